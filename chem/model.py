"""What design needs of a model: a linear part that the MILP can invert, and a bound on the rest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.linear import LinearModel
from polyseek.chem.polymer import Polymer
from polyseek.chem.profiles import Profile
from polyseek.chem.samples.conditions import Conditions


class Model(Protocol):
    """A prediction is `linear` plus `correction`, on the scale on which the model was fitted.

    Proofs rest on two promises: no correction is larger in size than `bound`, and all ways to write one
    repeat unit get the same correction.
    """

    @property
    def linear(self) -> LinearModel: ...

    @property
    def bound(self) -> float: ...

    def correction(self, unit: RepeatUnit) -> float: ...


class Corrections(NamedTuple):
    """The least and the most that is added to the linear part of each polymer, under any conditions in range."""

    low: NDArray[np.float64]
    high: NDArray[np.float64]

    @classmethod
    def within(cls, bound: float, count: int) -> "Corrections":
        """All that a model's bound alone says."""
        return cls(np.full(count, -bound), np.full(count, bound))


@runtime_checkable
class BatchModel(Protocol):
    """A model that is quicker on many polymers at once, and can do with their profiles in place of their structures."""

    @property
    def needs_physics(self) -> bool: ...

    @property
    def comparisons(self) -> int: ...

    def prepare(self, polymers: Sequence[Polymer], with_intervals: bool = False) -> None: ...

    def corrections(self, profiles: Sequence[Profile], sizes: Sequence[int]) -> Corrections: ...


@runtime_checkable
class CopolymerModel(Protocol):
    """A model that also predicts copolymers. It may mix its homopolymers' values, and then has no linear part."""

    def value(self, polymer: Polymer, conditions: Conditions) -> float: ...


class SampleModel(Protocol):
    """A model that is asked about given samples, and not about ranges of conditions.

    Its `bound` and `corrections` hold for all of a problem's samples, and its `correction` is that of the first.
    """

    def values(self, polymer: Polymer, samples: Sequence[Conditions]) -> list[float]: ...

    def reason_for_none(self, polymer: Polymer, conditions: Conditions) -> str | None: ...


@runtime_checkable
class SlopedModel(Protocol):
    """A model in which the effect of a condition can depend on the polymer.

    Its `correction` is that at the `lowest_conditions`, and its `bound` holds throughout the problem's ranges.
    """

    @property
    def lowest_conditions(self) -> Conditions: ...

    def slopes(self, polymer: Polymer) -> Mapping[str, float]: ...


@dataclass(frozen=True)
class Unrefined:
    """A linear model on its own."""

    linear: LinearModel
    bound: float = 0.0

    def correction(self, unit: RepeatUnit) -> float:
        return 0.0


def predict(model: Model, polymer: Polymer, conditions: Conditions) -> float:
    """The model's value for a polymer, on its fitted scale."""
    if not (unit := polymer.plain_unit):
        assert isinstance(model, CopolymerModel)
        return model.value(polymer, conditions)
    return linear_for(model, unit).predict(unit.descriptors(model.linear.rho), conditions) + model.correction(unit)


def linear_for(model: Model, unit: RepeatUnit) -> LinearModel:
    """The linear part with this polymer's own slopes. With the correction, it is the prediction at any conditions."""
    linear = model.linear
    if not (linear.conditions and isinstance(model, SlopedModel) and (slopes := model.slopes(unit))):
        return linear
    terms, intercept = dict(linear.conditions), linear.intercept
    for name, slope in slopes.items():
        terms[name] = terms[name]._replace(weight=terms[name].weight + slope)
        intercept -= slope * terms[name].scaled(model.lowest_conditions[name])
    return replace(linear, conditions=terms, intercept=intercept)
