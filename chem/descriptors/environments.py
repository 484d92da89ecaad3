"""Radius-1 atom environments: an atom with its neighbours, in finer types than the descriptors use."""

import re
from typing import NamedTuple

from polyseek.chem.descriptors.fringe import FringeTree, parse_tree
from polyseek.chem.descriptors.keys import AtomClass, parse_element
from polyseek.chem.errors import PolyseekError
from polyseek.chem.graph.mols import to_mol
from polyseek.chem.graph.unit import BOND_SIGNS, Element, RepeatUnit

AROMATIC = ":"
RING = "@"

_NEIGHBOUR = re.compile(r"(:|@?[-=#])([A-Za-z][a-z]?[0-9]?)H([0-9])/([0-9])([-+][0-9])?")


class AtomType(NamedTuple):
    """Written `C4H2/2`: element, hydrogens, heavy neighbours, then any charge. Lower case is aromatic."""

    element: Element
    hydrogens: int
    degree: int
    charge: int
    aromatic: bool

    @property
    def atom_class(self) -> AtomClass:
        return AtomClass(self.element, self.degree)

    def __str__(self) -> str:
        label = str(self.element).lower() if self.aromatic else str(self.element)
        return f"{label}H{self.hydrogens}/{self.degree}{f'{self.charge:+}' if self.charge else ''}"


class BondedAtom(NamedTuple):
    """`bond` is a sign from `bond_sign`."""

    bond: str
    atom: AtomType


class Environment(NamedTuple):
    """An interior atom: its fringe tree, and its interior neighbours in sorted order."""

    tree: FringeTree
    neighbours: tuple[BondedAtom, ...]

    @property
    def centre(self) -> AtomType:
        degree = len(self.tree.branches) + len(self.neighbours)
        aromatic = any(bond == AROMATIC for bond, _ in self.neighbours)
        return AtomType(self.tree.element, self.tree.hydrogens, degree, self.tree.charge, aromatic)

    def __str__(self) -> str:
        return " ".join([str(self.tree), *(f"{bond}{atom}" for bond, atom in self.neighbours)])


def bond_sign(order: int, in_ring: bool, aromatic: bool) -> str:
    """`-`, `=` or `#`, with `@` in front inside a ring; `:` for an aromatic bond of either order."""
    return AROMATIC if aromatic else RING * in_ring + BOND_SIGNS[order]


def aromatic_bonds(unit: RepeatUnit) -> set[int]:
    if not unit.ring_bonds:
        return set()
    mol = to_mol(unit)
    return {index for index in unit.ring_bonds if mol.GetBondWithIdx(index).GetIsAromatic()}


def environments(unit: RepeatUnit, trees: dict[int, FringeTree], aromatic: set[int]) -> dict[int, Environment]:
    """The environment of each interior atom, given `split_layers(unit)` and `aromatic_bonds(unit)`."""
    types = {}
    for atom, tree in trees.items():
        pairs = unit.neighbours[atom]
        in_aromatic_ring = any(bond in aromatic for _, bond in pairs)
        types[atom] = AtomType(tree.element, tree.hydrogens, len(pairs), tree.charge, in_aromatic_ring)
    signs = [bond_sign(b.order, i in unit.ring_bonds, i in aromatic) for i, b in enumerate(unit.bonds)]
    return {
        atom: Environment(
            tree,
            tuple(sorted(BondedAtom(signs[bond], types[w]) for w, bond in unit.neighbours[atom] if w in trees)),
        )
        for atom, tree in trees.items()
    }


def parse_environment(text: str) -> Environment:
    """The inverse of `str(environment)`.

    >>> str(parse_environment("O=C(*)*  -OH0/2 -cH0/3"))
    '*C(*)=O -c4H0/3 -O2H0/2'
    """
    tree, *words = text.split() or [""]
    neighbours = []
    for word in words:
        if not (found := _NEIGHBOUR.fullmatch(word)):
            raise PolyseekError(f"'{word}' is not a bond and a neighbour, such as -CH2/2 or :cH1/2")
        element = parse_element(found[2].capitalize())
        atom = AtomType(element, int(found[3]), int(found[4]), int(found[5] or 0), found[2][0].islower())
        neighbours.append(BondedAtom(found[1], atom))
    if not neighbours:
        raise PolyseekError(f"'{text}' needs a fringe tree and its neighbours, such as '*O* -CH2/2 -CH2/2'")
    return Environment(parse_tree(tree), tuple(sorted(neighbours)))
