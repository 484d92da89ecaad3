"""Read a list of monomers: a table with SMILES, CAS numbers or names, a bare list, or an SDF file."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence

from rdkit import Chem

from polyseek.chem.errors import PolyseekError, RowError
from polyseek.etl.columns.lookup import matching_columns
from polyseek.etl.columns.units import looks_like_unit
from polyseek.etl.files import molfile
from polyseek.etl.files.cdxml import is_cdxml
from polyseek.etl.files.grids import Grid, Line
from polyseek.etl.files.header_rows import is_comment, is_summary_row
from polyseek.etl.files.numbers import is_missing, tidy
from polyseek.etl.files.readers import File, read_contents
from polyseek.etl.files.table import hidden_rows_note
from polyseek.etl.layouts.marks import mark_of, slot_of, words
from polyseek.etl.monomers.stock_headers import heading_of, kind_of, split_at_header
from polyseek.etl.monomers.stock_rows import Entry, StockList
from polyseek.schema.requests import FileRequest

_KIND_HEADER = re.compile(r"(monomer )?(kind|type|role|class|category|function|group)")

Columns = dict[str, int]


def read_stock(file: File, options: FileRequest, stock_names: Mapping[str, str], is_checked: bool = True) -> StockList:
    """`stock_names` are those of the other lists. If `is_checked`, each row's labels are compared."""
    contents = read_contents(file, options, split=split_at_header)
    stock = StockList(contents.place, contents.notes, stock_names, is_checked)
    if isinstance(contents.body, str):
        _read_drawings(stock, contents.body)
    else:
        _read_grid(stock, contents.body, options.structure)
    if not stock.rows and not stock.rejected:
        raise PolyseekError(f"{stock.place} holds no monomers.")
    return stock


def _read_grid(stock: StockList, grid: Grid, structure: str | None) -> None:
    place, names = heading_of(grid.lines)
    body = [line for line in grid.lines[0 if place is None else place + 1 :] if not is_comment(line)]
    body = [line for line in body if not is_summary_row(line)]
    if place is not None and not body:
        raise PolyseekError(f"{stock.place} has a header but no rows.")
    stock.notes += hidden_rows_note(grid)
    width = max((len(line.cells) for line in body), default=0)
    headers = [] if place is None else [tidy(cell).lstrip("#% ") for cell in grid.lines[place].cells]
    headers = [header or str(column) for column, header in enumerate(headers + [""] * (width - len(headers)), 1)]
    if names is not None:
        groups = [{"name": names}]
    else:
        groups = [{"any": 0, "name": 1}] if place is None else _monomers_of_a_row(headers, body)
    if structure:
        if not (named := matching_columns(headers, structure)):
            raise PolyseekError(f"{stock.place} has no column '{structure}'. Its columns are: {', '.join(headers)}.")
        columns = next((group for group in groups if named[0] in group.values()), groups[0])
        groups = [{kind: column for kind, column in columns.items() if kind != "any"} | {"smiles": named[0]}]
    kind_column = next((c for c, header in enumerate(headers) if _KIND_HEADER.fullmatch(words(header))), -1)
    used = {column for group in groups for column in group.values()}
    if body and _has_only_units(body[0], used):
        body.pop(0)
    for line in body:
        cells = {column: tidy(cell) for column, cell in enumerate(line.cells) if not is_missing(cell)}
        if place is not None and max(cells, default=0) >= len(grid.lines[place].cells):
            detail = "the row has more cells than the header; quote any cell that holds the separator."
            stock.refuse(line.number, line.text, RowError("more cells than the header", detail))
            continue
        extra = {headers[column]: text for column, text in cells.items() if column not in used}
        entries = [_entry(group, cells, headers, cells.get(kind_column, "")) for group in groups]
        stock.add_row(line.number, line.text, [entry for entry in entries if any(entry[:4])] or entries[:1], extra)


def _has_only_units(line: Line, identifying: Collection[int]) -> bool:
    filled = {column: tidy(cell).strip("()[]") for column, cell in enumerate(line.cells) if not is_missing(cell)}
    return filled.keys().isdisjoint(identifying) and all(map(looks_like_unit, filled.values()))


def _entry(columns: Columns, cells: Mapping[int, str], headers: Sequence[str], kind: str) -> Entry:
    given = {name: cells.get(column) for name, column in columns.items()}
    slot = slot_of(kind) or (slot_of(headers[columns["name"]]) if columns.get("name") in cells else None)
    return Entry(given.get("smiles"), given.get("any"), given.get("cas"), given.get("name"), slot.role if slot else "")


def _monomers_of_a_row(headers: Sequence[str], body: Sequence[Line]) -> list[Columns]:
    """The columns of each monomer that a row names. Most lists have one; a list of pairs has two."""

    def holds_units(column: int) -> bool:
        cells = [tidy(line.cells[column]) for line in body[:200] if column < len(line.cells)]
        return 2 * sum("*" in cell for cell in cells) > len(cells)

    kinds = {column: kind for column, header in enumerate(headers) if (kind := kind_of(header))}
    structures = [column for column, kind in kinds.items() if kind == "smiles"]
    # A column of the monomers' polymers is no second monomer.
    structures = [column for column in structures if not holds_units(column)] or structures[:1]
    by_owner: dict[tuple[str, str], list[int]] = {}
    for column in (column for column, kind in kinds.items() if kind != "smiles" or column in structures):
        slot = slot_of(headers[column])
        owner = slot if slot and slot.role != "monomer" else ("", mark_of(headers[column]))
        by_owner.setdefault(owner, []).append(column)
    if len(by_owner) > 2 or len(structures) > 1:  # A name without a mark is then that of the pair.
        unmarked = by_owner.get(("", ""), [])
        if len(by_owner) > 1 and not any(kinds[column] == "smiles" or slot_of(headers[column]) for column in unmarked):
            by_owner.pop(("", ""), None)
    elif len(by_owner) == 2 and len(set(kinds.values())) == len(kinds):  # As in 'name' and 'smiles_1'
        by_owner = {("", ""): [column for columns in by_owner.values() for column in columns]}
    groups = []
    for columns in by_owner.values():
        groups.append(group := _best_of_each_kind(headers, columns))
        groups += [{"smiles": column} for column in structures if column in columns and column != group["smiles"]]
    return groups


def _best_of_each_kind(headers: Sequence[str], columns: Iterable[int]) -> Columns:
    """The shortest header that has the kind's own word."""
    by_kind: dict[str, list[int]] = {}
    for column in columns:
        if kind := kind_of(headers[column]):
            by_kind.setdefault(kind, []).append(column)
    return {
        kind: min(fitting, key=lambda column: len(headers[column]) if kind in headers[column].lower() else 99)
        for kind, fitting in by_kind.items()
    }


def _read_drawings(stock: StockList, text: str) -> None:
    if is_cdxml(text):
        raise PolyseekError(f"{stock.place} is a ChemDraw page, and no list. Save its monomers as an SDF file.")
    for number, (title, block, data) in enumerate(molfile.split_records(text), 1):
        headers = list(data)
        given = {kind: data[headers[column]] for kind, column in _best_of_each_kind(headers, range(len(data))).items()}
        try:
            drawn = Chem.MolToSmiles(molfile.read_compound(block))
        except RowError as error:
            stock.refuse(number, block, error)
        else:
            stock.add_row(number, block, [Entry(drawn, None, given.get("cas"), given.get("name", title) or None)], data)
