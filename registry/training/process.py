"""Fit a Gaussian process, and predict each fold from the others.

Up to `MOST_EXACT` polymers the fit is exact. Above that, the mean is spanned by a sample of them and fitted to all
(the subset of regressors), so that time grows with the number of polymers, and memory and the stored model do not.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from polyseek.registry.models.kernel import Array, Indices, Kernel, Polymers, similarities
from polyseek.registry.models.refinement import nearest_first
from polyseek.registry.training.folds import Folds

MOST_EXACT = 8000
SPANNING = 6000
TUNING_SAMPLE = 1500
LINEAR_SHARES = (0.03, 0.3, 3.0)
NOISES = np.geomspace(1e-3, 1, 13)
_BLOCK = 1000


@dataclass(frozen=True)
class Process:
    """`basis` are the polymers that have a weight. The last three arrays come from folds that left the polymer out."""

    kernel: Kernel
    offset: float
    signal: float
    basis: Indices
    weights: Array
    means: Array
    deviations: Array
    best_similarities: Array


def fit_process(polymers: Polymers, y: Array, folds: Folds) -> Process:
    offset = float(y.mean())
    centred = y - offset
    sample = _sample(len(y), TUNING_SAMPLE)
    kernel, signal = _tune(polymers[sample], centred[sample])
    is_exact = len(y) <= MOST_EXACT
    basis = _sample(len(y), MOST_EXACT if is_exact else SPANNING)
    among_basis = np.empty((len(basis), len(basis)))
    spanning = polymers[basis]
    for block in _blocks(np.arange(len(basis))):
        among_basis[block] = kernel.between(spanning[block], spanning)
    deviations, best_similarities = _held_out_deviations(polymers, folds, kernel, basis, among_basis)
    if is_exact:
        weights, means = _solve_exactly(among_basis, kernel.noise, centred, folds)
    else:
        weights, means = _solve_in_span(polymers, spanning, among_basis, kernel, centred, folds)
    return Process(kernel, offset, signal, basis, weights, means + offset, signal * deviations, best_similarities)


def _sample(size: int, most: int) -> Indices:
    return np.sort(np.random.default_rng(0).permutation(size)[:most])


def _blocks(rows: Indices) -> Iterator[Indices]:
    return (rows[start : start + _BLOCK] for start in range(0, len(rows), _BLOCK))


def _tune(polymers: Polymers, y: Array) -> tuple[Kernel, float]:
    """The kernel of the highest marginal likelihood, and the deviation of the signal under it."""
    plain = Kernel(np.asarray(polymers.descriptors.mean(axis=0)), linear_weight=1.0, noise=0.0)
    spread = max(float(plain.distances(polymers).mean()), 1e-12)
    alike, linear = similarities(polymers, polymers), plain.linear(polymers, polymers)
    trials = []
    for share in LINEAR_SHARES:
        values, vectors = linalg.eigh(alike + share / spread * linear + 1, driver="evd")
        power = (vectors.T @ y) ** 2
        for noise in NOISES:
            variance = max(float(np.mean(power / (values + noise))), 1e-300)
            cost = len(y) * np.log(variance) + np.log(values + noise).sum()
            trials.append((cost, replace(plain, linear_weight=share / spread, noise=float(noise)), variance**0.5))
    _, kernel, signal = min(trials, key=lambda trial: trial[0])
    return kernel, signal


def _held_out_deviations(
    polymers: Polymers, folds: Folds, kernel: Kernel, basis: Indices, among_basis: Array
) -> tuple[Array, Array]:
    """Each polymer's deviation given its nearest in the other folds, and its similarity to the very nearest."""
    spanning, own = polymers[basis], kernel.with_itself(polymers)
    deviations, best_similarities = np.zeros(len(polymers)), np.zeros(len(polymers))
    for block in _blocks(np.arange(len(polymers))):
        alike = similarities(polymers[block], spanning)
        to_basis = alike + kernel.linear(polymers[block], spanning) + 1
        for place, row in enumerate(block):
            others = np.flatnonzero(folds[basis] != folds[row])
            nearest = others[nearest_first(alike[place, others])]
            among_nearest = among_basis[np.ix_(nearest, nearest)]
            deviations[row] = kernel.deviation(own[row], to_basis[place, nearest], among_nearest)
            best_similarities[row] = alike[place, nearest[0]]
    return deviations, best_similarities


def _solve_exactly(matrix: Array, noise: float, y: Array, folds: Folds) -> tuple[Array, Array]:
    """The weights, and the held-out means. One inverse gives those of every fold. `matrix` is overwritten."""
    matrix[np.diag_indices_from(matrix)] += noise
    factor = linalg.cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
    weights = linalg.cho_solve((factor, True), y, check_finite=False)
    inverse_factor, _ = linalg.lapack.dtrtri(factor, lower=True, overwrite_c=True)
    means = np.zeros(len(y))
    for fold in np.unique(folds):
        rows = folds == fold
        columns = inverse_factor[:, rows]
        means[rows] = y[rows] - np.linalg.solve(columns.T @ columns, weights[rows])
    return weights, means


def _solve_in_span(
    polymers: Polymers, spanning: Polymers, among_basis: Array, kernel: Kernel, y: Array, folds: Folds
) -> tuple[Array, Array]:
    """Least squares on the kernel's columns for the basis. Each fold's share is taken off again to hold it out."""

    def columns_of(rows: Indices) -> Array:
        return np.concatenate([kernel.between(polymers[block], spanning) for block in _blocks(rows)])

    def solve(matrix: Array, target: Array) -> Array:
        return np.asarray(linalg.cho_solve(linalg.cho_factor(matrix.T, overwrite_a=True, check_finite=False), target))

    members = [np.flatnonzero(folds == fold) for fold in np.unique(folds)]
    normal, target = kernel.noise * among_basis, np.zeros(len(spanning))
    for rows in members:
        columns = columns_of(rows)
        normal += columns.T @ columns
        target += columns.T @ y[rows]
    normal[np.diag_indices_from(normal)] *= 1 + 1e-9  # Polymers that the features cannot tell apart leave it singular.
    means = np.zeros(len(y))
    for rows in members:
        columns = columns_of(rows)
        means[rows] = columns @ solve(normal - columns.T @ columns, target - columns.T @ y[rows])
    return solve(normal, target), means
