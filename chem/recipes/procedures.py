"""The usual ways to run each reaction, the most usual first. Model-compiled.

A route takes the first way that suits the forms of its reagents and that all their groups survive.
"""

from collections.abc import Sequence
from typing import NamedTuple

from polyseek.chem.reactions import monomers as kinds
from polyseek.chem.reactions.families import Reaction
from polyseek.chem.reactions.roles import Role
from polyseek.chem.recipes import groups
from polyseek.chem.recipes import mechanisms as by
from polyseek.chem.recipes.alkenes import alkene_class
from polyseek.chem.recipes.groups import FunctionalGroup
from polyseek.chem.recipes.mechanisms import Mechanism


class Procedure(NamedTuple):
    """It applies only if a monomer or its residue has what it `needs`, and none has what it `refuses`."""

    mechanism: Mechanism
    conditions: str
    needs: FunctionalGroup | None = None
    refuses: FunctionalGroup | None = None
    caution: str | None = None

    def suits(self, structures: Sequence[str]) -> bool:
        """Whether it is meant for these monomers and residues."""
        has_needed = not self.needs or any(map(self.needs.is_in, structures))
        return has_needed and not (self.refuses and any(map(self.refuses.is_in, structures)))


_P = Procedure
_CHLORIDE = FunctionalGroup("an acid chloride", "[CX3](=O)Cl")
_FREE_ACID = FunctionalGroup("a carboxylic acid", "[CX3](=O)[OH]")
_NOT_FOR_WATER = FunctionalGroup(
    "an acid, an aryl amine or oxalyl chloride", "[$(C(=O)[OH]),$(N([#0])c),$(C(=O)(Cl)C=O)]"
)
_PHOSGENE = FunctionalGroup("phosgene or triphosgene", "[$(C(=O)(Cl)Cl),$(OC(Cl)(Cl)Cl)]")
_CARBON_MONOXIDE = FunctionalGroup("carbon monoxide", "[C-]#[O+]")
_CYCLIC_SILOXANE = FunctionalGroup("a cyclic siloxane", "[Si;R][O;R]")
_ETHYLENE = FunctionalGroup("ethylene", "[CH2]=[CH2]")
_ACETYLENE = FunctionalGroup("acetylene", "[CH]#[CH]")
_GAS = FunctionalGroup("a gaseous alkene", "[$([CH2]=CF),$(FC(F)=C[F,Cl]),$([CH2]=[CH]Cl),$([CH2]=[CH][CH]=[CH2])]")
_WATER_SOLUBLE = FunctionalGroup("an acrylic acid or amide", "[CH2]=CC(=O)[OH,NH2]")

ALKENE_ROLES = frozenset(
    [
        kinds.ACRYLATE,
        kinds.METHACRYLATE,
        kinds.ACRYLAMIDE,
        kinds.STYRENE,
        kinds.VINYL,
        kinds.DIENE,
        kinds.FLUOROALKENE,
        kinds.CYCLIC_ALKENE,
        kinds.FUMARATE,
    ]
)
ALKENE_PROCEDURES = [
    _P(by.RADICAL, "a peroxide, 100–2,000 bar of ethylene in an autoclave, 70–250 °C", needs=_ETHYLENE),
    _P(by.RADICAL, "a peroxide or persulfate, under pressure in an autoclave, 40–90 °C", needs=_GAS),
    _P(by.RADICAL, "AIBN in DMF or dioxane, or persulfate in water, 60–70 °C, without air", needs=_WATER_SOLUBLE),
    _P(by.RADICAL, "AIBN, in solution, 60–70 °C, without air"),
    _P(by.ENOLATE, "a weak base, in THF, room temperature", needs=FunctionalGroup("two acceptors", "[CH2]=C(C#N)C=O")),
    _P(
        by.ANIONIC,
        "butyllithium in cyclohexane, 40 °C, dry and without air",
        needs=FunctionalGroup("a diene or silane", "C=C[Si,$(C=C)]"),
    ),
    _P(by.ANIONIC, "butyllithium in THF, −78 °C, dry and without air"),
    _P(by.ENOLATE, "diphenylhexyllithium with LiCl in THF, −78 °C, dry and without air"),
    _P(by.CATIONIC, "a Lewis acid (TiCl₄ or AlCl₃) in dichloromethane, −78 °C, dry"),
    _P(by.ONIUM, "a mild Lewis acid (BF₃·OEt₂) in toluene, −78 to 0 °C, dry"),
    _P(by.COORDINATION, "a Ziegler-Natta or metallocene catalyst in toluene, 25–70 °C, dry and without air"),
]

