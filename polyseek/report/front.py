"""The plots of a front over the measured polymers, one for each pair of objectives, as coordinates for the page."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from math import dist, log10
from statistics import median
from typing import NamedTuple

from matplotlib.ticker import LogLocator, MaxNLocator

from polyseek.chem.membranes import UpperBound
from polyseek.inference.jobs.measured import measurements_of
from polyseek.registry.catalogue import Quantity, RegisteredModel
from polyseek.registry.product import Product
from polyseek.registry.quantities import find_quantity
from polyseek.registry.robeson import bound_between
from polyseek.report.units import Converter
from polyseek.schema.library import how_known, title_of
from polyseek.schema.records import DesignResult, Estimate
from polyseek.schema.store import Store

_MARGIN = 0.05
_BADGE_WIDTH = 18


class Frame(NamedTuple):
    left: int = 62
    right: int = 426
    top: int = 10
    bottom: int = 300


@dataclass(frozen=True)
class Axis:
    """`low` and `high` are values, or their logarithms if `is_log`. They lie at the coordinates `start` and `end`."""

    label: str
    is_log: bool
    low: float
    high: float
    start: float
    end: float
    classes: Sequence[str] = ()

    @classmethod
    def around(cls, label: str, is_log: bool, values: Sequence[float], start: float, end: float) -> "Axis":
        """The axis that holds all these values, with a margin."""
        scaled = [log10(value) if is_log else value for value in values]
        margin = _MARGIN * ((max(scaled) - min(scaled)) or abs(scaled[0]) or 1.0)
        return cls(label, is_log, min(scaled) - margin, max(scaled) + margin, start, end)

    def in_words(self, tick: float) -> str:
        """Between yes and no, a tick is a probability."""
        return self.classes[int(tick)] if tick in range(len(self.classes)) else f"{tick:g}"

    @property
    def scale(self) -> dict[str, float]:
        """What a page's script needs to turn coordinates into values."""
        return {"low": self.low, "high": self.high, "start": self.start, "end": self.end, "isLog": self.is_log}

    def place(self, value: float) -> float:
        share = ((log10(value) if self.is_log else value) - self.low) / (self.high - self.low)
        return round(self.start + (self.end - self.start) * min(max(share, 0), 1), 1)

    @property
    def ticks(self) -> list[tuple[float, float]]:
        """Round values with their coordinates. Ordered classes have one each."""
        if len(self.classes) > 2:
            return [(self.place(place), place) for place in range(len(self.classes)) if self.low <= place <= self.high]
        low, high = (10**self.low, 10**self.high) if self.is_log else (self.low, self.high)
        decades = self.high - self.low if self.is_log else 0
        within_a_decade = (1,) if decades > 2 else (1, 2, 5)
        locator = LogLocator(subs=within_a_decade, numticks=7) if decades > 1 else MaxNLocator(5, steps=[1, 2, 5, 10])
        return [(self.place(value), value) for value in locator.tick_values(low, high) if low <= value <= high]


class Mark(NamedTuple):
    """A design, the ends of its two intervals, and the place of its number, which hides no other."""

    rank: int
    x: float
    y: float
    left: float
    right: float
    bottom: float
    top: float
    badge: tuple[float, float]


class Line(NamedTuple):
    x1: float
    y1: float
    x2: float
    y2: float


@dataclass(frozen=True)
class FrontPlot:
    """`upper_bound` is Robeson's, if the axes are a gas's permeability and its selectivity."""

    frame: Frame
    across: Axis
    up: Axis
    designs: list[Mark]
    measured: list[tuple[float, float]]
    how_known: str
    upper_bound: Line | None = None


def front_plots(
    store: Store, design: DesignResult, models: Mapping[str, RegisteredModel], converter: Converter
) -> list[FrontPlot]:
    """`design` is in the units that are shown, to which the measurements are converted."""
    if len(design.objectives) < 2 or not design.polymers:
        return []
    quantities = {label: models.get(label) or find_quantity(store, label, models) for label in design.objectives}
    measured = {}
    for label, quantity in quantities.items():
        stored = _measured(store, quantity)
        measured[label] = {identity: converter.value(label, value) for identity, value in stored.items()}
    plots = []
    for pair in combinations(design.objectives, 2):
        bounds = {order: upper_bound(quantities, *order, converter) for order in (pair, pair[::-1])}
        across, up = max(bounds, key=lambda order: bool(bounds[order]))  # Robeson has the permeability across.
        plots.append(_plot(design, across, up, measured, bounds[across, up]))
    return plots


