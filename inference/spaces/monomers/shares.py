"""Tell for many pairs at once whether their monomers have the shares that were asked for."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.recipes.shares import SLACK, Portion, ShareBound, is_step_growth_pair
from polyseek.inference.spaces.monomers.pairings import BuildingBlock, Pairing
from polyseek.inference.spaces.monomers.pairs import Array, Pairs


class PairShares:
    """A pair's portion is the sum of those of its two blocks."""

    def __init__(self, bounds: Sequence[ShareBound], blocks: Sequence[BuildingBlock], pairings: Sequence[Pairing]):
        self._portions = {bound: _portions(bound, blocks) for bound in bounds}
        self._in_steps = np.array([is_step_growth_pair(pairing.reaction) for pairing in pairings], dtype=int)

    def hold(self, pairs: Pairs) -> NDArray[np.bool_]:
        """Return which pairs meet every bound."""
        holds = np.ones(len(pairs.first), dtype=bool)
        for bound, portions in self._portions.items():
            in_steps = self._in_steps[pairs.pairing]
            part, whole = (portions[pairs.first, in_steps] + portions[pairs.second, in_steps]).T
            holds &= (part / whole >= bound.low - SLACK) & (part / whole <= bound.high + SLACK)
        return holds


def _portions(bound: ShareBound, blocks: Sequence[BuildingBlock]) -> Array:
    """Each block's portion outside a step-growth pair and in one. The empty block comes last."""
    rows, is_counted = [], False
    for block, _, is_regioisomer in blocks:
        if not is_regioisomer:  # That follows the block to which it belongs.
            is_counted = bound.counts(*block.key)
        rows.append([bound.portion_of_monomer(block.residue.psmiles, is_counted, steps) for steps in (False, True)])
    return np.array([*rows, [Portion(0, 0)] * 2])
