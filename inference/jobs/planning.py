"""Read from the workspace all that a design needs, and refuse a request that makes no sense."""

from collections import defaultdict
from dataclasses import replace
from itertools import chain
from pathlib import Path

from polyseek.chem.copolymers.composition import is_linear
from polyseek.chem.errors import PolyseekError, about, quote
from polyseek.chem.formulations.segmented import as_mixture
from polyseek.chem.samples.conditions import Conditions
from polyseek.chem.smiles import is_one_unit, one_unit, parse_polymer
from polyseek.etl.monomers.library import Library, load_library
from polyseek.etl.polymers import GivenPolymer, read_polymer
from polyseek.etl.shown_units import condition_units, written_units
from polyseek.etl.workers.parallel import Mapper
from polyseek.inference.jobs.candidates import about_own_samples, read_candidates
from polyseek.inference.jobs.measured import already_meeting, measurements_of
from polyseek.inference.jobs.spec_files import parse_spec
from polyseek.inference.plan.allowed import allowed_chemistry
from polyseek.inference.plan.cache import Cache
from polyseek.inference.plan.chemistry import Chemistry
from polyseek.inference.plan.ladders import LadderChemistry
from polyseek.inference.plan.networks import NetworkChemistry
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.samples import choices_of
from polyseek.inference.plan.structure import StructureOptions
from polyseek.inference.plan.targets import Ends, closed, in_unit_of, on_scale_of
from polyseek.inference.plan.units import bare_target_notes, unit_to_show
from polyseek.inference.problem import Objective, Problem
from polyseek.registry.catalogue import Quantity, RegisteredModel, labelled, standing_warnings, training_rows
from polyseek.registry.ceiling import Ceiling
from polyseek.registry.conditions import ConditionReader
from polyseek.registry.environment_sample import environment_sample
from polyseek.registry.formula import Formula
from polyseek.registry.lent_examples import lent_examples, lent_samples
from polyseek.registry.models.card import TrainingRow
from polyseek.registry.predict import choose_models
from polyseek.registry.quantities import find_quantity
from polyseek.schema.library import PREFIX
from polyseek.schema.records import MeasuredPolymer
from polyseek.schema.references import gas_pair_in
from polyseek.schema.requests import DesignRequest
from polyseek.schema.store import Store

_COMFORT = 0.5  # of half an interval
_NO_LADDERS = "Many of the best membranes are ladders, which this search leaves out. `families=ladder` designs them."


