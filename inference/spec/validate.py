"""Refuse a specification that contradicts itself on its face, naming the field."""

from collections.abc import Iterator

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.fringe import MAX_RHO
from polyseek.chem.graph import topology
from polyseek.chem.graph.unit import MAX_ATOMS, Atom
from polyseek.inference.spec.model import Bounds, SeedEdge, SeedVertex, SpecError, Specification
from polyseek.inference.spec.seed import backbone_cases

Fault = tuple[str, str]


def validated(spec: Specification) -> Specification:
    for check in (_sizes, _limits, _trees, _vertices, _edges, _backbone):
        for field, cause in check(spec):
            raise SpecError(f"{spec.name}, {field}: {cause}.")
    return spec


def _ordered(field: str, bounds: Bounds) -> Iterator[Fault]:
    if bounds.low < 0:
        yield field, f"the lower bound {bounds.low} is negative"
    if bounds.low > bounds.high:
        yield field, f"the lower bound {bounds.low} is above the upper bound {bounds.high}"


def _sizes(spec: Specification) -> Iterator[Fault]:
    if not 1 <= spec.rho <= MAX_RHO:
        yield "rho", f"{spec.rho} is not between 1 and {MAX_RHO}"
    if spec.max_atoms > MAX_ATOMS:
        yield "heavy_atoms", f"the upper bound must be at most {MAX_ATOMS}"
    least = spec.least_interior
    for size in (keys.HEAVY_ATOMS, keys.INTERIOR_ATOMS):
        yield from _ordered(str(size), spec.bounds(size))
        if spec.bounds(size).high < least:
            yield str(size), f"at most {spec.bounds(size).high} are allowed, but the seed graph needs {least}"
    if spec.bounds(keys.INTERIOR_ATOMS).low > spec.max_atoms:
        yield "interior_atoms", f"the lower bound is above the {spec.max_atoms} of heavy_atoms"


def _limits(spec: Specification) -> Iterator[Fault]:
    for descriptor, bounds in spec.limits.items():
        field = str(descriptor) if descriptor.subject is None else f"limits, {descriptor}"
        yield from _ordered(field, bounds)
        if bounds.low > spec.bounds(descriptor).high:
            yield field, f"at least {bounds.low} are required, but it is not among those allowed"


def _trees(spec: Specification) -> Iterator[Fault]:
    if not spec.trees:
        yield "fringe_trees", "the list is empty"
    for tree in spec.trees:
        centres = (node for node in tree.nodes() if node.element.symbol in ("P", "S", "Se") and node.charge > 0)
        if any(child.atom == Atom("O", 0, -1) for node in centres for _, child in node.branches):
            yield "fringe_trees", f"write the oxide in {tree} with a double bond, as polymers are read"
        if tree.height > spec.rho:
            yield "fringe_trees", f"{tree} has height {tree.height}, more than rho = {spec.rho}"
    for tree in sorted((spec.path_trees or frozenset()) - set(spec.trees)):
        yield "path_trees", f"{tree} is not in fringe_trees"


def _side_chains(place: str, owner: SeedVertex | SeedEdge, room: int) -> Iterator[Fault]:
    yield from _ordered(f"{place}, side_chains", owner.side_chains)
    yield from _ordered(f"{place}, side_chain_length", owner.side_chain_length)
    if owner.side_chains.low > room:
        yield f"{place}, side_chains", f"{owner.side_chains.low} are required, but there is room for {room}"
    if owner.side_chains.low and not owner.side_chain_length.high:
        yield f"{place}, side_chains", "one is required, but side_chain_length is 0"
    if owner.side_chain_length.low and not min(owner.side_chains.high, room):
        yield f"{place}, side_chain_length", "a side chain is required, but side_chains or length allows none"


def _vertices(spec: Specification) -> Iterator[Fault]:
    for vertex in spec.vertices:
        place = f"vertex {vertex.name}"
        yield from _side_chains(place, vertex, room=1)
        for tree in sorted((vertex.trees or frozenset()) - set(spec.trees)):
            yield f"{place}, fringe_trees", f"{tree} is not in the specification's fringe_trees"
        roots = {tree.element for tree in (spec.trees if vertex.trees is None else vertex.trees)}
        if not roots or (vertex.elements is not None and not roots & vertex.elements):
            yield f"{place}, elements", "no allowed fringe tree has one of these elements at its root"


def _edges(spec: Specification) -> Iterator[Fault]:
    for edge in spec.edges:
        place = f"edge {edge.name}"
        for field in ("length", "double_bonds", "triple_bonds"):
            yield from _ordered(f"{place}, {field}", getattr(edge, field))
        yield from _side_chains(place, edge, room=max(edge.length.high - 1, 0))
        if edge.ends[0] == edge.ends[1]:
            yield place, "both ends are one vertex; put a second vertex on the loop"
        if edge.length.low == 0 and edge.length.high > 1:
            yield (
                f"{place}, length",
                "an optional edge is one bond, [0, 1]; a path has a length of at least 1",
            )
        if edge.link and edge.length.low == 0:
            yield f"{place}, length", "a link-edge cannot be optional"
        if edge.double_bonds.low + edge.triple_bonds.low > edge.length.high:
            yield (
                f"{place}, double_bonds",
                f"more multiple bonds are required than its {edge.length.high} bonds",
            )


def _backbone(spec: Specification) -> Iterator[Fault]:
    if not any(edge.link for edge in spec.edges):
        yield "edges", "no edge has link = true; mark the backbone, which closes into a cycle"
    around = topology.adjacency(len(spec.vertices), [edge.ends for edge in spec.edges if edge.length.high])
    for apart in sorted(set(range(len(spec.vertices))) - set(topology.reach(around, 0))):
        yield (
            f"vertex {spec.vertices[apart].name}",
            f"no edges lead to it from vertex {spec.vertices[0].name}",
        )
    if not backbone_cases(spec):
        names = ", ".join(edge.name for edge in spec.edges if edge.link)
        loose = [vertex.name for vertex, pairs in zip(spec.vertices, around, strict=True) if len(pairs) == 1]
        hint = f" (vertex {loose[0]} is on one edge only)" if loose else ""
        yield f"link edges {names}", f"they must lie on one cycle, and none of them in a ring{hint}"