def upper_bound(quantities: Mapping[str, Quantity], across: str, up: str, converter: Converter) -> UpperBound | None:
    """The bound in the units that are shown, if `up` is the selectivity of the gas whose permeability is `across`."""
    selectivity = quantities[up]
    if not isinstance(selectivity, Product) or selectivity.powers != [1, -1]:
        return None
    if selectivity.parts[0].key != quantities[across].key or not (bound := bound_between(*selectivity.parts)):
        return None
    return bound._replace(k=converter.value(across, bound.k))


def _plot(
    design: DesignResult, first: str, second: str, measured: Mapping[str, Mapping[str, float]], bound: UpperBound | None
) -> FrontPlot:
    frame, both = Frame(), sorted(measured[first].keys() & measured[second].keys())

    def axis(label: str, start: float, end: float, more: Sequence[float] = ()) -> Axis:
        estimates = [polymer.predictions[label] for polymer in design.polymers]
        return _axis(label, estimates, [*(measured[label][identity] for identity in both), *more], start, end)

    across = axis(first, frame.left, frame.right)
    # However far the polymers lie from the bound, its middle is in view.
    middle = [10 ** bound.log_selectivity((across.low + across.high) / 2)] if bound else []
    up = axis(second, frame.bottom, frame.top, middle)
    marks: list[Mark] = []
    for polymer in design.polymers:
        x, y = polymer.predictions[first], polymer.predictions[second]
        intervals = across.place(x.low), across.place(x.high), up.place(y.low), up.place(y.high)
        point = across.place(x.value), up.place(y.value)
        marks.append(Mark(polymer.rank, *point, *intervals, _free_place(point, [mark.badge for mark in marks], frame)))
    points = [(across.place(measured[first][identity]), up.place(measured[second][identity])) for identity in both]
    line = line_of(bound, across, up) if bound else None
    return FrontPlot(frame, across, up, marks, points, how_known(first, second), line)


def _free_place(point: tuple[float, float], taken: Sequence[tuple[float, float]], frame: Frame) -> tuple[float, float]:
    """Return the point itself if a badge fits there, or else the nearest such place inside the frame."""

    def is_free(place: tuple[float, float]) -> bool:
        return all(dist(place, other) >= _BADGE_WIDTH for other in taken)

    if is_free(point):
        return point
    half = _BADGE_WIDTH // 2
    grid = product(range(frame.left + half, frame.right, half), range(frame.top + half, frame.bottom, half))
    return next(filter(is_free, sorted(grid, key=lambda place: dist(place, point))), point)


def line_of(bound: UpperBound, across: Axis, up: Axis) -> Line:
    """The part of the bound that lies inside the axes."""
    left, right = (log10(bound.k) + bound.n * log_selectivity for log_selectivity in (up.high, up.low))
    ends = max(left, across.low), min(right, across.high)
    (x1, y1), (x2, y2) = ((across.place(10**end), up.place(10 ** bound.log_selectivity(end))) for end in ends)
    return Line(x1, y1, x2, y2)


def _axis(label: str, estimates: Sequence[Estimate], measured: Sequence[float], start: float, end: float) -> Axis:
    is_log, unit = estimates[0].log_scale, estimates[0].unit
    values = [*(estimate.value for estimate in estimates), *measured]
    title = title_of(label)
    axis = Axis.around(f"{title} ({unit})" if unit else title, is_log, values, start, end)
    return replace(axis, classes=list(estimates[0].probabilities or ()))


def _measured(store: Store, model: Quantity) -> dict[str, float]:
    """The median of each polymer's measurements."""
    values = defaultdict(list)
    for measurement in measurements_of(store, model):
        if measurement.value > 0 or not model.card.log_scale:
            values[measurement.polymer_id].append(measurement.value)
    return {identity: median(own) for identity, own in values.items()}
