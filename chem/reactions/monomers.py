"""The kinds of monomer: their reacting groups, and the further groups that would spoil them. Model-compiled."""

from polyseek.chem.reactions.roles import Role, group

ARYL = "#6X3;R;!$(*=[O,S])"
_ON_CARBON = f"$(*-[CX4,$([{ARYL}])])"

# Spoilers. They are matched on the residue, where the reacting groups have become open ends.
_ALCOHOL, _PHENOL, _THIOL = "[OH][CX4]", "[OH][c,Si]", "[SH]"
_FREE_AMINE = "[$([NH2][CX4,c,N]),$([NH]([CX4])[CX4])]"
_FREE_ACID = "[OH][C,S,P]=O"
_ELECTROPHILE = "[$(N=C=O),$(C(=O)OC=O),$([C,S](=O)[Cl,Br]),$(C1OC1),$([Si][Cl,Br])]"
_ALKYL_HALIDE = "[CH2][Cl,Br,I]"
_TERMINAL_ALKENE = "[$([CH2]=C),$(C(F)(F)=C),$([CH]#C)]"
# Patterns see thiophene, furan, pyrrole and the azoles as dienes, but their double bonds take no part in an addition.
_RING_HETEROATOM = "[O,SX2,Se,NX3]"
_IN_HETEROARENE = f"$(C1=*-*=,:*-{_RING_HETEROATOM}1),$(C1=*-{_RING_HETEROATOM}-*=,:*1)"
_CONJUGATED_ALKENE = f"C=[C;!$([{_IN_HETEROARENE}])]C[#0]"
_ANY_NUCLEOPHILE = (_ALCOHOL, _PHENOL, _THIOL, _FREE_AMINE, _FREE_ACID, _ELECTROPHILE)
_AMINE_OR_WORSE = (_FREE_AMINE, _THIOL, _ELECTROPHILE)

# Step growth
_ACYL = "[C;$(C-[#6]):1](=[O:2])"
_ACID = group(f"{_ACYL}-[#0]", f"{_ACYL}-[OH]", f"{_ACYL}-Cl", f"{_ACYL}-O[CH3]", f"{_ACYL}-O[CH2][CH3]")
_CHLORIDE = group(f"{_ACYL}-[#0]", f"{_ACYL}-Cl")
_HYDROXYL = group("[OX2:1]-[#0]", "[O;H1;$(O-[c,$([CX4;!H0])]):1]")
_ARYL_HYDROXYL = group("[OX2;$(Oc):1]-[#0]", "[O;H1;$(Oc):1]")
_MERCAPTO = group("[SX2:1]-[#0]", f"[SX2;H1;{_ON_CARBON}:1]")
_AMINO = group("[NX3:1]-[#0]", f"[NX3;$([NH2;{_ON_CARBON}]),$([NH]([CX4])[CX4]),$([NH]([CH3])c):1]")
_CARBON_END = "[#6:1]-[#0]"
_ANHYDRIDE = group("[#0]-N(-@[C:1]=[O:2])-@[C:3]=[O:4]", "[O;r5,r6](-[C:1]=[O:2])-[C:3]=[O:4]")
_LOST_AMINO = group(_CARBON_END, f"[#6;X4,$([{ARYL}]):1]-[NH2]")
_ORTHO_DIAMINE = "[NH2:1]-[c:2]:[c:3]-[NH2:4]"
_HYDRAZIDE = "[C;$(C-[#6]):1](=[O:2])-[NH:3]-[NH2:4]"
WITHDRAWING = "[$(C=O),$(S(=O)=O),$(P=O),$(C#N),$([N+]=O),$([#6;R](~[#7X2])),$(C(F)(F)F)]"
ACTIVATED = f"c;$(c:c-{WITHDRAWING}),$(c:c:c:c-{WITHDRAWING}),$(c:n),$(c(:cF):cF),$(c:c:c:c:[nX2]),$(c:c:c:n)"
_ARYL_END = f"[{ARYL}:1]"
_BROMIDE = group(f"{_ARYL_END}-[#0]", f"{_ARYL_END}-Br", f"{_ARYL_END}-I")
_ACTIVATED_HALIDE = group(
    f"[{ACTIVATED}:1]-[#0]", "[c;$(c1ccc(cc1)S(=O)=O):1]-Cl", f"[{ACTIVATED}:1]-F", f"[{ACTIVATED}:1]-Cl"
)


