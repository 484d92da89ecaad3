"""The features of two joined residues, found without building their polymer.

A feature sees `RADIUS` bonds far. So only the two joining bonds, and the neighbourhoods of the atoms that lie fewer
than `RADIUS` bonds from an end, depend on the partner. And of the partner they see only the atoms that lie as near to
its ends. A residue is therefore kept as the counts that never change, and a small graph of its ends for the rest.
"""

import json
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

from polyseek.chem.descriptors.features import (
    RADIUS,
    AtomLabels,
    LabelledGraph,
    bond_features,
    feature_key,
    feature_names,
    labelled,
    neighbourhood_features,
)
from polyseek.chem.descriptors.physics import physical_sums
from polyseek.chem.graph import topology
from polyseek.chem.graph.unit import RepeatUnit

_NEAR = RADIUS - 1


class Ends(NamedTuple):
    """The atoms within some bonds of a residue's ends, the nearest first. `joint` is the sign of the bond there."""

    atoms: tuple[AtomLabels, ...]
    bonds: tuple[tuple[int, int, str], ...]
    distances: tuple[int, ...]
    head: int
    tail: int
    joint: str

    @property
    def turned(self) -> "Ends":
        """Those of the residue end for end."""
        return self._replace(head=self.tail, tail=self.head)

    @property
    def text(self) -> str:
        return json.dumps(self)

    @staticmethod
    @lru_cache(maxsize=1 << 13)
    def from_text(text: str) -> "Ends":
        atoms, bonds, distances, *rest = json.loads(text)
        return Ends(tuple(map(AtomLabels._make, atoms)), tuple(map(tuple, bonds)), tuple(distances), *rest)

    def as_seen_by_partner(self) -> "Ends":
        """Only what the partner's features can see. Many residues look alike in that."""
        count = sum(distance <= _NEAR for distance in self.distances)
        bonds = tuple(bond for bond in self.bonds if min(self.distances[atom] for atom in bond[:2]) < _NEAR)
        return self._replace(atoms=self.atoms[:count], bonds=bonds, distances=self.distances[:count])


class Joinable(NamedTuple):
    """A residue's `inner` counts of features by key, its `ends`, and its `physics`: the sums for the whole unit."""

    inner: dict[int, int]
    ends: Ends
    physics: dict[str, float]

    @classmethod
    def of(cls, residue: RepeatUnit) -> "Joinable":
        graph, distances = labelled(residue), _distances_from_ends(residue, _NEAR + RADIUS)
        far = [atom for atom in range(len(residue.atoms)) if distances.get(atom, RADIUS) > _NEAR]
        inner = Counter(map(feature_key, feature_names(residue, graph, far, range(len(residue.bonds) - 1))))
        return cls(inner, _ends(graph, distances), whole_sums(residue))


def whole_sums(unit: RepeatUnit) -> dict[str, float]:
    """The sums behind the physical descriptors, for the unit and not for each atom."""
    return {name: amount * len(unit.atoms) for name, amount in physical_sums(unit).items()}


def features_at_ends(ends: Ends, partner: Ends) -> dict[int, int]:
    """What a residue adds to its inner counts beside a partner: its neighbourhoods there, and the bond at its tail."""
    shift = len(ends.atoms)
    bonds = [*ends.bonds, *((first + shift, second + shift, place) for first, second, place in partner.bonds)]
    bonds += [(partner.tail + shift, ends.head, ends.joint), (ends.tail, partner.head + shift, ends.joint)]
    graph = LabelledGraph(ends.atoms + partner.atoms, [bond[:2] for bond in bonds], [bond[2] for bond in bonds])
    near = [atom for atom, distance in enumerate(ends.distances) if distance <= _NEAR]
    names = neighbourhood_features(graph, topology.adjacency(len(graph.atoms), graph.edges), near)
    return Counter(map(feature_key, [*names, *bond_features(graph, [len(bonds) - 1])]))


def _distances_from_ends(residue: RepeatUnit, most: int) -> dict[int, int]:
    """The atoms within so many bonds of an end, the nearest first."""
    distances = dict.fromkeys(residue.connecting_bond[:2], 0)
    queue = list(distances)
    for atom in queue:
        for other, _ in residue.neighbours[atom]:
            if other not in distances and distances[atom] < most:
                distances[other] = distances[atom] + 1
                queue.append(other)
    return distances


def _ends(graph: LabelledGraph, distances: dict[int, int]) -> Ends:
    local = {atom: place for place, atom in enumerate(distances)}
    *inner, (head, tail) = graph.edges
    bonds = [
        (min(local[first], local[second]), max(local[first], local[second]), place)
        for (first, second), place in zip(inner, graph.places, strict=False)
        if first in local and second in local
    ]
    atoms = tuple(graph.atoms[atom] for atom in local)
    return Ends(atoms, tuple(sorted(bonds)), tuple(distances.values()), local[head], local[tail], graph.places[-1])
