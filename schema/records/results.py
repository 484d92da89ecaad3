"""Results, and the changes that are made to them."""

import builtins
from datetime import datetime
from pathlib import Path

from pydantic import BaseModel, Field

from polyseek.chem.errors import counted

# The source of every result that was typed in.
BY_HAND = "(entered by hand)"


class Result(BaseModel):
    """One property of one sample. `value` is in the stored `unit`, and `sample` is the label, if it has one.

    It is `corrected` if its value was set by hand. `qualifier` is `=` for a plain number, `~` for an estimate, `>` or
    `<` for a bound, `range` or `class`. `value` is then the bound, the middle between `low` and `high`, or the place of
    the class `label` on its scale. A melting point that is `amorphous` has no value.
    """

    id: int
    sample: str | None
    name: str | None
    psmiles: str
    property: str
    value: float | None
    unit: str | None
    qualifier: str
    conditions: dict[str, float | str]
    source: str
    row: int
    polymer_id: str
    source_id: str
    sample_id: str
    value_as_written: str
    unit_as_written: str | None
    corrected: bool
    low: float | None = None
    high: float | None = None
    uncertainty: float | None = None
    label: str | None = None
    # In the units as written. A cell may have held a logarithm, or more than the number.
    number_as_written: str = Field("", exclude=True)
    conditions_as_written: dict[str, str] = Field({}, exclude=True)

    @builtins.property
    def as_written(self) -> str:
        """The value with its unit, as its source or its correction has it."""
        return self.label or f"{self.number_as_written} {self.unit_as_written or ''}".strip()

    @builtins.property
    def stamp(self) -> str:
        """What a form carries, so that it can be told later whether the value has changed."""
        return str(self.value) if self.qualifier == "=" else f"{self.qualifier} {self.label or self.low} {self.value}"

    @builtins.property
    def place(self) -> str:
        """Its file and row, in words."""
        name = Path(self.source).name
        return name if self.source == BY_HAND else f"{name}, row {self.row}"


class Counts(BaseModel):
    """How many results a change adds, alters and removes."""

    added: int = 0
    changed: int = 0
    removed: int = 0

    @property
    def alters_results(self) -> bool:
        return bool(self.added or self.changed or self.removed)

    @property
    def in_words(self) -> str:
        """Such as "2 results added, 1 removed"."""
        numbers = {"added": self.added, "changed": self.changed, "removed": self.removed}
        parts: list[str] = []
        for verb, number in numbers.items():
            if number:
                parts.append(f"{number:,} {verb}" if parts else f"{counted(number, 'result')} {verb}")
        return ", ".join(parts) or "no result changed"


class FileChanges(Counts):
    """What a file does to the results. Those that it gave before, and still gives, are `unchanged`."""

    unchanged: int = 0


class TouchedResult(BaseModel):
    """A result with its value `before` and `after` a change, in the stored unit. None means that it is not there.

    A result that is more than a plain number also has that in words.
    """

    id: int
    name: str
    property: str
    unit: str | None
    before: float | None
    after: float | None
    before_in_words: str | None = None
    after_in_words: str | None = None


class Change(Counts):
    """One entry of the history. `results` has the first hundred that it touched.

    `notes` are remarks on a change that has just been made, and are not stored.
    """

    change: int
    at: datetime
    what: str
    undoes: int | None = None
    undone_by: int | None = None
    results: list[TouchedResult] = []
    notes: list[str] = []

    @property
    def summary(self) -> str:
        return f"{self.what}: {self.in_words}." if self.alters_results else f"{self.what}."


class Backup(BaseModel):
    """What a backup holds. `change` is the number of its latest change."""

    file: Path
    results: int
    models: int
    change: int | None


class Restored(BaseModel):
    """The workspace as it now is. What it held before is in the backup `replaced`, unless there was nothing."""

    results: int
    models: int
    change: int | None
    replaced: Path | None
    notes: list[str] = []
