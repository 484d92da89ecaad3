"""Move a copolymer's ratio to one that a chemist would weigh out.

The mixing rules pick a few points of each grid, and the predictions themselves decide among those.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import islice, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.copolymers.composition import Composition
from polyseek.inference.problem import Objective
from polyseek.inference.spaces.copolymers.problem import Array, Choice, CopolymerProblem

# The number of steps into which each grid divides the chain.
_FIVES, _ONES, _FINER = 20, 100, (200, 1000, 10_000, 100_000)
_MOST_POINTS, _POINTS_TRIED, _POINTS_PREDICTED = 20_000, 20, 4
# In a model's scale: what rounding may cost an objective, and the room beyond which more is not worth another ratio.
_AFFORDABLE, _AMPLE_ROOM = 0.1, 1.0
_WELL_INSIDE = 0.5  # of the most room that a round ratio has
_NEARBY = 0.05 + 1e-9  # How far a fraction may move under an objective.
_MORE_THAN_A_TRACE = 0.05


class _Judged(NamedTuple):
    """Ratios, each with its `room` in the windows, its `loss` in the objectives, and its `worth` among equals."""

    fractions: Array
    room: Array
    loss: Array
    worth: Array


class Rounder:
    """Rounds the `exact` ratio of some units. The problem has a model for each of the `objectives`."""

    def __init__(
        self,
        problem: CopolymerProblem,
        choice: Choice,
        exact: Sequence[float],
        objectives: Sequence[Objective],
        is_wanted: Callable[[Composition], bool],
    ) -> None:
        self._problem = problem
        self._choice = choice
        self._exact = np.array(exact)
        self._objectives = objectives
        self._is_wanted = is_wanted
        self._at_exact = self._predicted(self._exact[None])

    def is_round_optimum(self) -> bool:
        """Whether the exact ratio is the proved best of its units, in whole percentages and clear of every edge."""
        exact = self._judged(self._exact[None], self._at_exact)
        is_whole = np.allclose(self._exact, self._exact.round(2), rtol=0, atol=1e-9)
        return len(self._objectives) == 1 and self._problem.is_exact and is_whole and exact.room[0] >= _AFFORDABLE

    def inside(self) -> Composition | None:
        """Return the coarsest ratio that meets the targets, or None if no round one does.

        Multiples of 5% win if they lie well inside the windows, and cost the objectives little.
        """
        fives, ones = self._best_of(_FIVES), self._best_of(_ONES)
        good_rooms = [room for grid in (fives, ones) for room in grid.room[grid.loss <= _AFFORDABLE]]
        enough = max(_WELL_INSIDE * min(max(good_rooms, default=0), _AMPLE_ROOM), 0)
        for grid in (fives, ones):
            if found := self._worthiest(grid, (grid.room >= enough) & (grid.loss <= _AFFORDABLE)):
                return found
        for steps in (_ONES, *_FINER):
            grid = ones if steps == _ONES else self._best_of(steps)
            if found := self._worthiest(grid, grid.room >= 0):
                return found
        return None

    def nearest(self, in_fives: bool) -> Composition | None:
        """Return the round ratio nearest to the exact one, for a copolymer that misses the targets."""
        for steps in (_FIVES, _ONES, *_FINER)[0 if in_fives else 1 :]:
            points = self._grid(steps)
            for place in self._wanted(points, np.argsort(self._distances(points), kind="stable"), 1):
                return self._copolymer(points[place])
        return None

    def _best_of(self, steps: int) -> _Judged:
        """The most promising points of a grid by their worth and by their room, judged by their predictions."""
        points = self._grid(steps)
        if self._objectives:
            points = points[self._distances(points) <= _NEARBY]
        guess = self._judged(points, self._mixed(points))
        is_inside, is_affordable = guess.room >= 0, guess.loss <= _AFFORDABLE
        most_room = min(guess.room[is_affordable].max(initial=0), _AMPLE_ROOM)
        is_well_inside = is_affordable & (guess.room >= _WELL_INSIDE * most_room)
        by_worth = self._wanted(points, np.lexsort((-guess.worth, ~is_inside, ~is_well_inside)), _POINTS_PREDICTED)
        by_room = self._wanted(points, np.lexsort((-guess.room, ~(is_inside & is_affordable))), 1)
        nearest = self._wanted(points, np.argsort(self._distances(points), kind="stable"), 1)
        chosen = points[list(dict.fromkeys([*by_worth, *by_room, *nearest]))]
        return self._judged(chosen, self._predicted(chosen))

    def _wanted(self, points: Array, order: NDArray[np.intp], count: int) -> list[int]:
        """The places of the first few points in some order that are wanted."""
        places = order[:_POINTS_TRIED].tolist()
        return list(islice((place for place in places if self._is_wanted(self._copolymer(points[place]))), count))

    def _grid(self, steps: int) -> Array:
        """The possible ratios in whole steps, as far around the exact one as can be looked at."""
        free = len(self._choice) - 1
        reach = min(int((_MOST_POINTS ** (1 / free) - 1) / 2), _ONES)
        moves = np.array(list(product(range(-reach, reach + 1), repeat=free)))
        counts = np.rint(self._exact[:-1] * steps) + moves
        points = np.column_stack([counts, steps - counts.sum(axis=1)]) / steps
        least = _MORE_THAN_A_TRACE if self._exact.min() >= _MORE_THAN_A_TRACE else 0
        return np.asarray(points[self._problem.are_possible(self._choice, points) & (points.min(axis=1) >= least)])

    def _judged(self, points: Array, values: Mapping[str, Array]) -> _Judged:
        models = self._problem.models
        room, loss = np.full(len(points), math.inf), np.zeros(len(points))
        for name, (low, high) in self._problem.windows.items():
            room = np.minimum(room, np.minimum(values[name] - low, high - values[name]) / models[name].scale)
        for name, sign in self._objectives:
            loss += sign * (self._at_exact[name] - values[name]) / models[name].scale
        if len(self._objectives) > 1:  # A move along a front gains nothing.
            return _Judged(points, room, loss, -self._distances(points))
        presence = len(self._choice) * points.min(axis=1)
        return _Judged(points, room, loss, -loss if self._objectives else np.minimum(room, presence) + 1e-3 * presence)

    def _worthiest(self, grid: _Judged, among: NDArray[np.bool_]) -> Composition | None:
        if not among.any():
            return None
        return self._copolymer(grid.fractions[among][grid.worth[among].argmax()])

    def _mixed(self, points: Array) -> dict[str, Array]:
        """The values by the mixing rules, moved so that they are right at the exact ratio."""
        values = {}
        for name, model in self._problem.models.items():
            weights = np.vstack([self._exact, points]) * model.weights[list(self._choice)]
            mixed = weights @ model.values[list(self._choice)] / weights.sum(axis=1)
            values[name] = mixed[1:] - mixed[0] + self._at_exact[name]
        return values

    def _predicted(self, points: Array) -> dict[str, Array]:
        copolymers = list(map(self._copolymer, points))
        return {name: np.array(list(map(model.predict, copolymers))) for name, model in self._problem.models.items()}

    def _distances(self, points: Array) -> Array:
        return np.asarray(np.abs(points - self._exact).max(axis=1))

    def _copolymer(self, fractions: Array) -> Composition:
        return self._problem.copolymer(self._choice, list(fractions))
