"""What an experiment is for: to meet the targets, and under objectives also to beat all that was measured."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyseek.inference.plan.plan import Plan
from polyseek.inference.problem import Objective, Window, narrowed_windows
from polyseek.inference.search.front import Point, unbeaten
from polyseek.registry.models.chance import DEGREES_OF_FREEDOM, T_AT_90_PERCENT, chance_inside

Array = NDArray[np.float64]

_DRAWS = 256


class Forecast(NamedTuple):
    """One model's predictions for many polymers, with half the width of each 90% interval, on its fitted scale."""

    values: Array
    half_widths: Array


@dataclass(frozen=True)
class Goal:
    """`to_beat` has the scores of each measured polymer that no other beats: its values times the objectives' signs."""

    windows: Mapping[str, Window]
    objectives: Sequence[Objective] = ()
    to_beat: Sequence[tuple[float, ...]] = ()

    @classmethod
    def of(cls, plan: Plan) -> "Goal":
        """While no measured polymer meets the rest of the request, a typical one is to be beaten."""

        def scores(values: Mapping[str, float]) -> tuple[float, ...]:
            return tuple(sign * plan.models[name].card.to_model_scale(values[name]) for name, sign in plan.objectives)

        names = {name for name, _ in plan.objectives}
        points = [
            Point(known.id, scores(known.values), None) for known in plan.measured if names <= known.values.keys()
        ]
        to_beat = [point.scores for point in unbeaten(points)] if names else []
        if names and not to_beat:
            to_beat = [scores({name: _typical(plan, name) for name in names})]
        return cls(plan.problem.windows, plan.objectives, to_beat)

    def chances(self, forecasts: Mapping[str, Forecast], count: int) -> Array:
        """The probability that each of so many polymers reaches the goal, if the models err independently."""
        chances = self._chances_unbeaten(forecasts) if len(self.objectives) > 1 else np.ones(count)
        for label, window in self.as_windows.items():
            chances *= chance_inside(*forecasts[label], *window)
        return chances

    def is_open(self, label: str) -> bool:
        """Whether a value cannot be too good."""
        return not all(map(math.isfinite, self.as_windows.get(label, Window())))

    @property
    def as_windows(self) -> Mapping[str, Window]:
        """The targets, and for a lone objective all that lies beyond the best measurement."""
        if len(self.objectives) != 1:
            return self.windows
        (objective,), (best,) = self.objectives, max(self.to_beat)
        return narrowed_windows(self.windows, {objective.name: objective.at_least(best)})

    def _chances_unbeaten(self, forecasts: Mapping[str, Forecast]) -> Array:
        """By drawing errors, the same ones for every polymer. Half a draw is added, so that no chance is 0."""
        middles = np.column_stack([sign * forecasts[name].values for name, sign in self.objectives])
        scales = np.column_stack([forecasts[name].half_widths / T_AT_90_PERCENT for name, _ in self.objectives])
        wins = np.full(len(middles), 0.5)
        for errors in np.random.default_rng(0).standard_t(DEGREES_OF_FREEDOM, (_DRAWS, len(self.objectives))):
            drawn = middles + errors * scales
            wins += np.all([(drawn > scores).any(axis=1) for scores in self.to_beat], axis=0)
        return np.asarray(wins / (_DRAWS + 1))


def _typical(plan: Plan, name: str) -> float:
    card, values = plan.models[name].card, [row.value for row in plan.rows[name]]
    return median(values or card.measured_range or [card.from_model_scale(card.intercept)])
