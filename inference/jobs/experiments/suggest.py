"""The suggest job: bring the models up to date, plan, choose a batch, and store it as a design run."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from polyseek.chem.copolymers.composition import system_of
from polyseek.chem.errors import Choice, PolyseekError, Remedy, about
from polyseek.chem.smiles import parse_polymer
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.vocabulary import common_property, synonym_among
from polyseek.etl.counterparts import library_counterparts, name_to_measure, own_counterparts
from polyseek.etl.shown_units import written_units
from polyseek.etl.workers.parallel import Mapper
from polyseek.inference.design.execute import Executed
from polyseek.inference.experiments.suggesting import Bench, suggest_batch
from polyseek.inference.jobs.design import store_design
from polyseek.inference.jobs.experiments.bench import suspect_monomers
from polyseek.inference.jobs.experiments.first_targets import first_target_notes
from polyseek.inference.jobs.planning import make_plan
from polyseek.inference.plan.plan import Plan
from polyseek.registry import catalogue
from polyseek.registry.models.card import MIN_POLYMERS
from polyseek.registry.quantities import factors_in
from polyseek.registry.retraining import train_each
from polyseek.registry.schedule import due_among
from polyseek.schema import clock
from polyseek.schema.library import PREFIX, is_in_library
from polyseek.schema.records import SuggestResult
from polyseek.schema.references import property_in
from polyseek.schema.requests import SuggestRequest, amount_and_unit, is_amount
from polyseek.schema.runs import recorded
from polyseek.schema.store import Store

_MOST_TO_DIFFER_FROM = 200
_A_MISSPELLING = 0.75


class Prepared(NamedTuple):
    """`request` is the user's. The plan of a first batch has another, without targets."""

    request: SuggestRequest
    plan: Plan
    bench: Bench
    to_measure: dict[str, str | None]


def suggest(store: Store, request: SuggestRequest, mapper: Mapper | None = None) -> SuggestResult:
    """Answer one request, and record the run."""
    with clock.waiting():
        return answer(store, prepare(store, request, mapper))


def answer(store: Store, prepared: Prepared) -> SuggestResult:
    """Choose the batch of a prepared request, and record the run."""
    with clock.waiting(), recorded(store, "suggest", prepared.request) as run:
        result = suggest_batch(prepared.plan, prepared.bench)
        result.to_measure, result.seconds = prepared.to_measure, clock.waited()
        store_design(store, run, prepared.plan, Executed(result, ""))
        return result.model_copy(update={"run_id": run.id, "seconds": clock.waited()})


def prepare(store: Store, request: SuggestRequest, mapper: Mapper | None = None) -> Prepared:
    """A property whose data have changed is trained first, so that every result reaches the next suggestion."""
    references = [*request.targets, *(name for name, _ in request.objectives)]
    names = {part: _property_of(store, part) for reference in references for part, _ in factors_in(store, reference)}
    notes = _train_what_is_due(store, [name for part, name in names.items() if "@" not in part])
    properties = list(dict.fromkeys(names.values()))
    if unmodelled := [name for name in properties if not catalogue.versions_of(store, name)]:
        notes += [_about_first_batch(store, name) for name in unmodelled]
        for reference in filter(names.__contains__, request.targets):
            with about("targets", reference):
                notes += first_target_notes(store, names[reference], request.targets[reference])
    has_models = not unmodelled and bool(properties or catalogue.champions(store))
    plan = make_plan(store, request if has_models else _without_goal(store, request), mapper, with_models=has_models)
    if plan.problem.has_free_conditions and not plan.problem.samples:
        raise PolyseekError("An experiment needs one value for each condition, not a range.")
    properties = properties or [model.card.property for model in plan.registered_models.values()]

    # One that has only some of its values is still on the bench. A copolymer that has none stands for all its ratios.
    on_bench = store.rows("FROM experiments SEMI JOIN bench USING (polymer_id)")
    waiting = [row["psmiles"] for row in on_bench if row["state"] != "measured"]
    systems = {system_of(polymer) for polymer in map(parse_polymer, waiting) if polymer.mixed_units}
    units = {row["property"]: row["unit"] for row in store.rows("FROM properties")}
    # The lab's own results count as those of a property of the library.
    counterparts = [own for name in properties for own in own_counterparts(name, units)]
    of_the_lab = _measured(store, counterparts) if counterparts else {}
    tried = _measured(store, properties) | of_the_lab | {row["polymer_id"]: row["psmiles"] for row in on_bench}
    notes += _turned_down(store, plan) + _about_own_results(store, counterparts, properties)
    on_hold = of_the_lab.keys() | {row["polymer_id"] for row in on_bench if row["state"] != "measured"}
    made = {identity: samples for identity, samples in plan.made.items() if identity not in on_hold}
    plan = replace(plan, known_ids=frozenset({*tried, *systems}), made=made, notes=[*notes, *plan.notes])
    bench = Bench(
        suspect_monomers(store, plan.chemistry.library), [*tried.values()][-_MOST_TO_DIFFER_FROM:], len(waiting)
    )
    return Prepared(request, plan, bench, _to_measure(store, request, names, properties, plan, units))


