"""The bench, the track record and a replay."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from polyseek.cli.text.tables import table

if TYPE_CHECKING:
    from polyseek.schema import records

_BARS = "▁▂▃▄▅▆▇█"


def experiments(found: Sequence[records.Experiment]) -> Iterator[str]:
    """A table, or a word on how to start one."""
    if not found:
        return iter(["There are no experiments yet. `polyseek suggest` proposes some."])
    rows = [[each.state, f"{each.since:%Y-%m-%d}", each.psmiles, each.name, each.why] for each in found]
    return table(["state", "since", "polymer", "name", "why"], rows)


def track_record(record: records.TrackRecord) -> Iterator[str]:
    """How many predictions came true, and a bar for the best value of each round."""
    from polyseek.schema.records import figure

    targets = f", and {record.met_target} of {record.with_target} met their target" if record.with_target else ""
    inside = f"{record.in_interval} of {record.predictions} fell in their interval"
    yield f"Track record of {record.property}: {inside}{targets}."
    values = [value for value in record.best_by_round if value is not None]
    low, span = min(values), (max(values) - min(values)) or 1.0
    bars = "".join(_BARS[round((value - low) / span * (len(_BARS) - 1))] for value in values)
    yield f"  Best by round ({record.aim}): {bars}  {', '.join(map(figure, values))} {record.unit or ''}".rstrip()


def replay(result: records.ReplayResult) -> Iterator[str]:
    """What the chooser would have saved, or cost."""
    saved = round(result.random_experiments) - round(result.experiments)
    yield f"{result.meeting:,} of {result.polymers:,} polymers meet the targets. To find {result.hits} of them took:"
    yield f"  {result.experiments:.0f} experiments as suggested (from {min(result.each)} to {max(result.each)})"
    yield f"  {result.random_experiments:.0f} at random"
    if saved >= 1:
        yield f"That saves {saved} experiments: {result.random_experiments / result.experiments:.1f} times fewer."
    else:
        yield "On this table, the suggestions save nothing."
    yield f"These are means over {len(result.each)} starts, and leave out the polymers that each starts with."
    yield f"Lenders: {', '.join(result.lenders) or 'none'}."
    yield from result.notes
    yield f"Plot: {result.plot}"
