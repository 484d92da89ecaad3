"""Answer one question about a program with dives and complete searches, on two cores."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from polyseek.inference.milp.dive import dives
from polyseek.inference.milp.program import Program, Terms
from polyseek.inference.milp.solver import Budget, Purpose, SatSearch, SolverResult, Verdict, in_background

PREFERRED_DIVES = 20
BRIEF_DIVES = 3


@dataclass(frozen=True)
class Question:
    """Has the program a solution? `maximize` says which is preferred.

    `window_ends` are the expressions that the program keeps at or above 0 to meet the targets.
    """

    program: Program
    maximize: Terms | None = None
    window_ends: Sequence[Terms] = ()
    worth_diving: bool = True


def answer(question: Question, budget: Budget, chance: random.Random) -> SolverResult:
    """INFEASIBLE is the verdict of two searches, one of them on the program without the solver's presolve."""
    seeds = [chance.randrange(2**31) for _ in range(2)]
    result = _first_opinion(question, budget, seeds)
    if result.verdict is not Verdict.INFEASIBLE:
        return result
    import os
    import time

    if os.environ.get("NOCONF"):
        return result
    t = time.time()
    with in_background(SatSearch(question.program, question.maximize, budget, seeds[1], Purpose.CONFIRM)) as second:
        r = second.result()
    print("   confirm", r.verdict, round(time.time() - t, 3))
    return r


def _first_opinion(question: Question, budget: Budget, seeds: Sequence[int]) -> SolverResult:
    """Dive on this core while the complete search runs on the other.

    The first dives are preferred even if they finish second, so that a seed gives the same polymer each time.
    """
    program, maximize = question.program, question.maximize
    attempts = 0 if not question.worth_diving else None if math.isinf(budget.effort) else BRIEF_DIVES
    import os

    aim = question.window_ends[int(os.environ["END"])] if "END" in os.environ else None
    with in_background(SatSearch(program, maximize or aim, budget, seeds[0], Purpose.PROVE, bool(aim))) as complete:
        for number, values in enumerate(islice(dives(program, maximize, budget, seeds[1]), attempts), 1):
            if values:
                return SolverResult(Verdict.FEASIBLE, values)
            if complete.done() and (number >= PREFERRED_DIVES or complete.result().verdict is Verdict.INFEASIBLE):
                break
        return complete.result()
