"""Read the properties and conditions of a table as numbers in their stored units."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

from polyseek.chem.errors import PolyseekError, RowError
from polyseek.etl.columns.headers import Header, read_header
from polyseek.etl.columns.scales import Classes, class_of, spellings_of
from polyseek.etl.columns.units import (
    GARBLED_DEGREES,
    POSITIVE,
    Unit,
    conversion,
    known_unit,
    parse_unit,
    stored_unit_of,
)
from polyseek.etl.columns.vocabulary import needs_crystals
from polyseek.etl.files.numbers import Cell, decimal_mark, is_missing, is_number, parse_amount, rough_amount, tidy
from polyseek.etl.files.table import Record, Table
from polyseek.schema.outcomes import AMORPHOUS, Outcome, Qualifier
from polyseek.schema.requests import IngestRequest, ReviewedRequest

MAX_NAME = 100
_NO_CRYSTALS = re.compile(
    r"\(?(am\.?|amorph\.?|amorphous|none|none (observed|detected)|absent|n\.o\.?|non-?crystalline|"
    r"not (observed|detected|seen|crystalline)|no( (tm|tc|melt|melting|crystalli[sz]ation))?( (point|peak))?"
    r"( (observed|detected))?)\)?",
    re.IGNORECASE,
)
_PLAIN_ERROR = re.compile(r"±|\+/-|\b(err|error|std ?(dev|v)?|stdev|sd|s\.d|unc|uncertainty)\b", re.IGNORECASE)
_LOGARITHMS = {10.0: "log10", math.e: "ln"}


class CellValue(NamedTuple):
    """What a cell gives in the stored unit, with its `text` and the `unit` that it is written in."""

    outcome: Outcome
    text: str
    unit: str | None
    uncertainty: float | None = None


@dataclass(frozen=True, eq=False)
class Quantity:
    """A property or a condition. `cells` and `units` have an entry for each record of the table.

    The cells are logarithms if there is a `log_base`. `log` says that models should fit the logarithm. A property with
    `classes` has those in place of numbers. `errors` reads the column of its uncertainties.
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
    classes: Classes | None = None
    errors: "Quantity | None" = None

    def read(self, index: int) -> CellValue | None:
        """The value of one record, or None if it has none."""
        cell = self.cells[index]
        try:
            if self.classes:
                return self._read_class(cell, self.classes)
            if self._may_be_amorphous and says_amorphous(cell):
                return CellValue(Outcome(None, Qualifier.CLASS, label=AMORPHOUS), tidy(cell), self.units[index])
            if is_missing(cell):
                return None
            value = self._read_amount(cell, self.units[index])
        except RowError as error:
            raise RowError(error.cause, f"{self.name}: {error}") from None
        if self.errors and value.uncertainty is None and value.outcome.number is not None:
            with suppress(RowError):  # The value stands without it.
                if (stated := self.errors.read(index)) and stated.outcome.number is not None:
                    return value._replace(uncertainty=abs(stated.outcome.number))
        return value

    def kept_in(self, unit: str | None) -> Self:
        """The same, stored in the unit that the workspace already has for it, if its own converts into that."""
        if not conversion(self.stored_unit, unit):
            return self
        return replace(self, stored_unit=unit, errors=self.errors and self.errors.kept_in(unit))

    @cached_property
    def _may_be_amorphous(self) -> bool:
        return self.stored_unit in ("K", None) and needs_crystals(self.name)

    @cached_property
    def _spellings(self) -> dict[str, str]:
        """A dash is an empty cell, but for a column that has plus signs."""
        has_signs = len(self.cells) == 1 or any(tidy(cell).startswith("+") for cell in self.cells)
        return {text: label for text, label in spellings_of(self.classes or ()).items() if has_signs or text.strip("-")}

    def _read_class(self, cell: Cell, classes: Classes) -> CellValue | None:
        if label := class_of(cell, self._spellings):
            return CellValue(Outcome(float(classes.index(label)), Qualifier.CLASS, label=label), tidy(cell), None)
        if is_missing(cell):
            return None
        raise RowError("an unknown class", f"'{tidy(cell)}' is none of its classes, which are {', '.join(classes)}")

    def _read_amount(self, cell: Cell, unit_text: str | None) -> CellValue:
        amount, text = parse_amount(cell, self.mark), tidy(cell)
        if amount.uncertainty and amount.unit == "%" and self.stored_unit and "%" not in self.stored_unit:
            amount = amount._replace(unit="", uncertainty=abs(amount.value) * amount.uncertainty / 100)
        suffix = amount.unit
        is_a_unit = not suffix or suffix == tidy(unit_text or "") or known_unit(suffix)
        if not (is_a_unit or conversion(suffix, self.stored_unit)):
            raise RowError("not a number", f"'{text}' is not a number")
        unit = conversion(unit_text := suffix or unit_text, self.stored_unit)
        if not unit and (self.stored_unit or stored_unit_of(unit_text)):
            own, others = unit_text or "no unit", self.stored_unit or "none"
            raise RowError("a different unit", f"'{text}' is in {own}, but the other values are in {others}")
        unit = unit or Unit("")
        value, uncertainty = self._stored(amount.value, unit, text), amount.uncertainty
        if uncertainty is not None:
            uncertainty *= value * math.log(self.log_base) if self.log_base else unit.factor
            uncertainty = float(f"{uncertainty:.12g}")
        if amount.upper is not None:
            high = self._stored(amount.upper, unit, text)
            outcome = Outcome(float(f"{(value + high) / 2:.14g}"), Qualifier.RANGE, value, high)
        else:
            low, high_end = (value if amount.qualifier is end else None for end in (Qualifier.ABOVE, Qualifier.BELOW))
            outcome = Outcome(value, amount.qualifier, low, high_end)
        return CellValue(outcome, text, unit_text, uncertainty)

    def _stored(self, written: float, unit: Unit, text: str) -> float:
        if self.log_base and abs(written) > 90:
            raise RowError("an impossible value", f"'{text}' is too large to be a logarithm")
        unit = unit._replace(offset=0) if self.is_difference else unit
        value = unit.convert(self.log_base**written if self.log_base else written)
        if value <= 0 and (self.log or (self.stored_unit in POSITIVE and not self.is_difference)):
            scale = "on a log scale" if self.log else f"in {self.stored_unit}"
            raise RowError("an impossible value", f"'{text}' gives {value:g}, but a value {scale} must be above 0")
        return value


