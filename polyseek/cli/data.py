"""Commands that bring data in and get it out."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from polyseek.chem.errors import counted
from polyseek.cli import text
from polyseek.cli.common import FAILED, Session, dask_option, flag_for, help_for, named, table_options, with_session
from polyseek.cli.export import TABLE_ENDINGS, out_option, write_rows
from polyseek.schema.library import POLYMETRIX_TERMS
from polyseek.schema.options import IngestOptions

if TYPE_CHECKING:
    from polyseek.schema.records import IngestResult, Source


@click.command()
@click.argument("file")
@named("--property", "properties", "NAME[=COLUMN]", str, "A property to read. Repeat it for several.")
@named("--unit", "units", "NAME=UNIT", str, help_for(IngestOptions, "units"))
@named("--condition", "conditions", "NAME[=COLUMN]", str, help_for(IngestOptions, "conditions"))
@named("--classes", "classes", "NAME=LOWEST,...,HIGHEST", str, help_for(IngestOptions, "classes"))
@named("--role", "roles", "COLUMN=ROLE", str, help_for(IngestOptions, "roles"))
@named("--meaning", "meanings", "NAME=POLYMER", str, help_for(IngestOptions, "meanings"))
@flag_for(IngestOptions, "ignore", metavar="COLUMN", multiple=True)
@flag_for(IngestOptions, "monomers", metavar="COLUMN", multiple=True)
@flag_for(IngestOptions, "values", metavar="FILE")
@flag_for(IngestOptions, "log", metavar="NAME", multiple=True)
@named("--where", "where", "COLUMN=VALUE", str, help_for(IngestOptions, "where"))
@flag_for(IngestOptions, "new_source", is_flag=True)
@flag_for(IngestOptions, "dry_run", is_flag=True)
@table_options
@dask_option
@with_session
def ingest(session: Session, file: str, **given: Any) -> int:
    """Read polymers and their measured properties from a file or folder."""
    return _show_ingest(session, session.workspace.ingest(file, **given))


@click.command()
@click.argument("name", type=click.Choice(["library", "paper", "simpoly", "radonpy", "polymetrix", "smipoly"]))
@click.option("--from", "mirror", metavar="BASE", help="A mirror, URL or folder, with the upstream paths.")
@click.option("--open-only", is_flag=True, help="Take the library's Tg from smaller tables with a clear licence.")
@with_session
def fetch(session: Session, name: str, mirror: str | None = None, open_only: bool = False) -> int:
    """Download a public data set, check its hash and ingest it. smipoly is a stock of monomers.

    library brings several sets, apart from your own data, and trains models that answer beside yours and lend to them.
    The Tg table of polymetrix, which library has too, is mostly from PoLyInfo, and is not known to be open.
    """
    if name in ("library", "polymetrix") and not open_only:
        click.echo(POLYMETRIX_TERMS + (" --open-only leaves it out." if name == "library" else ""), err=True)
    return _show_ingest(session, session.workspace.fetch(name, mirror=mirror, open_only=open_only))


def _show_ingest(session: Session, result: IngestResult) -> int:
    undoing = [text.how_to_undo(result.change, session.command_line)] if result.change and not result.unchanged else []
    session.show(result, lambda _: [*text.ingest(result), *undoing])
    return FAILED if result.errors or (result.refused and not result.accepted) else 0


@click.group()
def sources() -> None:
    """List or remove the files that were ingested."""


@sources.command("list")
@with_session
def list_sources(session: Session) -> None:
    """List the sources and their numbers of values."""

    def describe(found: list[Source]) -> Any:
        rows = [[s.source_id, s.file, s.sheet, ", ".join(f"{n} {name}" for name, n in s.values.items())] for s in found]
        return text.table(["id", "file", "sheet", "values"], rows)

    session.show(session.existing_workspace.sources(), describe)


@sources.command()
@click.argument("source")
@with_session
def remove(session: Session, source: str) -> None:
    """Remove a source's results, by its id, path or file name. Models and designs stay."""

    def describe(gone: list[Source]) -> Iterator[str]:
        yield f"Removed {gone[0].file}, with {counted(sum(sum(each.values.values()) for each in gone), 'result')}."
        yield text.how_to_undo(gone[0].change or 0, session.command_line)

    session.show(session.existing_workspace.remove_source(source), describe)


@click.command()
@click.argument("query")
@out_option(*TABLE_ENDINGS)
@with_session
def sql(session: Session, query: str, out: Path | None = None) -> None:
    """Run a read-only SQL query. `polyseek sql "SHOW TABLES"` lists the tables and views."""
    from polyseek.registry.opening import open_store
    from polyseek.schema.query import run_query

    columns, rows = run_query(
        open_store(session.existing_workspace.path), query, parse_json=session.as_json and not out
    )
    write_rows(rows, out, columns)
    session.show(
        rows,
        lambda _: [f"{len(rows):,} rows."] if out else text.table(columns, [list(r.values()) for r in rows]),
    )


COMMANDS = [ingest, fetch, sources, sql]
