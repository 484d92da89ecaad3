"""A monomer in one role, as a building block with the counts that it brings to a repeat unit."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from polyseek.chem.descriptors.counting import count_descriptors
from polyseek.chem.descriptors.fringe import DEFAULT_RHO
from polyseek.chem.reactions.families import ROLES
from polyseek.chem.reactions.forwards import residue_unit, residues_of
from polyseek.chem.reactions.rewriting import is_symmetric


class Residue(NamedTuple):
    """What a monomer leaves in the chain, with its descriptor `counts` as a polymer of its own, by name.

    `ends` names the atoms at its head and tail. `regioisomer` is the residue that the monomer leaves if it reacts in
    its second way, as a bis(o-diamine) can.
    """

    psmiles: str
    ends: str
    counts: Mapping[str, int]
    is_symmetric: bool
    regioisomer: str | None = None


@dataclass(frozen=True)
class Block:
    """`polymers` is how many ingested polymers use the monomer."""

    smiles: str
    role: str
    residue: Residue
    polymers: int = 0
    stocks: tuple[str, ...] = ()

    @property
    def key(self) -> tuple[str, str]:
        """Equal for an acid, its chloride and its methyl ester, which are one building block."""
        return self.role, self.residue.psmiles


def residues_by_role(monomer: str) -> dict[str, Residue]:
    """Each role that a monomer can play, with the residue that it leaves."""
    found = {name: residues_of(monomer, role) for name, role in ROLES.items()}
    return {
        name: describe_residue(residues[0])._replace(regioisomer=residues[1] if len(residues) > 1 else None)
        for name, residues in found.items()
        if residues
    }


@lru_cache(maxsize=1 << 8)
def describe_residue(psmiles: str, rho: int = DEFAULT_RHO) -> Residue:
    """A residue with its counts for one branch parameter."""
    unit = residue_unit(psmiles)
    ends = " ".join(f"{unit.elements[end]}/{len(unit.neighbours[end])}" for end in unit.connecting_bond[:2])
    counts = {str(key): count for key, count in count_descriptors(unit, rho).items()}
    return Residue(psmiles, ends, counts, is_symmetric(psmiles))
