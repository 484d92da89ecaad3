"""Find a solution fast: round the linear relaxation, then let CP-SAT finish inside what it left in use.

A dive can only find solutions. It never decides that there is none.
"""

import math
import random
from collections.abc import Iterator
from dataclasses import replace

from polyseek.inference.milp.program import Program, Terms, Values
from polyseek.inference.milp.relaxation import Relaxation
from polyseek.inference.milp.solver import Budget, Purpose, SatSearch, Verdict

ROUNDINGS = 12
FINISH_EFFORT = 0.1
_WHOLE = 1e-6


class Diver:
    """Random dives into one program."""

    def __init__(self, program: Program, maximize: Terms | None, budget: Budget, seed: int) -> None:
        self._program, self._maximize, self._budget = program, maximize, budget
        self._rng = random.Random(seed)
        self._failures = 0
        self.relaxation_is_infeasible = False

    def dives(self) -> Iterator[Values | None]:
        """Yield the result of one dive after another, until the relaxation itself has no solution."""
        relaxation = Relaxation(self._program)
        while self._budget.seconds:
            relaxation.release()
            relaxation.minimize(self._random_costs())
            point = relaxation.solve()
            if point is None:
                self.relaxation_is_infeasible = relaxation.was_infeasible
                return
            for indicators in self._program.denominators:
                point = point and _choose_denominator(relaxation, indicators, point, self._rng)
            point = point and _round(relaxation, self._program, point, self._budget)
            yield self._finish(relaxation, point) if point else None

    def _random_costs(self) -> dict[int, float]:
        costs = {variable: self._rng.random() for variable in range(self._program.structure)}
        if self._maximize:
            unit = max(map(abs, self._maximize.values())) / 1000
            for variable, factor in self._maximize.items():
                costs[variable] = costs.get(variable, 0) - factor / unit
        return costs

    def _finish(self, relaxation: Relaxation, point: list[float]) -> Values | None:
        """Let CP-SAT search what the rounded point uses. Each dive that had too little room leaves the next more."""
        program = self._program
        domains = list(program.domains)
        for variable in (v for indicators in program.denominators for v in indicators.values()):
            domains[variable] = relaxation.domains[variable]
        fixed = self._rng.sample(program.blocks, max(len(program.blocks) - 1 - self._failures // 2, 0))
        unused = {variable for block in fixed for variable in block if point[variable] < _WHOLE}
        unused |= {variable for variable, domain in enumerate(domains) if domain == (0, 0)}
        smaller, kept = replace(program, domains=domains).without(unused)
        preferred = self._maximize and {place: self._maximize[v] for place, v in enumerate(kept) if v in self._maximize}
        budget, seed = Budget(self._budget.deadline, FINISH_EFFORT), self._rng.randrange(2**31)
        result = SatSearch(smaller, preferred, budget, seed, Purpose.FIND).solve()
        too_narrow = result.verdict is Verdict.INFEASIBLE
        self._failures = self._failures + 1 if too_narrow else max(self._failures - 1, 0)
        found = dict(zip(kept, result.values, strict=False))
        return [found.get(variable, 0) for variable in range(len(domains))] if found else None


def _choose_denominator(
    relaxation: Relaxation, indicators: dict[int, int], point: list[float], rng: random.Random
) -> list[float] | None:
    middle = sum(value * point[variable] for value, variable in indicators.items())
    nearest = sorted(indicators, key=lambda value: abs(value - middle))
    for value in nearest[rng.randrange(min(3, len(nearest))) :: 3]:
        relaxation.bound(indicators[value], 1, 1)
        if found := relaxation.solve():
            return found
        relaxation.bound(indicators[value], 0, 1)
    return None


def _round(relaxation: Relaxation, program: Program, point: list[float], budget: Budget) -> list[float]:
    """Round up the variable nearest its ceiling, or else down, for as long as the relaxation allows."""
    for _ in range(ROUNDINGS):
        parts = [(value % 1, variable) for variable, value in enumerate(point[: program.structure]) if value]
        fractional = [pair for pair in parts if _WHOLE < pair[0] < 1 - _WHOLE]
        if not fractional or not budget.seconds:
            break
        variable = max(fractional)[1]
        low, high = relaxation.domains[variable]
        for domain in ((math.ceil(point[variable]), high), (low, math.floor(point[variable]))):
            relaxation.bound(variable, *domain)
            if found := relaxation.solve():
                point = found
                break
        else:
            break
    return point
