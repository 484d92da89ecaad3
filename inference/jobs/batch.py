"""Run many design requests in parallel, skipping those that have already been answered."""

from pathlib import Path

from polyseek.chem.errors import PolyseekError
from polyseek.etl.parallel import Mapper, on_all_cores
from polyseek.etl.text import read_toml
from polyseek.inference.jobs.design import store_design
from polyseek.inference.jobs.execute import Executed, execute
from polyseek.inference.jobs.plan import Plan, make_plan
from polyseek.inference.jobs.spec_files import read_spec
from polyseek.schema import progress
from polyseek.schema.records import BatchEntry
from polyseek.schema.requests import BatchRequest, DesignRequest, checked
from polyseek.schema.runs import recorded
from polyseek.schema.store import Row, Store


def read_batch(path: Path) -> BatchRequest:
    """Read `[[request]]` tables. Top-level fields are defaults, and paths are relative to the file."""
    defaults = read_toml(path)
    entries = defaults.pop("request", None)
    if not (isinstance(entries, list) and entries and all(isinstance(entry, dict) for entry in entries)):
        raise PolyseekError(f"{path.name} needs a [[request]] table for each design.")
    requests = {}
    for number, entry in enumerate(entries, 1):
        fields, place = defaults | entry, f"{path.name}, request {number}"
        name, spec, fringe = (
            str(fields.pop("name", number)),
            fields.pop("spec", None),
            fields.pop("fringe", None),
        )
        if name in requests:
            raise PolyseekError(f"{place}, name: '{name}' is used twice.")
        if spec:
            fields["spec"] = read_spec(path.parent / str(spec), path.parent / str(fringe) if fringe else None)
        requests[name] = checked(DesignRequest, fields, place)
    return BatchRequest(requests=requests)


def run_batch(store: Store, batch: BatchRequest, mapper: Mapper = on_all_cores) -> list[BatchEntry]:
    """Each result is stored as it arrives. A request that fails does not stop the others."""
    entries: dict[str, BatchEntry] = {}
    pending: dict[str, tuple[Plan, list[str]]] = {}
    for name, request in batch.requests.items():
        try:
            plan = make_plan(store, request)
        except PolyseekError as error:
            entries[name] = BatchEntry(name=name, status="failed", error=str(error))
            continue
        if earlier := _answered(store, plan):
            entries[name] = BatchEntry(name=name, resumed=True, **earlier[0])
        else:
            pending.setdefault(plan.key, (plan, []))[1].append(name)
    work = list(pending.values())
    if work:
        with recorded(store, "batch", batch) as run:
            with progress.stage("Designing", len(work)) as advance:
                for index, executed in mapper(_attempt, [plan for plan, _ in work]):
                    plan, names = work[index]
                    outcome = _store(store, plan, executed)
                    entries |= {name: BatchEntry(name=name, **outcome) for name in names}
                    advance(1)
            with store.write() as connection:
                run.finish(connection)
    return [entries[name] for name in batch.requests]


def _store(store: Store, plan: Plan, executed: Executed | str) -> Row:
    with recorded(store, "design", plan.request) as run:
        if isinstance(executed, Executed):
            result = store_design(store, run, plan, executed)
            return {"status": result.status, "polymers": len(result.polymers), "run_id": run.id}
        with store.write() as connection:
            run.finish(connection, "failed", executed)
        return {"status": "failed", "run_id": run.id, "error": executed}


def _attempt(plan: Plan) -> Executed | str:
    try:
        with progress.hidden():
            return execute(plan)
    except PolyseekError as error:
        return str(error)


def _answered(store: Store, plan: Plan) -> list[Row]:
    return store.rows(
        """
        SELECT run_id, status, json_array_length(result, 'polymers') AS polymers
        FROM design_runs JOIN runs USING (run_id) WHERE request_key = ? ORDER BY started_at DESC
        """,
        plan.key,
    )
