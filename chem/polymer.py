"""What every kind of polymer provides, so that storage, models and answers need not know which they have."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Protocol

from rdkit import Chem

from polyseek.chem.descriptors.counting import Amounts
from polyseek.chem.graph.unit import Architecture, RepeatUnit

if TYPE_CHECKING:
    from polyseek.chem.copolymers.composition import Component


class Polymer(Protocol):
    """It is immutable. All counts are those expected of its average unit, which has `heavy_atoms`."""

    def __hash__(self) -> int: ...

    @property
    def id(self) -> str:
        """The same for all ways to write it."""

    @property
    def kind(self) -> str:
        """What to call it in a message, such as "a copolymer"."""

    @property
    def architecture(self) -> Architecture:
        """Only a linear polymer can be taken apart by `as_composition`."""

    @property
    def formula(self) -> str: ...

    @property
    def heavy_atoms(self) -> float: ...

    @property
    def plain_unit(self) -> RepeatUnit | None:
        """Itself, if it is one connected linear unit. Only such a one has isomers, or is built by the MILP."""

    @property
    def mixed_units(self) -> Sequence[tuple["Component", float]]:
        """The units of a linear copolymer with their mole fractions, which a mixing rule takes. Others have none."""

    def descriptors(self, rho: int) -> Amounts:
        """What the Lasso counts."""

    def features(self) -> Mapping[str, float]:
        """The finer counts of the refinement."""

    def physical_sums(self) -> Mapping[str, float]:
        """The sums behind the physical descriptors, on any one scale."""

    def softened(self) -> "Polymer":
        """The polymer whose counts the refinement takes the roots of, in which a trace of anything is smaller still."""

    def pieces(self, flanked: bool = False) -> Sequence[Chem.Mol]:
        """Its parts as sanitised molecules, to draw and compare. If `flanked`, no group in them is split by a cut."""

    def written(self, aromatic: bool) -> str:
        """One line that `parse_polymer` reads back."""
