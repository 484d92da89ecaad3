"""Read an export of the view `results` or `observations`, which has the parts of a result in several columns."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from polyseek.chem.errors import RowError
from polyseek.etl.columns.meanings import meaning_of
from polyseek.etl.files.numbers import Cell, parse_number, tidy
from polyseek.etl.files.table import Table
from polyseek.schema.outcomes import Outcome, Qualifier

_NUMBERS = ("value", "low", "high", "uncertainty")
_TAKEN_APART = ("qualifier", *_NUMBERS[1:], "label", "classes", "conditions", "condition_units")
_OF_THAT_WORKSPACE = ("id", "row", "corrected", "value_as_written", "unit_as_written")
_INEXACT = (Qualifier.ABOUT, Qualifier.ABOVE, Qualifier.BELOW, Qualifier.RANGE)


def with_results_spelt_out(table: Table) -> Table:
    """Return the long table that a person would have written: one cell a result, and one column a condition."""
    headers = table.headers
    if not ({"property", "value"} <= set(headers) and {"qualifier", "value_as_written", "repeats"} & set(headers)):
        return table
    rows = [dict(zip(headers, record.cells, strict=True)) for record in table.records]
    settings = [_json_in(row, "conditions", {}) for row in rows]
    names = sorted({name for own in settings for name in own})
    units = {name: unit for row in rows[:1] for name, unit in _json_in(row, "condition_units", {}).items()}
    scales = {tidy(row["property"]): _json_in(row, "classes", []) for row in rows if row.get("classes")}
    kept = [header if header not in _TAKEN_APART + _OF_THAT_WORKSPACE else "" for header in headers]
    records = []
    for record, row, own in zip(table.records, rows, settings, strict=True):
        cells = row | {"value": _result_in(row, table.decimal or "."), "": ""}
        added = [float(cell) if isinstance(cell := own.get(name, ""), int | float) else str(cell) for name in names]
        records.append(replace(record, cells=[*(cells[header] for header in kept), *added]))
    return replace(
        table,
        headers=[*kept, *(_header(name, units) for name in names)],
        records=records,
        exported_conditions={name: column for column, name in enumerate(names, len(kept))},
        exported_classes={name: list(map(str, classes)) for name, classes in scales.items() if classes},
    )


def _json_in(row: Mapping[str, Cell], column: str, empty: Any) -> Any:
    with suppress(ValueError):
        if isinstance(found := json.loads(str(row.get(column, ""))), type(empty)):
            return found
    return empty


def _header(name: str, units: Mapping[str, str]) -> str:
    """An export without units has the usual conditions in their usual units. A T may have had none."""
    meaning = meaning_of(name, True)
    unit = units.get(name) if units else meaning and meaning.name == name != "T" and meaning.unit
    return f"{name} ({unit})" if unit else name


def _result_in(row: Mapping[str, Cell], mark: str) -> Cell:
    """A class or a range whose columns were left out is refused like any other word."""
    qualifier = tidy(row.get("qualifier", "")) or Qualifier.EQUAL
    if qualifier == Qualifier.CLASS:
        return row.get("label") or row.get("value_as_written") or qualifier
    try:
        value, low, high, error = (parse_number(row[n], mark)[0] if tidy(row.get(n, "")) else None for n in _NUMBERS)
    except RowError:
        return row["value"]
    if qualifier not in (Qualifier.EQUAL, *_INEXACT) or (qualifier == Qualifier.RANGE and None in (low, high)):
        return f"{qualifier} {tidy(row['value'])}"
    if value is None or (qualifier == Qualifier.EQUAL and not error):
        return row["value"] if value is None else value
    ends = (low, high) if qualifier == Qualifier.RANGE else ()
    return Outcome(value, qualifier, *ends).in_words(_unmistakable, uncertainty=_unmistakable(error) if error else None)


def _unmistakable(number: float) -> str:
    """With a fourth decimal, 1.234 cannot be taken for a thousand and more."""
    return re.sub(r"(?<=\.\d{3})$", "0", repr(number))
