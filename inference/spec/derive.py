"""Derive specifications from known polymers, so that designs stay inside known chemistry."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from polyseek.chem import keys
from polyseek.chem.environments import Environment
from polyseek.chem.keys import Descriptor, Kind
from polyseek.chem.patterns import find_groups, required_symbols
from polyseek.chem.unit import Element
from polyseek.inference.spec.model import ANY, Bounds, Specification
from polyseek.inference.spec.seed_from_example import Example, SeedGraph

COMMON_ENVIRONMENTS = 160
_RANGED = (Kind.FRINGE, Kind.EDGE, Kind.LINK_EDGE, Kind.LEAF, Kind.INTERIOR_ELEMENT, Kind.EXTERIOR_ELEMENT)


@dataclass(frozen=True)
class Wishes:
    """The plain options: element symbols, a range of heavy atoms, and SMARTS to require or exclude."""

    elements: Collection[str] | None = None
    atoms: Bounds = ANY
    require: Sequence[str] = ()
    exclude: Sequence[str] = ()

    def tolerates(self, example: Example) -> bool:
        symbols = {atom.symbol for atom in example.unit.atoms}
        listed = self.elements is None or symbols <= set(self.elements)
        return listed and not find_groups(example.unit, self.exclude)

    def narrow(self, spec: Specification) -> Specification:
        spec = spec.limited(keys.HEAVY_ATOMS, self.atoms)
        spec = spec if self.elements is None else spec.only_elements(self.elements)
        for symbol in {symbol for smarts in self.require for symbol in required_symbols(smarts)}:
            # With no valence state in the specification, the limit rightly leaves it empty.
            states = [element for element in spec.elements if element.symbol == symbol] or [Element(symbol, 0)]
            if len(states) == 1:
                spec = spec.limited(Descriptor(Kind.ELEMENT, states[0]), Bounds(1))
        return spec


def common_environments(examples: Iterable[Example]) -> set[Environment]:
    """The environments that the most polymers share."""
    shared = Counter(environment for example in examples for environment in example.environments)
    return set(sorted(shared, key=lambda environment: (-shared[environment], environment))[:COMMON_ENVIRONMENTS])


def derive_spaces(
    examples: Iterable[Example],
    common: set[Environment],
    largest: Mapping[Descriptor, int],
    wishes: Wishes,
    most: int | None = None,
) -> list[Specification]:
    """One specification for each example, which it contains unless `wishes` rules the example out.

    `largest` is the most that the models have seen of each count. With `most`, the examples are taken in
    order, skipping those whose seed graph is like an earlier one or leaves no room for `wishes`.
    """
    spaces: dict[object, Specification] = {}
    for number, example in enumerate(examples):
        groups = find_groups(example.unit, wishes.require)
        seed = SeedGraph(example, {atom for atoms in groups.values() for atom in atoms})
        key = number if most is None else seed.key()
        if key not in spaces:
            spec = _space(example, seed, common, largest, wishes)
            size = spec.bounds(keys.HEAVY_ATOMS)
            if most is None or max(size.low, spec.least_interior) <= size.high:
                spaces[key] = spec
        if len(spaces) == most:
            break
    return list(spaces.values())


def _space(
    example: Example,
    seed: SeedGraph,
    common: set[Environment],
    largest: Mapping[Descriptor, int],
    wishes: Wishes,
) -> Specification:
    def ceiling(descriptor: Descriptor) -> int:
        return max(largest.get(descriptor, 0), example.counts.get(descriptor, 0))

    vocabulary = example.environments | common
    trees = {environment.tree for environment in vocabulary}
    classes = {environment.centre.atom_class for environment in vocabulary}
    configs = [keys.EdgeConfig.of(a, b, order) for a in classes for b in classes for order in (1, 2, 3)]
    counted: list[Descriptor] = [Descriptor(Kind.FRINGE, tree) for tree in trees]
    counted += [Descriptor(kind, config) for kind in (Kind.EDGE, Kind.LINK_EDGE) for config in configs]
    counted += [descriptor for descriptor in largest if descriptor.kind in _RANGED[3:]]
    limits = {d: Bounds(0, ceiling(d)) for d in counted if ceiling(d) or d.kind is Kind.FRINGE}
    allowed = {kind: frozenset(d.subject for d in limits if d.kind is kind) for kind in _RANGED[:3]}
    size = len(example.unit.atoms)
    near = Bounds(2 * size // 3, min(3 * size // 2 + 6, ceiling(keys.HEAVY_ATOMS)))
    limits[keys.HEAVY_ATOMS] = near if wishes.atoms == ANY else Bounds(1, min(wishes.atoms.high, 3 * size + 20))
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
    return wishes.narrow(spec)
