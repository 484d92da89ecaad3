"""Derive specifications from known polymers, so that designs stay inside known chemistry."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.environments import Environment
from polyseek.chem.descriptors.keys import Descriptor, Kind
from polyseek.chem.graph.unit import Element, RepeatUnit
from polyseek.chem.patterns import find_groups, required_symbols
from polyseek.inference.spaces.atoms.edits import Interior
from polyseek.inference.spaces.atoms.seed_from_example import Example, SeedGraph
from polyseek.inference.spec.model import ANY, Bounds, Specification

COMMON_ENVIRONMENTS = 160
_LISTED = (Kind.FRINGE, Kind.EDGE, Kind.LINK_EDGE)
_ONLY_LIMITED = (Kind.LEAF, Kind.INTERIOR_ELEMENT, Kind.EXTERIOR_ELEMENT)


@dataclass(frozen=True)
class StructureOptions:
    """The plain options: element symbols, a range of heavy atoms, and SMARTS to require or exclude."""

    elements: Collection[str] | None = None
    atoms: Bounds = ANY
    require: Sequence[str] = ()
    exclude: Sequence[str] = ()

    def admits(self, unit: RepeatUnit) -> bool:
        """Whether a polymer meets all the options."""
        if self.elements is not None and not {atom.symbol for atom in unit.atoms} <= set(self.elements):
            return False
        groups = find_groups(unit, [*self.require, *self.exclude])
        return (
            self.atoms.holds(len(unit.atoms))
            and groups.keys() >= set(self.require)
            and groups.keys().isdisjoint(self.exclude)
        )

    def tolerates(self, unit: RepeatUnit) -> bool:
        """Whether it has no element or group that is ruled out."""
        symbols = {atom.symbol for atom in unit.atoms}
        listed = self.elements is None or symbols <= set(self.elements)
        return listed and not find_groups(unit, self.exclude)

    def is_met_by(self, example: Example) -> bool:
        return len(find_groups(example.unit, self.require)) == len(set(self.require))

    def required_atoms(self, example: Example) -> set[int]:
        """The interior atoms that hold the example's required groups."""
        return {example.root_of(atom) for atoms in find_groups(example.unit, self.require).values() for atom in atoms}

    def narrow(self, spec: Specification) -> Specification:
        spec = spec.limited(keys.HEAVY_ATOMS, self.atoms)
        spec = spec if self.elements is None else spec.only_elements(self.elements)
        for symbol in {symbol for smarts in self.require for symbol in required_symbols(smarts)}:
            # With no valence state in the specification, the limit rightly leaves it empty.
            states = [element for element in spec.elements if element.symbol == symbol] or [Element(symbol, 0)]
            if len(states) == 1:
                spec = spec.limited(Descriptor(Kind.ELEMENT, states[0]), Bounds(1))
        return spec


class Derived(NamedTuple):
    """A specification and the polymer that it was derived from."""

    spec: Specification
    example: Interior


def common_environments(polymers: Iterable[Collection[Environment]]) -> set[Environment]:
    """The environments that the most polymers share."""
    shared = Counter(environment for own in polymers for environment in own)
    return set(sorted(shared, key=lambda environment: (-shared[environment], environment))[:COMMON_ENVIRONMENTS])


def derive_spaces(
    examples: Iterable[Example],
    common: set[Environment],
    largest: Mapping[Descriptor, int],
    options: StructureOptions,
    selective: bool,
    group_source: Example | None,
) -> Iterator[Derived]:
    """One specification for each example, which it contains unless `options` rules the example out.

    `largest` is the most that the models have seen of each count. If `selective`, it skips the
    examples whose seed graph is like an earlier one or leaves no room for `options`.
    An example that lacks a required group must take the fringe trees and environments it has in `group_source`.
    """
    taken: set[str] = set()
    for example in examples:
        seed = SeedGraph(example, options.required_atoms(example) | example.pinned)
        if selective and (key := seed.key()) in taken:
            continue
        if group_source and not options.is_met_by(example):
            spec = _space(example, seed, common | group_source.environments, largest, options)
            for atom in options.required_atoms(group_source):
                spec = spec.limited(Descriptor(Kind.FRINGE, group_source.trees[atom]), Bounds(1))
        else:
            spec = _space(example, seed, common, largest, options)
        if selective:
            if not _leaves_room(spec):
                continue
            taken.add(key)
        yield Derived(spec, Interior.of(example.unit, example.rho, seed.fixed_atoms))


def _leaves_room(spec: Specification) -> bool:
    return spec.least_interior <= spec.max_atoms and all(low <= high for low, high in map(spec.bounds, spec.limits))


def _space(
    example: Example,
    seed: SeedGraph,
    common: set[Environment],
    largest: Mapping[Descriptor, int],
    options: StructureOptions,
) -> Specification:
    def ceiling(descriptor: Descriptor) -> int:
        return max(largest.get(descriptor, 0), example.counts.get(descriptor, 0))

    vocabulary = example.environments | common
    trees = {environment.tree for environment in vocabulary}
    classes = {environment.centre.atom_class for environment in vocabulary}
    configs = [keys.EdgeConfig.of(a, b, order) for a in classes for b in classes for order in (1, 2, 3)]
    counted: list[Descriptor] = [Descriptor(Kind.FRINGE, tree) for tree in trees]
    counted += [Descriptor(kind, config) for kind in (Kind.EDGE, Kind.LINK_EDGE) for config in configs]
    counted += [descriptor for descriptor in largest if descriptor.kind in _ONLY_LIMITED]
    limits = {d: Bounds(0, ceiling(d)) for d in counted if ceiling(d) or d.kind is Kind.FRINGE}
    allowed = {kind: frozenset(d.subject for d in limits if d.kind is kind) for kind in _LISTED}
    size = len(example.unit.atoms)
    near = Bounds(2 * size // 3, min(3 * size // 2 + 6, ceiling(keys.HEAVY_ATOMS)))
    limits[keys.HEAVY_ATOMS] = near if options.atoms == ANY else Bounds(1, min(options.atoms.high, 3 * size + 20))
    limits |= {count: Bounds(0, ceiling(count)) for count in (keys.INTERIOR_ATOMS, keys.LINK_EDGES)}
    spec = Specification(
        seed.vertices,
        seed.edges,
        allowed,
        limits,
        None,
        frozenset(vocabulary),
        example.rho,
        f"like {example.name}",
    )
    return options.narrow(spec)
