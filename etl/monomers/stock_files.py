"""Read a list of monomers: a table with SMILES, CAS numbers or names, a bare list, or an SDF file."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from rdkit import Chem

from polyseek.chem.errors import PolyseekError, RowError
from polyseek.etl.columns.lookup import matching_columns
from polyseek.etl.files import molfile
from polyseek.etl.files.grids import Grid, Line, split_lines
from polyseek.etl.files.numbers import is_missing, tidy
from polyseek.etl.files.readers import File, read_contents
from polyseek.etl.files.table import is_comment
from polyseek.etl.monomers.compounds import CAS_NUMBER
from polyseek.etl.monomers.names import a_polymer, find_monomer, is_polymer_label, monomer_smiles, smiles_of
from polyseek.schema.records import Rejection
from polyseek.schema.requests import FileRequest
from polyseek.schema.store import Row

_HEADERS = {
    "smiles": re.compile(r".{0,12}smiles.{0,12}|structure|struktur", re.IGNORECASE),
    "cas": re.compile(r"cas[ ._-]*(rn|no|nr|num|number|nummer|registry number|#)?\.?", re.IGNORECASE),
    "name": re.compile(r"(\w+[ _]?)?name|monomer|compound|chemical|substance|product|reagent", re.IGNORECASE),
}
_LINES_TO_HEADER = 50
_ONE_COLUMN = "\x00"  # Decoded text never holds it.


@dataclass
class StockList:
    place: str
    notes: list[str]
    rows: list[Row] = field(default_factory=list)
    rejected: list[Rejection] = field(default_factory=list)

    def refuse(self, row: int, text: str, error: RowError) -> None:
        self.rejected.append(Rejection(row=row, reason=str(error), cause=error.cause, text=text, file=self.place))


def read_stock(file: File, options: FileRequest, stock_names: Mapping[str, str]) -> StockList:
    """A row is identified by its SMILES, else by its CAS number, else by its name."""
    contents = read_contents(file, options, split=_split_at_header)
    stock = StockList(contents.place, contents.notes)
    if isinstance(contents.body, str):
        _read_drawings(stock, contents.body)
    else:
        _read_grid(stock, contents.body, options.structure, stock_names)
    if not stock.rows and not stock.rejected:
        raise PolyseekError(f"{stock.place} holds no monomers.")
    return stock


def _split_at_header(text: str) -> Grid:
    """Take the separator that sets the header's cells apart. Names hold commas, so the rows cannot tell."""
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):
        return Grid(list(split_lines(["", *lines[1:]], declared[1])))

    def header_width(separator: str) -> int:
        start = list(islice(split_lines(lines, separator), _LINES_TO_HEADER))
        place = _header_place(start)
        return 0 if place is None else len(start[place].cells)

    separator = max((_ONE_COLUMN, ",", ";", "\t", "|"), key=header_width)
    if not header_width(separator):  # A bare list, perhaps with something after each SMILES.
        first = next((line for line in lines if line.strip() and not line.startswith("#")), "")
        after_smiles = re.match(r"([^\s,;]+)([\t,; ])", first)
        separator = after_smiles[2] if after_smiles and _is_smiles(after_smiles[1]) else _ONE_COLUMN
        if separator == " ":
            lines, separator = [re.sub(" +", "\t", line.strip(), count=1) for line in lines], "\t"
    return Grid(list(split_lines(lines, separator)))


def _is_smiles(text: str) -> bool:
    return len(text) > 2 and ("*" in text or monomer_smiles(text) is not None)


def _header_place(lines: Sequence[Line]) -> int | None:
    def kinds(line: Line) -> int:
        cells = [tidy(cell).lstrip("#% ") for cell in line.cells]
        return sum(
            any(len(cell) < 30 and not re.search("[,;\t|]", cell) and header.fullmatch(cell) for cell in cells)
            for header in _HEADERS.values()
        )

    best = max(range(min(len(lines), _LINES_TO_HEADER)), key=lambda place: kinds(lines[place]), default=None)
    return best if best is not None and kinds(lines[best]) else None


