"""The options of a request whose removal would be enough to meet it. Each is shown by a polymer."""

import time
from dataclasses import replace

from polyseek.chem.errors import PolyseekError
from polyseek.inference.design.choose import atom_scope, monomer_scope
from polyseek.inference.design.screen import ChemistScreen
from polyseek.inference.plan.allowed import allowed_chemistry
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.structure import StructureOptions
from polyseek.inference.plan.timetable import Timetable
from polyseek.inference.search.drawing import search
from polyseek.inference.search.findings import Candidate

_OPTIONS = ("stock", "families", "monomers", "avoid", "fraction", "elements", "atoms", "require", "exclude")
_SECONDS_EACH = 2.0


def find_blockers(plan: Plan, timetable: Timetable) -> dict[str, Candidate]:
    """Return each option that alone stands in the way, with a new polymer that meets the request without it."""
    found = {}
    for option in _OPTIONS:
        if getattr(plan.request, option) and (seconds := timetable.to_explain(_SECONDS_EACH)) > 0:
            try:
                found[option] = _polymers_of(_without(plan, option), seconds)
            except PolyseekError:  # The other options make no sense without this one.
                continue
    return {option: polymers[0] for option, polymers in found.items() if polymers}


def _without(plan: Plan, option: str) -> Plan:
    default = type(plan.request).model_fields[option].get_default(call_default_factory=True)
    request = plan.request.model_copy(update={option: default, "count": 1})
    goals = [*plan.targets, *(name for name, _ in plan.objectives)]
    of_rings = next((label for label in goals if plan.models[label].card.is_of_rings), None)
    chemistry, ladders = allowed_chemistry(request, plan.chemistry.library, plan.like, of_rings, [])
    return replace(
        plan,
        request=request,
        options=StructureOptions.of(request),
        chemistry=chemistry,
        ladders=ladders,
        objectives=[],
        problem=replace(plan.problem, objective=None),
    )


def _polymers_of(plan: Plan, seconds: float) -> list[Candidate]:
    """Atoms are searched only where the request has no known monomers."""
    timetable = Timetable(time.monotonic() + seconds, time.monotonic() + seconds, seconds)
    scope = monomer_scope(plan, timetable) or atom_scope(plan, 1, timetable)
    deadline, screen = time.monotonic() + seconds, ChemistScreen(plan, scope)
    return search(scope.spaces, plan.problem, 1, deadline, plan.request.seed, screen).candidates
