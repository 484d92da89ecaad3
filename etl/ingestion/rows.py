"""Judge each row of a table: accepted, refused with a reason, or empty."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from pydantic import BaseModel, FiniteFloat

from polyseek.chem.errors import Remedy, RowError
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.own_files import is_results_sheet
from polyseek.etl.columns.quantities import Quantity
from polyseek.etl.columns.units import Unit, conversion, is_convertible
from polyseek.etl.columns.vocabulary import common_property
from polyseek.etl.files.numbers import is_missing, spans_decades
from polyseek.etl.files.table import Derivation, Record, Table, listed_rows
from polyseek.etl.structures import Remark, Structure
from polyseek.schema import shell
from polyseek.schema.records import IngestResult, Rejection

DECADES_FOR_LOG = 3
IS_A_PREDICTION = "a prediction, not a measurement"


class SourceRow(BaseModel):
    row: int
    name: str | None
    as_written: str
    structure_id: str


class ObservedValue(BaseModel):
    row: int
    property: str
    value: FiniteFloat
    value_as_written: str
    unit_as_written: str | None
    conditions: dict[str, FiniteFloat]


@dataclass
class Judged:
    result: IngestResult
    rows: list[SourceRow] = field(default_factory=list)
    values: list[ObservedValue] = field(default_factory=list)
    structures: dict[str, Structure] = field(default_factory=dict)
    remarks: dict[str, tuple[Remark, ...]] = field(default_factory=dict)
    derivations: dict[int, Derivation] = field(default_factory=dict)


def judge(
    table: Table,
    structures: Mapping[str, Structure | RowError],
    properties: Sequence[Quantity],
    conditions: Sequence[Quantity],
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
    result.notes += _notes(judged, properties)
    if is_a_sheet and any(row.cause == "not a number" for row in result.rejected):
        result.notes.append(Remedy.RECORD_FAILURE.value)
    return judged


def _what_is_missing(table: Table) -> str:
    if table.layout.structures:
        return "structure is"
    return "monomers are" if table.layout.monomers else "name is"


def _read_values(
    index: int, record: Record, properties: Sequence[Quantity], conditions: Sequence[Quantity]
) -> tuple[list[ObservedValue], list[RowError]]:
    readings, faults, settings = {}, [], {}
    for quantity in properties:
        try:
            if reading := quantity.read(index):
                readings[quantity.name] = reading
        except RowError as error:
            faults.append(error)
    for quantity in conditions if readings else []:
        try:
            if not (setting := quantity.read(index)):
                raise RowError("a missing condition", f"the condition {quantity.name} has no value")
            settings[quantity.name] = setting.value
        except RowError as error:
            return [], [*faults, error]
    ordered = dict(sorted(settings.items()))
    values = [
        ObservedValue(
            row=record.row,
            property=name,
            value=value,
            value_as_written=text,
            unit_as_written=unit,
            conditions=ordered,
        )
        for name, (value, text, unit) in readings.items()
    ]
    return values, faults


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
        of_property = [value for value in judged.values if value.property == quantity.name]
        values = [value.value for value in of_property]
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
