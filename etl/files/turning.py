"""Turn a table round that has a column for each polymer, and its headers down the left."""

from collections.abc import Sequence
from dataclasses import replace

from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.units import known_unit
from polyseek.etl.columns.vocabulary import common_property
from polyseek.etl.files.grids import Grid, Line, holds_a_unit
from polyseek.etl.files.header_rows import is_comment
from polyseek.etl.files.numbers import Cell, is_missing, is_number, rough_amount, tidy
from polyseek.etl.layouts.marks import STRUCTURE_HEADER, name_rank, slot_of, words

TURNED = "The table has a column for each sample, so it was turned round. Its row 2 is column B, and so on."
_LINES_LOOKED_AT = 200
_ABOUT_THE_PROPERTY = ("method", "test method", "standard", "test standard", "norm", "symbol")


def has_samples_as_columns(grid: Grid) -> bool:
    """Whether measurements are named down the first column, and no line above them is a header."""
    for line in _table_lines(grid.lines[:_LINES_LOOKED_AT]):
        label, *others = map(tidy, line.cells)
        if any(map(_is_a_header, others)) or holds_a_unit(label):
            return False
        if _names_a_measurement(label) and any(map(rough_amount, others)):
            return True
    return False


def turned(grid: Grid) -> Grid:
    """Return the grid with its columns as lines. A column of units joins the headers."""
    lines = _table_lines(grid.lines)
    width = max(len(line.cells) for line in lines)
    rows: list[list[Cell]] = [[*line.cells, *[""] * (width - len(line.cells))] for line in lines]
    labels, *columns = map(list, zip(*rows, strict=True))
    headers, body = list(map(tidy, labels)), []
    has_polymers = any(
        name_rank(text) is not None or slot_of(text) or STRUCTURE_HEADER.search(text) for text in headers
    )
    if not has_polymers and not any(is_number(cells[0]) for cells in columns):
        headers[0] = "Polymer"  # The corner says what lies below it, such as 'Property'.
    for number, cells in enumerate(columns, 2):
        top = words(tidy(cells[0]))
        if top in ("unit", "units", "einheit"):
            units = [tidy(cell).strip("()[]-") for cell in ["", *cells[1:]]]
            headers = [f"{header} ({unit})" if unit else header for header, unit in zip(headers, units, strict=True)]
        elif top not in _ABOUT_THE_PROPERTY and any(map(tidy, cells)):
            body.append(Line(number, cells))
    return replace(grid, lines=[Line(1, list(headers)), *body], hidden=())


def _table_lines(lines: Sequence[Line]) -> list[Line]:
    """Without titles, comments and the headings of sections."""
    full = (line for line in lines if any(map(tidy, line.cells[1:])))
    return [line for line in full if not is_comment(line) or _is_of_percentages(line)]


def _is_of_percentages(line: Line) -> bool:
    return tidy(line.cells[0]).startswith("%") and all(is_number(cell) or is_missing(cell) for cell in line.cells[1:])


def _names_a_measurement(text: str) -> bool:
    header = read_header(text)
    is_data = is_number(text) or holds_a_unit(text)
    return not is_data and bool(common_property(header) or (header.unit and known_unit(header.unit)))


def _is_a_header(text: str) -> bool:
    is_a_value = words(text) in ("value", "values", "result")
    heads_polymers = name_rank(text) is not None or (len(text) < 20 and STRUCTURE_HEADER.search(text))
    return bool(is_a_value or heads_polymers or (not rough_amount(text) and _names_a_measurement(text)))
