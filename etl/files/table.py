"""A grid as a table: its headers, and a record for each row."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, takewhile
from typing import NamedTuple

from polyseek.chem.errors import PolyseekError, RowError
from polyseek.etl.columns.headers import MAX_COLUMNS, read_header
from polyseek.etl.columns.lookup import HeaderIndex, one_column
from polyseek.etl.columns.units import known_unit
from polyseek.etl.files.grids import Grid, Line, looks_like_structure
from polyseek.etl.files.header_rows import is_comment, is_summary_row, split_at_header
from polyseek.etl.files.numbers import Cell, is_decimal_comma, is_missing, rough_amount, tidy
from polyseek.etl.files.turning import TURNED, has_samples_as_columns, turned
from polyseek.etl.layouts.layout import Layout, find_layout
from polyseek.etl.layouts.marks import STRUCTURE_HEADER, identifies_polymers
from polyseek.etl.layouts.sequences import with_sequence
from polyseek.etl.layouts.structure_columns import StructureColumns
from polyseek.schema.requests import IngestRequest, TableOptions

_SAMPLED_CELLS = 200
_STARTS_A_NUMBER = re.compile(r"[<>≤≥~≈(]? ?[-+]? ?[.,]?[0-9]|=")
_A_VALUE = re.compile(r"[^a-zA-Z]*([eE][-+]?[0-9]+)? ?(?P<rest>.*)")
_UNIT_AND_SOLVENT = re.compile(r"[^\s_*]*\*[^\s_*]+\*[^\s_*|{]*_[^\s_*]+")
_NAME_HEADER = re.compile(r"(\w+[ _])?name|polymer|sample|probe|material|resin|label|c?id", re.IGNORECASE)


class Derivation(NamedTuple):
    """How a structure came from the `text` of a name or of monomers."""

    text: str
    how: str
    kind: str


@dataclass(frozen=True)
class Record:
    """One row. `structure` is PSMILES, or a whole connection table. It is empty until names have been resolved."""

    row: int
    structure: str
    name: str | None
    cells: list[Cell]
    text: str
    fault: RowError | None = None
    derivation: Derivation | None = None


@dataclass
class Table:
    """`place` names the file, and its sheet, in messages. The last `value_columns` come from a values file.

    In a long table, the `declared` columns have been made from the `widened` ones, one for each property. An export
    of results says itself which columns are conditions, and which classes its properties have. A column with one of the
    `given_roles` may have got a plainer header in place of its `written_headers` one. `titles` stand above the header.
    """

    place: str
    headers: list[str]
    records: list[Record]
    decimal: str | None = None
    sheet: str | None = None
    other_sheets: list[str] = field(default_factory=list)
    value_columns: int = 0
    notes: list[str] = field(default_factory=list)
    layout: Layout = field(default_factory=Layout)
    name_column: int | None = None
    widened: Sequence[int] = ()
    declared: Sequence[int] = ()
    exported_conditions: Mapping[str, int] = field(default_factory=dict)
    exported_classes: Mapping[str, Sequence[str]] = field(default_factory=dict)
    titles: Sequence[str] = ()
    given_roles: Mapping[int, str] = field(default_factory=dict)
    written_headers: Mapping[int, str] = field(default_factory=dict)
    _samples: dict[int, list[str]] = field(default_factory=dict, init=False)

    @cached_property
    def has_decimal_commas(self) -> bool:
        return any(is_decimal_comma(cell) for record in self.records[:500] for cell in record.cells)

    @cached_property
    def numeric_columns(self) -> list[int]:
        return [column for column in range(len(self.headers)) if self.is_numeric(column)]

    @cached_property
    def _index(self) -> HeaderIndex:
        return HeaderIndex(self.headers)

    def matching(self, wanted: str) -> list[int]:
        """The columns called `wanted`, in any letter case and with or without their unit."""
        return self._index.matching(wanted)

    def as_written(self, column: int) -> str:
        """A column's header as the file has it."""
        return self.written_headers.get(column, self.headers[column])

    def column(self, wanted: str) -> int:
        """The one column that the user means by `wanted`."""
        found = [column for column, own in self.written_headers.items() if own == wanted] or self.matching(wanted)
        return found[0] if len(found) == 1 else one_column(self.headers, wanted, self.place)

    def sample(self, column: int) -> list[str]:
        """The first cells of a column that are not empty."""
        if column not in self._samples:
            cells = (record.cells[column] for record in self.records if record.cells[column] != "")
            self._samples[column] = list(islice((tidy(c) for c in cells if not is_missing(c)), _SAMPLED_CELLS))
        return self._samples[column]

    def is_numeric(self, column: int) -> bool:
        """Whether half of a column's cells are numbers, bounds or ranges. Under a unit, one is enough."""
        sample = self.sample(column)
        values, unit = sum(map(_is_a_value, sample)), read_header(self.headers[column]).unit
        return bool(values) and (2 * values >= len(sample) or bool(unit and known_unit(unit)))

    def numbers(self, column: int) -> list[float]:
        """The plain numbers in the sample of a column, roughly read."""
        texts = (text.replace(",", ".") for text in self.sample(column))
        return [float(text) for text in texts if re.fullmatch(r"-?\d*\.?\d+([eE][-+]?\d{1,2})?", text)]