def _both(name: str, in_chain: str, *forms: str, spoilers: tuple[str, ...] = _ANY_NUCLEOPHILE) -> Role:
    """A monomer with the same group at both ends."""
    return Role(name, (group(in_chain, *forms),) * 2, spoilers)


def _azole(name: str, atom: str, in_monomer: str) -> Role:
    ring = f"[#0]-C1=[N:1]-[c:2]:[c:3]-[{atom}:4]-1"
    return _both(name, ring, f"[NH2:1]-[c:2]:[c:3]-[{in_monomer}:4]")


_CYCLIC_ANHYDRIDE = group(
    "[#0]-[C:1]=[O:2].[#0]-[C:3]=[O:4]", "[C;$(C-[#6]):1](=[O:2])-@[O;r5,r6,r7]-@[C;$(C-[#6]):3]=[O:4]"
)
DIACID = Role("diacid", (_ACID, _ACID), _ANY_NUCLEOPHILE, ring_form=_CYCLIC_ANHYDRIDE)
DIACID_CHLORIDE = Role("diacid chloride", (_CHLORIDE, _CHLORIDE), _ANY_NUCLEOPHILE)
RING_CLOSING_DIACID = _both("diacid for ring closure", _CARBON_END, "[#6:1]-C(=O)[OH]", "[#6:1]-C(=O)O[CH3]")
DIOL = Role("diol", (_HYDROXYL, _HYDROXYL), _ANY_NUCLEOPHILE)
BISPHENOL = Role("bisphenol", (_ARYL_HYDROXYL, _ARYL_HYDROXYL), (*_AMINE_OR_WORSE, _ALCOHOL, _PHENOL, _ALKYL_HALIDE))
DITHIOL = Role("dithiol", (_MERCAPTO, _MERCAPTO), _ANY_NUCLEOPHILE)
DIAMINE = Role("diamine", (_AMINO, _AMINO), _ANY_NUCLEOPHILE)
PHENOLIC_DIAMINE = Role("diamine that may hold phenols", (_AMINO, _AMINO), (*_AMINE_OR_WORSE, _ALCOHOL, _FREE_ACID))
PRIMARY_DIAMINE = Role("primary diamine", (_LOST_AMINO, _LOST_AMINO), (*_AMINE_OR_WORSE, _ALCOHOL))
DIANHYDRIDE = Role("dianhydride", (_ANHYDRIDE, _ANHYDRIDE), _ANY_NUCLEOPHILE)
HYDROXY_ACID = Role("hydroxy acid", (_ACID, _HYDROXYL), _ANY_NUCLEOPHILE)
AMINO_ACID = Role("amino acid", (_ACID, _AMINO), _ANY_NUCLEOPHILE)
AMINO_ANHYDRIDE = Role("amino anhydride", (_ANHYDRIDE, _LOST_AMINO), _ANY_NUCLEOPHILE)
_AROYL = "[C;$(C-c):1](=[O:2])"
ANHYDRIDE_CHLORIDE = Role(
    "anhydride with an acid chloride",
    (_ANHYDRIDE, group(f"{_AROYL}-[NH]-[#0]", f"{_AROYL}-Cl", f"{_AROYL}-[OH]")),
    _ANY_NUCLEOPHILE,
)
PHENOXY = "$(c1[cH][cH]c(-[O,SX2]-c)[cH][cH]1)"
DIPHENOXYARENE = _both("arene with two free phenoxy ends", f"[c;{PHENOXY}:1]-[#0]", f"[c;H1;{PHENOXY}:1]")
DIISOCYANATE = _both("diisocyanate", "[NH:1]-[C:2](=[O:3])-[#0]", f"[NX2;H0;{_ON_CARBON}:1]=[C:2]=[O:3]")
DIALDEHYDE = _both("dialdehyde", "[CH:1]=N-[#0]", "[CH;$(C-[#6]):1]=O")
DIEPOXIDE = _both("diepoxide", "[OH:1]-[CH:2]-[CH2:3]-[#0]", "[O;H0:1]1-[CH:2]-[CH2:3]-1", spoilers=_AMINE_OR_WORSE)
ARYL_DIHALIDE = Role("activated aryl dihalide", (_ACTIVATED_HALIDE, _ACTIVATED_HALIDE), _ANY_NUCLEOPHILE)
DECAFLUOROBIPHENYL = _both("perfluorinated arene", "[c;$(c(cF)cF):1]-[#0]", "[c;$(c1c(F)c(F)c(-[!F])c(F)c1F):1]-F")
HALOPHENOL = Role("activated halophenol", (_ACTIVATED_HALIDE, _ARYL_HYDROXYL), _ANY_NUCLEOPHILE)
ALKYL_DIHALIDE = _both(
    "alkyl dihalide",
    "[CH2:1]-[#0]",
    "[CH2;$(C[#6]):1]-Br",
    "[CH2;$(C[#6]):1]-Cl",
    spoilers=(*_ANY_NUCLEOPHILE, _ALKYL_HALIDE),
)
CHLOROARENE = _both("dichloroarene", "[c:1]-[#0]", "[c:1]-Cl")
DISULFONYL_CHLORIDE = _both("disulfonyl chloride", "[S:1](=[O:2])(=[O:3])-[#0]", "[S:1](=[O:2])(=[O:3])-Cl")
PHOSPHONIC_DICHLORIDE = _both("phosphonic or phosphoric dichloride", "[P;$(P=[O,S]):1]-[#0]", "[P;$(P=[O,S]):1]-Cl")
BISAMINOPHENOL = _azole("bis(o-aminophenol)", "O", "OH")
BISAMINOTHIOPHENOL = _azole("bis(o-aminothiophenol)", "S", "SH")
TETRAAMINE = _azole("bis(o-diamine)", "NH", "NH2")
QUINOXALINE_TETRAAMINE = _both(
    "bis(o-diamine) for quinoxalines", "[#0]-c1:[n;H0:1]:[c:2]:[c:3]:[n;H0:4]:c:1-c1ccccc1", _ORTHO_DIAMINE
)
BISBENZIL = _both("bisbenzil", "[c:1]-[#0]", "[c:1]-C(=O)C(=O)-c1[cH][cH][cH][cH][cH]1")
DIHYDRAZIDE = _both("dihydrazide", "[C:1](=[O:2])-[NH:3]-[NH:4]-[#0]", _HYDRAZIDE)
OXADIAZOLE_DIHYDRAZIDE = _both("dihydrazide for oxadiazoles", "[C:1]1=[N;H0:3]-[N;H0:4]=C(-[#0])-[O:2]-1", _HYDRAZIDE)
DIYNE = _both("diyne for triazoles", "[C:1]1=[CH:2]-N(-[#0])-N=N-1", "[C:1]#[CH:2]", spoilers=(_TERMINAL_ALKENE,))
DIAZIDE = _both("diazide", _CARBON_END, "[#6:1]-N=[N+]=[N-]", spoilers=(_TERMINAL_ALKENE,))
DICHLOROSILANE = _both("dichlorosilane", "[Si:1]-[#0]", "[Si;$([Si][#6]):1]-Cl")
DISILANOL = _both("disilanol", "[O;$(O[Si]):1]-[#0]", "[O;H1;$(O[Si][#6]):1]")
DIBROMOARENE = Role("dibromoarene", (_BROMIDE, _BROMIDE), ("[#6X3][Br,I]", "B"))
DIBORONIC_ACID = _both(
    "diboronic acid",
    f"{_ARYL_END}-[#0]",
    f"{_ARYL_END}-B([OH])[OH]",
    f"{_ARYL_END}-B1OC(C)(C)C(C)(C)O1",
    spoilers=("[#6X3][Br,I]", "B"),
)
TERMINAL_DIYNE = _both("diyne", "[C:1]#[C;H0:2]-[#0]", "[C:1]#[CH:2]", spoilers=("[#6X3][Br,I]", "[CH]#C"))
DIVINYLARENE = _both(
    "divinylarene", "[CH;$(C-[R]):1]=[CH:2]-[#0]", f"[CH;$(C-[{ARYL}]):1]=[CH2:2]", spoilers=("[#6X3][Br,I]",)
)

