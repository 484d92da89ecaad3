"""Which atoms of a unit each of its descriptor counts is owed to."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import atom_counts, bond_counts, spelling_free
from polyseek.chem.descriptors.fringe import split_layers
from polyseek.chem.descriptors.keys import Descriptor
from polyseek.chem.graph import topology
from polyseek.chem.graph.unit import RepeatUnit


def counts_by_atom(unit: RepeatUnit, rho: int) -> list[dict[Descriptor, float]]:
    """Return each atom's part of the per-unit descriptors. The parts add up to those, for any spelling of the unit.

    What is counted of a fringe tree, a bond or a ring system is shared equally among its atoms.
    """
    placed: list[dict[Descriptor, float]] = [defaultdict(float) for _ in unit.atoms]

    def share(counts: Iterable[tuple[Descriptor, int]], atoms: Collection[int]) -> None:
        for counted, amount in counts:
            if descriptor := spelling_free(counted):
                for atom in atoms:
                    placed[atom][descriptor] += amount / len(atoms)

    trees, around, elements = split_layers(unit, rho), unit.neighbours, unit.elements
    interior_bonds = {bond for bond, ends in enumerate(unit.edges) if trees.keys() >= set(ends)}
    for root, tree in trees.items():
        counts = [(keys.INTERIOR_ATOMS, 1), *atom_counts(tree, len(around[root]))]
        share(counts, topology.reach(around, root, blocked=interior_bonds))
    for bond in sorted(interior_bonds):
        (a, b, order), is_link = unit.bonds[bond], bond in unit.link_edges
        counts = bond_counts(elements[a], len(around[a]), elements[b], len(around[b]), order, is_link)
        share([*counts, (keys.LINK_EDGES, int(is_link))], (a, b))
    unplaced_rings = len(unit.bonds) - len(unit.atoms)
    for system in unit.ring_systems:
        rings = sum(unit.edges[bond][0] in system for bond in unit.ring_bonds) - len(system) + 1
        share([(keys.RINGS, rings)], system)
        unplaced_rings -= rings
    # The rings of a ladder close on themselves, and one of their cycles is the chain.
    share([(keys.RINGS, unplaced_rings)], unit.backbone_atoms)
    return placed
