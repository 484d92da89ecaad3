"""For a design without a polymer: what can be reached, what comes closest, and what would have to give."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from polyseek.inference.assess import assess
from polyseek.inference.design.blockers import find_blockers
from polyseek.inference.design.choose import may_prove_a_conflict
from polyseek.inference.design.closest import CLOSEST, NearMisses
from polyseek.inference.design.concessions import Give, designed_for, find_gives
from polyseek.inference.design.interim import tell_of_gives
from polyseek.inference.design.reach import Reach, find_reaches
from polyseek.inference.design.screen import ChemistScreen
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.timetable import Timetable
from polyseek.inference.problem import Problem
from polyseek.inference.search.drawing import check, search
from polyseek.inference.search.findings import Candidate, Findings, Ground
from polyseek.inference.search.proof import Status
from polyseek.inference.spaces.atoms.conflicts import explain_empty
from polyseek.inference.spaces.scope import Scope
from polyseek.schema import progress

_SECONDS_FOR_CONFLICTS = 3.0
# Only a search that can end in a proof is worth the longer time.
_SECONDS_TO_COME_CLOSE, _SECONDS_TO_PROVE_CLOSEST = 1.5, 4.0
_SECONDS_FOR_ANY_POLYMER = 1.0  # Even a time limit gives way to this, so that no answer is empty.


@dataclass(frozen=True)
class Shortfall:
    """`reaches` has what each property with a target can reach. `conflicts` say why a space holds nothing at all.

    `fitting` are the polymers that these further searches came upon and that meet the targets after all.
    `trade_offs` are a front of near misses, and `blockers` the options whose removal would be enough.
    """

    reaches: dict[str, Reach] = field(default_factory=dict)
    conflicts: list[str] = field(default_factory=list)
    closest: list[Candidate] = field(default_factory=list)
    is_closest_proved: bool = True
    fitting: list[Candidate] = field(default_factory=list)
    trade_offs: list[Candidate] = field(default_factory=list)
    gives: list[Give] = field(default_factory=list)
    blockers: dict[str, Candidate] = field(default_factory=dict)

    def scope_with_fitting(self, scope: Scope) -> Scope:
        """The answer's scope, and the seed graphs beyond it that gave a fitting polymer."""
        spaces = [candidate.space for candidate in self.fitting]
        further = [each for reach in self.reaches.values() for each in reach.further]
        wider = Scope.joined([scope, *(each for each in further if any(space in spaces for space in each.spaces))])
        others = [space for space in spaces if space not in wider.spaces]
        return Scope.joined([wider, Scope(others, "seed graphs for one of the targets")]) if others else wider


def find_shortfall(plan: Plan, scope: Scope, findings: Findings, timetable: Timetable) -> Shortfall:
    """Find out why a search has no polymer, in the time that is left for describing."""
    gives = []
    if len(plan.targets) > 1 and scope.parts:
        with progress.stage("Finding what would have to give"):
            gives = find_gives(plan, scope.parts[0], timetable)
        if len(scope.parts) > 1:
            tell_of_gives(plan, gives)
    with progress.stage("Finding out why"), progress.hidden():
        # Known polymers are in the space. So are impractical ones, unless the answer says that it is without them.
        counted = [Ground.KNOWN] if findings.set_aside_as(Ground.IMPRACTICAL) else [Ground.KNOWN, Ground.IMPRACTICAL]
        reaches = find_reaches(plan, scope, timetable, counted)
        may_be_empty = findings.proof.status is Status.INFEASIBLE and not reaches and not findings.set_aside
        shortfall = Shortfall(reaches, _conflicts(scope, timetable) if may_be_empty else [], gives=gives)
        if plan.problem.windows:
            shortfall = _with_near_misses(plan, scope, findings, shortfall, timetable)
        elif findings.is_timed_out and scope.pairs:
            shortfall = replace(shortfall, fitting=_drawn_in_a_moment(plan, scope.parts[0], plan.problem, 1))
        return shortfall if shortfall.fitting else replace(shortfall, blockers=find_blockers(plan, timetable))


