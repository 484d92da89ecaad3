"""Where a chain can be irregular, and whether it is too irregular to crystallise."""

from functools import lru_cache

from rdkit import Chem

from polyseek.chem.copolymers.composition import linear_shares
from polyseek.chem.graph.mols import to_mol
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.polymer import Polymer
from polyseek.chem.samples.conditions import L_CONTENT, MESO_FRACTIONS, PM, TACTICITY, Conditions

ATACTIC = MESO_FRACTIONS["atactic"]
# Polylactide stops crystallising at 12 to 15% of the other enantiomer, which is a regularity of about 0.5.
LEAST_REGULARITY = 0.5
# These fit in the place of a hydrogen, so that poly(vinyl alcohol) and its kin crystallise though atactic.
_SMALL_SIDE_GROUPS = Chem.MolFromSmarts("[$([OH]),F,Cl,$(C#N)]")


def meso_fraction(conditions: Conditions) -> float | None:
    """Return Pm, from whichever condition states the tacticity."""
    if isinstance(pm := conditions.get(PM), int | float):
        return pm
    if isinstance(percent := conditions.get(L_CONTENT), int | float):
        return (percent / 100) ** 2 + (1 - percent / 100) ** 2
    return MESO_FRACTIONS.get(str(conditions.get(TACTICITY)))


def regularity(pm: float) -> float:
    """Return 0 for an atactic chain, and 1 for one that is wholly isotactic or syndiotactic."""
    return abs(2 * pm - 1)


def has_tacticity(polymer: Polymer) -> bool:
    """Whether the chain has stereocentres, in its backbone or its side groups."""
    return any(_stereocentres(unit)[0] for (unit, _), _ in linear_shares(polymer))


def has_cis_and_trans(polymer: Polymer) -> bool:
    """Whether the backbone has a double bond outside rings."""
    units = [unit for (unit, _), _ in linear_shares(polymer)]
    return any(unit.bonds[link].order == 2 for unit in units for link in unit.link_edges)


def is_too_irregular_to_crystallise(polymer: Polymer, pm: float) -> bool:
    """Whether most units carry side groups at random that no lattice has room for."""
    share = sum(fraction for (unit, _), fraction in linear_shares(polymer) if _stereocentres(unit)[1])
    return regularity(pm) < LEAST_REGULARITY and share > 0.5


@lru_cache(maxsize=1 << 14)
def _stereocentres(unit: RepeatUnit) -> tuple[bool, bool]:
    """Return whether the unit has any stereocentre, and whether one in the backbone has a bulky side group."""
    # In a ring of three units, the two directions along the chain are told from the side groups, as in the polymer.
    ring = to_mol(unit.repeated(3))
    ranks = list(Chem.CanonicalRankAtoms(ring, breakTies=False))
    small = {atom for (atom,) in ring.GetSubstructMatches(_SMALL_SIDE_GROUPS)}
    backbone = {atom + copy * len(unit.atoms) for atom in unit.backbone_atoms for copy in range(3)}
    # The centres of fused rings, as in isosorbide, come with the monomer. No catalyst chooses them.
    fused = {atom for system in unit.ring_systems if _ring_bonds(unit, system) > len(system) for atom in system}
    has_any = has_bulky = False
    for place in set(range(len(unit.atoms))) - fused:
        atom = ring.GetAtomWithIdx(place)
        if atom.GetSymbol() not in ("C", "Si") or atom.GetTotalDegree() != 4 or atom.GetTotalNumHs() > 1:
            continue
        neighbours = [neighbour.GetIdx() for neighbour in atom.GetNeighbors()]
        sides = [other for other in neighbours if place not in backbone or other not in backbone]
        if len({ranks[other] for other in sides}) == len(sides):
            has_any = True
            has_bulky |= place in backbone and not small.issuperset(sides)
    return has_any, has_bulky


def _ring_bonds(unit: RepeatUnit, system: list[int]) -> int:
    return sum(unit.edges[bond][0] in system for bond in unit.ring_bonds)
