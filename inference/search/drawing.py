"""Draw polymers from spaces in turn, and keep those that meet the targets and pass the independent check."""

import math
import time
from bisect import insort
from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

from polyseek.chem.polymer import Polymer
from polyseek.chem.samples.conditions import Conditions
from polyseek.chem.smiles import parse_polymer
from polyseek.inference.assess import assess
from polyseek.inference.check.targets import missed_targets
from polyseek.inference.problem import Problem
from polyseek.inference.search.findings import Candidate, Findings, Screen, SetAside
from polyseek.inference.search.proof import Remainder
from polyseek.inference.search.space import Cursor, Space, Supply, Turn
from polyseek.schema import progress

MISSES_KEPT = 500  # Enough to pick the closest designs from, and quick to send between processes.
_NEARER = 0.9  # A miss is a gain if it is at most this share of the least so far.


class Limits(NamedTuple):
    """A search also ends after `patience` seconds without progress, and `seconds_each` earlier for each polymer found.

    After that, it takes up to `seconds_to_bound` to bound the objective in spaces that it has not come to.
    Once it has `enough` polymers, it takes only edits, and ends when those run out.
    It ends too after `stall` seconds without a gain: a polymer for the list, a nearer miss, or a space done with.
    """

    patience: float = math.inf
    seconds_to_bound: float = 0.0
    seconds_each: float = 0.0
    enough: float = math.inf
    stall: float = math.inf


DEADLINE_ALONE = Limits()


def search(
    spaces: Sequence[Space],
    problem: Problem,
    count: int,
    deadline: float,
    seed: int = 0,
    screen: Screen | None = None,
    on_found: Callable[[Candidate], None] = lambda candidate: None,
    limits: Limits = DEADLINE_ALONE,
) -> Findings:
    """Find up to `count` polymers, and with an objective go on until the best is proved.

    `deadline` is on `time.monotonic`.
    """
    shortlist = _Shortlist(problem, count, screen, on_found)
    queue = [(space, cursor) for space in spaces for cursor in space.cursors(problem, count, seed)]
    until = deadline
    while (place := _next_in_line(queue, shortlist, limits.enough)) is not None:
        progress.checkpoint()
        time_to_describe = limits.seconds_each * shortlist.size
        until = min(deadline - time_to_describe, shortlist.last_progress + limits.patience)
        until = min(until, shortlist.last_gain + limits.stall)
        if time.monotonic() >= until:
            break
        space, cursor = queue.pop(place)
        queue.append((space, cursor))
        _take_turn(space, cursor, Turn(until, shortlist.floor, alone=len(queue) == 1), shortlist)
        if cursor.supply(shortlist.worth_seeking) is Supply.NOTHING:
            shortlist.note_gain()
    is_timed_out = time.monotonic() >= until
    cursors = [cursor for _, cursor in queue]
    _tighten(cursors, limits.seconds_to_bound)
    return shortlist.findings([cursor.remainder for cursor in cursors], is_timed_out)


def check(psmiles: str, space: Space, problem: Problem, conditions: Conditions) -> None:
    """Read a polymer again from its text, and test it against its space and the targets. A failure is our bug."""
    polymer = parse_polymer(psmiles)
    if faults := [*space.faults(polymer), *missed_targets(polymer, problem, conditions)]:
        raise RuntimeError(f"the answer {psmiles} failed the independent check: {faults[0]}")


def miss_of(problem: Problem, candidate: Candidate) -> float:
    """Return how far a polymer is from the targets, each in units of its comfort."""
    windows = problem.windows.items()
    return sum(window.distance(candidate.values[name]) / (problem.comfort.get(name) or 1) for name, window in windows)


