"""The functional groups that the other tables speak of. Model-compiled.

They are looked for in a monomer's residue, where the groups that form the chain have become open ends, `[#0]`.
"""

from functools import lru_cache
from typing import NamedTuple

from rdkit import Chem

from polyseek.chem.reactions.rewriting import pattern
from polyseek.chem.salts import as_ions


class FunctionalGroup(NamedTuple):
    """`name` reads after "has". A structure has the group if it holds `smarts` so many `times`."""

    name: str
    smarts: str
    times: int = 1

    def is_in(self, smiles: str) -> bool:
        """Whether a monomer or a residue has the group."""
        return _holds(smiles, self.smarts, self.times)


@lru_cache(maxsize=1 << 12)
def structure(smiles: str) -> Chem.Mol:
    """With RDKit's usual aromaticity, in which thiophene and the azoles are aromatic too. A salt is its ions."""
    return as_ions(Chem.MolFromSmiles(smiles))


@lru_cache(maxsize=1 << 16)
def _holds(smiles: str, smarts: str, times: int) -> bool:
    if times == 1:
        return bool(structure(smiles).HasSubstructMatch(pattern(smarts)))
    return len(structure(smiles).GetSubstructMatches(pattern(smarts))) >= times


_G = FunctionalGroup

# Acidic and basic groups
ALCOHOL = _G("a free alcohol", "[OH][CX4]")
PHENOL = _G("a free phenol", "[OH]c")
ACID = _G("a free acid", "[OH][C,S,P]=O")
SULFONIC_ACID = _G("a sulfonic or phosphonic acid", "[OH][S,P]=O")
AMINE = _G("a primary or secondary amine", "[NX3+0;!H0;!$(N[#0]);!$(N[C,S,P]=[O,S,N])]")
ARYL_AMINE = _G("an aromatic amine", "[NX3+0;!H0;!$(N[#0]);!$(N[C,S,P]=[O,S,N])]c")
ACIDIC_HYDROGEN = _G("an O–H, N–H or S–H bond", "[#7,#8,#16;!H0;!$(*[#0])]")
BASE = _G(
    "a basic nitrogen",
    "[$([NX3;!$(N[#0])]([CX4])([CX4])[#6;!$(C=[O,S])]),$([NX3;!H0;!$(N[#0]);!$(N*=[O,S])]),nX2;!+;!$(NC=[N+])]",
)
TERTIARY_AMINE = _G("a tertiary amine", "[NX3]([CX4])([CX4])[CX4]")
IONIC = _G("an ionic group", "[+,-;!$([+]~[-]);!$([-]~[+])]")

# Carbonyl groups and their kin
ARYL_ESTER = _G("an aryl ester or carbonate", "[CX3](=O)-[OX2]-c")
ESTER = _G("an ester", "[#6,#8][CX3](=O)-!@[OX2][#6]")
LACTONE = _G("a lactone or cyclic carbonate", "[CX3](=O)-@[OX2][#6]")
THIOESTER = _G("a thioester", "[CX3](=O)[SX2][#6]")
URETHANE = _G("a urethane or urea", "[NH;!R;!$(N[#0])][CX3](=O)[OX2,NX3]")
AMIDE = _G("an amide", "[NX3;!R;!$(N[#0])][CX3](=O)[#6]")
IMIDE = _G("an imide", "O=[#6]@[#7;!$(*[#0])]@[#6]=O")
ALDEHYDE = _G("an aldehyde", "[CH](=O)[#6]")
KETONE = _G("a ketone", "[#6][CX3](=O)[#6]")
ALKYL_KETONE = _G("an enolisable ketone", "[CX4;!H0][CX3](=O)[#6]")
QUINONE = _G("a quinone", "O=[#6]1[#6;!H0]=,:[#6][#6](=O)[#6]=,:[#6]1")
NITRILE = _G("a nitrile", "C#N")
IMINE = _G("an imine", "[CX3;!R]=[NX2;!$(N[#0])]")
ACYLATING = _G(
    "an anhydride, acid halide or isocyanate", "[$([#6](=O)[#8][#6]=O),$([C,S,P](=O)[F,Cl,Br]),$(N=C=[O,S])]"
)
POLAR = _G("a polar group", "[#7,#8,#16,#15;!$(*[#0]);!$(O([Si])[Si,#0])]")

# Double bonds
MICHAEL_ACCEPTOR = _G("an electron-poor double bond", "[C;!$(Cc);!$(C[N,O])]=,#C-[$(C(=O)[#0,#6,#7,#8]),$(S(=O)=O)]")
VINYL = _G("a polymerisable double bond", "[CH2]=[CX3]-[c,$(C=O),$(C=C),$(C#N),O,N]")
ALLYL = _G("an allylic double bond", "[CX3]=[CX3;!$(C[CH2][#0])][CX4;!H0;!$(C[#0])]")
DIENE = _G("a conjugated diene", "[CX3]=[CX3][CX3]=[CX3]")
ALKYNE = _G("a triple bond", "[#6]C#C")
TERMINAL_ALKYNE = _G("a terminal alkyne", "C#[CH]")

