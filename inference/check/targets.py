"""Test a polymer's predictions against the targets."""

from collections.abc import Iterator

from polyseek.chem.model import CopolymerModel, predict
from polyseek.chem.polymer import Polymer
from polyseek.chem.samples.conditions import Conditions
from polyseek.inference.problem import Problem


def missed_targets(polymer: Polymer, problem: Problem, conditions: Conditions) -> Iterator[str]:
    """Name each condition outside its range, and each prediction outside its window."""
    for name, window in problem.conditions.items():
        if not window.holds(float(conditions[name])):
            yield f"condition {name}: {conditions[name]:g} is outside {window.low:g} to {window.high:g}"
    if problem.samples and conditions not in problem.samples:
        yield f"conditions: {conditions} are not among those asked for"
    for name, window in problem.windows.items():
        model = problem.models[name]
        if problem.samples:
            assert isinstance(model, CopolymerModel)
            value = model.value(polymer, conditions)
        else:
            value = predict(model, polymer, conditions)
        noise = 0.0
        if polymer.plain_unit:
            noise = model.linear.noise(polymer.descriptors(model.linear.rho), conditions)
        if not window.holds(value, noise):
            yield f"target {name}: the prediction {value:g} is outside {window.low:g} to {window.high:g}"
