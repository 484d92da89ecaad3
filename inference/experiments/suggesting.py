"""Carry out the plan of a suggestion: gather a pool, choose the batch, describe it, and say why each is in it."""

import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from polyseek.chem.likeness import polymer_fingerprint
from polyseek.chem.smiles import parse_polymer
from polyseek.inference.design.conclude import about_the_request, describe_space
from polyseek.inference.design.describe import describe_designs
from polyseek.inference.design.drafts import Drafts
from polyseek.inference.design.predictions import best_route
from polyseek.inference.design.rank import effort_of
from polyseek.inference.design.weighing import weighed_experiment
from polyseek.inference.experiments.choosing import (
    CONSIDERED_EACH,
    FAILURE_PENALTY,
    Prospects,
    choose_batch,
    choose_first_batch,
)
from polyseek.inference.experiments.goal import Forecast, Goal
from polyseek.inference.experiments.pool import Pool, gather
from polyseek.inference.experiments.reasons import Standing, reason_for
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.timetable import Timetable
from polyseek.inference.search.findings import Candidate
from polyseek.schema.records import Route, SuggestedPolymer, SuggestResult

# For each place in the batch. Variety takes more to choose from than chance does. A search gives varied polymers that
# are easy to make first, so fewer will do than from a list.
_CONSIDERED_AT_FIRST, _FOUND_EACH = 20, 5


@dataclass(frozen=True)
class Bench:
    """What the lab has tried.

    `suspects` counts the failures of each monomer that no measured polymer uses, in each form. `tried` has the PSMILES
    of the polymers that a first batch should differ from. `left_out` is the number that are planned or have failed.
    """

    suspects: Counter[str] = field(default_factory=Counter)
    tried: list[str] = field(default_factory=list)
    left_out: int = 0

    def suspects_in(self, route: Route | None) -> list[str]:
        """The names of a route's suspects, each as often as it has failed."""
        monomers = route.monomers if route else []
        return [monomer.name or monomer.smiles for monomer in monomers for _ in range(self.suspects[monomer.smiles])]


def suggest_batch(plan: Plan, bench: Bench) -> SuggestResult:
    """A plan without models gets a first batch. Its `known_ids` are the polymers that may not be suggested."""
    count, goal, started = plan.request.count, Goal.of(plan), time.monotonic()
    timetable = Timetable.starting_now(plan.request)
    considered = _CONSIDERED_AT_FIRST if not plan.models else CONSIDERED_EACH if plan.candidates else _FOUND_EACH
    pool = gather(plan, goal, count * considered, timetable)
    plan.cache.save()
    solve_seconds = time.monotonic() - started

    candidates = [weighed_experiment(plan, candidate) for candidate in pool.candidates]
    prospects = _prospects(plan, goal, candidates)
    # The user can make their own candidates, so only a failure counts against one.
    routes = [best_route(plan, each) if bench.suspects or not plan.candidates else None for each in candidates]
    efforts = [
        (0 if plan.candidates else effort_of(plan, candidate, route)) + FAILURE_PENALTY * len(bench.suspects_in(route))
        for candidate, route in zip(candidates, routes, strict=True)
    ]
    fingerprints = [polymer_fingerprint(candidate.polymer) for candidate in candidates]
    if plan.models:
        places = choose_batch(prospects, fingerprints.__getitem__, count, efforts)
    else:
        tried = [polymer_fingerprint(parse_polymer(text)) for text in bench.tried]
        places = choose_first_batch(fingerprints, tried, count, efforts)

    polymers, chances = [], prospects.chances
    designs = describe_designs(plan, [candidates[place] for place in places], timetable, Drafts())
    for place, design in zip(places, designs, strict=False):
        chance = float(chances[place])
        standing = Standing(
            chance,
            1 + int(np.sum(chances > chance)),
            len(chances),
            bool(prospects.typical[place] >= prospects.typical.max()),
            bench.suspects_in(routes[place]),
        )
        fields = dict(design) | ({} if plan.models else {"chance": None})
        why = reason_for(plan, goal, design, standing)
        polymers.append(SuggestedPolymer(**fields, why=why, chance_of_best=chance if plan.objectives else None))
    return SuggestResult(
        **about_the_request(plan),
        status="found" if polymers else "infeasible" if pool.is_all else "time_limit",
        solve_seconds=solve_seconds,
        polymers=polymers,
        space=describe_space(plan, pool.scope),
        is_first_batch=not plan.models,
        notes=[*plan.notes, *pool.scope.notes, *_notes(plan, pool, bench, len(polymers))],
    )


def _prospects(plan: Plan, goal: Goal, candidates: Sequence[Candidate]) -> Prospects:
    plan.prepare([candidate.polymer for candidate in candidates])
    forecasts, windows, of_classes = {}, dict(goal.windows), np.ones(len(candidates))
    for label, model in plan.models.items():
        estimates = [model.predictor.estimate(candidate.polymer, candidate.conditions) for candidate in candidates]
        pairs = np.array(list(map(model.predictor.on_fitted_scale, estimates))).reshape(len(candidates), 2)
        forecasts[label] = Forecast(*pairs.T)
        if model.card.classes and label in windows and label not in dict(goal.objectives):
            window = windows.pop(label)  # Its classes have probabilities of their own.
            of_classes *= [model.predictor.chance(estimate, *window) for estimate in estimates]
    views = Prospects.of(replace(goal, windows=windows), forecasts, len(candidates))
    return Prospects(views.typical * of_classes, views.chances * of_classes)


def _notes(plan: Plan, pool: Pool, bench: Bench, suggested: int) -> list[str]:
    notes = []
    if bench.left_out:
        notes.append(f"Polymers that are planned or have failed are left out: {bench.left_out:,}.")
    if suggested < plan.request.count:
        why = "the space holds no other practical polymer that is untried" if pool.is_all else "time ran out"
        notes.append(f"Only {suggested} of {plan.request.count} polymers: {why}.")
    return notes
