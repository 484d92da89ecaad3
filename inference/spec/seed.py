"""Settle which seed edges are link-edges, once optional edges are taken into account."""

from dataclasses import replace
from itertools import product

from polyseek.chem.graph import topology
from polyseek.inference.spec.model import NONE, ONE, SpecError, Specification

MAX_DECISIVE_EDGES = 8


def backbone_cases(spec: Specification) -> list[Specification]:
    """Split a specification into cases whose `link` flags hold whichever optional edges are used.

    Every edge on the backbone is a link-edge, marked or not. Usually there is one case. There are more when
    an optional edge closes a ring around part of the backbone or is all that holds a vertex on.
    """
    optional = [index for index, edge in enumerate(spec.edges) if edge.length.low == 0 < edge.length.high]
    never = {index for index, edge in enumerate(spec.edges) if edge.length.high == 0}
    links = _links(spec, never)
    if not optional or (spec.environments is None and links and links == _links(spec, never | set(optional))):
        return [_marked(spec, links, {})] if links else []
    if len(optional) > MAX_DECISIVE_EDGES:
        raise SpecError(
            f"{spec.name}, edges: {len(optional)} optional edges decide the backbone or the rings; "
            f"the limit is {MAX_DECISIVE_EDGES}."
        )
    cases = []
    for choice in product((True, False), repeat=len(optional)):
        used = dict(zip(optional, choice, strict=True))
        if links := _links(spec, never | {index for index in optional if not used[index]}):
            cases.append(_marked(spec, links, used))
    return cases


def ring_edges(spec: Specification) -> set[int]:
    """The seed edges of a backbone case that lie in a ring of the polymer."""
    absent = {index for index, edge in enumerate(spec.edges) if edge.length.high == 0}
    around = topology.adjacency(len(spec.vertices), [edge.ends for edge in spec.edges], absent)
    return {index for index, edge in enumerate(spec.edges) if not edge.link} - topology.bridges(around) - absent


def _links(spec: Specification, absent: set[int]) -> set[int]:
    """The backbone's edges, or nothing if the marked edges do not all lie on one backbone."""
    present = [index for index in range(len(spec.edges)) if index not in absent]
    marked = {index for index in present if spec.edges[index].link}
    if not marked:
        return set()
    size, ends = len(spec.vertices), [spec.edges[index].ends for index in present]
    closing = present.index(min(marked))
    if len(topology.reach(topology.adjacency(size, ends, (closing,)), 0)) < size:
        return set()
    found = {present[place] for place in topology.backbone_edges(size, ends, closing)}
    return found if marked <= found else set()


def _marked(spec: Specification, links: set[int], used: dict[int, bool]) -> Specification:
    lengths = {index: ONE if is_used else NONE for index, is_used in used.items()}
    edges = tuple(
        replace(edge, link=index in links, length=lengths.get(index, edge.length))
        for index, edge in enumerate(spec.edges)
    )
    return replace(spec, edges=edges)