def make_plan(store: Store, request: DesignRequest, mapper: Mapper | None = None, with_models: bool = True) -> Plan:
    """The plan of a request, on the workspace as it is now. A `mapper` predicts its candidates.

    A request without targets can do without models.
    """
    named = _named_models(store, request)
    models = _all_models(store, request, named) if with_models else {}
    labels = {model.key: label for label, model in models.items()}
    label_of = {reference: labels[model.key] for reference, model in named.items()}
    targets = _targets(request, models, label_of)
    objectives = _objectives(request, label_of)

    cards = [part.card for model in models.values() for part in model.parts]
    notes = list(dict.fromkeys(note for card in cards for note in card.doubts() + card.notes))
    notes += standing_warnings(models.values())
    choices = choices_of(request.all_conditions, models, ConditionReader(store, cards), notes)
    models = {label: model.under(choices.ranges, choices.samples) for label, model in models.items()}
    shown_units = _shown_units(store, request, models, label_of, notes)
    problem = Problem(
        models={label: model.predictor for label, model in models.items()},
        windows={label: on_scale_of(models[label].card, ends) for label, ends in targets.items()},
        conditions=choices.ranges,
        objective=objectives[0] if len(objectives) == 1 else None,
        samples=choices.samples,
        comfort={label: _COMFORT * model.card.half_width for label, model in models.items()},
    )
    _check_free_conditions(request, problem)

    library = load_library(store)
    with about("like"):
        like = _like(request, library)
    options = StructureOptions.of(request)
    of_rings = next((label for label in label_of.values() if models[label].card.is_of_rings), None)
    chemistry, ladders = allowed_chemistry(request, library, like, of_rings, notes)
    searched = [chemistry, ladders] if ladders else [chemistry]
    if any(map(gas_pair_in, named)) and not (ladders or chemistry.restricts or request.candidates or request.spec):
        notes.append(_NO_LADDERS)

    rows = {label: _training_rows(store, model) for label, model in models.items()}
    measured = already_meeting(
        {label: measurements_of(store, model, rows[label]) for label, model in models.items()},
        {label: closed(ends) for label, ends in targets.items()},
        choices.allow,
        objectives,
        lambda polymer: (
            any(_has_structure(polymer, options, each) for each in searched)
            and _has_every_kept(polymer, request, chemistry)
        ),
    )
    registered = {label: model for label, model in models.items() if isinstance(model, RegisteredModel)}
    samples = {
        label: [environment_sample(store, rows[label], model.card.rho), *lent_samples(store, model)]
        for label, model in registered.items()
    }
    listed = request.candidates and read_candidates(
        Path(request.candidates), models, problem, choices, library.stock_names, mapper
    )
    notes += about_own_samples(listed, choices) if listed else []
    return Plan(
        request=request,
        models=models,
        targets=targets,
        objectives=objectives,
        problem=problem,
        rows={label: [row for row in rows[label] if is_one_unit(row.psmiles or "")] for label in rows},
        lent={label: lent_examples(store, model, problem.lowest_conditions) for label, model in registered.items()},
        samples=samples,
        known_ids=_known_ids(store, rows),
        notes=notes,
        condition_units=condition_units(store),
        options=options,
        measured=measured,
        chemistry=chemistry,
        like=like,
        specs=parse_spec(request.spec) if request.spec else [],
        shown_units=shown_units,
        candidates=listed or None,
        choices=choices,
        ladders=ladders,
        made=_samples_made(rows) if choices.samples and choices.asked else {},
        cache=Cache(store.private / "cache"),
    )


def _named_models(store: Store, request: DesignRequest) -> dict[str, Quantity]:
    references = dict.fromkeys([*request.targets, *(name for name, _ in request.objectives)])
    return {reference: find_quantity(store, reference) for reference in references}


def _all_models(store: Store, request: DesignRequest, named: dict[str, Quantity]) -> dict[str, Quantity]:
    """Those named, with the parts of each product. A request that names none is described by every champion."""
    chosen = [quantity for model in named.values() for quantity in [*model.parts, model]]
    models = labelled(chosen) if named or request.spec else choose_models(store, [])
    if len({model.card.rho for model in models.values()}) > 1:
        raise PolyseekError(
            f"The models {', '.join(models)} differ in their branch parameter. Train them with one `rho=`."
        )
    return {label: model.lasso_alone() if request.linear else model for label, model in models.items()}


def _targets(request: DesignRequest, models: dict[str, Quantity], label_of: dict[str, str]) -> dict[str, Ends]:
    targets = {}
    for reference, ends in request.targets.items():
        if (label := label_of[reference]) in targets:
            raise PolyseekError(f"{label} has two targets. Give one range.", option="targets", item=reference)
        with about("targets", reference):
            targets[label] = in_unit_of(models[label].card, ends)
    return targets


def _shown_units(
    store: Store, request: DesignRequest, models: dict[str, Quantity], label_of: dict[str, str], notes: list[str]
) -> dict[str, str]:
    """The user's unit for each quantity that is stored in another. A bare target that may mean it gets a note."""
    of_data = written_units(store)
    given = {label_of[reference]: target for reference, target in request.targets.items()}
    shown_units = {}
    for label, model in models.items():
        card = model.card
        data_unit = "°C" if isinstance(model, Ceiling) else of_data.get(card.property)  # as its routes have it
        if unit := unit_to_show(card, given.get(label), data_unit):
            shown_units[label] = unit
        if label in given:
            notes += bare_target_notes(label, card, given[label], data_unit)
    return shown_units


