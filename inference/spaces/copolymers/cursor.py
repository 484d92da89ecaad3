"""One search's way through the copolymers: draw sets of units from the MILP, and offer each at its best ratio.

The first programs look only at common units in sizeable fractions, and prove nothing. The very first also pass
over the units that meet the request alone, since their comonomer would be needless. The last has every unit and
fraction. When it is infeasible, and every set that was drawn is settled, nothing above the search's floor is left.
"""

import math
from bisect import insort
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from polyseek.chem.copolymers.composition import Composition
from polyseek.chem.recipes.recipe import recipe_of
from polyseek.inference.milp.solver import Budget, Purpose, Verdict
from polyseek.inference.search.proof import Remainder
from polyseek.inference.search.space import Supply, Turn
from polyseek.inference.spaces.copolymers.problem import LEAST_FRACTION, Array, Choice, CopolymerProblem
from polyseek.inference.spaces.copolymers.program import CopolymerProgram
from polyseek.inference.spaces.copolymers.ratios import best_ratio

# The solver answers at once for a few common units, and a chemist would rather use those.
_SHORTLISTS = (30, 100, 400)
_SIZEABLE_FRACTION = 0.1
_QUICK_EFFORT, _AUDIT_EFFORT = 0.3, 2.0  # in the solver's deterministic seconds
_MISSES_A_STAGE = 12
RESOLUTION = 1e-3  # of a model's scale


class _Stage(NamedTuple):
    """The number of `units` to choose among. `varied` leaves out those of earlier designs.

    A stage that is `choosy` keeps back the copolymers with a caution or a needless unit until all such stages are over.
    """

    units: int
    varied: bool = False
    is_last: bool = False
    choosy: bool = False


