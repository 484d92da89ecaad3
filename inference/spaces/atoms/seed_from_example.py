"""Read a seed graph off one polymer: its rings stay, and its chains become flexible paths."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from polyseek.chem.descriptors.counting import Counts, count_descriptors
from polyseek.chem.descriptors.environments import Environment, aromatic_bonds, environments
from polyseek.chem.descriptors.fringe import FringeTree, split_layers
from polyseek.chem.graph import topology
from polyseek.chem.graph.canonical import block_codes, chain_key
from polyseek.chem.graph.forms import shortest_repeat, single_bond_cuts
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.inference.spec.model import NONE, Bounds, SeedEdge, SeedVertex

PATH_SLACK = 2
SIDE_CHAIN_SLACK = 3
# With more ring atoms than two benzenes have, only positions that are substituted already may change.
FREELY_SUBSTITUTED = 12


@dataclass(frozen=True)
class Example:
    """A polymer to derive a space from. The interior atoms in `pinned` stay as they are."""

    name: str
    unit: RepeatUnit
    rho: int
    pinned: frozenset[int] = frozenset()

    @classmethod
    def of(cls, name: str, unit: RepeatUnit, rho: int) -> "Example | None":
        """Its shortest unit with two backbone atoms, cut at a single bond; None if the backbone has none."""
        unit = shortest_repeat(unit)
        head, tail, _ = unit.connecting_bond
        cuts = single_bond_cuts(unit.repeated(2) if head == tail else unit)
        return cls(name, cuts[0], rho) if cuts else None

    @cached_property
    def trees(self) -> dict[int, FringeTree]:
        return split_layers(self.unit, self.rho)

    @cached_property
    def aromatic(self) -> set[int]:
        return aromatic_bonds(self.unit)

    @cached_property
    def environments(self) -> set[Environment]:
        return set(environments(self.unit, self.trees, self.aromatic).values())

    @cached_property
    def counts(self) -> Counts:
        return count_descriptors(self.unit, self.rho)

    def root_of(self, atom: int) -> int:
        """The interior atom whose fringe tree holds this atom."""
        return next(near for near in topology.reach(self.unit.neighbours, atom) if near in self.trees)


class SeedGraph:
    """The seed graph of an example. The interior atoms in `pinned`, and the bonds between them, stay."""

    def __init__(self, example: Example, pinned: Collection[int] = ()) -> None:
        self._example, unit = example, example.unit
        self._around = {atom: [p for p in unit.neighbours[atom] if p[0] in example.trees] for atom in example.trees}
        self._pinned = set(pinned)
        self._ring_atoms = {atom for bond in unit.ring_bonds for atom in unit.edges[bond]}
        self._chains = self._side_chains()
        hanging = {atom for chain in self._chains.values() for atom in chain}
        self._core = {
            a: [p for p in pairs if p[0] not in hanging] for a, pairs in self._around.items() if a not in hanging
        }
        self._numbers = {atom: number for number, atom in enumerate(self._choose_vertices())}
        self._paths = self._trace_paths()
        self.vertices = tuple(map(self._vertex, self._numbers))
        self.edges = tuple(self._edge(atoms, bonds) for atoms, bonds in self._paths)

    @property
    def fixed_atoms(self) -> frozenset[int]:
        """The example's atoms that no polymer of the seed graph changes."""
        return frozenset(atom for atom, vertex in zip(self._numbers, self.vertices, strict=True) if vertex.trees)

    def key(self) -> str:
        """Equal for examples with the same rings, joined by paths of like length and make-up."""
        symbols = [atom.symbol for atom in self._example.unit.atoms]

        def sketch(atoms: list[int]) -> str:
            return f"{''.join(sorted({symbols[atom] for atom in atoms}))}{(len(atoms) + 2) // 3}"

        labels = [symbols[atom] + sketch(self._chains.get(atom, [])) for atom in self._numbers]
        edges: list[topology.Edge] = []
        for edge, (atoms, _) in zip(self.edges, self._paths, strict=True):
            edges += [(edge.ends[0], len(labels)), (len(labels), edge.ends[1])]
            labels.append(f"{sketch(atoms[1:-1])}{edge.aromatic:d}")
        first_link = 2 * next(index for index, edge in enumerate(self.edges) if edge.link)
        return chain_key(block_codes(labels, edges, topology.backbone_edges(len(labels), edges, first_link)))

    def _side_chains(self) -> dict[int, list[int]]:
        """Give each atom its longest unbranched dead end as a side chain. Any others become seed edges."""
        chains: dict[int, list[int]] = {}
        for tip in (atom for atom, pairs in self._around.items() if len(pairs) == 1 and atom not in self._pinned):
            chain, here = [tip], self._around[tip][0][0]
            while len(self._around[here]) == 2 and here not in self._pinned:
                chain.append(here)
                here = next(other for other, _ in self._around[here] if other != chain[-2])
            chains[here] = max(chains.get(here, []), chain, key=len)
        return chains

    def _choose_vertices(self) -> list[int]:
        unit = self._example.unit
        chosen = self._ring_atoms | self._pinned | {atom for atom, pairs in self._core.items() if len(pairs) != 2}
        backbone = list(dict.fromkeys(atom for link in unit.link_edges[::-1] for atom in unit.edges[link]))
        # A backbone needs two vertices, since a seed edge cannot be a loop.
        for atom in backbone:
            if len(chosen.intersection(backbone)) < 2:
                chosen.add(atom)
        return sorted(chosen)

    def _trace_paths(self) -> list[tuple[list[int], list[int]]]:
        paths, used = [], set()
        for start in self._numbers:
            for here, bond in self._core[start]:
                atoms, bonds = [start, here], [bond]
                while atoms[-1] not in self._numbers:
                    here, bond = next(pair for pair in self._core[atoms[-1]] if pair[1] != bonds[-1])
                    atoms.append(here)
                    bonds.append(bond)
                if bonds[0] not in used:
                    used.update(bonds)
                    paths.append((atoms, bonds))
        return paths

    def _vertex(self, atom: int) -> SeedVertex:
        tree, chain = self._example.trees[atom], self._chains.get(atom, [])
        name = str(self._numbers[atom] + 1)
        in_ring = atom in self._ring_atoms
        bare = not tree.branches and not chain
        crowded = bare and (len(self._ring_atoms) > FREELY_SUBSTITUTED or not tree.hydrogens)
        if atom in self._pinned or (in_ring and (crowded or any(order > 1 for order, _ in tree.branches))):
            return SeedVertex(name, None, frozenset([tree]), *self._chain_rules([chain] if chain else [], 0))
        # A new side chain may only replace a side group, or grow on an atom outside a ring.
        rules = self._chain_rules([chain] if chain else [], int(not chain and not (in_ring and bare)))
        return SeedVertex(name, frozenset([tree.element]) if in_ring else None, None, *rules)

    def _edge(self, atoms: list[int], bonds: list[int]) -> SeedEdge:
        unit = self._example.unit
        ends = (self._numbers[atoms[0]], self._numbers[atoms[-1]])
        name, link = f"{ends[0] + 1}-{ends[1] + 1}", bonds[0] in unit.link_edges
        vinyl = link and len(unit.link_edges) == 2 and self._ring_atoms.isdisjoint(atoms)
        if bonds[0] in unit.ring_bonds or (len(bonds) == 1 and (vinyl or self._pinned.issuperset(atoms))):
            edge = SeedEdge(name, ends, link=link, aromatic=bonds[0] in self._example.aromatic)
            return edge.with_order(unit.bonds[bonds[0]].order)
        length = Bounds(max(len(bonds) - PATH_SLACK, 1), len(bonds) + PATH_SLACK)
        chains = [self._chains[atom] for atom in atoms[1:-1] if atom in self._chains]
        return SeedEdge(name, ends, length, link, False, *self._chain_rules(chains, 0))

    @staticmethod
    def _chain_rules(chains: list[list[int]], more: int) -> tuple[Bounds, Bounds]:
        if not chains and not more:
            return NONE, Bounds()
        return Bounds(0, len(chains) + more), Bounds(0, max(map(len, chains), default=0) + SIDE_CHAIN_SLACK)