def _objectives(request: DesignRequest, label_of: dict[str, str]) -> list[Objective]:
    objectives: dict[str, Objective] = {}
    for reference, sign in request.objectives:
        if (label := label_of[reference]) in objectives:
            raise PolyseekError(f"{label} is an objective twice. Give it once, to `maximize=` or to `minimize=`.")
        objectives[label] = Objective(label, sign)
    return list(objectives.values())


def _check_free_conditions(request: DesignRequest, problem: Problem) -> None:
    if not problem.has_free_conditions:
        return
    if request.is_front:
        raise PolyseekError("A front of several objectives needs one value for each condition, not a range.")
    if request.copolymer:
        raise PolyseekError("`copolymer=` needs one value for each condition, not a range.", option="copolymer")


def _like(request: DesignRequest, library: Library) -> list[GivenPolymer]:
    """The polymers to stay near. Only a design of copolymers can start from one."""
    polymers = [read_polymer(text, library.stock_names) for text in request.like]
    if not request.copolymer:
        for given in polymers:
            if is_linear(given.polymer) and not as_mixture(given.polymer):
                one_unit(given.polymer, quote(given.text))
    return polymers


def _training_rows(store: Store, model: Quantity) -> list[TrainingRow]:
    return model.rows if isinstance(model, Formula) else training_rows(store, model.parts[0])


def _samples_made(rows: dict[str, list[TrainingRow]]) -> dict[str, list[Conditions]]:
    made: dict[str, list[Conditions]] = defaultdict(list)
    for row in chain.from_iterable(rows.values()):
        made[row.polymer_id or ""].append(row.conditions)
    return dict(made)


def _known_ids(store: Store, rows: dict[str, list[TrainingRow]]) -> frozenset[str]:
    """The user's ingested polymers, and those that the models were trained on.

    A polymer that only the library has may be designed: nobody has measured the user's property of it.
    """
    query = """
        SELECT polymer_id FROM structures JOIN source_rows USING (structure_id)
        WHERE source_id NOT IN (SELECT source_id FROM observed_values WHERE starts_with(property, ?))
    """
    ingested = {row["polymer_id"] for row in store.rows(query, PREFIX)}
    trained_on = {row.polymer_id for model_rows in rows.values() for row in model_rows if row.polymer_id}
    return frozenset(ingested | trained_on)


def _has_structure(polymer: MeasuredPolymer, options: StructureOptions, chemistry: Chemistry) -> bool:
    """Whether a measured polymer has the route and the structure that were asked for."""
    if isinstance(chemistry, NetworkChemistry | LadderChemistry):
        if is_one_unit(polymer.psmiles):
            return False
        structure = parse_polymer(polymer.psmiles)
        return chemistry.admits(structure) and options.admits(structure)
    if chemistry.shares:
        stored = chemistry.library.routes.get(polymer.id)
        if not chemistry.has_shares(parse_polymer(polymer.psmiles), (stored[1],) if stored else None):
            return False
        chemistry = chemistry.without_shares
    if chemistry.restricts:
        family, monomers = chemistry.library.routes.get(polymer.id, ("", ()))
        if not family or chemistry.objection(family, monomers):
            return False
    if options == StructureOptions() and not chemistry.avoided:
        return True
    structure = parse_polymer(polymer.psmiles)
    return options.admits(structure) and not chemistry.can_be_made_of_avoided(structure)


def _has_every_kept(polymer: MeasuredPolymer, request: DesignRequest, chemistry: Chemistry) -> bool:
    """A copolymer keeps all the monomers named, where a homopolymer may keep one of them."""
    if not request.copolymer or len(chemistry.kept) < 2:
        return True
    family, monomers = chemistry.library.routes[polymer.id]
    return not replace(chemistry, needs_kept=len(chemistry.kept)).objection(family, monomers)
