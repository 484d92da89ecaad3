"""Bring a request's targets into their properties' units, and onto their models' scales."""

import math

from polyseek.chem.errors import PolyseekError
from polyseek.etl.columns.units import conversion, stored_unit_of
from polyseek.inference.problem import Window
from polyseek.registry.models.card import QuantityCard
from polyseek.schema.requests import amount_and_unit

Ends = tuple[float | None, float | None]


def in_unit_of(card: QuantityCard, given: tuple[float | str | None, float | str | None]) -> Ends:
    """A unit at one end holds for both, as in 150:170C."""
    amounts = [amount_and_unit(end) if isinstance(end, str) else (end, None) for end in given]
    shared = next((unit for _, unit in amounts if unit), None)
    low, high = (amount if amount is None else _converted(card, amount, unit or shared) for amount, unit in amounts)
    if low is not None and high is not None and low > high:
        raise PolyseekError(
            f"The target for {card.property} has its lower end, {card.with_unit(low)}, above its upper end, "
            f"{card.with_unit(high)}."
        )
    if card.log_scale and high is not None and high <= 0:
        raise PolyseekError(f"The target for {card.property} must reach above 0, because its model is on a log scale.")
    return low, high


def closed(ends: Ends) -> Window:
    """A target as a window, in which an end that was left out is infinite."""
    low, high = ends
    return Window(-math.inf if low is None else low, math.inf if high is None else high)


def on_scale_of(card: QuantityCard, ends: Ends) -> Window:
    """A target on the scale on which its model was fitted."""
    low, high = closed(ends)
    return Window(card.to_model_scale(low), card.to_model_scale(high))


def _converted(card: QuantityCard, amount: float, written: str | None) -> float:
    if not stored_unit_of(written):
        return amount
    if not stored_unit_of(card.unit):
        raise PolyseekError(
            f"The target for {card.property} is in {written}, but that property has no unit. Leave it out."
        )
    if not (unit := conversion(written, card.unit)):
        raise PolyseekError(
            f"The target for {card.property} is in {written}, which cannot be converted to its unit, {card.unit}."
        )
    return unit.convert(amount)
