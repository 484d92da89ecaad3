"""Random requests about a shelf: windows, extremes and fronts, of polymers and copolymers, with options."""

import math
from dataclasses import dataclass, field

from tests.shelves.catalogue import BLOCK_OF

PROPERTIES = ("Tg", "density")
# The first two occur only where units are joined the wrong way round.
EXCLUDED = [
    "OO",
    "O=CC=O",
    "c1ccccc1",
    "C(=O)[NX3]",
    "O[CH2][CH2]O",
    "[CH3]",
    "O[CH2]C(=O)O[CH][CH3]",
    "[CH2][CH2][CH2]",
]
EVERY_DESIGN = 200


@dataclass
class Request:
    """`objectives` has each property's sign. `like` is a `Made`."""

    targets: dict = field(default_factory=dict)
    objectives: dict = field(default_factory=dict)
    count: int = EVERY_DESIGN
    copolymer: bool = False
    like: tuple | None = None
    monomer: str | None = None
    exclude: str | None = None

    @property
    def kinds(self):
        return {
            "window": not self.objectives,
            "extreme": len(self.objectives) == 1,
            "front": len(self.objectives) > 1,
            "copolymer": self.copolymer,
            "like": bool(self.like),
            "monomer": bool(self.monomer),
            "exclude": bool(self.exclude),
        }

    @property
    def is_endless(self):
        """A ratio moves smoothly along a front of copolymers, so no search completes one."""
        return self.copolymer and len(self.objectives) > 1

    def options(self):
        """The arguments of `Workspace.design`."""
        return {
            "targets": self.targets,
            "maximize": [name for name, sign in self.objectives.items() if sign > 0],
            "minimize": [name for name, sign in self.objectives.items() if sign < 0],
            "count": self.count,
            "copolymer": 2 if self.copolymer else None,
            "like": [self.like.psmiles] if self.like else [],
            "monomers": [self.monomer] if self.monomer else [],
            "exclude": [self.exclude] if self.exclude else [],
            "isomers": 0,
            "time_limit": 0.2 if self.is_endless else 600,
        }

    def is_met_by(self, values, slack):
        """A positive slack widens the targets by that share of the values, and a negative one narrows them."""
        return all(
            low - slack * abs(values[name]) <= values[name] <= high + slack * abs(values[name])
            for name, (low, high) in self.targets.items()
        )

    def scores(self, values):
        return tuple(sign * values[name] for name, sign in self.objectives.items())


def random_request(rng, truth, shelf):
    polymers = truth.polymers_of(shelf)
    request = Request(copolymer=rng.random() < 0.4)
    objectives = rng.choice([0, 0, 0, 1, 1, 2])
    if request.copolymer and objectives == 2 and rng.random() < 0.7:
        objectives = 1
    request.objectives = {name: rng.choice([1, -1]) for name in rng.sample(PROPERTIES, objectives)}
    if objectives == 1:
        request.count = rng.choice([1, 3])
    elif not objectives and rng.random() < 0.2:
        request.count = 2
    for name in rng.sample(PROPERTIES, rng.choice([0, 0, 1] if objectives else [1, 1, 2])):
        request.targets[name] = _random_window(rng, sorted({made.values[name] for made in polymers}))
    if rng.random() < 0.25:
        request.like = rng.choice(polymers)
        request.like = request.like if truth.families_of(request.like.psmiles) == {request.like.family} else None
    if rng.random() < 0.3:
        request.monomer = _another_form(rng, rng.choice(rng.choice(polymers).monomers))
    if rng.random() < 0.3:
        request.exclude = rng.choice(EXCLUDED)
    return request


def _random_window(rng, values):
    """Around one polymer, in a gap between two or beyond the last, or over many."""
    edges = [0.8 * values[0], *values, 1.2 * values[-1]]
    place = rng.randrange(len(edges) - 1)
    low, high = edges[place], edges[place + 1]
    shape = rng.choice(["one", "gap", "many", "many"])
    if shape == "one":
        value = rng.choice(values)
        return value * (1 - 1e-4), value * (1 + 1e-4)
    if shape == "gap" and not math.isclose(low, high, rel_tol=1e-4):
        return low + (high - low) / 3, high - (high - low) / 3
    return rng.uniform(edges[0], low), rng.uniform(high, edges[-1])


def _another_form(rng, monomer):
    """The user may name an acid where the shelf has its ester."""
    return rng.choice([form for form, block in BLOCK_OF.items() if block == BLOCK_OF[monomer]])
