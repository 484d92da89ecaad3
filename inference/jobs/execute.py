"""Carry out a design plan. Nothing here touches the workspace, so it can run on any worker."""

import math
import time
from contextlib import nullcontext
from dataclasses import dataclass
from typing import NamedTuple

from polyseek.inference.jobs.choose_examples import NoExample
from polyseek.inference.jobs.choose_spaces import atom_scope, monomer_scope, searches_atoms
from polyseek.inference.jobs.conclusions import conclusions
from polyseek.inference.jobs.describe import describe_designs
from polyseek.inference.jobs.plan import Plan
from polyseek.inference.jobs.ranking import choose_designs
from polyseek.inference.jobs.scope import Scope
from polyseek.inference.jobs.screen import ChemistScreen
from polyseek.inference.jobs.shortfall import explain_shortfall
from polyseek.inference.proof import Proof
from polyseek.inference.search import Outcome, combined, search
from polyseek.inference.spec.toml_write import write_toml
from polyseek.schema import progress
from polyseek.schema.options import PATIENCE_SECONDS, SOLVING_SECONDS
from polyseek.schema.records import DesignResult

FEWEST_SPARE, MOST_SPARE = 8, 50
_MONOMERS_SHARE = 0.35
SECONDS_TO_BOUND = 2.0


@dataclass(frozen=True)
class Executed:
    result: DesignResult
    specification: str


class _Search(NamedTuple):
    scope: Scope
    outcome: Outcome
    seconds: float


def execute(plan: Plan) -> Executed:
    if plan.request.copolymer:
        from polyseek.inference.jobs.copolymers import design_copolymers  # It loads SciPy's optimisers.

        return Executed(design_copolymers(plan), "")
    searches = _search_all(plan)
    scope = Scope.joined([own.scope for own in searches])
    outcome = combined([own.outcome for own in searches], plan.problem)
    candidates = choose_designs(plan, [own.outcome.candidates for own in searches])
    bound = plan.bound_of(outcome.candidates[0].score if outcome.optimal else outcome.bound)
    proof = Proof(outcome.status, outcome.complete, outcome.optimal, outcome.bound)
    notes = [*scope.notes, *conclusions(plan, scope, proof, len(outcome.candidates), bound, outcome.rejected)]
    result = plan.result(proof, scope.description, sum(own.seconds for own in searches), bound, notes)
    result.polymers = describe_designs(plan, candidates)
    if not candidates:
        with progress.stage("Finding out why"):
            explain_shortfall(plan, scope, outcome, ChemistScreen(plan, scope), result)
    return Executed(result, write_toml(scope.specs) if scope.specs else "")


def _search_all(plan: Plan) -> list[_Search]:
    """Known monomers first, for half the designs. Atoms then make up the rest, in the time that is left."""
    count, seconds = plan.request.count, plan.request.time_limit or SOLVING_SECONDS
    with progress.stage("Pairing known monomers") if not plan.request.spec else nullcontext():
        scope = monomer_scope(plan)
    if not scope:
        return [_search(plan, _atoms(plan, count), count, seconds, PATIENCE_SECONDS)]
    if not searches_atoms(plan):
        return [_search(plan, scope, count, seconds, PATIENCE_SECONDS)]
    known = _search(plan, scope, count, seconds * _MONOMERS_SHARE, PATIENCE_SECONDS * _MONOMERS_SHARE)
    missing = count - min(len(known.outcome.candidates), math.ceil(count / 2))
    if not missing and not plan.problem.objective:
        return [known]
    try:
        scope = _atoms(plan, missing)
    except NoExample:
        return [known]
    patience = PATIENCE_SECONDS * (1 - _MONOMERS_SHARE)
    return [known, _search(plan, scope, max(missing, 1), seconds - known.seconds, patience)]


def _atoms(plan: Plan, count: int) -> Scope:
    with progress.stage("Choosing the search space"):
        return atom_scope(plan, count)


def _search(plan: Plan, scope: Scope, count: int, seconds: float, patience: float) -> _Search:
    """Where polyseek chose the space and there is no objective, it finds spare polymers to choose from."""
    request, started = plan.request, time.monotonic()
    spare = min(max(count, FEWEST_SPARE), MOST_SPARE) if scope.derived and not plan.problem.objective else 0
    with progress.stage("Solving", count + spare) as advance:
        outcome = search(
            scope.spaces,
            plan.problem,
            count + spare,
            started + seconds,
            request.seed,
            ChemistScreen(plan, scope),
            on_found=lambda: advance(1),
            patience=math.inf if request.time_limit or request.linear else patience,
            seconds_to_bound=SECONDS_TO_BOUND,
        )
    return _Search(scope, outcome, time.monotonic() - started)
