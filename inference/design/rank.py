"""Choose the designs to show: likely to work, easy to make, varied, and from each space that was searched."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polyseek.chem.likeness import Fingerprint, polymer_fingerprint, similarities
from polyseek.etl.recipes.difficulty import hardest
from polyseek.inference.design.drafts import DraftKey, Drafts, Merit
from polyseek.inference.design.predictions import best_route, chance_of, difficulty_without_route
from polyseek.inference.plan.networks import NetworkChemistry
from polyseek.inference.plan.plan import Plan
from polyseek.inference.search.findings import Candidate
from polyseek.inference.search.front import points_of, spread_out, unbeaten
from polyseek.inference.spaces.atoms.specification import SpecificationSpace
from polyseek.registry.predict import estimates_of
from polyseek.schema.records import DesignedPolymer, Route
from polyseek.schema.records.monomers import HAZARD, Availability

# Each counts as so many points harder to make: being identical to a design already chosen, a caution, a hazard, and a
# chance that is lower by the factor e.
SAMENESS_PENALTY = 3.0
CAUTION_PENALTY, HAZARD_PENALTY = 2.5, 0.3
CHANCE_WEIGHT = 3.0
# Likewise for the monomer that is hardest to get. A step outweighs a caution, or a chance that is lower by half.
AVAILABILITY_PENALTIES: dict[Availability | None, float] = {
    "stock": 0,
    "registered": 3,
    "inferred": 7,
    "new": 9,
    None: 12,
}
# A design as similar as this to one already chosen is its homologue or isomer, and is taken last.
TWIN_SIMILARITY, TWIN_PENALTY = 0.8, 100.0
# A new monomer has to be made before its polymer can be, so one design in so many has one.
DESIGNS_TO_A_NEW_MONOMER = 4


class _Merits(NamedTuple):
    """`availability` is that of the monomer that is hardest to get, and None if there is no route."""

    availability: Availability | None
    all_known: bool
    cautions: int
    hazards: int
    difficulty: float
    chance: float

    @classmethod
    def of(cls, route: Route | None, difficulty: float, chance: float) -> "_Merits":
        if not route:
            return cls(None, False, 0, 0, difficulty, chance)
        availabilities = (monomer.availability for monomer in route.monomers)
        hardest_to_get = max(availabilities, key=AVAILABILITY_PENALTIES.__getitem__)
        hazards = sum(caution.startswith(HAZARD) for caution in route.cautions)
        all_known = all(monomer.known for monomer in route.monomers)
        return cls(hardest_to_get, all_known, len(route.cautions) - hazards, hazards, difficulty, chance)

    @property
    def cost(self) -> float:
        penalties = CAUTION_PENALTY * self.cautions + HAZARD_PENALTY * self.hazards
        return self.difficulty + AVAILABILITY_PENALTIES[self.availability] + penalties + unlikeliness(self.chance)


def unlikeliness(chance: float) -> float:
    """What a chance costs."""
    return -CHANCE_WEIGHT * math.log(max(chance, 1e-300))


def effort_of(plan: Plan, candidate: Candidate, route: Route | None) -> float:
    """What it costs to make a polymer by its best route."""
    return _merits_with(plan, candidate, route, chance=1.0).cost


def choose_designs(plan: Plan, candidates: Sequence[Candidate], drafts: Drafts) -> list[Candidate]:
    """The designs to show, in their order. The candidates come best first.

    A front is thinned to an even spread. Otherwise known monomers and atoms each get their share, and one that is
    short leaves its places. Under an objective the designs then come best first. Without one they come by where their
    monomers are from, then those of known monomers, then those without a caution, and then by their chance.
    """
    count = plan.request.count
    if plan.request.is_front:
        front = unbeaten(points_of(candidates, plan.objectives))
        return [point.design for point in spread_out(front, count)]
    groups = _by_kind_of_space(candidates)
    shares = zip(groups, _shares(plan, groups), strict=True)
    chosen = [candidate for group, share in shares for candidate in best_of(plan, group, share, drafts)]
    if plan.objectives:
        return sorted(chosen, key=lambda candidate: -candidate.score)
    if plan.is_long:  # It is put in order once it has been described.
        return chosen
    return sorted(chosen, key=lambda candidate: drafts.merits[DraftKey.of(candidate)].place)


def best_of(plan: Plan, candidates: Sequence[Candidate], count: int, drafts: Drafts) -> list[Candidate]:
    """So many of the candidates of one kind of space. Their merits are added to the drafts."""
    if plan.objectives or plan.is_long:
        return list(candidates[:count])
    unjudged = [candidate for candidate in candidates if DraftKey.of(candidate) not in drafts.merits]
    plan.prepare([candidate.polymer for candidate in unjudged])
    for candidate in unjudged:
        merits = _merits(plan, candidate)
        drafts.merits[DraftKey.of(candidate)] = Merit(merits.cost, _place(plan, merits))
    costs = [drafts.merits[DraftKey.of(candidate)].cost for candidate in candidates]
    if len(candidates) <= count:
        return list(candidates)
    fingerprints = [polymer_fingerprint(candidate.polymer) for candidate in candidates]
    return [candidates[place] for place in cheapest_unlike(fingerprints, [costs], count)]


def in_order(plan: Plan, polymers: list[DesignedPolymer]) -> list[DesignedPolymer]:
    """Give a long list the order that `choose_designs` gives a short one."""
    if plan.objectives or not plan.is_long:
        return polymers

    def place(polymer: DesignedPolymer) -> tuple[float, ...]:
        return _place(plan, _Merits.of(next(iter(polymer.routes), None), polymer.accessibility, polymer.chance or 0))

    ordered = sorted(polymers, key=place)
    for rank, polymer in enumerate(ordered, 1):
        polymer.rank = rank
    return ordered


def _place(plan: Plan, merits: _Merits) -> tuple[float, ...]:
    if plan.request.spec or plan.candidates:  # The user has chosen the chemistry.
        return (-merits.chance,)
    # Every cure has a caution or two, so those of mixtures are counted.
    cautions = merits.cautions if isinstance(plan.chemistry, NetworkChemistry) else bool(merits.cautions)
    return AVAILABILITY_PENALTIES[merits.availability], not merits.all_known, cautions, -merits.chance


def places_for_new_monomers(plan: Plan) -> int:
    """How many designs come from the space of atoms, if known monomers can fill the rest."""
    count = plan.request.count
    return count // 2 if plan.objectives else min(max(count // DESIGNS_TO_A_NEW_MONOMER, 1), count // 2)


def _shares(plan: Plan, groups: Sequence[Sequence[Candidate]]) -> list[int]:
    count = plan.request.count
    if len(groups) < 2:
        return [count] * len(groups)
    first, second = map(len, groups)
    for_second = min(max(places_for_new_monomers(plan), count - first), second)
    return [count - for_second, for_second]


def _by_kind_of_space(candidates: Sequence[Candidate]) -> list[list[Candidate]]:
    """The designs of atoms apart from the others. The group of the first candidate comes first."""
    groups: dict[bool, list[Candidate]] = {}
    for candidate in candidates:
        groups.setdefault(isinstance(candidate.space, SpecificationSpace), []).append(candidate)
    return list(groups.values())


def cheapest_unlike(
    fingerprints: Sequence[Fingerprint],
    costs: Sequence[Sequence[float]],
    count: int,
    sameness: float = SAMENESS_PENALTY,
) -> list[int]:
    """Take in turn the place of the polymer with the lowest cost, counting its likeness to those already taken.

    Where there are several rows of `costs`, they take turns.
    """
    costs_left = np.array(costs, dtype=float)
    likeness = np.zeros(len(fingerprints))
    taken = []
    for turn in range(min(count, len(fingerprints))):
        twin_penalty = np.where(likeness > TWIN_SIMILARITY, TWIN_PENALTY * likeness, 0)
        place = int(np.argmin(costs_left[turn % len(costs)] + sameness * likeness + twin_penalty))
        taken.append(place)
        costs_left[:, place] = math.inf
        likeness = np.maximum(likeness, similarities(fingerprints[place], fingerprints))
    return taken


def _merits(plan: Plan, candidate: Candidate) -> _Merits:
    chance = chance_of(plan, estimates_of(candidate.polymer, plan.models, candidate.conditions))
    return _merits_with(plan, candidate, best_route(plan, candidate), chance)


def _merits_with(plan: Plan, candidate: Candidate, route: Route | None, chance: float) -> _Merits:
    if not route:
        return _Merits.of(None, difficulty_without_route(candidate), chance)
    plan.chemistry.library.add_difficulties([route])
    return _Merits.of(route, hardest(route), chance)
