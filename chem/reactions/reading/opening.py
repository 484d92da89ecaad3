"""The unit of a monomer that opens a double bond or a ring, whether or not the families would propose it."""

from rdkit import Chem

from polyseek.chem.reactions.rewriting import pattern

_DIENE = "[C;!R]=[C;!R]-[C;!R]=[C;!R]"
_ACRYLIC = "[CH2]=[C;$(CC(=O)[O,N]),$(Cc)]"
# Ketene acetals, pinenes and vinylcyclopropanes open a ring as they add, and large rings open by metathesis.
# 'Polybenzoxazine' and the like name a class, and not the addition polymer of that ring.
_REARRANGES = "[$(C=C(O)O),$(C=C[r3,r4]),$([C;R;!r5;!r6]=@C),$([C;!$(CF)](=@C)-@[!#6])]"
# A lactone, a thiolactone, a lactam that is not a solvent as N-methylpyrrolidone is, or a cyclic phosphoester.
_CYCLIC_ACYL = "[$(C(=[O,S])[CX4]),$(P=O)]-@[O,S,NH;$(*[CX4])]"


def added_unit(monomer: str, keeps_rings: bool = False) -> str | None:
    """The PSMILES of addition across a monomer's one C=C, or its one acrylic or styrenic one. It may be a salt's."""
    mol = Chem.MolFromSmiles(monomer)
    if is_a_mixture(mol):
        return None
    acrylic = mol.GetSubstructMatches(pattern(_ACRYLIC))
    is_acrylic = len(acrylic) == 1 and not mol.HasSubstructMatch(pattern(_DIENE))
    bonds = acrylic if is_acrylic else mol.GetSubstructMatches(pattern("C=C"))
    if len(bonds) != 1 or (mol.HasSubstructMatch(pattern(_REARRANGES)) and not keeps_rings):
        return None
    return opened(mol, bonds[0], Chem.BondType.SINGLE)


def opened_ring(monomer: str) -> str | None:
    """The PSMILES of a ring with one ester, thioester or amide bond, of any size."""
    mol = Chem.MolFromSmiles(monomer)
    bonds = mol.GetSubstructMatches(pattern(_CYCLIC_ACYL))
    units = {opened(mol, bond, None) for bond in bonds}
    has_another_way = (
        "." in monomer or len({acyl for acyl, _ in bonds}) > 1 or mol.HasSubstructMatch(pattern("[$(C=C),$(OO)]"))
    )
    return units.pop() if len(units) == 1 and not has_another_way else None


def opened_by_metathesis(monomer: str) -> str | None:
    """The PSMILES of a norbornene or an oxanorbornene that has no other C=C."""
    mol = Chem.MolFromSmiles(monomer)
    strained = mol.GetSubstructMatch(pattern("[CH]1=[CH]C2~*~*C1*2"))
    if not strained or "." in monomer or len(mol.GetSubstructMatches(pattern("C=C"))) > 1:
        return None
    return opened(mol, strained[:2], None, Chem.BondType.DOUBLE)


def opens_either_way(monomer: str) -> bool:
    """Whether a monomer has both a ring that may open and a C=C, which is not the acrylic one that would go first."""
    mol = Chem.MolFromSmiles(monomer)
    has_ring = any(mol.HasSubstructMatch(pattern(ring)) for ring in (_CYCLIC_ACYL, "C(=S)-@[O,S]"))
    return has_ring and mol.HasSubstructMatch(pattern("C=C")) and not mol.HasSubstructMatch(pattern(_ACRYLIC))


def is_a_mixture(mol: Chem.Mol) -> bool:
    """Whether there are several molecules, and not just the ions of a salt."""
    parts = Chem.GetMolFrags(mol, asMols=True)
    return len(parts) > 1 and not all(map(Chem.GetFormalCharge, parts))


def opened(
    mol: Chem.Mol, atoms: tuple[int, ...], left: Chem.BondType | None, ends: Chem.BondType = Chem.BondType.SINGLE
) -> str:
    """The PSMILES with an open end on each of two atoms, between which a single bond is `left`, or none."""
    unit = Chem.RWMol(mol)
    unit.RemoveBond(*atoms)
    if left:
        unit.AddBond(*atoms, left)
    for atom in atoms:
        unit.AddBond(atom, unit.AddAtom(Chem.Atom(0)), ends)
    Chem.SanitizeMol(unit)
    return str(Chem.MolToSmiles(unit))
