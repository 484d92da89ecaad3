"""A polymer's name, made from its monomers."""

from collections.abc import Sequence

from rdkit.Chem.rdMolDescriptors import CalcMolFormula

from polyseek.chem.reactions import monomers as kinds
from polyseek.chem.recipes.groups import structure
from polyseek.chem.recipes.obstacles import Step, step_of
from polyseek.schema.records import Monomer

_NOUNS = {"conjugated": "conjugated polymer"}
_ADDITION_FAMILIES = ("vinyl", "acrylate", "methacrylate", "acrylamide", "styrenic", "diene")
# What these make has a name of its own. `{}` is the first monomer.
_TEMPLATES = {
    kinds.MASKED_VINYL_ALCOHOL: "hydrolysed poly({})",
    kinds.MASKED_VINYLPHENOL: "hydrolysed poly({})",
    kinds.MASKED_VINYLAMINE: "hydrolysed poly({})",
    kinds.MASKED_ETHYLENIMINE: "hydrolysed poly({})",
    kinds.ACETAL_ALDEHYDE: "poly(vinyl acetal) of {}",
    kinds.HYDROGENATED_NORBORNENE: "hydrogenated poly({})",
    kinds.ADDED_NORBORNENE: "addition poly({})",
}


def polymer_name(units: Sequence[Sequence[Monomer]]) -> str:
    """`poly(A)` or `poly(A-co-B)` where the monomers only add or open, and otherwise "polyester of A and B"."""
    steps = [step_of(tuple(monomer.smiles for monomer in unit)) for unit in units]
    names = {monomer.smiles: monomer.name for unit in units for monomer in unit}
    labels = {
        smiles: names[smiles] or f"the {_kind(role.name)} {CalcMolFormula(structure(smiles))}"
        for step in steps
        for smiles, role in zip(step.monomers, step.reaction.chain_roles, strict=False)
        if role is not kinds.PHOSGENE
    }
    reaction = steps[0].reaction
    if len(steps) == 1 and all(map(names.get, labels)) and (template := _TEMPLATES.get(reaction.roles[0])):
        return template.format(*labels.values())
    if all(map(_only_adds, steps)) and all(names.values()):
        joint = "-alt-" if len(steps) == 1 else "-co-"
        return f"poly({joint.join(labels.values())})"
    family = reaction.family
    noun = "polymer" if family in _ADDITION_FAMILIES else _NOUNS.get(family, family)
    if len(steps) > 1 and noun.startswith("poly"):
        noun = f"co{noun}"
    *others, last = labels.values()
    return f"{noun} of {', '.join(others)} and {last}" if others else f"{noun} of {last}"


def _only_adds(step: Step) -> bool:
    """Whether the unit has all the atoms of its monomers, and no others."""
    atoms = sum(structure(monomer).GetNumAtoms() for monomer in step.monomers)
    in_chain = sum(structure(residue).GetNumAtoms() - 2 for residue in step.residues)
    return bool(step.reaction.links) and not step.reaction.has_agent and atoms == in_chain


def _kind(role: str) -> str:
    """The last words of "diacid for ring closure" and the like say nothing of the monomer."""
    for qualifier in (" for ", " that ", " or ", ", ", " with "):
        role = role.partition(qualifier)[0]
    return role.removeprefix("primary ").removeprefix("activated ")
