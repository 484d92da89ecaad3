"""Draw polymers from one backbone case, one at a time."""

import math
import random
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice

from polyseek.chem.descriptors import DescriptorSet, count_descriptors
from polyseek.chem.keys import Kind
from polyseek.chem.unit import RepeatUnit
from polyseek.inference.conditions import settle_conditions
from polyseek.inference.milp.decode import decode
from polyseek.inference.milp.dive import dives
from polyseek.inference.milp.flow import PolymerFlow
from polyseek.inference.milp.predictions import Predictions
from polyseek.inference.milp.program import Program, Terms, Values, evaluate, summed, total
from polyseek.inference.milp.solver import Answer, Budget, Run, Verdict, in_background
from polyseek.inference.problem import Problem
from polyseek.inference.spec.model import Specification

PREFERRED_DIVES = 20
BRIEF_DIVES = 3
_DISTINGUISHING = (Kind.FRINGE, Kind.EDGE, Kind.LINK_EDGE, Kind.DEGREE, Kind.INTERIOR_DEGREE)


@dataclass(frozen=True)
class Solution:
    """A polymer inside every window. `score` is the objective's value, signed so that more is better."""

    unit: RepeatUnit
    conditions: Mapping[str, float]
    score: float
    values: Values


class Explorer:
    def __init__(self, spec: Specification, problem: Problem, seed: int) -> None:
        self.spec = spec
        self._problem = problem
        self._chance = random.Random(seed)
        self._flow = PolymerFlow(spec)
        self._predictions = Predictions(self._flow, problem).of
        for name, window in problem.windows.items():
            self._predictions[name].confine(self._flow.program, window)
        cut_matters = any(key.kind is Kind.CONNECTING for m in problem.models.values() for key in m.weights)
        kinds = _DISTINGUISHING + (Kind.CONNECTING,) * cut_matters
        self._signature = [terms for key, terms in self._flow.counts.items() if key.kind in kinds]

    def next(self, budget: Budget, above: float | None = None) -> tuple[Verdict, Solution | None]:
        """Find a polymer that has not been excluded: the best one, if there is an objective.

        `above` asks only for scores higher than this. OPTIMAL and INFEASIBLE are proofs.
        """
        best, improving, objective = None, False, self._problem.objective
        no_better: list[Values] = []
        while True:
            program, maximize = self._posed(above, no_better)
            verdict, values = self._solve(program, maximize, budget, improving)
            if verdict is Verdict.INFEASIBLE:
                return (Verdict.OPTIMAL if best else Verdict.INFEASIBLE), best
            if verdict is Verdict.UNKNOWN:
                return (Verdict.FEASIBLE if best else Verdict.UNKNOWN), best
            solution = self._read(values)
            if solution is None:
                self.exclude(values)  # It lies in the margin that rounding added to a window.
            elif objective is None:
                return Verdict.OPTIMAL, solution
            elif above is not None and solution.score <= above:
                no_better.append(values)
            else:
                best, above, improving = solution, solution.score, True
                model = self._problem.models[objective.name]
                linear = model.descriptor_set is not DescriptorSet.PER_ATOM and not model.conditions
                if verdict is Verdict.OPTIMAL and linear:
                    return Verdict.OPTIMAL, best

    def exclude(self, values: Values) -> None:
        """Rule out a solution and its isomers from now on."""
        self._cut(self._flow.program, values)

    def _cut(self, program: Program, values: Values) -> None:
        """For the counts to differ, one of them must fall, or else their sum must rise."""
        reached = [(terms, evaluate(terms, values)) for terms in self._signature]
        ways = [program.variable(1)]
        program.between(summed(self._signature), sum(count for _, count in reached) + 1, None, when=ways[0])
        for terms, count in reached:
            if count:
                ways.append(program.variable(1))
                program.between(terms, None, count - 1, when=ways[-1])
        program.between(total(ways), 1, None)

    def _posed(self, above: float | None, no_better: list[Values]) -> tuple[Program, Terms | None]:
        """The program, and what to maximise. For a ratio that is its lead over `above` (Dinkelbach's method)."""
        if self._problem.objective is None:
            return self._flow.program, None
        name, sign = self._problem.objective
        prediction, program = self._predictions[name], self._flow.program.copy()
        for values in no_better:
            self._cut(program, values)
        if above is None:
            return program, prediction.excess(0.0, sign)
        lead = prediction.excess(sign * (above + 3 * prediction.error), sign)
        program.between(lead, 0, None)
        return program, lead

    def _solve(self, program: Program, maximize: Terms | None, budget: Budget, improving: bool) -> Answer:
        """Dive on this core while the complete search runs on the other.

        The first dives are preferred even if they finish second, so that a seed gives the same polymer each time.
        """
        seeds = [self._chance.randrange(2**31) for _ in range(2)]
        attempts = 0 if improving else None if math.isinf(budget.effort) else BRIEF_DIVES
        with in_background(Run(program, maximize, budget, seeds[0], prove=True)) as complete:
            for number, values in enumerate(islice(dives(program, maximize, budget, seeds[1]), attempts), 1):
                if values:
                    return Answer(Verdict.FEASIBLE, values)
                if complete.done() and (number >= PREFERRED_DIVES or complete.result().verdict is Verdict.INFEASIBLE):
                    break
            return complete.result()

    def _read(self, values: Values) -> Solution | None:
        unit = decode(self._flow, values, self._chance)
        counts = count_descriptors(unit, self.spec.rho)
        conditions = settle_conditions(self._problem, counts)
        predicted = {name: m.predict(counts, conditions) for name, m in self._problem.models.items()}
        if not all(window.holds(predicted[name]) for name, window in self._problem.windows.items()):
            return None
        objective = self._problem.objective
        return Solution(unit, conditions, objective.sign * predicted[objective.name] if objective else 0.0, values)
