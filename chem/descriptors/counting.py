"""Count the descriptors of a repeat unit, and derive the three descriptor sets from the counts."""

import math
from collections import Counter
from collections.abc import Mapping
from enum import StrEnum
from functools import lru_cache

from rdkit import Chem

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.fringe import DEFAULT_RHO, FringeTree, split_layers
from polyseek.chem.descriptors.keys import AtomClass, Descriptor, EdgeConfig, Kind
from polyseek.chem.graph.unit import Element, RepeatUnit

Counts = Mapping[Descriptor, int]
# A copolymer has the counts of its average unit, which are not whole.
Amounts = Mapping[Descriptor, float]


class DescriptorSet(StrEnum):
    PAPER = "paper"
    PER_UNIT = "per-unit"
    PER_ATOM = "per-atom"


@lru_cache
def mass_of(symbol: str) -> int:
    """Ten times the atomic weight, as the published tables have it (the paper's mass*)."""
    return {"O": 160, "F": 190}.get(symbol) or math.floor(10 * Chem.GetPeriodicTable().GetAtomicWeight(symbol))


@lru_cache(maxsize=1 << 9)
def count_descriptors(unit: RepeatUnit, rho: int = DEFAULT_RHO) -> Counts:
    """The whole-number counts that every descriptor set is made from. Zeros are left out.

    >>> from polyseek.chem.smiles import parse_psmiles
    >>> count_descriptors(parse_psmiles("*CC(*)c1ccccc1"))[keys.RANK]
    2
    """
    trees = split_layers(unit, rho)
    neighbours, elements, links = unit.neighbours, unit.elements, set(unit.link_edges)
    counts: dict[Descriptor, int] = {
        keys.RANK: len(unit.bonds) - len(unit.atoms) + 1,
        keys.INTERIOR_ATOMS: len(trees),
        keys.LINK_EDGES: len(links),
    }
    atoms = Counter([(tree, len(neighbours[atom])) for atom, tree in trees.items()])
    bonds = Counter(
        [
            (elements[a], len(neighbours[a]), elements[b], len(neighbours[b]), order, index in links)
            for index, (a, b, order) in enumerate(unit.bonds)
            if a in trees and b in trees
        ]
    )
    parts = [(atom_counts(*kind), times) for kind, times in atoms.items()]
    parts += [(bond_counts(*kind), times) for kind, times in bonds.items()]
    for end in unit.connecting_bond[:2]:
        parts.append(([(Descriptor(Kind.CONNECTING, AtomClass(elements[end], len(neighbours[end]))), 1)], 1))
    for amounts, times in parts:
        for descriptor, amount in amounts:
            counts[descriptor] = counts.get(descriptor, 0) + amount * times
    return counts


@lru_cache(maxsize=1 << 14)
def atom_counts(tree: FringeTree, degree: int) -> list[tuple[Descriptor, int]]:
    """What an interior atom adds, with all that hangs from it."""
    degrees = [Descriptor(Kind.DEGREE, degree), Descriptor(Kind.INTERIOR_DEGREE, degree - len(tree.branches))]
    return [*((descriptor, 1) for descriptor in degrees), *_tree_counts(tree)]


@lru_cache(maxsize=1 << 14)
def bond_counts(
    first: Element, first_degree: int, second: Element, second_degree: int, order: int, is_link: bool
) -> list[tuple[Descriptor, int]]:
    """What a bond between two interior atoms adds."""
    config = EdgeConfig.of(AtomClass(first, first_degree), AtomClass(second, second_degree), order)
    descriptors = [Descriptor(Kind.EDGE, config)]
    if is_link:
        descriptors.append(Descriptor(Kind.LINK_EDGE, config))
    if order > 1:
        descriptors.append(Descriptor(Kind.BOND_ORDER, order))
    return [(descriptor, 1) for descriptor in descriptors]


def _tree_counts(tree: FringeTree) -> list[tuple[Descriptor, int]]:
    counts = Counter({Descriptor(Kind.FRINGE, tree): 1, Descriptor(Kind.INTERIOR_ELEMENT, tree.element): 1})
    for node in tree.nodes():
        counts[keys.HEAVY_ATOMS] += 1
        counts[keys.HYDROGENS] += node.hydrogens
        counts[keys.MASS] += mass_of(node.element.symbol) + node.hydrogens * mass_of("H")
        counts.update(Descriptor(Kind.EXTERIOR_ELEMENT, child.element) for _, child in node.branches)
    counts.update(Descriptor(Kind.LEAF, leaf) for leaf in keys.leaf_edges(tree))
    return list((+counts).items())


def descriptor_values(counts: Amounts, descriptor_set: DescriptorSet) -> dict[Descriptor, float]:
    """Turn the counts of `count_descriptors` into the values of one descriptor set."""
    if descriptor_set is DescriptorSet.PAPER:
        values: dict[Descriptor, float] = dict(counts)
        atoms = counts[keys.HEAVY_ATOMS] + values.pop(keys.HYDROGENS, 0)
        values[keys.MEAN_MASS] = values.pop(keys.MASS) / atoms
        return values
    values = {}
    for descriptor, count in counts.items():
        if merged := spelling_free(descriptor):
            values[merged] = values.get(merged, 0) + count
    values[keys.RINGS] -= 1
    size = counts[keys.HEAVY_ATOMS] if descriptor_set is DescriptorSet.PER_ATOM else 1
    return {descriptor: value / size for descriptor, value in values.items() if abs(value) > 1e-13}


@lru_cache(maxsize=1 << 16)
def spelling_free(descriptor: Descriptor) -> Descriptor | None:
    """The per-unit descriptor that a count adds to, or None for a count that depends on the cut.

    The rank becomes the number of rings, which is one less.
    """
    kind, subject = descriptor
    if kind is Kind.EDGE and isinstance(subject, EdgeConfig):
        return Descriptor(kind, subject._replace(order=keys.ANY_ORDER))
    if kind is Kind.RANK:
        return keys.RINGS
    return None if kind is Kind.CONNECTING else descriptor
