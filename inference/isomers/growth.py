"""The steps by which a specification's interior is grown, one bond at a time, as a state machine.

A state does not depend on the inventory, so its moves are worked out once and reused throughout a search.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from polyseek.inference.isomers.inventory import Inventory
from polyseek.inference.spec.model import SeedEdge, SeedVertex, Specification
from polyseek.inference.spec.parts import Parts, Port, Site, config_of, picks

# Slots for the newest atom of a path and of a side chain. Seed vertices have their index.
PATH, CHAIN = -1, -2

Ports = tuple[Port, ...]


class Step(NamedTuple):
    """Bond the atom in slot `source` to slot `target`, which first gets a new atom if there is a colour.

    `vertex_cost` is the new atom's share of the cost if it is a seed vertex; `chain` is the length of the
    side chain that it ends.
    """

    source: int | None
    target: int
    order: int
    link: bool
    colour: int | None
    vertex_cost: int = 0
    chain: int = 0


class Move(NamedTuple):
    """A change of state, with the inventory, the atoms and the link-edges that it takes."""

    cost: int
    following: int
    atoms: int
    links: int
    step: Step | None


class _Path(NamedTuple):
    """A seed edge under way. `long_enough` says whether a side chain has met the edge's lower bound."""

    port: Port
    length: int = 0
    doubles: int = 0
    triples: int = 0
    chains: int = 0
    long_enough: bool = False


class _Chain(NamedTuple):
    """A side chain under way, on the current path or on a seed vertex."""

    port: Port
    owner: int
    length: int = 0


class _State(NamedTuple):
    done: int
    open_ports: tuple[Ports | None, ...]  # None until the vertex is placed
    path: _Path | None = None
    chain: _Chain | None = None


class Room(NamedTuple):
    """The fewest and the most interior atoms and link-edges that can still follow a state."""

    fewest: int
    most: int
    fewest_links: int
    most_links: int


class _AtomChoice(NamedTuple):
    cost: int
    colour: int
    rest: Ports


