"""Finer counts than the descriptors, for the refinement: they tell para from meta, and backbone from side chain.

They are read off the monomer form, and of the bond orders they see only those of link-edges. So they do not depend on
atom order, Kekulé form, cut or direction, and a doubled unit has just twice as many of each.

Stored models hold hashes of these names. To change what is counted, add a model format.
"""

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from hashlib import blake2b

from polyseek.chem.graph import topology
from polyseek.chem.graph.canonical import graph_code
from polyseek.chem.graph.unit import BOND_SIGNS, RepeatUnit

RADIUS = 2


def count_features(unit: RepeatUnit) -> Counter[str]:
    """Count atom types, bonds between them, ring systems, and the neighbourhoods of each atom."""
    systems = unit.ring_systems
    in_ring = {atom for system in systems for atom in system}
    backbone = unit.backbone_atoms
    plain = [
        f"{element}H{atom.hydrogens}/{len(pairs)}{atom.charge:+}"
        for element, atom, pairs in zip(unit.elements, unit.atoms, unit.neighbours, strict=True)
    ]
    typed = [f"{label}@" if atom in in_ring else label for atom, label in enumerate(plain)]
    placed = [f"{label}b" if atom in backbone else label for atom, label in enumerate(typed)]
    places = _bond_places(unit)

    counts = Counter[str]()
    for kind, labels in (("element", plain), ("atom", typed), ("placed atom", placed)):
        counts.update(f"{kind}:{label}" for label in labels)
    for (first, second), place in zip(unit.edges, places, strict=True):
        counts["bond:" + " ".join(sorted((typed[first], typed[second])))] += 1
        counts["placed bond:" + place.join(sorted((placed[first], placed[second])))] += 1
    for atom, pairs in enumerate(unit.neighbours):
        counts[f"environment:{typed[atom]} {' '.join(sorted(typed[other] for other, _ in pairs))}"] += 1
    counts.update(f"ring system:{_ring_system_code(unit, system)}" for system in systems)
    counts.update(_neighbourhoods(unit, typed, places))
    return counts


@lru_cache(maxsize=1 << 17)
def stable_hash(name: str) -> int:
    """63 bits that are the same in every process, unlike those of `hash`."""
    return int.from_bytes(blake2b(name.encode(), digest_size=8).digest()) >> 1


def _bond_places(unit: RepeatUnit) -> list[str]:
    """A link-edge's sign, `@` for a bond in a ring, and `~` for one in a side group."""
    links = set(unit.link_edges)
    return [
        BOND_SIGNS[bond.order] if index in links else "@" if index in unit.ring_bonds else "~"
        for index, bond in enumerate(unit.bonds)
    ]


def _ring_system_code(unit: RepeatUnit, system: list[int]) -> str:
    """The ring system, with a `*` wherever the backbone leaves it."""
    local = {atom: place for place, atom in enumerate(system)}
    labels, edges = [], list[topology.Edge]()
    for atom in system:
        symbol, hydrogens, _ = unit.atoms[atom]
        pairs = unit.neighbours[atom]
        labels.append(f"{symbol}{hydrogens + len(pairs)}" + "*" * sum(bond in unit.link_edges for _, bond in pairs))
        edges += [(local[atom], local[other]) for other, bond in pairs if atom < other and bond in unit.ring_bonds]
    return graph_code(tuple(labels), tuple(edges))


def _neighbourhoods(unit: RepeatUnit, labels: list[str], places: list[str]) -> Iterator[str]:
    """Each atom with all that lies within one bond of it, then within two."""
    for radius in range(1, RADIUS + 1):
        around = [",".join(sorted(places[bond] + labels[other] for other, bond in pairs)) for pairs in unit.neighbours]
        labels = [f"{label}({others})" for label, others in zip(labels, around, strict=True)]
        yield from (f"radius {radius}:{label}" for label in labels)
