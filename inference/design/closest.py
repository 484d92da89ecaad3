"""The designs that miss the targets by least. A miss is measured in half-widths of each model's interval."""

import math
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from polyseek.chem.polymer import Polymer
from polyseek.inference.assess import assess
from polyseek.inference.design.screen import ChemistScreen
from polyseek.inference.design.weighing import weighed_miss
from polyseek.inference.plan.plan import Plan
from polyseek.inference.problem import Array, Objective, Problem, Window
from polyseek.inference.search.boxes import Scores, beats
from polyseek.inference.search.contest import Bulk, FrontContest
from polyseek.inference.search.drawing import search
from polyseek.inference.search.findings import Candidate, Findings, Ground, Objection
from polyseek.inference.search.front import Point, spread_out
from polyseek.inference.search.space import Space
from polyseek.inference.spaces.scope import Scope

CLOSEST, TRADE_OFFS = 3, 6
_SAME_MISS = 1e-9  # half-widths
# A large space has hundreds of trade-offs, which are not worth building unless they differ by so many half-widths.
_MANY_PAIRS, _SAME_TRADE_OFF = 5000, 0.05
_DRAWN_A_ROUND = 12
# The steps by which the targets are widened to find the conditions at which a polymer misses by least.
_WIDENINGS = (0, 0.01, 0.03, 0.1, 0.3, 1, 3, 10)
_NO_CLOSER = Objection(Ground.NOT_ASKED_FOR, "comes no closer")


def nearest_on_either_side(
    plan: Plan, scope: Scope, label: str, count: int, seconds: float
) -> tuple[list[Findings], bool]:
    """Return the highest below one target and the lowest above it, within all others, and whether both are proved."""
    (low, high), deadline = plan.problem.windows[label], time.monotonic() + seconds
    both = [(1, low, Window(high=high)), (-1, high, Window(low=low))]
    sides = [(sign, side) for sign, end, side in both if math.isfinite(end)]
    found = []
    for done, (sign, side) in enumerate(sides):
        problem = replace(plan.problem, windows={**plan.problem.windows, label: side}, objective=Objective(label, sign))
        until = deadline - (deadline - time.monotonic()) * (len(sides) - done - 1) / len(sides)
        found.append(search(scope.spaces, problem, count, until, plan.request.seed, ChemistScreen(plan, scope)))
    return found, all(each.proof.optimal or each.proof.complete for each in found)


