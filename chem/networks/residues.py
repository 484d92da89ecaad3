"""What a monomer leaves in a network once some of its groups have reacted, and what that adds to the counts.

The backbone of a residue is all that lies between its joints. An arm whose group is left over is a side group.
Names and labels are those of a linear unit, so a residue with two joints counts just as it does in a chain.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import combinations, product
from typing import NamedTuple

from rdkit import Chem

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import atom_counts, bond_counts
from polyseek.chem.descriptors.features import (
    AtomLabels,
    LabelledGraph,
    atom_features,
    bond_features,
    labelled,
    neighbourhood_features,
    ring_system_code,
)
from polyseek.chem.descriptors.fringe import split_layers
from polyseek.chem.descriptors.keys import Descriptor
from polyseek.chem.descriptors.physics import atom_sums, bond_sums
from polyseek.chem.graph import topology
from polyseek.chem.graph.mols import BOND_TYPES, atom_template
from polyseek.chem.graph.unit import Atom, Bond, Element, RepeatUnit
from polyseek.chem.networks.monomers import Monomer, Site

_PARTNER = Atom("*")


class End(NamedTuple):
    """An atom at a joint, as far as its partner sees it. `beyond` has its other neighbours; None is another joint."""

    labels: AtomLabels
    element: Element
    degree: int
    is_unsaturated: bool
    beyond: tuple[tuple[str, AtomLabels | None], ...]


# The end that meets each end of side 0, and the one that meets each of side 1.
Partners = tuple[End | None, End | None]


class _Graph(RepeatUnit):
    """A residue with a stand-in for the partner at each joint. A loop on it stands for the rest of the network."""

    @cached_property
    def _acyclic_bonds(self) -> tuple[list[int], set[int]]:
        partners = {index for index, atom in enumerate(self.atoms) if atom == _PARTNER}
        links = [index for index, edge in enumerate(self.edges) if not partners.isdisjoint(edge)]
        sides = topology.bridges(self.neighbours).difference(links)
        for bond in sorted(sides):
            beyond = partners.intersection(topology.reach(self.neighbours, self.edges[bond][0], (bond,)))
            if 0 < len(beyond) < len(partners):
                links.append(bond)
        return links, sides.difference(links)


class Residue:
    """`joints` has the atom and side of each. Counts include the residue's half of each joint's bond."""

    def __init__(self, monomer: Monomer, reacted: Sequence[Site]) -> None:
        self.atoms, self.bonds, self.joints = _after_reaction(monomer, reacted)
        size = len(self.atoms)
        outer = [Bond(atom, size + place) for place, (atom, _) in enumerate(self.joints)]
        loops = [Bond(bond.second, bond.second) for bond in outer]
        self._graph = _Graph((*self.atoms, *[_PARTNER] * len(outer)), (*self.bonds, *outer, *loops))

    @cached_property
    def ends(self) -> list[tuple[int, End]]:
        """The side and the end of each joint."""
        graph, (labels, _, places) = self._graph, self._labelled
        found = []
        for place, (atom, side) in enumerate(self.joints):
            others = [pair for pair in graph.neighbours[atom] if pair[0] != len(self.atoms) + place]
            beyond = [(places[bond], labels[other] if other < len(self.atoms) else None) for other, bond in others]
            degree, is_unsaturated = len(graph.neighbours[atom]), self._pi_bonds[atom] > 0
            end = End(labels[atom], graph.elements[atom], degree, is_unsaturated, tuple(sorted(beyond, key=str)))
            found.append((side, end))
        return found

    def descriptors(self, rho: int) -> Counter[Descriptor]:
        """All but the bonds of the joints."""
        graph, links = self._graph, set(self._graph.link_edges)
        trees = split_layers(graph, rho if self.joints else min(rho, self._longest_path() // 2))
        counts = Counter({keys.RANK: len(self.bonds) - len(self.atoms) + 1})
        for atom in filter(trees.__contains__, range(len(self.atoms))):
            counts[keys.INTERIOR_ATOMS] += 1
            counts.update(dict(atom_counts(trees[atom], len(graph.neighbours[atom]))))
        for index, (first, second, order) in enumerate(self.bonds):
            if first in trees and second in trees:
                a, b = ((graph.elements[atom], len(graph.neighbours[atom])) for atom in (first, second))
                counts.update(dict(bond_counts(*a, *b, order, index in links)))
                counts[keys.LINK_EDGES] += index in links
        return counts

    def features(self, partners: Partners) -> dict[str, float]:
        size, inner = len(self.atoms), len(self.bonds)
        atoms = list(self._labelled.atoms)
        bonds = inner + len(self.joints)
        edges, places = self._graph.edges[:bonds], list(self._labelled.places[:bonds])
        for place, (atom, side) in enumerate(self.joints):
            partner = partners[side]
            assert partner
            atoms[size + place] = partner.labels
            for sign, labels in partner.beyond:
                edges.append((size + place, len(atoms)))
                places.append(sign)
                atoms.append(labels or atoms[atom])
        graph = LabelledGraph(atoms, edges, places)
        names = [name for labels in atoms[:size] for name in atom_features(labels)]
        names += bond_features(graph, range(inner))
        names += neighbourhood_features(graph, topology.adjacency(len(atoms), edges), range(size))
        counts: dict[str, float] = defaultdict(float, Counter(names + self._ring_systems))
        for name in bond_features(graph, range(inner, bonds)):
            counts[name] += 0.5
        return counts

    def physical_sums(self) -> dict[str, float]:
        """All but the bonds of the joints."""
        graph, pi_bonds, links = self._graph, self._pi_bonds, set(self._graph.link_edges)
        degrees = list(map(len, graph.neighbours))
        in_ring = {atom for system in graph.ring_systems for atom in system}
        parts = [
            atom_sums(atom, degrees[index], pi_bonds[index], index in in_ring, index in graph.backbone_atoms)
            for index, atom in enumerate(self.atoms)
        ]
        for index, (first, second, order) in enumerate(self.bonds):
            turns = order == 1 and index not in graph.ring_bonds and min(degrees[first], degrees[second]) > 1
            parts.append(bond_sums(turns, pi_bonds[first] > 0 and pi_bonds[second] > 0, index in links))
        sums: dict[str, float] = defaultdict(float, rings=len(self.bonds) - len(self.atoms) + 1)
        for part in parts:
            for name, amount in part:
                sums[name] += amount
        return sums

    @cached_property
    def _labelled(self) -> LabelledGraph:
        return labelled(self._graph)

    @cached_property
    def _ring_systems(self) -> list[str]:
        graph, places = self._graph, self._labelled.places
        return [f"ring system:{ring_system_code(graph, system, places)}" for system in graph.ring_systems]

    @cached_property
    def _pi_bonds(self) -> list[int]:
        bonds = self._graph.bonds
        return [sum(bonds[bond].order - 1 for _, bond in pairs) for pairs in self._graph.neighbours]

    def _longest_path(self) -> int:
        """In bonds. Stripping must leave an interior even to a small molecule that has not reacted at all."""
        if self._graph.ring_bonds:
            return 2 * len(self.atoms)
        around = self._graph.neighbours
        came_from = topology.reach(around, list(topology.reach(around, 0))[-1])
        atom, length = list(came_from)[-1], 0
        while came_from[atom][0] != atom:
            atom, length = came_from[atom][0], length + 1
        return length


@lru_cache(maxsize=1 << 12)
def residues_with(monomer: Monomer, reacted: tuple[int, int]) -> list[Residue]:
    """One residue for each way in which so many of the groups of each side can have reacted."""
    ways = [combinations([s for s in monomer.sites if s.group.side == side], reacted[side]) for side in (0, 1)]
    return [Residue(monomer, first + second) for first, second in product(*ways)]


@lru_cache(maxsize=1 << 10)
def flanked_residue(monomer: Monomer, partner: Monomer) -> Chem.Mol:
    """A residue with the partner's at each joint that it fits, and a * at all others. Callers must not change it."""
    middle, outer = (residues_with(each, each.sites_by_side)[0] for each in (monomer, partner))
    atoms, bonds, open_ends = list(middle.atoms), list(middle.bonds), []
    for atom, side in middle.joints:
        fitting = next((joint for joint in outer.joints if joint[1] != side), None)
        if fitting is None:
            open_ends.append(atom)
            continue
        shift, others = len(atoms), list(outer.joints)
        others.remove(fitting)
        atoms += outer.atoms
        bonds += [Bond(atom, fitting[0] + shift), *(Bond(a + shift, b + shift, order) for a, b, order in outer.bonds)]
        open_ends += [end + shift for end, _ in others]
    mol = Chem.RWMol()
    for each in [*atoms, *[_PARTNER] * len(open_ends)]:
        mol.AddAtom(atom_template(each))
    for first, second, order in [*bonds, *(Bond(end, star) for star, end in enumerate(open_ends, len(atoms)))]:
        mol.AddBond(first, second, BOND_TYPES[order])
    Chem.SanitizeMol(mol)
    return mol


def _after_reaction(monomer: Monomer, reacted: Sequence[Site]) -> tuple[list[Atom], list[Bond], list[tuple[int, int]]]:
    atoms = dict(enumerate(monomer.atoms))
    orders = {frozenset(bond[:2]): bond.order for bond in monomer.bonds}
    joints = []
    for number, (group, matched) in enumerate(reacted):
        if group.added_oxygen:
            matched = (*matched, len(monomer.atoms) + number)
            atoms[matched[-1]] = Atom("O")
            orders[frozenset((matched[0], matched[-1]))] = 1
        for place, change in group.hydrogens:
            atom = atoms[matched[place]]
            atoms[matched[place]] = atom._replace(hydrogens=atom.hydrogens + change)
        if group.opened:
            orders[frozenset(matched[place] for place in group.opened)] -= 1
        if group.leaving is not None:
            del atoms[matched[group.leaving]]
        joints += [(matched[place], side) for place, side in group.ends]
    index = {atom: place for place, atom in enumerate(atoms)}
    bonds = [Bond(index[min(e)], index[max(e)], order) for e, order in orders.items() if order and e <= index.keys()]
    return list(atoms.values()), bonds, [(index[atom], side) for atom, side in joints]
