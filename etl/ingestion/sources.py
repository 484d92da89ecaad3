"""The stored sources: add one in place of its earlier reading, list them, remove them."""

import json
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from polyseek.chem.descriptors.fringe import DEFAULT_RHO
from polyseek.chem.errors import PolyseekError
from polyseek.etl.columns.quantities import Quantity
from polyseek.etl.descriptor_tables import store_counts
from polyseek.etl.ingestion.rows import Judged
from polyseek.etl.monomers.tables import forget_unused_monomers
from polyseek.schema.records import IngestResult, Source
from polyseek.schema.runs import now
from polyseek.schema.store import Connection, Row, Store, fetch, insert

EXAMPLE = "built-in/example.csv"
_STRUCTURE_COLUMNS = ("structure_id", "polymer_id", "psmiles", "formula", "heavy_atoms")
_PARTS = ("observed_values", "source_rows", "rejected_rows", "row_readings", "row_mismatches", "sources")


@dataclass(frozen=True)
class Origin:
    """What identifies one reading of a file."""

    file: str
    sheet: str | None
    sha256: str
    options: dict[str, Any]
    note: str | None
    other_sheets: Sequence[str]


def location(store: Store, path: Path) -> str:
    """A path that still names the same file after the workspace has moved."""
    path = path.expanduser().resolve()
    return str(path.relative_to(store.root) if path.is_relative_to(store.root) else path)


def already_stored(connection: Connection, origin: Origin) -> IngestResult | None:
    """The result of the same reading of the same contents, under this name or, for a new name, any other."""
    if not (twin := _twin(connection, origin)):
        return None
    result = json.loads(twin["result"])
    if twin["file"] != origin.file:
        result["notes"].append(f"It has the same contents as {twin['file']}, under which its rows are stored.")
    query = 'SELECT "row", reason, cause, text, ? AS file FROM rejected_rows WHERE source_id = ? ORDER BY "row"'
    rejected = fetch(connection, query, result["file"], twin["source_id"])
    return IngestResult.model_validate({**result, "rejected": rejected, "unchanged": True})


def is_unchecked(connection: Connection, origin: Origin) -> bool:
    """Whether the same reading was stored by a release that checked no names, and read some tables otherwise."""
    twin = _twin(connection, origin)
    return bool(twin and twin["file"] == origin.file and "mismatches" not in json.loads(twin["result"]))


def confirm_source(connection: Connection, origin: Origin, judged: Judged) -> bool:
    """Add the check of names to an unchecked source. False if its rows are now read as other structures."""
    twin = _twin(connection, origin)
    assert twin
    query = 'SELECT "row", structure_id FROM source_rows WHERE source_id = ?'
    stored = connection.execute(query, [twin["source_id"]]).fetchall()
    if set(stored) != {(row.row, row.structure_id) for row in judged.rows}:
        return False
    result = json.loads(twin["result"]) | judged.result.model_dump(include={"mismatches", "mismatched"})
    connection.execute("UPDATE sources SET result = ? WHERE source_id = ?", [json.dumps(result), twin["source_id"]])
    _insert_mismatches(connection, twin["source_id"], judged.result)
    return True


def _insert_mismatches(connection: Connection, source_id: str, result: IngestResult) -> None:
    rows = ({"source_id": source_id} | found.model_dump(exclude={"file"}) for found in result.mismatched)
    insert(connection, "row_mismatches", rows)


def follow_rename(store: Store, origin: Origin) -> None:
    """If the same contents were read from a path that is gone, they are this file's, and a correction replaces them."""
    with store.read() as connection:
        twin = _twin(connection, origin)
    # Only the built-in and fetched data have a note, and they have no path.
    if twin and twin["file"] != origin.file and not twin["note"] and not (store.root / twin["file"]).exists():
        with store.write() as connection:
            connection.execute("UPDATE sources SET file = ? WHERE file = ?", [origin.file, twin["file"]])


def _twin(connection: Connection, origin: Origin) -> Row | None:
    query = """
        FROM sources WHERE sha256 = $1 AND sheet IS NOT DISTINCT FROM $2
        AND (file = $3 OR NOT EXISTS (FROM sources WHERE file = $3))
    """
    rows = fetch(connection, query, origin.sha256, origin.sheet, origin.file)
    return next((row for row in rows if json.loads(row["options"]) == origin.options), None)


