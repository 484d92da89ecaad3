"""The repeat units of a drawing as SMILES that keep its wedges and the geometry of its double bonds."""

from rdkit import Chem, rdBase

from polyseek.chem.notation.aliases import expand_aliases

_UNIT_BRACKETS = ("SRU", "MON", "MER", "COP")


def units_with_stereo(drawn: Chem.Mol) -> list[str]:
    """Return the unit in each pair of brackets, or else the whole of an unsanitised molecule.

    A model in three dimensions gives none: each of its centres has some hand, whatever the sample had.
    """
    if drawn.GetNumConformers() and drawn.GetConformer().Is3D():
        return []
    groups = [group for group in Chem.GetMolSubstanceGroups(drawn) if group.GetProp("TYPE") in _UNIT_BRACKETS]
    brackets = [set(group.GetAtoms()) for group in groups]
    mol = Chem.RWMol(drawn)
    Chem.ClearMolSubstanceGroups(mol)
    expand_aliases(mol)
    with rdBase.BlockLogs():
        if Chem.SanitizeMol(mol, catchErrors=True):
            return []
        Chem.AssignStereochemistry(mol, cleanIt=True, force=True)
        innermost = [atoms for atoms in brackets if atoms and not any(other < atoms for other in brackets)]
        units = [_cut_out(mol, atoms, drawn.GetNumAtoms()) for atoms in innermost] or [Chem.MolToSmiles(mol)]
    return [piece for unit in units for piece in unit.split(".") if piece.count("*") == 2]


def _cut_out(mol: Chem.Mol, atoms: set[int], drawn_atoms: int) -> str:
    """Atoms past those that were drawn come from a label, and stay with the atom that had it."""
    crossing = []
    for bond in mol.GetBonds():
        ends = bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()
        if (ends[0] in atoms) != (ends[1] in atoms) and max(ends) < drawn_atoms:
            crossing.append(bond.GetIdx())
    cut = Chem.FragmentOnBonds(mol, crossing, dummyLabels=[(0, 0)] * len(crossing)) if crossing else mol
    inside = next(fragment for fragment in Chem.GetMolFrags(cut) if min(atoms) in fragment)
    return str(Chem.MolFragmentToSmiles(cut, list(inside)))
