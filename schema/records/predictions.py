"""A polymer with its predictions."""

from collections import defaultdict
from html import escape

from pydantic import BaseModel

from polyseek.chem.drawing import draw
from polyseek.schema.library import Origin
from polyseek.schema.records.monomers import Monomer, Route
from polyseek.schema.records.training import Lean


def figure(value: float) -> str:
    """Four significant digits, without an exponent below a million."""
    return f"{float(f'{value:.4g}'):g}"


class Neighbour(BaseModel):
    """A similar polymer on which a model was trained, with its measured value."""

    id: str
    name: str | None
    psmiles: str
    value: float
    similarity: float


class Contribution(BaseModel):
    """One term of a prediction: added in the property's unit, or a factor if the model is on a log scale.

    The refinement's term has in `polymers` the measured ones that are most like the polymer.
    """

    name: str
    descriptor: str | None = None
    value: float | None = None
    contribution: float
    polymers: list[Neighbour] = []


class Estimate(BaseModel):
    """A prediction with its 90% interval. It holds for the `conditions`, which `sample` puts in words.

    `unlikely` says why the sample probably has no such property. The value is then what it would be otherwise.
    A property with classes has their `probabilities`, and its value is the expected place among them, from 0: for
    yes or no, the probability of yes. Its interval then says how well that value is known.
    A public property has a `label`, and the `origin` of the values that were learnt. A model of the library that
    answered unasked has its own `warnings`.
    `leans_on` says how much of a lab's prediction is the library's.
    """

    value: float
    low: float
    high: float
    unit: str | None = None
    version: int | None = None
    log_scale: bool = False
    contributions: list[Contribution] | None = None
    conditions: dict[str, float | str] = {}
    sample: str | None = None
    unlikely: str | None = None
    probabilities: dict[str, float] | None = None
    label: str | None = None
    origin: Origin | None = None
    warnings: list[str] = []
    leans_on: Lean | None = None

    @property
    def likeliest(self) -> str | None:
        """The most probable class."""
        return max(self.probabilities, key=self.probabilities.__getitem__) if self.probabilities else None

    def __str__(self) -> str:
        if self.unlikely:
            return "unlikely to have one"
        if self.probabilities:
            ranked = sorted(self.probabilities.items(), key=lambda item: -item[1])
            shown = [(name, share) for name, share in ranked if share >= 0.05][: len(ranked) - (len(ranked) == 2)]
            return ", ".join(f"{name} ({min(share, 0.99):.0%} likely)" for name, share in shown)
        return f"{figure(self.value)}{f' {self.unit}' if self.unit else ''} ({figure(self.low)} to {figure(self.high)})"


class UnitShare(BaseModel):
    """One unit of a copolymer, with its mole `fraction`. A design's units have the last two fields.

    Within `fraction_range` the targets are met, if the other units keep their ratio.
    """

    psmiles: str
    smiles: str
    fraction: float
    weight_fraction: float
    fraction_range: tuple[float, float] | None = None
    monomers: list[Monomer] = []

    @property
    def in_words(self) -> str:
        return f"{100 * self.fraction:.5g} mol% ({100 * self.weight_fraction:.1f} wt%)"

    @property
    def source(self) -> str:
        return " + ".join(monomer.name or monomer.smiles for monomer in self.monomers) or self.smiles


class NetworkFacts(BaseModel):
    """A resin or network after full reaction. `junction_density` is in mol/kg, of junctions with three arms.

    `stoichiometry` is the ratio of the two `groups`, such as amine hydrogen to epoxide. Vinyl groups have none.
    `gel_point` is the conversion of the scarcer groups. Chain growth gels early, and has none.
    """

    family: str
    groups: tuple[str, str] | None = None
    stoichiometry: float | None = None
    junction_density: float
    gels: bool
    gel_point: float | None = None

    @property
    def in_words(self) -> str:
        gelling = f"gels at {self.gel_point:.0%} conversion" if self.gel_point else "gels early in the cure"
        ratio = f"Stoichiometry: {self.stoichiometry:.2f} {' per '.join(self.groups)}. " if self.groups else ""
        return f"{ratio}Junctions: {self.junction_density:.3g} mol/kg. It {gelling if self.gels else 'does not gel'}."


class Prediction(BaseModel):
    """A row of a file that holds no valid structure has no id, and the reason as its warning.

    `smiles` is the unit with aromatic rings in lower case. Designs and polymers given as monomers have `routes`.
    For a polymer given by its `name`, `how` says how that was read.
    """

    id: str | None
    psmiles: str
    smiles: str | None = None
    routes: list[Route] = []
    components: list[UnitShare] = []
    network: NetworkFacts | None = None
    name: str | None = None
    how: str | None = None
    predictions: dict[str, Estimate] = {}
    warnings: list[str] = []

    @property
    def sample_lines(self) -> list[str]:
        """Say for which sample and conditions the predictions hold: in one line, unless they differ in some."""
        names, settings = defaultdict(list), set[tuple[str, float | str]]()
        for name, estimate in self.predictions.items():
            settings |= set(estimate.conditions.items())
            if estimate.sample:
                names[f"for {estimate.sample}"].append(name)
            elif estimate.conditions:
                words = (f"{each} = {value:.6g}" for each, value in estimate.conditions.items())
                names[f"at {', '.join(words)}"].append(name)
        is_one_sample = len(dict(settings)) == len(settings) and len({words.split()[0] for words in names}) == 1
        if is_one_sample and sum(map(len, names.values())) == len(self.predictions):
            longest_first = [words.split(" ", 1) for words in sorted(names, key=len, reverse=True)]
            parts = dict.fromkeys(part for _, words in longest_first for part in words.split(", "))
            return [f"{longest_first[0][0]} {', '.join(parts)}"]
        return [f"{', '.join(each)} {words}" for words, each in names.items()]

    @property
    def basis_lines(self) -> list[str]:
        """Say for which sample the predictions hold, and how far they lean on the library."""
        leans = {name: estimate.leans_on for name, estimate in self.predictions.items()}
        return self.sample_lines + [
            f"{name} leans on {lean.property} by {lean.share:.0%}" for name, lean in leans.items() if lean
        ]

    def _repr_html_(self) -> str:
        lines = [f"<code>{escape(self.smiles or self.psmiles)}</code>"]
        lines += [escape(f"{name}: {estimate}") for name, estimate in self.predictions.items()]
        lines += map(escape, self.basis_lines)
        lines += [escape(" + ".join(m.name or m.smiles for m in route.monomers)) for route in self.routes[:1]]
        lines += [f"<em>{escape(warning)}</em>" for warning in self.warnings]
        return f"<div>{draw(self.psmiles) if self.id else ''}<p>{'<br>'.join(lines)}</p></div>"
