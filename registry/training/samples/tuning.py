"""Choose the weights and reaches of the kernel on samples, by their evidence."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from polyseek.registry.models.kernel import Array, Indices
from polyseek.registry.models.samples.kernel import (
    CURVES,
    STRAIGHT,
    Comparison,
    SampleKernel,
)
from polyseek.registry.models.samples.variables import Encoded, Variable
from polyseek.registry.training.samples.limits import StandIns, inverse_of, stand_ins
from polyseek.schema import progress

# What is expected before the data speak, for values of variance 1. The columns are those of `SampleKernel.weights`.
_WEIGHTS = np.array(
    [
        [0.50, 0.20, 0.20, 0.03, 0.03],
        [0.10, 0.02, 0.02, 0.01, 0.002],
        [0.10, 0.05, 0.05, 0.01, 0.002],
        [0.01, 0.01, 0.01, 0.02, 0.001],
    ]
)
_RATES = (0.15, 0.6)
_RATE_OF_TEXTS = 3.0  # times that of a number, since their distances end at 1
_NOISE, _NOISE_OF_A_GAP = 0.03, 0.01
_LEAST_NOISE = 1e-4
# How far each logarithm may stray from that. A few results cannot settle so many numbers, and are held closer.
_DEVIATION_PER_ROOT_OF_RESULTS, _LEAST_DEVIATION, _MOST_DEVIATION = 0.2, 1.2, 4.0
_STEPS, _ROUNDS_WITH_LIMITS = 40, 2
# The work grows with the cube of the rows, so a large table is judged by a few parts of it.
_PART, _MOST_PARTS, _OF_A_SERIES = 1000, 3, 3


@dataclass(frozen=True)
class Rows:
    """Results on a scale of variance 1. A plain number has the same `low` and `high`.

    `owners` has each one's polymer. `gaps` has a column for each reason to be noisier, such as a molar mass that is
    missing. `stated` is the variance that a result came with, and `series` is equal for results of one sample.
    """

    variables: Sequence[Variable]
    samples: Encoded
    owners: Indices
    low: Array
    high: Array
    gaps: Array
    stated: Array
    series: Indices

    def __getitem__(self, rows: Indices) -> "Rows":
        names = ("owners", "low", "high", "gaps", "stated", "series")
        return replace(self, samples=self.samples.rows(rows), **{name: getattr(self, name)[rows] for name in names})


class Tuned(NamedTuple):
    """`noises` has the variance that every result has, and then one for each column of the gaps."""

    kernel: SampleKernel
    noises: Array

    def noise_of(self, rows: Rows) -> Array:
        """Return the variance of each result about the process."""
        return np.asarray(_LEAST_NOISE + self.noises[0] + rows.gaps @ self.noises[1:] + rows.stated)


def tune(rows: Rows, polymer_kernels: Array) -> Tuned:
    """Return the most probable kernel and noises."""
    parts = [_Part(rows[part], polymer_kernels) for part in _parts(rows)]
    expected = _expected(rows, sum(map(len, parts[0].comparison.tables)))
    prior = np.log(_flat(expected))
    deviation = np.clip(_DEVIATION_PER_ROOT_OF_RESULTS * np.sqrt(len(rows.owners)), _LEAST_DEVIATION, _MOST_DEVIATION)

    def cost(logs: Array) -> tuple[float, Array]:
        progress.checkpoint()
        costs, gradients = zip(*(part.cost(_shaped(np.exp(logs), expected)) for part in parts), strict=True)
        steps = (logs - prior) / deviation
        return float(sum(costs) + steps @ steps / 2), sum(gradients) * np.exp(logs) + steps / deviation

    rounds, logs = _ROUNDS_WITH_LIMITS if np.any(rows.low < rows.high) else 1, prior
    for _ in range(rounds):
        for part in parts:
            part.update_stand_ins(_shaped(np.exp(logs), expected))
        limits = optimize.Bounds(prior - 8, prior + 6)
        options = {"maxiter": _STEPS // rounds, "ftol": 1e-5}
        logs = optimize.minimize(cost, logs, jac=True, method="L-BFGS-B", bounds=limits, options=options).x
    return _shaped(np.exp(logs), expected)


def _parts(rows: Rows) -> list[Indices]:
    """Return parts with a few results of each of a few samples of many polymers. A polymer is in one part."""
    sampler = np.random.default_rng(0)
    series_order = sampler.permutation(rows.series.max() + 1)[rows.series]
    order = np.lexsort((sampler.random(len(series_order)), series_order))
    if len(order) > _PART * _MOST_PARTS:
        order = order[np.arange(len(order)) - np.searchsorted(series_order[order], series_order[order]) < _OF_A_SERIES]
    place_in_polymer = np.full(len(rows.owners), np.inf)
    for polymer in np.unique(rows.owners):
        own = order[rows.owners[order] == polymer]
        place_in_polymer[own] = np.arange(len(own)) / np.sqrt(len(own))
    chosen = np.argsort(place_in_polymer, kind="stable")[: min(_PART * _MOST_PARTS, len(order))]
    chosen = chosen[np.argsort(sampler.permutation(rows.owners.max() + 1)[rows.owners[chosen]], kind="stable")]
    return np.array_split(chosen, -(-len(chosen) // _PART))


def _expected(rows: Rows, tables: int) -> Tuned:
    numbers = rows.samples.numbers.shape[1]
    shares = np.array([1.0] * numbers + [_RATE_OF_TEXTS] * tables)
    kernel = SampleKernel(_WEIGHTS, np.full(numbers, 1 / max(numbers, 1)), np.outer(_RATES, shares))
    return Tuned(kernel, np.array([_NOISE] + [_NOISE_OF_A_GAP] * rows.gaps.shape[1]))


def _flat(tuned: Tuned) -> Array:
    return np.concatenate([tuned.kernel.weights.ravel(), tuned.kernel.slopes, tuned.kernel.rates.ravel(), tuned.noises])


def _shaped(flat: Array, like: Tuned) -> Tuned:
    """The inverse of `_flat`."""
    kernel = like.kernel
    weights, slopes, rates, noises = np.split(
        flat, np.cumsum([kernel.weights.size, kernel.slopes.size, kernel.rates.size])
    )
    return Tuned(SampleKernel(weights.reshape(kernel.weights.shape), slopes, rates.reshape(kernel.rates.shape)), noises)


class _Part:
    """Some of the results, with all that does not depend on the kernel's settings."""

    stand_ins: StandIns

    def __init__(self, rows: Rows, polymer_kernels: Array) -> None:
        self.rows = rows
        self.comparison = Comparison(rows.variables, rows.samples, rows.samples)
        polymers, self._owners = np.unique(rows.owners, return_inverse=True)
        self._polymer_kernels = polymer_kernels[:, polymers][:, :, polymers]
        self._members = members_matrix(self._owners, len(polymers))

    def update_stand_ins(self, tuned: Tuned) -> None:
        on_polymers = tuned.kernel.on_polymers(self._polymer_kernels)
        covariance = tuned.kernel.between(self.comparison, on_polymers, self._owners, self._owners)
        self.stand_ins = stand_ins(covariance + np.diag(tuned.noise_of(self.rows)), self.rows.low, self.rows.high)

    def cost(self, tuned: Tuned) -> tuple[float, Array]:
        """Return minus the log evidence, and its gradient in the order of `_flat`."""
        kernel, comparison = tuned.kernel, self.comparison
        factors = [factor[self._owners][:, self._owners] for factor in kernel.on_polymers(self._polymer_kernels)]
        curves, derivatives = zip(*kernel.curves(comparison), strict=True)
        on_conditions: list[float | Array] = [1.0, comparison.straight(kernel.slopes), *curves]
        covariance = np.diag(tuned.noise_of(self.rows) + self.stand_ins.variances)
        for factor, on_condition in zip(factors, on_conditions, strict=True):
            covariance += factor * on_condition
        log_determinant = 2 * np.log(np.linalg.cholesky(covariance).diagonal()).sum()
        inverse = inverse_of(covariance)
        solved = inverse @ self.stand_ins.values
        # The gradient is the sum of this times the derivative of the covariance.
        change = (inverse - np.outer(solved, solved)) / 2

        by_polymers = [self._members @ (self._members @ (change * each)).T for each in on_conditions]
        of_weights = np.tensordot(by_polymers, self._polymer_kernels, ((1, 2), (1, 2)))
        of_slopes = self._of_slopes(change * factors[STRAIGHT])
        of_rates = [self._of_rates(change * factors[at] * each) for at, each in zip(CURVES, derivatives, strict=True)]
        of_noises = np.array([change.trace(), *change.diagonal() @ self.rows.gaps])
        gradient = _flat(Tuned(SampleKernel(of_weights, of_slopes, np.array(of_rates)), of_noises))
        return float(self.stand_ins.values @ solved + log_determinant) / 2, gradient

    def _of_slopes(self, change: Array) -> Array:
        owners = self.comparison.owners
        columns = enumerate(self.rows.samples.numbers.T)
        return np.array([x @ (change * owners[at] if at in owners else change) @ x for at, x in columns])

    def _of_rates(self, change: Array) -> Array:
        numbers = self.rows.samples.numbers
        of_numbers = 2 * (change.sum(axis=1) @ numbers**2 - np.sum(numbers * (change @ numbers), axis=0))
        of_tables = []
        for places, tables in zip(self.rows.samples.places.T, self.comparison.tables, strict=True):
            members = members_matrix(places, tables.shape[1])
            of_tables.append(np.tensordot(tables, members @ (members @ change).T, 2))
        return np.concatenate([of_numbers, *of_tables])


def members_matrix(groups: Indices, count: int) -> sparse.csr_array:
    """Return a row for each group, with a 1 for each of its results."""
    return sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))), shape=(count, len(groups)))
