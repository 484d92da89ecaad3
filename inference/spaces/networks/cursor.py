"""One search through a space of mixtures. Nothing is known of a mixture until it has been predicted."""

import heapq
import math
import random
import time
from collections.abc import Iterator, Sequence
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from polyseek.chem.formulations.drawbacks import drawbacks_of
from polyseek.chem.formulations.mixtures import Grid, Point
from polyseek.chem.formulations.segmented import as_mixture
from polyseek.chem.polymer import Polymer
from polyseek.inference.problem import Problem
from polyseek.inference.search.proof import Remainder
from polyseek.inference.search.space import Supply, Turn
from polyseek.inference.spaces.networks.ledger import Entry, Ledger
from polyseek.schema import progress

_AT_ONCE = 48
_ROUNDING = 1e-8  # of a value. The search works each one out again, in another order.
_SHARE_FOR_LOOKING = 0.8  # of the time. The rest is for the search to take what was found.
_SECONDS_FOR_LOOKING = 20.0
_BATCHES_FOR_VARIETY = 6


class _Fit(NamedTuple):
    """These sort with the best first. `unease` is how far the values fall short of lying well inside the targets."""

    minus_score: float
    unease: float
    number: int


class MixtureCursor:
    """Predicts in batches: half from a shuffled sweep, which ends in a proof, and half beside the best so far."""

    def __init__(self, ledger: Ledger, problem: Problem, seed: int) -> None:
        self._ledger = ledger
        self._problem = problem
        self._sweep = _sweep(ledger.grids, random.Random(seed))
        self._read = 0
        self._fits: list[_Fit] = []
        self._awkward: list[_Fit] = []  # with a drawback
        self._repeats: list[_Fit] = []  # of monomers that have been offered in other amounts
        self._leads: list[tuple[float, float, int]] = []
        self._offered: set[frozenset[str]] = set()
        self._margin = 0.0
        self._has_looked = False
        self._batches_since_offer = 0

    @property
    def remainder(self) -> Remainder:
        if not self._is_exhausted:
            return Remainder()
        best = max((-heap[0].minus_score for heap in self._heaps if heap), default=-math.inf)
        return Remainder(best + self._margin, 2 * self._margin)

    def supply(self, floor: float) -> Supply:
        return Supply.NEW if self.remainder.may_beat(floor) else Supply.NOTHING

    def tighten(self) -> None:
        """Only predicting every mixture bounds them."""

    def offers(self, turn: Turn) -> Iterator[Polymer]:
        self._read_ledger()
        if self._problem.objective and not self._has_looked:
            self._has_looked, now = True, time.monotonic()
            until = now + min(_SHARE_FOR_LOOKING * (turn.deadline - now), _SECONDS_FOR_LOOKING)
            while not self._is_exhausted and time.monotonic() < until:
                self._look()
        if entry := self._take(turn.floor):
            self._batches_since_offer = 0
            yield entry.network
        elif not self._is_exhausted:
            self._look()

    @property
    def _is_exhausted(self) -> bool:
        return self._ledger.is_complete and self._read == len(self._ledger.entries)

    @property
    def _heaps(self) -> tuple[list[_Fit], ...]:
        return self._fits, self._awkward, self._repeats

    def _take(self, floor: float) -> Entry | None:
        """Return the best mixture of new monomers and without a drawback, or failing that the next best kind."""
        entries = self._ledger.entries
        for heap in (self._fits, self._awkward):
            while heap and (proper := self._heap_for(entries[heap[0].number])) is not heap:
                heapq.heappush(proper, heapq.heappop(heap))
        may_settle = self._is_exhausted or self._batches_since_offer >= _BATCHES_FOR_VARIETY
        for heap in self._heaps if may_settle else (self._fits,):
            if heap and -heap[0].minus_score + self._margin > floor:
                entry = entries[heapq.heappop(heap).number]
                self._offered.add(entry.monomers)
                return entry
        return None

    def _heap_for(self, entry: Entry) -> list[_Fit]:
        if entry.monomers in self._offered:
            return self._repeats
        mixture = as_mixture(entry.network)
        return self._awkward if mixture and drawbacks_of(mixture) else self._fits

    def _look(self) -> None:
        progress.checkpoint()
        ledger = self._ledger
        points: list[tuple[Grid, Point]] = []
        while self._leads and len(points) < _AT_ONCE // 2:
            entry = ledger.entries[self._leads[0][-1]]
            around = ((entry.grid, point) for point in entry.grid.neighbours(entry.point))
            points += islice((each for each in around if each not in points and ledger.is_new(each)), _AT_ONCE // 2)
            if len(points) < _AT_ONCE // 2:
                heapq.heappop(self._leads)
        swept = list(islice(filter(ledger.is_new, self._sweep), _AT_ONCE // 2 if points else _AT_ONCE))
        ledger.enter([*points, *swept])
        ledger.is_complete |= not swept
        self._batches_since_offer += 1
        self._read_ledger()

    def _read_ledger(self) -> None:
        """Rate the mixtures that have been predicted since the last time, by this search or by another."""
        for number in range(self._read, len(self._ledger.entries)):
            entry = self._ledger.entries[number]
            miss, minus_score, unease = min(map(self._rating, entry.values))
            heapq.heappush(self._leads, (miss, minus_score, number))
            if not miss:
                heapq.heappush(self._fits, _Fit(minus_score, unease, number))
                self._margin = max(self._margin, _ROUNDING * abs(minus_score))
        self._read = len(self._ledger.entries)

    def _rating(self, values: dict[str, float]) -> tuple[float, float, float]:
        """Return how far one sample misses the targets, minus its score, and its unease."""
        problem, miss, unease = self._problem, 0.0, 0.0
        for name, window in problem.windows.items():
            value, comfort = values[name], problem.comfort.get(name) or 1.0
            miss += max(window.distance(value) - _ROUNDING * abs(value), 0) / comfort
            unease -= min(value - window.low, window.high - value, comfort) / comfort
        objective = problem.objective
        return miss, -objective.sign * values[objective.name] if objective else 0.0, round(unease, 1)


def _sweep(grids: Sequence[Grid], rng: random.Random) -> Iterator[tuple[Grid, Point]]:
    """Yield every point once. The grids take turns, so the small ones, of few ingredients, are finished first."""

    def shuffled(grid: Grid) -> Iterator[tuple[Grid, Point]]:
        size = grid.size
        start, step = rng.randrange(size), round(0.618 * size)
        while math.gcd(step, size) != 1:
            step += 1
        return ((grid, grid.point((start + step * turn) % size)) for turn in range(size))

    return filter(None, chain.from_iterable(zip_longest(*map(shuffled, grids))))
