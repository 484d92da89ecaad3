"""Learn from results that only lie between limits: bounds, ranges and classes.

Expectation propagation replaces each by a stand-in value with a variance, which a Gaussian process then takes as it
takes a measurement (Rasmussen and Williams, Gaussian Processes for Machine Learning, section 3.6).
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from polyseek.registry.models.kernel import Array
from polyseek.schema import progress

_ROUNDS = 10
_DAMPING = 0.7
# A limit that says nothing new gets the least precision, and a narrow range the most.
_LEAST_PRECISION, _MOST_PRECISION = 1e-4, 1e6
_FAR = 30.0  # deviations, beyond which a limit has no effect


class StandIns(NamedTuple):
    """`expected` is the mean of each result within its limits. A plain number stands for itself, with no variance."""

    values: Array
    variances: Array
    expected: Array


def inverse_of(matrix: Array) -> Array:
    """Return the inverse of a positive definite matrix, which is overwritten."""
    factor = linalg.cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
    inverse = linalg.lapack.dpotri(factor, lower=True, overwrite_c=True)[0].T
    for row in range(1, len(inverse)):
        inverse[row, :row] = inverse[:row, row]
    return np.asarray(inverse)


def stand_ins(covariance: Array, low: Array, high: Array) -> StandIns:
    """Return the stand-ins of results that have this covariance, noise included, about a mean of 0."""
    limited = np.flatnonzero(low < high)
    found = StandIns(np.where(low < high, 0, low), np.zeros(len(low)), low.copy())
    if not len(limited):
        return found
    means = np.zeros(len(limited))
    if len(limited) < len(low):  # What the plain numbers say of the others needs working out only once.
        rows = inverse_of(covariance.copy())[limited]
        covariance = inverse_of(rows[:, limited])
        means = -covariance @ (rows @ found.values)
    values, found.variances[limited], expected = _propagate(covariance, low[limited] - means, high[limited] - means)
    found.values[limited], found.expected[limited] = values + means, expected + means
    return found


def _propagate(covariance: Array, low: Array, high: Array) -> StandIns:
    """Update all stand-ins together, each against what the others say of its result."""
    precisions, pulls = np.full(len(low), _LEAST_PRECISION), np.zeros(len(low))
    for _ in range(_ROUNDS):
        progress.checkpoint()
        inverse = inverse_of(covariance + np.diag(1 / precisions))
        values = pulls / precisions
        others_mean = values - inverse @ values / inverse.diagonal()
        others_variance = np.maximum(1 / inverse.diagonal() - 1 / precisions, 1e-9)
        mean, variance = within(others_mean, others_variance, low, high)
        wanted = np.clip(1 / variance - 1 / others_variance, _LEAST_PRECISION, _MOST_PRECISION)
        pulls += _DAMPING * (mean * wanted + (mean - others_mean) / others_variance - pulls)
        precisions += _DAMPING * (wanted - precisions)
    return StandIns(pulls / precisions, 1 / precisions, mean)


def within(mean: Array, variance: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """Return the mean and the variance of normal distributions that are cut off at the limits."""
    deviation = np.sqrt(variance)
    below, above = (low - mean) / deviation, (high - mean) / deviation
    # The lower tail keeps its digits, so limits above the mean are mirrored.
    sign = np.where(below > -above, -1, 1)
    below, above = np.minimum(sign * below, sign * above), np.maximum(sign * below, sign * above)
    above = np.minimum(above, _FAR)
    below = np.clip(below, above - 2 * _FAR, above - 1e-4)
    log_mass = special.log_ndtr(above) + np.log(-np.expm1(special.log_ndtr(below) - special.log_ndtr(above)))
    at_below, at_above = (np.exp(-(end**2) / 2 - log_mass) / np.sqrt(2 * np.pi) for end in (below, above))
    shift = at_below - at_above
    shrinkage = np.clip(1 + below * at_below - above * at_above - shift**2, 1e-9, 1)
    return mean + sign * shift * deviation, variance * shrinkage
