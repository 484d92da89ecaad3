"""Turn candidates into the records that people read: predictions, doubts, neighbours and isomers."""

import math
import time
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from functools import partial

from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.likeness import accessibility, accessibility_scorer
from polyseek.chem.patterns import unstable_groups
from polyseek.chem.smiles import write_psmiles
from polyseek.etl.monomers.library import name_new_monomers
from polyseek.etl.monomers.names import rows_by_skeleton
from polyseek.etl.workers.forking import on_second_core
from polyseek.inference.check.targets import missed_targets
from polyseek.inference.design.nearest import Nearest
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.timetable import Timetable
from polyseek.inference.search.drawing import Candidate, check
from polyseek.inference.spaces.monomers.space import MonomerSpace
from polyseek.registry.predict import estimates_of, predict_polymer
from polyseek.schema import progress
from polyseek.schema.records import (
    ClosestPolymer,
    DesignedPolymer,
    Estimate,
    IsomerPrediction,
    Prediction,
    Route,
)

MOST_ROUTES = 4
ALWAYS_DESCRIBED = 20
ISOMER_SECONDS = 1.0
ALL_ISOMER_SECONDS = 5.0


def chance_of(plan: Plan, estimates: Mapping[str, Estimate]) -> float:
    """The probability that the true values meet all targets, if the models err independently."""
    windows = plan.problem.windows
    return math.prod(plan.models[label].predictor.chance(estimates[label], *windows[label]) for label in windows)


def routes_for(plan: Plan, candidate: Candidate, most: int = MOST_ROUTES) -> list[Route]:
    """The best first: the monomers that a polymer was built from, or else a route of the kind that was asked for."""
    chemistry, space, routes = plan.chemistry, candidate.space, []
    if isinstance(space, MonomerSpace) and (monomers := space.monomers_of(candidate.id)):
        routes.append(chemistry.library.route_from(monomers))
    if len(routes) < most:
        others = chemistry.library.routes_for(candidate.unit)
        others.sort(key=lambda route: bool(chemistry.objection(route.family, route.smiles)))
        routes += [
            route
            for route in others
            if not routes or route.method != routes[0].method or route.family != routes[0].family
        ]
    return routes[:most]


def load_tables() -> None:
    """Read what describing needs from disk, for a caller that would otherwise only wait."""
    accessibility_scorer()
    rows_by_skeleton()


def describe_designs(plan: Plan, candidates: Sequence[Candidate], timetable: Timetable) -> list[DesignedPolymer]:
    """Each core takes every other one. When time runs out isomers are cut short, and then the last of a long list."""
    if not candidates:
        return []
    nearest = Nearest(plan)
    seconds = max(min(ISOMER_SECONDS, ALL_ISOMER_SECONDS / len(candidates)), plan.request.isomers / 500)

    def describe_some(ranks: range) -> list[DesignedPolymer]:
        described = []
        with progress.stage("Counting isomers", len(ranks)) as advance:
            for done, rank in enumerate(ranks):
                if rank > ALWAYS_DESCRIBED and time.monotonic() > timetable.describe_until:
                    break
                share = (timetable.describe_until - time.monotonic()) / (len(ranks) - done)
                described.append(_describe(plan, candidates[rank - 1], rank, nearest, min(seconds, share / 2), share))
                advance(1)
        return described

    ranks = range(1, len(candidates) + 1)
    polymers = describe_some(ranks[:1])  # This loads what both cores need.
    with on_second_core(partial(describe_some, ranks[1::2])) if ranks[1:] else nullcontext(list) as others:
        polymers += describe_some(ranks[2::2]) if ranks[2:] else []
        polymers += others()
    polymers.sort(key=lambda polymer: polymer.rank)
    polymers = [polymer for rank, polymer in enumerate(polymers, 1) if polymer.rank == rank]
    name_new_monomers(route for polymer in polymers for route in polymer.routes)
    return polymers


def _describe(
    plan: Plan, candidate: Candidate, rank: int, nearest: Nearest, to_count: float, to_list: float
) -> DesignedPolymer:
    """The isomers have so many seconds to be counted, and so many to be listed with their predictions."""
    started, isomers = time.monotonic(), []
    counted = candidate.space.isomers(candidate.unit, plan.request.isomers, started + to_count, plan.request.seed)
    for isomer in counted.isomers:
        isomers.append(_describe_isomer(plan, candidate, isomer))
        if time.monotonic() > started + to_list:
            break
    prediction = _predict(plan, candidate)
    return DesignedPolymer(
        **dict(prediction),
        rank=rank,
        chance=chance_of(plan, prediction.predictions),
        formula=candidate.unit.formula,
        conditions=dict(candidate.conditions),
        accessibility=accessibility(candidate.unit),
        nearest=nearest.to(candidate.unit),
        isomer_count=counted.count,
        isomer_count_exact=counted.exact,
        isomers=[isomer.psmiles for isomer in isomers],
        isomer_predictions=isomers,
    )


def describe_closest(plan: Plan, candidate: Candidate) -> ClosestPolymer:
    """A polymer that misses the targets must still pass the check of its structure."""
    check(candidate.psmiles, candidate.space, plan.problem.without_targets(), candidate.conditions)
    prediction = _predict(plan, candidate)
    chance = chance_of(plan, prediction.predictions)
    name_new_monomers(prediction.routes)
    return ClosestPolymer(**dict(prediction), chance=chance, conditions=dict(candidate.conditions))


def _predict(plan: Plan, candidate: Candidate) -> Prediction:
    prediction = predict_polymer(candidate.unit, candidate.psmiles, plan.models, candidate.conditions)
    groups = unstable_groups(candidate.unit)
    prediction.warnings += [f"It has {group}, which is unlikely to be stable." for group in groups]
    prediction.routes = routes_for(plan, candidate)
    if not prediction.routes:
        prediction.warnings.append("No route is known: no polymer family makes it from one or two monomers.")
    if candidate.id in plan.known_ids:
        prediction.warnings.append("It is already in the database.")
    return prediction


def _describe_isomer(plan: Plan, candidate: Candidate, isomer: RepeatUnit) -> IsomerPrediction:
    """An isomer is of the design's space, which is checked. Its refined prediction may miss the targets."""
    psmiles, problem = write_psmiles(isomer), plan.problem
    if isomer != candidate.unit:  # The search has checked that one.
        check(psmiles, candidate.space, problem.without_targets(), candidate.conditions)
    return IsomerPrediction(
        psmiles=psmiles,
        predictions=estimates_of(isomer, plan.models, candidate.conditions),
        meets_targets=not any(missed_targets(isomer, problem, candidate.conditions)),
    )
