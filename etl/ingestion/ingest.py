"""Ingest files. All that come together are one change, and a file that cannot be read holds up no other."""

import json
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

from polyseek.chem.errors import Clash, InternalFailure, PolyseekError, about, counted
from polyseek.etl.files.readers import DRAWING_SUFFIXES, TABLE_SUFFIXES, File, drawings_in, files_in
from polyseek.etl.ingestion import recognition
from polyseek.etl.ingestion.arrivals import Arrival, Intake, Way
from polyseek.etl.ingestion.comparing import apply, compare
from polyseek.etl.ingestion.holdings import HeldSource, Holdings
from polyseek.etl.ingestion.predicted import OwnPredictions, Predict
from polyseek.etl.ingestion.reading import Reader, with_values
from polyseek.etl.ingestion.rows import Judged
from polyseek.etl.ingestion.storing import keep_originals, store_holdings
from polyseek.etl.monomers.stock_names import stock_names
from polyseek.etl.monomers.tables import complete_monomers_if_possible
from polyseek.etl.results.sources import location
from polyseek.etl.workers.parallel import Mapper
from polyseek.schema import progress
from polyseek.schema.records import Counts, FileChanges, IngestResult
from polyseek.schema.requests import IngestRequest
from polyseek.schema.runs import Run, recorded
from polyseek.schema.store import StorageError, Store, fetch

# Opens a file when its turn comes.
Coming = Callable[[], Arrival]
_ANYWAY = "To store it anyway, choose `new_source=`."


@dataclass(frozen=True)
class _Ready:
    """A file that has been read and judged, and waits for the write."""

    intake: Intake
    judged: Judged


def ingest(
    store: Store, request: IngestRequest, mapper: Mapper | None = None, predict: Predict | None = None
) -> IngestResult:
    """A file, or each table of a folder and all its drawings."""
    path = Path(request.file).expanduser()
    if not path.is_dir():
        return ingest_one(store, arrival_of(store, path, [path], request, Way.PATH), mapper, predict=predict)
    values = Path(request.values).expanduser().resolve() if request.values else None
    groups = {table: [table] for table in files_in(path, TABLE_SUFFIXES) if table.resolve() != values}
    if drawings := drawings_in(path):
        groups[path] = drawings
    if not groups:
        raise PolyseekError(f"{path} holds no file ending in {', '.join([*TABLE_SUFFIXES, *DRAWING_SUFFIXES])}.")
    places = {location(store, place) for place in groups}

    def arrival(place: Path) -> Arrival:
        return replace(arrival_of(store, place, groups[place], request, Way.FOLDER), beside=places)

    coming = [partial(arrival, place) for place in groups]
    results = []
    for place, outcome in zip(groups, ingest_all(store, coming, request, mapper, predict), strict=True):
        results.append(
            outcome if isinstance(outcome, IngestResult) else IngestResult(file=place.name, errors=[str(outcome)])
        )
    return IngestResult.combined(path.name, results)


def arrival_of(store: Store, place: Path, paths: Iterable[Path], request: IngestRequest, way: Way) -> Arrival:
    """The files at some paths, as the source that is named after `place`."""
    with about(place=place.name):
        files, own = list(map(File.at, paths)), request.model_copy(update={"file": str(place)})
        return with_values(Arrival(files, location(store, place), own if way is Way.FOLDER else request, way))


def ingest_one(
    store: Store,
    arrival: Arrival,
    mapper: Mapper | None = None,
    expected: Counts | None = None,
    predict: Predict | None = None,
) -> IngestResult:
    """If it would alter or remove other numbers of results than are `expected`, nothing is stored."""
    (result,) = _ingest(
        reader_for(store, predict), store, [lambda: arrival], arrival.request, mapper, expected, is_alone=True
    )
    assert isinstance(result, IngestResult)
    return result


def ingest_all(
    store: Store,
    coming: Sequence[Coming],
    request: IngestRequest,
    mapper: Mapper | None = None,
    predict: Predict | None = None,
) -> list[IngestResult | PolyseekError]:
    """For each file its result, or why it cannot be read. `request` is what the run is recorded as."""
    return _ingest(reader_for(store, predict), store, coming, request, mapper, expected=None, is_alone=False)


def reader_for(store: Store, predict: Predict | None = None) -> Reader:
    holdings = Holdings.load(store.rows) if store.exists else Holdings()
    return Reader(store.root, holdings, stock_names(store), OwnPredictions(store, predict))


