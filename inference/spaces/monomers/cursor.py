"""One search's way through the pairs of monomers.

The scan leaves the pairs that may fit. Each of those is valued once, and each that may still fit is built and offered
once. So the remainder is the highest ceiling among the pairs that have not been valued, or not been offered.
"""

import heapq
import math
import time
from collections import deque
from collections.abc import Iterator
from itertools import starmap
from typing import Protocol

import numpy as np

from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.inference.problem import Problem
from polyseek.inference.search.proof import Remainder
from polyseek.inference.search.space import Supply, Turn
from polyseek.inference.spaces.monomers.pair_order import PairOrder
from polyseek.inference.spaces.monomers.pairs import Pair, Pairs
from polyseek.inference.spaces.monomers.sieve import ROUNDING, Rated, Sieve

# Pairs to value in a turn. A small batch wastes little where a few polymers are wanted, and a large one is quicker
# for each pair and still takes only a fraction of a second.
FEWEST_VALUED, MOST_VALUED = 48, 1024
_VALUED_A_DESIGN = 3
_MOST_WHILE_LEARNING = 256  # Each batch makes the next one a better guess.
_FEWEST_BUILT, _MOST_BUILT, _DESIGNS_TO_A_BUILD = 4, 32, 4
# With this share of its time gone, a search for the best offers what it has, although a better pair may be unvalued.
_TIME_TO_SETTLE = 0.7


class PairSource(Protocol):
    """What a cursor needs of its space."""

    def offer(self, first: int, second: int, pairing: int) -> RepeatUnit | None: ...

    def is_made(self, first: int, second: int) -> bool: ...

    @property
    def effort(self) -> float: ...


class BestFirstCursor:
    """Under an objective: value pairs by falling ceiling, and offer one as soon as no other can beat it."""

    def __init__(self, space: PairSource, sieve: Sieve) -> None:
        self._space = space
        self._sieve = sieve
        self._started = time.monotonic()
        unvalued, valued = sieve.scan()
        self._unvalued = unvalued.best_first()
        self._batch, self._effort_left = FEWEST_VALUED, space.effort
        # Each run is a valued batch, best first. The heap has the next pair of each: minus its ceiling, and its place.
        self._runs: list[Rated] = []
        self._heap: list[tuple[float, int, int]] = []
        self._largest = float(np.abs(unvalued.ceilings).max(initial=0))
        self._add_run(valued)

    @property
    def remainder(self) -> Remainder:
        margin = ROUNDING * self._largest
        return Remainder(max(self._best_unvalued, self._best_valued) + margin, 2 * margin)

    def supply(self, floor: float) -> Supply:
        has_more = self.remainder.may_beat(floor) if self._effort_left > 0 else self._best_valued > floor
        return Supply.NEW if has_more else Supply.NOTHING

    def tighten(self) -> None:
        """The scan has bounded every pair."""

    def offers(self, turn: Turn) -> Iterator[RepeatUnit]:
        """The polymer of the best pair, or nothing if this turn goes to valuing more."""
        is_late = time.monotonic() > self._started + _TIME_TO_SETTLE * (turn.deadline - self._started)
        settles = (is_late or self._effort_left <= 0) and self._best_valued > turn.floor
        if self._best_valued < self._best_unvalued and not settles:
            self._value_more()
        elif unit := self._space.offer(*self._take_best()):
            yield unit

    @property
    def _best_unvalued(self) -> float:
        return float(self._unvalued.ceilings[0]) if len(self._unvalued.ceilings) else -math.inf

    @property
    def _best_valued(self) -> float:
        return -self._heap[0][0] if self._heap else -math.inf

    def _value_more(self) -> None:
        (pairs, ceilings), count = self._unvalued, self._batch
        batch = pairs.take(slice(count))
        self._add_run(self._sieve.rate(batch, self._sieve.valuer.value(batch)))
        self._unvalued = Rated(pairs.take(slice(count, None)), ceilings[count:])
        self._batch = min(2 * count, MOST_VALUED)
        self._effort_left -= count

    def _add_run(self, rated: Rated) -> None:
        self._largest = float(np.abs(rated.ceilings).max(initial=self._largest))
        self._runs.append(rated.best_first())
        self._push(len(self._runs) - 1, 0)

    def _push(self, run: int, place: int) -> None:
        if place < len(ceilings := self._runs[run].ceilings):
            heapq.heappush(self._heap, (-float(ceilings[place]), run, place))

    def _take_best(self) -> Pair:
        _, run, place = heapq.heappop(self._heap)
        self._push(run, place + 1)
        return next(self._runs[run].pairs.take(slice(place, place + 1)).each())


