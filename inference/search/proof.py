"""What a search has proved of the polymers that pass its screen. `verdict.py` adds those that do not.

The argument. Take any polymer of the searched spaces that meets the targets and passes the screen. Its space has
either offered it or not.

- If it was offered, it was accepted, or its score was too low for a full list and is within a remainder's `ceiling`.
  The search turns a polymer away for nothing else but missing a target or failing the screen. It raises an error for
  any other fault.
- If it was not, its score is at most the `ceiling` of that space's remainder. That is the one promise that a space
  makes, and it holds whenever and for whatever reason the search stops.

So no such polymer scores above the highest of the scores and the ceilings, to within the resolution. If every ceiling
is minus infinity, all of them were accepted; and if none was, there is none.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple


class Status(StrEnum):
    FOUND = "found"
    INFEASIBLE = "infeasible"
    TIME_LIMIT = "time_limit"


class Remainder(NamedTuple):
    """A proved fact about the polymers that meet the targets and that a space has not offered yet.

    None scores above `ceiling`, which is infinite while nothing is known and minus infinity when none is left.
    The space cannot tell scores apart that differ by less than `resolution`.
    """

    ceiling: float = math.inf
    resolution: float = 0.0

    def may_beat(self, score: float) -> bool:
        return self.ceiling > score + self.resolution


@dataclass(frozen=True)
class Proof:
    """`complete`: every fitting polymer was accepted. `optimal`: none beats the best.

    None scores above `highest`, to within the `resolution`.
    """

    status: Status
    complete: bool
    optimal: bool
    highest: float
    resolution: float = 0.0

    @property
    def bound(self) -> float:
        """A score that no fitting polymer exceeds."""
        return self.highest + self.resolution


def conclude(scores: Collection[float], remainders: Collection[Remainder]) -> Proof:
    """`scores` has one for each accepted polymer, and `remainders` one for each part of each space."""
    best = max(scores, default=-math.inf)
    ceiling = max((remainder.ceiling for remainder in remainders), default=-math.inf)
    complete = ceiling == -math.inf
    if not scores:
        return Proof(Status.INFEASIBLE if complete else Status.TIME_LIMIT, complete, False, ceiling)
    optimal = not any(remainder.may_beat(best) for remainder in remainders)
    resolution = max((remainder.resolution for remainder in remainders), default=0.0)
    return Proof(Status.FOUND, complete, optimal, max(best, ceiling), resolution)
