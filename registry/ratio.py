"""The ratio of two properties on log scales, such as a selectivity. Its logarithm is the difference of theirs.

So its linear part is the difference of the two Lassos, and its correction is within the sum of their bounds.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import StatisticsError, correlation
from typing import Protocol, TypeVar

from polyseek.chem.errors import PolyseekError
from polyseek.chem.linear import LinearModel
from polyseek.chem.model import Corrections
from polyseek.chem.polymer import Polymer
from polyseek.chem.profiles import Profile
from polyseek.chem.samples.conditions import Conditions
from polyseek.registry.catalogue import RegisteredModel, training_rows
from polyseek.registry.models.card import ConditionCard, ModelCard, QuantityCard, TrainingRow
from polyseek.registry.models.interface import Estimator, Ranges
from polyseek.schema.records import Estimate
from polyseek.schema.store import Store

FEWEST_TO_CORRELATE = 20


class _Measured(Protocol):
    @property
    def polymer_id(self) -> str | None: ...

    @property
    def conditions(self) -> Conditions: ...


M = TypeVar("M", bound=_Measured)


@dataclass(frozen=True)
class Ratio:
    """A `Quantity` that is not itself registered. `rows` are the polymers that both models were trained on."""

    top: RegisteredModel
    bottom: RegisteredModel
    rows: list[TrainingRow]
    error_correlation: float

    @property
    def key(self) -> str:
        return f"{self.top.key}/{self.bottom.key}"

    @property
    def version(self) -> None:
        return None

    @cached_property
    def card(self) -> QuantityCard:
        return _card_of(self.top.card, self.bottom.card, self.error_correlation)

    @cached_property
    def predictor(self) -> Estimator:
        return _RatioPredictor(self.card, self.top.predictor, self.bottom.predictor, self.error_correlation)

    @property
    def parts(self) -> list[RegisteredModel]:
        return [self.top, self.bottom]

    def lasso_alone(self) -> "Ratio":
        return replace(self, top=self.top.lasso_alone(), bottom=self.bottom.lasso_alone())

    def under(self, ranges: Ranges, samples: Sequence[Conditions] = ()) -> "Ratio":
        return replace(self, top=self.top.under(ranges, samples), bottom=self.bottom.under(ranges, samples))


def ratio_of(store: Store, top: RegisteredModel, bottom: RegisteredModel) -> Ratio:
    """The ratio of two models that `refuse_unlike` accepts."""
    tops, bottoms = ([row for row in training_rows(store, part) if not row.is_bound] for part in (top, bottom))
    pairs = list(measured_together(tops, bottoms))
    rows = [
        above.model_copy(update={"value": above.value / below.value, "predicted": above.predicted / below.predicted})
        for above, below in pairs
    ]
    return Ratio(top, bottom, rows, _error_correlation(pairs))


def measured_together(tops: Sequence[M], bottoms: Sequence[M]) -> Iterator[tuple[M, M]]:
    """The pairs of measurements of one polymer that differ in no condition."""
    of_polymer = defaultdict(list)
    for bottom in bottoms:
        of_polymer[bottom.polymer_id].append(bottom)
    for top in tops:
        for bottom in of_polymer[top.polymer_id] if top.polymer_id else ():
            if all(bottom.conditions.get(name, value) == value for name, value in top.conditions.items()):
                yield top, bottom


def refuse_unlike(reference: str, top: RegisteredModel, bottom: RegisteredModel) -> None:
    """Refuse two models whose difference is no linear part."""
    if top.key == bottom.key:
        raise PolyseekError(f"{reference}: a property over itself is always 1.")
    for card in (top.card, bottom.card):
        if not card.log_scale:
            raise PolyseekError(
                f"{reference}: a ratio needs both models on a log scale, and that of {card.property} is not. "
                f"Train it with `log=`."
            )
    if (top.card.descriptors, top.card.rho) != (bottom.card.descriptors, bottom.card.rho):
        raise PolyseekError(
            f"{reference}: the two models differ in their descriptors. "
            "Train both with `descriptors=per-atom` and one `rho=`. NAME@VERSION names a version that is not champion."
        )
    for name, condition in top.card.conditions.items():
        if bottom.card.conditions.get(name, condition).log != condition.log:
            raise PolyseekError(f"{reference}: one model takes the logarithm of {name} and the other does not.")


def _error_correlation(pairs: Sequence[tuple[TrainingRow, TrainingRow]]) -> float:
    """A polymer that is more permeable to one gas than predicted is so to the other too, and the errors cancel."""
    if len(pairs) < FEWEST_TO_CORRELATE:
        return 0.0
    tops, bottoms = ([math.log10(row.value / row.predicted) for row in side] for side in zip(*pairs, strict=True))
    try:
        return correlation(tops, bottoms)
    except StatisticsError:  # One model makes no errors.
        return 0.0


def _half_width(top: float, bottom: float, error_correlation: float) -> float:
    return math.sqrt(max(top**2 + bottom**2 - 2 * error_correlation * top * bottom, 0))


def _card_of(top: ModelCard, bottom: ModelCard, error_correlation: float) -> QuantityCard:
    def weight(conditions: Mapping[str, ConditionCard], name: str) -> float:
        return conditions[name].weight if name in conditions else 0.0

    conditions = {
        name: condition.model_copy(update={"weight": weight(top.conditions, name) - weight(bottom.conditions, name)})
        for name, condition in (bottom.conditions | top.conditions).items()
    }
    return QuantityCard(
        property=f"{top.property}/{bottom.property}",
        unit=None if top.unit == bottom.unit else f"{top.unit or 1}/{bottom.unit or 1}",
        log_scale=True,
        descriptors=top.descriptors,
        rho=top.rho,
        weights={key: top.weights.get(key, 0) - bottom.weights.get(key, 0) for key in top.weights | bottom.weights},
        intercept=top.intercept - bottom.intercept,
        conditions=conditions,
        half_width=_half_width(top.half_width, bottom.half_width, error_correlation),
        largest={key: min(count, bottom.largest.get(key, 0)) for key, count in top.largest.items()},
        learns_copolymers=top.learns_copolymers or bottom.learns_copolymers,
        variables=list({variable.name: variable for variable in [*bottom.variables, *top.variables]}.values()),
    )


class _RatioPredictor(Estimator):
    def __init__(self, card: QuantityCard, top: Estimator, bottom: Estimator, error_correlation: float) -> None:
        self.card = card
        self._top, self._bottom, self._error_correlation = top, bottom, error_correlation

    @cached_property
    def linear(self) -> LinearModel:
        """A model of samples moves its intercept to the conditions that it is under."""
        return replace(self.card.linear, intercept=self._top.linear.intercept - self._bottom.linear.intercept)

    @property
    def bound(self) -> float:
        return self._top.bound + self._bottom.bound

    @property
    def mixing_margin(self) -> float:
        """On a log scale both models mix their units with the same weights, so the margins add."""
        return self._top.mixing_margin + self._bottom.mixing_margin

    def unit_value(self, homopolymer: Polymer, conditions: Conditions) -> float:
        return self._top.unit_value(homopolymer, conditions) - self._bottom.unit_value(homopolymer, conditions)

    @property
    def anchored_range(self) -> tuple[float, float]:
        """One side may be measured and the other predicted, so the measurements alone set no limit."""
        return -math.inf, math.inf

    def correction(self, polymer: Polymer) -> float:
        return self._top.correction(polymer) - self._bottom.correction(polymer)

    @property
    def lowest_conditions(self) -> Conditions:
        return {**self._bottom.lowest_conditions, **self._top.lowest_conditions}

    def slopes(self, polymer: Polymer) -> Mapping[str, float]:
        top, bottom = self._top.slopes(polymer), self._bottom.slopes(polymer)
        return {name: top.get(name, 0.0) - bottom.get(name, 0.0) for name in {**top, **bottom}}

    def prepare(self, polymers: Sequence[Polymer], with_intervals: bool = False) -> None:
        self._top.prepare(polymers, with_intervals)
        self._bottom.prepare(polymers, with_intervals)

    @property
    def needs_physics(self) -> bool:
        return self._top.needs_physics or self._bottom.needs_physics

    def corrections(self, profiles: Sequence[Profile], sizes: Sequence[int]) -> Corrections:
        top, bottom = self._top.corrections(profiles, sizes), self._bottom.corrections(profiles, sizes)
        return Corrections(top.low - bottom.high, top.high - bottom.low)

    def value(self, polymer: Polymer, conditions: Conditions) -> float:
        return self._top.value(polymer, conditions) - self._bottom.value(polymer, conditions)

    def values(self, polymer: Polymer, samples: Sequence[Conditions]) -> list[float]:
        tops, bottoms = self._top.values(polymer, samples), self._bottom.values(polymer, samples)
        return [top - bottom for top, bottom in zip(tops, bottoms, strict=True)]

    def estimate(self, polymer: Polymer, conditions: Conditions, explain: bool = False) -> Estimate:
        """The two models explain their own predictions."""
        top, bottom = self._top.estimate(polymer, conditions), self._bottom.estimate(polymer, conditions)
        top_width, bottom_width = (math.log10(side.high / side.value) for side in (top, bottom))
        middle = self.value(polymer, conditions)
        half_width = _half_width(top_width, bottom_width, self._error_correlation)
        low, value, high = (self.card.from_model_scale(middle + side * half_width) for side in (-1, 0, 1))
        conditions, sample = (
            bottom.conditions | top.conditions,
            " over ".join(dict.fromkeys(filter(None, (top.sample, bottom.sample)))) or None,
        )
        ends = {"value": value, "low": low, "high": high}
        return Estimate(**ends, unit=self.card.unit, log_scale=True, conditions=conditions, sample=sample)

    def warnings(self, polymer: Polymer, conditions: Conditions, estimate: Estimate) -> list[str]:
        """The two models give their own."""
        return []
