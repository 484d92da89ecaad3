"""The two-layer split of a repeat unit into its interior and the fringe trees around it."""

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from rdkit import Chem, rdBase

from polyseek.chem.errors import PolyseekError
from polyseek.chem.graph.mols import BOND_TYPES
from polyseek.chem.graph.unit import Atom, Bond, Element, RepeatUnit

DEFAULT_RHO = 2
MAX_RHO = 20


class Branch(NamedTuple):
    order: int
    tree: "FringeTree"


class FringeTree(NamedTuple):
    """An atom and all that hangs from it. `branches` is sorted, so equal trees compare equal."""

    element: Element
    hydrogens: int = 0
    charge: int = 0
    branches: tuple[Branch, ...] = ()

    @property
    def free_valence(self) -> int:
        """What the root has left for interior bonds."""
        return self.element.valence + self.charge - self.hydrogens - sum(order for order, _ in self.branches)

    @property
    def height(self) -> int:
        return max((child.height + 1 for _, child in self.branches), default=0)

    def nodes(self) -> Iterator["FringeTree"]:
        """Every heavy atom, the root first."""
        yield self
        for _, child in self.branches:
            yield from child.nodes()

    def grow(self, root: int, atoms: list[Atom], bonds: list[Bond]) -> None:
        """Append the atoms below the root, which is `atoms[root]`, to a unit under construction."""
        for order, child in self.branches:
            bonds.append(Bond(root, len(atoms), order))
            atoms.append(child.atom)
            child.grow(len(atoms) - 1, atoms, bonds)

    @property
    def atom(self) -> Atom:
        return Atom(self.element.symbol, self.hydrogens, self.charge)

    def __str__(self) -> str:
        """SMILES with one `*` on the root for each free valence, such as `*C(*)=O`."""
        return _write(self, ["*"] * (self.free_valence - 1), self.free_valence, "*")


def split_layers(unit: RepeatUnit, rho: int = DEFAULT_RHO) -> dict[int, FringeTree]:
    """Strip the leaves `rho` times, and map each atom that remains (the interior) to its fringe tree."""
    degree = [len(pairs) for pairs in unit.neighbours]
    trees = dict(enumerate(map(_bare_tree, unit.atoms, unit.elements)))
    for _ in range(rho):
        for leaf in [index for index in trees if degree[index] == 1]:
            hanging = trees.pop(leaf)
            parent, bond = next(pair for pair in unit.neighbours[leaf] if pair[0] in trees)
            trees[parent] = _with_branch(trees[parent], unit.bonds[bond].order, hanging)
            degree[parent] -= 1
    return trees


@cache
def _bare_tree(atom: Atom, element: Element) -> FringeTree:
    return FringeTree(element, atom.hydrogens, atom.charge)


@lru_cache(maxsize=1 << 14)
def _with_branch(tree: FringeTree, order: int, hanging: FringeTree) -> FringeTree:
    return tree._replace(branches=tuple(sorted([*tree.branches, Branch(order, hanging)])))


@lru_cache(maxsize=4096)
def parse_tree(text: str) -> FringeTree:
    """Read a fringe tree from SMILES in which the root's interior bonds end in `*`.

    >>> parse_tree("CC(*)*") == parse_tree("*=CC")
    True
    """
    with rdBase.BlockLogs():
        mol = Chem.MolFromSmiles(text, sanitize=False) if text.isascii() and " " not in text.strip() else None
    if mol is None or mol.GetNumAtoms() > 200:
        raise PolyseekError(f"'{text}' is not valid SMILES for a fringe tree")
    orders = {kind: order for order, kind in BOND_TYPES.items()}
    stars = [atom for atom in mol.GetAtoms() if atom.GetAtomicNum() == 0]
    roots = {other.GetIdx() for star in stars for other in star.GetNeighbors()}
    if len(roots) != 1 or mol.GetAtomWithIdx(min(roots)).GetAtomicNum() < 2:
        raise PolyseekError(f"'{text}' needs a * for each interior bond, all on one atom, as in *C(*)=O")
    is_tree = len(Chem.GetMolFrags(mol)) == 1 and mol.GetNumBonds() == mol.GetNumAtoms() - 1
    if not is_tree or any(bond.GetBondType() not in orders for bond in mol.GetBonds()):
        raise PolyseekError(f"'{text}' is not a tree of single, double and triple bonds")
    mol.UpdatePropertyCache(strict=False)

    def read(atom: Chem.Atom, parent: int) -> FringeTree:
        children = [(bond, bond.GetOtherAtom(atom)) for bond in atom.GetBonds()]
        branches = [
            Branch(orders[bond.GetBondType()], read(child, atom.GetIdx()))
            for bond, child in children
            if child.GetAtomicNum() > 1 and child.GetIdx() != parent
        ]
        element = Element(atom.GetSymbol(), atom.GetTotalValence() - atom.GetFormalCharge())
        hydrogens = atom.GetTotalNumHs(includeNeighbors=True)
        return FringeTree(element, hydrogens, atom.GetFormalCharge(), tuple(sorted(branches)))

    return read(mol.GetAtomWithIdx(roots.pop()), -1)


# The valences that SMILES fills with hydrogens when an atom is written without brackets.
_USUAL_VALENCES = {"B": (3,), "C": (4,), "N": (3,), "O": (2,), "P": (3, 5), "S": (2, 4, 6)} | dict.fromkeys(
    ("F", "Cl", "Br", "I"), (1,)
)


def _write(tree: FringeTree, stars: list[str], outside: int, prefix: str) -> str:
    bonded = outside + sum(order for order, _ in tree.branches)
    usual = next((v for v in _USUAL_VALENCES.get(tree.element.symbol, ()) if v >= bonded), None)
    atom = tree.element.symbol
    if tree.charge or usual != bonded + tree.hydrogens:
        hydrogens = {0: "", 1: "H"}.get(tree.hydrogens, f"H{tree.hydrogens}")
        charge = {0: "", 1: "+", -1: "-"}.get(tree.charge, f"{tree.charge:+}")
        atom = f"[{atom}{hydrogens}{charge}]"
    parts = stars + [_write(child, [], order, ("", "=", "#")[order - 1]) for order, child in tree.branches[::-1]]
    return prefix + atom + "".join(f"({part})" for part in parts[:-1]) + "".join(parts[-1:])
