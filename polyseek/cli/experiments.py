"""Commands of the loop: what to make next, the bench, and the replay."""

from pathlib import Path
from typing import Any

import click

from polyseek.cli import text
from polyseek.cli.common import Session, flag_for, named, target, with_session
from polyseek.cli.design import check_request, search_options, show_design, space_options
from polyseek.cli.export import out_option
from polyseek.schema import clock
from polyseek.schema.options import ReplayOptions, SuggestOptions


@click.command()
@space_options
@flag_for(SuggestOptions, "count", type=int)
@flag_for(SuggestOptions, "time_limit", type=float, metavar="SECONDS")
@search_options
@with_session
def suggest(session: Session, out: Path | None = None, **given: Any) -> int:
    """Choose the next batch to make. With --out, write a sheet for its results.

    \b
    polyseek suggest --target Tg=150C: --stock shelf --out next.xlsx
    polyseek suggest --maximize Tg --candidates ideas.csv --save campaign
    """
    check_request(given)
    with clock.waiting(session.started):
        workspace = session.workspace if given.keys() & {"candidates", "spec"} else session.existing_workspace
        return show_design(session, workspace.suggest(**given), out, sheets=[".xlsx", ".csv", ".tsv"])


@click.group()
def experiments() -> None:
    """Keep track of what is planned, what failed and what was measured."""


@experiments.command()
@click.argument("polymers", nargs=-1, metavar="[POLYMER]...")
@click.option("--run", metavar="ID", help="Plan every polymer of this suggestion or design.")
@with_session
def plan(session: Session, **given: Any) -> None:
    """Put polymers on the bench, so that they are not suggested again."""
    if not given:
        raise click.UsageError("Give the polymers to plan, or --run with the ID of a suggestion.")
    session.show(session.existing_workspace.plan_experiments(**given), text.experiments)


@experiments.command()
@click.argument("polymer")
@click.option("--why", metavar="TEXT", help="What went wrong.")
@with_session
def fail(session: Session, **given: Any) -> None:
    """Record that a polymer could not be made."""
    session.show(session.existing_workspace.fail_experiment(**given), lambda failed: text.experiments([failed]))


@experiments.command()
@click.argument("polymer")
@with_session
def drop(session: Session, polymer: str) -> None:
    """Forget that a polymer was planned or has failed."""
    dropped = session.existing_workspace.drop_experiment(polymer)
    session.show({"removed": dropped.psmiles}, lambda _: [f"Dropped {dropped.name or dropped.psmiles}."])


@experiments.command("list")
@with_session
def list_experiments(session: Session) -> None:
    """List the experiments with their states."""
    session.show(session.existing_workspace.experiments(), text.experiments)


@click.command()
@named("--target", "targets", "NAME=LOW:HIGH", target, "The range to find, such as Tg=250C:; one end may be left out.")
@flag_for(ReplayOptions, "start", type=int)
@flag_for(ReplayOptions, "count", type=int)
@flag_for(ReplayOptions, "hits", type=int)
@flag_for(ReplayOptions, "repeats", type=int)
@flag_for(ReplayOptions, "seed", type=int)
@out_option(".png", ".svg", ".pdf")
@with_session
def replay(session: Session, **given: Any) -> None:
    """Hide your measurements, and count the experiments that suggest would have needed."""
    if "targets" not in given:
        raise click.UsageError("Say what to look for, such as --target Tg=500:.")
    session.show(session.existing_workspace.replay(**given), text.replay)


COMMANDS = [suggest, experiments, replay]
