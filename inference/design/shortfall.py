"""For a design without a polymer: what the properties can reach, and the polymers that come closest."""

import time
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from polyseek.inference.assess import assess
from polyseek.inference.design.describe import describe_closest
from polyseek.inference.design.screen import ChemistScreen
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.timetable import Timetable
from polyseek.inference.problem import Problem
from polyseek.inference.search.drawing import Candidate, search
from polyseek.inference.search.proof import Status
from polyseek.inference.spaces.atoms.conflicts import Reach, explain_empty, reach
from polyseek.inference.spaces.scope import Scope
from polyseek.schema import progress
from polyseek.schema.records import DesignResult

CLOSEST = 3
_SECONDS_TO_REACH = 1.5
_SECONDS_TO_REACH_IN_MANY = 4.0
_SECONDS_TO_COME_CLOSE = 1.5


class Shortfall:
    def __init__(self, plan: Plan, scope: Scope, timetable: Timetable) -> None:
        self._plan, self._scope, self._timetable = plan, scope, timetable
        self._screen = ChemistScreen(plan, scope)

    def explain(self, result: DesignResult, misses: Sequence[Candidate], rejected: Counter[str]) -> None:
        """Fill in `reachable` and `closest`, and add to the notes."""
        with progress.stage("Finding out why"):
            near = list(misses)
            if result.status == "infeasible" and not rejected:
                near += self._add_reach(result)
                if not near:
                    result.notes[-1:-1] = self._why_empty()  # The next steps stay last.
            if self._plan.problem.windows and not self._closest(misses):
                near += self._with_wider_targets()
            result.closest = [describe_closest(self._plan, candidate) for candidate in self._closest(near)]

    def _seconds_to_reach(self) -> float:
        """At most half of the time that is left, so that each later step gets some."""
        wanted = _SECONDS_TO_REACH_IN_MANY if len(self._scope.specs) > 1 else _SECONDS_TO_REACH
        return self._timetable.spare(2 * wanted) / 2

    def _add_reach(self, result: DesignResult) -> list[Candidate]:
        """Say what each property can reach, and return the polymers at those ends."""
        plan, extremes = self._plan, []
        for label in plan.problem.windows:
            if found := reach(self._scope.spaces, plan.problem, label, self._seconds_to_reach()):
                card = plan.models[label].card
                result.reachable[label] = (card.from_model_scale(found.low), card.from_model_scale(found.high))
                result.notes.insert(-1, _reach_note(plan, label, found, result.reachable[label]))
                extremes += found.extremes
        return extremes

    def _why_empty(self) -> list[str]:
        any_polymer = search(self._scope.spaces, Problem(), 1, time.monotonic() + self._seconds_to_reach())
        if any_polymer.status is not Status.INFEASIBLE:
            return []
        return [explain_empty(spec, self._seconds_to_reach()) for spec in self._scope.specs[:2]]

    def _with_wider_targets(self) -> list[Candidate]:
        """Widen the targets step by step, in proportion to each model's error, until something fits or nearly does."""
        deadline = time.monotonic() + self._timetable.spare(_SECONDS_TO_COME_CLOSE)
        for step in (0.25, 1, 4, 16, 1000):
            until = deadline if step > 16 else (time.monotonic() + deadline) / 2
            if time.monotonic() >= until:
                break
            outcome = search(
                self._scope.spaces, self._widened(step), CLOSEST, until, self._plan.request.seed, self._screen
            )
            if outcome.candidates or outcome.misses:
                return outcome.candidates + outcome.misses
        return []

    def _widened(self, intervals: float) -> Problem:
        problem, models = self._plan.problem, self._plan.models
        windows = {name: own.widened(intervals * models[name].card.half_width) for name, own in problem.windows.items()}
        return replace(problem, windows=windows, objective=None)

    def _closest(self, candidates: Iterable[Candidate]) -> list[Candidate]:
        """The polymers that pass the screen and miss the targets by least."""
        distinct = {candidate.id: candidate for candidate in candidates}.values()
        chosen = []
        for _, candidate in sorted(map(self._at_best_conditions, distinct), key=lambda pair: pair[0]):
            if not self._screen(candidate.unit):
                chosen.append(candidate)
            if len(chosen) == CLOSEST:
                break
        return chosen

    def _at_best_conditions(self, candidate: Candidate) -> tuple[float, Candidate]:
        """By how much it misses the targets there, measured in each model's interval."""
        problem, models = self._plan.problem, self._plan.models
        for step in (0, 0.01, 0.03, 0.1, 0.3, 1, 3, 10) if problem.has_free_conditions else (0,):
            if (found := assess(self._widened(step), candidate.unit)).fits:
                break
        misses = {name: window.distance(found.values[name]) for name, window in problem.windows.items()}
        distance = sum(miss / (models[name].card.half_width or 1.0) for name, miss in misses.items())
        return distance, replace(candidate, conditions=found.conditions)


def _reach_note(plan: Plan, label: str, found: Reach, ends: tuple[float, float]) -> str:
    windows, unit = plan.problem.windows, plan.models[label].card.unit
    extent = f"{'' if found.proved else 'at least '}{ends[0]:.5g} to {ends[1]:.5g}{f' {unit}' if unit else ''}"
    note = f"{label} can reach {extent} in this space."
    if windows[label].low <= found.high and found.low <= windows[label].high:
        rivals = " and meets the others too" if len(windows) > 1 else ""
        note += f" No polymer of the space falls in its target{rivals}."
    return note
