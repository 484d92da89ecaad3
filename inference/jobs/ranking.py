"""Keep the designs that a chemist would look at: new, stable, varied and easy to make."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from polyseek.chem.identity import polymer_id
from polyseek.chem.likeness import accessibility, fingerprint, similarity
from polyseek.chem.patterns import find_groups, unstable_groups
from polyseek.chem.unit import RepeatUnit
from polyseek.inference.search import Candidate

# A candidate identical to one already chosen counts as this much harder to make.
SAMENESS_PENALTY = 3.0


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


def pick_varied(candidates: Sequence[Candidate], count: int) -> list[Candidate]:
    """Take in turn the candidate that is easiest to make and least like those already taken."""
    prints = {candidate.id: fingerprint(candidate.unit) for candidate in candidates}
    costs = {candidate.id: accessibility(candidate.unit) for candidate in candidates}
    likeness = dict.fromkeys(costs, 0.0)
    remaining, chosen = list(candidates), list[Candidate]()
    while remaining and len(chosen) < count:
        best = min(remaining, key=lambda candidate: costs[candidate.id] + SAMENESS_PENALTY * likeness[candidate.id])
        remaining.remove(best)
        chosen.append(best)
        for other in remaining:
            likeness[other.id] = max(likeness[other.id], similarity(prints[best.id], prints[other.id]))
    return chosen
