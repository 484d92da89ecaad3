"""What design needs of a model: a linear part that the MILP can invert, and a bound on the rest."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from polyseek.chem.copolymers.composition import Polymer
from polyseek.chem.descriptors.counting import count_descriptors
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.linear import LinearModel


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


@runtime_checkable
class CopolymerModel(Protocol):
    """A model that also predicts copolymers. It may mix its homopolymers' values, and then has no linear part."""

    def value(self, polymer: Polymer, conditions: Mapping[str, float]) -> float: ...


@dataclass(frozen=True)
class Unrefined:
    """A linear model on its own."""

    linear: LinearModel
    bound: float = 0.0

    def correction(self, unit: RepeatUnit) -> float:
        return 0.0


def predict(model: Model, polymer: Polymer, conditions: Mapping[str, float]) -> float:
    """The model's value for a polymer, on its fitted scale."""
    if not isinstance(polymer, RepeatUnit):
        assert isinstance(model, CopolymerModel)
        return model.value(polymer, conditions)
    counts = count_descriptors(polymer, model.linear.rho)
    return model.linear.predict(counts, conditions) + model.correction(polymer)
