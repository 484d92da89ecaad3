"""Read an xlsx workbook as it looks on the screen."""

import io
import re
import warnings
import zipfile
from typing import Any

from polyseek.chem.errors import PolyseekError
from polyseek.etl.columns.units import known_unit
from polyseek.etl.files.grids import Grid, Line, check_size, to_cell
from polyseek.etl.files.numbers import Cell, tidy
from polyseek.etl.files.text import check_archive

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell [^>]*?ref="([A-Z]+\d+:[A-Z]+\d+)"')
_ROW = re.compile(rb'<(?:\w+:)?row (?=[^>]*hidden="(?:1|true)")[^>]*?\br="(\d+)"')
_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')


def read_workbook(data: bytes, name: str) -> dict[str, Grid]:
    """Each sheet by its title."""
    import openpyxl  # Slow to import and seldom needed.

    sheets, cells = {}, 0
    try:
        check_archive(archive := zipfile.ZipFile(io.BytesIO(data)), name)
        settings = b"".join(archive.read(part) for part in archive.namelist() if part.endswith("workbook.xml"))
        with warnings.catch_warnings(action="ignore"):
            books = [
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved) for saved in (True, False)
            ]
            for sheet, formulas in zip(books[0].worksheets, books[1].worksheets, strict=True):
                for copy in (sheet, formulas):
                    copy.reset_dimensions()
                rows, zeros, results = {}, dict[tuple[int, int], str](), 0
                for number, (row, typed) in enumerate(zip(sheet.iter_rows(), formulas.values, strict=True), 1):
                    check_size(cells := cells + len(row), name)
                    rows[number] = [_shown(cell, raw) for cell, raw in zip(row, typed, strict=True)]
                    for column, raw in enumerate(typed):
                        if str(raw).startswith("="):
                            results += 1
                            zeros |= {(number, column): str(raw)} if rows[number][column] == 0 else {}
                # Programs that write formulas without calculating them save 0 as each result.
                if _TO_BE_CALCULATED.search(settings) or 1 < results == len(zeros):
                    for (number, column), raw in zeros.items():
                        rows[number][column] = raw
                # In read-only mode, openpyxl tells neither of merged cells nor of hidden rows.
                with sheet._get_source() as source:  # type: ignore[attr-defined]
                    sheets[sheet.title] = _grid(rows, source.read())
    except PolyseekError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise.
        raise PolyseekError(
            f"{name} is not a readable xlsx workbook ({error}). It may be damaged or half copied."
        ) from None
    return sheets


def _shown(cell: Any, typed: object) -> Cell:
    """A formula that was never calculated is given as typed, and so is refused, not taken as empty."""
    value = to_cell(typed if cell.value is None and cell.data_type == "n" else cell.value)
    if isinstance(value, float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return f"{value * 100:.12g}%"
    return value


def _grid(rows: dict[int, list[Cell]], xml: bytes) -> Grid:
    """A merged cell holds for all its rows. A unit also holds for all its columns, which a title does not."""
    from openpyxl.utils import range_boundaries

    rows = {number: cells for number, cells in rows.items() if any(tidy(cell) for cell in cells)}
    width = max(map(len, rows.values()), default=0)
    for merged in _MERGED.findall(xml):
        left, top, right, bottom = (edge or 1 for edge in range_boundaries(merged.decode()))
        if len(rows.get(top, ())) >= left:
            value = rows[top][left - 1]
            right = min(right, width) if known_unit(tidy(value)) else left
            for number in rows.keys() & range(top, min(bottom, max(rows)) + 1):
                rows[number] += [""] * (right - len(rows[number]))
                rows[number][left - 1 : right] = [value] * (right - left + 1)
    hidden = [number for number in map(int, _ROW.findall(xml)) if number in rows]
    return Grid([Line(number, cells) for number, cells in rows.items()], hidden=hidden)
