"""Small random specifications with aromatic rings or a conjugated backbone."""

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.fringe import parse_tree
from polyseek.chem.descriptors.keys import Kind
from polyseek.inference.spec.model import ANY, NONE, Bounds, SeedEdge, SeedVertex, Specification

RING_CARBONS = ["*C(*)*", "*C(*)(*)*"]
LIKE_METHINE = ["*N(*)*", "*C(*)(*)C", "*C(*)(*)Cl", "*C(*)(*)F"]
DIVALENT = ["*O*", "*S*", "*N*", "*C*", "*C(*)=O"]


def fixed_ring(chance, rho, aromatic):
    """A ring of five or six atoms in one Kekulé form, closed by a linker."""
    orders = chance.choice([[2, 1, 2, 1, 2, 1], [2, 1, 2, 1, 1]])
    ring = [
        edge(atom, (atom + 1) % len(orders), 1, 1, aromatic=aromatic).with_order(order)
        for atom, order in enumerate(orders)
    ]
    linker = edge(0, chance.randint(1, 3), 1, chance.randint(2, 3), link=True)
    others = [chance.choice(LIKE_METHINE), *chance.sample(DIVALENT, 2)]
    return specification([*ring, linker], RING_CARBONS + others, rho)


def ring_of_any_size(chance, rho, aromatic):
    """Two paths that make a ring of three to eight atoms. A triple bond in it makes an aryne."""
    triples = chance.choice([NONE, NONE, NONE, Bounds(0, 1)])
    short = edge(0, 1, 1, chance.randint(2, 3), aromatic=aromatic)
    long = edge(0, 1, chance.randint(2, 3), chance.randint(3, 5), aromatic=aromatic, triple_bonds=triples)
    linker = edge(0, 1, 1, chance.randint(1, 2), link=True)
    others = chance.sample(LIKE_METHINE + DIVALENT, chance.randint(1, 2))
    return specification([short, long, linker], RING_CARBONS + others, rho)


def pendant_ring(chance, rho, aromatic):
    """A vinyl backbone that carries a ring of four to seven atoms."""
    backbone = [edge(0, 1, 1, 1, link=True), edge(0, 1, 1, 1, link=True, double_bonds=NONE), edge(1, 2, 1, 1)]
    ring = [edge(2, 3, 1, 1, aromatic=aromatic), edge(2, 3, 3, chance.randint(5, 6), aromatic=aromatic)]
    return specification(backbone + ring, RING_CARBONS + chance.sample(LIKE_METHINE + DIVALENT, 1), rho)


def two_rings(chance, rho, aromatic):
    """Two rings that can trade atoms: rings of four and eight are an isomer of two benzene rings."""
    second_aromatic = aromatic or chance.random() < 0.5
    shortest, longest, others = chance.choice([(3, 7, []), (3, 7, []), (3, 5, [chance.choice(DIVALENT)])])
    edges = []
    for first, marked in ((0, aromatic), (2, second_aromatic)):
        edges.append(edge(first, first + 1, 1, 1, aromatic=marked).with_order(2))
        edges.append(edge(first, first + 1, shortest, longest, aromatic=marked, double_bonds=Bounds(1)))
    edges += [edge(1, 2, 1, 1, link=True), edge(3, 0, 1, chance.choice([1, 1, 3]), link=True)]
    methine = ["*C(*)*", *others]
    return specification(edges, RING_CARBONS + others, rho, path_trees=methine)


def fused_rings(chance, rho, aromatic):
    """Naphthalene and its isomers, such as azulene, whose shared bond is not aromatic."""
    shared = edge(0, 1, 1, 1, aromatic=aromatic and chance.random() < 0.8)
    far_ring = edge(0, 1, 3, 7, aromatic=aromatic)
    near_ring = [edge(0, 2, 1, 2, aromatic=aromatic), edge(2, 3, 1, 3, aromatic=aromatic)]
    closing = [edge(3, 1, 1, 2, aromatic=aromatic), edge(2, 3, 1, 1, link=True)]
    return specification([shared, far_ring, *near_ring, *closing], RING_CARBONS, rho, path_trees=["*C(*)*"])


def conjugated_backbone(chance, rho):
    """Alternating bonds. Shifting them all by one place gives another polymer, often with the same descriptors."""
    if chance.random() < 0.5:
        length, trees = 3, ["*C(*)*", *chance.sample(LIKE_METHINE, 3)]
    else:
        length, trees = 5, ["*C(*)*", *chance.sample(LIKE_METHINE, 2)]
    edges = [edge(0, 1, 1, 1, link=True), edge(0, 1, chance.choice([1, length]), length, link=True)]
    first = SeedVertex("0", trees=frozenset([parse_tree(trees[1])]))
    return specification(edges, trees, rho, vertices=(first, SeedVertex("1")))


def edge(first, second, shortest, longest, triple_bonds=NONE, double_bonds=ANY, **flags):
    name = f"{first}-{second}"
    length = Bounds(shortest, longest)
    return SeedEdge(name, (first, second), length, double_bonds=double_bonds, triple_bonds=triple_bonds, **flags)


def specification(edges, trees, rho, path_trees=None, vertices=None):
    size = 1 + max(max(edge.ends) for edge in edges)
    return Specification(
        vertices=vertices or tuple(SeedVertex(str(index)) for index in range(size)),
        edges=tuple(edges),
        allowed={Kind.FRINGE: frozenset(map(parse_tree, trees))},
        limits={keys.HEAVY_ATOMS: Bounds(0, 14)},
        path_trees=frozenset(map(parse_tree, path_trees)) if path_trees else None,
        rho=rho,
    )
