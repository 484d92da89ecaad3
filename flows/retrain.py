"""The scheduled flow: ingest the inbox, retrain what changed, and rerun the saved requests."""

from contextlib import suppress
from pathlib import Path

from prefect import flow, get_run_logger

from polyseek.chem.errors import InternalFailure, PolyseekError
from polyseek.etl.inbox import ingest_waiting, waiting_files
from polyseek.flows.heartbeat import update_retraining
from polyseek.flows.orphans import close_orphans, flow_store
from polyseek.flows.steps import as_task
from polyseek.inference.jobs.batch import run_batch
from polyseek.inference.jobs.experiments.saved import rerun_suggestions
from polyseek.inference.jobs.saved import saved_requests
from polyseek.registry.ingesting import champion_predictions
from polyseek.registry.retraining import train, train_each
from polyseek.registry.schedule import due_in_turn
from polyseek.schema.records import RetrainResult
from polyseek.schema.requests import BatchRequest, SuggestRequest
from polyseek.schema.runs import is_held, now
from polyseek.schema.store import Store, first_line


class RetrainingFailed(PolyseekError):
    """Makes the flow run fail, after all that could be done has been."""

    def __init__(self, result: RetrainResult) -> None:
        super().__init__(result)
        self.result = result

    @property
    def statement(self) -> str:
        return " ".join(self.result.errors)


@flow(name="retrain", persist_result=False)
def retrain_flow(workspace: Path, inbox: Path, scheduled: bool = False) -> RetrainResult:
    """Ingest new files from the inbox, retrain the models whose data or lenders changed, and rerun saved designs."""
    with flow_store(workspace) as store:
        close_orphans(store)
        # A lock of our own keeps runs apart. Prefect's concurrency slot would stay with a run that was killed.
        if scheduled and is_held(store.private / "retrain.lock"):
            get_run_logger().info("Skipped: another retraining is under way.")
            return RetrainResult()
        with store.lock("retrain"):
            update_retraining(store, last_started=now(), inbox=str(inbox))
            try:
                result = _retrain(store, inbox)
            except Exception as error:
                with suppress(PolyseekError):
                    update_retraining(store, errors=[first_line(error)])
                raise
            of_files = [error for ingested in result.ingested for error in ingested.errors]
            failures = [error for error in result.errors if error not in of_files]
            update_retraining(store, errors=failures, **({} if failures else {"last_good": now()}))
    if failures:
        raise RetrainingFailed(result)
    return result


def _retrain(store: Store, inbox: Path) -> RetrainResult:
    result, log = RetrainResult(), get_run_logger()
    # Every step asks the workspace what is still to do, so the next run picks up after a crash.
    if paths := waiting_files(store, inbox):
        try:
            result.ingested = as_task(ingest_waiting)(store, inbox, paths, champion_predictions)
        except InternalFailure as error:  # The files wait for the next run.
            result.errors.append(str(error))
    for ingested in result.ingested:
        result.errors += ingested.errors
        counts = ingested.accepted, ingested.refused, ingested.changes.in_words
        log.info("%s: %d rows accepted, %d refused; %s", ingested.file, *counts)
    for change in {ingested.change for ingested in result.ingested if ingested.change}:
        log.info("To take that back, run: polyseek undo %d", change)
    for _, outcome in train_each(store, due_in_turn(store), as_task(train)):
        if isinstance(outcome, PolyseekError):
            result.errors.append(str(outcome))
        else:
            result.models.append(outcome)
            log.info("%s version %d. %s", outcome.property, outcome.version, outcome.decision)
    requests = saved_requests(store)
    suggestions = {name: request for name, request in requests.items() if isinstance(request, SuggestRequest)}
    if designs := {name: request for name, request in requests.items() if name not in suggestions}:
        entries = as_task(run_batch)(store, BatchRequest(requests=designs))
        result.designs = [entry for entry in entries if not entry.resumed]
    if suggestions:
        result.designs += as_task(rerun_suggestions)(store, suggestions)
    result.errors += [f"Saved design {entry.name}: {entry.error}" for entry in result.designs if entry.error]
    for message in result.errors:
        log.warning(message)
    return result
