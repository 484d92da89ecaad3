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

from polyseek.chem.copolymers.composition import Polymer
from polyseek.chem.errors import PolyseekError
from polyseek.chem.model import Corrections
from polyseek.chem.profiles import Profile
from polyseek.registry.catalogue import Quantity, RegisteredModel, find_model, training_rows
from polyseek.registry.models.card import ConditionCard, ModelCard, QuantityCard, TrainingRow
from polyseek.registry.models.interface import Estimator, Ranges
from polyseek.schema.records import Estimate
from polyseek.schema.store import Store

FEWEST_TO_CORRELATE = 20


class _Measured(Protocol):
    @property
    def polymer_id(self) -> str | None: ...

    @property
    def conditions(self) -> Mapping[str, float]: ...


M = TypeVar("M", bound=_Measured)


@dataclass(frozen=True)
class Ratio:
    """A `Quantity` that is not itself registered. `rows` are the polymers that both models were trained on."""

    top: RegisteredModel
    bottom: RegisteredModel
    rows: list[TrainingRow]
    error_correlation: float

    @property
    def model_id(self) -> str:
        return f"{self.top.model_id}/{self.bottom.model_id}"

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

    def under(self, ranges: Ranges) -> "Ratio":
        return replace(self, top=self.top.under(ranges), bottom=self.bottom.under(ranges))


def find_quantity(store: Store, reference: str) -> Quantity:
    """A model by `NAME` or `NAME@VERSION`, or the ratio of two with a `/` between them."""
    if "/" not in reference:
        return find_model(store, reference)
    names = [name.strip() for name in reference.split("/")]
    if len(names) != 2 or not all(names):
        raise PolyseekError(f"'{reference}' is not a ratio of two properties, such as CO2/CH4.")
    top, bottom = (find_model(store, name) for name in names)
    _refuse_unlike(reference, top, bottom)
    return ratio_of(store, top, bottom)


def ratio_of(store: Store, top: RegisteredModel, bottom: RegisteredModel) -> Ratio:
    """The ratio of two models that `find_quantity` would accept."""
    pairs = list(measured_together(training_rows(store, top), training_rows(store, bottom)))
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


def _refuse_unlike(reference: str, top: RegisteredModel, bottom: RegisteredModel) -> None:
    if top.model_id == bottom.model_id:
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
    )


class _RatioPredictor(Estimator):
    def __init__(self, card: QuantityCard, top: Estimator, bottom: Estimator, error_correlation: float) -> None:
        self.card = card
        self._top, self._bottom, self._error_correlation = top, bottom, error_correlation

    @property
    def bound(self) -> float:
        return self._top.bound + self._bottom.bound

    @property
    def mixing_margin(self) -> float:
        """On a log scale both models mix their units with the same weights, so the margins add."""
        return self._top.mixing_margin + self._bottom.mixing_margin

    def unit_value(self, homopolymer: Polymer, conditions: Mapping[str, float]) -> float:
        return self._top.unit_value(homopolymer, conditions) - self._bottom.unit_value(homopolymer, conditions)

    @property
    def anchored_range(self) -> tuple[float, float]:
        """One side may be measured and the other predicted, so the measurements alone set no limit."""
        return -math.inf, math.inf

    def correction(self, polymer: Polymer) -> float:
        return self._top.correction(polymer) - self._bottom.correction(polymer)

    @property
    def lowest_conditions(self) -> Mapping[str, float]:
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

    def value(self, polymer: Polymer, conditions: Mapping[str, float]) -> float:
        return self._top.value(polymer, conditions) - self._bottom.value(polymer, conditions)

    def estimate(self, polymer: Polymer, conditions: Mapping[str, float], explain: bool = False) -> Estimate:
        """The two models explain their own predictions."""
        top, bottom = self._top.estimate(polymer, conditions), self._bottom.estimate(polymer, conditions)
        top_width, bottom_width = (math.log10(side.high / side.value) for side in (top, bottom))
        middle = self.value(polymer, conditions)
        half_width = _half_width(top_width, bottom_width, self._error_correlation)
        low, value, high = (self.card.from_model_scale(middle + side * half_width) for side in (-1, 0, 1))
        return Estimate(value=value, low=low, high=high, unit=self.card.unit, log_scale=True)

    def warnings(self, polymer: Polymer, conditions: Mapping[str, float], estimate: Estimate) -> list[str]:
        """The two models give their own."""
        return []
