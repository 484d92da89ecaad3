"""Set aside the designs that a chemist did not ask for, already has, or would not attempt."""

from collections.abc import Sequence
from dataclasses import replace

from polyseek.chem.copolymers.composition import as_composition, is_linear
from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.patterns import find_groups
from polyseek.chem.polymer import Polymer
from polyseek.chem.reactions.backwards import Disconnection, formal_routes_of, routes_of
from polyseek.chem.reactions.forwards import polymerise
from polyseek.chem.recipes.obstacles import obstacle_to
from polyseek.inference.assess import lacking
from polyseek.inference.design.predictions import best_route
from polyseek.inference.plan.networks import NetworkChemistry
from polyseek.inference.plan.plan import Plan
from polyseek.inference.search.findings import Candidate, Ground, Objection
from polyseek.inference.spaces.copolymers.space import CopolymerSpace
from polyseek.inference.spaces.ladders import LadderSpace
from polyseek.inference.spaces.listed import ListedSpace
from polyseek.inference.spaces.monomers.space import MonomerSpace
from polyseek.inference.spaces.networks.space import NetworkSpace
from polyseek.inference.spaces.scope import Scope

_NO_ROUTE = "has no workable route from monomers"
_NOT_THAT_ROUTE = "has no route of the kind that was asked for"