class CopolymerCursor:
    """`is_in_space` rules out the sets of units that the MILP cannot tell are unwanted."""

    def __init__(self, problem: CopolymerProblem, count: int, seed: int, is_in_space: Callable[[Choice], bool]) -> None:
        self._problem = problem
        self._count = count
        self._seed = seed
        self._is_in_space = is_in_space
        self._by_appeal = sorted(range(len(problem.units)), key=lambda index: -problem.units[index].appeal)
        self._stages = deque(_stages(problem))
        self._misses = 0
        self._tried: list[Choice] = []
        self._used: set[int] = set()
        self._kept_back: list[tuple[float, Composition]] = []
        self._best_score = -math.inf
        self._all_settled = True
        self._ceiling = math.inf

    @property
    def remainder(self) -> Remainder:
        objective = self._problem.objective
        if not objective:
            return Remainder(self._ceiling)
        model = self._problem.models[objective.name]
        resolution = RESOLUTION * model.scale
        highest = float((objective.sign * model.values).max()) + model.margin  # A mean is below its largest term.
        # The last program asks for a score higher by the resolution. Twice that allows for rounding in the sum.
        return Remainder(min(self._ceiling + resolution, highest), 2 * resolution)

    def supply(self, floor: float) -> Supply:
        return Supply.NEW if self._stages and self.remainder.may_beat(floor) else Supply.NOTHING

    def tighten(self) -> None:
        """The best unit bounds every copolymer."""

    def offers(self, turn: Turn) -> Iterator[Composition]:
        """The next set of units at its best ratio, if that meets the targets."""
        stage = self._stages[0]
        if self._kept_back and not stage.choosy:  # The last stage is still to come, so the ceiling covers these.
            yield self._kept_back.pop(0)[1]
            return
        choice = self._draw(stage, turn)
        copolymer = self._settle(choice) if choice else None
        if copolymer and stage.choosy and (drawbacks := self._drawbacks(choice, copolymer)):
            insort(self._kept_back, (drawbacks, copolymer), key=lambda entry: entry[0])
            copolymer = None
        is_useful = copolymer is not None and self._problem.score(copolymer) > turn.floor
        self._misses = 0 if is_useful else self._misses + 1
        if not choice or (self._misses >= _MISSES_A_STAGE and not stage.is_last):
            self._stages.popleft()
            self._misses = 0
        if copolymer:
            yield copolymer

    def _drawbacks(self, choice: Choice, copolymer: Composition) -> float:
        """The number of its cautions. A needless unit is worse than any number of them."""
        if self._problem.needless(choice, copolymer.fractions):
            return math.inf
        monomers = tuple(self._problem.units[unit].monomers for unit in choice)
        return len(recipe_of(monomers, copolymer.fractions).cautions)

    def _draw(self, stage: _Stage, turn: Turn) -> Choice:
        """A set of units that has not been tried, or none."""
        problem = self._problem
        floor = turn.floor if problem.objective else -math.inf
        least = LEAST_FRACTION if stage.is_last or problem.objective else _SIZEABLE_FRACTION
        if len(among := self._among(stage)) < problem.size and stage.choosy:
            return ()
        program = CopolymerProgram(problem, among, least, self._rows(stage, floor), self._tried)
        if not stage.is_last:
            return program.solve(Budget(turn.deadline, _QUICK_EFFORT), self._seed, maximize=self._gain())[1]
        verdict, choice = program.solve(Budget(turn.deadline), self._seed)
        if verdict is Verdict.INFEASIBLE:
            _, choice = program.solve(Budget(turn.deadline, _AUDIT_EFFORT), self._seed, Purpose.AUDIT)
            if not choice and self._all_settled:
                self._ceiling = floor
        return choice

    def _rows(self, stage: _Stage, floor: float) -> list[Array]:
        """The windows, the shares, and that the floor is beaten. Only the last stage allows for the models' margins."""
        problem = self._problem
        rows = [*problem.rows(with_margins=stage.is_last), *problem.share_rows]
        if problem.objective:
            model = problem.models[problem.objective.name]
            level = floor + RESOLUTION * model.scale - (model.margin if stage.is_last else 0)
            if math.isfinite(level):
                rows.append(problem.row_to_beat(level))
        return rows

    def _gain(self) -> Array | None:
        """What to maximise: the lead over the best score so far, or at first over the average unit."""
        problem = self._problem
        if not problem.objective:
            return None
        if math.isfinite(self._best_score):
            return problem.row_to_beat(self._best_score)
        name, sign = problem.objective
        return problem.row_to_beat(sign * float(problem.models[name].values.mean()))

    def _settle(self, choice: Choice) -> Composition | None:
        self._tried.append(choice)
        if not self._is_in_space(choice):
            return None
        fractions, is_settled = best_ratio(self._problem, choice)
        self._all_settled &= is_settled
        if fractions is None:
            return None
        copolymer = self._problem.copolymer(choice, list(fractions))
        self._used.update(choice)
        self._best_score = max(self._best_score, self._problem.score(copolymer))
        return copolymer

    def _among(self, stage: _Stage) -> list[int]:
        """The most appealing units, and as many of each set from which one is needed."""
        needed_sets = [set(needed) for needed in self._problem.needed]
        fixed = {unit for needed in needed_sets if len(needed) <= self._count for unit in needed}
        left_out = self._used - fixed if stage.varied else set()
        if stage.choosy:
            left_out |= self._need_no_comonomer(needed_sets)
        free = [unit for unit in self._by_appeal if unit not in left_out]
        among = free[: stage.units]
        for needed in needed_sets:
            among += [unit for unit in free if unit in needed][: stage.units]
        return list(dict.fromkeys(among))

    def _need_no_comonomer(self, needed_sets: list[set[int]]) -> set[int]:
        """The units that meet the request alone. Where some units are asked for, the others are free to."""
        suspects = set().union(*needed_sets) if needed_sets else range(len(self._problem.units))
        return set(filter(self._problem.fits_alone, suspects))


class Unsearched(NamedTuple):
    """The cursor of copolymers that are not searched. It offers none, and their `remainder` stays."""

    remainder: Remainder

    def supply(self, floor: float) -> Supply:
        return Supply.NOTHING

    def tighten(self) -> None:
        """Nothing more can be learnt of them."""

    def offers(self, turn: Turn) -> Iterator[Composition]:
        return iter(())


def _stages(problem: CopolymerProblem) -> Iterator[_Stage]:
    everything = len(problem.units)
    shortlists = [] if problem.objective else sorted({min(size, everything) for size in _SHORTLISTS})
    if shortlists and problem.windows and len(problem.needed) < problem.size:
        yield from (_Stage(size, varied=True, choosy=True) for size in shortlists)
        yield _Stage(everything, choosy=True)
    yield from (_Stage(size, varied=True) for size in shortlists)
    yield _Stage(everything)
    yield _Stage(everything, is_last=True)
