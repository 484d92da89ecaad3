"""Commands for single results, their history, and backups."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import click

from polyseek.cli import text
from polyseek.cli.common import Session, named, with_session

if TYPE_CHECKING:
    from polyseek.schema.records import Change

# So that a negative value, as in `results set 7 -60C`, is not taken for a flag.
_WITH_NEGATIVE_NUMBERS = {"ignore_unknown_options": True}


@click.group()
def results() -> None:
    """List, enter, correct or remove single results."""


@results.command("list")
@click.argument("polymer", required=False)
@click.option("--property", metavar="NAME", help="Only this property.")
@click.option("--source", metavar="FILE", help="Only those from this source, by its id, path or file name.")
@with_session
def list_results(session: Session, **given: Any) -> None:
    """List the results with their ids: all, or those of a polymer or of a sample's label."""
    session.show(session.existing_workspace.results(**given), text.results)


@results.command()
@click.argument("polymer")
@click.argument("values", nargs=-1, required=True, metavar="NAME=VALUE...")
@click.option("--sample", metavar="LABEL", help="The label of this batch, such as JK-12.")
@named("--condition", "conditions", "NAME=VALUE", str, "A condition of these measurements.")
@with_session
def add(session: Session, polymer: str, values: tuple[str, ...], **given: Any) -> None:
    """Enter results of one sample. POLYMER is a name, a structure, or the label of a known sample.

    \b
    polyseek results add PMMA Tg=105C density=1.18g/cm3 --sample JK-12
    """
    pairs = [value.partition("=") for value in values]
    if faulty := [name + sign for name, sign, value in pairs if not (name.strip() and value.strip())]:
        raise click.UsageError(f"'{faulty[0]}' is not of the form NAME=VALUE. Quote a value with a space in it.")
    by_name = {name.strip(): value for name, _, value in pairs}
    if len(by_name) < len(pairs):
        raise click.UsageError("A property is given twice. Enter a repeat with a command of its own.")
    _show_change(session, session.workspace.add_results(polymer, by_name, **given))


@results.command("set", context_settings=_WITH_NEGATIVE_NUMBERS)
@click.argument("id")
@click.argument("value")
@with_session
def set_result(session: Session, **given: Any) -> None:
    """Correct one result. The correction holds until its file gives another value in that cell.

    \b
    polyseek results set 17 30C
    """
    _show_change(session, session.existing_workspace.set_result(**given))


@results.command()
@click.argument("ids", nargs=-1, required=True, metavar="ID...")
@with_session
def remove(session: Session, ids: tuple[str, ...]) -> None:
    """Remove results. Ingesting their file again does not bring them back, but undo does."""
    _show_change(session, session.existing_workspace.remove_results(ids))


@click.command()
@with_session
def history(session: Session) -> None:
    """List every change to the results, the oldest first."""
    session.show(session.existing_workspace.history(), text.history)


@click.command()
@click.argument("change", type=int, required=False)
@with_session
def undo(session: Session, change: int | None = None) -> None:
    """Take back a change of the history, by default the latest that still holds."""
    _show_change(session, session.existing_workspace.undo(change))


@click.command()
@click.argument("file")
@with_session
def backup(session: Session, file: str) -> None:
    """Write the data, the models and the original files to one zip file. The app may be running."""
    session.show(session.existing_workspace.backup(file), text.backup)


@click.command()
@click.argument("file", required=False)
@with_session
def restore(session: Session, file: str | None = None) -> None:
    """Go back to a backup, or without one from damage to the last good state. What is replaced is kept."""
    session.show(session.workspace.restore(file), partial(text.restored, command=session.command_line))


def _show_change(session: Session, change: Change) -> None:
    from polyseek.etl.shown_units import written_units
    from polyseek.schema.store import Store

    units = {} if session.as_json else written_units(Store(session.workspace.path))
    session.show(change, partial(text.change, written_units=units, command=session.command_line))


COMMANDS = [results, history, undo, backup, restore]
