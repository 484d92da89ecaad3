"""Commands that train, manage and use models."""

from functools import partial
from pathlib import Path
from typing import Any, get_args

import click

from polyseek.cli import text
from polyseek.cli.common import ELEMENTS, FAILED, Session, dask_option, flag_for, named, table_options, with_session
from polyseek.cli.export import TABLE_ENDINGS, out_option, write_predictions
from polyseek.schema.options import DescriptorChoice, DesignOptions, Learner, Protocol, TrainOptions
from polyseek.schema.spool import Spool


@click.command()
@click.argument("properties", nargs=-1, metavar="[PROPERTY]...")
@flag_for(TrainOptions, "descriptors", type=click.Choice(get_args(DescriptorChoice)))
@flag_for(TrainOptions, "learner", type=click.Choice(get_args(Learner)))
@flag_for(TrainOptions, "elements", type=ELEMENTS)
@flag_for(TrainOptions, "protocol", type=click.Choice(get_args(Protocol)))
@flag_for(TrainOptions, "alpha", type=float)
@flag_for(TrainOptions, "rho", type=int)
@flag_for(TrainOptions, "log", "--log/--no-log")
@flag_for(TrainOptions, "borrow", metavar="auto|none|NAME", multiple=True)
@with_session
def train(session: Session, **given: Any) -> None:
    """Train and register a model for each property named, or for all of your own."""
    session.show(session.existing_workspace.train(**given), partial(text.models, decisions=True))


@click.group()
def models() -> None:
    """List, promote or import models."""


@models.command("list")
@with_session
def list_models(session: Session) -> None:
    """List every registered version with its scores."""
    session.show(session.existing_workspace.models(), text.models)


@models.command()
@click.argument("name")
@click.argument("version", type=int)
@with_session
def promote(session: Session, name: str, version: int) -> None:
    """Make a version the champion, which predict and design use by default."""
    session.show(session.existing_workspace.promote(name, version), lambda model: text.models([model]))


@models.command("import")
@click.argument("prefix")
@click.option("--property", required=True, metavar="NAME", help="The name to register it under.")
@click.option("--unit", help="The unit of its values.")
@with_session
def import_model(session: Session, **given: Any) -> None:
    """Register the mol-infer model in PREFIX_desc.csv, PREFIX_linreg.txt and PREFIX_values.txt."""
    session.show(session.workspace.import_model(**given), lambda model: text.models([model], decisions=True))


@click.command()
@click.argument("psmiles", nargs=-1, metavar="[POLYMER]...")
@click.option("--file", metavar="FILE", help="A table or SDF file of polymers.")
@click.option(
    "--monomers", metavar='"A + B"', multiple=True, help="The polymer of these, by SMILES, name or CAS number."
)
@click.option(
    "--model",
    "models",
    metavar="NAME[@VERSION]",
    multiple=True,
    help="Or library, for all of its. Default: every champion; for a file, only yours if you have any.",
)
@named("--condition", "conditions", "NAME=VALUE", str, "A condition, such as T=25C or solvent=toluene.")
@click.option("--explain", is_flag=True, help="Show what each fragment contributes.")
@flag_for(DesignOptions, "linear", is_flag=True)
@table_options
@dask_option
@out_option(*TABLE_ENDINGS)
@with_session
def predict(session: Session, out: Path | None = None, dask: str | None = None, **given: Any) -> int:
    """Predict properties of polymers, given by name or structure, with 90% intervals."""
    if not given.keys() & {"psmiles", "file", "monomers"}:
        raise click.UsageError("Give a name or PSMILES, such as PMMA or '*CC(*)c1ccccc1', or --file or --monomers.")
    from polyseek.etl.shown_units import written_units
    from polyseek.schema.store import Store

    with Spool(session.existing_workspace._each_prediction(given, dask)) as found:
        write_predictions(found, out)
        session.show(found, partial(text.predictions, written_units=written_units(Store(session.workspace.path))))
        return 0 if any(prediction.id for prediction in found) else FAILED


COMMANDS = [train, models, predict]
