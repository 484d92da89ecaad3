"""What the refinement sees of a polymer: its features and descriptors per heavy atom, and its physical descriptors."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.copolymers.composition import Composition, Polymer, heavy_atoms, normalised
from polyseek.chem.copolymers.counts import descriptors_of, features_of
from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import DescriptorSet, descriptor_values, mass_of
from polyseek.chem.descriptors.features import feature_key, stable_hash
from polyseek.chem.descriptors.keys import Descriptor
from polyseek.chem.descriptors.physics import physical_sums, traits_from

_TRACE = 0.02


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
    polymer = _softened(polymer) if isinstance(polymer, Composition) else polymer
    features = features_of(polymer)
    counts = dict(zip(map(feature_key, features), features.values(), strict=True))
    descriptors = descriptor_values(descriptors_of(polymer, rho), DescriptorSet.PER_UNIT)
    del descriptors[keys.HEAVY_ATOMS]
    counts.update(zip(map(key_of, descriptors), descriptors.values(), strict=True))
    return profile_from(counts, heavy_atoms(polymer), physics)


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
    """A copolymer has the sums of its units, each by its share of the atoms. Counter-ions are left out."""
    if not isinstance(polymer, Composition):
        return tuple(traits_from(physical_sums(polymer)))
    sums: dict[str, float] = defaultdict(float)
    for component, fraction in polymer.shares:
        for name, amount in physical_sums(component.unit).items():
            sums[name] += fraction * len(component.unit.atoms) * amount
    return tuple(traits_from(sums))


def physics_of(profiles: Sequence[Profile]) -> NDArray[np.float64]:
    """A row of physical descriptors for each profile."""
    assert all(profile.physics for profile in profiles)
    return np.array([profile.physics for profile in profiles])


def _softened(polymer: Composition) -> Composition:
    """The square root is steep near 0, so a trace of a comonomer is made smaller still. Then it acts in proportion."""
    shares = normalised([fraction * len(component.atoms) for component, fraction in polymer.shares])
    amounts = [fraction * share / (share + _TRACE) for fraction, share in zip(polymer.fractions, shares, strict=True)]
    return replace(polymer, fractions=tuple(normalised(amounts)))
