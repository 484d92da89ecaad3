"""The atoms and bonds that a specification lets a polymer be built from."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import combinations_with_replacement, product
from typing import NamedTuple

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import mass_of
from polyseek.chem.descriptors.environments import AROMATIC, RING, AtomType, Environment, bond_sign
from polyseek.chem.descriptors.fringe import FringeTree
from polyseek.chem.descriptors.keys import AtomClass, Descriptor, EdgeConfig, Kind
from polyseek.chem.graph.unit import HYDROGEN, Bond, RepeatUnit
from polyseek.inference.spec.model import SeedEdge, SeedVertex, Specification
from polyseek.inference.spec.seed import ring_edges


class Port(NamedTuple):
    """One end of an interior bond. With environments, it also names the bond and the atom at each end."""

    atom: AtomClass
    order: int
    sign: str = ""
    types: tuple[AtomType, ...] = ()


class Site(NamedTuple):
    """A way to fill one interior position: its ports, and the fringe trees that fit around them."""

    ports: tuple[Port, ...]
    trees: tuple[FringeTree, ...]

    @property
    def atom(self) -> AtomClass:
        return self.ports[0].atom


class Parts:
    """The sites and port pairings of one backbone case."""

    def __init__(self, spec: Specification) -> None:
        self.spec = spec
        self._rings = ring_edges(spec)
        self._trees = [tree for tree in spec.trees if self._permits(tree_tally(tree))]
        self._permitted = frozenset(self._trees)
        self._environments: dict[FringeTree, list[Environment]] = defaultdict(list)
        for environment in sorted(spec.environments or ()):
            self._environments[environment.tree].append(environment)
        self._sites: dict[tuple[tuple[FringeTree, ...], int], list[Site]] = {}
        self._path_sites: dict[int, list[Site]] = {}
        self._mates: dict[tuple[Port, bool], list[Port]] = {}
        self._mates_on: dict[tuple[Port, int | None], list[Port]] = {}
        self._classes = sorted(
            {
                AtomClass(tree.element, len(tree.branches) + bonds)
                for tree in self._trees
                for bonds in range(1, tree.free_valence + 1)
            }
        )

    def vertex_sites(self, index: int) -> list[Site]:
        """The sites that a seed vertex can take, given what its neighbours can."""
        return self._seed[0][index]

    def ports_on(self, edge: int, vertex: int) -> set[Port]:
        """The ports with which a seed edge can meet one of its ends."""
        return self._seed[1][edge, vertex]

    @cached_property
    def branch_ports(self) -> set[Port]:
        """The ports from which a side chain can start."""
        return self._facing((port for bonds in (1, 2) for site in self.path_sites(bonds) for port in site.ports), None)

    def _facing(self, ports: Iterable[Port], edge: int | None) -> set[Port]:
        return {mate for port in set(ports) for mate in self.mates_on(port, edge)}

    @cached_property
    def _seed(self) -> tuple[list[list[Site]], dict[tuple[int, int], set[Port]]]:
        """Drop sites whose ports cannot be shared out among the vertex's edges, until nothing changes."""
        spec = self.spec
        incident = [
            [i for i, e in enumerate(spec.edges) if v in e.ends and e.length.high] for v in range(len(spec.vertices))
        ]
        sites = [self._candidates(vertex, edges) for vertex, edges in zip(spec.vertices, incident, strict=True)]
        offered = {
            (e, v): {p for site in sites[v] for p in site.ports} for v, edges in enumerate(incident) for e in edges
        }
        inner = {port for bonds in (2, 3) for site in self.path_sites(bonds) for port in site.ports}
        via_path = {e: self._facing(inner, e) if edge.length.high > 1 else set() for e, edge in enumerate(spec.edges)}
        pending = set(range(len(sites)))
        while pending:
            vertex = pending.pop()
            others = {edge: sum(spec.edges[edge].ends) - vertex for edge in incident[vertex]}
            slots = [
                (
                    via_path[e] | self._facing(offered[e, other] if spec.edges[e].length.low <= 1 else (), e),
                    spec.edges[e].length.low > 0,
                )
                for e, other in others.items()
            ]
            slots.append(
                (
                    self.branch_ports if spec.vertices[vertex].longest_chain else set(),
                    spec.vertices[vertex].needs_chain,
                )
            )
            sharings = {site: list(_share_out(site.ports, slots)) for site in sites[vertex]}
            sites[vertex] = [site for site in sites[vertex] if sharings[site]]
            for place, (edge, other) in enumerate(others.items()):
                used = {port for ways in sharings.values() for way in ways if (port := way[place])}
                if used != offered[edge, vertex]:
                    offered[edge, vertex] = used
                    pending.add(other)
        return sites, offered

    def _candidates(self, vertex: SeedVertex, edges: list[int]) -> list[Site]:
        trees = self._trees if vertex.trees is None else sorted(vertex.trees.intersection(self._permitted))
        trees = [tree for tree in trees if vertex.elements is None or tree.element in vertex.elements]
        fewest = sum(self.spec.edges[edge].length.low > 0 for edge in edges)
        most = len(edges) + bool(vertex.longest_chain)
        return [site for bonds in range(max(fewest, 1), most + 1) for site in self._sites_of(trees, bonds)]

    def path_sites(self, bonds: int) -> list[Site]:
        """The sites of atoms inside a seed edge or a side chain."""
        if bonds not in self._path_sites:
            listed = self.spec.path_trees
            self._path_sites[bonds] = self._sites_of([t for t in self._trees if listed is None or t in listed], bonds)
        return self._path_sites[bonds]

    def mates_on(self, port: Port, edge: int | None) -> list[Port]:
        """The ports that can take the other end of a bond on a seed edge, or on a side chain if `edge` is None."""
        if (port, edge) not in self._mates_on:
            link = edge is not None and self.spec.edges[edge].link
            self._mates_on[port, edge] = self._mates_of(port, link) if self._fits(port, edge) else []
        return self._mates_on[port, edge]

    def _mates_of(self, port: Port, link: bool = False) -> list[Port]:
        if (port, link) not in self._mates:
            if port.types:
                others = [Port(port.types[1].atom_class, port.order, port.sign, port.types[::-1])]
            else:
                others = [Port(atom, port.order) for atom in self._classes]
            self._mates[port, link] = [o for o in others if self._permits(bond_tally(config_of(port, o), link))]
        return self._mates[port, link]

    def _fits(self, port: Port, index: int | None) -> bool:
        edge = _SIDE_CHAIN if index is None else self.spec.edges[index]
        if port.sign and port.sign != bond_sign(port.order, index in self._rings, edge.aromatic):
            return False
        forced = sum(edge.bonds_of_order(order).low for order in (2, 3) if order != port.order)
        return edge.bonds_of_order(port.order).high > 0 and forced < edge.length.high

    def _permits(self, tally: Iterable[Descriptor]) -> bool:
        return all(self.spec.bounds(descriptor).high > 0 for descriptor in tally)

    def _sites_of(self, trees: list[FringeTree], bonds: int) -> list[Site]:
        key = (tuple(trees), bonds)
        if key not in self._sites:
            fitting: dict[tuple[Port, ...], list[FringeTree]] = defaultdict(list)
            for tree in trees:
                # An atom with one interior bond stays interior only if its tree survives every stripping.
                if bonds > 1 or tree.height == self.spec.rho:
                    for ports in dict.fromkeys(self._port_sets(tree, bonds)):
                        fitting[ports].append(tree)
            self._sites[key] = [
                Site(ports, tuple(group))
                for ports, group in fitting.items()
                if self._permits(atom_tally(ports[0].atom, bonds)) and all(self._mates_of(port) for port in ports)
            ]
        return self._sites[key]

    def _port_sets(self, tree: FringeTree, bonds: int) -> Iterator[tuple[Port, ...]]:
        if self.spec.environments is None:
            atom = AtomClass(tree.element, len(tree.branches) + bonds)
            for orders in combinations_with_replacement((1, 2, 3), bonds):
                if sum(orders) == tree.free_valence:
                    yield tuple(Port(atom, order) for order in orders)
        for environment in self._environments[tree]:
            if len(environment.neighbours) == bonds:
                yield from _port_sets_of(environment)


