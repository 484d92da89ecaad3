"""A column beside the polymers and results of its rows, from which it can be judged."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from polyseek.chem.errors import RowError, quote
from polyseek.etl.columns.account.entries import Entry
from polyseek.etl.columns.additive_columns import added_as
from polyseek.etl.columns.meanings import ADDITIVES, LOADING, meaning_of
from polyseek.etl.columns.quantities import stated_unit
from polyseek.etl.columns.subjects import Subject, says_nothing, subject_of
from polyseek.etl.columns.units import stored_unit_of
from polyseek.etl.files.numbers import is_missing, rough_amount, tidy
from polyseek.etl.files.table import Record, Table
from polyseek.etl.names.results import AmbiguousName

RATIO = re.compile(r"[0-9.]+( ?[:/] ?[0-9.]+)+")
_HAS_ENDS = re.compile(r"[*{|]|\[[A-Z][a-z0-9]?\]")
_CELLS_TRIED = 30
# Repeats of one sample agree within these: in degrees, or else as a share of the value.
_DEGREES_APART, _SHARE_APART = 25, 0.08
_RESULTS_COMPARED = 10


@dataclass
class Samples:
    """The rows of a table that have their polymers. `settings` and `results` are the columns that are read as such."""

    table: Table
    settings: Collection[int]
    results: Sequence[int]

    @cached_property
    def rows(self) -> list[Record]:
        """Those that could be stored, if need be once their names are settled."""
        return [
            record
            for record in self.table.records
            if isinstance(record.fault, AmbiguousName)
            or (not record.fault and (record.derivation or _is_one_polymer(record.structure)))
        ]

    @cached_property
    def with_additives(self) -> set[int]:
        """The rows that are stored with an additive."""
        columns = [Column(self, place) for place in self.settings if _is_of_additives(self.table.headers[place])]
        return {row for column in columns for row in column.filled_rows}

    @cached_property
    def repeats(self) -> list[list[Record]]:
        """The sets of rows that would be stored as one sample."""
        samples = defaultdict(list)
        for record in self.rows:
            samples[record.structure, *(record.cells[column] for column in self.settings)].append(record)
        return [records for records in samples.values() if len(records) > 1]

    @cached_property
    def disagreeing_repeats(self) -> list[list[Record]]:
        compared = [column for column in self.results if self.table.is_numeric(column)][:_RESULTS_COMPARED]
        return [rows for rows in self.repeats if any(self._disagree(rows, column) for column in compared)]

    def _disagree(self, rows: Sequence[Record], column: int) -> bool:
        numbers = [amount.value for row in rows if (amount := rough_amount(tidy(row.cells[column])))]
        if len(numbers) < 2:
            return False
        in_degrees = stored_unit_of(stated_unit(self.table, column)) == "K"
        return max(numbers) - min(numbers) > (_DEGREES_APART if in_degrees else _SHARE_APART * max(map(abs, numbers)))


@dataclass
class Column:
    samples: Samples
    place: int

    @property
    def header(self) -> str:
        return self.samples.table.headers[self.place]

    @cached_property
    def subject(self) -> Subject | None:
        return subject_of(self.header)

    @cached_property
    def filled(self) -> dict[str, list[Record]]:
        """The rows by their cell, but for those that have nothing there."""
        by_cell = defaultdict(list)
        for record in self.samples.rows:
            by_cell[tidy(record.cells[self.place])].append(record)
        return {text: records for text, records in by_cell.items() if not says_nothing(text)}

    @cached_property
    def filled_rows(self) -> set[int]:
        return {record.row for records in self.filled.values() for record in records}

    @cached_property
    def texts(self) -> list[str]:
        """The first of the different cells."""
        return list(self.filled)[:_CELLS_TRIED]

    @property
    def has_ratios(self) -> bool:
        return all(map(RATIO.fullmatch, self.filled))

    @property
    def is_constant(self) -> bool:
        return len(self.filled) == 1 and len(self.filled_rows) == len(self.samples.rows)

    @property
    def has_a_baseline(self) -> bool:
        """Whether a cell says `none` or 0, which implies that the others have something. A gap may be an oversight."""
        unfilled = (tidy(row.cells[self.place]) for row in self.samples.rows if row.row not in self.filled_rows)
        return any(text.casefold() == "none" or not is_missing(text) for text in unfilled)

    def mostly(self, test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(text)) for text in self.texts) > len(self.texts)

    def varies_within(self, groups: Sequence[Sequence[Record]]) -> bool:
        return any(len({tidy(row.cells[self.place]).casefold() for row in rows}) > 1 for rows in groups)

    def by_row(self, refusal: Callable[[str, Record], RowError | None]) -> dict[int, RowError]:
        """Each cell is judged once for each of its polymers."""
        found: dict[int, RowError] = {}
        for text, records in self.filled.items():
            by_polymer: dict[str, RowError | None] = {}
            for record in records:
                if record.structure not in by_polymer:
                    by_polymer[record.structure] = refusal(text, record)
                if fault := by_polymer[record.structure]:
                    found[record.row] = fault
        return found

    def refusing(
        self, refusal: Callable[[str], RowError], applies: Callable[[str, Record], bool] = lambda text, record: True
    ) -> Entry:
        """The entry that refuses each row to which something `applies`. The `refusal` is told the cell's place."""
        refused = self.by_row(lambda text, record: refusal(self.cell(text)) if applies(text, record) else None)
        return Entry(None if refused else "true of the polymers as they were read", refused)

    def cell(self, text: str) -> str:
        """A cell's place, for a message."""
        return f"{quote(text)} under {quote(self.header)}"


def _is_of_additives(header: str) -> bool:
    meaning = meaning_of(header, False) or meaning_of(header, True)
    return bool(meaning.name.startswith((*ADDITIVES, LOADING)) if meaning else added_as(header))


def _is_one_polymer(structure: str) -> bool:
    """As far as can be seen without reading it, which is done later and on all cores."""
    has_several_units = "|" not in structure and sum("*" in piece for piece in structure.split(".")) > 1
    return "\n" in structure or bool(_HAS_ENDS.search(structure) and not has_several_units)


def number_in(text: str) -> float:
    return amount.value if (amount := rough_amount(text)) else 0.0
