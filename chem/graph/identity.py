"""When two repeat units are the same polymer."""

import hashlib
from functools import cache, lru_cache

from polyseek.chem.graph.canonical import block_codes, chain_key, cycle_code, read_blocks
from polyseek.chem.graph.unit import BOND_SIGNS, Atom, Element, RepeatUnit


def polymer_id(unit: RepeatUnit) -> str:
    """An id that ignores atom order, Kekulé form, cut, direction and how often the unit is repeated.

    >>> from polyseek.chem.smiles import parse_psmiles
    >>> polymer_id(parse_psmiles("*CCO*")) == polymer_id(parse_psmiles("*COCCOC*"))
    True
    """
    return identify(unit)[0]


@lru_cache(maxsize=1 << 9)
def identify(unit: RepeatUnit) -> tuple[str, int]:
    """Return the polymer's id and how many times the unit holds its shortest repeat."""
    labels = atom_labels(unit)
    for first, second, order in unit.bonds:
        if order == 3:
            labels[first] += "t"
            labels[second] += "t"
    joints = [BOND_SIGNS[unit.bonds[link].order] for link in unit.link_edges]
    cycle = cycle_code(read_blocks(labels, unit.edges, unit.link_edges, unit.neighbours, unit.side_bonds), joints)
    period = next(p for p in range(1, len(cycle) + 1) if cycle[p:] + cycle[:p] == cycle)
    return hashlib.sha256(" ".join(cycle[:period]).encode()).hexdigest()[:16], len(cycle) // period


def isomer_key(unit: RepeatUnit) -> str:
    """Text that is equal for monomer forms that match in all but their bond orders and their cut."""
    return chain_key(block_codes(atom_labels(unit), unit.edges, unit.link_edges))


def atom_labels(unit: RepeatUnit) -> list[str]:
    """What tells atoms apart, whatever the Kekulé form."""
    return list(map(_label, unit.atoms, unit.elements))


@cache
def _label(atom: Atom, element: Element) -> str:
    return f"{element}H{atom.hydrogens}q{atom.charge}"
