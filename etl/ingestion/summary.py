"""Tell the user what was made of each column, and what looks wrong."""

import re
from collections import Counter
from collections.abc import Container, Mapping, Sequence

from polyseek.etl.columns.commands import Commands
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.quantities import Quantity
from polyseek.etl.columns.roles import AssignedColumns, ColumnRole
from polyseek.etl.columns.settings import Condition
from polyseek.etl.columns.units import stored_unit_of
from polyseek.etl.files.table import Table
from polyseek.etl.ingestion.plausibility import disagreements, doubts_about
from polyseek.etl.ingestion.rows import Judged, conversion_of
from polyseek.etl.results.settings import setting_in_words
from polyseek.schema.records import ColumnSummary, Reading

_MOST_CLASSES = 5
_MOST_ALIKE = 8


def summarise(
    judged: Judged,
    table: Table,
    columns: AssignedColumns,
    stored: Mapping[str, Mapping[str, float]],
    commands: Commands,
) -> None:
    """Complete the result. `stored` has each property's values in the workspace, by polymer."""
    result = judged.result
    result.columns = summaries_of(table, columns)
    for quantity in [*columns.properties, *columns.conditions]:
        if quantity.column is not None:
            _describe(result.columns[quantity.column], quantity, judged)
    made_for_units = {column + 1 for column in table.declared}
    result.columns = [summary for column, summary in enumerate(result.columns) if column not in made_for_units]
    result.readings = _readings(judged)
    result.doubts += doubts_about(judged, columns, stored)
    result.disagreements, telling = disagreements(judged, table, columns)
    result.notes = _folded(result.notes + (columns.notes if judged.rows else []), result.values) + result.doubts
    if result.disagreements:
        result.notes.append(
            f"Rows of one polymer count as repeats, and their median is used. Sets of them that disagree: "
            f"{len(result.disagreements):,}, such as {result.disagreements[0]}."
        )
    for header, value in list(telling.items())[:2]:
        sentence = (
            f"Repeats differ in the unread column '{header}'. To keep them apart, choose rows with `where=`, or read "
            "it with `conditions=`:"
        )
        result.notes.append(commands.note(sentence, *([commands.with_more(where={header: value})] if value else [])))


def _folded(notes: Sequence[str], properties: Container[str]) -> list[str]:
    """Of notes that say the same about many properties, only the first few are kept."""
    kept, alike = [], Counter[str]()
    for note in notes:
        splits = ((note[: gap.start()], note[gap.start() :]) for gap in re.finditer(" (was|is|has|spans) ", note))
        kind = next((rest.replace(name, "") for name, rest in splits if name in properties), note)
        alike[kind] += 1
        kept += [note] if alike[kind] <= _MOST_ALIKE else []
    left_out = len(notes) - len(kept)
    return kept + [f"{left_out:,} more notes say the same of other properties."] * bool(left_out)


def summaries_of(table: Table, columns: AssignedColumns) -> list[ColumnSummary]:
    """What is known of each column before the rows are judged."""
    return [_summary_of(table, columns, column) for column in range(len(table.headers))]


def _summary_of(table: Table, columns: AssignedColumns, column: int) -> ColumnSummary:
    """A column that was restated without a role of its own has the amounts of an additive."""
    found = ColumnRole.ADDITIVE if column in table.written_headers else columns.roles[column]
    role, unit = table.given_roles.get(column, found), read_header(table.headers[column]).unit
    harmless = columns.harmless.get(column) if role in (ColumnRole.UNREAD, ColumnRole.CATEGORY) else None
    return ColumnSummary(header=table.as_written(column), role=role, unit=unit, harmless=harmless)


def _readings(judged: Judged) -> list[Reading]:
    """Each different name or set of monomers, with the first row that has it."""
    found: dict[tuple[str, str], Reading] = {}
    for row in judged.rows:
        if (derivation := judged.derivations.get(row.row)) and (derivation.text, row.as_written) not in found:
            reading = Reading(structure=row.as_written, row=row.row, **derivation._asdict())
            found[derivation.text, row.as_written] = reading
    return list(found.values())


def _describe(summary: ColumnSummary, quantity: Quantity, judged: Judged) -> None:
    of_property = judged.by_property[quantity.name]
    under_it = judged.values if isinstance(quantity, Condition) else ()
    settings = [value.conditions[quantity.name] for value in under_it if quantity.name in value.conditions]
    given = [value.outcome.label or value.outcome.value for value in of_property] or settings
    numbers = [each for each in given if isinstance(each, float | int)]
    summary.name, summary.stored_unit, summary.values = quantity.name, quantity.stored_unit, len(given)
    written = {value.unit_as_written for value in of_property}
    if isinstance(quantity, Condition):
        summary.unit = quantity.declared.written or summary.unit
    summary.unit = " and ".join(sorted(filter(None, written))) or summary.unit
    summary.conversion = conversion_of(quantity, written or {summary.unit})
    if isinstance(quantity, Condition) and {stored_unit_of(summary.unit), quantity.stored_unit} == {"phr", "wt%"}:
        summary.conversion = f"from {summary.unit} to {quantity.stored_unit}, as the only additive"
    summary.low, summary.high = min(numbers, default=None), max(numbers, default=None)
    texts = [text for text, _ in Counter(each for each in given if isinstance(each, str)).most_common()]
    if isinstance(quantity, Condition):
        texts[:_MOST_CLASSES] = [setting_in_words(text, quantity.declared) for text in texts[:_MOST_CLASSES]]
    elif quantity.classes:
        texts.sort(key=quantity.classes.index)
    summary.classes = texts[:_MOST_CLASSES] + ["..."] * (len(texts) > _MOST_CLASSES)
