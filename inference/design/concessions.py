"""How far each target must move if the others stay."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from polyseek.etl.workers.forking import side_by_side
from polyseek.inference.design.choose import may_prove_a_conflict
from polyseek.inference.design.closest import nearest_on_either_side
from polyseek.inference.design.reach import LEAST_SECONDS, best_on_seed_graphs
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.timetable import Timetable
from polyseek.inference.problem import Objective, Window
from polyseek.inference.search.findings import Candidate, Findings, Ground
from polyseek.inference.spaces.scope import Scope

# For all targets. What pairs work out in this time is kept, so that their next search is a query.
_SECONDS_FOR_PAIRS, _SECONDS_FOR_OTHERS = 20.0, 3.0


class Give(NamedTuple):
    """The new polymer and the known one that come nearest one target, of those that meet all the others.

    `is_proved` says that the space that was searched has no nearer new one.
    """

    label: str
    new: Candidate | None
    known: Candidate | None
    is_proved: bool

    def improved_by(self, plan: Plan, designs: Iterable[Candidate]) -> "Give":
        """Return it with the nearest of its own and some other new polymers. A known one stays if it is nearer."""
        new = _nearest(plan, self.label, [*filter(None, [self.new]), *designs])
        nearest = _nearest(plan, self.label, list(filter(None, [new, self.known])))
        return self._replace(new=new, known=self.known if nearest is self.known else None)


def find_gives(plan: Plan, scope: Scope, timetable: Timetable) -> list[Give]:
    """Search for each target's, where there are several."""
    labels = list(plan.problem.windows)
    may_be_proved = scope.pairs and may_prove_a_conflict(plan, scope)
    deadline = time.monotonic() + timetable.to_explain(_SECONDS_FOR_PAIRS if may_be_proved else _SECONDS_FOR_OTHERS)
    gives = []
    for done, label in enumerate(labels):
        seconds = (deadline - time.monotonic()) / (len(labels) - done)
        sides, is_proved = nearest_on_either_side(plan, scope, label, 1, seconds)
        found = Findings.joined(sides)
        known = _nearest(plan, label, [entry.candidate for entry in found.set_aside_as(Ground.KNOWN)])
        gives.append(Give(label, None, known, is_proved).improved_by(plan, found.candidates))
    return gives


def designed_for(plan: Plan, gives: Sequence[Give], timetable: Timetable) -> list[Candidate]:
    """Where only a known polymer meets the other targets, design a monomer that does so too."""
    searches = [partial(_designed_for, plan, give, timetable) for give in gives if give.known and not give.new]
    return [design for designs in side_by_side(searches) for design in designs] if searches else []


def _designed_for(plan: Plan, give: Give, timetable: Timetable) -> list[Candidate]:
    assert give.known
    low, high = plan.problem.windows[give.label]
    is_below = give.known.values[give.label] < low
    direction, side = Objective(give.label, 1 if is_below else -1), Window(high=high) if is_below else Window(low=low)
    problem = replace(plan.problem, windows={**plan.problem.windows, give.label: side}, objective=direction)
    asking = replace(plan, objectives=[direction], problem=problem)
    found = best_on_seed_graphs(asking, timetable.to_explain(LEAST_SECONDS))
    return found.findings.candidates if found else []


def _nearest(plan: Plan, label: str, candidates: Sequence[Candidate]) -> Candidate | None:
    windows = plan.problem.windows
    others = [name for name in windows if name != label]
    meeting = (each for each in candidates if all(windows[name].holds(each.values[name]) for name in others))
    return min(meeting, key=lambda each: windows[label].distance(each.values[label]), default=None)
