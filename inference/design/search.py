"""Search the spaces of a design for one objective or none: known monomers on one core, atoms on the other."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

from polyseek.etl.workers.forking import can_fork, on_second_core
from polyseek.inference.design.choose import atom_scope, monomer_scope, searches_atoms
from polyseek.inference.design.describe import load_tables
from polyseek.inference.design.screen import ChemistScreen
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.timetable import Timetable
from polyseek.inference.search.drawing import Limits, Outcome, search
from polyseek.inference.spaces.atoms.choose import NoExample
from polyseek.inference.spaces.scope import Scope
from polyseek.schema import progress

T = TypeVar("T")

FEWEST_SPARE, MOST_SPARE = 4, 50
SECONDS_TO_BOUND = 2.0
_MONOMERS_SHARE = 0.35  # of the time, where the two searches must take turns


class Searched(NamedTuple):
    """`seconds` leaves out the choice of the scope."""

    scope: Scope
    outcome: Outcome
    seconds: float


def search_spaces(plan: Plan, timetable: Timetable) -> list[Searched]:
    """Each space is asked for half the designs. If one falls short, the other is asked again for the rest."""
    count, monomers = plan.request.count, monomer_scope(plan)
    if not monomers:
        return [_search(plan, atom_scope(plan, count, timetable), count, timetable)]
    if not searches_atoms(plan):
        return [_search(plan, monomers, count, timetable)]
    if plan.problem.objective:
        shares = [count, max(count // 2, 1)]
    elif count == 1:
        first_look = _search(plan, monomers, count, timetable.share(_MONOMERS_SHARE / 2))
        if first_look.outcome.candidates:
            return [first_look]
        shares = [count, count]
    else:
        shares = [math.ceil(count / 2), count // 2]
    searches = side_by_side(
        partial(_search, plan, monomers, shares[0]),
        lambda own: _search(plan, atom_scope(plan, count, own), shares[1], own),
        timetable,
    )
    for place, (searched, share) in enumerate(zip(searches, shares, strict=False)):
        missing = count - len({candidate.id for own in searches for candidate in own.outcome.candidates})
        found = len(searched.outcome.candidates)
        if missing > 0 and found >= share and not searched.outcome.complete:
            again = _search(plan, searched.scope, found + missing, timetable)
            if len(again.outcome.candidates) > found:
                searches[place] = again._replace(seconds=searched.seconds + again.seconds)
    return searches


def side_by_side(monomers: Callable[[Timetable], T], atoms: Callable[[Timetable], T], timetable: Timetable) -> list[T]:
    """The results of both searches, or of the first alone if there is no example to design atoms around."""
    timetable = replace(timetable, seconds_each=2 * timetable.seconds_each)  # The other finds about as many.
    own = timetable if can_fork() else timetable.share(_MONOMERS_SHARE)
    with on_second_core(partial(atoms, timetable)) as designed:
        known = monomers(own)
        with progress.stage("Designing new monomers"), progress.hidden():
            load_tables()
            try:
                return [known, designed()]
            except NoExample:
                return [known]


def _search(plan: Plan, scope: Scope, count: int, timetable: Timetable) -> Searched:
    """Where polyseek chose the space and there is no objective, it finds spare polymers to choose from."""
    started, spare = time.monotonic(), 0
    if scope.derived and not plan.problem.objective:
        spare = min(max(count // 3, FEWEST_SPARE), MOST_SPARE)
    is_refined = any(model.bound for model in plan.problem.models.values())
    to_bound = min(SECONDS_TO_BOUND, (timetable.describe_until - timetable.search_until) / 3)
    enough = count if spare and scope.specs and is_refined else math.inf  # A spare is not worth a solve there.
    limits = Limits(timetable.patience, to_bound, timetable.seconds_each, enough)
    with progress.stage("Solving", count + spare) as advance:
        outcome = search(
            scope.spaces,
            plan.problem,
            count + spare,
            timetable.search_until,
            plan.request.seed,
            ChemistScreen(plan, scope),
            on_found=lambda: advance(1),
            limits=limits,
        )
    return Searched(scope, outcome, time.monotonic() - started)
