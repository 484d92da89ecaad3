"""The plots of a front over the measured polymers, one for each pair of objectives, as coordinates for the page."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from math import log10
from statistics import median
from typing import NamedTuple

from matplotlib.ticker import LogLocator, MaxNLocator

from polyseek.inference.jobs.measured import measurements_of
from polyseek.registry.catalogue import Quantity, RegisteredModel
from polyseek.registry.ratio import ratio_of
from polyseek.report.units import Converter
from polyseek.schema.records import DesignResult, Estimate
from polyseek.schema.references import parts_of
from polyseek.schema.store import Store

_MARGIN = 0.05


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

    def place(self, value: float) -> float:
        share = ((log10(value) if self.is_log else value) - self.low) / (self.high - self.low)
        return round(self.start + (self.end - self.start) * min(max(share, 0), 1), 1)

    @property
    def ticks(self) -> list[tuple[float, float]]:
        """Round values with their coordinates. Ordered classes have one each."""
        if len(self.classes) > 2:
            return [(self.place(place), place) for place in range(len(self.classes)) if self.low <= place <= self.high]
        low, high = (10**self.low, 10**self.high) if self.is_log else (self.low, self.high)
        by_decades = self.is_log and self.high - self.low > 2
        locator = LogLocator(numticks=7) if by_decades else MaxNLocator(5, steps=[1, 2, 5, 10])
        return [(self.place(value), value) for value in locator.tick_values(low, high) if low <= value <= high]


class Mark(NamedTuple):
    """A design, and the ends of its two intervals."""

    rank: int
    x: float
    y: float
    left: float
    right: float
    bottom: float
    top: float


@dataclass(frozen=True)
class FrontPlot:
    frame: Frame
    across: Axis
    up: Axis
    designs: list[Mark]
    measured: list[tuple[float, float]]


def front_plots(
    store: Store, design: DesignResult, models: Mapping[str, RegisteredModel], converter: Converter
) -> list[FrontPlot]:
    """`design` is in the units that are shown, to which the measurements are converted."""
    if len(design.objectives) < 2 or not design.polymers:
        return []
    measured = {}
    for label in design.objectives:
        stored = _measured(store, _model_for(store, label, models))
        measured[label] = {identity: converter.value(label, value) for identity, value in stored.items()}
    return [_plot(design, across, up, measured) for across, up in combinations(design.objectives, 2)]


def _plot(design: DesignResult, first: str, second: str, measured: Mapping[str, Mapping[str, float]]) -> FrontPlot:
    frame, both = Frame(), sorted(measured[first].keys() & measured[second].keys())

    def axis(label: str, start: float, end: float) -> Axis:
        estimates = [polymer.predictions[label] for polymer in design.polymers]
        return _axis(label, estimates, [measured[label][identity] for identity in both], start, end)

    across, up = axis(first, frame.left, frame.right), axis(second, frame.bottom, frame.top)
    marks = []
    for polymer in design.polymers:
        x, y = polymer.predictions[first], polymer.predictions[second]
        intervals = across.place(x.low), across.place(x.high), up.place(y.low), up.place(y.high)
        marks.append(Mark(polymer.rank, across.place(x.value), up.place(y.value), *intervals))
    points = [(across.place(measured[first][identity]), up.place(measured[second][identity])) for identity in both]
    return FrontPlot(frame, across, up, marks, points)


def _axis(label: str, estimates: Sequence[Estimate], measured: Sequence[float], start: float, end: float) -> Axis:
    is_log, unit = estimates[0].log_scale, estimates[0].unit
    values = [*(estimate.value for estimate in estimates), *measured]
    axis = Axis.around(f"{label} ({unit})" if unit else label, is_log, values, start, end)
    return replace(axis, classes=list(estimates[0].probabilities or ()))


def _model_for(store: Store, label: str, models: Mapping[str, RegisteredModel]) -> Quantity:
    return models[label] if label in models else ratio_of(store, *(models[part] for part in parts_of(label)))


def _measured(store: Store, model: Quantity) -> dict[str, float]:
    """The median of each polymer's measurements."""
    values = defaultdict(list)
    for measurement in measurements_of(store, model):
        if measurement.value > 0 or not model.card.log_scale:
            values[measurement.polymer_id].append(measurement.value)
    return {identity: median(own) for identity, own in values.items()}
