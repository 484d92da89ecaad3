"""Which pairs of monomers to try next. The order decides how soon good polymers are found, and proves nothing.

A polymer's correction is close to a share for one monomer plus a share for the other. The shares are learnt from the
pairs that have been tried, so that later guesses at the refined prediction are much better than the linear one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.reactions.families import FAMILIES
from polyseek.inference.problem import Problem
from polyseek.inference.spaces.monomers.pairs import Array, Pairing, Pairs, Tallies

SAMPLE = 6000
A_TURN = 12
# In units of a model's bound: the deviation of a monomer's share before it is tried, and of what no share explains.
_UNTRIED, _UNEXPLAINED = 0.25, 0.08
# What it costs a pair, as a logarithm of odds, that an earlier hit had one of its monomers, or its family.
_SAME_MONOMER, _SAME_FAMILY = 1.5, 0.4
_VARIED_UP_TO = 40
_FEW_PAIRS = 200_000


class Shares(NamedTuple):
    """What has been learnt of each block: its share of each model's correction, and the variance of that share."""

    of_models: dict[str, Array]
    doubts: Array

    @classmethod
    def untried(cls, problem: Problem, blocks: int) -> "Shares":
        """The empty block, which comes last, has no share."""
        doubts = np.append(np.full(blocks, _UNTRIED**2), 0.0)
        return cls({name: np.zeros(blocks + 1) for name in problem.models}, doubts)


class PairOrder:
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
        self._tallies, self._problem = tallies, problem
        self._chance = np.random.default_rng(abs(seed))
        self._appeal = np.array([*appeal, 0.0])
        self._family_of = np.array([FAMILIES.index(pairing.reaction.family) for pairing in pairings])
        self._family_appeal = np.zeros(len(FAMILIES))
        self._variety = min(_VARIED_UP_TO / count, 1)
        self._shares, self._doubts = shares

    def next_places(self, pairs: Pairs, offered: NDArray[np.bool_], start: int, end: int) -> list[int]:
        """The most promising of a sample of the pairs from `start` to `end` that have not been offered."""
        problem = self._problem
        if problem.objective and not any(model.bound for model in problem.models.values()):
            return [start]
        places = np.arange(start, min(start + SAMPLE // 4, end))
        if end - start > len(places):
            others = end - start - len(places)
            places = np.append(places, places[-1] + 1 + self._chance.choice(others, min(SAMPLE, others), replace=False))
        places = places[~offered[places]]
        merits = self._merits(pairs.take(places)) + self._chance.gumbel(0, 0.3, len(places))
        # With few pairs left, the order no longer saves the work that it takes.
        at_once = A_TURN + (int(offered[start:end].sum()) // 50 if end - start < _FEW_PAIRS else 0)
        return list(places[np.argsort(-merits)[:at_once]])

    def learn(self, pair: Pairs, unit: RepeatUnit) -> None:
        """One step of a Kalman filter on the two shares."""
        blocks = [int(pair.first[0]), int(pair.second[0])]
        gains = self._doubts[blocks] / (self._doubts[blocks].sum() + _UNEXPLAINED**2)
        self._doubts[blocks] *= 1 - gains
        is_hit = True
        for name, model in self._problem.models.items():
            correction, shares = model.correction(unit), self._shares[name]
            shares[blocks] += gains * (correction - shares[blocks].sum())
            if window := self._problem.windows.get(name):
                value, added = (
                    float(self._tallies.predictions(pair, name)[0]) + correction,
                    self._problem.condition_part(name),
                )
                is_hit &= window.low - added.high <= value <= window.high - added.low
        if is_hit and not self._problem.objective:
            self._appeal[[block for block in blocks if block < len(self._appeal) - 1]] -= _SAME_MONOMER * self._variety
            self._family_appeal[self._family_of[pair.pairing[0]]] -= _SAME_FAMILY * self._variety

    def _merits(self, pairs: Pairs) -> Array:
        """The logarithm of the odds of a hit, plus the blocks' appeal. Under an objective, plus a hopeful score."""
        problem = self._problem
        appeal = self._appeal[pairs.first] + self._appeal[pairs.second]
        merits = appeal + self._family_appeal[self._family_of[pairs.pairing]]
        doubt = np.sqrt(self._doubts[pairs.first] + self._doubts[pairs.second] + _UNEXPLAINED**2)
        for name, model in problem.models.items():
            shares, added = self._shares[name], problem.condition_part(name)
            correction = np.clip(shares[pairs.first] + shares[pairs.second], -model.bound, model.bound)
            expected = self._tallies.predictions(pairs, name) + correction
            if model.bound and (window := problem.windows.get(name)):
                ends = (window.high - added.low, window.low - added.high)
                below_high, below_low = (np.tanh(0.85 * (end - expected) / (doubt * model.bound)) for end in ends)
                width = max((ends[0] - ends[1]) / model.bound, 1e-3)
                near = np.abs(np.clip(expected, ends[1], ends[0]) - expected) / (doubt * model.bound)
                merits += np.log(np.maximum((below_high - below_low) / 2, 1e-6 * min(width, 1) / (1 + near) ** 4))
            if problem.objective and problem.objective.name == name:
                unit = model.bound or float(expected.std()) or 1.0
                merits += (problem.objective.sign * expected / unit + doubt) * 20 - 0.8 * appeal
        return np.asarray(merits)