class WindowCursor:
    """Without an objective: value the most promising pairs, and offer the most appealing of those that fit."""

    def __init__(self, space: PairSource, sieve: Sieve, order: PairOrder, problem: Problem, count: int) -> None:
        self._space = space
        self._sieve = sieve
        self._order = order
        self._problem = problem
        unvalued, valued = sieve.scan()
        self._unvalued, self._fitting = unvalued.pairs, valued.pairs
        self._is_drawn = np.zeros(len(self._unvalued.first), dtype=bool)
        self._undrawn, self._effort_left = len(self._is_drawn), space.effort
        self._least_batch = self._batch = min(max(_VALUED_A_DESIGN * count, FEWEST_VALUED), _MOST_WHILE_LEARNING)
        self._to_build = min(max(count // _DESIGNS_TO_A_BUILD, _FEWEST_BUILT), _MOST_BUILT)
        self._built: deque[RepeatUnit] = deque()
        self._offered: set[str] = set()  # Several pairs can give one polymer.
        # A known polymer matters only once the new ones have run out.
        self._put_off: deque[Pair] = deque()

    @property
    def remainder(self) -> Remainder:
        return Remainder(0.0 if self._undrawn or self._has_hits else -math.inf)

    def supply(self, floor: float) -> Supply:
        has_more = self._may_value_more or self._has_hits
        return Supply.NEW if has_more and self.remainder.may_beat(floor) else Supply.NOTHING

    def tighten(self) -> None:
        """There is no objective to bound."""

    def offers(self, turn: Turn) -> Iterator[RepeatUnit]:
        if not self._built:
            self._build_more()
        while self._built and time.monotonic() <= turn.deadline:
            yield self._built.popleft()

    @property
    def _has_hits(self) -> bool:
        return bool(len(self._fitting.first) or self._built or self._put_off)

    @property
    def _may_value_more(self) -> bool:
        return self._undrawn > 0 and self._effort_left > 0

    def _build_more(self) -> None:
        """Choosing among twice as many as are built lets a list avoid a monomer that it has just used."""
        if self._may_value_more and len(self._fitting.first) < 2 * self._to_build:
            self._value_more()
        chosen, self._fitting = self._order.most_appealing(self._fitting, self._to_build)
        self._put_off += [pair for pair in chosen if self._space.is_made(*pair[:2])]
        pairs = [pair for pair in chosen if not self._space.is_made(*pair[:2])]
        if self._put_off and not (pairs or self._may_value_more or len(self._fitting.first)):
            pairs = [self._put_off.popleft()]
        units = []
        for unit in filter(None, starmap(self._space.offer, pairs)):
            if (identity := polymer_id(unit)) not in self._offered:
                self._offered.add(identity)
                units.append(unit)
        self._problem.prepare(units, with_intervals=True)
        self._built += units

    def _value_more(self) -> None:
        if 2 * self._undrawn < len(self._is_drawn):  # Samples would be mostly of pairs that are done with.
            self._unvalued = self._unvalued.take(~self._is_drawn)
            self._is_drawn = np.zeros(self._undrawn, dtype=bool)
        places = self._order.next_places(self._unvalued, self._is_drawn, self._batch)
        batch = self._unvalued.take(places)
        corrections = self._sieve.valuer.value(batch)
        self._order.learn(batch, corrections)
        fitting = self._sieve.rate(batch, corrections).pairs
        self._fitting = Pairs.joined([self._fitting, fitting])
        self._is_drawn[places] = True
        self._undrawn -= len(places)
        self._effort_left -= len(places)
        # Where hits are rare, larger batches get to them, or to the proof, sooner.
        self._batch = self._least_batch if len(fitting.first) >= self._to_build else min(2 * self._batch, MOST_VALUED)
