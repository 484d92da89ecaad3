"""The record that every search returns: the polymers that it found, those that it set aside, and what is left."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from polyseek.chem.copolymers.composition import system_of
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.polymer import Polymer
from polyseek.chem.samples.conditions import Conditions
from polyseek.chem.smiles import one_unit, write_psmiles
from polyseek.inference.problem import Objective
from polyseek.inference.search.proof import Proof, Remainder, conclude
from polyseek.inference.search.space import Listing, Space


@dataclass(frozen=True)
class Candidate:
    """A polymer with the space that it came from, and each model's value at its best conditions."""

    polymer: Polymer
    space: Space
    conditions: Conditions
    values: Mapping[str, float]
    score: float

    @property
    def unit(self) -> RepeatUnit:
        """The repeat unit, for code that deals with homopolymers alone."""
        return one_unit(self.polymer, "the design")

    @cached_property
    def id(self) -> str:
        return self.polymer.id

    @cached_property
    def system(self) -> str:
        """Equal for copolymers of the same units in any ratio. A list has room for one of them."""
        if not self.polymer.mixed_units or isinstance(self.space, Listing):
            return self.id
        return system_of(self.polymer)

    @cached_property
    def psmiles(self) -> str:
        return write_psmiles(self.polymer)

    def scores(self, objectives: Sequence[Objective]) -> tuple[float, ...]:
        """Each objective's value times its sign, so that more is better."""
        return tuple(sign * self.values[name] for name, sign in objectives)


class Ground(Enum):
    """The kinds of reason for which a polymer that meets the targets is not shown. See `verdict.py`."""

    NOT_ASKED_FOR = auto()
    KNOWN = auto()
    IMPRACTICAL = auto()
    NEEDLESS = auto()


class Objection(NamedTuple):
    """`reason` continues a sentence about the polymer, as in "has a peroxide"."""

    ground: Ground
    reason: str


# Says why a polymer is unwanted, or returns None. All spellings of a polymer must get the same answer.
Screen = Callable[[Candidate], Objection | None]


class SetAside(NamedTuple):
    """A polymer that meets the targets and passes the independent check, but not the screen."""

    candidate: Candidate
    objection: Objection


@dataclass(frozen=True)
class Findings:
    """The `candidates` come best first. The `remainders` bound all polymers that are neither here nor `set_aside`.

    `misses` are the latest polymers that were offered and missed a target. They are neither screened nor checked.
    `has_nothing_new` says that the candidates are known polymers, because no other meets the request.
    `is_timed_out` says that more time might have given more.
    """

    candidates: list[Candidate]
    remainders: list[Remainder]
    set_aside: list[SetAside] = field(default_factory=list)
    misses: list[Candidate] = field(default_factory=list)
    has_nothing_new: bool = False
    is_timed_out: bool = False

    @cached_property
    def proof(self) -> Proof:
        """What is proved of the polymers that pass the screen."""
        return conclude([candidate.score for candidate in self.candidates], self.remainders)

    @property
    def best_possible(self) -> float:
        """The proved optimum, or else a score that no polymer which passes the screen can beat."""
        return self.candidates[0].score if self.proof.optimal else self.proof.bound

    def set_aside_as(self, ground: Ground) -> list[SetAside]:
        """Those set aside on one ground, the best first."""
        chosen = [entry for entry in self.set_aside if entry.objection.ground is ground]
        return sorted(chosen, key=lambda entry: -entry.candidate.score)

    def in_space(self, space: Space) -> "Findings":
        """The same findings, as those of a space that holds the one which was searched."""

        def moved(candidate: Candidate) -> Candidate:
            other = copy(candidate)  # This keeps its id and its text, which take a while to work out.
            object.__setattr__(other, "space", space)
            return other

        return replace(
            self,
            candidates=list(map(moved, self.candidates)),
            set_aside=[SetAside(moved(candidate), objection) for candidate, objection in self.set_aside],
            misses=list(map(moved, self.misses)),
        )

    @classmethod
    def unproved(cls, candidates: list[Candidate]) -> "Findings":
        """Some polymers of a space, with nothing known of its others."""
        return cls(candidates, [Remainder()])

    @classmethod
    def joined(cls, parts: Sequence["Findings"]) -> "Findings":
        """What the searches of several spaces, for one problem, have found together."""
        candidates = _best_of_each(candidate for part in parts for candidate in part.candidates)
        accepted = {candidate.id for candidate in candidates}
        set_aside = {entry.candidate.id: entry for part in parts for entry in part.set_aside}
        return cls(
            candidates,
            [remainder for part in parts for remainder in part.remainders],
            [entry for identity, entry in set_aside.items() if identity not in accepted],
            [miss for part in parts for miss in part.misses],
            is_timed_out=any(part.is_timed_out for part in parts),
        )


def _best_of_each(candidates: Iterable[Candidate]) -> list[Candidate]:
    """Each polymer once, the best first. Those that tie keep their order."""
    best: dict[str, Candidate] = {}
    for candidate in candidates:
        score_to_beat = best[candidate.id].score if candidate.id in best else -math.inf
        if candidate.score > score_to_beat:
            best[candidate.id] = candidate
    return sorted(best.values(), key=lambda candidate: -candidate.score)
