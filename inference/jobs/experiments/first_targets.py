"""Check the target of a property that has no model yet, as that of any other is checked."""

from polyseek.chem.descriptors.counting import DescriptorSet
from polyseek.chem.descriptors.fringe import DEFAULT_RHO
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.vocabulary import Common, common_property
from polyseek.etl.results.typed_values import declared_properties
from polyseek.inference.plan.targets import in_unit_of
from polyseek.inference.plan.units import Given, bare_target_notes
from polyseek.registry.models.card import QuantityCard
from polyseek.schema.store import Store

_RANGE = "SELECT min(value) AS low, max(value) AS high FROM results WHERE property = ? HAVING low IS NOT NULL"


def first_target_notes(store: Store, name: str, target: Given) -> list[str]:
    """Return the notes on a target that may have been meant in another unit. A unit of another kind is an error.

    The property's unit is that of its few results so far, or else that of the common property of this name.
    """
    if declared := declared_properties(store).get(name):
        measured = next(((row["low"], row["high"]) for row in store.rows(_RANGE, name)), None)
        card, other_unit = _card(name, declared.unit, measured, declared.classes or ()), declared.written
    elif (common := common_property(read_header(name))) and len(set(common.stored_units)) == 1:
        card = _card(name, common.stored_units[0], None, ())
        other_unit = _other_unit(common, [end for end in target if isinstance(end, float)])
    else:
        return []
    in_unit_of(card, target)
    return list(bare_target_notes(name, card, target, other_unit))


def _card(name: str, unit: str | None, measured: tuple[float, float] | None, classes: tuple[str, ...]) -> QuantityCard:
    """Return the card of a model that has learnt nothing, since a target is read by a card."""
    return QuantityCard(
        property=name,
        unit=unit,
        log_scale=False,
        measured_range=measured,
        classes=list(classes),
        descriptors=DescriptorSet.PER_ATOM,
        rho=DEFAULT_RHO,
        weights={},
        intercept=0,
        conditions={},
        half_width=0,
        largest={},
    )


def _other_unit(common: Common, numbers: list[float]) -> str | None:
    """Return a usual unit besides the stored one, in which a polymer could have these values."""
    return next((unit for unit in common.units[1:] if all(common.fits(number, unit) for number in numbers)), None)
