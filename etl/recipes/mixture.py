"""The recipe of a resin or a network: what to weigh out, and how to cure it."""

from polyseek.chem.formulations.curing import cure_of, hazards_of
from polyseek.chem.networks.network import Network
from polyseek.etl.monomers.library import Library
from polyseek.etl.monomers.usual import usual_namings
from polyseek.etl.recipes.namings import naming_of
from polyseek.etl.structures import network_facts
from polyseek.schema.records import Monomer, Route
from polyseek.schema.records.monomers import HAZARD, Precedent

BATCH_GRAMS = 100


def route_of_mixture(library: Library, network: Network) -> Route:
    """Return its one route, with the monomers of the first side first, and the most of each side first."""
    weighed = sorted(
        zip(network.monomers, network.weight_fractions, strict=True),
        key=lambda pair: (not pair[0].sites_by_side[0], -pair[1]),
    )
    smiles = [monomer.smiles for monomer, _ in weighed]
    cure = cure_of(smiles, network.gels)
    route = Route(
        family=cure.family,
        method=cure.method,
        monomers=[_described(library, monomer.smiles, BATCH_GRAMS * share) for monomer, share in weighed],
        batch=_batch(network),
        mechanism=cure.mechanism,
        conditions=cure.conditions,
        cautions=[*cure.cautions, *(f"{HAZARD} {hazard}" for hazard in hazards_of(smiles))],
    )
    library.add_difficulties([route])
    return route


def mixture_name(route: Route) -> str | None:
    """Return a name such as "epoxy of DGEBA (77.4 wt%) and DDM (22.6 wt%)", if every monomer has one."""
    if not all(monomer.name for monomer in route.monomers):
        return None
    *others, last = (f"{monomer.name} ({monomer.grams:.3g} wt%)" for monomer in route.monomers)
    return f"{route.family} of {', '.join(others)}{' and ' if others else ''}{last}"


def _described(library: Library, smiles: str, grams: float) -> Monomer:
    usual = usual_namings().get(smiles)
    own = library.namings.get(smiles) if smiles in library.stocked else None
    namings = [naming for naming in (own, usual, naming_of(smiles)) if naming]
    name, cas = (next(filter(None, found), None) for found in zip(*namings, strict=True))
    precedent = library.in_networks.get(smiles)
    is_known = bool(precedent) or smiles in library.namings
    return Monomer(
        smiles=smiles,
        name=name,
        cas=cas,
        known=is_known,
        availability=library.availability(smiles, is_registered=bool(cas or usual), is_known=is_known),
        precedent=precedent and Precedent(id=precedent[0], name=precedent[1], psmiles=precedent[2]),
        grams=round(grams, 2),
    )


def _batch(network: Network) -> str:
    """Say how the groups are balanced, how many junctions form, and whether the mixture gels."""
    facts = network_facts(network)
    assert facts
    return f"For {BATCH_GRAMS} g, from pure compounds; correct for your own equivalent weights. {facts.in_words}"
