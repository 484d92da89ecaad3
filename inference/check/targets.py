"""Test a polymer's predictions against the targets."""

from collections.abc import Iterator, Mapping

from polyseek.chem.copolymers.composition import Polymer
from polyseek.chem.descriptors.counting import count_descriptors
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.model import predict
from polyseek.inference.problem import Problem


def missed_targets(polymer: Polymer, problem: Problem, conditions: Mapping[str, float]) -> Iterator[str]:
    """Name each condition outside its range, and each prediction outside its window."""
    for name, window in problem.conditions.items():
        if not window.holds(conditions[name]):
            yield f"condition {name}: {conditions[name]:g} is outside {window.low:g} to {window.high:g}"
    for name, window in problem.windows.items():
        model = problem.models[name]
        value = predict(model, polymer, conditions)
        noise = 0.0
        if isinstance(polymer, RepeatUnit):
            noise = model.linear.noise(count_descriptors(polymer, model.linear.rho), conditions)
        if not window.holds(value, noise):
            yield f"target {name}: the prediction {value:g} is outside {window.low:g} to {window.high:g}"
