"""The usual cure or process of a mixture, with its cautions and its hazards. Model-compiled, and not complete."""

from collections.abc import Collection
from typing import NamedTuple

from polyseek.chem.formulations import schemes
from polyseek.chem.formulations.ingredients import Use, ingredient
from polyseek.chem.recipes.groups import FunctionalGroup, structure
from polyseek.chem.recipes.hazards import hazard_of


class Cure(NamedTuple):
    family: str
    method: str
    mechanism: str
    conditions: str
    cautions: tuple[str, ...] = ()


def _any(smarts: str, monomers: Collection[str], times: int = 1) -> bool:
    return any(map(FunctionalGroup("", smarts, times).is_in, monomers))


_EPOXIDE, _ISOCYANATE, _THIOL = "C1OC1", "N=C=O", "[SX2H]"
_ALKYL_AMINE, _ARYL_AMINE = "[NX3;!H0;!$(Nc);!$(NC=O)][CX4]", "[NH2]c"
_ANHYDRIDE, _ACID = "O=[#6;R][#8;R][#6;R]=O", "[OH]C=O"
_ACRYLATE, _METHACRYLATE = "[CH2]=[CH]C(=O)O", "[CH2]=C([CH3])C(=O)O"
_RING_AMINE = "[NH2][$([C;R]),$([CH2][R])]"
_PHTHALIC = "O=[#6]1~[#8]~[#6](=O)~c2ccccc2~1"
_SULFONE = "cS(=O)(=O)c"
_EXOTHERM = "The cure gives off much heat: 100 g in one cup can run away, so pour it into thin moulds at once."
_DRY = "Water takes up isocyanate and makes bubbles: dry the polyols under vacuum, and work under nitrogen."
_OXYGEN = "Oxygen leaves the surface tacky: cure between glass plates or under nitrogen."
_CONCENTRATED = 130  # g per mole of double bonds
_SMALL = 8  # heavy atoms. Such a molecule is volatile.

_HAZARDS = [
    (_EPOXIDE, "epoxy resins and their diluents sensitise the skin, and several diluents are suspected mutagens."),
    (_ALKYL_AMINE, "aliphatic amines burn the skin and eyes, and sensitise."),
    (_ARYL_AMINE, "aromatic amines are toxic, also through the skin, and several are carcinogens."),
    (_ANHYDRIDE, "cyclic anhydrides damage the eyes, and cause asthma."),
    ("[CH2]=CC(=O)O", "acrylates and methacrylates irritate and sensitise the skin."),
    (_THIOL, "thiols stink, and many sensitise the skin."),
    ("[OH]c1ccc(cc1)[C,S]c1ccc([OH])cc1", "bisphenols such as A and S may damage fertility."),
]


def cure_of(monomers: Collection[str], gels: bool) -> Cure:
    """Return how these monomers, given as SMILES, are usually made to react."""
    if _any(_ISOCYANATE, monomers):
        return _polyurethane(monomers, gels)
    if _any(_THIOL, monomers) and _any("[CH2]=C", monomers):
        conditions = "0.3 wt% of benzil dimethyl ketal; 365 nm light for 5 to 10 min, then 1 h at 80 °C"
        storage = "The mixture can gel in the dark: use it the same day, or add 0.1 wt% of pyrogallol."
        return Cure(schemes.THIOL_ENE, "thiol-ene addition", "radical step growth", conditions, (storage,))
    if _any(_EPOXIDE, monomers) and not _any("[CH2]=CC(=O)O", monomers):
        return _epoxy(monomers)
    if _any(_ACRYLATE, monomers) or _any(_METHACRYLATE, monomers):
        return _acrylate(monomers)
    return _polyester(monomers, gels)


def hazards_of(monomers: Collection[str]) -> list[str]:
    """Return those of particular compounds first, and then those of their kinds."""
    of_kinds = [hazard for smarts, hazard in _HAZARDS if _any(smarts, monomers)]
    return list(dict.fromkeys([*filter(None, map(hazard_of, monomers)), *of_kinds]))


def _uses(monomers: Collection[str]) -> set[Use]:
    return {part.use for part in map(ingredient, monomers) if part}


