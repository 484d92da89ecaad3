"""Fetch public data, and train the library's lenders."""

from polyseek.chem.errors import Remedy
from polyseek.etl.fetch import fetch as fetch_data
from polyseek.registry.retraining import train
from polyseek.registry.schedule import outdated_library
from polyseek.schema import progress
from polyseek.schema.library import LIBRARY_NAME
from polyseek.schema.records import IngestResult
from polyseek.schema.store import Store


def fetch(store: Store, name: str, mirror: str | None = None) -> IngestResult:
    """Download and ingest a public data set. The library's models are trained too, as far as they are not yet."""
    result = fetch_data(store, name, mirror)
    if name != LIBRARY_NAME:
        return result
    requests, trained = outdated_library(store), []
    with progress.stage("Training the lenders", len(requests)) as advance:
        for request in requests:
            with progress.hidden():
                trained.append(train(store, request))
            advance(1)
    notes = [
        f"Trained {len(trained)} lenders. Your models borrow from them once they are trained again. {Remedy.TRAIN}"
    ]
    changes = {"notes": result.notes + notes, "unchanged": False} if trained else {}
    return result.model_copy(update=changes)
