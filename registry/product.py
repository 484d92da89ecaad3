"""A product of powers of properties on log scales, such as a selectivity. Its logarithm is a weighted sum of theirs.

So its linear part is that sum of the Lassos, and its correction is within the same sum of their bounds.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polyseek.chem.errors import PolyseekError
from polyseek.chem.linear import LinearModel
from polyseek.chem.model import Corrections
from polyseek.chem.polymer import Polymer
from polyseek.chem.profiles import Profile
from polyseek.chem.samples.conditions import Conditions
from polyseek.registry.catalogue import RegisteredModel
from polyseek.registry.formula import Formula, trained_together
from polyseek.registry.models.card import QuantityCard
from polyseek.registry.models.interface import Estimator
from polyseek.schema.records import Estimate
from polyseek.schema.references import product_text
from polyseek.schema.store import Store

HIGHEST_POWER = 10


class Index(NamedTuple):
    """Names a product by a `prefix` before the ratio of its parts, and multiplies it by 10 ** `offset`."""

    prefix: str
    unit: str
    offset: float


@dataclass(frozen=True)
class Product(Formula):
    """Each of its parts has one of the `powers`."""

    powers: list[float]
    index: Index | None = None

    def label(self, name_of: Callable[[RegisteredModel], str]) -> str:
        names = list(map(name_of, self.parts))
        return self.index.prefix + "/".join(names) if self.index else product_text(zip(names, self.powers, strict=True))

    def of(self, values: Iterable[float]) -> float:
        logarithms = [part.card.to_model_scale(value) for part, value in zip(self.parts, values, strict=True)]
        is_defined = all(map(math.isfinite, logarithms))
        return self.card.from_model_scale(self.on_fitted_scale(logarithms)) if is_defined else 0.0

    def on_fitted_scale(self, logarithms: Iterable[float]) -> float:
        """Return its logarithm from those of its parts."""
        return _weighted(self.powers, logarithms) + (self.index.offset if self.index else 0.0)

    @cached_property
    def card(self) -> QuantityCard:
        cards = [part.card for part in self.parts]
        slopes = _summed(self.powers, ({name: each.weight for name, each in c.conditions.items()} for c in cards))
        conditions = {name: condition for card in reversed(cards) for name, condition in card.conditions.items()}
        return QuantityCard(
            property=self.label(lambda part: part.card.property),
            unit=self.index.unit if self.index else self._unit(),
            log_scale=True,
            descriptors=cards[0].descriptors,
            rho=cards[0].rho,
            weights=_summed(self.powers, (card.weights for card in cards)),
            intercept=self.on_fitted_scale(card.intercept for card in cards),
            conditions={name: each.model_copy(update={"weight": slopes[name]}) for name, each in conditions.items()},
            half_width=self.errors.half_width(self.powers, [card.half_width for card in cards]),
            largest={key: min(card.largest.get(key, 0) for card in cards) for key in cards[0].largest},
            learns_copolymers=any(card.learns_copolymers for card in cards),
            variables=list({each.name: each for card in reversed(cards) for each in card.variables}.values()),
        )

    @cached_property
    def predictor(self) -> Estimator:
        return _ProductPredictor(self)

    def lasso_alone(self) -> "Product":
        return replace(self, parts=[part.lasso_alone() for part in self.parts])

    def _unit(self) -> str | None:
        powers = _summed(self.powers, ({part.card.unit: 1} if part.card.unit else {} for part in self.parts))
        left = [(unit, round(power, 9)) for unit, power in powers.items() if round(power, 9)]
        if not left:
            return None
        if [power for _, power in left] == [1]:
            return left[0][0]
        return product_text((f"({unit})" if set(unit) & set("/ ") else unit, power) for unit, power in left)


def product_of(
    store: Store, reference: str, factors: Sequence[tuple[RegisteredModel, float]], index: Index | None = None
) -> Product | RegisteredModel:
    """Return the product of models and their powers. One model may come several times, or be all that is left."""
    totals = _summed([power for _, power in factors], ({model.key: 1} for model, _ in factors))
    powers = {key: round(power, 9) for key, power in totals.items() if round(power, 9)}
    parts = list({model.key: model for model, _ in factors if model.key in powers}.values())
    if not parts:
        raise PolyseekError(f"{reference}: a property over itself is always 1.", item=reference)
    if list(powers.values()) == [1]:
        return parts[0]
    if max(map(abs, powers.values())) > HIGHEST_POWER:
        raise PolyseekError(f"{reference}: a power may be {HIGHEST_POWER} at most.", item=reference)
    _refuse_unlike(reference, parts)
    return Product(parts, trained_together(store, parts), list(powers.values()), index)


def _refuse_unlike(reference: str, parts: Sequence[RegisteredModel]) -> None:
    """Refuse models whose weighted sum is no linear part."""
    cards = [part.card for part in parts]
    if linear := next((card for card in cards if not card.log_scale), None):
        raise PolyseekError(
            f"{reference}: a ratio or product needs its models on a log scale, and that of {linear.property} is not. "
            "Train it with `log=`.",
            item=reference,
        )
    if len({(card.descriptors, card.rho) for card in cards}) > 1:
        raise PolyseekError(
            f"{reference}: the models differ in their descriptors. "
            "Train them with `descriptors=per-atom` and one `rho=`. NAME@VERSION names a version that is not champion.",
            item=reference,
        )
    scales = {(name, condition.log) for card in cards for name, condition in card.conditions.items()}
    if name := next((name for name, is_log in sorted(scales) if (name, not is_log) in scales), None):
        raise PolyseekError(f"{reference}: one model takes the logarithm of {name} and another not.", item=reference)


def _weighted(weights: Iterable[float], values: Iterable[float]) -> float:
    return sum(weight * value for weight, value in zip(weights, values, strict=True))


def _summed(weights: Iterable[float], tables: Iterable[Mapping[str, float]]) -> dict[str, float]:
    total: dict[str, float] = defaultdict(float)
    for weight, table in zip(weights, tables, strict=True):
        for key, value in table.items():
            total[key] += weight * value
    return dict(total)


class _ProductPredictor(Estimator):
    def __init__(self, product: Product) -> None:
        self.card = product.card
        self._parts, self._powers = [part.predictor for part in product.parts], product.powers
        self._offset = product.index.offset if product.index else 0.0
        self._errors = product.errors

    @cached_property
    def linear(self) -> LinearModel:
        """A model of samples moves its intercept to the conditions that it is under."""
        return replace(self.card.linear, intercept=self._total(part.linear.intercept for part in self._parts))

    @property
    def bound(self) -> float:
        return _weighted(map(abs, self._powers), (part.bound for part in self._parts))

    @property
    def mixing_margin(self) -> float:
        """On a log scale all models mix their units with the same weights, so the margins add."""
        return _weighted(map(abs, self._powers), (part.mixing_margin for part in self._parts))

    def unit_value(self, homopolymer: Polymer, conditions: Conditions) -> float:
        return self._total(part.unit_value(homopolymer, conditions) for part in self._parts)

    @property
    def anchored_range(self) -> tuple[float, float]:
        """One part may be measured and another predicted, so the measurements alone set no limit."""
        return -math.inf, math.inf

    def correction(self, polymer: Polymer) -> float:
        return _weighted(self._powers, (part.correction(polymer) for part in self._parts))

    @property
    def lowest_conditions(self) -> Conditions:
        return {name: low for part in reversed(self._parts) for name, low in part.lowest_conditions.items()}

    def slopes(self, polymer: Polymer) -> Mapping[str, float]:
        return _summed(self._powers, (part.slopes(polymer) for part in self._parts))

    def prepare(self, polymers: Sequence[Polymer], with_intervals: bool = False) -> None:
        for part in self._parts:
            part.prepare(polymers, with_intervals)

    @property
    def needs_physics(self) -> bool:
        return any(part.needs_physics for part in self._parts)

    @property
    def comparisons(self) -> int:
        return sum(part.comparisons for part in self._parts)

    def corrections(self, profiles: Sequence[Profile], sizes: Sequence[int]) -> Corrections:
        """A negative power swaps a part's ends."""
        of_parts = np.array([part.corrections(profiles, sizes) for part in self._parts])
        ends = np.array(self._powers)[:, None, None] * of_parts
        return Corrections(ends.min(axis=1).sum(axis=0), ends.max(axis=1).sum(axis=0))

    def value(self, polymer: Polymer, conditions: Conditions) -> float:
        return self._total(part.value(polymer, conditions) for part in self._parts)

    def values(self, polymer: Polymer, samples: Sequence[Conditions]) -> list[float]:
        return list(map(self._total, zip(*(part.values(polymer, samples) for part in self._parts), strict=True)))

    def reason_for_none(self, polymer: Polymer, conditions: Conditions) -> str | None:
        return next(filter(None, (part.reason_for_none(polymer, conditions) for part in self._parts)), None)

    def estimate(self, polymer: Polymer, conditions: Conditions, explain: bool = False) -> Estimate:
        """The parts explain their own predictions."""
        estimates = [part.estimate(polymer, conditions) for part in self._parts]
        half_width = self._errors.half_width(self._powers, [math.log10(each.high / each.value) for each in estimates])
        middle = self.value(polymer, conditions)
        low, value, high = (self.card.from_model_scale(middle + side * half_width) for side in (-1, 0, 1))
        estimate = Estimate(value=value, low=low, high=high, unit=self.card.unit, log_scale=True)
        estimate.conditions = {name: own for each in reversed(estimates) for name, own in each.conditions.items()}
        joint = " over " if self._powers[0] > 0 > self._powers[-1] else " and "
        estimate.sample = joint.join(dict.fromkeys(each.sample for each in estimates if each.sample)) or None
        estimate.unlikely = next((each.unlikely for each in estimates if each.unlikely), None)
        return estimate

    def warnings(self, polymer: Polymer, conditions: Conditions, estimate: Estimate) -> list[str]:
        """The parts give their own."""
        return []

    def _total(self, logarithms: Iterable[float]) -> float:
        return _weighted(self._powers, logarithms) + self._offset
