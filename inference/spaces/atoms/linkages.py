"""Which atoms of an example stay, so that a design keeps its family and one of its monomers."""

from collections.abc import Collection
from dataclasses import replace

from polyseek.chem.graph.forms import single_bond_cuts
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.reactions.backwards import Disconnection
from polyseek.inference.spaces.atoms.seed_from_example import Example

_REACH = 2  # Bonds from a residue's end that a linkage can span, as in a urethane or an acrylate's ester.


def keeping(name: str, route: Disconnection, kept: int | None, rho: int) -> Example | None:
    """The route's polymer with its linkages pinned, and also the monomer at place `kept`.

    None if that leaves nothing to design.
    """
    unit = route.unit
    if unit.connecting_bond.first == unit.connecting_bond.second or not (cuts := single_bond_cuts(unit)):
        return None
    example = Example(name, cuts[0], rho)
    fixed = route.atoms[kept] if kept is not None else frozenset()
    designed = set(range(len(unit.atoms))) - fixed
    pinned = {example.root_of(atom) for atom in fixed | _linkage_atoms(route, designed)}
    return replace(example, pinned=frozenset(pinned)) if example.trees.keys() - pinned else None


def _linkage_atoms(route: Disconnection, designed: Collection[int]) -> set[int]:
    """The designed residue's ends, and the heteroatoms and carbonyls next to them.

    In chain growth the ends carry the side groups, so they stay free unless a carbonyl makes them an acrylic's.
    """
    unit = route.unit
    ends = {atom for link in route.cuts for atom in unit.edges[link] if atom in designed}
    linkage = {atom for atom in ends if _is_functional(unit, atom)}
    frontier = ends
    for _ in range(_REACH):
        beside = {other for atom in frontier for other, bond in unit.neighbours[atom] if bond not in unit.ring_bonds}
        frontier = {atom for atom in beside if atom in designed and _is_functional(unit, atom)}
        linkage |= frontier
    is_acrylic = route.reaction.family in ("acrylate", "methacrylate", "acrylamide")
    return linkage | ends if is_acrylic or not route.reaction.cut else linkage & unit.backbone_atoms


def _is_functional(unit: RepeatUnit, atom: int) -> bool:
    bonds = ((unit.atoms[other].symbol, unit.bonds[bond].order) for other, bond in unit.neighbours[atom])
    return unit.atoms[atom].symbol in ("N", "O", "S") or ("O", 2) in bonds
