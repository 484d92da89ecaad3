"""Edit polymers towards the targets of a refined model.

The MILP sees only the linear part, so most of its answers miss a narrow window. An edit takes a hundredth of the time
of a solve and is judged by the whole model. Climbing can only find polymers; it proves nothing.
"""

import random
import time
from bisect import insort
from collections.abc import Iterator
from typing import NamedTuple

from polyseek.chem.unit import RepeatUnit
from polyseek.inference.assess import assess
from polyseek.inference.check.rules import broken_rules
from polyseek.inference.problem import Problem
from polyseek.inference.spaces.edits import Editor, Interior
from polyseek.inference.spaces.space import Turn
from polyseek.inference.spec.model import Specification

EDITS_A_TURN = 60
KEPT = 8


class _Foothold(NamedTuple):
    """`shortfall` is how far the polymer is from the targets, and then minus its score."""

    shortfall: tuple[float, float]
    interior: Interior


class Climber:
    """Keeps the few polymers of one specification that come nearest the targets, and edits those."""

    def __init__(self, spec: Specification, problem: Problem, seed: int) -> None:
        self._spec, self._problem = spec, problem
        self._chance = random.Random(seed)
        self._editor = Editor(spec, self._chance)
        self._footholds: list[_Foothold] = []
        self._seen: set[RepeatUnit] = set()
        self.is_rising = False

    def start_from(self, unit: RepeatUnit) -> None:
        """Add a starting point. It need not be in the specification."""
        interior = Interior.of(unit, self._spec.rho)
        self._seen.add(interior.unit)
        self._keep(interior)
        self.is_rising = True

    def climb(self, turn: Turn) -> Iterator[RepeatUnit]:
        """Yield polymers of the specification that meet the targets, or come nearer them than any before."""
        gained = False
        for _ in range(EDITS_A_TURN):
            if time.monotonic() > turn.deadline:
                return
            better_half = min(self._chance.randrange(len(self._footholds)) for _ in range(2))
            edited = self._editor.edit(self._footholds[better_half].interior)
            if edited is None or edited.unit in self._seen:
                continue
            self._seen.add(edited.unit)
            if broken_rules(edited.unit, self._spec, explain=False):
                continue
            best = self._footholds[0].shortfall
            distance, loss = shortfall = self._keep(edited)
            if shortfall < best or (distance == 0 and -loss > turn.floor):
                gained |= shortfall < best
                yield edited.unit
        # A turn that the search cut short, by accepting a polymer, does not get here and leaves it rising.
        self.is_rising = gained

    def _keep(self, interior: Interior) -> tuple[float, float]:
        problem, found = self._problem, assess(self._problem, interior.unit)
        misses = (w.distance(found.values[name]) / self._scale(name) for name, w in problem.windows.items())
        shortfall = (0.0 if found.fits else sum(misses), -found.score)
        insort(self._footholds, _Foothold(shortfall, interior), key=lambda foothold: foothold.shortfall)
        del self._footholds[KEPT:]
        return shortfall

    def _scale(self, name: str) -> float:
        """A size in the model's own unit, so that misses of several targets can be added."""
        model = self._problem.models[name]
        return model.bound or max(map(abs, [model.linear.intercept, *model.linear.weights.values()])) or 1.0
