"""The stored sources: name them, list them, remove them."""

import json
from collections import Counter
from functools import partial
from pathlib import Path

from polyseek.chem.errors import PolyseekError, Remedy
from polyseek.etl.results.changes import Part, recorded_change
from polyseek.schema.records import Source
from polyseek.schema.records.results import BY_HAND
from polyseek.schema.store import Query, Store, fetch

EXAMPLE = "built-in/example.csv"
# Each sample that is typed in is a source of its own. They are listed as one.
BY_HAND_ID = "by-hand"


def location(store: Store, path: Path) -> str:
    """A path that still names the same file after the workspace has moved."""
    path = path.expanduser().resolve()
    return path.relative_to(store.root).as_posix() if path.is_relative_to(store.root) else str(path)


def list_sources(store: Store) -> list[Source]:
    """Each with the number of results that it has now."""
    return _list(store.rows)


def find_sources(store: Store, name: str) -> list[Source]:
    """The sources with this id or path, or with this file name if it is that of one path only."""
    return _find(store, list_sources(store), name)


def stored_ids(rows: Query, sources: list[Source]) -> list[str]:
    """The ids under which listed sources are stored."""
    ids = [source.source_id for source in sources]
    by_hand = rows("SELECT source_id FROM sources WHERE file = ?", BY_HAND) if BY_HAND_ID in ids else []
    return [*ids, *(row["source_id"] for row in by_hand)]


def remove_source(store: Store, name: str, expected: int | None = None) -> list[Source]:
    """Remove what `find_sources` finds. If it does not have the `expected` number of results, nothing is removed."""
    find_sources(store, name)  # A wrong name fails here, before the database is copied.
    with store.write() as connection:
        rows = partial(fetch, connection)
        found = _find(store, _list(rows), name)
        if expected not in (None, results := sum(sum(source.values.values()) for source in found)):
            raise PolyseekError(f"{Path(found[0].file).name} has {results:,} results by now, so it was not removed.")
        ids = stored_ids(rows, found)
        results_of = rows("SELECT result_id FROM source_values WHERE source_id IN ?", ids)
        scope = {
            Part.SOURCE: ids,
            Part.RESULT: [row["result_id"] for row in results_of],
            Part.FILE: [source.file for source in found if source.file != BY_HAND],
        }
        with recorded_change(connection, f"Removed {Path(found[0].file).name}", scope) as recording:
            recording.clear(Part.SOURCE)
            recording.clear(Part.RESULT)
    return [source.model_copy(update={"change": recording.number}) for source in found]


def is_ingested(store: Store, path: Path) -> bool:
    """Whether a source, its values file or a stock list was read from this file, under any of its names."""
    query = """
        SELECT file FROM sources UNION SELECT file FROM stocks UNION SELECT reading ->> 'values' FROM sources
        UNION SELECT unnest(supersedes ->> '$[*].file') FROM sources
    """
    places = [store.root / row["file"] for row in store.rows(query) if row["file"]]
    return any(place.exists() and place.samefile(path) for place in places)


def _list(rows: Query) -> list[Source]:
    query = """
        SELECT source_id, file, sheet, result -> 'values' AS read, coalesce(counts, MAP {}) AS counts
        FROM sources LEFT JOIN (
            SELECT source_id, histogram(property) AS counts FROM observed_values GROUP BY source_id
        ) USING (source_id) ORDER BY file, sheet, sources.rowid
    """
    sources, by_hand = [], Counter[str]()
    for row in rows(query):
        if row["file"] == BY_HAND:
            by_hand.update(row["counts"])
            continue
        read = json.loads(row["read"])
        values = {name: row["counts"].get(name, 0) for name in read if name in row["counts"] or not read[name]}
        sources.append(Source(source_id=row["source_id"], file=row["file"], sheet=row["sheet"], values=values))
    if by_hand:
        sources.append(Source(source_id=BY_HAND_ID, file=BY_HAND, sheet=None, values=by_hand))
    return sources


def _find(store: Store, sources: list[Source], name: str) -> list[Source]:
    path = location(store, Path(name))
    found = [source for source in sources if name in (source.source_id, source.file) or source.file == path]
    found = found or [source for source in sources if Path(source.file).name == name]
    if len({source.file for source in found}) != 1:
        problem = "names several files" if found else "is not a source"
        raise PolyseekError(f"'{name}' {problem}.", option="source", remedy=Remedy.LIST_SOURCES)
    return found
