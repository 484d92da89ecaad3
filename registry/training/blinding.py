"""Make lenders blind to the relatives of a held-out cluster, to score a borrower on chemistry that is new to all.

A lender's polymer is a *relative* of the cluster that holds the most similar of the borrower's polymers. For each
fold of clusters, the lender's Gaussian process is conditioned on its other polymers alone.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from polyseek.chem.profiles import Profile, physics_of
from polyseek.registry.models.kernel import Array, Indices, Polymers, similarities
from polyseek.registry.models.refinement import Refinement
from polyseek.registry.models.traits import PHYSICS, TraitKernel
from polyseek.registry.training.borrowing import Lender, Offer
from polyseek.registry.training.dataset import Dataset
from polyseek.registry.training.folds import Folds
from polyseek.registry.training.refinement.process import best_noise, members_of, plain_kernel, sample_of
from polyseek.registry.training.refinement.profiles import profiles_of

# A larger lender is represented by a sample, since the work grows with the cube of its polymers.
MOST_POLYMERS = 2000


class _Regression(NamedTuple):
    """A lender as a Gaussian process: its `values`, the kernel `among` its polymers, and the `noise`.

    `alike` and `across` are the similarity and the kernel to its polymers, with a row for each of the borrower's.
    """

    values: Array
    among: Array
    noise: float
    alike: Array
    across: Array


def lend_blind(offer: Offer, dataset: Dataset) -> Array:
    """Return what the lenders predict without the relatives of each polymer's fold of clusters.

    There is a row for each sample, and a column for each lender.
    """
    texts = [sample.psmiles or "" for sample in dataset.samples]
    _, first_rows, polymer_of = np.unique(texts, return_index=True, return_inverse=True)
    profiles = profiles_of([texts[row] for row in first_rows], dataset.rho, with_physics=True)
    clusters = dataset.splits[1][first_rows]
    blind = np.column_stack([blind_values(lender, profiles, clusters) for lender in offer.lenders])
    return np.asarray(blind[polymer_of])


def blind_values(lender: Lender, profiles: Sequence[Profile], folds: Folds) -> Array:
    """Return what a lender predicts for each polymer, without the relatives of that polymer's fold."""
    if lender.refinement and lender.card.learner == "refined":
        regression = _own_process(lender, lender.refinement, profiles)
    else:
        regression = _linear_process(lender, profiles)
    related_fold = folds[regression.alike.argmax(axis=0)]
    inverse = _inverse_of(regression.among + regression.noise * np.eye(len(related_fold)))
    predicted = np.zeros(len(profiles))
    for _, rows in members_of([folds]):
        is_relative = related_fold == folds[rows[0]]
        mean = regression.values.mean() if is_relative.all() else regression.values[~is_relative].mean()
        weights = _weights_without(inverse, regression.values - mean, np.flatnonzero(is_relative))
        predicted[rows] = mean + regression.across[rows] @ weights
    return predicted


def _own_process(lender: Lender, refinement: Refinement, profiles: Sequence[Profile]) -> _Regression:
    """Return the process of a refined lender. What it borrows itself is left out, since that is not blind."""
    rows = sample_of(len(refinement.basis), MOST_POLYMERS)
    known, polymers = refinement.basis[rows], Polymers.of(profiles, refinement.vocabulary)
    among, across = refinement.kernel.between(known, known), refinement.kernel.between(polymers, known)
    if refinement.traits and refinement.trait_kernel:
        of_physics, points = _physics_alone(refinement.trait_kernel), refinement.traits.points[rows, PHYSICS]
        among += of_physics.between(points, points)
        across += of_physics.between(physics_of(profiles), points)
    values = np.array([lender.measured[refinement.measured[row].id] for row in rows])
    return _Regression(values, among, refinement.kernel.noise, similarities(polymers, known), across)


def _linear_process(lender: Lender, profiles: Sequence[Profile]) -> _Regression:
    """Return a ridge regression on the descriptors, which stands in for a lender that is a Lasso alone."""
    texts = {row.polymer_id: row.psmiles or "" for row in lender.rows}
    all_ids = list(texts)
    ids = [all_ids[row] for row in sample_of(len(all_ids), MOST_POLYMERS)]
    its_profiles = profiles_of([texts[polymer_id] for polymer_id in ids], lender.card.rho, with_physics=False)
    vocabulary = np.unique(np.concatenate([profile.keys for profile in its_profiles]))
    known, polymers = Polymers.of(its_profiles, vocabulary), Polymers.of(profiles, vocabulary)
    values, kernel = np.array([lender.measured[polymer_id] for polymer_id in ids]), plain_kernel(known)
    among, across = kernel.linear(known, known) + 1, kernel.linear(polymers, known) + 1
    _, noise = best_noise(among, values - values.mean())
    return _Regression(values, among, noise, similarities(polymers, known), across)


def _physics_alone(kernel: TraitKernel) -> TraitKernel:
    """Return the same kernel for traits that have no columns of lenders."""
    return TraitKernel(kernel.centre[PHYSICS], kernel.linear[PHYSICS], kernel.curved)


def _inverse_of(matrix: Array) -> Array:
    """Return the inverse of a positive definite matrix."""
    lower, _ = linalg.lapack.dpotri(linalg.cholesky(matrix, lower=True, check_finite=False), lower=True)
    return np.asarray(lower + np.tril(lower, -1).T)


def _weights_without(inverse: Array, values: Array, left_out: Indices) -> Array:
    """Return the weights of a process that is fitted without some polymers, given the inverse kernel of all."""
    weights, of_left_out = inverse @ values, inverse[left_out]
    errors = np.linalg.solve(of_left_out[:, left_out], weights[left_out])
    return np.asarray(weights - errors @ of_left_out)
