"""The polymers in which one monomer of a polymer gives way to another that can do the same."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

from polyseek.chem.copolymers.composition import (
    ChainSequence,
    Component,
    Composition,
    as_composition,
    compose,
    is_linear,
    normalised,
)
from polyseek.chem.errors import RowError
from polyseek.chem.formulations.ingredients import ingredient, use_of
from polyseek.chem.likeness import molecule_similarities
from polyseek.chem.networks.network import Network, network_of
from polyseek.chem.polymer import Polymer
from polyseek.chem.reactions.forwards import polymerise
from polyseek.chem.recipes.obstacles import obstacle_to, step_of
from polyseek.chem.recipes.recipe import recipe_of
from polyseek.etl.monomers.library import Library
from polyseek.etl.monomers.usual import usual_names
from polyseek.etl.recipes.mixture import route_of_mixture
from polyseek.schema.records import Monomer, Route

SWAPS = 4
Units = tuple[tuple[str, ...], ...]


class Swapped(NamedTuple):
    """The `polymer` in which `monomer` has taken the place of another."""

    monomer: Monomer
    polymer: Polymer


def swaps_of(library: Library, polymer: Polymer, route: Route) -> list[tuple[Monomer, list[Swapped]]]:
    """Return each monomer of a route with a few that can take its place: from stock first, and the most alike."""
    if isinstance(polymer, Network):
        swaps: Callable[[str], Iterator[Swapped]] = partial(_in_network, library, polymer)
    elif is_linear(polymer):
        swaps = partial(_in_chain, library, as_composition(polymer), _units_of(library, polymer, route))
    else:
        return []
    seen = {polymer.id}

    def is_new(swap: Swapped) -> bool:
        was_seen = swap.polymer.id in seen
        seen.add(swap.polymer.id)
        return not was_seen

    found = [(monomer, list(islice(filter(is_new, swaps(monomer.smiles)), SWAPS))) for monomer in route.monomers]
    return [(monomer, chosen) for monomer, chosen in found if chosen]


def _units_of(library: Library, polymer: Polymer, route: Route) -> Units:
    """Return the monomers of each unit, in the forms that the route has."""
    if polymer.plain_unit:
        return (step_of(tuple(route.smiles)).monomers,)
    composition = as_composition(polymer)
    units = tuple(tuple(library.routes_for(unit)[0].smiles) for unit, _ in composition.components)
    return units if composition.sequence is ChainSequence.BLOCK else library.in_best_forms(units)


def _in_chain(library: Library, composition: Composition, units: Units, leaving: str) -> Iterator[Swapped]:
    """A monomer that several units share leaves them all. The ratio of the units stays."""
    if (place := next((place for place, monomers in enumerate(units) if leaving in monomers), None)) is None:
        return
    step = step_of(units[place])
    role = dict(zip(step.monomers, step.reaction.roles, strict=True))[leaving]
    stocked = {block.smiles for block in library.blocks if block.stocks and block.role == role.name}
    for other in _likeliest_first(stocked | library.registered_in(role).keys(), stocked, leaving):
        swapped = tuple(tuple(other if smiles == leaving else smiles for smiles in monomers) for monomers in units)
        if made := _chain_of(composition, units, swapped):
            yield Swapped(library.describe(swapped[place])[swapped[place].index(other)], made)


def _chain_of(composition: Composition, units: Units, swapped: Units) -> Polymer | None:
    """Return the polymer of the swapped monomers, if they make one with as many different units."""
    components, amounts = [], []
    for (written, fraction), before, after in zip(composition.shares, units, swapped, strict=True):
        if not (old := polymerise(before)) or not (new := polymerise(after)):
            return None
        components.append(Component(new.unit, ()))
        amounts.append(fraction * len(written.unit.atoms) / len(old.unit.atoms))  # A unit may be written twice over.
    fractions = tuple(normalised(amounts))
    if len(units) == 1 or composition.sequence is ChainSequence.BLOCK:
        is_ruled_out = any(obstacle_to((monomers,)) for monomers in swapped)
    else:
        is_ruled_out = bool(recipe_of(swapped, fractions).obstacle)
    try:
        made = None if is_ruled_out else compose(components, fractions, composition.sequence)
    except RowError:
        return None
    return made if made and len(as_composition(made).components) == len(units) else None


def _in_network(library: Library, network: Network, leaving: str) -> Iterator[Swapped]:
    """The other is an ingredient of the same use. It brings as many reacting groups, so the stoichiometry stays."""
    amounts = {monomer.smiles: fraction for monomer, fraction in network.shares}
    if not (old := ingredient(leaving)):
        return
    at_hand = {*library.stocked, *usual_names(), *library.in_networks} - amounts.keys()
    staying = [(smiles, moles) for smiles, moles in amounts.items() if smiles != leaving]
    for other in _likeliest_first([each for each in at_hand if use_of(each) is old.use], library.stocked, leaving):
        new = ingredient(other)
        assert new
        try:
            made = network_of([*staying, (other, amounts[leaving] * old.groups / new.groups)])
        except RowError:
            continue
        described = (monomer for monomer in route_of_mixture(library, made).monomers if monomer.smiles not in amounts)
        yield from (Swapped(monomer, made) for monomer in described)


def _likeliest_first(others: Collection[str], stocked: Collection[str], leaving: str) -> Sequence[str]:
    ordered = sorted(others)
    likeness = dict(zip(ordered, molecule_similarities(ordered, [leaving]), strict=True))
    return sorted(ordered, key=lambda smiles: (smiles not in stocked, -likeness[smiles]))
