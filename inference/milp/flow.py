"""The structural half of the integer program: its solutions are the polymers of one specification.

A seed vertex takes one site: the ports of an atom, with the fringe trees that fill the rest of its valence. A seed edge
of up to two bonds is a flow through layers. A longer one is only arc counts, kept connected by a second flow. Every
count is then a sum of variables, and a per-atom window is multiplied through by the number of atoms.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.fringe import FringeTree
from polyseek.chem.descriptors.keys import AtomClass, Descriptor, EdgeConfig, Kind
from polyseek.inference.milp.arcs import ArcSet, Chains, Layers, Trail
from polyseek.inference.milp.program import Program, Terms, add_to, combine, summed, total
from polyseek.inference.spec.model import ANY, ONE, Bounds, SeedEdge, SeedVertex, Specification
from polyseek.inference.spec.parts import Parts, Port, Site, atom_tally, bond_tally, config_of, tree_tally

LONGEST_LAYERED = 2


class PolymerFlow:
    """Variables and constraints for a backbone case, and every descriptor as a sum of variables."""

    def __init__(self, spec: Specification) -> None:
        self.spec = spec
        self.program = Program()
        self.one = {self.program.variable(1, 1): 1}
        self.counts: dict[Descriptor, Terms] = defaultdict(dict)
        self._parts = Parts(spec)
        self._most_atoms = min(spec.max_atoms, spec.bounds(keys.INTERIOR_ATOMS).high)
        self._spare = max(self._most_atoms - spec.least_interior, 0)
        self._sites: dict[Site, Terms] = defaultdict(dict)
        self._bonds: dict[tuple[EdgeConfig, bool], Terms] = defaultdict(dict)
        # Side chains by the range of their length: the ports that need one, and the lengths they get.
        self._branches: dict[Bounds, dict[Port, Terms]] = defaultdict(lambda: defaultdict(dict))
        self.branch_lengths: dict[tuple[Bounds, Port], list[tuple[int, Terms]]] = {}
        self.long_branches: dict[int, dict[Port, int]] = {}
        self.tree_choices: dict[tuple[FringeTree, ...], list[Terms]] = {}

        self.vertices = [self._choose_atom(index) for index in range(len(spec.vertices))]
        self.paths = [self._lay_path(index) for index in range(len(spec.edges))]
        self.vertex_branches = [self._join_at_vertex(index) for index in range(len(spec.vertices))]
        self._forbid_doubled_bonds()
        self.side_chains, self.tips = self._lay_side_chains()
        self._mark_structure()
        self._count_atoms()
        self._count_bonds()
        self.connecting = self._choose_connecting_bond()
        self._limit_counts()

    def count(self, descriptor: Descriptor) -> Terms:
        return self.counts.get(descriptor, {})

    @property
    def usable_trees(self) -> set[FringeTree]:
        return {tree for trees in self.tree_choices for tree in trees}

    def chain_lengths(self, owner: SeedVertex | SeedEdge, longest: bool = False) -> Bounds:
        """The lengths open to a side chain; the lower bound binds only the longest one on its owner."""
        return Bounds(max(owner.side_chain_length.low, 1) if longest else 1, min(owner.longest_chain, self._spare))

    def _incident(self, vertex: int) -> list[int]:
        return [i for i, edge in enumerate(self.spec.edges) if vertex in edge.ends and edge.length.high]

    def _choose_atom(self, index: int) -> list[tuple[Site, int]]:
        """A seed vertex is exactly one site."""
        choices = [(site, self.program.variable(1)) for site in self._parts.vertex_sites(index)]
        self.program.within(total(variable for _, variable in choices), ONE)
        self._place(choices)
        return choices

    def _ports_at(self, vertex: int) -> list[Port]:
        return list(dict.fromkeys(port for site, _ in self.vertices[vertex] for port in site.ports))

    def _lay_path(self, index: int) -> Layers | Trail:
        """A seed edge is one unit of flow from a port of one end to a port of the other."""
        edge, program = self.spec.edges[index], self.program
        length = Bounds(max(edge.length.low, 1), min(edge.length.high, max(edge.length.low, 1) + self._spare))
        sites = self._parts.path_sites(2) if length.high > 1 else []
        if length.high > 1 and self.chain_lengths(edge).high:
            sites = sites + self._parts.path_sites(3)
        starts, ends = (sorted(self._parts.ports_on(index, end)) if edge.length.high else [] for end in edge.ends)
        arc_set = ArcSet.between(
            starts, sites, lambda port: self._parts.mates_on(port, index), self._parts.branch_ports
        )
        path: Layers | Trail
        if length.high > LONGEST_LAYERED:
            path = Trail(program, arc_set, starts, ends, length)
        else:
            path = Layers(program, arc_set, dict.fromkeys(range(length.low, length.high + 1), starts), ends, 1)
        for side in (path.starts, path.ends):
            program.within(summed(side.values()), Bounds(min(edge.length.low, 1), 1))
        for order in (2, 3):
            multiple = total(variable for bond, variable in path.bonds if bond.enter.order == order)
            program.within(multiple, edge.bonds_of_order(order))
        self._record(path, edge.link)
        self._branch_from_path(index, path)
        return path

    def _branch_from_path(self, index: int, path: Chains) -> None:
        """Bound the number of side chains on a path (bl) and the length of the longest (ch)."""
        edge, program = self.spec.edges[index], self.program
        ports: dict[Port, Terms] = defaultdict(dict)
        for atom, variable in path.atoms:
            if atom.branch:
                ports[atom.branch][variable] = 1
        program.within(summed(ports.values()), edge.side_chains)
        if edge.side_chain_length.low:
            self.long_branches[index] = {port: program.variable(1) for port in ports}
            program.within(total(self.long_branches[index].values()), ONE)
            for port, variable in self.long_branches[index].items():
                self._branches[self.chain_lengths(edge, longest=True)][port][variable] = 1
                ports[port][variable] = -1
                program.between(ports[port], 0, None)
        for port, terms in ports.items():
            add_to(self._branches[self.chain_lengths(edge)][port], terms)

    def _join_at_vertex(self, index: int) -> dict[Port, int]:
        """The ports of a vertex's site are those that its edges and its side chain use."""
        vertex, program = self.spec.vertices[index], self.program
        lengths = self.chain_lengths(vertex, longest=True)
        free = [port for port in self._ports_at(index) if port in self._parts.branch_ports and lengths.high]
        branches = {port: program.variable(1) for port in free}
        program.within(total(branches.values()), Bounds(vertex.needs_chain, 1))
        for port in self._ports_at(index):
            used = total([branches[port]] if port in branches else [])
            if used:
                add_to(self._branches[lengths][port], used)
            for edge in self._incident(index):
                side = self.paths[edge].starts if self.spec.edges[edge].ends[0] == index else self.paths[edge].ends
                add_to(used, side.get(port, {}))
            program.equal(used, {v: site.ports.count(port) for site, v in self.vertices[index] if port in site.ports})
        return branches

    def _forbid_doubled_bonds(self) -> None:
        """Parallel edges cannot both be one bond, unless one is on the backbone and so can be the cut."""
        for (i, first), (j, second) in combinations(enumerate(self.spec.edges), 2):
            if set(first.ends) == set(second.ends) and not (first.link or second.link):
                starts = [(summed(self.paths[k].starts.values()), 1) for k in (i, j)]
                inner = [(total(variable for _, variable in self.paths[k].atoms), -1) for k in (i, j)]
                self.program.between(combine(*starts, *inner), None, 1)

    def _lay_side_chains(self) -> tuple[Layers, dict[Port, Site]]:
        """All side chains share one flow. Each ends in a site with a fringe tree of full height."""
        program = self.program
        starts: dict[int, dict[Port, None]] = defaultdict(dict)
        for lengths, ports in self._branches.items():
            for length in range(lengths.low, lengths.high + 1):
                starts[length] |= dict.fromkeys(ports)
        first_ports = [port for ports in starts.values() for port in ports]
        arc_set = ArcSet.between(first_ports, self._parts.path_sites(2), lambda port: self._parts.mates_on(port, None))
        owners = [min(v.side_chains.high, 1) for v in self.spec.vertices]
        owners += [min(e.side_chains.high, max(e.length.high - 1, 0)) for e in self.spec.edges]
        units = min(sum(owners), self._spare)
        last = {site.ports[0]: site for site in self._parts.path_sites(1)}
        chains = Layers(program, arc_set, starts, last, units)
        given: dict[tuple[int, Port], Terms] = {start: {} for start in chains.entering}
        for lengths, ports in self._branches.items():
            for port, needed in ports.items():
                open_lengths = [n for n in range(lengths.low, lengths.high + 1) if (n, port) in given]
                shares = [(length, {program.variable(units): 1}) for length in open_lengths]
                self.branch_lengths[lengths, port] = shares
                program.equal(needed, summed(share for _, share in shares))
                for length, share in shares:
                    add_to(given[length, port], share)
        for start, terms in given.items():
            program.equal(terms, chains.entering[start])
        self._record(chains, link=False)
        for port, terms in chains.ends.items():
            add_to(self._sites[last[port]], terms)
        return chains, last

    def _place(self, sites: Iterable[tuple[Site, int]]) -> None:
        for site, variable in sites:
            self._sites[site][variable] = 1

    def _record(self, chains: Chains, link: bool) -> None:
        self._place((atom.site, variable) for atom, variable in chains.atoms)
        for bond, variable in chains.bonds:
            self._bonds[config_of(*bond), link][variable] = 1

    def _mark_structure(self) -> None:
        self.program.structure = len(self.program.domains)
        flexible = [chains for chains in [*self.paths, self.side_chains] if chains.atoms]
        self.program.blocks = [[variable for _, variable in c.arcs] for c in flexible]

    def _count_atoms(self) -> None:
        """Trees are only counted: each group of interchangeable ones has to meet its demand."""
        program, most = self.program, Bounds(0, self._most_atoms)
        atoms: dict[tuple[AtomClass, int, tuple[FringeTree, ...]], Terms] = defaultdict(dict)
        for site, terms in self._sites.items():
            add_to(atoms[site.atom, len(site.ports), site.trees], terms)
        demands: dict[tuple[FringeTree, ...], Terms] = defaultdict(dict)
        for (atom, bonds, trees), terms in atoms.items():
            number = program.named(terms, most)
            add_to(demands[trees], number)
            self._tally(atom_tally(atom, bonds), number)
        for trees, demand in demands.items():
            highs = [most.narrowed(self.spec.bounds(Descriptor(Kind.FRINGE, tree))).high for tree in trees]
            self.tree_choices[trees] = [{program.variable(high): 1} for high in highs]
            program.equal(demand, summed(self.tree_choices[trees]))
            for tree, number in zip(trees, self.tree_choices[trees], strict=True):
                for descriptor, amount in tree_tally(tree).items():
                    add_to(self.counts[descriptor], number, amount)

    def _count_bonds(self) -> None:
        most = Bounds(0, self._most_atoms + len(self.spec.edges))
        for (config, link), terms in self._bonds.items():
            self._tally(bond_tally(config, link), self.program.named(terms, most))
        one = self.one
        used = [
            (summed(path.starts.values()), 1) if edge.length.low == 0 else (one, 1)
            for edge, path in zip(self.spec.edges, self.paths, strict=True)
        ]
        self.counts[keys.RANK] = combine(*used, (one, 1 - len(self.spec.vertices)))

    def _choose_connecting_bond(self) -> dict[EdgeConfig, int]:
        """The chain is cut at one of the single link-edges in use."""
        singles = [config for config, link in self._bonds if link and config.order == 1]
        choices = {config: self.program.variable(1) for config in singles}
        self.program.within(total(choices.values()), ONE)
        for config, variable in choices.items():
            in_use = self.counts[Descriptor(Kind.LINK_EDGE, config)]
            self.program.between(combine((in_use, 1), ({variable: 1}, -1)), 0, None)
            self._tally([Descriptor(Kind.CONNECTING, atom) for atom in config[:2]], {variable: 1})
        return choices

    def _limit_counts(self) -> None:
        for descriptor in dict.fromkeys([*self.counts, *self.spec.limits]):
            if (bounds := self.spec.bounds(descriptor)) != ANY:
                self.program.within(self.count(descriptor), bounds)

    def _tally(self, descriptors: Iterable[Descriptor], number: Terms) -> None:
        for descriptor in descriptors:
            add_to(self.counts[descriptor], number)
