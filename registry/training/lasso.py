"""Lasso on min-max scaled descriptors, and the two ways to score it."""

import warnings
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import combinations
from os import cpu_count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import lasso_path
from sklearn.model_selection import RepeatedKFold
from threadpoolctl import threadpool_limits

from polyseek.registry.training.dataset import Array, Matrix
from polyseek.registry.training.folds import Folds
from polyseek.registry.training.scores import differ, r_squared

# Penalties apply to values scaled to the range 0 to 1, as in the paper.
GROUPED_PENALTIES = np.array([float(f"{penalty:.2g}") for penalty in np.geomspace(3e-2, 3e-6, 21)])
PAPER_PENALTIES = np.array([100, 10, 1, *(float(f"{penalty:.2g}") for penalty in np.geomspace(1e-1, 1e-6, 32)), 0])

# A change of unit changes how numbers round. Nothing may hinge on that, so relative differences below these are none.
_SAME_SCORE = 1e-9
_NO_WEIGHT = 1e-9

Mask = NDArray[np.bool_]


class Trial(NamedTuple):
    """The cross-validated score of one matrix and penalty."""

    matrix: Matrix
    penalty: float
    r2: float


class Fits(NamedTuple):
    """A fit for each penalty, in the units of the unscaled data: a column of weights and an intercept."""

    weights: Array
    intercepts: Array

    def predict(self, x: sparse.csr_array) -> Array:
        return np.asarray(x @ self.weights + self.intercepts)


@dataclass(frozen=True)
class Evaluation:
    """The choice that cross-validation made, and the predictions of models that never saw the row.

    `predicted` has an entry for each sample. Scores compare it with every measurement, not with their median.
    `search` holds R² for each matrix and penalty.
    """

    matrix: Matrix
    penalty: float
    predicted: Array
    measured: Array
    search: list[Trial]

    @property
    def r2(self) -> float:
        return r_squared(self.measured, self.predicted[self.matrix.owners], self.matrix.weights)

    @property
    def errors(self) -> Array:
        return np.abs(self.measured - self.predicted[self.matrix.owners])


def best_trial(search: Sequence[Trial]) -> Trial:
    """The first of the trials that tie for the highest score."""
    return search[_first_lowest(np.array([1 - trial.r2 for trial in search]))]


def _first_lowest(errors: Array) -> int:
    """The flat index of the first error that ties with the lowest. Errors are shares of the variance."""
    lowest = errors.min()
    return int(np.argmax(errors <= lowest + _SAME_SCORE * max(lowest, 1e-6)))


def fit_path(matrix: Matrix, train: Mask, penalties: Array, scale_on_all: bool = False) -> Fits:
    """Fit falling penalties, each from the last. Scaling is learned from the training rows unless told otherwise."""
    x, y = matrix.x[train], matrix.y[train]
    weights = np.zeros((x.shape[1], len(penalties)))
    ruler, y_range = (matrix.x, np.ptp(matrix.y)) if scale_on_all else (x, np.ptp(y))
    lows, highs = ruler.min(axis=0).toarray(), ruler.max(axis=0).toarray()
    varying = np.flatnonzero(differ(lows, highs))
    if len(varying) and differ(y.min(), y.max()):
        ranges = (highs - lows)[varying]
        scaled = _scale_columns(x[:, varying], lows[varying], highs[varying])
        weights[varying] = _lasso_weights(scaled, (y - y.min()) / y_range, penalties) * y_range / ranges[:, None]
    return Fits(weights, y.mean() - x.mean(axis=0) @ weights)


def _scale_columns(x: sparse.csr_array, lows: Array, highs: Array) -> sparse.csr_array:
    """Give each column a range of 1 that includes 0, since a large offset would drown its variance.

    Only a column without zeros has to move, so the matrix stays as sparse as it was.
    """
    offsets = np.clip(0, lows, highs)
    entries = (x.data - offsets[x.indices]) / (highs - lows)[x.indices]
    return sparse.csr_array((entries, x.indices, x.indptr), shape=x.shape)


def _lasso_weights(x: sparse.csr_array, y: Array, penalties: Array) -> Array:
    """A column of weights for each penalty. `x` and `y` are scaled, so the tolerances here have no unit."""
    means, centred = x.mean(axis=0), y - y.mean()
    gram = (x.T @ x).toarray() - len(y) * np.outer(means, means)
    gram[np.abs(gram) < 1e-11] = 0
    products, positive = x.T @ centred, penalties[penalties > 0]
    weights = np.zeros((x.shape[1], len(penalties)))
    if len(positive):
        # With a Gram matrix the solver reads only the shape of x.
        shape = np.broadcast_to(0.0, x.shape)
        options = {
            "precompute": np.ascontiguousarray(gram),
            "Xy": products,
            "check_input": False,
            "copy_X": False,
        }
        weights[:, : len(positive)] = lasso_path(shape, centred, alphas=positive, tol=1e-4, max_iter=1000, **options)[1]
    if len(positive) < len(penalties):
        weights[:, -1] = np.linalg.lstsq(gram, products, rcond=1e-10)[0]
    weights[np.abs(weights) < _NO_WEIGHT] = 0
    return weights


