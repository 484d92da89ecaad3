"""Random specifications with all their polymers. Enumerating is slow, so many problems share each one."""

import random
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import DescriptorSet, count_descriptors, descriptor_values
from polyseek.chem.descriptors.environments import aromatic_bonds, environments
from polyseek.chem.descriptors.fringe import split_layers
from polyseek.chem.graph.identity import isomer_key, polymer_id
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.inference.spec.model import Bounds, Specification
from tests.brute_force import conjugated
from tests.brute_force.enumeration import TooMany, all_counts, enumerate_drawings, within_limits
from tests.brute_force.specifications import SEEDS, random_specification, with_random_limits

MOST_DRAWINGS = 700
# A vector with only decoys costs the search a solver run and a search for isomers.
MOST_EMPTY_VECTORS = 3
RING_SEEDS = [conjugated.ring_of_any_size, conjugated.pendant_ring, conjugated.fused_rings]


@dataclass(eq=False)
class Vector:
    """One descriptor vector, with a unit for each polymer id that has it.

    `limited_counts` adds the counts that only a specification can bound. A *decoy* is a drawing with this vector that
    keeps every rule but aromaticity: a ring marked aromatic is not, or an unmarked one is.
    """

    example: RepeatUnit
    counts: dict
    limited_counts: Counter
    units: dict = field(default_factory=dict)
    has_false_aromatic_decoy: bool = False
    has_unmarked_aromatic_decoy: bool = False

    @property
    def has_decoy(self):
        return self.has_false_aromatic_decoy or self.has_unmarked_aromatic_decoy

    @cached_property
    def shifted_ids(self):
        """The polymers that differ from another one here only in where the backbone's double bonds lie."""
        skeletons = {identity: isomer_key(unit) for identity, unit in self.units.items()}
        sharing = Counter(skeletons.values())
        return {identity for identity, skeleton in skeletons.items() if sharing[skeleton] > 1}

    @cached_property
    def descriptors(self):
        return {chosen: set(descriptor_values(self.counts, chosen)) for chosen in DescriptorSet}


@dataclass(frozen=True)
class Space:
    spec: Specification
    vectors: list[Vector]

    def limited(self, key, bounds):
        kept = [vector for vector in self.vectors if bounds.holds(vector.limited_counts[key])]
        return Space(self.spec.limited(key, bounds), kept)


def plain(chance, rho):
    spec = random_specification(chance, chance.choice(list(SEEDS)), rho)
    drawings = enumerate_drawings(spec, MOST_DRAWINGS)
    if drawings and chance.random() < 0.5:
        spec = with_random_limits(spec, [drawing.unit for drawing in drawings], chance)
    return gather(spec, [drawing for drawing in drawings if within_limits(drawing.unit, spec)])


def plain_with_environments(chance, rho):
    return with_environments(chance, random_specification(chance, chance.choice(list(SEEDS)), rho))


def backbone(chance, rho):
    spec = conjugated.conjugated_backbone(chance, rho)
    if chance.random() < 0.25:
        return with_environments(chance, spec)
    return gather(spec, enumerate_drawings(spec, MOST_DRAWINGS))


def fixed_aromatic_ring(chance, rho):
    return with_environments(chance, conjugated.fixed_ring(chance, rho, aromatic=True))


def aromatic_ring(chance, rho):
    return with_environments(chance, chance.choice(RING_SEEDS)(chance, rho, aromatic=True))


def two_aromatic_rings(chance, rho):
    return with_environments(chance, conjugated.two_rings(chance, rho, aromatic=True))


def unmarked_ring(chance, rho):
    seed = chance.choice([*RING_SEEDS, conjugated.fixed_ring, conjugated.two_rings])
    return with_environments(chance, seed(chance, rho, aromatic=False))


RECIPES = [
    plain,
    plain_with_environments,
    backbone,
    fixed_aromatic_ring,
    aromatic_ring,
    two_aromatic_rings,
    unmarked_ring,
]


@lru_cache(maxsize=2 * len(RECIPES))
def shared_space(group, recipe):
    """A space with at least one polymer. Those of one group have the same rho, so they can be searched together."""
    chance = random.Random(f"space {group} {recipe.__name__}")
    while True:
        try:
            space = recipe(chance, rho=1 + group % 2)
        except TooMany:
            continue
        if any(vector.units for vector in space.vectors):
            return space


def with_environments(chance, spec):
    """List the environments of a few drawings, some aromatic as marked and some not."""
    drawings = enumerate_drawings(spec, MOST_DRAWINGS)
    shuffled = chance.sample(drawings, len(drawings))
    sound = (drawing for drawing in shuffled if aromatic_bonds(drawing.unit) == drawing.marked_bonds)
    examples = [drawing for _, drawing in zip(range(chance.randint(2, 12)), sound, strict=False)]
    examples += shuffled[: chance.choice([0, 5, 40])]
    listed = frozenset().union(*(environments_as_marked(drawing, spec.rho) for drawing in examples))
    kept = [drawing for drawing in drawings if environments_as_marked(drawing, spec.rho) <= listed]
    return gather(replace(spec, environments=listed), kept)


def environments_as_marked(drawing, rho):
    return set(environments(drawing.unit, split_layers(drawing.unit, rho), drawing.marked_bonds).values())


def gather(spec, drawings):
    """Sort drawings by descriptor vector, and tell polymers from decoys."""
    alike = defaultdict(list)
    for drawing in drawings:
        alike[frozenset(count_descriptors(drawing.unit, spec.rho).items())].append(drawing)
    vectors = []
    for members in alike.values():
        first = members[0].unit
        vector = Vector(first, count_descriptors(first, spec.rho), all_counts(first, spec.rho))
        for drawing in members:
            marked = drawing.marked_bonds
            perceived = marked if spec.environments is None else aromatic_bonds(drawing.unit)
            vector.has_false_aromatic_decoy |= bool(marked - perceived)
            vector.has_unmarked_aromatic_decoy |= bool(perceived - marked)
            if perceived == marked:
                vector.units.setdefault(polymer_id(drawing.unit), drawing.unit)
        vectors.append(vector)
    return Space(spec, vectors)


def narrowed(chance, space, most_vectors):
    """Add limits until few vectors remain. They keep one vector, by preference one that hides polymers."""
    hiding = [vector for vector in space.vectors if vector.units and (vector.has_decoy or vector.shifted_ids)]
    filled = [vector for vector in space.vectors if vector.units]
    kept = chance.choice(chance.choice([hiding or filled, hiding or filled, filled, space.vectors]))
    for _ in range(30):
        empty = sum(not vector.units for vector in space.vectors)
        if len(space.vectors) <= most_vectors and empty <= MOST_EMPTY_VECTORS:
            break
        other = chance.choice(space.vectors)
        differences = (kept.limited_counts - other.limited_counts) + (other.limited_counts - kept.limited_counts)
        if choices := sorted(differences.keys() - {keys.MASS, keys.HYDROGENS}, key=str):
            key = chance.choice(choices)
            value = kept.limited_counts[key]
            space = space.limited(key, Bounds(value) if value > other.limited_counts[key] else Bounds(0, value))
    return space
