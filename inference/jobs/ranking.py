"""Keep the designs that a chemist would look at: new, stable, varied and easy to make."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from polyseek.chem.identity import polymer_id
from polyseek.chem.likeness import accessibility, fingerprint, similarity
from polyseek.chem.patterns import find_groups, unstable_groups
from polyseek.chem.unit import RepeatUnit
from polyseek.inference.jobs.describe import chance_of
from polyseek.inference.jobs.plan import Plan
from polyseek.inference.search import Candidate
from polyseek.registry.predict import estimates_of

# A candidate identical to one already chosen counts as this much harder to make.
SAMENESS_PENALTY = 3.0
# Half the chance counts as about two points harder to make.
CHANCE_WEIGHT = 3.0


@dataclass(frozen=True)
class ChemistScreen:
    """Says why a polymer is unwanted. With `tolerated` None, known and unstable polymers pass."""

    require: Sequence[str]
    exclude: Sequence[str]
    known_ids: Collection[str]
    tolerated: Collection[str] | None

    def __call__(self, unit: RepeatUnit) -> str | None:
        groups = find_groups(unit, [*self.require, *self.exclude])
        reasons = [f"lacks {smarts}" for smarts in self.require if smarts not in groups]
        reasons += [f"contains {smarts}" for smarts in self.exclude if smarts in groups]
        if self.tolerated is not None:
            if polymer_id(unit) in self.known_ids:
                reasons.append("is already in the database")
            reasons += [f"has {group}" for group in unstable_groups(unit) if group not in self.tolerated]
        return reasons[0] if reasons else None


def pick_varied(plan: Plan, candidates: Sequence[Candidate]) -> list[Candidate]:
    """Take in turn the candidate that is likeliest to work, easiest to make and least like those already taken.

    Those taken are returned by their chance, the highest first.
    """
    chances = {c.id: chance_of(plan, estimates_of(c.unit, plan.models, c.conditions)) for c in candidates}
    costs = {c.id: accessibility(c.unit) - CHANCE_WEIGHT * math.log(max(chances[c.id], 1e-300)) for c in candidates}
    prints = {candidate.id: fingerprint(candidate.unit) for candidate in candidates}
    likeness = dict.fromkeys(costs, 0.0)
    remaining, chosen = list(candidates), list[Candidate]()
    while remaining and len(chosen) < plan.request.count:
        best = min(remaining, key=lambda candidate: costs[candidate.id] + SAMENESS_PENALTY * likeness[candidate.id])
        remaining.remove(best)
        chosen.append(best)
        for other in remaining:
            likeness[other.id] = max(likeness[other.id], similarity(prints[best.id], prints[other.id]))
    return sorted(chosen, key=lambda candidate: -chances[candidate.id])
