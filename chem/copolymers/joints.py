"""Where and which way round a unit is joined to its neighbours in a copolymer.

A homopolymer is the same however it is cut. A copolymer is not, so its units are brought to one cut and direction.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TypeVar

from polyseek.chem.graph.canonical import block_codes
from polyseek.chem.graph.forms import shortest_repeat
from polyseek.chem.graph.identity import atom_labels
from polyseek.chem.graph.unit import Bond, RepeatUnit

_HETEROATOMS = ("N", "O", "S")

T = TypeVar("T")


@lru_cache(maxsize=1 << 12)
def standard_unit(unit: RepeatUnit) -> RepeatUnit:
    """One monomer's worth, cut at the bond that a polymerisation most likely made, and facing forwards."""
    unit = shortest_repeat(unit)
    if len(unit.backbone_atoms) == 1:  # Polyethylene grows by two carbons.
        unit = unit.repeated(2)
    cuts = [facing_forwards(unit.cut_at(link)) for link in unit.link_edges]
    return min(cuts, key=lambda cut: (_unlikeliness(cut), _reading(cut)))


def facing_forwards(unit: RepeatUnit) -> RepeatUnit:
    """The same cut, with the heteroatom or the less substituted end as its head. Such units join head to tail."""
    head, tail, order = unit.connecting_bond
    return min(unit, RepeatUnit(unit.atoms, (*unit.bonds[:-1], Bond(tail, head, order))), key=_reading)


def is_one_chain(units: Sequence[T], may_join: Callable[[T, T], bool]) -> bool:
    """Whether the joints that a notation allows connect all its units. If not, it describes a blend."""
    reached = [0]
    for place in reached:
        for other, unit in enumerate(units):
            if other not in reached and (may_join(units[place], unit) or may_join(unit, units[place])):
                reached.append(other)
    return len(reached) == len(units)


def _reading(unit: RepeatUnit) -> tuple[bool, int, list[str]]:
    head = unit.connecting_bond.first
    blocks = block_codes(atom_labels(unit), unit.edges, unit.link_edges)
    return unit.atoms[head].symbol not in _HETEROATOMS, len(unit.neighbours[head]), [codes[0] for codes in blocks]


def _unlikeliness(unit: RepeatUnit) -> int:
    """0 for the bond of an ester or amide, then an ether's, then one between saturated carbons, then the rest."""
    head, tail, order = unit.connecting_bond
    heteroatoms = sum(unit.atoms[end].symbol in _HETEROATOMS for end in (head, tail))
    partners = [
        unit.atoms[other].symbol
        for end in (head, tail)
        for other, bond in unit.neighbours[end]
        if unit.bonds[bond].order > 1
    ]
    if order > 1 or heteroatoms == 2:
        return 4 + order
    if heteroatoms:
        return 0 if "O" in partners else 1
    return 3 if partners else 2
