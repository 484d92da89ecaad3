"""Which pairs of monomers to try next. The order decides how soon good polymers are found, and proves nothing.

A polymer's correction is close to a share for one monomer plus a share for the other. The shares are learnt from the
pairs that have been tried, so that later guesses at the refined prediction are much better than the linear one.
A pair's *merit* is a logarithm of odds, as a block's appeal is.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.reactions.families import FAMILIES
from polyseek.inference.problem import Problem, Window
from polyseek.inference.spaces.monomers.pairings import Pairing
from polyseek.inference.spaces.monomers.pairs import Array, Pairs, Tallies

# Rating a sample of this size takes about as long as building one polymer, and a turn builds a dozen of it.
SAMPLE = 6000
A_TURN = 12
# The pairs at the head of the list are always in the sample: under an objective they have the highest ceilings.
_HEAD = SAMPLE // 4
# With fewer pairs left than this, a turn grows by one for every so many tried, since rating then saves little.
_FEW_PAIRS, _TRIED_PER_EXTRA = 200_000, 50

# In units of a model's bound: the deviation of a monomer's share before it is tried, and of what no share explains.
# Most corrections lie well inside the bound, and two shares explain most of one.
_UNTRIED, _UNEXPLAINED = 0.25, 0.08

# What it costs a pair that an earlier hit had one of its monomers, or its family. This varies the list. A long list
# must reuse monomers, so beyond `_VARIED_UP_TO` designs the cost shrinks in proportion.
_SAME_MONOMER, _SAME_FAMILY = 1.5, 0.4
_VARIED_UP_TO = 40
# Random merit, so that each seed gives other polymers. It is small beside the differences in appeal.
_NOISE = 0.3

# Under an objective, a score that is higher by one bound outweighs any appeal, which then only breaks ties.
_PER_BOUND, _APPEAL_UNDER_OBJECTIVE = 20, 0.2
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
    """Rates pairs by their odds of meeting the targets, and learns from those that are built."""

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
        self._empty_block = len(appeal)
        self._appeal = np.array([*appeal, 0.0])
        self._family_of = np.array([FAMILIES.index(pairing.reaction.family) for pairing in pairings])
        self._family_appeal = np.zeros(len(FAMILIES))
        self._variety = min(_VARIED_UP_TO / count, 1)
        self._shares, self._variances = shares

    def next_places(self, pairs: Pairs, drawn: NDArray[np.bool_], start: int, end: int) -> list[int]:
        """The most promising of a sample of the pairs from `start` to `end` that have not been drawn."""
        is_refined = any(model.bound for model in self._problem.models.values())
        if self._problem.objective and not is_refined:
            return [start]  # The scan has put the best first.
        places = self._sample(start, end)
        places = places[~drawn[places]]
        merits = self._merits(pairs.take(places)) + self._rng.gumbel(0, _NOISE, len(places))
        at_once = A_TURN
        if end - start < _FEW_PAIRS:
            at_once += int(drawn[start:end].sum()) // _TRIED_PER_EXTRA
        return list(places[np.argsort(-merits)[:at_once]])

    def learn(self, pair: Pairs, unit: RepeatUnit) -> None:
        """Take in a polymer that was built: one step of a Kalman filter on its two shares."""
        blocks = [int(pair.first[0]), int(pair.second[0])]
        gains = self._variances[blocks] / (self._variances[blocks].sum() + _UNEXPLAINED**2)
        self._variances[blocks] *= 1 - gains
        is_hit = True
        for name, model in self._problem.models.items():
            correction, shares = model.correction(unit), self._shares[name]
            shares[blocks] += gains * (correction - shares[blocks].sum())
            if name in self._problem.windows:
                low, high = self._window(name)
                is_hit &= low <= float(self._tallies.predictions(pair, name)[0]) + correction <= high
        if is_hit and not self._problem.objective:
            monomers = [block for block in blocks if block != self._empty_block]
            self._appeal[monomers] -= _SAME_MONOMER * self._variety
            self._family_appeal[self._family_of[pair.pairing[0]]] -= _SAME_FAMILY * self._variety

    def _sample(self, start: int, end: int) -> NDArray[np.intp]:
        head = np.arange(start, min(start + _HEAD, end))
        others = end - start - len(head)
        if not others:
            return head
        drawn_at_random = self._rng.choice(others, min(SAMPLE, others), replace=False)
        return np.append(head, head[-1] + 1 + drawn_at_random)

    def _merits(self, pairs: Pairs) -> Array:
        """The logarithm of the odds of a hit, plus the blocks' appeal. Under an objective, plus a hopeful score."""
        problem = self._problem
        appeal = self._appeal[pairs.first] + self._appeal[pairs.second]
        merits = appeal + self._family_appeal[self._family_of[pairs.pairing]]
        deviation = np.sqrt(self._variances[pairs.first] + self._variances[pairs.second] + _UNEXPLAINED**2)
        for name, model in problem.models.items():
            expected = self._expected_values(pairs, name)
            if model.bound and name in problem.windows:
                merits += _log_odds_inside(self._window(name), expected, deviation, model.bound)
            if problem.objective and problem.objective.name == name:
                scale = model.bound or float(expected.std()) or 1.0
                hopeful_score = problem.objective.sign * expected / scale + deviation
                merits += _PER_BOUND * hopeful_score - (1 - _APPEAL_UNDER_OBJECTIVE) * appeal
        return np.asarray(merits)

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
