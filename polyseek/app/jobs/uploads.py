"""Read an uploaded file without storing it, and store it once the user has seen how it was read."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from polyseek.app.jobs.job import Outcome
from polyseek.app.jobs.tasks import train_what_changed
from polyseek.chem.errors import PolyseekError
from polyseek.etl.columns.commands import Commands, command_line
from polyseek.etl.columns.headers import read_header
from polyseek.etl.files.readers import File, read_table
from polyseek.etl.ingestion.ingest import Intake, ingest_files
from polyseek.etl.ingestion.rows import Judged
from polyseek.etl.ingestion.sources import EXAMPLE
from polyseek.etl.monomers.stocks import judge_stock, store_stock
from polyseek.registry.opening import open_for_reading, open_store
from polyseek.schema.files import replacing
from polyseek.schema.records import ColumnSummary, IngestResult
from polyseek.schema.requests import IngestRequest, ReviewedRequest, StockRequest
from polyseek.schema.store import Store
from polyseek.workspace import Workspace

FOLDER = "uploads"
UNDECIDED = "undecided"


class Upload(NamedTuple):
    """A file, and how to read it. `request.file` is where the workspace will keep its copy."""

    file: File
    request: ReviewedRequest | StockRequest

    @classmethod
    def of(cls, root: Path, file: File, is_stock: bool) -> "Upload":
        """To be read as its contents suggest."""
        path = str(root / FOLDER / file.name)
        return cls(file, StockRequest(file=path) if is_stock else ReviewedRequest(file=path))

    @property
    def is_stock(self) -> bool:
        return isinstance(self.request, StockRequest)

    @property
    def place(self) -> str:
        """Its name as a source."""
        return f"{FOLDER}/{self.file.name}"


class ShownRow(NamedTuple):
    """An accepted row: a polymer with its values as written, or a monomer with its CAS number."""

    number: int
    name: str | None
    structure: str
    facts: list[str]
    how: str | None = None


@dataclass
class Preview:
    """A file that cannot be read has an `error`. `choices` are other readings, by the command that a message names."""

    upload: Upload
    result: IngestResult | None = None
    error: str | None = None
    columns: list[ColumnSummary] = field(default_factory=list)
    on_log_scale: list[str] = field(default_factory=list)
    rows: list[ShownRow] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    choices: dict[str, ReviewedRequest | StockRequest] = field(default_factory=dict)


@dataclass(frozen=True)
class _NotedCommands(Commands):
    """Notes the request behind each command that it writes, for the page to offer as a button."""

    choices: dict[str, ReviewedRequest | StockRequest]

    def line_for(self, request: IngestRequest) -> str:
        line = super().line_for(request)
        self.choices[line.strip()] = ReviewedRequest(**request.model_dump())
        return line

    def for_a_stock(self) -> str:
        line = super().for_a_stock()
        self.choices[line.strip()] = StockRequest(file=self.request.file)
        return line


def look_at(upload: Upload, workspace: Workspace) -> Outcome:
    """Nothing is stored, and no workspace is created."""
    store, preview = open_for_reading(workspace.path), Preview(upload)
    try:
        if isinstance(upload.request, StockRequest):
            _read_stock(store, upload.request, preview)
        else:
            _read_polymers(store, upload.request, preview)
    except PolyseekError as error:
        preview.error = str(error)
    return Outcome(None, preview=preview)


def store_upload(upload: Upload, replaces: bool, drops_example: bool, workspace: Workspace) -> Outcome:
    """Store the rows and a copy of the file, and train on what is new."""
    result = keep(upload, workspace)
    if replaces:
        _drop_other_properties(upload, result, workspace)
    if drops_example:
        workspace.remove_source(EXAMPLE)
    stored = f"{upload.file.name}: {result.accepted:,} of {result.rows:,} rows were stored."
    if upload.is_stock:
        return Outcome("/", (stored,))
    if result.unchanged:
        stored = f"{upload.file.name} was already stored, so nothing changed."
    return Outcome("/models", (stored, *train_what_changed(workspace)))


def keep(upload: Upload, workspace: Workspace) -> IngestResult:
    """The copy is written first, but takes the place of an earlier one only if its rows were stored."""
    store, file, request = open_store(workspace.path), upload.file, upload.request
    with replacing(Path(request.file)) as copy:
        copy.write_bytes(file.data)
        if isinstance(request, StockRequest):
            return store_stock(store, file, upload.place, request)
        return ingest_files(store, [file], upload.place, request)


def _drop_other_properties(upload: Upload, result: IngestResult, workspace: Workspace) -> None:
    """Ingesting replaces only the properties that it reads. A new version of a sheet replaces the others too."""
    sources = [source for source in workspace.sources() if source.file == upload.place]
    sheets = {source.sheet for source in sources if source.values == result.values}
    for source in sources:
        if source.sheet in sheets and source.values and source.values.keys().isdisjoint(result.values):
            workspace.remove_source(source.source_id)


def _read_stock(store: Store, request: StockRequest, preview: Preview) -> None:
    stock, preview.result = judge_stock(store, preview.upload.file, request)
    if not stock.rows:
        line = command_line(store.root, ["ingest", request.file])
        preview.choices[line] = ReviewedRequest(file=request.file)
        preview.result.notes.append(f"If it is a sheet of polymers, run:\n{line}")
    for row in stock.rows:
        preview.rows.append(ShownRow(row["row"], row["name"], row["smiles"], [f"CAS {row['cas']}"] * bool(row["cas"])))


def _read_polymers(store: Store, request: ReviewedRequest, preview: Preview) -> None:
    """The columns are noted as early as can be, so that the user can change them after an error."""
    file, commands = preview.upload.file, _NotedCommands(store.root, request, preview.choices)
    try:
        intake = Intake.of(store, [file], preview.upload.place, commands)
    except PolyseekError:
        with suppress(PolyseekError):
            preview.columns = [_unjudged(header, UNDECIDED) for header in read_table(file, request).headers]
        raise
    table, quantities = intake.table, intake.columns.properties + intake.columns.conditions
    preview.sheets = [table.sheet, *table.other_sheets] if table.sheet else []
    preview.on_log_scale = [quantity.name for quantity in quantities if quantity.log]
    preview.columns = list(map(_unjudged, table.headers, intake.columns.roles))
    for quantity in quantities:
        if quantity.column is not None:
            preview.columns[quantity.column].name = quantity.name
    judged = intake.dry_run()
    preview.result, preview.columns, preview.rows = judged.result, judged.result.columns, _rows_of(judged)


def _unjudged(header: str, role: str) -> ColumnSummary:
    return ColumnSummary(header=header, role=role, unit=read_header(header).unit)


def _rows_of(judged: Judged) -> list[ShownRow]:
    rows = {}
    for row in judged.rows:
        derivation = judged.derivations.get(row.row)
        psmiles = judged.structures[row.structure_id].psmiles
        rows[row.row] = ShownRow(row.row, row.name, psmiles, [], derivation.how if derivation else None)
    for value in judged.values:
        unit = value.unit_as_written or ""
        written = value.value_as_written.removesuffix(unit).strip()
        rows[value.row].facts.append(f"{value.property} {written} {unit}".strip())
    return list(rows.values())
