"""Invert linear models over one backbone case: find the descriptor vectors that meet the windows, best first."""

import math
import random
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

from polyseek.chem.descriptors.counting import count_descriptors
from polyseek.chem.descriptors.keys import Kind
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.smiles import write_psmiles
from polyseek.inference.assess import assess
from polyseek.inference.milp.decode import decode
from polyseek.inference.milp.flow import PolymerFlow
from polyseek.inference.milp.portfolio import Question, answer, attempt, audit
from polyseek.inference.milp.predictions import RoundedModels
from polyseek.inference.milp.program import Program, Terms, Values, evaluate, summed, total
from polyseek.inference.milp.relaxation import Relaxation, hardest_to_reach
from polyseek.inference.milp.solver import Budget, Verdict
from polyseek.inference.problem import Problem, Window
from polyseek.inference.spec.model import Specification

# These counts fix all the others, but for the two atoms at the cut.
_DISTINGUISHING = (Kind.FRINGE, Kind.EDGE, Kind.LINK_EDGE, Kind.DEGREE, Kind.INTERIOR_DEGREE)


@dataclass(frozen=True)
class Solution:
    """A descriptor vector inside every window, and one polymer that has it.

    `aromatic_bonds` are those that the program took to be aromatic, which they need not be.
    """

    unit: RepeatUnit
    aromatic_bonds: set[int]
    score: float
    values: Values


class Progress(NamedTuple):
    """The best solution seen, and whether the question was answered within its budget."""

    solution: Solution | None
    finished: bool


class InverseProgram:
    """`ceiling` is proved: no vector that meets the windows and has not been excluded scores above it.

    Scores closer than `resolution` are not told apart. Seeking the next score above a known one has to skip the
    margin that rounding adds, or else every vector that ties with it would come back as an answer.
    """

    def __init__(self, spec: Specification, problem: Problem, seed: int) -> None:
        self._problem = problem
        self._rng = random.Random(seed)
        self._flow = PolymerFlow(spec)
        self._models = RoundedModels(self._flow, problem).by_name
        ends = [end for name, window in problem.windows.items() for end in self._models[name].ends(window)]
        self._steer = cache(partial(hardest_to_reach, self._flow.program.copy(), ends)) if ends else None
        for end in ends:
            self._flow.program.between(end, 0, None)
        cut_matters = any(key.kind is Kind.CONNECTING for m in problem.models.values() for key in m.linear.weights)
        kinds = (*_DISTINGUISHING, Kind.CONNECTING) if cut_matters else _DISTINGUISHING
        self._vector = {key: terms for key, terms in self._flow.counts.items() if key.kind in kinds}
        error = self._models[problem.objective.name].error if problem.objective else 0.0
        self._step = 3 * error
        self.resolution = 4 * error
        self.ceiling = math.inf

    def best(self, budget: Budget, floor: float = -math.inf) -> Progress:
        """Find a vector that has not been excluded: with an objective, the best one that scores above `floor`."""
        best: Solution | None = None
        no_better: list[Values] = []
        refuted = False
        while True:
            question = self._ask(floor, no_better, improving=best is not None)
            verdict, values = audit(question, budget, 0) if refuted else answer(question, budget, self._rng)
            refuted = False
            if verdict is Verdict.UNKNOWN:
                return Progress(best, finished=False)
            if verdict is Verdict.INFEASIBLE:
                self.ceiling = min(self.ceiling, floor + self._step)
                return Progress(best, finished=True)
            solution = self._read(values)
            if solution is None:
                self._exclude(self._flow.program, values)  # It lies in the margin that rounding added to a window.
            elif self._problem.objective is None:
                return Progress(solution, finished=True)
            elif solution.score <= floor:
                no_better.append(values)  # Its lead came from conditions inside such a margin.
            else:
                best, floor = solution, solution.score
                refuted = verdict is Verdict.OPTIMAL and self._leaves_no_lead(values, floor)

    def within(self, windows: Mapping[str, Window], deadline: float, greedy: bool = False) -> Solution | None:
        """Look briefly for a vector that also meets narrower windows; if `greedy`, for one with a high score."""
        program, maximize = self._flow.program.copy(), None
        for name, window in windows.items():
            for end in self._models[name].ends(window):
                program.between(end, 0, None)
        if greedy:
            maximize = self._ask(-math.inf, [], improving=False).maximize
        values = attempt(program, maximize, deadline, self._rng)
        return self._read(values) if values else None

    def lower_ceiling(self) -> None:
        """Bring the ceiling down to what the linear relaxation allows. That is quick, and never infinite."""
        if objective := self._problem.objective:
            limit = self._models[objective.name].highest(Relaxation(self._flow.program), objective.sign)
            self.ceiling = min(self.ceiling, limit)

    def exclude(self, solution: Solution) -> None:
        """Rule out a vector from now on."""
        self._exclude(self._flow.program, solution.values)

    def _exclude(self, program: Program, values: Values) -> None:
        """For the counts to differ, one of them must fall, or else their sum must rise."""
        reached = [(terms, evaluate(terms, values)) for terms in self._vector.values()]
        ways = [program.variable(1)]
        program.between(summed(self._vector.values()), sum(count for _, count in reached) + 1, None, when=ways[0])
        for terms, count in reached:
            if count:
                ways.append(program.variable(1))
                program.between(terms, None, count - 1, when=ways[-1])
        program.between(total(ways), 1, None)

    def _leaves_no_lead(self, optimum: Values, floor: float) -> bool:
        """Whether an optimum of the last question already answers the next, which asks for a score above `floor`.

        Unless the score is a ratio, the two leads differ by a constant. So if the optimum has none, nothing has.
        """
        assert self._problem.objective
        is_ratio = self._models[self._problem.objective.name].denominator != self._flow.one
        return not is_ratio and evaluate(self._lead(floor), optimum) < 0

    def _lead(self, floor: float) -> Terms:
        """An expression that is at least 0 for every score a step or more above `floor`."""
        assert self._problem.objective
        name, sign = self._problem.objective
        return self._models[name].excess(sign * (floor + self._step), sign)

    def _ask(self, floor: float, no_better: list[Values], improving: bool) -> Question:
        """The objective is the lead over `floor`, which is linear for a ratio too (Dinkelbach's method)."""
        if self._problem.objective is None:
            return Question(self._flow.program, steer=self._steer)
        name, sign = self._problem.objective
        model, program = self._models[name], self._flow.program.copy()
        for values in no_better:
            self._exclude(program, values)
        if floor == -math.inf:
            return Question(program, model.excess(model.constant, sign))
        lead = self._lead(floor)
        program.between(lead, 0, None)
        return Question(program, lead, worth_diving=not improving)

    def _read(self, values: Values) -> Solution | None:
        """Decode a solution. None if the unrounded models put it outside a window."""
        unit, aromatic_bonds = decode(self._flow, values, self._rng)
        counts = count_descriptors(unit, self._flow.spec.rho)
        # A verdict on this polymer is taken for the whole vector, so it must really have that vector.
        for key, terms in self._vector.items():
            if counts.get(key, 0) != evaluate(terms, values):
                raise RuntimeError(f"the decoded polymer {write_psmiles(unit)} differs from its solution in {key}")
        assessment = assess(self._problem, unit)
        return Solution(unit, aromatic_bonds, assessment.score, values) if assessment.fits else None
