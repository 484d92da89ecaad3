"""Choose the designs to show: likely to work, easy to make, varied, and from each space that was searched."""

import math
from collections.abc import Sequence

import numpy as np

from polyseek.chem.likeness import accessibility, fingerprint, similarities
from polyseek.inference.design.predictions import chance_of, routes_for
from polyseek.inference.plan.plan import Plan
from polyseek.inference.search.findings import Candidate
from polyseek.inference.search.front import points_of, spread_out, unbeaten
from polyseek.inference.spaces.atoms.specification import SpecificationSpace
from polyseek.registry.predict import estimates_of

# Each counts as so many points harder to make: being identical to a design already chosen, having only new
# monomers, and a chance that is lower by the factor e.
SAMENESS_PENALTY = 3.0
ALL_NEW_PENALTY = 2.0
CHANCE_WEIGHT = 3.0
# A design as similar as this to one already chosen is its homologue or isomer, and is taken last.
TWIN_SIMILARITY, TWIN_PENALTY = 0.8, 100.0


def choose_designs(plan: Plan, candidates: Sequence[Candidate]) -> list[Candidate]:
    """The designs to show, in their order. The candidates come best first.

    A front is thinned to an even spread. Otherwise known monomers and atoms get an equal share, the first rounding
    up, and one that is short leaves its places. The designs then come best first under an objective, or else space
    by space, each by its chance.
    """
    count = plan.request.count
    if plan.request.is_front:
        front = unbeaten(points_of(candidates, plan.objectives))
        return [point.design for point in spread_out(front, count)]
    groups = _by_kind_of_space(candidates)
    chosen: list[Candidate] = []
    for place, group in enumerate(groups):
        places_left, later = count - len(chosen), groups[place + 1 :]
        share = max(math.ceil(places_left / (1 + len(later))), places_left - sum(map(len, later)))
        chosen += group[:share] if plan.objectives else _pick_varied(plan, group, share)
    return sorted(chosen, key=lambda candidate: -candidate.score)


def _by_kind_of_space(candidates: Sequence[Candidate]) -> list[list[Candidate]]:
    """The designs of atoms apart from the others. The group of the first candidate comes first."""
    groups: dict[bool, list[Candidate]] = {}
    for candidate in candidates:
        groups.setdefault(isinstance(candidate.space, SpecificationSpace), []).append(candidate)
    return list(groups.values())


def _pick_varied(plan: Plan, candidates: Sequence[Candidate], count: int) -> list[Candidate]:
    """So many of the candidates, by their chance."""
    chances = {
        candidate.id: chance_of(plan, estimates_of(candidate.polymer, plan.models, candidate.conditions))
        for candidate in candidates
    }
    if len(candidates) > count:
        costs = [_cost(plan, candidate, chances[candidate.id]) for candidate in candidates]
        candidates = _cheapest_unlike(candidates, costs, count)
    return sorted(candidates, key=lambda candidate: -chances[candidate.id])


def _cheapest_unlike(candidates: Sequence[Candidate], costs: Sequence[float], count: int) -> list[Candidate]:
    """Take in turn the candidate with the lowest cost, counting its likeness to those already taken."""
    fingerprints = [fingerprint(candidate.unit) for candidate in candidates]
    costs_left = np.array(costs)
    likeness = np.zeros(len(candidates))
    taken = []
    for _ in range(count):
        twin_penalty = np.where(likeness > TWIN_SIMILARITY, TWIN_PENALTY * likeness, 0)
        place = int(np.argmin(costs_left + SAMENESS_PENALTY * likeness + twin_penalty))
        taken.append(candidates[place])
        costs_left[place] = math.inf
        likeness = np.maximum(likeness, similarities(fingerprints[place], fingerprints))
    return taken


def _cost(plan: Plan, candidate: Candidate, chance: float) -> float:
    has_known = any(monomer.known for route in routes_for(plan, candidate, most=1) for monomer in route.monomers)
    novelty = 0 if has_known else ALL_NEW_PENALTY
    return accessibility(candidate.unit) + novelty - CHANCE_WEIGHT * math.log(max(chance, 1e-300))
