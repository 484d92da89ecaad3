"""Read a value that a person typed, as a cell of a sheet is read, and doubt one that lies far from all others."""

import math
from typing import NamedTuple

from polyseek.chem.errors import Choice, PolyseekError, RowError, quote
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.quantities import CellValue, Quantity
from polyseek.etl.columns.units import looks_like_unit, parse_unit
from polyseek.etl.columns.vocabulary import common_property, possible_range
from polyseek.etl.files.numbers import Cell, decimal_mark, parse_number, tidy
from polyseek.etl.shown_units import ShownUnit
from polyseek.schema.records import figure
from polyseek.schema.requests import Typed

_FEWEST_FOR_A_RANGE = 10
_RATIO_FOR_LOG = 100


class Declared(NamedTuple):
    """A property or condition as the workspace has it. `written` is the unit that its values were given in."""

    name: str
    unit: str | None
    written: str | None = None
    log_scale: bool = False


class Spread(NamedTuple):
    """The values that a property or condition has so far, in the stored unit."""

    values: int
    low: float
    high: float


def declare(name: str, typed: Typed) -> tuple[Declared, Typed]:
    """A new property or condition takes the unit of its first value. Return it, and the value with that unit.

    A common property without a unit gets the stored one for a number, and for text the only one that fits its size.
    """
    cell = _cell(typed)
    mark, suffix = _split(name, cell)
    if suffix and not looks_like_unit(suffix):
        raise RowError("not a number", f"{name}: {quote(str(typed.value))} is not a number.")
    common = common_property(read_header(name))
    if common and not (suffix or typed.unit or common.is_a_ratio):
        if isinstance(cell, float):
            units = list(dict.fromkeys(common.stored_units))
        else:
            units = [
                unit for unit in common.units if common.scale_tells and common.fits(parse_number(cell, mark)[0], unit)
            ]
        if len(units) != 1:
            raise _lacks_a_unit(name, typed, list(common.units))
        typed = typed._replace(unit=units[0])
    unit = parse_unit(suffix or typed.unit)
    return Declared(name, unit.stored if unit else None), typed


def read_typed(declared: Declared, typed: Typed) -> CellValue:
    """A bare number is in the unit of its form, or else in the stored one.

    As text it is refused if the workspace shows another unit than it stores, because it could be meant in either.
    """
    name, cell = declared.name, _cell(typed)
    mark, suffix = _split(name, cell)
    shown = ShownUnit.instead_of(declared.unit, declared.written)
    if shown and isinstance(cell, str) and not (suffix or typed.unit):
        raise _lacks_a_unit(name, typed, [shown.symbol, declared.unit or ""])
    is_difference = read_header(name).is_difference
    unit = typed.unit or declared.unit
    quantity = Quantity(name, [cell], [unit], mark, declared.unit, declared.log_scale, is_difference=is_difference)
    try:
        value = quantity.read(0)
    except RowError as error:
        raise RowError(error.cause, f"{error}.") from None
    assert value, "a cell without a number was refused above"
    usual = ShownUnit.instead_of(declared.unit, value.unit)  # 105C is shown as 105 °C.
    return value._replace(unit=usual.symbol) if usual else value


def doubt_about(declared: Declared, value: float, written: str | None, others: Spread | None) -> str | None:
    """A value is doubted if no polymer has it, or if it lies further from the others than they span."""
    shown = ShownUnit.instead_of(declared.unit, written)
    symbol = shown.symbol if shown else declared.unit

    def in_words(*values: float) -> str:
        figures = " to ".join(figure(shown.value(each) if shown else each) for each in values)
        return f"{figures} {symbol}" if symbol else figures

    low, high = possible_range(declared.name, declared.unit)
    if not low <= value <= high:
        return f"{declared.name} = {in_words(value)} is implausible: polymers have {in_words(low, high)}."
    if others and others.values >= _FEWEST_FOR_A_RANGE and _is_far(value, others):
        return f"{declared.name} = {in_words(value)} is far from your other values, {in_words(*others[1:])}."
    return None


def _is_far(value: float, others: Spread) -> bool:
    _, low, high = others
    if min(low, value) > 0 and high > _RATIO_FOR_LOG * low:
        low, value, high = map(math.log10, (low, value, high))
    return max(low - value, value - high) > high - low


def _cell(typed: Typed) -> Cell:
    return typed.value if isinstance(typed.value, str) else float(typed.value)


def _split(name: str, cell: Cell) -> tuple[str | None, str]:
    """A value's decimal mark, and what follows its number."""
    mark = decimal_mark([cell], None, commas_elsewhere=False)
    try:
        return mark, parse_number(cell, mark)[1]
    except RowError as error:
        detail = str(error)
        if error.cause == "ambiguous decimal mark":
            detail = f"the comma in '{tidy(cell)}' could be a decimal mark or not. Use a point, or leave it out"
        raise RowError(error.cause, f"{name}: {detail}.") from None


def _lacks_a_unit(name: str, typed: Typed, units: list[str]) -> PolyseekError:
    forms = [f"{tidy(_cell(typed))} {unit}" for unit in units]
    return PolyseekError(
        f"{name} needs its unit. Write {' or '.join(map(quote, forms))}.",
        choices=[Choice({"value": form}) for form in forms],
    )
