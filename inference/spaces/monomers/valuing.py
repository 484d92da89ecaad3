"""Work out the corrections of pairs, and keep them for later searches and later designs.

A correction depends only on the model, the two residues and the way in which they are joined. So what is kept is
filed by those, and serves any stock, family or set of known monomers.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.model import BatchModel, Model
from polyseek.inference.plan.cache import Arrays, Cache, from_json, to_json
from polyseek.inference.spaces.monomers.numbering import Numbering, Numbers
from polyseek.inference.spaces.monomers.pairings import Pairing, Way
from polyseek.inference.spaces.monomers.pairs import Tallies
from polyseek.inference.spaces.monomers.profiles import PairProfiles

# A pair's profile costs as much as to compare it with so many training polymers.
_WORK_OF_A_PROFILE, _WORK_A_SECOND, _SECONDS_A_BATCH = 500, 24_000_000, 1 / 3
_MOST_KEPT = 10_000_000  # pairs, of 16 bytes each
_COLUMN_BITS = 32


def seconds_to_value(pairs: int, comparisons: int) -> float:
    """Return about how long a model takes that compares each pair with so many training polymers."""
    return pairs * (comparisons + _WORK_OF_A_PROFILE) / _WORK_A_SECOND


class Valued(NamedTuple):
    """The numbers of some pairs, and in two columns the least and the most of each one's correction."""

    numbers: Numbers
    ends: NDArray[np.float32]

    @classmethod
    def none(cls) -> "Valued":
        return cls(np.zeros(0, np.int32), np.zeros((0, 2), np.float32))

    @classmethod
    def merged(cls, parts: Sequence["Valued"]) -> "Valued":
        """Return each pair of the parts once, in the order of their numbers."""
        numbers, firsts = np.unique(np.concatenate([part.numbers for part in parts]), return_index=True)
        return cls(numbers, np.concatenate([part.ends for part in parts]).take(firsts, axis=0))


class Valuer:
    """Values the pairs of one space. The corrections of a model in `cache_keys` go to the cache."""

    def __init__(
        self,
        tallies: Tallies,
        pairings: Sequence[Pairing],
        models: Mapping[str, Model],
        cache: Cache,
        cache_keys: Mapping[str, object],
    ) -> None:
        self.models = models
        self.numbering = Numbering(pairings)
        self.refined = {name: model for name, model in models.items() if model.bound and isinstance(model, BatchModel)}
        self._tallies, self._pairings, self._cache = tallies, pairings, cache
        self._keys = {name: ("corrections", key) for name, key in cache_keys.items() if name in self.refined}
        self._valued = {name: [Valued.none()] for name in self.refined}
        self._kept: dict[str, tuple[_Kept, _Codes]] = {}

    def most_at_once(self, name: str) -> int:
        """Return how many pairs a model values in a fraction of a second."""
        return max(round(_SECONDS_A_BATCH / seconds_to_value(1, self.refined[name].comparisons)), 1)

    def value(self, numbers: Numbers, name: str) -> NDArray[np.float32]:
        """Return the least and the most of one model's correction for each of some pairs."""
        model = self.refined[name]
        low, high = model.corrections(*self._profiles.of(self.numbering.pairs_at(numbers), model.needs_physics))
        outwards = np.array([-np.inf, np.inf], np.float32)
        found = Valued(numbers, np.nextafter(np.column_stack([low, high]).astype(np.float32), outwards))
        self._valued[name].append(found)
        self._keep(name, found)
        return found.ends

    def valued(self, name: str, with_latest: bool = True) -> Valued:
        """Return the pairs that have been valued, in order. To sort in the latest takes a moment."""
        if with_latest and len(self._valued[name]) > 1:
            self._valued[name] = [Valued.merged(self._valued[name])]
        return self._valued[name][0]

    def recall(self, name: str) -> None:
        """Take in what earlier designs have valued, and from now on keep what this one does."""
        if name not in self._keys or name in self._kept:
            return
        kept = self._cache.open(self._keys[name], _Kept)
        residues = [self._tallies.residue(block).psmiles for block in range(self._tallies.empty_block)]
        codes = _Codes(kept.places_of([*residues, ""]), self._pairings, self.numbering)
        recalled, self._kept[name] = codes.in_space(kept.valued()), (kept, codes)
        for found in self._valued[name]:
            self._keep(name, found)
        self._valued[name].append(recalled)

    def _keep(self, name: str, found: Valued) -> None:
        if name in self._kept and len(found.numbers):
            kept, codes = self._kept[name]
            kept.add(Valued(codes.of(found.numbers), found.ends))

    @cached_property
    def _profiles(self) -> PairProfiles:
        return PairProfiles(self._tallies, self._pairings, self._cache)


class _Kept:
    """One model's corrections in any space, by the pairs' codes. Residues are numbered as they come."""

    def __init__(self, kept: Arrays) -> None:
        self._places = {text: place for place, text in enumerate(from_json(kept["residues"]) if kept else ())}
        self._parts = [Valued(kept["codes"], kept["ends"]) if kept else Valued.none()]
        self._written = len(self._parts[0].numbers)

    def places_of(self, residues: Sequence[str]) -> NDArray[np.int64]:
        return np.array([self._places.setdefault(text, len(self._places)) for text in residues], dtype=np.int64)

    def add(self, found: Valued) -> None:
        self._parts.append(found)

    def valued(self) -> Valued:
        if len(self._parts) > 1:
            self._parts = [Valued.merged(self._parts)]
        return self._parts[0]

    def to_keep(self) -> Arrays | None:
        codes, ends = self.valued()
        if not self._written < len(codes) <= _MOST_KEPT:
            return None
        self._written = len(codes)
        return {"residues": to_json(list(self._places)), "codes": codes, "ends": ends}


class _Codes:
    """A pair's code is a row for its first residue and its way of joining, and a column for its second residue."""

    def __init__(self, residue_places: NDArray[np.int64], pairings: Sequence[Pairing], numbering: Numbering) -> None:
        self._places, self._pairings, self._numbering = residue_places, pairings, numbering
        self._is_turned = np.array([pairing.way is Way.TURNED for pairing in pairings])

    def of(self, numbers: Numbers) -> Numbers:
        first, second, pairing = self._numbering.pairs_at(numbers)
        return np.asarray((2 * self._places[first] + self._is_turned[pairing]) << _COLUMN_BITS | self._places[second])

    def in_space(self, kept: Valued) -> Valued:
        """Return those of the kept pairs that the space has, by their numbers there."""
        from scipy import sparse  # Only a model with a refinement needs it.

        if not len(kept.numbers):
            return kept
        columns = (kept.numbers & (1 << _COLUMN_BITS) - 1).astype(np.int32)
        width = int(max(self._places.max(), columns.max())) + 1
        starts = kept.numbers.searchsorted(np.arange(2 * width + 1) << _COLUMN_BITS).astype(np.int32)
        entries = np.arange(1, starts[-1] + 1, dtype=np.int32)
        table = sparse.csr_array((entries, columns[: starts[-1]], starts), shape=(2 * width, width))
        numbers, places = [], []
        for number, (_, firsts, seconds, _) in enumerate(self._pairings):
            found = table[2 * self._places[firsts] + self._is_turned[number]][:, self._places[seconds]].tocoo()
            numbers.append(self._numbering.starts[number] + found.row.astype(np.int64) * len(seconds) + found.col)
            places.append(found.data - 1)
        ends = kept.ends.take(np.concatenate(places), axis=0)
        return Valued(np.concatenate(numbers).astype(self._numbering.type), ends)
