"""The range that a property can reach, whatever the targets: what the searches for its lowest and highest find."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from polyseek.etl.workers.forking import can_fork, side_by_side
from polyseek.inference.assess import assess
from polyseek.inference.design.choose import atom_scope, may_prove_a_conflict
from polyseek.inference.design.closest import CLOSEST
from polyseek.inference.design.remembered import Outcome, Question
from polyseek.inference.design.screen import ChemistScreen
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.timetable import STALL_OF_AN_OBJECTIVE, Timetable
from polyseek.inference.problem import Objective
from polyseek.inference.search.drawing import Limits, search
from polyseek.inference.search.findings import Candidate, Findings, Ground
from polyseek.inference.spaces.atoms.choose import NoExample
from polyseek.inference.spaces.scope import Scope

_SECONDS_FOR_SEED_GRAPHS = 1.0  # With less, choosing them would overrun a time limit.
_SECONDS_FOR_ALL_TARGETS, LEAST_SECONDS = 4.0, 1.5  # on the seed graphs for the ends


class Reach(NamedTuple):
    """The lowest and highest prediction found. `proofs` says for each part of the scope whether both are proved.

    `designs` are the polymers near either end that could be shown. `further` are the seed graphs that were searched
    in place of the answer's own, which lie near the targets and so say little of the ends.
    """

    low: float
    high: float
    proofs: list[bool]
    designs: list[Candidate]
    further: list[Scope]


def find_reaches(plan: Plan, scope: Scope, timetable: Timetable, counted: Sequence[Ground]) -> dict[str, Reach]:
    """The range of each property with a target. It holds the polymers set aside on the `counted` grounds too.

    Known monomers go first and by themselves, because their ends are quickly proved. Atoms never run out of edits.
    """
    labels = list(plan.problem.windows)
    ends: dict[Objective, list[Outcome]] = {Objective(label, sign): [] for label in labels for sign in (-1, 1)}
    for part in scope.parts:
        for label in labels:
            directions = [Objective(label, -1), Objective(label, 1)]
            if part.specs:
                found = side_by_side([partial(_end_of_atoms, plan, part, each, timetable) for each in directions])
            else:
                seconds = timetable.usual_patience if may_prove_a_conflict(plan, part) else LEAST_SECONDS
                found = [_end(plan, part, each, timetable.to_explain(seconds)) for each in directions]
            for direction, end in zip(directions, found, strict=True):
                ends[direction].append(end)
    reaches = {label: _reach(label, ends, scope, counted) for label in labels}
    return {label: reach for label, reach in reaches.items() if reach}


def best_on_seed_graphs(plan: Plan, seconds: float) -> Outcome | None:
    """Search the seed graphs that a plan with one objective would get, unless that has been done before.

    None if there is no example for them, or too little time.
    """
    question = Question(plan, 1, seconds)

    def search_anew() -> Outcome:
        deadline = time.monotonic() + seconds
        graphs = atom_scope(plan, 1, Timetable(deadline, deadline, seconds) if plan.request.time_limit else None)
        deadline = deadline if plan.request.time_limit else time.monotonic() + seconds
        screen, limits = ChemistScreen(plan, graphs), Limits(stall=STALL_OF_AN_OBJECTIVE)
        findings = search(graphs.spaces, plan.problem, 1, deadline, plan.request.seed, screen, limits=limits)
        return Outcome(graphs, findings)

    found = question.recall(with_all_spaces=bool(plan.like))
    if not found and seconds >= _SECONDS_FOR_SEED_GRAPHS:
        with suppress(NoExample):
            return question.answer(search_anew)
    return found


def _end_of_atoms(plan: Plan, scope: Scope, direction: Objective, timetable: Timetable) -> Outcome:
    seconds = timetable.to_explain(timetable.usual_patience / len(plan.targets)) / (1 if can_fork() else 2)
    if scope.derived and not plan.request.time_limit:
        seconds = max(_SECONDS_FOR_ALL_TARGETS / len(plan.targets), LEAST_SECONDS)
    if not scope.derived or not (found := best_on_seed_graphs(plan.asking_for(direction), seconds)):
        return _end(plan, scope, direction, seconds)
    name, sign = direction
    problem = replace(plan.problem, windows={}, objective=direction)
    assessed = ((candidate, assess(problem, candidate.polymer)) for candidate in found.findings.candidates)
    designs = [replace(candidate, conditions=each.conditions, values=each.values) for candidate, each in assessed]
    description = f"seed graphs for the {'highest' if sign > 0 else 'lowest'} {name}"
    return Outcome(replace(found.scope, description=description), replace(found.findings, candidates=designs))


def _end(plan: Plan, scope: Scope, direction: Objective, seconds: float) -> Outcome:
    if seconds <= 0:
        return Outcome(scope, Findings.unproved([]))
    problem, deadline = replace(plan.problem, windows={}, objective=direction), time.monotonic() + seconds
    screen = ChemistScreen(plan, scope)
    return Outcome(scope, search(scope.spaces, problem, CLOSEST, deadline, plan.request.seed, screen))


def _reach(label: str, ends: dict[Objective, list[Outcome]], scope: Scope, counted: Sequence[Ground]) -> Reach | None:
    """None unless there was time to find a polymer at each end, among known monomers too."""
    both = [*ends[Objective(label, -1)], *ends[Objective(label, 1)]]
    values: list[float] = []
    for searched, findings in both:
        set_aside = [entry.candidate for ground in counted for entry in findings.set_aside_as(ground)]
        found = [candidate.values[label] for candidate in [*findings.candidates, *set_aside]]
        is_optional = findings.proof.complete or (searched.specs and len(scope.parts) > 1)
        if not found and not is_optional:
            return None
        values += found
    if not values:
        return None
    further = [end.scope for end in both if end.scope.specs not in ([], scope.specs)]
    proofs = [
        all(end.scope not in further and (end.findings.proof.optimal or end.findings.proof.complete) for end in of_part)
        for of_part in zip(ends[Objective(label, -1)], ends[Objective(label, 1)], strict=True)
    ]
    designs = [candidate for end in both for candidate in end.findings.candidates]
    return Reach(min(values), max(values), proofs, designs, further)
