"""What the workspace holds from each source, in memory. Files are compared with it in turn, and then stored at once."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from statistics import median
from typing import Any, NamedTuple

from polyseek.chem.samples.conditions import ConditionKind
from polyseek.etl.columns.known import Declared, Known
from polyseek.etl.columns.lookup import matching_columns
from polyseek.etl.ingestion.arrivals import Intake
from polyseek.etl.ingestion.matching import Cell
from polyseek.etl.ingestion.rows import Judged
from polyseek.etl.results.changes import first_free_id
from polyseek.schema.library import LIBRARY_PLACE
from polyseek.schema.outcomes import Outcome, classes_in
from polyseek.schema.records.results import BY_HAND
from polyseek.schema.store import Query

_SOURCES = """
    SELECT source_id, file, sheet, sha256, note, options, reading, supersedes,
           coalesce(result -> 'columns', '[]') AS columns, coalesce((result -> 'accepted')::INTEGER, 0) AS accepted,
           reads_samples, (result -> 'mismatches') IS NULL OR (reads_samples IS NULL AND source_id IN (
               SELECT source_id FROM rejected_rows
               WHERE regexp_matches(reason, '(?i)is a bound|is a range|the condition .* has no value|amorphous')
                  OR starts_with(file, 'fetch:library/')  -- Its ladders were refused.
           )) AS was_read_in_part
    FROM sources LEFT JOIN runs USING (run_id) ORDER BY started_at, sources.rowid
"""
_CELLS = """
    SELECT source_id, "row", polymer_id, name, sample, property, conditions, value, value_as_written, unit_as_written,
           result_id, entered_at, qualifier, low, high, label, uncertainty
    FROM source_values JOIN source_rows USING (source_id, "row") JOIN (
        SELECT structure_id, polymer_id FROM structures UNION SELECT structure_id, polymer_id FROM former_structures
    ) USING (structure_id) ORDER BY "row", result_id
