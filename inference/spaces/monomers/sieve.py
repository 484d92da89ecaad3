"""Rule out the pairs that cannot meet the targets, and give each of the others a ceiling on its score.

A prediction is its linear part, plus what the conditions add, plus a correction. The first two are known for every
pair at once. Of the correction, the *scan* knows only the model's bound. To *value* a pair is to work out its
correction from its counts, without building it. Either way the true prediction lies in the range that is used here,
so no pair that fits is lost, and none scores above its ceiling.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.model import BatchModel, Corrections, Model
from polyseek.inference.problem import Problem, Window
from polyseek.inference.spaces.monomers.pairs import Array, Pairs, Tallies
from polyseek.inference.spaces.monomers.profiles import PairProfiles

# The scan adds in another order than a prediction does, and ceilings are kept in single precision.
ROUNDING = 2e-7


class Rated(NamedTuple):
    """Pairs that may fit, each with its ceiling. Without an objective, all ceilings are 0."""

    pairs: Pairs
    ceilings: NDArray[np.float32]

    def best_first(self) -> "Rated":
        """The same pairs, by falling ceiling."""
        order = np.argsort(-self.ceilings)
        return Rated(self.pairs.take(order), self.ceilings[order])


class Valuer:
    """Works out the corrections of pairs, and remembers them for the next search of the space."""

    def __init__(self, profiles: PairProfiles, blocks: int, models: Mapping[str, Model]) -> None:
        self.models = models
        self._profiles = profiles
        self._blocks = blocks + 1
        self._refined = {name: model for name, model in models.items() if model.bound and isinstance(model, BatchModel)}
        self._codes = [np.zeros(0, np.int64)]
        self._found = [np.zeros((0, len(self._refined), 2))]

    def unvalued(self, count: int) -> dict[str, Corrections]:
        """What is known of the corrections of any pairs."""
        return {name: Corrections.within(model.bound, count) for name, model in self.models.items()}

    def value(self, pairs: Pairs) -> dict[str, Corrections]:
        """Each model's corrections for one or more pairs."""
        if not self._refined:
            return self.unvalued(len(pairs.first))
        profiles, sizes = self._profiles.of(pairs, any(model.needs_physics for model in self._refined.values()))
        found = np.array([model.corrections(profiles, sizes) for model in self._refined.values()]).transpose(2, 0, 1)
        self._codes.append(self._code(pairs))
        self._found.append(found)
        return self._by_model(found)

    def recall(self, pairs: Pairs) -> tuple[NDArray[np.bool_], dict[str, Corrections]]:
        """Which of the pairs have been valued, and the corrections of those."""
        if len(self._codes) > 1:
            codes, order = np.unique(np.concatenate(self._codes), return_index=True)
            self._codes, self._found = [codes], [np.concatenate(self._found)[order]]
        (codes,), (found,) = self._codes, self._found
        if not len(codes):
            return np.zeros(len(pairs.first), dtype=bool), self.unvalued(0)
        wanted = self._code(pairs)
        places = np.minimum(codes.searchsorted(wanted), len(codes) - 1)
        is_valued = codes[places] == wanted
        return is_valued, self._by_model(found[places[is_valued]])

    def _by_model(self, found: Array) -> dict[str, Corrections]:
        refined = {name: Corrections(*found[:, place].T) for place, name in enumerate(self._refined)}
        return self.unvalued(len(found)) | refined

    def _code(self, pairs: Pairs) -> NDArray[np.int64]:
        return np.asarray((pairs.pairing.astype(np.int64) * self._blocks + pairs.first) * self._blocks + pairs.second)


class Sieve:
    """Judges pairs for one problem. `is_in_space` tells the pairs that the request allows at all."""

    def __init__(
        self, tallies: Tallies, valuer: Valuer, problem: Problem, is_in_space: Callable[[Pairs], NDArray[np.bool_]]
    ) -> None:
        self._tallies = tallies
        self.valuer = valuer
        self._problem = problem
        self._is_in_space = is_in_space

    def scan(self) -> tuple[Rated, Rated]:
        """All pairs that may fit: those still to be valued, and those that an earlier search has valued."""
        unvalued: list[Rated] = []
        valued: list[Rated] = []
        for batch in self._tallies.all_pairs():
            pairs = batch.take(self._is_in_space(batch))
            rated = self.rate(pairs, self.valuer.unvalued(1))
            is_valued, corrections = self.valuer.recall(rated.pairs)
            unvalued.append(Rated(rated.pairs.take(~is_valued), rated.ceilings[~is_valued]))
            if not valued or is_valued.any():
                valued.append(self.rate(rated.pairs.take(is_valued), corrections))
        return _joined(unvalued), _joined(valued)

    def rate(self, pairs: Pairs, corrections: Mapping[str, Corrections]) -> Rated:
        """Those of the pairs that may fit, given their corrections. A single one stands for all."""
        problem, objective = self._problem, self._problem.objective
        possible, ceilings = np.ones(len(pairs.first), dtype=bool), np.zeros(len(pairs.first))
        for name in {*problem.windows, *([objective.name] if objective else [])}:
            values, added = self._tallies.predictions(pairs, name), problem.condition_part(name)
            low, high = values + added.low + corrections[name].low, values + added.high + corrections[name].high
            window = problem.windows.get(name, Window())
            margin = ROUNDING * (np.abs(values) + max(map(abs, added)) + problem.models[name].bound)
            margin += ROUNDING * abs(problem.models[name].linear.intercept)
            possible &= (high + margin >= window.low) & (low - margin <= window.high)
            if objective and name == objective.name:
                ceilings = np.minimum(high, window.high) if objective.sign > 0 else -np.maximum(low, window.low)
        return Rated(pairs.take(possible), ceilings[possible].astype(np.float32))


def _joined(batches: list[Rated]) -> Rated:
    return Rated(Pairs.joined([pairs for pairs, _ in batches]), np.concatenate([ceilings for _, ceilings in batches]))
