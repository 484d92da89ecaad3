"""The usual cure or process of a mixture, with its cautions and its hazards. Model-compiled, and not complete."""

from typing import NamedTuple

from polyseek.chem.formulations.contents import ALKYL_AMINE, ANHYDRIDE, ARYL_AMINE, SULFONE, has, holds, with_use
from polyseek.chem.formulations.ingredients import Use
from polyseek.chem.networks.network import Network
from polyseek.chem.recipes.hazards import AROMATIC_AMINE_HAZARD, hazard_of


class Cure(NamedTuple):
    """Its cautions hold for every mixture that is cured in this way."""

    method: str
    mechanism: str
    conditions: str
    cautions: tuple[str, ...] = ()


_ACRYLIC = "[CH2]=CC(=O)O"
_LACTONE = "O=[C;R][O;R][CX4]"
_RING_AMINE = "[NH2][$([C;R]),$([CH2][R])]"
_POLYETHERAMINE = "[NH2][CH]([CH3])[CH2]O"
_EXOTHERM = "The cure gives off much heat: 100 g in one cup can run away, so pour it into thin moulds at once."
_DRY = "Water takes up isocyanate and makes bubbles: dry the polyols under vacuum, and work under nitrogen."
_OXYGEN = "Oxygen leaves the surface tacky: cure between glass plates or under nitrogen."

_HAZARDS = [
    ("C1OC1", "epoxy resins and their diluents sensitise the skin, and several diluents are suspected mutagens."),
    (ALKYL_AMINE, "aliphatic amines burn the skin and eyes, and sensitise."),
    (ARYL_AMINE, AROMATIC_AMINE_HAZARD),
    (ANHYDRIDE, "cyclic anhydrides damage the eyes, and cause asthma."),
    (_ACRYLIC, "acrylates and methacrylates irritate and sensitise the skin."),
    ("[SX2H]", "thiols stink, and many sensitise the skin."),
    ("[OH]c1ccc(cc1)[C,S]c1ccc([OH])cc1", "bisphenols such as A and S may damage fertility."),
]


def cure_of(network: Network) -> Cure:
    """Return how its monomers are usually made to react."""
    cures = {"epoxy": _epoxy, "polyester": _polyester, "acrylate": _vinyl, "thiol-ene": _thiol_ene}
    return cures.get(network.family, _polyurethane)(network)


def hazards_of(network: Network) -> list[str]:
    """Return those of particular compounds first, and then those of their kinds."""
    of_compounds = filter(None, (hazard_of(monomer.smiles) for monomer in network.monomers))
    return list(dict.fromkeys([*of_compounds, *(hazard for smarts, hazard in _HAZARDS if has(network, smarts))]))


def _epoxy(network: Network) -> Cure:
    groups, cautions = network.group_names(1), []
    if with_use(network, Use.MONOEPOXIDE):
        cautions.append(
            "A diluent with one epoxide ends chains. It is volatile too: degas briefly, and close the mould."
        )
    if has(network, "[OX2;r3]", 3):
        cautions.append("A resin with three or more epoxides is viscous and cures brittle, fully only near 200 °C.")
    if "anhydride" in groups:
        method = "anhydride cure"
        conditions = "melt together, add 1 phr of 1-methylimidazole or BDMA, degas; 2 h at 100 °C, then 4 h at 160 °C"
        cautions.append("Moisture turns the anhydride into its acid, which lowers Tg: use it fresh.")
    elif "amine hydrogen" in groups:
        method, conditions = "amine cure", _with_amine(network)
        cautions += [] if has(network, _POLYETHERAMINE) else [_EXOTHERM]
    elif "thiol" in groups:
        method, conditions = "thiol cure", "1 phr of a tertiary amine; 1 h at room temperature, then 2 h at 100 °C"
        cautions.append(_EXOTHERM)
    elif "acid" in groups:
        method = "acid cure"
        conditions = "dissolve the acid in the hot resin, add 1 phr of 2-methylimidazole; 2 h at 130 °C, 4 h at 160 °C"
        if not network.gels:
            cautions.append("The hydroxyls that form can react too, so long heating may gel it after all.")
    else:
        method = "phenol cure"
        conditions = "melt together, add 0.5 phr of triphenylphosphine; 2 h at 150 °C, then 3 h at 180 °C"
    return Cure(method, "step growth", conditions, tuple(cautions))