"""


class Measure(NamedTuple):
    """A property or condition of a source, with its stored unit."""

    kind: str
    name: str
    unit: str | None
    log_scale: bool
    condition_kind: str | None = None
    classes: tuple[str, ...] | None = None
    unit_as_written: str | None = None


@dataclass(frozen=True, eq=False)
class HeldSource:
    """One reading of one file. `headers` has the name that each column was read as, or None.

    One that is not stored yet has what was `read`. A part is what is left after a later version has taken the rest.
    One that `was_read_in_part` is from a release that checked no names, or refused cells that can now be read.
    """

    source_id: str
    file: str
    sheet: str | None
    sha256: str
    note: str | None
    options: dict[str, Any]
    reading: dict[str, Any]
    supersedes: list[dict[str, Any]]
    headers: Mapping[str, str | None]
    accepted: int
    measures: Sequence[Measure]
    cells: Sequence[Cell]
    reads_samples: bool | None
    was_read_in_part: bool = False
    read: tuple[Intake, Judged] | None = None

    @property
    def is_part(self) -> bool:
        return "part" in self.options

    @property
    def is_of_the_library(self) -> bool:
        return self.file.startswith(LIBRARY_PLACE)

    @property
    def is_a_users_file(self) -> bool:
        """Only the built-in and the fetched data have a note."""
        return not self.note and self.file != BY_HAND

    def header_called(self, wanted: str) -> str:
        """The whole header of a column that was named, perhaps without its unit."""
        headers = list(self.headers)
        return next((headers[column] for column in matching_columns(headers, wanted)), wanted)

    @cached_property
    def by_polymer(self) -> dict[tuple[str, str], list[Cell]]:
        """Its cells, by their property and their polymer."""
        cells = defaultdict(list)
        for cell in self.cells:
            cells[cell.property, cell.polymer_id].append(cell)
        return dict(cells)

    @cached_property
    def properties(self) -> set[str]:
        return {name for name, _ in self.by_polymer}


@dataclass
class Holdings:
    """`stored` is what the workspace has, and `sources` the same after the files so far, the latest last.

    `corrections` has each value that was set by hand, and None for a result that was removed. `touched` are the ids
    of the results that the files affect, and `outdated` those whose correction no longer holds.
    """

    stored: Mapping[str, HeldSource] = field(default_factory=dict)
    sources: dict[str, HeldSource] = field(default_factory=dict)
    corrections: dict[int, Outcome | None] = field(default_factory=dict)
    failed_polymers: Collection[str] = ()
    next_id: int = 1
    touched: set[int] = field(default_factory=set)
    outdated: set[int] = field(default_factory=set)

    @classmethod
    def load(cls, rows: Query) -> "Holdings":
        measures = defaultdict(list)
        for row in rows("FROM source_quantities"):
            row["classes"] = classes_in(row["classes"])
            measures[row.pop("source_id")].append(Measure(**row))
        cells, sources = _cells_by_source(rows, measures), {}
        for row in rows(_SOURCES):
            fields = row | {name: json.loads(row[name] or "{}") for name in ("options", "reading", "supersedes")}
            headers = {column["header"]: column["name"] for column in json.loads(fields.pop("columns"))}
            key = row["source_id"]
            sources[key] = HeldSource(**fields, headers=headers, measures=measures[key], cells=cells[key])
        corrections = {
            row["result_id"]: None if row["value_as_written"] is None else Outcome.of_row(row)
            for row in rows("FROM corrections")
        }
        failed = {row["polymer_id"] for row in rows("SELECT polymer_id FROM experiments WHERE state = 'failed'")}
        return cls(sources, dict(sources), corrections, failed, first_free_id(rows))

    def value_of(self, cell: Cell) -> Outcome | None:
        """What a cell's result is now, or None if it was removed."""
        return self.corrections.get(cell.result_id, cell.value)

    def known(self, stock_names: Mapping[str, str], of_library: bool = False) -> Known:
        """Each property has the longest of its sources' scales, and each class condition the classes that occur.

        The library and the lab are read apart, so that neither's conditions and units bind the other.
        """
        sources = [source for source in self.sources.values() if source.is_of_the_library == of_library]
        in_use = sorted(self.measures_in_use(sources), key=lambda each: len(each.classes or ()))
        pairs = {(cell.property, cell.conditions) for source in sources for cell in source.cells}
        settings = {(property, name, setting) for property, own in pairs for name, setting in own}
        found: dict[str, dict[str, Declared]] = {"property": {}, "condition": {}}
        for each in {measure[:2]: measure for measure in in_use}.values():
            kind, classes = ConditionKind(each.condition_kind or ConditionKind.NUMBER), each.classes
            if kind is ConditionKind.CLASS:
                classes = tuple(sorted({str(setting) for _, name, setting in settings if name == each.name}))
            found[each.kind][each.name] = Declared(each.name, each.unit, None, each.log_scale, classes, kind)
        read_as = (pair for source in sources for pair in source.headers.items())
        by_header = {header: name for header, name in read_as if name and name in found["condition"]}
        return Known(found["property"], found["condition"], stock_names, {each[:2] for each in settings}, by_header)

    def measures_in_use(self, sources: Collection[HeldSource]) -> Iterator[Measure]:
        """The properties and conditions of which these sources have a current result."""
        for source in sources:
            for measure in source.measures:
                if any(self.value_of(cell) is not None and _has(cell, measure) for cell in source.cells):
                    yield measure

    def results_beside(self, wanted: set[tuple[str, str]], without: Collection[str]) -> Iterator[tuple[str, Cell]]:
        """The current results for some pairs of property and polymer, each with its file, but for some files."""
        for source in self.sources.values():
            for key in source.by_polymer.keys() & wanted if source.file not in without else ():
                for cell in source.by_polymer[key]:
                    if (value := self.value_of(cell)) is not None:
                        yield source.file, cell._replace(value=value)

    def medians_beside(self, wanted: set[tuple[str, str]], file: str) -> dict[str, dict[str, float]]:
        """For each property, the median that the other files give each of some polymers."""
        values = defaultdict(list)
        for _, cell in self.results_beside(wanted, [file]):
            if (number := cell.value.number) is not None:
                values[cell.property, cell.polymer_id].append(number)
        medians: dict[str, dict[str, float]] = defaultdict(dict)
        for (name, polymer_id), repeats in values.items():
            medians[name][polymer_id] = median(repeats)
        return medians


def _has(cell: Cell, measure: Measure) -> bool:
    return cell.property == measure.name if measure.kind == "property" else measure.name in dict(cell.conditions)


def _cells_by_source(rows: Query, measures: Mapping[str, Sequence[Measure]]) -> dict[str, list[Cell]]:
    units = {(key, each.name): each.unit for key, own in measures.items() for each in own if each.kind == "property"}
    conditions_in = cache(lambda text: tuple(json.loads(text).items()))
    cells = defaultdict(list)
    for row in rows(_CELLS):
        key, row["conditions"] = row.pop("source_id"), conditions_in(row["conditions"])
        outcome = Outcome.of_row({name: row.pop(name) for name in Outcome._fields})
        cells[key].append(Cell(**row, value=outcome, unit=units[key, row["property"]]))
    return cells
