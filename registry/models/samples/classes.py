"""Yes or no, and ordered classes. They are stretches of a hidden scale, on which a prediction has a normal error of 1.

The value of such a property is the expected place of its class, from 0. For yes or no, that is the probability of yes.
"""

from collections.abc import Sequence
from itertools import pairwise
from statistics import NormalDist

YES_OR_NO = ["no", "yes"]
# No prediction is surer than this many deviations, so that a measured class has a place on the scale too.
_SUREST = 6.0
_HALVINGS = 60
_below = NormalDist().cdf


def expected_class(hidden: float, thresholds: Sequence[float]) -> float:
    """Return the value of the property at a place on the hidden scale."""
    return sum(_below(hidden - threshold) for threshold in thresholds)


def hidden_at(value: float, thresholds: Sequence[float]) -> float:
    """The inverse of `expected_class`."""
    low, high = thresholds[0] - _SUREST, thresholds[-1] + _SUREST
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if expected_class(middle, thresholds) < value else (low, middle)
    return high


def probabilities(hidden: float, thresholds: Sequence[float]) -> list[float]:
    """Return the probability of each class."""
    below = [0.0, *(_below(threshold - hidden) for threshold in thresholds), 1.0]
    return [upper - lower for lower, upper in pairwise(below)]
