"""Gather all that a design needs from the workspace, so that it can then run anywhere."""

import hashlib
import json
import math
from dataclasses import dataclass

from polyseek.chem.copolymers.composition import as_composition
from polyseek.chem.errors import PolyseekError
from polyseek.chem.fringe import DEFAULT_RHO
from polyseek.chem.patterns import parse_smarts
from polyseek.chem.smiles import is_one_unit, parse_polymer
from polyseek.etl.monomers.library import load_library
from polyseek.inference.jobs.chemistry import Chemistry, chemistry_of
from polyseek.inference.jobs.measured import already_meeting, measurements_of
from polyseek.inference.problem import Objective, Problem, Window
from polyseek.inference.proof import Proof, Status
from polyseek.inference.spaces.derive import StructureOptions
from polyseek.inference.spec.model import ANY, Bounds
from polyseek.registry.card import TrainingRow
from polyseek.registry.catalogue import RegisteredModel, find_model, labelled, training_rows
from polyseek.registry.predict import choose_models, condition_name
from polyseek.schema.options import SOLVING_SECONDS
from polyseek.schema.records import DesignResult, MeasuredPolymer
from polyseek.schema.requests import DesignRequest
from polyseek.schema.store import Store

_LATER_OPTIONS = ("linear", "space", "families", "monomers", "stock", "copolymer")


@dataclass(frozen=True)
class Plan:
    """`targets` are in the properties' units; the problem's windows are on the models' scales.

    `rows` are each model's training rows that are one plain unit.
    """

    request: DesignRequest
    models: dict[str, RegisteredModel]
    targets: dict[str, tuple[float | None, float | None]]
    problem: Problem
    rows: dict[str, list[TrainingRow]]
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
            optimal=proof.optimal if self.problem.objective and proof.status is Status.FOUND else None,
            bound=bound,
            targets=self.targets,
            models={label: model.version for label, model in self.models.items()},
            units={label: model.card.unit for label, model in self.models.items()},
            linear=self.request.linear,
            measured=self.measured,
            notes=[*self.notes, *notes],
        )


def make_plan(store: Store, request: DesignRequest) -> Plan:
    goal = request.maximize or request.minimize
    named = {reference: find_model(store, reference) for reference in filter(None, [*request.targets, goal])}
    models = labelled(list(named.values())) if named or request.spec else choose_models(store, [])
    if request.linear:
        models = {label: model.lasso_alone() for label, model in models.items()}
    if len({model.card.rho for model in models.values()}) > 1:
        raise PolyseekError(
            f"The models {', '.join(models)} differ in their branch parameter. Train them with one --rho."
        )
    labels = {model.model_id: label for label, model in models.items()}
    targets, windows = {}, {}
    for reference, (low, high) in request.targets.items():
        label, card = labels[named[reference].model_id], named[reference].card
        if label in targets:
            raise PolyseekError(f"{label} has two targets. Give one range.")
        if card.log_scale and high is not None and high <= 0:
            raise PolyseekError(f"The target for {label} must reach above 0, because its model is on a log scale.")
        targets[label] = (low, high)
        windows[label] = Window(*map(card.to_model_scale, _closed((low, high))))
    notes = list(dict.fromkeys(note for model in models.values() for note in model.card.doubts() + model.card.notes))
    objective = Objective(labels[named[goal].model_id], 1 if request.maximize else -1) if goal else None
    predictors = {label: model.predictor for label, model in models.items()}
    problem = Problem(predictors, windows, _conditions(request, models, notes), objective)
    rows = {label: training_rows(store, model) for label, model in models.items()}
    known = {row["polymer_id"] for row in store.rows("SELECT polymer_id FROM structures")}
    known |= {row.polymer_id for own in rows.values() for row in own if row.polymer_id}
    options, chemistry = _structure_options(request), chemistry_of(request, load_library(store))
    measured = already_meeting(
        {label: measurements_of(store, model, rows[label]) for label, model in models.items()},
        {label: Window(*_closed(ends)) for label, ends in targets.items()},
        {condition_name(name, models): Window(*ends) for name, ends in request.conditions.items()},
        objective,
        lambda polymer: _has_structure(polymer, options, chemistry),
    )
    plain = {label: [row for row in own if is_one_unit(row.psmiles or "")] for label, own in rows.items()}
    return Plan(request, models, targets, problem, plain, frozenset(known), notes, options, measured, chemistry)


def _has_structure(polymer: MeasuredPolymer, options: StructureOptions, chemistry: Chemistry) -> bool:
    if chemistry.restricts:
        family, monomers = chemistry.library.routes.get(polymer.id, ("", ()))
        if not family or chemistry.objection(family, monomers):
            return False
    return options == StructureOptions() or all(
        options.admits(unit) for unit, _ in as_composition(parse_polymer(polymer.psmiles)).components
    )


def _closed(ends: tuple[float | None, float | None]) -> tuple[float, float]:
    low, high = ends
    return -math.inf if low is None else low, math.inf if high is None else high


def _structure_options(request: DesignRequest) -> StructureOptions:
    for smarts in [*request.require, *request.exclude]:
        parse_smarts(smarts)
    atoms = Bounds(*request.atoms) if request.atoms else ANY
    return StructureOptions(request.elements, atoms, tuple(request.require), tuple(request.exclude))


def _conditions(request: DesignRequest, models: dict[str, RegisteredModel], notes: list[str]) -> dict[str, Window]:
    ranges = {condition_name(name, models): Window(*ends) for name, ends in request.conditions.items()}
    scales: dict[str, set[bool]] = {}
    for label, model in models.items():
        for name, card in model.card.conditions.items():
            if name not in ranges:
                ranges[name] = Window(card.typical, card.typical)
                notes.append(
                    f"The condition {name} is set to {card.typical:g}, the median in training. See --condition."
                )
            if card.log and ranges[name].low <= 0:
                raise PolyseekError(f"The condition {name} must be above 0: the {label} model takes its logarithm.")
            scales.setdefault(name, set()).add(card.log)
            if len(scales[name]) > 1 and ranges[name].low < ranges[name].high:
                raise PolyseekError(
                    f"One model takes the logarithm of {name} and another does not. Give {name} one value."
                )
    return ranges
