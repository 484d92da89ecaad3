"""What was read from a file."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from polyseek.cli.text.tables import table

if TYPE_CHECKING:
    from polyseek.schema import records

_SHOWN_MEASURED = 5
_SHOWN_REFUSALS = 20


def ingest(result: records.IngestResult) -> Iterator[str]:
    state = " It was already stored, so nothing changed." if result.unchanged and result.rows else ""
    if result.dry_run:
        state += " This was a dry run: nothing was stored."
    counts = ", ".join(f"{getattr(result, kind):,} {kind}" for kind in ("rows", "accepted", "refused", "empty"))
    yield f"{result.file}: {counts}.{state}"
    yield from (f"  {name}: {count:,} values" for name, count in result.values.items())
    yield from (f"  {line}" for line in _columns(result.columns))
    causes = defaultdict(list)
    for rejection in result.rejected:
        causes[rejection.cause].append(rejection)
    for cause, rejections in sorted(causes.items(), key=lambda pair: -len(pair[1])):
        yield f"  {len(rejections):,} × {cause}"
        yield from (f"    {r.file}, row {r.row}: {r.reason}" for r in rejections[:2])
    if any(len(rejections) > 2 for rejections in causes.values()):
        yield '  See them all with: polyseek sql "FROM rejected_rows"'
    yield from (f"Note: {note}" for note in result.notes)
    if len(result.disagreements) > 1:
        yield "Repeats that disagree:"
        yield from (f"  {text}" for text in result.disagreements[:_SHOWN_MEASURED])
    if len(result.disagreements) > _SHOWN_MEASURED:
        yield f"  and {len(result.disagreements) - _SHOWN_MEASURED:,} more, which --json lists"
    yield from (f"Error: {error}" for error in result.errors)


def _columns(columns: Sequence[records.ColumnSummary]) -> Iterator[str]:
    """In a wide table, the columns that were not read are listed by their role."""
    is_wide = len(columns) > _SHOWN_REFUSALS
    shown = [own for own in columns if not is_wide or own.name or own.role in ("structure", "fraction", "name")]
    rows = []
    for own in shown:
        span = f"{own.low:.4g} to {own.high:.4g} {own.stored_unit or ''}" if own.values else None
        rows.append([own.header, own.role, own.name, own.unit, own.conversion, span])
    yield from table(["column", "role", "read as", "unit", "converted", "range"], rows) if rows else ()
    for role in dict.fromkeys(own.role for own in columns if own not in shown):
        yield f"{role}: {', '.join(own.header for own in columns if own.role == role and own not in shown)}"


def stock(result: records.IngestResult) -> Iterator[str]:
    yield f"{result.file}: {result.rows:,} rows, {result.accepted:,} accepted, {result.refused:,} refused."
    yield from (f"  row {rejection.row}: {rejection.reason}" for rejection in result.rejected[:_SHOWN_REFUSALS])
    if len(result.rejected) > _SHOWN_REFUSALS:
        yield f"  and {len(result.rejected) - _SHOWN_REFUSALS:,} more, which --json lists"
    yield from (f"Note: {note}" for note in result.notes)
