"""What a route needs to give a chain of a certain tacticity or cis content. Model-compiled."""

from rdkit import Chem

from polyseek.chem.reactions import monomers as kinds
from polyseek.chem.reactions.forwards import residue_unit
from polyseek.chem.recipes import mechanisms as by
from polyseek.chem.recipes.alkenes import alkene_class
from polyseek.chem.recipes.groups import FunctionalGroup, structure
from polyseek.chem.recipes.mechanisms import Mechanism
from polyseek.chem.recipes.obstacles import Step
from polyseek.chem.recipes.procedures import ALKENE_ROLES
from polyseek.chem.samples.conditions import CIS_CONTENT, L_CONTENT, PM, TACTICITY, Conditions
from polyseek.chem.samples.regularity import (
    LEAST_REGULARITY,
    has_cis_and_trans,
    has_tacticity,
    meso_fraction,
    regularity,
)

ISOTACTIC, SYNDIOTACTIC, HETEROTACTIC, ATACTIC = "isotactic", "syndiotactic", "heterotactic", "atactic"

# By the class of the alkene.
_CATALYSTS = {
    "α-olefin": {
        ISOTACTIC: "a supported Ziegler-Natta catalyst or a C₂-symmetric metallocene with MAO",
        SYNDIOTACTIC: "a Cₛ-symmetric metallocene with MAO",
        ATACTIC: "an unselective metallocene such as Cp₂ZrCl₂ with MAO, as Ziegler-Natta catalysts favour isotactic",
    },
    "styrene": {
        ISOTACTIC: "a Ziegler-Natta catalyst (TiCl₄ and AlEt₃)",
        SYNDIOTACTIC: "a half-titanocene such as CpTiCl₃ with MAO",
    },
    "methacrylate": {
        ISOTACTIC: "an anionic initiator in a non-polar solvent, such as t-BuMgBr in toluene at −78 °C",
        SYNDIOTACTIC: "an anionic initiator in THF at −78 °C, or a samarocene",
    },
    "vinyl ether": {ISOTACTIC: "a Lewis acid in a cold non-polar solvent, best with a chiral counter-ion"},
}
_FROM_LACTIDE = {
    ISOTACTIC: "L- or D-lactide alone, kept cool enough not to epimerise; rac-lactide needs an isoselective catalyst",
    SYNDIOTACTIC: "meso-lactide and a stereoselective catalyst, such as a chiral aluminium salen",
    HETEROTACTIC: "rac-lactide and a heteroselective catalyst, such as a zinc β-diiminate",
    ATACTIC: "rac-lactide, and not L-lactide",
}
# Radicals give a methacrylate 60 to 65% of syndiotactic triads.
_LOWEST_PM_BY_RADICALS = 0.18
_NEARLY_ALL = 90
_BUTENEDIOATE = FunctionalGroup("a maleate or fumarate", "O=CC=CC=O")
_INNER_ALKENE = FunctionalGroup("a double bond within a chain", "[CH0,CH]=[CH0,CH]")


