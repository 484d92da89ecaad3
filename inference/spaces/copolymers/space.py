"""The random copolymers of some units from a pool, in any ratio."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from itertools import permutations, product

import numpy as np

from polyseek.chem.copolymers.composition import as_composition
from polyseek.chem.copolymers.joints import facing_forwards
from polyseek.chem.graph.forms import join
from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.patterns import find_groups
from polyseek.chem.polymer import Polymer
from polyseek.chem.reactions.forwards import polymerise
from polyseek.chem.recipes.obstacles import Units, obstacle_to
from polyseek.chem.recipes.recipe import recipe_of, reluctant_units
from polyseek.chem.recipes.shares import SLACK, ShareBound
from polyseek.etl.monomers.library import block_keys
from polyseek.etl.recipes.forms import stands_in_for
from polyseek.inference.isomers.counting import IsomerCount
from polyseek.inference.problem import Objective, Problem
from polyseek.inference.search.proof import Remainder
from polyseek.inference.search.space import Cursor
from polyseek.inference.spaces.copolymers.cursor import CopolymerCursor, Unsearched
from polyseek.inference.spaces.copolymers.problem import (
    LEAST_FRACTION,
    Array,
    Choice,
    CopolymerProblem,
    Mixing,
    PoolUnit,
)
from polyseek.inference.spaces.monomers.space import MonomerSpace


@dataclass
class CopolymerSpace:
    """Copolymers of `size` units, with one from each set that is `needed`, and none of the groups to `exclude`.

    They keep within the `share_bounds`. If the pool holds only some of the units asked for, `all_units` is the space
    of all of them.
    """

    units: Sequence[PoolUnit]
    size: int
    needed: Sequence[Sequence[int]]
    mixings: Mapping[str, Mixing]
    exclude: Sequence[str] = ()
    all_units: MonomerSpace | None = None
    share_bounds: Sequence[ShareBound] = ()

    def problem_for(self, problem: Problem, further_models: Sequence[str] = ()) -> CopolymerProblem:
        """A problem in terms of the units' fractions."""
        in_use = [*problem.windows, *further_models, *([problem.objective.name] if problem.objective else [])]
        mixings = {name: self.mixings[name] for name in in_use}
        return CopolymerProblem(
            self.units,
            self.size,
            self.needed,
            self._rivals,
            mixings,
            problem.windows,
            problem.objective,
            self._reluctant,
            self._share_rows,
        )

    def cursors(self, problem: Problem, count: int, seed: int) -> list[Cursor]:
        """One for the pool, and one that stands for the copolymers beyond it."""
        cursors: list[Cursor] = [CopolymerCursor(self.problem_for(problem), count, seed, self._go_together)]
        if self.all_units:
            cursors.append(Unsearched(self._beyond_the_pool(problem)))
        return cursors

    def choice_of(self, polymer: Polymer) -> Choice | None:
        """The recipes by which a copolymer is in this space, one for each of its units. The most appealing win."""
        recipes = [self._places.get(_key(unit), []) for unit, _ in as_composition(polymer).components]
        fractions = as_composition(polymer).fractions
        allowed = filter(self._is_allowed, product(*recipes))
        return next((choice for choice in allowed if self._has_shares(choice, fractions)), None)

    def monomers_of(self, choice: Choice) -> Units:
        """The monomers of each chosen unit."""
        return _in_one_form(tuple(self.units[place].monomers for place in choice))

    def faults(self, polymer: Polymer) -> list[str]:
        """Find each unit's recipe from its structure, and run that reaction from the monomers' SMILES."""
        if not (choice := self.choice_of(polymer)):
            return ["units: no recipes of the pool make them together as asked for"]
        faults = []
        for unit in (self.units[place] for place in choice):
            made = polymerise(unit.monomers)
            if not made or polymer_id(made.unit) != unit.id:
                faults.append(f"route: a unit is not the polymer of {' and '.join(unit.monomers)}")
        if min(as_composition(polymer).fractions) < LEAST_FRACTION - 1e-9:
            faults.append("fractions: a unit has less than the least")
        if obstacle := recipe_of(self.monomers_of(choice), as_composition(polymer).fractions).obstacle:
            faults.append(f"route: {obstacle.reason}")
        return faults

    def isomers(self, polymer: Polymer, limit: int, deadline: float, seed: int) -> IsomerCount:
        """A copolymer's isomers are not counted, so it is a lower bound of one."""
        return IsomerCount(1, exact=False, isomers=[])

    def _is_allowed(self, choice: Choice) -> bool:
        units = [self.units[place] for place in choice]
        return (
            len({unit.id for unit in units}) == len({frozenset(unit.monomers) for unit in units}) == self.size
            and bool(frozenset.intersection(*(unit.groups for unit in units)))
            and all(not set(needed).isdisjoint(choice) for needed in self.needed)
            and self._go_together(choice)
        )

    def _has_shares(self, choice: Choice, fractions: Sequence[float]) -> bool:
        """A ratio that has been written out and read again may have moved in its last digits."""
        return all(row[list(choice)] @ fractions >= -2 * SLACK for row in self._share_rows)

    def _go_together(self, choice: Choice) -> bool:
        """The groups of the pool leave it open whether one unit's side groups survive beside another's."""
        return not obstacle_to(self.monomers_of(choice)) and self._has_allowed_joints(choice)

    def _reluctant(self, choice: Choice) -> list[bool]:
        return reluctant_units(self.monomers_of(choice))

    def _has_allowed_joints(self, choice: Choice) -> bool:
        """A random chain has every sequence of its units, so an excluded group may span two or three of them."""
        if not self.exclude:
            return True
        units = [_head_to_tail(self.units[place]) for place in choice]
        return not any(find_groups(reduce(join, sequence), self.exclude) for sequence in _sequences(units))

    def _beyond_the_pool(self, problem: Problem) -> Remainder:
        """A copolymer's prediction is within a margin of a mean of its units' values.

        A scan bounds every one of those that is a prediction, and the others are measurements.
        """
        for name, window in problem.windows.items():
            highest = self._ceiling(problem, Objective(name, 1))
            lowest = -self._ceiling(problem, Objective(name, -1))
            if highest < window.low or lowest > window.high:
                return Remainder(-math.inf)
        return Remainder(self._ceiling(problem, problem.objective)) if problem.objective else Remainder()

    def _ceiling(self, problem: Problem, objective: Objective) -> float:
        if objective not in self._ceilings:
            assert self.all_units
            mixing = self.mixings[objective.name]
            of_units = replace(problem, windows={}, objective=objective)
            scanned = [cursor.remainder.ceiling for cursor in self.all_units.cursors(of_units, 1, 0)]
            measured = mixing.anchored_range[1] if objective.sign > 0 else -mixing.anchored_range[0]
            pooled = float((objective.sign * mixing.values).max())
            self._ceilings[objective] = max([pooled, measured, *scanned]) + mixing.margin
        return self._ceilings[objective]

    @cached_property
    def _share_rows(self) -> list[Array]:
        """A share is sum(f part) / sum(f whole), so it reaches `low` just when sum(f (part - low whole)) >= 0."""
        rows = []
        for bound in self.share_bounds:
            parts, wholes = np.array([bound.portion_of_unit(unit.monomers) for unit in self.units]).T
            rows += [(parts - bound.low * wholes) / wholes.min(), (bound.high * wholes - parts) / wholes.min()]
        return [row for row in rows if row.min() < 0]

    @cached_property
    def _ceilings(self) -> dict[Objective, float]:
        return {}

    @cached_property
    def _places(self) -> dict[tuple[str, int], list[int]]:
        places = defaultdict(list)
        for place in sorted(range(len(self.units)), key=lambda place: -self.units[place].appeal):
            unit = self.units[place]
            places[unit.id, len(unit.unit.atoms)].append(place)
        return places

    @cached_property
    def _rivals(self) -> list[list[int]]:
        """Two recipes of one polymer make no copolymer, and nor do two ways of joining the same monomers."""
        alike: dict[Hashable, list[int]] = defaultdict(list)
        for place, unit in enumerate(self.units):
            alike[unit.id].append(place)
            alike[frozenset(unit.monomers)].append(place)
        return [places for places in alike.values() if len(places) > 1]


@lru_cache(maxsize=1 << 12)
def _in_one_form(units: Units) -> Units:
    """One flask has one form of a shared building block: if a unit needs the acid chloride, the others take it too."""
    residue_of = {
        monomer: residue
        for monomers in units
        for monomer, (_, residue) in zip(monomers, block_keys(monomers), strict=True)
    }
    for form, residue in residue_of.items():
        alike = tuple(tuple(form if residue_of[own] == residue else own for own in monomers) for monomers in units)
        if alike != units and stands_in_for(alike, units):
            return alike
    return units


def _key(unit: RepeatUnit) -> tuple[str, int]:
    return polymer_id(unit), len(unit.atoms)


def _head_to_tail(unit: PoolUnit) -> RepeatUnit:
    """Units of two monomers already run the same way, from the first role to the second. A lone residue may not."""
    return unit.unit if len(unit.monomers) == 2 else facing_forwards(unit.unit)


def _sequences(units: Sequence[RepeatUnit]) -> Iterator[tuple[RepeatUnit, ...]]:
    """Repeating patterns that between them hold every run of up to three units that are not all alike."""
    for first, second in permutations(units, 2):
        yield first, first, second
    yield from permutations(units, 3)
