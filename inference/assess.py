"""Decide whether a polymer can meet the targets, and at which measurement conditions."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from polyseek.chem.copolymers.composition import Polymer
from polyseek.chem.descriptors.counting import Counts, count_descriptors
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.linear import RELATIVE_NOISE, LinearModel
from polyseek.chem.model import linear_for, predict
from polyseek.inference import inequalities
from polyseek.inference.inequalities import AtLeast
from polyseek.inference.problem import Problem

_SCORE = object()  # The unknown that stands for the objective, beside the conditions' names.


@dataclass(frozen=True)
class Assessment:
    """A polymer's predictions at its best conditions. If it does not fit there, it fits at none."""

    fits: bool
    conditions: Mapping[str, float]
    values: Mapping[str, float]
    score: float


def assess(problem: Problem, polymer: Polymer) -> Assessment:
    """Free conditions are set for the best objective, or else in the middle of what the windows leave them.

    A copolymer is assessed at fixed conditions only.
    """
    if isinstance(polymer, RepeatUnit):
        models = _applied_to(polymer, problem)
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

    def predict(self, conditions: Mapping[str, float]) -> float:
        return self.linear.predict(self.counts, conditions) + self.correction

    def noise(self, conditions: Mapping[str, float]) -> float:
        return self.linear.noise(self.counts, conditions)

    def without(self, names: Mapping[str, object]) -> "_AppliedModel":
        kept = {name: term for name, term in self.linear.conditions.items() if name not in names}
        return replace(self, linear=replace(self.linear, conditions=kept))

    def at_least(self, sign: int, end: float, fixed: Mapping[str, float], free: Mapping[str, object]) -> AtLeast:
        """sign * prediction >= sign * end, in the free conditions, each on the scale on which it was fitted."""
        terms = self.linear.conditions
        factors: dict[Hashable, Fraction] = {n: sign * Fraction(terms[n].weight) for n in free if n in terms}
        return AtLeast(factors, sign * (Fraction(end) - Fraction(self.without(free).predict(fixed))))


def _choose_conditions(problem: Problem, models: Mapping[str, _AppliedModel]) -> dict[str, float]:
    chosen = problem.lowest_conditions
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
