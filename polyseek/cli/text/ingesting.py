"""What was read from a file."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from polyseek.cli.text.tables import table

if TYPE_CHECKING:
    from polyseek.schema import records

_SHOWN_MEASURED = 5
_SHOWN_REFUSALS = 20
_SHOWN_COLUMNS = 30
_SHOWN_READINGS = 40  # A lab's whole sheet, but not a public table.


def ingest(result: records.IngestResult) -> Iterator[str]:
    state = " It was already stored, so nothing changed." if result.unchanged and result.rows else ""
    if result.dry_run:
        state += " This was a dry run: nothing was stored."
    counts = ", ".join(f"{getattr(result, kind):,} {kind}" for kind in ("rows", "accepted", "refused", "empty"))
    yield f"{result.file}: {counts}.{state}"
    if len(result.values) > _SHOWN_REFUSALS:
        yield f"  {len(result.values):,} properties: {sum(result.values.values()):,} values"
    else:
        yield from (f"  {name}: {count:,} values" for name, count in result.values.items())
    yield from (f"  {line}" for line in _columns(result.columns))
    yield from _readings(result.readings)
    causes = defaultdict(list)
    for rejection in result.rejected:
        causes[rejection.cause].append(rejection)
    for cause, rejections in sorted(causes.items(), key=lambda pair: -len(pair[1])):
        yield f"  {len(rejections):,} × {cause}"
        yield from (f"    {r.file}, row {r.row}: {r.reason}" for r in rejections[:2])
    if any(len(rejections) > 2 for rejections in causes.values()):
        yield '  See them all with: polyseek sql "FROM rejected_rows"'
    yield from _mismatches(result)
    yield from (f"Note: {note}" for note in result.notes)
    if len(result.disagreements) > 1:
        yield "Repeats that disagree:"
        yield from (f"  {text}" for text in result.disagreements[:_SHOWN_MEASURED])
    if len(result.disagreements) > _SHOWN_MEASURED:
        yield f"  and {len(result.disagreements) - _SHOWN_MEASURED:,} more, which --json lists"
    yield from (f"Error: {error}" for error in result.errors)
    if (changes := result.changes).alters_results:
        unchanged = f", {changes.unchanged:,} unchanged" if changes.unchanged else ""
        yield f"{'If it were stored' if result.dry_run else 'Stored'}: {changes.in_words}{unchanged}."


def _readings(readings: Sequence[records.Reading]) -> Iterator[str]:
    if len(readings) > _SHOWN_READINGS:
        kinds = Counter(reading.kind for reading in readings)
        counted = ", ".join(f"{kind} ({count:,})" for kind, count in kinds.most_common())
        yield f"  Read by {counted}. --json lists each reading."
    elif readings:
        yield "  How they were read:"
        yield from (f"    row {each.row}: {each.text} = {each.structure} ({each.how})" for each in readings)


def _mismatches(result: records.IngestResult) -> Iterator[str]:
    if not result.mismatches:
        return
    rows = "1 row" if result.mismatches == 1 else f"{result.mismatches:,} rows"
    yield f"Name and structure disagree in {rows}. The structure was kept."
    for found in result.mismatched[:_SHOWN_REFUSALS]:
        meaning = f" is {found.named_structure}, but the row has {found.structure}" if found.named_structure else ""
        yield f"  {found.file}, row {found.row}: '{found.name}'{meaning} ({found.how})"
    if not result.dry_run:
        yield '  See them all with: polyseek sql "FROM name_mismatches"'


def _columns(columns: Sequence[records.ColumnSummary]) -> Iterator[str]:
    """In a wide table, the columns that were not read are listed by their role."""
    is_wide = len(columns) > _SHOWN_REFUSALS
    is_read = [bool(column.name) or column.role in ("structure", "fraction", "name", "monomer") for column in columns]
    places = [place for place in range(len(columns)) if is_read[place] or not is_wide][:_SHOWN_COLUMNS]
    shown, others = [columns[place] for place in places], defaultdict(list)
    for place in sorted(set(range(len(columns))) - set(places)):
        others[columns[place].role].append(columns[place].header)
    rows = []
    for column in shown:
        ends = "" if column.low is None else f"{column.low:.4g} to {column.high:.4g} {column.stored_unit or ''}"
        span = ", ".join(filter(None, [ends.strip(), *column.classes])) or None
        rows.append([column.header, column.role, column.name or column.harmless, column.unit, column.conversion, span])
    yield from table(["column", "role", "read as", "unit", "converted", "range"], rows) if rows else ()
    for role, headers in others.items():
        more = f" and {len(headers) - _SHOWN_COLUMNS:,} more, which --json lists" * (len(headers) > _SHOWN_COLUMNS)
        yield f"{role}: {', '.join(headers[:_SHOWN_COLUMNS])}{more}"


def stock(result: records.IngestResult) -> Iterator[str]:
    yield f"{result.file}: {result.rows:,} rows, {result.accepted:,} accepted, {result.refused:,} refused."
    yield from (f"  row {rejection.row}: {rejection.reason}" for rejection in result.rejected[:_SHOWN_REFUSALS])
    if len(result.rejected) > _SHOWN_REFUSALS:
        yield f"  and {len(result.rejected) - _SHOWN_REFUSALS:,} more, which --json lists"
    yield from _readings(result.readings)
    yield from _mismatches(result)
    yield from (f"Note: {note}" for note in result.notes)
