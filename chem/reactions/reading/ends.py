"""The groups by which a monomer of step growth reacts, and what each leaves in the chain. Model-compiled."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from polyseek.chem.reactions.monomers import ACTIVATED, ARYL, PHENOXY, WITHDRAWING
from polyseek.chem.reactions.rewriting import count_of


class Site(NamedTuple):
    """A group as the monomer carries it and as the chain does, in mapped SMARTS where `[#0]` is an open end."""

    form: str
    in_chain: str


@dataclass(frozen=True, eq=False)
class Ends:
    """One side of a linkage. The `tiers` have its groups, the most reactive first, and `name` is that of one group."""

    name: str
    tiers: tuple[tuple[Site, ...], ...]

    def sites_in(self, monomer: str, wanted: int = 2) -> list[Site]:
        """The groups that react: those of whole tiers, until they can make the `wanted` number of bonds."""
        sites: list[Site] = []
        for tier in self.tiers:
            if bonds_of(sites) < wanted:
                sites += [site for site in tier for _ in range(count_of(monomer, site.form))]
        return sites


def bonds_of(sites: Sequence[Site]) -> int:
    """How many bonds of the chain the groups make."""
    return sum(site.in_chain.count("[#0]") for site in sites)


def _tier(in_chain: str, *forms: str) -> tuple[Site, ...]:
    return tuple(Site(form, in_chain) for form in forms)


def _ends(name: str, *tiers: tuple[Site, ...]) -> Ends:
    return Ends(name, tiers)


# The mapped atom stays, bonded to the next monomer. Unmapped atoms leave, with all that they bear.
_JOINED, _DOUBLY_JOINED, _JOINED_TWICE = "[*:1]-[#0]", "[*:1]=[#0]", "[#0]-[*:1]-[#0]"
_SILYL = "[Si;$([Si]([CH3])([CH3])[CH3]),$([Si]([CH3])([CH3])C([CH3])([CH3])[CH3])]"
_ACETYL = "[C;$(C(=O)[CH3]),$(C(=O)[CH2][CH3])]"
_SULFONATE = "[O;$(OS(=O)(=O)[#6])]"
_CARBON = f"CX4,$([{ARYL}])"

# Nucleophiles
_NO_AMIDE = "+0;!$(N-[C,S,P]=[O,S,N])"
_PRIMARY = f"[N;H2;+0;$(N-[{_CARBON},NX3]):1]"
_SECONDARY = f"[N;H1;X3;{_NO_AMIDE};$(N([CX4])[{_CARBON}]):1]"
_AMINE = _tier(_JOINED, _PRIMARY, f"[NX3;{_NO_AMIDE}:1]-{_SILYL}")
_SECONDARY_AMINE = _tier(_JOINED, _SECONDARY)
_AMINE_BY_HYDROGEN = _tier(_JOINED_TWICE, _PRIMARY) + _SECONDARY_AMINE
_WEAK_NH = _tier(_JOINED, f"[N;H1;X3;$(N([{ARYL}])[{ARYL}]),$([N;R](C=O)N=C),$([N;r5](c)C=[N,O]):1]")
_ALCOHOL = _tier(_JOINED, "[O;H1;$(O-[CX4,Si]),$(O-N=C):1]")
_PHENOL = _tier(_JOINED, f"[O;H1;$(O-[{ARYL}]):1]")
_THIOL = _tier(_JOINED, f"[S;H1;X2;$(S-[{_CARBON},S]):1]")
_SILYL_ETHER = _tier(_JOINED, f"[O,S;$(*-[{_CARBON}]):1]-{_SILYL}")
_ACETATE = _tier(_JOINED, f"[O,NH;$(*-[{_CARBON}]):1]-!@{_ACETYL}")
_CARBOXYL = _tier(_JOINED, "[O;H1;$(O-C=O):1]")
_SULFIDE = _tier(_JOINED_TWICE, "[SH2:1]")

AMINE_OR_HYDROXYL = _ends(
    "amine, hydroxyl or thiol",
    _AMINE,
    _SECONDARY_AMINE,
    _ALCOHOL + _PHENOL + _THIOL,
    _SILYL_ETHER,
    _ACETATE,
    _WEAK_NH,
)
# With a base, the most acidic group reacts.
ANION = _ends(
    "hydroxyl, thiol or amine",
    _THIOL + _SULFIDE,
    _PHENOL,
    _SILYL_ETHER,
    _ALCOHOL,
    _AMINE + _SECONDARY_AMINE,
    _WEAK_NH,
    _ACETATE,
)
OPENS_EPOXIDES = _ends(
    "amine hydrogen, thiol, acid or hydroxyl", _AMINE_BY_HYDROGEN + _THIOL, _CARBOXYL, _PHENOL, _ALCOHOL
)
AMINE = _ends("amine", _AMINE, _SECONDARY_AMINE)
AMINE_HYDROGEN = _ends("amine hydrogen", _AMINE_BY_HYDROGEN)
TERTIARY_AMINE = _ends(
    "tertiary amine or pyridine",
    _tier("[N+:1]-[#0]", "[N;H0;X3;+0;$(N([CX4])([CX4])[CX4]):1]", "[N;X2;$(N1=CN([#6])C=C1):1]")
    + _tier("[n+:1]-[#0]", "[n;X2;$(n([cH])[cH]):1]")
    + _tier("[#0]-[N+:1]-[#0]", "[N;H1;X3;+0;$(N([CH3])[CH3]):1]"),
)
HYDROXYL = _ends("hydroxyl", _ALCOHOL + _PHENOL)
THIOL = _ends("thiol", _THIOL)
CARBOXYL = _ends("acid", _CARBOXYL)
# Its nitrogen is in the partner's residue.
LOST_AMINE = _ends(
    "primary amine or isocyanate",
    _tier(_JOINED, *(f"[{_CARBON},NX3:1]-{lost}" for lost in ("[NH2]", "N=C=O", f"[NH]{_SILYL}"))),
)
LOST_ISOCYANATE = _ends("isocyanate", _tier("[NH:1]-[#0]", "[NX2:1]=C=O"))
IMINE_NITROGEN = _ends("primary amine", _tier(_DOUBLY_JOINED, _PRIMARY))

# Acids and their like
_ACYL, _IN_CHAIN_ACYL = "[CX3:1](=[O,S:2])", "[C:1](=[*:2])-[#0]"
_PHENYL = "$(Oc1[cH][cH][cH][cH][cH]1)"
_ACTIVE_ESTER = (
    "[O;$(Oc1[cH][cH]c([N+](=O)[O-])[cH][cH]1),$(Oc1c([F,Cl])c([F,Cl])c([F,Cl])c([F,Cl])c1[F,Cl]),$(ON(C=O)C=O),"
    "$(O[CH2]C([F,Cl])([F,Cl])[F,Cl]),$(O[CH]=[CH2]),$(Oc1[cH][cH][cH][cH]c1C(=O)O[CH3])]"
)
_PLAIN_ESTER = f"[O;$(O[CH3]),$(O[CH2][CH3]),{_PHENYL}]"
_HIGHER_ESTER = "[O;$(O[CH2][CH2][CH3]),$(O[CH]([CH3])[CH3]),$(O[CH2][CH2][CH2][CH3]),$(O[CH2][CH]=[CH2])]"
_IMIDAZOLIDE = "[N;$(N1[CH]=N[CH]=[CH]1)]"
_LEAVING_FROM_ACYL = (("[F,Cl,Br]", _ACTIVE_ESTER, _IMIDAZOLIDE), ("[OH]",), (_PLAIN_ESTER,), (_HIGHER_ESTER,))
_OPENED_ANHYDRIDE = _tier("[#0]-[C:1]=[O:2].[#0]-[C:3]=[O:4]", "[C:1](=[O:2])-@O-@[C:3]=[O:4]")


def _acyls(in_chain: str, before: str = _ACYL) -> list[tuple[Site, ...]]:
    return [_tier(in_chain, *(f"{before}-!@{leaving}" for leaving in tier)) for tier in _LEAVING_FROM_ACYL]


ACYL = _ends(
    "acid, ester or acid chloride",
    *_acyls(_IN_CHAIN_ACYL),
    _OPENED_ANHYDRIDE,
    _tier(f"[#0]-{_IN_CHAIN_ACYL}", f"[NH2]-{_ACYL}-[NH2]"),
)
ACID_CHLORIDE = _ends("acid chloride", _tier(_IN_CHAIN_ACYL, f"{_ACYL}-Cl"))
FREE_ACID = _ends("acid", _tier(_IN_CHAIN_ACYL, f"{_ACYL}-[OH]"))
CYCLIC_ANHYDRIDE = _ends("cyclic anhydride", _OPENED_ANHYDRIDE)
_IMIDE = "[#0]-N1-[C:1](=[O:2])-[c:5]:[c:6]-[C:3]-1=[O:4]"
# As in trimellitic anhydride, an acid beside one anhydride gives an amide.
IMIDE = _ends(
    "anhydride",
    _tier("[#0]-N(-[C:1]=[O:2])-[C:3]=[O:4]", "[O;r5,r6](-[C:1]=[O:2])-[C:3]=[O:4]"),
    _tier(_IMIDE, "[OH]-[C:1](=[O:2])-[c:5]:[c:6]-[C:3](=[O:4])-[O;H1,$(O[CH3]),$(O[CH2][CH3])]"),
    *_acyls("[C:1](=[*:2])-[NH]-[#0]")[:2],
)
ISOCYANATE = _ends("isocyanate", _tier("[NH:1]-[C:2](=[*:3])-[#0]", "[NX2:1]=[C:2]=[O,S:3]"))
SULFONYL_OR_PHOSPHORYL = _ends("halide on sulfur or phosphorus", _tier(_JOINED, "[$([SX4](=O)=O),P:1]-[F,Cl]"))
SILYL = _ends(
    "leaving group on silicon",
    _tier(_JOINED, "[Si,Ge,Sn:1]-[Cl,Br]", "[Si:1]-!@[NX3;!$(N(-[Si])-[Si])]"),
    _tier(_JOINED, f"[Si:1]-!@{_PLAIN_ESTER}"),
    _tier(_JOINED, "[Si;H1:1]") + _tier(_JOINED_TWICE, "[Si;H2:1]"),
)
CYCLIC_CARBONATE = _ends(
    "cyclic carbonate",
    _tier("[#0]-[C:1](=[O:2])-[O:3]-[C:4]-[C:5]-[OH:6]", "[C:1]1(=[O:2])-[O:3]-[CH2:4]-[CH:5]-[O:6]-1"),
)

# Halides and epoxides
_PARA = f"$(c:c:c:c-{WITHDRAWING})"
ACTIVATED_HALIDE = _ends(
    "activated aryl halide or nitro group",
    _tier(_JOINED, "[c;$(c1c(F)c(F)c(-[!F])c(F)c1F):1]-F"),
    _tier(_JOINED, f"[c;{_PARA},$(c:c-{WITHDRAWING}),$(c:n),$(c:c:c:n);!$(c(:cF):cF):1]-F"),
    _tier(_JOINED, f"[{ACTIVATED}:1]-[Cl,Br]"),
    _tier(_JOINED, f"[{ACTIVATED}:1]-[N;$([N+](=O)[O-])]"),
)
ARYL_HALIDE = _ends(
    "aryl halide",
    _tier(_JOINED, f"[{ARYL}:1]-I"),
    _tier(_JOINED, f"[{ARYL}:1]-Br", f"[{ARYL}:1]-{_SULFONATE}"),
    _tier(_JOINED, f"[{ARYL}:1]-Cl"),
)
ARYL_FLUORIDE = _ends("aryl fluoride", _tier(_JOINED, "[c:1]-F"))
_ALKYL = "[CX4;!H0;!$(C-C1OC1):1]"
ALKYL_HALIDE = _ends(
    "alkyl halide",
    _tier("[#0]-[C:1]-[C:2](-[OH:3])-[C:4]-[#0]", "[Cl,Br]-[CH2:1]-[C:2]1-[O:3]-[CH2:4]-1")
    + _tier(_JOINED, f"{_ALKYL}-[Br,I]", f"{_ALKYL}-{_SULFONATE}"),
    _tier(_JOINED, f"{_ALKYL}-Cl"),
)
EPOXIDE = _ends("epoxide", _tier("[OH:1]-[C:2]-[C:3]-[#0]", "[O:1]1-[C;!H2:2]-[CH2:3]-1"))
EPOXIDE_AS_DIOL = _ends("epoxide", _tier("[#0]-[O:1]-[C:2]-[C:3]-O-[#0]", "[O:1]1-[C:2]-[C:3]-1"))

# Multiple bonds
_ADDED_TO = "[#0]-[C:1]-[C:2]"
_MALEIMIDE = _tier(_ADDED_TO, "[CH;$(C1=CC(=O)NC1=O):1]=[CH:2]")
_ACCEPTOR = _tier(_ADDED_TO, "[CH2:1]=[C;$(C-[C,S,P]=O):2]") + _MALEIMIDE
MALEIMIDE = _ends("maleimide", _MALEIMIDE)
ACCEPTOR_ALKENE = _ends("acrylic or maleimide group", _ACCEPTOR)
ALKENE = _ends("terminal alkene", _ACCEPTOR + _tier(_ADDED_TO, "[CH2:1]=[CX3;!$(C-[C,S,P]=O);!H2:2]"))
ALKYNE_FOR_ADDITION = _ends("terminal alkyne", _tier("[#0]-[C:1]=[C:2]", "[CH:1]#[C:2]"))
VINYL_ETHER = _ends("vinyl ether", _tier("[C:1]-[C:2]-[#0]", "[CH2:1]=[CH;$(C-O-[CX4]):2]"))
HYDROSILANE = _ends("Si-H bond", _tier(_JOINED, "[Si;H1:1]") + _tier(_JOINED_TWICE, "[Si;H2:1]"))
AZIDE = _ends("azide", _tier(_JOINED, "[#6:1]-[N;$(N=[N+]=[N-]),$([N-][N+]#N)]"))
TRIAZOLE = _ends("terminal alkyne", _tier("[C:1]1=[C:2]-N(-[#0])-N=N-1", "[C:1]#[CH:2]"))
CARBONYL = _ends(
    "aldehyde or ketone",
    _tier(_DOUBLY_JOINED, "[C;H1;$(C-[#6]):1]=O"),
    _tier(_DOUBLY_JOINED, "[C;$(C([#6])([#6])):1]=O"),
)
YLIDE = _ends(
    "phosphonium, phosphonate or cyanomethyl group",
    _tier(_DOUBLY_JOINED, "[CH2;$(C-[#6X3]):1]-[P;+1,$(P(=O)(O[#6])O[#6])]"),
    _tier(_DOUBLY_JOINED, "[CH2;$(C([#6X3])C#N):1]"),
)

# Couplings
METALLATED = _ends(
    "boron, tin, magnesium or zinc group",
    _tier(_JOINED, "[#6X3,#6X2:1]-[$([B](~[O,F,N])~[O,F,N]),$([Sn]([CX4])([CX4])[CX4]),Mg,Zn]"),
)
ALKYNE = _ends("terminal alkyne", _tier(_JOINED, "[C;H1;X2;$(C#C):1]"), _tier(_JOINED, f"[C;$(C#C):1]-{_SILYL}"))
VINYL = _ends("vinyl group", _tier(_JOINED, "[C;H2;$(C=[CH2]),$(C=[CH]-[#6X3,Si]):1]"))
ACIDIC_ARENE = _ends(
    "free position of a thiophene, furan or fluoroarene",
    _tier(_JOINED, "[#6;H1;$(C1=C[#6]=,:[#6][S,O,Se]1),$(c(cF)cF):1]"),
)
RICH_ARENE = _ends(
    "free para position",
    _tier(_JOINED, f"[c;H1;{PHENOXY}:1]"),
    _tier(_JOINED, "[c;H1;$(c1[cH][cH]c(-c)[cH][cH]1):1]"),
)
POOR_KETONE = _ends(
    "activated ketone",
    _tier(_JOINED_TWICE, "[C;$(C([#6])C(F)(F)F),$(C1C(=O)Ncc1),$(C1CCNCC1):1]=O"),
)

# Ring closures
AZOLE = _ends(
    "o-diamine, o-aminophenol or o-aminothiophenol",
    _tier("[#0]-C1=[N:1]-[c:2]:[c:3]-[*:4]-1", "[NH2:1]-[c:2]:[c:3]-[NH2,OH,SH,$([NH](c)[c,CX4]):4]"),
)
AZOLE_CARBON = _ends(
    "acid, ester, aldehyde or nitrile",
    *_acyls(_JOINED, "[#6:1]-C(=O)"),
    _tier(_JOINED, "[#6;!$(C=O):1]-[CH]=O"),
    _tier(_JOINED, "[#6:1]-C#N"),
)
O_DIAMINE = _ends("o-diamine", _tier("[#0]-C1=[N:1]-[c:2]:[c:3]-[N:4]=C-1", "[NH2:1]-[c:2]:[c:3]-[NH2:4]"))
LOST_GLYOXAL = _ends("glyoxal group", _tier(_JOINED, "[#6:1]-C(=O)[CH]=O"))
LOST_ACID = _ends("acid", _tier(_JOINED, "[#6:1]-C(=O)[OH]"))
OXADIAZOLE = _ends(
    "hydrazide",
    _tier("[#0]-C1=[N:1]-[N:2]=C(-[#0])-O-1", "[NH2:1]-[NH2:2]")
    + _tier("[C:1]1=[N:3]-[N:4]=C(-[#0])-[O:2]-1", "[C;$(C-[#6]):1](=[O:2])-[NH:3]-[NH2:4]"),
)
QUINOLINE = _ends(
    "o-aminoaryl ketone",
    _tier("[#0]-C1=[N:1]-[c:2]:[c:3]-[C:4]=C-1", "[NH2:1]-[c:2]:[c:3]-[C;$(C(c)c):4]=O"),
)
LOST_ACETYL = _ends("acetyl group", _tier(_JOINED, f"[{ARYL}:1]-C(=O)[CH3]"))
