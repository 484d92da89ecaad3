"""Read CSV, Excel and Parquet files into grids of cells, without yet knowing where the header is."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from polyseek.chem.errors import PolyseekError
from polyseek.etl.numbers import Cell, is_number, tidy
from polyseek.etl.text import MAX_CELLS, MAX_UNPACKED_BYTES, check_archive

_SEPARATORS = ",;\t| "
_STRUCTURE = re.compile(r"(?=.*[A-Za-z])(?:[^\s,;|]*(?:\*|\[Ce\]|\[Th\])[^\s,;|]*(?: +\|.*\|)?|\S*\{.*[$<>].*\}\S*)")


class Line(NamedTuple):
    """`number` is the row's place as a spreadsheet shows it."""

    number: int
    cells: list[Cell]

    @property
    def text(self) -> str:
        return " | ".join(map(str, self.cells))


@dataclass(frozen=True)
class Grid:
    """`decimal` is the decimal mark that the format suggests."""

    lines: list[Line]
    decimal: str | None = None


def looks_like_structure(cell: Cell) -> bool:
    return (
        isinstance(cell, str) and not {"*", "{", "["}.isdisjoint(cell) and bool(_STRUCTURE.fullmatch(tidy(cell)[:5000]))
    )


def read_delimited(text: str) -> Grid:
    """Choose the separator under which structures and numbers stand in cells of their own."""
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):
        separator, lines[0] = declared[1], ""
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _fit(lines, candidate))
    return Grid(list(split_lines(lines, separator)), "," if separator == ";" else None)


def _fit(lines: list[str], separator: str) -> tuple[int, int, int]:
    rows = [line.cells for line in islice(split_lines(lines, separator), 300)]
    rows = [cells for cells in rows if any(looks_like_structure(cell) or is_number(cell) for cell in cells)]
    width, regular = next(iter(Counter(map(len, rows)).most_common(1)), (0, 0))
    structures = sum(any(map(looks_like_structure, cells)) for cells in rows)
    # A comma that splits decimals, or a space that splits names, must not win over a rarer separator.
    present = sum(separator in line for line in lines[:300]) if separator in ";\t" and width > 1 else 0
    return structures // 2 + (structures > 0), present, regular * (width > 1) - (separator == " ")


def split_lines(lines: list[str], separator: str) -> Iterator[Line]:
    """A stray quote spoils its own line only; a properly quoted cell may run over several."""
    start = number = 0
    while start < len(lines):
        number, used = number + 1, 1
        line = lines[start].strip() if separator == " " else lines[start]
        if '"' not in line:
            cells = line.split(None if separator == " " else separator)
        else:
            reader = csv.reader(
                (f"{text}\n" for text in [line, *lines[start + 1 : start + 20]]),
                delimiter=separator,
                strict=True,
                skipinitialspace=True,
            )
            try:
                cells, used = next(reader), reader.line_num
                if (
                    sum(any(map(looks_like_structure, text.split(separator))) for text in lines[start : start + used])
                    > 1
                ):
                    raise csv.Error
            except csv.Error:
                cells, used = _loosely(line, separator), 1
        start += used
        if any(cell.strip() for cell in cells):
            yield Line(number, list(cells))


def _loosely(line: str, separator: str) -> list[str]:
    if line.count('"') % 2 or len(line) > csv.field_size_limit():
        return line.split(separator)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def read_workbook(data: bytes, name: str) -> dict[str, Grid]:
    import openpyxl  # Slow to import and seldom needed.

    sheets, cells = {}, 0
    try:
        check_archive(zipfile.ZipFile(io.BytesIO(data)), name)
        with warnings.catch_warnings(action="ignore"):
            books = [
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved) for saved in (True, False)
            ]
            for sheet, formulas in zip(books[0].worksheets, books[1].worksheets, strict=True):
                lines = []
                for copy in (sheet, formulas):
                    copy.reset_dimensions()
                for number, (row, typed) in enumerate(zip(sheet.iter_rows(), formulas.values, strict=True), 1):
                    _check_size(cells := cells + len(row), name)
                    values = [_workbook_cell(cell, raw) for cell, raw in zip(row, typed, strict=True)]
                    if any(tidy(value) for value in values):
                        lines.append(Line(number, values))
                sheets[sheet.title] = Grid(lines)
    except PolyseekError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise.
        raise PolyseekError(
            f"{name} is not a readable xlsx workbook ({error}). It may be damaged or half copied."
        ) from None
    return sheets


def _workbook_cell(cell: Any, typed: object) -> Cell:
    """A formula that was never calculated is given as typed, and so is refused, not taken as empty."""
    value = _cell(typed if cell.value is None and cell.data_type == "n" else cell.value)
    if isinstance(value, float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return f"{value * 100:.12g}%"
    return value


def read_parquet(data: bytes, name: str) -> Grid:
    import pyarrow.parquet  # Slow to import and seldom needed.

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        meta = file.metadata
        _check_size(meta.num_rows * meta.num_columns, name)
        if sum(meta.row_group(group).total_byte_size for group in range(meta.num_row_groups)) > MAX_UNPACKED_BYTES:
            raise PolyseekError(f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:,.0f} MB.")
        table = file.read()
        # Through text, a 32-bit 1.05 stays 1.05.
        columns = [c.cast("string").cast("float64") if c.type == "float32" else c for c in table.columns]
        rows = zip(*(column.to_pylist() for column in columns), strict=True)
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise PolyseekError(f"{name} is not a readable Parquet file ({error}).") from None
    return Grid([Line(0, table.column_names), *(Line(n, list(map(_cell, row))) for n, row in enumerate(rows, 1))])


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value)


def _check_size(cells: int, name: str) -> None:
    if cells > MAX_CELLS:
        raise PolyseekError(f"{name} has more than the limit of {MAX_CELLS:,} cells. Split it.")
