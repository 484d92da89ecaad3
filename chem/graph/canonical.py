"""Canonical text for small labelled graphs: equal exactly when the graphs are isomorphic.

Stored ids are hashes of this text, so it is computed here and not by a library whose output may change.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from polyseek.chem.graph import topology

_Ranks = list[int]
_Code = tuple[topology.Edge, ...]


class _Graph(NamedTuple):
    """`fixed` are the edges that lie in no ring: the link-edges, and the `acyclic` ones of side groups."""

    labels: Sequence[str]
    around: topology.Adjacency
    acyclic: set[int]
    fixed: set[int]
    in_ring: set[int]


def block_codes(labels: Sequence[str], edges: Sequence[topology.Edge], links: Sequence[int]) -> list[tuple[str, str]]:
    """Describe each block between two link-edges, read forwards and read backwards.

    `links` is in the order of `topology.backbone_edges`; block i ends at link i.
    """
    around = topology.adjacency(len(labels), edges)
    return read_blocks(labels, edges, links, around, topology.bridges(around))


def read_blocks(
    labels: Sequence[str],
    edges: Sequence[topology.Edge],
    links: Sequence[int],
    around: topology.Adjacency,
    acyclic: set[int],
) -> list[tuple[str, str]]:
    """As `block_codes`, for a graph whose neighbours and bridges are at hand."""
    cut = set(links)
    fixed = acyclic | cut
    in_ring = {vertex for edge, ends in enumerate(edges) if edge not in fixed for vertex in ends}
    graph = _Graph(labels, around, acyclic, fixed, in_ring)
    codes = []
    entry = edges[links[-1]][0]
    for link in links:
        block = topology.reach(around, entry, cut)
        first, second = edges[link]
        leaving, following = (second, first) if second in block else (first, second)
        codes.append(_read_block(graph, block, leaving))
        entry = following
    return codes


def cycle_code(blocks: Sequence[tuple[str, str]], joints: Sequence[str]) -> list[str]:
    """Pick the least rotation and direction of a cycle of blocks; `joints[i]` follows block i."""
    forwards = [codes[0] + joints[place] for place, codes in enumerate(blocks)]
    backwards = [codes[1] + joints[place - 1] for place, codes in enumerate(blocks)][::-1]
    least = min(forwards + backwards)
    return min(
        reading[start:] + reading[:start]
        for reading in (forwards, backwards)
        for start in range(len(reading))
        if reading[start] == least
    )


def chain_key(blocks: Sequence[tuple[str, str]]) -> str:
    """Canonical text of a cycle of blocks, whatever the bonds between them."""
    return " ".join(cycle_code(blocks, [""] * len(blocks)))


def _read_block(graph: _Graph, block: dict[int, tuple[int, int]], leaving: int) -> tuple[str, str]:
    """Fold the side groups of a block into its labels, from the outside in, then code its ring system."""
    entry = next(iter(block))
    hanging: dict[int, list[str]] = {}
    for vertex, (parent, edge) in reversed(block.items()):
        if edge in graph.acyclic:
            hanging.setdefault(parent, []).append(_codes(graph, hanging, vertex, [{vertex: "^"}])[0])
    if entry == leaving:
        (code,) = _codes(graph, hanging, entry, [{entry: "<>"}])
        return code, code
    forwards, backwards = _codes(graph, hanging, entry, [{entry: "<", leaving: ">"}, {entry: ">", leaving: "<"}])
    return forwards, backwards


def _codes(graph: _Graph, hanging: dict[int, list[str]], root: int, markings: list[dict[int, str]]) -> list[str]:
    """The code of a vertex's ring system, or of the vertex alone, under each way of marking its vertices."""
    labels, around, _, fixed, in_ring = graph
    system = topology.reach(around, root, fixed) if root in in_ring else (root,)
    names = [f"{labels[v]}({''.join(sorted(hanging[v])) if v in hanging else ''})" for v in system]
    if len(names) == 1:
        return [marks[root] + names[0] for marks in markings]
    local = {vertex: place for place, vertex in enumerate(system)}
    bonds = tuple([(local[v], local[w]) for v in system for w, edge in around[v] if v < w and edge not in fixed])
    codes = []
    for marks in markings:
        marked = list(names)
        for vertex, mark in marks.items():
            marked[local[vertex]] = mark + names[local[vertex]]
        codes.append(graph_code(tuple(marked), bonds))
    return codes


@lru_cache(maxsize=1 << 15)
def graph_code(labels: tuple[str, ...], edges: tuple[topology.Edge, ...]) -> str:
    """Canonical text of any labelled graph, by colour refinement and a search over the ties."""
    around = [[other for other, _ in pairs] for pairs in topology.adjacency(len(labels), edges)]

    def refine(ranks: _Ranks) -> _Ranks:
        while True:
            views = [(rank, *sorted(ranks[w] for w in around[v])) for v, rank in enumerate(ranks)]
            order = {view: rank for rank, view in enumerate(sorted(set(views)))}
            settled = len(order) in (len(set(ranks)), len(ranks))
            ranks = [order[view] for view in views]
            if settled:
                return ranks

    def leaves(ranks: _Ranks, first_only: bool = False) -> set[_Code]:
        if len(set(ranks)) == len(ranks):
            return {tuple(sorted((min(ranks[a], ranks[b]), max(ranks[a], ranks[b])) for a, b in edges))}
        tied = min(rank for rank in ranks if ranks.count(rank) > 1)
        found: set[_Code] = set()
        for chosen in (vertex for vertex, rank in enumerate(ranks) if rank == tied):
            split = refine([2 * rank + (vertex != chosen) for vertex, rank in enumerate(ranks)])
            if first_only:
                return leaves(split, first_only=True)
            # A leaf already seen means that a symmetry maps this choice onto an earlier one.
            if not found or not leaves(split, first_only=True) <= found:
                found |= leaves(split)
        return found

    names = sorted(labels)
    best = min(leaves(refine([names.index(label) for label in labels])))
    return f"[{','.join(names)}|{' '.join(f'{a}-{b}' for a, b in best)}]"
