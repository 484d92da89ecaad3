"""The options of the jobs: the one place that gives each its name, default and meaning.

The `Workspace` methods take them as keywords, the requests validate them, and the commands show them as flags.
To add one, declare it here, give it a field in `requests.py` and a flag in `polyseek/cli`.
`polyseek --help` reads this module, so it imports only the standard library.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Literal, TypedDict, get_args, get_type_hints

PathLike = str | os.PathLike[str]
Names = str | Sequence[str]
# A list of names stands for columns of the same name.
Columns = Names | Mapping[str, str]
# Two ends, or the text "LOW:HIGH". An end is a fraction, or text such as "30%" or "30wt%".
Shares = Mapping[str, tuple[float | str | None, float | str | None] | str | float]
# An end may be text with a unit, such as "150C", or a class. A lone class, such as "yes", is both ends.
Targets = Mapping[str, tuple[float | str | None, float | str | None] | str]

Basis = Literal["mole", "weight"]
GivenRole = Literal[
    "condition", "property", "additive", "comonomer", "fraction", "sample", "unit", "uncertainty", "refuse"
]
DecimalMark = Literal[".", ","]
DescriptorChoice = Literal["auto", "paper", "per-unit", "per-atom"]
Learner = Literal["auto", "lasso"]
Protocol = Literal["grouped", "paper"]
SpaceChoice = Literal["both", "monomers", "atoms"]
ServiceName = Literal["prefect", "mlflow", "flows", "app"]

DEFAULT_FOLDER = "polyseek-workspace"
SOLVING_SECONDS = 60.0
PATIENCE_SECONDS = 8.0
FRONT_SECONDS = 10.0
FRONT_DESIGNS = 10
LONG_LIST = 200
BATCH_SIZE = 5
APP_PORT = 8750


@dataclass(frozen=True)
class Option:
    """What an option means, and its value if it is left out."""

    meaning: str
    default: object = None

    @property
    def help(self) -> str:
        """The meaning, followed by the default if that is a number or a word."""
        is_shown = type(self.default) in (int, float, str)
        return f"{self.meaning} Default: {self.default}." if is_shown else self.meaning


@cache
def options_of(group: type) -> dict[str, Option]:
    """The options that one of the classes below declares or inherits, by name."""
    return {name: get_args(hint)[1] for name, hint in get_type_hints(group, include_extras=True).items()}


class FileOptions(TypedDict, total=False):
    """How to read a file, where its contents do not settle it."""

    structure: Annotated[str | None, Option("The column of repeat units, if several could be.")]
    sheet: Annotated[str | None, Option("The sheet of a workbook, by name or number.")]
    encoding: Annotated[str | None, Option("The text encoding, such as cp1252.")]
    decimal: Annotated[DecimalMark | None, Option("The decimal mark, if the numbers leave it open.")]


class ReadOptions(FileOptions, total=False):
    """How to read a table of polymers."""

    fractions: Annotated[Basis | None, Option("The basis of a copolymer's fractions, if their header does not say.")]
    names: Annotated[str | None, Option("The column of polymers' names, if it is not found by itself.")]


class IngestOptions(ReadOptions, total=False):
    """What to read beside the properties."""

    monomers: Annotated[Names, Option("A column of monomers, or of one monomer's amounts. Repeat it for several.", [])]
    units: Annotated[Mapping[str, str], Option("The unit that the file uses, if its header does not say.", {})]
    conditions: Annotated[Columns, Option("A condition that is not found by itself: its column, or one value.", {})]
    classes: Annotated[Mapping[str, Names], Option("The classes of a property, from the lowest to the highest.", {})]
    ignore: Annotated[Names, Option("A column that does not matter, and is not read. Repeat it for several.", [])]
    roles: Annotated[Mapping[str, GivenRole], Option(f"What a column is: {', '.join(get_args(GivenRole))}.", {})]
    meanings: Annotated[Mapping[str, str], Option("The full name of the polymer that a name stands for.", {})]
    values: Annotated[PathLike | None, Option("A table of values, joined to the structures by name.")]
    log: Annotated[Names, Option("A property to model on a log scale.", [])]
    where: Annotated[Mapping[str, str], Option("Read only the rows with this value.", {})]
    new_source: Annotated[
        bool, Option("These are other measurements, even if a stored file has this name or these rows.", False)
    ]
    dry_run: Annotated[bool, Option("Show how the file would be read, and store nothing.", False)]


class StockOptions(FileOptions, total=False):
    """How to read a list of monomers."""

    stock: Annotated[str | None, Option("The name of the list. Default: that of the file.")]


class TrainOptions(TypedDict, total=False):
    """How a model is trained."""

    descriptors: Annotated[DescriptorChoice, Option("The descriptor set.", "auto")]
    learner: Annotated[Learner, Option("auto refines the Lasso where that predicts better.", "auto")]
    protocol: Annotated[Protocol, Option("How to score.", "grouped")]
    elements: Annotated[Sequence[str] | None, Option("Train only on polymers made of these and hydrogen.")]
    alpha: Annotated[float | None, Option("The Lasso penalty. Default: chosen by cross-validation.")]
    rho: Annotated[int, Option("The branch parameter.", 2)]
    log: Annotated[bool | None, Option("Fit the logarithm. Default: as set when the property was ingested.")]
    borrow: Annotated[Names, Option("Models to learn from: auto (the default), none, or NAME[@VERSION].", ["auto"])]


class SearchOptions(TypedDict, total=False):
    """What designing and counting isomers share."""

    fringe: Annotated[PathLike | None, Option("The fringe file of a mol-infer instance.")]
    seed: Annotated[int, Option("The same seed gives the same answer.", 0)]


class DesignOptions(SearchOptions, total=False):
    """What to look for beside the targets, and where."""

    maximize: Annotated[
        Names | None, Option("Find the highest value of a property, of A/B or A^2*B, or of Robeson:CO2/CH4.")
    ]
    minimize: Annotated[Names | None, Option("Find the lowest. Several objectives give a front of trade-offs.")]
    conditions: Annotated[
        Mapping[str, float | str | Sequence[float | str]],
        Option("A condition: one value, or a range, a list or any to choose from, as in Mn=20:80kg/mol.", {}),
    ]
    like: Annotated[Names, Option("Keep the family, rings and backbone of these polymers.", [])]
    spec: Annotated[PathLike | None, Option("A specification, as TOML or a mol-infer instance.")]
    space: Annotated[SpaceChoice, Option("Pair known monomers, design new ones atom by atom, or both.", "both")]
    families: Annotated[Names, Option("A polymer family, such as polyester or epoxy, or any.", [])]
    monomers: Annotated[Names, Option("A monomer to keep, by SMILES, name or CAS number.", [])]
    avoid: Annotated[Names, Option("A monomer that no design may use, by SMILES, name or CAS number.", [])]
    fraction: Annotated[
        Shares,
        Option(
            "Bounds on the share of a monomer, of several (A,B) or of a stock, such as isosorbide=:30% or bio=50wt%:.",
            {},
        ),
    ]
    stock: Annotated[str | None, Option("Use only the monomers of this list.")]
    candidates: Annotated[PathLike | None, Option("A file of polymers to choose from, in place of any other space.")]
    elements: Annotated[Sequence[str] | None, Option("Use only these and hydrogen.")]
    atoms: Annotated[tuple[int, int] | None, Option("Heavy atoms in the repeat unit.")]
    require: Annotated[Names, Option("The SMARTS of a group that must occur.", [])]
    exclude: Annotated[Names, Option("The SMARTS of a group that must not occur.", [])]
    copolymer: Annotated[int | None, Option("Design random copolymers of this many units, and their ratio.")]
    count: Annotated[int, Option(f"How many different polymers to find ({FRONT_DESIGNS} for a front).", 1)]
    isomers: Annotated[int, Option("Isomers to list for each polymer.", 100)]
    time_limit: Annotated[
        float | None,
        Option(
            f"Seconds to search; the answer follows within 3 more. Default: {SOLVING_SECONDS:g}, or until "
            f"progress stops; {FRONT_SECONDS:g} for a front."
        ),
    ]
    linear: Annotated[bool, Option("Use the Lasso alone, without its refinement.", False)]


class SuggestOptions(DesignOptions, total=False):
    """Those of a design, for a batch to make."""

    count: Annotated[int, Option("How many polymers to suggest.", BATCH_SIZE)]
    time_limit: Annotated[float | None, Option("Seconds to search. Default: a few.")]


class ReplayOptions(TypedDict, total=False):
    """The campaign to replay."""

    start: Annotated[int, Option("Measured polymers to start from.", 15)]
    count: Annotated[int, Option("Experiments in a round.", BATCH_SIZE)]
    hits: Annotated[int, Option("How many polymers that meet the targets are to be found.", 10)]
    repeats: Annotated[int, Option("Campaigns, each from another start.", 8)]
    seed: Annotated[int, Option("The same seed gives the same starts.", 0)]


class IsomerOptions(SearchOptions, total=False):
    """How far to count and list isomers."""

    limit: Annotated[int, Option("Isomers to list.", 100)]
    time_limit: Annotated[float, Option("Seconds after which the count is a lower bound.", 30)]


class UpOptions(TypedDict, total=False):
    """Which servers to run, and when to retrain."""

    host: Annotated[str, Option("The address to listen on. Beyond loopback, the servers have a password.", "127.0.0.1")]
    prefect_port: Annotated[int, Option("Prefect's port; 0 picks a free one.", 4200)]
    mlflow_port: Annotated[int, Option("MLflow's port; 0 picks a free one.", 5000)]
    app_port: Annotated[int | None, Option(f"The app's port; 0 picks a free one. Default: {APP_PORT}, if it is free.")]
    interval: Annotated[float, Option("The time between retraining runs. A bare number is seconds.", 3600)]
    cron: Annotated[str | None, Option("Retrain on a cron schedule, in UTC, such as '0 2 * * *'.")]
    inbox: Annotated[PathLike | None, Option("Where new files arrive. Default: inbox in the workspace.")]
    services: Annotated[Sequence[ServiceName], Option("What to start. Default: all.", list(get_args(ServiceName)))]
