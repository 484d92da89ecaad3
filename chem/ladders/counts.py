"""A ladder's counts, which are the same whichever end meets which."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import TypeVar

from polyseek.chem.descriptors.features import RADIUS, feature_names, labelled
from polyseek.chem.graph.unit import Atom, Bond, Element, RepeatUnit
from polyseek.chem.ladders.strands import Strands, twisted

Key = TypeVar("Key")


@dataclass(frozen=True)
class ClosedLadder(RepeatUnit):
    """The multigraph of one unit, for the code that counts. A twist moves double bonds, so the valences are kept."""

    valences: tuple[Element, ...]
    strands: Strands

    @cached_property
    def elements(self) -> list[Element]:
        return list(self.valences)

    @cached_property
    def backbone_atoms(self) -> set[int]:
        on_chain = {step.source for ring in self.strands.rings for step in ring.firsts}
        on_chain.update(atom for link in self.link_edges for atom in self.edges[link])
        return on_chain.union(*(system for system in self.ring_systems if not on_chain.isdisjoint(system)))

    @cached_property
    def _acyclic_bonds(self) -> tuple[list[int], set[int]]:
        return list(self.strands.links), set(self.strands.sides)


def closed_forms(atoms: tuple[Atom, ...], bonds: tuple[Bond, ...], strands: Strands) -> list[ClosedLadder]:
    """Four twists, in which each bond has each of its possible pairs of ends equally often."""
    plain, forms = RepeatUnit(atoms, bonds), []
    for firsts, lasts in product((False, True), repeat=2):
        edges = twisted(plain.edges, strands.rings, firsts, lasts)
        moved = tuple(Bond(*edge, bond.order) for edge, bond in zip(edges, bonds, strict=True))
        forms.append(ClosedLadder(atoms, moved, tuple(plain.elements), strands))
    return forms


def mean_of(counts: Iterable[Mapping[Key, float]]) -> dict[Key, float]:
    """Zeros are left out."""
    counts = list(counts)
    totals = {key: math.fsum(other.get(key, 0) for other in counts) for found in counts for key in found}
    return {key: total / len(counts) for key, total in totals.items() if total}


def ladder_features(forms: Sequence[ClosedLadder]) -> dict[str, float]:
    """Those of a linear polymer, but for the backbone's ring system, which has no end."""
    unit = forms[0]
    of_sides = [system for system in unit.ring_systems if system[0] not in unit.backbone_atoms]
    named = (feature_names(form, labelled(form), (), range(len(unit.bonds)), of_sides) for form in forms)
    return mean_of(map(Counter, named)) | Counter(_neighbourhoods(unit))


def _neighbourhoods(unit: ClosedLadder) -> list[str]:
    """Where a twist would change a neighbour's label, the name has each that it can be."""
    graph = labelled(unit)
    labels, around = [atom.typed for atom in graph.atoms], _possible_neighbours(unit)

    def seen_from(atom: int, places: Sequence[str]) -> list[str]:
        return sorted(places[bond] + "|".join(sorted({labels[o] for o in others})) for others, bond in around[atom])

    names = [f"environment:{own} {' '.join(seen_from(a, [''] * len(unit.bonds)))}" for a, own in enumerate(labels)]
    for radius in range(1, RADIUS + 1):
        labels = [f"{own}({','.join(seen_from(atom, graph.places))})" for atom, own in enumerate(labels)]
        names += [f"radius {radius}:{label}" for label in labels]
    return names


def _possible_neighbours(unit: ClosedLadder) -> list[list[tuple[set[int], int]]]:
    """For each bond of each atom, all that may be at its other end."""
    edges = list(unit.edges)
    beyond = [[{second}, {first}] for first, second in edges]
    for ring in unit.strands.rings:
        sources, targets = {step.source for step in ring.firsts}, {step.target for step in ring.lasts}
        for step in (*ring.firsts, *ring.lasts):
            ahead = targets if step in ring.lasts else {step.target}
            behind = sources if step in ring.firsts else {step.source}
            edges[step.bond], beyond[step.bond] = (step.source, step.target), [ahead, behind]
        for end, steps in enumerate((ring.firsts, ring.lasts)):
            either = set[int]().union(*(beyond[step.bond][end] for step in steps))
            for step in steps:
                beyond[step.bond][end] = either
    around: list[list[tuple[set[int], int]]] = [[] for _ in unit.atoms]
    for bond, ends in enumerate(edges):
        for atom, others in zip(ends, beyond[bond], strict=True):
            around[atom].append((others, bond))
    return around
