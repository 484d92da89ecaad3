"""The command that reads polymers' names, and does no more."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from polyseek.cli.common import FAILED, Session, table_options, with_session
from polyseek.cli.export import out_option, write_rows

if TYPE_CHECKING:
    from polyseek.schema.records import Lookup


@click.command()
@click.argument("texts", nargs=-1, metavar="[TEXT]...")
@click.option("--file", metavar="FILE", help="A list of names, one on a line, or a table with a column of them.")
@table_options
@out_option(".csv", ".tsv", ".parquet")
@with_session
def lookup(session: Session, out: Path | None = None, **given: Any) -> int:
    """Show the structure that a name, an abbreviation or "A + B" stands for, and how it was read."""
    if not given.keys() & {"texts", "file"}:
        raise click.UsageError("Give a name, such as PMMA or 'nylon 6,6', or --file.")
    found = session.workspace.lookup(**given)
    write_rows([entry.model_dump() for entry in found], out)
    session.show(found, _lines)
    return 0 if any(entry.psmiles for entry in found) else FAILED


def _lines(found: Sequence[Lookup]) -> Iterator[str]:
    for entry in found:
        yield f"{' '.join(entry.text.split())}  {entry.psmiles or ''}".rstrip()
        yield f"    {entry.how}" if entry.psmiles else f"    Not read: {entry.how}"


COMMANDS = [lookup]