# Phosgene, and what stands in for it: diphenyl, dimethyl and diethyl carbonate, triphosgene and carbon monoxide.
_CARBONYL_SOURCES = "O=C(Cl)Cl O=C(Oc1ccccc1)Oc1ccccc1 COC(=O)OC CCOC(=O)OCC O=C(OC(Cl)(Cl)Cl)OC(Cl)(Cl)Cl [C-]#[O+]"
PHOSGENE = Role("carbonyl source", (), reagent=("*C(*)=O", *_CARBONYL_SOURCES.split()))
THIOPHOSGENE = Role("thiocarbonyl source", (), reagent=("*C(*)=S", "S=C(Cl)Cl"))
SODIUM_SULFIDE = Role("sulfide source", (), reagent=("*S*", "[Na+].[Na+].[S-2]"))
CARBON_DIOXIDE = Role("carbon dioxide", (), reagent=("*C(*)=O", "O=C=O"))
CARBON_MONOXIDE = Role("carbon monoxide", (), reagent=("*C(*)=O", "[C-]#[O+]"))
DIHALOMETHANE = Role("methylene source", (), reagent=("*C*", "ClCCl", "BrCBr", "ClCBr"))


# Chain growth, ring opening and self-condensation: one group gives both ends.
def _whole(name: str, in_chain: str, *forms: str, spoilers: tuple[str, ...] = _ANY_NUCLEOPHILE) -> Role:
    return Role(name, (group(in_chain, *forms),), spoilers)