def _is_a_value(text: str) -> bool:
    if (amount := rough_amount(text)) and (not amount.unit or known_unit(amount.unit)):
        return True
    found = _STARTS_A_NUMBER.match(text) and _A_VALUE.fullmatch(text)
    return bool(found and (not found["rest"] or text.startswith("=") or known_unit(found["rest"])))


def has_structures(grid: Grid) -> bool:
    return any(looks_like_structure(cell) for line in grid.lines for cell in line.cells)


def table_from_grid(
    grid: Grid,
    place: str,
    wanted: Sequence[str],
    options: TableOptions,
    keyed: bool,
    stock_names: Mapping[str, str],
) -> Table:
    """`wanted` holds column names that help to tell the header from a title. A `keyed` table has no structures."""
    if not grid.lines:
        raise PolyseekError(f"{place} is empty.")
    if (width := max(len(line.cells) for line in grid.lines)) > MAX_COLUMNS:
        raise PolyseekError(
            f"{place} has {width:,} columns; the limit is {MAX_COLUMNS:,}. Delete those that are not to be read."
        )
    if is_turned := not keyed and has_samples_as_columns(grid):
        grid = turned(grid)
    given = [options.structure, options.names, *(options.monomers if isinstance(options, IngestRequest) else ())]
    header, headers, body = split_at_header(grid.lines, [*wanted, *filter(None, given)], keyed)
    if not body and not keyed:
        raise PolyseekError(f"{place} has a header but no rows.")
    rows = [line.cells[: len(headers)] + [""] * (len(headers) - len(line.cells)) for line in body]
    headers, rows = _with_pairs_split(headers, rows)
    layout = Layout(StructureColumns([0])) if keyed else find_layout(place, headers, rows, options, stock_names)
    table = Table(place, headers, [], grid.decimal, notes=list(layout.notes), layout=layout)
    above = takewhile(lambda line: line is not header, grid.lines if header else ())
    table.titles = [" ".join(map(tidy, line.cells)).strip() for line in above]
    table.name_column = 0 if keyed else _name_column(headers, layout, is_given=bool(options.names))
    if header and not keyed:
        _check_header(table, header, body, layout.main_column, wanted)
    table.records = [_record(table, line, cells) for line, cells in zip(body, rows, strict=True)]
    # Beside structures such a row is refused for having none, but a mean of amounts would pass for a recipe.
    if not layout.structures and (summaries := [line.number for line in body if is_summary_row(line)]):
        table.records = [record for record in table.records if record.row not in summaries]
        table.notes.append(f"Left out as a total or mean: {listed_rows(summaries)}.")
    table.notes += hidden_rows_note(grid) + [TURNED] * is_turned
    return table


