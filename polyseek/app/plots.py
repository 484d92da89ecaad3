"""The histogram under a target and the parity plot of a model, as coordinates for the pages."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from polyseek.report.front import Axis, Frame

_STRIP = Frame(left=10, right=390, top=4, bottom=62)
_SQUARE = Frame(left=62, right=372, top=10, bottom=320)
_FEWEST_BARS, _MOST_BARS = 12, 40


class Bar(NamedTuple):
    left: float
    top: float
    width: float
    height: float


@dataclass(frozen=True)
class Histogram:
    frame: Frame
    across: Axis
    bars: list[Bar]


@dataclass(frozen=True)
class Parity:
    """Each of the `points` has its place in the values that were given. They run from left to right."""

    frame: Frame
    across: Axis
    up: Axis
    points: list[tuple[int, float, float]]


def histogram(values: Sequence[float], is_log: bool) -> Histogram:
    """It has about as many bars as the root of the number of values."""
    frame = _STRIP
    across = Axis.around("", is_log, values, frame.left, frame.right)
    counts = [0] * min(max(round(len(values) ** 0.5), _FEWEST_BARS), _MOST_BARS)
    width = (frame.right - frame.left) / len(counts)
    for value in values:
        counts[min(int((across.place(value) - frame.left) / width), len(counts) - 1)] += 1
    bars = []
    for number, count in enumerate(counts):
        height = max(1.0, (frame.bottom - frame.top) * count / max(counts)) if count else 0.0
        bars.append(Bar(frame.left + number * width, frame.bottom - height, width - 1, height))
    return Histogram(frame, across, bars)


def parity(measured: Sequence[float], predicted: Sequence[float], unit: str | None, is_log: bool) -> Parity:
    """Both axes have one range, so that a perfect prediction lies on the diagonal."""
    frame, values, in_unit = _SQUARE, [*measured, *predicted], f" ({unit})" if unit else ""
    across = Axis.around(f"Measured{in_unit}", is_log, values, frame.left, frame.right)
    up = Axis.around(f"Predicted while held out{in_unit}", is_log, values, frame.bottom, frame.top)
    order = sorted(range(len(measured)), key=measured.__getitem__)
    return Parity(frame, across, up, [(row, across.place(measured[row]), up.place(predicted[row])) for row in order])
