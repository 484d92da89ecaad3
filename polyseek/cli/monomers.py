"""Commands for monomers: routes and stock lists."""

from pathlib import Path
from typing import Any

import click

from polyseek.cli import text
from polyseek.cli.common import FAILED, Session, dask_option, file_options, flag_for, table_options, with_session
from polyseek.cli.export import TABLE_ENDINGS, out_option, write_rows
from polyseek.schema.options import StockOptions
from polyseek.schema.spool import Spool


@click.command()
@click.argument("psmiles", nargs=-1, metavar="[POLYMER]...")
@click.option("--file", metavar="FILE", help="A table or SDF file of polymers.")
@table_options
@dask_option
@out_option(*TABLE_ENDINGS)
@with_session
def routes(session: Session, out: Path | None = None, dask: str | None = None, **given: Any) -> int:
    """Find the monomers and the reaction that make a polymer."""
    from polyseek.report.rows import route_columns

    if not given.keys() & {"psmiles", "file"}:
        raise click.UsageError("Give a name or PSMILES, such as PET or '*OCCOC(=O)c1ccc(C(*)=O)cc1', or --file.")
    polymers, file = given.pop("psmiles", ()), given.pop("file", None)
    with Spool(session.workspace._each_route(polymers, file, given, dask)) as found:
        rows = (
            {"psmiles": p.psmiles, "name": p.name, **route_columns(p.routes), "warnings": " ".join(p.warnings)}
            for p in found
        )
        write_rows(rows, out)
        session.show(found, text.routes)
        return FAILED if all(polymer.warnings for polymer in found) else 0


@click.group()
def monomers() -> None:
    """Add, list or remove the monomers that designs may use."""


@monomers.command()
@click.argument("file")
@flag_for(StockOptions, "stock", metavar="NAME")
@file_options
@with_session
def add(session: Session, **given: Any) -> int:
    """Read a stock list with SMILES, CAS numbers or names. It replaces an earlier list of its name."""
    result = session.workspace.add_monomers(**given)
    session.show(result, text.stock)
    return 0 if result.accepted else FAILED


@monomers.command("list")
@click.option("--stock", metavar="NAME", help="Only those of this list.")
@with_session
def list_monomers(session: Session, **given: Any) -> None:
    """List the monomers of the ingested polymers and of the stock lists."""
    session.show(session.existing_workspace.monomers(**given), text.monomers)


@monomers.command()
@click.argument("name")
@with_session
def remove(session: Session, name: str) -> None:
    """Remove a stock list. Designs stay."""
    session.existing_workspace.remove_stock(name)
    session.show({"removed": name}, lambda _: [f"Removed {name}."])


COMMANDS = [routes, monomers]
