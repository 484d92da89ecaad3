"""What the search needs of a space of polymers."""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple, Protocol, runtime_checkable

from polyseek.chem.polymer import Polymer
from polyseek.inference.isomers.counting import IsomerCount
from polyseek.inference.problem import Problem
from polyseek.inference.search.proof import Remainder


class Supply(IntEnum):
    """What a space can still offer. The search takes edits, which are cheap, before solutions, and isomers last."""

    NOTHING = 0
    ISOMERS = 1
    NEW = 2
    EDITS = 3


class Turn(NamedTuple):
    """Only polymers that score above `floor` are of use. `deadline` is on `time.monotonic`.

    A space that is not `alone` should give up after a short effort, and try harder on its next turn.
    """

    deadline: float
    floor: float
    alone: bool


class Cursor(Protocol):
    """One search's progress through a space, or through a part of it."""

    @property
    def remainder(self) -> Remainder:
        """What is proved about the polymers not yet offered. It must hold between any two offers."""

    def supply(self, floor: float) -> Supply:
        """What is left to offer that may score above `floor`."""

    def tighten(self) -> None:
        """Under an objective, make the remainder's ceiling finite, if that can be done in a moment."""

    def offers(self, turn: Turn) -> Iterator[Polymer]:
        """Polymers of the space that may meet the targets. The search stops reading when it accepts one."""


class Space(Protocol):
    """A set of polymers that can be searched."""

    def cursors(self, problem: Problem, count: int, seed: int) -> Sequence[Cursor]:
        """Start a search for `count` polymers. Between them, the cursors cover the space."""

    def faults(self, polymer: Polymer) -> list[str]:
        """Why a polymer is not in the space, by code that shares nothing with the cursors. Empty if it is."""

    def isomers(self, polymer: Polymer, limit: int, deadline: float, seed: int) -> IsomerCount:
        """Count the polymers of the space with the descriptors of this one, and list up to `limit`."""


@runtime_checkable
class Listing(Protocol):
    """A space whose polymers are given one by one. Each ratio of a copolymer is then a design of its own."""

    def name_of(self, identity: str) -> str | None:
        """What the user calls a polymer."""
