"""Decide what a design searches: the user's specification, or known monomers and seed graphs from examples."""

import math

from polyseek.chem.descriptors.names import element_name
from polyseek.chem.errors import PolyseekError
from polyseek.inference.jobs.spec_files import parse_spec
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.timetable import Timetable
from polyseek.inference.spaces.atoms.choose import derived_scope
from polyseek.inference.spaces.atoms.specification import SpecificationSpace
from polyseek.inference.spaces.monomers.choose import monomer_space
from polyseek.inference.spaces.scope import Scope
from polyseek.schema import progress
from polyseek.schema.requests import SpecText

_CHOOSING_SHARE = 0.25  # of the search's time


def monomer_scope(plan: Plan) -> Scope | None:
    """The pairs of known monomers, unless the request rules them out or none fit and atoms can be searched instead."""
    request, chemistry = plan.request, plan.chemistry
    if request.spec or request.space == "atoms":
        return None
    if request.space == "both" and request.like and not (chemistry.restricts or request.families):
        return None  # A polymer without a route says nothing about monomers.
    with progress.stage("Pairing known monomers"):
        space = monomer_space(plan)
    if space.size:
        return Scope.of_monomers(space, chemistry.stock)
    if searches_atoms(plan):
        return None
    source = f"of the stock {chemistry.stock}" if chemistry.stock else "that are known"
    raise PolyseekError(
        f"No monomers {source} make a polymer under these options. `polyseek monomers list` shows what each can do. "
        "Loosen the options, or add monomers with `polyseek monomers add`."
    )


def searches_atoms(plan: Plan) -> bool:
    """A stock means only those monomers, so none is designed unless `space=atoms` or `spec` asks for it."""
    request = plan.request
    return bool(request.spec) or request.space == "atoms" or (request.space == "both" and not request.stock)


def atom_scope(plan: Plan, count: int, timetable: Timetable | None = None) -> Scope:
    """The specifications that the flow MILP searches for `count` polymers."""
    with progress.stage("Choosing the search space"):
        if plan.request.spec:
            return _given(plan, plan.request.spec)
        return derived_scope(plan, count, timetable.share(_CHOOSING_SHARE).search_until if timetable else math.inf)


def _given(plan: Plan, text: SpecText) -> Scope:
    specs, notes = [], []
    for spec in parse_spec(text):
        for label, model in plan.models.items():
            if model.card.rho != spec.rho:
                raise PolyseekError(f"{text.name}, rho: it is {spec.rho}, but the {label} model has {model.card.rho}.")
            if spec.drop_unseen_elements and (unseen := spec.elements - model.card.elements):
                names = ", ".join(map(element_name, sorted(unseen)))
                notes.append(f"The {label} model has never seen {names}: dropped from the specification.")
                spec = spec.without_elements(unseen)
        specs.append(plan.options.narrow(spec))
    description = f"the specification {text.name}"
    return Scope([SpecificationSpace(*specs)], description, False, plan.chemistry.restricts, list(dict.fromkeys(notes)))
