"""Enumerate the coloured interiors that use up a stock, remembering every dead end."""

import random
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from polyseek.chem import topology
from polyseek.chem.canonical import block_codes, cycle_code
from polyseek.chem.unit import Bond
from polyseek.inference.isomers.growth import Growth, Move, Step
from polyseek.inference.isomers.stock import Stock

MAX_DEAD_ENDS = 3_000_000  # about 300 MB
_STATE_BITS = 24


class Skeleton(NamedTuple):
    """An interior whose atoms have colours in place of fringe trees. `links` indexes `bonds`."""

    colours: tuple[int, ...]
    bonds: tuple[Bond, ...]
    links: tuple[int, ...]

    @property
    def edges(self) -> list[topology.Edge]:
        return [(first, second) for first, second, _ in self.bonds]

    def key(self) -> str:
        """Equal for skeletons that differ only in numbering and bond orders."""
        edges = self.edges
        links = topology.backbone_edges(len(self.colours), edges, self.links[0])
        blocks = block_codes([str(colour) for colour in self.colours], edges, links)
        return " ".join(cycle_code(blocks, [""] * len(blocks)))


class OutOfBudget(Exception):
    """The search ran out of time or of the steps it was given."""


class SkeletonSearch:
    def __init__(self, growth: Growth, stock: Stock, deadline: float) -> None:
        self._growth, self._stock, self._deadline = growth, stock, deadline
        self._dead: set[int] = set()

    def walk(self, chance: random.Random | None = None, steps: float = float("inf")) -> Iterator[Skeleton]:
        """Yield every skeleton, once for each way the seed graph fits it; in random order, given `chance`."""
        growth, guards, dead, room = self._growth, self._stock.guards, self._dead, self._growth.room

        def options(state: int) -> Iterator[Move]:
            moves = growth.moves(state)
            return iter(chance.sample(moves, len(moves)) if chance else moves)

        # A frame: moves to try, stock, atoms and link-edges left, memo key, skeletons found before, last step.
        stack: list[tuple[Iterator[Move], int, int, int, int, int, Step | None]]
        stack = [(options(0), self._stock.full, self._stock.atoms, self._stock.links, -1, 0, None)]
        found = taken = 0
        while stack:
            moves, stock, atoms, links, _, _, _ = stack[-1]
            for cost, state, step in moves:
                left = stock - cost
                if left & guards != guards or (key := left << _STATE_BITS | state) in dead:
                    continue
                atoms_left = atoms - (step is not None and step.colour is not None)
                links_left = links - (step is not None and step.link)
                fewest, most, fewest_links, most_links = room[state]
                if not (fewest <= atoms_left <= most and fewest_links <= links_left <= most_links):
                    continue
                taken += 1
                if taken > steps or (not taken & 255 and time.monotonic() > self._deadline):
                    raise OutOfBudget
                if state not in growth.finished:
                    stack.append((options(state), left, atoms_left, links_left, key, found, step))
                    break
                if left == guards:
                    found += 1
                    if skeleton := _build([*(frame[-1] for frame in stack), step]):
                        yield skeleton
            else:
                _, _, _, _, key, found_before, _ = stack.pop()
                if found == found_before and len(dead) < MAX_DEAD_ENDS:
                    dead.add(key)


def _build(steps: Sequence[Step | None]) -> Skeleton | None:
    """Carry out the steps. Nothing comes of them if they bond two atoms twice away from the backbone."""
    colours: list[int] = []
    bonds, links, plain = [], [], set()
    slots: dict[int | None, int] = {}
    for source, target, order, link, colour in filter(None, steps):
        first = slots.get(source)
        if colour is not None:
            slots[target] = len(colours)
            colours.append(colour)
        if first is None:
            continue
        if link:
            links.append(len(bonds))
        elif (pair := frozenset((first, slots[target]))) in plain:
            return None
        else:
            plain.add(pair)
        bonds.append(Bond(first, slots[target], order))
    return Skeleton(tuple(colours), tuple(bonds), tuple(links))
