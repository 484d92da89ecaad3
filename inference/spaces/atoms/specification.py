"""The polymers of specifications, drawn with the flow MILP.

A solution of the MILP is a descriptor vector. It stands for all polymers with that vector, and excluding it excludes
them all. So each excluded vector is kept until every one of its polymers has been offered, and counts towards the
ceiling until then.
"""

import math
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from statistics import fmean

from polyseek.chem.descriptors.counting import count_descriptors
from polyseek.chem.graph.forms import bond_shifts, single_bond_cuts
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.polymer import Polymer
from polyseek.chem.smiles import one_unit, write_psmiles
from polyseek.inference.check.rules import broken_rules
from polyseek.inference.isomers.counting import IsomerCount, count_isomers
from polyseek.inference.milp.inverse import InverseProgram, Solution
from polyseek.inference.milp.solver import Budget
from polyseek.inference.problem import Problem, Window
from polyseek.inference.search.proof import Remainder
from polyseek.inference.search.space import Supply, Turn
from polyseek.inference.spaces.atoms.climbing import Climber
from polyseek.inference.spaces.atoms.edits import Interior
from polyseek.inference.spec.model import Specification
from polyseek.inference.spec.seed import backbone_cases

# In the solver's deterministic seconds. Most spaces answer within it, and one that does not gets three times as much.
FIRST_EFFORT = 0.25
_EFFORT_OF_A_GLANCE = 0.03
FIRST_LISTING_SECONDS = 1.0
LISTED_ISOMERS = 200
MOST_BOND_SHIFTS = 512
RECENT_VECTORS = 3


class SpecificationSpace:
    """The polymers that meet any of the specifications. `example` is a good place to start looking."""

    def __init__(self, *specs: Specification, example: Interior | None = None) -> None:
        self.specs = list(specs)
        self._example = example

    def cursors(self, problem: Problem, count: int, seed: int) -> list["_CaseCursor"]:
        """One for each way in which a specification's backbone can run."""
        limit = max(LISTED_ISOMERS, 2 * count)
        cases = [(spec, case) for spec in self.specs for case in backbone_cases(spec)]
        return [_CaseCursor(spec, case, problem, limit, seed, self._example) for spec, case in cases]

    def faults(self, polymer: Polymer) -> list[str]:
        """The rules of the first specification that a polymer breaks, unless it meets any of them."""
        polymer = one_unit(polymer, "the design")
        return [] if self.holds(polymer) else broken_rules(polymer, self.specs[0])

    def holds(self, unit: RepeatUnit) -> bool:
        """Whether a unit, as it is cut, meets one of the specifications."""
        return any(not broken_rules(unit, spec, explain=False) for spec in self.specs)

    def isomers(
        self, polymer: Polymer, limit: int, deadline: float, seed: int = 0, enough: float = math.inf
    ) -> IsomerCount:
        """Counting stops above `enough`. Aromaticity, which the isomer search cannot perceive, is left to the check."""
        polymer = one_unit(polymer, "the design")
        perceived = any(spec.environments is not None for spec in self.specs)
        return count_isomers(polymer, self.specs, limit, deadline, seed, self.holds if perceived else None, enough)


@dataclass
class _Vector:
    """An excluded descriptor vector. None of its polymers scores above `ceiling`.

    `waiting` has those that are listed and not yet offered. `seconds` is the time for the next listing, if
    one can add anything.
    """

    example: RepeatUnit
    ceiling: float
    waiting: deque[RepeatUnit] = field(default_factory=deque)
    all_listed: bool = False
    seconds: float | None = FIRST_LISTING_SECONDS

    @property
    def can_offer(self) -> bool:
        return bool(self.waiting or self.seconds)

    @property
    def all_offered(self) -> bool:
        return self.all_listed and not self.waiting


