"""List the changes, and take one back."""

import json
from collections import defaultdict
from functools import partial

from polyseek.chem.errors import PolyseekError, Remedy
from polyseek.etl.monomers.tables import complete_monomers_if_possible
from polyseek.etl.results.changes import HOLDERS, Part, recorded_change
from polyseek.schema.records import Change
from polyseek.schema.store import Connection, Query, Row, Store, fetch

_OVERTAKEN_BY = f"""
    SELECT max(holder) AS holder FROM (FROM change_steps WHERE change = ?)
    JOIN ({HOLDERS} GROUP BY part, key) USING (part, key) WHERE holder <> after HAVING count(*) > 0
"""


def list_changes(store: Store, job: str | None = None) -> list[Change]:
    """All of them or those of one job, the oldest first."""
    rows = store.rows("FROM changes WHERE $1 IS NULL OR job = $1 ORDER BY change", job)
    return list(map(_as_change, rows))


def undo(store: Store, number: int | None) -> Change:
    """Take back a change, by default the latest that still holds and is not itself an undo. That is a change too."""
    to_undo(store.rows, number)  # A request that cannot be met fails here, before the database is copied.
    with store.write() as connection:
        undone = to_undo(partial(fetch, connection), number)
        scope = defaultdict(list)
        for step in fetch(connection, "SELECT part, key FROM change_steps WHERE change = ?", undone.change):
            scope[Part(step["part"])].append(step["key"])
        what = f"Undid change {undone.change}" + ("" if undone.undoes else f" ({undone.what})")
        with recorded_change(connection, what, scope, undoes=undone.change) as recording:
            recording.put_back(undone.change)
        _mark(connection, undone.change, undone_by=recording.number)
    complete_monomers_if_possible(store)
    return recording.change


def to_undo(rows: Query, number: int | None) -> Change:
    """The change that `undo` would take back. Raise why it cannot be, if so."""
    if number is None:
        found = rows("FROM changes WHERE undoes IS NULL AND undone_by IS NULL ORDER BY change DESC LIMIT 1")
    else:
        found = rows("FROM changes WHERE change::VARCHAR = ?", str(number))
    if not found:
        problem = "There is nothing to undo." if number is None else f"There is no change {number}."
        raise PolyseekError(problem, option="change", remedy=Remedy.LIST_CHANGES)
    change = _as_change(found[0])
    if change.undone_by:
        raise PolyseekError(
            f"Change {change.change} was undone already, by change {change.undone_by}.", option="change"
        )
    for later in rows(_OVERTAKEN_BY, change.change):
        in_the_way = rows("FROM changes WHERE change = ? AND change > ?", later["holder"], change.change)
        cause = "A later change has altered the same results."
        if in_the_way:
            cause = f"Change {later['holder']} ({in_the_way[0]['what']}) builds on it. Undo that one first."
        raise PolyseekError(f"Change {change.change} cannot be undone. {cause}", option="change")
    return change


def _mark(connection: Connection, number: int, undone_by: int | None) -> None:
    """If an undo is undone, the change that it took back holds again, and so on down the chain."""
    query = "SELECT undoes FROM changes WHERE change = ?"
    connection.execute("UPDATE changes SET undone_by = ? WHERE change = ?", [undone_by, number])
    if earlier := fetch(connection, query, number)[0]["undoes"]:
        _mark(connection, earlier, undone_by=None if undone_by else number)


def _as_change(row: Row) -> Change:
    return Change(**row, results=json.loads(row["examples"]))
