"""A repeat unit as an RDKit molecule."""

from functools import cache, lru_cache

from rdkit import Chem

from polyseek.chem.graph.unit import Atom, RepeatUnit

BOND_TYPES = {1: Chem.BondType.SINGLE, 2: Chem.BondType.DOUBLE, 3: Chem.BondType.TRIPLE}


def to_mol(unit: RepeatUnit) -> Chem.Mol:
    """Build the open unit with aromaticity perceived. Atom and bond indices carry over; two `*` follow."""
    return perceived(open_mol(unit))


def perceived(mol: Chem.Mol) -> Chem.Mol:
    """The same molecule, sanitised, with its charges left where they are."""
    Chem.SanitizeMol(mol, Chem.SANITIZE_ALL ^ Chem.SANITIZE_CLEANUP_ORGANOMETALLICS ^ Chem.SANITIZE_CLEANUP)
    return mol


def write_unit(unit: RepeatUnit, aromatic: bool) -> str:
    """PSMILES with two `*`. Unless it is `aromatic`, it keeps the unit's own bond orders."""
    return str(Chem.MolToSmiles(to_mol(unit) if aromatic else open_mol(unit)))


@lru_cache(maxsize=1 << 3)
def stretch_of(unit: RepeatUnit, flank: int) -> Chem.Mol:
    """A unit with so many more on either side. Callers share the molecule, and must not change it."""
    return to_mol(unit.repeated(2 * flank + 1))


def open_mol(unit: RepeatUnit, cuts: int = 1) -> Chem.Mol:
    """The unit as drawn, with so many of its last bonds open and nothing perceived."""
    mol = Chem.RWMol()
    add_atom, add_bond = mol.AddAtom, mol.AddBond
    for atom in unit.atoms:
        add_atom(atom_template(atom))
    for first, second, order in unit.bonds[:-cuts]:
        add_bond(first, second, BOND_TYPES[order])
    for *ends, order in unit.bonds[-cuts:]:
        for end in ends:
            mol.AddBond(end, mol.AddAtom(Chem.Atom(0)), BOND_TYPES[order])
    mol.UpdatePropertyCache(strict=False)
    return mol


@cache
def atom_template(atom: Atom) -> Chem.Atom:
    template = Chem.Atom(atom.symbol)
    template.SetNumExplicitHs(atom.hydrogens)
    template.SetFormalCharge(atom.charge)
    template.SetNoImplicit(True)
    return template
