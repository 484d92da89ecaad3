"""Connectivity of small multigraphs, given as a vertex count and a list of edges."""

from collections.abc import Collection, Iterable, Sequence

Edge = tuple[int, int]
# For each vertex, its (neighbour, edge index) pairs. A loop appears twice.
Adjacency = list[list[tuple[int, int]]]


def adjacency(size: int, edges: Sequence[Edge], without: Collection[int] = ()) -> Adjacency:
    """List the neighbours of every vertex, leaving out the edges whose index is in `without`."""
    around: Adjacency = [[] for _ in range(size)]
    for index, (a, b) in enumerate(edges):
        if index not in without:
            around[a].append((b, index))
            around[b].append((a, index))
    return around


def reach(around: Adjacency, start: int, blocked: Collection[int] = ()) -> dict[int, tuple[int, int]]:
    """Map each vertex reachable from `start`, nearest first, to the vertex and edge that lead to it."""
    came_from = {start: (start, -1)}
    queue = [start]
    for vertex in queue:
        for other, edge in around[vertex]:
            if other not in came_from and edge not in blocked:
                came_from[other] = (vertex, edge)
                queue.append(other)
    return came_from


def bridges(around: Adjacency) -> set[int]:
    """Find the edges of a connected graph that lie on no cycle."""
    edges = {edge: (vertex, other) for vertex, pairs in enumerate(around) for other, edge in pairs}
    return _bridges(reach(around, 0), edges.items())


def backbone_edges(size: int, edges: Sequence[Edge], closing: int) -> list[int]:
    """List the edges on every path between the ends of edge `closing`, in order, and then that edge.

    The order runs from the first end of `closing` to the second. The graph must stay connected without it.
    """
    return backbone_and_sides(adjacency(size, edges), edges, closing)[0]


def backbone_and_sides(around: Adjacency, edges: Sequence[Edge], closing: int) -> tuple[list[int], set[int]]:
    """The `backbone_edges` and the `bridges` of a graph, from one search."""
    vertex, goal = edges[closing]
    came_from = reach(around, goal, blocked=(closing,))
    acyclic = _bridges(came_from, [entry for entry in enumerate(edges) if entry[0] != closing])
    path = []
    while vertex != goal:
        vertex, edge = came_from[vertex]
        if edge in acyclic:
            path.append(edge)
    return [*path, closing], acyclic.difference(path)


def _bridges(came_from: dict[int, tuple[int, int]], edges: Iterable[tuple[int, Edge]]) -> set[int]:
    """Each edge outside the spanning tree closes a cycle. The tree's edges that are on none of those are left."""
    tree = {edge for _, edge in came_from.values()}
    found = tree - {-1}
    position = {vertex: place for place, vertex in enumerate(came_from)}
    for edge, (a, b) in edges:
        if edge not in tree:
            while a != b:
                if position[a] < position[b]:
                    a, b = b, a
                a, climbed = came_from[a]
                found.discard(climbed)
    return found