def _with_near_misses(
    plan: Plan, scope: Scope, findings: Findings, shortfall: Shortfall, timetable: Timetable
) -> Shortfall:
    near, reaches = NearMisses(plan, scope), shortfall.reaches
    near.consider(give.new for give in shortfall.gives if give.new)
    if len(scope.parts) > 1:
        near.consider(designed_for(plan, shortfall.gives, timetable))
    near.consider([*findings.misses, *(design for reach in reaches.values() for design in reach.designs)])
    if _lies_beyond_reach(plan, reaches) and near.closest:
        proofs = [each for reach in reaches.values() for each in reach.proofs]
    else:
        # Beside known monomers, the search of atoms has already come as near as it could in a short time.
        parts = scope.parts if plan.request.time_limit else scope.parts[:1]
        proofs = [near.come_closer(part, _seconds_to_come_close(plan, part, timetable)) for part in parts]
        proofs += [False] * (len(scope.parts) - len(parts))
    if not near.closest and not all(proofs):
        near.consider(_drawn_in_a_moment(plan, scope, plan.problem.without_targets(), CLOSEST))
    front = near.trade_offs(scope, timetable.to_explain(_SECONDS_TO_COME_CLOSE)) if len(plan.targets) > 1 else []
    gives = shortfall.gives or [Give(label, None, None, all(proofs[:1])) for label in plan.targets]
    gives = [give.improved_by(plan, front or near.closest) for give in gives]
    for design in filter(None, (give.new for give in gives)):
        check(design.psmiles, design.space, plan.problem.without_targets(), design.conditions)
    fitting = _fitting(plan, near.closest)
    is_proved = near.round_ratios() and all(proofs)
    return replace(
        shortfall,
        closest=near.closest,
        is_closest_proved=is_proved,
        fitting=fitting,
        trade_offs=near.spread(front),
        gives=gives,
    )


def _drawn_in_a_moment(plan: Plan, scope: Scope, problem: Problem, count: int) -> list[Candidate]:
    deadline = time.monotonic() + _SECONDS_FOR_ANY_POLYMER
    return search(scope.spaces, problem, count, deadline, plan.request.seed, ChemistScreen(plan, scope)).candidates


def _lies_beyond_reach(plan: Plan, reaches: Mapping[str, Reach]) -> bool:
    """Whether there is just one target, and the designs at one end of its range are the closest to it."""
    (label, window), *others = plan.problem.windows.items()
    if others or label not in reaches:
        return False
    return reaches[label].high < window.low or window.high < reaches[label].low


def _seconds_to_come_close(plan: Plan, scope: Scope, timetable: Timetable) -> float:
    can_be_proved = not scope.specs and not (plan.request.copolymer and len(plan.problem.windows) > 1)
    can_be_proved = can_be_proved and may_prove_a_conflict(plan, scope)
    return timetable.to_explain(_SECONDS_TO_PROVE_CLOSEST if can_be_proved else _SECONDS_TO_COME_CLOSE)


def _fitting(plan: Plan, candidates: list[Candidate]) -> list[Candidate]:
    assessed = [(candidate, assess(plan.problem, candidate.polymer)) for candidate in candidates]
    return [
        replace(candidate, conditions=found.conditions, values=found.values, score=found.score)
        for candidate, found in assessed
        if found.fits
    ]


def _conflicts(scope: Scope, timetable: Timetable) -> list[str]:
    """If the specifications hold no polymer whatever the targets, the bounds that conflict in the first two."""
    if not scope.specs:
        return []
    any_polymer = search(scope.spaces, Problem(), 1, time.monotonic() + timetable.to_explain(_SECONDS_FOR_CONFLICTS))
    if any_polymer.proof.status is not Status.INFEASIBLE:
        return []
    return [explain_empty(spec, timetable.to_explain(_SECONDS_FOR_CONFLICTS)) for spec in scope.specs[:2]]
