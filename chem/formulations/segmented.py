"""A segmented polyurethane is weighed out as a mixture, but it is a linear copolymer, and is stored as one."""

from functools import lru_cache
from itertools import permutations

from polyseek.chem.copolymers.composition import ChainSequence, Component, Composition, compose
from polyseek.chem.formulations.ingredients import Use, use_of
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.networks.network import Network, network_of
from polyseek.chem.polymer import Polymer
from polyseek.chem.reactions.backwards import formal_routes_of
from polyseek.chem.reactions.forwards import polymerise

_FEWEST_ATOMS = 25  # in the unit of a long diol


def as_copolymer(mixture: Network) -> Polymer | None:
    """Return the copolymer of one diisocyanate and its partners, or None if they are not its monomers."""
    (isocyanate,) = (monomer.smiles for monomer in mixture.monomers if monomer.sites_by_side[0])
    partners = {monomer.smiles: moles for monomer, moles in mixture.shares if monomer.smiles != isocyanate}
    units = [unit for partner in partners if (unit := _unit_of(partner, isocyanate))]
    shares = [moles / sum(partners.values()) for moles in partners.values()]
    polymer = compose(units, shares) if len(units) == len(partners) else None
    read_back = polymer and as_mixture(polymer)
    return polymer if read_back and read_back.id == mixture.id else None


@lru_cache(maxsize=1 << 10)
def as_mixture(polymer: Polymer) -> Network | None:
    """Return a network itself, or the monomers of a segmented polyurethane. Any other polymer gives None."""
    if isinstance(polymer, Network):
        return polymer
    if not isinstance(polymer, Composition) or polymer.sequence is not ChainSequence.RANDOM:
        return None
    if any(ions for _, ions in polymer.components) or all(len(c.atoms) < _FEWEST_ATOMS for c in polymer.components):
        return None
    # A urea can be cut on either side, so the diisocyanate is the one that all units share.
    of_units = [_partners_in(unit) for unit, _ in polymer.components]
    isocyanate = next((smiles for smiles in of_units[0] if all(smiles in each for each in of_units)), None)
    if not isocyanate or not any(use_of(each[isocyanate]) is Use.LONG_DIOL for each in of_units):
        return None
    partners = zip((each[isocyanate] for each in of_units), polymer.fractions, strict=True)
    return network_of([(isocyanate, 1.0), *partners])


@lru_cache(maxsize=1 << 12)
def _unit_of(partner: str, isocyanate: str) -> Component | None:
    made = polymerise((partner, isocyanate))
    return Component(made.unit) if made else None


@lru_cache(maxsize=1 << 12)
def _partners_in(unit: RepeatUnit) -> dict[str, str]:
    """Return each diisocyanate that a unit can be made from, with its partner."""
    pairs = (route.monomers for route in formal_routes_of(unit) if len(route.monomers) == 2)
    return {a: b for pair in pairs for a, b in permutations(pair) if use_of(a) is Use.DIISOCYANATE and use_of(b)}
