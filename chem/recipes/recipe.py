"""A route as a chemist would write it down: its mechanism, its conditions and what to beware of."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from polyseek.chem.reactions import monomers as kinds
from polyseek.chem.reactions.rewriting import molecule, rewritten
from polyseek.chem.recipes.cautions import cautions_for
from polyseek.chem.recipes.drift import drift_cautions, exceeds_alternation
from polyseek.chem.recipes.hazards import hazard_of
from polyseek.chem.recipes.obstacles import (
    Failure,
    Obstacle,
    Step,
    Units,
    obstacle_to,
    only_as_comonomer,
    procedures_of,
    step_of,
)
from polyseek.chem.recipes.procedures import Procedure, procedures_for

FREE_ACID, ACID_CHLORIDE = "[OH]", "Cl"


class Recipe(NamedTuple):
    """With an `obstacle` the route is ruled out, and nothing else is filled in.

    `detour` counts the more usual procedures that these forms of the reagents cannot take.
    """

    obstacle: Obstacle | None = None
    mechanism: str | None = None
    conditions: str | None = None
    cautions: tuple[str, ...] = ()
    hazards: tuple[str, ...] = ()
    detour: int = 0


@lru_cache(maxsize=1 << 12)
def recipe_of(units: Units, fractions: tuple[float, ...] = ()) -> Recipe:
    """How to make the polymer that has a unit of each set of monomers, at these mole fractions if they are given.

    >>> recipe_of((("C=C(C)C",),)).mechanism
    'cationic'
    """
    if obstacle := obstacle_to(units):
        return Recipe(obstacle)
    steps = [step_of(monomers) for monomers in units]
    procedures = procedures_of(steps)
    mechanism, cautions = procedures[0].mechanism, list(_cautions(steps, procedures))
    if len(fractions) > 1:
        if exceeds_alternation(steps, fractions, mechanism):
            reason = "A comonomer does not add to itself, so it cannot make up more than half of the chain."
            return Recipe(Obstacle(Failure.INERT, reason))
        cautions += drift_cautions(steps, fractions, mechanism)
    hazards = (hazard_of(monomer) for monomers in units for monomer in monomers)
    return Recipe(
        mechanism=mechanism.name,
        conditions="; ".join(dict.fromkeys(procedure.conditions for procedure in procedures)),
        cautions=tuple(dict.fromkeys(cautions)),
        hazards=tuple(dict.fromkeys(filter(None, hazards))),
        detour=detour_of(units),
    )


def detour_of(units: Units) -> int:
    """How many more usual procedures come before the one that these reagents take. The route must not be ruled out."""
    steps = [step_of(monomers) for monomers in units]
    first, taken = steps[0], procedures_of(steps)[0]
    return procedures_for(first.reaction, first.monomers, len(steps) > 1).index(taken)


@lru_cache(maxsize=1 << 10)
def reluctant_units(units: Units) -> list[bool]:
    """For each unit, whether its monomer only enters another's chain. The route must not be ruled out."""
    steps = [step_of(monomers) for monomers in units]
    mechanism = procedures_of(steps)[0].mechanism
    return [only_as_comonomer(step, mechanism) for step in steps]


def with_diacids_as(form: str, monomers: tuple[str, ...]) -> tuple[str, ...]:
    """The monomers of one unit, with a diacid in any form written as its `FREE_ACID` or its `ACID_CHLORIDE`."""
    step = step_of(monomers)
    if step.reaction.roles[0] is not kinds.DIACID:
        return monomers
    diacid = capped_diacid(step.residues[0], form)
    return tuple(diacid if monomer == step.monomers[0] else monomer for monomer in monomers)


@lru_cache(maxsize=1 << 12)
def capped_diacid(residue: str, leaving_group: str) -> str:
    """A diacid's residue as its `FREE_ACID` or its `ACID_CHLORIDE`."""
    return min(rewritten(molecule(residue), [("[C:1](=[O:2])-[#0]", f"[C:1](=[O:2])-{leaving_group}")] * 2))


def _cautions(steps: Sequence[Step], procedures: Sequence[Procedure]) -> Iterator[str]:
    for step, procedure in zip(steps, procedures, strict=True):
        for group, effect in procedure.mechanism.troubling.items():
            # A group that only a later step sets free is masked while the chain grows.
            is_masked = step.reaction.has_agent and not group.is_in(step.monomers[0])
            if any(map(group.is_in, step.residues)) and not is_masked:
                yield f"A monomer has {group.name}, which {effect}."
        if procedure.caution:
            yield procedure.caution
        yield from cautions_for(step)
