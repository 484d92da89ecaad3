"""Small random specifications without environments."""

import random
from dataclasses import replace
from functools import cache

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.fringe import parse_tree
from polyseek.chem.descriptors.keys import Kind
from polyseek.inference.spec.model import ANY, NONE, Bounds, SeedEdge, SeedVertex, Specification
from tests.brute_force.enumeration import TooMany, all_counts, enumerate_polymers, within_limits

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


@cache
def small_case(number):
    """A random specification small enough to enumerate, and its polymers in every cut."""
    chance = random.Random(number)
    while True:
        spec = random_specification(chance, list(SEEDS)[number % len(SEEDS)], rho=chance.choice([1, 2]))
        try:
            polymers = enumerate_polymers(spec)
        except TooMany:
            continue
        if polymers:
            spec = with_random_limits(spec, polymers, chance)
            return spec, [unit for unit in polymers if within_limits(unit, spec)], polymers


def random_specification(chance, shape, rho):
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