class _Shortlist:
    """The polymers accepted so far, and those that the screen has set aside."""

    def __init__(
        self, problem: Problem, count: int, screen: Screen | None, on_found: Callable[[Candidate], None]
    ) -> None:
        self.problem = problem
        self._count = count
        self._screen = screen
        self._on_found = on_found
        self._accepted: dict[str, Candidate] = {}
        self._set_aside: dict[str, SetAside] = {}
        self._misses: deque[Candidate] = deque(maxlen=MISSES_KEPT)
        self._scores: list[float] = []  # of the accepted polymers, in rising order
        self._best_left_off = -math.inf
        self._last_added = self._last_gain = time.monotonic()
        self._least_miss = math.inf
        self.sources: set[int] = set()  # the `id` of each space that has given a polymer

    @property
    def last_progress(self) -> float:
        """When the list last grew towards its count. Proving a linear optimum counts as progress throughout."""
        return math.inf if self.is_full and not self.problem.score_bound else self._last_added

    @property
    def last_gain(self) -> float:
        """A list in a window cannot stall once it has begun, and nor can the proof of a linear optimum."""
        return math.inf if self._accepted and not self.problem.score_bound else self._last_gain

    def note_gain(self) -> None:
        self._last_gain = time.monotonic()

    @property
    def size(self) -> int:
        return min(len(self._accepted), self._count)

    @property
    def is_full(self) -> bool:
        return self.size == self._count

    @property
    def floor(self) -> float:
        """The score that a polymer must beat to enter the list."""
        return self._scores[-self._count] if self.is_full else -math.inf

    @property
    def worth_seeking(self) -> float:
        """The score that a space must be able to beat to get another turn."""
        if not self.is_full:
            return -math.inf
        return self._scores[-1] if self.problem.objective else math.inf

    def consider(self, polymer: Polymer, space: Space) -> bool:
        """Accept a polymer, unless it misses a target, scores too low for the list, fails the screen or is on it."""
        assessment = assess(self.problem, polymer)
        candidate = Candidate(polymer, space, assessment.conditions, assessment.values, assessment.score)
        if not assessment.fits:
            self._misses.append(candidate)
            if (miss := miss_of(self.problem, candidate)) < _NEARER * self._least_miss:
                self._least_miss = miss
                self.note_gain()
            return False
        if self.problem.objective and candidate.score <= self.floor:
            self._best_left_off = max(self._best_left_off, candidate.score)
            return False
        if not self._is_news(candidate):
            return False
        check(candidate.psmiles, space, self.problem, assessment.conditions)
        if self._screen and (objection := self._screen(candidate)):
            self._set_aside[candidate.id] = SetAside(candidate, objection)
            return False
        self._accept(candidate)
        return True

    def findings(self, remainders: list[Remainder], is_timed_out: bool) -> Findings:
        """What does not fit on the list counts as left over, beside the spaces' own remainders."""
        ranked = self._ranked()
        left_off = [candidate.score for candidate in ranked[self._count :]]
        left_over = Remainder(max([self._best_left_off, *left_off]))
        set_aside = list(self._set_aside.values())
        return Findings(
            ranked[: self._count], [*remainders, left_over], set_aside, list(self._misses), is_timed_out=is_timed_out
        )

    def _is_news(self, candidate: Candidate) -> bool:
        """A polymer that comes again counts only if it scores higher, as another cut or ratio of it can."""
        earlier = self._accepted.get(candidate.system)
        if entry := self._set_aside.get(candidate.id):
            earlier = entry.candidate
        return earlier is None or candidate.score > earlier.score

    def _accept(self, candidate: Candidate) -> None:
        if candidate.system not in self._accepted and not self.is_full:
            self._last_added = time.monotonic()
            self._on_found(candidate)
        if earlier := self._accepted.get(candidate.system):
            self._scores.remove(earlier.score)
        self.note_gain()
        insort(self._scores, candidate.score)
        self._accepted[candidate.system] = candidate
        self.sources.add(id(candidate.space))

    def _ranked(self) -> list[Candidate]:
        return sorted(self._accepted.values(), key=lambda candidate: -candidate.score)


def _take_turn(space: Space, cursor: Cursor, turn: Turn, shortlist: _Shortlist) -> None:
    """Read a cursor's offers until one is accepted."""
    for polymer in cursor.offers(turn):
        is_accepted = shortlist.consider(polymer, space)
        # Under a refined objective the next isomer may score higher still, and costs next to nothing.
        if is_accepted and not (shortlist.problem.score_bound and shortlist.is_full):
            return


def _tighten(cursors: Sequence[Cursor], seconds: float) -> None:
    until = time.monotonic() + seconds
    for cursor in cursors:
        if time.monotonic() >= until:
            return
        cursor.tighten()


def _next_in_line(queue: Sequence[tuple[Space, Cursor]], shortlist: _Shortlist, enough: float) -> int | None:
    """The first cursor with the best supply, or None if no cursor has anything of use.

    Without an objective, more edits in a space that has given a polymer would be much like it, so they wait their turn.
    """
    level, waiting = shortlist.worth_seeking, () if shortlist.problem.objective else shortlist.sources
    supplies = [
        min(cursor.supply(level), Supply.NEW if id(space) in waiting else Supply.EDITS) for space, cursor in queue
    ]
    best = max(supplies, default=Supply.NOTHING)
    least = Supply.EDITS if shortlist.size >= enough else Supply.ISOMERS
    return None if best < least else supplies.index(best)
