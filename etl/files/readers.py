"""Turn any supported file into one table of structures and cells."""

import hashlib
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from polyseek.chem.errors import PolyseekError, RowError
from polyseek.chem.smiles import is_network
from polyseek.etl.files import molfile
from polyseek.etl.files.cdxml import BINARY_MARK, IS_BINARY, is_cdxml
from polyseek.etl.files.grids import Grid, read_delimited, read_parquet
from polyseek.etl.files.header_rows import has_header_of_names
from polyseek.etl.files.numbers import Cell, tidy
from polyseek.etl.files.table import Record, Table, has_structures, table_from_grid
from polyseek.etl.files.text import decode, guessed, read_bytes
from polyseek.etl.files.workbooks import read_workbook
from polyseek.schema.requests import FileRequest, TableOptions

TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".parquet", ".sdf", ".sd")
MOLFILE_SUFFIX = ".mol"
DRAWING_SUFFIXES = (MOLFILE_SUFFIX, ".cdxml")


@dataclass(frozen=True)
class File:
    """A file's contents, read once, so that the hash is that of the bytes that were parsed."""

    name: str
    data: bytes

    @classmethod
    def at(cls, path: Path) -> "File":
        return cls(path.name, read_bytes(path))


def digest(files: Iterable[File]) -> str:
    """A drawing's file name counts as contents, because it names the polymer."""
    total = hashlib.sha256()
    for file in files:
        total.update(file.data + os.fsencode(file.name) * file.name.lower().endswith(DRAWING_SUFFIXES))
    return total.hexdigest()


def files_in(folder: Path, suffixes: Sequence[str]) -> list[Path]:
    """The files with these endings, without hidden ones and Office's lock files."""
    found = (path for path in folder.rglob("*") if path.suffix.lower() in suffixes and path.is_file())
    return sorted(path for path in found if not is_hidden(path.relative_to(folder)))


def drawings_in(folder: Path) -> list[Path]:
    """The files that hold one drawing each. A molfile stands for the ChemDraw file of its name, which it came from."""
    paths = files_in(folder, DRAWING_SUFFIXES)
    molfiles = {path.with_suffix("") for path in paths if path.suffix.lower() == MOLFILE_SUFFIX}
    return [path for path in paths if path.suffix.lower() == MOLFILE_SUFFIX or path.with_suffix("") not in molfiles]


def is_hidden(relative: Path) -> bool:
    return any(part.startswith((".", "~$")) for part in relative.parts)


class Contents(NamedTuple):
    """A file's cells, or the text of its drawings. `place` names it, and its sheet, in messages."""

    body: Grid | str
    place: str
    notes: list[str]
    sheet: str | None = None
    other_sheets: Sequence[str] = ()


def read_contents(file: File, options: FileRequest, split: Callable[[str], Grid] = read_delimited) -> Contents:
    """The format is told from the contents, whatever the file's name."""
    if file.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise PolyseekError(f"{file.name} is an old or password-protected Excel file. Save it as plain xlsx or CSV.")
    if file.data.startswith(b"PK\x03\x04"):
        sheet, grid = _choose_sheet(sheets := read_workbook(file.data, file.name), file.name, options.sheet)
        return Contents(grid, f"{file.name}, sheet '{sheet}'", [], sheet, [name for name in sheets if name != sheet])
    if options.sheet:
        raise PolyseekError(f"{file.name} is not a workbook, so it has no sheet '{options.sheet}'.")
    if file.data.startswith(b"PAR1"):
        return Contents(read_parquet(file.data, file.name), file.name, [])
    if file.data.startswith(BINARY_MARK):
        raise PolyseekError(f"{file.name} {IS_BINARY}")
    text, guess = decode(file.data, file.name, options.encoding)
    notes = [f"{guessed(file.name, guess)} If names look wrong, give `encoding=`."] if guess else []
    return Contents(text if is_cdxml(text) or molfile.is_molfile(text) else split(text), file.name, notes)


