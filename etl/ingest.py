"""Ingest a file or a folder: each file wholly or not at all."""

from collections.abc import Sequence
from pathlib import Path

from polyseek.chem.errors import PolyseekError
from polyseek.etl.monomers.tables import complete_monomers
from polyseek.etl.parallel import Mapper
from polyseek.etl.quantities import Quantity, clean_name, read_conditions, read_properties
from polyseek.etl.readers import (
    MOLFILE_SUFFIX,
    TABLE_SUFFIXES,
    File,
    digest,
    files_in,
    join_values,
    read_molfiles,
    read_table,
)
from polyseek.etl.rows import judge
from polyseek.etl.sources import Origin, add_source, already_stored, follow_rename, location
from polyseek.etl.structures import describe_all
from polyseek.etl.table import Table
from polyseek.schema import progress
from polyseek.schema.records import IngestResult
from polyseek.schema.requests import IngestRequest, TableOptions
from polyseek.schema.runs import recorded
from polyseek.schema.store import StorageError, Store


def ingest(store: Store, request: IngestRequest, mapper: Mapper | None = None) -> IngestResult:
    path = Path(request.file).expanduser()
    if not path.is_dir():
        return ingest_files(store, [File.at(path)], location(store, path), request, mapper=mapper)
    values = Path(request.values).expanduser().resolve() if request.values else None
    groups = [(table, [table]) for table in files_in(path, TABLE_SUFFIXES) if table.resolve() != values]
    if molfiles := files_in(path, [MOLFILE_SUFFIX]):
        groups.append((path, molfiles))
    if not groups:
        raise PolyseekError(f"{path} holds no file ending in {', '.join([*TABLE_SUFFIXES, MOLFILE_SUFFIX])}.")
    parts = []
    for place, paths in groups:
        try:
            parts.append(ingest_files(store, list(map(File.at, paths)), location(store, place), request, mapper=mapper))
        except StorageError:
            raise
        except PolyseekError as error:
            parts.append(IngestResult(file=place.name, errors=[str(error)]))
    return IngestResult.combined(path.name, parts)


def ingest_files(
    store: Store,
    files: Sequence[File],
    place: str,
    request: IngestRequest,
    note: str | None = None,
    values: File | None = None,
    mapper: Mapper | None = None,
) -> IngestResult:
    """Store one file, or many molfiles, as the source called `place`. `note` is its credit or label."""
    if request.values and not values:
        values = File.at(Path(request.values).expanduser())
    known = [row["property"] for row in store.rows("SELECT property FROM properties")]
    with progress.stage(f"Reading {Path(place).name}"):
        table = _read(files, Path(place).name, request, values, known)
        properties = read_properties(table, request, known)
        conditions = read_conditions(table, request, [row["condition"] for row in store.rows("FROM conditions")])
    _check_names(request, properties, conditions)
    options = request.model_dump(exclude={"file", "values", "sheet"}, exclude_defaults=True)
    if not request.properties:
        options["properties"] = {quantity.name: quantity.name for quantity in properties}
    origin = Origin(place, table.sheet, digest([*files, *filter(None, [values])]), options, note, table.other_sheets)
    follow_rename(store, origin)
    with store.read() as connection:
        if earlier := already_stored(connection, origin):
            return earlier
    with recorded(store, "ingest", request) as run:
        texts = list(dict.fromkeys(record.structure for record in table.records))
        judged = judge(table, describe_all(texts, monomer_form=bool(values), mapper=mapper), properties, conditions)
        judged.result.notes += [note] if note else []
        with progress.stage("Storing"), store.write() as connection:
            # Another process may have stored the same file in the meantime.
            if not (earlier := already_stored(connection, origin)):
                add_source(connection, origin, judged, properties, conditions, run.id)
            run.finish(connection)
    complete_monomers(store, mapper)
    return earlier or judged.result


def _read(files: Sequence[File], name: str, request: IngestRequest, values: File | None, known: list[str]) -> Table:
    wanted = [*(request.properties.values() or known), *request.conditions.values()]
    table = read_table(files[0], request, wanted) if len(files) == 1 else read_molfiles(name, files)
    if not table.records:
        raise PolyseekError(f"{table.place} has a header but no rows.")
    if values:
        table = join_values(table, read_table(values, TableOptions(encoding=request.encoding), wanted, keyed=True))
    return table


def _check_names(request: IngestRequest, properties: list[Quantity], conditions: list[Quantity]) -> None:
    for option, names, among in (
        ("--unit", request.units, properties + conditions),
        ("--log", request.log, properties),
    ):
        for name in names:
            if clean_name(name).casefold() not in [quantity.name.casefold() for quantity in among]:
                raise PolyseekError(
                    f"{option} names '{name}', which is not read from this file. Add it with --property."
                )
