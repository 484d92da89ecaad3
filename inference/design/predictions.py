"""What every polymer in an answer comes with: its predictions, its chance, its routes and its warnings."""

import math
from collections.abc import Mapping

from polyseek.chem.copolymers.composition import as_composition
from polyseek.chem.patterns import unstable_groups
from polyseek.etl.monomers.library import copolymer_route
from polyseek.inference.plan.plan import Plan
from polyseek.inference.search.findings import Candidate
from polyseek.inference.spaces.copolymers.ratios import fraction_range
from polyseek.inference.spaces.copolymers.space import CopolymerSpace
from polyseek.inference.spaces.monomers.space import MonomerSpace
from polyseek.registry.predict import predict_polymer
from polyseek.schema.records import Estimate, Prediction, Route

MOST_ROUTES = 4


def chance_of(plan: Plan, estimates: Mapping[str, Estimate]) -> float:
    """The probability that the true values meet all targets, if the models err independently."""
    windows = plan.problem.windows
    return math.prod(plan.models[label].predictor.chance(estimates[label], *windows[label]) for label in windows)


def predict_candidate(plan: Plan, candidate: Candidate) -> Prediction:
    """A candidate's predictions, with its routes and the reasons to doubt it. New monomers have no names yet."""
    prediction = predict_polymer(candidate.polymer, candidate.psmiles, plan.models, candidate.conditions)
    if isinstance(candidate.space, CopolymerSpace):
        _add_recipes(plan, candidate, candidate.space, prediction)
    else:
        groups = unstable_groups(candidate.unit)
        prediction.warnings += [f"It has {group}, which is unlikely to be stable." for group in groups]
        prediction.routes = routes_for(plan, candidate)
    if not prediction.routes:
        prediction.warnings.append("No route is known: no polymer family makes it from one or two monomers.")
    if candidate.id in plan.known_ids:
        prediction.warnings.append("It is already in the database.")
    return prediction


def routes_for(plan: Plan, candidate: Candidate, most: int = MOST_ROUTES) -> list[Route]:
    """The best first: the monomers that a polymer was built from, or else a route of the kind that was asked for."""
    chemistry, space = plan.chemistry, candidate.space
    built = []
    if isinstance(space, MonomerSpace) and (monomers := space.monomers_of(candidate.id)):
        built.append(chemistry.library.route_from(monomers))
    if len(built) >= most:
        return built
    kinds_built = [(route.family, route.method) for route in built]
    found = chemistry.library.routes_for(candidate.unit)
    others = [route for route in found if (route.family, route.method) not in kinds_built]
    others.sort(key=lambda route: bool(chemistry.objection(route.family, route.smiles)))
    return [*built, *others][:most]


def add_fraction_ranges(plan: Plan, candidate: Candidate, space: CopolymerSpace, prediction: Prediction) -> None:
    """Say for each unit of a copolymer that meets the targets how far its fraction may move."""
    choice = space.choice_of(candidate.polymer)
    assert choice
    problem = space.problem_for(plan.problem)
    fractions = as_composition(candidate.polymer).fractions
    for place, component in enumerate(prediction.components):
        component.fraction_range = fraction_range(problem, choice, fractions, place)


def _add_recipes(plan: Plan, candidate: Candidate, space: CopolymerSpace, prediction: Prediction) -> None:
    """Give each unit of a copolymer its monomers, and the whole one route."""
    choice = space.choice_of(candidate.polymer)
    assert choice
    routes = [plan.chemistry.library.route_from(space.units[place].monomers) for place in choice]
    for component, route in zip(prediction.components, routes, strict=True):
        component.monomers = route.monomers
    prediction.routes = [copolymer_route(routes)]
