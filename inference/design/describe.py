"""Turn candidates into the records that people read, with their neighbours and isomers."""

import math
import time
from collections.abc import Sequence
from functools import partial
from itertools import takewhile
from typing import Any, NamedTuple

from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.likeness import accessibility_scorer
from polyseek.chem.smiles import write_psmiles
from polyseek.etl.recipes.difficulty import hardest
from polyseek.etl.recipes.namings import skeleton_index
from polyseek.etl.workers.forking import cores_to_fork, side_by_side
from polyseek.inference.check.targets import missed_targets
from polyseek.inference.design.drafts import DraftKey, Drafts
from polyseek.inference.design.nearest import SHORTLIST, Nearest
from polyseek.inference.design.predictions import (
    add_fraction_ranges,
    chance_of,
    difficulty_without_route,
    predict_candidate,
)
from polyseek.inference.design.shares import describe_shares
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.timetable import Timetable
from polyseek.inference.search.drawing import check
from polyseek.inference.search.findings import Candidate
from polyseek.inference.spaces.copolymers.space import CopolymerSpace
from polyseek.registry.models.samples.variables import role_of
from polyseek.registry.predict import estimates_of
from polyseek.schema import progress
from polyseek.schema.records import ClosestPolymer, DesignedPolymer, IsomerPrediction

ALWAYS_DESCRIBED = 20
ISOMER_SECONDS = 1.0
ALL_ISOMER_SECONDS = 5.0
_PREPARED_AT_ONCE, _ISOMERS_AT_ONCE = 128, 32
_ISOMERS_A_SECOND = 500  # A request for many isomers gets the time to count that many.


class _IsomerTime(NamedTuple):
    """The seconds in which a design's isomers are counted, and those in which they are listed with predictions."""

    to_count: float
    to_list: float


def load_tables() -> None:
    """Read what describing needs from disk, for a caller that would otherwise only wait."""
    accessibility_scorer()
    skeleton_index()


def describe_designs(
    plan: Plan, candidates: Sequence[Candidate], timetable: Timetable, drafts: Drafts
) -> list[DesignedPolymer]:
    """The cores take them in turn. When time runs out isomers are cut short, and then the last of a long list."""
    designs = dict(drafts.designs)
    if missing := [candidate for candidate in candidates if DraftKey.of(candidate) not in designs]:
        describer = Describer(plan, timetable, len(candidates))
        # The first loads what all cores need.
        designs[DraftKey.of(missing[0])] = describer.one(missing[0], timetable.spare(math.inf) / len(missing))
        cores = max(min(cores_to_fork(), len(missing) - 1), 1)
        for share in side_by_side([partial(describer.some, missing[1 + core :: cores]) for core in range(cores)]):
            designs |= share
    described = takewhile(designs.__contains__, map(DraftKey.of, candidates))
    return [designs[key].model_copy(update={"rank": rank}) for rank, key in enumerate(described, 1)]


def describe_closest(plan: Plan, candidate: Candidate) -> ClosestPolymer:
    """A polymer that misses the targets must still pass the check of its structure."""
    check(candidate.psmiles, candidate.space, plan.problem.without_targets(), candidate.conditions)
    prediction = predict_candidate(plan, candidate)
    chance = chance_of(plan, prediction.predictions)
    shares = describe_shares(plan, candidate)
    return ClosestPolymer(**dict(prediction), shares=shares, chance=chance, **_sample_of(plan, candidate))


class Describer:
    """Describes the designs of a list of `count`. They get their ranks later."""

    def __init__(self, plan: Plan, timetable: Timetable, count: int) -> None:
        self._plan = plan
        self._until = timetable.describe_until
        self._nearest = Nearest(plan.registered_models, plan.rows, 1 if plan.is_long else SHORTLIST)
        usual_seconds = min(ISOMER_SECONDS, ALL_ISOMER_SECONDS / count)
        self._to_count = max(usual_seconds, plan.request.isomers / _ISOMERS_A_SECOND)

    def one(self, candidate: Candidate, seconds: float = math.inf) -> DesignedPolymer:
        """Its isomers may take so many seconds."""
        return _describe(self._plan, candidate, self._nearest, _IsomerTime(min(self._to_count, seconds / 2), seconds))

    def some(self, candidates: Sequence[Candidate]) -> dict[DraftKey, DesignedPolymer]:
        """Share out the time that is left among these."""
        described: dict[DraftKey, DesignedPolymer] = {}
        if not candidates:
            return described
        with progress.stage("Counting isomers", len(candidates)) as advance:
            for done, candidate in enumerate(candidates):
                seconds_left = self._until - time.monotonic()
                if done >= ALWAYS_DESCRIBED and seconds_left < 0:
                    break
                if done % _PREPARED_AT_ONCE == 0:
                    self._plan.prepare([other.polymer for other in candidates[done : done + _PREPARED_AT_ONCE]])
                described[DraftKey.of(candidate)] = self.one(candidate, seconds_left / (len(candidates) - done))
                advance(1)
        return described


def _describe(plan: Plan, candidate: Candidate, nearest: Nearest, seconds: _IsomerTime) -> DesignedPolymer:
    started = time.monotonic()
    request, space = plan.request, candidate.space
    counted = space.isomers(candidate.polymer, request.isomers, started + seconds.to_count, request.seed)
    isomers = []
    for place, isomer in enumerate(counted.isomers):
        if place % _ISOMERS_AT_ONCE == 0:
            plan.prepare(counted.isomers[place : place + _ISOMERS_AT_ONCE])
        isomers.append(_describe_isomer(plan, candidate, isomer))
        if time.monotonic() > started + seconds.to_list:
            break
    prediction = predict_candidate(plan, candidate)
    if isinstance(space, CopolymerSpace):
        add_fraction_ranges(plan, candidate, space, prediction)
    if candidate.polymer.plain_unit:
        neighbours, listed = nearest.to(candidate.unit, candidate.conditions), [isomer.psmiles for isomer in isomers]
    else:
        neighbours, listed = {}, [candidate.psmiles]
    return DesignedPolymer(
        **dict(prediction),
        rank=0,
        chance=chance_of(plan, prediction.predictions),
        formula=candidate.polymer.formula,
        **_sample_of(plan, candidate),
        accessibility=hardest(prediction.routes[0]) if prediction.routes else difficulty_without_route(candidate),
        nearest=neighbours,
        shares=describe_shares(plan, candidate),
        isomer_count=counted.count,
        isomer_count_exact=counted.exact,
        isomers=listed,
        isomer_predictions=isomers,
    )


def _sample_of(plan: Plan, candidate: Candidate) -> dict[str, Any]:
    """The fields of a `SampledPolymer`. Polyethylene is not called isotactic."""
    moot = {variable.role for variable in plan.choices.variables if not variable.applies_to(candidate.polymer)}
    settings = {name: setting for name, setting in candidate.conditions.items() if role_of(name) not in moot}
    texts = {name: setting for name, setting in settings.items() if isinstance(setting, str)}
    return {"conditions": {name: settings[name] for name in settings if name not in texts}, "compounds": texts}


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
