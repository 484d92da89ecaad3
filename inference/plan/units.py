"""Which unit to answer in, and what to say of a target that was given without one."""

from collections.abc import Iterator

from polyseek.etl.shown_units import ShownUnit
from polyseek.inference.plan.targets import Ends, closed, in_unit_of
from polyseek.registry.models.card import QuantityCard
from polyseek.schema.library import how_known
from polyseek.schema.records.designs import in_words
from polyseek.schema.requests import amount_and_unit, is_amount

Given = tuple[float | str | None, float | str | None]

OUTSIDE_THE_DATA = "That is outside all that was"
# What a bare number may have meant, besides the unit of the data.
_OFTEN_MEANT = ("°C", "°F", "GPa", "kg/m³")


def unit_to_show(card: QuantityCard, target: Given | None, of_data: str | None) -> str | None:
    """The target's unit, or else the data's. None if that is the stored unit."""
    shown = ShownUnit.instead_of(card.unit, _unit_of(target) or of_data)
    return shown.symbol if shown and not (card.log_scale and shown.offset) else None


def bare_target_notes(label: str, card: QuantityCard, target: Given, of_data: str | None) -> Iterator[str]:
    """Echo a bare number if the user's data are in another unit, or if nothing measured comes near it."""
    if _unit_of(target) or not card.unit:
        return
    ends = in_unit_of(card, target)
    data_unit, is_outside = ShownUnit.instead_of(card.unit, of_data), not _meets_the_data(card, ends)
    likely = _likely_unit(card, ends, of_data) if is_outside else None
    if not (meant := likely or data_unit):
        return
    note = f"The target for {label} has no unit, so it is read as {in_words(ends)} {card.unit}"
    note += f", which is {in_words(_converted(ends, meant))} {meant.symbol}."
    if is_outside and card.measured_range:
        note += f" {OUTSIDE_THE_DATA} {how_known(label)}, {in_words(card.measured_range)} {card.unit}."
    example = ":".join("" if end is None else f"{end:g}{meant.symbol.lstrip('°')}" for end in ends)
    yield f"{note} If you meant {meant.symbol}, write {label}={example}."


def _unit_of(target: Given | None) -> str | None:
    units = (amount_and_unit(end)[1] for end in target or () if isinstance(end, str) and is_amount(end))
    return next(filter(None, units), None)


def _meets_the_data(card: QuantityCard, ends: Ends) -> bool:
    """Whether an end lies within the measured range, or the two enclose it. "At least 100 K" says nothing of a Tg."""
    if not card.measured_range:
        return True
    (low, high), (least, most) = closed(ends), card.measured_range
    if None in ends:
        return least <= (high if ends[0] is None else low) <= most
    return low <= most and least <= high


def _likely_unit(card: QuantityCard, ends: Ends, of_data: str | None) -> ShownUnit | None:
    """The first unit in which the numbers would lie among the measurements."""
    for unit in filter(None, (ShownUnit.instead_of(card.unit, symbol) for symbol in (of_data, *_OFTEN_MEANT))):
        low, high = (None if end is None else unit.to_stored(end) for end in ends)
        if _meets_the_data(card, (low, high)):
            return unit
    return None


def _converted(ends: Ends, unit: ShownUnit) -> Ends:
    low, high = (None if end is None else unit.value(end) for end in ends)
    return low, high
