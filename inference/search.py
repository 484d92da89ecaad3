"""Search one or more specifications for different polymers, each passed by the independent check."""

import math
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

from polyseek.chem.identity import polymer_id
from polyseek.chem.smiles import write_psmiles
from polyseek.chem.unit import RepeatUnit
from polyseek.inference.check.rules import broken_rules, check
from polyseek.inference.isomers.counting import IsomerCount, count_isomers
from polyseek.inference.milp.inverse import Explorer, Solution
from polyseek.inference.milp.solver import Budget, Verdict
from polyseek.inference.problem import Problem
from polyseek.inference.spec.model import Specification
from polyseek.inference.spec.seed import backbone_cases

FIRST_EFFORT = 0.25
_STAND_INS = 200

# Says why a polymer is unwanted, or returns None.
Screen = Callable[[RepeatUnit], str | None]


class Status(StrEnum):
    FOUND = "found"
    INFEASIBLE = "infeasible"
    TIME_LIMIT = "time_limit"


@dataclass(frozen=True)
class Candidate:
    id: str
    psmiles: str
    unit: RepeatUnit
    spec: Specification
    conditions: Mapping[str, float]
    score: float


@dataclass(frozen=True)
class Outcome:
    """`optimal` says that the first candidate is proved best; `complete`, that there are no more.

    `rejected` counts the solutions that the screen refused, by its reason.
    """

    status: Status
    candidates: list[Candidate]
    optimal: bool
    complete: bool
    rejected: Counter[str]


def search(
    specs: Sequence[Specification],
    problem: Problem,
    count: int,
    deadline: float,
    seed: int = 0,
    screen: Screen | None = None,
    on_found: Callable[[], None] = lambda: None,
) -> Outcome:
    """Find up to `count` polymers, taking one from each specification in turn. `deadline` is on `time.monotonic`."""
    return _Search(specs, problem, count, deadline, seed, screen, on_found).run()


def census_of(unit: RepeatUnit, specs: list[Specification], limit: int, deadline: float, seed: int = 0) -> IsomerCount:
    """Count and list isomers, leaving aromaticity, which the isomer search cannot perceive, to the check."""

    def fits(isomer: RepeatUnit) -> bool:
        return any(not broken_rules(isomer, spec, explain=False) for spec in specs)

    perceived = any(spec.environments is not None for spec in specs)
    return count_isomers(unit, specs, limit, deadline, seed, fits if perceived else None)


@dataclass
class _Source:
    spec: Specification
    case: Specification
    effort: float
    explorer: Explorer | None = None


class _Search:
    def __init__(
        self,
        specs: Sequence[Specification],
        problem: Problem,
        count: int,
        deadline: float,
        seed: int,
        screen: Screen | None,
        on_found: Callable[[], None],
    ) -> None:
        self._problem, self._count, self._deadline, self._seed = problem, count, deadline, seed
        self._screen, self._on_found = screen, on_found
        cases = [(spec, case) for spec in specs for case in backbone_cases(spec)]
        effort = math.inf if len(cases) == 1 else FIRST_EFFORT * (4 if problem.objective else 1)
        self._queue = deque(_Source(spec, case, effort) for spec, case in cases)
        self._found: dict[str, Candidate] = {}
        self._solutions: list[tuple[Solution, Specification]] = []
        self._rejected: Counter[str] = Counter()
        # The best score that may have been passed over unseen; anything above -inf also rules out "infeasible".
        self._unseen = -math.inf
        self._proved_best: set[int] = set()

    def run(self) -> Outcome:
        sources = list(self._queue)
        while self._queue and time.monotonic() < self._deadline:
            owed = [source for source in self._queue if id(source) not in self._proved_best]
            if len(self._found) >= self._count:
                if self._problem.objective is None or not owed:
                    break
                self._queue = deque(owed)
            self._draw(self._queue.popleft())
        exhausted = not self._queue and len(self._found) < self._count
        for solution, spec in self._solutions if exhausted else []:
            for _ in self._admit_isomers(solution, spec):
                if len(self._found) >= self._count:
                    break
        ranked = sorted(self._found.values(), key=lambda candidate: -candidate.score)[: self._count]
        complete = exhausted and len(ranked) < self._count and self._unseen == -math.inf
        status = Status.FOUND if ranked else Status.INFEASIBLE if complete else Status.TIME_LIMIT
        settled_all = len(self._proved_best) == len(sources)
        optimal = bool(self._problem.objective and ranked and settled_all and ranked[0].score >= self._unseen)
        return Outcome(status, ranked, optimal, complete, self._rejected)

    def _draw(self, source: _Source) -> None:
        """Ask one specification for its next polymer, and queue it again unless it has no more."""
        source.explorer = source.explorer or Explorer(source.case, self._problem, self._seed)
        scores = sorted((candidate.score for candidate in self._found.values()), reverse=True)
        above = scores[self._count - 1] if self._problem.objective and len(scores) >= self._count else None
        verdict, solution = source.explorer.next(Budget(self._deadline, source.effort), above)
        if verdict is Verdict.INFEASIBLE:
            self._proved_best.add(id(source))
            return
        self._queue.append(source)
        if verdict is not Verdict.OPTIMAL:
            source.effort *= 3
        if solution is None:
            return
        source.explorer.exclude(solution.values)
        if self._admit(solution.unit, solution, source.spec):
            self._solutions.append((solution, source.spec))
        elif not any(self._admit_isomers(solution, source.spec)):
            return
        if verdict is Verdict.OPTIMAL:
            self._proved_best.add(id(source))

    def _admit_isomers(self, solution: Solution, spec: Specification) -> Iterator[bool]:
        """Excluding a solution excludes its isomers too, so they get their turn here."""
        limit = max(_STAND_INS, 2 * self._count)
        census = census_of(solution.unit, [spec], limit, min(self._deadline, time.monotonic() + 1), self._seed)
        for isomer in census.isomers[1:]:
            if self._admit(isomer, solution, spec):
                yield True
        if not census.exact or census.count > len(census.isomers):
            self._unseen = max(self._unseen, solution.score)

    def _admit(self, unit: RepeatUnit, solution: Solution, spec: Specification) -> bool:
        psmiles, identity = write_psmiles(unit), polymer_id(unit)
        if identity in self._found and self._found[identity].score >= solution.score:
            return False
        if faults := check(psmiles, spec, self._problem, solution.conditions):
            # Only aromaticity is beyond the MILP. Any other disagreement is a bug, and must not pass silently.
            if spec.environments is None:
                raise RuntimeError(f"the solver's answer {psmiles} failed the independent check: {faults[0]}")
            self._rejected["has rings that are not aromatic as specified"] += 1
            return False
        if self._screen and (reason := self._screen(unit)):
            self._rejected[reason] += 1
            return False
        self._found[identity] = Candidate(identity, psmiles, unit, spec, solution.conditions, solution.score)
        self._on_found()
        return True
