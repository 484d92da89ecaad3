"""What a design asks of the models, as plain values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from polyseek.chem.linear import LinearModel


class Window(NamedTuple):
    low: float = -math.inf
    high: float = math.inf

    def holds(self, value: float) -> bool:
        """True within rounding: nine significant digits."""
        margin = 1e-9 * abs(value)
        return self.low - margin <= value <= self.high + margin


class Objective(NamedTuple):
    """`sign` is 1 to maximise the named model and -1 to minimise it."""

    name: str
    sign: int


@dataclass(frozen=True)
class Problem:
    """Windows are on the models' own scale. Each condition that a model uses has a range."""

    models: Mapping[str, LinearModel] = field(default_factory=dict)
    windows: Mapping[str, Window] = field(default_factory=dict)
    conditions: Mapping[str, Window] = field(default_factory=dict)
    objective: Objective | None = None
