"""Which pairs to value next for a window, and which hits to offer. The order proves nothing.

A polymer's correction is close to a share for one monomer plus a share for the other. The shares are learnt from the
pairs that have been valued, so that later guesses at the refined prediction are much better than the linear one.
A pair's *merit* is a logarithm of odds, as a block's appeal is.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.reactions.families import FAMILIES
from polyseek.inference.problem import Problem, Window
from polyseek.inference.spaces.monomers.numbering import Numbering, Numbers
from polyseek.inference.spaces.monomers.pairings import Pairing
from polyseek.inference.spaces.monomers.pairs import Array, Pair, Pairs, Tallies
from polyseek.schema.options import LONG_LIST

# A batch is the best of a random sample. Rating one this much larger takes a tenth of the time that valuing it does.
_SAMPLE_TO_BATCH, _SMALLEST_SAMPLE, _LARGEST_SAMPLE = 100, 24_000, 100_000

# In units of a model's bound: the deviation of a monomer's share before it is tried, and of what no share explains.
# Most corrections lie well inside the bound, and two shares explain most of one.
_UNTRIED, _UNEXPLAINED = 0.25, 0.08

# What it costs a pair that an earlier hit had one of its monomers, or its family. This varies the list. A long list
# must reuse monomers, so beyond `_VARIED_UP_TO` designs the cost shrinks in proportion.
_SAME_MONOMER, _SAME_FAMILY = 1.5, 0.4
_VARIED_UP_TO = 40
# A list too long to read instead gains by a monomer that it already has: its chemistry has been worked out, its share
# is known, and the list needs fewer bottles.
_TRIED_MONOMER = 2.5
# It takes nearly every hit, so the rate of hits matters more there, and the choice among them less.
_ODDS_IN_A_LONG_LIST = 2
# Random merit, so that each seed gives other polymers. It is small beside the differences in appeal.
_NOISE = 0.3

# (1 + tanh(0.85 z)) / 2 is within 0.01 of the normal distribution function, and much quicker.
_TANH_SLOPE = 0.85
# Far from a window that function is flat, so there the odds follow a small tail that still falls with the distance.
_TAIL, _NARROWEST = 1e-6, 1e-3


class Shares(NamedTuple):
    """What has been learnt of each block: its share of each model's correction, and the variance of that share."""

    of_models: dict[str, Array]
    variances: Array

    @classmethod
    def untried(cls, problem: Problem, blocks: int) -> "Shares":
        """The empty block, which comes last, has no share."""
        variances = np.append(np.full(blocks, _UNTRIED**2), 0.0)
        return cls({name: np.zeros(blocks + 1) for name in problem.models}, variances)


