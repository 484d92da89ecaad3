"""Solve a program exactly with CP-SAT, which works in whole numbers throughout."""

import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from enum import Enum, auto
from typing import NamedTuple

from ortools.sat.python import cp_model_helper as sat

from polyseek.inference.milp.program import Program, Terms, Values
from polyseek.schema import progress

# These programs are small and their relaxation is tight: the full LP pays, probing does not.
# The search for constraints that include each other is off, because in OR-Tools 9.15 it overflows on coefficients
# near 2^31 and then gives false proofs (google/or-tools issue 5293).
_SETTINGS = """
    num_workers: 1  catch_sigint_signal: false  linearization_level: 2  add_lp_constraints_lazily: false
    cp_model_probing_level: 0  symmetry_level: 0  max_presolve_iterations: 1  inprocessing_dtime_ratio: 0
    presolve_inclusion_work_limit: 0
"""

_SECONDS_BETWEEN_CHECKPOINTS = 0.1


class Purpose(Enum):
    """What a search is for, and the settings that this adds."""

    # Three times as fast on narrow windows, but experimental in CP-SAT, so no proof may rest on it.
    FIND = "cut_level: 0  use_new_integer_conflict_resolution: true"
    PROVE = ""
    # A second opinion on the program as we wrote it, without any of the solver's rewriting.
    AUDIT = "cp_model_presolve: false"


class Verdict(Enum):
    OPTIMAL = auto()
    FEASIBLE = auto()
    INFEASIBLE = auto()
    UNKNOWN = auto()


class SolverResult(NamedTuple):
    verdict: Verdict
    values: Values = ()


class Budget(NamedTuple):
    """`deadline` is on `time.monotonic`. `effort` is CP-SAT's count of work, the same on any machine."""

    deadline: float
    effort: float = float("inf")

    @property
    def seconds(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    def at_most(self, effort: float) -> "Budget":
        return Budget(self.deadline, min(self.effort, effort))


class SatSearch:
    """One CP-SAT search. `solve` blocks and may be called from another thread; `stop` ends it."""

    def __init__(
        self,
        program: Program,
        maximize: Terms | None,
        budget: Budget,
        seed: int,
        purpose: Purpose,
        first_only: bool = False,
    ) -> None:
        self._model = model = sat.CpModelProto()
        for domain in program.domains:
            model.variables.add().domain.extend(domain)
        for terms, low, high, when in program.constraints:
            constraint = model.constraints.add()
            linear = constraint.linear
            linear.vars.extend(list(terms))
            linear.coeffs.extend(list(terms.values()))
            linear.domain.extend((low, high))
            if when is not None:
                constraint.enforcement_literal.append(when)
        if maximize:
            model.objective.vars.extend(list(maximize))
            model.objective.coeffs.extend([-factor for factor in maximize.values()])
        settings = sat.SatParameters()
        if not settings.merge_text_format(_SETTINGS + purpose.value):
            raise RuntimeError("CP-SAT did not accept its settings")
        settings.stop_after_first_solution = first_only
        settings.random_seed = seed % 2**31
        settings.max_time_in_seconds = budget.seconds
        settings.max_deterministic_time = budget.effort
        self._solver = sat.SolveWrapper()
        self._solver.set_parameters(settings)

    def solve(self) -> SolverResult:
        response = self._solver.solve(self._model)
        status = response.status.name
        if status not in Verdict.__members__:
            raise RuntimeError(f"CP-SAT refused the program: {response.solution_info}")
        return SolverResult(Verdict[status], list(response.solution))

    def stop(self) -> None:
        self._solver.stop_search()


def result_of(running: Future[SolverResult]) -> SolverResult:
    """Wait for a search in the background, unless the job is cancelled first."""
    while not wait([running], timeout=_SECONDS_BETWEEN_CHECKPOINTS).done:
        progress.checkpoint()
    return running.result()


@contextmanager
def in_background(search: SatSearch) -> Iterator[Future[SolverResult]]:
    """Search in another thread, so that this one can do other work and still gets Ctrl-C."""
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(search.solve)
        try:
            yield future
        finally:
            while not future.done():
                search.stop()
                wait([future], timeout=0.01)
