"""Read CSV and Parquet files into grids of cells, without yet knowing where the header is."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from polyseek.chem.errors import PolyseekError
from polyseek.chem.notation.metals import METAL_ATOM
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.vocabulary import common_property
from polyseek.etl.files.numbers import Cell, is_number, tidy
from polyseek.etl.files.text import MAX_CELLS, MAX_UNPACKED_BYTES
from polyseek.etl.layouts.marks import STRUCTURE_HEADER, identifies_polymers

ONE_COLUMN = "\x00"  # As a separator: decoded text never holds it.
_SEPARATORS = ",;\t| "
_STRUCTURE = re.compile(
    r"(?=.*[A-Za-z])(?:"
    r"[^\s,;|]*(?:\*|\[(?:Ce|Th|R\d?)\])[^\s,;|]*(?: *\|.*\|| *\|[0-9.][^\s,;]*)?"  # PSMILES, and what follows bars
    rf"|(?>[^\s,;|]*?{METAL_ATOM.pattern}){{2}}[^\s,;]*"  # Lone metal atoms as the ends
    r"|[^\s,;|]+ *\|.*Sg:.*\|"  # CXSMILES with end groups
    r"|[^\s,;|]+\|[0-9.][^\s,;]*\|network[^\s,;]*"  # The monomers of a network, and their amounts
    r"|\S*\{.*[$<>].*\}\S*)"  # BigSMILES
)
_COPOLYMER = re.compile(r"\*[^\s,;|]*\.[^\s,;|]*\*[^\s,;|]*\|[0-9.]|\|network\b")
_CODE_FENCE = re.compile(r"```\w*\s*")  # Around a table that was copied from Markdown
# A comma between locants or within brackets is part of a name.
_WITHIN_A_NAME = re.compile(r"(?<=[0-9N'′]),(?=(?:[0-9]{1,2}|N)(?![0-9.]))|\([^()]*\)")


class Line(NamedTuple):
    """`number` is the row's place as a spreadsheet shows it."""

    number: int
    cells: list[Cell]

    @property
    def text(self) -> str:
        return " | ".join(map(str, self.cells))


@dataclass(frozen=True)
class Grid:
    """`decimal` is the decimal mark that the format suggests. `hidden` are rows that a spreadsheet does not show."""

    lines: list[Line]
    decimal: str | None = None
    hidden: Sequence[int] = ()


def looks_like_structure(cell: Cell) -> bool:
    return (
        isinstance(cell, str)
        and not {"*", "{", "[", "|"}.isdisjoint(cell)
        and bool(_STRUCTURE.fullmatch(tidy(cell)[:5000]))
    )


def holds_a_unit(cell: Cell) -> bool:
    """Whether a cell looks like a structure, and not like a name with stars for a footnote or for bold type."""
    return looks_like_structure(cell) and tidy(cell).count("*") != 1 and "**" not in tidy(cell)


def read_delimited(text: str, keyed: bool = False) -> Grid:
    """Choose the separator under which structures and numbers stand in cells of their own.

    A `keyed` table has labels and numbers. Any other without structures has names, which hold commas and spaces.
    """
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):
        separator, lines[0] = declared[1], ""
    else:
        candidates = _SEPARATORS.replace("|", "") if _COPOLYMER.search(text[:20_000]) else _SEPARATORS
        separator = max(candidates, key=lambda candidate: _fit(lines, candidate))
        if not keyed and not any(map(holds_a_unit, _first_cells(lines, separator))):
            separator = _separator_of_names(lines)
    return Grid(list(split_lines(lines, separator)), "," if separator == ";" else None)


def _first_cells(lines: list[str], separator: str) -> Iterator[Cell]:
    return (cell for line in islice(split_lines(lines, separator), 300) for cell in line.cells)


def _separator_of_names(lines: list[str]) -> str:
    """The separator that sets a header's cells apart, or else one that most lines have. A bare list has none."""
    # Of two that fit equally, the rarer one separates, and the comma is a decimal mark or part of a name.
    fits = {separator: _fit_to_names(lines, separator) for separator in "\t;|, "}
    best = max(fits, key=fits.__getitem__)
    return best if any(fits[best]) else ONE_COLUMN


def _fit_to_names(lines: list[str], separator: str) -> tuple[bool, int]:
    """Whether a separator gives a header, and how many lines of one width it gives."""
    start = list(islice(split_lines(lines, separator), 300))
    split = [line.cells for line in start if len(line.cells) > 1]
    if not split:
        return False, 0
    width, regular = Counter(map(len, split)).most_common(1)[0]
    has_header = any(len(cells) >= width and _is_a_header(cells) for cells in split[:50])
    if separator == " ":  # Only a header such as 'polymer Tg', above nothing but names and numbers, shows this one.
        are_rows = len(split) == len(start) > 1 and all(len(row) == width and is_number(row[-1]) for row in split[1:])
        return has_header and are_rows and not identifies_polymers(" ".join(map(tidy, split[0]))), 0
    texts = [separator.join(map(str, cells)) for cells in split]
    outside = sum(separator in _WITHIN_A_NAME.sub("", text) or not re.search("[A-Za-z]", text) for text in texts)
    return has_header, regular if has_header or (outside > 1 and 2 * outside > len(start)) else 0


def _is_a_header(cells: Sequence[Cell]) -> bool:
    """Words alone, of which one heads polymers or a measurement."""

    def is_known(text: str) -> bool:
        header = read_header(text)
        is_a_measurement = common_property(header) or header.unit not in (None, "%")
        return bool(identifies_polymers(text) or (len(text) < 20 and STRUCTURE_HEADER.search(text)) or is_a_measurement)

    texts = [tidy(cell).lstrip("# ") for cell in cells]
    return not any(map(is_number, texts)) and any(map(is_known, texts))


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
                spanned = (text.split(separator) for text in lines[start : start + used])
                if sum(any(map(looks_like_structure, pieces)) for pieces in spanned) > 1:
                    raise csv.Error("two stray quotes would swallow the rows between them")
            except csv.Error:
                cells, used = _loosely(line, separator), 1
        start += used
        if any(cell.strip() for cell in cells) and not _CODE_FENCE.fullmatch(line):
            yield Line(number, list(cells))


def _loosely(line: str, separator: str) -> list[str]:
    if line.count('"') % 2 or len(line) > csv.field_size_limit():
        return line.split(separator)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def read_parquet(data: bytes, name: str) -> Grid:
    import pyarrow.parquet  # Slow to import and seldom needed.

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        meta = file.metadata
        check_size(meta.num_rows * meta.num_columns, name)
        if sum(meta.row_group(group).total_byte_size for group in range(meta.num_row_groups)) > MAX_UNPACKED_BYTES:
            raise PolyseekError(f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:,.0f} MB.")
        table = file.read()
        # Through text, a 32-bit 1.05 stays 1.05.
        columns = [c.cast("string").cast("float64") if c.type == "float32" else c for c in table.columns]
        rows = zip(*(column.to_pylist() for column in columns), strict=True)
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise PolyseekError(f"{name} is not a readable Parquet file ({error}).") from None
    return Grid([Line(0, table.column_names), *(Line(n, list(map(to_cell, row))) for n, row in enumerate(rows, 1))])


def to_cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value)


def check_size(cells: int, name: str) -> None:
    if cells > MAX_CELLS:
        raise PolyseekError(f"{name} has more than the limit of {MAX_CELLS:,} cells. Split it.")
