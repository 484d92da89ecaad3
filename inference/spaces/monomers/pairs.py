"""Every pairing of building blocks that a reaction allows, with its linear predictions, found by adding.

A repeat unit's counts are those of its two residues, each taken as a polymer of its own, but for the two bonds that
join them. What those bonds change depends only on the atoms at the residues' ends. So it is measured once for each
kind of ends, on one real polymer, and the linear prediction of any pair is a sum of three numbers.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import DescriptorSet, count_descriptors, spelling_free
from polyseek.chem.descriptors.fringe import DEFAULT_RHO
from polyseek.chem.descriptors.keys import parse_descriptor
from polyseek.chem.graph.forms import join
from polyseek.chem.linear import LinearModel
from polyseek.chem.profiles import key_of
from polyseek.chem.reactions.blocks import Residue, describe_residue
from polyseek.chem.reactions.forwards import residue_unit
from polyseek.inference.spaces.monomers.pairings import Indices, Pairing, Way

Array = NDArray[np.float64]
# Two blocks and their pairing.
Pair = tuple[int, int, int]

# The columns of a tally. One more follows for each model: its weights times the counts.
ATOMS, HYDROGENS, MASS, SIGNATURE, _FIRST_MODEL = range(5)
_SIGNATURE_SPAN = 1 << 44  # This leaves room in 63 bits for the number of a pairing.


class Pairs(NamedTuple):
    """Parallel arrays: the two blocks of each pair, and its `Pairing`."""

    first: Indices
    second: Indices
    pairing: NDArray[np.int16]

    def take(self, places: NDArray[np.intp] | NDArray[np.bool_] | slice) -> "Pairs":
        """The pairs at some places."""
        return Pairs(self.first[places], self.second[places], self.pairing[places])

    def each(self) -> Iterator[Pair]:
        """The pairs one by one."""
        return zip(self.first.tolist(), self.second.tolist(), self.pairing.tolist(), strict=True)

    @classmethod
    def joined(cls, batches: Sequence["Pairs"]) -> "Pairs":
        """The pairs of one or more batches, in their order."""
        return cls(*map(np.concatenate, zip(*batches, strict=True)))


class _SignatureIndex(NamedTuple):
    """Each block of the shorter side of each pairing, with what it and the joints add to a signature.

    The `partners` are those of the longer sides, sorted by a code of their pairing and their signature.
    """

    blocks: Indices
    pairings: NDArray[np.int64]
    is_first: NDArray[np.bool_]
    known_part: NDArray[np.int64]
    partners: Indices
    partner_codes: NDArray[np.int64]


class Tallies:
    """The sums that models need, for each block's residue and for each pairing's joints."""

    def __init__(
        self, residues: Sequence[Residue], pairings: Sequence[Pairing], models: Mapping[str, LinearModel]
    ) -> None:
        self._residues = list(residues)
        self._pairings = pairings
        self.models = models
        self.rho = next((model.rho for model in models.values()), DEFAULT_RHO)
        self._rows: dict[str, list[float]] = {}
        self._joint_changes: dict[tuple[str, str, bool], Counter[str]] = {}
        self.empty_block = len(residues)
        self._of_blocks = np.zeros((len(residues) + 1, _FIRST_MODEL + len(models)))
        in_use = self._blocks_in_use()
        for index in in_use if self.rho != DEFAULT_RHO else ():
            self._residues[index] = describe_residue(residues[index].psmiles, self.rho)
        self._of_blocks[in_use] = self._tally([self._residues[index].counts for index in in_use])
        self._of_joints = self._tally(list(map(self.joint_change, pairings)))

    def residue(self, block: int) -> Residue:
        """A block's residue, with its counts for the models' branch parameter."""
        return self._residues[block]

    def kind_of_joints(self, pairing: Pairing) -> tuple[str, str, bool]:
        """All that decides the `joint_change` of two residues."""
        first, second = self._residues[pairing.firsts[0]], self._residues[pairing.seconds[0]]
        return first.ends, second.ends, pairing.way is Way.TURNED

    def joint_change(self, pairing: Pairing) -> Mapping[str, int]:
        """What joining two residues adds to their counts, measured on the first pair with their kinds of ends."""
        first, second = int(pairing.firsts[0]), int(pairing.seconds[0])
        if second == self.empty_block:
            return {}
        residues, is_turned = (self._residues[first], self._residues[second]), pairing.way is Way.TURNED
        if (kind := self.kind_of_joints(pairing)) not in self._joint_changes:
            unit = join(residue_unit(residues[0].psmiles), residue_unit(residues[1].psmiles), is_turned)
            change = Counter({str(key): count for key, count in count_descriptors(unit, self.rho).items()})
            for residue in residues:
                change.subtract(residue.counts)
            self._joint_changes[kind] = Counter({name: count for name, count in change.items() if count})
        return self._joint_changes[kind]

    def column(self, pairs: Pairs, column: int) -> Array:
        """One sum for each pair: that of its two blocks and its joints."""
        of_blocks, of_joints = self._of_blocks[:, column], self._of_joints[:, column]
        return np.asarray(of_blocks[pairs.first] + of_joints[pairs.pairing] + of_blocks[pairs.second])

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

    def with_signature(self, signature: float) -> Iterator[Pair]:
        """The pairs that may have the per-unit descriptors behind a signature."""
        index = self._signature_index
        wanted = index.pairings * _SIGNATURE_SPAN + (int(signature) - index.known_part) % _SIGNATURE_SPAN
        starts = index.partner_codes.searchsorted(wanted)
        for probe in (index.partner_codes[np.minimum(starts, len(index.partners) - 1)] == wanted).nonzero()[0]:
            end = index.partner_codes.searchsorted(wanted[probe], side="right")
            block, pairing = int(index.blocks[probe]), int(index.pairings[probe])
            for partner in index.partners[starts[probe] : end].tolist():
                yield (block, partner, pairing) if index.is_first[probe] else (partner, block, pairing)

    def signature_of(self, counts: Mapping[keys.Descriptor, int]) -> float:
        """A number that is equal for polymers with the same per-unit descriptors, and seldom for others."""
        return sum(count * self._row(str(key))[SIGNATURE] for key, count in counts.items())

    @cached_property
    def _signature_index(self) -> _SignatureIndex:
        signatures, of_joints = (table[:, SIGNATURE].astype(np.int64) for table in (self._of_blocks, self._of_joints))
        sides = [sorted((pairing.firsts, pairing.seconds), key=len) for pairing in self._pairings]
        blocks, partners = (np.concatenate(side) for side in zip(*sides, strict=True))
        of_blocks, of_partners = (
            np.repeat(np.arange(len(sides)), list(map(len, side))) for side in zip(*sides, strict=True)
        )
        is_first = np.array(
            [fewer is pairing.firsts for (fewer, _), pairing in zip(sides, self._pairings, strict=True)]
        )
        codes = of_partners * _SIGNATURE_SPAN + signatures[partners] % _SIGNATURE_SPAN
        order = codes.argsort(kind="stable")
        known_part = signatures[blocks] + of_joints[of_blocks]
        return _SignatureIndex(blocks, of_blocks, is_first[of_blocks], known_part, partners[order], codes[order])

    def _blocks_in_use(self) -> list[int]:
        sides = [side for pairing in self._pairings for side in (pairing.firsts, pairing.seconds)]
        return sorted({index for side in sides for index in side.tolist()} - {self.empty_block})

    def _tally(self, counted: Sequence[Mapping[str, int]]) -> Array:
        """A row of sums for each set of counts."""
        names = list(chain.from_iterable(counted))
        place_of = {name: place for place, name in enumerate(dict.fromkeys(names))}
        table = np.array(list(map(self._row, place_of))).reshape(len(place_of), _FIRST_MODEL + len(self.models))
        places = np.fromiter(map(place_of.__getitem__, names), np.intp)
        amounts = np.fromiter(chain.from_iterable(counts.values() for counts in counted), float)
        rows = np.repeat(np.arange(len(counted)), list(map(len, counted)))
        return np.column_stack([np.bincount(rows, amounts * column[places], len(counted)) for column in table.T])

    def _row(self, name: str) -> list[float]:
        """What one of a count adds to each column. The signature is a whole number, so that its sums are exact."""
        if name not in self._rows:
            key = parse_descriptor(name)
            merged = spelling_free(key)
            signature = key_of(merged) % 2**30 if merged else 0
            weights = [
                model.weights.get(key if model.descriptor_set is DescriptorSet.PAPER else merged or key, 0.0)
                for model in self.models.values()
            ]
            self._rows[name] = [key == keys.HEAVY_ATOMS, key == keys.HYDROGENS, key == keys.MASS, signature, *weights]
        return self._rows[name]
