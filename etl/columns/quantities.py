"""Read the properties and conditions of a table as numbers in their stored units."""

import math
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

from polyseek.chem.errors import PolyseekError, RowError
from polyseek.etl.columns.headers import Header, read_header
from polyseek.etl.columns.lookup import matching_columns
from polyseek.etl.columns.units import GARBLED_DEGREES, POSITIVE, conversion, known_unit, parse_unit, stored_unit_of
from polyseek.etl.files.numbers import Cell, decimal_mark, is_missing, is_number, parse_number, tidy
from polyseek.etl.files.table import Record, Table
from polyseek.schema.requests import IngestRequest, ReviewedRequest

MAX_NAME = 100
_WITH_SUFFIX = re.compile(r"[-+0-9.,eE ±]*[0-9] ?(\D.*)")
_LOGARITHMS = {10.0: "log10", math.e: "ln"}


class CellValue(NamedTuple):
    value: float
    text: str
    unit: str | None


@dataclass(frozen=True, eq=False)
class Quantity:
    """A property or a condition. `cells` and `units` have an entry for each record of the table.

    The cells are logarithms if there is a `log_base`. `log` says that models should fit the logarithm.
    """

    name: str
    cells: list[Cell]
    units: list[str | None]
    mark: str | None
    stored_unit: str | None
    log: bool = False
    log_base: float | None = None
    is_difference: bool = False
    column: int | None = None
    unit_column: int | None = None

    def read(self, index: int) -> CellValue | None:
        """The value of one record, or None if it has none."""
        cell = self.cells[index]
        if is_missing(cell):
            return None
        try:
            return self._convert(cell, self.units[index])
        except RowError as error:
            raise RowError(error.cause, f"{self.name}: {error}") from None

    def kept_in(self, unit: str | None) -> "Quantity":
        """The same, stored in the unit that the workspace already has for it, if its own converts into that."""
        return replace(self, stored_unit=unit) if conversion(self.stored_unit, unit) else self

    def _convert(self, cell: Cell, unit_text: str | None) -> CellValue:
        value, suffix = parse_number(cell, self.mark)
        if (
            suffix
            and suffix != tidy(unit_text or "")
            and not (known_unit(suffix) or conversion(suffix, self.stored_unit))
        ):
            raise RowError("not a number", f"'{tidy(cell)}' is not a number")
        unit = conversion(unit_text := suffix or unit_text, self.stored_unit)
        if not unit and (self.stored_unit or stored_unit_of(unit_text)):
            own, others = unit_text or "no unit", self.stored_unit or "none"
            detail = f"'{tidy(cell)}' is in {own}, but the other values are in {others}"
            raise RowError("a different unit", detail)
        if self.log_base and abs(value) > 90:
            raise RowError("an impossible value", f"'{tidy(cell)}' is too large to be a logarithm")
        value = self.log_base**value if self.log_base else value
        value = unit._replace(offset=0 if self.is_difference else unit.offset).convert(value) if unit else value
        if value <= 0 and (self.log or (self.stored_unit in POSITIVE and not self.is_difference)):
            scale = "on a log scale" if self.log else f"in {self.stored_unit}"
            raise RowError(
                "an impossible value", f"'{tidy(cell)}' gives {value:g}, but a value {scale} must be above 0"
            )
        return CellValue(value, tidy(cell), unit_text)


def clean_name(text: str, known: Collection[str] = ()) -> str:
    """A property's or condition's name, in the spelling that the workspace already has for it."""
    name = " ".join(text.split())
    if name in known:  # It may have been stored before its ending was known as a unit.
        return name
    bare, unit, log_base, _ = read_header(name)
    if unit and (known_unit(unit) or "/" in unit):
        name = name[: name.rfind(unit)].strip(" _([/") if log_base else bare
    if not name or len(name) > MAX_NAME or re.search(r"[@=/:%\\]|^\.", name) or not name.isprintable():
        raise PolyseekError(
            f"'{text}' cannot be a name: it needs 1 to {MAX_NAME} characters, none of @ = / : % \\. Use NAME=COLUMN."
        )
    return next((other for other in known if other.casefold() == name.casefold()), name)


def read_conditions(table: Table, request: IngestRequest, known: Collection[str]) -> list[Quantity]:
    """Each comes from a column, is one value for the whole file, or ends the names as in `PET_1000`."""
    quantities = []
    present = {} if request.properties else {name: name for name in known if matching_columns(table.headers, name)}
    for given, column in (request.conditions or present).items():
        name = clean_name(given, known)
        suffixes = [(record.name or "").rpartition("_")[2] for record in table.records]
        source: int | list[Cell]
        if matching_columns(table.headers, column):
            source = table.column(column)
        elif given != column and re.match(r"[-+.]?[0-9]", column):
            source = [column] * len(table.records)
        elif request.values and sum(map(is_number, suffixes)) > len(suffixes) / 2:
            source = list(suffixes)
        else:
            source = table.column(column)
        quantities.append(read_quantity(table, request, name, source, sole=False))
    return quantities


