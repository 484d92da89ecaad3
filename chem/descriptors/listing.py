"""mol-infer's names for fringe trees and descriptor columns."""

import itertools
import re

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.fringe import MAX_RHO, Branch, FringeTree
from polyseek.chem.descriptors.keys import AtomClass, BondConfig, Descriptor, EdgeConfig, Kind, parse_element
from polyseek.chem.errors import PolyseekError

_SCALARS = {
    "n": keys.HEAVY_ATOMS,
    "rank": keys.RANK,
    "n_in": keys.INTERIOR_ATOMS,
    "link_edge": keys.LINK_EDGES,
    "ms": keys.MEAN_MASS,
}
_BY_NUMBER = {"dg": Kind.DEGREE, "dg_in": Kind.INTERIOR_DEGREE, "bd_in": Kind.BOND_ORDER}
_LABEL = r"([A-Z][a-z]?\d?)"


def tree_from_listing(pairs: list[str], orders: list[str], charges: list[str]) -> FringeTree:
    """Read a depth-first listing: label and depth of each atom, each atom's bond upwards, and the charges."""
    elements = [parse_element(label) for label in pairs[::2]]
    if not all(re.fullmatch(r"-?[0-9]{1,2}", word) for word in pairs[1::2] + orders + charges):
        raise PolyseekError("depths, bond orders and charges must be whole numbers")
    depths = [int(word) for word in pairs[1::2]]
    if not len(elements) == len(depths) == len(charges) == len(orders) + 1:
        raise PolyseekError(f"{len(elements)} atoms need as many depths and charges, and one bond order fewer")
    steps = itertools.pairwise(depths)
    if depths[0] or max(depths) > MAX_RHO + 1 or not all(0 < depth <= above + 1 for above, depth in steps):
        raise PolyseekError("the depths are not those of a tree listed from its root")
    if not set(orders) <= {"1", "2", "3"}:
        raise PolyseekError("a bond order must be 1, 2 or 3")

    def build(place: int) -> FringeTree:
        end = next((i for i in range(place + 1, len(depths)) if depths[i] <= depths[place]), len(depths))
        children = [i for i in range(place + 1, end) if depths[i] == depths[place] + 1]
        heavy = sorted(Branch(int(orders[i - 1]), build(i)) for i in children if elements[i].symbol != "H")
        return FringeTree(elements[place], len(children) - len(heavy), int(charges[place]), tuple(heavy))

    return build(0)


def descriptor_from_column(name: str) -> Descriptor | None:
    """The descriptor in a column of a `_desc.csv` table, or None for a column that holds a condition."""
    if name in _SCALARS:
        return _SCALARS[name]
    if found := re.fullmatch(r"(dg|dg_in|bd_in)_(\d)", name):
        return Descriptor(_BY_NUMBER[found[1]], int(found[2]))
    if found := re.fullmatch(rf"na_(in|ex)_{_LABEL}", name):
        kind = Kind.INTERIOR_ELEMENT if found[1] == "in" else Kind.EXTERIOR_ELEMENT
        return Descriptor(kind, parse_element(found[2]))
    if found := re.fullmatch(rf"(link_edge_)?{_LABEL}_(\d)_{_LABEL}_(\d)_([123])", name):
        first, second = (AtomClass(parse_element(found[i]), int(found[i + 1])) for i in (2, 4))
        return Descriptor(Kind.LINK_EDGE if found[1] else Kind.EDGE, EdgeConfig.of(first, second, int(found[6])))
    if found := re.fullmatch(rf"LeafAC_{_LABEL}_{_LABEL}_([123])", name):
        return Descriptor(Kind.LEAF, BondConfig(parse_element(found[1]), parse_element(found[2]), int(found[3])))
    if found := re.fullmatch(rf"CS_connecting_vertices_{_LABEL}_(\d)", name):
        return Descriptor(Kind.CONNECTING, AtomClass(parse_element(found[1]), int(found[2])))
    if found := re.fullmatch(r"FC_\d+_([^/]*)/([^/]*)/([^/]*)", name):
        return Descriptor(Kind.FRINGE, tree_from_listing(*(part.replace("_", " ").split() for part in found.groups())))
    return None