class Growth:
    """States are numbered as they are met. State 0 is the start, and `finished` ones have laid every edge."""

    def __init__(self, spec: Specification, inventory: Inventory) -> None:
        self._spec, self._inventory, self._parts = spec, inventory, Parts(inventory.narrow(spec))
        self._order = _edge_order(spec)
        self._last_edge = {
            end: place for place, (index, *_) in enumerate(self._order) for end in spec.edges[index].ends
        }
        self._tips, self._straight, self._forked = (self._by_port(self._parts.path_sites(n)) for n in (1, 2, 3))
        self._vertex_atoms = [self._by_port(self._parts.vertex_sites(index)) for index in range(len(spec.vertices))]
        self._states: list[_State] = []
        self._numbers: dict[_State, int] = {}
        self._moves: list[list[Move] | None] = []
        self.finished: set[int] = set()
        self.room: list[Room] = []
        self._ahead = [self._room_after(place) for place in range(len(self._order) + 1)]
        self._number(_State(0, (None,) * len(spec.vertices)))

    def moves(self, number: int) -> list[Move]:
        moves = self._moves[number]
        if moves is None:
            state = self._states[number]
            grow = self._grow_chain if state.chain else self._grow_path if state.path else self._begin
            moves = self._moves[number] = [
                Move(
                    cost,
                    self._number(new),
                    bool(step and step.colour is not None),
                    bool(step and step.link),
                    step,
                )
                for cost, new, step in grow(state)
            ]
        return moves

    def starts_link(self, number: int) -> bool:
        """Whether the next move lays the first bond of a link seed edge."""
        done, _, path, _ = self._states[number]
        return path is not None and not path.length and self._spec.edges[self._order[done][0]].link

    def _number(self, state: _State) -> int:
        if state not in self._numbers:
            self._numbers[state] = len(self._states)
            if state.done == len(self._order) and not (state.chain or any(state.open_ports)):
                self.finished.add(len(self._states))
            self._states.append(state)
            self._moves.append(None)
            self.room.append(self._room(state))
        return self._numbers[state]

    def _by_port(self, sites: Iterable[Site]) -> dict[Port, list[_AtomChoice]]:
        """The atoms in the inventory, by the port at which they are entered."""
        atoms: dict[Port, list[_AtomChoice]] = defaultdict(list)
        for site in sites:
            for colour in self._inventory.colours(site):
                if cost := self._inventory.atom_cost(site, colour):
                    for port, rest in picks(site.ports):
                        atoms[port].append(_AtomChoice(cost, colour, rest))
        return atoms

    def _bonds(self, port: Port, index: int | None) -> Iterator[tuple[int, Port]]:
        link = index is not None and self._spec.edges[index].link
        for mate in self._parts.mates_on(port, index):
            if cost := self._inventory.bond_cost(config_of(port, mate), link):
                yield cost, mate

    def _begin(self, state: _State) -> Iterator[tuple[int, _State, Step | None]]:
        """Between edges: start a side chain on a finished vertex's spare port, or else the next edge."""
        for vertex, ports in enumerate(state.open_ports):
            if ports and self._last_edge[vertex] < state.done:
                if len(ports) == 1 and self._spec.vertices[vertex].longest_chain:
                    yield 0, _with_ports(state, vertex, ())._replace(chain=_Chain(ports[0], vertex)), None
                return
        if state.done == len(self._order):
            return
        index, source, _ = self._order[state.done]
        if (ports := state.open_ports[source]) is None:
            for port, atoms in self._vertex_atoms[source].items():
                for cost, colour, rest in (atom for atom in atoms if all(port <= other for other in atom.rest)):
                    yield (
                        cost,
                        _with_ports(state, source, (port, *rest)),
                        Step(None, source, 0, False, colour),
                    )
            return
        edge = self._spec.edges[index]
        if edge.length.low == 0 and not (edge.double_bonds.low or edge.triple_bonds.low):
            yield from self._end_edge(0, state, None)
        for port, rest in picks(ports):
            if port in self._parts.ports_on(index, source):
                yield 0, _with_ports(state, source, rest)._replace(path=_Path(port)), None

    def _end_edge(self, cost: int, state: _State, step: Step | None) -> Iterator[tuple[int, _State, Step | None]]:
        """Move on, unless a vertex that is now finished lacks its side chain or has ports to spare."""
        for end in self._order[state.done][1:]:
            vertex, spare = self._spec.vertices[end], len(state.open_ports[end] or ())
            later = [self._spec.edges[i] for i, *ends in self._order[state.done + 1 :] if end in ends]
            fewest = vertex.needs_chain + sum(edge.length.low > 0 for edge in later)
            if not fewest <= spare <= len(later) + bool(vertex.longest_chain):
                return
        yield cost, _State(state.done + 1, state.open_ports), step

    def _grow_path(self, state: _State) -> Iterator[tuple[int, _State, Step | None]]:
        assert state.path
        index, source, target = self._order[state.done]
        edge, order = self._spec.edges[index], state.path.port.order
        slot = PATH if state.path.length else source
        path = state.path._replace(
            length=state.path.length + 1,
            doubles=state.path.doubles + (order == 2),
            triples=state.path.triples + (order == 3),
        )
        if path.doubles > edge.double_bonds.high or path.triples > edge.triple_bonds.high:
            return
        for bond, mate in self._bonds(path.port, index):
            if _complete(path, edge):
                if (ports := state.open_ports[target]) is None:
                    for cost, colour, rest in self._vertex_atoms[target][mate]:
                        step = Step(slot, target, order, edge.link, colour, vertex_cost=cost)
                        yield from self._end_edge(bond + cost, _with_ports(state, target, rest), step)
                for rest in (rest for port, rest in picks(ports or ()) if port == mate):
                    step = Step(slot, target, order, edge.link, None)
                    yield from self._end_edge(bond, _with_ports(state, target, rest), step)
            if path.length < edge.length.high:
                forks = self._forked[mate] if path.chains < edge.side_chains.high and edge.longest_chain else []
                for cost, colour, rest in self._straight[mate] + forks:
                    for port, branch in picks(rest):
                        onward = _forgetting(path._replace(port=port, chains=path.chains + len(branch)), edge)
                        following = state._replace(path=onward, chain=_Chain(branch[0], PATH) if branch else None)
                        yield bond + cost, following, Step(slot, PATH, order, edge.link, colour)

    def _grow_chain(self, state: _State) -> Iterator[tuple[int, _State, Step | None]]:
        assert state.chain
        port, slot, length = state.chain.port, state.chain.owner, state.chain.length + 1
        owner = self._spec.edges[self._order[state.done][0]] if state.path else self._spec.vertices[slot]
        long_enough = length >= owner.side_chain_length.low
        path = state.path
        if path and long_enough and owner.side_chain_length.low:
            path = path._replace(long_enough=True)
        for bond, mate in self._bonds(port, None):
            for cost, colour, rest in self._tips[mate] + self._straight[mate]:
                step = Step(CHAIN if length > 1 else slot, CHAIN, port.order, False, colour)
                if rest and length < owner.longest_chain:
                    yield bond + cost, state._replace(chain=_Chain(rest[0], slot, length)), step
                elif not rest and (path or long_enough):
                    yield bond + cost, state._replace(path=path, chain=None), step._replace(chain=length)

    def _room_after(self, place: int) -> Room:
        edges = [self._spec.edges[index] for index, *_ in self._order[place:]]
        links = [edge.length for edge in edges if edge.link]
        return Room(
            sum(max(edge.length.low - 1, 0) + _chain_atoms(edge, 0, False) for edge in edges),
            sum(
                edge.length.high - 1 + min(edge.side_chains.high, edge.length.high - 1) * edge.longest_chain
                for edge in edges
            ),
            sum(length.low for length in links),
            sum(length.high for length in links),
        )

    def _room(self, state: _State) -> Room:
        fewest, most, fewest_links, most_links = self._ahead[state.done + bool(state.path)]
        for index, (vertex, ports) in enumerate(zip(self._spec.vertices, state.open_ports, strict=True)):
            if ports is None or ports:
                fewest += (ports is None) + _chain_atoms(vertex, 0, False)
                most += (ports is None) + vertex.longest_chain
            if state.chain and state.chain.owner == index:
                most += vertex.longest_chain - state.chain.length
        if state.path:
            edge = self._spec.edges[self._order[state.done][0]]
            short, long = max(edge.length.low - state.path.length, 1), edge.length.high - state.path.length
            fewest += short - 1 + _chain_atoms(edge, state.path.chains, state.path.long_enough or bool(state.chain))
            most += long - 1 + min(edge.side_chains.high - state.path.chains, long - 1) * edge.longest_chain
            most += edge.longest_chain - state.chain.length if state.chain else 0
            fewest_links, most_links = fewest_links + short * edge.link, most_links + long * edge.link
        return Room(fewest + bool(state.chain), most, fewest_links, most_links)


