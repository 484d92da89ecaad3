"""The space of a request for resins or networks, and the words for it."""

from polyseek.chem.errors import PolyseekError, Remedy
from polyseek.chem.recipes.groups import structure
from polyseek.inference.plan.networks import NetworkChemistry
from polyseek.inference.plan.plan import Plan
from polyseek.inference.spaces.networks.space import NetworkSpace
from polyseek.inference.spaces.scope import Scope


def network_scope(plan: Plan, chemistry: NetworkChemistry) -> Scope:
    """Return the mixtures of the families asked for. The description names their grid of amounts."""
    if plan.problem.has_free_conditions and not plan.problem.samples:
        raise PolyseekError("A resin or network needs one value for each condition, not a range.", option="conditions")
    grids = chemistry.grids(part for part in chemistry.at_hand if _has_allowed_elements(plan, part.smiles))
    source = f"of the stock {chemistry.stock}" if chemistry.stock else "that are usual or in your networks"
    if not grids:
        needs = "; or ".join(dict.fromkeys(scheme.needs for scheme in chemistry.schemes))
        raise PolyseekError(
            f"No monomers {source} make such a mixture under these options. It takes {needs}.",
            remedy=Remedy.LIST_MONOMERS,
        )
    used = {part for grid in grids for choices in grid.choices for part in choices}
    schemes = dict.fromkeys(grid.scheme for grid in grids)
    amounts = "; ".join(
        f"{scheme.family}, {'' if scheme.gels else 'not '}gelling: {scheme.in_words}" for scheme in schemes
    )
    description = f"the mixtures of {len(used):,} monomers {source}{_keeping(chemistry)}, at these amounts ({amounts})"
    return Scope([NetworkSpace(chemistry, plan.options, grids, plan.problem)], description)


def _has_allowed_elements(plan: Plan, smiles: str) -> bool:
    allowed = plan.options.elements
    return allowed is None or all(atom.GetSymbol() in allowed for atom in structure(smiles).GetAtoms())


def _keeping(chemistry: NetworkChemistry) -> str:
    names = [chemistry.name_of(smiles) for smiles in chemistry.kept]
    if chemistry.needs_kept == len(names):
        return f", each with {' and '.join(names)}" if names else ""
    return f", each with at least {chemistry.needs_kept} of {', '.join(names)}"