_VIA_CHLORIDE = "first make the acid chloride (hydrolyse if need be, then SOCl₂); then "
_ESTER_IN_SOLUTION = "pyridine in dichloromethane or THF, 0–25 °C, dry"
_AMIDE_IN_SOLUTION = "NMP or DMAc with LiCl and a base, 0–25 °C, dry"
_MELT_ESTER = _P(
    by.MELT_ESTERIFICATION, "Ti(OBu)₄ in the melt, 180 °C rising to 230–280 °C under vacuum", refuses=_CHLORIDE
)
_MELT_AMIDE = _P(
    by.MELT_AMIDATION,
    "in the melt under nitrogen, 200 °C rising to 250–280 °C; finish in the solid state if the polymer does not melt",
    refuses=_CHLORIDE,
)
_CARBODIIMIDE = _P(
    by.ALCOHOL_ACYLATION,
    "the acid activated by a carbodiimide (DIC, DPTS) in dichloromethane, or by tosyl chloride in pyridine",
    _FREE_ACID,
    _CHLORIDE,
)
_PHOSPHITE = _P(
    by.AMINE_ACYLATION,
    "the acid activated by triphenyl phosphite and pyridine, in NMP with LiCl, 100–120 °C",
    _FREE_ACID,
    _CHLORIDE,
)
_ESTERS = [
    _MELT_ESTER,
    _P(by.ALCOHOL_ACYLATION, _ESTER_IN_SOLUTION, _CHLORIDE, _FREE_ACID),
    _CARBODIIMIDE,
    _P(by.ALCOHOL_ACYLATION, _VIA_CHLORIDE + _ESTER_IN_SOLUTION),
]
_IN_AMIDE_SOLVENT = _P(by.AMINE_ACYLATION, _AMIDE_IN_SOLUTION, _CHLORIDE, _FREE_ACID)
_AMIDES = [
    _MELT_AMIDE,
    _P(by.AMINE_ACYLATION, "at the interface of aqueous NaOH and dichloromethane, 0–25 °C", _CHLORIDE, _NOT_FOR_WATER),
    _IN_AMIDE_SOLVENT,
    _PHOSPHITE,
    _P(by.AMINE_ACYLATION, _VIA_CHLORIDE + _AMIDE_IN_SOLUTION),
]
_IMIDES = [
    _P(by.IMIDISATION, "m-cresol with benzoic acid and isoquinoline, 180–200 °C", groups.SIX_RING_ANHYDRIDE_END),
    _P(
        by.IMIDISATION,
        "in one pot in m-cresol, 80 °C rising to 200 °C, as the amine forms salts",
        groups.ALKYL_AMINE_END,
    ),
    _P(by.IMIDISATION, "the amic acid in dry NMP or DMAc at 25 °C; then 250–300 °C, or acetic anhydride and pyridine"),
]
_TIN = [_P(by.COORDINATION_OPENING, "tin(II) octoate and an alcohol, in bulk, 110–160 °C, dry")]
_TRIFLATE = [_P(by.CATIONIC_OPENING, "BF₃·OEt₂ or methyl triflate in dichloromethane, −20 to 25 °C, dry")]
_TOSYLATE = "methyl tosylate in acetonitrile, 80–140 °C, dry"
_CARBONATE_BASE = [
    _P(
        by.AROMATIC_SUBSTITUTION,
        "K₂CO₃ in NMP or sulfolane, 160–220 °C, with toluene to remove water; "
        "diphenyl sulfone at 300 °C if the polymer crystallises",
    )
]
_IRON = [_P(by.OXIDATION, "iron(III) chloride or tosylate, 0–25 °C")]
_GRUBBS = "a Grubbs catalyst in dichloromethane, 25 °C"


def _radical_then(step: str) -> list[Procedure]:
    return [_P(by.RADICAL, f"AIBN, 60 °C, without air; then {step}")]


