"""The recipe of a resin or a network: what to weigh out, and how to cure it."""

from collections.abc import Sequence

from polyseek.chem.formulations.contents import family_of
from polyseek.chem.formulations.curing import cure_of, hazards_of
from polyseek.chem.formulations.drawbacks import drawbacks_of
from polyseek.chem.networks.monomers import Monomer as ReactingMonomer
from polyseek.chem.networks.network import Network
from polyseek.etl.monomers.library import Library
from polyseek.etl.monomers.usual import usual_names
from polyseek.etl.recipes.namings import Naming, naming_of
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
    cure = cure_of(network)
    route = Route(
        family=family_of(network),
        method=cure.method,
        monomers=[_described(library, monomer.smiles, BATCH_GRAMS * share) for monomer, share in weighed],
        batch=_batch(network, [monomer for monomer, _ in weighed]),
        mechanism=cure.mechanism,
        conditions=cure.conditions,
        cautions=[*drawbacks_of(network), *cure.cautions, *(f"{HAZARD} {hazard}" for hazard in hazards_of(network))],
    )
    library.add_difficulties([route])
    return route


def mixture_name(route: Route) -> str:
    """Return a name such as "epoxy of DGEBA (77.4 wt%) and DDM (22.6 wt%)"."""
    *others, last = (f"{monomer.name or monomer.smiles} ({monomer.grams:.3g} wt%)" for monomer in route.monomers)
    return f"{route.family} of {', '.join(others)}{' and ' if others else ''}{last}"


def _described(library: Library, smiles: str, grams: float) -> Monomer:
    usual = usual_names().get(smiles)
    own = library.namings[smiles] if smiles in library.stocked else Naming()
    listed = naming_of(smiles)
    name, cas = own.name or usual or listed.name, own.cas or listed.cas
    used = library.in_networks.get(smiles)
    is_known = bool(used) or smiles in library.namings
    return Monomer(
        smiles=smiles,
        name=name,
        cas=cas,
        known=is_known,
        availability=library.availability(smiles, is_registered=bool(cas or usual), is_known=is_known),
        precedent=Precedent(id=used[0], name=used[1], psmiles=used[2]) if used and used[1] else None,
        grams=round(grams, 2),
    )


def _batch(network: Network, monomers: Sequence[ReactingMonomer]) -> str:
    """Say what the grams rest on, how the groups are balanced, and whether the mixture gels."""
    facts = network_facts(network)
    assert facts
    if not facts.groups:
        return f"The grams make {BATCH_GRAMS} g. {facts.in_words}"
    weights = ", ".join(f"{round(each.molar_mass / each.functionality, 1):g}" for each in monomers)
    basis = f"for equivalent weights of {weights} g/mol; correct them for those of your own grades"
    return f"The grams make {BATCH_GRAMS} g, {basis}. {facts.in_words}"
