"""Cut a step-growth polymer into two monomers, by rules that share nothing with polyseek's. Model-compiled."""

import random
from typing import NamedTuple

from rdkit import Chem, rdBase
from rdkit.Chem import rdChemReactions

FIRST, SECOND = 101, 102  # Isotopes that mark the two sides of a cut
H, SILYL, ACETYL, PHENOXY = "[H]", "[Si](C)(C)C", "C(C)=O", "Oc1ccccc1"
BORONATES = ("B(O)O", "B1OC(C)(C)C(C)(C)O1", "B1OCCCO1")


class Cut(NamedTuple):
    """A linkage, as a reaction that undoes it. Each of `caps` is what the open ends of the two sides may get."""

    name: str
    smarts: str
    caps: list[tuple[str, str]]


def _bond(name: str, first: str, second: str, *caps: tuple[str, str]) -> Cut:
    return Cut(name, f"[{first}:1]-[{second}:2]>>[*:1]-[101*].[*:2]-[102*]", list(caps))


_OPEN = "!r3;!r4;!r5;!r6;!r7"
_ACYL = f"C;{_OPEN};$(C(=O)[#6])"
_ONE_ACYL = "!$(*(C=O)C=O)"
_ARYL = "#6X3;r5,r6;!$(*=O)"
_PULLS = "[$(C=O),$(S(=O)=O),$(P=O),$(C#N),$([N+]=O),$(C(F)(F)F),$([#6;r5,r6]~[#7X2])]"
_ACTIVATED = f"c;$(c:c-{_PULLS}),$(c:c:c:c-{_PULLS}),$(c:n),$(c(:cF):cF)"
_ACIDS = [("O", H), ("Cl", H), ("OC", H), (PHENOXY, H), ("Cl", SILYL)]
# The first that cuts a unit into two monomers is taken, so the linkages that are usually formed last come first.
CUTS = [
    Cut(
        "imide",
        "[C;r5,r6;$(C[#6]):1](=[O:2])-[N;r5,r6](-[C;r5,r6;$(C[#6]):3]=[O:4])-[*:5]"
        ">>[C:1](=[O:2])-[101O]-[C:3]=[O:4].[*:5]-[102*]",
        [(H, "N")] * 5 + [(H, "N=C=O")],
    ),
    Cut(
        "urethane or urea",
        f"[NH;$(N([#6;!$(C=O)])):1]-[C;{_OPEN}:2](=[O,S:3])-[O,N,S:4]>>[NH0:1]=[101C:2]=[*:3].[*:4]-[102*]",
        [(H, H)],
    ),
    _bond("carbonate", f"C;{_OPEN};$(C(=O)([O,#0])O)", "O", ("Cl", H), (PHENOXY, H)),
    _bond("amide", _ACYL, f"N;{_ONE_ACYL}", *_ACIDS),
    _bond("aryl ester", _ACYL, "O;$(Oc)", *_ACIDS, ("O", ACETYL), ("O", ACETYL)),
    _bond("ester, or ester and amide", _ACYL, f"N,O,S;{_ONE_ACYL}", *_ACIDS[:4]),
    Cut(
        "benzazole",
        "[#6:1]-C1=[N:2]-[c:3]:[c:4]-[O,S,N:5]-1>>[*:1]-[101*].[102N:2]-[c:3]:[c:4]-[*:5]",
        [("C(=O)O", H), ("C(=O)O", H), ("C(=O)Cl", H), (f"C(=O){PHENOXY}", H)],
    ),
    Cut("imine", f"[C;{_OPEN}:1]=[N;{_OPEN}:2]>>[101C:1]=O.[102N:2]", [(H, H)]),
    _bond("sulfonate or phosphonate", "$(S(=O)=O),$(P=[O,S])", f"O,N;{_OPEN}", ("Cl", H)),
    _bond("silyl ether", "Si", "O;$(O[#6])", ("Cl", H), ("N(C)C", H)),
    _bond(
        "activated aryl ether",
        _ACTIVATED,
        f"O,SX2;{_OPEN}",
        *[("F", H)] * 3,
        ("Cl", H),
        ("[N+](=O)[O-]", H),
        ("F", SILYL),
    ),
    Cut(
        "quinoxaline",
        "[#6:1]-[c:2]1:[n:3]:[c:4](:[c:8]):[c:5](:[c:9]):[n:6]:[c:7]:1"
        ">>[*:1]-[101C:2](=O)-[C:7]=O.[102N:3]-[c:4](:[c:8]):[c:5](:[c:9])-[N:6]",
        [(H, H)],
    ),
    Cut("oxadiazole", "[#6:1]-C1=NN=[C:2]-O1>>[*:1]-[101*].[102C:2](=O)NN", [("C(=O)O", H)]),
    Cut("triazole", "[C:1]1=[CH:2]-N(-[#6:3])-N=N-1>>[101C:1]#[C:2].[*:3]-[102*]", [(H, "N=[N+]=[N-]")]),
    Cut("hydroxy ether", "[OH:1]-[CH:2]-[CH2:3]-[O,N,S:4]>>[101O:1]1-[C:2]-[C:3]-1.[*:4]-[102*]", [(H, H)]),
    _bond("alkyl ether", f"CH2;{_OPEN}", "$(Oc),SX2", ("Br", H), ("Cl", H)),
    Cut("hydrosilylation", "[Si:1]-[CH2:2]-[CH2:3]>>[Si:1]-[102*].[101C:2]=[C:3]", [(H, H)]),
    Cut(
        "vinylene",
        f"[CH;{_OPEN};$(C[{_ARYL}]):1]=[CH;$(C[{_ARYL}]):2]>>[101C:1]=O.[C:2]-[102*]",
        [(H, "P(=O)(OCC)OCC")],
    ),
    _bond("ethynylene", _ARYL, "C;$(C#C)", ("Br", H), ("I", H)),
    _bond("other aryl ether or amine", "c", f"O,SX2,NX3;{_OPEN}", ("Br", H)),
    _bond("biaryl", _ARYL, _ARYL, *(("Br", cap) for cap in (*BORONATES, "[Sn](C)(C)C"))),
    _bond("anhydride", _ACYL, "O", ("Cl", H)),
    _bond("other ether or amine", f"CH2;{_OPEN}", f"O,NX3;{_OPEN};!$(*C=O)", ("Br", H)),
]


