"""A fitted linear model as a plain value, shared by prediction and design."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from polyseek.chem.descriptors.counting import Amounts, DescriptorSet, descriptor_values
from polyseek.chem.descriptors.fringe import DEFAULT_RHO
from polyseek.chem.descriptors.keys import Descriptor
from polyseek.chem.samples.conditions import Conditions, Setting

# Floating point is good to 1e-16 of a term. A sum of thousands, and a logarithm taken and undone, stay far inside this.
RELATIVE_NOISE = 1e-12


class ConditionTerm(NamedTuple):
    """The weight of a measurement condition, or of its base-10 logarithm."""

    weight: float
    log: bool = False

    def scaled(self, value: Setting) -> float:
        return math.log10(float(value)) if self.log else float(value)


@dataclass(frozen=True)
class LinearModel:
    """Weights on unscaled descriptors. A descriptor without a weight contributes nothing."""

    descriptor_set: DescriptorSet
    weights: Mapping[Descriptor, float]
    intercept: float
    rho: int = DEFAULT_RHO
    conditions: Mapping[str, ConditionTerm] = field(default_factory=dict)

    def contributions(self, counts: Amounts) -> dict[Descriptor, float]:
        values = descriptor_values(counts, self.descriptor_set)
        return {key: self.weights[key] * value for key, value in values.items() if key in self.weights}

    def predict(self, counts: Amounts, conditions: Conditions) -> float:
        terms = [term.weight * term.scaled(conditions[name]) for name, term in self.conditions.items()]
        return math.fsum([self.intercept, *self.contributions(counts).values(), *terms])

    def structure_part(self, counts: Amounts) -> float:
        """The prediction without what the conditions add."""
        return math.fsum([self.intercept, *self.contributions(counts).values()])

    def condition_part(self, conditions: Conditions) -> float:
        return math.fsum(term.weight * term.scaled(conditions[name]) for name, term in self.conditions.items())

    def noise(self, counts: Amounts, conditions: Conditions) -> float:
        """How far floating point can move a prediction. It scales with the terms, so no unit changes its effect."""
        sizes = [abs(self.intercept), *map(abs, self.contributions(counts).values())]
        for name, term in self.conditions.items():
            setting = abs(term.scaled(conditions[name]))
            sizes.append(abs(term.weight) * (max(setting, 1) if term.log else setting))
        return RELATIVE_NOISE * sum(sizes)