def _with_pairs_split(headers: list[str], rows: list[list[Cell]]) -> tuple[list[str], list[list[Cell]]]:
    """Tables of solutions join a repeat unit and a solvent with `_`, which no SMILES has. The solvent gets a column."""
    for column in range(len(headers)):
        first = [str(row[column]) for row in rows[:20]]
        if first and all(_UNIT_AND_SOLVENT.fullmatch(cell) for cell in first):
            pairs = [tidy(row[column]).partition("_") for row in rows]
            split = zip(rows, pairs, strict=True)
            rows = [[*row[:column], unit, *row[column + 1 :], solvent] for row, (unit, _, solvent) in split]
            return [*headers, "solvent"], rows
    return headers, rows


def hidden_rows_note(grid: Grid) -> list[str]:
    """What to say if a spreadsheet hides some of the rows."""
    return [f"Hidden in the sheet, but read like the others: {listed_rows(grid.hidden)}."] if grid.hidden else []


def _name_column(headers: Sequence[str], layout: Layout, is_given: bool) -> int | None:
    """The column that labels the rows. If polymers are read by name, it is the one with those names."""
    if is_given or not (layout.structures or layout.monomers):
        return layout.names[0]
    taken = [*layout.structure_columns, *layout.monomer_columns]
    named = [i for i, header in enumerate(headers) if _NAME_HEADER.fullmatch(header) and i not in taken]
    named = [i for i in named if not re.match("prop|param|quant|variable|target", headers[i], re.IGNORECASE)]
    return min(named, key=lambda i: "name" not in headers[i].lower(), default=next(iter(layout.names), None))


def listed_rows(rows: Sequence[int], most: int = 8) -> str:
    """Row numbers for a message. A long list is cut, and says how long it is."""
    listed = ", ".join(map(str, rows[:most]))
    if len(rows) > most:
        return f"{len(rows):,} rows ({listed}, ...)"
    return f"rows {listed}" if len(rows) > 1 else f"row {listed}"


def _check_header(table: Table, header: Line, body: list[Line], column: int, wanted: Sequence[str]) -> None:
    """Refuse a second, different header further down, and say so if the first is only a guess."""
    written = [tidy(cell) for cell in header.cells]
    for line in body:
        repeats = column < len(line.cells) and written[column] and tidy(line.cells[column]) == written[column]
        if repeats and [*filter(None, map(tidy, line.cells))] != [*filter(None, written)]:
            raise PolyseekError(f"{table.place}, row {line.number}: a second table starts here. Split the file.")
    is_known = STRUCTURE_HEADER.search(table.headers[column]) or (
        not table.layout.structures and (table.layout.monomers or identifies_polymers(table.headers[column]))
    )
    if not (is_known or any(map(table.matching, wanted))):
        table.notes.append(f"Row {header.number} of {table.place} was taken as the header.")


def _record(table: Table, line: Line, cells: list[Cell]) -> Record:
    layout, width, fault = table.layout, len(cells), None
    structure = tidy(cells[layout.structures.columns[0]]) if layout.structures else ""
    if is_comment(line):
        fault = RowError("commented out", "the row starts with a comment mark; remove the mark to use it")
    elif any(tidy(cell) for cell in line.cells[width:]):
        detail = f"the row has {len(line.cells)} cells and the header {width}; quote any cell that holds the separator"
        fault = RowError("more cells than the header", detail)
    else:
        try:
            structure = layout.structure_of(cells)
            if layout.sequence is not None and structure:
                structure = with_sequence(structure, cells[layout.sequence])
        except RowError as error:
            fault = error
    name = "" if table.name_column is None else cells[table.name_column]
    return Record(line.number, structure, None if is_missing(name) else _name(name), cells, line.text, fault)


def _name(cell: Cell) -> str:
    """A name stays as written, but for stray spaces and the quote that `export` puts before a formula."""
    return re.sub(r"^'(?=[-=+@])", "", " ".join(cell.split())) if isinstance(cell, str) else tidy(cell)
