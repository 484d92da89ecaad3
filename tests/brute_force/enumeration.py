"""Every polymer of a small specification, by plain enumeration."""

from collections import Counter
from itertools import pairwise, product
from typing import NamedTuple

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import count_descriptors
from polyseek.chem.descriptors.keys import AtomClass, Descriptor, Kind
from polyseek.chem.graph.unit import HYDROGEN, Bond, RepeatUnit
from polyseek.inference.spec.model import SeedVertex

MOST_POLYMERS = 2500


class TooMany(Exception):
    pass


class Drawing(NamedTuple):
    """A unit grown from a seed graph. `marked_pairs` are the atoms joined by the seed edges that are to be aromatic."""

    unit: RepeatUnit
    marked_pairs: frozenset[frozenset[int]]

    @property
    def marked_bonds(self):
        return {bond for bond in self.unit.ring_bonds if frozenset(self.unit.edges[bond]) in self.marked_pairs}


def all_counts(unit, rho):
    counts = Counter(count_descriptors(unit, rho))
    for (kind, subject), number in list(counts.items()):
        if kind in (Kind.INTERIOR_ELEMENT, Kind.EXTERIOR_ELEMENT):
            counts[Descriptor(Kind.ELEMENT, subject)] += number
        elif kind in (Kind.EDGE, Kind.LINK_EDGE):
            counts[Descriptor(Kind.BOND if kind is Kind.EDGE else Kind.LINK_BOND, subject.bond)] += number
    counts[Descriptor(Kind.ELEMENT, HYDROGEN)] = counts[keys.HYDROGENS]
    for atom in range(counts[keys.INTERIOR_ATOMS]):  # `finish` puts the interior first
        counts[Descriptor(Kind.ATOM_CLASS, AtomClass(unit.elements[atom], len(unit.neighbours[atom])))] += 1
    return +counts


def within_limits(unit, spec):
    counts = all_counts(unit, spec.rho)
    listed = all(key.subject in spec.allowed[key.kind] for key in counts if key.kind in spec.allowed)
    return listed and all(low <= counts[key] <= high for key, (low, high) in spec.limits.items())


def enumerate_polymers(spec):
    return [drawing.unit for drawing in enumerate_drawings(spec, MOST_POLYMERS)]


def enumerate_drawings(spec, most):
    """Every way to grow the seed graph, heedless of environments and of all limits but the largest size."""
    drawings, work = [], 0
    for lengths in product(*(range(edge.length.low, edge.length.high + 1) for edge in spec.edges)):
        size, bonds, inner = len(spec.vertices), [], []
        for index, (edge, length) in enumerate(zip(spec.edges, lengths, strict=True)):
            inner.append(list(range(size, size + max(length - 1, 0))))
            size += len(inner[-1])
            path = [edge.ends[0], *inner[-1], edge.ends[1]] if length else []
            bonds += [(a, b, index) for a, b in pairwise(path)]
        marked = frozenset(frozenset((a, b)) for a, b, index in bonds if spec.edges[index].aromatic)
        owners = [
            *((vertex, [v]) for v, vertex in enumerate(spec.vertices)),
            *zip(spec.edges, inner, strict=True),
        ]
        for choice in product(*(chain_choices(owner, atoms) for owner, atoms in owners)):
            total, grown = size, list(bonds)
            for root, length in (pair for pairs in choice for pair in pairs):
                for _ in range(length):
                    grown.append((root, total, None))
                    root, total = total, total + 1
            if total <= spec.max_atoms:
                for orders in bond_orders(spec, grown, total):
                    drawings += [Drawing(unit, marked) for unit in finish(spec, grown, orders, total)]
                    if (work := work + 1) > 20_000 or len(drawings) > most:
                        raise TooMany
    return drawings


def chain_choices(owner, atoms):
    return [
        list(zip(atoms, lengths, strict=True))
        for lengths in product(range(4), repeat=len(atoms))
        if owner.side_chains.holds(sum(map(bool, lengths))) and owner.side_chain_length.holds(max(lengths, default=0))
    ]


def bond_orders(spec, bonds, size):
    most = max(tree.free_valence for tree in spec.trees)
    fillable = {tree.free_valence for tree in spec.trees}
    last_bond = {atom: place for place, bond in enumerate(bonds) for atom in bond[:2]}
    partial = [([], [0] * size)]
    for place, (a, b, index) in enumerate(bonds):
        finished = [atom for atom in (a, b) if last_bond[atom] == place]
        allowed = [m for m in (1, 2, 3) if m == 1 or index is None or spec.edges[index].bonds_of_order(m).high]
        partial = [
            ([*orders, m], [used + m * (atom in (a, b)) for atom, used in enumerate(valences)])
            for orders, valences in partial
            for m in allowed
            if max(valences[a], valences[b]) + m <= most
            if all(valences[atom] + m in fillable for atom in finished)
        ]
    for orders, _ in partial:
        made = Counter((bond[2], order) for bond, order in zip(bonds, orders, strict=True))
        if all(e.double_bonds.holds(made[i, 2]) and e.triple_bonds.holds(made[i, 3]) for i, e in enumerate(spec.edges)):
            yield orders


def finish(spec, bonds, orders, size):
    """Every way to add fringe trees and to cut the chain."""
    interior = [Bond(a, b, order) for (a, b, _), order in zip(bonds, orders, strict=True)]
    options = []
    for atom in range(size):
        own = [bond.order for bond in interior if atom in bond[:2]]
        vertex = spec.vertices[atom] if atom < len(spec.vertices) else SeedVertex("", None, spec.path_trees)
        options.append(
            [
                tree
                for tree in spec.trees
                if tree.free_valence == sum(own) and (len(own) > 1 or tree.height == spec.rho)
                if tree in (vertex.trees or spec.trees) and tree.element in (vertex.elements or [tree.element])
            ]
        )
    marked = next(place for place, (_, _, index) in enumerate(bonds) if index is not None and spec.edges[index].link)
    for trees in product(*options):
        atoms, grown = [tree.atom for tree in trees], list(interior)
        for root, tree in enumerate(trees):
            tree.grow(root, atoms, grown)
        if len(atoms) <= spec.max_atoms:
            unit = RepeatUnit(tuple(atoms), tuple(grown)).cut_at(marked)
            for cut in (unit.cut_at(link) for link in unit.link_edges if unit.bonds[link].order == 1):
                if len({frozenset(edge) for edge in cut.edges[:-1]}) == len(cut.edges) - 1:
                    yield cut
