"""Correct or remove results by hand. Their sources keep what they gave, so that a later version can be compared."""

from collections.abc import Collection, Mapping
from functools import partial

from polyseek.chem.errors import Clash, Doubtful, PolyseekError, about, counted
from polyseek.etl.columns.known import Declared
from polyseek.etl.results.changes import Part, recorded_change
from polyseek.etl.results.listing import results_with_ids
from polyseek.etl.results.typed_values import Spread, doubt_about, read_typed, stored_columns
from polyseek.schema.outcomes import classes_in
from polyseek.schema.records import Change, Result
from polyseek.schema.requests import Typed
from polyseek.schema.store import Store, fetch, insert

_OTHERS = """
    SELECT count(value) AS values, min(value) AS low, max(value) AS high FROM observed_values
    WHERE property = ? AND result_id <> ?
"""


def set_result(
    store: Store, result_id: int | str, typed: Typed, seen: str | None = None, is_confirmed: bool = True
) -> Change:
    """Give a result another value. `seen` is the stamp of the value that the user had before them.

    A doubtful value that `is_confirmed` is stored with a note.
    """
    with store.write() as connection:
        rows = partial(fetch, connection)
        (result,) = results_with_ids(rows, [result_id])
        _refuse_a_clash([result], {} if seen is None else {result.id: seen})
        (known,) = rows("FROM properties WHERE property = ?", result.property)
        classes = classes_in(known["classes"])
        declared = Declared(result.property, result.unit, result.unit_as_written, known["log_scale"], classes)
        with about("value"):
            value = read_typed(declared, typed)
        others = Spread(**rows(_OTHERS, result.property, result.id)[0])
        doubt = doubt_about(declared, value.outcome.value, value.unit, others)
        if doubt and not is_confirmed:
            raise Doubtful(f"{doubt} Check the unit.", option="value")
        with recorded_change(connection, f"Corrected {described(result)}", {Part.RESULT: [result.id]}) as recording:
            recording.clear(Part.RESULT)
            insert(connection, "corrections", [{"result_id": result.id, **stored_columns(value)}])
    recording.change.notes += [doubt] if doubt else []
    return recording.change


def remove_results(store: Store, ids: Collection[int | str], seen: Mapping[int, str] | None = None) -> Change:
    """Remove all of them, or none. `seen` has the stamps of the values that the user had before them."""
    if not ids:
        raise PolyseekError("Give the id of at least one result.", option="id")
    with store.write() as connection:
        results = results_with_ids(partial(fetch, connection), ids)
        _refuse_a_clash(results, seen or {})
        what = f"Removed {described(results[0]) if len(results) == 1 else counted(len(results), 'result')} by hand"
        with recorded_change(connection, what, {Part.RESULT: [result.id for result in results]}) as recording:
            recording.clear(Part.RESULT)
            insert(connection, "corrections", ({"result_id": result.id} for result in results))
    return recording.change


def described(result: Result) -> str:
    """Such as "Tg of JK-12"."""
    return f"{result.property} of {result.sample or result.name or result.psmiles}"


def _refuse_a_clash(results: list[Result], seen: Mapping[int, str]) -> None:
    for result in results:
        if seen.get(result.id, result.stamp) != result.stamp:
            raise Clash(
                f"{described(result)} was changed to {result.as_written} while this page was open, so nothing was "
                "stored. If your change is still right, make it again.",
                option="value",
            )