class ChemistScreen:
    """Says why a polymer is unwanted. In the user's own specification or list, known and unstable polymers pass.

    The grounds are tried in order, so one that is called known or impractical is one that was asked for.
    A copolymer passes, because its units were screened as they entered the pool.
    """

    def __init__(self, plan: Plan, scope: Scope) -> None:
        self._plan = plan
        self._scope = scope

    def __call__(self, candidate: Candidate) -> Objection | None:
        if objection := self.not_asked_for(candidate):
            return objection
        if name := lacking(self._plan.problem, candidate.polymer, candidate.conditions, self._plan.objectives):
            return Objection(Ground.IMPRACTICAL, f"is unlikely to have a {name} under these conditions")
        is_built = isinstance(candidate.space, NetworkSpace | LadderSpace)
        if is_built and (reason := self._why_had(candidate)):
            return Objection(Ground.KNOWN, reason)
        if not candidate.polymer.plain_unit or isinstance(candidate.space, ListedSpace):
            return None
        if not self._scope.derived:
            reason = self._why_ruled_out(candidate)
            return Objection(Ground.IMPRACTICAL, reason) if reason else None
        if reason := self._why_known(candidate):
            return Objection(Ground.KNOWN, reason)
        if reason := self._why_impractical(candidate):
            return Objection(Ground.IMPRACTICAL, reason)
        return None

    def not_asked_for(self, candidate: Candidate) -> Objection | None:
        """The screen of the request's own options, which lets known and impractical polymers pass."""
        if isinstance(candidate.space, LadderSpace):  # It holds only what was asked for.
            return None
        reason = None
        if isinstance(candidate.space, ListedSpace):
            reason = self._wrong_in_list(candidate.polymer)
        elif candidate.polymer.plain_unit:
            reason = self._wrong_groups(candidate.unit)
            if not reason and self._plan.chemistry.restricts and self._lacks_route_so_far(candidate):
                reason = self._wrong_route(candidate.unit)
        if not reason and self._plan.chemistry.avoided and self._needs_avoided(candidate):
            reason = "needs a monomer to avoid"
        keeps_to_shares = isinstance(candidate.space, MonomerSpace | CopolymerSpace)
        if not reason and not keeps_to_shares and not self._plan.chemistry.has_shares(candidate.polymer):
            reason = "has another share of a monomer"
        return Objection(Ground.NOT_ASKED_FOR, reason) if reason else None

    def _wrong_in_list(self, polymer: Polymer) -> str | None:
        """One unit of a copolymer is enough for a monomer to keep. Each needs a route of the kind asked for."""
        chemistry = self._plan.chemistry.without_shares
        if reason := self._plan.options.objection(polymer):
            return reason
        if not chemistry.restricts:
            return None
        if isinstance(chemistry, NetworkChemistry):
            return None if chemistry.admits(polymer) else _NOT_THAT_ROUTE
        if not is_linear(polymer):
            routes_of_whole = chemistry.routes_of_whole(polymer)
            fits = any(not chemistry.objection(route.family, route.smiles) for route in routes_of_whole)
            return None if fits else _NOT_THAT_ROUTE
        for_each = replace(chemistry, needs_kept=0)
        routes = [formal_routes_of(unit) for unit, _ in as_composition(polymer).components]
        fitting = [[r for r in of_unit if not for_each.objection(r.reaction.family, r.monomers)] for of_unit in routes]
        has_kept = any(not chemistry.objection(r.reaction.family, r.monomers) for of_unit in fitting for r in of_unit)
        is_asked_for = all(fitting) and has_kept
        return None if is_asked_for else _NOT_THAT_ROUTE

    def _needs_avoided(self, candidate: Candidate) -> bool:
        chemistry = self._plan.chemistry
        if chemistry.can_be_made_of_avoided(candidate.polymer):
            return True
        route = best_route(self._plan, candidate)
        return route is not None and chemistry.shows_avoided(route)

    def _wrong_groups(self, unit: RepeatUnit) -> str | None:
        options = self._plan.options
        present = find_groups(unit, [*options.require, *options.exclude])
        reasons = [f"lacks {smarts}" for smarts in options.require if smarts not in present]
        reasons += [f"contains {smarts}" for smarts in options.exclude if smarts in present]
        return reasons[0] if reasons else None

    def _wrong_route(self, unit: RepeatUnit) -> str | None:
        """None if a route is of the family, the monomers and the stock that were asked for, even one ruled out."""
        if self._asked_for(routes_of(unit)) or self._asked_for(on_paper := formal_routes_of(unit)):
            return None
        objections = (self._plan.chemistry.objection(route.reaction.family, route.monomers) for route in on_paper)
        return next(objections, _NO_ROUTE)

    def _asked_for(self, routes: Sequence[Disconnection]) -> list[Disconnection]:
        chemistry = self._plan.chemistry
        return [route for route in routes if not chemistry.objection(route.reaction.family, route.monomers)]

    def _why_had(self, candidate: Candidate) -> str | None:
        if self._plan.is_known(candidate.id, candidate.conditions):
            return "is already in the database"
        return "is the polymer to stay near" if self._plan.is_example(candidate.id) else None

    def _why_known(self, candidate: Candidate) -> str | None:
        if reason := self._why_had(candidate):
            return reason
        if self._is_known_the_other_way_round(candidate):
            return "is in the database with a monomer the other way round"
        return None

    def _is_known_the_other_way_round(self, candidate: Candidate) -> bool:
        """Unsymmetrical monomers enter a chain either way, so their two units stand for one material."""
        if len(monomers := _monomers_of(candidate)) != 2:
            return False
        other = polymerise(monomers[::-1])
        return other is not None and self._plan.is_known(polymer_id(other.unit), candidate.conditions)

    def _why_impractical(self, candidate: Candidate) -> str | None:
        """A monomer with a third reacting group has no route, so this also keeps out chains that would branch."""
        return self._plan.instability(candidate.unit) or self._why_ruled_out(candidate)

    def _why_ruled_out(self, candidate: Candidate) -> str | None:
        """None if it has a route that was asked for and can work, or if it needs none."""
        chemistry, unit = self._plan.chemistry, candidate.unit
        if monomers := _monomers_of(candidate):
            obstacle = obstacle_to((monomers,))
            return obstacle.failure.value if obstacle and not chemistry.route_of_pair(unit, monomers) else None
        if not self._scope.needs_route or self._asked_for(routes_of(unit, first_only=not chemistry.restricts)):
            return None
        on_paper = self._asked_for(formal_routes_of(unit)) if chemistry.restricts else []
        obstacles = filter(None, (obstacle_to((route.monomers,)) for route in on_paper))
        return next((obstacle.failure.value for obstacle in obstacles), _NO_ROUTE)

    def _lacks_route_so_far(self, candidate: Candidate) -> bool:
        """A polymer that was built from monomers has its route. That of a designed one must be found."""
        return self._scope.needs_route and not _monomers_of(candidate)


def _monomers_of(candidate: Candidate) -> tuple[str, ...]:
    space = candidate.space
    return (isinstance(space, MonomerSpace) and space.monomers_of(candidate.id)) or ()
