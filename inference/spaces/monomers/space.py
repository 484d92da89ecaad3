"""The polymers of known monomers, paired in every way that a family allows."""

import math
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product, starmap
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import DescriptorSet, count_descriptors, descriptor_values
from polyseek.chem.graph.forms import join
from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.polymer import Polymer
from polyseek.chem.reactions.families import Reaction
from polyseek.chem.reactions.forwards import polymerise, reaction_of, residue_unit
from polyseek.chem.reactions.roles import Role
from polyseek.chem.recipes.shares import ShareBound
from polyseek.chem.smiles import one_unit
from polyseek.inference.isomers.counting import IsomerCount
from polyseek.inference.plan.cache import Cache
from polyseek.inference.problem import Problem
from polyseek.inference.search.contest import Contest
from polyseek.inference.spaces.monomers.contenders import contenders
from polyseek.inference.spaces.monomers.cursor import BestFirstCursor, WindowCursor
from polyseek.inference.spaces.monomers.pair_order import PairOrder, Shares
from polyseek.inference.spaces.monomers.pairings import BuildingBlock, Pairing, Way, pairings_of
from polyseek.inference.spaces.monomers.pairs import ATOMS, Pair, Pairs, Tallies
from polyseek.inference.spaces.monomers.shares import PairShares
from polyseek.inference.spaces.monomers.sieve import Sieve
from polyseek.inference.spaces.monomers.valuing import Valuer
from polyseek.inference.spec.model import ANY, Bounds

_LATE_ENTRIES = 8  # A contest that has nothing yet gets so many after its deadline.


class Built(NamedTuple):
    """A pair's polymer, with monomers in the order from which `polymerise` makes it."""

    unit: RepeatUnit
    monomers: tuple[str, ...]
    reaction: Reaction


class _Knowledge(NamedTuple):
    tallies: Tallies
    valuer: Valuer
    shares: Shares


