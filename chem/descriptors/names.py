"""Descriptors in words that a chemist can read."""

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.fringe import FringeTree
from polyseek.chem.descriptors.keys import AtomClass, BondConfig, Descriptor, EdgeConfig, Kind, parse_element
from polyseek.chem.graph.unit import BOND_SIGNS, Element

_COMMON_ELEMENTS = ("H", "B", "C", "N", "O", "F", "Si", "P", "S", "Cl", "Br", "I")
_PHRASES = {
    Kind.HEAVY_ATOMS: "heavy atoms",
    Kind.RANK: "rings, counting the chain as one",
    Kind.RINGS: "rings",
    Kind.INTERIOR_ATOMS: "skeleton atoms",
    Kind.LINK_EDGES: "backbone bonds outside rings",
    Kind.MEAN_MASS: "mean atomic mass",
    Kind.MASS: "mass",
    Kind.HYDROGENS: "hydrogens",
    Kind.DEGREE: "skeleton atoms with {} heavy neighbours",
    Kind.INTERIOR_DEGREE: "skeleton atoms with {} skeleton neighbours",
    Kind.BOND_ORDER: "skeleton bonds of order {}",
    Kind.INTERIOR_ELEMENT: "{} in the skeleton",
    Kind.EXTERIOR_ELEMENT: "{} in side groups",
    Kind.EDGE: "skeleton bond {}",
    Kind.LINK_EDGE: "backbone bond {}",
    Kind.LEAF: "terminal {}",
    Kind.FRINGE: "group {}",
    Kind.CONNECTING: "chain cut at {}",
}


def readable(descriptor: Descriptor) -> str:
    """A descriptor as the report and `explain` show it.

    >>> readable(keys.parse_descriptor("fringe:*C(*)C"))
    'group >CH(CH3)'
    >>> readable(keys.parse_descriptor("link_edge:C4/3-O2/2"))
    'backbone bond C(3 neighbours)-O(2 neighbours)'
    """
    return _PHRASES[descriptor.kind].format(_subject(descriptor.subject))


def element_name(element: Element) -> str:
    """The symbol, with the valence unless it is the usual one."""
    usual = element.symbol in _COMMON_ELEMENTS and parse_element(element.symbol) == element
    return element.symbol if usual else f"{element.symbol}(valence {element.valence})"


def _subject(subject: keys.Subject) -> str:
    match subject:
        case Element():
            return element_name(subject)
        case AtomClass():
            return f"{element_name(subject.element)}({subject.degree} neighbours)"
        case EdgeConfig() | BondConfig():
            ends = subject[:2] if isinstance(subject, EdgeConfig) else subject[1::-1]
            return BOND_SIGNS.get(subject.order, "~").join(map(_subject, ends))
        case FringeTree():
            opening = {1: "-", 2: ">"}.get(subject.free_valence, "")
            return (
                opening + _condensed(subject) + ("" if opening else f" with {subject.free_valence} skeleton valences")
            )
    return str(subject)


def _condensed(tree: FringeTree) -> str:
    hydrogens = {0: "", 1: "H"}.get(tree.hydrogens, f"H{tree.hydrogens}")
    charge = {0: "", 1: "+", -1: "-"}.get(tree.charge, f"{tree.charge:+}")
    groups = [("", "=", "#")[order - 1] + _condensed(child) for order, child in tree.branches]
    counted = [f"({group}){groups.count(group) if groups.count(group) > 1 else ''}" for group in dict.fromkeys(groups)]
    return tree.element.symbol + hydrogens + charge + "".join(counted)
