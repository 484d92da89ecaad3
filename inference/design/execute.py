"""Carry out a design plan. Nothing here touches the workspace, so it can run on any worker."""

import time
from collections import Counter
from dataclasses import dataclass, replace

from polyseek.inference.design.conclude import conclusions
from polyseek.inference.design.describe import describe_designs
from polyseek.inference.design.rank import choose_designs
from polyseek.inference.design.search import search_spaces
from polyseek.inference.design.shortfall import Shortfall
from polyseek.inference.jobs.fronts import search_fronts
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.timetable import Timetable
from polyseek.inference.search.drawing import combined
from polyseek.inference.search.front import merged, spread_out
from polyseek.inference.search.proof import Proof
from polyseek.inference.spaces.scope import Scope
from polyseek.inference.spec.toml_write import write_toml
from polyseek.schema import clock
from polyseek.schema.records import DesignResult


@dataclass(frozen=True)
class Executed:
    result: DesignResult
    specification: str


def execute(plan: Plan) -> Executed:
    with clock.waiting():
        timetable, specs = Timetable.starting_now(plan.request), []
        if plan.request.copolymer:
            from polyseek.inference.jobs.copolymers import design_copolymers  # It loads SciPy's optimisers.

            result = design_copolymers(plan, timetable)
        else:
            result, scope = (_design_front if plan.request.is_front else _design)(plan, timetable)
            specs = scope.specs
        specification = write_toml(specs) if specs else ""
        result.seconds = clock.waited()
        return Executed(result, specification)


def _design(plan: Plan, timetable: Timetable) -> tuple[DesignResult, Scope]:
    searches = search_spaces(plan, timetable)
    scope = Scope.joined([own.scope for own in searches])
    outcome = combined([own.outcome for own in searches], plan.problem)
    candidates = choose_designs(plan, [own.outcome.candidates for own in searches])
    polymers = describe_designs(plan, candidates, timetable)
    bound = plan.bound_of(outcome.best_possible)
    proof = Proof(outcome.status, outcome.complete and len(polymers) == len(candidates), outcome.optimal, outcome.bound)
    notes = [*scope.notes, *conclusions(plan, scope, proof, len(polymers), bound, outcome.rejected)]
    result = plan.result(proof, scope.description, max(own.seconds for own in searches), bound, notes)
    result.polymers = polymers
    if not polymers:
        Shortfall(plan, scope, timetable).explain(result, outcome.misses, outcome.rejected)
    return result, scope


def _design_front(plan: Plan, timetable: Timetable) -> tuple[DesignResult, Scope]:
    started, searches = time.monotonic(), search_fronts(plan, timetable)
    seconds, scope = time.monotonic() - started, Scope.joined([own.scope for own in searches])
    front = merged([own.front for own in searches])
    shown = spread_out(front.points, plan.request.count)
    polymers = describe_designs(plan, [point.design for point in shown], timetable)
    proof = replace(front.proof, complete=front.is_complete and len(polymers) == len(shown))
    notes = [*scope.notes, *conclusions(plan, scope, proof, len(polymers), None)]
    result = plan.result(proof, scope.description, seconds, None, notes)
    result.polymers = polymers
    if not polymers:
        Shortfall(plan, scope, timetable).explain(result, [], Counter())
    return result, scope
