"""What makes a possible route difficult, beyond the groups that trouble its mechanism. Model-compiled."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from polyseek.chem.reactions import monomers as kinds
from polyseek.chem.reactions.roles import Role
from polyseek.chem.recipes import groups
from polyseek.chem.recipes.groups import FunctionalGroup
from polyseek.chem.recipes.obstacles import Step, is_step_growth, span


class Caution(NamedTuple):
    """It holds for a monomer in one of `roles`, or in any if there are none, that has `smarts` so many `times`."""

    roles: Collection[Role]
    smarts: str
    text: str
    times: int = 1


_C = Caution
_ANY: tuple[Role, ...] = ()
_AMINES = (kinds.DIAMINE, kinds.PRIMARY_DIAMINE, kinds.PHENOLIC_DIAMINE, kinds.AMINO_ACID)
_DIOLS = (kinds.DIOL, kinds.BISPHENOL)
_ACIDS = (kinds.DIACID, kinds.DIACID_CHLORIDE, kinds.RING_CLOSING_DIACID)
_ALKENES = (kinds.VINYL, kinds.STYRENE, kinds.METHACRYLATE, kinds.ACRYLAMIDE, kinds.DONOR_ALKENE)
_ACCEPTOR = "[$([N+](=O)[O-]),$(C#N)]"
_SLOW = "so the molar mass may stay low."

CAUTIONS = [
    # Shapes that favour rings
    _C(
        [kinds.DIANHYDRIDE],
        "O1C(=O)c2[cH][cH][cH]c(-[#6,#8,#16])c2C1=O",
        "The dianhydride is bent back on itself, which favours small rings over chains.",
        times=2,
    ),
    _C(
        [kinds.DIANHYDRIDE],
        "[#8]1[#6](=O)c2ccc3[#6](=O)[#8][#6](=O)c3c2[#6]1=O",
        "The dianhydride is bent back on itself, which favours small rings over chains.",
    ),
    _C(
        [kinds.DIANHYDRIDE],
        "[CX4]C(=O)[O;r6]C(=O)",
        f"A six-membered aliphatic anhydride closes its imide poorly, {_SLOW}",
    ),
    _C(_DIOLS, "[OH]c:c-[OH,$(c:c[OH])]", "The two phenols lie close together, which favours rings over chains."),
    _C(_DIOLS, "[OH]c:c-[CX4,SX2,O]-c:c[OH]", "The two phenols lie close together, which favours rings over chains."),
    _C(_AMINES, "[NH2+0]c:c-c:c[NH2+0]", "The two amines lie close together, which favours rings over chains."),
    _C(
        _AMINES,
        "[NH2+0]c:c-[CX4,SX2,O]-c:c[NH2+0]",
        "The two amines lie close together, which favours rings over chains.",
    ),
    _C(
        _ACIDS,
        "O=C([O+0,Cl])c:c-[$(c:cC=O),$(C(=O)[O+0,Cl])]",
        f"The two acid groups lie close together, which favours rings, {_SLOW}",
    ),
    _C(
        [kinds.HYDROXY_ACID],
        "[OH][CX4]C(=O)[O+0]",
        f"An α-hydroxy acid is in equilibrium with its cyclic dimer, {_SLOW} Opening that dimer does better.",
    ),
    _C(
        [kinds.HYDROXY_ACID, kinds.AMINO_ACID],
        "[OH,NH2+0][CX4][CX4;!H0]C(=O)[O+0]",
        f"A β-hydroxy or β-amino acid eliminates on heating, {_SLOW}",
    ),
    _C(
        [kinds.HYDROXY_ACID, kinds.AMINO_ACID],
        "[OH,NH2+0]c:cC(=O)[O+0]",
        "The two groups are neighbours on the ring, which favours small rings over chains.",
    ),
    # Sluggish or fragile reacting groups
    _C(
        _AMINES,
        f"[NH2+0][$(c:c-{_ACCEPTOR}),$(c:c:c:c-{_ACCEPTOR}),$(c:[nX2]),$(c(:cF):cF),$(c(:c[Cl,Br]):c[Cl,Br]),$(c:c-C(F)(F)F),$(c:cC(=O)c)]",
        f"The amine is a weak nucleophile, {_SLOW}",
    ),
    _C(_AMINES, "[NH2+0][$(c:c-[CX4;H0]([CH3])([CH3])[CH3]),$([CX4;H0;!R])]", f"The amine is hindered, {_SLOW}"),
    _C(_AMINES, "[NH2+0]c:c:c-[N+](=O)[O-]", f"The amine is a weak nucleophile, {_SLOW}"),
    _C(_AMINES, "[NH2+0]c(:c-[CH]([CH3])[CH3]):c-[CX4]", f"The amine is hindered, {_SLOW}"),
    _C(_DIOLS, "[OH]c(:c[Br,I]):c[Br,I]", f"A phenol between two heavy halogens couples slowly, {_SLOW}"),
    _C(_AMINES, "[NH2+0]c:[s,o]", "An aminothiophene or aminofuran decomposes in air."),
    _C(
        [kinds.PRIMARY_DIAMINE],
        "[NH2+0]c:c[OH,SH,$(C(=O)[OH,N])]",
        "The group beside the amine can close a second ring on heating: imidise below 200 °C.",
    ),
    _C(_DIOLS, "[OH][$(c:[nX2]),$(c:[s,o])]", f"The hydroxy heterocycle is mostly its keto form, {_SLOW}"),
    _C([kinds.DIOL], "[OH][CH2]c:o", "A furfuryl alcohol turns to resin with heat or acid: keep below 100 °C."),
    _C(_ACIDS, "O=C([O+0,Cl])c(:c-[#6,Cl,Br]):c-[#6,Cl,Br]", f"The acid group is hindered, {_SLOW}"),
    _C(_ACIDS, "O=C([O+0,Cl])C(F)F", "Esters and amides of a perfluorinated acid hydrolyse readily."),
    _C(
        [kinds.ARYL_DIHALIDE, kinds.HALOPHENOL],
        "[F,Cl][c;!$(c:n);!$(c:c:c:n);!$(c:c-[$(S(=O)=O),$(P=O),$(C#N),$([N+]=O),$(C(=O)c)]);!$(c:c:c:c-[$(S(=O)=O),$(P=O),$(C#N),$([N+]=O),$(C(=O)[#6]),$(c:[nX2])]);!$(c(:cF):cF);!$(c:c-C(=O)N(c)C=O);$(c:[cH])]",
        f"The halide is only weakly activated, {_SLOW}",
        times=2,
    ),
    _C(
        [kinds.ARYL_DIHALIDE, kinds.HALOPHENOL],
        "Clc1[cH]cc(c[cH]1)C(=O)c",
        f"A ketone activates a chloride too weakly, {_SLOW} The fluoride does better.",
    ),
    _C([kinds.CHLOROARENE], "Clc:c-[#6,#8]", f"The chloride is hindered, {_SLOW}"),
    _C([kinds.ALKYL_DIHALIDE], "[Cl,Br][CH2][CH2][Cl,Br,c,$(C=O)]", f"The dihalide eliminates with base, {_SLOW}"),
    _C(
        [kinds.DIBROMOARENE],
        "Brc1[s,nX3,o]c(Br)c(O)c1O",
        "The dibromide is so rich in electrons that it decomposes on the shelf.",
    ),
    _C(
        [kinds.DIBROMOARENE],
        "Brc1[nX3,o]c(Br)cc1",
        "The dibromide is so rich in electrons that it decomposes on the shelf.",
    ),
    _C(
        [kinds.DIBORONIC_ACID],
        "Bc:[s,o,n]",
        f"The boronic acid loses its boron in base, {_SLOW} Use the stannane, or put the boron on the other monomer.",
    ),
    _C([kinds.PHOSPHONIC_DICHLORIDE], "ClPCl", f"A phosphorus dichloride is very sensitive to water, {_SLOW}"),
    _C(
        [kinds.TERMINAL_DIYNE, kinds.DIYNE],
        "[CH]#CC#[CH]",
        "Butadiyne cannot be weighed out: free it in the flask from its bis(trimethylsilyl) form.",
    ),
    _C(
        [kinds.DIOL],
        "[OH][CX4].[CX3](=O)-!@O[CX4]",
        "The diol's own ester exchanges with its alcohols, so it is hard to keep pure.",
    ),
    _C(
        [kinds.DIACID],
        "O=C([O+0,Cl])C(=O)[O+0,Cl]",
        "Oxalic acid's derivatives are very sensitive to water, and its polyesters hydrolyse readily.",
    ),
    _C(
        [kinds.DISILANOL],
        "[OH][Si]([CX4])([CX4])O",
        "The silanol condenses with itself, so it must be fresh, and the units will not alternate strictly.",
    ),
    _C(
        [kinds.DICHLOROSILANE, kinds.SILANE],
        "Cl[Si]O[CX4]",
        "Chlorine and alkoxy groups on silicon change places, and the Si–O–C bonds hydrolyse.",
    ),
    _C([kinds.DIOL], "[OH][CH2][Si]O[Si]", "A hydroxymethyl siloxane rearranges on standing, so it must be fresh."),
    _C(
        _AMINES,
        "[NH2+0][CX4].[CX3](=O)-!@O[#6]",
        "The diamine attacks its own ester, above all when hot: keep it as a salt and free it in the cold, or better "
        "form the ester last.",
    ),
    _C(
        _ACIDS,
        "ClC(=O)[$([CX4;!H0;!R][CX4]C(=O)Cl),$(C=CC(=O)Cl)]",
        "This acid chloride turns to tar with pyridine or triethylamine: work at an interface with water, or heat "
        "without a base.",
    ),
    _C(
        [kinds.MALEIC_RING],
        "C1=CC(=O)NC1=O",
        "A maleimide also adds to itself, so the chain alternates only with the other monomer in large excess.",
    ),
    _C(
        [kinds.EPOXIDE_FOR_CARBONATES],
        "[#6]-!@[CH]1O[CH]1-!@[#6]",
        "With carbon dioxide, an open-chain internal epoxide gives mostly the cyclic carbonate.",
    ),
    _C(
        [kinds.DISILANOL],
        "[OH][Si][OH,$(O[Si][OH])]",
        "So short a silanol gives largely cyclic siloxanes: isolate them, and open them with a base.",
    ),
    _C(
        [kinds.EPOXIDE, kinds.EPOXIDE_FOR_CARBONATES],
        "[#6]-!@[CH]1O[CH]1-!@[#6]",
        f"An internal epoxide opens slowly, {_SLOW}",
    ),
    # Monomers near their ceiling temperature, or too crowded to add
    _C(_ALKENES, "[CH2]=C([CH3])c", "α-Methylstyrenes unzip above about 60 °C, so the chain must grow in the cold."),
    _C(_ALKENES, "[CH2]=Cc(:c-[#6,Br,I]):c-[#6,Br,I]", f"Both neighbours of the vinyl group are taken, {_SLOW}"),
    _C(_ALKENES, "[CH2]=[C;!R]([CX4;!H3;!$([CH2][O,$(C=O)])])[#6]", f"The double bond is crowded, {_SLOW}"),
    _C(_ALKENES, "[CH2]=C([CH3])[CX4;!H3]", f"The double bond is crowded, {_SLOW}"),
    _C(_ALKENES, "[CH2]=[CH][CX4;H0]", f"The double bond is crowded, {_SLOW}"),
    _C(_ALKENES, "[CH2]=C([CH3])C(=O)OC(c)(c)c", f"The ester is so bulky that the chain unzips when warm, {_SLOW}"),
    _C(_ALKENES, "[CH2]=C(C=O)[CH2]C=O", f"Itaconates add slowly, {_SLOW}"),
    _C(
        [kinds.VINYL, kinds.DONOR_ALKENE],
        "[CH2]=[CH][CH2][c,$(C=O),$(C#N)]",
        f"The allylic hydrogens stop the chain, {_SLOW}",
    ),
    _C([kinds.VINYL], "[CH2]=C[$(Oc),$([S,P]=O),$([Si]O)]", f"This double bond adds poorly, {_SLOW}"),
    _C([kinds.VINYL], "[CH2]=Cc:[o,nX3]", f"The heterocycle traps the growing chain, {_SLOW}"),
    _C([kinds.VINYL], "[CH2]=C([CH3])O[CX4]", f"An α-substituted vinyl ether passes on its proton, {_SLOW}"),
    _C([kinds.FUMARATE], "C=C", "Only the trans isomer polymerises, and slowly unless its esters are bulky."),
    _C([kinds.DIENE], "[CH2]=CC=[CH][#6]", "The diene also adds 1,2, so the real chain is mixed."),
    _C([kinds.ALDEHYDE], "[CH3][CH]=O", "The polymer unzips above −30 °C unless its ends are capped."),
    _C(
        [kinds.LACTONE, kinds.CYCLIC_CARBONATE],
        "O=C1O[CX4][#6,#8][#6,#8][#6,#8]1.[C;R;D3,D4;X4]",
        "A substituted six-membered ring has little strain, so much monomer is left: run it cool and in bulk.",
    ),
    _C(
        [kinds.LACTAM],
        "[C;r7,r8;D3,D4;X4]",
        "A substituted lactam has less strain, so much monomer stays at equilibrium.",
    ),
    _C(
        [kinds.CYCLOALKENE],
        "[C;r5;R1;!$(C1=CC2~*~*C1*2);!$(C1=C[CH2][CH2][CH2]1)]=[C;!$(C1=CC2~*~*C1*2)]",
        "A substituted cyclopentene has little strain, so much monomer stays at equilibrium.",
    ),
    _C([kinds.EPOXIDE], "C1O[CH0]1", f"The epoxide is crowded, {_SLOW}"),
    _C(
        [kinds.PHENOL],
        "[OH]c:c-[CX4;H1,H0]",
        "A bulky group beside the phenol favours the quinone dimer over the chain.",
    ),
    _C([kinds.ALKYNE], "[#6]C#C[#6]", "A disubstituted alkyne is choosy about its catalyst, and many give no polymer."),
    _C(
        [kinds.SILANE],
        "[Si;!R]([#6;!H3;!$([CH2][CH3])])[#6;!H3]",
        "Two large groups on silicon favour rings: isolate the cyclic trimer, and open it with butyllithium.",
    ),
    _C([kinds.WURTZ_SILANE], "[Si]", "Wurtz coupling gives much cyclic product, and a low yield of polymer."),
    _C([kinds.DIALDEHYDE], "O=[CH][CX4]", "An aliphatic dialdehyde condenses with itself, and its imines hydrolyse."),
    # Monomers that bring more than was asked for
    _C(_ANY, "c[NX2]=[NX2]c", "A monomer is an azo dye, so the polymer is coloured and changes in light."),
    _C(
        _ANY,
        "O=C1c2ccccc2C(=O)c2ccccc12",
        "A monomer is an anthraquinone dye, so the polymer is coloured and poorly soluble.",
    ),
    _C(_ANY, "[PX3]([#6])([#6])[#6]", "A monomer is a phosphine, which oxidises in air."),
    _C(_ANY, "[#6][SX2][SX2][#6]", "A disulfide bond exchanges with heat, base or light."),
]
_COUPLINGS = (kinds.DIBROMOARENE, kinds.XYLYLENE_DICHLORIDE, kinds.PYRROLE, kinds.DIALKOXYTHIOPHENE, kinds.THIOPHENE)
_SOLUBILISING = FunctionalGroup("a flexible chain", "[CX4;!R][CX4;!R][CX4,O;!R][CX4;!R]")
# A tetrahedral carbon, a one-atom hinge between rings, or two ends that are not opposite each other.
_BEND = FunctionalGroup("a bend", "[CX4,Si,$([O,S,P,$(C=O)](-!@c)-!@c),$(c(-*[#0]):c-*[#0]),$(c(-*[#0]):a:c-*[#0])]")
_STIFF_LINKAGES = (kinds.DIOL, kinds.DIALDEHYDE)
# What keeps an aromatic chain from packing: a quaternary or hypervalent hinge, a bulky side group, or a long spacer.
_KEEPS_DISSOLVED = FunctionalGroup(
    "a group that keeps the chain dissolved",
    "[$([CX4;H0]),$([CX4;H1](c)(c)[#6]),Si,P,$(S(=O)(=O)(-!@c)-!@c),$([CX4;!R][CX4,O;!R][CX4,O;!R][CX4,O;!R][CX4;!R])]",
)
_PHENOLS = FunctionalGroup("two phenols", "[#0]Oc", times=2)
_PARA_DIAMINE = FunctionalGroup("a straight aromatic diamine", "[#0][NH]c1ccc(cc1)-[$([NH][#0]),$(c1ccc([NH][#0])cc1)]")
_AROMATIC_DIACID = FunctionalGroup("an aromatic diacid", "[#0]C(=O)c", times=2)
_ALKYL_AMINE = FunctionalGroup("an aliphatic primary amine", "[NH2+0][CX4]")
_BROMOTHIOPHENE = FunctionalGroup("a bromothiophene", "Brc:s")
_FUROIC_ACID = FunctionalGroup("a furoic acid", "[OH]C(=O)c:o")
_BARE_BIPHENOL = FunctionalGroup("4,4'-biphenol", "[#0]Oc1[cH][cH]c([cH][cH]1)-c1[cH][cH]c([cH][cH]1)O[#0]")
_EASY_RING = 7  # Smaller rings rule the route out.


def cautions_for(step: Step) -> Iterator[str]:
    """What the monomers of one unit warn of, each by itself and as a pair."""
    roles = step.reaction.roles
    for monomer, role in zip(step.monomers, roles, strict=True):
        for caution in CAUTIONS:
            applies = not caution.roles or role in caution.roles
            if applies and FunctionalGroup("", caution.smarts, caution.times).is_in(monomer):
                yield caution.text
    spans = [span(residue) for residue in step.residues]
    if is_step_growth(step) and all(spans) and sum(spans) == _EASY_RING:
        yield "The monomers can close a ring of seven atoms: keep the mixture concentrated."
    if roles[0] in _COUPLINGS and not any(map(_SOLUBILISING.is_in, step.monomers)):
        yield "A conjugated chain without side chains precipitates early, and cannot be dissolved or melted."
    if _precipitates_early(step):
        yield f"The chain is stiff or crystalline, and may precipitate early, {_SLOW}"
    if roles[0] is kinds.DIANHYDRIDE and _ALKYL_AMINE.is_in(step.monomers[-1]):
        for group in (groups.ESTER, groups.KETONE):
            if group.is_in(step.residues[0]):
                yield f"The dianhydride has {group.name}, which a hot aliphatic amine attacks: mix them cold."
    if roles == (kinds.BISPHENOL, kinds.DICHLOROSILANE):
        yield "The Si–O–C bonds of the chain hydrolyse, and small rings form unless the mixture is concentrated."
    if roles == (kinds.DIBROMOARENE, kinds.DIVINYLARENE) and _BROMOTHIOPHENE.is_in(step.monomers[0]):
        yield f"A bromothiophene is a poor partner in a Heck coupling, {_SLOW}"
    if roles == (kinds.DIACID, kinds.DIAMINE) and _FUROIC_ACID.is_in(step.monomers[0]):
        yield "A furoic acid loses carbon dioxide in the melt: prefer its methyl ester or its chloride."


def _precipitates_early(step: Step) -> bool:
    """Whether a chain that has to grow in solution is likely to come out of it.

    A five-membered polyimide is safe, since it grows as its soluble amic acid. A six-membered one has no such stage.
    """

    def has(group: FunctionalGroup) -> bool:
        return any(map(group.is_in, step.residues))

    if any(role in _STIFF_LINKAGES for role in step.reaction.roles) and not has(_BEND):
        return True
    if step.reaction.roles[0] is kinds.ALKYL_DIHALIDE and has(_BARE_BIPHENOL):
        return True  # Even a long spacer leaves these ethers crystalline.
    is_aromatic_ester_or_ether = has(_PHENOLS) and step.reaction.roles[0] is not kinds.ARYL_DIHALIDE
    is_para_aramid = has(_PARA_DIAMINE) and has(_AROMATIC_DIACID)
    packs_well = is_aromatic_ester_or_ether or is_para_aramid or has(groups.SIX_RING_ANHYDRIDE_END)
    return packs_well and not has(_KEEPS_DISSOLVED)
