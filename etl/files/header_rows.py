"""Find the header of a grid among its titles and comments."""

import re
from collections import Counter
from collections.abc import Sequence

from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.lookup import matching_columns
from polyseek.etl.columns.units import known_unit, parse_unit
from polyseek.etl.columns.vocabulary import common_property
from polyseek.etl.files.grids import Line, holds_a_unit, looks_like_structure
from polyseek.etl.files.numbers import Cell, is_number, tidy
from polyseek.etl.layouts.marks import STRUCTURE_HEADER, identifies_polymers

_COMMENT = re.compile(r"(#(?!\d|N/A|$)|%|//)\s*")
_A_POLYMER = re.compile(r"poly ?[^m]|polymeth|nylon|(?-i:[A-Z]{0,3}P[A-Z]{1,5}[a-z]?[0-9]*$)", re.IGNORECASE)
_SUMMARY = re.compile(r"((grand |sub)?totals?|sum|summe|gesamt|mean|average|mittelwert):?", re.IGNORECASE)
_LINES_TO_HEADER = 50


def split_at_header(lines: list[Line], wanted: Sequence[str], keyed: bool) -> tuple[Line | None, list[str], list[Line]]:
    """Return the header's line, the headers and the lines of data. Without a header, columns are numbered from 1.

    `wanted` holds column names that help to tell the header from a title. A `keyed` table has no structures.
    """
    first = next((place for place, line in enumerate(lines) if _is_data(line, keyed)), None)
    if first is None and not keyed:
        place, width = _header_above_names(lines, wanted)
    else:
        place, width = _header_above(lines, min(len(lines), _LINES_TO_HEADER) if first is None else first, wanted)
    headers = [str(column) for column in range(1, width + 1)] if place is None else _texts(lines[place])
    body = lines[0 if place is None else place + 1 :]
    if body and len(headers) > 1 and _is_unit_row(body[0]):
        units = [tidy(cell).strip("()[]") for cell in body.pop(0).cells] + [""] * len(headers)
        headers = [
            f"{header} [{unit}]" if parse_unit(unit) and unit != tidy(header).strip("()[]") else header
            for header, unit in zip(headers, units, strict=False)
        ]
    body = [line for line in body if not is_comment(line) or any(map(_hides_structure, line.cells))]
    return None if place is None else lines[place], headers, body


def has_header_of_names(lines: Sequence[Line]) -> bool:
    """Whether a grid has a header for polymers' names or monomers, with rows below it."""
    return any(any(map(identifies_polymers, _texts(line))) for line in lines[:-1][:_LINES_TO_HEADER])


def is_comment(line: Line) -> bool:
    """Whether a line starts with a comment mark."""
    return bool(_COMMENT.match(tidy(line.cells[0])))


def _hides_structure(cell: Cell) -> bool:
    return looks_like_structure(_COMMENT.sub("", tidy(cell), count=1))


def _is_data(line: Line, keyed: bool) -> bool:
    if is_comment(line):
        return False
    return any(map(is_number, line.cells[1:])) if keyed else any(map(holds_a_unit, line.cells))


def is_summary_row(line: Line) -> bool:
    """Whether a line is the total or the mean of those above it."""
    return bool(_SUMMARY.fullmatch(next(filter(None, map(tidy, line.cells)), "")))


def _is_unit_row(line: Line) -> bool:
    """Whether a line under the header gives units, or dashes for none. PA is a polymer, and Pa a unit."""
    filled = [tidy(cell) for cell in line.cells if tidy(cell).strip("()[]-")]
    has_unit = not filled or any(known_unit(cell) and cell != "PA" for cell in filled)
    return has_unit and not any(is_number(cell) or looks_like_structure(cell) for cell in filled)


def _texts(line: Line) -> list[str]:
    """A line's cells as headers. The mark in `% talc` is no comment, but that in `% SMILES` is."""
    cells = [" ".join(cell.split()).removeprefix("'") if isinstance(cell, str) else tidy(cell) for cell in line.cells]
    if not is_comment(line):
        return cells
    first = _COMMENT.sub("", cells[0], count=1)
    needs_no_percent = identifies_polymers(first) or STRUCTURE_HEADER.search(first) or read_header(first).unit
    is_a_percentage = cells[0].startswith("%") and len(cells) > 1 and not needs_no_percent
    return cells if is_a_percentage else [first, *cells[1:]]


def _expected_names(cells: Sequence[str], width: int, wanted: Sequence[str]) -> int:
    hits = sum(bool(matching_columns(cells, name)) for name in wanted)
    may_be_a_title = len(cells) == 1 and width > 1
    return hits + (not may_be_a_title and any(STRUCTURE_HEADER.search(cell) and len(cell) < 20 for cell in cells))


def _words_in(cells: Sequence[str]) -> int:
    return sum(bool(cell) and not is_number(cell) for cell in cells)


def _header_above(lines: list[Line], first: int, wanted: Sequence[str]) -> tuple[int | None, int]:
    """The header above the `first` line of data, and that line's width."""
    width = len(lines[first].cells) if first < len(lines) else 0

    def likeness(place: int) -> tuple[int, bool, int, int]:
        """A header has expected names, is no comment, has many words, and comes early: in that order."""
        cells = _texts(lines[place])
        return _expected_names(cells, width, wanted), not is_comment(lines[place]), _words_in(cells), -place

    candidates = [
        place for place in range(min(first, 200)) if likeness(place)[0] or not any(map(is_number, lines[place].cells))
    ]
    best = max(candidates, key=likeness, default=None)
    return best if best is not None and any(likeness(best)[:2]) else None, width


def _header_above_names(lines: list[Line], wanted: Sequence[str]) -> tuple[int | None, int]:
    """The header and the usual width of a table without structures, whose rows are words as its header is."""
    widths = Counter(len(line.cells) for line in lines[:300] if not is_comment(line))
    width = max(widths, key=lambda count: (widths[count] * (count > 1), count), default=1)

    def likeness(place: int) -> tuple[int, int, int]:
        cells = _texts(lines[place])
        known = sum(identifies_polymers(cell) or bool(common_property(read_header(cell))) for cell in cells)
        is_remark = (is_comment(lines[place]) and _words_in(cells) < width) or any(map(is_number, cells[:1]))
        return 0 if is_remark else _expected_names(cells, width, wanted) + known, _words_in(cells), -place

    def names_the_polymers(place: int) -> bool:
        return any(map(identifies_polymers, _texts(lines[place])))

    start = range(min(len(lines), _LINES_TO_HEADER))
    # The rows of a long table name a property, as a header does. They lie under a full line that names the polymers.
    full = (place for place in start if not is_comment(lines[place]) and _words_in(_texts(lines[place])) == width > 2)
    top = next(filter(names_the_polymers, full), len(lines))
    if likeness(best := max((place for place in start if place <= top or names_the_polymers(place)), key=likeness))[0]:
        return best, width
    # Under unknown headers, only a table with numbers shows which line is not data. A list has no header.
    first = next((place for place in start if any(map(is_number, lines[place].cells))), 0)
    above = [place for place in range(first) if not any(map(_A_POLYMER.match, _texts(lines[place])[:1]))]
    return max(above, key=lambda place: (not is_comment(lines[place]), *likeness(place)), default=None), width
