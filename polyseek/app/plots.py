"""The histogram under a target, the parity plot of a model and the marks of Explore, as coordinates for the pages."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from markupsafe import Markup

from polyseek.report.front import Axis, Frame
from polyseek.schema.library import how_known
from polyseek.workspace.views.explore import Series
from polyseek.workspace.views.points import PREDICTED

_STRIP = Frame(left=10, right=390, top=4, bottom=62)
_SQUARE = Frame(left=62, right=372, top=10, bottom=320)
_FEWEST_BARS, _MOST_BARS = 12, 40
_MANY_DOTS = 500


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
    """The `dots` run from left to right, each with its row. Thousands are too slow for a template to write."""

    frame: Frame
    across: Axis
    up: Axis
    dots: Markup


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


def parity(
    name: str,
    measured: Sequence[float],
    predicted: Sequence[float],
    unit: str | None,
    is_log: bool,
    classes: Sequence[str] = (),
) -> Parity:
    """Both axes have one range, so that a perfect prediction lies on the diagonal."""
    frame, values, in_unit = _SQUARE, [*measured, *predicted], f" ({unit})" if unit else ""
    across = Axis.around(f"{how_known(name).capitalize()}{in_unit}", is_log, values, frame.left, frame.right)
    up = Axis.around(f"Predicted while held out{in_unit}", is_log, values, frame.bottom, frame.top)
    across, up = replace(across, classes=classes), replace(up, classes=classes)
    order = sorted(range(len(measured)), key=measured.__getitem__)
    radius = 4 if len(order) < _MANY_DOTS else 2
    dots = (
        f'<circle cx="{across.place(measured[row])}" cy="{up.place(predicted[row])}" r="{radius}" data-row="{row}"/>'
        for row in order
    )
    return Parity(frame, across, up, Markup("".join(dots)))


def marks_path(series: Series) -> str:
    """One path for all marks, which stays quick with thousands. A line of no length is drawn as a dot or a square."""
    shape = "m0-3l3 3-3 3-3-3z" if series.how == PREDICTED else "h0"
    return "".join(f"M{x} {y}{shape}" for x, y, _ in series.marks)
