"""Commands that train, manage and use models."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from polyseek.cli import text
from polyseek.cli.common import ELEMENTS, FAILED, Session, named, table_options, with_session
from polyseek.cli.export import TABLE_ENDINGS, out_option, write_predictions


@click.command()
@click.argument("properties", nargs=-1, metavar="[PROPERTY]...")
@click.option("--descriptors", type=click.Choice(["auto", "paper", "per-unit", "per-atom"]), help="Default: auto.")
@click.option("--elements", type=ELEMENTS, help="Train only on polymers made of these and hydrogen.")
@click.option("--protocol", type=click.Choice(["grouped", "paper"]), help="How to score. Default: grouped.")
@click.option("--alpha", type=float, help="The Lasso penalty. Default: chosen by cross-validation.")
@click.option("--rho", type=int, help="The branch parameter. Default: 2.")
@click.option("--log/--no-log", default=None, help="Fit the logarithm. Default: as set by ingest --log.")
@with_session
def train(session: Session, **given: Any) -> None:
    """Train and register a model for each property named, or for all."""
    session.show(session.workspace.train(**given), partial(text.models, decisions=True))


@click.group()
def models() -> None:
    """List, promote or import models."""


@models.command("list")
@with_session
def list_models(session: Session) -> None:
    """List every registered version with its scores."""
    session.show(session.workspace.models(), text.models)


@models.command()
@click.argument("name")
@click.argument("version", type=int)
@with_session
def promote(session: Session, name: str, version: int) -> None:
    """Make a version the champion, which predict and design use by default."""
    session.show(session.workspace.promote(name, version), lambda model: text.models([model]))


@models.command("import")
@click.argument("prefix")
@click.option("--property", required=True, metavar="NAME", help="The name to register it under.")
@click.option("--unit", help="The unit of its values.")
@with_session
def import_model(session: Session, **given: Any) -> None:
    """Register the mol-infer model in PREFIX_desc.csv, PREFIX_linreg.txt and PREFIX_values.txt."""
    session.show(session.workspace.import_model(**given), lambda model: text.models([model], decisions=True))


@click.command()
@click.argument("psmiles", nargs=-1)
@click.option("--file", metavar="FILE", help="A table or SDF file of polymers.")
@click.option("--model", "models", metavar="NAME[@VERSION]", multiple=True, help="Default: every champion.")
@named("--condition", "conditions", "NAME=VALUE", float, "A measurement condition.")
@click.option("--explain", is_flag=True, help="Show what each fragment contributes.")
@table_options
@out_option(*TABLE_ENDINGS)
@with_session
def predict(session: Session, out: Path | None = None, **given: Any) -> int:
    """Predict properties, with 90% intervals."""
    if not given.keys() & {"psmiles", "file"}:
        raise click.UsageError("Give PSMILES, such as '*CC(*)c1ccccc1', or --file.")
    found = session.workspace.predict(**given)
    write_predictions(found, out)
    session.show(found, text.predictions)
    return 0 if any(prediction.id for prediction in found) else FAILED


COMMANDS = [train, models, predict]
