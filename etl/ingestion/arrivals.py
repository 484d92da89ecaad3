"""A file on its way in, before and after it has been read."""

import hashlib
import re
from collections.abc import Container, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Any

from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.own_files import is_results_sheet, runs_of_sheet
from polyseek.etl.columns.roles import AssignedColumns
from polyseek.etl.files.numbers import is_missing, tidy
from polyseek.etl.files.readers import File, digest
from polyseek.etl.files.table import Table
from polyseek.etl.ingestion.matching import Cell
from polyseek.etl.ingestion.rows import Judged
from polyseek.schema.library import LIBRARY_PLACE
from polyseek.schema.requests import IngestRequest

_LABEL_HEADER = re.compile(r"(sample|batch|lot|specimen|probe)( ?(id|no|nr|number|name|code|label))?|label|id|code")
_NOT_HOW_IT_IS_READ = {"file", "dry_run", "new_source"}


class Way(Enum):
    """How a file came. A path names one file for good, but uploads and inbox files share names by chance."""

    PATH = auto()
    FOLDER = auto()
    INBOX = auto()
    UPLOAD = auto()


@dataclass(frozen=True)
class Arrival:
    """One file or many molfiles, to be stored as the source called `place`. `note` is its credit or label.

    If it `replaces`, the user has said that it is a new version of the stored file of its name. The places `beside`
    it are the other files of its folder. Public data are read as they are told to be, unless the file `has_samples`.
    """

    files: Sequence[File]
    place: str
    request: IngestRequest
    way: Way = Way.PATH
    note: str | None = None
    values: File | None = None
    replaces: bool = False
    beside: Container[str] = ()
    has_samples: bool = False
    leaves_routes_for_later: bool = False

    @property
    def is_of_the_library(self) -> bool:
        return self.place.startswith(LIBRARY_PLACE)


@dataclass(frozen=True)
class Intake:
    """A file whose columns have their roles. The `arrival` has the options that it was read with.

    If it `reads_samples`, conditions and classes were recognised without being named.
    """

    arrival: Arrival
    table: Table
    columns: AssignedColumns
    reads_samples: bool

    @property
    def originals(self) -> list[File]:
        return [*self.arrival.files, *filter(None, [self.arrival.values])]

    @cached_property
    def sha256(self) -> str:
        return digest(self.originals)

    @cached_property
    def is_lab_sheet(self) -> bool:
        return is_results_sheet(self.table)

    @cached_property
    def properties(self) -> list[str]:
        return [quantity.name for quantity in self.columns.properties]

    @property
    def reading(self) -> dict[str, Any]:
        """The options to remember."""
        return self.arrival.request.model_dump(exclude=_NOT_HOW_IT_IS_READ, exclude_defaults=True)

    @cached_property
    def options(self) -> dict[str, Any]:
        """With the contents, these identify one reading of a file."""
        options = {name: value for name, value in self.reading.items() if name not in ("values", "sheet")}
        options.setdefault("properties", {name: name for name in self.properties})
        if derived := [f"{record.row} {record.structure}" for record in self.table.records if record.derivation]:
            # The same names mean more, or something else, once a stock list has defined them.
            options["structures"] = hashlib.sha256("\n".join(derived).encode()).hexdigest()[:16]
        if runs := runs_of_sheet(self.table):
            options["runs"] = runs
        return options

    @cached_property
    def label_column(self) -> int | None:
        """A lab sheet's column `Sample` is not it, because that names the polymers."""
        if given := [column for column, role in self.table.given_roles.items() if role == "sample"]:
            return given[0]
        for column, header in enumerate(map(read_header, self.table.headers)):
            if _LABEL_HEADER.fullmatch(header.words) and not (self.is_lab_sheet and header.words == "sample"):
                return column
        return None

    @cached_property
    def labels(self) -> dict[int, str]:
        """The label of each row's sample. A cell by which the polymer was read is none."""
        if self.label_column is None:
            return {}
        labels = {}
        for record in self.table.records:
            cell = record.cells[self.label_column]
            if not is_missing(cell) and not (record.derivation and record.derivation.text == tidy(cell)):
                labels[record.row] = tidy(cell)
        return labels

    def cells_of(self, judged: Judged) -> list[Cell]:
        rows = {row.row: row for row in judged.rows}
        units = {quantity.name: quantity.stored_unit for quantity in self.columns.properties}
        return [
            Cell(
                row=value.row,
                polymer_id=judged.structures[rows[value.row].structure_id].polymer_id,
                name=rows[value.row].name,
                sample=self.labels.get(value.row),
                property=value.property,
                conditions=tuple(value.conditions.items()),
                value=value.outcome,
                unit=units[value.property],
                value_as_written=value.value_as_written,
                unit_as_written=value.unit_as_written,
                uncertainty=value.uncertainty,
            )
            for value in judged.values
        ]
