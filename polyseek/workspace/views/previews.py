"""Read an uploaded file without storing it, and store it once the user has seen how it was read."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from polyseek.chem.errors import Choice, InternalFailure, PolyseekError
from polyseek.chem.samples.conditions import Setting
from polyseek.etl.columns.additive_columns import added_as
from polyseek.etl.columns.commands import AS_A_STOCK
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.meanings import meaning_of
from polyseek.etl.columns.roles import ColumnRole
from polyseek.etl.files.readers import File, read_table
from polyseek.etl.ingestion.arrivals import Arrival, Intake, Way
from polyseek.etl.ingestion.comparing import compare
from polyseek.etl.ingestion.ingest import ingest_one, reader_for
from polyseek.etl.ingestion.recognition import named
from polyseek.etl.ingestion.rows import Judged
from polyseek.etl.ingestion.summary import summaries_of
from polyseek.etl.monomers.stocks import judge_stock, store_stock
from polyseek.etl.results.settings import conditions_in_words
from polyseek.etl.results.sources import EXAMPLE, remove_source
from polyseek.registry.ingesting import champion_predictions
from polyseek.schema.files import replacing
from polyseek.schema.records import ColumnSummary, Counts, FileChanges, IngestResult
from polyseek.schema.requests import ReviewedRequest, StockRequest
from polyseek.schema.store import StorageError, Store
from polyseek.workspace.views.lookout import View

__all__ = ["UNDECIDED", "ColumnRole", "Earlier", "Preview", "Remark", "Upload", "UploadsView", "read_header"]

FOLDER = "uploads"
UNDECIDED = "undecided"


class Upload(NamedTuple):
    """A file that waits at `path` under its `name`, and how to read it."""

    path: Path
    name: str
    request: ReviewedRequest | StockRequest

    @property
    def is_stock(self) -> bool:
        return isinstance(self.request, StockRequest)

    @property
    def place(self) -> str:
        """Its name as a source."""
        return f"{FOLDER}/{self.name}"

    def file(self) -> File:
        return File(self.name, File.at(self.path).data)


class ShownRow(NamedTuple):
    """An accepted row: a polymer with its values as written, or a monomer with its CAS number."""

    number: int
    name: str | None
    structure: str
    facts: list[str]
    how: str | None = None


class Remark(NamedTuple):
    """An error or a note, with the other readings that it offers."""

    text: str
    readings: Sequence[ReviewedRequest | StockRequest] = ()


class Earlier(NamedTuple):
    """A stored file of which an upload may be a new version, and what it would do as that.

    It `is_recognised` if the rows say so, and not the name alone.
    """

    name: str
    is_recognised: bool
    changes: FileChanges
    notes: list[str]


@dataclass
class Preview:
    """A file that cannot be read has an `error`. `example_results` would mix with its own."""

    upload: Upload
    result: IngestResult | None = None
    error: Remark | None = None
    remarks: list[Remark] = field(default_factory=list)
    columns: list[ColumnSummary] = field(default_factory=list)
    on_log_scale: list[str] = field(default_factory=list)
    rows: list[ShownRow] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    earlier: Earlier | None = None
    replaces_a_stock: bool = False
    example_results: int = 0

    @property
    def readings(self) -> list[ReviewedRequest | StockRequest]:
        """All that are offered."""
        return [reading for remark in [*filter(None, [self.error]), *self.remarks] for reading in remark.readings]


class UploadsView(View):
    def upload(self, path: Path, name: str, is_stock: bool) -> Upload:
        """To be read as its contents suggest, or as it was read before."""
        copy = str(self._lookout.root / FOLDER / name)
        return Upload(path, name, StockRequest(file=copy) if is_stock else ReviewedRequest(file=copy))

    def look_at(self, upload: Upload) -> Preview:
        """Nothing is stored, and no workspace is created."""
        store, preview = self._lookout.store, Preview(upload)
        try:
            if isinstance(upload.request, StockRequest):
                _read_stock(store, upload.request, preview)
            else:
                _read_polymers(store, upload.request, preview)
        except (StorageError, InternalFailure):
            raise
        except PolyseekError as error:
            preview.error = Remark(error.statement, _readings(upload, error.choices))
        return preview

    def store(self, upload: Upload, as_version: Earlier | None, is_apart: bool) -> IngestResult:
        """Store it `as_version` of a file, or as one that `is_apart` from those that it is like.

        It alters and removes just as many results as its preview said, or else nothing is stored.
        """
        store, file = self._lookout.open(), upload.file()
        if isinstance(upload.request, StockRequest):
            result, place = store_stock(store, file, upload.place, upload.request), upload.place
        else:
            request = upload.request.model_copy(update={"new_source": is_apart})
            arrival = Arrival([file], upload.place, request, Way.UPLOAD, replaces=bool(as_version))
            result = ingest_one(
                store, arrival, expected=as_version.changes if as_version else Counts(), predict=champion_predictions
            )
            place = result.source if result.change and result.source else ""
        # The original is kept already. This is a copy under a name that people can find.
        if place.startswith(f"{FOLDER}/"):
            with suppress(StorageError), replacing(store.root / place) as copy:
                copy.write_bytes(file.data)
        return result

    def remove_example(self, results: int) -> None:
        remove_source(self._lookout.open(), EXAMPLE, results)


def is_a_usual_condition(column: ColumnSummary) -> bool:
    """Whether a column is found as a condition without being named."""
    return bool(meaning_of(column.header, True) or meaning_of(column.header, False) or added_as(column.header))


def _readings(upload: Upload, choices: Sequence[Choice]) -> list[ReviewedRequest | StockRequest]:
    """Only a choice with a command stands for a whole reading."""
    by_command = {choice.command: choice.options for choice in choices if choice.command}
    file = upload.request.file
    return [
        StockRequest(file=file) if AS_A_STOCK in options else ReviewedRequest.model_validate({**options, "file": file})
        for options in by_command.values()
    ]


def _read_stock(store: Store, request: StockRequest, preview: Preview) -> None:
    stock, preview.result = judge_stock(store, preview.upload.file(), request)
    preview.remarks = list(map(Remark, preview.result.notes))
    if not stock.rows:
        preview.remarks.append(Remark("It may be a sheet of polymers:", [ReviewedRequest(file=request.file)]))
    for row in stock.rows:
        preview.rows.append(ShownRow(row["row"], row["name"], row["smiles"], [f"CAS {row['cas']}"] * bool(row["cas"])))
    name = (request.stock or Path(preview.upload.name).stem).strip()
    preview.replaces_a_stock = bool(store.rows("FROM stocks WHERE lower(stock) = lower(?)", name))


def _read_polymers(store: Store, request: ReviewedRequest, preview: Preview) -> None:
    """The columns are noted as early as can be, so that the user can change them after an error."""
    reader, file = reader_for(store, champion_predictions), preview.upload.file()
    try:
        intake = reader.take_in(Arrival([file], preview.upload.place, request, Way.UPLOAD))
    except PolyseekError:
        with suppress(PolyseekError):
            preview.columns = [_undecided(header) for header in read_table(file, request).headers]
        raise
    preview.upload = preview.upload._replace(request=ReviewedRequest(**intake.arrival.request.model_dump()))
    _note_columns(intake, preview)
    judged = reader.judge_rows(intake, reader.commands_for(intake.arrival))
    comparison = compare(reader.holdings, replace(intake, arrival=replace(intake.arrival, replaces=True)), judged)
    notes = [note for note in judged.result.notes if note not in judged.result.doubts]
    if comparison.earlier:
        name = Path(comparison.earlier[0].file).name
        preview.earlier = Earlier(name, comparison.is_recognised, comparison.changes, comparison.notes)
    for note in notes if comparison.earlier else notes + comparison.notes:
        sentence, choices = reader.offered.get(note, (note, ()))
        preview.remarks.append(Remark(sentence, _readings(preview.upload, choices)))
    for example in named(reader.holdings, EXAMPLE):
        if example.properties & set(intake.properties):
            preview.example_results += sum(reader.holdings.value_of(cell) is not None for cell in example.cells)
    preview.result, preview.columns, preview.rows = judged.result, judged.result.columns, _rows_of(judged)


def _note_columns(intake: Intake, preview: Preview) -> None:
    table, quantities = intake.table, [*intake.columns.properties, *intake.columns.conditions]
    preview.sheets = [table.sheet, *table.other_sheets] if table.sheet else []
    preview.on_log_scale = [quantity.name for quantity in quantities if quantity.log]
    preview.columns = summaries_of(table, intake.columns)
    for quantity in quantities:
        if quantity.column is not None:
            preview.columns[quantity.column].name = quantity.name


def _undecided(header: str) -> ColumnSummary:
    return ColumnSummary(header=header, role=UNDECIDED, unit=read_header(header).unit)


def _rows_of(judged: Judged) -> list[ShownRow]:
    rows = {}
    for row in judged.rows:
        derivation = judged.derivations.get(row.row)
        psmiles = judged.structures[row.structure_id].psmiles
        rows[row.row] = ShownRow(row.row, row.name, psmiles, [], derivation.how if derivation else None)
    for value in judged.values:
        unit = "" if value.outcome.label else value.unit_as_written or ""
        written = value.value_as_written.removesuffix(unit).strip()
        rows[value.row].facts.append(f"{value.property} {written} {unit}".strip())
    declared = {condition.name: condition for condition in judged.conditions}
    settings: dict[int, dict[str, Setting]] = defaultdict(dict)
    for value in judged.values:
        settings[value.row] |= value.conditions
    for number, own in settings.items():
        rows[number].facts.extend(f"{name} {text}" for name, text in conditions_in_words(own, declared).items())
    return list(rows.values())
