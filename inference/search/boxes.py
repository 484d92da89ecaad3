"""The scores that no known design of a front matches, as a union of boxes.

Each box is open upwards from its *corner*. A design that is found splits the boxes that hold it, and a proof that a
region is empty removes those inside it.
"""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

Scores = tuple[float, ...]

# A first search is short, since most boxes are empty. Each further try at a box gets half as long again.
FIRST_SECONDS = 0.5
_MORE_TIME = 1.5
# A box that has been tried counts as so many times smaller, so that a barren one does not take all the time.
_TRIED_DISCOUNT = 4
_BEYOND_THE_ENDS = 0.2  # of the front's extent: how much is thought to lie outside it.
RESOLUTION = 1e-6  # of an objective's scale


class BoxSearch(NamedTuple):
    """Look above the corner `aim` for the highest score at `place`."""

    aim: Scores
    place: int
    seconds: float


class Boxes:
    """Any design that no known one matches or beats lies at or above one of the `corners`."""

    def __init__(self, scales: Scores) -> None:
        self._scales = scales
        self.corners: list[Scores] = [(-math.inf,) * len(scales)]
        self._empty: list[Scores] = []
        self._tries = Counter[Scores]()

    def split_at(self, scores: Scores) -> None:
        """Take in a design. To escape it, another must be better in one objective at least."""
        beyond = tuple(self._just_above(score, place) for place, score in enumerate(scores))
        holding = [corner for corner in self.corners if _is_below(corner, beyond)]
        others = [corner for corner in self.corners if corner not in holding]
        raised = (_with(corner, place, level) for corner in holding for place, level in enumerate(beyond))
        parts = list(dict.fromkeys(raised))
        needed = [part for part in parts if not any(beats(part, corner) for corner in [*others, *parts])]
        self.corners = others + [part for part in needed if part not in others]
        self._drop_empty()

    def close_above(self, aim: Scores, place: int, bound: float) -> None:
        """Take in the proof that no design at or above `aim` scores more than `bound` at one place."""
        level = self._just_above(bound, place) if math.isfinite(bound) else bound
        self._empty.append(_with(aim, place, max(aim[place], level)))
        self._drop_empty()

    def next_search(self, known: Sequence[Scores]) -> BoxSearch:
        """Search the largest box. Every other try aims at its middle; the others cover it whole, as a proof needs."""
        spans = {corner: _spans(corner, known) for corner in self.corners}

        def promise(corner: Scores) -> float:
            volume = math.prod(high - low for low, high in spans[corner])
            return volume / math.pow(_TRIED_DISCOUNT, self._tries[corner])

        corner = max(spans, key=promise)
        tries = self._tries[corner]
        self._tries[corner] += 1
        limited = [place for place, level in enumerate(corner) if level > -math.inf]
        limited = limited or list(range(len(corner)))
        place = limited[(self._tries.total() + 1) % len(limited)]
        aim = corner
        if known and tries % 2 == 0:
            for other in set(limited) - {place}:
                aim = _with(aim, other, sum(spans[corner][other]) / 2)
        return BoxSearch(aim, place, FIRST_SECONDS * _MORE_TIME**tries)

    def _just_above(self, score: float, place: int) -> float:
        """A window allows for floating point at its ends, and this step must exceed that."""
        return score + max(RESOLUTION * self._scales[place], 1e-8 * abs(score))

    def _drop_empty(self) -> None:
        self.corners = [corner for corner in self.corners if not self._is_empty(corner)]

    def _is_empty(self, corner: Scores) -> bool:
        return any(_covers(corner, empty) for empty in self._empty)


def beats(first: Scores, second: Scores) -> bool:
    """Whether the first is as good in every objective, and better in one."""
    return first != second and _covers(first, second)


def _covers(first: Scores, second: Scores) -> bool:
    return all(score >= other for score, other in zip(first, second, strict=True))


def _is_below(first: Scores, second: Scores) -> bool:
    return all(score < other for score, other in zip(first, second, strict=True))


def _spans(corner: Scores, known: Sequence[Scores]) -> list[tuple[float, float]]:
    """The part of a box that is worth searching: in each objective, from its corner to the next known score."""
    spans = []
    for place, level in enumerate(corner):
        scores = [design[place] for design in known] or [0.0]
        extent = (max(scores) - min(scores)) or abs(scores[0]) or 1.0
        margin = _BEYOND_THE_ENDS * extent
        low = level if level > -math.inf else min(scores) - margin
        high = min((score for score in scores if score > low), default=low + margin)
        spans.append((low, high))
    return spans


def _with(scores: Scores, place: int, level: float) -> Scores:
    return (*scores[:place], level, *scores[place + 1 :])
