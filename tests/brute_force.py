"""Small random specifications, and every polymer in them by plain enumeration.

This shares no code with the MILP, the isomer search or the independent check.
"""

import random
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import pairwise, product

from polyseek.chem import keys
from polyseek.chem.descriptors import count_descriptors
from polyseek.chem.fringe import parse_tree
from polyseek.chem.keys import AtomClass, Descriptor, Kind
from polyseek.chem.unit import HYDROGEN, Bond, RepeatUnit
from polyseek.inference.spec.model import ANY, NONE, Bounds, SeedEdge, SeedVertex, Specification

MOST_POLYMERS = 2500
USUAL = ["*C*", "*C(*)*"]
OTHERS = [
    "*C(*)(*)*",
    "*O*",
    "*C(*)C",
    "*C(*)Cl",
    "*C(*)=O",
    "*N(*)*",
    "*S(*)(=O)=O",
    "*S*",
    "*[N+](*)(*)[O-]",
]
TIPS = {1: ["*CC", "*OC", "*C=O", "*C(*)C"], 2: ["*CCC", "*COC", "*OCC", "*C(*)CC"]}

# Each edge is (first, second, shortest, longest, link).
SEEDS = {
    "two-atom backbone": [(0, 1, 1, 2, True), (0, 1, 1, 3, True)],
    "long path": [(0, 1, 1, 1, True), (0, 1, 3, 5, False)],
    "fits in many ways": [(0, 1, 1, 2, True), (1, 2, 1, 2, True), (2, 0, 1, 2, True)],
    "ring on the backbone": [(0, 1, 1, 1, False), (0, 1, 1, 3, False), (0, 1, 1, 3, True)],
    "pendant path": [(0, 1, 1, 1, True), (0, 1, 1, 2, True), (1, 2, 1, 3, False)],
    "optional chord": [
        (0, 1, 1, 1, False),
        (1, 2, 1, 1, False),
        (2, 3, 1, 1, False),
        (3, 0, 1, 1, False),
        (1, 3, 0, 1, False),
        (0, 2, 1, 2, True),
    ],
    "optional ring": [(0, 1, 1, 1, False), (1, 2, 1, 2, False), (0, 2, 0, 1, False), (2, 0, 2, 3, True)],
    "two rings": [
        (0, 1, 1, 1, False),
        (0, 1, 2, 2, False),
        (2, 3, 1, 1, False),
        (2, 3, 2, 2, False),
        (1, 2, 1, 3, True),
        (3, 0, 1, 3, True),
    ],
    "one ring, long linker": [(0, 1, 1, 1, False), (0, 1, 2, 2, False), (0, 1, 3, 5, True)],
}


class TooMany(Exception):
    pass


@cache
def small_case(number):
    """A random specification small enough to enumerate, and its polymers in every cut."""
    chance = random.Random(number)
    while True:
        spec = random_specification(chance, list(SEEDS)[number % len(SEEDS)])
        try:
            polymers = enumerate_polymers(spec)
        except TooMany:
            continue
        if polymers:
            spec = with_random_limits(spec, polymers, chance)
            return spec, [unit for unit in polymers if within_limits(unit, spec)], polymers


def random_specification(chance, shape):
    rho = chance.choice([1, 2])
    texts = USUAL + chance.sample(OTHERS, chance.randint(1, 3)) + chance.sample(TIPS[rho], chance.randint(1, 2))
    trees = sorted(set(map(parse_tree, texts)))

    def chains(most):
        if not most or chance.random() < 0.6:
            return NONE, ANY
        longest = chance.randint(1, 3)
        return Bounds(int(chance.random() < 0.2), most), Bounds(chance.choice([0, 0, 0, 1, longest]), longest)

    edges = []
    for index, (first, second, low, high, link) in enumerate(SEEDS[shape]):
        doubles = chance.choice([NONE, NONE, Bounds(0, 1), ANY, ANY if chance.random() < 0.7 else Bounds(1, 1)])
        rules = (*chains(min(high - 1, 2)), doubles, chance.choice([NONE, NONE, ANY]))
        edges.append(SeedEdge(str(index), (first, second), Bounds(low, high), link, False, *rules))
    vertices = []
    for index in range(max(max(edge.ends) for edge in edges) + 1):
        elements = frozenset([trees[0].element]) if chance.random() < 0.3 else None
        own = frozenset(chance.sample(trees, len(trees) - 1)) if chance.random() < 0.2 else None
        vertices.append(SeedVertex(str(index), elements, own, *chains(1)))
    path_trees = frozenset(chance.sample(trees, len(trees) - 1)) if chance.random() < 0.2 else None
    limits = {keys.HEAVY_ATOMS: Bounds(0, len(vertices) + chance.randint(3, 8))}
    return Specification(tuple(vertices), tuple(edges), {Kind.FRINGE: frozenset(trees)}, limits, path_trees, rho=rho)


def with_random_limits(spec, polymers, chance):
    """Bound a few counts near values that occur, which leaves some specifications empty."""
    for _ in range(chance.randint(0, 3)):
        counts = all_counts(chance.choice(polymers), spec.rho)
        key = chance.choice(sorted(counts.keys() - {keys.MASS, keys.HYDROGENS}, key=str))
        value = counts[key]
        spec = spec.limited(
            key, chance.choice([Bounds(0, value - 1), Bounds(value, value), Bounds(value + 1), Bounds(value)])
        )
    if chance.random() < 0.3:
        kind = chance.choice([Kind.EDGE, Kind.LINK_EDGE, Kind.ATOM_CLASS, Kind.BOND])
        some = chance.sample(polymers, min(3, len(polymers)))
        listed = frozenset(key.subject for unit in some for key in all_counts(unit, spec.rho) if key.kind is kind)
        spec = replace(spec, allowed={**spec.allowed, kind: listed})
    return spec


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
    polymers, work = [], 0
    for lengths in product(*(range(edge.length.low, edge.length.high + 1) for edge in spec.edges)):
        size, bonds, inner = len(spec.vertices), [], []
        for index, (edge, length) in enumerate(zip(spec.edges, lengths, strict=True)):
            inner.append(list(range(size, size + max(length - 1, 0))))
            size += len(inner[-1])
            path = [edge.ends[0], *inner[-1], edge.ends[1]] if length else []
            bonds += [(a, b, index) for a, b in pairwise(path)]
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
                    polymers += finish(spec, grown, orders, total)
                    if (work := work + 1) > 20_000 or len(polymers) > MOST_POLYMERS:
                        raise TooMany
    return polymers


def chain_choices(owner, atoms):
    return [
        list(zip(atoms, lengths, strict=True))
        for lengths in product(range(4), repeat=len(atoms))
        if owner.side_chains.holds(sum(map(bool, lengths))) and owner.side_chain_length.holds(max(lengths, default=0))
    ]


def bond_orders(spec, bonds, size):
    most = max(tree.free_valence for tree in spec.trees)
    partial = [([], [0] * size)]
    for a, b, index in bonds:
        allowed = [m for m in (1, 2, 3) if m == 1 or index is None or spec.edges[index].bonds_of_order(m).high]
        partial = [
            ([*orders, m], [used + m * (atom in (a, b)) for atom, used in enumerate(valences)])
            for orders, valences in partial
            for m in allowed
            if max(valences[a], valences[b]) + m <= most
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
