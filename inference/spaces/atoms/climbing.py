"""Edit polymers towards the targets of a refined model.

The MILP sees only the linear part, so most of its answers miss a narrow window. An edit takes a hundredth of the time
of a solve and is judged by the whole model. Climbing can only find polymers; it proves nothing.
"""

import math
import random
import time
from bisect import insort
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

from polyseek.chem.descriptors.counting import count_descriptors
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.linear import LinearModel
from polyseek.inference.assess import assess
from polyseek.inference.check.rules import broken_rules
from polyseek.inference.problem import Problem, Window
from polyseek.inference.search.space import Turn
from polyseek.inference.spaces.atoms.edits import Editor, Interior
from polyseek.inference.spec.model import Specification

# A turn is about as long as a quick solve, and after some turns without gain the solver takes over.
ROUNDS_A_TURN = 4
IDLE_TURNS = 3
KEPT = 8
# Of a model's bound: how far behind the best polymer a few edits can still overtake it.
_WITHIN_REACH = 0.25


class _Round(NamedTuple):
    """An edit is guessed far more cheaply than it is judged, so a round guesses many and judges the best in a batch."""

    guessed: int
    judged: int


# The linear guess steers well into a window. Among the best polymers it says little, and more must be judged.
_FOR_A_WINDOW, _FOR_AN_OBJECTIVE = _Round(12, 3), _Round(24, 10)


class _Shortfall(NamedTuple):
    """How far a polymer is from the targets, and then minus its score. Less is better."""

    distance: float
    loss: float


class _Foothold(NamedTuple):
    """`guess` is the problem with each model's correction held at this polymer's, which its edits will be near."""

    shortfall: _Shortfall
    interior: Interior
    guess: Problem


@dataclass(frozen=True)
class _FixedCorrection:
    linear: LinearModel
    bound: float
    amount: float

    def correction(self, unit: RepeatUnit) -> float:
        return self.amount


class Climber:
    """Keeps the few polymers of one specification that come nearest the targets, and edits those."""

    def __init__(self, spec: Specification, problem: Problem, seed: int) -> None:
        self._spec, self._problem = spec, problem
        self._rng = random.Random(seed)
        self._editor = Editor(spec, self._rng)
        self._footholds: list[_Foothold] = []
        self._seen: set[RepeatUnit] = set()
        self._turns_left = 0
        self._round = _FOR_AN_OBJECTIVE if problem.objective else _FOR_A_WINDOW

    @property
    def is_rising(self) -> bool:
        """Whether it has come nearer the targets lately, or is still finding many polymers to try."""
        return self._turns_left > 0

    @property
    def is_near(self) -> bool:
        """Whether a correction alone could bring its best polymer into the targets."""
        return bool(self._footholds) and self._footholds[0].shortfall.distance < 1

    def may_overtake(self, score: float) -> bool:
        """Whether its best polymer meets the targets, and scores nearly as high as this."""
        if not self._footholds or not math.isfinite(score):
            return False
        distance, loss = self._footholds[0].shortfall
        return distance == 0 and -loss > score - _WITHIN_REACH * self._problem.score_bound

    def start_from(self, interior: Interior) -> None:
        """Add a starting point. It need not be in the specification."""
        self._seen.add(interior.unit)
        self._keep(interior)
        self._turns_left = IDLE_TURNS

    def climb(self, turn: Turn) -> Iterator[RepeatUnit]:
        """Yield polymers of the specification that meet the targets, or come nearer them than any before."""
        gained, judged = False, 0
        for _ in range(ROUNDS_A_TURN):
            if time.monotonic() > turn.deadline:
                return
            edits = list(islice(self._likeliest_edits(), self._round.judged))
            self._problem.prepare([edited.unit for edited in edits])
            for edited in edits:
                self._seen.add(edited.unit)
                judged += 1
                best, shortfall = self._footholds[0].shortfall, self._keep(edited)
                if shortfall < best or (shortfall.distance == 0 and -shortfall.loss > turn.floor):
                    gained |= shortfall < best
                    yield edited.unit
        # A turn that the search cut short, by accepting a polymer, does not get here and leaves it rising.
        if not gained:
            self._turns_left = self._turns_left - 1 if judged >= ROUNDS_A_TURN else 0

    def _likeliest_edits(self) -> Iterator[Interior]:
        """New polymers of the specification. A guess costs far less than the check, so it goes first."""
        guessed: dict[RepeatUnit, tuple[_Shortfall, Interior]] = {}
        for _ in range(self._round.guessed):
            better_half = min(self._rng.randrange(len(self._footholds)) for _ in range(2))
            foothold = self._footholds[better_half]
            if (edited := self._editor.edit(foothold.interior)) and edited.unit not in self._seen:
                guessed.setdefault(edited.unit, (self._shortfall(foothold.guess, edited.unit), edited))
        for _, edited in sorted(guessed.values(), key=lambda pair: pair[0])[: 2 * self._round.judged]:
            if broken_rules(edited.unit, self._spec, explain=False):
                self._seen.add(edited.unit)
            else:
                yield edited

    def _keep(self, interior: Interior) -> _Shortfall:
        problem, unit = self._problem, interior.unit
        guess = _with_corrections_of(unit, problem)
        foothold = _Foothold(self._shortfall(guess, unit), interior, guess)
        insort(self._footholds, foothold, key=lambda kept: kept.shortfall)
        del self._footholds[KEPT:]
        return foothold.shortfall

    def _shortfall(self, problem: Problem, unit: RepeatUnit) -> _Shortfall:
        found = assess(problem, unit)
        misses = (window.distance(found.values[name]) / self._scale(name) for name, window in problem.windows.items())
        return _Shortfall(0.0 if found.fits else sum(misses), -found.score)

    def _scale(self, name: str) -> float:
        """A size in the model's own unit, so that misses of several targets can be added."""
        model = self._problem.models[name]
        return model.bound or max(map(abs, [model.linear.intercept, *model.linear.weights.values()])) or 1.0


def _with_corrections_of(unit: RepeatUnit, problem: Problem) -> Problem:
    """Return the problem as if every polymer had this one's corrections, under its best sample if there are any."""
    corrections = {name: model.correction(unit) for name, model in problem.models.items()}
    conditions = problem.conditions
    if problem.samples:
        best = assess(problem, unit)
        conditions = {name: Window(float(best.conditions[name]), float(best.conditions[name])) for name in conditions}
        for name, model in problem.models.items():
            linear = model.linear.predict(count_descriptors(unit, model.linear.rho), best.conditions)
            corrections[name] = best.values[name] - linear
    held = {
        name: _FixedCorrection(model.linear, model.bound, corrections[name]) for name, model in problem.models.items()
    }
    return replace(problem, models=held, conditions=conditions, samples=())
