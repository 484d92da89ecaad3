"""A ladder polymer as one repeat unit with four open ends."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from rdkit import Chem

from polyseek.chem.descriptors.counting import Amounts, count_descriptors
from polyseek.chem.descriptors.physics import physical_sums
from polyseek.chem.graph.identity import atom_labels
from polyseek.chem.graph.mols import open_mol, perceived
from polyseek.chem.graph.unit import Architecture, Atom, Bond, RepeatUnit, hill_formula
from polyseek.chem.ladders.counts import ClosedLadder, closed_forms, ladder_features, mean_of
from polyseek.chem.ladders.strands import Strands, find_strands, ladder_id


@dataclass(frozen=True)
class Ladder:
    """The last two `bonds` lead from this unit to the next. It keeps the cut that it was given."""

    atoms: tuple[Atom, ...]
    bonds: tuple[Bond, ...]

    kind: ClassVar[str] = "a ladder polymer"
    architecture: ClassVar[Architecture] = Architecture.LADDER
    plain_unit: ClassVar[None] = None
    mixed_units: ClassVar[tuple[()]] = ()

    def __reduce__(self) -> tuple[type["Ladder"], tuple[object, ...]]:
        """What was worked out stays behind."""
        return Ladder, (self.atoms, self.bonds)

    @cached_property
    def id(self) -> str:
        """It ignores atom order, Kekulé form, cut, direction, doubling, and which end meets which."""
        unit = RepeatUnit(self.atoms, self.bonds)
        return ladder_id(atom_labels(unit), unit.edges, self.strands.rings)

    @cached_property
    def strands(self) -> Strands:
        return find_strands(len(self.atoms), [(first, second) for first, second, _ in self.bonds])

    @property
    def formula(self) -> str:
        return hill_formula(self.atoms)

    @property
    def heavy_atoms(self) -> int:
        return len(self.atoms)

    def descriptors(self, rho: int) -> Amounts:
        return mean_of(count_descriptors(form, rho) for form in self._forms)

    def features(self) -> dict[str, float]:
        return self._features

    def physical_sums(self) -> dict[str, float]:
        """Each ring along the chain stands for a link-edge that does not turn."""
        sums = mean_of(map(physical_sums, self._forms))
        return sums | {"link-edges": (len(self.strands.links) + len(self.strands.rings)) / len(self.atoms)}

    def softened(self) -> "Ladder":
        return self

    def pieces(self, flanked: bool = False) -> list[Chem.Mol]:
        """The four `*` come last."""
        unit = self.repeated(3) if flanked else self
        return [perceived(open_mol(RepeatUnit(unit.atoms, unit.bonds), cuts=2))]

    def written(self, aromatic: bool) -> str:
        mol = self.pieces()[0] if aromatic else open_mol(RepeatUnit(self.atoms, self.bonds), cuts=2)
        return str(Chem.MolToSmiles(mol))

    def repeated(self, times: int) -> "Ladder":
        """The unit written `times` times in a row."""
        size = len(self.atoms)
        shifts = [copy * size for copy in range(times)]
        inner = [Bond(a + shift, b + shift, order) for shift in shifts for a, b, order in self.bonds[:-2]]
        joints = [
            Bond(a + s, b + (s + size) % (size * times), order) for s in shifts for a, b, order in self.bonds[-2:]
        ]
        return Ladder(self.atoms * times, (*inner, *joints))

    def joinings(self) -> list["Ladder"]:
        """Itself, and the chain in which its ends meet the other way round, if their bonds allow that."""
        one, other = self.bonds[-2:]
        crossed = (*self.bonds[:-2], one._replace(second=other.second), other._replace(second=one.second))
        return [self, Ladder(self.atoms, crossed)] if one.order == other.order else [self]

    @cached_property
    def _forms(self) -> list[ClosedLadder]:
        return closed_forms(self.atoms, self.bonds, self.strands)

    @cached_property
    def _features(self) -> dict[str, float]:
        return ladder_features(self._forms)
