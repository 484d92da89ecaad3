"""Count and produce the ways to deal an inventory's fringe trees onto one skeleton."""

import random
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

from polyseek.chem.descriptors.fringe import FringeTree
from polyseek.chem.graph import topology
from polyseek.inference.isomers.inventory import Inventory
from polyseek.inference.isomers.skeletons import OutOfBudget, Skeleton


class Dealer:
    """An atom with one interior bond (a tip) takes only trees of full height; any other takes all of its colour."""

    def __init__(self, inventory: Inventory, deadline: float) -> None:
        self._trees_by_colour = inventory.trees_by_colour
        self._rho = rho = inventory.rho
        self._deadline = deadline
        self._decks = [
            tuple(sorted((t.height == rho, n) for t, n in trees.items())) for trees in inventory.trees_by_colour
        ]

    def count(self, skeleton: Skeleton) -> int:
        """Burnside's lemma: the mean, over the skeleton's symmetries, of the deals that each leaves unchanged."""
        around = topology.adjacency(len(skeleton.colours), skeleton.edges)
        choice = any(len(deck) > 1 for deck in self._decks)
        fixed = symmetries = 0
        for image in _automorphisms(skeleton, around) if choice else [list(range(len(around)))]:
            cycles: list[list[tuple[bool, int]]] = [[] for _ in self._decks]
            for atom in range(len(image)):
                length, other = 1, image[atom]
                while other > atom:
                    length, other = length + 1, image[other]
                if other == atom:
                    cycles[skeleton.colours[atom]].append((len(around[atom]) == 1, length))
            ways = 1
            for deck, lengths in zip(self._decks, cycles, strict=True):
                ways *= _constant_deals(deck, tuple(sorted(lengths, reverse=True)))
            fixed, symmetries = fixed + ways, symmetries + 1
            if time.monotonic() > self._deadline:
                raise OutOfBudget
        return fixed // symmetries

    def deals(self, skeleton: Skeleton, rng: random.Random, random_ones: int) -> Iterator[list[FringeTree]]:
        """Some deals at random, and then every deal. The skeleton must have at least one."""
        around = topology.adjacency(len(skeleton.colours), skeleton.edges)
        tips_first = sorted(range(len(around)), key=lambda atom: len(around[atom]) > 1)

        def every_deal() -> Iterator[list[FringeTree]]:
            decks = [Counter(trees) for trees in self._trees_by_colour]
            dealt: dict[int, FringeTree] = {}

            def fitting(atom: int) -> Iterator[FringeTree]:
                cards = [
                    t
                    for t in decks[skeleton.colours[atom]].elements()
                    if len(around[atom]) > 1 or t.height == self._rho
                ]
                return iter(dict.fromkeys(rng.sample(cards, len(cards))))

            stack = [fitting(tips_first[0])]
            while stack:
                atom = tips_first[len(stack) - 1]
                deck = decks[skeleton.colours[atom]]
                if atom in dealt:
                    deck[dealt.pop(atom)] += 1
                if (tree := next(stack[-1], None)) is None:
                    stack.pop()
                    continue
                dealt[atom] = tree
                deck[tree] -= 1
                if len(stack) == len(around):
                    yield [dealt[index] for index in range(len(around))]
                else:
                    stack.append(fitting(tips_first[len(stack)]))

        for _ in range(random_ones):
            yield from islice(every_deal(), 1)
        yield from every_deal()


@lru_cache(maxsize=1 << 16)
def _constant_deals(deck: tuple[tuple[bool, int], ...], cycles: tuple[tuple[bool, int], ...]) -> int:
    """Deals in which all atoms of a cycle get one tree. Pairs are (full height, copies) and (tip, length)."""
    ways = {deck: 1}
    for is_tip, length in cycles:
        following: dict[tuple[tuple[bool, int], ...], int] = defaultdict(int)
        for left, number in ways.items():
            for place, (full, copies) in enumerate(left):
                if copies >= length and (full or not is_tip):
                    following[tuple(sorted((*left[:place], (full, copies - length), *left[place + 1 :])))] += number
        ways = following
    return sum(ways.values())


def _automorphisms(skeleton: Skeleton, around: topology.Adjacency) -> Iterator[list[int]]:
    """Every permutation of the atoms that keeps colours, bonds and link-edges."""
    links = set(skeleton.links)
    neighbours = [{(other, bond in links) for other, bond in pairs} for pairs in around]
    looks = [
        (
            colour,
            sorted((skeleton.colours[other], len(around[other]), bond in links) for other, bond in pairs),
        )
        for colour, pairs in zip(skeleton.colours, around, strict=True)
    ]
    rarity = Counter(skeleton.colours)
    root = min(range(len(around)), key=lambda atom: rarity[skeleton.colours[atom]])
    order = list(topology.reach(around, root).items())
    image: dict[int, int] = {}
    taken: set[int] = set()
    stack = [iter(range(len(around)))]
    while stack:
        atom = order[len(stack) - 1][0]
        taken.discard(image.pop(atom, -1))
        for target in stack[-1]:
            alike = target not in taken and looks[target] == looks[atom]
            if alike and all((image[w], link) in neighbours[target] for w, link in neighbours[atom] if w in image):
                break
        else:
            stack.pop()
            continue
        image[atom] = target
        taken.add(target)
        if len(stack) == len(order):
            yield [image[index] for index in range(len(order))]
        else:
            parent = order[len(stack)][1][0]
            stack.append(iter({other for other, _ in around[image[parent]]}))
