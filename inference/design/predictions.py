"""What every polymer in an answer comes with: its predictions, its chance, its routes and its warnings."""

import math
from collections.abc import Mapping

from polyseek.chem.copolymers.composition import as_composition
from polyseek.chem.formulations.segmented import as_mixture
from polyseek.chem.likeness import hardest_piece
from polyseek.chem.patterns import unstable_groups
from polyseek.chem.recipes.obstacles import Units
from polyseek.etl.recipes.given import routes_of_given
from polyseek.etl.recipes.ladders import ladder_name, route_of_step
from polyseek.etl.recipes.mixture import mixture_name, route_of_mixture
from polyseek.etl.recipes.sample import for_sample
from polyseek.etl.recipes.titles import polymer_name
from polyseek.inference.plan.networks import NetworkChemistry
from polyseek.inference.plan.plan import Plan
from polyseek.inference.search.findings import Candidate
from polyseek.inference.search.space import Listing
from polyseek.inference.spaces.copolymers.ratios import fraction_range
from polyseek.inference.spaces.copolymers.space import CopolymerSpace
from polyseek.inference.spaces.ladders import LadderSpace
from polyseek.inference.spaces.monomers.space import MonomerSpace
from polyseek.inference.spaces.networks.space import NetworkSpace
from polyseek.registry.predict import predict_polymer
from polyseek.schema.records import Estimate, Prediction, Route

MOST_ROUTES = 4


def chance_of(plan: Plan, estimates: Mapping[str, Estimate]) -> float:
    """The probability that the true values meet all targets, if the models err independently."""
    windows = plan.problem.windows
    return math.prod(plan.models[label].predictor.chance(estimates[label], *windows[label]) for label in windows)


def predict_candidate(plan: Plan, candidate: Candidate) -> Prediction:
    """A candidate's predictions, with its routes and the reasons to doubt it."""
    prediction = predict_polymer(candidate.polymer, candidate.psmiles, plan.models, candidate.conditions)
    if isinstance(candidate.space, CopolymerSpace):
        _add_recipes(plan, candidate, candidate.space, prediction)
    elif not candidate.polymer.plain_unit:
        prediction.routes = _routes_of_listed(plan, candidate)
        if isinstance(candidate.space, NetworkSpace):
            prediction.name = mixture_name(prediction.routes[0])
        if isinstance(candidate.space, LadderSpace):
            prediction.name = ladder_name(prediction.routes[0])
    else:
        groups = unstable_groups(candidate.unit)
        prediction.warnings += [f"It has {group}, which is unlikely to be stable." for group in groups]
        prediction.routes = routes_for(plan, candidate, 1 if plan.is_long else MOST_ROUTES)
        prediction.name = polymer_name([prediction.routes[0].monomers]) if prediction.routes else None
    if isinstance(candidate.space, Listing):
        prediction.name = candidate.space.name_of(candidate.id) or prediction.name
    prediction.routes = [route for route in prediction.routes if not plan.chemistry.shows_avoided(route)]
    plan.chemistry.library.add_difficulties(prediction.routes)
    prediction.routes = for_sample(prediction.routes, candidate.polymer, candidate.conditions, plan.condition_units)
    if not prediction.routes:
        prediction.warnings.append("No route is known: no reaction that can work makes it from one or two monomers.")
    if candidate.id in plan.known_ids:
        is_new = not plan.is_known(candidate.id, candidate.conditions)
        prediction.warnings.append(f"It is already in the database{', but not as this sample' if is_new else ''}.")
    return prediction


def routes_for(plan: Plan, candidate: Candidate, most: int = MOST_ROUTES) -> list[Route]:
    """The best first: the monomers that a polymer was built from, or else a route of the kind that was asked for."""
    chemistry, space = plan.chemistry, candidate.space
    built: list[Route] = []
    if isinstance(space, MonomerSpace) and (monomers := space.monomers_of(candidate.id)):
        built += filter(None, [chemistry.route_of_pair(candidate.unit, monomers)])
    if len(built) >= most:
        return built
    kinds_built = [(route.family, route.method) for route in built]
    found = chemistry.routes_for(candidate.unit)
    others = [route for route in found if (route.family, route.method) not in kinds_built]
    return [*built, *others][:most]


def add_fraction_ranges(plan: Plan, candidate: Candidate, space: CopolymerSpace, prediction: Prediction) -> None:
    """Say for each unit of a copolymer that meets the targets how far its fraction may move, and if it is needless."""
    choice = space.choice_of(candidate.polymer)
    assert choice
    problem = space.problem_for(plan.problem)
    fractions = as_composition(candidate.polymer).fractions
    for place, component in enumerate(prediction.components):
        component.fraction_range = fraction_range(problem, choice, fractions, place)
    for place in needless_units(plan, candidate):
        source = " + ".join(monomer.name or monomer.smiles for monomer in prediction.components[place].monomers)
        prediction.warnings.append(f"The unit from {source} is not needed: the request is met as well without it.")


def needless_units(plan: Plan, candidate: Candidate) -> list[int]:
    """The places of a copolymer's units that the user did not ask for, and that do nothing for the request."""
    space = candidate.space
    if not isinstance(space, CopolymerSpace) or plan.request.is_front:
        return []
    choice = space.choice_of(candidate.polymer)
    assert choice
    return space.problem_for(plan.problem).needless(choice, as_composition(candidate.polymer).fractions)


def best_route(plan: Plan, candidate: Candidate) -> Route | None:
    """The route that a design is shown with."""
    if isinstance(candidate.space, CopolymerSpace):
        fractions = as_composition(candidate.polymer).fractions
        return plan.chemistry.library.route_of(_units_of(plan, candidate, candidate.space), fractions)
    is_plain = candidate.polymer.plain_unit
    return next(iter(routes_for(plan, candidate, most=1) if is_plain else _routes_of_listed(plan, candidate)), None)


def difficulty_without_route(candidate: Candidate) -> float:
    """That of making its hardest unit."""
    return hardest_piece(candidate.polymer)


def _routes_of_listed(plan: Plan, candidate: Candidate) -> list[Route]:
    """For a listed polymer that is not one plain unit."""
    if isinstance(candidate.space, LadderSpace):
        return [route_of_step(plan.chemistry.library, candidate.space.steps[candidate.id])]
    if isinstance(plan.chemistry, NetworkChemistry) and (mixture := as_mixture(candidate.polymer)):
        return [route_of_mixture(plan.chemistry.library, mixture)]
    return routes_of_given(plan.chemistry.library, candidate.polymer, candidate.psmiles).routes


def _units_of(plan: Plan, candidate: Candidate, space: CopolymerSpace) -> Units:
    """The monomers of each unit of a copolymer, in the forms that suit one another."""
    choice = space.choice_of(candidate.polymer)
    assert choice
    return plan.chemistry.library.in_best_forms(space.monomers_of(choice), plan.chemistry.wanted_forms)


def _add_recipes(plan: Plan, candidate: Candidate, space: CopolymerSpace, prediction: Prediction) -> None:
    """Give each unit of a copolymer its monomers, and the whole one route."""
    units = _units_of(plan, candidate, space)
    route = plan.chemistry.library.route_of(units, as_composition(candidate.polymer).fractions)
    described = {monomer.smiles: monomer for monomer in route.monomers}
    for component, monomers in zip(prediction.components, units, strict=True):
        component.monomers = [described[smiles] for smiles in monomers]
    prediction.routes = [route]
    prediction.name = polymer_name([component.monomers for component in prediction.components])