def unit_column(table: Table, column: int, sole: bool = False) -> int | None:
    """The column with the unit of each of this one's values. One called `unit` serves a `sole` property."""
    bare = read_header(table.headers[column]).name
    labels = [f"{bare} unit", f"{bare} units", f"unit {bare}", *(("unit", "units") if sole else ())]
    return next((found for label in labels for found in matching_columns(table.headers, label)), None)


def stated_unit(table: Table, column: int) -> str | None:
    """A unit that the file gives for a column: in its header, in a column of units or in its cells."""
    if unit := read_header(table.headers[column]).unit:
        return unit
    has_unit_column = any(matching_columns(table.headers, label) for label in ("unit", "units")) and not table.widened
    sole = has_unit_column and sum(map(table.is_numeric, range(len(table.headers)))) == 1
    if (units := unit_column(table, column, sole)) is not None and table.sample(units):
        return table.sample(units)[0]
    suffixes = (found[1] for cell in table.sample(column) if (found := _WITH_SUFFIX.fullmatch(cell)))
    return next(filter(known_unit, suffixes), None)


def read_quantity(
    table: Table, request: IngestRequest, name: str, source: int | list[Cell], sole: bool, assumed: str | None = None
) -> Quantity:
    """Read a column, or the given cells. `assumed` is the unit to take if nothing states one."""
    column = source if isinstance(source, int) else None
    text = name if column is None else table.headers[column]
    cells = [record.cells[source] for record in table.records] if isinstance(source, int) else source
    header, column_unit = read_header(text, name), _column_unit(table, request, name, text) or assumed
    of_units = None if column is None else unit_column(table, column, sole and not table.widened)
    if of_units is None and not column_unit and column is not None and not table.widened:
        shared = unit_column(table, column, sole=True)
        if shared is not None and any(map(known_unit, table.sample(shared))):
            table.notes.append(
                f"The column '{table.headers[shared]}' was not applied to {name}. "
                f"If it fits, call it '{header.name} unit'."
            )

    def unit_of(record: Record) -> str | None:
        return column_unit if of_units is None or is_missing(record.cells[of_units]) else tidy(record.cells[of_units])

    units = [unit_of(record) for record in table.records]
    log_base = header.log_base
    if log_base and _stays_a_logarithm(name, header, any(units), named_by_user=name in request.properties):
        column_unit, *units = (f"{_LOGARITHMS[log_base]} {unit}" if unit else None for unit in [column_unit, *units])
        log_base = None
    return Quantity(
        name,
        cells,
        units,
        mark=request.decimal or decimal_mark(cells, table.decimal, table.has_decimal_commas),
        stored_unit=_stored_unit(table, name, column_unit, cells, units),
        log=bool(log_base) or name.casefold() in map(str.casefold, request.log),
        log_base=log_base,
        is_difference=header.is_difference,
        column=column,
        unit_column=of_units,
    )


def _stays_a_logarithm(name: str, header: Header, has_unit: bool, named_by_user: bool) -> bool:
    """A property called `log P` is the logarithm itself. So is one of another name, unless it has a unit."""
    return bool(read_header(name).log_base or re.match("(?i)log|ln|lg", name)) or (
        named_by_user and not has_unit and read_header(name).key != header.key
    )


def _column_unit(table: Table, request: IngestRequest, name: str, header: str) -> str | None:
    given = next((unit for key, unit in request.units.items() if clean_name(key).casefold() == name.casefold()), None)
    in_header = read_header(header, name).unit
    stated = in_header and known_unit(in_header) and re.search(rf"[(\[][^)\]]*{re.escape(in_header)}", header)
    contradicts = given and in_header and stated and parse_unit(given) != known_unit(in_header)
    if contradicts and not isinstance(request, ReviewedRequest):
        raise PolyseekError(
            f"{table.place}: the header '{header}' gives {name} in {in_header}, but `units=` says {given}. "
            "`units=` names the unit of the file; leave it out, or correct the header."
        )
    if not given and in_header and not known_unit(in_header) and GARBLED_DEGREES.fullmatch(in_header):
        raise PolyseekError(
            f"{table.place}: the unit in the header '{header}' looks like a garbled degree sign. "
            f"Give `encoding=`, or `units={name}=°{in_header[-1]}`."
        )
    return given or in_header


def _stored_unit(
    table: Table, name: str, column_unit: str | None, cells: list[Cell], units: list[str | None]
) -> str | None:
    """The column's unit; failing that, the one kind of unit that its rows give."""
    if unit := stored_unit_of(column_unit):
        return unit
    found: list[str | None] = []
    for cell, text in zip(cells, units, strict=True):
        suffix = _WITH_SUFFIX.fullmatch(tidy(cell))
        if not is_missing(cell):
            found.append(stored_unit_of(suffix[1] if suffix and known_unit(suffix[1]) else text))
    kinds = [unit for unit, _ in Counter(filter(None, found)).most_common()]
    if not all(conversion(unit, kinds[0]) for unit in kinds):
        raise PolyseekError(
            f"{table.place}: {name} mixes units that cannot be converted: {' and '.join(sorted(kinds))}."
        )
    return kinds[0] if kinds and 2 * found.count(None) <= len(found) else None
