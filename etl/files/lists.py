"""A file as a list of polymers, without its values."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

from polyseek.chem.errors import PolyseekError, PolyseekWarning, RowError
from polyseek.chem.polymer import Polymer
from polyseek.chem.samples.conditions import Conditions
from polyseek.chem.smiles import write_psmiles
from polyseek.etl.columns.conditions import ConditionFinder
from polyseek.etl.columns.known import Declared, Known
from polyseek.etl.columns.row_conditions import RowConditions
from polyseek.etl.files.numbers import is_missing
from polyseek.etl.files.readers import File, read_table
from polyseek.etl.files.table import Record, Table, listed_rows
from polyseek.etl.layouts.resolving import resolve
from polyseek.etl.structures import Remark, is_drawing, read_structure, remarks_on
from polyseek.etl.workers.parallel import Mapper, stream
from polyseek.schema import progress
from polyseek.schema.requests import IngestRequest, TableOptions

R = TypeVar("R")


class PolymerRow(NamedTuple):
    """A row of a file of polymers. A bad row has no `polymer`, and the reason in `warnings`.

    `how` says how a name or monomers were read. `conditions` are those of its columns, and those that it implies.
    """

    psmiles: str
    name: str | None
    polymer: Polymer | None
    warnings: list[str]
    how: str | None = None
    conditions: Conditions = {}  # noqa: RUF012  (A tuple's default is never written to.)


class _Entry(NamedTuple):
    """A row before its structure is read. `label` stands in for a `name` that it lacks."""

    row: int
    structure: str
    name: str | None
    label: str | None
    how: str | None
    fault: str | None
    conditions: Conditions

    @classmethod
    def of(cls, index: int, record: Record, of_rows: RowConditions | None) -> "_Entry":
        label, how, _ = record.derivation or (None, None, None)
        fault = record.fault or ("the structure is missing." if is_missing(record.structure) else None)
        try:
            conditions = of_rows.of(index, record) if of_rows and not fault else {}
        except RowError as error:
            conditions, fault = {}, f"{error}."
        return cls(record.row, record.structure, record.name, label, how, fault and str(fault), conditions)


def read_polymers(
    path: Path, options: TableOptions, stock_names: Mapping[str, str] | None = None
) -> Iterator[PolymerRow]:
    """The rows of a short list."""
    with progress.hidden():
        return iter(list(map_polymers("Reading polymers", list, path, options, stock_names or {})))


def map_polymers(
    label: str,
    work: Callable[[Sequence[PolymerRow]], list[R]],
    path: Path,
    options: TableOptions,
    stock_names: Mapping[str, str],
    mapper: Mapper | None = None,
    conditions: Mapping[str, Declared] | None = None,
) -> Iterator[R]:
    """Apply `work` to batches of rows on all cores, and yield its result for each row in the order of the file.

    Given the `conditions` that a workspace has, each row gets its own. What `ingest` would note about the file is a
    `PolyseekWarning`.
    """
    table = resolve(read_table(File.at(path), options, stock_names=stock_names), stock_names)
    of_rows = None if conditions is None else _row_conditions(table, options, Known({}, conditions, stock_names))
    of_copolymers = table.layout.structures.notes if table.layout.structures and table.layout.structures.shares else []
    notes = [note for note in table.notes if note not in of_copolymers]
    entries = [_Entry.of(index, record, of_rows) for index, record in enumerate(table.records)]
    read_and_work = partial(_read_and_work, work, table.place, list(of_copolymers))
    del table, of_rows  # Its cells may take far more memory than the structures.
    remarked: dict[Remark, list[int]] = {}
    for entry, (result, remarks) in zip(
        entries, stream(label, read_and_work, entries, mapper, batches_alone=2), strict=True
    ):
        for remark in remarks:
            remarked.setdefault(remark, []).append(entry.row)
        yield result
    notes += [remark.format(rows=listed_rows(rows)) for remark, rows in remarked.items()]
    for note in notes:
        warnings.warn(note, PolyseekWarning, stacklevel=2)


def _row_conditions(table: Table, options: TableOptions, known: Known) -> RowConditions:
    """A column of the workspace's condition in another kind of unit is an error, because its rows would be misread."""
    layout, request = table.layout, IngestRequest(file=table.place, decimal=options.decimal)
    taken = {*layout.structure_columns, *layout.monomer_columns, *layout.amount_columns, table.name_column}
    free = [column for column in range(len(table.headers)) if column not in taken]
    columns = ConditionFinder(table, request, known).found(free, by_name=True, by_meaning=True)
    for condition in columns:
        declared = known.conditions.get(condition.name)
        if declared and declared.unit != condition.stored_unit and not all(map(is_missing, condition.cells)):
            raise PolyseekError(
                f"{table.place} has {condition.name} in {condition.stored_unit or 'no stated unit'}, but the workspace "
                f"has it in {declared.unit or 'no stated unit'}. Correct the unit in the column's header."
            )
    return RowConditions(columns, known.conditions)


def _read_and_work(
    work: Callable[[Sequence[PolymerRow]], list[R]], place: str, of_copolymers: list[str], entries: Sequence[_Entry]
) -> list[tuple[R, tuple[Remark, ...]]]:
    rows, remarks = zip(*(_read(entry, place, of_copolymers) for entry in entries), strict=True)
    return list(zip(work(rows), remarks, strict=True))


def _read(entry: _Entry, place: str, of_copolymers: list[str]) -> tuple[PolymerRow, tuple[Remark, ...]]:
    is_drawn = is_drawing(entry.structure)
    try:
        if entry.fault:
            raise RowError("no structure", entry.fault)
        reading = read_structure(entry.structure)
    except RowError as error:
        return PolymerRow(
            "" if is_drawn else entry.structure, entry.name, None, [f"{place}, row {entry.row}: {error}"]
        ), ()
    psmiles = write_psmiles(reading.polymer) if is_drawn else entry.structure
    notes = of_copolymers if reading.polymer.mixed_units else []
    return PolymerRow(
        psmiles, entry.name or entry.label, reading.polymer, notes, entry.how, entry.conditions
    ), remarks_on(reading)
