"""Pair four open ends so that they close a ring, or say why they are no ladder's."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from polyseek.chem.errors import RowError
from polyseek.chem.graph import topology
from polyseek.chem.graph.unit import Atom, Bond
from polyseek.chem.ladders.ladder import Ladder

_SMALLEST_RING, _LARGEST_RING = 4, 8
_PAIRINGS = ((0, 1, 2, 3), (0, 2, 1, 3), (0, 3, 1, 2))
_JUNCTION = "a junction, not a ladder"
_BY_MONOMERS = "Give a network by its monomers and their amounts."


class End(NamedTuple):
    """An atom that bears an open end, with the order of that bond."""

    atom: int
    order: int


class OpenUnit(NamedTuple):
    """A connected unit with four ends."""

    atoms: tuple[Atom, ...]
    bonds: tuple[Bond, ...]
    ends: Sequence[End]


def close_ladder(unit: OpenUnit, label: str, sides: Sequence[bool] = ()) -> Ladder:
    """`sides` says for each end whether it is at the head, if the notation tells. Otherwise the nearest ends pair."""
    if not sides:
        return _closed(unit, _PAIRINGS, label, is_stated=False)
    stated = _closed(unit, [sorted(range(4), key=sides.__getitem__)], label, is_stated=True)
    # It is stored with bare stars. In too short a unit those could pair otherwise, but not in two.
    with suppress(RowError):
        if close_ladder(unit, label).id == stated.id:
            return stated
    return stated.repeated(2)


def _closed(unit: OpenUnit, pairings: Sequence[Sequence[int]], label: str, is_stated: bool) -> Ladder:
    around = topology.adjacency(len(unit.atoms), [(first, second) for first, second, _ in unit.bonds])
    acyclic = topology.bridges(around)
    in_ring = {atom for place, bond in enumerate(unit.bonds) if place not in acyclic for atom in bond[:2]}
    # Silsesquioxanes are the one common ladder whose unit has no ring of its own.
    anchors = in_ring | {place for place, atom in enumerate(unit.atoms) if atom.symbol == "Si"}
    if not is_stated and len(unit.bonds) == len(unit.atoms) and in_ring.issuperset(end.atom for end in unit.ends):
        raise RowError(_JUNCTION, f"{label} is one ring with 4 branches: it is no ladder. {_BY_MONOMERS}")
    ways, sizes = [], []
    for pairing in pairings:
        a, b, c, d = (unit.ends[place] for place in pairing)
        ring = _path(around, a.atom, b.atom) + _path(around, c.atom, d.atom)
        sizes.append(len(ring))
        is_rigid = in_ring.issuperset(ring) if len(ring) == _SMALLEST_RING else not anchors.isdisjoint(ring)
        if _SMALLEST_RING <= len(ring) <= _LARGEST_RING and (is_rigid or is_stated):
            ways.append((len(ring), list(_joinings(unit, (a, b), (c, d)))))
    if not ways:
        is_a_ring = _SMALLEST_RING <= min(sizes) <= _LARGEST_RING
        ring_of = "no ring that is fused to one of its own" if is_a_ring else f"a ring of {min(sizes)} atoms"
        detail = f"{label} has 4 open ends, but joining them closes {ring_of}: it is no ladder. {_BY_MONOMERS}"
        raise RowError(_JUNCTION, detail)
    joined = [(size, ladder) for size, ladders in ways for ladder in ladders]
    if not joined:
        raise RowError("end bonds differ in order", f"the end bonds of {label} differ in order, so it cannot join.")
    if not (joined := [(size, ladder) for size, ladder in joined if {"O"} not in _new_bonds(ladder)]):
        detail = f"{label} has 4 open ends, but joining them bonds oxygen to oxygen: it is no ladder. {_BY_MONOMERS}"
        raise RowError(_JUNCTION, detail)
    size = min(size for size, _ in joined)
    return _likeliest([ladder for own, ladder in joined if own == size])


def _joinings(unit: OpenUnit, tails: tuple[End, End], heads: tuple[End, End]) -> Iterator[Ladder]:
    for met in (heads, heads[::-1]):
        if [end.order for end in tails] == [end.order for end in met]:
            closing = (Bond(tail.atom, head.atom, tail.order) for tail, head in zip(tails, met, strict=True))
            ladder = Ladder(unit.atoms, (*unit.bonds, *closing))
            # A lone ring would lie on both sides of its own rung, and hide it.
            yield ladder if len(ladder.strands.rings) > 1 or ladder.strands.links else ladder.repeated(2)


def _likeliest(ladders: Sequence[Ladder]) -> Ladder:
    """A slanting cut leaves two different rings to close. Take the one without N-N and the like, then the regular."""
    if len({ladder.id for ladder in ladders}) == 1:
        return min(ladders, key=_weak_bonds)

    def oddness(ladder: Ladder) -> tuple[int, int, int, str]:
        imbalance = sum(ring.imbalance for ring in ladder.strands.rings)
        return _weak_bonds(ladder), len(ladder.features()), imbalance, ladder.id

    return min(ladders, key=oddness)


def _weak_bonds(ladder: Ladder) -> int:
    return sum(symbols <= {"N", "O", "S"} for symbols in _new_bonds(ladder))


def _new_bonds(ladder: Ladder) -> list[set[str]]:
    return [{ladder.atoms[atom].symbol for atom in bond[:2]} for bond in ladder.bonds[-2:]]


def _path(around: topology.Adjacency, start: int, goal: int) -> list[int]:
    came_from, path = topology.reach(around, start), [goal]
    while path[-1] != start:
        path.append(came_from[path[-1]][0])
    return path