@dataclass
class MonomerSpace:
    """Each polymer has `needs_kept` of the `kept` monomers and so many `atoms`, and keeps within the `share_bounds`.

    `roles` has every role of each monomer, which decides the reaction that a pair really takes.
    Two fields rule nothing out, and only say what to try first: the `appeal` of each block, and the sets of
    monomers whose polymer has been `made`, which are tried last. `built_from` has the monomers of each polymer offered.
    A search stops valuing pairs after about `effort` of them. Unlike a time limit, that always gives the same answer.
    The `cache` keeps the corrections of the models that have `cache_keys`.
    """

    blocks: Sequence[BuildingBlock]
    reactions: Sequence[Reaction]
    roles: Mapping[str, Collection[str]]
    appeal: Sequence[float]
    kept: Collection[str] = ()
    needs_kept: int = 0
    atoms: Bounds = ANY
    share_bounds: Sequence[ShareBound] = ()
    made: Collection[frozenset[str]] = ()
    effort: float = math.inf
    cache: Cache = field(default_factory=Cache)
    cache_keys: Mapping[str, object] = field(default_factory=dict)
    built_from: dict[str, tuple[str, ...]] = field(default_factory=dict)
    _id_of_pair: dict[Pair, str] = field(default_factory=dict)
    _knowledge: _Knowledge | None = None
    _part: tuple[int, int] = (0, 1)

    @cached_property
    def pairings(self) -> list[Pairing]:
        return pairings_of(self.blocks, self.reactions, self.kept, self.needs_kept)

    @property
    def size(self) -> int:
        """The number of pairs. The polymers can be fewer, since several pairs may give one, and some give none."""
        return sum(len(pairing.firsts) * len(pairing.seconds) for pairing in self.pairings)

    def cursors(self, problem: Problem, count: int, seed: int) -> list[BestFirstCursor | WindowCursor]:
        """One cursor, which has scanned every pair. What is learnt of the pairs is kept for the next search."""
        if not self.pairings:
            return []
        (tallies, _, shares), sieve = self.ready_for(problem), self._sieve(problem)
        if problem.objective:
            return [BestFirstCursor(self, sieve)]
        order = PairOrder(tallies, self.pairings, self.appeal, shares, problem, count, seed)
        return [WindowCursor(self, sieve, order, problem, count)]

    def enter_all(self, contest: Contest, deadline: float) -> bool:
        """Enter each polymer that may get past the contest's bars. Return whether there was time for all."""
        if not self.pairings:
            return True
        late = 0
        for pair in contenders(self._sieve(contest.problem, contest.names), contest, deadline):
            late += time.monotonic() > deadline
            if late > (0 if contest.bars else _LATE_ENTRIES):
                return False
            if unit := self.offer(*pair):
                contest.enter(unit, self)
        return time.monotonic() <= deadline

    def ready_for(self, problem: Problem) -> _Knowledge:
        """What depends only on the blocks and the models."""
        if not self._knowledge or self._knowledge.valuer.models != problem.models:
            linear = {name: model.linear for name, model in problem.models.items()}
            tallies = Tallies([each.block.residue for each in self.blocks], self.pairings, linear)
            valuer = Valuer(tallies, self.pairings, problem.models, self.cache, self.cache_keys)
            self._knowledge = _Knowledge(tallies, valuer, Shares.untried(problem, len(self.blocks)))
        return self._knowledge

    def parts(self, count: int) -> list["MonomerSpace"]:
        """Spaces that share out the pairs of this one."""
        parts = [copy(self) for _ in range(count)]
        for number, part in enumerate(parts):
            part._part, part.built_from = (number, count), {}
        return parts

    def monomers_of(self, identity: str) -> tuple[str, ...] | None:
        """The monomers from which this space built a polymer, if it did."""
        return self.built_from.get(identity)

    def faults(self, polymer: Polymer) -> list[str]:
        """Run the reaction from the monomers' SMILES, without the stored residues and counts."""
        identity = polymer.id
        monomers = self.monomers_of(identity) or ()
        made = polymerise(monomers) if monomers else None
        if not made or polymer_id(made.unit) != identity:
            return [f"route: it is not the polymer of {' and '.join(monomers) or 'any pair that was built'}"]
        rules = {
            "family": made.reaction in self.reactions,
            "monomers": self._all_forms.issuperset(monomers),
            "kept monomers": sum(monomer in self.kept for monomer in monomers) >= self.needs_kept,
            "heavy_atoms": bool(polymer.plain_unit) and self.atoms.holds(int(polymer.heavy_atoms)),
        }
        return [f"{rule}: not as asked for" for rule, holds in rules.items() if not holds]

    def isomers(self, polymer: Polymer, limit: int, deadline: float, seed: int) -> IsomerCount:
        """The pairs with the same per-unit descriptors. They are few, so the count is always exact."""
        assert self._knowledge
        polymer = one_unit(polymer, "the design")
        tallies = self._knowledge.tallies
        counts = count_descriptors(polymer, tallies.rho)
        descriptors = descriptor_values(counts, DescriptorSet.PER_UNIT)
        found = {polymer_id(polymer): polymer}
        pairs = tallies.with_signature(tallies.signature_of(counts))
        others = [pair for pair in pairs if self._id_of_pair.get(pair) not in found]
        for other in filter(None, starmap(self.offer, others)):
            if descriptor_values(count_descriptors(other, tallies.rho), DescriptorSet.PER_UNIT) == descriptors:
                found.setdefault(polymer_id(other), other)
        return IsomerCount(len(found), True, list(found.values())[:limit])

    def every_pair(self) -> Iterator[tuple[int, int, int]]:
        """Each pair as its two blocks and its pairing."""
        for number, pairing in enumerate(self.pairings):
            for first, second in product(pairing.firsts.tolist(), pairing.seconds.tolist()):
                yield first, second, number

    def build(self, first: int, second: int, pairing: int) -> Built | None:
        """The polymer of a pair. None if its monomers, in all their forms, would rather react another way.

        It is None too if they break a bound on their shares.
        """
        if self.share_bounds and not self._pair_shares.hold(Pairs(*np.array([[first], [second], [pairing]]))).all():
            return None
        reaction, _, _, way = self.pairings[pairing]
        blocks = self._blocks_at(first, second)
        is_reversed = way is not Way.USUAL
        for forms in product(*(each.forms for each in blocks)):
            monomers = forms[::-1] if is_reversed else forms
            if self._may_pair(monomers) and reaction_of(monomers, self._plays) == (reaction, is_reversed):
                unit, *others = (residue_unit(each.block.residue.psmiles) for each in blocks)
                return Built(join(unit, others[0], way is Way.TURNED) if others else unit, monomers, reaction)
        return None

    def offer(self, first: int, second: int, pairing: int) -> RepeatUnit | None:
        """Build a pair's polymer, and remember its monomers for the check and for its route."""
        if not (built := self.build(first, second, pairing)):
            return None
        self._id_of_pair[first, second, pairing] = identity = polymer_id(built.unit)
        self.built_from.setdefault(identity, built.monomers)
        return built.unit

    def heavy_atoms(self, first: int, second: int) -> int:
        """The size of a pair's repeat unit, without building it."""
        return sum(each.block.residue.counts[str(keys.HEAVY_ATOMS)] for each in self._blocks_at(first, second))

    def is_made(self, first: int, second: int) -> bool:
        """Whether a known polymer has these two blocks, in any of their forms."""
        forms = product(*(each.forms for each in self._blocks_at(first, second)))
        return any(frozenset(monomers) in self.made for monomers in forms)

    def _sieve(self, problem: Problem, others: Sequence[str] = ()) -> Sieve:
        tallies, valuer, _ = self.ready_for(problem)
        holds_all = self._part[1] == 1 and self.atoms == ANY and not self.share_bounds
        return Sieve(tallies, valuer, problem, None if holds_all else self._holds, others)

    def _holds(self, pairs: Pairs) -> NDArray[np.bool_]:
        """Which pairs are in this part of the space, and have the size and the shares asked for."""
        assert self._knowledge
        number, parts = self._part
        # Each part has its own first monomers, so that their chemistry is worked out once.
        holds = pairs.first % parts == number if parts > 1 else np.ones(len(pairs.first), dtype=bool)
        if self.atoms != ANY:
            atoms = self._knowledge.tallies.column(pairs, ATOMS)
            holds &= (self.atoms.low <= atoms) & (atoms <= self.atoms.high)
        return holds & self._pair_shares.hold(pairs) if self.share_bounds else holds

    @cached_property
    def _pair_shares(self) -> PairShares:
        return PairShares(self.share_bounds, self.blocks, self.pairings)

    def _blocks_at(self, first: int, second: int) -> list[BuildingBlock]:
        return [self.blocks[index] for index in (first, second) if index < len(self.blocks)]

    def _may_pair(self, monomers: Sequence[str]) -> bool:
        are_different = len(set(monomers)) == len(monomers)
        return are_different and sum(monomer in self.kept for monomer in monomers) >= self.needs_kept

    def _plays(self, monomer: str, role: Role) -> bool:
        return role.name in self.roles[monomer]

    @cached_property
    def _all_forms(self) -> set[str]:
        return {form for block in self.blocks for form in block.forms}
