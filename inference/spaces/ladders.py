"""The ladders of known monomers. They are built and predicted in batches, as far as a search needs them."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property

from rdkit import Chem

from polyseek.chem.errors import PolyseekError, Remedy
from polyseek.chem.ladders.ladder import Ladder
from polyseek.chem.polymer import Polymer
from polyseek.chem.reactions.ladders import DIBENZODIOXIN, LadderStep, make_ladder
from polyseek.etl.files.lists import PolymerRow
from polyseek.inference.isomers.counting import IsomerCount
from polyseek.inference.plan.ladders import LadderChemistry
from polyseek.inference.plan.listed import CandidateList, Listed, list_rows
from polyseek.inference.plan.plan import Plan
from polyseek.inference.problem import Problem
from polyseek.inference.search.proof import Remainder
from polyseek.inference.search.space import Cursor, Supply, Turn
from polyseek.inference.spaces.listed import ListedSpace
from polyseek.inference.spaces.scope import Scope
from polyseek.schema import progress

_AT_ONCE = 100  # pairs, which take about a second


class NoLadders(PolyseekError):
    """The request leaves no ladder to search."""


class LadderSpace:
    """`steps` has the monomers of each ladder so far, by its id. Of several pairs that make one, the first counts."""

    def __init__(self, plan: Plan, chemistry: LadderChemistry) -> None:
        self.steps: dict[str, LadderStep] = {}
        self.chemistry = chemistry
        self._plan = plan
        self._batches: list[ListedSpace] = []
        self._paired = 0

    @property
    def is_complete(self) -> bool:
        return self._paired >= len(self.chemistry.pairs)

    def has_batch(self, number: int) -> bool:
        """Whether there is one with this number, or may yet be."""
        return number < len(self._batches) or not self.is_complete

    def batch(self, number: int) -> ListedSpace | None:
        while number >= len(self._batches) and not self.is_complete:
            self._add_batch()
        return self._batches[number] if number < len(self._batches) else None

    def cursors(self, problem: Problem, count: int, seed: int) -> Sequence[Cursor]:
        """Only predicting every ladder tells which is the best."""
        if problem.objective:
            return self._whole.cursors(problem, count, seed)
        return [_BatchCursor(self, problem)]

    def isomers(self, polymer: Polymer, limit: int, deadline: float, seed: int) -> IsomerCount:
        """Those of a ladder are not counted."""
        return IsomerCount(1, True, [])

    def name_of(self, identity: str) -> None:
        """Its route names it."""

    def faults(self, polymer: Polymer) -> list[str]:
        """Whether its monomers are as asked, and have its atoms once the condensate is taken off."""
        if not isinstance(polymer, Ladder) or not (step := self.steps.get(polymer.id)):
            return ["monomers: no pair of those at hand makes it"]
        faults = [f"route: it {objection}" for objection in [self.chemistry.objection(*step[:2])] if objection]
        if not self.chemistry.has_shares_of(step):
            faults.append("fraction: a share is out of bounds")
        made = Counter(atom.symbol for atom in polymer.atoms) + Counter(H=sum(a.hydrogens for a in polymer.atoms))
        first, second = map(_elements, step.monomers)
        if step.family == DIBENZODIOXIN:
            lost = first + second - made
            is_balanced = first + second >= made and lost["H"] == lost["F"] + lost["Cl"] == 4 and lost.total() == 8
        else:
            is_balanced = made == first + Counter(C=3)
        return faults if is_balanced else [*faults, f"route: it is not the polymer of {' and '.join(step.monomers)}"]

    @cached_property
    def _whole(self) -> ListedSpace:
        self.batch(len(self.chemistry.pairs))
        return self._listed([polymer for batch in self._batches for polymer in batch.candidates.polymers])

    def _add_batch(self) -> None:
        progress.checkpoint()
        plan, rows = self._plan, []
        for step in map(make_ladder, self.chemistry.pairs[self._paired : self._paired + _AT_ONCE]):
            is_new = step and step.ladder.id not in self.steps
            if step and is_new and self.chemistry.allows_step(step) and plan.options.admits(step.ladder):
                self.steps[step.ladder.id] = step
                rows.append(PolymerRow(step.ladder.written(False), None, step.ladder, []))
        self._paired += _AT_ONCE
        if rows:
            listed = list_rows([model.predictor for model in plan.models.values()], plan.problem, plan.rho, rows)
            self._batches.append(self._listed([row for row in listed if isinstance(row, Listed)]))

    def _listed(self, polymers: list[Listed]) -> ListedSpace:
        return ListedSpace(CandidateList("ladders", list(self._plan.models), polymers, []))


class _BatchCursor:
    """Goes through one batch after another. Nothing is proved before the last."""

    def __init__(self, space: LadderSpace, problem: Problem) -> None:
        self._space = space
        self._problem = problem
        self._next = 0
        self._current: Cursor | None = None

    @property
    def remainder(self) -> Remainder:
        if self._space.has_batch(self._next):
            return Remainder()
        return self._current.remainder if self._current else Remainder(-math.inf)

    def supply(self, floor: float) -> Supply:
        return Supply.NEW if self.remainder.may_beat(floor) else Supply.NOTHING

    def tighten(self) -> None:
        """It is not used under an objective."""

    def offers(self, turn: Turn) -> Iterator[Polymer]:
        if self._current and self._current.supply(-math.inf):
            yield from self._current.offers(turn)
        elif batch := self._space.batch(self._next):
            (self._current,) = batch.cursors(self._problem, 0, 0)
            self._next += 1


def ladder_scope(plan: Plan, chemistry: LadderChemistry) -> Scope:
    """The description counts the ladders if they have all been built, and else their pairs."""
    if plan.problem.has_free_conditions and not plan.problem.samples:
        raise NoLadders("Ladders need one value for each condition, not a range.", option="conditions")
    space = LadderSpace(plan, chemistry)
    source = f"the stock {chemistry.stock}" if chemistry.stock else "well-known monomers and rigid ones in the data"
    with progress.stage("Pairing known monomers"):
        space.batch(len(chemistry.pairs) if plan.objectives else 0)
    if not space.steps:
        raise NoLadders(
            f"No pair from {source} makes a ladder under these options. Loosen them, or add monomers.",
            remedy=Remedy.LIST_MONOMERS,
        )
    if space.is_complete:
        families = " or ".join(sorted({step.family for step in space.steps.values()}))
        ladders = f"the {len(space.steps):,} ladder{'s' * (len(space.steps) > 1)} ({families})"
    else:
        ladders = f"the ladders of {len(chemistry.pairs):,} pairs"
    kept = (" and " if chemistry.needs_kept > 1 else " or ").join(plan.request.monomers)
    return Scope([space], f"{ladders} from {source}, with {kept}" if kept else f"{ladders} from {source}")


def _elements(smiles: str) -> Counter[str]:
    return Counter(atom.GetSymbol() for atom in Chem.AddHs(Chem.MolFromSmiles(smiles)).GetAtoms())
