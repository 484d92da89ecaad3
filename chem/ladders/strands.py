"""The rings along a ladder, each of which is two strands from one rigid block to the next.

Tables seldom say which end meets which, and a real chain has both ways at random. So a ladder is known only up to
a twist wherever strands meet a block, and nothing here depends on those twists.
"""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from polyseek.chem.graph import topology
from polyseek.chem.graph.canonical import block_codes, cycle_code

_HUB = "^"


class Step(NamedTuple):
    """A bond of a strand, in the chain's direction."""

    bond: int
    source: int
    target: int


class Ring(NamedTuple):
    """The bonds by which its two strands leave one block, and those by which they reach the next."""

    firsts: tuple[Step, ...]
    lasts: tuple[Step, ...]
    imbalance: int


class Strands(NamedTuple):
    """`links` are backbone bonds in no ring, as a partial ladder has. `sides` are those of side groups."""

    rings: tuple[Ring, ...]
    links: tuple[int, ...]
    sides: frozenset[int]


def find_strands(size: int, edges: Sequence[topology.Edge]) -> Strands:
    """The last two edges lead from a unit to the next. Two edges cut the chain if each lap takes just one of them."""
    cycles, laps = _cycles_through(size, edges)
    in_series = defaultdict(list)
    for edge, through in enumerate(cycles):
        in_series[through].append(edge)
    rings = [
        _ring(size, edges, strand, in_series[through ^ laps])
        for through, strand in in_series.items()
        if 0 < through < through ^ laps and through ^ laps in in_series
    ]
    return Strands(tuple(rings), tuple(in_series.get(laps, ())), frozenset(in_series.get(0, ())))


def ladder_id(labels: Sequence[str], edges: Sequence[topology.Edge], rings: Sequence[Ring]) -> str:
    """Put a single bond between two hubs wherever strands meet a block, and code that as a linear chain."""
    labels, rewired = list(labels), [list(edge) for edge in edges]
    for ring in rings:
        for step in {*ring.firsts, *ring.lasts}:
            rewired[step.bond] = [step.source, step.target]
        for end, steps in enumerate((ring.firsts, ring.lasts)):
            outer, inner = len(labels), len(labels) + 1
            labels += [_HUB, _HUB]
            for step in steps:
                rewired.append([outer, rewired[step.bond][end]])
                rewired[step.bond][end] = inner
            rewired.append([outer, inner])
    chain = [(first, second) for first, second in rewired]
    blocks = block_codes(labels, chain, topology.backbone_edges(len(labels), chain, len(chain) - 1))
    cycle = cycle_code(blocks, [""] * len(blocks))
    period = next(p for p in range(1, len(cycle) + 1) if cycle[p:] + cycle[:p] == cycle)
    return hashlib.sha256(" ".join(cycle[:period]).encode()).hexdigest()[:16]


def twisted(edges: Sequence[topology.Edge], rings: Sequence[Ring], firsts: bool, lasts: bool) -> list[topology.Edge]:
    """The edges with each ring's strands exchanged where they leave their block, or where they arrive, or both."""
    found = list(edges)
    for ring in rings:
        sources = {
            step.bond: other.source for step, other in zip(ring.firsts, ring.firsts[::-1], strict=True) if firsts
        }
        targets = {step.bond: other.target for step, other in zip(ring.lasts, ring.lasts[::-1], strict=True) if lasts}
        for bond, source, target in (*ring.firsts, *ring.lasts):
            found[bond] = sources.get(bond, source), targets.get(bond, target)
    return found


def _cycles_through(size: int, edges: Sequence[topology.Edge]) -> tuple[list[int], int]:
    """For each edge, a bit for each basic cycle that it lies on. Then the bits of the two that go along the chain."""
    closing = (len(edges) - 2, len(edges) - 1)
    came_from = topology.reach(topology.adjacency(size, edges, closing), 0)
    tree = {edge for _, edge in came_from.values()}
    cycles, below = [0] * len(edges), [0] * size
    for edge, ends in enumerate(edges):
        if edge not in tree:
            cycles[edge] = 1 << edge
            for end in ends:
                below[end] ^= 1 << edge
    for vertex, (parent, edge) in reversed(came_from.items()):
        if vertex != parent:
            cycles[edge] = below[vertex]
            below[parent] ^= below[vertex]
    return cycles, cycles[-1] | cycles[-2]


def _ring(size: int, edges: Sequence[topology.Edge], one: Sequence[int], other: Sequence[int]) -> Ring:
    around = topology.adjacency(size, edges)
    parts = (topology.reach(around, end, {*one, *other}) for edge in one for end in edges[edge])
    rest = next(part for part in parts if any(end in part for edge in other for end in edges[edge]))
    strands = [
        [_directed(around, edges, edge, opposite[0]) for edge in strand if not rest.keys().isdisjoint(edges[edge])]
        for strand, opposite in ((one, other), (other, one))
    ]
    firsts = tuple(step for strand in strands for step in strand if step.source in rest)
    lasts = tuple(step for strand in strands for step in strand if step.target in rest)
    return Ring(firsts, lasts, abs(len(one) - len(other)))


def _directed(around: topology.Adjacency, edges: Sequence[topology.Edge], edge: int, opposite: int) -> Step:
    """Go along the edge and back through the unit that this cut leaves, and count the laps."""
    first, second = edges[edge]
    came_from = topology.reach(around, first, (edge, opposite))
    laps, vertex = int(edge >= len(edges) - 2), second
    while vertex != first:
        parent, step = came_from[vertex]
        if step >= len(edges) - 2:
            laps += 1 if edges[step][0] == vertex else -1
        vertex = parent
    return Step(edge, first, second) if laps > 0 else Step(edge, second, first)
