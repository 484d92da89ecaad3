"""Carry out the plan of a copolymer design."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from polyseek.chem.copolymers.composition import Component, as_composition, id_of
from polyseek.chem.errors import PolyseekError
from polyseek.chem.graph.forms import join
from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.likeness import accessibility
from polyseek.chem.patterns import find_groups
from polyseek.chem.reactions.forwards import polymerise
from polyseek.chem.smiles import parse_polymer, write_psmiles
from polyseek.etl.monomers.library import copolymer_route, name_new_monomers
from polyseek.inference.design.conclude import conclusions
from polyseek.inference.design.describe import chance_of
from polyseek.inference.jobs.fronts import front_by
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.timetable import Timetable
from polyseek.inference.problem import narrowed_windows
from polyseek.inference.search.front import Point, Query, Reply, spread_out
from polyseek.inference.search.proof import Proof
from polyseek.inference.spaces.copolymers.choose import unit_pool
from polyseek.inference.spaces.copolymers.problem import LEAST_FRACTION, Choice, CopolymerProblem, Mixing, PoolUnit
from polyseek.inference.spaces.copolymers.ratios import fraction_range
from polyseek.inference.spaces.copolymers.search import Found, search_copolymers
from polyseek.inference.spaces.scope import Scope
from polyseek.registry.models.interface import Estimator
from polyseek.registry.models.mixing import mixing_basis, mixing_weight
from polyseek.registry.predict import predict_polymer
from polyseek.schema import progress
from polyseek.schema.records import ClosestPolymer, DesignedPolymer, DesignResult, Prediction

_CAVEAT = (
    "The fractions are those of the chain, not of the feed. Reactivity ratios and phase separation are not modelled."
)
_POOL_SHARE = 0.3  # of the search's time
_WIDENINGS = (0.25, 1, 4, 16)
_SECONDS_TO_WIDEN = 0.7


def design_copolymers(plan: Plan, timetable: Timetable) -> DesignResult:
    request, started = plan.request, time.monotonic()
    if plan.problem.has_free_conditions:
        raise PolyseekError("`copolymer=` needs one value for each condition, not a range.")
    conditions = {name: window.low for name, window in plan.problem.conditions.items()}
    with progress.stage("Predicting the units"):
        pool = unit_pool(plan, timetable.share(_POOL_SHARE).search_until)
        models = {label: _mixing(model.predictor, pool.units, conditions) for label, model in plan.models.items()}
    problem = CopolymerProblem(
        pool.units, request.copolymer or 0, pool.needed, models, plan.problem.windows, plan.problem.objective
    )
    found, proof = (_search_front if request.is_front else _search)(plan, problem, timetable)
    seconds = time.monotonic() - started
    source = f"the stock {plan.chemistry.stock}" if plan.chemistry.stock else "known monomers"
    description = (
        f"the random copolymers of {problem.size} of {'the' if pool.is_whole else 'the commonest'} "
        f"{len(pool.units):,} units from {source}, each at {LEAST_FRACTION:.0%} or more"
    )
    bound = plan.bound_of(found[0].score if proof.optimal and found else proof.bound)
    polymers = [_describe(plan, problem, own, conditions) for own in found]
    if not plan.objectives:
        polymers.sort(key=lambda polymer: -(polymer.chance or 0))
    cards = [model.card for model in plan.registered_models.values()]
    bases = [mixing_basis(card) for card in cards if not card.learns_copolymers]
    notes = conclusions(plan, Scope([], description), proof, len(found), bound)
    result = plan.result(proof, description, seconds, bound, [*bases, _CAVEAT, *notes])
    result.polymers = [polymer.model_copy(update={"rank": rank}) for rank, polymer in enumerate(polymers, 1)]
    result.closest = [] if found else _closest(plan, problem, conditions, timetable)
    name_new_monomers(route for polymer in [*result.polymers, *result.closest] for route in polymer.routes)
    return result


def _search(plan: Plan, problem: CopolymerProblem, timetable: Timetable) -> tuple[list[Found], Proof]:
    request = plan.request
    is_wanted = partial(_has_no_excluded_joint, problem.units, request.exclude)
    with progress.stage("Solving"):
        return search_copolymers(
            problem, request.count, timetable.search_until, timetable.patience, request.seed, is_wanted
        )


def _search_front(plan: Plan, problem: CopolymerProblem, timetable: Timetable) -> tuple[list[Found], Proof]:
    """A ratio can move smoothly along a front, so the same units may appear on it more than once."""
    is_wanted = partial(_has_no_excluded_joint, problem.units, plan.request.exclude)

    def point_of(found: Found) -> Point[Found]:
        scores = tuple(sign * problem.models[name].predict(found.copolymer) for name, sign in plan.objectives)
        return Point(id_of(found.copolymer), scores, found)

    def ask(query: Query) -> Reply[Found]:
        narrower = replace(problem, windows=narrowed_windows(problem.windows, query.windows), objective=query.objective)
        found, proof = search_copolymers(narrower, query.most, query.deadline, math.inf, plan.request.seed, is_wanted)
        return Reply([point_of(own) for own in found], proof.bound)

    front = front_by(plan, ask, timetable)
    return [point.design for point in spread_out(front.points, plan.request.count)], front.proof


def _mixing(predictor: Estimator, units: Sequence[PoolUnit], conditions: Mapping[str, float]) -> Mixing:
    predictor.prepare([unit.unit for unit in units])
    values = [predictor.value(unit.unit, conditions) for unit in units]
    card = predictor.card
    if card.learns_copolymers:
        weights = [float(len(unit.unit.atoms)) for unit in units]
    else:
        weights = [mixing_weight(card, Component(u.unit), value) for u, value in zip(units, values, strict=True)]
    scale = card.half_width or float(np.ptp(values)) or 1.0
    predict = partial(predictor.value, conditions=conditions)
    return Mixing(np.array(weights), np.array(values), predictor.mixing_margin, scale, predict)


def _has_no_excluded_joint(units: Sequence[PoolUnit], exclude: Sequence[str], choice: Choice) -> bool:
    pairs = combinations([units[index].unit for index in choice], 2) if exclude else ()
    return not any(find_groups(join(first, second), exclude) for first, second in pairs)


def _checked(plan: Plan, problem: CopolymerProblem, found: Found, conditions: Mapping[str, float]) -> Prediction:
    """Read a design again from its text, make its units from their monomers, and predict it. A failure is our bug."""
    text, units = write_psmiles(found.copolymer), [problem.units[index] for index in found.choice]
    polymer = parse_polymer(text)
    prediction = predict_polymer(polymer, text, plan.models, conditions)
    made = [own and polymer_id(own.unit) for own in (polymerise(unit.monomers) for unit in units)]
    values = {label: plan.models[label].card.to_model_scale(own.value) for label, own in prediction.predictions.items()}
    rules = {
        "units": made == [id_of(component.homopolymer) for component in as_composition(polymer).components],
        "number of units": len(made) == problem.size,
        "one family": bool(frozenset.intersection(*(unit.groups for unit in units))),
        "fixed units": all(set(needed) & set(found.choice) for needed in problem.needed),
        "targets": all(window.holds(values[label]) for label, window in problem.windows.items()),
    }
    if broken := [rule for rule, holds in rules.items() if not holds]:
        raise RuntimeError(f"the answer {text} failed the independent check: {broken[0]}")
    routes = [plan.chemistry.library.route_from(unit.monomers) for unit in units]
    for component, route in zip(prediction.components, routes, strict=True):
        component.monomers = route.monomers
    prediction.routes = [copolymer_route(routes)]
    return prediction


def _describe(plan: Plan, problem: CopolymerProblem, found: Found, conditions: dict[str, float]) -> DesignedPolymer:
    prediction = _checked(plan, problem, found, conditions)
    for place, component in enumerate(prediction.components):
        component.fraction_range = fraction_range(problem, found.choice, found.copolymer.fractions, place)
    if prediction.id in plan.known_ids:
        prediction.warnings.append("It is already in the database.")
    return DesignedPolymer(
        **dict(prediction),
        rank=0,
        chance=chance_of(plan, prediction.predictions),
        formula=found.copolymer.formula,
        conditions=conditions,
        accessibility=max(accessibility(component.unit) for component in found.copolymer.components),
        nearest={},
        isomer_count=1,
        isomer_count_exact=False,
        isomers=[prediction.psmiles],
    )


def _closest(
    plan: Plan, problem: CopolymerProblem, conditions: dict[str, float], timetable: Timetable
) -> list[ClosestPolymer]:
    """Widen the windows until something fits."""
    is_wanted = partial(_has_no_excluded_joint, problem.units, plan.request.exclude)
    for widening in _WIDENINGS if problem.windows else ():
        windows = {label: own.widened(widening * problem.models[label].scale) for label, own in problem.windows.items()}
        wider = replace(problem, windows=windows, objective=None)
        deadline = time.monotonic() + timetable.spare(2 * _SECONDS_TO_WIDEN) / 2
        if found := search_copolymers(wider, 2, deadline, math.inf, plan.request.seed, is_wanted)[0]:
            predictions = [_checked(plan, wider, own, conditions) for own in found]
            return [
                ClosestPolymer(**dict(own), chance=chance_of(plan, own.predictions), conditions=conditions)
                for own in predictions
            ]
    return []