class NearMisses:
    """Keeps the closest of the polymers that it is given, and searches for closer ones."""

    def __init__(self, plan: Plan, scope: Scope) -> None:
        self._plan = plan
        self._screen = ChemistScreen(plan, scope)
        self._considered: dict[str, Candidate] = {}
        self.closest: list[Candidate] = []

    @property
    def miss_to_beat(self) -> float:
        """A polymer that misses by less is one of the closest."""
        return self._miss(self.closest[-1]) if len(self.closest) == CLOSEST else math.inf

    def consider(self, candidates: Iterable[Candidate]) -> None:
        """Only those that pass the screen are kept, and one ratio of a copolymer."""
        new = {candidate.id: candidate for candidate in candidates if candidate.id not in self._considered}
        self._considered |= {identity: self._at_best_conditions(candidate) for identity, candidate in new.items()}
        chosen: dict[str, Candidate] = {}
        for candidate in sorted([*self.closest, *(self._considered[identity] for identity in new)], key=self._miss):
            if candidate.id not in new or not self._screen(candidate):
                chosen.setdefault(candidate.system, candidate)
            if len(chosen) == CLOSEST:
                break
        self.closest = list(chosen.values())

    def come_closer(self, scope: Scope, seconds: float) -> bool:
        """Search a scope, and say whether it is proved to hold nothing closer than the first of the `closest`."""
        deadline, request = time.monotonic() + seconds, self._plan.request
        if request.copolymer and len(self._plan.problem.windows) == 1:
            (label,) = self._plan.problem.windows  # The search for an extreme settles a copolymer's ratio too.
            sides, is_proved = nearest_on_either_side(self._plan, scope, label, CLOSEST, seconds)
            self.consider(candidate for side in sides for candidate in side.candidates)
            return is_proved
        in_bulk = [space for space in scope.spaces if isinstance(space, Bulk)]
        proofs = [space.enter_all(_ClosestContest(self, self._plan), deadline) for space in in_bulk]
        if others := [space for space in scope.spaces if not isinstance(space, Bulk)]:
            proofs.append(self._narrow_in(replace(scope, spaces=others), deadline))
        is_exhausted = all(proofs)
        # Another ratio, or other conditions, might bring a polymer closer that has been turned away.
        return is_exhausted and not (request.copolymer or self._plan.problem.has_free_conditions)

    def trade_offs(self, scope: Scope, seconds: float) -> list[Candidate]:
        """Return the front of near misses, from the least miss of the first target to the most.

        It is that of the polymers considered so far, and of all pairs of the scope.
        """
        problem, deadline = self._plan.problem, time.monotonic() + seconds
        aims = [(name, window, _half_width(self._plan, name)) for name, window in problem.windows.items()]
        resolution = _SAME_TRADE_OFF if scope.pairs > _MANY_PAIRS else _SAME_MISS
        contest = FrontContest(problem.without_targets(), aims, resolution, self._screen)
        for candidate in self._unbeaten():
            contest.accept(candidate)
        for space in scope.spaces:
            if isinstance(space, Bulk) and not problem.has_free_conditions:
                space.enter_all(contest, deadline)
        self.consider(contest.accepted)
        return self._unbeaten()

    def spread(self, front: Sequence[Candidate]) -> list[Candidate]:
        """Return a few of the trade-offs to show: the ends, and an even spread between them."""
        points = [Point(candidate.id, self._minus_misses(candidate), candidate) for candidate in front]
        return [weighed_miss(self._plan, point.design) for point in spread_out(points, TRADE_OFFS)]

    def round_ratios(self) -> bool:
        """Give the closest copolymers round ratios, and say whether the first is as close as it was."""
        exact, self.closest = self.closest, sorted((weighed_miss(self._plan, c) for c in self.closest), key=self._miss)
        return not exact or self._miss(self.closest[0]) <= self._miss(exact[0]) + 1e-6

    def _narrow_in(self, scope: Scope, deadline: float) -> bool:
        """A closer polymer meets the targets widened by the miss to beat. Draw such ones until there are no more."""
        while time.monotonic() < deadline:
            to_beat = self.miss_to_beat
            screen = partial(self._unless_closer, to_beat)
            drawn = search(
                scope.spaces, self._widened(to_beat), _DRAWN_A_ROUND, deadline, self._plan.request.seed, screen
            )
            self.consider([*drawn.candidates, *drawn.misses])
            if drawn.proof.complete or not drawn.candidates:
                return drawn.proof.complete
        return False

    def _unbeaten(self) -> list[Candidate]:
        """Of those that miss alike, the first stands for all."""
        kept: dict[Scores, Candidate] = {}
        for candidate in sorted(self._considered.values(), key=self._minus_misses, reverse=True):
            scores = self._minus_misses(candidate)
            if scores not in kept and not any(beats(other, scores) for other in kept) and not self._screen(candidate):
                kept[scores] = candidate
        return list(kept.values())

    def _minus_misses(self, candidate: Candidate) -> Scores:
        return tuple(-window.distance(candidate.values[name]) for name, window in self._plan.problem.windows.items())

    def _unless_closer(self, to_beat: float, candidate: Candidate) -> Objection | None:
        if candidate.id in self._considered or self._miss(self._at_best_conditions(candidate)) >= to_beat:
            return _NO_CLOSER
        return self._screen(candidate)

    def _widened(self, miss: float) -> Problem:
        windows = self._plan.problem.windows
        wider = {name: window.widened(miss * _half_width(self._plan, name)) for name, window in windows.items()}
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
        return sum(
            window.distance(candidate.values[name]) / _half_width(self._plan, name) for name, window in windows.items()
        )


class _ClosestContest:
    """Its one merit is minus the total miss, and its bar that of the last of the closest."""

    def __init__(self, near: NearMisses, plan: Plan) -> None:
        self._near, self._plan = near, plan
        self.problem = plan.problem.without_targets()
        self.names: Sequence[str] = list(plan.problem.windows)
        self.bars: list[Scores] = []
        self._raise_bar()

    def merits(self, low: Mapping[str, Array], high: Mapping[str, Array]) -> Array:
        windows = self._plan.problem.windows
        each = [windows[name].best_between(low[name], high[name]) / _half_width(self._plan, name) for name in windows]
        total: Array = np.sum(each, axis=0, keepdims=True)
        return total

    def enter(self, polymer: Polymer, space: Space) -> None:
        found = assess(self._plan.problem, polymer)
        self._near.consider([Candidate(polymer, space, found.conditions, found.values, found.score)])
        self._raise_bar()

    def _raise_bar(self) -> None:
        bar = (_SAME_MISS - self._near.miss_to_beat,)
        if math.isfinite(bar[0]) and bar not in self.bars:
            self.bars.append(bar)


def _half_width(plan: Plan, name: str) -> float:
    return plan.models[name].card.half_width or 1.0
