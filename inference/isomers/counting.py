"""Count the isomers of a polymer and list some of them."""

import math
import random
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from hashlib import blake2b
from itertools import islice

from polyseek.chem.descriptors.fringe import FringeTree
from polyseek.chem.descriptors.keys import AtomClass, EdgeConfig
from polyseek.chem.graph.identity import isomer_key
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.inference.isomers.dealing import Dealer
from polyseek.inference.isomers.growth import Growth
from polyseek.inference.isomers.inventory import Inventory
from polyseek.inference.isomers.linkers import FamilyCounter, has_linkers
from polyseek.inference.isomers.skeletons import OutOfBudget, Skeleton, SkeletonSearch, skeleton_of
from polyseek.inference.spec.model import Specification
from polyseek.inference.spec.parts import assemble
from polyseek.inference.spec.seed import backbone_cases

MAX_SKELETONS = 2_000_000  # about 160 MB of digests
_SAMPLING_STEPS_EACH = 60


@dataclass(frozen=True)
class IsomerCount:
    """`count` includes the polymer itself, which is also the first of `isomers`."""

    count: int
    exact: bool
    isomers: list[RepeatUnit]


def count_isomers(
    unit: RepeatUnit,
    specs: list[Specification],
    limit: int,
    deadline: float,
    seed: int = 0,
    accept: Callable[[RepeatUnit], bool] | None = None,
    enough: float = math.inf,
) -> IsomerCount:
    """Count the isomers of a unit that meet any of `specs`, and list up to `limit`.

    Only isomers that pass `accept` count. It is for specifications with environments, whose aromatic rings
    need perceiving; there each skeleton is one polymer. The unit must meet a specification, though it need not
    pass `accept`. Counting stops above `enough`, and at `deadline`, which is on `time.monotonic`.
    """
    return _IsomerCounter(unit, specs, limit, deadline, seed, accept, enough).take()


class _IsomerCounter:
    def __init__(
        self,
        unit: RepeatUnit,
        specs: list[Specification],
        limit: int,
        deadline: float,
        seed: int,
        accept: Callable[[RepeatUnit], bool] | None,
        enough: float,
    ) -> None:
        self._enough = enough
        self._unit, self._limit, self._deadline, self._accept = unit, limit, deadline, accept
        self._counts_itself = accept is None or accept(unit)
        self._rng = random.Random(seed)
        self._cases = [case for spec in specs for case in backbone_cases(spec)]
        self._inventory = Inventory(unit, specs)
        self._dealer = Dealer(self._inventory, deadline)
        self._searches = [
            SkeletonSearch(Growth(case, self._inventory), self._inventory, deadline) for case in self._cases
        ]
        self._seen: set[bytes] = set()
        self._kept: list[tuple[Skeleton, int]] = []
        self._count = self._family_count = 0
        head, tail, _ = unit.connecting_bond
        ends = [AtomClass(unit.elements[end], len(unit.neighbours[end])) for end in (head, tail)]
        self._cut = EdgeConfig.of(ends[0], ends[1], 1)

    def take(self) -> IsomerCount:
        exact = False
        with suppress(OutOfBudget):
            self._add(skeleton_of(self._unit, self._inventory))
            self._sample()
            self._exhaust()
            exact = True
        isomers = self._list()
        return IsomerCount(max(self._count, self._family_count, len(isomers), int(self._counts_itself)), exact, isomers)

    def _add(self, skeleton: Skeleton) -> None:
        digest = blake2b(skeleton.key().encode(), digest_size=16).digest()
        if digest in self._seen or not (count := self._dealer.count(skeleton)):
            return
        if self._accept and not self._accept(next(self._units(skeleton, count))):
            return
        self._seen.add(digest)
        self._count += count
        if len(self._kept) < self._limit:
            self._kept.append((skeleton, count))
        if len(self._seen) > MAX_SKELETONS:
            raise OutOfBudget

    def _sample(self) -> None:
        """Take one skeleton from each of many random starts, for a list that is spread out."""
        for search in self._searches:
            misses, last_step = 0, search.steps + _SAMPLING_STEPS_EACH * self._limit
            while len(self._kept) < self._limit and misses < 5 and search.steps < last_step:
                before = len(self._kept)
                with suppress(OutOfBudget):
                    for skeleton in islice(search.skeletons(self._rng, last_step - search.steps), 1):
                        self._add(skeleton)
                misses += len(self._kept) == before

    def _exhaust(self) -> None:
        """Count one by one. Once that has filled the list, count by families instead, where that is possible."""
        by_family = self._enough == math.inf and len(self._cases) == 1 and has_linkers(self._cases[0], self._unit)
        for search in self._searches:
            for skeleton in search.skeletons():
                self._add(skeleton)
                if self._count > self._enough:
                    raise OutOfBudget
                if by_family and len(self._kept) >= self._limit:
                    by_family = False
                    with suppress(OutOfBudget):
                        for count in FamilyCounter(search, self._dealer).counts():
                            self._family_count += count
                        return

    def _units(self, skeleton: Skeleton, count: int) -> Iterator[RepeatUnit]:
        for trees in self._dealer.deals(skeleton, self._rng, random_ones=min(self._limit, count // 2)):
            yield assemble(trees, skeleton.bonds, self._cut_of(skeleton, trees))

    def _cut_of(self, skeleton: Skeleton, trees: list[FringeTree]) -> int:
        """A link-edge like the original's connecting bond, so that the descriptors stay the same."""
        ends = [atom for bond in skeleton.bonds for atom in bond[:2]]

        def config(link: int) -> EdgeConfig:
            first, second, order = skeleton.bonds[link]
            a, b = (AtomClass(trees[i].element, len(trees[i].branches) + ends.count(i)) for i in (first, second))
            return EdgeConfig.of(a, b, order)

        return next(link for link in skeleton.links if config(link) == self._cut)

    def _list(self) -> list[RepeatUnit]:
        """Take one new isomer from each skeleton in turn."""
        listed = {isomer_key(self._unit): self._unit} if self._counts_itself else {}
        sources = [self._units(*kept) for kept in self._kept[1:] + self._kept[:1]]
        wanted = min(self._limit, self._count)
        grace = max(self._deadline, time.monotonic()) + 0.005 * self._limit
        while sources and len(listed) < wanted and time.monotonic() < grace:
            source = sources.pop(0)
            if unit := next(source, None):
                listed.setdefault(isomer_key(unit), unit)
                sources.append(source)
        return list(listed.values())[: self._limit]
