"""A repeat unit as an RDKit molecule."""

from rdkit import Chem

from polyseek.chem.graph.unit import RepeatUnit

BOND_TYPES = {1: Chem.BondType.SINGLE, 2: Chem.BondType.DOUBLE, 3: Chem.BondType.TRIPLE}


def to_mol(unit: RepeatUnit) -> Chem.Mol:
    """Build the open unit with aromaticity perceived. Atom and bond indices carry over; two `*` follow."""
    mol = open_mol(unit)
    Chem.SanitizeMol(mol, Chem.SANITIZE_ALL ^ Chem.SANITIZE_CLEANUP_ORGANOMETALLICS ^ Chem.SANITIZE_CLEANUP)
    return mol


def open_mol(unit: RepeatUnit) -> Chem.Mol:
    """The open unit as drawn, with nothing perceived."""
    mol = Chem.RWMol()
    for symbol, hydrogens, charge in unit.atoms:
        atom = Chem.Atom(symbol)
        atom.SetNumExplicitHs(hydrogens)
        atom.SetFormalCharge(charge)
        atom.SetNoImplicit(True)
        mol.AddAtom(atom)
    for first, second, order in unit.bonds[:-1]:
        mol.AddBond(first, second, BOND_TYPES[order])
    head, tail, order = unit.connecting_bond
    for end in (head, tail):
        mol.AddBond(end, mol.AddAtom(Chem.Atom(0)), BOND_TYPES[order])
    mol.UpdatePropertyCache(strict=False)
    return mol