def _with_amine(network: Network) -> str:
    if has(network, ALKYL_AMINE):
        last = "2 h at 150 °C" if has(network, _RING_AMINE) else "3 h at 120 °C"
        return f"mix as cool as it flows, and degas; overnight at room temperature, 2 h at 80 °C, then {last}"
    if has(network, SULFONE):
        return "dissolve the amine in the resin at 130 °C, and degas; 2 h at 150 °C, 3 h at 180 °C, then 2 h at 200 °C"
    return "dissolve the amine in the resin at 80 to 100 °C, and degas; 2 h at 100 °C, then 3 h at 170 °C"


def _polyurethane(network: Network) -> Cure:
    is_fast = has(network, "cN=C=O") and not has(network, "[OH][CH]")
    catalyst = "" if is_fast else ", with 0.02 wt% of dibutyltin dilaurate"
    has_extender = with_use(network, Use.DIOL, Use.SHORT_POLYOL, Use.AROMATIC_AMINE)
    may_gel_early = with_use(network, Use.LONG_POLYOL, Use.POLYISOCYANATE)
    if has_extender and with_use(network, Use.LONG_DIOL) and not may_gel_early:
        steps = (
            f"long diol and isocyanate for 2 h at 80 °C{catalyst}, and degas; stir in the rest, cast; 16 h at 100 °C"
        )
        return Cure("the prepolymer method", "step growth", steps, (_DRY,))
    steps = f"degas the parts, mix them at 60 °C{catalyst}, and cast at once; 16 h at 80 to 100 °C"
    pot_life = "The mixture heats itself, and may set within minutes: try 10 g first."
    return Cure("one-shot casting", "step growth", steps, (_DRY, pot_life))


def _thiol_ene(network: Network) -> Cure:
    conditions = "0.3 wt% of benzil dimethyl ketal; 365 nm light for 5 to 10 min, then 1 h at 80 °C"
    cautions = ["The mixture can gel in the dark: use it the same day, or add 0.1 wt% of pyrogallol."]
    if has(network, _ACRYLIC):
        cautions.append(
            "A (meth)acrylate also adds to itself, and leaves thiol over. A base in place of light avoids that."
        )
    return Cure("thiol-ene addition", "radical step growth", conditions, tuple(cautions))


def _vinyl(network: Network) -> Cure:
    cautions = (_OXYGEN, "A network whose Tg is far above the temperature of its cure keeps unreacted double bonds.")
    if has(network, "[CH2]=[CH]c") or not has(network, _ACRYLIC):
        conditions = "1 wt% of benzoyl peroxide, in a closed mould; 16 h at 70 °C, then 2 h at 120 °C"
        return Cure("thermal polymerisation", "radical", conditions, cautions)
    conditions = "1 wt% of TPO; 385 or 405 nm light for 5 to 10 min in layers of up to 2 mm, then 1 h at 80 °C"
    return Cure("photopolymerisation", "radical", conditions, cautions)


def _polyester(network: Network) -> Cure:
    if has(network, "ClC=O"):
        conditions = "add the acid chloride at 0 °C to the rest in dry THF, with one pyridine for each chloride"
        return Cure("solution polycondensation", "step growth", conditions)
    if not has(network, "[OH]C=O") and all(holds(m, _LACTONE) for m in network.monomers if m.sites_by_side[0]):
        return Cure("ring opening", "coordination-insertion", "0.1 wt% of tin octoate, dry; 24 h at 130 °C")
    conditions = "0.1 wt% of butylstannoic acid under nitrogen; from 160 to 230 °C, distilling off the condensate"
    if network.gels:
        caution = "It gels before all its acid has reacted: stop short of the gel point, and finish it in a mould."
    else:
        end = "an acid value below 10 mg KOH/g" if network.stoichiometry > 1 else "a steady acid value"
        conditions += f", to {end}, which leaves a resin to cross-link later"
        caution = "Diol that distils off changes the balance of the groups: use a column, and replace it."
    return Cure("melt polycondensation", "step growth", conditions, (caution,))
