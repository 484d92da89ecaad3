"""Commands that design polymers, count isomers and handle specifications."""

from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import click

from polyseek.cli import text
from polyseek.cli.common import (
    ELEMENTS,
    FAILED,
    INFEASIBLE,
    TIME_LIMIT,
    Parsed,
    Session,
    dask_option,
    flag_for,
    fringe_option,
    help_for,
    named,
    options,
    setting,
    span,
    target,
    with_session,
)
from polyseek.cli.export import TABLE_ENDINGS, out_option, write_predictions, write_rows
from polyseek.schema import clock
from polyseek.schema.options import DesignOptions, IsomerOptions, SearchOptions, SpaceChoice

if TYPE_CHECKING:
    from polyseek.schema.records import DesignResult


def _atoms(given: str) -> tuple[float, float]:
    low, high = span(given if ":" in given else f"{given}:{given}")
    return 1 if low is None else low, 1000 if high is None else high


space_options = options(
    named(
        "--target",
        "targets",
        "NAME=LOW:HIGH",
        target,
        "A range for a property or a ratio A/B, such as Tg=150C:170C; one end may be left out. "
        "A class is a target too, as in soluble[toluene]=yes. NAME@VERSION pins a model.",
    ),
    flag_for(DesignOptions, "maximize", metavar="NAME", multiple=True),
    flag_for(DesignOptions, "minimize", metavar="NAME", multiple=True),
    named("--condition", "conditions", "NAME=VALUE[:HIGH]", setting, help_for(DesignOptions, "conditions")),
    flag_for(DesignOptions, "like", metavar="PSMILES...", multiple=True),
    click.argument("examples", nargs=-1, metavar=""),
    flag_for(DesignOptions, "families", "--family", metavar="NAME", multiple=True),
    flag_for(DesignOptions, "monomers", "--monomer", metavar="SMILES|NAME|CAS", multiple=True),
    flag_for(DesignOptions, "stock", metavar="NAME"),
    flag_for(DesignOptions, "elements", type=ELEMENTS),
    flag_for(DesignOptions, "atoms", type=Parsed("LOW:HIGH", _atoms)),
    flag_for(DesignOptions, "require", metavar="SMARTS", multiple=True),
    flag_for(DesignOptions, "exclude", metavar="SMARTS", multiple=True),
    flag_for(DesignOptions, "avoid", metavar="SMILES|NAME|CAS", multiple=True),
)
count_option = flag_for(DesignOptions, "count", type=int)
seed_option = flag_for(SearchOptions, "seed", type=int)
toml_option = click.option("--out", type=click.Path(dir_okay=False, path_type=Path), help="Default: standard output.")
search_options = options(
    flag_for(DesignOptions, "space", type=click.Choice(get_args(SpaceChoice))),
    flag_for(DesignOptions, "copolymer", type=int, metavar="N"),
    named("--fraction", "fraction", "MONOMER=LOW:HIGH", str, help_for(DesignOptions, "fraction")),
    flag_for(DesignOptions, "candidates", metavar="FILE"),
    flag_for(DesignOptions, "spec", metavar="FILE"),
    fringe_option,
    flag_for(DesignOptions, "isomers", type=int),
    flag_for(DesignOptions, "linear", is_flag=True),
    seed_option,
    click.option("--save", metavar="NAME", help="Keep the request, to be rerun when its models change."),
    dask_option,
    out_option(".html", ".xlsx", *TABLE_ENDINGS),
)
_WHAT_TO_LOOK_FOR = {
    "targets",
    "maximize",
    "minimize",
    "spec",
    "like",
    "families",
    "monomers",
    "fraction",
    "stock",
    "candidates",
}


@click.command()
@space_options
@count_option
@flag_for(DesignOptions, "time_limit", type=float, metavar="SECONDS")
@search_options
@with_session
def design(session: Session, out: Path | None = None, **given: Any) -> int:
    """Find polymers that meet the targets, or prove that the space holds none.

    \b
    polyseek design --target Tg=420:440 --target density=1.1:1.25 --count 20
    polyseek design --target Tg=90C: --family polyester --monomer FDCA
    polyseek design --target Tg=300:310 --copolymer 2 --monomer styrene
    polyseek design --like '*OC(=O)Oc1ccc(cc1)C(C)(C)c1ccc(*)cc1' --maximize Tg
    polyseek design --maximize CO2 --maximize CO2/CH4
    """
    check_request(given)
    with clock.waiting(session.started):
        result = (session.workspace if "spec" in given else session.existing_workspace).design(**given)
        return show_design(session, result, out, sheets=[".xlsx"])


