"""Fit a small data set by averaging many Gaussian processes, each by its evidence.

Thirty polymers cannot single out one kernel, and the one that fits them best flatters itself. A candidate is a
*shape* (how much descriptors, physics and lenders add to the similarity), a noise, and at most one *lead*: a single
trait with a strong linear effect. Every fold weighs the candidates again without its own polymers.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from polyseek.registry.models.kernel import Array, Indices, Polymers, similarities
from polyseek.registry.models.traits import GROUPS, LENT, TraitKernel, closeness
from polyseek.registry.training.folds import Folds
from polyseek.registry.training.refinement.process import Process, held_out_deviations, members_of, plain_kernel

# All are variances, as multiples of the similarity's. They are not delicate: on the library's tables, the grids that
# were tried gave thirty polymers a mean R² within 0.015 of each other.
DESCRIPTOR_SHARES = (0.03, 0.3)
PHYSICS_SHARES = (0.2, 1.5)
LENDER_SHARES = (0.0, 1.5)
# Of a group's linear kernel. Lenders' values are curved in the structure already.
CURVED, CURVED_WITH_LENDERS = 2.0, 0.7
LEAD_VARIANCES = (1.0, 10.0)
NOISES = np.geomspace(0.01, 30, 8)
_CONSTANT = 1000.0  # So large that nothing is assumed of the mean, which a fold must not know.
# Above this noise the structure explains next to nothing. That is likely only where a lender has the same property.
_USUAL_NOISE = 1.2
_UNUSUAL = 0.02
# Borrowing starts at even odds. Below these it adds too little for making a model larger and slower.
BORROWING_ODDS = 0.3
_DEVIATIONS_PER_MEDIAN = 1.48  # of the absolute errors, if they are normal
_HUBER_STEPS = 10


class _Shape(NamedTuple):
    descriptors: float
    physics: float
    lenders: float


class _Terms(NamedTuple):
    """The kernels that a shape adds up."""

    alike: Array
    linear: Array
    physics: Array
    lent: Array

    def kernel(self, shape: _Shape) -> Array:
        of_traits = shape.physics * self.physics + shape.lenders * self.lent
        return self.alike + shape.descriptors * self.linear + of_traits + _CONSTANT


class _Leads(NamedTuple):
    """Each lead gives one trait's slope a normal prior. The first has no effect."""

    columns: Indices
    means: Array
    variances: Array


class _Sums(NamedTuple):
    """What the evidence needs of the values y and each trait z, under the inverse kernel. There is a row a noise."""

    yy: Array
    zy: Array
    zz: Array
    log_determinant: Array
    polymers: int


class _Verdict(NamedTuple):
    """For each noise and lead: the evidence, the lead's slope, and the variance of the signal."""

    log_evidence: Array
    slopes: Array
    variances: Array


class _Solved:
    """One shape under every noise. `solved` is the inverse kernel times `columns`: the values, then the traits."""

    def __init__(self, kernel: Array, columns: Array) -> None:
        values, self._vectors = linalg.eigh(kernel, driver="evd")
        self._inverse = 1 / (values + NOISES[:, None])
        self._rotated = self._vectors.T @ columns
        self.solved = self._vectors @ (self._inverse[:, :, None] * self._rotated)
        self.sums = _Sums(*_products(columns, self.solved), -np.log(self._inverse).sum(axis=1), len(kernel))

    def without(self, rows: Indices) -> tuple[_Sums, Array]:
        """The sums of the other rows, and the errors with which those predict each column of these.

        Both follow from one block of the inverse kernel, so that no fold needs a fit of its own.
        """
        block = (self._vectors[rows] * self._inverse[:, None, :]) @ self._vectors[rows].T
        errors = np.linalg.solve(block, self.solved[:, rows])
        yy, zy, zz = _products(self.solved[:, rows], errors)
        whole = self.sums
        log_determinant = whole.log_determinant + np.linalg.slogdet(block)[1]
        return _Sums(whole.yy - yy, whole.zy - zy, whole.zz - zz, log_determinant, whole.polymers - len(rows)), errors

    def predict_without(self, rows: Indices, errors: Array, across: Array) -> Array:
        """Predict each column at new points from all but these rows, whose `errors` are those of `without`.

        `across` is the kernel between the new points and all rows.
        """
        rotated = self._rotated - self._vectors[rows].T @ errors
        return np.asarray((across @ self._vectors) @ (self._inverse[:, :, None] * rotated))


