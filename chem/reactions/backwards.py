"""From a polymer to its monomers: cut the backbone where a reaction would have joined it, and cap the pieces."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from itertools import product

from rdkit import Chem

from polyseek.chem.graph import topology
from polyseek.chem.graph.forms import shortest_repeat
from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.graph.mols import open_mol
from polyseek.chem.graph.unit import BOND_SIGNS, RepeatUnit
from polyseek.chem.reactions.families import ALL_REACTIONS, Reaction
from polyseek.chem.reactions.forwards import is_irregular, polymerise, reaction_of, residues_of
from polyseek.chem.reactions.rewriting import canonical, is_symmetric, may_hold, pattern, with_plain_aromaticity
from polyseek.chem.reactions.roles import Role
from polyseek.chem.recipes.obstacles import obstacle_to

MOST_LINKAGES = 4  # of one kind and direction. More make a sequence that no two monomers would give.


@dataclass(frozen=True)
class Disconnection:
    """A route, with the place of its monomers in the chain. `polymerise(monomers)` gives the polymer again.

    `atoms` has each monomer's atoms in `unit`, and `cuts` the link-edges that the reaction forms.
    """

    reaction: Reaction
    monomers: tuple[str, ...]
    roles: tuple[Role, ...]
    irregular: bool
    unit: RepeatUnit = field(compare=False)
    atoms: tuple[frozenset[int], ...] = field(compare=False)
    cuts: tuple[int, ...] = field(compare=False)


@lru_cache(maxsize=1 << 10)
def routes_of(unit: RepeatUnit, first_only: bool = False) -> list[Disconnection]:
    """Every route of a polymer, the likeliest first, as far as chemistry alone can say.

    Those that are ruled out are left out. With `first_only`, the search stops as soon as the first is certain.
    """
    return _search(unit, first_only, lambda route: not obstacle_to((route.monomers,)))


def formal_routes_of(unit: RepeatUnit) -> list[Disconnection]:
    """Every way to cut a polymer into monomers that denote it, whether or not it can be made from them."""
    return _search(unit, False, lambda route: True)


def _search(unit: RepeatUnit, first_only: bool, counts: Callable[[Disconnection], bool]) -> list[Disconnection]:
    shortest = _Chain(shortest_repeat(unit))
    routes = shortest.routes(first_only, counts)
    if not shortest.is_explained and shortest.may_be_half():
        # Two monomers can leave the same residue, and a dimer such as lactide leaves two units.
        routes += _Chain(shortest.unit.repeated(2)).routes(first_only, counts, is_doubled=True)
    distinct = {frozenset(route.monomers): route for route in reversed(routes)}
    return sorted(distinct.values(), key=_preference)


def _preference(route: Disconnection) -> tuple[int, bool, int, tuple[str, ...]]:
    return ALL_REACTIONS.index(route.reaction), route.irregular, min(map(len, route.atoms)), route.monomers


class _Chain:
    """A repeat unit with its link-edges in chain order. A *place* is a position in that order."""

    def __init__(self, unit: RepeatUnit) -> None:
        self.unit = unit
        self.is_explained = False  # Whether a reaction gives this very unit on paper, other than by self-condensation.
        self._links = unit.link_edges
        self._symbols = " ".join({atom.symbol for atom in unit.atoms})
        self._ends: dict[str, tuple[set[int], set[int]]] = {}
        self._pieces: dict[tuple[int, int], tuple[str, frozenset[int]]] = {}

    def may_be_half(self) -> bool:
        in_steps = (reaction for reaction in ALL_REACTIONS if len(reaction.roles) == 2 and not reaction.links)
        return len(self._links) <= 3 or any(len(self._joints(*reaction.roles)) == 1 for reaction in in_steps)

    def routes(
        self, first_only: bool, counts: Callable[[Disconnection], bool], is_doubled: bool = False
    ) -> list[Disconnection]:
        """Almost any two rings can be coupled on paper, so that counts only where no linkage explains the chain."""
        found: list[Disconnection] = []
        for reaction in ALL_REACTIONS:
            explained = bool(found) and found[0].reaction.family != "conjugated"
            if reaction.family == "conjugated" and (explained or not self._is_conjugated):
                continue
            routes = list(filter(None, (self._route(reaction, cuts) for cuts in self._cuts(reaction, is_doubled))))
            found += filter(counts, routes)
            is_whole = len(reaction.roles) == 2 or bool(reaction.cut)
            self.is_explained |= is_whole and bool(routes)
            if found and first_only and is_whole:
                break
        return found

    def _cuts(self, reaction: Reaction, is_doubled: bool) -> list[tuple[int, ...]]:
        """The places at which each monomer's residue may begin."""
        if reaction.links and len(self._links) not in reaction.links:
            return []
        if reaction.cut:
            if (is_doubled and len(self._links) not in (2, 6)) or reaction.cut not in self._bond_names:
                return []
            places = self._joints(reaction.roles[0], reaction.roles[0])
            return [(place,) for place in sorted(places) if self._bond_names[place] == reaction.cut]
        if len(reaction.roles) == 1:
            head, tail = (group.in_chain for group in reaction.roles[0].groups)
            places = self._between(head, tail) | self._between(tail, head)
            return [tuple(places)] if len(places) == 1 else []
        first, second = reaction.roles
        if not (into_second := self._joints(first, second)):
            return []
        into_first = self._joints(second, first)
        if max(len(into_first), len(into_second)) > MOST_LINKAGES:
            return []
        return [(start, other) for start in sorted(into_first) for other in sorted(into_second) if start != other]

    def _route(self, reaction: Reaction, cuts: tuple[int, ...]) -> Disconnection | None:
        """Cap the pieces, and keep the route only if its monomers give this polymer again."""
        monomers, residues, atoms = [], [], []
        for role, start, stop in zip(reaction.chain_roles, cuts, cuts[::-1], strict=True):
            residue, held = self._piece(start, stop)
            if not (monomer := _monomer_of(role, residue)):
                return None
            monomers.append(monomer)
            residues.append(canonical(residue))
            atoms.append(held)
        if reaction.has_agent:
            monomers.append(reaction.roles[1].reagent[1])
            atoms.append(frozenset())
        choices = list(map(residues_of, monomers, reaction.chain_roles))
        if not all(choices) or reaction_of(monomers) != (reaction, False):
            return None
        irregular, links = is_irregular(reaction, choices), tuple(self._links[place] for place in cuts)
        if choices == [[residue] for residue in residues] and (len(residues) == 1 or any(map(is_symmetric, residues))):
            # The same residues, and only one way to join them.
            return Disconnection(reaction, tuple(monomers), reaction.roles, irregular, self.unit, tuple(atoms), links)
        for step in (1, -1)[: len(monomers)]:
            made = polymerise(monomers[::step])
            if made and made.reaction is reaction and polymer_id(made.unit) == self._id:
                in_order = (tuple(monomers[::step]), reaction.roles[::step])
                return Disconnection(reaction, *in_order, irregular, self.unit, tuple(atoms[::step]), links)
        return None

    def _piece(self, start: int, stop: int) -> tuple[str, frozenset[int]]:
        """The PSMILES and the atoms of the run from one place to another, or of the whole unit if they are one."""
        if (start, stop) not in self._pieces:
            double, size, places = self._double, len(self.unit.atoms), len(self._links)
            sides = [*self._dimer_links, double.edges[-1][::-1]]
            (before, first), (last, after) = sides[start], sides[start + ((stop - start) % places or places)]
            entering = next(
                bond for other, bond in double.neighbours[first] if other == before and bond != len(double.bonds) - 1
            )
            leaving = max(bond for other, bond in double.neighbours[last] if other == after and bond != entering)
            atoms = topology.reach(double.neighbours, first, (entering, leaving))
            bonds = {bond for atom in atoms for _, bond in double.neighbours[atom]}
            if leaving == len(double.bonds) - 1:  # The dimer's last link-edge is an open end, and its bond comes last.
                bonds = bonds - {leaving} | {leaving + 1}
            new_places: dict[int, int] = {}
            piece = Chem.RWMol(Chem.PathToSubmol(self._dimer, list(bonds), atomMap=new_places))
            for outside in new_places.keys() - atoms:
                piece.ReplaceAtom(new_places[outside], Chem.Atom(0))
            self._pieces[start, stop] = Chem.MolToSmiles(piece), frozenset(atom % size for atom in atoms)
        return self._pieces[start, stop]

    def _joints(self, before: Role, after: Role) -> set[int]:
        return {place for ending in before.ends for start in after.ends for place in self._between(ending, start)}

    def _between(self, before: str, after: str) -> set[int]:
        """The places where one group ends a residue and the other begins the next."""
        ending, _ = self._places_of(before)
        return ending & self._places_of(after)[1] if ending else set()

    def _places_of(self, end: str) -> tuple[set[int], set[int]]:
        """The places that a group's open end faces forwards along the chain, and those that it faces backwards."""
        if end not in self._ends:
            query, open_ends = _end_query(end)
            forwards, backwards = self._ends[end] = set[int](), set[int]()
            possible = may_hold(self._symbols, end)
            matches = self._dimer.GetSubstructMatches(query, uniquify=False, maxMatches=10_000) if possible else ()
            for match, (inner, outer) in product(matches, open_ends):
                if (place := self._dimer_links.get((match[inner], match[outer]))) is not None:
                    forwards.add(place)
                if (place := self._dimer_links.get((match[outer], match[inner]))) is not None:
                    backwards.add(place)
        return self._ends[end]

    @cached_property
    def _sides(self) -> list[topology.Edge]:
        """For each place, the atom before the link-edge and the atom after it."""
        unit, cut, sides = self.unit, set(self._links), []
        entry = unit.connecting_bond.first
        for link in self._links[:-1]:
            block, (first, second) = topology.reach(unit.neighbours, entry, cut), unit.edges[link]
            sides.append((first, second) if first in block else (second, first))
            entry = sides[-1][1]
        return [*sides, (unit.connecting_bond.second, unit.connecting_bond.first)]

    @cached_property
    def _double(self) -> RepeatUnit:
        return self.unit.repeated(2)

    @cached_property
    def _dimer(self) -> Chem.Mol:
        """Two units in a row, so that a group is whole in one of them wherever the unit is cut."""
        return with_plain_aromaticity(open_mol(self._double))

    @cached_property
    def _dimer_links(self) -> dict[topology.Edge, int]:
        """The place of each link-edge between two atoms of the dimer, in chain order."""
        size, (*inner, (tail, head)) = len(self.unit.atoms), self._sides
        ends = [*inner, (tail, head + size), *((before + size, after + size) for before, after in inner)]
        return {pair: position % len(self._links) for position, pair in enumerate(ends)}

    @cached_property
    def _bond_names(self) -> list[str]:
        bonds = (self.unit.bonds[link] for link in self._links)
        return [BOND_SIGNS[m].join(sorted(self.unit.atoms[atom].symbol for atom in (a, b))) for a, b, m in bonds]

    @cached_property
    def _is_conjugated(self) -> bool:
        unit = self.unit
        ends = {atom for side in self._sides for atom in side}
        unsaturated = {atom for bond in unit.bonds if bond.order > 1 for atom in bond[:2]}
        return all(atom in unsaturated or unit.atoms[atom].symbol == "N" for atom in ends)

    @cached_property
    def _id(self) -> str:
        return polymer_id(self.unit)


@cache
def _end_query(in_chain: str) -> tuple[Chem.Mol, list[tuple[int, int]]]:
    """A group's pattern with any atom at its open ends, and the places of each end's neighbour and of the end."""
    ends = [atom for atom in pattern(in_chain).GetAtoms() if atom.GetSmarts() == "[#0]"]
    places = [(end.GetNeighbors()[0].GetIdx(), end.GetIdx()) for end in ends]
    return Chem.MolFromSmarts(in_chain.replace("[#0]", "*")), places


@lru_cache(maxsize=1 << 16)
def _monomer_of(role: Role, residue: str) -> str | None:
    return role.monomer(residue)