# A reaction takes the first row whose roles it has.
PROCEDURES: list[tuple[set[Role], list[Procedure]]] = [
    # Polymers that are made from another polymer
    ({kinds.MASKED_VINYL_ALCOHOL}, _radical_then("the poly(vinyl acetate) with NaOH in methanol, 40 °C")),
    ({kinds.MASKED_VINYLPHENOL}, _radical_then("the poly(acetoxystyrene) with ammonia in methanol, 60 °C")),
    ({kinds.MASKED_VINYLAMINE}, _radical_then("the poly(N-vinylformamide) with aqueous NaOH, 80 °C")),
    (
        {kinds.ACETAL_ALDEHYDE},
        [
            _P(
                by.RADICAL,
                "poly(vinyl acetate) with NaOH in methanol; "
                "then the poly(vinyl alcohol) with the aldehyde and aqueous acid",
                caution="About a fifth of the alcohol groups stay free.",
            )
        ],
    ),
    (
        {kinds.MASKED_ETHYLENIMINE},
        [_P(by.CATIONIC_OPENING, f"{_TOSYLATE}; then the polyoxazoline in boiling aqueous HCl")],
    ),
    (
        {kinds.HYDROGENATED_NORBORNENE},
        [_P(by.METATHESIS, f"{_GRUBBS}; then the polymer with the hydrazide in boiling xylene, or with H₂")],
    ),
    (
        {kinds.PHOSPHAZENE_SIDE_GROUP},
        [
            _P(
                by.ALKYLATION,
                "the trimer at 250 °C in a sealed tube; "
                "then the poly(dichlorophosphazene) with the alkoxide or amine in THF",
            )
        ],
    ),
    # Chain growth
    (
        {kinds.ADDED_NORBORNENE},
        [_P(by.LATE_METAL, "the palladium salt as catalyst, with a phosphine and a borate, in toluene")],
    ),
    ({kinds.MALEIC_RING}, [_P(by.RADICAL, "AIBN in butanone or toluene, 60–70 °C, dry and without air")]),
    (
        {kinds.CARBON_MONOXIDE},
        [_P(by.LATE_METAL, "a palladium(II) diphosphine or bipyridine in methanol, 40–60 bar, 25–90 °C")],
    ),
    (
        {kinds.CARBON_DIOXIDE},
        [_P(by.COORDINATION_OPENING, "a cobalt salen or zinc catalyst, 20–50 bar of CO₂, 25–60 °C")],
    ),
    ({kinds.CYCLOALKENE}, [_P(by.METATHESIS, _GRUBBS)]),
    (
        {kinds.ALKYNE},
        [
            _P(by.COORDINATION, "Ti(OBu)₄ and AlEt₃ in toluene, −78 °C, without air", _ACETYLENE),
            _P(
                by.ALKYNE_INSERTION,
                "[Rh(nbd)Cl]₂ with triethylamine, or WCl₆, in toluene, 30 °C",
                groups.TERMINAL_ALKYNE,
            ),
            _P(by.COORDINATION, "TaCl₅ and Bu₄Sn in toluene, 80 °C, dry and without air"),
        ],
    ),
    (
        {kinds.EPOXIDE},
        [
            _P(by.ANIONIC_OPENING, "a potassium alkoxide, in bulk or in THF, 40–110 °C, dry"),
            _P(by.COORDINATION_OPENING, "triisobutylaluminium with an onium salt, in toluene, 0–25 °C, dry"),
            *_TRIFLATE,
        ],
    ),
    ({kinds.LACTIDE}, _TIN),
    ({kinds.LACTONE}, _TIN),
    ({kinds.CYCLIC_CARBONATE}, _TIN),
    (
        {kinds.LACTAM},
        [
            _P(
                by.ANIONIC_OPENING,
                "the lactam's sodium salt and an N-acyl lactam, dry; "
                "25 °C for small rings, 150 °C or more for large ones",
            )
        ],
    ),
    ({kinds.CARBOXYANHYDRIDE}, [_P(by.AMINE_OPENING, "a primary amine in DMF, 0–25 °C, dry")]),
    ({kinds.CYCLIC_ETHER}, _TRIFLATE),
    ({kinds.CYCLIC_ACETAL}, _TRIFLATE),
    (
        {kinds.ALDEHYDE},
        [
            _P(
                by.ANIONIC_OPENING,
                "an amine or alkoxide in a cold, dry hydrocarbon; then cap the ends with acetic anhydride",
            )
        ],
    ),
    ({kinds.EPISULFIDE}, [_P(by.ANIONIC_OPENING, "a thiol and DBU in THF, 0–25 °C, without air")]),
    ({kinds.OXAZOLINE}, [_P(by.CATIONIC_OPENING, _TOSYLATE)]),
    ({kinds.OXAZINE}, [_P(by.CATIONIC_OPENING, _TOSYLATE)]),
    (
        {kinds.SILACYCLOBUTANE},
        [
            _P(by.ANIONIC, "butyllithium in THF, −48 °C, dry and without air"),
            _P(by.LATE_METAL, "a platinum catalyst, 25–100 °C"),
        ],
    ),
    (
        {kinds.SILANE},
        [
            _P(by.SILOXANE_EQUILIBRATION, "KOH or triflic acid, in bulk, 25–140 °C", _CYCLIC_SILOXANE),
            _P(
                by.SILOXANE_EQUILIBRATION,
                "hydrolyse in water and ether; then open the rings that form with KOH or triflic acid",
            ),
        ],
    ),
    ({kinds.WURTZ_SILANE}, [_P(by.WURTZ, "dispersed sodium in boiling toluene, dry and without air")]),
    ({kinds.PARACYCLOPHANE}, [_P(by.PYROLYSIS, "cracked at 650 °C under vacuum, and deposited as a film at 25 °C")]),
    ({kinds.XYLYLENE_DICHLORIDE}, [_P(by.ELIMINATION, "potassium tert-butoxide in THF, 0–25 °C, without air")]),
    ({kinds.PHENOL}, [_P(by.OXIDATION, "oxygen with CuCl and an amine, in toluene, 25–50 °C")]),
    ({kinds.PYRROLE}, _IRON),
    ({kinds.DIALKOXYTHIOPHENE}, _IRON),
    ({kinds.THIOPHENE}, _IRON),
    (
        {kinds.ANILINE},
        [_P(by.OXIDATION, "ammonium persulfate in aqueous HCl, 0 °C; then hydrazine for the reduced form drawn")],
    ),
    # Step growth
    ({kinds.DIANHYDRIDE}, _IMIDES),
    ({kinds.AMINO_ANHYDRIDE}, _IMIDES),
    (
        {kinds.ANHYDRIDE_CHLORIDE},
        [
            _P(
                by.IMIDISATION, "dry NMP with a base, 0–25 °C; then 250 °C, or acetic anhydride and pyridine", _CHLORIDE
            ),
            _P(by.IMIDISATION, "the acid activated by triphenyl phosphite and pyridine, in NMP, 120 °C; then 250 °C"),
        ],
    ),
    (
        {kinds.PHOSGENE},
        [
            _P(
                by.ALCOHOL_ACYLATION,
                "pyridine in dichloromethane, 0–25 °C; triphosgene is easier to handle than the gas",
                _PHOSGENE,
            ),
            _P(
                by.MELT_EXCHANGE,
                "a trace of base, in the melt, 180 °C rising to 230–300 °C under vacuum",
                refuses=_CARBON_MONOXIDE,
            ),
            _P(
                by.ALCOHOL_ACYLATION,
                "oxygen and a palladium catalyst, 60 bar, 100 °C",
                _CARBON_MONOXIDE,
                caution="Oxidative carbonylation gives only short chains.",
            ),
        ],
    ),
    ({kinds.DIISOCYANATE, kinds.DIAMINE}, [_P(by.ISOCYANATE_WITH_AMINE, "dry DMAc or DMF, 0–25 °C")]),
    ({kinds.DIISOCYANATE}, [_P(by.ISOCYANATE_WITH_ALCOHOL, "dibutyltin dilaurate in dry DMF or DMAc, 60–90 °C")]),
    ({kinds.DIACID, kinds.DIAMINE}, _AMIDES),
    ({kinds.PHENOLIC_DIAMINE}, [_IN_AMIDE_SOLVENT]),
    ({kinds.DIHYDRAZIDE}, [_IN_AMIDE_SOLVENT]),
    (
        {kinds.AMINO_ACID},
        [_MELT_AMIDE, _PHOSPHITE, _P(by.AMINE_ACYLATION, "a lithium amide base in THF, 0–25 °C, dry")],
    ),
    ({kinds.DIACID, kinds.DIOL}, _ESTERS),
    (
        {kinds.HYDROXY_ACID},
        [
            _MELT_ESTER,
            _P(
                by.MELT_EXCHANGE,
                "the phenol activated by acetic anhydride; then in the melt, 250–320 °C under vacuum",
                _FREE_ACID,
            ),
            _CARBODIIMIDE,
            _P(by.ALCOHOL_ACYLATION, f"hydrolyse first; then {_CARBODIIMIDE.conditions}"),
        ],
    ),
    (
        {kinds.DIACID, kinds.DITHIOL},
        [
            _P(by.THIOL_ACYLATION, _ESTER_IN_SOLUTION, _CHLORIDE, _FREE_ACID),
            _P(by.THIOL_ACYLATION, _VIA_CHLORIDE + _ESTER_IN_SOLUTION),
        ],
    ),
    (
        {kinds.RING_CLOSING_DIACID},
        [
            _P(
                by.ACID_CYCLISATION,
                "polyphosphoric acid as solvent and activator, 100 °C rising to 200 °C, under nitrogen",
            )
        ],
    ),
    ({kinds.BISBENZIL}, [_P(by.IMINE_CONDENSATION, "m-cresol, 25 °C rising to 120 °C")]),
    ({kinds.DIALDEHYDE}, [_P(by.IMINE_CONDENSATION, "DMAc with LiCl, or m-cresol, 25–120 °C, removing water")]),
    (
        {kinds.DIPHENOXYARENE},
        [_P(by.FRIEDEL_CRAFTS, "excess AlCl₃ in dichloroethane or o-dichlorobenzene, −10 °C rising to 25–80 °C, dry")],
    ),
    ({kinds.SODIUM_SULFIDE}, [_P(by.SULFIDE_SUBSTITUTION, "NMP in an autoclave, 200–260 °C")]),
    ({kinds.ARYL_DIHALIDE}, _CARBONATE_BASE),
    ({kinds.HALOPHENOL}, _CARBONATE_BASE),
    (
        {kinds.DECAFLUOROBIPHENYL},
        [_P(by.AROMATIC_SUBSTITUTION, "K₂CO₃ in DMAc, at most 80 °C, or further fluorines react")],
    ),
    (
        {kinds.ALKYL_DIHALIDE},
        [_P(by.ALKYLATION, "K₂CO₃ in DMF, or aqueous NaOH with a phase-transfer catalyst, 70–100 °C")],
    ),
    ({kinds.DIHALOMETHANE}, [_P(by.ALKYLATION, "KOH in NMP with the dihalide in excess, 70–80 °C")]),
    ({kinds.DIEPOXIDE}, [_P(by.EPOXY_ADDITION, "a phosphonium or ammonium salt, in cyclohexanone, 140–180 °C")]),
    ({kinds.DIAZIDE}, [_P(by.CYCLOADDITION, "CuBr and an amine ligand in DMF, 25–60 °C")]),
    ({kinds.THIOPHOSGENE}, [_P(by.ALCOHOL_ACYLATION, _ESTER_IN_SOLUTION)]),
    (
        {kinds.DISULFONYL_CHLORIDE},
        [_P(by.ALCOHOL_ACYLATION, "aqueous NaOH and dichloromethane with a phase-transfer catalyst, 25 °C")],
    ),
    (
        {kinds.PHOSPHONIC_DICHLORIDE},
        [_P(by.ALCOHOL_ACYLATION, "triethylamine and N-methylimidazole in dichloromethane, 0–25 °C, dry")],
    ),
    ({kinds.IODINE}, [_P(by.THIOL_OXIDATION, "triethylamine in chloroform, 25 °C, concentrated")]),
    ({kinds.BISSILANOL}, [_P(by.SILANOL_CONDENSATION, "an amine carboxylate in boiling toluene, removing water")]),
    (
        {kinds.DICHLOROSILANE},
        [_P(by.SILANOL_CONDENSATION, "pyridine or triethylamine in toluene, 0 °C rising to 110 °C, dry")],
    ),
    (
        {kinds.TERMINAL_DIYNE},
        [_P(by.PALLADIUM_COUPLING, "Pd(PPh₃)₄ and CuI in toluene and an amine, 60–80 °C, without air")],
    ),
    (
        {kinds.DIVINYLARENE},
        [_P(by.PALLADIUM_COUPLING, "Pd(OAc)₂, P(o-tolyl)₃ and an amine in DMF, 100 °C, without air")],
    ),
    ({kinds.DIBORONIC_ACID}, [_P(by.PALLADIUM_COUPLING, "Pd(PPh₃)₄ in toluene and aqueous K₂CO₃, 90 °C, without air")]),
    (
        {kinds.DIBROMOARENE},
        [
            _P(
                by.NICKEL_COUPLING,
                "Ni(cod)₂ and bipyridine in DMF and toluene, 80 °C; or a Grignard reagent, then Ni(dppp)Cl₂",
            )
        ],
    ),
]


def procedures_for(reaction: Reaction, monomers: Sequence[str], as_comonomer: bool = False) -> list[Procedure]:
    """The ways to run a reaction, the most usual first. Those of an alkene depend on its class."""
    if reaction.roles[0] not in ALKENE_ROLES:
        return next(procedures for roles, procedures in PROCEDURES if roles.issubset(reaction.roles))
    kind = alkene_class(monomers[0])
    mechanisms = (*kind.alone, *kind.as_comonomer) if as_comonomer else kind.alone
    return [way for mechanism in mechanisms for way in ALKENE_PROCEDURES if way.mechanism is mechanism]
