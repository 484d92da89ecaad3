"""Make a change to results: within one write, with a record, and keeping all that it overwrites.

A change says first which results, sources, files and places on the bench it touches. Each of those then holds that
change's work. Undoing puts the former rows back, which is safe only while they all still hold it.
"""

import json
import zlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from polyseek.etl.results.dependents import update_dependents
from polyseek.etl.shown_units import result_as_written
from polyseek.schema import progress
from polyseek.schema.outcomes import Outcome, Qualifier
from polyseek.schema.records import Change, TouchedResult
from polyseek.schema.runs import now
from polyseek.schema.store import Connection, Query, Row, fetch, insert

_MOST_EXAMPLES = 100
_OF_A_RESULT = (*Outcome._fields, "uncertainty", "unit", "polymer_id", "conditions")


class Part(StrEnum):
    """The kinds of thing that a change can touch."""

    RESULT = "result"
    SOURCE = "source"
    FILE = "file"
    BENCH = "bench"


class _Storage(NamedTuple):
    key: str
    key_type: str
    tables: tuple[str, ...]


_OF_A_SOURCE = ("source_rows", "source_values", "source_quantities", "rejected_rows", "row_readings", "row_mismatches")
# A file has no rows of its own. It is touched so that a removed one cannot come back beside its successor.
_STORAGE = {
    Part.RESULT: _Storage("result_id", "BIGINT", ("corrections",)),
    Part.SOURCE: _Storage("source_id", "VARCHAR", ("sources", *_OF_A_SOURCE)),
    Part.BENCH: _Storage("polymer_id", "VARCHAR", ("bench", "bench_predictions")),
}
# Whose work each thing holds now.
HOLDERS = "SELECT part, key, arg_max(after, change) AS holder FROM change_steps"

Scope = Mapping[Part, Collection[object]]


@dataclass
class Recording:
    """A change that is being made. `change` is there once its block has ended."""

    connection: Connection
    number: int
    at: datetime
    change: Change = field(init=False)

    def touches(self, part: Part) -> str:
        """An SQL condition for the rows of one kind that this change touches."""
        key, key_type, _ = _STORAGE[part]
        keys = f"SELECT TRY_CAST(key AS {key_type}) FROM change_steps WHERE change = {self.number} AND part = '{part}'"
        return f"{key} IN ({keys})"

    def clear(self, part: Part, only: Collection[object] | None = None) -> None:
        """Delete the rows of all that it touches of one kind, or of `only` some."""
        condition = self.touches(part)
        if only is not None:
            key, key_type, _ = _STORAGE[part]
            condition += f" AND {key} IN (SELECT unnest(?::JSON::{key_type}[]))"
        parameters = [] if only is None else [json.dumps(list(only))]
        for table in _STORAGE[part].tables:
            self.connection.execute(f"DELETE FROM {table} WHERE {condition}", parameters)

    def put_back(self, change: int) -> None:
        """Replace all that it touches by the rows that an earlier change overwrote."""
        for part in _STORAGE:
            self.clear(part)
        for former in fetch(self.connection, "FROM former_rows WHERE change = ?", change):
            insert(self.connection, former["table"], json.loads(zlib.decompress(former["rows"])))


@contextmanager
def recorded_change(connection: Connection, what: str, scope: Scope, undoes: int | None = None) -> Iterator[Recording]:
    """The block may alter the rows of whatever `scope` lists. That must include each result that comes out otherwise.

    The current values, and all that follows from them, are then brought up to date.
    """
    (last,) = fetch(connection, "SELECT coalesce(max(change), 0) AS number FROM changes")
    recording = Recording(connection, last["number"] + 1, now())
    touched = {part: keys for part, keys in scope.items() if keys}
    _note_steps(recording, touched, undoes)
    _keep_former_rows(recording, touched)
    before = _touched_results(recording)
    yield recording
    present = _apply_corrections(recording, touched)
    if Part.SOURCE in touched or present != before.keys():
        update_dependents(connection)
    recording.change = _compare(recording, what, before, _touched_results(recording))
    recording.change.undoes = undoes
    row = recording.change.model_dump(exclude={"notes"})
    insert(connection, "changes", [{"job": progress.begin_change(), "examples": row.pop("results"), **row}])


