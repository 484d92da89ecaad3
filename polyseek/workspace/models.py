"""The methods that train, manage and use models."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from polyseek.chem.errors import PolyseekError, Remedy
from polyseek.flows.session import flow_session
from polyseek.schema.options import (
    Names,
    PathLike,
    ReadOptions,
    TrainOptions,
)
from polyseek.schema.store import Store
from polyseek.workspace.base import Base, as_list
from polyseek.workspace.signatures import spell_out_options

if TYPE_CHECKING:
    from polyseek.etl.workers.parallel import Mapper
    from polyseek.schema import records


class ModelMethods(Base):
    @spell_out_options
    def train(self, properties: Names = (), **options: Unpack[TrainOptions]) -> list[records.ModelSummary]:
        """Register a new model for each property, or for all your own. One that fails does not stop the others."""
        from polyseek.registry import catalogue
        from polyseek.registry.schedule import requests_to_train
        from polyseek.schema.requests import Recipe, checked

        store, chosen = self._read(), checked(Recipe, options)
        names = [catalogue.property_row(store, name)["property"] for name in as_list(properties)]
        if not (requests := requests_to_train(store, names, chosen)):
            raise PolyseekError("There is nothing to train on.", remedy=Remedy.START)
        from polyseek.registry.jobs import train

        trained, faults = [], []
        with self._runner(train, "train_flow") as run:
            for request in requests:
                try:
                    trained.append(run(request))
                except PolyseekError as error:
                    faults.append(str(error))
        order = names or catalogue.properties(store)
        trained.sort(key=lambda model: order.index(model.property))
        if faults:
            done = [f"{model.property} was trained (version {model.version})." for model in trained]
            raise PolyseekError("\n".join(faults + done))
        return trained

    def models(self) -> list[records.ModelSummary]:
        """List every registered version with its scores."""
        from polyseek.registry.catalogue import all_models

        return [model.summary() for model in all_models(self._read())]

    def promote(self, name: str, version: int) -> records.ModelSummary:
        """Make a version the champion."""
        from polyseek.registry.jobs import promote

        return promote(self._read(), name, version)

    def import_model(self, prefix: PathLike, property: str, *, unit: str | None = None) -> records.ModelSummary:
        """Register the mol-infer model in PREFIX_desc.csv, PREFIX_linreg.txt and PREFIX_values.txt."""
        from polyseek.registry.jobs import import_model
        from polyseek.schema.requests import ImportRequest

        return self._run(import_model, "import_flow", ImportRequest(prefix=str(prefix), property=property, unit=unit))

    @spell_out_options
    def predict(
        self,
        psmiles: Names = (),
        *,
        file: PathLike | None = None,
        monomers: Names = (),
        models: Names = (),
        conditions: Mapping[str, float | str] | None = None,
        explain: bool = False,
        linear: bool = False,
        dask: str | None = None,
        **options: Unpack[ReadOptions],
    ) -> list[records.Prediction]:
        """Predict with every champion, or with `models` given as `NAME` or `NAME@VERSION`.

        Each of `psmiles` is a structure or a name. Each of `monomers` is a text such as "terephthalic acid + OCCO",
        and stands for its polymer. `explain` adds what each fragment contributes, and `linear` leaves out the
        refinement. The options say how to read `file`, and `dask` is the scheduler of a cluster to spread it over.
        The library answers beside your models, but for a file or an explanation only if `models` has `library`.
        A condition is a number, or text such as "25C" or "toluene". A row of the file may have its own.
        """
        given = {"psmiles": as_list(psmiles), "file": file, "monomers": as_list(monomers), "models": as_list(models)}
        choices = {"conditions": conditions or {}, "explain": explain, "linear": linear}
        return list(self._each_prediction({**options, **given, **choices}, dask))

    @spell_out_options
    def routes(
        self,
        psmiles: Names = (),
        *,
        file: PathLike | None = None,
        dask: str | None = None,
        **options: Unpack[ReadOptions],
    ) -> list[records.PolymerRoutes]:
        """Find the monomers of polymers, given by structure or name. The options say how to read `file`."""
        return list(self._each_route(psmiles, file, options, dask))

    def _each_prediction(self, fields: Mapping[str, object], dask: str | None) -> Iterator[records.Prediction]:
        """For the command line, which need not hold them all."""
        from polyseek.inference.jobs.predictions import predict
        from polyseek.schema.requests import PredictRequest, checked

        request = checked(PredictRequest, fields)
        with self._cluster(dask) as mapper:
            yield from predict(self._read(), request, mapper)

    def _each_route(
        self, psmiles: Names, file: PathLike | None, options: Mapping[str, object], dask: str | None
    ) -> Iterator[records.PolymerRoutes]:
        from polyseek.etl.monomers.library import Library, load_library
        from polyseek.inference.jobs.routes import find_routes, with_ceilings
        from polyseek.schema.requests import TableOptions, checked

        library = load_library(self._open()) if Store(self.path).exists else Library()
        path, reading = Path(file).expanduser() if file else None, checked(TableOptions, options)
        with self._cluster(dask) as mapper:
            yield from with_ceilings(Store(self.path), find_routes(library, as_list(psmiles), path, reading, mapper))

    @contextmanager
    def _cluster(self, dask: str | None) -> Iterator[Mapper | None]:
        if not dask:
            yield None
            return
        with flow_session(self._open()):
            from polyseek.flows.cluster import mapper_for

            yield mapper_for(dask)