_ORDERS = {"-": (1,), "=": (2,), "#": (3,), AROMATIC: (1, 2, 3)}  # An aryne is aromatic too.
_SIDE_CHAIN = SeedEdge("side chain", (0, 0))


@lru_cache(maxsize=1 << 12)
def _port_sets_of(environment: Environment) -> list[tuple[Port, ...]]:
    """Each way to give the environment's bonds orders that use up its atom's valence."""
    centre, valence = environment.centre, environment.tree.free_valence
    choices = [
        [Port(centre.atom_class, order, sign, (centre, other)) for order in _ORDERS[sign.removeprefix(RING)]]
        for sign, other in environment.neighbours
    ]
    return [tuple(sorted(ports)) for ports in product(*choices) if sum(port.order for port in ports) == valence]


def picks(ports: tuple[Port, ...]) -> Iterator[tuple[Port, tuple[Port, ...]]]:
    """Each distinct port, with the others."""
    for port in dict.fromkeys(ports):
        place = ports.index(port)
        yield port, ports[:place] + ports[place + 1 :]


def _share_out(ports: tuple[Port, ...], slots: Sequence[tuple[set[Port], bool]]) -> Iterator[tuple[Port | None, ...]]:
    """Every way to give each port a slot. A slot is the ports it accepts, and whether it must get one."""
    if len(ports) > len(slots):
        return
    if not slots:
        yield ()
        return
    accepted, required = slots[0]
    for port, rest in [*picks(ports), *([] if required else [(None, ports)])]:
        if port is None or port in accepted:
            yield from ((port, *way) for way in _share_out(rest, slots[1:]))