def _alkene(name: str, tail: str, head: str = "[CH2:1]") -> Role:
    """Radicals leave alcohols, acids and epoxides alone. A second alkene or a thiol would cross-link."""
    saturated = f"[#0]-[C:1]-{tail.replace('X3;', '')}-[#0]"
    return _whole(name, saturated, f"{head}={tail}", spoilers=(_TERMINAL_ALKENE, _THIOL, _CONJUGATED_ALKENE))


ACRYLATE = _alkene("acrylate", "[CH;$(CC(=O)O):2]")
METHACRYLATE = _alkene("methacrylate", "[C;$(C([CH3])C(=O)O):2]")
ACRYLAMIDE = _alkene("acrylamide", "[C;H1,$(C[CH3]);$(CC(=O)N):2]")
STYRENE = _alkene("styrene", "[C;H1,$(C[CH3]);$(C-c1ccccc1):2]")
# Allyl compounds stop their own chains, enols and enamines tautomerise, and two bulky groups prevent growth.
_VINYL = "[C;!$(C[CH2][!#6;!#14;!#0]);!$(C[OH,NH2,SH]);!H0,$(C[CH3,F,Cl,Br]),$(CC#N),$(C(C=O)[CX4,O]):2]"
VINYL = _alkene("vinyl monomer", _VINYL)
FLUOROALKENE = _alkene("fluoroalkene", "[C;$(C[F,Cl]):2]", head="[C;$(C(F)F):1]")
CYCLIC_ALKENE = _whole(
    "maleimide, vinylene carbonate or the like",
    "[#0]-[C;H1;r5:1]-[C;H1;r5:2]-[#0]",
    "[CH;$(C1=CC(=O)NC1=O),$(C1=COC(=O)O1),$(C1=Cc2ccccc2[CH2]1),$(C1=Cc2cccc3cccc1c23):1]=[CH:2]",
    spoilers=(_TERMINAL_ALKENE, _THIOL, "O=C1C=CC(=O)N1"),
)
FUMARATE = _alkene("fumarate", "[CH;!R;$(CC(=O)O[#6]):2]", head="[CH;!R;$(CC(=O)O[#6]):1]")
DIENE = _whole(
    "1,3-diene",
    "[#0]-[C:1]-[C:2]=[C:3]-[C:4]-[#0]",
    "[CH2:1]=[C;!R;!$(CC=O):2]-[C;!R:3]=[C;!H0;!R:4]",
    spoilers=(_TERMINAL_ALKENE, _THIOL),
)
ALKYNE = _whole("alkyne", "[#0]-[C:1]=[C:2]-[#0]", "[C;!R:1]#[C;!R:2]", spoilers=(_TERMINAL_ALKENE, _FREE_ACID, _THIOL))
CYCLOALKENE = _whole(
    "strained cycloalkene",
    "[#0]=[CH:1].[CH:2]=[#0]",
    "[CH;$(C-[CX4]);r5,r7,r8;!$(C1=CC[!#6]C1):1]=[CH;$(C-[CX4]):2]",
    spoilers=(_TERMINAL_ALKENE, _THIOL, _FREE_AMINE, "[CH;r5]=[CH]"),
)
_OPEN_ESTER = "[#0]-[O:1].[#0]-[C:2]=[O:3]"
LACTIDE = _whole(
    "lactide or glycolide",
    "[#0]-[O:1]-[C:4]-[C:5](=[O:6])-[O:7]-[C:8]-[C:2](=[O:3])-[#0]",
    "[O:1]1-[CX4:4]-[C:5](=[O:6])-[O:7]-[CX4:8]-[C:2]-1=[O:3]",
)
LACTONE = _whole("lactone", _OPEN_ESTER, "[O;r4,r6,r7,r16;$(O[CX4]):1]-@[C;$(C[CX4]):2]=[O:3]")
CYCLIC_CARBONATE = _whole(
    "cyclic carbonate", "[#0]-[O:1].[#0]-[C:2](=[O:3])-[O:4]", "[O;r6,r7;$(O[CX4]):1]-@[C:2](=[O:3])-@[O;$(O[CX4]):4]"
)
LACTAM = _whole(
    "lactam",
    "[#0]-[NH:1].[#0]-[C:2]=[O:3]",
    "[NH;r4,r7,r8,r9,r13,$(N1C(=O)[CH2][CH2][CH2]1);$(N[CX4]):1]-@[C;$(C[CX4]):2]=[O:3]",
)
EPOXIDE = _whole("epoxide", "[#0]-[O:1]-[C:2]-[C:3]-[#0]", "[O:1]1-[CX4:2]-[CX4;!H0:3]-1")
CYCLIC_ETHER = _whole(
    "oxetane or unsubstituted cyclic ether",
    "[#0]-[O:1].[#0]-[CH2:2]",
    "[O;r4,$(O1[CH2][CH2][CH2][CH2]1),$(O1[CH2][CH2][CH2][CH2][CH2][CH2]1);$(O([CH2])[CH2]):1]-@[CH2:2]",
)
CYCLIC_ACETAL = _whole(
    "cyclic formal", "[#0]-[O:1].[#0]-[CH2:2]-[O:3]", "[O;r5,r7,r8;$(O([CH2])[CH2]):1]-@[CH2:2]-@[O;$(O([CH2])[CH2]):3]"
)
EPISULFIDE = _whole("episulfide", "[#0]-[S:1]-[C:2]-[C:3]-[#0]", "[SX2:1]1-[C:2]-[CH2:3]-1")
ALDEHYDE = _whole("formaldehyde or a small aldehyde", "[#0]-[O:1]-[C:2]-[#0]", "[O:1]=[C;H2,$([CH][CH3]):2]")
OXAZOLINE = _whole(
    "2-oxazoline", "[#0]-[CH2:1]-[CH2:2]-[N:3](-[#0])-[C:4]=[O:5]", "[CH2:1]1-[CH2:2]-[N:3]=[C;$(C[#6]):4]-[O:5]-1"
)
PHENOL = _whole(
    "2,6-disubstituted phenol",
    "[#0]-[O:1]-[c:2]1:[c:3]:[c:4]:[c;H0:5](-[#0]):[c:6]:[c:7]:1",
    "[OH:1]-[c:2]1:[c;$(c-[c,$([CX4;!H0])]):3]:[cH:4]:[cH:5]:[cH:6]:[c;$(c-[c,$([CX4;!H0])]):7]:1",
)
_SILICON = "[Si;$([Si][#6]):1]"
SILANE = _whole(
    "dichlorosilane or cyclic siloxane",
    "[#0]-[Si:1]-O-[#0]",
    f"Cl-{_SILICON}-Cl",
    f"[CH3]O-{_SILICON}-O[CH3]",
    f"[CH3][CH2]O-{_SILICON}-O[CH2][CH3]",
    f"[OH]-{_SILICON}-[OH]",
    f"{_SILICON}1O[Si]O[Si]O[Si]O1",
    f"{_SILICON}1O[Si]O[Si]O1",
    spoilers=(*_ANY_NUCLEOPHILE, "[Si]O[CX4]"),
)
BISSILANOL = _whole("bis(silanol)", "[#0]-[O:1]-[Si:2].[#0]-[Si:3]", "[OH:1]-[Si:2].[OH]-[Si:3]")
XYLYLENE_DICHLORIDE = _whole(
    "bis(chloromethyl)arene",
    "[#0]-[CH:1]=[CH:2]-[c:3]1:[c:4]:[c:5]:[c:6](-[#0]):[c:7]:[c:8]:1",
    "Cl-[CH2:2]-[c:3]1:[c:4]:[c:5]:[c:6](-[CH2:1]-Cl):[c:7]:[c:8]:1",
)
CARBOXYANHYDRIDE = _whole(
    "N-carboxyanhydride", "[#0]-[N:1]-[C:2]-[C:3](=[O:4])-[#0]", "[N:1]1-[CX4:2]-[C:3](=[O:4])-O-C(=O)-1"
)
OXAZINE = _whole(
    "2-oxazine",
    "[#0]-[CH2:1]-[CH2:6]-[CH2:2]-[N:3](-[#0])-[C:4]=[O:5]",
    "[CH2:1]1-[CH2:6]-[CH2:2]-[N:3]=[C;$(C[#6]):4]-[O:5]-1",
)
SILACYCLOBUTANE = _whole(
    "silacyclobutane", "[#0]-[CH2:1]-[C:2]-[CH2:3]-[Si:4]-[#0]", "[CH2:1]1-[CX4:2]-[CH2:3]-[Si;!$([Si][!#6]):4]-1"
)
PARACYCLOPHANE = _whole(
    "[2.2]paracyclophane",
    "[#0]-[C;X4;$(C-c):1].[#0]-[C;X4;$(C-c):2]",
    "[C;$(C1c2ccc(cc2)CCc2ccc(cc2)C1):1]-@[C;X4:2]",
)


