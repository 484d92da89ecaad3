"""What a descriptor counts, and its name in SQL, MLflow and specifications."""

import re
from collections.abc import Callable
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from rdkit import Chem

from polyseek.chem.descriptors.fringe import FringeTree, parse_tree
from polyseek.chem.errors import PolyseekError
from polyseek.chem.graph.unit import BOND_SIGNS, Element

ANY_ORDER = 0
SYMBOLS = frozenset(Chem.GetPeriodicTable().GetElementSymbol(number) for number in range(1, 119))

_SIGNS = {ANY_ORDER: "~", **BOND_SIGNS}
_ORDERS = {sign: order for order, sign in _SIGNS.items()}


class AtomClass(NamedTuple):
    """An element with its number of heavy neighbours (the paper's chemical symbol), written `C4/3`."""

    element: Element
    degree: int

    def __str__(self) -> str:
        return f"{self.element}/{self.degree}"


class EdgeConfig(NamedTuple):
    """A bond between two atom classes (the paper's edge-configuration), written `C4/2=C4/3`."""

    first: AtomClass
    second: AtomClass
    order: int

    @classmethod
    def of(cls, a: AtomClass, b: AtomClass, order: int) -> "EdgeConfig":
        return cls(a, b, order) if a <= b else cls(b, a, order)

    @property
    def bond(self) -> "BondConfig":
        return BondConfig(self.first.element, self.second.element, self.order)

    def __str__(self) -> str:
        return f"{self.first}{_SIGNS[self.order]}{self.second}"


class BondConfig(NamedTuple):
    """A bond between two elements (the paper's adjacency-configuration). A leaf comes first: `O2=C4`."""

    first: Element
    second: Element
    order: int

    @classmethod
    def of(cls, a: Element, b: Element, order: int) -> "BondConfig":
        """The configuration of an interior bond, which has no direction."""
        return cls(min(a, b), max(a, b), order)

    def __str__(self) -> str:
        return f"{self.first}{_SIGNS[self.order]}{self.second}"


def leaf_edges(tree: FringeTree) -> list[BondConfig]:
    """The bonds of a fringe tree that end in an atom with no other heavy neighbour."""
    return [
        BondConfig(child.element, node.element, order)
        for node in tree.nodes()
        for order, child in node.branches
        if not child.branches
    ]


class Kind(StrEnum):
    HEAVY_ATOMS = "heavy_atoms"
    RANK = "rank"
    INTERIOR_ATOMS = "interior_atoms"
    LINK_EDGES = "link_edges"
    MEAN_MASS = "mean_mass"
    DEGREE = "degree"
    INTERIOR_DEGREE = "interior_degree"
    BOND_ORDER = "bond_order"
    INTERIOR_ELEMENT = "interior_element"
    EXTERIOR_ELEMENT = "exterior_element"
    EDGE = "edge"
    LINK_EDGE = "link_edge"
    LEAF = "leaf"
    FRINGE = "fringe"
    CONNECTING = "connecting"
    # Only in the per-unit and per-atom sets.
    MASS = "mass"
    HYDROGENS = "hydrogens"
    RINGS = "rings"
    # Only in specifications.
    ELEMENT = "element"
    ATOM_CLASS = "atom_class"
    BOND = "bond"
    LINK_BOND = "link_bond"


Subject = int | Element | AtomClass | EdgeConfig | BondConfig | FringeTree | None


class Descriptor(NamedTuple):
    """One count over a repeat unit, such as `heavy_atoms` or `fringe:*C(*)=O`."""

    kind: Kind
    subject: Subject = None

    def __str__(self) -> str:
        return _name(self)


HEAVY_ATOMS = Descriptor(Kind.HEAVY_ATOMS)
RANK = Descriptor(Kind.RANK)
INTERIOR_ATOMS = Descriptor(Kind.INTERIOR_ATOMS)
LINK_EDGES = Descriptor(Kind.LINK_EDGES)
MEAN_MASS = Descriptor(Kind.MEAN_MASS)
MASS = Descriptor(Kind.MASS)
HYDROGENS = Descriptor(Kind.HYDROGENS)
RINGS = Descriptor(Kind.RINGS)


@lru_cache(maxsize=1 << 16)
def _name(descriptor: Descriptor) -> str:
    kind, subject = descriptor
    return kind.value if subject is None else f"{kind.value}:{subject}"


@lru_cache(maxsize=1 << 16)
def parse_descriptor(name: str) -> Descriptor:
    """The inverse of `str(descriptor)`."""
    kind, _, subject = name.partition(":")
    return Descriptor(Kind(kind), parse_subject(Kind(kind), subject) if subject else None)


def parse_subject(kind: Kind, text: str) -> Subject:
    return _PARSERS[kind](text.strip())


def parse_element(text: str) -> Element:
    """Read `S6`, or `C` for an element in its lowest usual valence."""
    found = re.fullmatch(r"([A-Z][a-z]?)([0-9]{1,2})?", text.strip())
    if not found or found[1] not in SYMBOLS:
        raise PolyseekError(f"'{text}' is not an element; write it as C, or with its valence as S6")
    valence = int(found[2]) if found[2] else Chem.GetPeriodicTable().GetDefaultValence(found[1])
    if valence < 0:
        raise PolyseekError(f"'{text}' has no usual valence; add it, as in {found[1]}2")
    return Element(found[1], valence)


def _parse_number(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,2}", text):
        raise PolyseekError(f"'{text}' is not a small whole number")
    return int(text)


def _parse_class(text: str) -> AtomClass:
    found = re.fullmatch(r"(\w+)/([0-9]{1,2})", text.strip())
    if not found:
        raise PolyseekError(f"'{text}' is not an element with its number of heavy neighbours, such as C/3")
    return AtomClass(parse_element(found[1]), int(found[2]))


def _split_bond(text: str) -> tuple[str, str, int]:
    parts = re.split(r"([-=#~])", text)
    if len(parts) != 3:
        raise PolyseekError(f"'{text}' is not two atoms joined by -, = or #")
    return parts[0], parts[2], _ORDERS[parts[1]]


def _parse_edge(text: str) -> EdgeConfig:
    first, second, order = _split_bond(text)
    return EdgeConfig.of(_parse_class(first), _parse_class(second), order)


def _parse_leaf(text: str) -> BondConfig:
    first, second, order = _split_bond(text)
    return BondConfig(parse_element(first), parse_element(second), order)


def _parse_bond(text: str) -> BondConfig:
    return BondConfig.of(*_parse_leaf(text))


_PARSERS: dict[Kind, Callable[[str], Subject]] = {
    **dict.fromkeys((Kind.DEGREE, Kind.INTERIOR_DEGREE, Kind.BOND_ORDER), _parse_number),
    **dict.fromkeys((Kind.INTERIOR_ELEMENT, Kind.EXTERIOR_ELEMENT, Kind.ELEMENT), parse_element),
    **dict.fromkeys((Kind.CONNECTING, Kind.ATOM_CLASS), _parse_class),
    **dict.fromkeys((Kind.EDGE, Kind.LINK_EDGE), _parse_edge),
    **dict.fromkeys((Kind.BOND, Kind.LINK_BOND), _parse_bond),
    Kind.LEAF: _parse_leaf,
    Kind.FRINGE: parse_tree,
}
