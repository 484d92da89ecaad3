"""Find the header, the structure column and the named columns of a grid."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from polyseek.chem.errors import PolyseekError, RowError
from polyseek.etl.grids import Grid, Line, looks_like_structure
from polyseek.etl.numbers import Cell, is_decimal_comma, is_missing, is_number, tidy
from polyseek.etl.units import known_unit, parse_unit, split_header

_COMMENT = re.compile(r"(#(?!\d|N/A|$)|%|//)\s*")
_STRUCTURE_HEADER = re.compile(r"smiles|structure|repeat.?unit", re.IGNORECASE)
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
    """`place` names the file, and its sheet, in messages. The last `value_columns` come from a values file."""

    place: str
    headers: list[str]
    records: list[Record]
    decimal: str | None = None
    sheet: str | None = None
    other_sheets: list[str] = field(default_factory=list)
    value_columns: int = 0
    notes: list[str] = field(default_factory=list)

    @cached_property
    def has_decimal_commas(self) -> bool:
        return any(is_decimal_comma(cell) for record in self.records[:500] for cell in record.cells)

    def column(self, wanted: str) -> int:
        """The one column called `wanted`, in any letter case and with or without its unit."""
        found = matching_columns(self.headers, wanted)
        if len(found) > 1:
            names = " and ".join(f"'{self.headers[column]}' (column {column + 1})" for column in found)
            raise PolyseekError(f"{self.place}: '{wanted}' fits {names}. Name one in full, or rename one.")
        if not found:
            close = difflib.get_close_matches(wanted, self.headers, n=1, cutoff=0.5)
            listed = ", ".join(f"'{header}'" for header in self.headers[:30] if header) or "none"
            hint = f" Did you mean '{close[0]}'?" if close else ""
            raise PolyseekError(f"{self.place} has no column '{wanted}'.{hint} Its columns are: {listed}.")
        return found[0]


def matching_columns(headers: Sequence[str], wanted: str) -> list[int]:
    def loose(text: str) -> str:
        return re.sub(r"[\s_]+", "", tidy(text).casefold())

    exact = [column for column, header in enumerate(headers) if header == wanted.strip() and split_header(header)[1]]
    whole = [column for column, header in enumerate(headers) if loose(header) == loose(wanted)]
    named = [column for column, header in enumerate(headers) if loose(split_header(header)[0]) == loose(wanted)]
    same = [column for column in whole if headers[column] == wanted.strip()]
    return exact or same or whole or named


def has_structures(grid: Grid) -> bool:
    return any(looks_like_structure(cell) for line in grid.lines for cell in line.cells)


def table_from_grid(grid: Grid, place: str, wanted: Sequence[str], structure: str | None, keyed: bool = False) -> Table:
    """`wanted` holds column names that help to tell the header from a title. A `keyed` table has no structures."""
    if not grid.lines:
        raise PolyseekError(f"{place} is empty.")
    start, headers = _find_header(grid.lines, [*wanted, *([structure] if structure else [])], keyed)
    body = grid.lines[start:]
    if body and _is_unit_row(body[0]):
        units = [tidy(cell).strip("()[]") for cell in body.pop(0).cells] + [""] * len(headers)
        headers = [
            f"{header} [{unit}]" if parse_unit(unit) else header for header, unit in zip(headers, units, strict=False)
        ]
    body = [line for line in body if not is_comment(line) or any(map(_hides_structure, line.cells))]
    table = Table(place, headers, [], grid.decimal)
    column = 0 if keyed else table.column(structure) if structure else _structure_column(table, body)
    named = [i for i, header in enumerate(headers) if _NAME_HEADER.fullmatch(header) and i != column]
    name_column = column if keyed else min(named, key=lambda i: "name" not in headers[i].lower(), default=None)
    if start and not keyed:
        _check_header(table, grid.lines[start - 1], body, column, wanted)
    table.records = [_record(line, len(headers), column, name_column) for line in body]
    return table


def _check_header(table: Table, header: Line, body: list[Line], column: int, wanted: Sequence[str]) -> None:
    """Refuse a second, different header further down, and say so if the first is only a guess."""
    written = [tidy(cell) for cell in header.cells]
    for line in body:
        repeats = column < len(line.cells) and written[column] and tidy(line.cells[column]) == written[column]
        if repeats and [*filter(None, map(tidy, line.cells))] != [*filter(None, written)]:
            raise PolyseekError(f"{table.place}, row {line.number}: a second table starts here. Split the file.")
    if not (_STRUCTURE_HEADER.search(table.headers[column]) or any(matching_columns(table.headers, n) for n in wanted)):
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
        cells = names(lines[place])
        hits = sum(bool(matching_columns(cells, name)) for name in wanted)
        hits += any(_STRUCTURE_HEADER.search(cell) and len(cell) < 20 for cell in cells) and (
            len(cells) > 1 or width < 2
        )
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


def _structure_column(table: Table, body: list[Line]) -> int:
    hits = [0] * len(table.headers)
    for line in body:
        for column, cell in enumerate(line.cells[: len(hits)]):
            hits[column] += looks_like_structure(cell) and tidy(cell).count("*") != 1
    fitting = [column for column, count in enumerate(hits) if count and 2 * count >= max(hits)]
    fitting = fitting or [column for column, header in enumerate(table.headers) if _STRUCTURE_HEADER.search(header)]
    if len(fitting) > 1:
        names = " and ".join(f"'{table.headers[column]}'" for column in fitting)
        raise PolyseekError(
            f"{table.place}: the columns {names} all hold structures. Which one? Name it with --structure."
        )
    if not fitting:
        raise PolyseekError(
            f"{table.place}: no column holds repeat units, such as *CC(*)C. If one should, name it with --structure."
        )
    return fitting[0]


def _record(line: Line, width: int, column: int, name_column: int | None) -> Record:
    cells = line.cells[:width] + [""] * (width - len(line.cells))
    fault = None
    if is_comment(line):
        fault = RowError("commented out", "the row starts with a comment mark; remove the mark to use it")
    elif any(tidy(cell) for cell in line.cells[width:]):
        detail = f"the row has {len(line.cells)} cells and the header {width}; quote any cell that holds the separator"
        fault = RowError("more cells than the header", detail)
    name = None if name_column is None or is_missing(cells[name_column]) else _name(cells[name_column])
    return Record(line.number, tidy(cells[column]), name, cells, line.text, fault)


def _name(cell: Cell) -> str:
    """A name stays as written, but for stray spaces and the quote that `export` puts before a formula."""
    return re.sub(r"^'(?=[-=+@])", "", " ".join(cell.split())) if isinstance(cell, str) else tidy(cell)
