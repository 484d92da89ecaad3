"""Units made from others: their Kekulé forms, cuts and shortest repeat, and two joined into one."""

from collections.abc import Iterator

from polyseek.chem.descriptors.environments import aromatic_bonds
from polyseek.chem.graph import topology
from polyseek.chem.graph.identity import identify
from polyseek.chem.graph.unit import Bond, RepeatUnit, shared_bond


def kekule_forms(unit: RepeatUnit) -> Iterator[RepeatUnit]:
    """Every placing of the double bonds in the aromatic rings, the unit's own first."""
    aromatic = aromatic_bonds(unit)
    drawn = {bond for bond in aromatic if unit.bonds[bond].order == 2}
    stack = [(frozenset(atom for bond in drawn for atom in unit.edges[bond]), frozenset[int]())]
    while stack:
        unpaired, doubles = stack.pop()
        if not unpaired:
            orders = {bond: 1 + (bond in doubles) for bond in aromatic if unit.bonds[bond].order < 3}
            yield RepeatUnit(
                unit.atoms, tuple(b._replace(order=orders.get(i, b.order)) for i, b in enumerate(unit.bonds))
            )
            continue
        atom = min(unpaired)
        partners = [(other, bond) for other, bond in unit.neighbours[atom] if bond in aromatic and other in unpaired]
        for other, bond in sorted(partners, key=lambda pair: pair[1] in drawn):
            stack.append((unpaired - {atom, other}, doubles | {bond}))


def bond_shifts(unit: RepeatUnit) -> Iterator[RepeatUnit]:
    """The same atoms and bonds with the multiple bonds placed so that it may be another polymer.

    These are the placings that move a link-edge's double bond or any triple bond, as from aromatic to quinoid.
    """

    def telling(form: RepeatUnit) -> list[int]:
        return [b.order if b.order == 3 or i in unit.link_edges else 0 for i, b in enumerate(form.bonds)]

    if max(as_drawn := telling(unit)) > 1:
        yield from (form for form in _bond_placings(unit) if telling(form) != as_drawn)


def _bond_placings(unit: RepeatUnit) -> Iterator[RepeatUnit]:
    """Every choice of bond orders that leaves each atom its valence."""
    spare = [sum(unit.bonds[bond].order - 1 for _, bond in pairs) for pairs in unit.neighbours]
    movable = [i for i, (a, b, _) in enumerate(unit.bonds) if a != b and spare[a] and spare[b]]
    place = {atom: place for place, atom in enumerate(topology.reach(unit.neighbours, 0))}
    movable.sort(key=lambda bond: sorted(place[atom] for atom in unit.edges[bond]))
    last_bond = {atom: bond for bond in movable for atom in unit.edges[bond]}
    stack: list[tuple[list[int], list[int]]] = [([], spare)]
    while stack:
        orders, left = stack.pop()
        if len(orders) == len(movable):
            chosen = dict(zip(movable, orders, strict=True))
            bonds = tuple(bond._replace(order=chosen.get(i, bond.order)) for i, bond in enumerate(unit.bonds))
            yield RepeatUnit(unit.atoms, bonds)
            continue
        bond = movable[len(orders)]
        ends = unit.edges[bond]
        for extra in range(min(2, *(left[atom] for atom in ends)) + 1):
            if all(left[atom] == extra for atom in ends if last_bond[atom] == bond):
                after = [amount - extra if atom in ends else amount for atom, amount in enumerate(left)]
                stack.append(([*orders, 1 + extra], after))


def single_bond_cuts(unit: RepeatUnit) -> list[RepeatUnit]:
    """The unit cut at each single link-edge, its own cut first."""
    return [unit.cut_at(link) for link in unit.link_edges[::-1] if unit.bonds[link].order == 1]


def shortest_repeat(unit: RepeatUnit) -> RepeatUnit:
    """The smallest unit of the same polymer, such as `*C*` for `*CC*`."""
    times = identify(unit)[1]
    if times == 1:
        return unit
    head, _, order = unit.connecting_bond
    leaving = unit.link_edges[len(unit.link_edges) // times - 1]
    kept = topology.reach(unit.neighbours, head, (leaving, len(unit.bonds) - 1))
    place = {atom: index for index, atom in enumerate(kept)}
    bonds = [Bond(place[a], place[b], m) for a, b, m in unit.bonds[:-1] if a in place and b in place]
    tail = next(atom for atom in unit.edges[leaving] if atom in place)
    return RepeatUnit(tuple(unit.atoms[atom] for atom in kept), (*bonds, Bond(0, place[tail], order)))


def join(first: RepeatUnit, second: RepeatUnit, flipped: bool = False) -> RepeatUnit:
    """The unit in which two others alternate, the second end for end if `flipped`."""
    shift = len(first.atoms)
    head, tail, order = first.connecting_bond
    start, end = second.connecting_bond[:2][:: -1 if flipped else 1]
    moved = [shared_bond(a + shift, b + shift, bond_order) for a, b, bond_order in second.bonds[:-1]]
    joints = [Bond(tail, start + shift, order), Bond(head, end + shift, order)]
    return RepeatUnit(first.atoms + second.atoms, (*first.bonds[:-1], *moved, *joints))