def monomers_of(psmiles: str, rng: random.Random) -> tuple[str, list[str]] | None:
    """The linkage and the SMILES of the two monomers, each in one of the forms that are used. None if no rule cuts."""
    with rdBase.BlockLogs():
        ring = _closed(psmiles)
        for cut in CUTS if ring else ():
            if pairs := _pairs(ring, cut):
                pair, caps = rng.choice(pairs), rng.choice(cut.caps)
                return cut.name, [_capped(part, cap) for part, cap in zip(pair, caps, strict=True)]
    return None


def _closed(psmiles: str) -> Chem.Mol | None:
    """The unit with its ends joined, so that it does not matter where it was cut."""
    mol = Chem.RWMol(Chem.MolFromSmiles(psmiles))
    Chem.RemoveStereochemistry(mol)
    Chem.Kekulize(mol, clearAromaticFlags=True)
    ends = [atom for atom in mol.GetAtoms() if not atom.GetAtomicNum()]
    head, tail = (end.GetNeighbors()[0].GetIdx() for end in ends)
    if head == tail or mol.GetBondBetweenAtoms(head, tail):
        return None
    mol.AddBond(head, tail, ends[0].GetBonds()[0].GetBondType())
    for index in sorted((end.GetIdx() for end in ends), reverse=True):
        mol.RemoveAtom(index)
    return _prepared(mol)


def _prepared(mol: Chem.Mol) -> Chem.Mol | None:
    """Only six-membered rings are aromatic, so that one pattern fits all imides."""
    for atom in mol.GetAtoms():
        if not atom.GetFormalCharge():
            atom.SetNumExplicitHs(0)
            atom.SetNoImplicit(False)
    if Chem.SanitizeMol(mol, Chem.SANITIZE_ALL ^ Chem.SANITIZE_SETAROMATICITY, catchErrors=True):
        return None
    Chem.SetAromaticity(mol, Chem.AromaticityModel.AROMATICITY_MDL)
    return mol


def _pairs(ring: Chem.Mol, cut: Cut) -> list[tuple[str, str]]:
    """The ways in which two cuts leave two molecules, each with one side of both."""
    before, after = cut.smarts.split(">>")
    reaction = rdChemReactions.ReactionFromSmarts(f"{before}>>({after})")
    cuts = [ring]
    for _ in range(2):
        products = (_prepared(product) for mol in cuts for (product,) in reaction.RunReactants((mol,)))
        cuts = list({Chem.MolToSmiles(product): product for product in products if product}.values())
    pairs = set()
    for mol in cuts:
        parts = sorted(Chem.MolToSmiles(mol).split("."), key=lambda part: f"[{FIRST}" not in part)
        marks = [(part.count(f"[{FIRST}"), part.count(f"[{SECOND}")) for part in parts]
        if marks == [(2, 0), (0, 2)] and all(Chem.MolFromSmiles(part).GetNumHeavyAtoms() > 1 for part in parts):
            pairs.add((parts[0], parts[1]))
    return sorted(pairs)


def _capped(part: str, cap: str) -> str:
    mol, end = Chem.MolFromSmiles(part), Chem.MolFromSmarts("[#0]")
    mol = Chem.ReplaceSubstructs(mol, end, Chem.MolFromSmiles(cap), replaceAll=True)[0]
    for atom in mol.GetAtoms():
        atom.SetIsotope(0)
    return Chem.CanonSmiles(Chem.MolToSmiles(mol))
