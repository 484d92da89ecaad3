"""Name the stereoisomer of a monomer that a polymer was drawn with."""

import re

from rdkit import Chem, rdBase

from polyseek.chem.reactions.roles import Role
from polyseek.etl.recipes.namings import Naming, registered_stereoisomers

_STEREO_MARK = re.compile(r"[@/\\]")


def drawn_naming(psmiles: str, monomer: str, role: Role) -> Naming | None:
    """The naming of the isomer that is drawn, which is empty if that isomer is not registered.

    None if the drawing leaves the monomer's stereochemistry open.
    """
    chain = _three_units(psmiles) if _STEREO_MARK.search(psmiles) else None
    residues = role.residues(monomer)
    if chain is None or not residues or not _has_stereo_at(chain, residues[0]):
        return None
    for isomer in registered_stereoisomers(monomer):
        is_whole = all(element.specified for element in Chem.FindPotentialStereo(Chem.MolFromSmiles(isomer.smiles)))
        for residue in role.residues(isomer.smiles) if is_whole else ():
            if _STEREO_MARK.search(residue) and chain.HasSubstructMatch(_query(residue), useChirality=True):
                return Naming(isomer.name, isomer.cas)
    return Naming()


def _three_units(psmiles: str) -> Chem.Mol | None:
    """A monomer is whole in these, wherever the unit is cut. None for anything but one plain repeat unit."""
    with rdBase.BlockLogs():
        unit = Chem.MolFromSmiles(psmiles)
    ends = [atom.GetIdx() for atom in unit.GetAtoms() if not atom.GetAtomicNum()] if unit else []
    if len(ends) != 2 or len(Chem.GetMolFrags(unit)) != 1:
        return None
    chain = Chem.Mol()
    for joints in ((0, 1), (1, 2), (2, 0)):
        for end, joint in zip(ends, joints, strict=True):
            unit.GetAtomWithIdx(end).SetAtomMapNum(joint)
        chain = Chem.CombineMols(chain, unit)
    return Chem.MolFromSmiles(Chem.MolToSmiles(Chem.molzip(chain)))


def _query(residue: str) -> Chem.Mol:
    options = Chem.AdjustQueryParameters.NoAdjustments()
    options.makeDummiesQueries = True
    return Chem.AdjustQueryProperties(Chem.MolFromSmiles(residue), options)


def _has_stereo_at(chain: Chem.Mol, residue: str) -> bool:
    """Whether the chain marks a centre or a double bond within the residue."""
    marked = {atom.GetIdx() for atom in chain.GetAtoms() if atom.GetChiralTag() != Chem.ChiralType.CHI_UNSPECIFIED}
    marked |= {bond.GetBeginAtomIdx() for bond in chain.GetBonds() if bond.GetStereo() != Chem.BondStereo.STEREONONE}
    query = _query(residue)
    inner = [atom.GetIdx() for atom in query.GetAtoms() if atom.GetAtomicNum()]
    return any(match[place] in marked for match in chain.GetSubstructMatches(query) for place in inner)