@dataclass(frozen=True)
class _Candidates:
    """`prior` and `borrows` have an entry for each shape, noise and lead."""

    shapes: list[_Shape]
    leads: _Leads
    prior: Array
    borrows: NDArray[np.bool_]
    must_borrow: bool

    def weigh(self, sums: Sequence[_Sums]) -> tuple[Array, _Verdict]:
        """The probability of each candidate, and the verdicts of all shapes in one."""
        verdict = _Verdict(*map(np.array, zip(*(_judge(of_shape, self.leads) for of_shape in sums), strict=True)))
        log_posterior = verdict.log_evidence + np.log(self.prior)
        chances = np.exp(log_posterior - log_posterior.max())
        with_lenders, without = chances[self.borrows].sum(), chances[~self.borrows].sum()
        if not self.must_borrow and with_lenders < BORROWING_ODDS * without:
            chances[self.borrows] = 0
        return chances / chances.sum(), verdict

    def by_trait(self, of_leads: Array) -> Array:
        """Sum the last axis over the leads of each trait. Every trait has some."""
        return np.asarray(of_leads @ np.eye(self.leads.columns.max() + 1)[self.leads.columns])

    def residuals(self, chances: Array, verdict: _Verdict, columns: Array) -> Array:
        """For each shape, the first of its `columns` less what the leads explain, summed by the chances."""
        of_traits = self.by_trait(chances * verdict.slopes)
        factors = np.concatenate([chances.sum(axis=2, keepdims=True), -of_traits], axis=2)
        return np.asarray(np.einsum("snrc,snc->sr", columns, factors))

    def robust_shift(self, chances: Array, columns: Array) -> float:
        """Where the values are a lender's plus an offset, the step from their mean difference to a robust one.

        A lender's errors have long tails. Among twenty-five polymers, one bad miss would bias every prediction.
        """
        shift = 0.0
        for lead in np.flatnonzero(self.leads.means):
            differences = columns[:, 0] - self.leads.means[lead] * columns[:, 1 + self.leads.columns[lead]]
            shift += chances[:, NOISES > _USUAL_NOISE, lead].sum() * (huber_mean(differences) - differences.mean())
        return float(shift)


def huber_mean(values: Array) -> float:
    """The mean, once no value counts as more than one robust deviation away from it."""
    middle = float(np.median(values))
    limit = _DEVIATIONS_PER_MEDIAN * np.median(np.abs(values - middle))
    for _ in range(_HUBER_STEPS):
        middle += float(np.clip(values - middle, -limit, limit).mean())
    return middle


def average_processes(
    polymers: Polymers,
    traits: Array,
    y: Array,
    splits: Sequence[Folds],
    same: Mapping[int, float],
    must_borrow: bool,
    blind: Array | None = None,
) -> Process:
    """Fit all candidates and average them, for the whole set and without each fold.

    `same` has the traits that may be this very property from another source, each with its slope if it is. The folds
    of the last split are also predicted from their `blind` traits, by the same fits to the other folds.
    """
    plain, centre = plain_kernel(polymers), traits.mean(axis=0)
    alike, linear, centred = similarities(polymers, polymers), plain.linear(polymers, polymers), traits - centre
    curved = CURVED_WITH_LENDERS if traits[:, LENT].size else CURVED
    physics, lent = (_group_kernel(centred[:, group], centred[:, group], curved) for group in GROUPS)
    candidates = _candidates(traits.shape[1], same, must_borrow)
    columns = np.column_stack([y - y.mean(), centred])
    terms = _Terms(alike, linear, physics, lent)
    fits = [_Solved(terms.kernel(shape), columns) for shape in candidates.shapes]

    means, blind_means = np.zeros((len(splits), len(y))), np.zeros(len(y))
    for split, rows in members_of(splits):
        sums, errors = zip(*(fit.without(rows) for fit in fits), strict=True)
        chances, verdict = candidates.weigh(sums)
        means[split, rows] = y[rows] - candidates.residuals(chances, verdict, np.array(errors)).sum(axis=0)
        shift = candidates.robust_shift(chances, np.delete(columns, rows, axis=0))
        means[split, rows] += shift
        if blind is not None and split == len(splits) - 1:
            moved = blind[rows] - centre
            of_lenders = _group_kernel(moved[:, LENT], centred[:, LENT], curved)
            across = _Terms(alike[rows], linear[rows], physics[rows], of_lenders)
            predicted = [
                fit.predict_without(rows, of_shape, across.kernel(shape))
                for fit, of_shape, shape in zip(fits, errors, candidates.shapes, strict=True)
            ]
            blind_errors = np.column_stack([columns[rows, 0], moved]) - np.array(predicted)
            blind_means[rows] = y[rows] - candidates.residuals(chances, verdict, blind_errors).sum(axis=0) + shift

    chances, verdict = candidates.weigh([fit.sums for fit in fits])
    by_shape = candidates.residuals(chances, verdict, np.array([fit.solved for fit in fits]))
    of_descriptors, *of_groups = np.array(candidates.shapes).T @ by_shape
    slopes = plain.linear_weight * (polymers.descriptors.T @ of_descriptors - of_descriptors.sum() * plain.centre)
    trait_slopes = candidates.by_trait((chances * verdict.slopes).sum(axis=(0, 1)))
    for group, weights in zip(GROUPS, of_groups, strict=True):
        trait_slopes[group] += weights @ centred[:, group] / max(len(centre[group]), 1)
    offset = y.mean() + _CONSTANT * by_shape.sum() - slopes @ plain.centre - trait_slopes @ centre
    offset += candidates.robust_shift(chances, columns)

    variances = chances * verdict.variances
    descriptor_share, noise, trait_kernel = _average_kernel(candidates, variances / variances.sum(), centre, curved)
    among = alike + descriptor_share * linear + 1 + trait_kernel.between(traits, traits)
    deviations, best = held_out_deviations(
        lambda rows: (alike[rows], among[rows]), among.diagonal(), among, noise, splits
    )
    signal = float(np.sqrt(variances.sum()))
    return Process(
        kernel=replace(plain, linear_weight=descriptor_share * plain.linear_weight, noise=noise),
        offset=float(offset),
        signal=signal,
        basis=np.arange(len(y)),
        weights=by_shape.sum(axis=0),
        means=means,
        deviations=signal * deviations,
        best_similarities=best,
        slopes=slopes,
        trait_slopes=trait_slopes,
        trait_weights=curved * np.array(of_groups),
        trait_kernel=trait_kernel,
        blind_means=None if blind is None else blind_means,
    )