def _property_of(store: Store, reference: str) -> str:
    """The workspace's spelling of a property. One that it does not have starts a campaign, unless it is misspelt."""
    name = property_in(reference)
    known = [*catalogue.properties(store), *(model.card.property for model in catalogue.champions(store))]
    if found := next(
        (other for other in known if other.casefold() == name.casefold()), synonym_among(name, set(known))
    ):
        return found
    common = common_property(read_header(name))
    own = [other for other in known if not is_in_library(other)]
    if not common and (close := difflib.get_close_matches(name, own, n=1, cutoff=_A_MISSPELLING)):
        raise PolyseekError(
            f"Unknown property '{name}'. Did you mean {close[0]}?",
            option="property",
            item=name,
            choices=[Choice({"property": close[0]})],
        )
    if is_in_library(name):
        raise PolyseekError(
            f"Unknown property '{name}': it is one of the library's.", item=name, remedy=Remedy.FETCH_LIBRARY
        )
    return common.name if common else name


def _train_what_is_due(store: Store, names: Sequence[str]) -> list[str]:
    """Data that cannot be learnt from yet, such as ten isomers, call for more variety and stop nothing."""
    learnable = [name for name in names if not is_in_library(name) and _polymers_with(store, name) >= MIN_POLYMERS]
    if not learnable or not any(due_among(store, learnable)):
        return []
    return [
        f"{name} could not be trained on its newest data. {outcome}"
        if isinstance(outcome, PolyseekError)
        else f"{name} was trained on its newest data (version {outcome.version})."
        for name, outcome in train_each(store, due_among(store, learnable))
    ]


def _turned_down(store: Store, plan: Plan) -> list[str]:
    """Say so if the newest measurements have not reached a model."""
    notes = []
    for model in plan.registered_models.values():
        latest = catalogue.versions_of(store, model.card.property)[-1]
        if model.champion and latest.card.fingerprint != model.card.fingerprint:
            name = model.card.property
            notes.append(
                f"{name}@{model.version} is used, and not the newer {name}@{latest.version}. {latest.decision}"
            )
    return notes


def _about_own_results(store: Store, counterparts: Sequence[str], asked_for: Sequence[str]) -> list[str]:
    """The library's models never learn from a lab, so say when a model of its own could."""
    sizes = {name: _polymers_with(store, name) for name in counterparts if name not in asked_for}
    return [
        f"Your {name} is known for {polymers} polymers, which the library does not learn. Ask for {name} to use them."
        for name, polymers in sizes.items()
        if polymers >= MIN_POLYMERS
    ]


def _about_first_batch(store: Store, name: str) -> str:
    note = (
        f"{name} has no model yet: it is measured for {_polymers_with(store, name)} polymers, and a model needs "
        f"{MIN_POLYMERS} different ones. So this batch is chosen for its variety, and not for the targets."
    )
    common = common_property(read_header(name))
    public = [each.name for each in library_counterparts(name, common.stored_units[0] if common else None)]
    at_hand = [other for other in public if catalogue.versions_of(store, other)]
    return f"{note} To aim for them, ask for {at_hand[0]}." if at_hand else note


def _without_goal(store: Store, request: SuggestRequest) -> SuggestRequest:
    """A first batch comes from the stock, if there is just one. Without a model, no space of atoms can be derived."""
    changes: dict[str, object] = {"targets": {}, "maximize": None, "minimize": None, "conditions": {}}
    changes["typed_conditions"] = {}
    if not (request.spec or request.candidates):
        stocks = [row["stock"] for row in store.rows("SELECT stock FROM stocks")]
        changes |= {"space": "monomers", "stock": request.stock or (stocks[0] if len(stocks) == 1 else None)}
    return request.model_copy(update=changes)


def _polymers_with(store: Store, name: str) -> int:
    return len(store.rows("SELECT DISTINCT polymer_id FROM results WHERE property = ?", name))


def _measured(store: Store, properties: Sequence[str]) -> dict[str, str]:
    """The PSMILES of each polymer that has a value of one of these properties, or if none is named, of the lab's."""
    query = """
        SELECT polymer_id, min(psmiles) AS psmiles FROM results
        WHERE list_contains($1::VARCHAR[], property) OR (len($1) = 0 AND NOT starts_with(property, $2))
        GROUP BY ALL ORDER BY ALL
    """
    rows = store.rows(query, list(properties), PREFIX)
    return {row["polymer_id"]: row["psmiles"] for row in rows}


def _to_measure(
    store: Store,
    request: SuggestRequest,
    names: dict[str, str],
    properties: Sequence[str],
    plan: Plan,
    stored: Mapping[str, str | None],
) -> dict[str, str | None]:
    """The unit of the target, or else of the data, or else the stored or the usual one."""
    units: dict[str, str | None] = {model.card.property: model.card.unit for model in plan.registered_models.values()}
    units |= written_units(store)
    for reference, ends in request.targets.items():
        for end in ends:
            if isinstance(end, str) and is_amount(end) and reference in names:
                unit = amount_and_unit(end)[1]
                units[names[reference]] = f"°{unit}" if unit in ("C", "F") else unit
    to_measure = {}
    for name in properties:
        own_name = name_to_measure(name, stored)
        common = common_property(read_header(own_name))
        to_measure[own_name] = units[name] if name in units else (common.units[0] or None) if common else None
    return to_measure
