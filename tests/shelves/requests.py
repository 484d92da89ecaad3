"""Random requests about a shelf: windows, extremes and fronts, of polymers and copolymers, with options."""

import math
from dataclasses import dataclass, field

from tests.shelves.catalogue import BLOCK_OF, PHOSGENE, REAGENTS, SALTS
from tests.shelves.shares import Share, random_share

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
OF_IONS = ["F", "[I-]", "[Cl-]", "[Na+]", "[K]", "[O-]", "S(=O)=O", "c1ccccc1", "[+]"]
ELEMENTS = ["C N", "C O", "C N O", "C N O S", "C N O Cl I", "C N O S Na K", "C N B F"]
EVERY_DESIGN = 200


@dataclass
class Request:
    """`objectives` has each property's sign. `like` is a `Made`.

    The `space` is the shelf as a "stock", a "list" of its polymers and the salts, or the polycarbonates of all "known"
    monomers.
    """

    targets: dict = field(default_factory=dict)
    objectives: dict = field(default_factory=dict)
    count: int = EVERY_DESIGN
    copolymer: bool = False
    like: tuple | None = None
    monomer: str | None = None
    exclude: str | None = None
    require: str | None = None
    elements: list | None = None
    avoid: str | None = None
    space: str = "stock"
    share: Share | None = None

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
            "require or elements": bool(self.require or self.elements),
            "avoid": bool(self.avoid),
            "fraction": bool(self.share),
            "list with salts": self.space == "list",
            "known monomers": self.space == "known",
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
            "require": [self.require] if self.require else [],
            "elements": self.elements,
            "avoid": [self.avoid] if self.avoid else [],
            "fraction": self.share.option if self.share else {},
            "families": ["polycarbonate"] if self.space == "known" else [],
            "isomers": 0,
            "time_limit": 0.2 if self.is_endless else 600,
        }

    def is_met_by(self, values, slack):
        """A positive slack widens the targets by that share of the values, and a negative one narrows them."""
        return all(
            low - slack * abs(values[name]) <= values[name] <= high + slack * abs(values[name])
            for name, (low, high) in self.targets.items()
        )

    def miss(self, values, half_widths):
        """By how much some values miss the targets, in half-widths of the models' intervals."""
        gaps = {name: max(low - values[name], values[name] - high, 0) for name, (low, high) in self.targets.items()}
        return sum(gap / half_widths[name] for name, gap in gaps.items())

    def scores(self, values):
        return tuple(sign * values[name] for name, sign in self.objectives.items())


def random_request(rng, truth, shelf, with_share=0.3):
    """So many of the requests about a stock or a list bound a share."""
    space = rng.choice(["stock"] * 7 + ["list"] * 2 + ["known"])
    polymers = truth.polycarbonates(shelf) if space == "known" else truth.polymers_of(shelf)
    request = Request(copolymer=space == "stock" and rng.random() < 0.4, space=space)
    objectives = rng.choice([0, 0, 0, 1, 1, 2])
    if request.copolymer and objectives == 2 and rng.random() < 0.7:
        objectives = 1
    request.objectives = {name: rng.choice([1, -1]) for name in rng.sample(PROPERTIES, objectives)}
    if objectives == 1:
        request.count = rng.choice([1, 3])
    elif not objectives and rng.random() < 0.2:
        request.count = 2
    predicted = [made.values for made in polymers] + (truth.values_of(list(SALTS)) if space == "list" else [])
    for name in rng.sample(PROPERTIES, rng.choice([0, 0, 1] if objectives else [1, 1, 2])):
        request.targets[name] = _random_window(rng, sorted({values[name] for values in predicted}))
    {"stock": _add_options, "list": _add_options_of_a_list, "known": _add_reagent_to_avoid}[space](
        rng, request, truth, polymers
    )
    if space != "known" and rng.random() < with_share:
        request.avoid = None  # To bound and to avoid one monomer is refused.
        request.share = random_share(rng, shelf, sorted({monomer for made in polymers for monomer in made.monomers}))
    return request


def _add_options(rng, request, truth, polymers):
    if rng.random() < 0.25:
        request.like = rng.choice(polymers)
        request.like = request.like if truth.families_of(request.like.psmiles) == {request.like.family} else None
    if rng.random() < 0.3:
        request.monomer = _a_monomer(rng, polymers)
    if rng.random() < 0.3:
        request.exclude = rng.choice(EXCLUDED)
    if rng.random() < 0.35:
        avoided = _a_monomer(rng, polymers)
        # To keep and to avoid one compound, or one building block other than a reagent, is refused.
        is_kept = BLOCK_OF[avoided] == BLOCK_OF.get(request.monomer)
        request.avoid = None if avoided == request.monomer or (is_kept and avoided not in REAGENTS) else avoided


def _add_options_of_a_list(rng, request, truth, polymers):
    if rng.random() < 0.4:
        request.exclude = rng.choice(OF_IONS)
    if rng.random() < 0.25:
        request.require = rng.choice(OF_IONS)
    if rng.random() < 0.3:
        request.elements = rng.choice(ELEMENTS).split()
    if rng.random() < 0.4:
        request.avoid = rng.choice([_a_monomer(rng, polymers), *rng.choice(list(SALTS.values()))])


def _add_reagent_to_avoid(rng, request, truth, polymers):
    request.avoid = rng.choice([PHOSGENE, *REAGENTS])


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


def _a_monomer(rng, polymers):
    """One of the polymers' building blocks in any form: the user may name an acid where the shelf has its ester."""
    monomer = rng.choice(rng.choice(polymers).monomers)
    return rng.choice([form for form, block in BLOCK_OF.items() if block == BLOCK_OF[monomer]])
