"""Fit the process over samples, and predict each fold from the others."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from polyseek.chem.profiles import Profile, physics_of
from polyseek.registry.models.kernel import Array, Indices, Polymers, deviations_given
from polyseek.registry.models.samples.kernel import Comparison, Structures, polymer_kernels
from polyseek.registry.models.samples.process import SampleProcess, nearest_results
from polyseek.registry.training.folds import Folds
from polyseek.registry.training.refinement.process import members_of, plain_kernel
from polyseek.registry.training.samples.limits import inverse_of, stand_ins
from polyseek.registry.training.samples.tuning import Rows, members_matrix, tune

_BLOCK = 250
_BACKGROUND = 200
_SHARE_OF_SURPRISE, _FEWEST_OF_A_STUDY = 0.5, 5
_OUTLYING, _FEWEST_OTHERS = 4.0, 3  # deviations, and results that must contradict it
# What each of the splits holds out. A table of amorphous samples has no clusters.
BY_SAMPLE, BY_COMPOUND, BY_POLYMER, BY_CLUSTER = range(4)


class HeldOut(NamedTuple):
    """A row for each split and a column for each result, from the folds that left the result out.

    `levels` are the means of its polymer over all conditions. `deviations` include the noise.
    """

    means: Array
    levels: Array
    deviations: Array


@dataclass(frozen=True)
class Regression:
    """`expected` is each result as a number, and `fitted` the mean of the whole process there.

    `levels` are those of the results' polymers, and `common` what their conditions add to the average polymer.
    """

    process: SampleProcess
    expected: Array
    fitted: Array
    levels: Array
    common: Array
    outliers: Indices
    held_out: HeldOut


def regress(rows: Rows, profiles: Sequence[Profile], splits: Sequence[Folds], pairs: Indices | None) -> Regression:
    """Fit the process to results whose owners index the profiles. `pairs` are those of polymer and compounds."""
    vocabulary = np.unique(np.concatenate([profile.keys for profile in profiles]))
    structures = Structures(Polymers.of(profiles, vocabulary), physics_of(profiles))
    plain = plain_kernel(structures.polymers)
    kernels = polymer_kernels(structures, structures, plain)
    tuned = tune(rows, kernels)
    kernel, factors = tuned.kernel, tuned.kernel.on_polymers(kernels)

    size = len(rows.owners)
    covariance, to_average = np.empty((size, size)), np.empty((size, size), dtype=np.float32)
    average_factors = factors.mean(axis=1)
    for block in _blocks(size):
        comparison = Comparison(rows.variables, rows.samples.rows(block), rows.samples)
        on_conditions = kernel.on_conditions(comparison)
        covariance[block] = kernel.products(on_conditions, factors, rows.owners[block], rows.owners)
        to_average[block] = sum(
            each * factor[rows.owners] for each, factor in zip(on_conditions, average_factors, strict=True)
        )
    variances, own_noise = covariance.diagonal().copy(), tuned.noise_of(rows)
    covariance[np.diag_indices(size)] += own_noise
    values, of_limits, expected = stand_ins(covariance, rows.low, rows.high)
    covariance[np.diag_indices(size)] += of_limits
    deviations = [_held_out_deviations(covariance, variances + own_noise, folds) for folds in splits]
    inverse = inverse_of(covariance)
    weights = inverse @ values

    background = Comparison(rows.variables, rows.samples.rows(_background(rows.owners)), rows.samples)
    averages = np.array([each.mean(axis=0) for each in kernel.on_conditions(background)])
    membership = members_matrix(rows.owners, len(profiles)).T
    means, levels = np.zeros((2, len(splits), size))
    for split, members in members_of(splits):
        of_members = inverse[members]
        errors = linalg.solve(of_members[:, members], weights[members], assume_a="pos", check_finite=False)
        means[split, members] = values[members] - errors
        level_weights = (averages * (weights - errors @ of_members)) @ membership
        levels[split, members] = SampleProcess.means(factors, level_weights[None])[rows.owners[members], 0]

    surprises = (values - means[BY_COMPOUND]) ** 2 - deviations[BY_COMPOUND] ** 2 - of_limits
    outliers = _outliers(inverse, weights, rows.owners if pairs is None else pairs, of_limits == 0)
    weights, offsets = (
        (weights, np.zeros(size)) if pairs is None else _with_odd_pairs(inverse, weights, pairs, surprises)
    )
    none = np.zeros((1, len(profiles)))
    process = SampleProcess(
        variables=list(rows.variables),
        vocabulary=vocabulary,
        structures=structures,
        plain=plain,
        kernel=kernel,
        noises=tuned.noises[: 1 + len(rows.variables)],
        level_weights=np.vstack([(averages * weights) @ membership, none]),
        average_factors=np.vstack([average_factors, none]),
        samples=rows.samples,
        owners=rows.owners,
        weights=weights,
        variances=variances,
        noise=own_noise + of_limits,
        offsets=offsets,
    )
    fitted = values - process.noise * weights
    fitted_levels = process.means(factors, process.level_weights[None, :-1])[:, 0]
    common = np.concatenate([to_average[block] @ weights for block in _blocks(size)]) - fitted_levels.mean()
    return Regression(
        process,
        expected,
        fitted,
        fitted_levels[rows.owners],
        common,
        outliers,
        HeldOut(means, levels, np.array(deviations)),
    )


def _with_odd_pairs(inverse: Array, weights: Array, pairs: Indices, surprises: Array) -> tuple[Array, Array]:
    """Return the weights, and the offsets, once each pair that is far from all others may have an offset of its own.

    Many results of one pair tend to come from one study, and to share its errors. The pair keeps its values, but moves
    the others less. This step has seen every result, so the scores are those from before it.
    """
    counts = np.bincount(pairs)
    variances = _SHARE_OF_SURPRISE * np.bincount(pairs, np.maximum(surprises, 0)) / np.maximum(counts, 1)
    odd = np.flatnonzero((counts >= _FEWEST_OF_A_STUDY) & (variances > 1e-6))
    members = members_matrix(pairs, len(counts))[odd]
    to_members = members @ inverse
    of_pairs = np.linalg.solve(np.diag(1 / variances[odd]) + members @ to_members.T, members @ weights)
    return weights - of_pairs @ to_members, (of_pairs / counts[odd]) @ members


def _outliers(inverse: Array, weights: Array, groups: Indices, is_number: NDArray[np.bool_]) -> Indices:
    """Return the result of each polymer that its others contradict most, if they do. Beside a typo, all look odd."""
    has_others = np.bincount(groups)[groups] > _FEWEST_OTHERS
    deviations = np.abs(weights) / np.sqrt(inverse.diagonal()) * is_number * has_others
    worst_first = np.argsort(-deviations)
    worst = worst_first[np.unique(groups[worst_first], return_index=True)[1]]
    return np.asarray(worst[deviations[worst] > _OUTLYING])


def _blocks(size: int) -> list[Indices]:
    return np.array_split(np.arange(size), -(-size // _BLOCK))


def _background(owners: Indices) -> Indices:
    """Return results whose conditions stand for all of training. Each polymer has the same chance."""
    chances = 1 / np.bincount(owners)[owners]
    return np.random.default_rng(0).choice(len(owners), _BACKGROUND, p=chances / chances.sum())


def _held_out_deviations(covariance: Array, with_itself: Array, folds: Folds) -> Array:
    """Return each result's deviation given its nearest in the other folds."""
    deviations = np.zeros(len(folds))
    for block in _blocks(len(folds)):
        is_other = folds[block, None] != folds
        nearest = nearest_results(np.where(is_other, covariance[block], -np.inf), covariance.diagonal())
        # Where the other folds hold too few, the list is filled from the result's own. Those must tell nothing.
        counts = np.take_along_axis(is_other, nearest, 1)
        among = covariance[nearest[:, :, None], nearest[:, None, :]]
        among *= (counts[:, :, None] & counts[:, None, :]) | np.eye(nearest.shape[1], dtype=bool)
        to_nearest = np.take_along_axis(covariance[block], nearest, 1) * counts
        deviations[block] = deviations_given(with_itself[block], to_nearest, among, 0.0)
    return deviations
