"""Decide what a design searches: the user's list or specification, copolymers, or known monomers and seed graphs."""

import math
from collections.abc import Iterable
from dataclasses import replace

from polyseek.chem.descriptors.names import element_name
from polyseek.chem.errors import PolyseekError, Remedy
from polyseek.inference.plan.ladders import LadderChemistry
from polyseek.inference.plan.networks import NetworkChemistry
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.structure import StructureOptions
from polyseek.inference.plan.timetable import Timetable
from polyseek.inference.spaces.atoms.choose import derived_scope
from polyseek.inference.spaces.atoms.specification import SpecificationSpace
from polyseek.inference.spaces.copolymers.choose import copolymer_scope
from polyseek.inference.spaces.ladders import NoLadders, ladder_scope
from polyseek.inference.spaces.listed import ListedSpace
from polyseek.inference.spaces.monomers.choose import describe_pairs, monomer_space
from polyseek.inference.spaces.monomers.valuing import seconds_to_value
from polyseek.inference.spaces.networks.choose import network_scope
from polyseek.inference.spaces.scope import Scope
from polyseek.schema import progress
from polyseek.schema.options import SOLVING_SECONDS

# Of the search's time, the most that choosing its space may take.
_SEED_GRAPHS_SHARE, _UNIT_POOL_SHARE = 0.25, 0.3
_ROWS_NAMED = 3


def monomer_scope(plan: Plan, timetable: Timetable) -> Scope | None:
    """The user's candidates, or else the polymers or copolymers of known monomers, with any ladders.

    None if the request rules them out, or if no monomers fit and atoms can be searched instead.
    """
    request, chemistry = plan.request, plan.chemistry
    if plan.candidates:
        return listed_scope(plan, ListedSpace(plan.candidates))
    if isinstance(chemistry, NetworkChemistry):
        return network_scope(plan, chemistry)
    if isinstance(chemistry, LadderChemistry):
        return ladder_scope(plan, chemistry)
    if request.copolymer:
        with progress.stage("Predicting the units"):
            return copolymer_scope(plan, timetable.share(_UNIT_POOL_SHARE).search_until)
    if request.spec or request.space == "atoms":
        return None
    if request.space == "both" and plan.like and not (chemistry.restricts or request.families):
        return None  # A polymer without a route says nothing about monomers.
    with progress.stage("Pairing known monomers"):
        space = monomer_space(plan)
        scopes = [Scope([space], describe_pairs(plan, space))] if space.size else []
    notes = []
    try:
        scopes += [ladder_scope(plan, plan.ladders)] if plan.ladders else []
    except NoLadders as error:
        notes.append(f"Only linear polymers were searched. {error.statement}")
    if scopes:
        return replace(Scope.joined(scopes), notes=notes)
    if searches_atoms(plan):
        return None
    source = f"of the stock {chemistry.stock}" if chemistry.stock else "that are known"
    raise PolyseekError(
        f"No monomers {source} make a polymer under these options. Loosen them, or add monomers.",
        remedy=Remedy.LIST_MONOMERS,
    )


def listed_scope(plan: Plan, space: ListedSpace) -> Scope:
    """The polymers of the user's file."""
    file, refused = space.candidates.file, space.candidates.refused
    count = len({polymer.id for polymer in space.candidates.polymers})
    description = f"the {count:,} polymer{'' if count == 1 else 's'} of {file}"
    if plan.chemistry.without_shares.restricts or plan.options != StructureOptions():
        description += ", as far as they are of the kind asked for"
    more = f" So were {len(refused) - _ROWS_NAMED:,} more rows." if len(refused) > _ROWS_NAMED else ""
    notes = [f"Left out of the candidates: {' '.join(refused[:_ROWS_NAMED])}{more}"] if refused else []
    return Scope([space], description, derived=False, notes=notes)


def searches_atoms(plan: Plan) -> bool:
    """A stock means only those monomers, so none is designed unless `space=atoms` or `spec` asks for it."""
    request = plan.request
    if isinstance(plan.chemistry, NetworkChemistry | LadderChemistry):
        return False
    if request.spec or request.space == "atoms":
        return True
    return request.space == "both" and not (request.stock or request.copolymer or request.candidates)


def atom_scope(plan: Plan, count: int, timetable: Timetable | None = None) -> Scope:
    """The specifications that the flow MILP searches for `count` polymers."""
    with progress.stage("Choosing the search space"):
        if plan.request.spec:
            return _given_scope(plan, plan.request.spec.name)
        deadline = timetable.share(_SEED_GRAPHS_SHARE).search_until if timetable else math.inf
        return derived_scope(plan, count, deadline)


def _given_scope(plan: Plan, name: str) -> Scope:
    """The user's specification, narrowed by the options."""
    specs, notes = [], []
    for spec in plan.specs:
        for label, model in plan.models.items():
            if model.card.rho != spec.rho:
                raise PolyseekError(f"{name}, rho: it is {spec.rho}, but the {label} model has {model.card.rho}.")
            if spec.drop_unseen_elements and (unseen := spec.elements - model.card.elements):
                elements = ", ".join(map(element_name, sorted(unseen)))
                notes.append(f"The {label} model has never seen {elements}: dropped from the specification.")
                spec = spec.without_elements(unseen)
        specs.append(plan.options.narrow(spec))
    return Scope(
        [SpecificationSpace(*specs)],
        f"the specification {name}",
        derived=False,
        needs_route=plan.chemistry.restricts,
        notes=list(dict.fromkeys(notes)),
    )


def can_be_valued(plan: Plan, scope: Scope, names: Iterable[str]) -> bool:
    """Whether the quickest of some models can value all pairs in a search's time. It leaves few to the others."""
    quickest = min(plan.models[name].predictor.comparisons for name in names)
    return seconds_to_value(scope.pairs, quickest) < SOLVING_SECONDS


def may_prove_a_conflict(plan: Plan, scope: Scope) -> bool:
    """Whether to spend time on proving what several targets can reach. A user's time limit says that it is wanted."""
    targets = plan.problem.windows
    return len(targets) < 2 or bool(plan.request.time_limit) or can_be_valued(plan, scope, targets)
