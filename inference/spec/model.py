"""The specification as a plain value."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from polyseek.chem.descriptors.environments import Environment
from polyseek.chem.descriptors.fringe import DEFAULT_RHO, FringeTree
from polyseek.chem.descriptors.keys import HEAVY_ATOMS, Descriptor, Kind, Subject
from polyseek.chem.errors import PolyseekError
from polyseek.chem.graph import topology
from polyseek.chem.graph.unit import HYDROGEN, Element

UNBOUNDED = 10**6


class SpecError(PolyseekError):
    """A specification that is mistyped or contradicts itself."""


class Bounds(NamedTuple):
    low: int = 0
    high: int = UNBOUNDED

    def holds(self, value: int) -> bool:
        return self.low <= value <= self.high

    def narrowed(self, other: "Bounds") -> "Bounds":
        return Bounds(max(self.low, other.low), min(self.high, other.high))

    def __str__(self) -> str:
        if self.low == self.high:
            return f"exactly {self.low}"
        return f"at least {self.low}" if self.high >= UNBOUNDED else f"{self.low} to {self.high}"


ANY = Bounds()
NONE = Bounds(0, 0)
ONE = Bounds(1, 1)


class _ChainOwner:
    side_chains: Bounds
    side_chain_length: Bounds

    @property
    def longest_chain(self) -> int:
        return self.side_chain_length.high if self.side_chains.high else 0

    @property
    def needs_chain(self) -> bool:
        return bool(self.side_chains.low or self.side_chain_length.low)


@dataclass(frozen=True)
class SeedVertex(_ChainOwner):
    """An atom that every polymer has. `None` for `elements` or `trees` sets no rule of its own.

    A side chain is a path of interior atoms (the paper's leaf path); bl bounds their number, ch the length.
    """

    name: str
    elements: frozenset[Element] | None = None
    trees: frozenset[FringeTree] | None = None
    side_chains: Bounds = NONE
    side_chain_length: Bounds = ANY


@dataclass(frozen=True)
class SeedEdge(_ChainOwner):
    """A path of `length` bonds between two seed vertices. Length 0 leaves the edge out.

    `side_chain_length` bounds the longest side chain on the path's inner atoms, which is 0 if it has none.
    """

    name: str
    ends: topology.Edge
    length: Bounds = ONE
    link: bool = False
    aromatic: bool = False
    side_chains: Bounds = NONE
    side_chain_length: Bounds = ANY
    double_bonds: Bounds = ANY
    triple_bonds: Bounds = ANY

    def with_order(self, order: int) -> "SeedEdge":
        """This edge as one bond of a fixed order."""
        return replace(self, double_bonds=ONE if order == 2 else NONE, triple_bonds=ONE if order == 3 else NONE)

    def bonds_of_order(self, order: int) -> Bounds:
        return {2: self.double_bonds, 3: self.triple_bonds}.get(order, ANY)


@dataclass(frozen=True)
class Specification:
    """A seed graph and the rules for growing it into a repeat unit.

    `allowed` lists, for some kinds of descriptor, the only subjects that may occur; it always lists the
    fringe trees. `limits` bounds counts. `path_trees` narrows the trees of atoms that are not seed vertices.
    """

    vertices: tuple[SeedVertex, ...]
    edges: tuple[SeedEdge, ...]
    allowed: Mapping[Kind, frozenset[Subject]]
    limits: Mapping[Descriptor, Bounds] = field(default_factory=dict)
    path_trees: frozenset[FringeTree] | None = None
    environments: frozenset[Environment] | None = None
    rho: int = DEFAULT_RHO
    name: str = "specification"
    drop_unseen_elements: bool = False

    def bounds(self, descriptor: Descriptor) -> Bounds:
        """What `allowed` and `limits` together say about one count."""
        limit = self.limits.get(descriptor, ANY)
        listed = self.allowed.get(descriptor.kind)
        return limit if listed is None or descriptor.subject in listed else limit.narrowed(NONE)

    @cached_property
    def trees(self) -> list[FringeTree]:
        return sorted(tree for tree in self.allowed[Kind.FRINGE] if isinstance(tree, FringeTree))

    @property
    def max_atoms(self) -> int:
        return self.bounds(HEAVY_ATOMS).high

    @property
    def least_interior(self) -> int:
        """The atoms that the seed graph needs with every path at its shortest."""
        return len(self.vertices) + sum(max(edge.length.low - 1, 0) for edge in self.edges)

    def only_elements(self, symbols: Collection[str]) -> "Specification":
        """The same specification without any element, in any valence, whose symbol is not listed."""
        return self.without_elements({e for e in self.elements if e.symbol not in symbols and e != HYDROGEN})

    def without_elements(self, dropped: Collection[Element]) -> "Specification":
        return replace(self, allowed={**self.allowed, Kind.ELEMENT: frozenset(self.elements - set(dropped))})

    @property
    def elements(self) -> set[Element]:
        """The elements that are allowed and occur in some fringe tree, and hydrogen."""
        in_trees = {node.element for tree in self.trees for node in tree.nodes()}
        listed = self.allowed.get(Kind.ELEMENT)
        return {element for element in in_trees if listed is None or element in listed} | {HYDROGEN}

    def limited(self, descriptor: Descriptor, bounds: Bounds) -> "Specification":
        return replace(self, limits={**self.limits, descriptor: self.limits.get(descriptor, ANY).narrowed(bounds)})