def _epoxy(monomers: Collection[str]) -> Cure:
    cautions = []
    if Use.MONOEPOXIDE in _uses(monomers):
        cautions.append(
            "A diluent with one epoxide ends chains. It is volatile too: degas briefly, and close the mould."
        )
    if _any("[OX2;r3]", monomers, 3):
        cautions.append("A resin with three or more epoxides is brittle, and may need 200 °C to cure fully.")
    if _any(_ANHYDRIDE, monomers):
        method = "anhydride cure"
        conditions = "melt together, add 1 phr of 1-methylimidazole or BDMA, degas; 2 h at 100 °C, then 4 h at 160 °C"
        cautions.append("Moisture turns the anhydride into its acid, which lowers Tg: use it fresh.")
        if _any(_PHTHALIC, monomers) or _any("O=C1OC(=O)[$([CH]=[CH]),$([CH2][CH2])]~C1", monomers):
            cautions.append("This anhydride is a solid that sublimes: dissolve it in the hot resin in a closed vessel.")
    elif _any(_ALKYL_AMINE, monomers):
        method = "amine cure"
        is_rigid = _any(_RING_AMINE, monomers)
        steps = "2 h at 80 °C, then 2 h at 150 °C" if is_rigid else "24 h at room temperature, then 3 h at 120 °C"
        conditions = f"mix at room temperature, warming a solid until it melts, and degas; {steps}"
        cautions.append(_EXOTHERM)
    elif _any(_ARYL_AMINE, monomers):
        method = "amine cure"
        if _any(_SULFONE, monomers):
            conditions = "dissolve the amine in the resin at 130 °C, and degas; 3 h at 180 °C, then 2 h at 200 °C"
        else:
            conditions = "dissolve the amine in the resin at 80 to 100 °C, and degas; 2 h at 100 °C, then 3 h at 170 °C"
        cautions.append(_EXOTHERM)
    elif _any(_THIOL, monomers):
        method, conditions = "thiol cure", "1 phr of a tertiary amine; 1 h at room temperature, then 2 h at 100 °C"
        cautions.append(_EXOTHERM)
    elif _any(_ACID, monomers):
        method = "acid cure"
        conditions = "dissolve the acid in the hot resin, add 1 phr of 2-methylimidazole; 2 h at 130 °C, 4 h at 160 °C"
        if _any("[OH]C(=O)[c,$(C=C)]", monomers, 2):
            cautions.append("This acid melts very high and hardly dissolves in the resin: grind it, or use a solvent.")
    else:
        method = "phenol cure"
        conditions = "melt together, add 0.5 phr of triphenylphosphine, degas; 2 h at 150 °C, then 3 h at 180 °C"
        cautions.append("A phenol may melt only above 150 °C, where the mixture soon gels: add the catalyst last.")
    return Cure(schemes.EPOXY, method, "step growth", conditions, tuple(cautions))


def _polyurethane(monomers: Collection[str], gels: bool) -> Cure:
    catalyst = "" if _any("cN=C=O", monomers) else ", with 0.05 wt% of dibutyltin dilaurate"
    uses = _uses(monomers)
    has_extender = not uses.isdisjoint([Use.DIOL, Use.SHORT_POLYOL, Use.AROMATIC_AMINE])
    may_gel_early = not uses.isdisjoint([Use.LONG_POLYOL, Use.POLYISOCYANATE])
    if has_extender and Use.LONG_DIOL in uses and not may_gel_early:
        method = "the prepolymer method"
        steps = f"long diol and isocyanate for 2 h at 80 °C{catalyst}; stir in the rest, degas, cast; 16 h at 100 °C"
    else:
        method, steps = "one-shot casting", f"mix at 60 °C{catalyst}, degas, cast; 16 h at 80 to 100 °C"
    cautions = [_DRY]
    if method == "one-shot casting":
        cautions.append("The mixture heats itself, and may set within minutes: degas the parts before you mix them.")
    if Use.POLYISOCYANATE in uses and _any("cN=C=O", monomers, 3):
        cautions.append("An aromatic triisocyanate is a solid that reacts as it dissolves: use it as a solution.")
    if _any("[OH][CH2]C([CH3])([CH3])[CH2][OH]", monomers):
        cautions.append("Neopentyl glycol melts near 130 °C and sublimes: dissolve it in some of the long diol first.")
    if _any(_ALKYL_AMINE, monomers):
        cautions.append("An aliphatic amine reacts with isocyanate within seconds: spray it, or work in solution.")
    elif _any(_ARYL_AMINE, monomers) and _any(_SULFONE, monomers):
        cautions.append("This amine melts high and reacts slowly: add it as a solution in DMAc, and cast a film.")
    elif _any(_ARYL_AMINE, monomers):
        cautions.append("With an amine the mixture sets in seconds to minutes: cast at once, or work in DMAc.")
    if _any("[CX4]([CH2][OH])([CH2][OH])([CH2][OH])[CH2][OH]", monomers):
        cautions.append("Pentaerythritol melts at 260 °C and hardly dissolves in the prepolymer: work in DMF or DMSO.")
    family = schemes.POLYURETHANE_NETWORK if gels else schemes.SEGMENTED_POLYURETHANE
    return Cure(family, method, "step growth", steps, tuple(cautions))