def _read_grid(stock: StockList, grid: Grid, structure: str | None, stock_names: Mapping[str, str]) -> None:
    place = _header_place(grid.lines)
    body = [line for line in grid.lines[0 if place is None else place + 1 :] if not is_comment(line)]
    width = max((len(line.cells) for line in body), default=0)
    headers = [] if place is None else [tidy(cell).lstrip("#% ") for cell in grid.lines[place].cells]
    headers = [header or str(column) for column, header in enumerate(headers + [""] * (width - len(headers)), 1)]
    columns = _identifying_columns(headers) if place is not None else {"any": 0, "name": 1}
    if structure:
        if not (named := matching_columns(headers, structure)):
            raise PolyseekError(f"{stock.place} has no column '{structure}'. Its columns are: {', '.join(headers)}.")
        columns = {kind: column for kind, column in columns.items() if kind != "any"} | {"smiles": named[0]}
    for line in body:
        cells = {column: tidy(cell) for column, cell in enumerate(line.cells) if not is_missing(cell)}
        given = {kind: cells[column] for kind, column in columns.items() if column in cells}
        extra = {headers[column]: text for column, text in cells.items() if column not in columns.values()}
        try:
            if place is not None and max(cells, default=0) >= len(grid.lines[place].cells):
                detail = "the row has more cells than the header; quote any cell that holds the separator."
                raise RowError("more cells than the header", detail)
            _add(stock, line.number, *_identify(given, stock_names), given, extra)
        except RowError as error:
            stock.refuse(line.number, line.text, error)


def _identifying_columns(headers: Sequence[str]) -> dict[str, int]:
    columns = {}
    for kind, header in _HEADERS.items():
        if fitting := [column for column, text in enumerate(headers) if header.fullmatch(text)]:
            columns[kind] = min(
                fitting, key=lambda column: len(headers[column]) if kind in headers[column].lower() else 99
            )
    return columns


def _identify(given: dict[str, str], stock_names: Mapping[str, str]) -> tuple[str, str]:
    """A row's canonical SMILES, and the text that gave it."""
    if text := given.get("smiles"):
        if not (smiles := monomer_smiles(text)):
            raise RowError("invalid SMILES", f"'{text[:80]}' is not valid SMILES.")
        return smiles, text
    failure = RowError("no structure", "the row has no SMILES, CAS number or name.")
    for text in filter(None, map(given.get, ("any", "cas", "name"))):
        try:
            return find_monomer(text, stock_names), text
        except RowError as error:
            failure = error
    raise failure


def _add(
    stock: StockList, row: int, smiles: str, as_written: str, given: dict[str, str], extra: dict[str, str]
) -> None:
    cas, name = given.get("cas"), given.get("name")
    for label in filter(None, (name, cas)):
        if is_polymer_label(label, smiles):
            raise a_polymer(label)
    if cas and not CAS_NUMBER.fullmatch(cas):  # A spreadsheet may have made a date of it.
        extra = {**extra, "CAS as written": cas}
        cas = None
    if name == as_written and _is_smiles(as_written):
        name = None
    identity: Row = {"row": row, "smiles": smiles, "as_written": as_written}
    stock.rows.append(identity | {"name": name, "cas": cas, "extra": extra})


def _read_drawings(stock: StockList, text: str) -> None:
    for number, (title, block, data) in enumerate(molfile.split_records(text), 1):
        headers = list(data)
        given = {kind: data[headers[column]] for kind, column in _identifying_columns(headers).items()}
        try:
            mol = molfile.read_compound(block)
            _add(stock, number, smiles_of(mol), Chem.MolToSmiles(mol), ({"name": title} if title else {}) | given, data)
        except RowError as error:
            stock.refuse(number, block, error)
