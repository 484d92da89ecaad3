"""Results, their changes, and backups."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from polyseek.chem.errors import counted
from polyseek.cli.text.tables import table

if TYPE_CHECKING:
    from polyseek.schema import records

# Writes a command for the same workspace.
CommandLine = Callable[..., str]
_SHOWN_RESULTS = 10


def results(found: Sequence[records.Result]) -> Iterator[str]:
    """Each value is shown as it was written."""
    if not found:
        return iter(["There is no such result."])
    rows = []
    for result in found:
        value = result.as_written + (" (corrected)" if result.corrected else "")
        conditions = ", ".join(f"{name}={setting}" for name, setting in result.conditions_as_written.items())
        polymer = result.name if result.name and result.name != result.sample else result.psmiles
        rows.append([result.id, result.sample, polymer, result.property, value, conditions, result.place])
    return table(["id", "sample", "polymer", "property", "value", "conditions", "source"], rows)


def history(changes: Sequence[records.Change]) -> Iterator[str]:
    if not changes:
        return iter(["There are no changes yet."])
    rows = []
    for each in changes:
        what = each.what + (f" (undone by {each.undone_by})" if each.undone_by else "")
        rows.append([each.change, f"{each.at:%Y-%m-%d %H:%M}", each.added, each.changed, each.removed, what])
    return table(["change", "at (UTC)", "added", "changed", "removed", "what"], rows)


def change(made: records.Change, written_units: Mapping[str, str], command: CommandLine) -> Iterator[str]:
    """What it did to the first few results, and how to take it back."""
    from polyseek.report.units import touched_in_words

    yield made.summary
    for result in made.results[:_SHOWN_RESULTS]:
        yield f"  result {result.id}, {touched_in_words(result, written_units)}"
    if (more := made.added + made.changed + made.removed - _SHOWN_RESULTS) > 0:
        yield f"  and {more:,} more"
    yield from (f"Note: {note}" for note in made.notes)
    yield how_to_undo(made.change, command)


def how_to_undo(number: int, command: CommandLine) -> str:
    return f"This is change {number}. To take it back, run: {command('undo', str(number))}"


def backup(made: records.Backup) -> Iterator[str]:
    yield f"{made.file} holds {_contents(made)}."


def restored(state: records.Restored, command: CommandLine) -> Iterator[str]:
    yield f"The workspace was restored, and holds {_contents(state)}."
    yield from state.notes
    if state.replaced:
        yield f"What it held before is in {Path(state.replaced).parent.name}/{Path(state.replaced).name}."
    if state.replaced and not state.notes:
        yield f"To go back to that, run: {command('restore', str(state.replaced))}"


def _contents(state: records.Backup | records.Restored) -> str:
    last = f", up to change {state.change}" if state.change else ""
    return f"{counted(state.results, 'result')} and {counted(state.models, 'model version')}{last}"
