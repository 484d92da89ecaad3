"""Find the header, the structure column and the named columns of a grid."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from polyseek.chem.errors import PolyseekError, RowError
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.layout import STRUCTURE_HEADER, Layout, find_layout
from polyseek.etl.columns.lookup import matching_columns, one_column
from polyseek.etl.columns.units import known_unit, parse_unit
from polyseek.etl.files.grids import Grid, Line, looks_like_structure
from polyseek.etl.files.numbers import Cell, is_decimal_comma, is_missing, is_number, tidy
from polyseek.schema.requests import TableOptions

_SAMPLED_CELLS = 200
_STARTS_A_NUMBER = re.compile(r"[<>≤≥~≈(]? ?[-+]? ?[.,]?[0-9]|=")
_A_VALUE = re.compile(r"[^a-zA-Z]*([eE][-+]?[0-9]+)? ?(?P<rest>.*)")
_COMMENT = re.compile(r"(#(?!\d|N/A|$)|%|//)\s*")
_NAME_HEADER = re.compile(r"(\w+[ _])?name|polymer|sample|probe|material|label|c?id", re.IGNORECASE)


@dataclass(frozen=True)
class Record:
    """One row. `structure` is PSMILES, or a whole connection table."""

    row: int
    structure: str
    name: str | None
    cells: list[Cell]
    text: str
    fault: RowError | None = None


@dataclass
class Table:
    """`place` names the file, and its sheet, in messages. The last `value_columns` come from a values file.

    In a long table, the `declared` columns have been made from the `widened` ones, one for each property.
    """

    place: str
    headers: list[str]
    records: list[Record]
    decimal: str | None = None
    sheet: str | None = None
    other_sheets: list[str] = field(default_factory=list)
    value_columns: int = 0
    notes: list[str] = field(default_factory=list)
    layout: Layout = field(default_factory=lambda: Layout([]))
    name_column: int | None = None
    widened: Sequence[int] = ()
    declared: Sequence[int] = ()
    _samples: dict[int, list[str]] = field(default_factory=dict, init=False)

    @cached_property
    def has_decimal_commas(self) -> bool:
        return any(is_decimal_comma(cell) for record in self.records[:500] for cell in record.cells)

    def column(self, wanted: str) -> int:
        """The one column that the user means by `wanted`."""
        return one_column(self.headers, wanted, self.place)

    def sample(self, column: int) -> list[str]:
        """The first cells of a column that are not empty."""
        if column not in self._samples:
            cells = (record.cells[column] for record in self.records if record.cells[column] != "")
            self._samples[column] = list(islice((tidy(c) for c in cells if not is_missing(c)), _SAMPLED_CELLS))
        return self._samples[column]

    def is_numeric(self, column: int) -> bool:
        """Whether half of a column's cells are numbers, bounds or ranges. Under a unit, one is enough."""
        sample = self.sample(column)
        values, unit = sum(map(_is_a_value, sample)), read_header(self.headers[column]).unit
        return bool(values) and (2 * values >= len(sample) or bool(unit and known_unit(unit)))

    def numbers(self, column: int) -> list[float]:
        """The plain numbers in the sample of a column, roughly read."""
        texts = (text.replace(",", ".") for text in self.sample(column))
        return [float(text) for text in texts if re.fullmatch(r"-?\d*\.?\d+([eE][-+]?\d{1,2})?", text)]


def _is_a_value(text: str) -> bool:
    found = _STARTS_A_NUMBER.match(text) and _A_VALUE.fullmatch(text)
    return bool(found and (not found["rest"] or text.startswith("=") or known_unit(found["rest"])))


def has_structures(grid: Grid) -> bool:
    return any(looks_like_structure(cell) for line in grid.lines for cell in line.cells)


def table_from_grid(grid: Grid, place: str, wanted: Sequence[str], options: TableOptions, keyed: bool = False) -> Table:
    """`wanted` holds column names that help to tell the header from a title. A `keyed` table has no structures."""
    if not grid.lines:
        raise PolyseekError(f"{place} is empty.")
    start, headers = _find_header(grid.lines, [*wanted, *filter(None, [options.structure])], keyed)
    body = grid.lines[start:]
    if body and _is_unit_row(body[0]):
        units = [tidy(cell).strip("()[]") for cell in body.pop(0).cells] + [""] * len(headers)
        headers = [
            f"{header} [{unit}]" if parse_unit(unit) and unit != tidy(header).strip("()[]") else header
            for header, unit in zip(headers, units, strict=False)
        ]
    body = [line for line in body if not is_comment(line) or any(map(_hides_structure, line.cells))]
    rows = [line.cells[: len(headers)] + [""] * (len(headers) - len(line.cells)) for line in body]
    layout = Layout([0]) if keyed else find_layout(place, headers, rows, options)
    table = Table(place, headers, [], grid.decimal, notes=list(layout.notes), layout=layout)
    named = [i for i, header in enumerate(headers) if _NAME_HEADER.fullmatch(header) and i not in layout.structures]
    named = [i for i in named if not re.match("prop|param|quant|variable|target", headers[i], re.IGNORECASE)]
    table.name_column = 0 if keyed else min(named, key=lambda i: "name" not in headers[i].lower(), default=None)
    if start and not keyed:
        _check_header(table, grid.lines[start - 1], body, layout.structures[0], wanted)
    table.records = [_record(table, line, cells) for line, cells in zip(body, rows, strict=True)]
    if grid.hidden:
        table.notes.append(f"Hidden in the sheet, but read like the others: {listed_rows(grid.hidden)}.")
    return table