class PairOrder:
    """Rates pairs by their odds of meeting the targets, and learns from those that are valued."""

    def __init__(
        self,
        tallies: Tallies,
        pairings: Sequence[Pairing],
        appeal: Sequence[float],
        shares: Shares,
        problem: Problem,
        count: int,
        seed: int,
    ) -> None:
        self._tallies = tallies
        self._problem = problem
        self._rng = np.random.default_rng(abs(seed))
        self._appeal = np.array([*appeal, 0.0])
        self._family_of = np.array([FAMILIES.index(pairing.reaction.family) for pairing in pairings])
        self._family_appeal = np.zeros(len(FAMILIES))
        self._variety = min(_VARIED_UP_TO / count, 1)
        self._shares, self._variances = shares
        self._is_long = count > LONG_LIST
        self._for_first_use = np.append(np.full(len(appeal), _TRIED_MONOMER * self._is_long), 0.0)

    def next_places(
        self, numbering: Numbering, numbers: Numbers, is_drawn: NDArray[np.bool_], count: int
    ) -> NDArray[np.intp]:
        """The places of up to `count` promising pairs that have not been drawn. At most half of all have been."""
        size = min(max(_SAMPLE_TO_BATCH * count, _SMALLEST_SAMPLE), _LARGEST_SAMPLE)
        places = np.arange(len(is_drawn)) if len(is_drawn) <= size else self._sample(len(is_drawn), size)
        places = places[~is_drawn[places]]
        if len(places) <= count:
            return places if len(places) else (~is_drawn).nonzero()[0][:count]
        sample = numbering.pairs_at(numbers[places])
        log_odds = self._log_odds(sample) * (_ODDS_IN_A_LONG_LIST if self._is_long else 1)
        merits = self._appeal_of(sample) + log_odds + self._rng.gumbel(0, _NOISE, len(places))
        return np.asarray(places[np.argpartition(-merits, count)[:count]])

    def most_appealing(self, hits: Pairs, count: int) -> tuple[list[Pair], Pairs]:
        """Up to `count` of the hits, and the others. Each that is chosen makes its monomers less appealing."""
        noise = self._rng.gumbel(0, _NOISE, len(hits.first))
        chosen: list[int] = []
        for _ in range(min(count, len(noise))):
            chosen.append(place := int(np.argmax(self._appeal_of(hits) + noise)))
            noise[place] = -np.inf
            blocks = [hits.first[place], hits.second[place]]
            self._appeal[blocks] += self._for_first_use[blocks] - _SAME_MONOMER * self._variety
            self._for_first_use[blocks] = 0
            self._appeal[self._tallies.empty_block] = 0
            self._family_appeal[self._family_of[hits.pairing[place]]] -= _SAME_FAMILY * self._variety
        return list(hits.take(np.array(chosen, dtype=np.intp)).each()), hits.take(np.isfinite(noise))

    def learn(self, pairs: Pairs, corrections: Mapping[str, Array]) -> None:
        """Take in valued pairs: a step of a Kalman filter on the shares of one side, and then on those of the other."""
        variances, blocks = self._variances, len(self._variances)
        for side, other in ((pairs.first, pairs.second), (pairs.second, pairs.first)):
            precisions = 1 / (variances[other] + _UNEXPLAINED**2)
            variances /= 1 + variances * np.bincount(side, precisions, blocks)
            for name, of_pairs in corrections.items():
                shares = self._shares[name]
                unexplained = np.nan_to_num(of_pairs - shares[side] - shares[other])
                shares += variances * np.bincount(side, precisions * unexplained, blocks)

    def _sample(self, total: int, size: int) -> NDArray[np.intp]:
        """One place from each of `size` equal stretches."""
        ends = np.linspace(0, total, size + 1).astype(np.intp)
        return np.asarray(ends[:-1] + (self._rng.random(size) * np.diff(ends)).astype(np.intp))

    def _appeal_of(self, pairs: Pairs) -> Array:
        """By the sum, a long list would pair the few best-known monomers with every rare one."""
        first, second = self._appeal[pairs.first], self._appeal[pairs.second]
        of_blocks = 2 * np.minimum(first, second) if self._is_long else first + second
        return np.asarray(of_blocks + self._family_appeal[self._family_of[pairs.pairing]])

    def _log_odds(self, pairs: Pairs) -> Array:
        """The logarithm of the odds of a hit."""
        log_odds = np.zeros(len(pairs.first))
        deviation = np.sqrt(self._variances[pairs.first] + self._variances[pairs.second] + _UNEXPLAINED**2)
        for name in self._problem.windows:
            if bound := self._problem.models[name].bound:
                log_odds += _log_odds_inside(self._window(name), self._expected_values(pairs, name), deviation, bound)
        return log_odds

    def _expected_values(self, pairs: Pairs, name: str) -> Array:
        shares, bound = self._shares[name], self._problem.models[name].bound
        correction = np.clip(shares[pairs.first] + shares[pairs.second], -bound, bound)
        return np.asarray(self._tallies.predictions(pairs, name) + correction)

    def _window(self, name: str) -> Window:
        """The values that some setting of the conditions brings into a target."""
        target, added = self._problem.windows[name], self._problem.condition_part(name)
        return Window(target.low - added.high, target.high - added.low)


def _log_odds_inside(window: Window, expected: Array, deviation: Array, bound: float) -> Array:
    """How likely values are to lie in a window. Their `deviation` is in units of the bound."""
    spread = deviation * bound
    below_low, below_high = (np.tanh(_TANH_SLOPE * (end - expected) / spread) for end in window)
    width = min(max((window.high - window.low) / bound, _NARROWEST), 1)
    distance = np.abs(np.clip(expected, window.low, window.high) - expected) / spread
    tail = _TAIL * width / (1 + distance) ** 4
    return np.asarray(np.log(np.maximum((below_high - below_low) / 2, tail)))