# Halides and small rings
ALKYL_HALIDE = _G(
    "an alkyl halide or sulfonate", "[CX4;!H0;!$(C(F));!$(C([Cl,Br])[Cl,Br])][Cl,Br,I,$(OS(=O)(=O)[!O,OH0+0])]"
)
HEAVY_HALIDE = _G("a bromide or iodide", "[#6][Br,I]")
TRANSFER_HALIDE = _G("an alkyl iodide or tribromide", "[$([CX4]I),$([CX4](Br)Br)]")
CHLORINE = _G("a chlorine", "[#6]Cl")
ARYL_HALIDE = _G("a further aryl halide", "c[Cl,Br,I]")
EPOXIDE = _G("an epoxide", "C1OC1")

# Groups that heat, acid, base or radicals attack
NITROARENE = _G("a nitroarene", "c[N+](=O)[O-]")
AZO = _G("an azo group", "[#6][NX2;!R]=[N;!R][#6]")
AZIDE = _G("an azide", "N=[N+]=[N-]")
DISULFIDE = _G("a disulfide", "[#6][SX2][SX2][#6]")
THIOETHER = _G("a thioether", "[#6][SX2][#6]")
PHOSPHINE = _G("a phosphine", "[PX3]")
ANTHRACENE = _G("an anthracene", "c1ccc2[cH]c3ccccc3cc2c1")
ACID_LABILE = _G(
    "an acetal or a tertiary ester or ether",
    "[$([CX4;!$(CF)]([OX2][#6])[OX2][#6]),$([CX4;!R]([CX4;!$(CF)])([CX4])([CX4])[OX2][#6])]",
)
ALKYL_ARYL_ETHER = _G("an alkyl aryl ether", "c[OX2][CX4;!H0]")
DIALKYL_ETHER = _G("a dialkyl ether", "[CX4;!H0][OX2][CX4;!H0]")
SILOXANE = _G("an Si–O bond", "[Si][OX2]")
ALKOXYSILANE = _G("an alkoxysilane", "[Si;$([Si]([OX2][#6])[OX2][#6])]")
HYDROSILANE = _G("an Si–H bond", "[Si;!H0]")
ARYLSILANE = _G("an arylsilane", "c[Si]")
PERFLUOROARYLSILANE = _G("a perfluoroaryl group on silicon", "[Si]c(cF)cF")
CHELATING_PYRIDINES = _G("a bipyridine or phenanthroline", "[nX2;r6]:c-,:c:[nX2;r6]")
PHOSPHORUS_ESTER = _G("a phosphorus ester", "P(=O)-!@[OX2][#6]")
ELECTRON_RICH_RING = _G("a further electron-rich ring", "[$([cH]:[o,s,nX3]),$([cH]:c-[NX3;!$(N*=O)]),$([cH]:c-O[CX4])]")

# The reacting groups themselves
PHENOL_END = _G("a phenol or a fluorinated alcohol", "[#0][OX2][c,$([CH2]C(F)F)]")
ARYL_AMINE_END = _G("an aromatic amine", "[#0][NX3]c")
ALKYL_AMINE_END = _G("an aliphatic amine", "[#0][CX4]")
VICINAL_AMINE_END = _G("a 1,2-diamine", "[#0][NH][CX4][CX4][NH][#0]")
SECONDARY_ALCOHOL_END = _G("two secondary alcohols", "[#0][OX2][CH]([#6])[#6]", times=2)
BENZYLIC_ALCOHOL_END = _G("a secondary benzylic alcohol", "[#0][OX2][CH]([CX4;!H0])c")
PRIMARY_BENZYLIC_END = _G("a benzyl alcohol", "[#0][OX2][CH2]c")
SECONDARY_13_DIOL_END = _G("a secondary 1,3-diol", "[#0]O[CX4;H1;!R][CX4;!H0][CX4]O[#0]")
BETA_HETERO_ACID_END = _G("a β-thio or β-oxy acid", "[#0]C(=O)[CX4;!H0;!R][CX4][S,$([OX2]([#6])[#6])]")
HINDERED_PHENOL_END = _G("a phenol between two bulky groups", "[#0]Oc(c[CX4;H0]([#6])([#6])[#6])c[CX4;H0]")
BULKY_PHENOL_END = _G("a phenol beside a tertiary alkyl group", "[#0]Oc:c-[CX4;H0]([CH3])([CH3])[CX4]")
FRAGILE_ACID_END = _G(
    "an oxalic, malonic, picolinic or keto acid",
    "[#0][C;$(C(=O)C=O),$(C(=O)[CX4]C(=O)[#0,#6]),$(C(=O)C#C),$(C(=O)c:[nX2])]",
)
ALIPHATIC_ACID_END = _G("an aliphatic acid", "[#0]C(=O)[CX4,$(C=C)]")
SIX_RING_ANHYDRIDE_END = _G("a six-membered anhydride", "[#0][#7;r6]")
NEOPENTYL_END = _G("a neopentyl halide", "[#0][CH2][CX4;H0]")
