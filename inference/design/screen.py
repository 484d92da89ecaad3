"""Set aside the designs that a chemist would not look at, or did not ask for."""

from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.patterns import find_groups, unstable_groups, unstable_groups_named_by
from polyseek.chem.smiles import parse_psmiles
from polyseek.inference.plan.plan import Plan
from polyseek.inference.spaces.monomers.space import MonomerSpace
from polyseek.inference.spaces.scope import Scope


class ChemistScreen:
    """Says why a polymer is unwanted. In the user's own specification, known and unstable polymers pass."""

    def __init__(self, plan: Plan, scope: Scope) -> None:
        self._plan, self._scope = plan, scope
        request = plan.request
        self._tolerated = {group for text in request.like for group in unstable_groups(parse_psmiles(text))}
        self._tolerated |= {group for smarts in request.require for group in unstable_groups_named_by(smarts)}

    def __call__(self, unit: RepeatUnit) -> str | None:
        request, identity = self._plan.request, polymer_id(unit)
        groups = find_groups(unit, [*request.require, *request.exclude])
        reasons = [f"lacks {smarts}" for smarts in request.require if smarts not in groups]
        reasons += [f"contains {smarts}" for smarts in request.exclude if smarts in groups]
        if self._scope.derived and not reasons:
            if identity in self._plan.known_ids:
                return "is already in the database"
            reasons += [f"has {group}" for group in unstable_groups(unit) if group not in self._tolerated]
        return reasons[0] if reasons else self._objection_to_route(unit, identity)

    def _objection_to_route(self, unit: RepeatUnit, identity: str) -> str | None:
        """A monomer with a third reacting group has no route, so this also keeps out chains that would branch."""
        is_a_pair = any(isinstance(s, MonomerSpace) and s.monomers_of(identity) for s in self._scope.spaces)
        if is_a_pair or not self._scope.needs_route:
            return None
        chemistry = self._plan.chemistry
        objections = [chemistry.objection(route.family, route.smiles) for route in chemistry.library.routes_for(unit)]
        return None if None in objections else next(iter(objections), "has no route from monomers")
