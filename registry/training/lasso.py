"""Lasso on min-max scaled descriptors, and the two ways to score it."""

import warnings
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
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

from polyseek.chem.descriptors.counting import DescriptorSet
from polyseek.registry.training.dataset import Array, Matrix
from polyseek.registry.training.folds import Folds
from polyseek.registry.training.scores import differ, handicap, r_squared

# Penalties apply to values scaled to the range 0 to 1, as in the paper.
GROUPED_PENALTIES = np.array([float(f"{penalty:.2g}") for penalty in np.geomspace(3e-2, 3e-6, 21)])
PAPER_PENALTIES = np.array([100, 10, 1, *(float(f"{penalty:.2g}") for penalty in np.geomspace(1e-1, 1e-6, 32)), 0])

# A change of unit changes how numbers round. Nothing may hinge on that, so relative differences below these are none.
_SAME_SCORE = 1e-9
_NO_WEIGHT = 1e-9
# No fold would choose a matrix with this many times the best one's squared error, so it is spared the inner fits.
_HOPELESS = 1.5
# The least range of a per-atom descriptor. On the library's tables these ended the absurd predictions, at no cost in
# R². Thirty polymers show less of the true ranges than a thousand, and need the larger.
_LEAST_RANGE, _LEAST_RANGE_OF_FEW, _FEW = 0.2, 0.4, 30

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

    `predicted` has a row for each split, the ordinary folds and then any of clusters, and a column for each sample.
    Scores compare it with every measurement, not with their median. `search` holds R² for each matrix and penalty.
    A model with lenders is scored on new chemistry by `blind`: its predictions for the clusters, given lenders that
    have not seen their relatives either.
    """

    matrix: Matrix
    penalty: float
    predicted: Array
    measured: Array
    search: list[Trial]
    blind: Array | None = None

    @property
    def r2(self) -> float:
        return self._r2_of(self.predicted[0])

    @property
    def errors(self) -> Array:
        """A row for each split, and a column for each measurement."""
        return np.abs(self.measured - self.predicted[:, self.matrix.owners])

    @property
    def shares(self) -> Array:
        """A weight for each of the `errors`, row after row. Those of a polymer add up to 1."""
        return np.tile(self.matrix.weights, len(self.predicted)) / len(self.predicted)

    @property
    def as_scored(self) -> Array:
        """The predictions for the ordinary folds, and those that count for the clusters."""
        return np.array([self.predicted[0], self.predicted[1] if self.blind is None else self.blind])

    @property
    def scores(self) -> dict[str, float]:
        """The fields of a card that hold scores."""
        _, of_clusters = self.as_scored
        mae, new_chemistry_mae = self._mae_of(self.predicted[0]), self._mae_of(of_clusters)
        ordinary = {"r2": self.r2, "grouped_r2": self.r2, "mae": mae}
        return ordinary | {"new_chemistry_r2": self._r2_of(of_clusters), "new_chemistry_mae": new_chemistry_mae}

    def _r2_of(self, predicted: Array) -> float:
        return r_squared(self.measured, predicted[self.matrix.owners], self.matrix.weights)

    def _mae_of(self, predicted: Array) -> float:
        return float(np.average(np.abs(self.measured - predicted[self.matrix.owners]), weights=self.matrix.weights))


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
        ranges = np.maximum(highs - lows, _least_ranges(matrix))[varying]
        scaled = _scale_columns(x[:, varying], lows[varying], highs[varying], ranges)
        weights[varying] = _lasso_weights(scaled, (y - y.min()) / y_range, penalties) * y_range / ranges[:, None]
    return Fits(weights, y.mean() - x.mean(axis=0) @ weights)


def _least_ranges(matrix: Matrix) -> Array:
    """A per-atom descriptor is scaled as if it had at least a usual range.

    A group that only one large unit has would otherwise get a weight that is absurd for a small unit.
    """
    least, polymers = np.zeros(matrix.x.shape[1]), round(matrix.weights.sum())
    if matrix.descriptor_set is DescriptorSet.PER_ATOM:
        least[: len(matrix.descriptors)] = max(_LEAST_RANGE, _LEAST_RANGE_OF_FEW * min(_FEW / polymers, 1))
    return least


def _scale_columns(x: sparse.csr_array, lows: Array, highs: Array, ranges: Array) -> sparse.csr_array:
    """Divide each column by its range, and make it include 0, since a large offset would drown its variance.

    Only a column without zeros has to move, so the matrix stays as sparse as it was.
    """
    offsets = np.clip(0, lows, highs)
    entries = (x.data - offsets[x.indices]) / ranges[x.indices]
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
            "do_screening": False,  # It gives the same weights, and with so few columns takes a quarter longer.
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
    """Nested cross-validation: each fold's matrix and penalty are chosen on the other folds alone."""
    penalties = _down_to(GROUPED_PENALTIES, penalty)
    allowed = slice(None) if penalty is None else slice(-1, None)
    # Folds index arrays below, so they are numbered from 0 without gaps, whatever their labels.
    folds = np.unique(folds, return_inverse=True)[1]
    outer = np.array([_held_out(matrix, folds, penalties)[:, allowed] for matrix in matrices])
    search = [
        Trial(matrix, float(alpha), r_squared(matrix.y, outer[place, :, step]))
        for place, matrix in enumerate(matrices)
        for step, alpha in enumerate(penalties[allowed])
    ]
    handicaps = _handicaps(matrices)
    errors = np.array([1 - trial.r2 for trial in search]).reshape(len(matrices), -1) * handicaps[:, None]
    rivals = np.flatnonzero(errors.min(axis=1) <= _HOPELESS * max(errors.min(), _SAME_SCORE)).tolist()
    inner_errors = np.full((folds.max() + 1, *errors.shape), np.inf)
    for place in rivals:
        has_choice = penalty is None or len(rivals) > 1
        found = _inner_errors(matrices[place], folds, penalties)[:, allowed] if has_choice else 0.0
        inner_errors[:, place] = found * handicaps[place]

    owners = matrices[0].owners
    predicted, measured = np.zeros(len(folds)), np.zeros(len(owners))
    for fold, of_fold in enumerate(inner_errors):
        place, step = divmod(_first_lowest(of_fold), errors.shape[1])
        rows = folds == fold
        predicted[rows] = outer[place, rows, step]
        measured[rows[owners]] = matrices[place].measured[rows[owners]]
    matrix, alpha, _ = search[_first_lowest(errors)]
    return Evaluation(matrix, alpha, predicted[None], measured, search)