def _acrylate(monomers: Collection[str]) -> Cure:
    conditions = "1 wt% of TPO; 385 or 405 nm light for 5 to 10 min in layers of up to 2 mm, then 1 h at 80 °C"
    cautions = [_OXYGEN, "A network whose Tg is far above the temperature of its cure keeps unreacted double bonds."]
    parts = [part for part in map(ingredient, monomers) if part and part.use is Use.POLYACRYLATE]
    if any(part.molar_mass < _CONCENTRATED * part.groups for part in parts):
        cautions.append(
            "With much of a short cross-linker it runs hot, shrinks and may crack: cure thin layers, slowly."
        )
    if any(structure(smiles).GetNumAtoms() <= _SMALL for smiles in monomers):
        cautions.append("A small monomer evaporates and is flammable: cure it in a closed mould.")
    if _any("cOCC([OH])COC=O", monomers, 2):
        cautions.append("An epoxy (meth)acrylate such as Bis-GMA hardly flows: warm it to 60 °C to mix and to cast.")
    return Cure(schemes.ACRYLATE_NETWORK, "photopolymerisation", "radical", conditions, tuple(cautions))


def _polyester(monomers: Collection[str], gels: bool) -> Cure:
    conditions = "0.1 wt% of butylstannoic acid under nitrogen; from 160 to 230 °C, distilling off water"
    if gels:
        cautions = ["It gels before all its acid has reacted: stop short of the gel point, and finish it in a mould."]
    else:
        conditions += ", to an acid value below 10 mg KOH/g, which leaves a resin to cross-link later"
        cautions = ["Diol that distils off moves the mixture towards its gel point: use a column, and replace it."]
    if _any("[OH]C(=O)c1ccc(C(=O)[OH])cc1", monomers):
        cautions.append("Terephthalic acid dissolves slowly: go on to 250 °C, until the melt is clear.")
    if _any("C1=CC2CC1CC2", monomers):
        cautions.append("A nadic anhydride splits off its diene above about 180 °C: stay below that.")
    if _any("O=CC=CC=O", monomers) or _any("[CH2]=CC=O", monomers):
        cautions.append("Its double bond can gel the melt: add 0.02 wt% of hydroquinone, and stay below 200 °C.")
    if _any("[OH][CH2][CH2][CH2][CH2][OH]", monomers):
        cautions.append("Some 1,4-butanediol is lost as THF: use a titanate as the catalyst, and stay below 210 °C.")
    if _any("[OH]C(=O)c1cccc(C(=O)[OH])o1", monomers):
        cautions.append("The furan diacid discolours and loses carbon dioxide above 210 °C.")
    if _any("[OH][CH;R]", monomers, 2):
        cautions.append("A secondary diol on a ring esterifies slowly: allow hours more, and finish under vacuum.")
    return Cure(schemes.POLYESTER_RESIN, "melt polycondensation", "step growth", conditions, tuple(cautions))
