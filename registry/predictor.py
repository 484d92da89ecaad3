"""A stored model at work: its predictions with their intervals, their explanation, and the reasons to doubt them."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING

from polyseek.chem.descriptors import Counts, DescriptorSet, count_descriptors, descriptor_values
from polyseek.chem.errors import PolyseekError
from polyseek.chem.linear import LinearModel
from polyseek.chem.names import readable
from polyseek.chem.unit import RepeatUnit
from polyseek.registry.card import ModelCard
from polyseek.schema.records import Contribution, Estimate, Neighbour

if TYPE_CHECKING:
    from polyseek.registry.kernel import Profile
    from polyseek.registry.refinement import Refinement, Surroundings

NAMED_POLYMERS = 3
EXTRAPOLATION_DOUBT = 0.5  # No held-out data can calibrate this share of the distance beyond the measured range.
_T4_AT_90_PERCENT = 2.1318468


class Predictor:
    """The `Model` that design inverts. Without a refinement it is the Lasso alone, with one interval for all."""

    def __init__(self, card: ModelCard, refinement: "Refinement | None" = None) -> None:
        self.card = card
        self._refinement = refinement
        self._means: dict[RepeatUnit, float] = {}

    @property
    def linear(self) -> LinearModel:
        return self.card.linear

    @property
    def bound(self) -> float:
        return self.card.refinement.bound if self._refinement and self.card.refinement else 0.0

    def correction(self, unit: RepeatUnit) -> float:
        """The step from the Lasso to the process's mean, as far as the bound allows."""
        return min(max(self._disagreement(unit), -self.bound), self.bound) if self.bound else 0.0

    def estimate(self, unit: RepeatUnit, conditions: Mapping[str, float], explain: bool = False) -> Estimate:
        """A condition that is not given takes its median in training."""
        card, settings = self.card, self._settings(conditions)
        counts = count_descriptors(unit, card.rho)
        middle = self.linear.predict(counts, settings) + self.correction(unit)
        half_width = self._half_width(unit, middle)
        low, value, high = (card.from_model_scale(middle + side * half_width) for side in (-1, 0, 1))
        terms = self._contributions(unit, counts, settings) if explain else None
        return Estimate(value=value, low=low, high=high, unit=card.unit, log_scale=card.log_scale, contributions=terms)

    def warnings(self, unit: RepeatUnit, conditions: Mapping[str, float], estimate: Estimate) -> list[str]:
        card = self.card
        found = card.warnings(count_descriptors(unit, card.rho), conditions)
        if card.measured_range and not card.measured_range[0] <= estimate.value <= card.measured_range[1]:
            low, high = card.measured_range
            found.append(
                f"The predicted {card.property} lies outside the measured range, {low:.4g} to "
                f"{card.with_unit(high)}: it is an extrapolation."
            )
        if self._refinement and card.refinement:
            _, similarity = self._surroundings(unit).nearest[0]
            if similarity < card.refinement.unlike_below:
                found.append(
                    f"It is unlike all training polymers of the {card.property} model: "
                    f"the nearest has a similarity of {similarity:.2f}."
                )
        return found

    def chance(self, estimate: Estimate, low: float, high: float) -> float:
        """The probability that the true value lies in a window on the fitted scale.

        Errors are taken to follow Student's t with four degrees of freedom, scaled to the 90% interval.
        """
        middle = self.card.to_model_scale(estimate.value)
        scale = (self.card.to_model_scale(estimate.high) - middle) / _T4_AT_90_PERCENT
        if not scale > 0:
            return float(low <= middle <= high)
        return max(_t4_cdf((high - middle) / scale) - _t4_cdf((low - middle) / scale), 0.0)

    def _settings(self, conditions: Mapping[str, float]) -> dict[str, float]:
        settings = {name: conditions.get(name, term.typical) for name, term in self.card.conditions.items()}
        for name, term in self.card.conditions.items():
            if term.log and settings[name] <= 0:
                raise PolyseekError(
                    f"The condition {name} must be above 0: the {self.card.property} model takes its logarithm."
                )
        return settings

    def _size(self, unit: RepeatUnit) -> int:
        """The process models a molar property per heavy atom."""
        return len(unit.atoms) if self.card.descriptors is DescriptorSet.PER_UNIT else 1

    def _disagreement(self, unit: RepeatUnit) -> float:
        """The process's mean less the Lasso's value, both without the conditions."""
        assert self._refinement
        if unit not in self._means:
            if len(self._means) > 10_000:
                self._means.clear()
            (mean,) = self._refinement.means([_profile(unit, self.card.rho)])
            lasso = self.linear.structure_part(count_descriptors(unit, self.card.rho))
            self._means[unit] = float(mean) * self._size(unit) - lasso
        return self._means[unit]

    def _surroundings(self, unit: RepeatUnit) -> "Surroundings":
        assert self._refinement
        return self._refinement.surroundings(_profile(unit, self.card.rho))

    def _half_width(self, unit: RepeatUnit, value: float) -> float:
        """What the bound cuts off the correction is doubt too, and so is going beyond all that was measured."""
        if not (self._refinement and self.card.refinement):
            return self.card.half_width
        deviation = self._surroundings(unit).deviation * self._size(unit)
        cut_off = self._disagreement(unit) - self.correction(unit)
        low, high = map(self.card.to_model_scale, self.card.measured_range or (-math.inf, math.inf))
        # The sizes of units differ without limit, so a molar value beyond the range says little.
        beyond = max(low - value, value - high, 0) if self.card.descriptors is DescriptorSet.PER_ATOM else 0
        calibrated = self.card.refinement.interval_factor * math.hypot(deviation, cut_off)
        return math.hypot(calibrated, EXTRAPOLATION_DOUBT * beyond)

    def _contributions(self, unit: RepeatUnit, counts: Counts, settings: Mapping[str, float]) -> list[Contribution]:
        values = descriptor_values(counts, self.card.descriptors)
        terms = [
            Contribution(name=readable(key), descriptor=str(key), value=values[key], contribution=term)
            for key, term in self.linear.contributions(counts).items()
        ]
        for name, term in self.linear.conditions.items():
            amount = term.weight * term.scaled(settings[name])
            terms.append(Contribution(name=f"condition {name}", value=settings[name], contribution=amount))
        terms.sort(key=lambda term: (-abs(term.contribution), term.name))
        leading = [Contribution(name="baseline", contribution=self.card.intercept)]
        if self.bound:
            leading.append(self._refinement_term(unit))
        return [
            term.model_copy(update={"contribution": self.card.from_model_scale(term.contribution)})
            for term in leading + terms
        ]

    def _refinement_term(self, unit: RepeatUnit) -> Contribution:
        nearest = self._surroundings(unit).nearest[:NAMED_POLYMERS]
        polymers = [Neighbour(**known._asdict(), similarity=similarity) for known, similarity in nearest]
        names = "; ".join(f"{known.name or known.psmiles} ({self.card.with_unit(known.value)})" for known in polymers)
        return Contribution(name=f"refinement, from {names}", contribution=self.correction(unit), polymers=polymers)


@lru_cache(maxsize=1 << 10)
def _profile(unit: RepeatUnit, rho: int) -> "Profile":
    from polyseek.registry.kernel import profile_of  # SciPy is loaded only for a model with a refinement.

    return profile_of(unit, rho)


def _t4_cdf(t: float) -> float:
    """The distribution function of Student's t with four degrees of freedom, in closed form."""
    sine = math.sin(math.atan(t / 2))
    return 0.5 + sine * (3 - sine**2) / 4
