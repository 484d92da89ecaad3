"""One search's way through the pairs of monomers.

The scan leaves the pairs that may fit. Each of those is valued at most once by each model, and each that may still fit
is built and offered once. So the remainder is the highest ceiling among the pairs that have not been offered.
"""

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
from polyseek.inference.spaces.monomers.pairs import Array, Pair, Pairs
from polyseek.inference.spaces.monomers.sieve import ROUNDING, Bounded, Places, Sieve

# Pairs to value in a turn. A small batch wastes little where a few polymers are wanted, and a large one is quicker
# for each pair and still takes only a fraction of a second.
FEWEST_VALUED, MOST_VALUED = 48, 1024
_VALUED_A_DESIGN = 3
_MOST_WHILE_LEARNING = 256  # Each batch makes the next one a better guess.
_BARREN_BATCHES = 3  # After so many in a row, a window is hard to hit.
_FEWEST_BUILT, _MOST_BUILT, _DESIGNS_TO_A_BUILD = 4, 32, 4
# With this share of its time gone, a search for the best offers what it has, although a better pair may be unvalued.
_TIME_TO_SETTLE = 0.7
# A search for the best holds so many pairs, or this share of all. That bounds both its memory and its number of scans.
FEWEST_LEADERS, _SHARE_OF_LEADERS = 50_000, 1 / 32


class PairSource(Protocol):
    """What a cursor needs of its space."""

    def offer(self, first: int, second: int, pairing: int) -> RepeatUnit | None: ...

    def is_made(self, first: int, second: int) -> bool: ...

    @property
    def effort(self) -> float: ...


class BestFirstCursor:
    """Under an objective: value pairs by falling ceiling, and offer one as soon as no other can beat it.

    It holds only the *leaders*, which have the highest ceilings. When those are done with, it scans again.
    """

    def __init__(self, space: PairSource, sieve: Sieve) -> None:
        self._space = space
        self._sieve = sieve
        self._started = time.monotonic()
        self._batches, self._effort_left = [FEWEST_VALUED] * len(sieve.names), space.effort
        self._offered: list[int] = []
        self._largest = 0.0
        if math.isinf(space.effort):  # A given effort must always give the same answer.
            sieve.recall()
        self._choose_leaders()

    @property
    def remainder(self) -> Remainder:
        margin = ROUNDING * self._largest
        return Remainder(max(self._best_unvalued, self._best_valued, self._best_of_the_rest) + margin, 2 * margin)

    def supply(self, floor: float) -> Supply:
        has_more = self.remainder.may_beat(floor) if self._effort_left > 0 else self._best_valued > floor
        return Supply.NEW if has_more else Supply.NOTHING

    def tighten(self) -> None:
        """The scan has bounded every pair."""

    def offers(self, turn: Turn) -> Iterator[RepeatUnit]:
        """The polymer of the best pair, or nothing if this turn goes to valuing more."""
        is_late = time.monotonic() > self._started + _TIME_TO_SETTLE * (turn.deadline - self._started)
        settles = (is_late or self._effort_left <= 0) and self._best_valued > turn.floor
        if settles or self._best_valued >= max(self._best_unvalued, self._best_of_the_rest):
            if unit := self._space.offer(*self._take_best()):
                yield unit
        elif self._best_unvalued >= self._best_of_the_rest:
            self._value_more()
        else:
            self._choose_leaders()

    def _choose_leaders(self) -> None:
        sieve, held, rest = self._sieve, list[Bounded](), -math.inf
        most = max(FEWEST_LEADERS, int(_SHARE_OF_LEADERS * sieve.numbering.size))
        for pairs in sieve.scan():
            ceilings = sieve.ceilings(pairs)
            self._largest = float(np.abs(ceilings).max(initial=self._largest))
            ceilings[np.isin(pairs.numbers, self._offered)] = -math.inf
            held.append(pairs.take(ceilings > rest))
            if sum(len(each.numbers) for each in held) > 2 * most:
                ceilings = sieve.ceilings(pairs := Bounded.joined(held))
                order = np.argpartition(-ceilings, most)
                held, rest = [pairs.take(np.sort(order[:most]))], float(ceilings[order[most]])
        self._leaders, self._best_of_the_rest = Bounded.joined(held), rest
        # The ceilings of the leaders that every model has valued, and those of the others.
        self._valued, self._unvalued = np.empty((2, len(self._leaders.numbers)))
        self._rate(np.arange(len(self._leaders.numbers)), self._leaders)

    def _value_more(self) -> None:
        """Let the quickest model that has not valued the best pair take a batch. The best of those go to all models."""
        sieve, leaders = self._sieve, self._leaders
        row = int(leaders.is_valued[:, self._unvalued.argmax()].argmin())
        is_due = leaders.is_valued[:row].all(axis=0) & ~leaders.is_valued[row]
        places = _highest(np.where(is_due, self._unvalued, -np.inf), count := self._batches[row])
        sieve.value(batch := leaders.take(places), row)
        is_limited = math.isfinite(self._effort_left)
        best = _highest(sieve.ceilings(batch), count if is_limited else FEWEST_VALUED)
        sieve.value_those_that_fit(finished := batch.take(best))
        batch.put(best, finished)
        leaders.put(places, batch)
        self._rate(places, batch)
        self._batches[row] = min(2 * count, MOST_VALUED if is_limited else sieve.most_at_once(sieve.names[row]))
        self._effort_left -= count

    def _rate(self, places: Places, pairs: Bounded) -> None:
        ceilings, is_valued = self._sieve.ceilings(pairs), pairs.is_valued.all(axis=0)
        self._valued[places] = np.where(is_valued, ceilings, -np.inf)
        self._unvalued[places] = np.where(is_valued, -np.inf, ceilings)
        self._best_valued = float(self._valued.max(initial=-math.inf))
        self._best_unvalued = float(self._unvalued.max(initial=-math.inf))

    def _take_best(self) -> Pair:
        place = int(self._valued.argmax())
        self._valued[place] = -math.inf
        self._best_valued = float(self._valued.max())
        self._offered.append(int(self._leaders.numbers[place]))
        return self._sieve.pair_at(self._leaders, place)