def first_free_id(rows: Query) -> int:
    """The next id for a result. That of a result that is gone is not used again."""
    query = """
        SELECT greatest((SELECT max(result_id) FROM source_values),
                        (SELECT max(TRY_CAST(key AS BIGINT)) FROM change_steps WHERE part = 'result'), 0) AS id
    """
    return int(rows(query)[0]["id"]) + 1


def _note_steps(recording: Recording, scope: Scope, undoes: int | None) -> None:
    """After an undo, each thing holds what it held before the change that is undone."""
    query = f"""
        WITH touched AS (SELECT $part AS part, unnest($keys::JSON::VARCHAR[]) AS key)
        INSERT INTO change_steps
        SELECT $change, part, key, coalesce(holder, 0), coalesce(undone.before, $change)
        FROM touched
        LEFT JOIN ({HOLDERS} SEMI JOIN touched USING (part, key) GROUP BY part, key) USING (part, key)
        LEFT JOIN (FROM change_steps WHERE change = $undoes) AS undone USING (part, key)
    """
    for part, keys in scope.items():
        listed = json.dumps(list(dict.fromkeys(map(str, keys))))
        given = {"part": str(part), "keys": listed, "change": recording.number, "undoes": undoes}
        recording.connection.execute(query, given)


def _keep_former_rows(recording: Recording, scope: Scope) -> None:
    connection = recording.connection
    for part in _STORAGE.keys() & scope.keys():
        for table in _STORAGE[part].tables:
            query = f"SELECT to_json(former) FROM {table} AS former WHERE {recording.touches(part)}"
            if rows := [text for (text,) in connection.execute(query).fetchall()]:
                packed = zlib.compress(f"[{','.join(rows)}]".encode())
                connection.execute("INSERT INTO former_rows VALUES (?, ?, ?)", [recording.number, table, packed])


def _apply_corrections(recording: Recording, scope: Scope) -> set[int]:
    """Work out the current values of what was touched. Return the ids of the touched results that have one."""
    connection, is_touched = recording.connection, recording.touches(Part.RESULT)
    condition = f"({is_touched} OR {recording.touches(Part.SOURCE)})" if Part.SOURCE in scope else is_touched
    connection.execute(f"DELETE FROM observed_values WHERE {condition}")
    connection.execute(
        f"""
        INSERT INTO observed_values BY NAME
        SELECT * EXCLUDE entered_at FROM source_values ANTI JOIN corrections USING (result_id) WHERE {condition}
        UNION ALL BY NAME
        SELECT source_id, "row", property, conditions, corrections.*
        FROM source_values JOIN corrections USING (result_id)
        WHERE corrections.value_as_written IS NOT NULL AND {condition}
        ORDER BY source_id, "row", result_id
        """
    )
    return {row["result_id"] for row in fetch(connection, f"SELECT result_id FROM observed_values WHERE {is_touched}")}


def _touched_results(recording: Recording) -> dict[int, Row]:
    query = f"""
        SELECT result_id, coalesce(sample, name, psmiles) AS name, polymer_id, property, conditions, value, unit,
               coalesce(qualifier, '=') AS qualifier, low, high, label, uncertainty, unit_as_written
        FROM (FROM observed_values WHERE {recording.touches(Part.RESULT)})
        JOIN source_rows USING (source_id, "row") JOIN structures USING (structure_id) JOIN properties USING (property)
    """
    return {row["result_id"]: row for row in fetch(recording.connection, query)}


def _compare(recording: Recording, what: str, before: Mapping[int, Row], after: Mapping[int, Row]) -> Change:
    def differs(old: Row, new: Row) -> bool:
        return any(old[column] != new[column] for column in _OF_A_RESULT)

    added, removed = sorted(after.keys() - before.keys()), sorted(before.keys() - after.keys())
    changed = sorted(number for number in before.keys() & after.keys() if differs(before[number], after[number]))
    change = Change(
        change=recording.number,
        at=recording.at,
        what=what,
        added=len(added),
        changed=len(changed),
        removed=len(removed),
    )
    for number in [*changed, *removed, *added][:_MOST_EXAMPLES]:
        old, new = before.get(number, {}), after.get(number, {})
        described = {column: (new or old)[column] for column in ("name", "property", "unit")}
        for when, row in (("before", old), ("after", new)):
            is_plain = not row or (row["qualifier"] == Qualifier.EQUAL and not row["uncertainty"])
            described[when] = row.get("value")
            described[f"{when}_in_words"] = None if is_plain else result_as_written(row, with_unit=True)
        change.results.append(TouchedResult(id=number, **described))
    return change
