"""Every pairing of building blocks that a reaction allows, with its linear predictions, found by adding.

A repeat unit's counts are those of its two residues, each taken as a polymer of its own, but for the two bonds that
join them. What those bonds change depends only on the atoms at the residues' ends. So it is measured once for each
kind of ends, on one real polymer, and the linear prediction of any pair is a sum of three numbers.
"""

from collections import defaultdict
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
from polyseek.chem.reactions.blocks import Block, describe_residue
from polyseek.chem.reactions.families import Reaction
from polyseek.chem.reactions.forwards import residue_unit

Array = NDArray[np.float64]
Indices = NDArray[np.int32]

# The columns of a tally. One more follows for each model: its weights times the counts.
ATOMS, HYDROGENS, MASS, SIGNATURE, _FIRST_MODEL = range(5)
_PAIRS_AT_ONCE = 1_000_000


class Pairs(NamedTuple):
    """Parallel arrays: the two blocks of each pair, and its `Pairing`."""

    first: Indices
    second: Indices
    pairing: NDArray[np.int16]

    def take(self, places: NDArray[np.intp] | NDArray[np.bool_]) -> "Pairs":
        return Pairs(self.first[places], self.second[places], self.pairing[places])


class Pairing(NamedTuple):
    """All pairs of two sets of blocks, each with one kind of ends. A lone monomer is paired with the empty block."""

    reaction: Reaction
    firsts: Indices
    seconds: Indices


def pairings_of(
    blocks: Sequence[Block], reactions: Sequence[Reaction], kept: Sequence[bool], needs_kept: int
) -> list[Pairing]:
    """Each pair has at least `needs_kept` blocks that are `kept`. The empty block comes after the others."""
    groups: dict[str, dict[tuple[str, bool], list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, block in enumerate(blocks):
        groups[block.role][block.residue.ends, kept[index]].append(index)
    pairings = []
    for reaction in reactions:
        first, *second = (groups[role.name] for role in reaction.roles)
        for (_, first_kept), firsts in first.items():
            for (_, second_kept), seconds in (second[0] if second else {("", False): [len(blocks)]}).items():
                if first_kept + second_kept >= needs_kept:
                    pairings.append(Pairing(reaction, np.array(firsts, np.int32), np.array(seconds, np.int32)))
    return pairings


class Tallies:
    """The sums that models need, for each block and for each pairing's joints."""

    def __init__(self, blocks: Sequence[Block], pairings: Sequence[Pairing], models: Mapping[str, LinearModel]) -> None:
        self._blocks, self._pairings, self.models = blocks, pairings, models
        self._rho = next((model.rho for model in models.values()), DEFAULT_RHO)
        self._row_of = cache(self._row)
        self._joint_tallies: dict[tuple[str, str], Array] = {}
        self._of_blocks = np.zeros((len(blocks) + 1, _FIRST_MODEL + len(models)))
        used = {index for pairing in pairings for side in pairing[1:] for index in side.tolist()} - {len(blocks)}
        for index in used:
            residue = blocks[index].residue
            counts = residue.counts if self._rho == DEFAULT_RHO else describe_residue(residue.psmiles, self._rho).counts
            self._of_blocks[index] = self._tally(counts)
        self._of_joints = np.array([self._joints(pairing) for pairing in pairings])

    def all_pairs(self) -> Iterator[Pairs]:
        for number, (_, firsts, seconds) in enumerate(self._pairings):
            rows = max(_PAIRS_AT_ONCE // len(seconds), 1)
            for some in (firsts[start : start + rows] for start in range(0, len(firsts), rows)):
                size = len(some) * len(seconds)
                yield Pairs(np.repeat(some, len(seconds)), np.tile(seconds, len(some)), np.full(size, number, np.int16))

    def column(self, pairs: Pairs, column: int) -> Array:
        own = self._of_blocks[:, column]
        return np.asarray(own[pairs.first] + own[pairs.second] + self._of_joints[:, column][pairs.pairing])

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
        own = self._of_blocks[:, SIGNATURE]
        for number, (_, firsts, seconds) in enumerate(self._pairings):
            needed = signature - self._of_joints[number, SIGNATURE] - own[firsts]
            offered = self._sorted_signatures[number]
            nearest = offered[np.minimum(offered.searchsorted(needed), len(offered) - 1)]
            for place in (nearest == needed).nonzero()[0]:
                partners = seconds[own[seconds] == needed[place]]
                yield Pairs(np.full_like(partners, firsts[place]), partners, np.full(len(partners), number, np.int16))

    @cached_property
    def _sorted_signatures(self) -> list[Array]:
        return [np.sort(self._of_blocks[pairing.seconds, SIGNATURE]) for pairing in self._pairings]

    def signature_of(self, counts: Mapping[keys.Descriptor, int]) -> float:
        return float(self._tally({str(key): count for key, count in counts.items()})[SIGNATURE])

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
        first, second = int(pairing.firsts[0]), int(pairing.seconds[0])
        if second == len(self._blocks):
            return np.asarray(self._of_blocks[second])
        residues = self._blocks[first].residue, self._blocks[second].residue
        ends = residues[0].ends, residues[1].ends
        if ends not in self._joint_tallies:
            counts = count_descriptors(
                join(residue_unit(residues[0].psmiles), residue_unit(residues[1].psmiles)), self._rho
            )
            whole = self._tally({str(key): count for key, count in counts.items()})
            self._joint_tallies[ends] = whole - self._of_blocks[first] - self._of_blocks[second]
        return self._joint_tallies[ends]
