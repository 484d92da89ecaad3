"""Share out a design's time, so that the whole command ends within three seconds of its limit."""

import math
import time
from dataclasses import dataclass

from polyseek.schema import clock
from polyseek.schema.options import FRONT_SECONDS, PATIENCE_SECONDS, SOLVING_SECONDS
from polyseek.schema.requests import DesignRequest

# The three seconds: starting up, describing the answer, and the rest for storing it.
_TO_START, _TO_DESCRIBE = 1.2, 0.9
# A search ends this much earlier for each polymer that it has to describe.
SECONDS_A_POLYMER = 0.008


@dataclass(frozen=True)
class Timetable:
    """The deadlines are on `time.monotonic`. A search also gives up after `patience` seconds without progress."""

    search_until: float
    describe_until: float
    patience: float

    @classmethod
    def starting_now(cls, request: DesignRequest) -> "Timetable":
        """A slow start comes off the search's time, but never more than half of it."""
        now, limit = time.monotonic(), request.time_limit
        if not limit and request.is_front:
            return cls(now + FRONT_SECONDS, math.inf, math.inf)
        if not limit:
            return cls(now + SOLVING_SECONDS, math.inf, math.inf if request.linear else PATIENCE_SECONDS)
        search_until = now + limit - min(max(clock.waited() - _TO_START, 0), limit / 2)
        return cls(search_until, search_until + _TO_DESCRIBE, math.inf)

    def share(self, fraction: float) -> "Timetable":
        """For the first of two searches that must take turns."""
        now = time.monotonic()
        return Timetable(now + fraction * (self.search_until - now), self.describe_until, fraction * self.patience)

    def spare(self, seconds: float) -> float:
        """As many of these seconds as are left for describing."""
        return max(min(seconds, self.describe_until - time.monotonic()), 0.0)
