"""The routes of a polymer that the user gave, and why it has none if the obvious ones are ruled out."""

from polyseek.chem.copolymers.composition import ChainSequence, Composition, as_composition, is_linear
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.ladders.ladder import Ladder
from polyseek.chem.networks.network import Network
from polyseek.chem.polymer import Polymer
from polyseek.chem.reactions.backwards import formal_routes_of
from polyseek.chem.reactions.ladders import make_ladder
from polyseek.chem.recipes.obstacles import obstacle_to, step_of
from polyseek.chem.recipes.recipe import recipe_of
from polyseek.etl.monomers.library import Library
from polyseek.etl.recipes.ladders import ladder_routes, route_of_step
from polyseek.etl.recipes.mixture import route_of_mixture
from polyseek.etl.recipes.stereo import drawn_naming
from polyseek.schema.records import PolymerRoutes, Route

_MOST_REASONS = 2
_NO_LADDER_ROUTE = "Ladders have routes only by dibenzodioxin or Tröger's base formation, and neither makes this one."
_IN_STAGES = "A block copolymer is built in stages, by a living method or by coupling the blocks' ends."


def routes_of_given(library: Library, polymer: Polymer, psmiles: str) -> PolymerRoutes:
    """`psmiles` is the polymer as written, whose stereochemistry decides what the monomers are called."""
    if isinstance(polymer, Ladder):
        routes = ladder_routes(library, polymer)
        return PolymerRoutes(psmiles=psmiles, routes=routes, warnings=[] if routes else [_NO_LADDER_ROUTE])
    if isinstance(polymer, Network):
        return PolymerRoutes(psmiles=psmiles, routes=[route_of_mixture(library, polymer)])
    if not is_linear(polymer):
        return PolymerRoutes(psmiles=psmiles, routes=[])
    composition = as_composition(polymer)
    of_units = [[] if ions else library.routes_for(unit) for unit, ions in composition.components]
    if not all(of_units):
        units = [unit for (unit, _), routes in zip(composition.components, of_units, strict=True) if not routes]
        return PolymerRoutes(psmiles=psmiles, routes=[], warnings=[why for unit in units for why in why_not(unit)])
    if len(of_units) > 1:
        return _copolymer_routes(library, composition, psmiles, of_units)
    library.add_difficulties(of_units[0])
    for route in of_units[0]:
        _name_as_drawn(route, psmiles)
    return PolymerRoutes(psmiles=psmiles, routes=of_units[0])


def route_of_monomers(library: Library, monomers: tuple[str, ...]) -> Route:
    """The route of a polymer that was given by its monomers, in just those forms."""
    return route_of_step(library, step) if (step := make_ladder(monomers)) else library.route_from(monomers)


def why_not(unit: RepeatUnit) -> list[str]:
    """For each of the likeliest routes on paper, what rules it out."""
    obstacles = ((route.monomers, obstacle_to((route.monomers,))) for route in formal_routes_of(unit))
    reasons = [f"Not from {' + '.join(monomers)}. {obstacle.reason}" for monomers, obstacle in obstacles if obstacle]
    return reasons[:_MOST_REASONS]


def _copolymer_routes(
    library: Library, composition: Composition, psmiles: str, of_units: list[list[Route]]
) -> PolymerRoutes:
    units = tuple(tuple(routes[0].smiles) for routes in of_units)
    if composition.sequence is ChainSequence.BLOCK:
        route = _in_stages(library.route_of(units), [routes[0] for routes in of_units])
    elif obstacle := recipe_of(units, tuple(composition.fractions)).obstacle:
        return PolymerRoutes(psmiles=psmiles, routes=[], warnings=[f"Not from its units' monomers. {obstacle.reason}"])
    else:
        route = library.best_route(units, composition.fractions)
    library.add_difficulties([route])
    return PolymerRoutes(psmiles=psmiles, routes=[route])


def _in_stages(together: Route, stages: list[Route]) -> Route:
    """Blocks are made one after another, so they need not share a mechanism."""
    recipe = {
        "mechanism": ", then ".join(dict.fromkeys(stage.mechanism or "" for stage in stages)),
        "conditions": "; then ".join(dict.fromkeys(stage.conditions or "" for stage in stages)),
        "cautions": [_IN_STAGES, *dict.fromkeys(caution for stage in stages for caution in stage.cautions)],
    }
    return together.model_copy(update=recipe)


def _name_as_drawn(route: Route, psmiles: str) -> None:
    step = step_of(tuple(route.smiles))
    roles = dict(zip(step.monomers, step.reaction.chain_roles, strict=False))
    for monomer in route.monomers:
        naming = drawn_naming(psmiles, monomer.smiles, roles[monomer.smiles]) if monomer.smiles in roles else None
        # A stock list's word for a compound stands, unless its CAS number is another isomer's.
        if naming is None or (monomer.availability == "stock" and monomer.cas in (None, naming.cas)):
            continue
        monomer.name, monomer.cas = naming
        monomer.availability = "registered" if naming.cas else "inferred" if monomer.precedent else "new"
        if naming.cas:
            monomer.relative = None
