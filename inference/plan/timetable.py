"""Share out a design's time, so that the whole command ends within three seconds of its limit."""

import math
import time
from dataclasses import dataclass, replace

from polyseek.schema import clock
from polyseek.schema.options import FRONT_SECONDS, PATIENCE_SECONDS, SOLVING_SECONDS
from polyseek.schema.requests import DesignRequest

# The three seconds: starting up, describing the answer, and the rest for storing it.
_TO_START, _TO_DESCRIBE = 1.3, 0.8
_TO_DESCRIBE_ONE = 0.018
# Beside known monomers: the seconds that atoms get for a front, and without a gain in an objective or towards a window.
_FRONT_OF_ATOMS, STALL_OF_AN_OBJECTIVE, _STALL_OF_A_WINDOW = 3.0, 3.0, 1.5


@dataclass(frozen=True)
class Timetable:
    """The deadlines are on `time.monotonic`. A search also gives up after `patience` seconds without progress.

    It ends `seconds_each` earlier for each polymer that it has found, which leaves the time to describe them.
    One of atoms may end sooner still, after `stall` seconds without coming nearer to what is asked.
    """

    search_until: float
    describe_until: float
    patience: float
    seconds_each: float = _TO_DESCRIBE_ONE
    limit: float = math.inf
    stall: float = math.inf

    @classmethod
    def starting_now(cls, request: DesignRequest) -> "Timetable":
        """A slow start comes off the search's time, but never more than half of it."""
        now, limit = time.monotonic(), request.time_limit
        if not limit and request.is_front:
            return cls(now + FRONT_SECONDS, math.inf, math.inf)
        if not limit:
            return cls(now + SOLVING_SECONDS, math.inf, math.inf if request.linear else PATIENCE_SECONDS)
        search_until = now + limit - min(max(clock.waited() - _TO_START, 0), limit / 2)
        return cls(search_until, search_until + _TO_DESCRIBE, math.inf, limit=limit)

    def for_atoms_beside_monomers(self, request: DesignRequest) -> "Timetable":
        """For a request without a time limit, whose known monomers give an answer or a proof in any case."""
        if request.is_front:
            return replace(self, search_until=time.monotonic() + _FRONT_OF_ATOMS)
        return replace(self, stall=STALL_OF_AN_OBJECTIVE if request.objectives else _STALL_OF_A_WINDOW)

    def share(self, fraction: float) -> "Timetable":
        """For a step that must leave the rest of the time to others."""
        now = time.monotonic()
        return replace(self, search_until=now + fraction * (self.search_until - now), patience=fraction * self.patience)

    def spare(self, seconds: float) -> float:
        """As many of these seconds as are left for describing."""
        return max(min(seconds, self.describe_until - time.monotonic()), 0.0)

    def to_explain(self, seconds: float) -> float:
        """For one step in explaining an empty answer: at most half of what is left, so that later ones get some.

        Such a step is a search too, so it is never longer than the user's limit.
        """
        return min(self.spare(2 * seconds) / 2, self.limit)

    @property
    def usual_patience(self) -> float:
        """That of a request without a time limit."""
        return min(self.patience, PATIENCE_SECONDS)
