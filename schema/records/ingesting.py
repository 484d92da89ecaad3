"""What reading a file returns."""

from collections import Counter

from pydantic import BaseModel

from polyseek.schema.records.results import FileChanges


class Rejection(BaseModel):
    row: int
    reason: str
    cause: str
    text: str
    file: str


class ColumnSummary(BaseModel):
    """What was made of one column. `unit` is the file's. A column that was read has its range in `stored_unit`.

    `classes` names its first few classes or compounds. One that was not read may say why it is `harmless`.
    """

    header: str
    role: str
    name: str | None = None
    unit: str | None = None
    stored_unit: str | None = None
    conversion: str | None = None
    values: int = 0
    low: float | None = None
    high: float | None = None
    classes: list[str] = []
    harmless: str | None = None


class Reading(BaseModel):
    """What a name, an abbreviation or a set of monomers was taken to mean. `row` is the first that has it."""

    text: str
    structure: str
    how: str
    kind: str
    row: int


class Mismatch(BaseModel):
    """A name or CAS number that stands for `named_structure`, in a row that was stored as `structure`."""

    file: str
    row: int
    name: str
    structure: str
    named_structure: str | None
    how: str


class IngestResult(BaseModel):
    """Rows add up: `rows` is `accepted` + `refused` + `empty`.

    `rejected` has an entry for each refused row, and for each accepted row that also had a bad value.
    `errors` names the files of a folder that could not be read at all. `doubts` are the notes about implausible
    values, and `disagreements` the sets of rows that count as repeats although they differ. `readings` says how
    names and monomers were read. `mismatches` counts the rows whose name and structure disagree, and `mismatched`
    lists them. `changes` counts results. They were stored under the name `source`, as the change numbered `change`.
    """

    file: str
    rows: int = 0
    accepted: int = 0
    refused: int = 0
    empty: int = 0
    rejected: list[Rejection] = []
    values: dict[str, int] = {}
    unchanged: bool = False
    notes: list[str] = []
    errors: list[str] = []
    columns: list[ColumnSummary] = []
    doubts: list[str] = []
    disagreements: list[str] = []
    dry_run: bool = False
    readings: list[Reading] = []
    mismatches: int = 0
    mismatched: list[Mismatch] = []
    changes: FileChanges = FileChanges()
    change: int | None = None
    source: str | None = None

    @classmethod
    def combined(cls, file: str, parts: list["IngestResult"]) -> "IngestResult":
        sums = {
            field: sum(getattr(part, field) for part in parts)
            for field in ("rows", "accepted", "refused", "empty", "mismatches")
        }
        lists = {
            field: [x for part in parts for x in getattr(part, field)]
            for field in ("rejected", "notes", "errors", "columns", "doubts", "disagreements", "readings", "mismatched")
        }
        lists["notes"] = list(dict.fromkeys(lists["notes"]))
        values = sum((Counter(part.values) for part in parts), Counter[str]())
        states = {"unchanged": all(part.unchanged for part in parts), "dry_run": any(part.dry_run for part in parts)}
        changes = {field: sum(getattr(part.changes, field) for part in parts) for field in FileChanges.model_fields}
        stored = {"changes": changes, "change": max(filter(None, (part.change for part in parts)), default=None)}
        return cls.model_validate({"file": file, "values": values, **states, **stored, **sums, **lists})


class Source(BaseModel):
    """`values` counts its results by property. One that has just been removed has the number of that `change`."""

    source_id: str
    file: str
    sheet: str | None
    values: dict[str, int]
    change: int | None = None