def _heterocycle(name: str, heteroatom: str, flank: str) -> Role:
    """A five-membered ring that an oxidant couples at its free 2- and 5-positions."""
    inner = f"[C;{flank}:2]-[C;{flank}:3]"
    in_chain = f"[#0]-[C:1]1={inner}=[C:4](-[#0])-[{heteroatom}:5]-1"
    return _whole(name, in_chain, f"[CH:1]1={inner}=[CH:4]-[{heteroatom}:5]-1")


_H_OR_DONOR = "H1,$(C-[CX4,OX2])"
PYRROLE = _heterocycle("pyrrole", "N;H1,$(N-[CX4])", _H_OR_DONOR)
DIALKOXYTHIOPHENE = _heterocycle("3,4-dialkoxythiophene", "S;X2", "$(C-O-[CX4])")
THIOPHENE = _heterocycle("thiophene", "S;X2", _H_OR_DONOR)
_SMALL_ORTHO = "c;H1,$(c-[CH3]),$(c-[CH2][CH3]),$(c-O[CH3])"
ANILINE = _whole(
    "aniline",
    f"[#0]-[NH:1]-[c:2]1:[{_SMALL_ORTHO}:3]:[cH:4]:[c;H0:5](-[#0]):[cH:6]:[cH:7]:1",
    f"[NH2:1]-[c:2]1:[{_SMALL_ORTHO}:3]:[cH:4]:[cH:5]:[cH:6]:[cH:7]:1",
)

