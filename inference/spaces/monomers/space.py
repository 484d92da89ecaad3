"""The polymers of known monomers, paired in every way that a family allows."""

import math
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from polyseek.chem.descriptors.counting import DescriptorSet, count_descriptors, descriptor_values
from polyseek.chem.descriptors.fringe import DEFAULT_RHO
from polyseek.chem.graph.forms import join
from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.linear import LinearModel
from polyseek.chem.reactions.blocks import Block
from polyseek.chem.reactions.families import Reaction
from polyseek.chem.reactions.forwards import polymerise, reaction_of, residue_unit
from polyseek.chem.reactions.roles import Role
from polyseek.inference.isomers.counting import IsomerCount
from polyseek.inference.problem import Problem, Window
from polyseek.inference.search.proof import Remainder
from polyseek.inference.search.space import Supply, Turn
from polyseek.inference.spaces.monomers.pair_order import PairOrder, Shares
from polyseek.inference.spaces.monomers.pairs import ATOMS, Pairing, Pairs, Tallies, pairings_of
from polyseek.inference.spec.model import ANY, Bounds

# The scan adds in another order than a prediction does, and keeps scores in single precision.
_ROUNDING = 2e-7


@dataclass
class MonomerSpace:
    """`appeal` says which blocks to try first; it rules nothing out. Each polymer has `needs_kept` of the `kept`.

    `roles` has every role of each monomer, which decides the reaction that a pair really takes. `made` are sets of
    monomers whose polymer is known, and which would give it again in another orientation.
    """

    blocks: Sequence[Block]
    reactions: Sequence[Reaction]
    roles: Mapping[str, Collection[str]]
    appeal: Sequence[float]
    kept: Collection[str] = ()
    needs_kept: int = 0
    atoms: Bounds = ANY
    made: Collection[frozenset[str]] = ()
    _built: dict[str, tuple[str, ...]] = field(default_factory=dict)
    _rho: int = DEFAULT_RHO
    _tallies: Tallies | None = None
    _shares: Shares | None = None

    @cached_property
    def pairings(self) -> list[Pairing]:
        kept = [block.smiles in self.kept for block in self.blocks]
        return pairings_of(self.blocks, self.reactions, kept, self.needs_kept)

    @property
    def size(self) -> int:
        return sum(len(pairing.firsts) * len(pairing.seconds) for pairing in self.pairings)

    def cursors(self, problem: Problem, count: int, seed: int) -> list["_PairCursor"]:
        linear: dict[str, LinearModel] = {name: model.linear for name, model in problem.models.items()}
        self._rho = next((model.rho for model in linear.values()), DEFAULT_RHO)
        if not self._tallies or self._tallies.models != linear:
            self._tallies = Tallies(self.blocks, self.pairings, linear)
            self._shares = Shares.untried(problem, len(self.blocks))
        assert self._shares
        order = PairOrder(self._tallies, self.pairings, self.appeal, self._shares, problem, count, seed)
        return [_PairCursor(self, self._tallies, order, problem)] if self.pairings else []

    def monomers_of(self, identity: str) -> tuple[str, ...] | None:
        """The monomers from which this space built a polymer, if it did."""
        return self._built.get(identity)

    def faults(self, unit: RepeatUnit) -> list[str]:
        """Run the reaction from the monomers' SMILES, without the stored residues and counts."""
        identity = polymer_id(unit)
        monomers = self.monomers_of(identity) or ()
        made = polymerise(monomers) if monomers else None
        if not made or polymer_id(made.unit) != identity:
            return [f"route: it is not the polymer of {' and '.join(monomers) or 'any pair that was built'}"]
        rules = {
            "family": made.reaction in self.reactions,
            "monomers": self._smiles.issuperset(monomers),
            "kept monomers": sum(monomer in self.kept for monomer in monomers) >= self.needs_kept,
            "heavy_atoms": self.atoms.holds(len(unit.atoms)),
        }
        return [f"{rule}: not as asked for" for rule, holds in rules.items() if not holds]

    def isomers(self, unit: RepeatUnit, limit: int, deadline: float, seed: int) -> IsomerCount:
        """The pairs with the same per-unit descriptors. They are few, so the count is always exact."""
        assert self._tallies
        counts = count_descriptors(unit, self._rho)
        own, found = descriptor_values(counts, DescriptorSet.PER_UNIT), {polymer_id(unit): unit}
        for pairs in self._tallies.with_signature(self._tallies.signature_of(counts)):
            for other in filter(None, map(self.build, *pairs)):
                if descriptor_values(count_descriptors(other, self._rho), DescriptorSet.PER_UNIT) == own:
                    found.setdefault(polymer_id(other), other)
        return IsomerCount(len(found), True, list(found.values())[:limit])

    def build(self, first: int, second: int, pairing: int) -> RepeatUnit | None:
        """The polymer of a pair. None if it is known already, or its monomers would rather react another way."""
        blocks = [self.blocks[index] for index in (first, second) if index < len(self.blocks)]
        monomers = tuple(block.smiles for block in blocks)
        if frozenset(monomers) in self.made or len(set(monomers)) < len(monomers):
            return None
        if reaction_of(monomers, self._plays) != (self.pairings[pairing].reaction, False):
            return None
        residues = [residue_unit(block.residue.psmiles) for block in blocks]
        unit = join(residues[0], residues[1]) if len(residues) == 2 else residues[0]
        self._built.setdefault(polymer_id(unit), monomers)
        return unit

    def _plays(self, monomer: str, role: Role) -> bool:
        return role.name in self.roles[monomer]

    @cached_property
    def _smiles(self) -> set[str]:
        return {block.smiles for block in self.blocks}


