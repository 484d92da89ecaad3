"""Turn a solution into a repeat unit: split the flows into chains and deal out the fringe trees."""

import random

from polyseek.chem.descriptors.environments import AROMATIC
from polyseek.chem.descriptors.fringe import FringeTree
from polyseek.chem.descriptors.keys import EdgeConfig
from polyseek.chem.graph.unit import Bond, RepeatUnit
from polyseek.inference.milp.arcs import AtomArc, Trail, Walk
from polyseek.inference.milp.flow import PolymerFlow
from polyseek.inference.milp.program import Values, evaluate
from polyseek.inference.spec.model import Bounds
from polyseek.inference.spec.parts import Port, Site, assemble, config_of


def decode(flow: PolymerFlow, values: Values, rng: random.Random) -> tuple[RepeatUnit, set[int]]:
    """A polymer of the solution, and the bonds of it that the solution takes to be aromatic."""
    decoder = _Decoder(flow, values)
    unit = decoder.unit(rng)
    return unit, {index for index in unit.ring_bonds if unit.bonds[index] in decoder.aromatic}


class _Decoder:
    def __init__(self, flow: PolymerFlow, values: Values) -> None:
        self._flow = flow
        self._values = values
        self._unused = list(values)
        self._sites = [next(site for site, variable in choices if values[variable]) for choices in flow.vertices]
        self._bonds: list[Bond] = []
        self.aromatic: set[Bond] = set()
        self._links: dict[EdgeConfig, int] = {}
        self._branches: list[tuple[int, Port, Bounds]] = []

    def unit(self, rng: random.Random) -> RepeatUnit:
        flow, values = self._flow, self._values
        for index, vertex in enumerate(flow.spec.vertices):
            ports = [port for port, variable in flow.vertex_branches[index].items() if values[variable]]
            self._branches += [(index, port, flow.chain_lengths(vertex, longest=True)) for port in ports]
        for index in range(len(flow.paths)):
            self._lay_path(index)
        self._lay_side_chains()
        cut = next(config for config, variable in flow.connecting.items() if values[variable])
        return assemble(self._deal_trees(rng), self._bonds, self._links[cut])

    def _lay_path(self, index: int) -> None:
        flow, values = self._flow, self._values
        edge, path = flow.spec.edges[index], flow.paths[index]
        start = next((port for port, terms in path.starts.items() if evaluate(terms, values)), None)
        if start is None:
            return
        if isinstance(path, Trail):
            walk = path.walk(start, values)
        else:
            walk = path.walk(start, sum(values[variable] for _, variable in path.bonds), self._unused)
        longest = [port for port, variable in flow.long_branches.get(index, {}).items() if values[variable]]
        for atom, port in self._follow(walk, *edge.ends, link=edge.link):
            self._branches.append((atom, port, flow.chain_lengths(edge, longest=port in longest)))
            longest = [] if port in longest else longest

    def _lay_side_chains(self) -> None:
        flow = self._flow
        lengths = {
            key: [length for length, share in shares for _ in range(evaluate(share, self._values))]
            for key, shares in flow.branch_lengths.items()
        }
        for atom, port, bounds in self._branches:
            walk = flow.side_chains.walk(port, lengths[bounds, port].pop(), self._unused)
            self._follow(walk, atom, self._add(flow.tips[walk[-1].leave]), link=False)

    def _follow(self, walk: Walk, first: int, last: int, link: bool) -> list[tuple[int, Port]]:
        """Add a chain's inner atoms and bonds. Return the atoms that start a side chain, with its port."""
        inner = [arc for arc in walk if isinstance(arc, AtomArc)]
        atoms = [first, *(self._add(arc.site) for arc in inner), last]
        for place, bond in enumerate(walk[::2]):
            if link:
                self._links[config_of(bond.enter, bond.leave)] = len(self._bonds)
            self._bonds.append(Bond(atoms[place], atoms[place + 1], bond.enter.order))
            if bond.enter.sign == AROMATIC:
                self.aromatic.add(self._bonds[-1])
        return [(atom, arc.branch) for atom, arc in zip(atoms[1:-1], inner, strict=True) if arc.branch]

    def _add(self, site: Site) -> int:
        self._sites.append(site)
        return len(self._sites) - 1

    def _deal_trees(self, rng: random.Random) -> list[FringeTree]:
        decks = {}
        for trees, numbers in self._flow.tree_choices.items():
            deck = [t for t, number in zip(trees, numbers, strict=True) for _ in range(evaluate(number, self._values))]
            decks[trees] = rng.sample(deck, len(deck))
        return [decks[site.trees].pop() for site in self._sites]