# Chain growth in which two monomers alternate.
# The epoxide's residue takes one oxygen of the carbon dioxide, so that it cannot join the wrong way round.
EPOXIDE_FOR_CARBONATES = _whole(
    "epoxide for carbonates", "[#0]-[O:1]-[C:2]-[C;!H0:3]-O-[#0]", "[O:1]1-[CX4;!H0:2]-[CX4;!H0:3]-1"
)
_ALKYL_OR_PHENYL = "$([CH]-[CX4;!$(C-[!#6])]),$([CH]-c1ccccc1)"
OLEFIN = _whole(
    "olefin for polyketones",
    "[#0]-[CH2:1]-[C:2]-[#0]",
    f"[CH2:1]=[C;H2,{_ALKYL_OR_PHENYL}:2]",
    spoilers=(*_ANY_NUCLEOPHILE, "C=C"),
)
DONOR_ALKENE = _whole(
    "electron-rich alkene",
    "[#0]-[CH2:1]-[C:2]-[#0]",
    f"[CH2:1]=[C;H2,{_ALKYL_OR_PHENYL},$([CH]-O-[#6]),$(C([CH3])([CH3])),$(C([CH3])c):2]",
    spoilers=(*_ANY_NUCLEOPHILE, _TERMINAL_ALKENE),
)
MALEIC_RING = _whole(
    "maleic anhydride or a maleimide",
    "[#0]-[CH;$(C1CC(=O)[O,N]C1=O):1]-[CH;r5:2]-[#0]",
    "[CH;$(C1=CC(=O)[O,N]C1=O):1]=[CH:2]",
    spoilers=(_TERMINAL_ALKENE, _THIOL, _FREE_AMINE),
)


