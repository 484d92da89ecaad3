"""The atoms and bonds of one polymer, as an inventory that each of its isomers must use up exactly."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import replace

from polyseek.chem.descriptors.counting import count_descriptors
from polyseek.chem.descriptors.fringe import FringeTree
from polyseek.chem.descriptors.keys import Descriptor, EdgeConfig, Kind
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.inference.spec.model import Specification
from polyseek.inference.spec.parts import Site

_FIELD = 12  # Bits for each count. The top one is a guard, which a count that drops below zero clears.


class Inventory:
    """All counts packed into one integer, so that taking an atom and a bond is a single subtraction.

    Fringe trees that no rule tells apart share a colour; `trees_by_colour` holds each colour's trees and their numbers.
    """

    def __init__(self, unit: RepeatUnit, specs: list[Specification]) -> None:
        self.rho = specs[0].rho
        self._counts = counts = count_descriptors(unit, self.rho)
        tree_lists = [listed for spec in specs for listed in (spec.path_trees, *(v.trees for v in spec.vertices))]
        lists = [listed for listed in tree_lists if listed is not None]
        all_apart = any(spec.environments is not None for spec in specs)
        colours: dict[Hashable, Counter[FringeTree]] = defaultdict(Counter)
        amounts: dict[Hashable, int] = {}
        for descriptor, count in sorted(counts.items(), key=str):
            kind, subject = descriptor
            if isinstance(subject, FringeTree):
                group = (subject.element, len(subject.branches), subject.free_valence)
                rules = tuple(subject in listed for listed in lists)
                colours[subject if all_apart else (group, rules)][subject] = count
            elif kind is Kind.EDGE:
                amounts[descriptor] = count - counts.get(Descriptor(Kind.LINK_EDGE, subject), 0)
            elif kind in (Kind.LINK_EDGE, Kind.DEGREE, Kind.INTERIOR_DEGREE):
                amounts[descriptor] = count
        self.trees_by_colour = list(colours.values())
        self.atoms = sum(trees.total() for trees in self.trees_by_colour)
        self.links = len(unit.link_edges)
        self.colour_of = {tree: colour for colour, trees in enumerate(self.trees_by_colour) for tree in trees}
        amounts |= {colour: trees.total() for colour, trees in enumerate(self.trees_by_colour)}
        self._units = {key: 1 << (_FIELD * place) for place, key in enumerate(k for k in amounts if amounts[k])}
        self.guards = sum(self._units.values()) << (_FIELD - 1)
        self.full = self.guards + sum(amounts[key] * one for key, one in self._units.items())

    def narrow(self, spec: Specification) -> Specification:
        """The specification with only what is in the inventory allowed."""
        allowed = dict(spec.allowed)
        for kind in (Kind.FRINGE, Kind.EDGE, Kind.LINK_EDGE):
            allowed[kind] = frozenset(key.subject for key in self._counts if key.kind is kind and spec.bounds(key).high)
        return replace(spec, allowed=allowed)

    def colours(self, site: Site) -> list[int]:
        return sorted({self.colour_of[tree] for tree in site.trees if tree in self.colour_of})

    def atom_cost(self, site: Site, colour: int) -> int | None:
        """What an atom takes from the inventory, or None if the inventory never had it."""
        degrees = Descriptor(Kind.DEGREE, site.atom.degree), Descriptor(Kind.INTERIOR_DEGREE, len(site.ports))
        return self._cost([colour, *degrees])

    def bond_cost(self, config: EdgeConfig, link: bool) -> int | None:
        return self._cost([Descriptor(Kind.LINK_EDGE if link else Kind.EDGE, config)])

    def _cost(self, keys: Iterable[Hashable]) -> int | None:
        units = [self._units.get(key, 0) for key in keys]
        return sum(units) if all(units) else None
