"""The MILP that picks a copolymer's units and their fractions.

Fractions are whole numbers of steps. Any real fractions can be rounded to such numbers, each by less than one step,
and every row allows a chosen unit that much. Factors are rounded up. So the program keeps every real solution, and if
it has none, there is none.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from polyseek.inference.milp.program import Program, Terms, combine, total
from polyseek.inference.milp.solver import Budget, Purpose, SatSearch, Verdict, in_background, result_of
from polyseek.inference.spaces.copolymers.problem import Array, Choice, CopolymerProblem

STEPS = 100_000
_LARGEST_FACTOR = 1_000_000


class CopolymerProgram:
    """Chooses `among` some of the problem's units, each at `least` this fraction, in a way not yet `tried`."""

    def __init__(
        self,
        problem: CopolymerProblem,
        among: Sequence[int],
        least: float,
        rows: Iterable[Array],
        tried: Collection[Choice],
    ) -> None:
        self._among = list(among)
        self._program = program = Program()
        self._chosen = {unit: program.variable(1) for unit in among}
        self._steps = {unit: program.variable(STEPS) for unit in among}
        program.between(total(self._chosen.values()), problem.size, problem.size)
        program.between(total(self._steps.values()), STEPS, STEPS)
        for unit, chosen in self._chosen.items():
            program.between({self._steps[unit]: 1, chosen: -round(least * STEPS)}, 0, None)
            program.between({self._steps[unit]: 1, chosen: -STEPS}, None, 0)
        groups: dict[str, int] = defaultdict(lambda: program.variable(1))
        for unit, chosen in self._chosen.items():
            own = total(groups[group] for group in sorted(problem.units[unit].groups))
            program.between(combine((own, 1), ({chosen: 1}, -1)), 0, None)
        program.between(total(groups.values()), None, 1)
        for needed in problem.needed:
            program.between(self._count(needed), 1, None)
        for choice in tried:
            program.between(self._count(choice), None, problem.size - 1)
        for row in rows:
            program.between(self._terms(row), 0, None)

    def solve(
        self, budget: Budget, seed: int, purpose: Purpose = Purpose.PROVE, maximize: Array | None = None
    ) -> tuple[Verdict, Choice]:
        objective = None if maximize is None else self._terms(maximize)
        with in_background(SatSearch(self._program, objective, budget, seed, purpose)) as running:
            verdict, values = result_of(running)
        return verdict, tuple(sorted(unit for unit, chosen in self._chosen.items() if values and values[chosen]))

    def _count(self, units: Iterable[int]) -> Terms:
        return total(self._chosen[unit] for unit in units if unit in self._chosen)

    def _terms(self, row: Array) -> Terms:
        own = row[self._among]
        factors = np.floor(own * (_LARGEST_FACTOR / (np.abs(own).max(initial=0) or 1.0))).astype(int) + 1
        terms: Terms = {}
        for unit, factor in zip(self._among, factors.tolist(), strict=True):
            terms |= {self._steps[unit]: factor, self._chosen[unit]: abs(factor)}
        return terms
