"""For a design without a polymer: what the properties can reach, and the polymers that come closest."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from polyseek.inference.assess import assess
from polyseek.inference.design.describe import describe_closest
from polyseek.inference.design.screen import ChemistScreen
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.timetable import Timetable
from polyseek.inference.problem import Problem
from polyseek.inference.search.drawing import search
from polyseek.inference.search.findings import Candidate, Findings, Ground, Objection
from polyseek.inference.search.proof import Status
from polyseek.inference.search.reach import Reach, reach
from polyseek.inference.spaces.atoms.conflicts import explain_empty
from polyseek.inference.spaces.scope import Scope
from polyseek.schema import progress
from polyseek.schema.records import ClosestPolymer

CLOSEST = 3
_SECONDS_TO_REACH = 1.5
_SECONDS_TO_REACH_IN_MANY = 4.0
_SECONDS_TO_COME_CLOSE = 1.5
# In half-widths of each model's interval: by how much the targets are widened to find a near miss, the last step
# taking anything; and the finer steps that find the conditions at which a polymer misses by least.
_WIDENINGS = (0.25, 1, 4, 16, 1000)
_FINE_WIDENINGS = (0, 0.01, 0.03, 0.1, 0.3, 1, 3, 10)


@dataclass(frozen=True)
class Shortfall:
    """`reaches` has what each property with a target can reach. `conflicts` say why a space holds nothing at all."""

    reaches: dict[str, Reach] = field(default_factory=dict)
    conflicts: list[str] = field(default_factory=list)
    closest: list[ClosestPolymer] = field(default_factory=list)


def find_shortfall(plan: Plan, scope: Scope, findings: Findings, timetable: Timetable) -> Shortfall:
    """Find out why a search has no polymer, in the time that is left for describing."""
    inquiry = _Inquiry(plan, scope, findings, timetable)
    with progress.stage("Finding out why"):
        is_infeasible = findings.proof.status is Status.INFEASIBLE
        reaches = inquiry.reaches() if is_infeasible else {}
        conflicts = inquiry.conflicts() if is_infeasible and not reaches and not findings.set_aside else []
        near = [*findings.misses, *(extreme for found in reaches.values() for extreme in found.extremes)]
        if plan.problem.windows and not inquiry.closest(findings.misses):
            near += inquiry.with_wider_targets()
        closest = [describe_closest(plan, candidate) for candidate in inquiry.closest(near)]
    return Shortfall(reaches, conflicts, closest)


class _Inquiry:
    """Further short searches of the same scope."""

    def __init__(self, plan: Plan, scope: Scope, findings: Findings, timetable: Timetable) -> None:
        self._plan = plan
        self._scope = scope
        self._timetable = timetable
        self._screen = ChemistScreen(plan, scope)
        self._is_without_impractical = bool(findings.set_aside_as(Ground.IMPRACTICAL))

    def reaches(self) -> dict[str, Reach]:
        """The range of each property with a target, over the space that the answer names."""
        problem, spaces = self._plan.problem, self._scope.spaces
        found = {
            label: reach(spaces, problem, label, self._seconds_to_reach(), self._outside_the_space)
            for label in problem.windows
        }
        return {label: ends for label, ends in found.items() if ends}

    def conflicts(self) -> list[str]:
        """If the specifications hold no polymer whatever the targets, the bounds that conflict in the first two."""
        if not self._scope.specs:
            return []
        any_polymer = search(self._scope.spaces, Problem(), 1, time.monotonic() + self._seconds_to_reach())
        if any_polymer.proof.status is not Status.INFEASIBLE:
            return []
        return [explain_empty(spec, self._seconds_to_reach()) for spec in self._scope.specs[:2]]

    def with_wider_targets(self) -> list[Candidate]:
        """Widen the targets step by step, in proportion to each model's error, until something fits or nearly does."""
        deadline = time.monotonic() + self._timetable.spare(_SECONDS_TO_COME_CLOSE)
        spaces, seed = self._scope.spaces, self._plan.request.seed
        for widening in _WIDENINGS:
            until = deadline if widening == _WIDENINGS[-1] else (time.monotonic() + deadline) / 2
            if time.monotonic() >= until:
                break
            findings = search(spaces, self._widened(widening), CLOSEST, until, seed, self._screen)
            if findings.candidates or findings.misses:
                return findings.candidates + findings.misses
        return []

    def closest(self, candidates: Iterable[Candidate]) -> list[Candidate]:
        """The polymers that pass the screen and miss the targets by least."""
        distinct = {candidate.id: candidate for candidate in candidates}.values()
        chosen: dict[str, Candidate] = {}
        for candidate in sorted(map(self._at_best_conditions, distinct), key=self._distance):
            if not self._screen(candidate):
                chosen.setdefault(candidate.system, candidate)
            if len(chosen) == CLOSEST:
                break
        return list(chosen.values())

    def _outside_the_space(self, candidate: Candidate) -> Objection | None:
        """Known polymers are in the space. So are impractical ones, unless the answer says that it is without them."""
        if not self._is_without_impractical:
            return self._screen.not_asked_for(candidate)
        objection = self._screen(candidate)
        return None if objection and objection.ground is Ground.KNOWN else objection

    def _seconds_to_reach(self) -> float:
        """At most half of the time that is left, so that each later step gets some."""
        wanted = _SECONDS_TO_REACH_IN_MANY if len(self._scope.specs) > 1 else _SECONDS_TO_REACH
        return self._timetable.spare(2 * wanted) / 2

    def _widened(self, half_widths: float) -> Problem:
        problem, models = self._plan.problem, self._plan.models
        windows = {
            name: window.widened(half_widths * models[name].card.half_width) for name, window in problem.windows.items()
        }
        return replace(problem, windows=windows, objective=None)

    def _at_best_conditions(self, candidate: Candidate) -> Candidate:
        """The polymer with every model's value, at the conditions that bring it nearest the targets."""
        for widening in _FINE_WIDENINGS if self._plan.problem.has_free_conditions else (0,):
            if (found := assess(self._widened(widening), candidate.polymer)).fits:
                break
        return replace(candidate, conditions=found.conditions, values=found.values)

    def _distance(self, candidate: Candidate) -> float:
        """By how much a polymer misses the targets, measured in each model's interval."""
        return sum(
            window.distance(candidate.values[name]) / (self._plan.models[name].card.half_width or 1.0)
            for name, window in self._plan.problem.windows.items()
        )
