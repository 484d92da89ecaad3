"""What a compound is to a formulator: a resin, a hardener, a diluent or a polyol. Model-compiled."""

from collections import Counter
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from rdkit.Chem.Descriptors import MolWt

from polyseek.chem.patterns import parse_smarts
from polyseek.chem.recipes.groups import structure


class Use(StrEnum):
    """The value is what a description calls it."""

    EPOXY_RESIN = "epoxy resin"
    FLEXIBLE_EPOXY = "aliphatic diglycidyl ether"
    INTERNAL_EPOXY = "cycloaliphatic or fatty epoxide"
    MONOEPOXIDE = "monoglycidyl ether"
    ALIPHATIC_AMINE = "aliphatic amine"
    AROMATIC_AMINE = "aromatic amine"
    ANHYDRIDE = "anhydride"
    ANHYDRIDE_ACID = "anhydride acid"
    DIACID = "diacid"
    POLYACID = "polyacid"
    POLYPHENOL = "polyphenol"
    DIOL = "diol"
    SHORT_POLYOL = "short polyol"
    LONG_DIOL = "long diol"
    LONG_POLYOL = "long polyol"
    DIISOCYANATE = "diisocyanate"
    POLYISOCYANATE = "polyisocyanate"
    MONOACRYLATE = "mono(meth)acrylate"
    POLYACRYLATE = "multifunctional (meth)acrylate"
    THIOL = "polythiol"
    ENE = "polyene"


class Ingredient(NamedTuple):
    """`groups` is how many of its groups react. An amine has one for each N–H, and an anhydride one for each ring."""

    smiles: str
    use: Use
    groups: int
    molar_mass: float


# Each pattern is one atom of its group.
_GROUPS = {
    "epoxide": "[OX2;r3]",
    "amine": "[NX3+0;!H0;!$(N[C,S,P]=[O,S,N]);!$(N[N,O]);!$(NC#N)]",
    "anhydride": "[OX2;R;$(O(C=O)C=O)]",
    "acid": "[OX2H;$(OC=O)]",
    "alcohol": "[OX2H;$(O[CX4;!H0])]",
    "phenol": "[OX2H;$(Oc)]",
    "isocyanate": "[CX2;$(C(=O)=N)]",
    "acrylate": "[CH2;$(C=[C;H1,$(C[CH3])]C(=O)O[#6])]",
    "thiol": "[SX2H;$(S[CX4])]",
    "ene": "[CH2;$(C=[CH][$([CH2][O,N,n]),$(O[CX4])])]",
}
# With one of these a compound is a salt, reacts in a way of its own, or is not safe to heat.
_UNFIT = parse_smarts(
    "[$([+,-]),$([Cl,Br,I][CX4,$(C=O),S,P,Si]),$([CH]=O),$(OO),$([OH][S,P,B,N]),$(N[NH2]),$([Si]O[CX4]),"
    "$([CH2]=[CH]c),$([OH][CX4H0]),$([NH2]C=[O,N,S]),$([nH]),$(C#C),$(C(=O)([#7,#8])OC=O),!#6&!#7&!#8&!#9&!#14&!#15&!#16&!#17&!#35]"
)
_GLYCIDYL = parse_smarts("[CH2]1O[CH]1[CH2][O,N,n]")
_RING = parse_smarts("[R;!r3]")
_ARYL_AMINE = parse_smarts("[NH2]c")
_ALKYL_AMINE = parse_smarts("[NX3;!H0;!$(Nc);!$(NC=O)]")
# Such acids lose carbon dioxide long before they are esterified.
_FRAGILE_ACID = parse_smarts("[OH;$(OC(=O)C=O),$(OC(=O)[CX4]C=O)]")
_LONG = 350  # g/mol. A shorter polyol, or one that is largely rings, is a chain extender or a cross-linker.
_FEWEST_ATOMS = 8  # A smaller epoxide boils off, and is a poison.


@lru_cache(maxsize=1 << 14)
def ingredient(smiles: str) -> Ingredient | None:
    """Return None for a compound that is of no use in a resin, or has groups of kinds that would both react."""
    mol = structure(smiles)
    if "." in smiles or mol.HasSubstructMatch(_UNFIT):
        return None
    counts: Counter[str] = Counter()
    for group, smarts in _GROUPS.items():
        for (atom,) in mol.GetSubstructMatches(parse_smarts(smarts)):
            counts[group] += mol.GetAtomWithIdx(atom).GetTotalNumHs() if group == "amine" else 1
    if counts.keys() in ({"epoxide", "alcohol"}, {"acrylate", "alcohol"}):
        del counts["alcohol"]  # That of an advanced resin, or of a hydroxyalkyl ester, is left as it is.
    mass = float(MolWt(mol))
    use = _use_by_groups(smiles, counts, mass)
    return Ingredient(smiles, use, counts.total(), mass) if use else None


def use_of(smiles: str) -> Use | None:
    part = ingredient(smiles)
    return part.use if part else None


def _use_by_groups(smiles: str, counts: Counter[str], mass: float) -> Use | None:
    if counts == {"anhydride": 1, "acid": 1}:
        return Use.ANHYDRIDE_ACID
    if len(counts) != 1:
        return None
    mol, ((group, number),) = structure(smiles), counts.items()
    match group:
        case "epoxide":
            return _use_of_epoxide(smiles, number)
        case "acrylate":
            return Use.POLYACRYLATE if number > 1 else Use.MONOACRYLATE
        case "anhydride":
            return Use.ANHYDRIDE if number == 1 else None
        case _ if number < 2:
            return None
        case "amine" if number > 2 and not mol.HasSubstructMatch(_ARYL_AMINE):
            return Use.ALIPHATIC_AMINE
        case "amine" if number > 2 and not mol.HasSubstructMatch(_ALKYL_AMINE):
            return Use.AROMATIC_AMINE
        case "acid" if not mol.HasSubstructMatch(_FRAGILE_ACID):
            return Use.DIACID if number == 2 else Use.POLYACID
        case "alcohol" if mass < _LONG or 3 * len(mol.GetSubstructMatches(_RING)) > mol.GetNumAtoms():
            return Use.DIOL if number == 2 else Use.SHORT_POLYOL if number <= 4 else None
        case "alcohol":
            return Use.LONG_DIOL if number == 2 else Use.LONG_POLYOL
        case "isocyanate":
            return Use.DIISOCYANATE if number == 2 else Use.POLYISOCYANATE
    return {"phenol": Use.POLYPHENOL, "thiol": Use.THIOL, "ene": Use.ENE}.get(group)


def _use_of_epoxide(smiles: str, number: int) -> Use | None:
    mol = structure(smiles)
    glycidyls = len(mol.GetSubstructMatches(_GLYCIDYL))
    if mol.GetNumAtoms() < _FEWEST_ATOMS:
        return None
    if number == 1:
        return Use.MONOEPOXIDE if glycidyls else None
    if glycidyls < number:
        return Use.INTERNAL_EPOXY
    return Use.EPOXY_RESIN if number > 2 or mol.HasSubstructMatch(_RING) else Use.FLEXIBLE_EPOXY
