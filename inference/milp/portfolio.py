"""Answer one question about a program with dives and complete searches, on two cores.

A solution is checked later, by other code. "No solution" cannot be checked that way, so it is audited: a second
search, without the solver's presolve, tries to find one. That search is complete on small programs. On large ones it
stops after `AUDIT_EFFORT`, because it would take ten times as long as the proof.
"""

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

from polyseek.inference.milp.dive import Diver
from polyseek.inference.milp.program import Program, Terms, Values
from polyseek.inference.milp.solver import Budget, Purpose, SatSearch, SolverResult, Verdict, in_background, result_of
from polyseek.schema import progress

PREFERRED_DIVES = 20
BRIEF_DIVES = 3
UNSTEERED_EFFORT = 0.1
AUDIT_EFFORT = 0.15


@dataclass(frozen=True)
class Question:
    """Has the program a solution? `maximize` says which is preferred.

    With no preference, `steer` can give an expression to maximise all the same: the end of a window that is hardest
    to reach. CP-SAT refutes a window just beyond reach in a second that way, and not in minutes.
    """

    program: Program
    maximize: Terms | None = None
    steer: Callable[[], Terms | None] | None = None
    worth_diving: bool = True


def answer(question: Question, budget: Budget, rng: random.Random) -> SolverResult:
    """Find a solution, prove that there is none, or run out of budget."""
    program, seed = question.program, rng.randrange(2**31)
    diver = Diver(program, question.maximize, budget, rng.randrange(2**31))
    dives = diver.dives() if question.worth_diving else iter(())
    # Half of all questions are answered by the first dive, in less time than it takes to start and stop a search.
    if values := next(dives, None):
        return SolverResult(Verdict.FEASIBLE, values)
    result = SolverResult(Verdict.UNKNOWN)
    if question.steer:
        brief = SatSearch(program, None, budget.at_most(UNSTEERED_EFFORT), seed, Purpose.PROVE)
        result = _race(brief, islice(dives, BRIEF_DIVES - 1))
    if result.verdict is Verdict.UNKNOWN and budget.seconds:
        towards = question.steer() if question.steer else question.maximize
        complete = SatSearch(program, towards, budget, seed, Purpose.PROVE, first_only=not question.maximize)
        if math.isfinite(budget.effort):  # A steered question has had its brief dives above.
            dives = islice(dives, 0 if question.steer else BRIEF_DIVES)
        result = _race(complete, dives)
    # If the linear relaxation has no solution either, another solver has already agreed.
    if result.verdict is Verdict.INFEASIBLE and not diver.relaxation_is_infeasible:
        return audit(question, budget, seed)
    return result


def attempt(program: Program, maximize: Terms | None, deadline: float, rng: random.Random) -> Values | None:
    """Look briefly for a solution. Finding none proves nothing."""
    budget = Budget(deadline, UNSTEERED_EFFORT)
    dives = Diver(program, maximize, budget, rng.randrange(2**31)).dives()
    if values := next(dives, None):
        return values
    search = SatSearch(program, maximize, budget, rng.randrange(2**31), Purpose.FIND, first_only=True)
    return _race(search, islice(dives, BRIEF_DIVES - 1)).values or None


def audit(question: Question, budget: Budget, seed: int) -> SolverResult:
    """Try to overturn a proof that the program has no solution."""
    effort = Budget(budget.deadline, AUDIT_EFFORT)
    search = SatSearch(question.program, question.maximize, effort, seed, Purpose.AUDIT, first_only=True)
    result = _race(search, iter(()))
    return SolverResult(Verdict.FEASIBLE, result.values) if result.values else SolverResult(Verdict.INFEASIBLE)


def _race(search: SatSearch, dives: Iterator[Values | None]) -> SolverResult:
    """Dive on this core while the complete search runs on the other.

    The first dives are preferred even if they finish second, so that a seed gives the same polymer each time.
    """
    with in_background(search) as complete:
        for number, values in enumerate(dives, 1):
            if values:
                return SolverResult(Verdict.FEASIBLE, values)
            progress.checkpoint()
            if complete.done() and (number >= PREFERRED_DIVES or complete.result().verdict is Verdict.INFEASIBLE):
                break
        return result_of(complete)
