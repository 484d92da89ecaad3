"""Read the properties and conditions of a table as numbers in their stored units."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from polyseek.chem.errors import PolyseekError, RowError
from polyseek.etl.numbers import Cell, decimal_mark, is_missing, is_number, parse_number, tidy
from polyseek.etl.table import Record, Table, matching_columns
from polyseek.etl.units import POSITIVE, Unit, known_unit, parse_unit, split_header
from polyseek.schema.requests import IngestRequest

MAX_NAME = 100


class Reading(NamedTuple):
    value: float
    text: str
    unit: str | None


@dataclass(frozen=True)
class Quantity:
    """A property or a condition. `cells` and `units` have an entry for each record of the table."""

    name: str
    cells: list[Cell]
    units: list[str | None]
    mark: str | None
    stored_unit: str | None
    log: bool = False

    def read(self, index: int) -> Reading | None:
        """The value of one record, or None if it has none."""
        cell = self.cells[index]
        if is_missing(cell):
            return None
        try:
            return self._convert(cell, self.units[index])
        except RowError as error:
            raise RowError(error.cause, f"{self.name}: {error}") from None

    def _convert(self, cell: Cell, unit_text: str | None) -> Reading:
        value, suffix = parse_number(cell, self.mark)
        if suffix and not known_unit(suffix) and suffix != tidy(unit_text or ""):
            raise RowError("not a number", f"'{tidy(cell)}' is not a number")
        unit = parse_unit(unit_text := suffix or unit_text)
        if (unit.stored if unit else None) != self.stored_unit:
            own, others = unit_text or "no unit", self.stored_unit or "none"
            detail = f"'{tidy(cell)}' is in {own}, but the other values are in {others}"
            raise RowError("a different unit", detail)
        value = unit.convert(value) if unit else value
        if value <= 0 and (self.log or self.stored_unit in POSITIVE):
            scale = "on a log scale" if self.log else f"in {self.stored_unit}"
            raise RowError(
                "an impossible value", f"'{tidy(cell)}' gives {value:g}, but a value {scale} must be above 0"
            )
        return Reading(value, tidy(cell), unit_text)


def clean_name(text: str, known: Collection[str] = ()) -> str:
    """A property's or condition's name, in the spelling that the workspace already has for it."""
    name = " ".join(text.split())
    bare, unit = split_header(name)
    name = bare if unit and (known_unit(unit) or "/" in unit) else name
    if not name or len(name) > MAX_NAME or re.search(r"[@=/:%\\]|^\.", name) or not name.isprintable():
        raise PolyseekError(
            f"'{text}' cannot be a name: it needs 1 to {MAX_NAME} characters, none of @ = / : % \\. Use NAME=COLUMN."
        )
    return next((other for other in known if other.casefold() == name.casefold()), name)


def read_properties(table: Table, request: IngestRequest, known: Collection[str]) -> list[Quantity]:
    """The requested properties; else the workspace's that have a column here; else the columns with a unit."""
    wanted = request.properties or {name: name for name in known if matching_columns(table.headers, name)}
    if not request.properties:
        taken = {
            column
            for name in [*wanted, *request.conditions.values()]
            for column in matching_columns(table.headers, name)
        }
        unread = {header: split_header(header) for place, header in enumerate(table.headers) if place not in taken}
        with_unit = {name: header for header, (name, unit) in unread.items() if unit and known_unit(unit)}
        if wanted and with_unit:
            table.notes.append(f"Not read as a property, unless named as one: {', '.join(with_unit.values())}.")
        wanted = wanted or with_unit
    quantities = []
    for name, column in wanted.items():
        # mol-infer's values files have one column, called "a".
        lone = request.values and name == column and not matching_columns(table.headers, name) and len(wanted) == 1
        place = len(table.headers) - 1 if lone and table.value_columns == 1 else table.column(column)
        quantities.append(_quantity(table, request, clean_name(name, known), place, sole=len(wanted) == 1))
    if len({quantity.name.casefold() for quantity in quantities}) < len(quantities):
        raise PolyseekError("A property is named twice. Give each one column.")
    return quantities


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
        quantities.append(_quantity(table, request, name, source, sole=False))
    return quantities


def _quantity(table: Table, request: IngestRequest, name: str, source: int | list[Cell], sole: bool) -> Quantity:
    header = table.headers[source] if isinstance(source, int) else name
    cells = [record.cells[source] for record in table.records] if isinstance(source, int) else source
    column_unit = _column_unit(table, request, name, header)
    bare = split_header(header)[0]
    labels = [f"{bare} unit", f"{bare} units", f"unit {bare}", *(("unit", "units") if sole else ())]
    unit_column = next((column for label in labels for column in matching_columns(table.headers, label)), None)
    if unit_column is None and not column_unit and isinstance(source, int):
        shared = [column for label in ("unit", "units") for column in matching_columns(table.headers, label)]
        if shared and any(known_unit(tidy(record.cells[shared[0]])) for record in table.records):
            table.notes.append(
                f"The column '{table.headers[shared[0]]}' was not applied to {name}. If it fits, call it '{bare} unit'."
            )

    def unit_of(record: Record) -> str | None:
        return (
            column_unit
            if unit_column is None or is_missing(record.cells[unit_column])
            else tidy(record.cells[unit_column])
        )

    units = [unit_of(record) for record in table.records]
    mark = request.decimal or decimal_mark(cells, table.decimal, table.has_decimal_commas)
    stored = _stored_unit(table, name, column_unit, cells, units)
    log = name.casefold() in map(str.casefold, request.log)
    return Quantity(name, cells, units, mark, stored, log)


def _column_unit(table: Table, request: IngestRequest, name: str, header: str) -> str | None:
    given = next((unit for key, unit in request.units.items() if clean_name(key).casefold() == name.casefold()), None)
    in_header = split_header(header)[1]
    stated = in_header and known_unit(in_header) and header.endswith((")", "]"))
    if given and in_header and stated and parse_unit(given) != known_unit(in_header):
        raise PolyseekError(
            f"{table.place}: the header '{header}' gives {name} in {in_header}, but --unit says {given}. "
            "--unit names the unit of the file; leave it out, or correct the header."
        )
    if not given and in_header and not known_unit(in_header) and re.fullmatch(r"([^ -~]|\?){1,4}[CF]", in_header):
        raise PolyseekError(
            f"{table.place}: the unit in the header '{header}' looks like a garbled degree sign. "
            f"Give --encoding, or --unit {name}=°{in_header[-1]}."
        )
    return given or in_header


def _stored_unit(
    table: Table, name: str, column_unit: str | None, cells: list[Cell], units: list[str | None]
) -> str | None:
    """The column's unit; failing that, the one kind of unit that its rows give."""
    if unit := parse_unit(column_unit):
        return unit.stored
    found: list[Unit | None] = []
    for cell, text in zip(cells, units, strict=True):
        suffix = re.fullmatch(r"[-+0-9.,eE ±]*[0-9] ?(\D.*)", tidy(cell))
        if not is_missing(cell):
            found.append((suffix and known_unit(suffix[1])) or parse_unit(text))
    kinds = sorted({unit.stored for unit in found if unit})
    if len(kinds) > 1:
        raise PolyseekError(f"{table.place}: {name} mixes units that cannot be converted: {' and '.join(kinds)}.")
    return kinds[0] if kinds and 2 * found.count(None) <= len(found) else None