def add_source(
    connection: Connection,
    origin: Origin,
    judged: Judged,
    properties: Sequence[Quantity],
    conditions: Sequence[Quantity],
    run_id: str,
) -> None:
    judged.result.notes += _supersede(connection, origin, judged)
    _forget_unused_names(connection)
    _declare(connection, "properties", "property", properties, judged.result.file)
    _declare(connection, "conditions", "condition", conditions, judged.result.file)
    query = "SELECT DISTINCT property FROM observations WHERE file = ? AND property IN ?"
    for (shared,) in connection.execute(query, [EXAMPLE, list(judged.result.values)]).fetchall():
        judged.result.notes.append(
            f"{shared} also has the demo's approximate values. Drop them with `polyseek sources remove example.csv`."
        )
    source = {"source_id": uuid.uuid4().hex[:12]}
    summary = judged.result.model_dump(exclude={"rejected"})
    row = {**source, **vars(origin), "result": summary, "run_id": run_id}
    del row["other_sheets"]
    insert(connection, "sources", [row])
    insert(connection, "source_rows", (source | vars(row) for row in judged.rows))
    insert(
        connection, "row_readings", (source | {"row": row} | how._asdict() for row, how in judged.derivations.items())
    )
    _insert_mismatches(connection, source["source_id"], judged.result)
    insert(connection, "observed_values", (source | vars(value) for value in judged.values))
    insert(
        connection,
        "rejected_rows",
        (source | row.model_dump(exclude={"file"}) for row in judged.result.rejected),
    )
    have = {structure_id for (structure_id,) in connection.execute("SELECT structure_id FROM structures").fetchall()}
    new = [structure for structure in judged.structures.values() if structure.structure_id not in have]
    insert(connection, "structures", (dict(zip(_STRUCTURE_COLUMNS, structure, strict=False)) for structure in new))
    insert(connection, "structure_components", (row for structure in new for row in structure.components))
    store_counts(connection, new, DEFAULT_RHO)
    _forget_unused_structures(connection)
    _forget_unused_names(connection)
    _date_measurements(connection)


def _date_measurements(connection: Connection) -> None:
    """A value that a corrected file still has keeps its date, so that no later prediction can pass for an earlier."""
    present = "(SELECT DISTINCT polymer_id, property FROM observations)"
    connection.execute(f"DELETE FROM first_measurements WHERE (polymer_id, property) NOT IN {present}")
    undated = f"{present} ANTI JOIN first_measurements USING (polymer_id, property)"
    connection.execute(f"INSERT INTO first_measurements SELECT *, ? FROM {undated}", [now()])


def list_sources(store: Store) -> list[Source]:
    rows = store.rows("SELECT source_id, file, sheet, result -> 'values' AS values FROM sources ORDER BY file, sheet")
    return [Source(**{**row, "values": json.loads(row["values"])}) for row in rows]


def values_elsewhere(store: Store, file: str, names: Sequence[str]) -> dict[str, dict[str, float]]:
    """For each of these properties, the median that other files give each polymer."""
    query = """
        SELECT property, list(polymer_id) AS polymers, list(value) AS values FROM (
            SELECT property, polymer_id, median(value) AS value FROM observations
            WHERE file <> ? AND property IN ? GROUP BY ALL
        ) GROUP BY ALL
    """
    rows = store.rows(query, file, list(names)) if names else []
    return {row["property"]: dict(zip(row["polymers"], row["values"], strict=True)) for row in rows}


def is_ingested(store: Store, path: Path) -> bool:
    """Whether a source, its values file or a stock list was read from this file, under any of its names."""
    query = """
        SELECT file FROM sources UNION SELECT file FROM stocks
        UNION SELECT request ->> 'values' FROM runs SEMI JOIN sources USING (run_id)
    """
    places = [store.root / row["file"] for row in store.rows(query) if row["file"]]
    return any(place.exists() and place.samefile(path) for place in places)


def remove_source(store: Store, name: str) -> list[Source]:
    """Remove the sources with this id or path, or with this file name if it is that of one path only."""
    sources = list_sources(store)
    found = [
        source
        for source in sources
        if name in (source.source_id, source.file) or source.file == location(store, Path(name))
    ]
    found = found or [source for source in sources if Path(source.file).name == name]
    if len({source.file for source in found}) != 1:
        problem = "names several files" if found else "is not a source"
        raise PolyseekError(f"'{name}' {problem}. `polyseek sources list` shows their ids.")
    with store.write() as connection:
        for source in found:
            _delete(connection, source.source_id)
        _forget_unused_structures(connection)
        _forget_unused_names(connection)
        _date_measurements(connection)
    return found


