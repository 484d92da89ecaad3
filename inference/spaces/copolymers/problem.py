"""The units that a copolymer may have, and the targets as conditions that are linear in their fractions.

A mixing rule predicts sum(f a v) / sum(f a), with a weight a and a value v for each unit. So that prediction is at
least `low` exactly when sum(f a (v - low)) >= 0. A model that has learnt from copolymers stays within a `margin`
of its mixing rule.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.copolymers.composition import Component, Composition
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.recipes.shares import SLACK
from polyseek.inference.problem import Objective, Window

Array = NDArray[np.float64]
Choice = tuple[int, ...]

LEAST_FRACTION = 0.01


class PoolUnit(NamedTuple):
    """A repeat unit by one recipe: a polymer that can be made in two ways is in the pool twice.

    `id` is that of its homopolymer. Units can be combined if they have a group in common. `appeal` says which to try
    first.
    """

    unit: RepeatUnit
    id: str
    monomers: tuple[str, ...]
    groups: frozenset[str]
    appeal: float


class Mixing(NamedTuple):
    """One model, on its fitted scale. `scale` is a difference that matters, such as its usual error.

    A unit whose homopolymer was measured has that value, which lies in the `anchored_range`.
    """

    weights: Array
    values: Array
    margin: float
    scale: float
    predict: Callable[[Composition], float]
    anchored_range: tuple[float, float] = (math.inf, -math.inf)


@dataclass(frozen=True)
class CopolymerProblem:
    """Choose `size` of the `units`: at least one from each set that is `needed`, and at most one of any `rivals`.

    `reluctant` says which units of a choice do not add to themselves, and so cannot make up more than half of it.
    Each of the `share_rows` is an end of a bound on a share, and its product with the fractions must not be negative.
    """

    units: Sequence[PoolUnit]
    size: int
    needed: Sequence[Sequence[int]]
    rivals: Sequence[Sequence[int]]
    models: Mapping[str, Mixing]
    windows: Mapping[str, Window]
    objective: Objective | None = None
    reluctant: Callable[[Choice], Sequence[bool]] = lambda choice: [False] * len(choice)
    share_rows: Sequence[Array] = ()

    @property
    def is_exact(self) -> bool:
        """Whether the mixing rules are the predictions."""
        return not any(model.margin for model in self.models.values())

    def copolymer(self, choice: Choice, fractions: Sequence[float]) -> Composition:
        """The random copolymer of some units, in these mole fractions."""
        return Composition(tuple(Component(self.units[index].unit) for index in choice), tuple(map(float, fractions)))

    def rows(self, with_margins: bool) -> list[Array]:
        """A row for each end of each window. Its product with the fractions must not be negative."""
        rows = []
        for name, window in self.windows.items():
            model = self.models[name]
            low, high = window.widened(model.margin if with_margins else 0)
            rows += [self._row(name, sign, sign * end) for sign, end in ((1, low), (-1, high)) if math.isfinite(end)]
        return rows

    def row_to_beat(self, score: float) -> Array:
        """The row that says that the objective's mixing rule reaches a score."""
        assert self.objective
        return self._row(*self.objective, score)

    def room(self, copolymer: Composition) -> float:
        """How far the predictions lie inside the windows, at the tightest end. It is negative outside."""
        rooms = []
        for name, window in self.windows.items():
            value, scale = self.models[name].predict(copolymer), self.models[name].scale
            inside = min(value - window.low, window.high - value) / scale
            rooms.append(max(inside, 0) if window.holds(value) else inside)
        return min(rooms, default=0.0)

    def score(self, copolymer: Composition) -> float:
        """The objective's value times its sign, or 0 if there is none."""
        if not self.objective:
            return 0.0
        return self.objective.sign * self.models[self.objective.name].predict(copolymer)

    def alternation_rows(self, choice: Choice) -> list[Array]:
        """A row over the chosen units, if some of them must be outnumbered by the others."""
        reluctant = self.reluctant(choice)
        return [np.where(reluctant, -1.0, 1.0)] if any(reluctant) else []

    def shares_of(self, choice: Choice) -> Array:
        """The share rows over the chosen units."""
        return np.array([row[list(choice)] for row in self.share_rows]).reshape(-1, len(choice))

    def has_shares(self, choice: Choice, fractions: Sequence[float]) -> bool:
        """Whether a ratio keeps within the bounds on shares."""
        return bool((self.shares_of(choice) @ fractions >= -SLACK).all())

    def are_possible(self, choice: Choice, ratios: Array) -> NDArray[np.bool_]:
        """Which of some ratios, one to a row, are in the space, whatever the targets."""
        rows = np.vstack([self.shares_of(choice), *self.alternation_rows(choice)])
        return np.asarray((ratios @ rows.T >= -SLACK).all(axis=1) & (ratios.min(axis=1) >= LEAST_FRACTION - 1e-12))

    def needless(self, choice: Choice, fractions: Sequence[float]) -> list[int]:
        """The places of the units without which the others, in their ratio, meet the request at least as well.

        A unit that alone brings a monomer or a group that the user asked for is never needless.
        """
        if not self.windows and not self.objective:
            return []
        score, places = self.score(self.copolymer(choice, fractions)), []
        for place, unit in enumerate(choice):
            if any(set(choice).intersection(needed) == {unit} for needed in self.needed):
                continue
            others = with_fraction(fractions, place, 0.0)
            without = self.copolymer(choice, others)
            if self.has_shares(choice, others) and self.room(without) >= 0 and self.score(without) >= score:
                places.append(place)
        return places

    def fits_alone(self, unit: int) -> bool:
        """Whether a unit's own value lies in every window, and its own shares within their bounds."""
        if not self.has_shares((unit,), [1.0]):
            return False
        return all(window.holds(self.models[name].values[unit]) for name, window in self.windows.items())

    def _row(self, name: str, sign: int, level: float) -> Array:
        model = self.models[name]
        return np.asarray(model.weights / model.weights.mean() * (sign * model.values - level) / model.scale)


def with_fraction(fractions: Sequence[float], place: int, fraction: float) -> list[float]:
    """Give one unit another fraction. The others keep their ratio."""
    others = (1 - fraction) / (1 - fractions[place])
    return [fraction if index == place else earlier * others for index, earlier in enumerate(fractions)]
