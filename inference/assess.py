"""Decide whether a polymer can meet the targets, and at which measurement conditions."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import cast

from polyseek.chem.descriptors.counting import Counts, count_descriptors
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.linear import RELATIVE_NOISE, LinearModel
from polyseek.chem.model import Model, SampleModel, linear_for, predict
from polyseek.chem.polymer import Polymer
from polyseek.chem.samples.conditions import Conditions
from polyseek.inference import inequalities
from polyseek.inference.inequalities import AtLeast
from polyseek.inference.problem import Objective, Problem

_SCORE = object()  # The unknown that stands for the objective, beside the conditions' names.
_SAME_EASE = 0.2  # For a smaller gain in comfort, no sample is preferred to a more ordinary one.


@dataclass(frozen=True)
class Assessment:
    """A polymer's predictions at its best conditions. If it does not fit there, it fits at none."""

    fits: bool
    conditions: Conditions
    values: Mapping[str, float]
    score: float


def assess(problem: Problem, polymer: Polymer) -> Assessment:
    """Free conditions are set for the best objective, or else in the middle of what the windows leave them.

    A copolymer is assessed at fixed conditions only.
    """
    if problem.samples:
        return _best_sample(problem, polymer)
    if unit := polymer.plain_unit:
        models = _applied_to(unit, problem)
        conditions = _choose_conditions(problem, models)
        values = {name: model.predict(conditions) for name, model in models.items()}
        noises = {name: models[name].noise(conditions) for name in problem.windows}
    else:
        conditions = problem.lowest_conditions
        values = {name: predict(model, polymer, conditions) for name, model in problem.models.items()}
        noises = dict.fromkeys(problem.windows, 0.0)
    fits = all(window.holds(values[name], noises[name]) for name, window in problem.windows.items())
    score = problem.objective.sign * values[problem.objective.name] if problem.objective else 0.0
    return Assessment(fits, conditions, values, score)


def lacking(problem: Problem, polymer: Polymer, conditions: Conditions, goals: Iterable[Objective]) -> str | None:
    """The first property with a target or a goal that a sample is unlikely to have at all."""
    names = dict.fromkeys([*problem.windows, *(goal.name for goal in goals)])
    models = ((name, problem.models[name]) for name in names if problem.samples)
    return next((name for name, model in models if _as_asked(model).reason_for_none(polymer, conditions)), None)


def _best_sample(problem: Problem, polymer: Polymer) -> Assessment:
    """One that is unlikely to have a property is taken only if no other fits. The screen then sets it aside."""
    samples, objective = problem.samples, problem.objective
    of_models = {name: _as_asked(model).values(polymer, samples) for name, model in problem.models.items()}
    rated = []
    for place in range(len(samples)):
        fits, ease = True, 0.0
        for name, window in problem.windows.items():
            value, comfort = of_models[name][place], problem.comfort.get(name) or 1.0
            fits &= window.holds(value)
            ease += min(value - window.low, window.high - value, comfort) / comfort
        score = objective.sign * of_models[objective.name][place] if objective else 0.0
        rated.append((fits, score if fits else 0.0, round(ease / _SAME_EASE) if fits else ease, -place))
    ranked = [(fits, -minus_place) for fits, _, _, minus_place in sorted(rated, reverse=True)]
    goals = [objective] if objective else []
    usable = (place for fits, place in ranked if fits and not lacking(problem, polymer, samples[place], goals))
    fits, place = ranked[0][0], next(usable, ranked[0][1]) if len(samples) > 1 else 0
    values = {name: of_samples[place] for name, of_samples in of_models.items()}
    return Assessment(fits, samples[place], values, objective.sign * values[objective.name] if objective else 0.0)


def _as_asked(model: Model) -> SampleModel:
    """A problem has samples only if its models take them. To test that for every polymer would be slow."""
    return cast(SampleModel, model)


def _applied_to(unit: RepeatUnit, problem: Problem) -> dict[str, "_AppliedModel"]:
    branch_parameters = {model.linear.rho for model in problem.models.values()}
    counts = {rho: count_descriptors(unit, rho) for rho in branch_parameters}
    return {
        name: _AppliedModel(linear_for(model, unit), counts[model.linear.rho], model.correction(unit))
        for name, model in problem.models.items()
    }


@dataclass(frozen=True)
class _AppliedModel:
    """A model applied to one polymer, which leaves a function of the conditions."""

    linear: LinearModel
    counts: Counts
    correction: float

    def predict(self, conditions: Conditions) -> float:
        return self.linear.predict(self.counts, conditions) + self.correction

    def noise(self, conditions: Conditions) -> float:
        return self.linear.noise(self.counts, conditions)

    def without(self, names: Mapping[str, object]) -> "_AppliedModel":
        kept = {name: term for name, term in self.linear.conditions.items() if name not in names}
        return replace(self, linear=replace(self.linear, conditions=kept))

    def at_least(self, sign: int, end: float, fixed: Conditions, free: Mapping[str, object]) -> AtLeast:
        """sign * prediction >= sign * end, in the free conditions, each on the scale on which it was fitted."""
        terms = self.linear.conditions
        factors: dict[Hashable, Fraction] = {n: sign * Fraction(terms[n].weight) for n in free if n in terms}
        return AtLeast(factors, sign * (Fraction(end) - Fraction(self.without(free).predict(fixed))))


def _choose_conditions(problem: Problem, models: Mapping[str, _AppliedModel]) -> Conditions:
    chosen = dict(problem.lowest_conditions)
    terms = {name: term for model in models.values() for name, term in model.linear.conditions.items()}
    free = {name: window for name, window in problem.conditions.items() if name in terms and window.low < window.high}
    if not free:
        return chosen
    system = []
    for name, (low, high) in free.items():
        system.append(AtLeast({name: Fraction(1)}, Fraction(terms[name].scaled(low))))
        system.append(AtLeast({name: Fraction(-1)}, -Fraction(terms[name].scaled(high))))
    unknowns: list[Hashable] = list(free)
    if objective := problem.objective:
        factors, level = models[objective.name].at_least(objective.sign, 0.0, chosen, free)
        system.append(AtLeast({**factors, _SCORE: Fraction(-1)}, level))
        unknowns.insert(0, _SCORE)
    # Aim a little inside the windows, so that the values shown lie in them. Failing that, allow for noise outside.
    for leeway in (-1.0, 0.5):
        ends = []
        for name, window in problem.windows.items():
            fixed_noise = models[name].without(free).noise(chosen)
            for sign, end in ((1, window.low), (-1, window.high)):
                if math.isfinite(end):
                    noise = max(fixed_noise, RELATIVE_NOISE * abs(end))
                    ends.append(models[name].at_least(sign, end - sign * leeway * noise, chosen, free))
        if solution := inequalities.solve(system + ends, unknowns, maximize_first=bool(objective)):
            for name, (low, high) in free.items():
                value = 10 ** float(solution[name]) if terms[name].log else float(solution[name])
                chosen[name] = min(max(value, low), high)
            break
    return chosen
