"""The mixtures of a space that have been predicted. All searches of one request share them."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, cast

from polyseek.chem.formulations.mixtures import Grid, Point
from polyseek.chem.formulations.schemes import Scheme
from polyseek.chem.model import SampleModel, predict
from polyseek.chem.polymer import Polymer
from polyseek.inference.problem import Problem


class Entry(NamedTuple):
    """`values` has every model's value, for each of the problem's samples."""

    grid: Grid
    point: Point
    monomers: frozenset[str]
    network: Polymer
    values: list[dict[str, float]]


class Ledger:
    """`member` makes the network of some moles of monomers, or returns None if it is not in the space.

    `is_complete` says that every point has been entered.
    """

    def __init__(
        self, grids: Sequence[Grid], member: Callable[[Scheme, dict[str, float]], Polymer | None], problem: Problem
    ) -> None:
        self.grids = grids
        self.entries: list[Entry] = []
        self.is_complete = False
        self._member = member
        self._problem = problem
        self._points: set[tuple[Grid, Point]] = set()
        self._ids: set[str] = set()

    def is_new(self, point: tuple[Grid, Point]) -> bool:
        return point not in self._points

    def enter(self, points: Iterable[tuple[Grid, Point]]) -> None:
        """Predict the mixtures at these points, all at once."""
        found = []
        for grid, point in points:
            self._points.add((grid, point))
            moles = grid.moles(point)
            if moles and (network := self._member(grid.scheme, moles)) and network.id not in self._ids:
                self._ids.add(network.id)
                found.append((grid, point, frozenset(moles), network))
        self._problem.prepare([network for *_, network in found])
        self.entries += [Entry(*each, self._values(each[-1])) for each in found]

    def _values(self, network: Polymer) -> list[dict[str, float]]:
        problem = self._problem
        if not problem.samples:
            return [
                {name: predict(model, network, problem.lowest_conditions) for name, model in problem.models.items()}
            ]
        of_models = [cast(SampleModel, model).values(network, problem.samples) for model in problem.models.values()]
        return [dict(zip(problem.models, values, strict=True)) for values in zip(*of_models, strict=True)]
