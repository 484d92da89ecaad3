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
        self._program = Program()
        self._chosen = {unit: self._program.variable(1) for unit in among}
        self._steps = {unit: self._program.variable(STEPS) for unit in among}
        self._share_out_the_chain(problem.size, least)
        self._keep_to_one_group(problem)
        for needed in problem.needed:
            self._program.between(self._count(needed), 1, None)
        for rivals in problem.rivals:
            self._program.between(self._count(rivals), None, 1)
        for choice in tried:
            self._program.between(self._count(choice), None, problem.size - 1)
        for row in rows:
            self._program.between(self._terms(row), 0, None)

    def solve(
        self, budget: Budget, seed: int, purpose: Purpose = Purpose.PROVE, maximize: Array | None = None
    ) -> tuple[Verdict, Choice]:
        """The solver's verdict, and the units that it chose, if any."""
        objective = None if maximize is None else self._terms(maximize)
        with in_background(SatSearch(self._program, objective, budget, seed, purpose)) as running:
            verdict, values = result_of(running)
        return verdict, tuple(sorted(unit for unit, chosen in self._chosen.items() if values and values[chosen]))

    def _share_out_the_chain(self, size: int, least: float) -> None:
        """So many units are chosen. Each has at least the least fraction, and the others have none."""
        program = self._program
        program.between(total(self._chosen.values()), size, size)
        program.between(total(self._steps.values()), STEPS, STEPS)
        for unit, chosen in self._chosen.items():
            program.between({self._steps[unit]: 1, chosen: -round(least * STEPS)}, 0, None)
            program.between({self._steps[unit]: 1, chosen: -STEPS}, None, 0)

    def _keep_to_one_group(self, problem: CopolymerProblem) -> None:
        """At most one group is in use, and every chosen unit belongs to it."""
        program = self._program
        in_use: dict[str, int] = defaultdict(lambda: program.variable(1))
        for unit, chosen in self._chosen.items():
            its_groups = total(in_use[group] for group in sorted(problem.units[unit].groups))
            program.between(combine((its_groups, 1), ({chosen: 1}, -1)), 0, None)
        program.between(total(in_use.values()), None, 1)

    def _count(self, units: Iterable[int]) -> Terms:
        return total(self._chosen[unit] for unit in units if unit in self._chosen)

    def _terms(self, row: Array) -> Terms:
        """A row in whole numbers, rounded so that it holds whenever the real row does."""
        entries = row[self._among]
        scale = _LARGEST_FACTOR / (np.abs(entries).max(initial=0) or 1.0)
        factors = np.floor(entries * scale).astype(int) + 1
        terms: Terms = {}
        for unit, factor in zip(self._among, factors.tolist(), strict=True):
            terms |= {self._steps[unit]: factor, self._chosen[unit]: abs(factor)}
        return terms
