"""Count whole families of skeletons at once, where the backbone is rings joined by flexible linkers.

A linker is then a run of the backbone between two rings in every way that the seed graph fits, so every
isomorphism maps linkers to linkers. Linkers that take the same inventory and meet the same bounds form a bundle,
and can be swapped for each other. A skeleton of bundles stands for the product of their sizes, unless a
symmetry moves a bundle; those few are expanded and counted one by one.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple

from polyseek.chem.graph.canonical import chain_key
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.inference.isomers.dealing import Dealer
from polyseek.inference.isomers.growth import PATH, Step
from polyseek.inference.isomers.skeletons import Left, OutOfBudget, Skeleton, SkeletonSearch, build
from polyseek.inference.spec.model import NONE, Specification
from polyseek.inference.spec.seed import ring_edges

MAX_NODES = 400_000  # about 200 MB


def has_linkers(spec: Specification, unit: RepeatUnit) -> bool:
    """Whether every link seed edge joins two rings, and no Kekulé form can shift bonds along the backbone."""
    sure = replace(spec, edges=tuple(edge if edge.length.low else replace(edge, length=NONE) for edge in spec.edges))
    in_rings = {end for index in ring_edges(sure) for end in spec.edges[index].ends}
    links = [edge for edge in spec.edges if edge.link]
    orders = [unit.bonds[link].order for link in unit.link_edges]
    rigid = 3 not in orders and 2 * orders.count(2) < len(orders) - len(links)
    return spec.environments is None and rigid and all(in_rings.issuperset(edge.ends) for edge in links)


class _Point(NamedTuple):
    """How far a linker has come. No rule and no deal of fringe trees tells linkers at one point apart."""

    left: Left
    longest_side_chain: int = 0
    tip_colours: tuple[int, ...] = ()

    def after(self, left: Left, step: Step) -> "_Point":
        if not step.chain:
            return _Point(left, self.longest_side_chain, self.tip_colours)
        tips = tuple(sorted((*self.tip_colours, step.colour or 0)))
        return _Point(left, max(self.longest_side_chain, step.chain), tips)


@dataclass
class _Node:
    """All the partial linkers that have reached one point."""

    ways: int = 0
    came_from: list[tuple["_Node", Step]] = field(default_factory=list)

    def extend(self, earlier: "_Node", step: Step) -> None:
        """Add the linkers of an earlier point, each one step longer."""
        self.ways += earlier.ways
        self.came_from.append((earlier, step))

    def linkers(self) -> Iterator[list[Step]]:
        stack: list[tuple[_Node, list[Step]]] = [(self, [])]
        while stack:
            node, later = stack.pop()
            stack += [(earlier, [step, *later]) for earlier, step in node.came_from]
            if not node.came_from:
                yield later


class _Bundle(NamedTuple):
    node: _Node
    example: list[Step]
    marker: list[Step]  # three stand-in atoms that name the bundle and the orders of its end bonds


class FamilyCounter:
    def __init__(self, search: SkeletonSearch, dealer: Dealer) -> None:
        self._search, self._dealer = search, dealer
        self._bundles: dict[Left, list[tuple[Left, _Bundle]]] = {}
        self._names: dict[Hashable, int] = {}
        self._nodes = 0

    def counts(self) -> Iterator[int]:
        """Yield numbers of isomers, none counted twice. Their sum is the exact count."""
        seen: set[str] = set()
        for choices in self._search.walk(self._options):
            if not (marked := _built(c.marker if isinstance(c, _Bundle) else [c] for c in choices)):
                continue
            blocks = marked.blocks()
            if (key := chain_key(blocks)) in seen:
                continue
            seen.add(key)
            if _is_symmetric(blocks):
                yield from self._one_by_one(choices)
            elif example := _built(c.example if isinstance(c, _Bundle) else [c] for c in choices):
                sizes = [choice.node.ways for choice in choices if isinstance(choice, _Bundle)]
                yield self._dealer.count(example) * math.prod(sizes)
            if len(seen) > MAX_NODES:
                raise OutOfBudget

    def _one_by_one(self, choices: list[_Bundle | Step | None]) -> Iterator[int]:
        if math.prod(choice.node.ways for choice in choices if isinstance(choice, _Bundle)) > MAX_NODES:
            raise OutOfBudget
        seen: set[str] = set()
        ways: list[Iterable[Sequence[Step | None]]] = [
            c.node.linkers() if isinstance(c, _Bundle) else [[c]] for c in choices
        ]
        for parts in product(*ways):
            if (skeleton := _built(parts)) and (key := skeleton.key()) not in seen:
                seen.add(key)
                yield self._dealer.count(skeleton)

    def _options(self, left: Left) -> Iterable[tuple[Left, _Bundle | Step | None]]:
        if not self._search.growth.starts_link(left.state):
            return self._search.possible(left, self._search.growth.moves(left.state))
        if left not in self._bundles:
            self._bundles[left] = self._bundles_from(left)
        return self._bundles[left]

    def _bundles_from(self, start: Left) -> list[tuple[Left, _Bundle]]:
        """The bundles of all linkers that can begin at one point, each with the point that it leads to."""
        finished = self._grow_linkers(start)
        return [(point.left, self._bundle(start, point, last, node)) for (point, last), node in finished.items()]

    def _grow_linkers(self, start: Left) -> dict[tuple[_Point, Step], _Node]:
        """Grow all linkers together, a step at a time. Return them by their end point and their last step."""
        finished: dict[tuple[_Point, Step], _Node] = defaultdict(_Node)
        layer = {_Point(start): _Node(ways=1)}
        nodes = self._nodes
        while layer:
            following: dict[_Point, _Node] = defaultdict(_Node)
            for point, node in layer.items():
                for left, step in self._search.possible(point.left, self._search.growth.moves(point.left.state)):
                    assert step
                    reaches_seed_vertex = step.target >= 0
                    if reaches_seed_vertex:
                        finished[point._replace(left=left), step].extend(node, step)
                    else:
                        following[point.after(left, step)].extend(node, step)
                if nodes + len(following) > MAX_NODES:
                    raise OutOfBudget
            layer = following
            nodes += len(following)
        if finished:  # Otherwise nothing refers to the new nodes, and their memory is free again.
            self._nodes = nodes
        return finished

    def _bundle(self, start: Left, end: _Point, last: Step, node: _Node) -> _Bundle:
        example = next(node.linkers())
        inventory_taken = start.inventory - end.left.inventory - last.vertex_cost
        name = self._name((inventory_taken, end.longest_side_chain, end.tip_colours))
        marker = [
            Step(example[0].source, PATH, 1, True, self._name(example[0].order)),
            Step(PATH, PATH, 1, True, name),
            Step(PATH, PATH, 1, True, self._name(last.order)),
            last._replace(source=PATH),
        ]
        return _Bundle(node, example, marker)

    def _name(self, thing: Hashable) -> int:
        """A negative number, so that it is no real colour."""
        return self._names.setdefault(thing, -1 - len(self._names))


def _built(parts: Iterable[Iterable[Step | None]]) -> Skeleton | None:
    return build(step for part in parts for step in part)


def _is_symmetric(blocks: list[tuple[str, str]]) -> bool:
    """Whether the cycle of blocks reads the same from another start or in the other direction."""
    forwards, backwards = [codes[0] for codes in blocks], [codes[1] for codes in blocks[::-1]]
    readings = [reading[start:] + reading[:start] for reading in (forwards, backwards) for start in range(len(blocks))]
    return readings.count(forwards) > 1
