"""Draw sets of units from the MILP, and keep those that some ratio brings into the windows.

The first programs look only at common units in sizeable fractions, and prove nothing. The last has every unit and
fraction. When it is infeasible, and every set that was drawn is settled, nothing is left.
"""

import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from polyseek.chem.copolymers.composition import Composition
from polyseek.inference.milp.solver import Budget, Purpose, Verdict
from polyseek.inference.search.proof import Proof, Remainder, conclude
from polyseek.inference.spaces.copolymers.problem import LEAST_FRACTION, Choice, CopolymerProblem
from polyseek.inference.spaces.copolymers.program import CopolymerProgram
from polyseek.inference.spaces.copolymers.ratios import best_ratio

_SHORTLISTS = (30, 100, 400)
_SIZEABLE_FRACTION = 0.1
_QUICK_EFFORT, _AUDIT_EFFORT = 0.3, 2.0
_MISSES_A_STAGE = 12
_RESOLUTION = 1e-3  # of a model's scale


class Found(NamedTuple):
    choice: Choice
    copolymer: Composition
    score: float


class _Stage(NamedTuple):
    """`varied` leaves out the units of earlier designs."""

    units: int
    varied: bool = False
    is_last: bool = False


def search_copolymers(
    problem: CopolymerProblem,
    count: int,
    deadline: float,
    patience: float,
    seed: int,
    is_wanted: Callable[[Choice], bool],
) -> tuple[list[Found], Proof]:
    """Find up to `count` copolymers of different units, the best first. Give up after `patience` idle seconds."""
    search = _Search(problem, count, seed, is_wanted)
    for stage in _stages(problem):
        misses = 0
        while not search.is_done and (stage.is_last or misses < _MISSES_A_STAGE):
            until = min(deadline, search.last_progress + patience)
            if time.monotonic() >= until or not (choice := search.draw(stage, until)):
                break
            misses = 0 if search.consider(choice) else misses + 1
    return search.ranked[:count], search.proof()


def _stages(problem: CopolymerProblem) -> Iterator[_Stage]:
    everything = len(problem.units)
    if not problem.objective:
        yield from (_Stage(size, varied=True) for size in sorted({min(size, everything) for size in _SHORTLISTS}))
    yield _Stage(everything)
    yield _Stage(everything, is_last=True)


class _Search:
    def __init__(self, problem: CopolymerProblem, count: int, seed: int, is_wanted: Callable[[Choice], bool]) -> None:
        self._problem, self._count, self._seed, self._is_wanted = problem, count, seed, is_wanted
        self._by_appeal = sorted(range(len(problem.units)), key=lambda index: -problem.units[index].appeal)
        self._tried: list[Choice] = []
        self._all_settled = True
        self._remainder = Remainder()
        self.ranked: list[Found] = []
        self.last_progress = time.monotonic()

    @property
    def is_done(self) -> bool:
        return len(self.ranked) >= self._count and not self._problem.objective

    def draw(self, stage: _Stage, until: float) -> Choice:
        """A set of units that has not been tried, or none."""
        problem, gain = self._problem, None
        rows, floor = problem.rows(with_margins=stage.is_last), -math.inf
        if problem.objective:
            model = problem.models[problem.objective.name]
            if len(self.ranked) >= self._count:
                floor = self.ranked[self._count - 1].score
                level = floor + _RESOLUTION * model.scale - (model.margin if stage.is_last else 0)
                rows += [problem.row_to_beat(level)] if math.isfinite(level) else []
            gain = problem.row_to_beat(
                self.ranked[0].score if self.ranked else problem.objective.sign * model.values.mean()
            )
        least = LEAST_FRACTION if stage.is_last or problem.objective else _SIZEABLE_FRACTION
        program = CopolymerProgram(problem, self._among(stage), least, rows, self._tried)
        if not stage.is_last:
            return program.solve(Budget(until, _QUICK_EFFORT), self._seed, maximize=gain)[1]
        verdict, choice = program.solve(Budget(until), self._seed)
        if verdict is Verdict.INFEASIBLE:
            verdict, choice = program.solve(Budget(until, _AUDIT_EFFORT), self._seed, Purpose.AUDIT)
            if not choice and self._all_settled:
                self._remainder = Remainder(floor, 0.0)
        return choice

    def consider(self, choice: Choice) -> bool:
        """Settle a set of units, and say whether it entered the list."""
        self._tried.append(choice)
        if not self._is_wanted(choice):
            return False
        fractions, is_settled = best_ratio(self._problem, choice)
        self._all_settled &= is_settled
        if fractions is None:
            return False
        copolymer = self._problem.copolymer(choice, list(fractions))
        found = Found(choice, copolymer, self._problem.score(copolymer))
        self.ranked = sorted([*self.ranked, found], key=lambda own: -own.score)
        if has_entered := found in self.ranked[: self._count]:
            self.last_progress = time.monotonic()
        return has_entered

    def proof(self) -> Proof:
        objective, ceiling = self._problem.objective, self._remainder.ceiling
        if not objective:
            return conclude([found.score for found in self.ranked], [self._remainder])
        model = self._problem.models[objective.name]
        resolution = _RESOLUTION * model.scale
        # A mean cannot exceed its largest term.
        highest = float((objective.sign * model.values).max()) + model.margin
        remainder = Remainder(min(ceiling + resolution, highest), resolution)
        return conclude([found.score for found in self.ranked], [remainder])

    def _among(self, stage: _Stage) -> list[int]:
        """The most appealing units, and as many of each set from which one is needed."""
        needed = [set(own) for own in self._problem.needed]
        fixed = {unit for own in needed if len(own) <= self._count for unit in own}
        used = {unit for found in self.ranked for unit in found.choice} - fixed if stage.varied else set()
        free = [unit for unit in self._by_appeal if unit not in used]
        lists = [free, *([unit for unit in free if unit in own] for own in needed)]
        return list(dict.fromkeys(unit for own in lists for unit in own[: stage.units]))
