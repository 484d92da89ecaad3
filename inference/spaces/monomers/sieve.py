"""Bound the predictions of pairs, and rule out those that cannot meet the targets.

A prediction is its linear part, plus what the conditions add, plus a correction. The first two are known for every
pair at once. Of the correction, the *scan* knows the model's bound, or else what has been valued. To *value* a pair is
to work out its correction from its counts, without building it. Either way the true prediction lies in the range that
is used here, so no pair that fits is lost, and none scores above its ceiling.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyseek.inference.problem import Problem, Window
from polyseek.inference.spaces.monomers.numbering import Numbers
from polyseek.inference.spaces.monomers.pairs import Array, Pair, Pairs, Tallies
from polyseek.inference.spaces.monomers.valuing import Valuer
from polyseek.schema import progress

Mask = NDArray[np.bool_]
Places = NDArray[np.intp]

ROUNDING = 2e-7  # The scan adds in another order than a prediction does.


class Bounded(NamedTuple):
    """Some pairs, with a row for each of a sieve's models: the ends of each prediction, and whether it is valued."""

    numbers: Numbers
    low: Array
    high: Array
    is_valued: Mask

    def take(self, which: Places | Mask) -> "Bounded":
        """Return a copy of some of the pairs."""
        places = which.nonzero()[0] if which.dtype == bool else which
        return Bounded._make(array.take(places, axis=-1) for array in self)

    def put(self, places: Places, others: "Bounded") -> None:
        """Replace some of the pairs."""
        for array, other in zip(self, others, strict=True):
            array[..., places] = other

    @classmethod
    def joined(cls, batches: Sequence["Bounded"]) -> "Bounded":
        """Return the pairs of one or more batches, in their order."""
        return cls(*(np.concatenate(arrays, axis=-1) for arrays in zip(*batches, strict=True)))