def _down_to(grid: Array, penalty: float | None) -> Array:
    """The whole grid, or the steps that lead down to one penalty."""
    return grid if penalty is None else np.append(grid[grid > penalty], penalty)


def final_fit(matrix: Matrix, penalty: float) -> tuple[Array, float]:
    penalties = _down_to(GROUPED_PENALTIES, penalty)
    path = _fit_all([(matrix, np.ones(len(matrix.y), dtype=bool))], penalties)[0]
    return path.weights[:, -1], float(path.intercepts[-1])


def grouped_evaluation(matrices: Sequence[Matrix], folds: Folds, penalty: float | None) -> Evaluation:
    """Nested cross-validation: each fold's matrix and penalty are chosen on the other folds alone.

    The fit that leaves out folds i and j serves as an inner fit for both, which halves the work.
    """
    penalties = _down_to(GROUPED_PENALTIES, penalty)
    allowed = slice(None) if penalty is None else slice(-1, None)
    # Folds index arrays below, so they are numbered from 0 without gaps, whatever their labels.
    labels, folds = np.unique(folds, return_inverse=True)
    names = range(len(labels))
    held_out = [(fold,) for fold in names] + list(combinations(names, 2)) * (penalty is None or len(matrices) > 1)
    jobs = [(place, held) for place in range(len(matrices)) for held in held_out]
    paths = _fit_all([(matrices[place], ~np.isin(folds, held)) for place, held in jobs], penalties)
    outer = np.zeros((len(matrices), len(folds), len(penalties[allowed])))
    inner_errors = np.zeros((len(names), len(matrices), len(penalties[allowed])))
    for (place, held), path in zip(jobs, paths, strict=True):
        for fold, other in zip(held, held[::-1], strict=True):
            rows = folds == fold
            predicted = path.predict(matrices[place].x[rows])[:, allowed]
            if fold == other:
                outer[place, rows] = predicted
            else:
                inner_errors[other, place] += np.sum((predicted - matrices[place].y[rows, None]) ** 2, axis=0)
    inner_errors /= len(folds) * np.var(matrices[0].y) or 1.0
    owners = matrices[0].owners
    predicted, measured = np.zeros(len(folds)), np.zeros(len(owners))
    for fold in names:
        place, step = divmod(_first_lowest(inner_errors[fold]), inner_errors.shape[2])
        rows = folds == fold
        predicted[rows] = outer[place, rows, step]
        measured[rows[owners]] = matrices[place].measured[rows[owners]]
    search = [
        Trial(matrix, float(alpha), r_squared(matrix.y, outer[place, :, step]))
        for place, matrix in enumerate(matrices)
        for step, alpha in enumerate(penalties[allowed])
    ]
    matrix, alpha, _ = best_trial(search)
    return Evaluation(matrix, alpha, predicted, measured, search)


def paper_search(matrices: Sequence[Matrix], penalty: float | None) -> list[Trial]:
    """The paper's score for each matrix and penalty: the median R² of ten random five-fold splits."""
    penalties = _down_to(PAPER_PENALTIES, penalty)
    rows = np.arange(len(matrices[0].y))
    tests = [np.isin(rows, test) for _, test in RepeatedKFold(n_splits=5, n_repeats=10, random_state=0).split(rows)]
    search = []
    for matrix in matrices:
        paths = _fit_all([(matrix, ~test) for test in tests], penalties, scale_on_all=True)
        scores = [
            [r_squared(matrix.y[test], column) for column in path.predict(matrix.x[test]).T]
            for test, path in zip(tests, paths, strict=True)
        ]
        medians = np.median(scores, axis=0)
        trials = [Trial(matrix, float(alpha), float(r2)) for alpha, r2 in zip(penalties, medians, strict=True)]
        search += trials if penalty is None else trials[-1:]
    return search


def _fit_all(jobs: Sequence[tuple[Matrix, Mask]], penalties: Array, scale_on_all: bool = False) -> list[Fits]:
    pool = ThreadPoolExecutor(cpu_count())
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning), threadpool_limits(1):
        try:
            return list(pool.map(lambda job: fit_path(job[0], job[1], penalties, scale_on_all), jobs))
        finally:
            pool.shutdown(cancel_futures=True)
