"""Scale the intervals so that nine in ten held-out measurements lie inside: narrow or wide, low or high."""

from typing import NamedTuple

import numpy as np

from polyseek.registry.models.kernel import Indices
from polyseek.registry.training.scores import Array, conformal_quantile

LEAST_SPREADS = (0, 0.3, 0.5, 0.7, 1, 1.4, 2)  # as shares of the median
FEWEST_TO_EVEN_OUT = 300
_PARTS = 5
# A fifth of the range is taken to have this many polymers with ordinary errors beside its own, lest a few decide.
_ORDINARY_POLYMERS = 8
# Errors at the ends have longer tails, and new polymers reach further out than held-out ones did. Without this, the
# top fifth of small public sets held as few as 80%.
_MARGIN_AT_THE_ENDS = 1.15


class HeldOut(NamedTuple):
    """An entry for each held-out prediction of a measurement. The `weights` add up to 1 for each polymer."""

    predicted: Array
    errors: Array
    spreads: Array
    weights: Array


class Calibration(NamedTuple):
    """The fields of a `RefinementCard` that set the intervals."""

    interval_factor: float
    least_spread: float
    widening: list[tuple[float, float]]


def calibrate(held_out: HeldOut) -> Calibration:
    """A half-width is `interval_factor` times the widening at the predicted value, times the evened spread."""
    predicted, errors, spreads, weights = held_out
    least_spread = _least_spread(held_out) if weights.sum() >= FEWEST_TO_EVEN_OUT else 0.0
    ratios = errors / np.hypot(spreads, least_spread)
    widening = _widening(predicted, ratios, weights)
    values, factors = np.array(widening).T
    interval_factor = conformal_quantile(ratios / np.interp(predicted, values, factors), weights)
    for end in {0, len(widening) - 1}:
        widening[end] = (widening[end][0], widening[end][1] * _MARGIN_AT_THE_ENDS)
    return Calibration(interval_factor, least_spread, widening)


def _least_spread(held_out: HeldOut) -> float:
    """The doubt to add to every polymer that makes narrow and wide intervals hold most equally often.

    The process is often too sure of polymers that have near neighbours.
    """
    _, errors, spreads, weights = held_out
    thirds = _equal_parts(spreads, weights, 3)

    def unevenness(least: float) -> float:
        ratios = errors / np.hypot(spreads, least)
        is_inside = (ratios <= conformal_quantile(ratios, weights)).astype(float)
        return float(np.ptp([np.average(is_inside[third], weights=weights[third]) for third in thirds]))

    typical = float(spreads[_equal_parts(spreads, weights, 2)[0]].max())
    return min((share * typical for share in LEAST_SPREADS), key=unevenness)


def _widening(predicted: Array, ratios: Array, weights: Array) -> list[tuple[float, float]]:
    """The middle of each fifth of the predictions, with how large its errors are against those of all."""
    ordinary = float(np.average(ratios, weights=weights))
    if not ordinary:
        return [(0.0, 1.0)]
    widening = []
    for part in _equal_parts(predicted, weights, _PARTS):
        polymers = weights[part].sum()
        size = (ratios[part] @ weights[part] / ordinary + _ORDINARY_POLYMERS) / (polymers + _ORDINARY_POLYMERS)
        widening.append((float(np.average(predicted[part], weights=weights[part])), float(size)))
    return widening


def _equal_parts(values: Array, weights: Array, count: int) -> list[Indices]:
    """The places of the values, from low to high, in parts of equal weight."""
    order = np.argsort(values, kind="stable")
    below = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    parts = np.split(order, np.searchsorted(below, np.arange(1, count) / count))
    return [part for part in parts if len(part)]
