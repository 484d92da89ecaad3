"""How likely a true value is to lie in a window. Errors follow Student's t with four degrees of freedom."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

DEGREES_OF_FREEDOM = 4
T_AT_90_PERCENT = 2.1318468
NORMAL_AT_90_PERCENT = 1.6448536


def chance_inside(values: ArrayLike, half_widths: ArrayLike, low: float, high: float) -> NDArray[np.float64]:
    """For predictions with the half-widths of their 90% intervals. All is on the fitted scale."""
    middles, scales = np.asarray(values, dtype=float), np.asarray(half_widths, dtype=float) / T_AT_90_PERCENT
    below_low, below_high = (_below(np.arctan2(end - middles, 2 * scales)) for end in (low, high))
    return np.where(scales > 0, np.maximum(below_high - below_low, 0), (low <= middles) & (middles <= high))


def _below(angle: NDArray[np.float64]) -> NDArray[np.float64]:
    """The distribution function in closed form, at t = 2 tan(angle)."""
    sine = np.sin(angle)
    return np.asarray(0.5 + sine * (3 - sine**2) / 4)
