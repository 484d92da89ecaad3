"""From monomers to their polymer."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from rdkit import Chem

from polyseek.chem.graph.forms import join
from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.reactions.families import ALL_REACTIONS, NO_MONOMER, Reaction
from polyseek.chem.reactions.rewriting import is_symmetric, molecule
from polyseek.chem.reactions.roles import Role
from polyseek.chem.smiles import parse_psmiles

_NO_MONOMER = Chem.MolFromSmarts(NO_MONOMER)


class Polymerised(NamedTuple):
    """A repeat unit and how it came about. If `irregular`, the real chain mixes it with its isomers.

    If it `has_isomers`, neither monomer is symmetric, and in the other order they give another unit.
    """

    unit: RepeatUnit
    reaction: Reaction
    irregular: bool
    has_isomers: bool


@lru_cache(maxsize=1 << 17)
def residues_of(monomer: str, role: Role) -> list[str]:
    """What a monomer, as canonical SMILES, leaves in the chain in one role. Nothing if it cannot play that role."""
    residues = role.residues(monomer)
    usable = residues and _is_one_polymer(role, residues) and not molecule(monomer).HasSubstructMatch(_NO_MONOMER)
    return residues if usable else []


def reaction_of(
    monomers: Sequence[str], plays: Callable[[str, Role], object] = residues_of
) -> tuple[Reaction, bool] | None:
    """The first reaction that fits the monomers, and whether they are given in its reverse order."""
    for reaction in ALL_REACTIONS:
        reagents = reaction.roles[-1].reagent[1:]
        # Most reactions with a fixed reagent are passed over without a look at any structure.
        if len(reaction.roles) == len(monomers) and (not reagents or any(m in reagents for m in monomers)):
            for backwards, order in ((False, monomers), (True, monomers[::-1])):
                if all(map(plays, order, reaction.roles)):
                    return reaction, backwards
    return None


def polymerise(monomers: Sequence[str]) -> Polymerised | None:
    """The polymer of one or two monomers, given as canonical SMILES, or None if no reaction fits.

    This says which polymer they denote. Whether it can be made that way is for `chem.recipes` to judge.

    Monomers that can join in several ways give one of them. Given in the other order, they give another: the second
    residue turned round if neither is symmetric, or else a regioisomer of the second, or of the first.
    """
    if not (found := reaction_of(monomers)):
        return None
    reaction, backwards = found
    ordered = monomers[::-1] if backwards else monomers
    choices = list(map(residues_of, ordered, reaction.chain_roles))
    unit, has_isomers = unit_of(choices, backwards)
    return Polymerised(unit, reaction, is_irregular(reaction, choices), has_isomers)


def unit_of(choices: Sequence[Sequence[str]], backwards: bool) -> tuple[RepeatUnit, bool]:
    """The unit of one residue of each monomer, and whether the second could also be turned round."""
    ways = [(residues, flipped) for residues in product(*choices) for flipped in _turns(residues)]
    residues, flipped = ways[min(backwards, len(ways) - 1)]
    units = [residue_unit(residue) for residue in residues]
    return join(units[0], units[1], flipped) if len(units) == 2 else units[0], len(_turns(residues)) > 1


def is_irregular(reaction: Reaction, choices: Sequence[Sequence[str]]) -> bool:
    """Whether a monomer with two like groups can enter in several ways. `choices` has each monomer's residues."""
    is_step_growth = len(reaction.roles) == 2 and not reaction.links
    return is_step_growth and not all(len(residues) == 1 and is_symmetric(residues[0]) for residues in choices)


@lru_cache(maxsize=1 << 14)
def residue_unit(residue: str) -> RepeatUnit:
    return parse_psmiles(residue)


def _turns(residues: Sequence[str]) -> tuple[bool, ...]:
    return (False, True) if len(residues) == 2 and not any(map(is_symmetric, residues)) else (False,)


def _is_one_polymer(role: Role, residues: Sequence[str]) -> bool:
    """A ring that can open in ways that give different polymers is no monomer of one of them."""
    return len(role.groups) != 1 or len(residues) == 1 or len({polymer_id(residue_unit(r)) for r in residues}) == 1
