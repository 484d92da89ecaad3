"""What designing and counting isomers return."""

from html import escape
from typing import Literal

from pydantic import BaseModel

from polyseek.chem.drawing import draw
from polyseek.schema.library import how_known, is_simulated
from polyseek.schema.records.predictions import Estimate, Neighbour, Prediction, figure


def chance_in_words(chance: float) -> str:
    """Give a probability in whole percent, but never as a certainty."""
    if chance < 0.005:
        return "less than 1%"
    return "more than 99%" if chance >= 0.995 else f"{chance:.0%}"


def in_words(ends: tuple[float | None, float | None]) -> str:
    """A range, either end of which may be open."""
    low, high = ends
    if low is None or high is None:
        return f"at most {high:g}" if low is None else f"at least {low:g}"
    return f"{low:g} to {high:g}"


class MeasuredPolymer(BaseModel):
    """A known polymer with its measured values."""

    id: str
    name: str | None
    psmiles: str
    values: dict[str, float]


class SetAsidePolymer(BaseModel):
    """A polymer that meets the request by its predicted `values`, but is `known` or else impractical."""

    id: str
    name: str | None
    psmiles: str
    values: dict[str, float]
    known: bool
    reason: str


class IsomerPrediction(BaseModel):
    psmiles: str
    predictions: dict[str, Estimate]
    meets_targets: bool


class MonomerShare(BaseModel):
    """The `share`, from 0 to 1, that a bounded monomer, group or stock has in a design. `of` names the whole."""

    monomer: str
    share: float
    basis: Literal["mole", "weight"]
    of: str

    @property
    def unit(self) -> str:
        return "wt%" if self.basis == "weight" else "mol%"

    def __str__(self) -> str:
        return f"{self.monomer}: {100 * self.share:.4g} {self.unit} of {self.of}"


class SampledPolymer(Prediction):
    """A polymer with the sample that was chosen: its `conditions` that are numbers, and its classes and `compounds`."""

    conditions: dict[str, float]
    compounds: dict[str, str] = {}

    @property
    def settings(self) -> dict[str, float | str]:
        """Both together, as `predict` takes them."""
        return {**self.conditions, **self.compounds}


class ClosestPolymer(SampledPolymer):
    """A polymer of the space that comes near the targets. `chance` is that its true values meet them all the same."""

    id: str
    shares: list[MonomerShare] = []
    chance: float


class DesignedPolymer(SampledPolymer):
    """`chance` is the probability that the true values meet all targets. Runs of the first release have none.

    `name` is made from its monomers, and `accessibility` is the difficulty of the one that is hardest to get.
    """

    id: str
    rank: int
    chance: float | None = None
    formula: str
    accessibility: float
    nearest: dict[str, Neighbour]
    shares: list[MonomerShare] = []
    isomer_count: int
    isomer_count_exact: bool
    isomers: list[str]
    isomer_predictions: list[IsomerPrediction] = []


class KnownMonomers(BaseModel):
    """What an answer would claim of the polymers of known monomers alone."""

    status: Literal["found", "infeasible", "time_limit"]
    optimal: bool | None = None


class Concession(BaseModel):
    """The `value` nearest to one target among the new polymers that meet all the others, if there are any.

    The target must move by `change` to take in that polymer. `known_value` is that of a known one that is nearer still.
    `proved` says that no other comes nearer. Where both spaces were searched, it speaks of the known monomers.
    """

    value: float | None = None
    change: float | None = None
    psmiles: str | None = None
    known_value: float | None = None
    proved: bool


class BlockingOption(BaseModel):
    """An option whose removal would be enough, with a polymer that then meets the request, and its predictions."""

    option: str
    psmiles: str
    values: dict[str, float]


