"""Numbers as people type them into a form: with a decimal comma, or with a unit of their own."""

import re
from collections.abc import Mapping

from starlette.datastructures import QueryParams

from polyseek.app.jobs.job import Fault
from polyseek.etl.columns.units import parse_unit
from polyseek.schema.requests import amount_and_unit


def conditions_in(form: QueryParams, units: Mapping[str, str | None]) -> dict[str, float]:
    """Those of these conditions that are filled in, each in its unit."""
    fields = {name: f"condition:{name}" for name in units}
    filled = {name: field for name, field in fields.items() if form.get(field, "").strip()}
    return {name: number_in(form[field], field, units[name]) for name, field in filled.items()}


def number_in(text: str, field: str, unit: str | None) -> float:
    """The value in the field's `unit`."""
    amount, typed = amount_in(text, field)
    given, wanted = parse_unit(typed), parse_unit(unit)
    if not given or given == wanted:
        return amount
    if not wanted or given.stored != wanted.stored:
        raise Fault(f"'{text}' is in {typed}, but this field takes {unit or 'a plain number'}.", field)
    return float(f"{(given.convert(amount) - wanted.offset) / wanted.factor:.12g}")


def amount_in(text: str, field: str) -> tuple[float, str | None]:
    """A number, and the unit that follows it."""
    if re.match(r"\s*[-+−]?[1-9]\d{0,2},\d{3}(?!\d)", text):
        raise Fault(f"The comma in '{text}' could be a decimal mark or not. Use a point, or leave it out.", field)
    try:
        amount, unit = amount_and_unit(re.sub(r"(?<=\d),(?=\d)", ".", text, count=1))
    except ValueError:
        amount, unit = float("inf"), None
    if abs(amount) == float("inf"):
        raise Fault(f"'{text}' is not a number.", field)
    return amount, unit
