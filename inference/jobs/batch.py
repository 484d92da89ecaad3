"""Run many design requests in parallel, skipping those that have already been answered."""

from pathlib import Path

from polyseek.chem.errors import PolyseekError
from polyseek.etl.files.text import read_toml
from polyseek.etl.workers.parallel import Mapper, on_all_cores
from polyseek.inference.design.execute import Executed, execute
from polyseek.inference.jobs.design import store_design
from polyseek.inference.jobs.planning import make_plan
from polyseek.inference.jobs.spec_files import read_spec
from polyseek.inference.plan.plan import Plan
from polyseek.schema import progress
from polyseek.schema.progress import is_interrupt
from polyseek.schema.records import BatchEntry
from polyseek.schema.requests import BatchRequest, DesignRequest, checked
from polyseek.schema.runs import Run, recorded
from polyseek.schema.store import Row, StorageError, Store, first_line


def read_batch(path: Path) -> BatchRequest:
    """Read `[[request]]` tables. Top-level fields are defaults, and paths are relative to the file."""
    defaults = read_toml(path)
    entries = defaults.pop("request", None)
    if not (isinstance(entries, list) and entries and all(isinstance(entry, dict) for entry in entries)):
        raise PolyseekError(f"{path.name} needs a [[request]] table for each design.")
    requests = {}
    for number, entry in enumerate(entries, 1):
        fields, place = defaults | entry, f"{path.name}, request {number}"
        name = str(fields.pop("name", number))
        spec, fringe = fields.pop("spec", None), fields.pop("fringe", None)
        if name in requests:
            raise PolyseekError(f"{place}, name: '{name}' is used twice.")
        if spec:
            fields["spec"] = read_spec(path.parent / str(spec), path.parent / str(fringe) if fringe else None)
        if fields.get("candidates"):
            fields["candidates"] = (path.parent / Path(str(fields["candidates"])).expanduser()).resolve()
        requests[name] = checked(DesignRequest, fields, place)
    return BatchRequest(requests=requests)


def run_batch(store: Store, batch: BatchRequest, mapper: Mapper | None = None) -> list[BatchEntry]:
    """Store each result as it arrives. Without a `mapper`, the requests run on this machine's cores.

    Whatever goes wrong with a request fails that request alone. Only a `StorageError` or Ctrl-C stops the batch.
    """
    outcomes: dict[str, Row] = {}
    pending: dict[str, Plan] = {}
    for name, request in batch.requests.items():
        try:
            plan = make_plan(store, request)
            if earlier := answered(store, plan):
                outcomes[name] = {**earlier[0], "resumed": True}
            else:
                pending[name] = plan
        except Exception as error:
            _raise_if_fatal(error)
            outcomes[name] = _record_failure(store, request, error)
    if pending:
        with recorded(store, "batch", batch) as run:
            outcomes |= _design_all(store, pending, mapper or on_all_cores)
            with store.write() as connection:
                run.finish(connection)
    return [BatchEntry(name=name, **outcomes[name]) for name in batch.requests]


def _design_all(store: Store, pending: dict[str, Plan], mapper: Mapper) -> dict[str, Row]:
    """The outcome for each name. Equal requests share one run."""
    plans = list({plan.key: plan for plan in pending.values()}.values())
    by_key = {}
    with progress.stage("Designing", len(plans)) as advance:
        for index, executed in mapper(_execute_quietly, plans):
            by_key[plans[index].key] = _record_result(store, plans[index], executed)
            advance(1)
    return {name: by_key[plan.key] for name, plan in pending.items()}


def _execute_quietly(plan: Plan) -> Executed:
    try:
        with progress.hidden():
            return execute(plan)
    except Exception as error:
        # Not every exception survives the way back from a worker, but its text does.
        raise PolyseekError(_reason(error)) from None


def _record_result(store: Store, plan: Plan, executed: Executed | Exception) -> Row:
    if isinstance(executed, Exception):
        return _record_failure(store, plan.request, executed)
    with recorded(store, "design", plan.request) as run:
        try:
            result = store_design(store, run, plan, executed)
        except Exception as error:
            _raise_if_fatal(error)
            return _fail(store, run, error)
        return {"status": result.status, "polymers": len(result.polymers), "run_id": run.id}


def _record_failure(store: Store, request: DesignRequest, error: Exception) -> Row:
    with recorded(store, "design", request) as run:
        return _fail(store, run, error)


def _fail(store: Store, run: Run, error: Exception) -> Row:
    with store.write() as connection:
        run.finish(connection, "failed", _reason(error))
    return {"status": "failed", "run_id": run.id, "error": _reason(error)}


def _reason(error: Exception) -> str:
    if isinstance(error, PolyseekError):
        return str(error)
    return f"Unexpected {type(error).__name__}: {first_line(error)}"


def _raise_if_fatal(error: Exception) -> None:
    """Let through a failure of the disk, and Ctrl-C even where a library has turned it into an error."""
    if isinstance(error, StorageError):
        raise error
    if is_interrupt(error):
        raise KeyboardInterrupt from error


def answered(store: Store, plan: Plan) -> list[Row]:
    """The runs that have answered an equal plan, the latest first."""
    return store.rows(
        """
        SELECT run_id, status, json_array_length(result, 'polymers') AS polymers
        FROM design_runs JOIN runs USING (run_id) WHERE request_key = ? ORDER BY started_at DESC
        """,
        plan.key,
    )
