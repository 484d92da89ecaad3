"""Test a design's recipe against the bounds on its monomers' shares."""

from collections.abc import Iterable, Iterator, Sequence

from rdkit import Chem

from polyseek.chem.copolymers.composition import Composition, as_composition
from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.networks.network import Network
from polyseek.chem.reactions.forwards import polymerise
from polyseek.chem.recipes.obstacles import Units, step_of
from polyseek.chem.recipes.shares import ShareBound
from polyseek.chem.smiles import parse_polymer

_TOLERANCE = 1e-6


def broken_shares(psmiles: str, units: Units, bounds: Sequence[ShareBound]) -> Iterator[str]:
    """Read a polymer from its text, make each unit from its monomers, and name each share that is out of bounds."""
    if isinstance(read := parse_polymer(psmiles), Network):
        yield from _outside((bound, _of_mixture(read, bound)) for bound in bounds)
        return
    polymer = as_composition(read)
    for (unit, _), monomers in zip(polymer.components, units, strict=True):
        made = polymerise(monomers) if monomers else None
        if monomers and (not made or polymer_id(made.unit) != polymer_id(unit)):
            yield f"route: a unit is not the polymer of {' and '.join(monomers)}"
            return
    yield from _outside(
        (bound, (_by_weight if bound.by_weight else _by_mole)(polymer, units, bound)) for bound in bounds
    )


def _outside(shares: Iterable[tuple[ShareBound, float]]) -> Iterator[str]:
    for bound, share in shares:
        if not bound.low - _TOLERANCE <= share <= bound.high + _TOLERANCE:
            yield f"fraction {bound.label}: the share {share:g} is outside {bound.low:g} to {bound.high:g}"


def _of_mixture(network: Network, bound: ShareBound) -> float:
    named, all_of_side = [0.0, 0.0], [0.0, 0.0]
    for monomer, moles in network.shares:
        side, amount = int(monomer.sites_by_side[0] == 0), moles * (_mass(monomer.smiles) if bound.by_weight else 1)
        all_of_side[side] += amount
        named[side] += amount * bound.counts_in_mixture(monomer)
    is_of_kind = bound.of_one_kind and not bound.by_weight and any(named)
    return sum(named) / sum(total for total, part in zip(all_of_side, named, strict=True) if part or not is_of_kind)


def _by_weight(polymer: Composition, units: Units, bound: ShareBound) -> float:
    share = 0.0
    for component, weight, monomers in zip(polymer.components, polymer.weight_fractions, units, strict=True):
        if monomers:
            masses = [_mass(residue) for residue in step_of(monomers).residues]
            counted = zip(masses, _counted(monomers, component.ions, bound), strict=True)
            share += weight * sum(mass for mass, counts in counted if counts) / sum(masses)
    return share


def _by_mole(polymer: Composition, units: Units, bound: ShareBound) -> float:
    named = others = 0.0
    for (component, fraction), monomers in zip(polymer.shares, units, strict=True):
        counted = _counted(monomers, component.ions, bound) if monomers else [False]
        if bound.of_one_kind and len(counted) == 2 and not step_of(monomers).reaction.links:
            counted = [any(counted)]
        named += fraction * counted.count(True)
        others += fraction * counted.count(False)
    return named / (named + others)


def _counted(monomers: tuple[str, ...], ions: Sequence[str], bound: ShareBound) -> list[bool]:
    step = step_of(monomers)
    blocks = zip(step.monomers, step.reaction.roles, step.residues, strict=False)
    return [bound.names(smiles, ions) or bound.counts(role.name, residue) for smiles, role, residue in blocks]


def _mass(residue: str) -> float:
    return sum(atom.GetMass() for atom in Chem.AddHs(Chem.MolFromSmiles(residue)).GetAtoms())
