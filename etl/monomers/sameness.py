"""Whether two drawings of a monomer are one compound, or isomers."""

from rdkit import Chem, rdBase
from rdkit.Chem.rdMolDescriptors import CalcMolFormula

from polyseek.etl.monomers.compounds import has_a_metal

_SKELETON = 14  # An InChIKey's first block is the same for stereoisomers and common tautomers.
# Water, and the inhibitors MEHQ, BHT, 4-tert-butylcatechol and phenothiazine.
_ADDITIVES = (
    "O",
    "COc1ccc(O)cc1",
    "Cc1cc(C(C)(C)C)c(O)c(C(C)(C)C)c1",
    "CC(C)(C)c1ccc(O)c(O)c1",
    "c1ccc2c(c1)Nc1ccccc1S2",
)
_HYDROQUINONE = "Oc1ccc(O)cc1"


def parent_compound(smiles: str) -> str:
    """The monomer itself, from the canonical SMILES of its racemate or hydrate, or of it with an inhibitor.

    >>> parent_compound("CC(O)C(=O)O.CC(O)C(=O)O.O")
    'CC(O)C(=O)O'
    """
    if "." not in smiles:
        return smiles
    pieces = smiles.split(".")
    ions = [piece for piece in pieces if Chem.GetFormalCharge(Chem.MolFromSmiles(piece))]
    # The like ligands of a metal are no racemate.
    neutral = [piece for piece in (pieces if has_a_metal(smiles) else dict.fromkeys(pieces)) if piece not in ions]
    # Hydroquinone is a monomer too, and an inhibitor only beside an alkene.
    additives = (*_ADDITIVES, _HYDROQUINONE) if "C=C" in smiles else _ADDITIVES
    kept = ions + [piece for piece in neutral if piece not in additives]
    kept = kept or [piece for piece in neutral if piece != "O"] or neutral
    return str(Chem.CanonSmiles(".".join(kept)))


def are_one_compound(first: str, second: str) -> bool:
    """Whether two canonical SMILES differ at most in protons, in their tautomer, or in what `parent_compound` drops."""
    if first == second:
        return True
    with rdBase.BlockLogs():
        first, second = parent_compound(first), parent_compound(second)
        keys = [Chem.MolToInchiKey(Chem.MolFromSmiles(smiles))[:_SKELETON] for smiles in (first, second)]
    return first == second or bool(keys[0] and keys[0] == keys[1])


def are_isomers(first: str, second: str) -> bool:
    """Whether two SMILES have the same formula and charge."""
    with rdBase.BlockLogs():
        return bool(CalcMolFormula(Chem.MolFromSmiles(first)) == CalcMolFormula(Chem.MolFromSmiles(second)))


def are_ring_isomers(first: str, second: str) -> bool:
    """Whether two SMILES have the same rings and the same groups on them, wherever those sit."""
    return are_isomers(first, second) and _rings_and_groups(first) == _rings_and_groups(second)


def _rings_and_groups(smiles: str) -> list[str]:
    mol = Chem.RWMol(Chem.MolFromSmiles(smiles))
    for ring_atom, substituent in mol.GetSubstructMatches(Chem.MolFromSmarts("[R]!@*")):
        mol.RemoveBond(ring_atom, substituent)
    return sorted(Chem.MolToSmiles(mol).split("."))
