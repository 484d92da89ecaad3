"""The rings that open at a carbonyl group, and to which their polymers can return: lactones, lactams and carbonates."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from rdkit import Chem

from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.patterns import parse_smarts
from polyseek.chem.polymer import Polymer
from polyseek.chem.reactions.backwards import routes_of
from polyseek.chem.reactions.families import REACTIONS
from polyseek.chem.reactions.forwards import reaction_of
from polyseek.chem.reactions.monomers import CYCLIC_CARBONATE, LACTAM, LACTIDE, LACTONE
from polyseek.chem.samples.conditions import RING_SIZES

RING_OPENINGS = [each for each in REACTIONS if each.roles[0] in (LACTIDE, LACTONE, LACTAM, CYCLIC_CARBONATE)]

_ACYL_BOND = "[O,S,N]-@[CX3]=[O,S]"


class Opened(NamedTuple):
    """`psmiles` has all of the ring, and so two units if that is a dimer such as lactide."""

    psmiles: str
    atoms: int

    @property
    def size(self) -> str:
        """The class of the ring."""
        return next(size for most, size in RING_SIZES.items() if self.atoms <= most)


def opened(monomer: str) -> Opened | None:
    """Return what a ring gives when it opens at its carbonyl group, without its stereochemistry.

    >>> opened("C[C@@H]1OC(=O)[C@H](C)OC1=O"), opened("C1CO1")
    (Opened(psmiles='*OC(C)C(=O)OC(C)C(*)=O', atoms=6), None)
    """
    mol = Chem.MolFromSmiles(monomer)
    if not (match := mol.GetSubstructMatch(parse_smarts(_ACYL_BOND))):
        return None
    bond = mol.GetBondBetweenAtoms(*match[:2]).GetIdx()
    chain = Chem.FragmentOnBonds(mol, [bond], dummyLabels=[(0, 0)])
    return Opened(Chem.MolToSmiles(chain, isomericSmiles=False), mol.GetRingInfo().MinBondRingSize(bond))


def is_one_ring(monomers: Sequence[str]) -> bool:
    """Whether a route's monomers are just one such ring."""
    found = reaction_of(monomers) if len(monomers) == 1 else None
    return found is not None and found[0] in RING_OPENINGS


def ring_of(polymer: Polymer) -> Opened | None:
    """Return the ring of a polymer's ring-opening route, if it has one."""
    unit = polymer.plain_unit
    return _ring_of_unit(unit) if unit else None


@lru_cache(maxsize=1 << 10)
def _ring_of_unit(unit: RepeatUnit) -> Opened | None:
    return next((opened(route.monomers[0]) for route in routes_of(unit) if route.reaction in RING_OPENINGS), None)
