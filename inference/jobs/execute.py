"""Carry out a design plan. Nothing here touches the workspace, so it can run on any worker."""

import math
import time
from dataclasses import dataclass

from polyseek.chem.patterns import unstable_groups
from polyseek.chem.smiles import parse_psmiles
from polyseek.inference.jobs.choose_spaces import Scope, choose_space
from polyseek.inference.jobs.conclusions import conclusions
from polyseek.inference.jobs.describe import describe_designs
from polyseek.inference.jobs.plan import Plan
from polyseek.inference.jobs.ranking import ChemistScreen, pick_varied
from polyseek.inference.jobs.shortfall import explain_shortfall
from polyseek.inference.search import Outcome, search
from polyseek.inference.spec.toml_write import write_toml
from polyseek.schema import progress
from polyseek.schema.options import PATIENCE_SECONDS, SOLVING_SECONDS
from polyseek.schema.records import DesignResult

SPARE_CANDIDATES = 8
SECONDS_TO_BOUND = 2.0


@dataclass(frozen=True)
class Executed:
    result: DesignResult
    specification: str


def execute(plan: Plan) -> Executed:
    request, objective = plan.request, plan.problem.objective
    with progress.stage("Choosing the search space"):
        scope = choose_space(plan)
    own_groups = {group for text in request.like for group in unstable_groups(parse_psmiles(text))}
    screen = ChemistScreen(request.require, request.exclude, plan.known_ids, own_groups if scope.derived else None)
    started = time.monotonic()
    outcome = _search(plan, scope, screen)
    seconds = time.monotonic() - started
    candidates = outcome.candidates if objective else pick_varied(plan, outcome.candidates)
    bound = _bound(plan, outcome)
    result = DesignResult(
        status=outcome.status.value,
        solve_seconds=seconds,
        polymers=describe_designs(plan, candidates),
        space=scope.description,
        optimal=outcome.optimal if objective and candidates else None,
        bound=bound,
        targets=plan.targets,
        models={label: model.version for label, model in plan.models.items()},
        units={label: model.card.unit for label, model in plan.models.items()},
        linear=request.linear,
        measured=plan.measured,
        notes=[*plan.notes, *scope.notes, *conclusions(plan, scope, outcome, bound)],
    )
    if not candidates:
        with progress.stage("Finding out why"):
            explain_shortfall(plan, scope, outcome, screen, result)
    return Executed(result, write_toml(scope.specs))


def _search(plan: Plan, scope: Scope, screen: ChemistScreen) -> Outcome:
    """Where polyseek chose the space and there is no objective, it finds spare polymers to choose from."""
    request = plan.request
    wanted = request.count
    if scope.derived and not plan.problem.objective:
        wanted += max(request.count, SPARE_CANDIDATES)
    deadline = time.monotonic() + (request.time_limit or SOLVING_SECONDS)
    patience = math.inf if request.time_limit or request.linear else PATIENCE_SECONDS
    with progress.stage("Solving", wanted) as advance:
        return search(
            scope.spaces,
            plan.problem,
            wanted,
            deadline,
            request.seed,
            screen,
            lambda: advance(1),
            patience,
            SECONDS_TO_BOUND,
        )


def _bound(plan: Plan, outcome: Outcome) -> float | None:
    """What no fitting polymer can beat, in the unit of the objective."""
    objective = plan.problem.objective
    if not objective or not math.isfinite(outcome.bound):
        return None
    score = outcome.candidates[0].score if outcome.optimal else outcome.bound
    low, high = plan.problem.windows.get(objective.name, (-math.inf, math.inf))
    return plan.models[objective.name].card.from_model_scale(min(max(objective.sign * score, low), high))
