"""For a design without a polymer: what the properties can reach, and the polymers that come closest."""

import time
from collections.abc import Iterable
from dataclasses import replace

from polyseek.inference.assess import assess
from polyseek.inference.diagnose import Reach, explain_empty, reach
from polyseek.inference.jobs.describe import describe_closest
from polyseek.inference.jobs.plan import Plan
from polyseek.inference.jobs.scope import Scope
from polyseek.inference.problem import Problem
from polyseek.inference.proof import Status
from polyseek.inference.search import Candidate, Outcome, Screen, search
from polyseek.schema.records import DesignResult

CLOSEST = 3
_SECONDS_TO_REACH = 1.5
_SECONDS_TO_REACH_IN_MANY = 4.0
_SECONDS_TO_COME_CLOSE = 1.5


def explain_shortfall(plan: Plan, scope: Scope, outcome: Outcome, screen: Screen, result: DesignResult) -> None:
    """Fill in `reachable` and `closest`, and add to the notes."""
    allowed = plan.request.time_limit or float("inf")
    near = list(outcome.misses)
    if outcome.status is Status.INFEASIBLE and not outcome.rejected:
        seconds = min(_SECONDS_TO_REACH_IN_MANY if len(scope.specs) > 1 else _SECONDS_TO_REACH, allowed)
        notes = []
        for label in plan.problem.windows:
            if found := reach(scope.spaces, plan.problem, label, seconds):
                card = plan.models[label].card
                result.reachable[label] = (card.from_model_scale(found.low), card.from_model_scale(found.high))
                notes.append(_reach_note(plan, label, found, result.reachable[label]))
                near += found.extremes
        if not near and search(scope.spaces, Problem(), 1, time.monotonic() + seconds).status is Status.INFEASIBLE:
            notes += [explain_empty(spec, seconds) for spec in scope.specs[:2]]
        result.notes[-1:-1] = notes  # The next steps stay last.
    if plan.problem.windows and not (outcome.misses and _closest(plan, near, screen)):
        near += _with_wider_targets(plan, scope, screen, min(_SECONDS_TO_COME_CLOSE, allowed))
    result.closest = [describe_closest(plan, candidate) for candidate in _closest(plan, near, screen)]


def _reach_note(plan: Plan, label: str, found: Reach, ends: tuple[float, float]) -> str:
    windows, unit = plan.problem.windows, plan.models[label].card.unit
    extent = f"{'' if found.proved else 'at least '}{ends[0]:.5g} to {ends[1]:.5g}{f' {unit}' if unit else ''}"
    note = f"{label} can reach {extent} in this space."
    if windows[label].low <= found.high and found.low <= windows[label].high:
        rivals = " and meets the others too" if len(windows) > 1 else ""
        note += f" No polymer of the space falls in its target{rivals}."
    return note


def _with_wider_targets(plan: Plan, scope: Scope, screen: Screen, seconds: float) -> list[Candidate]:
    """Widen the targets step by step, in proportion to each model's error, until something fits or nearly does."""
    deadline, problem = time.monotonic() + seconds, plan.problem
    for step in (0.25, 1, 4, 16, 1000):
        windows = {name: w.widened(step * plan.models[name].card.half_width) for name, w in problem.windows.items()}
        wider = replace(problem, windows=windows, objective=None)
        until = deadline if step > 16 else (time.monotonic() + deadline) / 2
        outcome = search(scope.spaces, wider, CLOSEST, until, plan.request.seed, screen)
        if outcome.candidates or outcome.misses:
            return outcome.candidates + outcome.misses
    return []


def _closest(plan: Plan, candidates: Iterable[Candidate], screen: Screen) -> list[Candidate]:
    """The polymers that pass the screen and miss the targets by least, measured in each model's interval."""
    problem = plan.problem

    def at_best_conditions(candidate: Candidate) -> tuple[float, Candidate]:
        for step in (0, 0.01, 0.03, 0.1, 0.3, 1, 3, 10) if problem.has_free_conditions else (0,):
            wider = {name: w.widened(step * plan.models[name].card.half_width) for name, w in problem.windows.items()}
            if (found := assess(replace(problem, windows=wider, objective=None), candidate.unit)).fits:
                break
        misses = {name: window.distance(found.values[name]) for name, window in problem.windows.items()}
        distance = sum(miss / (plan.models[name].card.half_width or 1.0) for name, miss in misses.items())
        return distance, replace(candidate, conditions=found.conditions)

    distinct = {candidate.id: candidate for candidate in candidates}.values()
    chosen = []
    for _, candidate in sorted(map(at_best_conditions, distinct), key=lambda pair: pair[0]):
        if not screen(candidate.unit):
            chosen.append(candidate)
        if len(chosen) == CLOSEST:
            break
    return chosen