class Sieve:
    """Judges pairs for one problem. `is_in_space` tells those that the request allows, unless it allows all.

    Its `names` are those of the problem's targets and objective, and any `others`. The quickest model comes first.
    """

    def __init__(
        self,
        tallies: Tallies,
        valuer: Valuer,
        problem: Problem,
        is_in_space: Callable[[Pairs], Mask] | None,
        others: Iterable[str] = (),
    ) -> None:
        self._tallies, self._valuer, self._problem, self._is_in_space = tallies, valuer, problem, is_in_space
        self.numbering = valuer.numbering
        names = dict.fromkeys([*problem.windows, *([problem.objective.name] if problem.objective else []), *others])
        self.names = sorted(names, key=lambda name: -self.most_at_once(name))
        self._refined = {row: name for row, name in enumerate(self.names) if name in valuer.refined}
        self._added = {name: problem.condition_part(name) for name in names}

    def most_at_once(self, name: str) -> int:
        """Return how many pairs a model values in a fraction of a second."""
        return self._valuer.most_at_once(name) if name in self._valuer.refined else self.numbering.size

    def recall(self) -> None:
        """Let the next scan use what earlier designs have valued."""
        for name in self._refined.values():
            self._valuer.recall(name)

    def scan(self) -> Iterator[Bounded]:
        """Return all pairs that may fit, in batches."""
        known = {row: self._valuer.valued(name) for row, name in self._refined.items()}
        for numbers, grids in self.numbering.stretches():
            progress.checkpoint()
            pairs = self._unvalued(numbers, grids)
            for row, valued in known.items():
                start, end = valued.numbers.searchsorted(numbers[[0, -1]] + np.arange(2, dtype=numbers.dtype))
                self._narrow(pairs, row, valued.numbers[start:end] - numbers[0], valued.ends[start:end])
            if self._problem.windows:
                pairs = pairs.take(self.may_fit(pairs))
            yield pairs.take(self._is_in_space(self.numbering.pairs_at(pairs.numbers))) if self._is_in_space else pairs

    def at(self, numbers: Numbers) -> Bounded:
        """Return some pairs as the last scan saw them."""
        pairs = self._unvalued(numbers, [self.numbering.pairs_at(numbers)])
        for row, name in self._refined.items():
            if len((valued := self._valuer.valued(name, with_latest=False)).numbers):
                found = np.minimum(valued.numbers.searchsorted(numbers), len(valued.numbers) - 1)
                (places,) = (valued.numbers[found] == numbers).nonzero()
                self._narrow(pairs, row, places, valued.ends[found[places]])
        return pairs

    def value(self, pairs: Bounded, row: int, which: Mask | bool = True, deadline: float = math.inf) -> None:
        """Narrow the predictions of one model for some of the pairs, as far as there is time."""
        (places,) = (which & ~pairs.is_valued[row]).nonzero()
        name = self.names[row]
        for start in range(0, len(places), most := self.most_at_once(name)):
            progress.checkpoint()
            if time.monotonic() > deadline:
                return
            some = places[start : start + most]
            self._narrow(pairs, row, some, self._valuer.value(pairs.numbers[some], name))

    def value_those_that_fit(self, pairs: Bounded, deadline: float = math.inf) -> None:
        """Value the pairs with one model after another, each for as long as it may fit."""
        for row in self._refined:
            self.value(pairs, row, self.may_fit(pairs), deadline)

    def may_fit(self, pairs: Bounded) -> Mask:
        """Return which pairs may meet all targets."""
        possible = np.ones(len(pairs.numbers), dtype=bool)
        for name, (low, high) in self._problem.windows.items():
            row = self.names.index(name)
            possible &= pairs.high[row] >= low - self.margin(name, low)
            possible &= pairs.low[row] <= high + self.margin(name, high)
        return possible

    def ceilings(self, pairs: Bounded) -> Array:
        """Return the most that each pair can score, but for rounding. It is minus infinity if it cannot fit."""
        assert self._problem.objective
        name, sign = self._problem.objective
        row, window = self.names.index(name), self._problem.windows.get(name, Window())
        scores = np.minimum(pairs.high[row], window.high) if sign > 0 else -np.maximum(pairs.low[row], window.low)
        return np.where(self.may_fit(pairs), scores, -np.inf) if self._problem.windows else scores

    def corrections(self, pairs: Bounded) -> dict[str, Array]:
        """Return the middle of each refined model's corrections. It is NaN where a pair is not valued."""
        blocks, found = self.numbering.pairs_at(pairs.numbers), {}
        for row, name in self._refined.items():
            middles = (pairs.low[row] + pairs.high[row] - sum(self._added[name])) / 2
            found[name] = np.where(pairs.is_valued[row], middles - self._tallies.predictions(blocks, name), np.nan)
        return found

    def margin(self, name: str, value: float) -> float:
        """Return the most by which rounding can have moved a prediction near this value."""
        model = self._problem.models[name]
        return ROUNDING * (abs(value) + max(map(abs, self._added[name])) + model.bound + abs(model.linear.intercept))

    def pair_at(self, pairs: Bounded, place: int) -> Pair:
        """Return the blocks and the pairing of one of the pairs."""
        return next(self.numbering.pairs_at(pairs.numbers[place : place + 1]).each())

    def _unvalued(self, numbers: Numbers, parts: Sequence[Pairs]) -> Bounded:
        shape = (len(self.names), len(numbers))
        pairs = Bounded(numbers, np.empty(shape), np.empty(shape), np.ones(shape, dtype=bool))
        for row, name in enumerate(self.names):
            linear = np.concatenate([self._tallies.predictions(part, name).ravel() for part in parts])
            added = self._added[name].widened(self._problem.models[name].bound)
            np.add(linear, added.low, out=pairs.low[row])
            np.add(linear, added.high, out=pairs.high[row])
            pairs.is_valued[row] = row not in self._refined
        return pairs

    def _narrow(self, pairs: Bounded, row: int, places: NDArray[np.signedinteger], ends: NDArray[np.float32]) -> None:
        """Put the ends of their corrections in place of the bound, for pairs that were not valued."""
        bound, places = self._problem.models[self.names[row]].bound, places.astype(np.intp)
        pairs.low[row][places] += ends[:, 0].astype(float) + bound
        pairs.high[row][places] += ends[:, 1].astype(float) - bound
        pairs.is_valued[row][places] = True
