"""Find the header of a stock list, its separator, and what its columns hold."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from polyseek.etl.files.grids import ONE_COLUMN, Grid, Line, split_lines
from polyseek.etl.files.header_rows import is_comment
from polyseek.etl.files.numbers import is_missing, tidy
from polyseek.etl.layouts.marks import slot_of
from polyseek.etl.monomers.compounds import CAS_NUMBER
from polyseek.etl.monomers.names import meanings_of_abbreviation, monomer_smiles, settled_monomer

_HEADERS = {
    "smiles": re.compile(r".{0,12}smiles.{0,12}|structure|struktur", re.IGNORECASE),
    "cas": re.compile(
        r"(\w+[ _])?cas[ ._-]*(rn|no|nr|num|number|nummer|registry number|#)?\.?[ _]?[1-6]?", re.IGNORECASE
    ),
    "name": re.compile(
        r"((\w+[ _]?)?name|monomer|compound|chemical|substance|product|reagent)[ _]?[1-6]?", re.IGNORECASE
    ),
}
# Any other word that heads compounds, such as 'monomer' or 'diols', may as well be the category in a row.
_ONLY_A_HEADER = re.compile(r"name|smiles|cas|stru[ck]tur", re.IGNORECASE)
_LAST_RESORT = re.compile(
    r"abbr\w*\.?|acronym|short|k[uü]rzel|abk\w*\.?|bezeichnung|substanz|chemikalie|material|description|nom|nombre",
    re.IGNORECASE,
)
_SEPARATORS = (",", ";", "\t", "|")
_LINES_TO_HEADER = 50


class Heading(NamedTuple):
    """The `place` of the header among the lines, if there is one.

    If no header says that it holds names, SMILES or CAS numbers, `names` may be the column that has names.
    """

    place: int | None = None
    names: int | None = None


def split_at_header(text: str) -> Grid:
    """Take the separator that sets the header's cells apart. Names hold commas, so the rows seldom can tell."""
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):
        return Grid(list(split_lines(["", *lines[1:]], declared[1])))

    def width(separator: str) -> int:
        start = list(islice(split_lines(lines, separator), _LINES_TO_HEADER))
        place, names = heading_of(start)
        if place is not None:
            return len(start[place].cells)
        # A comma may be part of a name, as in '1,4-butanediol' and 'acrylic acid, butyl ester'.
        return int(names is not None and not (separator == "," and re.search(r", |^[\dN']+,", text, re.MULTILINE)))

    separator = max((ONE_COLUMN, *_SEPARATORS), key=width)
    if not width(separator):  # A bare list, perhaps with something after each SMILES.
        first = next((line for line in lines if line.strip() and not line.startswith("#")), "")
        after_smiles = re.match(r"([^\s,;]+)([\t,; ])", first)
        separator = after_smiles[2] if after_smiles and _is_smiles(after_smiles[1]) else ONE_COLUMN
        if separator == " ":
            lines, separator = [re.sub(" +", "\t", line.strip(), count=1) for line in lines], "\t"
    return Grid(list(split_lines(lines, separator)))


def heading_of(lines: Sequence[Line]) -> Heading:
    """Go by the headers, and else by the cells."""
    rows = [[tidy(cell).lstrip("#% ") for cell in line.cells] for line in lines[:_LINES_TO_HEADER]]
    widths = list(map(_width, lines[:_LINES_TO_HEADER]))
    kinds = [_kinds_in(row, sum(map(bool, row)) > max(widths[:place], default=0)) for place, row in enumerate(rows)]
    if any(kinds):
        return Heading(kinds.index(max(kinds)))
    top = widths.index(max(widths)) if rows else 0
    for column, header in enumerate(rows[top] if rows else ()):
        if _LAST_RESORT.fullmatch(header):
            return Heading(top, column)
    return Heading(None, _column_of_names([row for row, width in zip(rows, widths, strict=True) if width]))


def kind_of(header: str) -> str | None:
    """Whether a column holds SMILES, CAS numbers or names. 'Diol' heads names, but 'glycol' and 'M1' may be one."""
    if kind := next((kind for kind, spelled in _HEADERS.items() if spelled.fullmatch(header)), None):
        return kind
    return "name" if re.match("di|monomer", header, re.IGNORECASE) and slot_of(header) else None


def _width(line: Line) -> int:
    return 0 if is_comment(line) else sum(not is_missing(cell) for cell in line.cells)


def _kinds_in(row: Sequence[str], is_the_first_so_wide: bool) -> int:
    """How many kinds of column a row would head."""
    headers = [cell for cell in row if len(cell) < 30 and not re.search("[,;\t|]", cell) and kind_of(cell)]
    if not any(map(_ONLY_A_HEADER.search, headers)) and (not is_the_first_so_wide or any(map(_is_known, row))):
        return 0
    return len(set(map(kind_of, headers)))


def _column_of_names(rows: Sequence[Sequence[str]]) -> int | None:
    """The column in which half the cells are well-known monomers. A list that starts with SMILES has none."""
    if len(set(map(len, rows))) != 1 or len(rows[0]) < 2 or _is_smiles(rows[0][0]) or CAS_NUMBER.fullmatch(rows[0][0]):
        return None
    known = [sum(map(_is_known, column)) for column in zip(*rows, strict=True)]
    return known.index(max(known)) if 2 * max(known) >= len(rows) else None


def _is_known(cell: str) -> bool:
    return len(cell) > 1 and bool(settled_monomer(cell) or meanings_of_abbreviation(cell))


def _is_smiles(text: str) -> bool:
    return len(text) > 2 and ("*" in text or monomer_smiles(text) is not None)
