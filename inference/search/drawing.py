"""Draw polymers from spaces in turn, and keep those that meet the targets and pass the independent check."""

import math
import time
from collections import Counter, deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.smiles import parse_psmiles, write_psmiles
from polyseek.inference.assess import assess
from polyseek.inference.check.targets import missed_targets
from polyseek.inference.problem import Problem
from polyseek.inference.search.proof import Remainder, Status, conclude
from polyseek.inference.search.space import Cursor, Space, Supply, Turn

MISSES_KEPT = 500

# Says why a polymer is unwanted, or returns None. All spellings of a polymer must get the same answer.
Screen = Callable[[RepeatUnit], str | None]


@dataclass(frozen=True)
class Candidate:
    """An accepted polymer, with the space that it came from and the conditions at which it meets the targets."""

    unit: RepeatUnit
    space: Space
    conditions: Mapping[str, float]
    score: float

    @cached_property
    def id(self) -> str:
        return polymer_id(self.unit)

    @cached_property
    def psmiles(self) -> str:
        return write_psmiles(self.unit)


@dataclass(frozen=True)
class Outcome:
    """The best candidates, and what `proof.conclude` says of them. `rejected` counts the screen's reasons.

    `misses` are the latest polymers that were offered and missed a target. They are neither screened nor checked.
    """

    status: Status
    candidates: list[Candidate]
    optimal: bool
    complete: bool
    bound: float
    rejected: Counter[str]
    misses: list[Candidate]
    remainders: list[Remainder]

    @property
    def best_possible(self) -> float:
        """The proved optimum, or else the bound."""
        return self.candidates[0].score if self.optimal else self.bound


class Limits(NamedTuple):
    """A search also ends after `patience` seconds without progress, and `seconds_each` earlier for each polymer found.

    After that, it takes up to `seconds_to_bound` to bound the objective in spaces that it has not come to.
    Once it has `enough` polymers, it takes only edits, and ends when those run out.
    """

    patience: float = math.inf
    seconds_to_bound: float = 0.0
    seconds_each: float = 0.0
    enough: float = math.inf


DEADLINE_ALONE = Limits()


def search(
    spaces: Sequence[Space],
    problem: Problem,
    count: int,
    deadline: float,
    seed: int = 0,
    screen: Screen | None = None,
    on_found: Callable[[], None] = lambda: None,
    limits: Limits = DEADLINE_ALONE,
) -> Outcome:
    """Find up to `count` polymers, and with an objective go on until the best is proved.

    `deadline` is on `time.monotonic`.
    """
    shortlist = _Shortlist(problem, count, screen, on_found)
    queue = [(space, cursor) for space in spaces for cursor in space.cursors(problem, count, seed)]
    while (place := _next_in_line(queue, shortlist, limits.enough)) is not None:
        until = min(deadline - limits.seconds_each * shortlist.size, shortlist.last_progress + limits.patience)
        if time.monotonic() >= until:
            break
        queue.append(queue.pop(place))
        space, cursor = queue[-1]
        for unit in cursor.offers(Turn(until, shortlist.floor, alone=len(queue) == 1)):
            # Under a refined objective the next isomer may score higher still, and costs next to nothing.
            if shortlist.consider(unit, space) and not (problem.score_bound and shortlist.is_full):
                break
    tighten_until = time.monotonic() + limits.seconds_to_bound
    for _, cursor in queue:
        if time.monotonic() >= tighten_until:
            break
        cursor.tighten()
    ranked = shortlist.ranked()
    remainders = [cursor.remainder for _, cursor in queue]
    # What does not fit on the list counts as left over.
    remainders += [Remainder(candidate.score) for candidate in ranked[count : count + 1]]
    remainders.append(Remainder(shortlist.best_left_off))
    return _outcome(problem, ranked[:count], remainders, Counter(shortlist.refused.values()), list(shortlist.misses))


def combined(outcomes: Sequence[Outcome], problem: Problem) -> Outcome:
    """What searches of several spaces for one problem have found and proved together."""
    ranked = sorted((c for outcome in outcomes for c in outcome.candidates), key=lambda candidate: candidate.score)
    distinct = list({candidate.id: candidate for candidate in ranked}.values())
    remainders = [remainder for outcome in outcomes for remainder in outcome.remainders]
    rejected = sum((outcome.rejected for outcome in outcomes), Counter[str]())
    misses = [miss for outcome in outcomes for miss in outcome.misses]
    return _outcome(problem, sorted(distinct, key=lambda candidate: -candidate.score), remainders, rejected, misses)


