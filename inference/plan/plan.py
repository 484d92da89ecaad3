"""Gather all that a design needs from the workspace, so that it can then run anywhere."""

import hashlib
import json
import math
from dataclasses import dataclass

from polyseek.chem.copolymers.composition import as_composition
from polyseek.chem.descriptors.fringe import DEFAULT_RHO
from polyseek.chem.errors import PolyseekError
from polyseek.chem.patterns import parse_smarts
from polyseek.chem.smiles import is_one_unit, parse_polymer
from polyseek.etl.monomers.library import load_library
from polyseek.inference.jobs.measured import already_meeting, measurements_of
from polyseek.inference.plan.chemistry import Chemistry, chemistry_of
from polyseek.inference.plan.targets import Ends, closed, in_unit_of, on_scale_of
from polyseek.inference.problem import Objective, Problem, Window
from polyseek.inference.search.proof import Proof, Status
from polyseek.inference.spaces.atoms.derive import StructureOptions
from polyseek.inference.spec.model import ANY, Bounds
from polyseek.registry.catalogue import RegisteredModel, labelled, training_rows
from polyseek.registry.environment_sample import EnvironmentSample, environment_sample
from polyseek.registry.models.card import TrainingRow
from polyseek.registry.models.interface import Quantity
from polyseek.registry.models.ratio import Ratio, find_quantity
from polyseek.registry.predict import choose_models, condition_name
from polyseek.schema.options import SOLVING_SECONDS
from polyseek.schema.records import DesignResult, MeasuredPolymer
from polyseek.schema.requests import DesignRequest
from polyseek.schema.store import Store

_LATER_OPTIONS = ("linear", "space", "families", "monomers", "stock", "copolymer")


@dataclass(frozen=True)
class Plan:
    """`targets` are in the properties' units; the problem's windows are on the models' scales.

    `rows` are each model's training rows that are one plain unit. A lone objective is the problem's too.
    """

    request: DesignRequest
    models: dict[str, Quantity]
    targets: dict[str, Ends]
    objectives: list[Objective]
    problem: Problem
    rows: dict[str, list[TrainingRow]]
    samples: list[EnvironmentSample]
    known_ids: frozenset[str]
    notes: list[str]
    options: StructureOptions
    measured: list[MeasuredPolymer]
    chemistry: Chemistry

    @property
    def rho(self) -> int:
        """The branch parameter, which all models share."""
        return next((model.card.rho for model in self.models.values()), DEFAULT_RHO)

    @property
    def registered_models(self) -> dict[str, RegisteredModel]:
        """The models without the ratios."""
        return {label: model for label, model in self.models.items() if isinstance(model, RegisteredModel)}

    @property
    def key(self) -> str:
        """Equal for the same request on the same model versions."""
        fields = self.request.model_dump() | {"time_limit": self.request.time_limit or SOLVING_SECONDS}
        used = self.request.model_dump(exclude_defaults=True)
        # An option added since the first release counts only if it is used, so that earlier answers keep their keys.
        fields = {name: value for name, value in fields.items() if name in used or name not in _LATER_OPTIONS}
        parts = [fields, sorted(model.model_id for model in self.models.values())]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]

    def bound_of(self, score: float) -> float | None:
        """A score that no fitting polymer can beat, in the unit of the objective."""
        objective = self.problem.objective
        if not objective or not math.isfinite(score):
            return None
        low, high = self.problem.windows.get(objective.name, Window())
        return self.models[objective.name].card.from_model_scale(min(max(objective.sign * score, low), high))

    def result(self, proof: Proof, space: str, seconds: float, bound: float | None, notes: list[str]) -> DesignResult:
        """The answer, still without its polymers."""
        return DesignResult(
            status=proof.status.value,
            solve_seconds=seconds,
            polymers=[],
            space=space,
            optimal=proof.optimal if self.objectives and proof.status is Status.FOUND else None,
            bound=bound,
            objectives={name: "maximize" if sign > 0 else "minimize" for name, sign in self.objectives},
            targets=self.targets,
            models={label: model.version for label, model in self.registered_models.items()},
            units={label: model.card.unit for label, model in self.models.items()},
            linear=self.request.linear,
            measured=self.measured,
            notes=[*self.notes, *notes],
        )


