"""The Pareto front of several objectives.

A space that can bound all its polymers at once enters them in a contest. Any other is searched for one objective at a
time, as follows.

A design's *scores* are its objectives' values times their signs, so that more is better. The scores that no known
design matches form a union of `Boxes`. A search in a box either finds a design or proves a part of the box empty. When
no box is left, every design of the space is matched or beaten by a known one, and the front is complete. Until then
the largest boxes go first, which spreads the designs along the front.
"""

import math
import random
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from polyseek.inference.problem import Objective, Problem, Window, narrowed_windows
from polyseek.inference.search.boxes import RESOLUTION, Boxes, Scores, beats
from polyseek.inference.search.contest import Bulk, FrontContest
from polyseek.inference.search.drawing import search
from polyseek.inference.search.findings import Candidate, Findings, Screen, SetAside
from polyseek.inference.search.proof import Remainder
from polyseek.inference.search.space import Space

T = TypeVar("T")

DESIGNS_A_SEARCH = 4  # The runners-up in one objective are often on the front, and come at little cost.


class Point(NamedTuple, Generic[T]):
    id: str
    scores: Scores
    design: T


class Query(NamedTuple):
    """Up to `most` designs that meet the request and these further windows, the best by `objective` first."""

    windows: Mapping[str, Window]
    objective: Objective | None
    most: int
    deadline: float


class Reply(NamedTuple, Generic[T]):
    """No design that answers the query scores above `bound`. That is minus infinity if there is none."""

    points: list[Point[T]]
    bound: float


class Front(NamedTuple, Generic[T]):
    """None of the `points` beats another. If `is_complete`, no other design of the space is better in any way."""

    points: list[Point[T]]
    is_complete: bool


def search_front(
    spaces: Sequence[Space],
    problem: Problem,
    scales: Mapping[Objective, float],
    count: int,
    deadline: float,
    seed: int = 0,
    screen: Screen | None = None,
) -> Findings:
    """The front of the spaces. `scales` has each objective, with a difference in it that matters.

    No design of a front ranks above another, so all get the score 0. Then it is optimal just if it is complete.
    """
    objectives = list(scales)
    rng = random.Random(seed)
    set_aside: dict[str, SetAside] = {}

    def ask(query: Query) -> Reply[Candidate]:
        windows = narrowed_windows(problem.windows, query.windows)
        narrower = replace(problem, windows=windows, objective=query.objective)
        shuffled = rng.sample(spaces, len(spaces))  # A short search reaches only the first few.
        found = search(shuffled, narrower, query.most, query.deadline, rng.randrange(2**31), screen)
        for candidate, objection in found.set_aside:
            set_aside[candidate.id] = SetAside(replace(candidate, score=0.0), objection)
        return Reply(points_of(found.candidates, objectives), found.best_possible)

    if len(spaces) == 1 and isinstance(spaces[0], Bulk):
        contest = FrontContest(problem, [(each.name, each, scales[each]) for each in objectives], RESOLUTION, screen)
        is_complete = spaces[0].enter_all(contest, deadline)
        set_aside |= contest.set_aside
        front = Front(unbeaten(points_of(contest.accepted, objectives)), is_complete)
        front = _with_ties(ask, objectives, front, count, deadline)
    else:
        front = trace_front(ask, objectives, tuple(scales.values()), count, deadline)
    candidates = [replace(point.design, score=0.0) for point in front.points]
    remainders = [] if front.is_complete else [Remainder()]
    return Findings(candidates, remainders, list(set_aside.values()), is_timed_out=not front.is_complete)


def trace_front(
    ask: Callable[[Query], Reply[T]], objectives: Sequence[Objective], scales: Scores, count: int, deadline: float
) -> Front[T]:
    """Ask for one box after another. Scores that differ by less than a millionth of their `scales` count as equal.

    A complete front with room to spare also gets the designs that tie with its own.
    """
    boxes = Boxes(scales)
    points: list[Point[T]] = []
    while boxes.corners and time.monotonic() < deadline:
        aim, place, seconds = boxes.next_search([point.scores for point in points])
        until = min(deadline, time.monotonic() + seconds)
        reply = ask(Query(_windows(objectives, aim), objectives[place], DESIGNS_A_SEARCH, until))
        points = unbeaten([*points, *reply.points])
        for point in reply.points:
            boxes.split_at(point.scores)
        boxes.close_above(aim, place, reply.bound)
    return _with_ties(ask, objectives, Front(points, not boxes.corners), count, deadline)


def _with_ties(
    ask: Callable[[Query], Reply[T]], objectives: Sequence[Objective], front: Front[T], count: int, deadline: float
) -> Front[T]:
    points, is_complete = front
    for scores in dict.fromkeys(point.scores for point in points):
        if is_complete and len(points) < count:
            ties = ask(Query(_windows(objectives, scores), None, count, deadline)).points
            points = unbeaten([*points, *ties])
    return Front(points, is_complete)


def points_of(candidates: Sequence[Candidate], objectives: Sequence[Objective]) -> list[Point[Candidate]]:
    """Each candidate at its place in the space of scores."""
    return [Point(candidate.id, candidate.scores(objectives), candidate) for candidate in candidates]


def unbeaten(points: Sequence[Point[T]]) -> list[Point[T]]:
    """The different points that no other beats, from the highest first score to the lowest."""
    kept: dict[str, Point[T]] = {}
    for point in sorted(points, key=lambda point: point.scores, reverse=True):
        if not any(beats(other.scores, point.scores) for other in kept.values()):
            kept.setdefault(point.id, point)
    return list(kept.values())


def spread_out(points: Sequence[Point[T]], count: int) -> list[Point[T]]:
    """The best in each objective, then in turn the point farthest from those taken. They keep their order."""
    if len(points) <= count:
        return list(points)
    scores = np.array([point.scores for point in points])
    extents = np.ptp(scores, axis=0)
    scaled = scores / np.where(extents > 0, extents, 1)
    ends = list(dict.fromkeys(scores.argmax(axis=0).tolist()))
    taken: list[int] = []
    distances = np.full(len(points), math.inf)
    while len(taken) < count:
        taken.append(ends.pop(0) if ends else int(distances.argmax()))
        distances = np.minimum(distances, np.linalg.norm(scaled - scaled[taken[-1]], axis=1))
        distances[taken] = -1
    return [points[place] for place in sorted(taken)]


def _windows(objectives: Sequence[Objective], corner: Scores) -> dict[str, Window]:
    """The windows of the values whose scores lie at or above a corner."""
    pairs = zip(objectives, corner, strict=True)
    return {objective.name: objective.at_least(level) for objective, level in pairs if level > -math.inf}
