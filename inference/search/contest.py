"""A search in which a space rules out its polymers in bulk, and builds only those that may get past some bars.

A polymer has a *merit* in each of several respects, and more is better. A *bar* has a level for each, and stops the
polymers that exceed none of them. Bars are only ever added.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Protocol, runtime_checkable

import numpy as np

from polyseek.chem.polymer import Polymer
from polyseek.inference.assess import assess
from polyseek.inference.problem import Array, Objective, Problem, Window
from polyseek.inference.search.boxes import Scores
from polyseek.inference.search.drawing import check
from polyseek.inference.search.findings import Candidate, Screen, SetAside
from polyseek.inference.search.space import Space

# A model's name, the end or the window to come near, and a difference in its values that matters.
Aim = tuple[str, Objective | Window, float]


class Contest(Protocol):
    """Only polymers that meet the `problem`'s targets take part. Their merits depend on the models with `names`."""

    problem: Problem
    names: Sequence[str]
    bars: list[Scores]

    def merits(self, low: Mapping[str, Array], high: Mapping[str, Array]) -> Array:
        """Return a row for each respect: the highest merits of polymers whose predictions lie between these ends."""

    def enter(self, polymer: Polymer, space: Space) -> None:
        """Judge a polymer, which may add a bar."""


@runtime_checkable
class Bulk(Protocol):
    """A space that can bound the predictions of all its polymers at once."""

    def enter_all(self, contest: Contest, deadline: float) -> bool:
        """Enter each polymer that may get past the contest's bars. Return whether there was time for all."""


class FrontContest:
    """Accepts each polymer that is better than every earlier one in some aim, by more than the `resolution`.

    That is in units of each aim's scale. One that is `accepted` may be beaten by a later one.
    """

    def __init__(self, problem: Problem, aims: Sequence[Aim], resolution: float, screen: Screen | None) -> None:
        self.problem = problem
        self.names: Sequence[str] = [name for name, _, _ in aims]
        self.bars: list[Scores] = []
        self.accepted: list[Candidate] = []
        self.set_aside: dict[str, SetAside] = {}
        self._aims, self._resolution, self._screen = aims, resolution, screen

    def merits(self, low: Mapping[str, Array], high: Mapping[str, Array]) -> Array:
        return np.array([goal.best_between(low[name], high[name]) / scale for name, goal, scale in self._aims])

    def enter(self, polymer: Polymer, space: Space) -> None:
        found = assess(self.problem, polymer)
        candidate = Candidate(polymer, space, found.conditions, found.values, 0.0)
        merits = self.merits_of(candidate)
        if not found.fits or candidate.id in self.set_aside or any(np.all(merits <= bar) for bar in self.bars):
            return
        check(candidate.psmiles, space, self.problem, found.conditions)
        if self._screen and (objection := self._screen(candidate)):
            self.set_aside[candidate.id] = SetAside(candidate, objection)
        else:
            self.accept(candidate)

    def accept(self, candidate: Candidate) -> None:
        """Take in a polymer that has passed the check and the screen."""
        self.accepted.append(replace(candidate, score=0.0))
        self.bars.append(tuple((self.merits_of(candidate) + self._resolution).tolist()))

    def merits_of(self, candidate: Candidate) -> Array:
        """Return one polymer's merit in each aim."""
        values = {name: np.array(candidate.values[name]) for name in self.names}
        return self.merits(values, values)
