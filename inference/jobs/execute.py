"""Carry out a design plan. Nothing here touches the workspace, so it can run on any worker."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

from polyseek.chem.likeness import Neighbours, accessibility
from polyseek.chem.patterns import unstable_groups
from polyseek.chem.smiles import parse_psmiles, write_psmiles
from polyseek.inference.diagnose import explain_empty, reach
from polyseek.inference.jobs.choose_spaces import Scope, choose_space
from polyseek.inference.jobs.plan import Plan
from polyseek.inference.jobs.ranking import ChemistScreen, pick_varied
from polyseek.inference.proof import Status
from polyseek.inference.search import Candidate, Outcome, check, search
from polyseek.inference.spec.toml_write import write_toml
from polyseek.registry.predict import predict_unit
from polyseek.schema import progress
from polyseek.schema.records import DesignedPolymer, DesignResult, Neighbour

SPARE_CANDIDATES = 8
ISOMER_SECONDS = 1.0
ALL_ISOMER_SECONDS = 5.0
_EXPLAIN_SECONDS = {False: 1.5, True: 10.0}  # for one specification, and for several


@dataclass(frozen=True)
class Executed:
    result: DesignResult
    specification: str


def execute(plan: Plan) -> Executed:
    request = plan.request
    with progress.stage("Choosing the search space"):
        scope = choose_space(plan)
    own_groups = {group for text in request.like for group in unstable_groups(parse_psmiles(text))}
    screen = ChemistScreen(request.require, request.exclude, plan.known_ids, own_groups if scope.derived else None)
    choosing = scope.derived and not plan.problem.objective
    wanted = request.count + (max(request.count, SPARE_CANDIDATES) if choosing else 0)
    with progress.stage("Solving", wanted) as advance:
        started = time.monotonic()
        outcome = search(
            scope.spaces,
            plan.problem,
            wanted,
            started + request.time_limit,
            request.seed,
            screen,
            lambda: advance(1),
        )
        seconds = time.monotonic() - started
    candidates = outcome.candidates if plan.problem.objective else pick_varied(outcome.candidates, request.count)
    result = DesignResult(
        status=outcome.status.value,
        solve_seconds=seconds,
        polymers=_describe(plan, candidates),
        space=scope.description,
        optimal=outcome.optimal if plan.problem.objective and candidates else None,
        targets=plan.targets,
        models={label: model.version for label, model in plan.models.items()},
        notes=[*plan.notes, *scope.notes, *_conclusions(plan, scope, outcome)],
    )
    if outcome.status is Status.INFEASIBLE and not outcome.rejected:
        with progress.stage("Finding out why"):
            _explain(plan, scope, result)
    return Executed(result, write_toml(scope.specs))


def _conclusions(plan: Plan, scope: Scope, outcome: Outcome) -> list[str]:
    request, found = plan.request, len(outcome.candidates)
    refused = "; ".join(f"{count} × {reason}" for reason, count in outcome.rejected.most_common(3))
    what = "new polymer that passes the screens" if scope.derived else "polymer"
    notes = []
    if outcome.status is Status.INFEASIBLE:
        notes.append(f"Proved: no {what if refused else 'polymer'} meets the request in {scope.description}.")
    elif outcome.status is Status.TIME_LIMIT:
        notes.append("Nothing was found, and nothing proved, in the time allowed. See --time-limit.")
    elif found < request.count:
        cause = "the space holds no more" if outcome.complete else "no more were found within the time limit"
        notes.append(f"Only {found} of {request.count} polymers: {cause}.")
    if plan.problem.objective and found:
        proof = "is proved to be" if outcome.optimal else "is not proved, within the time limit, to be"
        notes.append(f"For {plan.problem.objective.name}, the first {proof} the best {what} in this space.")
    if refused and (found < request.count or plan.problem.objective):
        notes.append(f"Solutions that were set aside: {refused}.")
    return notes


def _explain(plan: Plan, scope: Scope, result: DesignResult) -> None:
    seconds = min(_EXPLAIN_SECONDS[len(scope.specs) > 1], plan.request.time_limit)
    for label, window in plan.problem.windows.items():
        card = plan.models[label].card
        if found := reach(scope.spaces, plan.problem, label, seconds):
            low, high = result.reachable[label] = (
                card.from_model_scale(found.low),
                card.from_model_scale(found.high),
            )
            extent = f"{low:.5g} to {high:.5g}{f' {card.unit}' if card.unit else ''}"
            rivals = " and meets the others too" if len(plan.problem.windows) > 1 else ""
            overlaps = window.low <= found.high and found.low <= window.high
            clash = f" No polymer of the space falls in its target{rivals}." if overlaps else ""
            result.notes.append(
                f"{label} can reach {'' if found.proved else 'at least '}{extent} in this space.{clash}"
            )
    if not result.reachable:
        result.notes += [explain_empty(spec, seconds) for spec in scope.specs[:2]]


def _describe(plan: Plan, candidates: Sequence[Candidate]) -> list[DesignedPolymer]:
    if not candidates:
        return []
    polymers = []
    with progress.stage("Counting isomers", len(candidates)) as advance:
        nearest = _Nearest(plan)
        for rank, candidate in enumerate(candidates, 1):
            unit, limit = candidate.unit, plan.request.isomers
            seconds = max(min(ISOMER_SECONDS, ALL_ISOMER_SECONDS / len(candidates)), limit / 500)
            counted = candidate.space.isomers(unit, limit, time.monotonic() + seconds, plan.request.seed)
            isomers = [write_psmiles(isomer) for isomer in counted.isomers]
            for isomer in isomers:
                check(isomer, candidate.space, plan.problem, candidate.conditions)
            prediction = predict_unit(unit, candidate.psmiles, plan.models, candidate.conditions)
            prediction.warnings += [
                f"It has {group}, which is unlikely to be stable." for group in unstable_groups(unit)
            ]
            if candidate.id in plan.known_ids:
                prediction.warnings.append("It is already in the database.")
            polymers.append(
                DesignedPolymer(
                    **dict(prediction),
                    rank=rank,
                    formula=unit.formula,
                    conditions=dict(candidate.conditions),
                    accessibility=accessibility(unit),
                    nearest=nearest.to(candidate),
                    isomer_count=counted.count,
                    isomer_count_exact=counted.exact,
                    isomers=isomers,
                )
            )
            advance(1)
    return polymers


class _Nearest:
    """The most similar training polymer of each model."""

    def __init__(self, plan: Plan) -> None:
        texts = sorted({row.psmiles for rows in plan.rows.values() for row in rows if row.psmiles})
        places = {text: place for place, text in enumerate(texts)}
        self._rows = {label: {places[r.psmiles]: r for r in rows if r.psmiles} for label, rows in plan.rows.items()}
        self._neighbours = Neighbours(texts)

    def to(self, candidate: Candidate) -> dict[str, Neighbour]:
        found = {}
        for label, rows in self._rows.items():
            if rows:
                place, likeness = self._neighbours.nearest(candidate.unit, list(rows))
                row = rows[place]
                found[label] = Neighbour(
                    id=row.polymer_id or "",
                    name=row.name,
                    psmiles=row.psmiles or "",
                    value=row.value,
                    similarity=likeness,
                )
        return found
