"""Calibrate and score a model of samples on its held-out results, for each kind of novelty."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special, stats

from polyseek.registry.models.kernel import Array, Indices
from polyseek.registry.models.samples.card import NoveltyCard
from polyseek.registry.models.samples.process import Novelty
from polyseek.registry.training.refinement.calibration import HeldOut, calibrate
from polyseek.registry.training.samples.learning import Learnt
from polyseek.registry.training.scores import r_squared, weights_of
from polyseek.schema.records import Score

# With fewer held-out groups than this, a kind of novelty is calibrated as the next newer one, and gets no score.
FEWEST_GROUPS = 15
_LEAST_DEVIATION = 0.05
# The folds share the kernel's weights, and so err a little less than a model does on results that it has never seen.
_FOR_SHARED_WEIGHTS = 1.1


class Trial(NamedTuple):
    """The results of one split that have one kind of novelty, with weights that add up to 1 for each group."""

    split: int
    rows: Indices
    weights: Array


def trial_of(learnt: Learnt, novelty: Novelty) -> Trial | None:
    """A polymer counts once if it is new, and otherwise each of its samples does."""
    rows = np.flatnonzero(learnt.novelties[novelty] == novelty)
    groups = learnt.owners[learnt.inside] if novelty is Novelty.POLYMER else learnt.series
    weights = weights_of(groups[rows].tolist())
    return (
        Trial(novelty, rows, weights) if novelty is Novelty.POLYMER or round(weights.sum()) >= FEWEST_GROUPS else None
    )


def nearest_trial(learnt: Learnt, novelty: Novelty) -> Trial:
    """Return its own trial, or else that of a newer kind."""
    return next(filter(None, (trial_of(learnt, newer) for newer in Novelty if newer >= novelty)))


def intervals(learnt: Learnt, trial: Trial, predicted: Array) -> NoveltyCard:
    """`predicted` has an entry for each result inside. A bound's true value is drawn from where it may lie."""
    rows = trial.rows
    low, high, means = learnt.low[learnt.inside][rows], learnt.high[learnt.inside][rows], predicted[rows]
    deviations, truths = learnt.held_out.deviations[trial.split, rows], low.copy()
    if (limited := low < high).any():
        ends = ((end[limited] - means[limited]) / deviations[limited] for end in (low, high))
        truths[limited] = stats.truncnorm.rvs(*ends, means[limited], deviations[limited], random_state=0)
    held_out = HeldOut(means, _FOR_SHARED_WEIGHTS * np.abs(truths - means), deviations, trial.weights)
    return NoveltyCard(**calibrate(held_out)._asdict())


def probabilities(learnt: Learnt, places: Indices, classes: int) -> tuple[list[float], list[NoveltyCard]]:
    """Return the thresholds and each novelty's line under which the held-out classes are likeliest.

    This is Platt's scaling, with ordered classes. Where results are few, it stays near what the process itself says.
    """
    trials = [nearest_trial(learnt, novelty) for novelty in Novelty]
    means, _, deviations = learnt.held_out
    slopes = [1 / max(float(np.median(deviations[trial.split, trial.rows])), _LEAST_DEVIATION) for trial in trials]
    counts = np.bincount(places, minlength=classes) + 0.5
    cuts = special.ndtri(np.cumsum(counts)[:-1] / counts.sum()) * slopes[Novelty.POLYMER]
    expected = np.concatenate([np.log(slopes), np.zeros(len(trials) - 1), cuts[:1], np.log(np.diff(cuts))])

    def unpacked(flat: Array) -> tuple[Array, Array, Array]:
        log_slopes, shifts, first, log_steps = np.split(flat, [len(trials), 2 * len(trials) - 1, 2 * len(trials)])
        return np.exp(log_slopes), np.append(shifts, 0), first + np.cumsum([0, *np.exp(log_steps)])

    def cost(flat: Array) -> float:
        slopes, shifts, thresholds = unpacked(flat)
        ends, total = np.array([-np.inf, *thresholds, np.inf]), np.sum((flat - expected) ** 2) / 2
        for trial, slope, shift in zip(trials, slopes, shifts, strict=True):
            hidden, own = slope * means[trial.split, trial.rows] + shift, places[trial.rows]
            total -= np.log(special.ndtr(ends[own + 1] - hidden) - special.ndtr(ends[own] - hidden) + 1e-9).sum()
        return float(total)

    found_slopes, shifts, thresholds = unpacked(optimize.minimize(cost, expected, method="L-BFGS-B").x)
    lines = zip(found_slopes.tolist(), shifts.tolist(), strict=True)
    return thresholds.tolist(), [NoveltyCard(slope=slope, shift=shift) for slope, shift in lines]


class Scorer(NamedTuple):
    """`truths` are numbers on the fitted scale, or places of classes. A bound has no error, so it is not scored."""

    truths: Array
    is_scored: NDArray[np.bool_]
    thresholds: list[float]

    def score(self, trial: Trial, predicted: Array) -> Score:
        """`predicted` is on the fitted scale, with an entry for each result inside."""
        kept = self.is_scored[trial.rows]
        if not kept.any():
            return Score(results=0, r2=0.0, mae=0.0)
        rows, weights, right = trial.rows[kept], trial.weights[kept], None
        truths, values = self.truths[rows], predicted[rows]
        if self.thresholds:
            above = special.ndtr(values[:, None] - self.thresholds)
            likeliest = np.argmax(-np.diff(above, prepend=1, append=0), axis=1)
            values, right = above.sum(axis=1), float(np.average(likeliest == truths, weights=weights))
        mae = float(np.average(np.abs(truths - values), weights=weights))
        return Score(results=len(rows), r2=r_squared(truths, values, weights), mae=mae, right=right)
