"""Small random changes to a polymer, made with the fringe trees and environments of one specification."""

import random
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from polyseek.chem.descriptors.environments import AtomType, BondedAtom, Environment, aromatic_bonds, environments
from polyseek.chem.descriptors.fringe import FringeTree, split_layers
from polyseek.chem.graph.unit import Bond, RepeatUnit
from polyseek.inference.spec.model import Specification
from polyseek.inference.spec.parts import assemble


@dataclass(frozen=True)
class Interior:
    """A polymer as its interior: a fringe tree for each atom, and the bonds. The last bond is the cut.

    Edits leave ring bonds alone, so `rings` and `aromatic` name them by their two atoms. They leave the atoms
    alone too that are known to be `fixed`.
    """

    trees: dict[int, FringeTree]
    bonds: tuple[Bond, ...]
    rings: frozenset[Bond]
    aromatic: frozenset[Bond]
    fixed: frozenset[int]

    @classmethod
    def of(cls, unit: RepeatUnit, rho: int, fixed: frozenset[int] = frozenset()) -> "Interior":
        trees = split_layers(unit, rho)
        bonds = tuple(bond for bond in unit.bonds if bond.first in trees and bond.second in trees)
        rings = frozenset(unit.bonds[index] for index in unit.ring_bonds)
        aromatic = frozenset(unit.bonds[index] for index in aromatic_bonds(unit))
        return cls(trees, bonds, rings, aromatic, fixed)

    @cached_property
    def unit(self) -> RepeatUnit:
        place = {atom: index for index, atom in enumerate(self.trees)}
        bonds = [Bond(place[first], place[second], order) for first, second, order in self.bonds]
        return assemble(list(self.trees.values()), bonds, len(bonds) - 1)

    @cached_property
    def environments(self) -> dict[int, Environment]:
        """They take the rings to be as aromatic as before the edits."""
        aromatic = {index for index, bond in enumerate(self.bonds[:-1]) if bond in self.aromatic}
        found = environments(self.unit, dict(enumerate(self.trees.values())), aromatic)
        return dict(zip(self.trees, found.values(), strict=True))

    def with_parts(self, trees: dict[int, FringeTree], bonds: Sequence[Bond]) -> "Interior":
        return Interior(trees, tuple(bonds), self.rings, self.aromatic, self.fixed)


class Editor:
    """Proposes edits that are likely to stay in the specification. Only the check can say that they do."""

    def __init__(self, spec: Specification, rng: random.Random) -> None:
        self._spec, self._rng = spec, rng
        self._by_valence: dict[int, list[FringeTree]] = defaultdict(list)
        self._by_neighbours: dict[tuple[BondedAtom, ...], list[FringeTree]] = defaultdict(list)
        for tree in spec.trees:
            self._by_valence[tree.free_valence].append(tree)
        for environment in sorted(spec.environments or ()):
            self._by_neighbours[environment.neighbours].append(environment.tree)

    def edit(self, interior: Interior) -> Interior | None:
        """One or two random edits. None if they lead to an environment that is not listed."""
        edited: Interior | None = interior
        for _ in range(self._rng.choice((1, 1, 2))):
            change = self._rng.choice((self._replace_group, self._replace_group, self._insert, self._remove))
            edited = edited and change(edited)
        listed = self._spec.environments
        if edited is None or not (listed is None or listed.issuperset(edited.environments.values())):
            return None
        return edited

    def _replace_group(self, interior: Interior) -> Interior | None:
        if not (free := [atom for atom in interior.trees if atom not in interior.fixed]):
            return None
        atom = self._rng.choice(free)
        present, neighbours = interior.trees[atom], interior.environments[atom].neighbours
        others = [tree for tree in self._trees_for(present.free_valence, neighbours) if tree != present]
        if not others:
            return None
        return interior.with_parts({**interior.trees, atom: self._rng.choice(others)}, interior.bonds)

    def _insert(self, interior: Interior) -> Interior | None:
        if not (open_bonds := _open_single_bonds(interior)):
            return None
        place = self._rng.choice(open_bonds)
        first, second, _ = interior.bonds[place]
        ends: list[AtomType] = [interior.environments[atom].centre for atom in (first, second)]
        if not (trees := self._trees_for(2, tuple(sorted(BondedAtom("-", end) for end in ends)))):
            return None
        new, bonds = max(interior.trees) + 1, list(interior.bonds)
        bonds[place : place + 1] = [Bond(first, new), Bond(new, second)]
        return interior.with_parts({**interior.trees, new: self._rng.choice(trees)}, bonds)

    def _remove(self, interior: Interior) -> Interior | None:
        if not (open_bonds := _open_single_bonds(interior)):
            return None
        atom = self._rng.choice(interior.bonds[self._rng.choice(open_bonds)][:2])
        places = [place for place, bond in enumerate(interior.bonds) if atom in bond[:2]]
        if atom in interior.fixed or len(places) != 2 or not set(places) <= set(open_bonds):
            return None
        first, second = (sum(interior.bonds[place][:2]) - atom for place in places)
        bonds = list(interior.bonds)
        bonds[places[1]] = Bond(first, second)
        del bonds[places[0]]
        if len({frozenset(bond[:2]) for bond in bonds[:-1]}) < len(bonds) - 1 or first == second:
            return None
        return interior.with_parts({other: tree for other, tree in interior.trees.items() if other != atom}, bonds)

    def _trees_for(self, valence: int, neighbours: tuple[BondedAtom, ...]) -> list[FringeTree]:
        if self._spec.environments is None:
            return self._by_valence[valence]
        return [tree for tree in self._by_neighbours[neighbours] if tree.free_valence == valence]


def _open_single_bonds(interior: Interior) -> list[int]:
    """The places of the single bonds outside rings, the cut among them, that have an end which may change."""
    *others, _ = interior.bonds
    places = [place for place, bond in enumerate(others) if bond.order == 1 and bond not in interior.rings]
    return [place for place in [*places, len(others)] if not interior.fixed.issuperset(interior.bonds[place][:2])]
