"""The profiles of pairs' polymers, which the refinement needs, found by adding up rows of counts.

Descriptors add as `pairs.py` says, and features as `chem/descriptors/joining.py` does. The sums behind the physical
descriptors add too. A joining bond counts by the two atoms that it joins, so what the joints change in those sums is
measured once for each kind of end atoms.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import spelling_free
from polyseek.chem.descriptors.joining import Ends, Joinable, features_at_ends, whole_sums
from polyseek.chem.descriptors.keys import parse_descriptor
from polyseek.chem.descriptors.physics import traits_from
from polyseek.chem.graph.forms import join
from polyseek.chem.profiles import ProfileTable, divisor_of, key_of
from polyseek.chem.reactions.forwards import residue_unit
from polyseek.inference.plan.cache import Cache
from polyseek.inference.spaces.monomers.count_rows import EMPTY, SUMS, CountRows, Row
from polyseek.inference.spaces.monomers.pairings import Pairing, Way
from polyseek.inference.spaces.monomers.pairs import Pairs, Tallies

Places = NDArray[np.int64]

# The labels of a residue's row, as it is and then turned: its ends, what a partner sees of them, and their two atoms.
_ENDS, _SEEN, _END_ATOMS, _TURNED = range(4)


class PairProfiles:
    """A pair is the sum of a row for each residue, a row for the ends of each beside the other, and its joints."""

    def __init__(self, tallies: Tallies, pairings: Sequence[Pairing], cache: Cache) -> None:
        self._tallies = tallies
        self._pairings = pairings
        self._rows = cache.open(("counts", tallies.rho), CountRows)
        self._is_turned = np.array([pairing.way is Way.TURNED for pairing in pairings])
        self._of_blocks = np.append(np.full(tallies.empty_block, -1), EMPTY)  # Their rows, as far as they are known.

    def of(self, pairs: Pairs, with_physics: bool) -> tuple[ProfileTable, list[int]]:
        """Return each pair's profile, and its number of heavy atoms."""
        is_lone = pairs.second == self._tallies.empty_block
        blocks = np.concatenate(pairs[:2])
        for block in np.unique(blocks[self._of_blocks[blocks] < 0]).tolist():
            self._of_blocks[block] = self._residue(block)
        first, second = self._of_blocks[pairs.first], self._of_blocks[pairs.second]
        labels = self._rows.labels
        own, other = labels[first, :_TURNED], labels[np.where(is_lone, first, second)]
        other = np.where(self._is_turned[pairs.pairing, None], other[:, _TURNED:], other[:, :_TURNED])
        terms = [
            first,
            second,
            self._beside(own[:, _ENDS], other[:, _SEEN]),
            np.where(is_lone, EMPTY, self._beside(other[:, _ENDS], own[:, _SEEN])),
            _for_each_kind(pairs.pairing, lambda place: self._joints(self._pairings[pairs.pairing[place]])),
        ]
        if with_physics:
            kinds = np.where(is_lone, -1, own[:, _END_ATOMS] << 32 | other[:, _END_ATOMS])
            terms.append(_for_each_kind(kinds, lambda place: self._joint_sums(pairs, place, kinds[place])))
        total = self._rows.added(np.column_stack(terms))
        sizes = total.sums[:, SUMS.index("atoms")].round()
        amounts = total.counts / np.repeat(sizes, np.diff(total.starts))
        amounts[total.columns == total.keys.searchsorted(key_of(keys.MASS))] /= divisor_of(keys.MASS)
        physics = np.zeros((len(sizes), 0))
        if with_physics:
            physics = np.array(traits_from(dict(zip(SUMS, total.sums.T, strict=True)))).T
        table = ProfileTable(total.keys, total.starts, total.columns, amounts.astype(np.float32), physics)
        return table, sizes.astype(int).tolist()

    def _residue(self, block: int) -> int:
        """All that one residue brings, whatever its partner."""
        residue = self._tallies.residue(block)

        def work_out() -> Row:
            features, ends, sums = Joinable.of(residue_unit(residue.psmiles))
            counts = {**features, **_by_key(residue.counts)}
            counts[key_of(keys.RINGS)] -= 1  # The rank counts the chain as a ring.
            seen = ends.as_seen_by_partner()
            return Row(counts, sums, [*_labels(ends, seen), *_labels(ends.turned, seen.turned)])

        return self._rows.place_of(residue.psmiles, work_out)

    def _beside(self, ends: Places, partners: Places) -> Places:
        """What residues with these ends add beside partners that look so."""

        def row_at(place: int) -> int:
            labels = int(ends[place]), int(partners[place])
            return self._rows.place_of(
                f"{labels[0]} beside {labels[1]}",
                lambda: Row(features_at_ends(*(Ends.from_text(self._rows.text_of(label)) for label in labels))),
            )

        return _for_each_kind(ends << 32 | partners, row_at)

    def _joints(self, pairing: Pairing) -> int:
        """Two residues bring two chains, of which the joints take away one. Their own rows have taken away both."""
        if pairing.seconds[0] == self._tallies.empty_block:
            return EMPTY

        def work_out() -> Row:
            change = _by_key(self._tallies.joint_change(pairing))
            change[key_of(keys.RINGS)] += 1
            return Row(change)

        return self._rows.place_of(f"joints of {self._tallies.kind_of_joints(pairing)}", work_out)

    def _joint_sums(self, pairs: Pairs, place: int, kind: int) -> int:
        if pairs.second[place] == self._tallies.empty_block:
            return EMPTY

        def work_out() -> Row:
            one, other = (residue_unit(self._tallies.residue(side[place]).psmiles) for side in pairs[:2])
            whole = whole_sums(join(one, other, bool(self._is_turned[pairs.pairing[place]])))
            apart = whole_sums(one), whole_sums(other)
            return Row({}, {name: whole.get(name, 0) - sum(each.get(name, 0) for each in apart) for name in SUMS})

        return self._rows.place_of(f"sums at {kind}", work_out)


def _for_each_kind(kinds: NDArray[np.signedinteger], row_at: Callable[[int], int]) -> Places:
    """Return a row for each place, and ask for it only at the first place of each kind."""
    _, firsts, inverse = np.unique(kinds, return_index=True, return_inverse=True)
    return np.array([row_at(place) for place in firsts.tolist()], dtype=np.int64)[inverse]


def _labels(ends: Ends, seen: Ends) -> list[str]:
    return [ends.text, seen.text, f"{ends.atoms[ends.head].plain} {ends.atoms[ends.tail].plain}"]


def _by_key(counts: Mapping[str, int]) -> Counter[int]:
    """The per-unit descriptors that a profile has, from counts by name."""
    merged = Counter[int]()
    for name, count in counts.items():
        if key := _key_of(name):
            merged[key] += count
    return merged


@lru_cache(maxsize=1 << 16)
def _key_of(name: str) -> int | None:
    descriptor = spelling_free(parse_descriptor(name))
    return key_of(descriptor) if descriptor and descriptor != keys.HEAVY_ATOMS else None
