"""How alike two polymers are, to the refinement's Gaussian process.

A polymer is its features and descriptors per heavy atom. The kernel is the Tanimoto similarity of their square
roots, plus a linear kernel on the descriptors alone, which carries extrapolation, plus a constant.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from polyseek.chem.profiles import Profile, ProfileTable

Array = NDArray[np.float64]
Indices = NDArray[np.int64]

# BLAS does about 150 multiplications in the time of one in a sparse product. To lay out a column for it takes as long
# as to use the column for 40 rows. Below some size of the result, the choice costs more than it saves.
_DENSE_SPEED_UP, _ROWS_TO_LAY_OUT, _SMALL_PRODUCT = 150, 40, 20_000
_CELLS_IN_CACHE = 1 << 16
SAME_POLYMER = 1 - 1e-9  # Only rounding keeps a polymer's similarity to itself below 1.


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
        table = ProfileTable.of(profiles)
        places = np.minimum(np.searchsorted(vocabulary, table.keys), len(vocabulary) - 1)
        columns = np.where(vocabulary[places] == table.keys, places, -1).astype(np.int32).take(table.columns)
        amounts, (known,) = table.amounts.astype(float), (columns >= 0).nonzero()
        entries = amounts.take(known), columns.take(known), known.searchsorted(table.starts).astype(np.int32)
        matrix = sparse.csr_array(entries, shape=(len(profiles), len(vocabulary)))
        squares = amounts**2 * (table.keys & 1 == 1).take(table.columns)
        return cls(matrix, table.totals(amounts), table.totals(squares), vocabulary & 1 == 1)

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
        """The method `sqrt` would first sort each row."""
        amounts = self.amounts
        return sparse.csr_array((np.sqrt(amounts.data), amounts.indices.copy(), amounts.indptr), amounts.shape)

    @cached_property
    def roots_by_feature(self) -> sparse.csr_array:
        return self.roots.T.tocsr()

    @cached_property
    def descriptors(self) -> sparse.csr_array:
        return self.amounts[:, self.is_descriptor]


def similarities(first: Polymers, second: Polymers) -> Array:
    """The Tanimoto similarity of each pair, from 0 to 1."""
    shared = _products(first.roots, second.roots_by_feature)
    rows = max(_CELLS_IN_CACHE // max(len(second), 1), 1)
    for start in range(0, len(first), rows):
        some = shared[start : start + rows]
        either = first.totals[start : start + rows, None] + second.totals
        either -= some
        some /= either
    return shared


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
        values = _products(first.descriptors, second.descriptors.T.tocsr())
        values -= (first.descriptors @ self.centre)[:, None]
        values -= second.descriptors @ self.centre - self.centre @ self.centre
        values *= self.linear_weight
        return values

    def near(self, polymers: Polymers, basis: Polymers, nearest: Indices) -> Iterator[Array]:
        """For each polymer, the kernel among itself and its nearest in the basis. It comes first.

        So few polymers have few features between them, and those make a small dense table.
        """
        both = sparse.vstack([polymers.amounts, basis.amounts[nearest.ravel()]], format="csr")
        count, each = nearest.shape
        groups = np.column_stack([np.arange(count), count + np.arange(count * each).reshape(count, each)])
        grouped = both[groups.ravel()]
        rows = np.repeat(np.tile(np.arange(each + 1), count), np.diff(grouped.indptr))
        totals = np.column_stack([polymers.totals, basis.totals[nearest]])
        to_centre = (grouped @ self._spread(polymers)).reshape(count, each + 1) - self.centre @ self.centre / 2
        roots, place = np.sqrt(grouped.data), np.zeros(grouped.shape[1], dtype=np.intp)
        for number, (start, end) in enumerate(pairwise(grouped.indptr[:: each + 1])):
            columns = grouped.indices[start:end]
            # A column's place is taken from its last entry, which tells the columns apart without sorting them.
            place[columns] = entries = np.arange(end - start)
            used = columns[place[columns] == entries]
            place[used] = np.arange(len(used))
            table = np.zeros((each + 1, len(used)))
            table[rows[start:end], place[columns]] = roots[start:end]
            shared, descriptors = table @ table.T, table[:, polymers.is_descriptor[used]] ** 2
            linear = descriptors @ descriptors.T - to_centre[number, :, None] - to_centre[number]
            yield shared / (totals[number, :, None] + totals[number] - shared) + self.linear_weight * linear + 1

    def _spread(self, polymers: Polymers) -> Array:
        """The centre, with a zero for each column that is no descriptor."""
        centre = np.zeros(len(polymers.is_descriptor))
        centre[polymers.is_descriptor] = self.centre
        return centre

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
    """The matrix product. The features that are common on both sides go through BLAS."""
    rows, columns = first.shape[0], second.shape[1]
    if rows * columns < _SMALL_PRODUCT:
        return np.asarray((first @ second).toarray())
    sparse_work = np.bincount(first.indices, minlength=first.shape[1]) * np.diff(second.indptr)
    is_common = sparse_work * _DENSE_SPEED_UP > (rows + _ROWS_TO_LAY_OUT) * columns
    rare = sparse.csr_array(
        (first.data * ~is_common[first.indices], first.indices, first.indptr), first.shape, copy=True
    )
    rare.eliminate_zeros()
    products: Array = (rare @ second).toarray()
    common = is_common.nonzero()[0]
    products += first[:, common].toarray() @ second[common].toarray()
    return products
