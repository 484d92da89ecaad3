"""Test a polymer's predictions against the targets."""

from collections.abc import Iterator, Mapping

from polyseek.chem.descriptors.counting import count_descriptors
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.model import predict
from polyseek.inference.problem import Problem


def missed_targets(unit: RepeatUnit, problem: Problem, conditions: Mapping[str, float]) -> Iterator[str]:
    """Name each condition outside its range, and each prediction outside its window."""
    for name, window in problem.conditions.items():
        if not window.holds(conditions[name]):
            yield f"condition {name}: {conditions[name]:g} is outside {window.low:g} to {window.high:g}"
    for name, window in problem.windows.items():
        model = problem.models[name]
        value = predict(model, unit, conditions)
        if not window.holds(value, model.linear.noise(count_descriptors(unit, model.linear.rho), conditions)):
            yield f"target {name}: the prediction {value:g} is outside {window.low:g} to {window.high:g}"
