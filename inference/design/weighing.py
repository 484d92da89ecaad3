"""Give designed copolymers the ratios that a chemist would weigh out. Searches and their proofs cover every ratio."""

from collections.abc import Sequence

from polyseek.chem.copolymers.composition import Composition, as_composition
from polyseek.inference.assess import assess, lacking
from polyseek.inference.plan.plan import Plan
from polyseek.inference.search.drawing import check
from polyseek.inference.search.findings import Candidate
from polyseek.inference.spaces.copolymers.rounding import Rounder
from polyseek.inference.spaces.copolymers.space import CopolymerSpace


def weighed_designs(plan: Plan, candidates: Sequence[Candidate]) -> list[Candidate]:
    """Return the designs at round ratios that meet the targets, the best first. One without such a ratio stays."""
    if not plan.request.copolymer:
        return list(candidates)
    weighed = []
    for candidate in candidates:
        rounder = _rounder(plan, candidate)
        weighed.append(candidate if rounder.is_round_optimum() else _at(plan, candidate, rounder.inside()))
    return sorted(weighed, key=lambda candidate: -candidate.score)


def weighed_experiment(plan: Plan, candidate: Candidate) -> Candidate:
    """Return an experiment at a round ratio: inside the targets if one is, and else near its own."""
    if not plan.request.copolymer:
        return candidate
    rounder = _rounder(plan, candidate)
    if inside := rounder.inside():
        return _at(plan, candidate, inside)
    return _at(plan, candidate, rounder.nearest(in_fives=True), meets_targets=False)


def weighed_miss(plan: Plan, candidate: Candidate) -> Candidate:
    """Return a design that misses the targets in whole percentages, where its shares allow."""
    if not plan.request.copolymer:
        return candidate
    return _at(plan, candidate, _rounder(plan, candidate).nearest(in_fives=False), meets_targets=False)


def _rounder(plan: Plan, candidate: Candidate) -> Rounder:
    space = candidate.space
    assert isinstance(space, CopolymerSpace)
    choice = space.choice_of(candidate.polymer)
    assert choice

    problem = space.problem_for(plan.problem, [name for name, _ in plan.objectives])
    exact = as_composition(candidate.polymer).fractions
    # Of three or more units, one may be needless at one ratio of the others and not at the next.
    needs_all = len(choice) > 2 and not plan.objectives and not problem.needless(choice, exact)

    def is_wanted(copolymer: Composition) -> bool:
        if lacking(plan.problem, copolymer, candidate.conditions, plan.objectives):
            return False
        is_new = copolymer.id not in plan.known_ids
        return is_new and not (needs_all and problem.needless(choice, copolymer.fractions))

    return Rounder(problem, choice, exact, plan.objectives, is_wanted)


def _at(plan: Plan, candidate: Candidate, copolymer: Composition | None, meets_targets: bool = True) -> Candidate:
    """The candidate at another ratio, which goes through the independent check again."""
    if not copolymer:
        return candidate
    found = assess(plan.problem, copolymer)
    moved = Candidate(copolymer, candidate.space, found.conditions, found.values, found.score)
    check(
        moved.psmiles, moved.space, plan.problem if meets_targets else plan.problem.without_targets(), moved.conditions
    )
    return moved
