"""Find results."""

import json
from collections.abc import Collection, Mapping

from polyseek.chem.errors import Choice, PolyseekError, Remedy, RowError, about, quote
from polyseek.etl.columns.known import Declared
from polyseek.etl.columns.vocabulary import synonym_among
from polyseek.etl.monomers.stock_names import stock_names
from polyseek.etl.polymers import read_each
from polyseek.etl.results.settings import conditions_in_words, declared_conditions
from polyseek.etl.results.sources import find_sources, stored_ids
from polyseek.etl.shown_units import result_as_written
from polyseek.schema.library import LIBRARY_PLACE, PREFIX
from polyseek.schema.records import Result
from polyseek.schema.store import Query, Row, Store


def list_results(
    store: Store, polymer: str | None = None, property: str | None = None, source: str | None = None
) -> list[Result]:
    """In the order of their ids. `polymer` is a name, a structure, a polymer's id or a sample's label."""
    condition, parameters = _filter(store, polymer, property, source)
    return results_where(store.rows, condition, *parameters)


def page_of_results(store: Store, filters: Mapping[str, str], start: int, most: int) -> tuple[list[Result], int]:
    """Some of the same list, and its length. The library's results are left out unless they are asked for."""
    condition, parameters = _filter(store, filters.get("polymer"), filters.get("property"), filters.get("source"))
    if not filters:
        condition = f"NOT starts_with(property, '{PREFIX}')"
    (total,) = store.rows(f"SELECT count(*) AS results FROM results WHERE {condition}", *parameters)
    on_the_page = f"id IN (SELECT id FROM results WHERE {condition} ORDER BY id LIMIT {most:d} OFFSET {start:d})"
    return results_where(store.rows, on_the_page, *parameters) if most else [], total["results"]


def results_where(rows: Query, condition: str, *parameters: object) -> list[Result]:
    """The results that meet an SQL condition."""
    found = rows(f"FROM results WHERE {condition} ORDER BY id", *parameters)
    sides = {row["source"].startswith(LIBRARY_PLACE) for row in found if row["conditions"] != "{}"}
    declared = {of_library: declared_conditions(rows, of_library) for of_library in sides}
    return [_as_result(row, declared.get(row["source"].startswith(LIBRARY_PLACE), {})) for row in found]


def results_with_ids(rows: Query, ids: Collection[int | str]) -> list[Result]:
    """An id that no result has is an error."""
    texts = [str(each).strip() for each in ids]
    numbers = [int(text) for text in texts if text.isdecimal() and len(text) < 19]
    found = results_where(rows, "id IN (SELECT unnest(?::JSON::BIGINT[]))", json.dumps(numbers))
    present = {str(result.id) for result in found}
    if missing := [text for text in texts if text not in present]:
        raise PolyseekError(
            f"There is no result {quote(missing[0])}: it was removed, or never there.",
            option="id",
            item=missing[0],
            remedy=Remedy.LIST_RESULTS,
        )
    return found


def known_as(name: str, known: Collection[str]) -> str | None:
    """The workspace's spelling of a property or condition."""
    same = (other for other in known if other.casefold() == name.strip().casefold())
    return next(same, None) or synonym_among(name, known)


def _as_result(row: Row, declared: Mapping[str, Declared]) -> Result:
    conditions = json.loads(row["conditions"])
    return Result(
        **row | {"conditions": conditions},
        number_as_written=result_as_written(row),
        conditions_as_written=conditions_in_words(conditions, declared),
    )


def _filter(store: Store, polymer: str | None, name: str | None, source: str | None) -> tuple[str, list[object]]:
    conditions: dict[str, object] = {}
    if polymer:
        with about("polymer"):
            conditions |= _of_polymer(store, polymer.strip())
    if name:
        conditions["property = ?"] = _property_named(store, name)
    if source:
        conditions["source_id IN ?"] = stored_ids(store.rows, find_sources(store, source))
    return " AND ".join(conditions) or "true", list(conditions.values())


def _of_polymer(store: Store, text: str) -> dict[str, object]:
    """A sample's label comes first, because JK-12 or PS-3 may also be readable as something else."""
    for column in ("sample", "polymer_id"):
        if store.rows(f"FROM results WHERE lower({column}) = lower(?) LIMIT 1", text):
            return {f"lower({column}) = lower(?)": text}
    try:
        return {"polymer_id = ?": read_each([text], stock_names(store))[0].polymer.id}
    except RowError:
        if not store.rows("FROM results WHERE lower(name) = lower(?) LIMIT 1", text):
            raise
    return {"lower(name) = lower(?)": text}


def _property_named(store: Store, name: str) -> str:
    known = [row["property"] for row in store.rows("FROM properties ORDER BY property")]
    if found := known_as(name, known):
        return found
    raise PolyseekError(
        f"No result has the property {quote(name)}. There are: {', '.join(known) or 'none'}.",
        option="property",
        choices=[Choice({"property": other}) for other in known],
    )