class _PairCursor:
    """Keeps every pair whose linear predictions leave it a chance, and offers each once."""

    def __init__(self, space: MonomerSpace, tallies: Tallies, order: PairOrder, problem: Problem) -> None:
        self._space, self._tallies, self._order, self._problem = space, tallies, order, problem
        kept = [pairs.take(self._may_fit(pairs)) for pairs in tallies.all_pairs()]
        self._ceilings = np.concatenate([self._highest_scores(pairs).astype(np.float32) for pairs in kept])
        self._pairs = Pairs(*map(np.concatenate, zip(*kept, strict=True)))
        del kept
        if problem.objective:
            best_first = np.argsort(-self._ceilings, kind="stable")
            self._pairs, self._ceilings = self._pairs.take(best_first), self._ceilings[best_first]
        self._margin = _ROUNDING * float(np.abs(self._ceilings).max(initial=0))
        self._offered = np.zeros(len(self._ceilings), dtype=bool)
        self._first = 0  # All pairs before this one have been offered.

    @property
    def remainder(self) -> Remainder:
        while self._first < len(self._offered) and self._offered[self._first]:
            self._first += 1
        if self._first == len(self._offered):
            return Remainder(-math.inf)
        return Remainder(float(self._ceilings[self._first]) + self._margin, 2 * self._margin)

    def supply(self, floor: float) -> Supply:
        return Supply.NEW if self.remainder.may_beat(floor) else Supply.NOTHING

    def tighten(self) -> None:
        """The scan has bounded every pair."""

    def offers(self, turn: Turn) -> Iterator[RepeatUnit]:
        rising = self._ceilings[::-1]
        end = (
            len(rising) - int(np.searchsorted(rising, np.float32(turn.floor - self._margin)))
            if self._problem.objective
            else len(rising)
        )
        for place in self._order.next_places(self._pairs, self._offered, self._first, max(end, self._first + 1)):
            if time.monotonic() > turn.deadline:
                return
            self._offered[place] = True
            pair = self._pairs.take(np.array([place]))
            if unit := self._space.build(*(int(side[0]) for side in pair)):
                self._order.learn(pair, unit)
                yield unit

    def _may_fit(self, pairs: Pairs) -> np.typing.NDArray[np.bool_]:
        atoms, problem = self._tallies.column(pairs, ATOMS), self._problem
        possible = (self._space.atoms.low <= atoms) & (atoms <= self._space.atoms.high)
        for name, window in problem.windows.items():
            values, added = self._tallies.predictions(pairs, name), self._added(name)
            margin = _ROUNDING * max(float(np.abs(values).max()), *map(abs, added))
            possible &= (values + added.high + margin >= window.low) & (values + added.low - margin <= window.high)
        return possible

    def _highest_scores(self, pairs: Pairs) -> np.typing.NDArray[np.float64]:
        if not self._problem.objective:
            return np.zeros(len(pairs.first))
        name, sign = self._problem.objective
        scores = sign * self._tallies.predictions(pairs, name) + max(sign * end for end in self._added(name))
        return np.minimum(scores, max(sign * end for end in self._problem.windows.get(name, Window())))

    def _added(self, name: str) -> Window:
        """The least and the most that the conditions and the correction can add to a linear prediction."""
        return self._problem.condition_part(name).widened(self._problem.models[name].bound)