class _CaseCursor:
    """A search through one backbone case of a specification."""

    def __init__(
        self,
        spec: Specification,
        case: Specification,
        problem: Problem,
        limit: int,
        seed: int,
        example: Interior | None,
    ) -> None:
        self._spec, self._case, self._problem, self._limit, self._seed = spec, case, problem, limit, seed
        self._space = SpecificationSpace(spec)
        self._effort = FIRST_EFFORT * (4 if problem.objective else 1)
        self._unsolved = Remainder()  # The polymers whose vectors the MILP has not given yet.
        self._vectors: list[_Vector] = []
        self._example = example
        self._is_refined = any(model.bound for model in problem.models.values())
        self._may_glance = self._is_refined and bool(example and problem.windows) and not problem.objective

    @cached_property
    def _climber(self) -> Climber:
        climber = Climber(self._spec, self._problem, self._seed)
        if self._example:
            climber.start_from(self._example)
        return climber

    @cached_property
    def _program(self) -> InverseProgram:
        return InverseProgram(self._case, self._problem.linear_part(), self._seed)

    def _has_edits(self, floor: float) -> bool:
        """Only solving can bound or refute a space, so edits go first just where they are likely to find a polymer."""
        if not (self._is_refined and self._climber.is_rising):
            return False
        return self._climber.may_overtake(floor) if self._problem.objective else self._climber.is_near

    @property
    def remainder(self) -> Remainder:
        ceilings = [vector.ceiling for vector in self._vectors if not vector.all_offered]
        return self._unsolved._replace(ceiling=max([self._unsolved.ceiling, *ceilings]))

    def supply(self, floor: float) -> Supply:
        if self._unsolved.may_beat(floor):
            return Supply.EDITS if self._has_edits(floor) else Supply.NEW
        return Supply.ISOMERS if self._best_vector(floor) else Supply.NOTHING

    def offers(self, turn: Turn) -> Iterator[RepeatUnit]:
        if self._is_refuted_at_a_glance(turn):
            return
        if self._is_refined and self._climber.is_rising:
            yield from self._climber.climb(turn)
            return
        is_new = self._unsolved.may_beat(turn.floor)
        vector = self._solve(turn) if is_new else self._best_vector(turn.floor)
        if vector is None:
            return
        while vector.waiting:
            yield vector.waiting.popleft()
        if is_new and self._is_refined and not self._problem.objective and self._unsolved.may_beat(turn.floor):
            return  # Climbing from it finds a polymer sooner than listing its isomers does.
        if vector.seconds:
            self._list_polymers(vector, min(turn.deadline, time.monotonic() + vector.seconds))
        while vector.waiting:
            yield vector.waiting.popleft()

    def tighten(self) -> None:
        if self._problem.objective and self._program.ceiling == math.inf:
            self._program.lower_ceiling()
            self._unsolved = Remainder(self._program.ceiling + self._problem.score_bound, self._program.resolution)

    def _is_refuted_at_a_glance(self, turn: Turn) -> bool:
        """A space whose example lies far from the targets is often refuted sooner than one round of edits is judged."""
        is_worth_it, self._may_glance = self._may_glance and not self._climber.is_near, False
        if is_worth_it:
            self._program.best(Budget(turn.deadline, _EFFORT_OF_A_GLANCE))
            self._unsolved = Remainder(self._program.ceiling, self._program.resolution)
        return is_worth_it and self._unsolved.ceiling == -math.inf

    def _best_vector(self, floor: float) -> _Vector | None:
        level = floor + self._unsolved.resolution
        useful = [vector for vector in self._vectors if vector.can_offer and vector.ceiling > level]
        return max(useful, key=lambda vector: vector.ceiling, default=None)

    def _solve(self, turn: Turn) -> _Vector | None:
        """Take the MILP's next vector, with the polymer that was decoded from it waiting."""
        program, bound = self._program, self._problem.score_bound
        solution = None
        self.tighten()
        if self._unsolved.may_beat(turn.floor) and not (solution := self._aim(turn)):
            budget = Budget(turn.deadline, math.inf if turn.alone and not bound else self._effort)
            solution, finished = program.best(budget, turn.floor - bound)
            if not finished:
                self._effort *= 3
        vector = self._set_aside(solution) if solution else None
        self._unsolved = Remainder(program.ceiling + bound, program.resolution)
        return vector

    def _aim(self, turn: Turn) -> Solution | None:
        """Most of a window that is widened by a bound is barren. Try where the corrections seen here point."""
        problem = self._problem
        if not self._is_refined:
            return None
        windows, greedy = dict(problem.windows), False
        if problem.objective and turn.floor == -math.inf:
            greedy = True
        elif problem.objective:
            name, sign = problem.objective
            better = Window(low=turn.floor) if sign > 0 else Window(high=-turn.floor)
            windows[name] = windows.get(name, Window()).narrowed(better)
        aimed = {name: window.shifted(-self._expected_correction(name)) for name, window in windows.items()}
        return self._program.within(aimed, turn.deadline, greedy)

    def _expected_correction(self, name: str) -> float:
        recent = [vector.example for vector in self._vectors[-RECENT_VECTORS:]]
        return fmean(map(self._problem.models[name].correction, recent)) if recent else 0.0

    def _set_aside(self, solution: Solution) -> _Vector:
        self._program.exclude(solution)
        vector = _Vector(solution.unit, solution.score + self._problem.score_bound)
        if self._is_aromatic_as_specified(solution):
            vector.waiting.append(solution.unit)
            if self._is_refined:
                self._climber.start_from(Interior.of(solution.unit, self._spec.rho))
        self._vectors.append(vector)
        return vector

    def _is_aromatic_as_specified(self, solution: Solution) -> bool:
        """The MILP cannot perceive aromaticity. That is the only ground on which its answer may be dropped."""
        if self._spec.environments is None or self._space.holds(solution.unit):
            return True
        if faults := broken_rules(solution.unit, self._spec, taken_as_aromatic=solution.aromatic_bonds):
            psmiles = write_psmiles(solution.unit)
            raise RuntimeError(f"the solver's answer {psmiles} failed the independent check: {faults[0]}")
        return False

    def _list_polymers(self, vector: _Vector, deadline: float) -> None:
        """Queue the polymers with this vector. A listing that ran out of time is tried again with more."""
        found = self._space.isomers(vector.example, self._limit, deadline, self._seed, enough=self._limit)
        vector.all_listed = found.exact and found.count == len(found.isomers)
        for isomer in found.isomers:
            if isomer is not vector.example:
                vector.waiting.append(isomer)
            # Isomers are told apart without their bond orders, but a shift along the backbone gives another polymer.
            shifts = list(islice(bond_shifts(isomer), MOST_BOND_SHIFTS))
            vector.all_listed &= len(shifts) < MOST_BOND_SHIFTS
            vector.waiting += self._with_vector_of(isomer, shifts)
        timed_out = not vector.all_listed and time.monotonic() > deadline and len(found.isomers) < self._limit
        vector.seconds = 4 * vector.seconds if timed_out and vector.seconds else None

    def _with_vector_of(self, unit: RepeatUnit, forms: list[RepeatUnit]) -> Iterator[RepeatUnit]:
        """The forms that are in the space, cut so that they have the unit's descriptors."""
        counts = count_descriptors(unit, self._spec.rho) if forms else None
        for form in forms:
            cuts = (cut for cut in single_bond_cuts(form) if count_descriptors(cut, self._spec.rho) == counts)
            yield from islice(filter(self._space.holds, cuts), 1)
