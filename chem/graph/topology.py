"""Connectivity of small multigraphs, given as a vertex count and a list of edges."""

from collections.abc import Collection, Sequence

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
    came_from = reach(around, 0)
    tree = {edge for _, edge in came_from.values()}
    found = tree - {-1}
    position = {vertex: place for place, vertex in enumerate(came_from)}
    for vertex, pairs in enumerate(around):
        for other, edge in pairs:
            if vertex < other and edge not in tree:
                a, b = vertex, other
                while a != b:
                    if position[a] < position[b]:
                        a, b = b, a
                    a, climbed = came_from[a]
                    found.discard(climbed)
    return found


def backbone_edges(size: int, edges: Sequence[Edge], closing: int) -> list[int]:
    """List the edges on every path between the ends of edge `closing`, in order, and then that edge.

    The order runs from the first end of `closing` to the second. The graph must stay connected without it.
    """
    around = adjacency(size, edges, without=(closing,))
    acyclic = bridges(around)
    vertex, goal = edges[closing]
    came_from = reach(around, goal)
    path = []
    while vertex != goal:
        vertex, edge = came_from[vertex]
        if edge in acyclic:
            path.append(edge)
    return [*path, closing]