def _outcome(
    problem: Problem,
    candidates: list[Candidate],
    remainders: list[Remainder],
    rejected: Counter[str],
    misses: list[Candidate],
) -> Outcome:
    proof = conclude([candidate.score for candidate in candidates], remainders)
    optimal = proof.optimal and problem.objective is not None
    return Outcome(proof.status, candidates, optimal, proof.complete, proof.bound, rejected, misses, remainders)


def check(psmiles: str, space: Space, problem: Problem, conditions: Mapping[str, float]) -> None:
    """Read a polymer again from its text, and test it against its space and the targets. A failure is our bug."""
    unit = parse_psmiles(psmiles)
    if faults := [*space.faults(unit), *missed_targets(unit, problem, conditions)]:
        raise RuntimeError(f"the answer {psmiles} failed the independent check: {faults[0]}")


class _Shortlist:
    """The polymers accepted so far, and the screen's reason for each that it refused."""

    def __init__(self, problem: Problem, count: int, screen: Screen | None, on_found: Callable[[], None]) -> None:
        self._problem, self._count, self._screen, self._on_found = problem, count, screen, on_found
        self._accepted: dict[str, Candidate] = {}
        self.refused: dict[str, str] = {}
        self.misses: deque[Candidate] = deque(maxlen=MISSES_KEPT)
        self.best_left_off = -math.inf
        self.sources: set[int] = set()  # the `id` of each space that has given a polymer
        self._last_added = time.monotonic()

    @property
    def last_progress(self) -> float:
        """When the list last grew towards its count. Proving a linear optimum counts as progress throughout."""
        return math.inf if self.is_full and not self._problem.score_bound else self._last_added

    def ranked(self) -> list[Candidate]:
        return sorted(self._accepted.values(), key=lambda candidate: -candidate.score)

    @property
    def size(self) -> int:
        return min(len(self._accepted), self._count)

    @property
    def is_full(self) -> bool:
        return self.size == self._count

    @property
    def floor(self) -> float:
        """The score that a polymer must beat to enter the list."""
        return self.ranked()[self._count - 1].score if self.is_full else -math.inf

    @property
    def worth_seeking(self) -> float:
        """The score that a space must be able to beat to get another turn."""
        if not self.is_full:
            return -math.inf
        return self.ranked()[0].score if self._problem.objective else math.inf

    def consider(self, unit: RepeatUnit, space: Space) -> bool:
        """Accept a polymer, unless it misses a target, scores too low for the list, fails the screen or is on it."""
        assessment = assess(self._problem, unit)
        candidate = Candidate(unit, space, assessment.conditions, assessment.score)
        if not assessment.fits:
            self.misses.append(candidate)
            return False
        if self._problem.objective and candidate.score <= self.floor:
            self.best_left_off = max(self.best_left_off, candidate.score)
            return False
        identity, earlier = candidate.id, self._accepted.get(candidate.id)
        if identity in self.refused or (earlier and earlier.score >= candidate.score):
            return False
        check(candidate.psmiles, space, self._problem, assessment.conditions)
        if self._screen and (reason := self._screen(unit)):
            self.refused[identity] = reason
            return False
        if not (earlier or self.is_full):
            self._last_added = time.monotonic()
            self._on_found()
        self._accepted[identity] = candidate
        self.sources.add(id(space))
        return True


def _next_in_line(queue: Sequence[tuple[Space, Cursor]], shortlist: _Shortlist, enough: float) -> int | None:
    """The first cursor with the best supply, or None if no cursor has anything of use.

    More edits in a space that has given a polymer would be much like it, so they wait their turn.
    """
    level = shortlist.worth_seeking
    supplies = [
        min(cursor.supply(level), Supply.NEW if id(space) in shortlist.sources else Supply.EDITS)
        for space, cursor in queue
    ]
    best = max(supplies, default=Supply.NOTHING)
    least = Supply.EDITS if shortlist.size >= enough else Supply.ISOMERS
    return None if best < least else supplies.index(best)
