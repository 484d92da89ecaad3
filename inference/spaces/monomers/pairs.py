"""Every pairing of building blocks that a reaction allows, with its linear predictions, found by adding.

A repeat unit's counts are those of its two residues, each taken as a polymer of its own, but for the two bonds that
join them. What those bonds change depends only on the atoms at the residues' ends. So it is measured once for each
kind of ends, on one real polymer, and the linear prediction of any pair is a sum of three numbers.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import DescriptorSet, count_descriptors, spelling_free
from polyseek.chem.descriptors.features import stable_hash
from polyseek.chem.descriptors.fringe import DEFAULT_RHO
from polyseek.chem.descriptors.keys import parse_descriptor
from polyseek.chem.graph.forms import join
from polyseek.chem.linear import LinearModel
from polyseek.chem.reactions.blocks import Residue, describe_residue
from polyseek.chem.reactions.forwards import residue_unit
from polyseek.inference.spaces.monomers.pairings import Indices, Pairing, Way

Array = NDArray[np.float64]

# The columns of a tally. One more follows for each model: its weights times the counts.
ATOMS, HYDROGENS, MASS, SIGNATURE, _FIRST_MODEL = range(5)
_PAIRS_AT_ONCE = 1_000_000  # This keeps the arrays of a scan to some tens of megabytes.


class Pairs(NamedTuple):
    """Parallel arrays: the two blocks of each pair, and its `Pairing`."""

    first: Indices
    second: Indices
    pairing: NDArray[np.int16]

    def take(self, places: NDArray[np.intp] | NDArray[np.bool_]) -> "Pairs":
        """The pairs at some places."""
        return Pairs(self.first[places], self.second[places], self.pairing[places])


class Tallies:
    """The sums that models need, for each block's residue and for each pairing's joints."""

    def __init__(
        self, residues: Sequence[Residue], pairings: Sequence[Pairing], models: Mapping[str, LinearModel]
    ) -> None:
        self._residues = residues
        self._pairings = pairings
        self.models = models
        self.rho = next((model.rho for model in models.values()), DEFAULT_RHO)
        self._row_of = cache(self._row)
        self._joint_tallies: dict[tuple[str, str, bool], Array] = {}
        self._empty_block = len(residues)
        self._of_blocks = np.zeros((len(residues) + 1, _FIRST_MODEL + len(models)))
        for index in self._blocks_in_use():
            residue = residues[index]
            if self.rho != DEFAULT_RHO:
                residue = describe_residue(residue.psmiles, self.rho)
            self._of_blocks[index] = self._tally(residue.counts)
        self._of_joints = np.array([self._joints(pairing) for pairing in pairings])

    def all_pairs(self) -> Iterator[Pairs]:
        """Every pair of every pairing, in batches."""
        for number, (_, firsts, seconds, _) in enumerate(self._pairings):
            rows = max(_PAIRS_AT_ONCE // len(seconds), 1)
            for start in range(0, len(firsts), rows):
                some = firsts[start : start + rows]
                numbers = np.full(len(some) * len(seconds), number, np.int16)
                yield Pairs(np.repeat(some, len(seconds)), np.tile(seconds, len(some)), numbers)

    def column(self, pairs: Pairs, column: int) -> Array:
        """One sum for each pair: that of its two blocks and its joints."""
        of_blocks, of_joints = self._of_blocks[:, column], self._of_joints[:, column]
        return np.asarray(of_blocks[pairs.first] + of_blocks[pairs.second] + of_joints[pairs.pairing])

    def predictions(self, pairs: Pairs, name: str) -> Array:
        """A model's linear predictions, without what the conditions add."""
        model = self.models[name]
        total = self.column(pairs, _FIRST_MODEL + list(self.models).index(name))
        if model.descriptor_set is DescriptorSet.PAPER:
            all_atoms = self.column(pairs, ATOMS) + self.column(pairs, HYDROGENS)
            total += model.weights.get(keys.MEAN_MASS, 0) * self.column(pairs, MASS) / all_atoms
        else:
            total -= model.weights.get(keys.RINGS, 0)  # The rank counts the chain as a ring.
        if model.descriptor_set is DescriptorSet.PER_ATOM:
            total /= self.column(pairs, ATOMS)
        return total + model.intercept

    def with_signature(self, signature: float) -> Iterator[Pairs]:
        """The pairs that may have the per-unit descriptors behind a signature."""
        signatures = self._of_blocks[:, SIGNATURE]
        for number, (_, firsts, seconds, _) in enumerate(self._pairings):
            needed = signature - self._of_joints[number, SIGNATURE] - signatures[firsts]
            offered = self._sorted_signatures[number]
            nearest = offered[np.minimum(offered.searchsorted(needed), len(offered) - 1)]
            for place in (nearest == needed).nonzero()[0]:
                partners = seconds[signatures[seconds] == needed[place]]
                yield Pairs(np.full_like(partners, firsts[place]), partners, np.full(len(partners), number, np.int16))

    @cached_property
    def _sorted_signatures(self) -> list[Array]:
        return [np.sort(self._of_blocks[pairing.seconds, SIGNATURE]) for pairing in self._pairings]

    def signature_of(self, counts: Mapping[keys.Descriptor, int]) -> float:
        """A number that is equal for polymers with the same per-unit descriptors, and seldom for others."""
        return float(self._tally({str(key): count for key, count in counts.items()})[SIGNATURE])

    def _blocks_in_use(self) -> set[int]:
        sides = [side for pairing in self._pairings for side in (pairing.firsts, pairing.seconds)]
        return {index for side in sides for index in side.tolist()} - {self._empty_block}

    def _tally(self, counts: Mapping[str, int]) -> Array:
        return np.asarray(np.dot(list(counts.values()), list(map(self._row_of, counts))))

    def _row(self, name: str) -> Array:
        """What one of a count adds to each column. The signature is a whole number, so that its sums are exact."""
        key = parse_descriptor(name)
        merged = spelling_free(key)
        signature = stable_hash(str(merged)) % 2**30 if merged else 0
        weights = [
            model.weights.get(key if model.descriptor_set is DescriptorSet.PAPER else merged or key, 0.0)
            for model in self.models.values()
        ]
        return np.array([key == keys.HEAVY_ATOMS, key == keys.HYDROGENS, key == keys.MASS, signature, *weights], float)

    def _joints(self, pairing: Pairing) -> Array:
        """What joining two residues adds to their sums, measured on the first pair with their kinds of ends."""
        first, second = int(pairing.firsts[0]), int(pairing.seconds[0])
        if second == self._empty_block:
            return np.asarray(self._of_blocks[second])
        residues = self._residues[first], self._residues[second]
        is_turned = pairing.way is Way.TURNED
        kind = residues[0].ends, residues[1].ends, is_turned
        if kind not in self._joint_tallies:
            unit = join(residue_unit(residues[0].psmiles), residue_unit(residues[1].psmiles), is_turned)
            whole = self._tally({str(key): count for key, count in count_descriptors(unit, self.rho).items()})
            self._joint_tallies[kind] = whole - self._of_blocks[first] - self._of_blocks[second]
        return self._joint_tallies[kind]
