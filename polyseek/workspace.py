"""The Python API: one method for each command.

Each method imports what it uses, because Prefect, MLflow and scikit-learn take seconds to load.
"""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar, Unpack

from polyseek.chem.errors import PolyseekError
from polyseek.flows.session import flow_session, running_server
from polyseek.registry.opening import open_for_reading, open_store
from polyseek.schema.options import (
    DEFAULT_FOLDER,
    Columns,
    DesignOptions,
    IngestOptions,
    IsomerOptions,
    Names,
    PathLike,
    ReadOptions,
    ReplayOptions,
    StockOptions,
    SuggestOptions,
    Targets,
    TrainOptions,
    UpOptions,
)
from polyseek.schema.store import Store
from polyseek.signatures import spell_out_options

if TYPE_CHECKING:
    import polars

    from polyseek.etl.workers.parallel import Mapper
    from polyseek.schema import records
    from polyseek.schema.requests import DesignRequest

T = TypeVar("T")


class Workspace:
    """A folder with polymers, models and designs. It is created when something is first stored.

    The folder is `path`, else `POLYSEEK_WORKSPACE`, else `polyseek-workspace`. Jobs run as Prefect flows
    if a server is up or `flow` is true. Bad input raises `polyseek.PolyseekError`.
    """

    def __init__(self, path: PathLike | None = None, *, flow: bool = False) -> None:
        self.path = Path(path or os.environ.get("POLYSEEK_WORKSPACE") or DEFAULT_FOLDER).expanduser().resolve()
        self._flow = flow

    @property
    def database(self) -> Path:
        """The DuckDB file that any client may keep open."""
        return self._addresses().snapshot

    @property
    def tracking_uri(self) -> str:
        """The address to give `mlflow.set_tracking_uri`."""
        from polyseek.registry.tracking.location import Location

        return Location(self._addresses()).uri

    def demo(self) -> records.PipelineResult:
        """Ingest the built-in example, train, design and write a report, as one chained flow."""
        from polyseek.etl.example import refuse_to_mix
        from polyseek.schema.requests import DesignRequest, Recipe

        refuse_to_mix(store := self._open())
        request = DesignRequest(targets={"Tg": (420, 440), "density": (1.1, 1.25)}, count=6, isomers=20)
        with flow_session(store):
            from polyseek.flows.steps import pipeline_flow

            result = pipeline_flow(self.path, None, Recipe(), request)
        return result.model_copy(update={"report": str(self.report(run=result.design.run_id))})

    def fetch(self, name: str, *, mirror: PathLike | None = None) -> records.IngestResult:
        """Download a public data set, check its hash and ingest it. `mirror` is a URL or a folder.

        `library` brings several sets, and trains the models that yours can borrow from.
        """
        from polyseek.registry.fetching import fetch

        return self._run(fetch, "fetch_flow", name, _path_text(mirror))

    @spell_out_options
    def ingest(
        self, file: PathLike, properties: Columns = (), *, dask: str | None = None, **options: Unpack[IngestOptions]
    ) -> records.IngestResult:
        """Read polymers and their measured properties from a file or folder. `dask` is a scheduler's address."""
        from polyseek.etl.ingestion.ingest import ingest
        from polyseek.schema.requests import IngestRequest, checked

        plain = {
            "file": str(file),
            "properties": _columns(properties),
            "conditions": _columns(options.get("conditions", ())),
            "values": _path_text(options.get("values")),
            "log": _names(options.get("log", ())),
        }
        request = checked(IngestRequest, {**options, **plain})
        if request.dry_run:
            store = Store(self.path)
            return ingest(self._open() if store.exists else store, request)
        return self._run(ingest, "ingest_flow", request, dask=dask)

    @spell_out_options
    def lookup(
        self, texts: Names = (), *, file: PathLike | None = None, **options: Unpack[ReadOptions]
    ) -> list[records.Lookup]:
        """Say which polymer each name, abbreviation or "A + B" stands for. The options say how to read `file`.

        It needs no model, and creates no workspace. A text that cannot be read has the reason in its entry.
        """
        from polyseek.etl.lookup import look_up_file, look_up_texts
        from polyseek.schema.requests import TableOptions, checked

        names, reading = self._stock_names(), checked(TableOptions, options)
        found = look_up_texts(_names(texts), names)
        if file:
            found += look_up_file(Path(file).expanduser(), reading, names)
        return found

    def sources(self) -> list[records.Source]:
        """List the files that were ingested."""
        from polyseek.etl.ingestion.sources import list_sources

        return list_sources(self._read())

    def remove_source(self, source: PathLike) -> list[records.Source]:
        """Remove a file's rows, by its id, path or name. Models and designs stay."""
        from polyseek.etl.ingestion.sources import remove_source

        return remove_source(self._read(), str(source))

    @spell_out_options
    def train(self, properties: Names = (), **options: Unpack[TrainOptions]) -> list[records.ModelSummary]:
        """Register a new model for each property, or for all your own. One that fails does not stop the others."""
        from polyseek.registry import catalogue
        from polyseek.registry.schedule import requests_to_train
        from polyseek.schema.requests import Recipe, checked

        store, chosen = self._read(), checked(Recipe, options)
        names = [catalogue.property_row(store, name)["property"] for name in _names(properties)]
        if not (requests := requests_to_train(store, names, chosen)):
            raise PolyseekError("There is nothing to train on. Run `polyseek ingest` first, or try `polyseek demo`.")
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
        conditions: Mapping[str, float] | None = None,
        explain: bool = False,
        linear: bool = False,
        dask: str | None = None,
        **options: Unpack[ReadOptions],
    ) -> list[records.Prediction]:
        """Predict with every champion, or with `models` given as `NAME` or `NAME@VERSION`.

        Each of `psmiles` is a structure or a name. Each of `monomers` is a text such as "terephthalic acid + OCCO",
        and stands for its polymer. `explain` adds what each fragment contributes, and `linear` leaves out the
        refinement. The options say how to read `file`, and `dask` is the scheduler of a cluster to spread it over.
        """
        given = {"psmiles": _names(psmiles), "file": file, "monomers": _names(monomers), "models": _names(models)}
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

    @spell_out_options
    def add_monomers(self, file: PathLike, **options: Unpack[StockOptions]) -> records.IngestResult:
        """Read a stock list of monomers, given by SMILES, CAS number or name."""
        from polyseek.etl.monomers.stocks import add_stock
        from polyseek.schema.requests import StockRequest, checked

        return self._run(add_stock, "stock_flow", checked(StockRequest, {**options, "file": str(file)}))

    def monomers(self, stock: str | None = None) -> list[records.KnownMonomer]:
        """List the known monomers, or those of one stock, the most used first."""
        from polyseek.etl.monomers.stocks import list_monomers

        return list_monomers(self._read(), stock)

    def remove_stock(self, name: str) -> None:
        """Remove a stock list. Designs stay."""
        from polyseek.etl.monomers.stocks import remove_stock

        remove_stock(self._read(), name)

    @spell_out_options
    def design(
        self,
        targets: Targets | None = None,
        *,
        save: str | None = None,
        dask: str | None = None,
        **options: Unpack[DesignOptions],
    ) -> records.DesignResult:
        """Find polymers whose predictions lie in the target ranges. `save` keeps the request for retraining.

        `dask` is the scheduler of a cluster on which to predict the `candidates`.
        """
        from polyseek.inference.jobs.design import design
        from polyseek.inference.jobs.planning import make_plan
        from polyseek.inference.jobs.saved import save_request

        request = _design_request(targets, options)
        if Store(self.path).is_absent:
            make_plan(self._read(), request)  # A request that needs a model fails here, and leaves no folder.
        result = self._run(design, "design_flow", request, dask=dask)
        if save:
            save_request(self._open(), save, request)
        return result

    @spell_out_options
    def suggest(
        self,
        targets: Targets | None = None,
        *,
        save: str | None = None,
        dask: str | None = None,
        **options: Unpack[SuggestOptions],
    ) -> records.SuggestResult:
        """Choose the next batch to make. A model whose data have changed is trained first."""
        from polyseek.inference.jobs.experiments.suggest import suggest
        from polyseek.inference.jobs.saved import save_request
        from polyseek.schema.requests import SuggestRequest, checked

        request = checked(SuggestRequest, _design_fields(targets, options))
        result = self._run(suggest, "suggest_flow", request, dask=dask)
        if save:
            save_request(self._open(), save, request)
        return result

    def sheet(self, result: records.DesignResult, out: PathLike) -> Path:
        """Write a suggestion or a design as an xlsx or CSV sheet, to fill in with measurements and ingest."""
        from polyseek.etl.results_sheet import write_sheet

        write_sheet(self._read(), result, path := Path(out).expanduser())
        return path.resolve()

    def experiments(self) -> list[records.Experiment]:
        """List the polymers that are planned, have failed, or were measured after they were planned or suggested."""
        from polyseek.inference.jobs.experiments.bench import list_experiments

        return list_experiments(self._read())

    def plan_experiments(self, polymers: Names = (), *, run: str | None = None) -> list[records.Experiment]:
        """Put polymers, or all those of a design or suggestion, on the bench. They are not suggested again."""
        from polyseek.inference.jobs.experiments.bench import plan_experiments

        return plan_experiments(self._open(), _names(polymers), run)

    def fail_experiment(self, polymer: str, *, why: str | None = None) -> records.Experiment:
        """Record that a polymer could not be made. Others with its new monomer are then suggested less readily."""
        from polyseek.inference.jobs.experiments.bench import fail_experiment

        return fail_experiment(self._open(), polymer, why)

    def drop_experiment(self, polymer: str) -> records.Experiment:
        """Forget that a polymer was planned or has failed."""
        from polyseek.inference.jobs.experiments.bench import drop_experiment

        return drop_experiment(self._read(), polymer)

    @spell_out_options
    def replay(
        self, targets: Targets, *, out: PathLike | None = None, **options: Unpack[ReplayOptions]
    ) -> records.ReplayResult:
        """Count the experiments that `suggest` would have needed on your measurements. `out` is a PNG or SVG plot."""
        from polyseek.inference.jobs.experiments.replay import replay
        from polyseek.report.campaigns import write_replay_plot
        from polyseek.schema.requests import ReplayRequest, checked

        result = replay(self._read(), checked(ReplayRequest, {**options, "targets": targets}))
        plot = Path(out).expanduser() if out else self.path / "reports" / f"replay-{result.run_id}.png"
        write_replay_plot(result, plot)
        return result.model_copy(update={"plot": str(plot.resolve())})

    def batch(self, file: PathLike, *, dask: str | None = None) -> list[records.BatchEntry]:
        """Run a TOML file of design requests in parallel, skipping those already answered."""
        from polyseek.inference.jobs.batch import read_batch, run_batch

        requests, store = read_batch(Path(file).expanduser()), self._open()
        if not self._uses_flows(store, dask):
            return run_batch(store, requests)
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "batch.json").write_text(requests.model_dump_json(), encoding="utf-8")
            return self._run(run_batch, "batch_flow", Path(folder, "batch.json"), dask=dask)

    def saved_requests(self) -> dict[str, DesignRequest]:
        """The requests that retraining reruns, by name."""
        from polyseek.inference.jobs.saved import saved_requests

        return saved_requests(self._read())

    def remove_request(self, name: str) -> None:
        """Stop rerunning a saved request. Its designs stay."""
        from polyseek.inference.jobs.saved import remove_request

        remove_request(self._read(), name)

    @spell_out_options
    def isomers(self, polymer: PathLike, spec: PathLike, **options: Unpack[IsomerOptions]) -> records.IsomerResult:
        """Count and list the isomers of a polymer, given by structure, name or file."""
        from polyseek.inference.jobs.isomers import find_isomers
        from polyseek.inference.jobs.spec_files import read_spec
        from polyseek.schema.requests import IsomerRequest, checked

        spec_text = read_spec(spec, options.pop("fringe", None))
        request = checked(IsomerRequest, {**options, "polymer": str(polymer), "spec": spec_text})
        return find_isomers(request, self._stock_names())

    def check_spec(self, spec: PathLike, *, fringe: PathLike | None = None) -> list[records.SpaceSummary]:
        """Read a specification and try to build a polymer from each of its spaces."""
        from polyseek.inference.jobs.spec_files import parse_spec, read_spec, summarise

        return [summarise(space) for space in parse_spec(read_spec(spec, fringe))]

    def convert_spec(self, spec: PathLike, *, fringe: PathLike | None = None) -> str:
        """Return a specification, such as a mol-infer instance, as TOML."""
        from polyseek.inference.jobs.spec_files import parse_spec, read_spec
        from polyseek.inference.spec.toml_write import write_toml

        return write_toml(parse_spec(read_spec(spec, fringe)))

    @spell_out_options
    def spec_from_examples(self, targets: Targets | None = None, **options: Unpack[DesignOptions]) -> str:
        """Return as TOML the space of atoms that `design` would derive with the same arguments."""
        from polyseek.inference.design.choose import atom_scope
        from polyseek.inference.jobs.planning import make_plan
        from polyseek.inference.spec.toml_write import write_toml

        request = _design_request(targets, options)
        return write_toml(atom_scope(make_plan(self._read(), request), request.count).specs)

    def sql(self, query: str) -> polars.DataFrame:
        """Run a read-only query."""
        from polyseek.schema.query import run_query

        return run_query(self._read(), query).frame()

    def report(self, out: PathLike | None = None, *, run: str | None = None) -> Path:
        """Write a design run, by default the latest, as one HTML page. Return its path."""
        from polyseek.report.page import write_report

        return write_report(self._read(), Path(out).expanduser() if out else None, run)

    def retrain(self, *, inbox: PathLike | None = None) -> records.RetrainResult:
        """Run the scheduled retraining flow once."""
        with flow_session(self._open()):
            from polyseek.flows.retrain import RetrainingFailed, retrain_flow

            try:
                return retrain_flow(self.path, Path(inbox).expanduser().resolve() if inbox else self.path / "inbox")
            except RetrainingFailed as failure:
                return failure.result

    def status(self) -> records.WorkspaceStatus:
        """The data, champions, servers and retraining, and whatever needs a person."""
        from polyseek.flows.status import status_of

        return status_of(self._read())

    @spell_out_options
    def up(self, on_ready: Callable[[dict[str, str]], None] = print, **options: Unpack[UpOptions]) -> None:
        """Run the servers and the scheduled flow until interrupted. `on_ready` gets their addresses."""
        from polyseek.flows.up import up
        from polyseek.schema.requests import UpRequest, checked

        request = checked(UpRequest, {**options, "inbox": _path_text(options.get("inbox"))})
        up(self._open(), request, on_ready)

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
        from polyseek.inference.jobs.routes import find_routes
        from polyseek.schema.requests import TableOptions, checked

        library = load_library(self._open()) if Store(self.path).exists else Library()
        path, reading = Path(file).expanduser() if file else None, checked(TableOptions, options)
        with self._cluster(dask) as mapper:
            yield from find_routes(library, _names(psmiles), path, reading, mapper)

    @contextmanager
    def _cluster(self, dask: str | None) -> Iterator[Mapper | None]:
        if not dask:
            yield None
            return
        with flow_session(self._open()):
            from polyseek.flows.cluster import mapper_for

            yield mapper_for(dask)

    def _open(self) -> Store:
        return open_store(self.path)

    def _read(self) -> Store:
        return open_for_reading(self.path)

    def _stock_names(self) -> dict[str, str]:
        """The names in the user's stock lists, for work that needs nothing else of a workspace."""
        from polyseek.etl.monomers.stock_names import stock_names

        return stock_names(self._open()) if Store(self.path).exists else {}

    def _addresses(self) -> Store:
        """The store whose files another program is to open, brought up to date if they exist yet."""
        store = Store(self.path)
        return store if store.is_absent else self._open()

    def _uses_flows(self, store: Store, dask: str | None) -> bool:
        return bool(self._flow or dask or running_server(store))

    def _run(self, job: Callable[..., T], flow: str, *arguments: object, dask: str | None = None) -> T:
        with self._runner(job, flow, dask) as run:
            return run(*arguments)

    @contextmanager
    def _runner(self, job: Callable[..., T], flow: str, dask: str | None = None) -> Iterator[Callable[..., T]]:
        """Yield the job bound to this workspace: as the named flow if one is called for, else as it is."""
        store = self._open()
        if not self._uses_flows(store, dask):
            yield partial(job, store)
            return
        with flow_session(store):
            from polyseek.flows import steps

            yield partial(getattr(steps, flow), self.path, **({"dask": dask} if dask else {}))


def _names(given: Names) -> list[str]:
    return [given] if isinstance(given, str) else list(given)


def _columns(given: Columns) -> dict[str, str]:
    return dict(given) if isinstance(given, Mapping) else {name: name for name in _names(given)}


def _path_text(path: PathLike | None) -> str | None:
    return str(path) if path else None


def _design_request(targets: Targets | None, options: DesignOptions) -> DesignRequest:
    from polyseek.schema.requests import DesignRequest, checked

    return checked(DesignRequest, _design_fields(targets, options))


def _design_fields(targets: Targets | None, options: DesignOptions) -> dict[str, object]:
    """A saved request is rerun from another folder, so it holds its specification, and its candidates' full path."""
    from polyseek.inference.jobs.spec_files import read_spec

    spec, fringe = options.pop("spec", None), options.pop("fringe", None)
    if fringe and not spec:
        raise PolyseekError("A fringe file needs its instance file. Give that with `spec=`.")
    if candidates := options.get("candidates"):
        options["candidates"] = Path(candidates).expanduser().resolve()
    return {"targets": targets or {}, "spec": read_spec(spec, fringe) if spec else None, **options}
