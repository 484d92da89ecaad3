"""Finer counts than the descriptors, for the refinement: they tell para from meta, and backbone from side chain.

They are read off the monomer form, and of the bond orders they see only those of link-edges. So they do not depend on
atom order, Kekulé form, cut or direction, and a doubled unit has just twice as many of each.

Stored models hold hashes of these names. To change what is counted, add a model format.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from hashlib import blake2b
from typing import NamedTuple

from polyseek.chem.graph import topology
from polyseek.chem.graph.canonical import graph_code
from polyseek.chem.graph.unit import BOND_SIGNS, Atom, Element, RepeatUnit

RADIUS = 2


class AtomLabels(NamedTuple):
    """An atom's element, hydrogens, degree and charge. `typed` also marks a ring atom, and `placed` the backbone."""

    plain: str
    typed: str
    placed: str


class LabelledGraph(NamedTuple):
    """A bond's place is a link-edge's sign, `@` for a bond in a ring, and `~` for one in a side group."""

    atoms: Sequence[AtomLabels]
    edges: Sequence[topology.Edge]
    places: Sequence[str]


def count_features(unit: RepeatUnit) -> Counter[str]:
    """Count atom types, bonds between them, ring systems, and the neighbourhoods of each atom."""
    return Counter(feature_names(unit, labelled(unit), range(len(unit.atoms)), range(len(unit.bonds))))


def feature_names(
    unit: RepeatUnit,
    graph: LabelledGraph,
    centres: Sequence[int],
    bonds: Iterable[int],
    systems: Iterable[list[int]] | None = None,
) -> list[str]:
    """Those of all atoms, of some bonds, of the neighbourhoods of the `centres`, and of these ring systems or all."""
    systems = unit.ring_systems if systems is None else systems
    names = [name for labels in graph.atoms for name in atom_features(labels)]
    names += bond_features(graph, bonds)
    names += neighbourhood_features(graph, unit.neighbours, centres)
    names += [f"ring system:{ring_system_code(unit, system, graph.places)}" for system in systems]
    return names


def labelled(unit: RepeatUnit) -> LabelledGraph:
    """All that the features of atoms and bonds see of a unit."""
    in_ring = {atom for system in unit.ring_systems for atom in system}
    backbone, ring_bonds = unit.backbone_atoms, unit.ring_bonds
    atoms = [
        _atom_labels(atom, element, len(pairs), index in in_ring, index in backbone)
        for index, (atom, element, pairs) in enumerate(zip(unit.atoms, unit.elements, unit.neighbours, strict=True))
    ]
    places = ["@" if index in ring_bonds else "~" for index in range(len(unit.bonds))]
    for link in unit.link_edges:
        places[link] = BOND_SIGNS[unit.bonds[link].order]
    return LabelledGraph(atoms, unit.edges, places)


def bond_features(graph: LabelledGraph, bonds: Iterable[int]) -> list[str]:
    """The names that some bonds add."""
    atoms, edges, places = graph
    names: list[str] = []
    for bond in bonds:
        first, second = edges[bond]
        names += _bond_features(atoms[first], atoms[second], places[bond])
    return names


def neighbourhood_features(graph: LabelledGraph, around: topology.Adjacency, atoms: Sequence[int]) -> list[str]:
    """The names that some atoms add: each with its neighbours, then with all within one bond and within two."""
    places, labels = graph.places, [atom.typed for atom in graph.atoms]
    names = [
        f"environment:{labels[atom]} {' '.join(sorted([labels[other] for other, _ in around[atom]]))}" for atom in atoms
    ]
    for radius in range(1, RADIUS + 1):
        labels = [
            f"{label}({','.join(sorted([places[bond] + labels[other] for other, bond in pairs]))})"
            for label, pairs in zip(labels, around, strict=True)
        ]
        prefix = f"radius {radius}:"
        names += [prefix + labels[atom] for atom in atoms]
    return names


@lru_cache(maxsize=1 << 17)
def feature_key(name: str) -> int:
    """A feature's key in a profile. It is even, which tells it from a descriptor's."""
    return stable_hash(name) & ~1


def stable_hash(name: str) -> int:
    """63 bits that are the same in every process, unlike those of `hash`."""
    return int.from_bytes(blake2b(name.encode(), digest_size=8).digest()) >> 1


@cache
def _atom_labels(atom: Atom, element: Element, degree: int, in_ring: bool, in_backbone: bool) -> AtomLabels:
    plain = f"{element}H{atom.hydrogens}/{degree}{atom.charge:+}"
    typed = f"{plain}@" if in_ring else plain
    return AtomLabels(plain, typed, f"{typed}b" if in_backbone else typed)


@cache
def atom_features(labels: AtomLabels) -> tuple[str, ...]:
    return f"element:{labels.plain}", f"atom:{labels.typed}", f"placed atom:{labels.placed}"


@lru_cache(maxsize=1 << 14)
def _bond_features(first: AtomLabels, second: AtomLabels, place: str) -> tuple[str, ...]:
    typed, placed = sorted((first.typed, second.typed)), sorted((first.placed, second.placed))
    return f"bond:{' '.join(typed)}", f"placed bond:{place.join(placed)}"


def ring_system_code(unit: RepeatUnit, system: list[int], places: Sequence[str]) -> str:
    """The ring system, with a `*` wherever the backbone leaves it."""
    local = {atom: place for place, atom in enumerate(system)}
    labels, edges = [], list[topology.Edge]()
    for atom in system:
        symbol, hydrogens, _ = unit.atoms[atom]
        pairs = unit.neighbours[atom]
        label = f"{symbol}{hydrogens + len(pairs)}"
        for other, bond in pairs:
            if places[bond] not in "@~":
                label += "*"
            elif places[bond] == "@" and atom < other:
                edges.append((local[atom], local[other]))
        labels.append(label)
    return graph_code(tuple(labels), tuple(edges))