def _edge_order(spec: Specification) -> list[tuple[int, int, int]]:
    """Each edge as (index, placed end, other end). Ring closures and tight edges come first, to fail early."""
    remaining = [index for index, edge in enumerate(spec.edges) if edge.length.high]
    placed = {next(edge.ends[0] for edge in spec.edges if edge.link)}
    order = []

    def urgency(index: int) -> tuple[bool, bool, bool, int]:
        edge = spec.edges[index]
        freedom = edge.length.high - edge.length.low + edge.longest_chain
        return (edge.length.high > 1, not edge.link, not placed.issuperset(edge.ends), freedom)

    while remaining:
        # An optional edge may be left out, so it cannot be what places a vertex.
        ready = [i for i in remaining if len(placed.intersection(spec.edges[i].ends)) > (spec.edges[i].length.low == 0)]
        remaining.remove(index := min(ready, key=urgency))
        first, second = spec.edges[index].ends
        order.append((index, first, second) if first in placed else (index, second, first))
        placed |= {first, second}
    return order


def _with_ports(state: _State, vertex: int, ports: Ports) -> _State:
    return state._replace(open_ports=(*state.open_ports[:vertex], ports, *state.open_ports[vertex + 1 :]))


def _chain_atoms(owner: SeedVertex | SeedEdge, chains: int, long_enough: bool) -> int:
    """The fewest atoms that the side chains still owed will take."""
    owed = max(owner.side_chains.low - chains, 0)
    length = 0 if long_enough else owner.side_chain_length.low
    return max(owed - 1, 0) + length if length else owed


def _complete(path: _Path, edge: SeedEdge) -> bool:
    reached = (path.length, path.doubles, path.triples, path.chains)
    bounds = (edge.length, edge.double_bonds, edge.triple_bonds, edge.side_chains)
    enough = all(count >= bound.low for count, bound in zip(reached, bounds, strict=True))
    return enough and (path.long_enough or not edge.side_chain_length.low)


def _forgetting(path: _Path, edge: SeedEdge) -> _Path:
    """Stop counting what no bound can limit any more, so that more states coincide."""
    unlimited = [bound.high >= edge.length.high for bound in (edge.double_bonds, edge.triple_bonds)]
    return path._replace(
        doubles=min(path.doubles, edge.double_bonds.low) if unlimited[0] else path.doubles,
        triples=min(path.triples, edge.triple_bonds.low) if unlimited[1] else path.triples,
    )
