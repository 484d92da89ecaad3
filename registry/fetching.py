"""Fetch public data. Each table of the library is stored and trained by itself, and can be used from then on."""

from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

from polyseek.chem.errors import PolyseekError, Remedy, counted
from polyseek.etl.fetch import download_library, remove_other_tg
from polyseek.etl.fetch import fetch as fetch_data
from polyseek.etl.ingestion.arrivals import Arrival
from polyseek.etl.ingestion.ingest import ingest_one
from polyseek.etl.monomers.tables import complete_monomers_if_possible
from polyseek.etl.workers.parallel import in_this_process, on_all_cores
from polyseek.registry.catalogue import RegisteredModel, all_models, model_by_id, own_and_library
from polyseek.registry.retraining import train, train_each, turn_at
from polyseek.registry.schedule import due_among, due_in_turn
from polyseek.schema import progress
from polyseek.schema.library import LIBRARY_NAME, UNCLEAR_ORIGIN
from polyseek.schema.records import IngestResult
from polyseek.schema.store import StorageError, Store


class _Stocked(NamedTuple):
    """What became of the files of one table."""

    results: list[IngestResult]
    trained: int


def fetch(store: Store, name: str, mirror: str | None = None, open_only: bool = False) -> IngestResult:
    """Download and ingest a public data set. Of the library, only what is missing is stored and trained."""
    if name == LIBRARY_NAME:
        with turn_at(store, LIBRARY_NAME, "Waiting for a fetch that is under way"):
            return _fetch_library(store, mirror, open_only)
    if open_only and name == "polymetrix":
        raise PolyseekError("polymetrix is not known to be open, so `open_only=` leaves nothing.", option="open_only")
    return fetch_data(store, name, mirror)


def _fetch_library(store: Store, mirror: str | None, open_only: bool) -> IngestResult:
    """Remarks on single columns and rows are left to the views of the sources."""
    tables, notes, errors = download_library(store, mirror, open_only)
    if open_only or any(UNCLEAR_ORIGIN in (arrival.note or "") for table in tables for arrival in table):
        notes += remove_other_tg(store, open_only)
    results: list[IngestResult] = []
    trained = 0
    mapper = on_all_cores if len(tables) > 1 else in_this_process
    with progress.stage("Learning the library's tables, each usable at once", len(tables)) as advance:
        for index, outcome in mapper(partial(_stock, store), tables):
            if isinstance(outcome, _Stocked):
                results, trained = results + outcome.results, trained + outcome.trained
            elif isinstance(outcome, PolyseekError) and not isinstance(outcome, StorageError):
                errors.append(f"{', '.join(tables[index][0].request.properties)} could not be added. {outcome}")
            else:
                raise outcome
            advance(1)
    complete_monomers_if_possible(store)
    if trained:
        notes.append(f"Trained {counted(trained, 'model')}.")
    if open_only:
        notes += _free_of_the_unclear_table(store)
    if trained and any(due_among(store, [model.card.property for model in own_and_library(store)[0]])):
        notes.append(f"Your models borrow from the library once they are trained again. {Remedy.TRAIN}")
    whole = IngestResult.combined(LIBRARY_NAME, results)
    credits = dict.fromkeys(arrival.note or "" for table in tables for arrival in table)
    return IngestResult(
        **whole.model_dump(include={"file", "rows", "accepted", "refused", "empty", "rejected", "changes", "change"}),
        values=dict(sorted(whole.values.items())),
        unchanged=whole.unchanged and not trained,
        notes=[*credits, *notes],
        errors=errors,
    )


def _stock(store: Store, table: Sequence[Arrival]) -> _Stocked:
    """Store the files of one table, and train those of its properties that have no model of these data."""
    with progress.hidden():
        results = [ingest_one(store, arrival, in_this_process) for arrival in table]
        trained = [train(store, request) for request in due_among(store, table[0].request.properties)]
    return _Stocked(results, len(trained))


def _free_of_the_unclear_table(store: Store) -> list[str]:
    """Train again the models that borrow from the table whose terms are unclear. Say what remains of it."""
    unclear = _learnt_from_the_unclear_table(store)
    borrowers = {model.card.property for model in unclear if model.champion and model.card.borrowed}
    due = (request for request in due_in_turn(store) if request.property in borrowers)
    notes = [
        f"{name} could not be trained again. {outcome}"
        if isinstance(outcome, PolyseekError)
        else f"{name} had borrowed from the Tg table of PolyMetriX, and was trained again (version {outcome.version})."
        for name, outcome in (train_each(store, due) if borrowers else ())
    ]
    unclear = _learnt_from_the_unclear_table(store)
    if in_use := [f"{model.card.property}@{model.version}" for model in unclear if model.champion]:
        notes.append(f"Still in use, though they have learnt from the Tg table of PolyMetriX: {', '.join(in_use)}.")
    if earlier := [f"{model.card.property}@{model.version}" for model in unclear if not model.champion]:
        notes.append(
            f"The Tg table of PolyMetriX is still stored in the history, the downloads and the earlier versions "
            f"{', '.join(earlier)}. They are not used unless you ask for them. To pass a workspace on, start a new one."
        )
    return notes


def _learnt_from_the_unclear_table(store: Store) -> list[RegisteredModel]:
    """A model has the credits of its own sources among its notes. The others have it from their lenders."""
    stored = {row["model_id"] for row in store.rows("SELECT model_id FROM models")}

    @cache
    def has_learnt(model_id: str) -> bool:
        card = model_by_id(store, model_id).card
        lenders = stored.intersection(lender.model_id for lender in card.borrowed)
        return any(UNCLEAR_ORIGIN in note for note in card.notes) or any(map(has_learnt, lenders))

    return [model for model in all_models(store) if has_learnt(model.model_id)]