def make_plan(store: Store, request: DesignRequest) -> Plan:
    named = _named_models(store, request)
    models = _all_models(store, request, named)
    labels = {model.model_id: label for label, model in models.items()}
    label_of = {reference: labels[model.model_id] for reference, model in named.items()}
    targets, objectives = _targets(request, models, label_of), _objectives(request, label_of)
    cards = [part.card for model in models.values() for part in model.parts]
    notes = list(dict.fromkeys(note for card in cards for note in card.doubts() + card.notes))
    problem = Problem(
        {label: model.predictor for label, model in models.items()},
        {label: on_scale_of(models[label].card, ends) for label, ends in targets.items()},
        _conditions(request, models, notes),
        objectives[0] if len(objectives) == 1 else None,
    )
    if request.is_front and problem.has_free_conditions:
        raise PolyseekError("A front of several objectives needs one value for each condition, not a range.")
    rows = {label: m.rows if isinstance(m, Ratio) else training_rows(store, m.parts[0]) for label, m in models.items()}
    known = {row["polymer_id"] for row in store.rows("SELECT polymer_id FROM structures")}
    known |= {row.polymer_id for own in rows.values() for row in own if row.polymer_id}
    options, chemistry = _structure_options(request), chemistry_of(request, load_library(store))
    measured = already_meeting(
        {label: measurements_of(store, model, rows[label]) for label, model in models.items()},
        {label: closed(ends) for label, ends in targets.items()},
        {condition_name(name, models): Window(*ends) for name, ends in request.conditions.items()},
        objectives,
        lambda polymer: _has_structure(polymer, options, chemistry),
    )
    registered = [label for label, model in models.items() if not isinstance(model, Ratio)]
    return Plan(
        request=request,
        models=models,
        targets=targets,
        objectives=objectives,
        problem=problem,
        rows={label: [row for row in own if is_one_unit(row.psmiles or "")] for label, own in rows.items()},
        samples=[environment_sample(store, rows[label], models[label].card.rho) for label in registered],
        known_ids=frozenset(known),
        notes=notes,
        options=options,
        measured=measured,
        chemistry=chemistry,
    )


def _named_models(store: Store, request: DesignRequest) -> dict[str, Quantity]:
    references = dict.fromkeys([*request.targets, *(name for name, _ in request.objectives)])
    return {reference: find_quantity(store, reference) for reference in references}


def _all_models(store: Store, request: DesignRequest, named: dict[str, Quantity]) -> dict[str, Quantity]:
    """Those named, with the two models of each ratio. A request that names none is described by every champion."""
    chosen = [own for model in named.values() for own in [*model.parts, model]]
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
            raise PolyseekError(f"{label} has two targets. Give one range.")
        targets[label] = in_unit_of(models[label].card, ends)
    return targets


def _objectives(request: DesignRequest, label_of: dict[str, str]) -> list[Objective]:
    objectives: dict[str, Objective] = {}
    for reference, sign in request.objectives:
        if (label := label_of[reference]) in objectives:
            raise PolyseekError(f"{label} is an objective twice. Give it once, to `maximize=` or to `minimize=`.")
        objectives[label] = Objective(label, sign)
    return list(objectives.values())


def _has_structure(polymer: MeasuredPolymer, options: StructureOptions, chemistry: Chemistry) -> bool:
    if chemistry.restricts:
        family, monomers = chemistry.library.routes.get(polymer.id, ("", ()))
        if not family or chemistry.objection(family, monomers):
            return False
    return options == StructureOptions() or all(
        options.admits(unit) for unit, _ in as_composition(parse_polymer(polymer.psmiles)).components
    )


def _structure_options(request: DesignRequest) -> StructureOptions:
    for smarts in [*request.require, *request.exclude]:
        parse_smarts(smarts)
    atoms = Bounds(*request.atoms) if request.atoms else ANY
    return StructureOptions(request.elements, atoms, tuple(request.require), tuple(request.exclude))


def _conditions(request: DesignRequest, models: dict[str, Quantity], notes: list[str]) -> dict[str, Window]:
    ranges = {condition_name(name, models): Window(*ends) for name, ends in request.conditions.items()}
    scales: dict[str, set[bool]] = {}
    for label, model in models.items():
        for name, card in model.card.conditions.items():
            if name not in ranges:
                ranges[name] = Window(card.typical, card.typical)
                notes.append(
                    f"The condition {name} is set to {card.typical:g}, the median in training. See `conditions=`."
                )
            if card.log and ranges[name].low <= 0:
                raise PolyseekError(f"The condition {name} must be above 0: the {label} model takes its logarithm.")
            scales.setdefault(name, set()).add(card.log)
            if len(scales[name]) > 1 and ranges[name].low < ranges[name].high:
                raise PolyseekError(
                    f"One model takes the logarithm of {name} and another does not. Give {name} one value."
                )
    return ranges
