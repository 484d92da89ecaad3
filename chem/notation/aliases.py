"""Labels that are drawn in place of an atom. The table of abbreviations is model-compiled."""

import re

from rdkit import Chem

from polyseek.chem.descriptors.keys import SYMBOLS
from polyseek.chem.errors import RowError

END_LABEL = re.compile(r"\*|e\*|_?R#?\d*|A|Zz|Pol|star_e|_AP\d")
ALIAS = "molFileAlias"

# The first atom takes the label's bonds. A label has one bond, unless it is among the bridges.
_GROUPS = {
    label: smiles
    for labels, smiles in {
        "Me CH3 H3C": "C",
        "Et C2H5": "CC",
        "Pr nPr n-Pr": "CCC",
        "iPr i-Pr": "C(C)C",
        "Bu nBu n-Bu": "CCCC",
        "tBu t-Bu": "C(C)(C)C",
        "Ph C6H5": "c1ccccc1",
        "Bn": "Cc1ccccc1",
        "Ac": "C(C)=O",
        "OAc AcO": "OC(C)=O",
        "Ts": "S(=O)(=O)c1ccc(C)cc1",
        "OH HO": "O",
        "OMe MeO OCH3 H3CO": "OC",
        "OEt EtO": "OCC",
        "NH2 H2N": "N",
        "SH HS": "S",
        "CN": "C#N",
        "NO": "N=O",
        "NO2 O2N": "[N+](=O)[O-]",
        "CF3 F3C": "C(F)(F)F",
        "CHO OHC": "C=O",
        "COOH CO2H HOOC": "C(=O)O",
        "COOMe CO2Me MeO2C COOCH3": "C(=O)OC",
        "COOEt CO2Et EtO2C": "C(=O)OCC",
        "CONH2": "C(N)=O",
        "SO3H": "S(=O)(=O)O",
        "TMS SiMe3": "[Si](C)(C)C",
    }.items()
    for label in labels.split()
}
_BRIDGES = {"CO": "C=O", "CH2": "C", "H2C": "C", "NH": "N", "HN": "N", "CF2": "C(F)F", "SO2": "S(=O)=O"}


def is_label(symbol: str) -> bool:
    """Whether a drawing's atom symbol is other than an element. CN is a nitrile, and Ar is not argon."""
    return symbol in _GROUPS or symbol in _BRIDGES or symbol == "Ar" or symbol.capitalize() not in SYMBOLS


def has_r_group(ladder: Chem.Mol) -> bool:
    """Whether some R is a side group. Programs write four ends as four R, all bare or all numbered."""
    are_bare = [label == "R" for label in map(_label_of, ladder.GetAtoms()) if re.fullmatch(r"_?R#?\d*", label)]
    return bool(are_bare) and (len(are_bare) != 4 or len(set(are_bare)) > 1)


def _label_of(atom: Chem.Atom) -> str:
    names = (atom.GetProp(name).strip() for name in (ALIAS, "atomLabel", "dummyLabel") if atom.HasProp(name))
    return next(names, "").removesuffix("_p")


def expand_aliases(mol: Chem.RWMol) -> None:
    """Draw out each label. The atoms that were there keep their indices."""
    for atom in list(mol.GetAtoms()):
        if label := _label_of(atom):
            _replace(mol, atom.GetIdx(), label)


def _replace(mol: Chem.RWMol, index: int, label: str) -> None:
    atom = mol.GetAtomWithIdx(index)
    valence = sum(bond.GetBondTypeAsDouble() for bond in atom.GetBonds())
    if END_LABEL.fullmatch(label):
        mol.ReplaceAtom(index, Chem.Atom(0))
    elif smiles := {1: _GROUPS, 2: _BRIDGES}.get(int(valence), {}).get(label):
        group = Chem.MolFromSmiles(smiles, sanitize=False)
        first, *rest = group.GetAtoms()
        mol.ReplaceAtom(index, first)
        places = [index, *map(mol.AddAtom, rest)]
        for bond in group.GetBonds():
            mol.AddBond(places[bond.GetBeginAtomIdx()], places[bond.GetEndAtomIdx()], bond.GetBondType())
    elif label in SYMBOLS and label != "Ar":
        atom.SetAtomicNum(Chem.GetPeriodicTable().GetAtomicNumber(label))
    else:
        detail = f"atom {index + 1} is '{label}', which is not an element or a known abbreviation; draw the group out."
        raise RowError("unknown element", detail)
