"""The structural half of the independent check: find the seed graph in a polymer's interior."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from polyseek.chem.descriptors.fringe import FringeTree
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.inference.spec.model import SeedEdge, SeedVertex, Specification

MOST_FAULTS_NAMED = 3
_EXPLANATION_STEPS = 100_000


def seed_faults(
    unit: RepeatUnit,
    trees: dict[int, FringeTree],
    aromatic: set[int] | None,
    spec: Specification,
    explain: bool,
) -> list[str]:
    """Nothing if the seed graph fits; otherwise the rules broken by the fit that breaks fewest."""
    for tolerated in range(MOST_FAULTS_NAMED + 1 if explain else 1):
        if (faults := _Embedder(unit, trees, aromatic, spec, tolerated).run()) is not None:
            return list(faults)
    return ["seed graph: the polymer's interior is not the seed graph with its paths and side chains"]


class _Fit(NamedTuple):
    """A partial fit: the atom of each placed seed vertex, and everything used so far."""

    places: dict[int, int]
    atoms: frozenset[int]
    bonds: frozenset[int] = frozenset()
    faults: tuple[str, ...] = ()

    def with_atoms(self, atoms: list[int]) -> "_Fit":
        return self._replace(atoms=self.atoms.union(atoms)) if atoms else self


class _Step(NamedTuple):
    """The seed edge to lay next, those that then remain, and the vertices whose last edge it is."""

    edge: SeedEdge
    remaining: tuple[int, ...]
    finished: list[int]


class _Embedder:
    def __init__(
        self,
        unit: RepeatUnit,
        trees: dict[int, FringeTree],
        aromatic: set[int] | None,
        spec: Specification,
        tolerated: int,
    ) -> None:
        self._unit, self._trees, self._aromatic, self._spec = unit, trees, aromatic, spec
        self._tolerated = tolerated
        self._steps = 0
        self._around = {atom: [pair for pair in unit.neighbours[atom] if pair[0] in trees] for atom in trees}
        self._links = set(unit.link_edges)
        ends = Counter(end for edge in spec.edges for end in set(edge.ends))
        self._degrees = [ends[vertex] for vertex in range(len(spec.vertices))]
        self._next_steps: dict[tuple[tuple[int, ...], frozenset[int]], _Step | None] = {}

    def run(self) -> tuple[str, ...] | None:
        root = max(range(len(self._degrees)), key=self._degrees.__getitem__)
        starts = (self._place(_Fit({}, frozenset()), root, atom) for atom in self._trees)
        stack = [(iter([fit for fit in starts if fit]), tuple(range(len(self._spec.edges))))]
        while stack and not (self._tolerated and self._steps > _EXPLANATION_STEPS):
            fits, remaining = stack[-1]
            if (fit := next(fits, None)) is None:
                stack.pop()
            elif remaining:
                if step := self._next_step(fit, remaining):
                    stack.append((self._close(self._lay(fit, step.edge), step.finished), step.remaining))
            elif len(fit.places) == len(self._degrees) and len(fit.atoms) == len(self._trees):
                return fit.faults
        return None

    def _next_step(self, fit: _Fit, remaining: tuple[int, ...]) -> _Step | None:
        """An edge that closes a ring goes first, and then a short one. The choice does not depend on the atoms."""
        key, edges = (remaining, frozenset(fit.places)), self._spec.edges
        if key not in self._next_steps:
            placed = {index: sum(end in fit.places for end in edges[index].ends) for index in remaining}
            chosen = min(remaining, key=lambda index: (-placed[index], edges[index].length.high))
            rest = tuple(index for index in remaining if index != chosen)
            unfinished = {end for index in rest for end in edges[index].ends}
            finished = [end for end in edges[chosen].ends if end not in unfinished]
            self._next_steps[key] = _Step(edges[chosen], rest, finished) if placed[chosen] else None
        return self._next_steps[key]

    def _with(self, fit: _Fit, faults: list[str]) -> _Fit | None:
        if len(fit.faults) + len(faults) > self._tolerated:
            return None
        return fit._replace(faults=(*fit.faults, *faults)) if faults else fit

    def _place(self, fit: _Fit, index: int, atom: int) -> _Fit | None:
        vertex, tree = self._spec.vertices[index], self._trees[atom]
        if len(self._around[atom]) > self._degrees[index] + 1:
            return None
        faults = []
        if vertex.elements is not None and tree.element not in vertex.elements:
            faults.append(f"vertex {vertex.name}, elements: {tree.element} is not listed")
        if vertex.trees is not None and tree not in vertex.trees:
            faults.append(f"vertex {vertex.name}, fringe_trees: {tree} is not listed")
        if len(fit.faults) + len(faults) > self._tolerated:
            return None
        return _Fit({**fit.places, index: atom}, fit.atoms | {atom}, fit.bonds, (*fit.faults, *faults))

    def _lay(self, fit: _Fit, edge: SeedEdge) -> Iterator[_Fit]:
        """Every way to run a seed edge from its placed end."""
        source, target = edge.ends if edge.ends[0] in fit.places else edge.ends[::-1]
        if edge.length.low == 0 and (skipped := self._with(fit, self._edge_faults(edge, [], []))):
            yield skipped
        longest = len(self._trees) if len(fit.faults) < self._tolerated else edge.length.high
        paths: list[tuple[list[int], list[int]]] = [([fit.places[source]], [])] if longest else []
        while paths:
            atoms, bonds = paths.pop()
            self._steps += 1
            for atom, bond in self._around[atoms[-1]]:
                if bond in fit.bonds or bond in bonds or (edge.link and bond not in self._links):
                    continue
                free = atom not in fit.atoms and atom not in atoms
                if free and len(bonds) + 1 < longest and len(self._around[atom]) <= 3:
                    paths.append(([*atoms, atom], [*bonds, bond]))
                arrived = fit if fit.places.get(target) == atom else None
                if free and target not in fit.places:
                    arrived = self._place(fit, target, atom)
                if arrived and (laid := self._accept(arrived, edge, atoms[1:], [*bonds, bond])):
                    yield laid

    def _accept(self, fit: _Fit, edge: SeedEdge, inner: list[int], bonds: list[int]) -> _Fit | None:
        fit = _Fit(fit.places, fit.atoms.union(inner), fit.bonds.union(bonds), fit.faults)
        chains = [self._side_chain(fit, atom) for atom in inner]
        if None in chains:
            return None
        hanging = [chain for chain in chains if chain]
        added = [atom for chain in hanging for atom in chain]
        faults = self._edge_faults(edge, bonds, hanging) + self._tree_faults([*inner, *added])
        return self._with(fit.with_atoms(added), faults)

    def _close(self, fits: Iterator[_Fit], finished: list[int]) -> Iterator[_Fit]:
        """What is left at a vertex after its last edge must be its side chain."""
        for fit in fits:
            closed: _Fit | None = fit
            for index in finished:
                closed = closed and self._close_vertex(closed, index)
            if closed:
                yield closed

    def _close_vertex(self, fit: _Fit, index: int) -> _Fit | None:
        if index not in fit.places or (chain := self._side_chain(fit, fit.places[index])) is None:
            return None
        vertex = self._spec.vertices[index]
        faults = _chain_faults(f"vertex {vertex.name}", vertex, [chain] if chain else []) + self._tree_faults(chain)
        return self._with(fit.with_atoms(chain), faults)

    def _side_chain(self, fit: _Fit, root: int) -> list[int] | None:
        """The unbranched dead-end path on an atom's unused bond, or None if something else is there."""
        chain: list[int] = []
        onward = [pair for pair in self._around[root] if pair[1] not in fit.bonds]
        while len(onward) == 1 and onward[0][0] not in fit.atoms:
            atom, arrived_by = onward[0]
            chain.append(atom)
            onward = [pair for pair in self._around[atom] if pair[1] != arrived_by]
        return None if onward else chain

    def _edge_faults(self, edge: SeedEdge, bonds: list[int], chains: list[list[int]]) -> list[str]:
        place, orders = f"edge {edge.name}", [self._unit.bonds[bond].order for bond in bonds]
        measured = {"length": len(bonds), "double_bonds": orders.count(2), "triple_bonds": orders.count(3)}
        faults = _outside(place, edge, measured) + _chain_faults(place, edge, chains)
        if self._aromatic is not None and any((bond in self._aromatic) != edge.aromatic for bond in bonds):
            faults.append(f"{place}: it must {'be' if edge.aromatic else 'not be'} aromatic")
        return faults

    def _tree_faults(self, atoms: list[int]) -> list[str]:
        listed = self._spec.path_trees
        trees = [self._trees[atom] for atom in atoms]
        return [f"path_trees: {tree} is not listed" for tree in trees if listed is not None and tree not in listed]


def _chain_faults(place: str, owner: SeedVertex | SeedEdge, chains: list[list[int]]) -> list[str]:
    longest = max(map(len, chains), default=0)
    return _outside(place, owner, {"side_chains": len(chains), "side_chain_length": longest})


def _outside(place: str, owner: SeedVertex | SeedEdge, measured: dict[str, int]) -> list[str]:
    return [
        f"{place}, {field}: the polymer has {value}; the specification allows {getattr(owner, field)}"
        for field, value in measured.items()
        if not getattr(owner, field).holds(value)
    ]
