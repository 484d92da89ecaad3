"""The Pareto front of several objectives, found by searches for one objective at a time.

A design's *scores* are its objectives' values times their signs, so that more is better. The scores that no known
design matches form a union of boxes, each open upwards from its *corner*. A search in a box either finds a design,
which splits the boxes that hold it, or proves a part of the box empty. When no box is left, every design of the space
is matched or beaten by a known one, and the front is complete. Until then the largest boxes go first, which spreads
the designs along the front.
"""

import math
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from polyseek.inference.problem import Objective, Window
from polyseek.inference.search.proof import Proof, Remainder, conclude

T = TypeVar("T")
Scores = tuple[float, ...]

FIRST_SECONDS = 0.5
DESIGNS_A_SEARCH = 4
_BEYOND_THE_ENDS = 0.2  # of the front's extent: how much is thought to lie outside it.
_RESOLUTION = 1e-6  # of an objective's scale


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

    @property
    def proof(self) -> Proof:
        return conclude([0.0] * len(self.points), [] if self.is_complete else [Remainder()])


def search_front(
    ask: Callable[[Query], Reply[T]], objectives: Sequence[Objective], scales: Scores, count: int, deadline: float
) -> Front[T]:
    """Scores that differ by less than a millionth of their `scales` are not told apart.

    A complete front with room to spare also gets the designs that tie with its own.
    """
    boxes, points = _Boxes(scales), list[Point[T]]()
    while boxes.corners and time.monotonic() < deadline:
        aim, place, seconds = boxes.next_search([point.scores for point in points])
        until = min(deadline, time.monotonic() + seconds)
        reply = ask(Query(_windows(objectives, aim), objectives[place], DESIGNS_A_SEARCH, until))
        points = unbeaten([*points, *reply.points])
        for point in reply.points:
            boxes.split_at(point.scores)
        boxes.close_above(aim, place, reply.bound)
    for scores in dict.fromkeys(point.scores for point in points):
        if not boxes.corners and len(points) < count:
            ties = ask(Query(_windows(objectives, scores), None, count, deadline)).points
            points = unbeaten([*points, *ties])
    return Front(points, is_complete=not boxes.corners)


def merged(fronts: Sequence[Front[T]]) -> Front[T]:
    """The front of several spaces together."""
    points = unbeaten([point for front in fronts for point in front.points])
    return Front(points, all(front.is_complete for front in fronts))


def unbeaten(points: Sequence[Point[T]]) -> list[Point[T]]:
    """The different points that no other beats, from the highest first score to the lowest."""
    kept: dict[str, Point[T]] = {}
    for point in sorted(points, key=lambda point: point.scores, reverse=True):
        if not any(_covers(other.scores, point.scores) and other.scores != point.scores for other in kept.values()):
            kept.setdefault(point.id, point)
    return list(kept.values())


def spread_out(points: Sequence[Point[T]], count: int) -> list[Point[T]]:
    """The best in each objective, then in turn the point farthest from those taken. They keep their order."""
    if len(points) <= count:
        return list(points)
    scores = np.array([point.scores for point in points])
    scaled = scores / np.where(np.ptp(scores, axis=0) > 0, np.ptp(scores, axis=0), 1)
    ends = list(dict.fromkeys(scores.argmax(axis=0).tolist()))
    taken, distances = list[int](), np.full(len(points), math.inf)
    while len(taken) < count:
        taken.append(ends.pop(0) if ends else int(distances.argmax()))
        distances = np.minimum(distances, np.linalg.norm(scaled - scaled[taken[-1]], axis=1))
        distances[taken] = -1
    return [points[place] for place in sorted(taken)]


class _Search(NamedTuple):
    """Look above the corner `aim` for the highest score at `place`."""

    aim: Scores
    place: int
    seconds: float


class _Boxes:
    """Any design that no known one matches or beats lies at or above one of the `corners`."""

    def __init__(self, scales: Scores) -> None:
        self._scales = scales
        self.corners: list[Scores] = [(-math.inf,) * len(scales)]
        self._empty: list[Scores] = []
        self._tries = Counter[Scores]()

    def split_at(self, scores: Scores) -> None:
        """To escape a design, another must be better in one objective at least."""
        beyond = tuple(self._just_above(score, place) for place, score in enumerate(scores))
        holding = [c for c in self.corners if all(low < high for low, high in zip(c, beyond, strict=True))]
        others = [corner for corner in self.corners if corner not in holding]
        parts = list(dict.fromkeys(_with(c, place, level) for c in holding for place, level in enumerate(beyond)))
        needed = [part for part in parts if not any(_covers(part, c) for c in [*others, *parts] if c != part)]
        self.corners = others + [part for part in needed if part not in others]
        self._drop_empty()

    def close_above(self, aim: Scores, place: int, bound: float) -> None:
        """Take in the proof that no design at or above `aim` scores more than `bound` at one place."""
        level = self._just_above(bound, place) if math.isfinite(bound) else bound
        self._empty.append(_with(aim, place, max(aim[place], level)))
        self._drop_empty()

    def next_search(self, known: Sequence[Scores]) -> _Search:
        """Every other try at a box aims at its middle. The others cover it whole, as a proof needs."""
        spans = {corner: _spans(corner, known) for corner in self.corners}
        corner = max(spans, key=lambda c: math.prod(high - low for low, high in spans[c]) / 4 ** self._tries[c])
        tries = self._tries[corner]
        self._tries[corner] += 1
        limited = [place for place, level in enumerate(corner) if level > -math.inf] or list(range(len(corner)))
        place = limited[(self._tries.total() + 1) % len(limited)]
        middle = tuple(sum(spans[corner][i]) / 2 if i != place and i in limited else c for i, c in enumerate(corner))
        return _Search(middle if known and tries % 2 == 0 else corner, place, FIRST_SECONDS * 1.5**tries)

    def _just_above(self, score: float, place: int) -> float:
        """A window allows for floating point at its ends, and this step must exceed that."""
        return score + max(_RESOLUTION * self._scales[place], 1e-8 * abs(score))

    def _drop_empty(self) -> None:
        self.corners = [c for c in self.corners if not any(_covers(c, empty) for empty in self._empty)]


def _spans(corner: Scores, known: Sequence[Scores]) -> list[tuple[float, float]]:
    """The part of a box that is worth searching: in each objective, from its corner to the next known score."""
    spans = []
    for place, level in enumerate(corner):
        scores = [own[place] for own in known] or [0.0]
        margin = _BEYOND_THE_ENDS * ((max(scores) - min(scores)) or abs(scores[0]) or 1.0)
        low = level if level > -math.inf else min(scores) - margin
        spans.append((low, min((score for score in scores if score > low), default=low + margin)))
    return spans


def _windows(objectives: Sequence[Objective], corner: Scores) -> dict[str, Window]:
    limited = [(objective, level) for objective, level in zip(objectives, corner, strict=True) if level > -math.inf]
    return {name: Window(low=level) if sign > 0 else Window(high=-level) for (name, sign), level in limited}


def _covers(first: Scores, second: Scores) -> bool:
    return all(own >= other for own, other in zip(first, second, strict=True))


def _with(scores: Scores, place: int, level: float) -> Scores:
    return (*scores[:place], level, *scores[place + 1 :])