def check_request(given: dict[str, Any]) -> None:
    """Add the loose arguments to `like`, and refuse options that ask for nothing or contradict each other."""
    if examples := given.pop("examples", ()):
        if "like" not in given:
            raise click.UsageError(f"Unexpected argument '{examples[0]}'. Put --like before example polymers.")
        given["like"] += examples
    if not given.keys() & _WHAT_TO_LOOK_FOR:
        raise click.UsageError("Say what to look for, such as --target Tg=420:440 or --maximize Tg.")
    if given.keys() >= {"spec", "like"}:
        raise click.UsageError("Give --like or --spec, not both.")


def show_design(session: Session, result: "DesignResult", out: Path | None, sheets: Collection[str]) -> int:
    """Write and print an answer, and return its exit code. A file with an ending in `sheets` is one to fill in."""
    try:
        if out and out.suffix.lower() == ".html":
            click.echo(f"Wrote {session.workspace.report(out, run=result.run_id)}", err=True)
        elif out and out.suffix.lower() in sheets:
            click.echo(f"Wrote {session.workspace.sheet(result, out)}", err=True)
        else:
            write_predictions(result.polymers, out)
    finally:
        session.show(result.model_copy(update={"seconds": clock.waited()}), text.design)
    return {"found": 0, "infeasible": INFEASIBLE, "time_limit": TIME_LIMIT}[result.status]


@click.command()
@click.argument("file")
@dask_option
@with_session
def batch(session: Session, **given: Any) -> int:
    """Run a TOML file of design requests in parallel, resuming where it stopped."""
    entries = session.workspace.batch(**given)
    session.show(entries, text.batch)
    return FAILED if any(entry.error for entry in entries) else 0


@click.command()
@click.argument("polymer", metavar="PSMILES_OR_FILE")
@click.option("--spec", metavar="FILE", required=True, help="The specification that the isomers must meet.")
@fringe_option
@flag_for(IsomerOptions, "limit", type=int)
@flag_for(IsomerOptions, "time_limit", type=float, metavar="SECONDS")
@seed_option
@out_option(*TABLE_ENDINGS)
@with_session
def isomers(session: Session, out: Path | None = None, **given: Any) -> None:
    """Count and list the polymers with the same descriptors and specification."""
    result = session.workspace.isomers(**given)
    write_rows([{"psmiles": psmiles} for psmiles in result.isomers], out, ["psmiles"])
    session.show(result, text.isomers)


@click.group()
def spec() -> None:
    """Check, convert or derive specifications."""


def _spec_file(given: dict[str, Any]) -> str:
    files = [given.pop(name) for name in ("file", "spec") if name in given]
    if len(files) != 1:
        raise click.UsageError("Give one specification file.")
    return str(files[0])


spec_file = options(
    click.argument("file", required=False),
    click.option("--spec", metavar="FILE", help="The same as FILE."),
    fringe_option,
)


@spec.command()
@spec_file
@with_session
def check(session: Session, **given: Any) -> int:
    """Read a specification and try to build a polymer from it."""
    summaries = session.workspace.check_spec(_spec_file(given), **given)
    session.show(summaries, text.spaces)
    return INFEASIBLE if all(space.buildable is False for space in summaries) else 0


@spec.command()
@spec_file
@toml_option
@with_session
def convert(session: Session, out: Path | None = None, **given: Any) -> None:
    """Turn a mol-infer instance and its fringe file into TOML."""
    _show_toml(session, session.workspace.convert_spec(_spec_file(given), **given), out)


@spec.command("from-examples")
@space_options
@count_option
@toml_option
@with_session
def from_examples(session: Session, out: Path | None = None, **given: Any) -> None:
    """Write, as TOML to edit, the space that design derives from PSMILES or from the training polymers."""
    like = given.pop("like", ()) + given.pop("examples", ())
    _show_toml(session, session.existing_workspace.spec_from_examples(like=like, **given), out)


def _show_toml(session: Session, toml: str, out: Path | None) -> None:
    from polyseek.schema.files import write_text

    if out:
        write_text(out, toml)
    session.show({"toml": toml, "file": out}, lambda _: [f"Wrote {out}" if out else toml.rstrip()])


COMMANDS = [design, batch, isomers, spec]
