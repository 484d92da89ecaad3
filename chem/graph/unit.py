"""The repeat unit in monomer form: a small multigraph of heavy atoms."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cache, cached_property, lru_cache
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from polyseek.chem.graph import topology

if TYPE_CHECKING:
    from rdkit import Chem

    from polyseek.chem.descriptors.counting import Counts

MAX_ATOMS = 1000
BOND_SIGNS = {1: "-", 2: "=", 3: "#"}


class Architecture(StrEnum):
    LINEAR = "linear"
    LADDER = "ladder"
    BRANCHED = "branched"


class Element(NamedTuple):
    """An element in one valence state, such as S2 or S6. Valence is the bond-order sum minus the charge."""

    symbol: str
    valence: int

    def __str__(self) -> str:
        return f"{self.symbol}{self.valence}"


HYDROGEN = Element("H", 1)


class Atom(NamedTuple):
    """A heavy atom with its hydrogens."""

    symbol: str
    hydrogens: int = 0
    charge: int = 0


class Bond(NamedTuple):
    """A bond between two atom indices, with its order in one Kekulé form."""

    first: int
    second: int
    order: int = 1


# Few different ones occur, and to look one up is several times quicker than to make it.
shared_atom, shared_bond, shared_element = cache(Atom), lru_cache(maxsize=1 << 16)(Bond), cache(Element)


def hill_formula(atoms: Sequence[Atom]) -> str:
    counts = Counter(atom.symbol for atom in atoms)
    counts["H"] = sum(atom.hydrogens for atom in atoms)
    leading = ["C", "H"] if counts["C"] else []
    symbols = leading + sorted(set(counts) - set(leading))
    return "".join(f"{s}{counts[s] if counts[s] > 1 else ''}" for s in symbols if counts[s])


@dataclass(frozen=True)
class RepeatUnit:
    """A repeat unit whose two open ends are joined into the connecting bond, the last of `bonds`.

    The connecting bond may repeat another bond (vinyl polymers) or be a loop (`*C*`).
    """

    atoms: tuple[Atom, ...]
    bonds: tuple[Bond, ...]

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[type["RepeatUnit"], tuple[object, ...]]:
        """What was worked out stays behind. The hash of a text differs from process to process."""
        return RepeatUnit, (self.atoms, self.bonds)

    @property
    def connecting_bond(self) -> Bond:
        return self.bonds[-1]

    @cached_property
    def edges(self) -> list[topology.Edge]:
        return [(first, second) for first, second, _ in self.bonds]

    @cached_property
    def neighbours(self) -> topology.Adjacency:
        return topology.adjacency(len(self.atoms), self.edges)

    @cached_property
    def link_edges(self) -> list[int]:
        """The backbone's bonds outside rings, in chain order, ending with the connecting bond."""
        return self._acyclic_bonds[0]

    @property
    def side_bonds(self) -> set[int]:
        """The bonds of side groups that lie in no ring."""
        return self._acyclic_bonds[1]

    @cached_property
    def ring_bonds(self) -> set[int]:
        """The bonds that lie in a ring of the polymer itself."""
        return set(range(len(self.bonds))).difference(self.side_bonds, self.link_edges)

    @cached_property
    def ring_systems(self) -> list[list[int]]:
        """The atoms of each set of rings that share atoms."""
        acyclic = self.side_bonds.union(self.link_edges)
        systems: list[list[int]] = []
        placed: set[int] = set()
        for bond in sorted(self.ring_bonds):
            if (atom := self.edges[bond][0]) not in placed:
                systems.append(list(topology.reach(self.neighbours, atom, acyclic)))
                placed.update(systems[-1])
        return systems

    @cached_property
    def backbone_atoms(self) -> set[int]:
        """The atoms that touch a link-edge, or lie in a ring system that does."""
        linked = {atom for link in self.link_edges for atom in self.edges[link]}
        return linked.union(*(system for system in self.ring_systems if not linked.isdisjoint(system)))

    @cached_property
    def elements(self) -> list[Element]:
        valences = [atom.hydrogens - atom.charge for atom in self.atoms]
        for first, second, order in self.bonds:
            valences[first] += order
            valences[second] += order
        return [shared_element(atom.symbol, valence) for atom, valence in zip(self.atoms, valences, strict=True)]

    @property
    def formula(self) -> str:
        return hill_formula(self.atoms)

    # What follows makes it a `Polymer`. The modules that do the work build on this one.
    kind: ClassVar[str] = "a repeat unit"
    architecture: ClassVar[Architecture] = Architecture.LINEAR
    mixed_units: ClassVar[tuple[()]] = ()

    @property
    def id(self) -> str:
        from polyseek.chem.graph.identity import polymer_id

        return polymer_id(self)

    @property
    def heavy_atoms(self) -> int:
        return len(self.atoms)

    @property
    def plain_unit(self) -> "RepeatUnit":
        return self

    def descriptors(self, rho: int) -> "Counts":
        from polyseek.chem.descriptors.counting import count_descriptors

        return count_descriptors(self, rho)

    def features(self) -> Counter[str]:
        from polyseek.chem.descriptors.features import count_features

        return count_features(self)

    def physical_sums(self) -> dict[str, float]:
        from polyseek.chem.descriptors.physics import physical_sums

        return physical_sums(self)

    def softened(self) -> "RepeatUnit":
        return self

    def pieces(self, flanked: bool = False) -> list["Chem.Mol"]:
        from polyseek.chem.graph.mols import to_mol

        return [to_mol(self.repeated(3) if flanked else self)]

    def written(self, aromatic: bool) -> str:
        from polyseek.chem.graph.mols import write_unit

        return write_unit(self, aromatic)

    def cut_at(self, link_edge: int) -> "RepeatUnit":
        """The same monomer form with another link-edge as its connecting bond."""
        rest = self.bonds[:link_edge] + self.bonds[link_edge + 1 :]
        return RepeatUnit(self.atoms, (*rest, self.bonds[link_edge]))

    def repeated(self, times: int) -> "RepeatUnit":
        """The unit written `times` times in a row. Copy k holds atoms k*n to (k+1)*n - 1."""
        size = len(self.atoms)
        head, tail, order = self.connecting_bond
        shifts = [copy * size for copy in range(times)]
        inner = [shared_bond(a + shift, b + shift, m) for shift in shifts for a, b, m in self.bonds[:-1]]
        joints = [Bond(head + (shift + size) % (size * times), tail + shift, order) for shift in shifts]
        return RepeatUnit(self.atoms * times, (*inner, *joints))

    @cached_property
    def _acyclic_bonds(self) -> tuple[list[int], set[int]]:
        return topology.backbone_and_sides(self.neighbours, self.edges, len(self.bonds) - 1)

    @cached_property
    def _hash(self) -> int:
        return hash((self.atoms, self.bonds))
