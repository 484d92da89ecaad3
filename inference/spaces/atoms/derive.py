"""Derive specifications from known polymers, so that designs stay inside known chemistry."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.environments import Environment
from polyseek.chem.descriptors.keys import Descriptor, Kind
from polyseek.chem.patterns import find_groups
from polyseek.inference.plan.structure import StructureOptions
from polyseek.inference.spaces.atoms.edits import Interior
from polyseek.inference.spaces.atoms.seed_from_example import Example, SeedGraph
from polyseek.inference.spec.model import ANY, Bounds, Specification

COMMON_ENVIRONMENTS = 160
_LISTED = (Kind.FRINGE, Kind.EDGE, Kind.LINK_EDGE)
_ONLY_LIMITED = (Kind.LEAF, Kind.INTERIOR_ELEMENT, Kind.EXTERIOR_ELEMENT)


class Derived(NamedTuple):
    """A specification and the polymer that it was derived from."""

    spec: Specification
    example: Interior


def common_environments(polymers: Iterable[Collection[Environment]]) -> set[Environment]:
    """The environments that the most polymers share."""
    shared = Counter(environment for polymer in polymers for environment in polymer)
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
        seed = SeedGraph(example, _required_atoms(example, options) | example.pinned)
        if selective and (key := seed.key()) in taken:
            continue
        if group_source and not options.has_required_groups(example.unit):
            spec = _space(example, seed, common | group_source.environments, largest, options)
            for atom in _required_atoms(group_source, options):
                spec = spec.limited(Descriptor(Kind.FRINGE, group_source.trees[atom]), Bounds(1))
        else:
            spec = _space(example, seed, common, largest, options)
        if selective:
            if not _leaves_room(spec):
                continue
            taken.add(key)
        yield Derived(spec, Interior.of(example.unit, example.rho, seed.fixed_atoms))


def _required_atoms(example: Example, options: StructureOptions) -> set[int]:
    """The interior atoms that hold the example's required groups."""
    groups = find_groups(example.unit, options.require)
    return {example.root_of(atom) for atoms in groups.values() for atom in atoms}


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
