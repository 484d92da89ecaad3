"""Fit a Gaussian process, and predict each fold from the others.

Up to `MOST_EXACT` polymers the fit is exact. Above that, the mean is spanned by a sample of them and fitted to all
(the subset of regressors), so that time grows with the number of polymers, and memory and the stored model do not.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from polyseek.registry.models.kernel import Array, Indices, Kernel, Polymers, deviations_given, similarities
from polyseek.registry.models.refinement import nearest_first
from polyseek.registry.models.traits import TraitKernel
from polyseek.registry.training.folds import Folds
from polyseek.schema import progress

MOST_EXACT = 8000
SPANNING = 6000
TUNING_SAMPLE = 1500
LINEAR_SHARES = (0.03, 0.3, 3.0)
NOISES = np.geomspace(1e-3, 1, 13)
_WIDE_NOISES = np.geomspace(1e-3, 100, 11)
_BLOCK = 1000


@dataclass(frozen=True)
class Process:
    """`basis` are the polymers that have a weight. The fields are those of a `Refinement` and its `TraitTerm`.

    `means`, `deviations` and `best_similarities` have a row for each split into folds, and come from the folds that
    left the polymer out. `blind_means` are the means of the last split, given lenders that are blind to each fold.
    """

    kernel: Kernel
    offset: float
    signal: float
    basis: Indices
    weights: Array
    means: Array
    deviations: Array
    best_similarities: Array
    slopes: Array | None = None
    trait_slopes: Array | None = None
    trait_weights: Array | None = None
    trait_kernel: TraitKernel | None = None
    blind_means: Array | None = None


def fit_process(polymers: Polymers, y: Array, *splits: Folds) -> Process:
    """Fit the one kernel that the data favour."""
    offset = float(y.mean())
    centred = y - offset
    sample = sample_of(len(y), TUNING_SAMPLE)
    kernel, signal = _tune(polymers[sample], centred[sample])
    basis = basis_of(len(y))
    among_basis = np.empty((len(basis), len(basis)))
    spanning = polymers[basis]
    for block in _blocks(np.arange(len(basis))):
        among_basis[block] = kernel.between(spanning[block], spanning)

    def compare(block: Indices) -> tuple[Array, Array]:
        linear = kernel.linear(polymers[block], spanning) + 1
        to_basis = among_basis[block] if len(basis) == len(y) else similarities(polymers[block], spanning) + linear
        return to_basis - linear, to_basis

    deviations, best = held_out_deviations(compare, kernel.with_itself(polymers), among_basis, kernel.noise, splits)
    if len(y) <= MOST_EXACT:
        weights, means = _solve_exactly(among_basis, kernel.noise, centred, splits)
    else:
        weights, means = _solve_in_span(polymers, spanning, among_basis, kernel, centred, splits)
    return Process(kernel, offset, signal, basis, weights, means + offset, signal * deviations, best)


def basis_of(size: int) -> Indices:
    """Which of so many polymers get a weight."""
    return sample_of(size, MOST_EXACT if size <= MOST_EXACT else SPANNING)


def held_out_deviations(
    compare: Callable[[Indices], tuple[Array, Array]],
    with_itself: Array,
    among_basis: Array,
    noise: float,
    splits: Sequence[Folds],
) -> tuple[Array, Array]:
    """Each polymer's deviation given its nearest in the other folds, and its similarity to the very nearest.

    `compare` gives the similarities and the kernel between some of the polymers and the basis.
    """
    basis = basis_of(len(with_itself))
    deviations, best_similarities = np.zeros((2, len(splits), len(with_itself)))
    for block in _blocks(np.arange(len(with_itself))):
        alike, to_basis = compare(block)
        for split, folds in enumerate(splits):
            is_other = folds[block, None] != folds[basis]
            nearest = nearest_first(np.where(is_other, alike, -1))
            # Where the other folds hold too few, the list is filled from the polymer's own. Those must tell nothing.
            counts = np.take_along_axis(is_other, nearest, 1)
            to_nearest = np.take_along_axis(to_basis, nearest, 1) * counts
            among_nearest = among_basis[nearest[:, :, None], nearest[:, None, :]]
            among_nearest *= counts[:, :, None] & counts[:, None, :]
            deviations[split, block] = deviations_given(with_itself[block], to_nearest, among_nearest, noise)
            best_similarities[split, block] = np.take_along_axis(alike, nearest[:, :1], 1)[:, 0]
    return deviations, best_similarities


def members_of(splits: Sequence[Folds]) -> Iterator[tuple[int, Indices]]:
    """The rows of each fold, with the number of its split."""
    for split, folds in enumerate(splits):
        for fold in np.unique(folds):
            progress.checkpoint()
            yield split, np.flatnonzero(folds == fold)


def plain_kernel(polymers: Polymers) -> Kernel:
    """A kernel whose linear part varies as much among these polymers as their similarity can."""
    plain = Kernel(np.asarray(polymers.descriptors.mean(axis=0)), linear_weight=1.0, noise=0.0)
    return replace(plain, linear_weight=1 / max(float(plain.distances(polymers).mean()), 1e-12))


def best_noise(kernel: Array, y: Array) -> tuple[float, float]:
    """Return the highest log evidence, and the noise that gives it."""
    values, vectors = linalg.eigh(kernel, driver="evd")
    variances = np.maximum(values, 0) + _WIDE_NOISES[:, None]
    costs = len(y) * np.log(np.mean((vectors.T @ y) ** 2 / variances, axis=1)) + np.log(variances).sum(axis=1)
    return -float(costs.min()) / 2, float(_WIDE_NOISES[costs.argmin()])


def sample_of(size: int, most: int) -> Indices:
    """Return at most so many of the rows, always the same ones."""
    return np.sort(np.random.default_rng(0).permutation(size)[:most])


def _blocks(rows: Indices) -> Iterator[Indices]:
    return (rows[start : start + _BLOCK] for start in range(0, len(rows), _BLOCK))


def _tune(polymers: Polymers, y: Array) -> tuple[Kernel, float]:
    """The kernel of the highest marginal likelihood, and the deviation of the signal under it."""
    plain = plain_kernel(polymers)
    alike, linear = similarities(polymers, polymers), plain.linear(polymers, polymers)
    trials = []
    for share in LINEAR_SHARES:
        values, vectors = linalg.eigh(alike + share * linear + 1, driver="evd")
        power = (vectors.T @ y) ** 2
        for noise in NOISES:
            variance = max(float(np.mean(power / (values + noise))), 1e-300)
            cost = len(y) * np.log(variance) + np.log(values + noise).sum()
            kernel = replace(plain, linear_weight=share * plain.linear_weight, noise=float(noise))
            trials.append((cost, kernel, variance**0.5))
    _, kernel, signal = min(trials, key=lambda trial: trial[0])
    return kernel, signal


def _solve_exactly(matrix: Array, noise: float, y: Array, splits: Sequence[Folds]) -> tuple[Array, Array]:
    """The weights, and the held-out means. One inverse gives those of every fold. `matrix` is overwritten."""
    matrix[np.diag_indices_from(matrix)] += noise
    factor = linalg.cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
    weights = linalg.cho_solve((factor, True), y, check_finite=False)
    inverse_factor, _ = linalg.lapack.dtrtri(factor, lower=True, overwrite_c=True)
    means = np.zeros((len(splits), len(y)))
    for split, rows in members_of(splits):
        columns = inverse_factor[:, rows]
        means[split, rows] = y[rows] - np.linalg.solve(columns.T @ columns, weights[rows])
    return weights, means


def _solve_in_span(
    polymers: Polymers, spanning: Polymers, among_basis: Array, kernel: Kernel, y: Array, splits: Sequence[Folds]
) -> tuple[Array, Array]:
    """Least squares on the kernel's columns for the basis. Each fold's share is taken off again to hold it out."""

    def columns_of(rows: Indices) -> Array:
        return np.concatenate([kernel.between(polymers[block], spanning) for block in _blocks(rows)])

    def solve(matrix: Array, target: Array) -> Array:
        return np.asarray(linalg.cho_solve(linalg.cho_factor(matrix.T, overwrite_a=True, check_finite=False), target))

    normal, target = kernel.noise * among_basis, np.zeros(len(spanning))
    for _, rows in members_of(splits[:1]):
        columns = columns_of(rows)
        normal += columns.T @ columns
        target += columns.T @ y[rows]
    normal[np.diag_indices_from(normal)] *= 1 + 1e-9  # Polymers that the features cannot tell apart leave it singular.
    means = np.zeros((len(splits), len(y)))
    for split, rows in members_of(splits):
        columns = columns_of(rows)
        means[split, rows] = columns @ solve(normal - columns.T @ columns, target - columns.T @ y[rows])
    return solve(normal, target), means
