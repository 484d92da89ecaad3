"""Numbers and names as people type them into a request: with a decimal comma, or with a unit of their own."""

import re

from polyseek.chem.errors import PolyseekError
from polyseek.etl.columns.quantities import clean_name
from polyseek.etl.columns.units import Unit, conversion, stored_unit_of
from polyseek.schema.requests import amount_and_unit


def number_in(text: str, unit: str | None) -> float:
    """The value in the field's `unit`."""
    amount, typed = amount_in(text)
    if not stored_unit_of(typed):
        return amount
    if not (into_field := conversion(typed, unit)):
        raise PolyseekError(f"'{text}' is in {typed}, but this field takes {unit or 'a plain number'}.")
    return into_field.convert(amount)


def amount_in(text: str) -> tuple[float, str | None]:
    """A number, and the unit that follows it."""
    if re.match(r"\s*[-+−]?[1-9]\d{0,2},\d{3}(?!\d)", text):
        raise PolyseekError(f"The comma in '{text}' could be a decimal mark or not. Use a point, or leave it out.")
    try:
        amount, unit = amount_and_unit(re.sub(r"(?<=\d),(?=\d)", ".", text, count=1))
    except ValueError:
        amount, unit = float("inf"), None
    if abs(amount) == float("inf"):
        raise PolyseekError(f"'{text}' is not a number.")
    return amount, unit


def is_same_unit(one: str | None, other: str | None) -> bool:
    if unit := conversion(one, other):
        return unit == Unit(unit.stored)
    return not (stored_unit_of(one) or stored_unit_of(other))


def property_name(text: str) -> str:
    """The name of a property that is yet to be measured. Its unit is asked for with the first results."""
    try:
        return clean_name(text)
    except PolyseekError:
        raise PolyseekError(f"'{text}' cannot be a name. Leave out @ = / : % and \\.", option="property") from None
