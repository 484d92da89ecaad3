"""One search's way through the pairs of monomers.

A scan works out every pair's linear predictions. A prediction lies within its model's bound of those, so the scan
rules out the pairs that cannot meet the targets, and gives each of the others a ceiling on its score. Each of them is
offered once, and the remainder is the highest ceiling not yet offered.
"""

import math
import time
from collections import deque
from collections.abc import Iterator
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.graph.unit import RepeatUnit
from polyseek.inference.problem import Problem, Window
from polyseek.inference.search.proof import Remainder
from polyseek.inference.search.space import Supply, Turn
from polyseek.inference.spaces.monomers.pair_order import PairOrder
from polyseek.inference.spaces.monomers.pairs import ATOMS, Array, Pairs, Tallies
from polyseek.inference.spec.model import Bounds

# The scan adds in another order than a prediction does, and keeps scores in single precision.
_ROUNDING = 2e-7


class PairSource(Protocol):
    """What the cursor needs of its space."""

    @property
    def atoms(self) -> Bounds: ...

    def offer(self, first: int, second: int, pairing: int) -> RepeatUnit | None: ...

    def is_made(self, first: int, second: int) -> bool: ...


class PairCursor:
    """Keeps every pair that may meet the targets, and offers each once."""

    def __init__(self, space: PairSource, tallies: Tallies, order: PairOrder, problem: Problem) -> None:
        self._space = space
        self._tallies = tallies
        self._order = order
        self._problem = problem
        self._pairs, self._ceilings = self._scan()
        if problem.objective:
            best_first = np.argsort(-self._ceilings, kind="stable")
            self._pairs, self._ceilings = self._pairs.take(best_first), self._ceilings[best_first]
        self._margin = _ROUNDING * float(np.abs(self._ceilings).max(initial=0))
        self._drawn = np.zeros(len(self._ceilings), dtype=bool)
        self._first_undrawn = 0
        # Without an objective, a known polymer matters only once the new ones have run out.
        self._put_off: deque[int] = deque()

    @property
    def remainder(self) -> Remainder:
        """Under an objective the pairs are sorted by their ceilings, and without one all have the ceiling 0."""
        if self._has_undrawn():
            return Remainder(float(self._ceilings[self._first_undrawn]) + self._margin, 2 * self._margin)
        return Remainder(0.0 if self._put_off else -math.inf)

    def supply(self, floor: float) -> Supply:
        return Supply.NEW if self.remainder.may_beat(floor) else Supply.NOTHING

    def tighten(self) -> None:
        """The scan has bounded every pair."""

    def offers(self, turn: Turn) -> Iterator[RepeatUnit]:
        """The polymers of the most promising pairs."""
        if not self._has_undrawn():
            yield from self._offer(self._put_off.popleft())
            return
        end = max(self._end_of_rivals(turn.floor), self._first_undrawn + 1)
        for place in self._order.next_places(self._pairs, self._drawn, self._first_undrawn, end):
            if time.monotonic() > turn.deadline:
                return
            self._drawn[place] = True
            first, second = int(self._pairs.first[place]), int(self._pairs.second[place])
            if not self._problem.objective and self._space.is_made(first, second):
                self._put_off.append(place)
            else:
                yield from self._offer(place)

    def _offer(self, place: int) -> Iterator[RepeatUnit]:
        pair = self._pairs.take(np.array([place]))
        if unit := self._space.offer(*(int(side[0]) for side in pair)):
            self._order.learn(pair, unit)
            yield unit

    def _has_undrawn(self) -> bool:
        while self._first_undrawn < len(self._drawn) and self._drawn[self._first_undrawn]:
            self._first_undrawn += 1
        return self._first_undrawn < len(self._drawn)

    def _end_of_rivals(self, floor: float) -> int:
        """The place from which no pair can score above the floor."""
        if not self._problem.objective:
            return len(self._ceilings)
        rising = self._ceilings[::-1]
        return len(rising) - int(np.searchsorted(rising, np.float32(floor - self._margin)))

    def _scan(self) -> tuple[Pairs, NDArray[np.float32]]:
        batches = [pairs.take(self._may_fit(pairs)) for pairs in self._tallies.all_pairs()]
        ceilings = np.concatenate([self._highest_scores(pairs).astype(np.float32) for pairs in batches])
        return Pairs(*map(np.concatenate, zip(*batches, strict=True))), ceilings

    def _may_fit(self, pairs: Pairs) -> NDArray[np.bool_]:
        atoms = self._tallies.column(pairs, ATOMS)
        possible = (self._space.atoms.low <= atoms) & (atoms <= self._space.atoms.high)
        for name, window in self._problem.windows.items():
            values, added = self._tallies.predictions(pairs, name), self._added(name)
            margin = _ROUNDING * max(float(np.abs(values).max()), *map(abs, added))
            possible &= values + added.high + margin >= window.low
            possible &= values + added.low - margin <= window.high
        return possible

    def _highest_scores(self, pairs: Pairs) -> Array:
        if not self._problem.objective:
            return np.zeros(len(pairs.first))
        name, sign = self._problem.objective
        most_added = max(sign * end for end in self._added(name))
        best_in_window = max(sign * end for end in self._problem.windows.get(name, Window()))
        return np.minimum(sign * self._tallies.predictions(pairs, name) + most_added, best_in_window)

    def _added(self, name: str) -> Window:
        """The least and the most that the conditions and the correction can add to a linear prediction."""
        return self._problem.condition_part(name).widened(self._problem.models[name].bound)