def listed_rows(rows: Sequence[int], most: int = 8) -> str:
    """Row numbers for a message. A long list is cut, and says how long it is."""
    listed = ", ".join(map(str, rows[:most]))
    if len(rows) > most:
        return f"{len(rows):,} rows ({listed}, ...)"
    return f"rows {listed}" if len(rows) > 1 else f"row {listed}"


def _check_header(table: Table, header: Line, body: list[Line], column: int, wanted: Sequence[str]) -> None:
    """Refuse a second, different header further down, and say so if the first is only a guess."""
    written = [tidy(cell) for cell in header.cells]
    for line in body:
        repeats = column < len(line.cells) and written[column] and tidy(line.cells[column]) == written[column]
        if repeats and [*filter(None, map(tidy, line.cells))] != [*filter(None, written)]:
            raise PolyseekError(f"{table.place}, row {line.number}: a second table starts here. Split the file.")
    if not (STRUCTURE_HEADER.search(table.headers[column]) or any(matching_columns(table.headers, n) for n in wanted)):
        table.notes.append(f"Row {header.number} of {table.place} was taken as the header.")


def is_comment(line: Line) -> bool:
    return bool(_COMMENT.match(tidy(line.cells[0])))


def _hides_structure(cell: Cell) -> bool:
    return looks_like_structure(_COMMENT.sub("", tidy(cell), count=1))


def _is_data(line: Line, keyed: bool) -> bool:
    if is_comment(line):
        return False
    if keyed:
        return any(map(is_number, line.cells[1:]))
    return any(looks_like_structure(cell) and tidy(cell).count("*") != 1 for cell in line.cells)


def _is_unit_row(line: Line) -> bool:
    filled = [tidy(cell) for cell in line.cells if tidy(cell).strip("()[]-")]
    return any(map(known_unit, filled)) and not any(is_number(cell) or looks_like_structure(cell) for cell in filled)


def _find_header(lines: list[Line], wanted: Sequence[str], keyed: bool) -> tuple[int, list[str]]:
    """Return where the data begin, and the headers. Without a header row, columns are numbered from 1."""
    first = next((place for place, line in enumerate(lines) if _is_data(line, keyed)), min(len(lines), 50))
    width = len(lines[first].cells) if first < len(lines) else 0

    def names(line: Line) -> list[str]:
        cells = [
            " ".join(cell.split()).removeprefix("'") if isinstance(cell, str) else tidy(cell) for cell in line.cells
        ]
        return [_COMMENT.sub("", cells[0], count=1) if is_comment(line) else cells[0], *cells[1:]]

    def likeness(place: int) -> tuple[int, bool, int, int]:
        """A header has expected names, is no comment, has many words, and comes early: in that order."""
        cells = names(lines[place])
        hits = sum(bool(matching_columns(cells, name)) for name in wanted)
        may_be_a_title = len(cells) == 1 and width > 1
        if not may_be_a_title and any(STRUCTURE_HEADER.search(cell) and len(cell) < 20 for cell in cells):
            hits += 1
        return (
            hits,
            not is_comment(lines[place]),
            sum(bool(cell) and not is_number(cell) for cell in cells),
            -place,
        )

    candidates = [
        place for place in range(min(first, 200)) if likeness(place)[0] or not any(map(is_number, lines[place].cells))
    ]
    best = max(candidates, key=likeness, default=None)
    if best is None or not any(likeness(best)[:2]):
        return 0, [str(column) for column in range(1, width + 1)]
    return best + 1, names(lines[best])


def _record(table: Table, line: Line, cells: list[Cell]) -> Record:
    width, fault, structure = len(cells), None, tidy(cells[table.layout.structures[0]])
    if is_comment(line):
        fault = RowError("commented out", "the row starts with a comment mark; remove the mark to use it")
    elif any(tidy(cell) for cell in line.cells[width:]):
        detail = f"the row has {len(line.cells)} cells and the header {width}; quote any cell that holds the separator"
        fault = RowError("more cells than the header", detail)
    elif table.layout.fractions:
        try:
            structure = table.layout.structure_of(cells)
        except RowError as error:
            fault = error
    name = "" if table.name_column is None else cells[table.name_column]
    return Record(line.number, structure, None if is_missing(name) else _name(name), cells, line.text, fault)


def _name(cell: Cell) -> str:
    """A name stays as written, but for stray spaces and the quote that `export` puts before a formula."""
    return re.sub(r"^'(?=[-=+@])", "", " ".join(cell.split())) if isinstance(cell, str) else tidy(cell)
