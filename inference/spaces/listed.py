"""The space of the user's own candidates. Each has been predicted, so a search only has to pick them out."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.polymer import Polymer
from polyseek.chem.smiles import parse_polymer, parse_psmiles
from polyseek.inference.isomers.counting import IsomerCount
from polyseek.inference.plan.listed import CandidateList, Listed
from polyseek.inference.problem import Problem
from polyseek.inference.search.proof import Remainder
from polyseek.inference.search.space import Supply, Turn
from polyseek.registry.models.chance import chance_inside

Array = NDArray[np.float64]

# Of the largest value in the list. The search works each value out again, in another order.
_ROUNDING = 1e-8
_READ_AT_ONCE = 16


class ListedSpace:
    """With a `preference` for each polymer, a search without an objective takes the highest first."""

    def __init__(self, candidates: CandidateList, preference: Array | None = None) -> None:
        self.candidates = candidates
        self._preference = preference

    def outlooks(self, label: str) -> Array:
        """Three rows: each polymer's lowest value, its highest, and half the width of its interval."""
        return np.asarray(self._outlooks[:, self.candidates.labels.index(label)].T)

    def cursors(self, problem: Problem, count: int, seed: int) -> list["_ListCursor"]:
        """Without an objective, the likeliest to meet the targets come first."""
        polymers = self.candidates.polymers
        may_fit, chances = np.ones(len(polymers), dtype=bool), np.ones(len(polymers))
        for label, window in problem.windows.items():
            lows, highs, half_widths = self.outlooks(label)
            margin = self._margin(label)
            may_fit &= (highs + margin >= window.low) & (lows - margin <= window.high)
            chances *= chance_inside((lows + highs) / 2, half_widths, *window)
        ceilings, margin = np.zeros(len(polymers)), 0.0
        if objective := problem.objective:
            lows, highs, _ = self.outlooks(objective.name)
            ceilings, margin = highs if objective.sign > 0 else -lows, self._margin(objective.name)
        preference = ceilings if objective else chances if self._preference is None else self._preference
        places = may_fit.nonzero()[0]
        places = places[np.argsort(-preference[places], kind="stable")]
        return [_ListCursor([polymers[place] for place in places], ceilings[places] + margin, 2 * margin, problem)]

    def faults(self, polymer: Polymer) -> list[str]:
        """Whether the file has it."""
        return [] if polymer.id in self._by_id else [f"candidates: it is not in {self.candidates.file}"]

    def isomers(self, polymer: Polymer, limit: int, deadline: float, seed: int) -> IsomerCount:
        """The candidates with the same per-unit descriptors."""
        identity = polymer.id
        if not (unit := polymer.plain_unit):
            return IsomerCount(1, True, [])
        others = [other for other in self._by_signature[self._by_id[identity].signature] if other.id != identity]
        listed = [unit, *(parse_psmiles(other.psmiles) for other in others[:limit])]
        return IsomerCount(1 + len(others), True, listed[:limit])

    def name_of(self, identity: str) -> str | None:
        """What the file calls a polymer."""
        return self._by_id[identity].name

    def _margin(self, label: str) -> float:
        return _ROUNDING * float(np.abs(self.outlooks(label)[:2]).max())

    @cached_property
    def _outlooks(self) -> Array:
        return np.array([polymer.outlooks for polymer in self.candidates.polymers])

    @cached_property
    def _by_id(self) -> dict[str, Listed]:
        """Of several rows with one polymer, the first counts."""
        return {polymer.id: polymer for polymer in reversed(self.candidates.polymers)}

    @cached_property
    def _by_signature(self) -> dict[int | None, list[Listed]]:
        found = defaultdict(list)
        for polymer in reversed(self._by_id.values()):
            found[polymer.signature].append(polymer)
        return found


class _ListCursor:
    """Offers the polymers in their order. The `ceilings` do not rise, so the next one bounds all that are left."""

    def __init__(self, polymers: list[Listed], ceilings: Array, resolution: float, problem: Problem) -> None:
        self._polymers = polymers
        self._ceilings = ceilings
        self._resolution = resolution
        self._problem = problem
        self._next = 0
        self._read: list[Polymer] = []

    @property
    def remainder(self) -> Remainder:
        ceiling = float(self._ceilings[self._next]) if self._next < len(self._polymers) else -math.inf
        return Remainder(ceiling, self._resolution)

    def supply(self, floor: float) -> Supply:
        return Supply.NEW if self.remainder.may_beat(floor) else Supply.NOTHING

    def tighten(self) -> None:
        """Every polymer's value is known."""

    def offers(self, turn: Turn) -> Iterator[Polymer]:
        if not self._read:
            coming = self._polymers[self._next : self._next + _READ_AT_ONCE]
            self._read = [parse_polymer(polymer.psmiles) for polymer in coming]
            self._problem.prepare(self._read)
        self._next += 1
        yield self._read.pop(0)
