"""The range that a property can reach, whatever the targets: what the searches for its lowest and highest find."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from polyseek.etl.workers.forking import can_fork, side_by_side
from polyseek.inference.design.choose import atom_scope
from polyseek.inference.design.closest import CLOSEST
from polyseek.inference.design.screen import ChemistScreen
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.timetable import Timetable
from polyseek.inference.problem import Objective
from polyseek.inference.search.drawing import search
from polyseek.inference.search.findings import Candidate, Findings, Ground
from polyseek.inference.spaces.atoms.choose import NoExample
from polyseek.inference.spaces.scope import Scope

_SECONDS_FOR_SEED_GRAPHS = 1.0  # With less, choosing them would overrun a time limit.


class Reach(NamedTuple):
    """The lowest and highest prediction found, and whether both are proved.

    `designs` are the polymers near either end that could be shown. `further` are the seed graphs that were searched
    in place of the answer's own, which lie near the targets and so say little of the ends.
    """

    low: float
    high: float
    is_proved: bool
    designs: list[Candidate]
    further: list[Scope]


class _End(NamedTuple):
    scope: Scope
    findings: Findings


def find_reaches(plan: Plan, scope: Scope, timetable: Timetable, counted: Sequence[Ground]) -> dict[str, Reach]:
    """The range of each property with a target. It holds the polymers set aside on the `counted` grounds too.

    Known monomers go first and by themselves, because their ends are quickly proved. Atoms never run out of edits.
    """
    labels = list(plan.problem.windows)
    ends: dict[Objective, list[_End]] = {Objective(label, sign): [] for label in labels for sign in (-1, 1)}
    for part in scope.parts:
        for label in labels:
            directions = [Objective(label, -1), Objective(label, 1)]
            if part.specs:
                seconds = timetable.to_explain(timetable.usual_patience / len(labels)) / (1 if can_fork() else 2)
                found = side_by_side([partial(_end_of_atoms, plan, part, each, seconds) for each in directions])
            else:
                found = [_end(plan, part, each, timetable.to_explain(timetable.usual_patience)) for each in directions]
            for direction, end in zip(directions, found, strict=True):
                ends[direction].append(end)
    reaches = {label: _reach(label, ends, scope, counted) for label in labels}
    return {label: reach for label, reach in reaches.items() if reach}


def _end_of_atoms(plan: Plan, scope: Scope, direction: Objective, seconds: float) -> _End:
    """Search the seed graphs that a request for this very end would get."""
    deadline = time.monotonic() + seconds
    if scope.derived and seconds >= _SECONDS_FOR_SEED_GRAPHS:
        with suppress(NoExample):
            timetable = Timetable(deadline, deadline, seconds)
            scope = atom_scope(_asking_for(plan, direction), CLOSEST, timetable)
            name, sign = direction
            scope = replace(scope, description=f"seed graphs for the {'highest' if sign > 0 else 'lowest'} {name}")
    return _end(plan, scope, direction, deadline - time.monotonic())


def _end(plan: Plan, scope: Scope, direction: Objective, seconds: float) -> _End:
    if seconds <= 0:
        return _End(scope, Findings.unproved([]))
    problem, deadline = _asking_for(plan, direction).problem, time.monotonic() + seconds
    return _End(scope, search(scope.spaces, problem, CLOSEST, deadline, plan.request.seed, ChemistScreen(plan, scope)))


def _asking_for(plan: Plan, direction: Objective) -> Plan:
    problem = replace(plan.problem, windows={}, objective=direction)
    return replace(plan, targets={}, objectives=[direction], problem=problem)


def _reach(label: str, ends: dict[Objective, list[_End]], scope: Scope, counted: Sequence[Ground]) -> Reach | None:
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
    is_proved = not further and all(end.findings.proof.optimal or end.findings.proof.complete for end in both)
    designs = [candidate for end in both for candidate in end.findings.candidates]
    return Reach(min(values), max(values), is_proved, designs, further)
