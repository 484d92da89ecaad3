"""Score held-out predictions. Each polymer weighs once, however often it was measured."""

from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

COVERAGE = 0.9
# A change of unit changes how numbers round. Nothing may hinge on that, so relative differences below this are none.
_SAME_VALUE = 1e-14
_LUCK = 30  # With this many polymers, one model's squared error can be half another's by chance.


def weights_of(polymers: Sequence[Hashable]) -> Array:
    """Given the polymer of each measurement, weights that add up to 1 for each polymer."""
    repeats = Counter(polymers)
    return np.array([1 / repeats[polymer] for polymer in polymers])


def differ(low: Array, high: Array) -> NDArray[np.bool_]:
    """Whether `high` lies above `low` by more than rounding."""
    return high - low > _SAME_VALUE * np.maximum(np.abs(low), np.abs(high))


def r_squared(truth: Array, predicted: Array, weights: Array | None = None) -> float:
    """The share of the variance that is explained, or 0 if there is none to explain."""
    if not differ(truth.min(), truth.max()):
        return 0.0
    variance = np.average((truth - np.average(truth, weights=weights)) ** 2, weights=weights)
    return float(1 - np.average((truth - predicted) ** 2, weights=weights) / variance)


def handicap(polymers: int) -> float:
    """How many times smaller a rival's squared error must be, before it is preferred to the safer choice.

    With few polymers, cross-validation often favours the worse of two models by luck.
    """
    return 1 + _LUCK / polymers


def clearly_better(error: float, safer_error: float, polymers: int) -> bool:
    """Whether the Lasso's squared error beats the refinement's by more than luck.

    The refinement is the safer choice only for a few dozen polymers, so beyond those its advantage fades faster.
    """
    return error * min(handicap(polymers), 1 + (_LUCK / polymers) ** 2) <= safer_error


def conformal_quantile(errors: Array, weights: Array | None = None) -> float:
    """The error that a new polymer stays within nine times out of ten.

    The weights add up to the number of polymers. The new polymer counts as one more, with an error above them all.
    """
    order = np.argsort(errors)
    reached = np.cumsum(np.ones(len(errors)) if weights is None else weights[order])
    place = np.searchsorted(reached, COVERAGE * (reached[-1] + 1) - 1e-9)
    return float(errors[order[min(place, len(errors) - 1)]])
