"""What the refinement sees of a polymer: its features and descriptors per heavy atom, and its physical descriptors."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import DescriptorSet, descriptor_values, mass_of
from polyseek.chem.descriptors.features import feature_key, stable_hash
from polyseek.chem.descriptors.keys import Descriptor
from polyseek.chem.descriptors.physics import traits_from
from polyseek.chem.polymer import Polymer


class Profile(NamedTuple):
    """One polymer: the sorted keys of what it has, and how much of each per heavy atom. Descriptors have odd keys.

    `physics` are its physical descriptors, if they were asked for.
    """

    keys: NDArray[np.int64]
    amounts: NDArray[np.float32]
    physics: tuple[float, ...] = ()


@dataclass(frozen=True)
class ProfileTable(Sequence[Profile]):
    """Many profiles in a few arrays. Each has the entries from its place in `starts` to the next, in any order.

    An entry has an amount, and in `columns` the place of its key in `keys`. `physics` has a row for each profile.
    """

    keys: NDArray[np.int64]
    starts: NDArray[np.signedinteger]
    columns: NDArray[np.signedinteger]
    amounts: NDArray[np.float32]
    physics: NDArray[np.float64]

    @classmethod
    def of(cls, profiles: Sequence[Profile]) -> "ProfileTable":
        """Return one or more profiles as a table. Those of a list leave their physical descriptors behind."""
        if isinstance(profiles, ProfileTable):
            return profiles
        present = np.concatenate([profile.keys for profile in profiles])
        starts = np.cumsum([0, *(len(profile.keys) for profile in profiles)])
        amounts = np.concatenate([profile.amounts for profile in profiles])
        return cls(present, starts, np.arange(len(present)), amounts, np.zeros((len(profiles), 0)))

    def __len__(self) -> int:
        return len(self.starts) - 1

    @overload
    def __getitem__(self, which: int) -> Profile: ...

    @overload
    def __getitem__(self, which: slice) -> "ProfileTable": ...

    def __getitem__(self, which: int | slice) -> "Profile | ProfileTable":
        """A slice must have no step."""
        if not isinstance(which, slice):
            one = self[(row := range(len(self))[which]) : row + 1]
            order = one.keys[one.columns].argsort()
            return Profile(one.keys[one.columns[order]], one.amounts[order], tuple(one.physics[0].tolist()))
        first, last, _ = which.indices(len(self))
        starts = self.starts[first : last + 1]
        entries = slice(starts[0], starts[-1])
        columns, amounts = self.columns[entries], self.amounts[entries]
        return ProfileTable(self.keys, starts - starts[0], columns, amounts, self.physics[which])

    def totals(self, of_entries: NDArray[np.floating]) -> NDArray[np.float64]:
        """Return the sum over the entries of each profile."""
        return np.add.reduceat(of_entries, self.starts[:-1])


def profile_of(polymer: Polymer, rho: int, with_physics: bool = False) -> Profile:
    """The same for all spellings of a homopolymer, to the last bit."""
    physics = physical_descriptors(polymer) if with_physics else ()
    polymer = polymer.softened()
    features = polymer.features()
    counts = dict(zip(map(feature_key, features), features.values(), strict=True))
    descriptors = descriptor_values(polymer.descriptors(rho), DescriptorSet.PER_UNIT)
    del descriptors[keys.HEAVY_ATOMS]
    counts.update(zip(map(key_of, descriptors), descriptors.values(), strict=True))
    ordered = sorted(counts)
    amounts = np.array([counts[key] for key in ordered], dtype=float) / polymer.heavy_atoms
    amounts[bisect_left(ordered, key_of(keys.MASS))] /= divisor_of(keys.MASS)
    return Profile(np.array(ordered, dtype=np.int64), amounts.astype(np.float32), physics)


@lru_cache(maxsize=1 << 16)
def key_of(descriptor: Descriptor) -> int:
    """The key of a descriptor in a profile."""
    return stable_hash(str(descriptor)) | 1


def divisor_of(descriptor: Descriptor) -> float:
    """What a profile divides a descriptor by. This brings the mass near 1, like the others."""
    return mass_of("N") if descriptor == keys.MASS else 1


def physical_descriptors(polymer: Polymer) -> tuple[float, ...]:
    """Each of `TRAITS`."""
    return tuple(traits_from(polymer.physical_sums()))


def physics_of(profiles: Sequence[Profile]) -> NDArray[np.float64]:
    """A row of physical descriptors for each profile."""
    if isinstance(profiles, ProfileTable):
        assert profiles.physics.shape[1]
        return profiles.physics
    assert all(profile.physics for profile in profiles)
    return np.array([profile.physics for profile in profiles])
