"""What a design asks of the models, as plain values."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.model import BatchModel, Model, Unrefined
from polyseek.chem.polymer import Polymer
from polyseek.chem.samples.conditions import Conditions

Array = NDArray[np.float64]


class Window(NamedTuple):
    low: float = -math.inf
    high: float = math.inf

    def holds(self, value: float, noise: float = 0.0) -> bool:
        """True to nine significant digits, or within the floating-point `noise` of the value."""
        margin = max(1e-9 * abs(value), noise)
        return self.low - margin <= value <= self.high + margin

    def widened(self, margin: float) -> "Window":
        return Window(self.low - margin, self.high + margin)

    def shifted(self, step: float) -> "Window":
        return Window(self.low + step, self.high + step)

    def narrowed(self, other: "Window") -> "Window":
        return Window(max(self.low, other.low), min(self.high, other.high))

    def distance(self, value: float) -> float:
        return max(self.low - value, value - self.high, 0)

    def best_between(self, low: Array, high: Array) -> Array:
        """Return minus the least distance of any value between these ends."""
        return np.minimum(np.minimum(high - self.low, self.high - low), 0)


class Objective(NamedTuple):
    """`sign` is 1 to maximise the named model and -1 to minimise it."""

    name: str
    sign: int

    def at_least(self, score: float) -> Window:
        """The values that score so much or more."""
        return Window(low=score) if self.sign > 0 else Window(high=-score)

    def best_between(self, low: Array, high: Array) -> Array:
        """Return the highest score of any value between these ends."""
        return high if self.sign > 0 else -low


@dataclass(frozen=True)
class Problem:
    """Windows are on the models' own scale. Each condition that a model uses has a range.

    A polymer's *score* is the objective's value times its sign, so that more is better. With no objective it is 0.

    With `samples`, a polymer fits only under one of those, which the ranges then enclose. It takes the first under
    which each value lies its `comfort` inside its window, or else the one that comes nearest to that.
    """

    models: Mapping[str, Model] = field(default_factory=dict)
    windows: Mapping[str, Window] = field(default_factory=dict)
    conditions: Mapping[str, Window] = field(default_factory=dict)
    objective: Objective | None = None
    samples: Sequence[Conditions] = ()
    comfort: Mapping[str, float] = field(default_factory=dict)

    def linear_part(self) -> "Problem":
        """The linear models alone, each window widened by its model's bound. It keeps every solution of this one."""
        models = {name: Unrefined(model.linear) for name, model in self.models.items()}
        windows = {name: window.widened(self.models[name].bound) for name, window in self.windows.items()}
        return replace(self, models=models, windows=windows, samples=())

    def condition_part(self, name: str) -> Window:
        """The least and the most that the conditions can add to one model's prediction."""
        terms = self.models[name].linear.conditions
        ends = [
            [term.weight * term.scaled(end) for end in self.conditions[condition]] for condition, term in terms.items()
        ]
        return Window(sum(map(min, ends)), sum(map(max, ends)))

    def prepare(self, polymers: Sequence[Polymer], with_intervals: bool = False) -> None:
        """Get the models ready to assess these polymers, which is quicker for all at once."""
        for model in self.models.values():
            if model.bound and isinstance(model, BatchModel):
                model.prepare(polymers, with_intervals)

    def without_targets(self) -> "Problem":
        return replace(self, windows={}, objective=None)

    @property
    def lowest_conditions(self) -> Conditions:
        """The first sample, or each condition at the lower end of its range. If none is free, those are its values."""
        return self.samples[0] if self.samples else {name: window.low for name, window in self.conditions.items()}

    @property
    def has_free_conditions(self) -> bool:
        return len(self.samples) > 1 or any(low < high for low, high in self.conditions.values())

    @property
    def score_bound(self) -> float:
        """The most by which a polymer's score can exceed its score in `linear_part`."""
        return self.models[self.objective.name].bound if self.objective else 0.0


def narrowed_windows(windows: Mapping[str, Window], further: Mapping[str, Window]) -> dict[str, Window]:
    """The windows that hold where both sets do."""
    return {name: windows.get(name, Window()).narrowed(further.get(name, Window())) for name in {**windows, **further}}
