"""The designs that miss the targets by least. A miss is measured in half-widths of each model's interval."""

import math
import time
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from polyseek.inference.assess import assess
from polyseek.inference.design.screen import ChemistScreen
from polyseek.inference.design.weighing import weighed_miss
from polyseek.inference.plan.plan import Plan
from polyseek.inference.problem import Objective, Problem, Window
from polyseek.inference.search.drawing import search
from polyseek.inference.search.findings import Candidate, Ground, Objection
from polyseek.inference.spaces.scope import Scope

CLOSEST = 3
_DRAWN_A_ROUND = 12
# The steps by which the targets are widened to find the conditions at which a polymer misses by least.
_WIDENINGS = (0, 0.01, 0.03, 0.1, 0.3, 1, 3, 10)
_NO_CLOSER = Objection(Ground.NOT_ASKED_FOR, "comes no closer")


class NearMisses:
    """Keeps the closest of the polymers that it is given, and searches for closer ones."""

    def __init__(self, plan: Plan, scope: Scope) -> None:
        self._plan = plan
        self._screen = ChemistScreen(plan, scope)
        self._considered: set[str] = set()
        self.closest: list[Candidate] = []

    def consider(self, candidates: Iterable[Candidate]) -> None:
        """Only those that pass the screen are kept, and one ratio of a copolymer."""
        new = {candidate.id: candidate for candidate in candidates if candidate.id not in self._considered}
        self._considered.update(new)
        chosen: dict[str, Candidate] = {}
        for candidate in sorted([*self.closest, *map(self._at_best_conditions, new.values())], key=self._miss):
            if candidate.id not in new or not self._screen(candidate):
                chosen.setdefault(candidate.system, candidate)
            if len(chosen) == CLOSEST:
                break
        self.closest = list(chosen.values())

    def come_closer(self, scope: Scope, seconds: float) -> bool:
        """Search a scope, and say whether it is proved to hold nothing closer than the first of the `closest`."""
        deadline, request = time.monotonic() + seconds, self._plan.request
        if request.copolymer and len(self._plan.problem.windows) == 1:
            return self._from_either_side(scope, deadline)
        is_exhausted = self._narrow_in(scope, deadline)
        # Another ratio, or other conditions, might bring a polymer closer that has been turned away.
        return is_exhausted and not (request.copolymer or self._plan.problem.has_free_conditions)

    def round_ratios(self) -> bool:
        """Give the closest copolymers round ratios, and say whether the first is as close as it was."""
        exact, self.closest = self.closest, sorted((weighed_miss(self._plan, c) for c in self.closest), key=self._miss)
        return not exact or self._miss(self.closest[0]) <= self._miss(exact[0]) + 1e-6

    def _narrow_in(self, scope: Scope, deadline: float) -> bool:
        """A closer polymer meets the targets widened by the miss to beat. Draw such ones until there are no more."""
        while time.monotonic() < deadline:
            to_beat = self._miss(self.closest[-1]) if len(self.closest) == CLOSEST else math.inf
            screen = partial(self._unless_closer, to_beat)
            drawn = search(
                scope.spaces, self._widened(to_beat), _DRAWN_A_ROUND, deadline, self._plan.request.seed, screen
            )
            self.consider([*drawn.candidates, *drawn.misses])
            if drawn.proof.complete or not drawn.candidates:
                return drawn.proof.complete
        return False

    def _from_either_side(self, scope: Scope, deadline: float) -> bool:
        """The highest below the one target and the lowest above it, which also settles a copolymer's ratio."""
        ((label, (low, high)),) = self._plan.problem.windows.items()
        is_proved = True
        for sign, end, side in ((1, low, Window(high=low)), (-1, high, Window(low=high))):
            if math.isfinite(end):
                problem = replace(self._plan.problem, windows={label: side}, objective=Objective(label, sign))
                found = search(scope.spaces, problem, CLOSEST, deadline, self._plan.request.seed, self._screen)
                self.consider(found.candidates)
                is_proved &= found.proof.optimal or found.proof.complete
        return is_proved

    def _unless_closer(self, to_beat: float, candidate: Candidate) -> Objection | None:
        if candidate.id in self._considered or self._miss(self._at_best_conditions(candidate)) >= to_beat:
            return _NO_CLOSER
        return self._screen(candidate)

    def _widened(self, miss: float) -> Problem:
        windows = self._plan.problem.windows
        wider = {name: window.widened(miss * self._half_width(name)) for name, window in windows.items()}
        return replace(self._plan.problem, windows=wider if math.isfinite(miss) else {}, objective=None)

    def _at_best_conditions(self, candidate: Candidate) -> Candidate:
        """The polymer at the conditions that bring it nearest the targets."""
        if not self._plan.problem.has_free_conditions:
            return candidate
        for widening in _WIDENINGS:
            if (found := assess(self._widened(widening), candidate.polymer)).fits:
                moved = replace(candidate, conditions=found.conditions, values=found.values)
                return min(moved, candidate, key=self._miss)
        return candidate

    def _miss(self, candidate: Candidate) -> float:
        windows = self._plan.problem.windows
        return sum(window.distance(candidate.values[name]) / self._half_width(name) for name, window in windows.items())

    def _half_width(self, name: str) -> float:
        return self._plan.models[name].card.half_width or 1.0