def read_table(
    file: File,
    options: TableOptions,
    wanted: Sequence[str] = (),
    keyed: bool = False,
    stock_names: Mapping[str, str] | None = None,
) -> Table:
    """`wanted` holds column names that help to find the header. A `keyed` table has names in place of structures."""
    body, place, notes, sheet, other_sheets = read_contents(file, options, partial(read_delimited, keyed=keyed))
    if isinstance(body, str):
        table = _molecule_table(file.name, [(Path(file.name).stem, body)])
    else:
        try:
            table = table_from_grid(body, place, wanted, options, keyed, stock_names or {})
        except PolyseekError as error:
            if notes and type(error) is PolyseekError:  # A wrong code page may be the cause.
                error.args = (" ".join([error.statement, *notes]),)
            raise
    return replace(table, sheet=sheet, other_sheets=list(other_sheets), notes=notes + table.notes)


def read_molfiles(name: str, files: Sequence[File]) -> Table:
    """Many molfiles or ChemDraw files as one table, a row each."""
    return _molecule_table(name, [(Path(file.name).stem, decode(file.data, file.name).text) for file in files])


def join_values(table: Table, values: Table) -> Table:
    """Add the columns of a table keyed by name. A name with conflicting rows spoils only its own record."""
    rows: dict[str, list[Record]] = {}
    for record in values.records:
        rows.setdefault(_key(record.name), []).append(record)
    joined = []
    for record in table.records:
        matches = rows.get(_key(record.name), []) if record.name else []
        fault = record.fault or next((match.fault for match in matches if match.fault), None)
        if len({tuple(map(tidy, match.cells[1:])) for match in matches}) > 1:
            places = " and ".join(str(match.row) for match in matches)
            fault = RowError(
                "conflicting values",
                f"{values.place} gives '{record.name}' different values in rows {places}",
            )
        cells: list[Cell] = matches[0].cells[1:] if matches else [""] * (len(values.headers) - 1)
        joined.append(replace(record, cells=record.cells + cells, fault=fault))
    unused = len(rows.keys() - {_key(record.name) for record in table.records})
    if unused == len(rows):
        raise PolyseekError(f"{values.place}: no name in its first column is that of a structure in {table.place}.")
    notes = [*table.notes, *values.notes]
    if unused:
        notes.append(f"{unused} names in {values.place} have no structure in {table.place}.")
    added = values.headers[1:]
    return replace(
        table,
        headers=table.headers + added,
        records=joined,
        decimal=values.decimal,
        value_columns=len(added),
        notes=notes,
    )


def _key(name: str | None) -> str:
    return tidy(name or "").casefold()


def _choose_sheet(sheets: dict[str, Grid], name: str, wanted: str | None) -> tuple[str, Grid]:
    if wanted:
        fitting = [title for title in sheets if title.strip().casefold() == wanted.strip().casefold()]
        fitting = fitting or [title for number, title in enumerate(sheets, 1) if str(number) == wanted]
    else:
        fitting = [title for title in sheets if has_structures(sheets[title])]
        fitting = fitting or [title for title in sheets if has_header_of_names(sheets[title].lines)] or list(sheets)[:1]
    if len(fitting) != 1:
        problem = f"has no sheet '{wanted}'; it has" if wanted else "has polymers on the sheets"
        raise PolyseekError(f"{name} {problem} {', '.join(map(repr, fitting or sheets))}. Choose one with `sheet=`.")
    return fitting[0], sheets[fitting[0]]


def _drawings_of(text: str) -> list[tuple[str, str, dict[str, str]]]:
    """The title, the text and the data fields of each. A ChemDraw page is one."""
    if is_cdxml(text):
        return [("", f"{text}\n", {})]  # A line end tells a drawing from PSMILES.
    return list(molfile.split_records(text)) or [("", text, {})]


def _molecule_table(place: str, texts: Sequence[tuple[str, str]]) -> Table:
    records = []
    for stem, text in texts:
        found = _drawings_of(text)
        records += [(title or (stem if len(found) == 1 else None), block, data) for title, block, data in found]
    headers = list(dict.fromkeys(header for _, _, data in records for header in data))
    rows = [
        Record(
            number,
            # A drawing of a network's monomers does not say how much there is of each.
            data["psmiles"] if is_network(data.get("psmiles", "")) else block,
            name,
            [data.get(header, "") for header in headers],
            "\n".join([block, *data.values()]),
        )
        for number, (name, block, data) in enumerate(records, 1)
    ]
    return Table(place, headers, rows)
