"""Make lenders blind to the relatives of a held-out cluster, to score a borrower on chemistry that is new to all.

A lender's polymer is a *relative* of the cluster that holds the most similar of the borrower's polymers. For each
fold of clusters, the lender's Gaussian process is conditioned on its other polymers alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import linalg

from polyseek.chem.profiles import Profile, physics_of
from polyseek.registry.models.kernel import Array, Indices, Kernel, Polymers, similarities
from polyseek.registry.models.refinement import Refinement
from polyseek.registry.models.traits import PHYSICS, TraitKernel
from polyseek.registry.training.borrowing import Lender, Offer
from polyseek.registry.training.dataset import Dataset
from polyseek.registry.training.folds import Folds
from polyseek.registry.training.refinement.process import best_noise, members_of, plain_kernel, sample_of
from polyseek.registry.training.refinement.profiles import profiles_of
from polyseek.schema.library import LOADED_MODELS

# A larger lender is represented by a sample, since the work grows with the cube of its polymers.
MOST_POLYMERS = 2000


@dataclass(frozen=True)
class _Regression:
    """A lender as a Gaussian process on its `known` polymers. Unless it is `linear`, it uses their similarities too.

    If it has a `physics` kernel, `points` are their physical descriptors.
    """

    vocabulary: Indices
    known: Polymers
    values: Array
    kernel: Kernel
    linear: bool = False
    physics: TraitKernel | None = None
    points: Array | None = None

    def between(self, polymers: Polymers, alike: Array, points: Array | None) -> Array:
        """Return the kernel between some polymers and the known ones, given their similarities."""
        kernel = self.kernel.linear(polymers, self.known) + 1 + (0 if self.linear else alike)
        if self.physics and points is not None and self.points is not None:
            kernel += self.physics.between(points, self.points)
        return kernel

    @cached_property
    def inverse(self) -> Array:
        among = self.between(self.known, similarities(self.known, self.known), self.points)
        noise = best_noise(among, self.values - self.values.mean())[1] if self.linear else self.kernel.noise
        return _inverse_of(among + noise * np.eye(len(among)))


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


def prepare_blinding(lender: Lender) -> None:
    """Work out what does not depend on the borrower."""
    _ = _regression_of(lender).inverse, lender.held_out


def blind_values(lender: Lender, profiles: Sequence[Profile], folds: Folds) -> Array:
    """Return what a lender predicts for each polymer, without the relatives of that polymer's fold."""
    regression = _regression_of(lender)
    polymers = Polymers.of(profiles, regression.vocabulary)
    alike = similarities(polymers, regression.known)
    across, related_fold = regression.between(polymers, alike, physics_of(profiles)), folds[alike.argmax(axis=0)]
    predicted = np.zeros(len(profiles))
    for _, rows in members_of([folds]):
        is_relative = related_fold == folds[rows[0]]
        mean = regression.values.mean() if is_relative.all() else regression.values[~is_relative].mean()
        weights = _weights_without(regression.inverse, regression.values - mean, np.flatnonzero(is_relative))
        predicted[rows] = mean + across[rows] @ weights
    return predicted


@lru_cache(maxsize=LOADED_MODELS)
def _regression_of(lender: Lender) -> _Regression:
    """Most of the work does not depend on the borrower, and is kept for the next training: 130 MB for the library."""
    if lender.refinement and lender.card.learner == "refined":
        return _own_process(lender, lender.refinement)
    return _linear_process(lender)


def _own_process(lender: Lender, refinement: Refinement) -> _Regression:
    """Return the process of a refined lender. What it borrows itself is left out, since that is not blind."""
    rows = sample_of(len(refinement.basis), MOST_POLYMERS)
    values = np.array([lender.measured[refinement.measured[row].id] for row in rows])
    regression = _Regression(refinement.vocabulary, refinement.basis[rows], values, refinement.kernel)
    if not (refinement.traits and refinement.trait_kernel):
        return regression
    return replace(
        regression, physics=_physics_alone(refinement.trait_kernel), points=refinement.traits.points[rows, PHYSICS]
    )


def _linear_process(lender: Lender) -> _Regression:
    """Return a ridge regression on the descriptors, which stands in for a lender that is a Lasso alone."""
    texts = {row.polymer_id: row.psmiles or "" for row in lender.rows}
    all_ids = list(texts)
    ids = [all_ids[row] for row in sample_of(len(all_ids), MOST_POLYMERS)]
    profiles = profiles_of([texts[polymer_id] for polymer_id in ids], lender.card.rho, with_physics=False)
    vocabulary = np.unique(np.concatenate([profile.keys for profile in profiles]))
    known, values = Polymers.of(profiles, vocabulary), np.array([lender.measured[polymer_id] for polymer_id in ids])
    return _Regression(vocabulary, known, values, plain_kernel(known), linear=True)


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
