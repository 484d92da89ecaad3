"""Commands that run the whole platform: the demo, the app, reports, retraining and the servers."""

from __future__ import annotations

import json
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, get_args

import click

from polyseek.cli import text
from polyseek.cli.common import FAILED, Parsed, Session, flag_for, with_session
from polyseek.schema import shell
from polyseek.schema.options import APP_PORT, ServiceName, UpOptions

if TYPE_CHECKING:
    from polyseek.schema.records import PipelineResult

_NEXT_STEPS = (
    "design --target Tg=150C:170C --target density=1.1:1.25 --count 20",
    "design --target Tg=360: --family polyester --monomer FDCA --count 3",
    'design --like "*OC(=O)Oc1ccc(cc1)C(C)(C)c1ccc(*)cc1" --maximize Tg',
    "design --maximize Tg --minimize density --out front.html",
    'predict "*CC(*)c1ccccc1" --explain',
    'sql "SELECT psmiles, property, value FROM designs"',
    "app",
    "up",
)
_SECONDS = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400}
inbox_option = flag_for(UpOptions, "inbox", metavar="FOLDER")


@click.command()
@with_session
def demo(session: Session) -> None:
    """Try every step offline, from a built-in table to a report of designed polymers."""

    def describe(result: PipelineResult) -> Iterator[str]:
        yield from [
            "",
            *text.ingest(result.ingest),
            "",
            *text.models([m.model_copy(update={"notes": []}) for m in result.models]),
        ]
        targets = " and ".join(f"{name} {low:g} to {high:g}" for name, (low, high) in result.design.targets.items())
        yield from ["", f"Targets: {targets}.", *text.design(result.design), "", "Try next:"]
        where = f" -w {shell.quoted(session.folder)}" if session.folder else ""
        program = "polyseek" if shutil.which("polyseek") else shell.typed([sys.executable, "-m", "polyseek"])
        yield from (f"  {program}{where} {step}" for step in _NEXT_STEPS)
        yield f"\nReport: {result.report}"

    session.show(session.workspace.demo(), describe)


@click.command()
@click.option("--port", type=click.IntRange(0, 65535), help=f"0 picks a free one. Default: {APP_PORT}, if it is free.")
@click.option("--host", default="127.0.0.1", help="Any but this machine's own address needs $POLYSEEK_APP_PASSWORD.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@with_session
def app(session: Session, host: str, port: int | None = None, no_browser: bool = False) -> None:
    """Open the workspace in a browser: data, models, designs and experiments. Ctrl-C stops it."""
    from polyseek.app.serving import serve

    def announce(address: str) -> None:
        click.echo(json.dumps({"app": address}) if session.as_json else address)
        click.echo(f"This is the app on {session.workspace.path}. Press Ctrl-C to stop.", err=True)

    with suppress(KeyboardInterrupt):
        serve(session.workspace.path, host, port, announce, opens_browser=not no_browser)
    click.echo("Stopped.", err=True)


@click.command()
@click.option("--run", metavar="ID", help="The design run to show. Default: the latest.")
@click.option("--out", metavar="FILE", help="Default: a file in the workspace's reports folder.")
@with_session
def report(session: Session, **given: Any) -> None:
    """Write a design and its models as one HTML page."""
    session.show({"path": session.existing_workspace.report(**given)}, lambda written: [str(written["path"])])


@click.command()
@inbox_option
@with_session
def retrain(session: Session, **given: Any) -> int:
    """Run the scheduled flow once: ingest the inbox, retrain what changed, rerun saved designs."""
    result = session.workspace.retrain(**given)
    changes = {ingested.change for ingested in result.ingested if ingested.change}
    undoing = [text.how_to_undo(change, session.command_line) for change in changes]
    session.show(result, lambda _: [*text.retrain(result), *undoing])
    return FAILED if result.errors else 0


@click.command()
@with_session
def status(session: Session) -> int:
    """Show the data, champions, servers and retraining. Exit with 1 if something needs a person."""
    from polyseek.etl.shown_units import written_units
    from polyseek.schema.store import Store

    state = session.existing_workspace.status()
    units = written_units(Store(session.workspace.path)) if state.track_record else {}
    session.show(state, partial(text.status, written_units=units))
    return 0 if state.healthy else FAILED


@click.group()
def requests() -> None:
    """List or remove the requests saved with design --save or suggest --save."""


@requests.command("list")
@with_session
def list_requests(session: Session) -> None:
    """List the saved requests."""
    from polyseek.schema.requests import SuggestRequest

    saved = session.existing_workspace.saved_requests()
    rows = [
        [
            name,
            "suggest" if isinstance(r, SuggestRequest) else "design",
            r.model_dump_json(exclude_defaults=True, exclude={"spec"}),
            r.spec and r.spec.name,
        ]
        for name, r in saved.items()
    ]
    session.show(saved, lambda _: text.table(["name", "kind", "request", "specification"], rows))


@requests.command()
@click.argument("name")
@with_session
def remove(session: Session, name: str) -> None:
    """Stop rerunning a request. Its designs stay."""
    session.existing_workspace.remove_request(name)
    session.show({"removed": name}, lambda _: [f"Removed {name}."])


def _duration(given: str) -> float:
    if not (found := re.fullmatch(r"([0-9.]+) ?([smhd]?)", given)):
        raise ValueError
    return float(found[1]) * _SECONDS[found[2]]


@click.command()
@flag_for(UpOptions, "host")
@flag_for(UpOptions, "prefect_port", type=int)
@flag_for(UpOptions, "mlflow_port", type=int)
@flag_for(UpOptions, "app_port", type=int)
@flag_for(UpOptions, "interval", type=Parsed("30s|10m|1h|1d", _duration))
@flag_for(UpOptions, "cron", metavar="SCHEDULE")
@inbox_option
@flag_for(UpOptions, "services", "--service", type=click.Choice(get_args(ServiceName)), multiple=True)
@with_session
def up(session: Session, **given: Any) -> None:
    """Start the app, the Prefect server, scheduled retraining and the MLflow UI. Ctrl-C stops them."""
    if {"interval", "cron"} <= given.keys():
        raise click.UsageError("Give --interval or --cron, not both.")
    labels = {
        "app": "App",
        "prefect": "Prefect UI",
        "prefect_password": "Its password",
        "mlflow": "MLflow UI",
        "experiment": "Model runs",
        "password": "Password",
        "inbox": "Inbox",
        "database": "DuckDB file",
    }

    def describe(places: dict[str, str]) -> list[str]:
        return [
            *(f"{label:<12} {places[key]}" for key, label in labels.items() if key in places),
            "Press Ctrl-C to stop.",
        ]

    with suppress(KeyboardInterrupt):
        session.workspace.up(lambda places: session.show(places, describe), **given)
    click.echo("Stopped.", err=True)


COMMANDS = [demo, app, report, retrain, status, requests, up]
