"""Enumerate the coloured interiors that use up an inventory, remembering every dead end."""

import math
import random
import time
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar

from polyseek.chem.descriptors.fringe import split_layers
from polyseek.chem.graph import topology
from polyseek.chem.graph.canonical import block_codes, chain_key
from polyseek.chem.graph.unit import Bond, RepeatUnit
from polyseek.inference.isomers.growth import Growth, Move, Step
from polyseek.inference.isomers.inventory import Inventory

T = TypeVar("T")

# The memory budget: about 150 MB for each.
MAX_DEAD_ENDS = 1_500_000
MAX_STATES = 150_000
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
        return chain_key(self.blocks())

    def blocks(self) -> list[tuple[str, str]]:
        edges = self.edges
        links = topology.backbone_edges(len(self.colours), edges, self.links[0])
        return block_codes([str(colour) for colour in self.colours], edges, links)


def skeleton_of(unit: RepeatUnit, inventory: Inventory) -> Skeleton:
    trees = split_layers(unit, inventory.rho)
    place = {atom: index for index, atom in enumerate(trees)}
    inner = [index for index, (a, b, _) in enumerate(unit.bonds) if a in trees and b in trees]
    bonds = tuple(Bond(place[a], place[b], order) for a, b, order in (unit.bonds[index] for index in inner))
    colours = tuple(inventory.colour_of[tree] for tree in trees.values())
    return Skeleton(colours, bonds, tuple(inner.index(link) for link in unit.link_edges))


class OutOfBudget(Exception):
    """The search ran out of time, memory or the steps it was given."""


class Left(NamedTuple):
    """A point in the search: the state, and what is left of the inventory, its atoms and its link-edges."""

    state: int
    inventory: int
    atoms: int
    links: int


class SkeletonSearch:
    """A depth-first search over growth steps. All walks of one search share what they learn of dead ends."""

    def __init__(self, growth: Growth, inventory: Inventory, deadline: float) -> None:
        self.growth = growth
        self._deadline = deadline
        self._guards = inventory.guards
        self._start = Left(0, inventory.full, inventory.atoms, inventory.links)
        self._dead: set[int] = set()
        self.steps = 0
        self._last_step = math.inf

    def skeletons(self, rng: random.Random | None = None, steps: float = math.inf) -> Iterator[Skeleton]:
        """Yield every skeleton, once for each way the seed graph fits it; in random order, given `rng`."""

        def options(left: Left) -> Iterable[tuple[Left, Step | None]]:
            moves = self.growth.moves(left.state)
            return self.possible(left, rng.sample(moves, len(moves)) if rng else moves)

        return filter(None, map(build, self.walk(options, steps)))

    def walk(self, options: Callable[[Left], Iterable[tuple[Left, T]]], steps: float = math.inf) -> Iterator[list[T]]:
        """Yield each sequence of options that lays every edge and empties the inventory."""
        self._last_step = self.steps + steps
        stack = [(iter(options(self._start)), self._start, 0)]
        chosen: list[T] = []
        found = 0
        while stack:
            for left, option in stack[-1][0]:
                if left.state not in self.growth.finished:
                    stack.append((iter(options(left)), left, found))
                    chosen.append(option)
                    break
                if left.inventory == self._guards:
                    found += 1
                    yield [*chosen, option]
            else:
                _, left, found_before = stack.pop()
                del chosen[-1:]
                if found == found_before and len(self._dead) < MAX_DEAD_ENDS:
                    self._dead.add(left.inventory << _STATE_BITS | left.state)

    def possible(self, left: Left, moves: Iterable[Move]) -> Iterator[tuple[Left, Step | None]]:
        """The moves that the inventory can pay for and that leave room for the rest."""
        self.steps += 1
        guards, room = self._guards, self.growth.room
        if self.steps > self._last_step or time.monotonic() > self._deadline or len(room) > MAX_STATES:
            raise OutOfBudget
        _, inventory, atoms, links = left
        for cost, state, atoms_used, links_used, step in moves:
            rest = inventory - cost
            if rest & guards == guards and rest << _STATE_BITS | state not in self._dead:
                fewest, most, fewest_links, most_links = room[state]
                if fewest <= atoms - atoms_used <= most and fewest_links <= links - links_used <= most_links:
                    yield Left(state, rest, atoms - atoms_used, links - links_used), step


def build(steps: Iterable[Step | None]) -> Skeleton | None:
    """Carry out the steps. Nothing comes of them if they bond two atoms twice away from the backbone."""
    colours: list[int] = []
    bonds: list[Bond] = []
    links, plain = [], set()
    slots: dict[int | None, int] = {}
    for source, target, order, link, colour, _, _ in filter(None, steps):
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
