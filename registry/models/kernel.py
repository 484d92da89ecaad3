"""How alike two polymers are, to the refinement's Gaussian process.

A polymer is its features and descriptors per heavy atom. The kernel is the Tanimoto similarity of their square
roots, plus a linear kernel on the descriptors alone, which carries extrapolation, plus a constant.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from polyseek.chem.copolymers.composition import Composition, Polymer, heavy_atoms, normalised
from polyseek.chem.copolymers.counts import descriptors_of, features_of
from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import DescriptorSet, descriptor_values, mass_of
from polyseek.chem.descriptors.features import stable_hash
from polyseek.chem.descriptors.keys import Descriptor
from polyseek.chem.descriptors.physics import physical_sums, traits_from

Array = NDArray[np.float64]
Indices = NDArray[np.int64]

_DENSE_SHARE = 0.03  # A feature that this share of polymers has is multiplied as a dense column.
_MANY_ROWS = 100
_TRACE = 0.02
SAME_POLYMER = 1 - 1e-9  # Only rounding keeps a polymer's similarity to itself below 1.


class Profile(NamedTuple):
    """One polymer: the sorted keys of what it has, and how much of each per heavy atom. Descriptors have odd keys.

    `physics` are its physical descriptors, if they were asked for.
    """

    keys: Indices
    amounts: NDArray[np.float32]
    physics: tuple[float, ...] = ()


def profile_of(polymer: Polymer, rho: int, with_physics: bool = False) -> Profile:
    """The same for all spellings of a homopolymer, to the last bit."""
    physics = physical_descriptors(polymer) if with_physics else ()
    polymer = _softened(polymer) if isinstance(polymer, Composition) else polymer
    size = heavy_atoms(polymer)
    amounts = {stable_hash(name) & ~1: count / size for name, count in features_of(polymer).items()}
    descriptors = descriptor_values(descriptors_of(polymer, rho), DescriptorSet.PER_ATOM)
    descriptors[keys.MASS] /= divisor_of(keys.MASS)
    del descriptors[keys.HEAVY_ATOMS]
    amounts |= {key_of(key): value for key, value in descriptors.items()}
    ordered = sorted(amounts)
    values = np.array([amounts[key] for key in ordered], dtype=np.float32)
    return Profile(np.array(ordered, dtype=np.int64), values, physics)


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


def physics_of(profiles: Sequence[Profile]) -> Array:
    """A row of physical descriptors for each profile."""
    assert all(profile.physics for profile in profiles)
    return np.array([profile.physics for profile in profiles])


def _softened(polymer: Composition) -> Composition:
    """The square root is steep near 0, so a trace of a comonomer is made smaller still. Then it acts in proportion."""
    shares = normalised([fraction * len(component.atoms) for component, fraction in polymer.shares])
    amounts = [fraction * share / (share + _TRACE) for fraction, share in zip(polymer.fractions, shares, strict=True)]
    return replace(polymer, fractions=tuple(normalised(amounts)))


@dataclass(frozen=True)
class Polymers:
    """Profiles as the rows of a matrix over a vocabulary. What the vocabulary lacks counts only in the totals.

    `totals` is each row's sum, and `squares` the sum of its descriptors' squares.
    """

    amounts: sparse.csr_array
    totals: Array
    squares: Array
    is_descriptor: NDArray[np.bool_]

    @classmethod
    def of(cls, profiles: Sequence[Profile], vocabulary: Indices) -> "Polymers":
        if not profiles:
            return cls.none(vocabulary)
        rows = np.repeat(np.arange(len(profiles)), [len(profile.keys) for profile in profiles])
        names = np.concatenate([profile.keys for profile in profiles])
        amounts = np.concatenate([profile.amounts for profile in profiles]).astype(float)
        columns = np.minimum(np.searchsorted(vocabulary, names), len(vocabulary) - 1)
        known = vocabulary[columns] == names
        starts = np.searchsorted(rows[known], np.arange(len(profiles) + 1))
        matrix = sparse.csr_array((amounts[known], columns[known], starts), shape=(len(profiles), len(vocabulary)))
        totals, squares = np.bincount(rows, amounts), np.bincount(rows, amounts**2 * (names & 1))
        return cls(matrix, totals.astype(float), squares.astype(float), vocabulary & 1 == 1)

    @classmethod
    def none(cls, vocabulary: Indices) -> "Polymers":
        return cls(sparse.csr_array((0, len(vocabulary))), np.zeros(0), np.zeros(0), vocabulary & 1 == 1)

    def profiles(self, vocabulary: Indices) -> Iterator[Profile]:
        """The inverse of `of`, for polymers that have nothing outside the vocabulary."""
        names, amounts = vocabulary[self.amounts.indices], self.amounts.data.astype(np.float32)
        return (Profile(names[start:end], amounts[start:end]) for start, end in pairwise(self.amounts.indptr))

    def __len__(self) -> int:
        return len(self.totals)

    def __getitem__(self, rows: Indices | slice) -> "Polymers":
        return Polymers(self.amounts[rows], self.totals[rows], self.squares[rows], self.is_descriptor)

    @cached_property
    def roots(self) -> sparse.csr_array:
        return self.amounts.sqrt()

    @cached_property
    def roots_by_feature(self) -> sparse.csr_array:
        return self.roots.T.tocsr()

    @cached_property
    def descriptors(self) -> sparse.csr_array:
        return self.amounts[:, self.is_descriptor]


def similarities(first: Polymers, second: Polymers) -> Array:
    """The Tanimoto similarity of each pair, from 0 to 1."""
    if len(first) < _MANY_ROWS:
        shared: Array = (first.roots @ second.roots_by_feature).toarray()
    else:
        shared = _products(first.roots, second.roots)
    either = first.totals[:, None] + second.totals
    either -= shared
    return np.divide(shared, either, out=shared)


@dataclass(frozen=True)
class Kernel:
    """`centre` is the training polymers' mean descriptors. `linear_weight` multiplies the linear kernel."""

    centre: Array
    linear_weight: float
    noise: float

    def between(self, first: Polymers, second: Polymers) -> Array:
        values = similarities(first, second)
        values += self.linear(first, second)
        values += 1
        return values

    def linear(self, first: Polymers, second: Polymers) -> Array:
        values = _products(first.descriptors, second.descriptors)
        values -= (first.descriptors @ self.centre)[:, None]
        values -= second.descriptors @ self.centre - self.centre @ self.centre
        values *= self.linear_weight
        return values

    def distances(self, polymers: Polymers) -> Array:
        """The squared distance of each polymer's descriptors from the centre."""
        return np.asarray(polymers.squares - 2 * (polymers.descriptors @ self.centre) + self.centre @ self.centre)

    def with_itself(self, polymers: Polymers) -> Array:
        return 2 + self.linear_weight * self.distances(polymers)


def deviations_given(with_itself: Array, to_nearest: Array, among_nearest: Array, noise: float) -> Array:
    """The process's deviation for a new measurement, given only the nearest training polymers.

    The arguments are values of the kernel. They may have one more axis in front, for many polymers.
    """
    noisy = among_nearest + noise * np.eye(to_nearest.shape[-1])
    explained = (to_nearest[..., None, :] @ np.linalg.solve(noisy, to_nearest[..., None]))[..., 0, 0]
    return np.asarray(np.sqrt(np.maximum(with_itself - explained, 0) + noise))


def _products(first: sparse.csr_array, second: sparse.csr_array) -> Array:
    """All inner products of rows. Common columns go through BLAS, which is far faster than a sparse product."""
    if first.shape[0] < _MANY_ROWS:
        return np.asarray((first @ second.T).toarray())
    common = np.bincount(second.indices, minlength=second.shape[1]) > _DENSE_SHARE * second.shape[0]
    products: Array = (first[:, ~common] @ second[:, ~common].T).toarray()
    products += first[:, common].toarray() @ second[:, common].toarray().T
    return products