# Polymers that are made from another polymer, or that need a reagent to say which way their monomer goes.
def _agent(name: str, *compounds: str) -> Role:
    """A reagent that has no residue of its own: whatever it leaves is written into its partner's."""
    return Role(name, (), reagent=("", *compounds))


METHANOL = _agent("agent of solvolysis", "CO", "O")
WATER = _agent("water", "O")
VINYL_ACETATE = _agent("vinyl acetate for acetals", "C=COC(C)=O")
DIIMIDE_SOURCE = _agent("agent of hydrogenation", "Cc1ccc(S(=O)(=O)NN)cc1")
PHOSPHAZENE_TRIMER = _agent("phosphazene trimer", "ClP1(Cl)=NP(Cl)(Cl)=NP(Cl)(Cl)=N1")
PALLADIUM = _agent("addition catalyst", "CC(=O)[O-].CC(=O)[O-].[Pd+2]")
SODIUM = _agent("sodium", "[Na]")
IODINE = _agent("oxidant", "II")

MASKED_VINYL_ALCOHOL = _whole(
    "masked vinyl alcohol",
    "[#0]-[CH2:1]-[C:2](-[#0])-[OH:3]",
    "[CH2:1]=[C;H1,$(C[CH3]):2]-[O;H0:3]-C(=O)-[CH3]",
    spoilers=_AMINE_OR_WORSE,
)
MASKED_VINYLPHENOL = _whole(
    "masked vinylphenol",
    "[#0]-[CH2:1]-[CH;$(C-c):2]-[#0].[OH:3]-[c:4]",
    "[CH2:1]=[CH;$(C-c):2].[CH3]-C(=O)-[O;H0:3]-[c:4]",
    spoilers=(*_AMINE_OR_WORSE, _TERMINAL_ALKENE),
)
MASKED_VINYLAMINE = _whole(
    "masked vinylamine", "[#0]-[CH2:1]-[CH:2](-[#0])-[NH2:3]", "[CH2:1]=[CH:2]-[NH:3]-[CH]=O", spoilers=(_THIOL,)
)
MASKED_ETHYLENIMINE = _whole(
    "masked ethylenimine",
    "[#0]-[CH2:1]-[CH2:2]-[NH:3]-[#0]",
    "[CH2:1]1-[CH2:2]-[N;H0:3]=C(-[CH2]-[CH3])-O-1",
    "[CH2:1]1-[CH2:2]-[N;H0:3]=C(-[CH3])-O-1",
)
ACETAL_ALDEHYDE = _whole(
    "aldehyde for acetals", "[#0]-[CH2]-[CH]1-[CH2]-[CH](-[#0])-O-[C;!H0:1]-O-1", "[C;H2,$([CH]-[#6]):1]=O"
)
_NORBORNENE = "[CH;$(C1=CC2CCC1C2):1]=[CH:2]"
_NORBORNENE_SPOILERS = (_TERMINAL_ALKENE, _THIOL, _FREE_AMINE)
HYDROGENATED_NORBORNENE = _whole(
    "norbornene for hydrogenation",
    "[#0]-[CH2;$(C-[C;r5]):1].[#0]-[CH2;$(C-[C;r5]):2]",
    _NORBORNENE,
    spoilers=(*_NORBORNENE_SPOILERS, "C=C"),
)
ADDED_NORBORNENE = _whole(
    "norbornene for addition", "[#0]-[CH;r5:1]-[CH;r5:2]-[#0]", _NORBORNENE, spoilers=_NORBORNENE_SPOILERS
)
_SIDE_GROUP = "$([OH]-[c,CX4]),$([NH2]-[c,CX4])"
PHOSPHAZENE_SIDE_GROUP = Role(
    "alcohol, phenol or amine for phosphazenes",
    (group("[#0]-P(-[#7,#8:1])(-[#7,#8:2])=N-[#0]", f"[{_SIDE_GROUP}:1].[{_SIDE_GROUP}:2]"),),
    _ANY_NUCLEOPHILE,
    copies=2,
)
WURTZ_SILANE = _whole("dichlorosilane for polysilanes", "[#0]-[Si:1]-[#0]", f"Cl-{_SILICON}-Cl")
