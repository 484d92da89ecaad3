"""Turn candidates into the records that people read, with their neighbours and isomers."""

import time
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.likeness import accessibility, accessibility_scorer
from polyseek.chem.smiles import write_psmiles
from polyseek.etl.recipes.difficulty import hardest
from polyseek.etl.recipes.namings import rows_by_skeleton
from polyseek.etl.workers.forking import on_second_core
from polyseek.inference.check.targets import missed_targets
from polyseek.inference.design.nearest import Nearest
from polyseek.inference.design.predictions import add_fraction_ranges, chance_of, predict_candidate
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.timetable import Timetable
from polyseek.inference.search.drawing import check
from polyseek.inference.search.findings import Candidate
from polyseek.inference.spaces.copolymers.space import CopolymerSpace
from polyseek.registry.predict import estimates_of
from polyseek.schema import progress
from polyseek.schema.records import ClosestPolymer, DesignedPolymer, IsomerPrediction

ALWAYS_DESCRIBED = 20
ISOMER_SECONDS = 1.0
ALL_ISOMER_SECONDS = 5.0
_ISOMERS_A_SECOND = 500  # A request for many isomers gets the time to count that many.


class _IsomerTime(NamedTuple):
    """The seconds in which a design's isomers are counted, and those in which they are listed with predictions."""

    to_count: float
    to_list: float


def load_tables() -> None:
    """Read what describing needs from disk, for a caller that would otherwise only wait."""
    accessibility_scorer()
    rows_by_skeleton()


def describe_designs(plan: Plan, candidates: Sequence[Candidate], timetable: Timetable) -> list[DesignedPolymer]:
    """Each core takes every other one. When time runs out isomers are cut short, and then the last of a long list."""
    if not candidates:
        return []
    describe = partial(_describe_ranks, plan, candidates, Nearest(plan), timetable)
    ranks = range(1, len(candidates) + 1)
    polymers = describe(ranks[:1])  # This loads what both cores need.
    if len(candidates) > 1:
        with on_second_core(partial(describe, ranks[1::2])) as wait_for_others:
            polymers += describe(ranks[2::2])
            polymers += wait_for_others()
    polymers.sort(key=lambda polymer: polymer.rank)
    return [polymer for rank, polymer in enumerate(polymers, 1) if polymer.rank == rank]


def describe_closest(plan: Plan, candidate: Candidate) -> ClosestPolymer:
    """A polymer that misses the targets must still pass the check of its structure."""
    check(candidate.psmiles, candidate.space, plan.problem.without_targets(), candidate.conditions)
    prediction = predict_candidate(plan, candidate)
    chance = chance_of(plan, prediction.predictions)
    return ClosestPolymer(**dict(prediction), chance=chance, conditions=dict(candidate.conditions))


def _describe_ranks(
    plan: Plan, candidates: Sequence[Candidate], nearest: Nearest, timetable: Timetable, ranks: range
) -> list[DesignedPolymer]:
    """Describe the candidates of some ranks, sharing out the time that is left."""
    if not ranks:
        return []
    usual_seconds = min(ISOMER_SECONDS, ALL_ISOMER_SECONDS / len(candidates))
    to_count = max(usual_seconds, plan.request.isomers / _ISOMERS_A_SECOND)
    described = []
    with progress.stage("Counting isomers", len(ranks)) as advance:
        for done, rank in enumerate(ranks):
            seconds_left = timetable.describe_until - time.monotonic()
            if rank > ALWAYS_DESCRIBED and seconds_left < 0:
                break
            share = seconds_left / (len(ranks) - done)
            seconds = _IsomerTime(min(to_count, share / 2), share)
            described.append(_describe(plan, candidates[rank - 1], rank, nearest, seconds))
            advance(1)
    return described


def _describe(plan: Plan, candidate: Candidate, rank: int, nearest: Nearest, seconds: _IsomerTime) -> DesignedPolymer:
    started = time.monotonic()
    request, space = plan.request, candidate.space
    counted = space.isomers(candidate.polymer, request.isomers, started + seconds.to_count, request.seed)
    isomers = []
    for isomer in counted.isomers:
        isomers.append(_describe_isomer(plan, candidate, isomer))
        if time.monotonic() > started + seconds.to_list:
            break
    prediction = predict_candidate(plan, candidate)
    if isinstance(space, CopolymerSpace):
        add_fraction_ranges(plan, candidate, space, prediction)
        neighbours, listed = {}, [candidate.psmiles]
    else:
        neighbours, listed = nearest.to(candidate.unit), [isomer.psmiles for isomer in isomers]
    return DesignedPolymer(
        **dict(prediction),
        rank=rank,
        chance=chance_of(plan, prediction.predictions),
        formula=candidate.polymer.formula,
        conditions=dict(candidate.conditions),
        accessibility=hardest(prediction.routes[0]) if prediction.routes else accessibility(candidate.unit),
        nearest=neighbours,
        isomer_count=counted.count,
        isomer_count_exact=counted.exact,
        isomers=listed,
        isomer_predictions=isomers,
    )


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
