"""The methods that design polymers, and keep the bench."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from polyseek.chem.errors import PolyseekError
from polyseek.schema.options import (
    DesignOptions,
    IsomerOptions,
    Names,
    PathLike,
    ReplayOptions,
    SuggestOptions,
    Targets,
)
from polyseek.schema.store import Store
from polyseek.workspace.base import Base, as_list
from polyseek.workspace.signatures import spell_out_options

if TYPE_CHECKING:
    from polyseek.schema import records
    from polyseek.schema.requests import DesignRequest


class DesignMethods(Base):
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

        return plan_experiments(self._open(), as_list(polymers), run)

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

    def report(self, out: PathLike | None = None, *, run: str | None = None) -> Path:
        """Write a design run, by default the latest, as one HTML page. Return its path."""
        from polyseek.report.page import write_report

        return write_report(self._read(), Path(out).expanduser() if out else None, run)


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
