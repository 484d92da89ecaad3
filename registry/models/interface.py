"""What prediction and design need of a model. A registered one provides it, and so does a product of several."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

from polyseek.chem.linear import LinearModel
from polyseek.chem.model import Corrections
from polyseek.chem.polymer import Polymer
from polyseek.chem.profiles import Profile
from polyseek.chem.samples.conditions import Conditions
from polyseek.registry.models.card import QuantityCard
from polyseek.registry.models.chance import T_AT_90_PERCENT, chance_inside
from polyseek.schema.records import Estimate

# The lowest and the highest value of each condition.
Ranges = Mapping[str, tuple[float, float]]


class Estimator(ABC):
    """Predicts one quantity. Its `linear`, `bound` and `correction` are the `chem.model.Model` that design inverts.

    Where a condition's effect depends on the polymer, `bound` holds throughout the ranges that the quantity is
    `under`, and `correction` is that at their lower ends. A condition without a range is at its median in training.
    """

    card: QuantityCard

    @property
    def linear(self) -> LinearModel:
        return self.card.linear

    @property
    @abstractmethod
    def bound(self) -> float:
        """No correction is larger in size."""

    @abstractmethod
    def correction(self, polymer: Polymer) -> float:
        """What is added to the linear part. It is the same for every spelling of a polymer."""

    @property
    @abstractmethod
    def lowest_conditions(self) -> Conditions:
        """The conditions that `correction` is for."""

    @abstractmethod
    def slopes(self, polymer: Polymer) -> Mapping[str, float]:
        """What this polymer adds to the weights of the conditions in the linear part. Most models give nothing."""

    @property
    @abstractmethod
    def mixing_margin(self) -> float:
        """How far a copolymer's prediction can lie from the mixing rule's mean of each `unit_value`."""

    @abstractmethod
    def unit_value(self, homopolymer: Polymer, conditions: Conditions) -> float:
        """What a unit brings to a copolymer: its homopolymer's measured value, or else the prediction."""

    @property
    @abstractmethod
    def anchored_range(self) -> tuple[float, float]:
        """The least and the most that a `unit_value` can be where it is not the prediction."""

    @abstractmethod
    def prepare(self, polymers: Sequence[Polymer], with_intervals: bool = False) -> None:
        """Get ready for many polymers at once. This only saves time."""

    @property
    @abstractmethod
    def needs_physics(self) -> bool:
        """Whether `corrections` needs the physical descriptors in its profiles."""

    @property
    def comparisons(self) -> int:
        """How many training polymers `corrections` compares each polymer with, which says how long it takes."""
        return 0

    @abstractmethod
    def corrections(self, profiles: Sequence[Profile], sizes: Sequence[int]) -> Corrections:
        """What is added to the linear part of homopolymers that are known by their profiles and heavy atoms."""

    @abstractmethod
    def value(self, polymer: Polymer, conditions: Conditions) -> float:
        """The prediction on the fitted scale."""

    def values(self, polymer: Polymer, samples: Sequence[Conditions]) -> list[float]:
        """The `value` for each of several samples."""
        return [self.value(polymer, sample) for sample in samples]

    def reason_for_none(self, polymer: Polymer, conditions: Conditions) -> str | None:
        """Why a sample is unlikely to have the property at all, as an amorphous one has no melting point."""
        return None

    @abstractmethod
    def estimate(self, polymer: Polymer, conditions: Conditions, explain: bool = False) -> Estimate:
        """The prediction with its interval, in the quantity's unit."""

    @abstractmethod
    def warnings(self, polymer: Polymer, conditions: Conditions, estimate: Estimate) -> list[str]:
        """The reasons to doubt an estimate."""

    def chance(self, estimate: Estimate, low: float, high: float) -> float:
        """The probability that the true value lies in a window on the fitted scale."""
        if estimate.probabilities:
            least, most = (round(self.card.from_model_scale(end), 9) for end in (low, high))
            return math.fsum(list(estimate.probabilities.values())[math.ceil(least) : math.floor(most) + 1])
        return float(chance_inside(*self.on_fitted_scale(estimate), low, high))

    def on_fitted_scale(self, estimate: Estimate) -> tuple[float, float]:
        """An estimate's value, and half the width of its interval. For classes, that is the one of their scale."""
        middle = self.card.to_model_scale(estimate.value)
        return middle, T_AT_90_PERCENT if self.card.classes else self.card.to_model_scale(estimate.high) - middle