class DesignResult(BaseModel):
    """`optimal` says that the first polymer is proved best, and `bound` what none in the space can beat.

    Under several `objectives`, none of the polymers beats another, and `optimal` says that none in the space beats
    any of them. `seconds` is the whole wait, and `solve_seconds` the part of it spent searching.
    Copolymers come at round ratios: they are best but for that rounding, and `bound` holds for every ratio.
    `measured` are known polymers that meet the request. An empty result has `closest`, and `notes` to explain it.
    It has `concessions` by target, and with several targets a front of `near_misses`.
    `set_aside` are the polymers that would have been shown, were they new and practical.
    All values are in the stored `units`. `shown_units` are those that the user wrote, where they differ.
    `conditions` says in words which of those the search covers.
    """

    status: Literal["found", "infeasible", "time_limit"]
    solve_seconds: float
    polymers: list[DesignedPolymer]
    space: str
    seconds: float | None = None
    objectives: dict[str, Literal["maximize", "minimize"]] = {}
    optimal: bool | None = None
    bound: float | None = None
    measured: list[MeasuredPolymer] = []
    set_aside: list[SetAsidePolymer] = []
    closest: list[ClosestPolymer] = []
    linear: bool = False
    units: dict[str, str | None] = {}
    shown_units: dict[str, str] = {}
    targets: dict[str, tuple[float | None, float | None]] = {}
    models: dict[str, int] = {}
    reachable: dict[str, tuple[float, float]] = {}
    notes: list[str] = []
    run_id: str = ""
    classes: dict[str, list[str]] = {}
    conditions: str | None = None
    known_monomers: KnownMonomers | None = None
    near_misses: list[ClosestPolymer] = []
    concessions: dict[str, Concession] = {}
    blocking_options: list[BlockingOption] = []

    @property
    def measured_in_words(self) -> str:
        """The title of `measured`, whose values may be simulated ones."""
        known = how_known(*(self.targets or self.objectives))
        return (
            f"{known.capitalize()} polymers that already meet the request"
            if self.targets
            else f"The best {known} polymers"
        )

    @property
    def test_in_words(self) -> tuple[str, str]:
        """The words around a `chance`. That of a simulated property says nothing of a measurement."""
        if any(map(is_simulated, self.targets)):
            known = how_known(*self.targets)
            return f"if {known} as the data were", "likely to fall within the targets"
        return "if made", "likely to measure within the targets"

    def value_in_words(self, label: str, value: float) -> str:
        """A measured value with its unit, or its class."""
        classes = self.classes.get(label)
        return classes[round(value)] if classes else f"{figure(value)} {self.units.get(label) or ''}".strip()

    def target_in_words(self, label: str) -> str:
        """Such as "at least 150 °C", "yes" or "V-1 or V-0"."""
        ends, classes = self.targets[label], self.classes.get(label)
        if classes and all(end is None or end % 1 == 0.5 for end in ends):
            low, high = ends[0] or -1, ends[1] or len(classes)
            return " or ".join(name for place, name in enumerate(classes) if low < place < high)
        return f"{in_words(ends)} {self.units.get(label) or ''}".strip()

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{escape(note)}</p>" for note in [f"{self.status}: {self.space}", *self.notes])
        return notes + "".join(polymer._repr_html_() for polymer in self.polymers)


class IsomerResult(BaseModel):
    """If `exact` is false, `count` is a proved lower bound. Count and list include the polymer itself."""

    count: int
    exact: bool
    isomers: list[str]

    def _repr_html_(self) -> str:
        return f"<p>{'' if self.exact else 'At least '}{self.count:,} isomers</p>" + "".join(
            map(draw, self.isomers[:12])
        )


class SpaceSummary(BaseModel):
    """`buildable` is None if the time ran out before it was known."""

    name: str
    vertices: int
    edges: int
    fringe_trees: int
    heavy_atoms: tuple[int, int]
    buildable: bool | None
    example: str | None
    notes: list[str]


class BatchEntry(BaseModel):
    """`status` is that of the design, or `failed` with the reason in `error`. A suggestion has a `sheet`."""

    name: str
    status: str
    polymers: int = 0
    run_id: str | None = None
    resumed: bool = False
    error: str | None = None
    sheet: str | None = None