class WindowCursor:
    """Without an objective: value the most promising pairs, and offer the most appealing of those that fit.

    So that a seed always gives the same polymers, it uses what earlier designs have valued only for a hard window.
    """

    def __init__(self, space: PairSource, sieve: Sieve, order: PairOrder, problem: Problem, count: int) -> None:
        self._space = space
        self._sieve = sieve
        self._order = order
        self._problem = problem
        self._fitting: Pairs
        self._scan()
        self._effort_left, self._barren, self._is_hard = space.effort, 0, False
        self._least_batch = self._batch = min(max(_VALUED_A_DESIGN * count, FEWEST_VALUED), _MOST_WHILE_LEARNING)
        self._to_build = min(max(count // _DESIGNS_TO_A_BUILD, _FEWEST_BUILT), _MOST_BUILT)
        self._built: deque[RepeatUnit] = deque()
        self._offered: set[str] = set()  # Several pairs can give one polymer.
        # A known polymer matters only once the new ones have run out.
        self._put_off: deque[Pair] = deque()
        self._chosen: set[Pair] = set()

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
            self._build_more(turn.deadline)
        while self._built and time.monotonic() <= turn.deadline:
            yield self._built.popleft()

    @property
    def _has_hits(self) -> bool:
        return bool(len(self._fitting.first) or self._built or self._put_off)

    @property
    def _may_value_more(self) -> bool:
        return self._undrawn > 0 and self._effort_left > 0

    def _build_more(self, deadline: float) -> None:
        """Choosing among twice as many as are built lets a list avoid a monomer that it has just used."""
        if self._may_value_more and len(self._fitting.first) < 2 * self._to_build:
            self._value_more(deadline)
        chosen, self._fitting = self._order.most_appealing(self._fitting, self._to_build)
        chosen = [pair for pair in chosen if pair not in self._chosen]  # A second scan brings them again.
        self._chosen.update(chosen)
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

    def _scan(self) -> None:
        unvalued, valued = [], []
        for pairs in self._sieve.scan():
            is_valued = pairs.is_valued.all(axis=0)
            unvalued.append(pairs.numbers[~is_valued])
            valued.append(pairs.numbers[is_valued])
        self._unvalued = np.concatenate(unvalued)
        self._fitting = self._sieve.numbering.pairs_at(np.concatenate(valued))
        self._is_drawn = np.zeros(len(self._unvalued), dtype=bool)
        self._undrawn = len(self._unvalued)

    def _value_more(self, deadline: float) -> None:
        sieve, numbering = self._sieve, self._sieve.numbering
        if self._barren == _BARREN_BATCHES and math.isinf(self._effort_left) and not self._is_hard:
            self._is_hard = True
            sieve.recall()
            self._scan()
            return
        if 2 * self._undrawn < len(self._is_drawn):  # Samples would be mostly of pairs that are done with.
            self._unvalued = self._unvalued[~self._is_drawn]
            self._is_drawn = np.zeros(self._undrawn, dtype=bool)
        places = self._order.next_places(numbering, self._unvalued, self._is_drawn, self._batch)
        batch = sieve.at(self._unvalued[places])
        for row in range(len(sieve.names)):  # The order learns most if every model values every pair.
            sieve.value(batch, row, sieve.may_fit(batch) if self._is_hard else True, deadline)
        pairs, may_fit, is_valued = numbering.pairs_at(batch.numbers), sieve.may_fit(batch), batch.is_valued.all(axis=0)
        self._order.learn(pairs, sieve.corrections(batch))
        self._fitting = Pairs.joined([self._fitting, hits := pairs.take(may_fit & is_valued)])
        self._is_drawn[done := places[is_valued | ~may_fit]] = True
        self._undrawn -= len(done)
        self._effort_left -= len(done)
        self._barren = 0 if len(hits.first) else self._barren + 1
        # Where hits are rare, larger batches get to them, or to the proof, sooner.
        most = sieve.most_at_once(sieve.names[0]) if self._is_hard else MOST_VALUED
        self._batch = self._least_batch if len(hits.first) >= self._to_build else min(2 * self._batch, most)


def _highest(ceilings: Array, count: int) -> Places:
    """Return the places of up to `count` of the highest ceilings, of pairs that may fit."""
    (places,) = (ceilings > -np.inf).nonzero()
    return places if len(places) <= count else places[np.argpartition(-ceilings[places], count)[:count]]