def for_tacticity(step: Step, mechanism: Mechanism, conditions: Conditions) -> str | None:
    """Return what one unit's reaction needs for the sample's tacticity, or None if it needs nothing."""
    pm, role = meso_fraction(conditions), step.reaction.roles[0]
    if pm is None or not any(has_tacticity(residue_unit(residue)) for residue in step.residues):
        return None
    is_chiral = role not in ALKENE_ROLES and not step.reaction.has_agent and _has_a_stereocentre(step)
    is_chiral = is_chiral and mechanism is not by.METATHESIS
    percent = conditions.get(L_CONTENT)
    if is_chiral and isinstance(percent, int | float) and 0 < percent < 100:
        return f"For {percent:.3g}% L, mix the L and D monomers {percent:.3g}:{100 - percent:.3g}."
    wanted = _tacticity(pm, conditions)
    aim = f"For {'an' if wanted[0] in 'ai' else 'a'} {wanted} chain"
    if PM in conditions and wanted != ATACTIC:
        aim += f" (Pm {pm:.2g})"
    if is_chiral:
        if role is kinds.LACTIDE and wanted == SYNDIOTACTIC and PM in conditions:  # Pm cannot tell the two apart.
            return f"For a Pm of {pm:.2g}, use {_FROM_LACTIDE[HETEROTACTIC]}; or {_FROM_LACTIDE[SYNDIOTACTIC]}."
        if role is kinds.LACTIDE:
            return f"{aim}, use {_FROM_LACTIDE[wanted]}."
        if wanted in (ISOTACTIC, ATACTIC):
            return f"{aim}, use {'one enantiomer' if wanted == ISOTACTIC else 'the racemate'} of the chiral monomer."
        if mechanism.is_step_growth:
            return f"{aim}, the enantiomers must follow in order, which step growth from a racemate will not give."
        return f"{aim}, use the racemic monomer and a stereoselective catalyst."
    kind = alkene_class(step.monomers[0]).name if role in ALKENE_ROLES else ""
    by_radicals = mechanism is by.RADICAL
    if by_radicals and kind == "methacrylate" and wanted == SYNDIOTACTIC and pm >= _LOWEST_PM_BY_RADICALS:
        return f"{aim}, free radicals will do: they give a methacrylate a Pm of about 0.2 to 0.25."
    catalyst = _CATALYSTS.get(kind, {}).get(wanted)
    if wanted == ATACTIC:
        return f"{aim}, use {catalyst}." if catalyst else None
    if catalyst:
        return f"{aim}, use {catalyst}{'; free radicals will not give it' if by_radicals else ''}."
    if by_radicals:
        return f"{aim}, a stereoselective method is needed; free radicals alone will not give it."
    return f"{aim}, a stereoselective catalyst is needed."


def for_cis_content(step: Step, mechanism: Mechanism, conditions: Conditions) -> str | None:
    """Return what one unit's reaction needs for the share of cis double bonds in the backbone."""
    cis, role = conditions.get(CIS_CONTENT), step.reaction.roles[0]
    if not isinstance(cis, int | float) or not any(has_cis_and_trans(residue_unit(part)) for part in step.residues):
        return None
    aim = f"For {cis:.3g}% cis" if cis >= 50 else f"For {100 - cis:.3g}% trans"
    is_cis, is_trans = cis >= _NEARLY_ALL, cis <= 100 - _NEARLY_ALL
    if role is kinds.DIENE:
        if alkene_class(step.monomers[0]).name == "chloroprene":
            return f"{aim}, note that free radicals give 80 to 95% trans, the more the colder they are run."
        if is_cis or is_trans:
            metals = "neodymium or titanium" if is_cis else "vanadium or lanthanum"
            return f"{aim}, use a {metals} Ziegler-Natta catalyst; butyllithium and free radicals give mixtures."
        return f"{aim}, tune the initiator: free radicals give mostly trans, and lithium in alkanes more cis."
    if mechanism is by.METATHESIS:
        if is_cis:
            return f"{aim}, use a Z-selective metathesis catalyst; the usual Grubbs catalysts give much trans."
        return f"{aim}, choose the metathesis catalyst for it; the trans share grows with the reaction time."
    if role is kinds.ALKYNE:
        return f"{aim}, note that the chain forms mostly cis in the cold, and turns trans on heating."
    if mechanism.is_step_growth and any(map(_BUTENEDIOATE.is_in, step.residues)):
        if is_trans:
            return f"{aim}, use the fumaric form of the monomer."
        return f"{aim}, take the cis units from the maleic form, and keep it cool: heat and amines turn it to fumarate."
    if mechanism.is_step_growth and any(map(_INNER_ALKENE.is_in, step.monomers)):
        return f"{aim}, use a monomer whose double bond has that geometry."
    return f"{aim}, check the geometry by NMR: this route does not set it freely."


def _tacticity(pm: float, conditions: Conditions) -> str:
    if conditions.get(TACTICITY) == HETEROTACTIC:
        return HETEROTACTIC
    if regularity(pm) < LEAST_REGULARITY:
        return ATACTIC
    return ISOTACTIC if pm > 0.5 else SYNDIOTACTIC


def _has_a_stereocentre(step: Step) -> bool:
    found = (element for monomer in step.monomers for element in Chem.FindPotentialStereo(Chem.Mol(structure(monomer))))
    return any(element.type == Chem.StereoType.Atom_Tetrahedral for element in found)
