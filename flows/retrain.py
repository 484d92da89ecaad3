"""The scheduled flow: ingest the inbox, retrain what changed, and rerun the saved designs."""

from pathlib import Path

from prefect import flow, get_run_logger

from polyseek.chem.errors import PolyseekError
from polyseek.etl.inbox import ingest_waiting, waiting_files
from polyseek.flows.steps import as_task
from polyseek.inference.jobs.batch import run_batch
from polyseek.inference.jobs.saved import saved_requests
from polyseek.registry.catalogue import outdated
from polyseek.registry.jobs import train
from polyseek.registry.opening import open_store
from polyseek.schema.records import RetrainResult
from polyseek.schema.requests import BatchRequest
from polyseek.schema.store import StorageError


@flow(name="retrain", persist_result=False)
def retrain_flow(workspace: Path, inbox: Path) -> RetrainResult:
    """Ingest new files from the inbox, retrain the properties whose data changed, and rerun saved designs."""
    store, result, log = open_store(workspace), RetrainResult(), get_run_logger()
    # Every step asks the workspace what is still to do, so the next run picks up after a crash.
    with store.lock("retrain"):
        for path in waiting_files(store, inbox):
            result.ingested.append(ingested := as_task(ingest_waiting)(store, inbox, path))
            result.errors += ingested.errors
            log.info("%s: %d rows accepted, %d refused", path.name, ingested.accepted, ingested.refused)
        for request in outdated(store):
            try:
                result.models.append(model := as_task(train)(store, request))
                log.info("%s version %d. %s", model.property, model.version, model.decision)
            except StorageError:
                raise
            except PolyseekError as error:
                result.errors.append(str(error))
        if requests := saved_requests(store):
            result.designs = [
                entry for entry in as_task(run_batch)(store, BatchRequest(requests=requests)) if not entry.resumed
            ]
            result.errors += [f"Saved design {entry.name}: {entry.error}" for entry in result.designs if entry.error]
    for message in result.errors:
        log.warning(message)
    return result
