"""Read a value that a person typed, as a cell of a sheet is read, and doubt one that lies far from all others."""

import math
from typing import NamedTuple

from polyseek.chem.errors import Choice, PolyseekError, RowError, quote
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.known import Declared
from polyseek.etl.columns.quantities import CellValue, Quantity, says_amorphous
from polyseek.etl.columns.scales import is_a_common_subject, scale_of
from polyseek.etl.columns.units import looks_like_unit, parse_unit
from polyseek.etl.columns.vocabulary import common_property, needs_crystals, possible_range
from polyseek.etl.files.numbers import Cell, decimal_mark, parse_amount, rough_amount, tidy
from polyseek.etl.shown_units import ShownUnit, written_units
from polyseek.schema.outcomes import YES_OR_NO, classes_in
from polyseek.schema.records import figure
from polyseek.schema.requests import Typed
from polyseek.schema.store import Row, Store

_FEWEST_FOR_A_RANGE = 10
_RATIO_FOR_LOG = 100


class Spread(NamedTuple):
    """The values that a property or condition has so far, in the stored unit."""

    values: int
    low: float
    high: float


def declared_properties(store: Store) -> dict[str, Declared]:
    """Return the properties that a workspace has."""
    written, found = written_units(store), {}
    for row in store.rows("FROM properties ORDER BY property"):
        name = row["property"]
        found[name] = Declared(name, row["unit"], written.get(name), row["log_scale"], classes_in(row["classes"]))
    return found


def declare(name: str, typed: Typed) -> tuple[Declared, Typed]:
    """A new property or condition takes the unit of its first value. Return it, and the value with that unit.

    A common property without a unit gets the stored one for a number, and for text the only one that fits its size.
    """
    cell = _cell(typed)
    if says_amorphous(cell) and needs_crystals(name):
        return Declared(name, "K"), typed
    is_text = not (rough_amount(tidy(cell)) or common_property(read_header(name)))
    classes = scale_of(name, [cell], is_a_property=True) if is_text else None
    # One word such as `high` does not show which scale is meant.
    if classes and (classes == YES_OR_NO or "V-0" in classes or is_a_common_subject(name)):
        return Declared(name, None, classes=classes), typed
    mark, suffix = split_typed(name, cell)
    if suffix and not looks_like_unit(suffix):
        raise RowError("not a number", f"{name}: {quote(str(typed.value))} is not a number.")
    common = common_property(read_header(name))
    if common and not (suffix or typed.unit or common.is_a_ratio):
        if isinstance(cell, float):
            units = list(dict.fromkeys(common.stored_units))
        else:
            units = [
                unit
                for unit in common.units
                if common.scale_tells and common.fits(parse_amount(cell, mark).value, unit)
            ]
        if len(units) != 1:
            raise lacks_a_unit(name, typed, list(common.units))
        typed = typed._replace(unit=units[0])
    unit = parse_unit(suffix or typed.unit)
    return Declared(name, unit.stored if unit else None), typed


def widened(declared: Declared, typed: Typed) -> Declared:
    """A property with the scale that a typed class needs: `swells` may follow `soluble` and `insoluble`."""
    if not declared.classes:
        return declared
    return declared._replace(classes=scale_of(declared.name, [_cell(typed)], declared.classes))


def read_typed(declared: Declared, typed: Typed) -> CellValue:
    """A bare number is in the unit of its form, or else in the stored one.

    As text it is refused if the workspace shows another unit than it stores, because it could be meant in either.
    """
    name, cell, mark, unit = declared.name, _cell(typed), None, typed.unit or declared.unit
    if says_amorphous(cell) and needs_crystals(name):
        unit = typed.unit or declared.written or declared.unit
    elif not declared.classes:
        mark, suffix = split_typed(name, cell)
        shown = ShownUnit.instead_of(declared.unit, declared.written)
        if shown and isinstance(cell, str) and not (suffix or typed.unit):
            raise lacks_a_unit(name, typed, [shown.symbol, declared.unit or ""])
    quantity = Quantity(
        *(name, [cell], [unit], mark, declared.unit, declared.log_scale),
        is_difference=read_header(name).is_difference,
        classes=declared.classes,
    )
    try:
        value = quantity.read(0)
    except RowError as error:
        raise RowError(error.cause, f"{error}.") from None
    if not value:
        raise RowError("not a number", f"{name}: {quote(tidy(cell))} is no result.")
    usual = ShownUnit.instead_of(declared.unit, value.unit)  # 105C is shown as 105 °C.
    return value._replace(unit=usual.symbol) if usual else value


def doubt_about(declared: Declared, value: float | None, written: str | None, others: Spread | None) -> str | None:
    """A value is doubted if no polymer has it, or if it lies further from the others than they span."""
    if value is None or declared.classes:
        return None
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
    if isinstance(typed.value, bool):
        return YES_OR_NO[typed.value]
    return typed.value if isinstance(typed.value, str) else float(typed.value)


def stored_columns(value: CellValue) -> Row:
    """The columns that `source_values` and `corrections` have for a value."""
    written = {"value_as_written": value.text, "unit_as_written": value.unit, "uncertainty": value.uncertainty}
    return value.outcome._asdict() | written


def split_typed(name: str, cell: Cell) -> tuple[str | None, str]:
    """A value's decimal mark, and what follows its number."""
    mark = decimal_mark([cell], None, commas_elsewhere=False)
    try:
        return mark, parse_amount(cell, mark).unit
    except RowError as error:
        detail = str(error)
        if error.cause == "ambiguous decimal mark":
            detail = f"the comma in '{tidy(cell)}' could be a decimal mark or not. Use a point, or leave it out"
        raise RowError(error.cause, f"{name}: {detail}.") from None


def lacks_a_unit(name: str, typed: Typed, units: list[str]) -> PolyseekError:
    """The error for a bare number, which offers it in each of some units."""
    forms = [f"{tidy(_cell(typed))} {unit}" for unit in units]
    return PolyseekError(
        f"{name} needs its unit. Write {' or '.join(map(quote, forms))}.",
        choices=[Choice({"value": form}) for form in forms],
    )