def with_clusters(evaluation: Evaluation, clusters: Folds, blind_lent: Array | None = None) -> Evaluation:
    """Add the predictions of the chosen matrix and penalty for clusters that were held out whole.

    The same fits predict them again with `blind_lent` in place of the last columns, which are those of the lenders.
    """
    matrix = evaluation.matrix
    fits = _fits_without_each(matrix, clusters, _down_to(GROUPED_PENALTIES, evaluation.penalty))
    predicted, blind = _predict_each(fits, matrix.x)[:, -1], None
    if blind_lent is not None:
        own_columns = matrix.x[:, : -blind_lent.shape[1]]
        blind = _predict_each(fits, sparse.hstack([own_columns, sparse.csr_array(blind_lent)], format="csr"))[:, -1]
    return replace(evaluation, predicted=np.vstack([evaluation.predicted, predicted]), blind=blind)


def lender_alone(
    evaluation: Evaluation, weights: Array, column: int, splits: Sequence[Folds], blind: Array | None
) -> tuple[Array, float, Evaluation]:
    """Return the weights, intercept and evaluation of one lender's Lasso plus a constant.

    The conditions keep their `weights`. `blind` stands in for the lender's `column` in the scores on new chemistry.
    """
    matrix, kept = evaluation.matrix, np.zeros(len(weights))
    of_conditions = slice(len(matrix.descriptors), len(matrix.descriptors) + len(matrix.conditions))
    kept[of_conditions] = weights[of_conditions]
    condition_parts = matrix.x @ kept
    kept[column] = 1
    values = matrix.x @ kept
    intercepts = np.array([[np.mean((matrix.y - values)[folds != fold]) for fold in folds] for folds in splits])
    blind = None if blind is None else blind + condition_parts + intercepts[-1]
    return kept, float(np.mean(matrix.y - values)), replace(evaluation, predicted=values + intercepts, blind=blind)


def _handicaps(matrices: Sequence[Matrix]) -> Array:
    """Where there is a choice, a property is taken to be molar only on clear evidence.

    If it is not, the refinement would make every prediction grow with the size of the unit.
    """
    is_molar = np.array([matrix.descriptor_set is DescriptorSet.PER_UNIT for matrix in matrices])
    return np.where(is_molar & ~is_molar.all(), handicap(round(matrices[0].weights.sum())), 1.0)


def _held_out(matrix: Matrix, folds: Folds, penalties: Array) -> Array:
    """For each sample and penalty, the prediction of a fit to the other folds."""
    return _predict_each(_fits_without_each(matrix, folds, penalties), matrix.x)


def _predict_each(fits: Sequence[tuple[Mask, Fits]], x: sparse.csr_array) -> Array:
    """Predict the rows of each fold with its own fits. There is a column for each penalty."""
    _, any_path = fits[0]
    predicted = np.zeros((x.shape[0], len(any_path.intercepts)))
    for rows, path in fits:
        predicted[rows] = path.predict(x[rows])
    return predicted


def _fits_without_each(matrix: Matrix, folds: Folds, penalties: Array) -> list[tuple[Mask, Fits]]:
    """Return the rows of each fold, with the fits to all other rows."""
    members = [folds == fold for fold in np.unique(folds)]
    return list(zip(members, _fit_all([(matrix, ~rows) for rows in members], penalties), strict=True))


def _inner_errors(matrix: Matrix, folds: Folds, penalties: Array) -> Array:
    """For each fold and penalty, the error of a cross-validation among the other folds, as a share of the variance.

    The fit that leaves out folds i and j serves as an inner fit for both, which halves the work.
    """
    pairs = list(combinations(range(folds.max() + 1), 2))
    errors = np.zeros((folds.max() + 1, len(penalties)))
    for pair, path in zip(pairs, _fit_all([(matrix, ~np.isin(folds, pair)) for pair in pairs], penalties), strict=True):
        for fold, other in (pair, pair[::-1]):
            rows = folds == fold
            errors[other] += np.sum((path.predict(matrix.x[rows]) - matrix.y[rows, None]) ** 2, axis=0)
    return errors / (len(folds) * float(np.var(matrix.y)) or 1.0)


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
