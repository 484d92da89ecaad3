"""Search the spaces of a design for the front of several objectives."""

import random
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

from polyseek.inference.assess import assess
from polyseek.inference.design.choose import atom_scope, monomer_scope, searches_atoms
from polyseek.inference.design.screen import ChemistScreen
from polyseek.inference.design.search import side_by_side
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.timetable import Timetable
from polyseek.inference.problem import narrowed_windows
from polyseek.inference.search.drawing import Candidate, search
from polyseek.inference.search.front import Front, Point, Query, Reply, search_front
from polyseek.inference.spaces.scope import Scope
from polyseek.schema import progress

T = TypeVar("T")


class SearchedFront(NamedTuple):
    scope: Scope
    front: Front[Candidate]


def search_fronts(plan: Plan, timetable: Timetable) -> list[SearchedFront]:
    """One front for known monomers and one for atoms, as far as the request has both."""

    def of_atoms(own: Timetable) -> SearchedFront:
        return _search(plan, atom_scope(plan, plan.request.count, own), own)

    if not (monomers := monomer_scope(plan)):
        return [of_atoms(timetable)]
    if not searches_atoms(plan):
        return [_search(plan, monomers, timetable)]
    return side_by_side(partial(_search, plan, monomers), of_atoms, timetable)


def front_by(plan: Plan, ask: Callable[[Query], Reply[T]], timetable: Timetable) -> Front[T]:
    """The front of the plan's objectives among the designs that `ask` can find."""
    scales = tuple(plan.models[name].card.scale for name, _ in plan.objectives)
    with progress.stage("Tracing the front"):
        return search_front(ask, plan.objectives, scales, plan.request.count, timetable.search_until)


def _search(plan: Plan, scope: Scope, timetable: Timetable) -> SearchedFront:
    screen, chance = ChemistScreen(plan, scope), random.Random(plan.request.seed)

    def point_of(candidate: Candidate) -> Point[Candidate]:
        values = assess(plan.problem, candidate.unit).values
        return Point(candidate.id, tuple(sign * values[name] for name, sign in plan.objectives), candidate)

    def ask(query: Query) -> Reply[Candidate]:
        windows = narrowed_windows(plan.problem.windows, query.windows)
        problem = replace(plan.problem, windows=windows, objective=query.objective)
        spaces = chance.sample(scope.spaces, len(scope.spaces))  # A short search reaches only the first few.
        outcome = search(spaces, problem, query.most, query.deadline, chance.randrange(2**31), screen)
        return Reply([point_of(candidate) for candidate in outcome.candidates], outcome.best_possible)

    return SearchedFront(scope, front_by(plan, ask, timetable))
