"""Each mechanism, with the groups that do not survive it and those that make it difficult. Model-compiled."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from polyseek.chem.recipes import groups as g
from polyseek.chem.recipes.groups import FunctionalGroup

Effects = Mapping[FunctionalGroup, str]


@dataclass(frozen=True, eq=False)
class Mechanism:
    """A group in `fatal` rules the mechanism out, and one in `troubling` is a caution. Each effect reads after "which".

    In step growth the two ends of a short chain can meet, and close a ring.
    """

    name: str
    fatal: Effects = field(default_factory=dict)
    troubling: Effects = field(default_factory=dict)
    is_step_growth: bool = False


def _all(effect: str, *groups: FunctionalGroup) -> dict[FunctionalGroup, str]:
    return dict.fromkeys(groups, effect)


def _steps(name: str, fatal: Effects, troubling: Effects) -> Mechanism:
    return Mechanism(name, fatal, troubling, is_step_growth=True)


# Chain growth
RADICAL = Mechanism(
    "radical",
    fatal=_all("stops radical chains", g.QUINONE) | _all("crosslinks the chain", g.DIENE),
    troubling=_all("retards a radical chain", g.NITROARENE, g.PHENOL, g.ARYL_AMINE, g.AZO, g.ANTHRACENE, g.PHOSPHINE)
    | _all("shortens the chain by transfer", g.DISULFIDE, g.TRANSFER_HALIDE, g.HYDROSILANE, g.ALDEHYDE)
    | _all("branches the chain at high conversion", g.ALLYL, g.ALKYNE)
    | _all("crosslinks the polymer in moist air", g.ALKOXYSILANE),
)
ANIONIC = Mechanism(
    "anionic",
    fatal=_all("quenches a carbanion", g.ACIDIC_HYDROGEN, g.NITROARENE, g.ALDEHYDE, g.KETONE, g.ACYLATING, g.IONIC)
    | _all("quenches a carbanion", g.ALKYL_HALIDE, g.HEAVY_HALIDE, g.EPOXIDE, g.AZO),
)
# A stabilised anion cannot add a styrene or a diene, so the two kinds give blocks and no random copolymer.
ENOLATE = Mechanism("anionic, by a stabilised anion", ANIONIC.fatal)
CATIONIC = Mechanism(
    "cationic",
    fatal=_all("stops a cationic chain", g.BASE, g.ALCOHOL, g.PHENOL, g.ACID, g.IONIC, g.PHOSPHINE),
    troubling=_all("competes for the cation", g.AMIDE, g.URETHANE, g.NITRILE, g.AZO, g.THIOETHER, g.ALDEHYDE, g.EPOXIDE)
    | _all("binds the Lewis acid", g.ESTER, g.KETONE)
    | _all("acid cleaves", g.ACID_LABILE),
)
# Likewise, a cation that a heteroatom stabilises does not add a hydrocarbon.
ONIUM = Mechanism("cationic, by a stabilised cation", CATIONIC.fatal, CATIONIC.troubling)
COORDINATION = Mechanism(
    "coordination",
    fatal=_all("destroys the catalyst", g.ACID, g.NITROARENE, g.ALDEHYDE, g.ACYLATING, g.IONIC, g.EPOXIDE, g.AZO),
    troubling=_all("poisons the catalyst unless it is masked", g.POLAR, g.HEAVY_HALIDE, g.CHLORINE),
)
LATE_METAL = Mechanism(
    "insertion at palladium",
    fatal=_all("poisons the catalyst", g.AMINE, g.PHOSPHINE),
    troubling=_all("slows the catalyst", g.BASE, g.NITRILE, g.THIOETHER, g.ACID, g.ALKYNE, g.HEAVY_HALIDE),
)
METATHESIS = Mechanism(
    "metathesis",
    fatal=_all("poisons the catalyst", g.PHOSPHINE, g.AZIDE),
    troubling=_all("slows the catalyst", g.BASE, g.NITRILE, g.THIOETHER, g.ALKYNE),
)
ALKYNE_INSERTION = Mechanism(
    "alkyne insertion",
    fatal=_all("destroys the catalyst", g.ACYLATING, g.AZIDE, g.PHOSPHINE),
    troubling=_all("rhodium tolerates, but tungsten and tantalum do not", g.ACIDIC_HYDROGEN, g.BASE, g.NITROARENE),
)
ANIONIC_OPENING = Mechanism(
    "anionic ring opening",
    fatal=_all("the growing anion attacks", g.ALKYL_HALIDE, g.ARYL_ESTER, g.ALDEHYDE, g.ESTER, g.MICHAEL_ACCEPTOR),
    troubling=_all("the growing anion can attack", g.KETONE, g.NITRILE, g.NITROARENE, g.IMIDE, g.AMIDE, g.URETHANE),
)
COORDINATION_OPENING = Mechanism(
    "coordination ring opening",
    fatal=_all("ends the chain", g.ALDEHYDE),
    troubling=_all("takes part, and branches or ends the chain", g.ARYL_ESTER, g.URETHANE, g.KETONE),
)
CATIONIC_OPENING = Mechanism(
    "cationic ring opening",
    fatal=_all("stops a cationic chain", g.BASE, g.IONIC, g.PHOSPHINE),
    troubling=_all("competes for the cation", g.THIOETHER, g.NITRILE, g.URETHANE),
)
AMINE_OPENING = Mechanism(
    "ring opening by an amine", fatal=_all("the amine end attacks", g.ALKYL_HALIDE, g.ALDEHYDE, g.ARYL_ESTER)
)
OXIDATION = Mechanism(
    "oxidative coupling",
    fatal=_all("the oxidant attacks", g.VINYL, g.PHOSPHINE, g.ALDEHYDE, g.TERMINAL_ALKYNE),
    troubling=_all("the oxidant may attack", g.TERTIARY_AMINE, g.THIOETHER, g.ACID_LABILE),
)
PYROLYSIS = Mechanism("radical, from the vapour", fatal=_all("does not survive 650 °C", g.NITROARENE, g.AZO, g.AZIDE))
WURTZ = Mechanism(
    "reductive coupling",
    fatal=_all(
        "molten sodium attacks", g.ESTER, g.KETONE, g.NITRILE, g.NITROARENE, g.CHLORINE, g.HEAVY_HALIDE, g.AMIDE
    ),
)
SILOXANE_EQUILIBRATION = Mechanism(
    "siloxane condensation",
    fatal=_all("condenses too, so that the chain crosslinks", g.ALKOXYSILANE),
    troubling=_all("acid and base attack", g.ESTER, g.LACTONE, g.HYDROSILANE, g.ACID_LABILE, g.IMINE)
    | _all("acid and base attack", g.PERFLUOROARYLSILANE, g.URETHANE, g.IMIDE),
)
ELIMINATION = Mechanism(
    "elimination to a quinodimethane",
    fatal=_all("the alkoxide attacks", g.ESTER, g.ALDEHYDE, g.ALKYL_KETONE, g.ALKYL_HALIDE),
    troubling=_all("stops the chain", g.NITROARENE),
)

# Step growth
_HEAT_LABILE = (g.AZO, g.AZIDE, g.NITROARENE, g.URETHANE, g.DISULFIDE, g.ACID_LABILE, g.ALKYL_HALIDE, g.SULFONIC_ACID)
_ATTACKED_BY_AMINES = _all("the amine adds to, so that the chain crosslinks", g.MICHAEL_ACCEPTOR, g.QUINONE) | _all(
    "the amine attacks, so that the chain crosslinks", g.ALKYL_HALIDE, g.ALDEHYDE
)
_SLOW_WITH_AMINES = _all("the amine can attack", g.ARYL_ESTER, g.THIOESTER, g.ALKYL_KETONE, g.IMINE)
_UNFIT_FOR_THE_MELT = (
    _all("does not survive the melt", *_HEAT_LABILE, g.VINYL, g.ALKYNE, g.DIENE, g.ALDEHYDE, g.IMINE, g.PHOSPHINE)
    | _all("exchanges in the melt", g.ESTER, g.THIOESTER, g.PHOSPHORUS_ESTER)
    | _all("loses carbon dioxide in the melt", g.FRAGILE_ACID_END)
    | _all("loses water in the melt", g.BENZYLIC_ALCOHOL_END)
)
_TOO_WEAK = _all("is too weak a nucleophile for a free acid", g.PHENOL_END, g.ARYL_AMINE_END)
_HINDERED = _all("is too hindered to react", g.HINDERED_PHENOL_END)
_SLOW_ALCOHOLS = _all("react slowly, so that the molar mass stays low", g.SECONDARY_ALCOHOL_END)
_FRAGILE_IN_THE_MELT = (
    _all("splits off by elimination above 200 °C: prefer the acid chloride in solution", g.BETA_HETERO_ACID_END)
    | _all("loses water above 200 °C: prefer the acid chloride in solution", g.SECONDARY_13_DIOL_END)
    | _all("forms ethers and degrades above 230 °C: prefer a reaction in solution", g.PRIMARY_BENZYLIC_END)
)

MELT_ESTERIFICATION = _steps(
    "melt esterification",
    _UNFIT_FOR_THE_MELT | _TOO_WEAK | _all("exchanges in the melt", g.AMIDE),
    _SLOW_ALCOHOLS
    | _FRAGILE_IN_THE_MELT
    | _all("can branch the chain in the melt: add a radical inhibitor", g.MICHAEL_ACCEPTOR),
)
MELT_AMIDATION = _steps(
    "melt amidation",
    _ATTACKED_BY_AMINES
    | _UNFIT_FOR_THE_MELT
    | _TOO_WEAK
    | _all("exchanges", g.IMIDE)
    | _all("closes to an imidazoline in the melt", g.VICINAL_AMINE_END),
    _SLOW_WITH_AMINES | _FRAGILE_IN_THE_MELT,
)
MELT_EXCHANGE = _steps(
    "melt transesterification", _UNFIT_FOR_THE_MELT | _HINDERED, _SLOW_ALCOHOLS | _FRAGILE_IN_THE_MELT
)
ALCOHOL_ACYLATION = _steps(
    "acylation in solution",
    _HINDERED,
    _all("an acid chloride can attack", g.TERTIARY_AMINE, g.PHOSPHINE, g.IMINE)
    | _all("reacts slowly", g.BULKY_PHENOL_END)
    | _all("can crosslink the polymer", g.VINYL),
)
AMINE_ACYLATION = _steps(
    "amidation in solution",
    _ATTACKED_BY_AMINES,
    _SLOW_WITH_AMINES | _all("is acylated too, unless the flask is kept cold", g.PHENOL),
)
THIOL_ACYLATION = _steps(
    "thioesterification",
    _all("the thiol attacks, so that the chain crosslinks", g.MICHAEL_ACCEPTOR, g.VINYL, g.ALKYL_HALIDE),
    {},
)
IMIDISATION = _steps(
    "acylation, then imidisation",
    _ATTACKED_BY_AMINES,
    _all(
        "may not survive imidisation by heat: use acetic anhydride and pyridine",
        g.URETHANE,
        g.AZIDE,
        g.ACID_LABILE,
        g.VINYL,
    )
    | _all("the amine can attack", g.ALKYL_KETONE, g.IMINE),
)
ISOCYANATE_WITH_ALCOHOL = _steps(
    "addition to an isocyanate",
    _HINDERED,
    _all("adds slowly, and gives a urethane that reverts from about 150 °C", g.PHENOL_END),
)
ISOCYANATE_WITH_AMINE = _steps("addition to an isocyanate", _ATTACKED_BY_AMINES, _SLOW_WITH_AMINES)
IMINE_CONDENSATION = _steps("imine condensation", _ATTACKED_BY_AMINES, _SLOW_WITH_AMINES)
ACID_CYCLISATION = _steps(
    "cyclodehydration in acid",
    _all("hot polyphosphoric acid destroys", g.ESTER, g.URETHANE, g.ACID_LABILE, g.VINYL, g.ALKYL_HALIDE, g.AZIDE)
    | _all("hot polyphosphoric acid destroys", g.SILOXANE, g.ALDEHYDE, g.MICHAEL_ACCEPTOR, g.IMINE, g.DISULFIDE),
    _all("hot polyphosphoric acid can attack", g.ALKYL_ARYL_ETHER, g.NITRILE, g.AMIDE, g.ARYLSILANE, g.AZO, g.ALKYNE)
    | _all("hot polyphosphoric acid can attack", g.NITROARENE, g.LACTONE, g.ALKYL_KETONE, g.ALLYL, g.DIALKYL_ETHER),
)
_CLEAVED_BY_PHENOXIDE = (g.ARYL_ESTER, g.URETHANE, g.THIOESTER, g.PHOSPHORUS_ESTER, g.SILOXANE, g.DISULFIDE)
AROMATIC_SUBSTITUTION = _steps(
    "aromatic nucleophilic substitution",
    _all("hot phenoxide or thiolate cleaves", *_CLEAVED_BY_PHENOXIDE)
    | _all("hot phenoxide or thiolate attacks", g.ALKYL_HALIDE, g.MICHAEL_ACCEPTOR, g.QUINONE, g.AZIDE)
    | _HINDERED,
    _all("hot base can attack", g.ESTER, g.IMIDE, g.ALKYL_KETONE, g.ALDEHYDE, g.VINYL, g.ARYLSILANE, g.TERMINAL_ALKYNE)
    | _all("can be displaced too", g.NITROARENE),
)
SULFIDE_SUBSTITUTION = _steps(
    "substitution by sulfide",
    _all("sodium sulfide at 250 °C destroys", *_HEAT_LABILE, *_CLEAVED_BY_PHENOXIDE, g.ESTER, g.ALDEHYDE, g.VINYL)
    | _all("sodium sulfide at 250 °C attacks", g.ALKYL_ARYL_ETHER, g.ALKYL_KETONE, g.MICHAEL_ACCEPTOR, g.ARYL_HALIDE),
    _all("sodium sulfide can attack", g.NITRILE, g.IMIDE, g.AMIDE, g.LACTONE, g.ALKYNE, g.ALLYL),
)
ALKYLATION = _steps(
    "aliphatic nucleophilic substitution",
    _all("phenoxide or thiolate cleaves", g.ARYL_ESTER, g.THIOESTER)
    | _all("does not undergo substitution", g.NEOPENTYL_END)
    | _all("is alkylated too", g.TERTIARY_AMINE, g.PHOSPHINE)
    | _HINDERED,
    _all("base can attack", g.ESTER, g.URETHANE, g.SILOXANE, g.ALKYL_KETONE, g.MICHAEL_ACCEPTOR, g.PHOSPHORUS_ESTER)
    | _all("can be alkylated too", g.ACID, g.BASE),
)
EPOXY_ADDITION = _steps(
    "addition to an epoxide",
    _all("opens the epoxide too, so that the chain crosslinks", g.ACID) | _HINDERED,
    _all("exchanges with the new alcohols, and branches the chain", g.ESTER, g.URETHANE),
)
FRIEDEL_CRAFTS = _steps(
    "electrophilic aromatic substitution",
    _all("aluminium chloride attacks", g.ESTER, g.URETHANE, g.ACID_LABILE, g.ALKYL_HALIDE, g.ALKYL_ARYL_ETHER, g.VINYL)
    | _all("aluminium chloride attacks", g.ALLYL, g.ALKYNE, g.SILOXANE, g.ARYLSILANE, g.AZIDE, g.MICHAEL_ACCEPTOR),
    _all("binds the aluminium chloride", g.BASE, g.AZO, g.NITRILE)
    | _all("is acylated too, and branches the chain", g.ELECTRON_RICH_RING)
    | _all("gives side reactions, so that the molar mass stays low", g.ALIPHATIC_ACID_END),
)
NICKEL_COUPLING = _steps(
    "coupling at nickel",
    _all("destroys the nickel reagent", g.ACID, g.PHENOL, g.NITROARENE, g.ACYLATING, g.AZIDE, g.TERMINAL_ALKYNE),
    _all("can react with the nickel reagent", g.ACIDIC_HYDROGEN, g.ALDEHYDE, g.ALKYL_HALIDE, g.ARYL_HALIDE, g.ALKYNE)
    | _all("can react with the nickel reagent", g.VINYL, g.EPOXIDE, g.AZO, g.CHELATING_PYRIDINES),
)
PALLADIUM_COUPLING = _steps(
    "coupling at palladium",
    _all("the base destroys", g.ACYLATING) | _all("poisons the catalyst", g.PHOSPHINE, g.DISULFIDE),
    _all("can couple too", g.VINYL, g.TERMINAL_ALKYNE, g.AMINE)
    | _all("the base can attack", g.ARYL_ESTER, g.EPOXIDE)
    | _all("binds the palladium", g.CHELATING_PYRIDINES),
)
CYCLOADDITION = _steps("copper-catalysed cycloaddition", _all("reduces the azide", g.PHOSPHINE), {})
THIOL_OXIDATION = _steps("oxidation of thiols", _all("the thiol adds to", g.MICHAEL_ACCEPTOR, g.VINYL), {})
SILANOL_CONDENSATION = _steps(
    SILOXANE_EQUILIBRATION.name, SILOXANE_EQUILIBRATION.fatal, SILOXANE_EQUILIBRATION.troubling
)
