"""The two spellings of an alkali salt. A repeat unit has `O[Na]`, and a chemist writes `[O-].[Na+]`."""

from rdkit import Chem

from polyseek.chem.notation.metals import ALKALI_METALS
from polyseek.chem.notation.salts import with_counter_ions

_BOUND_METAL = Chem.MolFromSmarts(f"[{','.join(ALKALI_METALS)};D1]-[#7,#8,#16]")


def as_ions(mol: Chem.Mol) -> Chem.Mol:
    """With each alkali metal as a free cation. The atoms keep their numbers, and any other molecule is returned."""
    if not (bonds := mol.GetSubstructMatches(_BOUND_METAL)):
        return mol
    ionic = Chem.RWMol(mol)
    for metal, anion in bonds:
        ionic.RemoveBond(metal, anion)
        for index, charge in ((metal, 1), (anion, -1)):
            atom = ionic.GetAtomWithIdx(index)
            atom.SetFormalCharge(atom.GetFormalCharge() + charge)
    Chem.SanitizeMol(ionic)
    return ionic.GetMol()


def with_bound_metal(monomer: str) -> str:
    """An alkali salt as routes spell it. Any other compound stays as it is."""
    fragments = Chem.GetMolFrags(Chem.MolFromSmiles(monomer), asMols=True)
    largest, *others = sorted(fragments, key=lambda fragment: -fragment.GetNumAtoms())
    bound, ions, has_guest = with_counter_ions(largest, others)
    return str(Chem.CanonSmiles(Chem.MolToSmiles(bound))) if others and not ions and not has_guest else monomer
