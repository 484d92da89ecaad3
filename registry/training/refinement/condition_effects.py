"""Learn how the effect of a condition differs among polymers, from those measured at several settings.

The kernel multiplies the similarity of two polymers by their steps in the condition. Only differences within a polymer
are used, so nothing here depends on the polymers' levels, which the main process learns afterwards.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from polyseek.registry.models.kernel import Array, Indices, Polymers, similarities
from polyseek.registry.training.folds import Folds
from polyseek.registry.training.refinement.process import basis_of, best_noise, members_of

FEWEST_POLYMERS = 8
# The data must be e⁵, or 150, times likelier with slopes that differ than with one slope for all.
LEAST_LOG_EVIDENCE = 5.0
_MOST_DIFFERENCES = 1500
_MOST_OF_ONE_POLYMER = 8


class ConditionEffects(NamedTuple):
    """Each array ends in an axis for the conditions.

    The slopes are beside the one that the Lasso gives to all. They are `weights` times one more than the similarities
    to the basis. `held_out` has them for each split and polymer, from the folds that left the polymer out.
    """

    weights: Array
    slopes: Array
    held_out: Array


def fit_condition_effects(
    polymers: Polymers, rows_of: Sequence[Sequence[int]], steps: Array, residuals: Array, splits: Sequence[Folds]
) -> ConditionEffects | None:
    """`steps` has each row's conditions, and `residuals` its value without the Lasso's effect of them.

    Return None unless the data show that polymers differ.
    """
    basis = basis_of(len(polymers))
    varied = [polymer for polymer in basis if len(rows_of[polymer]) > 1]
    if len(varied) < FEWEST_POLYMERS:
        return None
    owners, differences = _differences(varied, rows_of, np.column_stack([residuals, steps]))
    y, sizes = differences[:, 0], np.sqrt(np.mean(differences[:, 1:] ** 2, axis=0))
    is_varied = sizes > 1e-9 * np.abs(steps).max(axis=0)
    x = np.divide(differences[:, 1:], sizes, out=np.zeros_like(differences[:, 1:]), where=is_varied)
    if np.abs(y).max() <= 1e-9 * np.abs(residuals).max():
        return None
    used, owner_of = np.unique(owners, return_inverse=True)
    alike = similarities(polymers, polymers[used]) + 1
    shared = x @ x.T
    kernel = shared * alike[np.ix_(owners, owner_of)]
    (evidence, noise), (evidence_for_one_slope, _) = best_noise(kernel, y), best_noise(shared, y)
    if evidence < evidence_for_one_slope + LEAST_LOG_EVIDENCE:
        return None

    def weights_from(kept: Indices) -> Array:
        solved = linalg.solve(kernel[np.ix_(kept, kept)] + noise * np.eye(len(kept)), y[kept], assume_a="pos")
        weights = np.zeros((len(used), x.shape[1]))
        np.add.at(weights, owner_of[kept], solved[:, None] * x[kept] / np.where(is_varied, sizes, 1))
        return weights

    held_out = np.zeros((len(splits), len(polymers), x.shape[1]))
    for split, members in members_of(splits):
        held_out[split, members] = alike[members] @ weights_from(np.flatnonzero(~np.isin(owners, members)))
    weights, of_basis = weights_from(np.arange(len(y))), np.zeros((len(basis), x.shape[1]))
    of_basis[np.searchsorted(basis, used)] = weights
    return ConditionEffects(of_basis, alike @ weights, held_out)


def _differences(varied: Sequence[int], rows_of: Sequence[Sequence[int]], columns: Array) -> tuple[Indices, Array]:
    """Independent contrasts among the rows of each polymer, with the polymer of each. Large sets are sampled."""
    sampler = np.random.default_rng(0)
    owners: list[int] = []
    differences = []
    for polymer in sampler.permutation(varied):
        rows = sampler.permutation(rows_of[polymer])[:_MOST_OF_ONE_POLYMER]
        differences.append(linalg.helmert(len(rows)) @ (columns[rows] - columns[rows[0]]))
        owners += [int(polymer)] * (len(rows) - 1)
        if len(owners) >= _MOST_DIFFERENCES:
            break
    return np.array(owners), np.concatenate(differences)