def _supersede(connection: Connection, origin: Origin, judged: Judged) -> list[str]:
    """Drop what earlier readings of this file said about the same properties. Other properties stay."""
    notes = []
    for earlier in fetch(connection, "FROM sources WHERE file = ?", origin.file):
        if earlier["sheet"] in origin.other_sheets or _is_another_series(
            json.loads(earlier["options"]), origin.options
        ):
            continue
        if name := _name_of_earlier_batch(earlier, origin):
            connection.execute("UPDATE sources SET file = ? WHERE source_id = ?", [name, earlier["source_id"]])
            notes.append(f"This is another batch than {judged.result.file} held before, so that one is kept as well.")
            continue
        result = json.loads(earlier["result"])
        kept = {name: count for name, count in result["values"].items() if name not in judged.result.values}
        replaced = [name for name in result["values"] if name not in kept]
        if not judged.result.accepted and result["accepted"] and (replaced or not kept):
            first = judged.result.rejected[0] if judged.result.rejected else None
            cause = f" (row {first.row}: {first.reason})" if first else ""
            raise PolyseekError(f"{judged.result.file} has no usable row{cause}, so its earlier rows were kept.")
        if replaced or not kept:
            notes.append(f"This replaces the rows read from {judged.result.file} before.")
        if not kept:
            _delete(connection, earlier["source_id"])
        elif replaced:
            connection.execute(
                "DELETE FROM observed_values WHERE source_id = ? AND property IN ?",
                [earlier["source_id"], replaced],
            )
            update = "UPDATE sources SET result = ?, options = '{}' WHERE source_id = ?"
            connection.execute(update, [json.dumps({**result, "values": kept}), earlier["source_id"]])
        if kept and earlier["sha256"] != origin.sha256:
            notes.append(
                f"{', '.join(kept)} was read from other contents of this file. To update it, name it in `properties=`."
            )
    return notes


def _name_of_earlier_batch(earlier: Row, origin: Origin) -> str | None:
    """Next week's sheet may be saved under this week's name. That corrects nothing."""
    before, runs = json.loads(earlier["options"]).get("runs"), origin.options.get("runs")
    return f"{earlier['file']} of run {before[0]}" if before and runs and set(before).isdisjoint(runs) else None


def _is_another_series(earlier: dict[str, Any], now: dict[str, Any]) -> bool:
    """Other columns or rows under other conditions, such as a permittivity at a second frequency."""
    columns = [{column.casefold() for column in options.get("properties", {}).values()} for options in (earlier, now)]
    conditions = [options.get("conditions") for options in (earlier, now)]
    rows = [options.get("where") for options in (earlier, now)]
    are_other_values = columns[0].isdisjoint(columns[1]) or (all(rows) and rows[0] != rows[1])
    return all(conditions) and conditions[0] != conditions[1] and are_other_values


def check_units(stored: Mapping[str, str | None], quantities: Sequence[Quantity], place: str) -> None:
    """Refuse a property or condition that the workspace has in a unit to which the file's cannot be converted."""
    for quantity in quantities:
        name, unit = quantity.name, quantity.stored_unit
        if stored.get(name, unit) != unit:
            remedy = (
                f"Give this file's unit with `units={name}=UNIT`"
                if stored[name]
                else "Ingest the earlier file with `units=`"
            )
            raise PolyseekError(
                f"{place} has {name} in {unit or 'no stated unit'}, but the workspace has it in "
                f"{stored[name] or 'no stated unit'}; these units cannot be mixed. {remedy}, or use another name."
            )


def _declare(connection: Connection, table: str, key: str, quantities: Sequence[Quantity], place: str) -> None:
    stored = dict(connection.execute(f"SELECT {key}, unit FROM {table}").fetchall())
    check_units(stored, quantities, place)
    for quantity in quantities:
        name, unit = quantity.name, quantity.stored_unit
        if name not in stored:
            insert(
                connection,
                table,
                [{key: name, "unit": unit} | ({"log_scale": False} if key == "property" else {})],
            )
        if quantity.log:
            connection.execute("UPDATE properties SET log_scale = true WHERE property = ?", [name])


def _delete(connection: Connection, source_id: str) -> None:
    for table in _PARTS:
        connection.execute(f"DELETE FROM {table} WHERE source_id = ?", [source_id])


def _forget_unused_structures(connection: Connection) -> None:
    for table in ("structures", "structure_components", "descriptor_counts"):
        connection.execute(f"DELETE FROM {table} WHERE structure_id NOT IN (SELECT structure_id FROM source_rows)")
    forget_unused_monomers(connection)


def _forget_unused_names(connection: Connection) -> None:
    connection.execute("DELETE FROM properties WHERE property NOT IN (SELECT property FROM observed_values)")
    connection.execute(
        "DELETE FROM conditions WHERE condition NOT IN (SELECT unnest(json_keys(conditions)) FROM observed_values)"
    )
