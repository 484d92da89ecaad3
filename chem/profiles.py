"""What the refinement sees of a polymer: its features and descriptors per heavy atom, and its physical descriptors."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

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


def profile_of(polymer: Polymer, rho: int, with_physics: bool = False) -> Profile:
    """The same for all spellings of a homopolymer, to the last bit."""
    physics = physical_descriptors(polymer) if with_physics else ()
    polymer = polymer.softened()
    features = polymer.features()
    counts = dict(zip(map(feature_key, features), features.values(), strict=True))
    descriptors = descriptor_values(polymer.descriptors(rho), DescriptorSet.PER_UNIT)
    del descriptors[keys.HEAVY_ATOMS]
    counts.update(zip(map(key_of, descriptors), descriptors.values(), strict=True))
    return profile_from(counts, polymer.heavy_atoms, physics)


def profile_from(counts: Mapping[int, float], size: float, physics: tuple[float, ...] = ()) -> Profile:
    """The profile of a unit of `size` heavy atoms, with these counts of features and per-unit descriptors by key."""
    ordered = sorted(counts)
    amounts = np.array([counts[key] for key in ordered], dtype=float) / size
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
    assert all(profile.physics for profile in profiles)
    return np.array([profile.physics for profile in profiles])
