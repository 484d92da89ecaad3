"""Turn candidates into the records that people read: predictions, doubts, neighbours and isomers."""

import math
import time
from collections.abc import Mapping, Sequence

from polyseek.chem.likeness import Neighbours, accessibility
from polyseek.chem.patterns import unstable_groups
from polyseek.chem.smiles import write_psmiles
from polyseek.chem.unit import RepeatUnit
from polyseek.etl.monomers.library import name_new_monomers
from polyseek.inference.check.targets import missed_targets
from polyseek.inference.jobs.plan import Plan
from polyseek.inference.search import Candidate, check
from polyseek.inference.spaces.monomers import MonomerSpace
from polyseek.registry.predict import estimates_of, predict_polymer
from polyseek.schema import progress
from polyseek.schema.records import (
    ClosestPolymer,
    DesignedPolymer,
    Estimate,
    IsomerPrediction,
    Neighbour,
    Prediction,
    Route,
)

MOST_ROUTES = 4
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


def describe_designs(plan: Plan, candidates: Sequence[Candidate]) -> list[DesignedPolymer]:
    if not candidates:
        return []
    polymers, limit = [], plan.request.isomers
    seconds = max(min(ISOMER_SECONDS, ALL_ISOMER_SECONDS / len(candidates)), limit / 500)
    with progress.stage("Counting isomers", len(candidates)) as advance:
        nearest = _Nearest(plan)
        for rank, candidate in enumerate(candidates, 1):
            counted = candidate.space.isomers(candidate.unit, limit, time.monotonic() + seconds, plan.request.seed)
            isomers = [_describe_isomer(plan, candidate, isomer) for isomer in counted.isomers]
            prediction = _predict(plan, candidate)
            polymers.append(
                DesignedPolymer(
                    **dict(prediction),
                    rank=rank,
                    chance=chance_of(plan, prediction.predictions),
                    formula=candidate.unit.formula,
                    conditions=dict(candidate.conditions),
                    accessibility=accessibility(candidate.unit),
                    nearest=nearest.to(candidate),
                    isomer_count=counted.count,
                    isomer_count_exact=counted.exact,
                    isomers=[isomer.psmiles for isomer in isomers],
                    isomer_predictions=isomers,
                )
            )
            advance(1)
    name_new_monomers(route for polymer in polymers for route in polymer.routes)
    return polymers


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
    check(psmiles, candidate.space, problem.without_targets(), candidate.conditions)
    return IsomerPrediction(
        psmiles=psmiles,
        predictions=estimates_of(isomer, plan.models, candidate.conditions),
        meets_targets=not any(missed_targets(isomer, problem, candidate.conditions)),
    )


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
