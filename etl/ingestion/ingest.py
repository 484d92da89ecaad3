"""Ingest a file or a folder: each file wholly or not at all."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from polyseek.chem.errors import PolyseekError
from polyseek.etl.columns.commands import Commands
from polyseek.etl.columns.own_files import filled_results, refuse_exported_designs, runs_of_sheet
from polyseek.etl.columns.quantities import Quantity, clean_name
from polyseek.etl.columns.roles import AssignedColumns, Known, assign_roles
from polyseek.etl.columns.selection import select_rows, widen
from polyseek.etl.files.readers import (
    MOLFILE_SUFFIX,
    TABLE_SUFFIXES,
    File,
    digest,
    files_in,
    join_values,
    read_molfiles,
    read_table,
)
from polyseek.etl.files.table import Table
from polyseek.etl.ingestion.mismatches import find_mismatches, reading_meanwhile
from polyseek.etl.ingestion.rows import Judged, judge
from polyseek.etl.ingestion.sources import (
    Origin,
    add_source,
    already_stored,
    check_units,
    confirm_source,
    follow_rename,
    is_unchecked,
    location,
    values_elsewhere,
)
from polyseek.etl.ingestion.summary import summarise
from polyseek.etl.layouts.resolving import resolve
from polyseek.etl.layouts.structure_columns import StructureChoice
from polyseek.etl.monomers.stock_names import stock_names
from polyseek.etl.monomers.tables import complete_monomers
from polyseek.etl.structures import describe_all
from polyseek.etl.workers.parallel import BATCH, Mapper
from polyseek.schema import progress
from polyseek.schema.records import IngestResult
from polyseek.schema.requests import IngestRequest, TableOptions
from polyseek.schema.runs import recorded
from polyseek.schema.store import StorageError, Store


def ingest(
    store: Store, request: IngestRequest, mapper: Mapper | None = None, unattended: bool = False
) -> IngestResult:
    """If `unattended`, a file that raises doubts is not stored."""
    path = Path(request.file).expanduser()
    if not path.is_dir():
        return ingest_files(
            store, [File.at(path)], location(store, path), request, mapper=mapper, unattended=unattended
        )
    values = Path(request.values).expanduser().resolve() if request.values else None
    groups = [(table, [table]) for table in files_in(path, TABLE_SUFFIXES) if table.resolve() != values]
    if molfiles := files_in(path, [MOLFILE_SUFFIX]):
        groups.append((path, molfiles))
    if not groups:
        raise PolyseekError(f"{path} holds no file ending in {', '.join([*TABLE_SUFFIXES, MOLFILE_SUFFIX])}.")
    parts = []
    for place, paths in groups:
        try:
            for_file = request.model_copy(update={"file": str(place)})
            parts.append(
                ingest_files(store, list(map(File.at, paths)), location(store, place), for_file, mapper=mapper)
            )
        except StorageError:
            raise
        except PolyseekError as error:
            parts.append(IngestResult(file=place.name, errors=[str(error)]))
    return IngestResult.combined(path.name, parts)


@dataclass(frozen=True)
class Intake:
    """A table whose columns have their roles. `place` is the source that it would be stored as."""

    store: Store
    place: str
    table: Table
    columns: AssignedColumns
    known: Known
    commands: Commands
    stock_names: Mapping[str, str]
    has_values_file: bool

    @classmethod
    def of(
        cls, store: Store, files: Sequence[File], place: str, commands: Commands, values: File | None = None
    ) -> "Intake":
        """Read files as the request of `commands` says."""
        request, known, names = commands.request, _known(store), stock_names(store)
        with progress.stage(f"Reading {Path(place).name}"):
            whole = _read(files, Path(place).name, values, known, commands, names)
            refuse_exported_designs(whole)
            table, wanted = widen(select_rows(whole, request.where), commands)
            columns = assign_roles(table, wanted or filled_results(table), known, commands)
        _check_names(request, columns.properties, columns.conditions)
        return cls(store, place, resolve(table, names), columns, known, commands, names, bool(values))

    def judge_rows(self, note: str | None = None, mapper: Mapper | None = None) -> Judged:
        """Accept or refuse each row, and say what looks wrong."""
        table, columns, names = self.table, self.columns, self.stock_names
        texts = list(dict.fromkeys(record.structure for record in table.records if not record.fault))
        with reading_meanwhile(table, names, is_idle=len(texts) > BATCH) as readings:
            structures = describe_all(texts, monomer_form=self.has_values_file, mapper=mapper)
        judged = judge(table, structures, columns.properties, columns.conditions)
        shared = [quantity.name for quantity in columns.properties if quantity.name in self.known.properties]
        summarise(judged, table, columns, values_elsewhere(self.store, self.place, shared), self.commands)
        judged.result.notes += [note] if note else []
        judged.result.notes += _other_ways(judged, table, self.commands)
        judged.result.mismatched = find_mismatches(judged, table, names, readings)
        judged.result.mismatches = len(judged.result.mismatched)
        return judged

    def dry_run(self, note: str | None = None, mapper: Mapper | None = None) -> Judged:
        """The same, with the check of units that storing would make."""
        check_units(_units_beside(self.store, self.place), self.columns.properties, self.table.place)
        judged = self.judge_rows(note, mapper)
        judged.result.dry_run = True
        return judged


def ingest_files(
    store: Store,
    files: Sequence[File],
    place: str,
    request: IngestRequest,
    note: str | None = None,
    values: File | None = None,
    mapper: Mapper | None = None,
    unattended: bool = False,
) -> IngestResult:
    """Store one file, or many molfiles, as the source called `place`. `note` is its credit or label."""
    if request.values and not values:
        values = File.at(Path(request.values).expanduser())
        request = request.model_copy(update={"values": str(Path(request.values).expanduser().resolve())})
    intake = Intake.of(store, files, place, Commands(store.root, request), values)
    if request.dry_run:
        return intake.dry_run(note, mapper).result
    table, columns = intake.table, intake.columns
    options = request.model_dump(exclude={"file", "values", "sheet"}, exclude_defaults=True)
    if not request.properties:
        options["properties"] = {quantity.name: quantity.name for quantity in columns.properties}
    if derived := [f"{record.row} {record.structure}" for record in table.records if record.derivation]:
        # The same names mean more, or something else, once a stock list has defined them.
        options["structures"] = hashlib.sha256("\n".join(derived).encode()).hexdigest()[:16]
    if runs := runs_of_sheet(table):
        options["runs"] = runs
    origin = Origin(place, table.sheet, digest([*files, *filter(None, [values])]), options, note, table.other_sheets)
    follow_rename(store, origin)
    with store.read() as connection:
        if (earlier := already_stored(connection, origin)) and not is_unchecked(connection, origin):
            return earlier
    with recorded(store, "ingest", request) as run:
        judged = intake.judge_rows(note, mapper)
        if unattended and judged.result.doubts:
            doubts, command = " ".join(judged.result.doubts), intake.commands.with_more()
            raise PolyseekError(f"{table.place} was held back. {doubts} If it is right, run:{command}")
        with progress.stage("Storing"), store.write() as connection:
            # Another process may have stored the same file in the meantime.
            is_outdated = is_unchecked(connection, origin) and not confirm_source(connection, origin, judged)
            if not (earlier := None if is_outdated else already_stored(connection, origin)):
                add_source(connection, origin, judged, columns.properties, columns.conditions, run.id)
            run.finish(connection)
    complete_monomers(store, mapper)
    return earlier or judged.result


def _other_ways(judged: Judged, table: Table, commands: Commands) -> list[str]:
    """Monomers in a table may be a stock list, or stand for their polymers."""
    as_a_stock = f"If it is a list of monomers, run:{commands.for_a_stock()}"
    if table.layout.monomers and not table.layout.structures and not judged.values:
        return [as_a_stock]
    if judged.rows or not any(row.cause.startswith("no open ends") for row in judged.result.rejected):
        return []
    if not table.layout.structures:
        return [as_a_stock]
    as_polymers = commands.with_monomers(table.headers[table.layout.main_column])
    return [as_a_stock, f"If each row stands for the polymer of its monomers, run:{as_polymers}"]


def _known(store: Store) -> Known:
    if not store.exists:
        return Known()
    properties = {row["property"]: row["unit"] for row in store.rows("FROM properties")}
    return Known(properties, tuple(row["condition"] for row in store.rows("FROM conditions")))


def _units_beside(store: Store, place: str) -> dict[str, str | None]:
    """The units of the properties that other files give."""
    query = "SELECT DISTINCT property, unit FROM observations WHERE file <> ?"
    return {row["property"]: row["unit"] for row in store.rows(query, place)} if store.exists else {}


def _read(
    files: Sequence[File], name: str, values: File | None, known: Known, commands: Commands, names: Mapping[str, str]
) -> Table:
    request = commands.request
    wanted = [*(request.properties.values() or known.properties), *request.conditions.values()]
    try:
        table = (
            read_table(files[0], request, wanted, stock_names=names) if len(files) == 1 else read_molfiles(name, files)
        )
    except StructureChoice as choice:
        raise PolyseekError(f"{choice}{''.join(map(commands.with_more, choice.headers))}") from None
    if values:
        table = join_values(table, read_table(values, TableOptions(encoding=request.encoding), wanted, keyed=True))
    return table


def _check_names(request: IngestRequest, properties: list[Quantity], conditions: list[Quantity]) -> None:
    for option, names, among in (
        ("`units=`", request.units, properties + conditions),
        ("`log=`", request.log, properties),
    ):
        for name in names:
            if clean_name(name).casefold() not in [quantity.name.casefold() for quantity in among]:
                raise PolyseekError(
                    f"{option} names '{name}', which is not read from this file. Add it with `properties=`."
                )
