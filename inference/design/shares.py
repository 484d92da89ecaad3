"""The shares that a design's monomers have, by the recipe that it is shown with."""

from polyseek.chem.copolymers.composition import as_composition, is_linear
from polyseek.chem.formulations.segmented import as_mixture
from polyseek.chem.networks.network import Network
from polyseek.chem.reactions.ladders import LadderStep
from polyseek.chem.recipes.obstacles import Units, step_of
from polyseek.chem.recipes.shares import ShareBound, is_step_growth_pair, share_in
from polyseek.chem.smiles import write_psmiles
from polyseek.inference.check.shares import broken_shares
from polyseek.inference.plan.networks import NetworkChemistry
from polyseek.inference.plan.plan import Plan
from polyseek.inference.search.findings import Candidate
from polyseek.inference.spaces.copolymers.space import CopolymerSpace
from polyseek.inference.spaces.ladders import LadderSpace
from polyseek.inference.spaces.monomers.space import MonomerSpace
from polyseek.schema.records import MonomerShare


def describe_shares(plan: Plan, candidate: Candidate) -> list[MonomerShare]:
    """Return the share for each bound, once the independent check has passed them. A failure is our bug."""
    is_mixed = isinstance(plan.chemistry, NetworkChemistry)
    polymer = (is_mixed and as_mixture(candidate.polymer)) or candidate.polymer
    if isinstance(candidate.space, LadderSpace):
        return [_in_ladder(bound, candidate.space.steps[candidate.id]) for bound in candidate.space.chemistry.shares]
    if not (bounds := plan.chemistry.shares) or not (isinstance(polymer, Network) or is_linear(polymer)):
        return []
    units = () if isinstance(polymer, Network) else _monomers_of_units(plan, candidate)
    if fault := next(broken_shares(write_psmiles(polymer), units, bounds), None):
        raise RuntimeError(f"the answer {candidate.psmiles} failed the independent check: {fault}")
    return [
        MonomerShare(
            monomer=bound.label,
            share=round(share_in(polymer, units, bound), 9),
            basis="weight" if bound.by_weight else "mole",
            of=_whole_of(bound, units),
        )
        for bound in bounds
    ]


def _in_ladder(bound: ShareBound, step: LadderStep) -> MonomerShare:
    return MonomerShare(
        monomer=bound.label,
        share=round(bound.share_of_ladder(step), 9),
        basis="weight" if bound.by_weight else "mole",
        of="the polymer" if bound.by_weight else _whole_of(bound, ()),
    )


def _monomers_of_units(plan: Plan, candidate: Candidate) -> Units:
    space = candidate.space
    if isinstance(space, CopolymerSpace) and (choice := space.choice_of(candidate.polymer)):
        return space.monomers_of(choice)
    if isinstance(space, MonomerSpace) and (monomers := space.monomers_of(candidate.id)):
        route = plan.chemistry.route_of_pair(candidate.unit, monomers)
        return (tuple(route.smiles) if route else monomers,)
    return plan.chemistry.monomers_of_units(as_composition(candidate.polymer))


def _whole_of(bound: ShareBound, units: Units) -> str:
    if not units:
        return "the mixture" if bound.by_weight else "the monomers of its kind" if bound.of_one_kind else "all monomers"
    if bound.by_weight:
        return "the polymer"
    in_steps = any(is_step_growth_pair(step_of(monomers).reaction) for monomers in units if monomers)
    return "the repeat units" if bound.of_one_kind and in_steps else "all monomers"