def _group_kernel(first: Array, second: Array, curved: float) -> Array:
    """Return the kernel between the centred traits of one group."""
    return np.asarray(first @ second.T / max(first.shape[1], 1) + curved * closeness(first, second))


def _candidates(traits: int, same: Mapping[int, float], must_borrow: bool) -> _Candidates:
    """No lead, a free lead and the same property are equally likely beforehand, and so are borrowing and not."""
    has_lenders = traits > LENT.start
    lender_shares = LENDER_SHARES if has_lenders else (0.0,)
    shapes = [_Shape(*shares) for shares in product(DESCRIPTOR_SHARES, PHYSICS_SHARES, lender_shares)]
    free = [(column, 0.0, variance) for column in range(traits) for variance in LEAD_VARIANCES]
    fixed = [(column, slope, 0.0) for column, slope in same.items()]
    leads = _Leads(*map(np.array, zip((0, 0.0, 0.0), *free, *fixed, strict=True)))

    of_leads = np.array([1.0] + [1 / len(free) for _ in free] + [1 / len(fixed) for _ in fixed])
    is_unusual = (NOISES[:, None] > _USUAL_NOISE) != (leads.means != 0)
    prior = np.tile(np.where(is_unusual, _UNUSUAL, 1) * of_leads, (len(shapes), 1, 1))
    uses_group = np.array([shape.lenders > 0 for shape in shapes])
    borrows = np.broadcast_to(uses_group[:, None, None] | (leads.columns >= LENT.start), prior.shape)
    if has_lenders:
        prior /= np.where(borrows, prior[borrows].sum(), prior[~borrows].sum())
    return _Candidates(shapes, leads, prior, borrows, must_borrow)


def _products(first: Array, second: Array) -> tuple[Array, Array, Array]:
    """Sums over rows, of y with y, of each trait with y, and of each trait with itself."""
    with_y = np.sum(first * second[..., :1], axis=-2)
    return with_y[:, :1], with_y[:, 1:], np.sum(first * second, axis=-2)[:, 1:]


def _judge(sums: _Sums, leads: _Leads) -> _Verdict:
    """A lead adds a matrix of rank one to the kernel, so its evidence follows from the sums without it."""
    zy, zz = sums.zy[:, leads.columns], sums.zz[:, leads.columns]
    left_yy, left_zy = sums.yy - 2 * leads.means * zy + leads.means**2 * zz, zy - leads.means * zz
    growth = 1 + leads.variances * zz
    step = leads.variances * left_zy / growth
    freedom = sums.polymers - 1  # The mean takes one.
    variances = np.maximum(left_yy - step * left_zy, 1e-300) / freedom
    log_evidence = -(freedom * np.log(variances) + sums.log_determinant[:, None] + np.log(growth)) / 2
    return _Verdict(log_evidence, leads.means + step, variances)


def _average_kernel(
    candidates: _Candidates, shares: Array, centre: Array, curved: float
) -> tuple[float, float, TraitKernel]:
    """The descriptors' share, the noise and the traits' kernel, given each candidate's share of the signal."""
    descriptors, *groups = shares.sum(axis=(1, 2)) @ np.array(candidates.shapes)
    linear = candidates.by_trait(shares.sum(axis=(0, 1)) * candidates.leads.variances)
    for group, share in zip(GROUPS, groups, strict=True):
        linear[group] += share / max(len(centre[group]), 1)
    noise = float(shares.sum(axis=(0, 2)) @ NOISES)
    return float(descriptors), noise, TraitKernel(centre, linear, curved * np.array(groups))
