"""Write the holdings, as files have left them, back to the workspace as one change."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence

from polyseek.etl.ingestion.arrivals import Intake
from polyseek.etl.ingestion.holdings import HeldSource, Holdings
from polyseek.etl.results.changes import Part, Recording, Scope, recorded_change
from polyseek.etl.results.dependents import store_structures
from polyseek.etl.results.originals import clear_unfinished, keep_original
from polyseek.schema.records import Change
from polyseek.schema.store import Connection, Row, Store, insert

_OF_A_SOURCE = ("file", "sheet", "sha256", "note", "options", "reading", "supersedes", "reads_samples")
_OF_A_CELL = ("row", "property", "value_as_written", "unit_as_written", "uncertainty", "result_id")


def store_holdings(connection: Connection, holdings: Holdings, what: str, run_id: str) -> Change:
    """`what` says in words what was ingested."""
    altered = [source for key, source in holdings.sources.items() if source is not holdings.stored.get(key)]
    former = [source for key, source in holdings.stored.items() if source is not holdings.sources.get(key)]
    staying = {source.source_id for source in altered if not source.read}
    new = [source for source in altered if source.read]
    scope: Scope = {
        Part.SOURCE: [source.source_id for source in former + altered],
        Part.FILE: [source.file for source in former + altered],
        Part.RESULT: sorted(holdings.touched),
    }
    with recorded_change(connection, what, scope) as recording:
        recording.clear(Part.SOURCE, only=[source.source_id for source in former if source.source_id not in staying])
        recording.clear(Part.RESULT, only=holdings.outdated)
        _insert(recording, new, run_id)
        for source in altered:
            if source.source_id in staying:
                connection.execute("UPDATE sources SET file = ? WHERE source_id = ?", [source.file, source.source_id])
            if source.is_part:
                _keep_only_its_cells(connection, source)
    return recording.change


def keep_originals(store: Store, connection: Connection, intakes: Sequence[Intake], change: Change) -> None:
    """They are on the disk before the write ends. The built-in and the fetched data can be had again."""
    clear_unfinished(store, connection)
    own = [intake for intake in intakes if not intake.arrival.note]
    for intake in own:
        keep_original(store, intake.originals)
    rows = ({"change": change.change, "file": intake.arrival.place, "sha256": intake.sha256} for intake in own)
    insert(connection, "originals", rows)


def _insert(recording: Recording, sources: Sequence[HeldSource], run_id: str) -> None:
    """Each table gets the rows of all files at once."""
    tables: dict[str, list[Row]] = {}
    for source in sources:
        for table, row in _rows_of(source, recording, run_id):
            tables.setdefault(table, []).append({"source_id": source.source_id, **row})
    for table, rows in tables.items():
        insert(recording.connection, table, rows)
    judged = [source.read[1] for source in sources if source.read]
    store_structures(recording.connection, (structure for each in judged for structure in each.structures.values()))


def _rows_of(source: HeldSource, recording: Recording, run_id: str) -> Iterator[tuple[str, Row]]:
    assert source.read
    intake, judged = source.read
    own = {name: getattr(source, name) for name in _OF_A_SOURCE}
    yield "sources", {**own, "result": judged.result.model_dump(exclude={"rejected"}), "run_id": run_id}
    for row in judged.rows:
        yield "source_rows", {**vars(row), "sample": intake.labels.get(row.row)}
    for cell in source.cells:
        dated = {"conditions": dict(cell.conditions), "entered_at": cell.entered_at or recording.at}
        yield "source_values", {name: getattr(cell, name) for name in _OF_A_CELL} | cell.value._asdict() | dated
    for measure in source.measures:
        yield "source_quantities", measure._asdict()
    for number, derivation in judged.derivations.items():
        yield "row_readings", {"row": number, **derivation._asdict()}
    for mismatch in judged.result.mismatched:
        yield "row_mismatches", mismatch.model_dump(exclude={"file"})
    for rejection in judged.result.rejected:
        yield "rejected_rows", rejection.model_dump(exclude={"file"})


def _keep_only_its_cells(connection: Connection, source: HeldSource) -> None:
    """Of a source that a later version has partly replaced, only the rows that still give something stay."""
    key, ids = source.source_id, json.dumps([cell.result_id for cell in source.cells])
    query = "DELETE FROM source_values WHERE source_id = ? AND result_id NOT IN (SELECT unnest(?::JSON::BIGINT[]))"
    connection.execute(query, [key, ids])
    connection.execute("DELETE FROM rejected_rows WHERE source_id = ?", [key])
    in_use = 'SELECT "row" FROM source_values WHERE source_id = $1'
    for table in ("source_rows", "row_readings", "row_mismatches"):
        connection.execute(f'DELETE FROM {table} WHERE source_id = $1 AND "row" NOT IN ({in_use})', [key])
    (summary,) = connection.execute("SELECT result FROM sources WHERE source_id = ?", [key]).fetchall()[0]
    summary = json.loads(summary) | {"values": Counter(cell.property for cell in source.cells)}
    update = "UPDATE sources SET options = ?, result = ? WHERE source_id = ?"
    connection.execute(update, [json.dumps(source.options), json.dumps(summary), key])