def assemble(trees: Sequence[FringeTree], bonds: Sequence[Bond], cut: int) -> RepeatUnit:
    """Put a fringe tree on each interior atom, and make the interior bond `cut` the connecting bond."""
    atoms, all_bonds = [tree.atom for tree in trees], list(bonds)
    for root, tree in enumerate(trees):
        tree.grow(root, atoms, all_bonds)
    return RepeatUnit(tuple(atoms), tuple(all_bonds)).cut_at(cut)


def config_of(port: Port, mate: Port) -> EdgeConfig:
    return EdgeConfig.of(port.atom, mate.atom, port.order)


@lru_cache(maxsize=1 << 14)
def tree_tally(tree: FringeTree) -> Counter[Descriptor]:
    """What placing one fringe tree adds to each count."""
    nodes = list(tree.nodes())
    hydrogens = sum(node.hydrogens for node in nodes)
    tally = Counter(
        {
            Descriptor(Kind.FRINGE, tree): 1,
            Descriptor(Kind.INTERIOR_ELEMENT, tree.element): 1,
            Descriptor(Kind.ELEMENT, HYDROGEN): hydrogens,
            keys.INTERIOR_ATOMS: 1,
            keys.HEAVY_ATOMS: len(nodes),
            keys.HYDROGENS: hydrogens,
            keys.MASS: sum(mass_of(node.element.symbol) for node in nodes) + hydrogens * mass_of("H"),
        }
    )
    tally.update(Descriptor(Kind.ELEMENT, node.element) for node in nodes)
    tally.update(Descriptor(Kind.EXTERIOR_ELEMENT, node.element) for node in nodes[1:])
    tally.update(Descriptor(Kind.LEAF, leaf) for leaf in keys.leaf_edges(tree))
    return +tally


def atom_tally(atom: AtomClass, bonds: int) -> list[Descriptor]:
    """The counts that an interior atom with this many interior bonds adds one to."""
    return [
        Descriptor(Kind.ATOM_CLASS, atom),
        Descriptor(Kind.DEGREE, atom.degree),
        Descriptor(Kind.INTERIOR_DEGREE, bonds),
    ]


@lru_cache(maxsize=1 << 14)
def bond_tally(config: EdgeConfig, link: bool) -> list[Descriptor]:
    """The counts that an interior bond adds one to."""
    tally = [Descriptor(Kind.EDGE, config), Descriptor(Kind.BOND, config.bond)]
    if config.order > 1:
        tally.append(Descriptor(Kind.BOND_ORDER, config.order))
    if link:
        tally += [
            Descriptor(Kind.LINK_EDGE, config),
            Descriptor(Kind.LINK_BOND, config.bond),
            keys.LINK_EDGES,
        ]
    return tally