def _ingest(
    reader: Reader,
    store: Store,
    coming: Sequence[Coming],
    request: IngestRequest,
    mapper: Mapper | None,
    expected: Counts | None,
    is_alone: bool,
) -> list[IngestResult | PolyseekError]:
    outcomes: list[IngestResult | PolyseekError] = []
    ready: dict[int, _Ready] = {}
    with ExitStack() as ending:
        # Files that are stored already need no run, and no write at all.
        run = cache(lambda: ending.enter_context(recorded(store, "ingest", request)))
        for number, open_file in enumerate(coming):
            try:
                intake = reader.take_in(open_file())
                if not (result := _stored_already(store, reader.holdings, intake)):
                    if not request.dry_run:
                        run()
                    file = _judged(reader, intake, mapper)
                    result, ready[number] = _take(reader.holdings, file), file
                outcomes.append(result.model_copy(update={"dry_run": request.dry_run}))
            except PolyseekError as error:
                if is_alone or isinstance(error, StorageError | InternalFailure):
                    raise
                outcomes.append(error)
        if request.dry_run or not run.cache_info().currsize:
            return outcomes
        for number, result in _store(store, run(), ready, expected).items():
            outcomes[number] = result
    if not any(file.intake.arrival.leaves_routes_for_later for file in ready.values()):
        complete_monomers_if_possible(store, mapper)
    return outcomes


def _judged(reader: Reader, intake: Intake, mapper: Mapper | None) -> _Ready:
    """Nobody sees the doubts about a file in the inbox, so it is not stored."""
    commands = reader.commands_for(intake.arrival)
    judged = reader.judge_rows(intake, commands, mapper)
    if intake.arrival.way is Way.INBOX and judged.result.doubts:
        raise PolyseekError(
            f"{intake.table.place} was held back. {' '.join(judged.result.doubts)} If it is right, run:",
            choices=[commands.with_more()],
        )
    return _Ready(intake, judged)


def _take(holdings: Holdings, file: _Ready) -> IngestResult:
    with about(place=Path(file.intake.arrival.place).name):
        comparison = compare(holdings, file.intake, file.judged)
    source, result, changes = apply(holdings, comparison), file.judged.result, comparison.changes
    has_same_contents = any(old.sha256 == source.sha256 for stored in comparison.earlier for old in stored.sources)
    is_unchanged = not changes.alters_results and bool(comparison.pairs or has_same_contents)
    fields = {"changes": changes, "unchanged": is_unchanged, "source": source.file}
    return result.model_copy(update={**fields, "notes": result.notes + comparison.notes})


def _store(store: Store, run: Run, ready: dict[int, _Ready], expected: Counts | None) -> dict[int, IngestResult]:
    """The files are compared again, because another process may have changed the results meanwhile."""
    with progress.stage("Storing") as advance, store.write() as connection:
        run.finish(connection)
        if not ready:
            return {}
        holdings = Holdings.load(partial(fetch, connection))
        results = {number: _take(holdings, file) for number, file in ready.items()}
        names = [Path(result.source or "").name for result in results.values()]
        what = f"Ingested {names[0] if len(names) == 1 else counted(len(names), 'file')}"
        change = store_holdings(connection, holdings, what, run.id)
        if expected and (change.changed, change.removed) != (expected.changed, expected.removed):
            raise Clash("The stored results have changed since this was shown, so nothing was stored.")
        keep_originals(store, connection, [file.intake for file in ready.values()], change)
        advance(0)  # The last moment to cancel.
    return {number: result.model_copy(update={"change": change.change}) for number, result in results.items()}


def _stored_already(store: Store, holdings: Holdings, intake: Intake) -> IngestResult | None:
    """The result for contents that have been read in this way before, unless they have moved."""
    place, name = intake.arrival.place, Path(intake.arrival.place).name
    if intake.arrival.request.new_source:
        return None
    if twin := recognition.identical_reading(holdings, intake):
        if twin.file == place:
            return _result_of(store, holdings, twin)
        if twin.note or (store.root / twin.file).exists():
            note = f"It has the same contents as {twin.file}, under which its rows are stored. {_ANYWAY}"
            return _result_of(store, holdings, twin, note)
    elif later := recognition.successor_of(holdings, intake):
        note = f"{name} is an older version of {later.file}, which has taken its place. To go back, undo that change."
        return _result_of(store, holdings, later, note)
    return None


def _result_of(store: Store, holdings: Holdings, source: HeldSource, *notes: str) -> IngestResult:
    if source.read:
        result = source.read[1].result
    else:
        fields = json.loads(store.rows("SELECT result FROM sources WHERE source_id = ?", source.source_id)[0]["result"])
        query = 'SELECT "row", reason, cause, text, ? AS file FROM rejected_rows WHERE source_id = ? ORDER BY "row"'
        result = IngestResult(**fields, rejected=store.rows(query, fields["file"], source.source_id))
    changes = FileChanges(unchanged=sum(holdings.value_of(cell) is not None for cell in source.cells))
    standing = {"unchanged": True, "changes": changes, "source": source.file}
    return result.model_copy(update={**standing, "notes": [*result.notes, *notes]})
