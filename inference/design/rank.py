"""Choose the designs to show: likely to work, easy to make, varied, and from each space that was searched."""

import math
from collections.abc import Sequence

import numpy as np

from polyseek.chem.likeness import accessibility, fingerprint, similarities
from polyseek.inference.design.describe import chance_of, routes_for
from polyseek.inference.plan.plan import Plan
from polyseek.inference.search.drawing import Candidate
from polyseek.registry.predict import estimates_of

# Each counts as so many points harder to make: being identical to a design already chosen, having only new
# monomers, and a chance that is lower by the factor e.
SAMENESS_PENALTY = 3.0
ALL_NEW_PENALTY = 2.0
CHANCE_WEIGHT = 3.0
# A design as similar as this to one already chosen is its homologue or isomer, and is taken last.
TWIN_SIMILARITY, TWIN_PENALTY = 0.8, 100.0


def choose_designs(plan: Plan, groups: Sequence[Sequence[Candidate]]) -> list[Candidate]:
    """Take an equal share from each group of candidates, the first rounding up. One that is short leaves its places.

    Under an objective the designs come best first. Otherwise they come group by group, each by its chance.
    """
    count, seen, distinct = plan.request.count, set[str](), []
    for group in groups:
        distinct.append([candidate for candidate in group if candidate.id not in seen])
        seen |= {candidate.id for candidate in group}
    if plan.problem.objective:
        distinct.sort(key=lambda group: -group[0].score if group else math.inf)
    chosen: list[Candidate] = []
    for place, group in enumerate(distinct):
        left, later = count - len(chosen), distinct[place + 1 :]
        share = max(math.ceil(left / (1 + len(later))), left - sum(map(len, later)))
        chosen += group[:share] if plan.problem.objective else _pick_varied(plan, group, share)
    return sorted(chosen, key=lambda candidate: -candidate.score)


def _pick_varied(plan: Plan, candidates: Sequence[Candidate], count: int) -> list[Candidate]:
    """Take in turn the candidate with the lowest cost, and return those taken by their chance."""
    chances = {c.id: chance_of(plan, estimates_of(c.unit, plan.models, c.conditions)) for c in candidates}
    if len(candidates) > count:
        costs = np.array([_cost(plan, candidate, chances[candidate.id]) for candidate in candidates])
        prints, likeness = [fingerprint(candidate.unit) for candidate in candidates], np.zeros(len(candidates))
        taken: list[int] = []
        while len(taken) < count:
            sameness = SAMENESS_PENALTY * likeness + np.where(likeness > TWIN_SIMILARITY, TWIN_PENALTY * likeness, 0)
            taken.append(int(np.argmin(costs + sameness)))
            costs[taken[-1]] = math.inf
            likeness = np.maximum(likeness, similarities(prints[taken[-1]], prints))
        candidates = [candidates[place] for place in taken]
    return sorted(candidates, key=lambda candidate: -chances[candidate.id])


def _cost(plan: Plan, candidate: Candidate, chance: float) -> float:
    has_known = any(monomer.known for route in routes_for(plan, candidate, most=1) for monomer in route.monomers)
    novelty = 0 if has_known else ALL_NEW_PENALTY
    return accessibility(candidate.unit) + novelty - CHANCE_WEIGHT * math.log(max(chance, 1e-300))
