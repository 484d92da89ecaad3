"""Bring a request's targets into their properties' units, and onto their models' scales."""

import math

from polyseek.chem.errors import PolyseekError, quote
from polyseek.etl.columns.units import conversion, stored_unit_of
from polyseek.inference.problem import Window
from polyseek.registry.models.card import QuantityCard
from polyseek.schema.requests import amount_and_unit, is_amount

Ends = tuple[float | None, float | None]


def in_unit_of(card: QuantityCard, given: tuple[float | str | None, float | str | None]) -> Ends:
    """A unit at one end holds for both, as in 150:170C."""
    if card.classes:
        return _of_classes(card, given)
    if word := next((end for end in given if isinstance(end, str) and not is_amount(end)), None):
        raise PolyseekError(f"In the target for {card.property}, {quote(word)} is not a number such as 150 or 150C.")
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


def _of_classes(card: QuantityCard, given: tuple[float | str | None, float | str | None]) -> Ends:
    """A class, or its place, reaches halfway to its neighbours. Another number is a value, such as a chance."""
    places, top = {name.casefold(): place for place, name in enumerate(card.classes)}, len(card.classes) - 1

    def end_at(typed: float | str | None, side: int) -> float | None:
        end = places.get(typed.strip().casefold(), typed) if isinstance(typed, str) else typed
        if isinstance(end, str) and is_amount(end) and amount_and_unit(end)[1] in ("%", None):
            end = amount_and_unit(end)[0] / (100 if "%" in end else 1)
        if end is not None and (isinstance(end, str) or not 0 <= end <= top):
            raise PolyseekError(
                f"The target for {card.property} must be one of {', '.join(card.classes)}, "
                f"or a number from 0 to {top}, and not {typed}."
            )
        if end is None or end != int(end):
            return end
        return end + side / 2 if 0 < end + side / 2 < top else None

    low, high = end_at(given[0], -1), end_at(given[1], 1)
    if low is not None and high is not None and low >= high:
        raise PolyseekError(f"The target for {card.property} must run upwards: {', '.join(card.classes)}.")
    if low is high is None:
        raise PolyseekError(f"Every class of {card.property} meets that target. They are: {', '.join(card.classes)}.")
    return low, high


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
