"""Test a design's recipe against the bounds on its monomers' shares."""

from collections.abc import Iterator, Sequence

from rdkit import Chem

from polyseek.chem.copolymers.composition import Composition, as_composition
from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.reactions.forwards import polymerise
from polyseek.chem.recipes.obstacles import Units, step_of
from polyseek.chem.recipes.shares import ShareBound
from polyseek.chem.smiles import parse_polymer

_TOLERANCE = 1e-6


def broken_shares(psmiles: str, units: Units, bounds: Sequence[ShareBound]) -> Iterator[str]:
    """Read a polymer from its text, make each unit from its monomers, and name each share that is out of bounds."""
    polymer = as_composition(parse_polymer(psmiles))
    for (unit, _), monomers in zip(polymer.components, units, strict=True):
        made = polymerise(monomers) if monomers else None
        if monomers and (not made or polymer_id(made.unit) != polymer_id(unit)):
            yield f"route: a unit is not the polymer of {' and '.join(monomers)}"
            return
    for bound in bounds:
        share = _by_weight(polymer, units, bound) if bound.by_weight else _by_mole(polymer, units, bound)
        if not bound.low - _TOLERANCE <= share <= bound.high + _TOLERANCE:
            yield f"fraction {bound.label}: the share {share:g} is outside {bound.low:g} to {bound.high:g}"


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
