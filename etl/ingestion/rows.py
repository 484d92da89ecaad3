"""Judge each row of a table: accepted, refused with a reason, or empty."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from pydantic import BaseModel

from polyseek.chem.errors import Remedy, RowError
from polyseek.chem.samples.conditions import Setting
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.known import Declared
from polyseek.etl.columns.own_files import is_results_sheet
from polyseek.etl.columns.quantities import Quantity
from polyseek.etl.columns.row_conditions import RowConditions
from polyseek.etl.columns.units import Unit, conversion, is_convertible
from polyseek.etl.columns.vocabulary import common_property
from polyseek.etl.files.numbers import is_missing, spans_decades
from polyseek.etl.files.table import Derivation, Record, Table, listed_rows
from polyseek.etl.structures import Remark, Structure
from polyseek.schema import shell
from polyseek.schema.outcomes import Outcome
from polyseek.schema.records import IngestResult, Rejection

DECADES_FOR_LOG = 3
IS_A_PREDICTION = "a prediction, not a measurement"


class SourceRow(BaseModel):
    row: int
    name: str | None
    as_written: str
    structure_id: str


class ObservedValue(NamedTuple):
    row: int
    property: str
    outcome: Outcome
    value_as_written: str
    unit_as_written: str | None
    uncertainty: float | None
    conditions: dict[str, Setting]


@dataclass
class Judged:
    """`conditions` are those of its columns, and those that its names and drawings imply."""

    result: IngestResult
    rows: list[SourceRow] = field(default_factory=list)
    values: list[ObservedValue] = field(default_factory=list)
    structures: dict[str, Structure] = field(default_factory=dict)
    remarks: dict[str, tuple[Remark, ...]] = field(default_factory=dict)
    derivations: dict[int, Derivation] = field(default_factory=dict)
    conditions: list[Declared] = field(default_factory=list)

    @cached_property
    def by_property(self) -> dict[str, list[ObservedValue]]:
        """The values, once all rows have been judged."""
        grouped = defaultdict(list)
        for value in self.values:
            grouped[value.property].append(value)
        return grouped

    def numbers_of(self, property: str) -> list[tuple[ObservedValue, float]]:
        """The values of a property that are plain or approximate numbers, each with that number."""
        pairs = ((value, value.outcome.number) for value in self.by_property[property])
        return [(value, number) for value, number in pairs if number is not None]


def judge(
    table: Table,
    structures: Mapping[str, Structure | RowError],
    properties: Sequence[Quantity],
    conditions: RowConditions,
    predicted: Mapping[tuple[int, str], RowError] | None = None,
) -> Judged:
    """With no properties, a valid structure is enough for a row to be accepted.

    On a results sheet, a polymer without a value has not been made, and is not stored. Nor is one with only values
    that are `predicted`, which has their faults by row and property.
    """
    is_a_sheet, predicted = is_results_sheet(table), predicted or {}
    result = IngestResult(file=table.place, rows=len(table.records), notes=list(table.notes))
    judged = Judged(result)
    for index, record in enumerate(table.records):
        structure = record.fault or structures[record.structure]
        if is_missing(record.structure):
            structure = record.fault or RowError("no structure", f"the {_what_is_missing(table)} missing")
        values: list[ObservedValue] = []
        if isinstance(structure, RowError):
            faults = [structure]
        else:
            values, faults = _read_values(index, record, properties, conditions)
            faults += [predicted[key] for value in values if (key := (record.row, value.property)) in predicted]
            values = [value for value in values if (record.row, value.property) not in predicted]
        needs_a_value = is_a_sheet or any(fault.cause == IS_A_PREDICTION for fault in faults)
        if not isinstance(structure, RowError) and (values or not needs_a_value):
            judged.structures[structure.structure_id] = structure
            judged.remarks[record.structure] = structure.remarks
            judged.rows.append(
                SourceRow(
                    row=record.row,
                    name=record.name,
                    as_written=record.structure,
                    structure_id=structure.structure_id,
                )
            )
            judged.values += values
            if record.derivation:
                judged.derivations[record.row] = record.derivation
        if faults:
            reason = "; ".join(str(fault).removesuffix(".") for fault in faults) + "."
            rejection = Rejection(
                row=record.row, reason=reason, cause=faults[0].cause, text=record.text, file=table.place
            )
            result.rejected.append(rejection)
        if values or not (properties or faults or needs_a_value):
            result.accepted += 1
        elif faults:
            result.refused += 1
        else:
            result.empty += 1
    counted = Counter(value.property for value in judged.values)
    result.values = {quantity.name: counted[quantity.name] for quantity in properties}
    judged.conditions = conditions.declared()
    result.notes += _notes(judged, properties) + conditions.notes()
    if is_a_sheet and any(row.cause in ("not a number", "an unknown class") for row in result.rejected):
        result.notes.append(Remedy.RECORD_FAILURE.value)
    return judged


def _what_is_missing(table: Table) -> str:
    if table.layout.structures:
        return "structure is"
    return "monomers are" if table.layout.monomers else "name is"


def _read_values(
    index: int, record: Record, properties: Sequence[Quantity], conditions: RowConditions
) -> tuple[list[ObservedValue], list[RowError]]:
    values, faults = [], []
    for quantity in properties:
        try:
            if reading := quantity.read(index):
                settings = conditions.of(index, record, quantity.name)
                values.append(ObservedValue(record.row, quantity.name, *reading, settings))
        except RowError as error:
            faults.append(error)
    return values, list({str(fault): fault for fault in faults}.values())


def conversion_of(quantity: Quantity, written: Collection[str | None]) -> str | None:
    """How values in the `written` units became the stored ones, or None if they are stored as written."""
    units = sorted(filter(None, written))
    if quantity.log_base:
        base = "base-10" if quantity.log_base == 10 else "natural"
        ends = " and ".join(units) or "its value", quantity.stored_unit or "the value"
        return "from the {} logarithm of {} to {}, on a log scale".format(base, *ends)
    stored = quantity.stored_unit
    if converted := [text for text in units if (unit := conversion(text, stored)) and unit != Unit(unit.stored)]:
        how = f"from {' and '.join(converted)} to {stored}"
        return f"{how}, as a difference" if quantity.is_difference else how
    return None


def _notes(judged: Judged, properties: Sequence[Quantity]) -> list[str]:
    notes = []
    for remark in Remark:
        if rows := [row.row for row in judged.rows if remark in judged.remarks[row.as_written]]:
            notes.append(remark.format(rows=listed_rows(rows)))
    for quantity in properties:
        if quantity.classes:
            notes.append(f"{quantity.name} is stored as classes, in the order {' < '.join(quantity.classes)}.")
            continue
        of_property = judged.by_property[quantity.name]
        values = [value.outcome.value for value in of_property if value.outcome.value is not None]
        is_refused = any(row.reason.startswith(f"{quantity.name}: ") for row in judged.result.rejected)
        if is_refused and not (of_property or quantity.stored_unit):
            flag = shell.quoted(f"{quantity.name}=LOWEST,...,HIGHEST")
            notes.append(f"No cell of {quantity.name} could be read. If they are classes, give `classes={flag}`.")
        if how := conversion_of(quantity, {value.unit_as_written for value in of_property}):
            notes.append(f"{quantity.name} was converted {how}.")
        common = common_property(read_header(quantity.name))
        if values and not quantity.stored_unit and not (common and common.is_a_ratio):
            notes.append(f"{quantity.name} is stored as written, with no unit. If it has one, give it with `units=`.")
        if quantity.stored_unit and not is_convertible(quantity.stored_unit):
            notes.append(f"{quantity.name} is stored in '{quantity.stored_unit}', a unit that polyseek cannot convert.")
        if values and not quantity.log and spans_decades(values, DECADES_FOR_LOG):
            flag = f"`log={shell.quoted(quantity.name)}`"
            notes.append(f"{quantity.name} spans several decades. To model its logarithm, give {flag}.")
    if not properties and judged.rows:
        notes.append("No property was read, so only the structures are stored. Name a column with `properties=`.")
    return notes