def says_amorphous(cell: Cell) -> bool:
    """Whether a cell under a melting point says that there is none."""
    return isinstance(cell, str) and bool(_NO_CRYSTALS.fullmatch(tidy(cell)))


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


def own_name(written: str, column: int) -> str:
    """The name of a property or condition that has none but its header."""
    return re.sub(r"[@=/:%\\\s?]+", " ", written).strip(" .")[:MAX_NAME] or f"column {column + 1}"


def unit_column(table: Table, column: int, sole: bool = False) -> int | None:
    """The column with the unit of each of this one's values. One called `unit` serves a `sole` property."""
    bare = read_header(table.headers[column]).name
    labels = [f"{bare} unit", f"{bare} units", f"unit {bare}", *(("unit", "units") if sole else ())]
    return next((found for label in labels for found in table.matching(label)), None)


def stated_unit(table: Table, column: int) -> str | None:
    """A unit that the file gives for a column: in its header, in a column of units or in its cells."""
    if unit := read_header(table.headers[column]).unit:
        return unit
    has_unit_column = any(map(table.matching, ("unit", "units"))) and not table.widened
    sole = has_unit_column and len(table.numeric_columns) == 1
    if (units := unit_column(table, column, sole)) is not None and table.sample(units):
        return table.sample(units)[0]
    return next(filter(None, map(_own_unit, table.sample(column))), None)


def _own_unit(cell: Cell) -> str | None:
    """The unit that follows a cell's number."""
    amount = rough_amount(cell) if isinstance(cell, str) and not is_number(cell) else None
    return amount.unit if amount and amount.unit and known_unit(amount.unit) else None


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


def with_errors(table: Table, quantities: Sequence[Quantity], ignored: Collection[int]) -> list[Quantity]:
    """Add the column that plainly holds each one's uncertainty: `Tg std` anywhere, or a bare `±` right after it."""
    by_subject: dict[str | int, list[int]] = defaultdict(list)
    for column, header in enumerate(map(read_header, table.headers)):
        subject, marks = _PLAIN_ERROR.subn("", header.name.replace("_", " "))
        if marks and column not in ignored:
            by_subject[Header(subject).key or column - 1].append(column)
    return [_with_error(table, quantity, by_subject) for quantity in quantities]


def _with_error(table: Table, quantity: Quantity, errors_of: Mapping[str | int, list[int]]) -> Quantity:
    if quantity.column is None or quantity.log_base or quantity.classes or quantity.is_difference:
        return quantity
    own = read_header(table.headers[quantity.column]).key
    for column in sorted([*errors_of.get(own, ()), *errors_of.get(quantity.column, ())]):
        header = read_header(table.headers[column])
        if header.unit and not conversion(header.unit, quantity.stored_unit):
            continue
        cells: list[Cell] = [tidy(record.cells[column]).lstrip("± ") for record in table.records]
        units = [
            header.unit or unit or _own_unit(cell) for unit, cell in zip(quantity.units, quantity.cells, strict=True)
        ]
        errors = replace(quantity, cells=cells, units=units, log=False, is_difference=True, column=column)
        return replace(quantity, errors=errors)
    return quantity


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
        if not (is_missing(cell) or says_amorphous(cell)):
            found.append(stored_unit_of(_own_unit(cell) or text))
    kinds = [unit for unit, _ in Counter(filter(None, found)).most_common()]
    if not all(conversion(unit, kinds[0]) for unit in kinds):
        raise PolyseekError(
            f"{table.place}: {name} mixes units that cannot be converted: {' and '.join(sorted(kinds))}."
        )
    return kinds[0] if kinds and 2 * found.count(None) <= len(found) else None
