"""Chains of atoms as flows over ports, in a layered form and a layer-free one."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import permutations
from typing import NamedTuple, TypeVar, cast

from polyseek.inference.milp.program import Program, Terms, Values, add_to, combine, total
from polyseek.inference.spec.model import Bounds
from polyseek.inference.spec.parts import Port, Site


class BondArc(NamedTuple):
    enter: Port
    leave: Port


class AtomArc(NamedTuple):
    """An atom passed from one port to another. A third port, `branch`, starts a side chain."""

    enter: Port
    leave: Port
    site: Site
    branch: Port | None


@dataclass
class ArcSet:
    """The arcs that a chain may use, by the port they are entered from. Each is there in both directions."""

    bonds: dict[Port, list[BondArc]]
    atoms: dict[Port, list[AtomArc]]

    @classmethod
    def between(
        cls,
        starts: Iterable[Port],
        sites: Iterable[Site],
        mates: Callable[[Port], Iterable[Port]],
        branches: Collection[Port] = (),
    ) -> "ArcSet":
        """Collect the arcs that can be reached from the ports in `starts`."""
        atoms: dict[Port, list[AtomArc]] = defaultdict(list)
        for site in sites:
            for enter, leave, *third in dict.fromkeys(permutations(site.ports)):
                if mates(enter) and mates(leave) and all(port in branches for port in third):
                    atoms[enter].append(AtomArc(enter, leave, site, third[0] if third else None))
        bonds: dict[Port, list[BondArc]] = {}
        queue = list(starts)
        for port in queue:
            if port not in bonds:
                bonds[port] = [BondArc(port, mate) for mate in mates(port)]
                queue += [arc.leave for mate in mates(port) for arc in atoms[mate]]
        return cls(bonds, atoms)


@dataclass
class Chains:
    """The arc variables of a seed edge, or of all side chains, and their use of the ports at the ends."""

    bonds: list[tuple[BondArc, int]] = field(default_factory=list)
    atoms: list[tuple[AtomArc, int]] = field(default_factory=list)
    starts: dict[Port, Terms] = field(default_factory=lambda: defaultdict(dict))
    ends: dict[Port, Terms] = field(default_factory=lambda: defaultdict(dict))

    @property
    def arcs(self) -> list[tuple[BondArc | AtomArc, int]]:
        return [*self.bonds, *self.atoms]


Arc = TypeVar("Arc", bound=BondArc | AtomArc)
Walk = list[BondArc | AtomArc]


class Layers(Chains):
    """A flow with one layer for each number of bonds still to go."""

    def __init__(
        self,
        program: Program,
        arc_set: ArcSet,
        starts: Mapping[int, Collection[Port]],
        ends: Collection[Port],
        units: int,
    ) -> None:
        """`starts` lists the ports at which up to `units` chains may begin, by their length."""
        super().__init__()
        self.entering: dict[tuple[int, Port], Terms] = {}
        self._bonds: dict[tuple[int, Port], list[tuple[BondArc, int]]] = defaultdict(list)
        self._atoms: dict[tuple[int, Port], list[tuple[AtomArc, int]]] = defaultdict(list)
        top = max(starts, default=0)
        useful = self._useful(arc_set, ends, top)
        supply: dict[Port, list[int]] = {}
        for left in range(top, 0, -1):
            arriving: dict[Port, list[int]] = defaultdict(list)
            for port in dict.fromkeys([*supply, *starts.get(left, ())]):
                for bond in arc_set.bonds[port]:
                    if bond.leave in useful[left]:
                        self._bonds[left, port].append((bond, variable := program.variable(units)))
                        arriving[bond.leave].append(variable)
                self._depart(program, left, port, supply.get(port, []), port in starts.get(left, ()), units)
            supply = defaultdict(list)
            for port, variables in arriving.items():
                if left == 1:
                    self.ends[port] = total(variables)
                    continue
                for atom in arc_set.atoms[port]:
                    if any(bond.leave in useful[left - 1] for bond in arc_set.bonds[atom.leave]):
                        self._atoms[left, port].append((atom, variable := program.variable(units)))
                        supply[atom.leave].append(variable)
                program.equal(total(variables), total(variable for _, variable in self._atoms[left, port]))
        self.bonds = [pair for pairs in self._bonds.values() for pair in pairs]
        self.atoms = [pair for pairs in self._atoms.values() for pair in pairs]

    def _depart(self, program: Program, left: int, port: Port, supply: list[int], opens: bool, units: int) -> None:
        leaving = total(variable for _, variable in self._bonds[left, port])
        started: Terms = {}
        if opens:  # Where no chain passes through, all that leaves has started here.
            started = {program.variable(units): 1} if supply else leaving
        program.equal(leaving, combine((started, 1), (total(supply), 1)))
        if started:
            self.entering[left, port] = started
            add_to(self.starts[port], started)

    @staticmethod
    def _useful(arc_set: ArcSet, ends: Collection[Port], top: int) -> dict[int, set[Port]]:
        """For each layer, the ports from which a chain can still reach an end."""
        useful = {1: set(ends)}
        for left in range(2, top + 1):
            onward = {p for p, arcs in arc_set.bonds.items() if any(a.leave in useful[left - 1] for a in arcs)}
            useful[left] = {p for p, arcs in arc_set.atoms.items() if any(a.leave in onward for a in arcs)}
        return useful

    def walk(self, port: Port, length: int, unused: list[int]) -> Walk:
        """Follow one chain, taking its arcs out of `unused`, a working copy of the solution."""
        steps: Walk = []
        for left in range(length, 0, -1):
            for arcs in (self._bonds, self._atoms) if left > 1 else (self._bonds,):
                arc, variable = next(pair for pair in arcs[left, port] if unused[pair[1]])
                unused[variable] -= 1
                steps.append(arc)
                port = arc.leave
        return steps


class Trail(Chains):
    """One chain as undirected arc counts. Its size does not depend on the chain's length.

    Counts that balance at every port and are connected can be walked as a trail in which bonds and atoms
    alternate (Kotzig's theorem on two-coloured graphs).
    """

    def __init__(
        self,
        program: Program,
        arc_set: ArcSet,
        starts: Iterable[Port],
        ends: Iterable[Port],
        length: Bounds,
    ) -> None:
        super().__init__()
        ports = {bond.leave for bonds in arc_set.bonds.values() for bond in bonds}
        self.starts.update({p: {program.variable(1): 1} for p in starts if arc_set.bonds[p]})
        self.ends.update({p: {program.variable(1): 1} for p in ends if p in ports})
        bonds = dict.fromkeys(_undirected(bond) for arcs in arc_set.bonds.values() for bond in arcs)
        self.bonds = [(bond, program.variable(length.high)) for bond in bonds]
        atoms = dict.fromkeys(_undirected(arc) for port in sorted(ports) for arc in arc_set.atoms[port])
        self.atoms = [(atom, program.variable(length.high - 1)) for atom in atoms]
        bonded, held = _by_port(self.bonds), _by_port(self.atoms)
        for port in bonded:
            at_ends = [(side.get(port, {}), 1) for side in (self.starts, self.ends)]
            program.equal(bonded[port], combine((held.get(port, {}), 1), *at_ends))
        program.within(total(variable for _, variable in self.bonds), length)
        self._connect(program, bonded, length.high)

    def _connect(self, program: Program, bonded: dict[Port, Terms], longest: int) -> None:
        """Send a second flow from the start to every bond end in use, so that no cycle floats free."""
        joining: dict[tuple[Port, Port], list[int]] = defaultdict(list)
        for arc, variable in self.arcs:
            if arc.enter != arc.leave:
                joining[arc.enter, arc.leave].append(variable)
        most = 2 * longest
        surplus = {port: combine((self.starts.get(port, {}), most), (ends, -1)) for port, ends in bonded.items()}
        for (first, second), variables in joining.items():
            carried = program.variable(most, -most)
            for direction, port in ((-1, first), (1, second)):
                program.between(combine(({carried: direction}, 1), (total(variables), -most)), None, 0)
                surplus[port][carried] = direction
        for terms in surplus.values():
            program.between(terms, 0, None)

    def walk(self, port: Port, values: Values) -> Walk:
        """Order the arcs in use into a trail from `port` (Hierholzer's algorithm, alternating)."""
        unused = Counter({arc: values[variable] for arc, variable in self.arcs if values[variable]})
        open_steps: Walk = []
        done: Walk = []
        while True:
            kind = AtomArc if open_steps and isinstance(open_steps[-1], BondArc) else BondArc
            here = open_steps[-1].leave if open_steps else port
            arc = next((a for a in +unused if isinstance(a, kind) and here in (a.enter, a.leave)), None)
            if arc:
                unused[arc] -= 1
                open_steps.append(arc if arc.enter == here else _reversed(arc))
            elif open_steps:
                done.append(open_steps.pop())
            else:
                return done[::-1]


def _reversed(arc: Arc) -> Arc:
    return cast(Arc, arc._replace(enter=arc.leave, leave=arc.enter))


def _undirected(arc: Arc) -> Arc:
    return arc if arc.enter <= arc.leave else _reversed(arc)


def _by_port(arcs: Iterable[tuple[BondArc | AtomArc, int]]) -> dict[Port, Terms]:
    terms: dict[Port, Terms] = defaultdict(dict)
    for arc, variable in arcs:
        add_to(terms[arc.enter], {variable: 1})
        add_to(terms[arc.leave], {variable: 1})
    return terms
