"""The distance above Robeson's upper bound: a selectivity over that of the bound at the same permeability."""

import re

from polyseek.chem.errors import PolyseekError, Remedy
from polyseek.chem.membranes import UPPER_BOUNDS, UpperBound, gas_in
from polyseek.etl.columns.units import conversion
from polyseek.registry.catalogue import Quantity, RegisteredModel
from polyseek.registry.product import Index, product_of
from polyseek.schema.library import is_in_library
from polyseek.schema.references import ROBESON
from polyseek.schema.store import Store

_MOLAR_VOLUME = 22_414  # cm³ of a mole of gas, at standard temperature and pressure
_CMHG = 1333.224  # Pa
_BARRER_IN_ONE = {"Barrer": 1.0, "cm3 cm/(cm2 s cmHg)": 1e10, "mol m/(m2 s Pa)": 1e10 * _MOLAR_VOLUME * _CMHG / 100}
_STP = re.compile(r"\(?_?STP\)?", re.IGNORECASE)


def barrer_in_one(unit: str | None) -> float | None:
    """Return how many Barrer a unit is, or None if it is no unit of permeability.

    >>> barrer_in_one("cm³(STP) cm/(cm² s cmHg)"), f"{1 / barrer_in_one('mol/(m s Pa)'):.3g}", barrer_in_one("GPU")
    (10000000000.0, '3.35e-16', None)
    """
    steps = ((conversion(_STP.sub(" ", unit or ""), known), barrer) for known, barrer in _BARRER_IN_ONE.items())
    return next((step.factor * barrer for step, barrer in steps if step), None)


def bound_between(fast: RegisteredModel, slow: RegisteredModel) -> UpperBound | None:
    """Return the bound of two permeabilities, with k for their own units. None if they have none."""
    bound = UPPER_BOUNDS.get((_gas_of(fast), _gas_of(slow)))
    of_fast, of_slow = (bound and barrer_in_one(model.card.unit) for model in (fast, slow))
    if not (bound and of_fast and of_slow):
        return None
    return bound._replace(k=bound.k * (of_fast / of_slow) ** bound.n / of_fast)


def distance_above(store: Store, reference: str, fast: RegisteredModel, slow: RegisteredModel) -> Quantity:
    """Return the quantity that is 1 on the bound of these two permeabilities, and more above it."""
    if not (bound := bound_between(fast, slow)):
        card = (slow if barrer_in_one(fast.card.unit) else fast).card
        raise PolyseekError(
            f"{reference}: the bound is for permeabilities, in Barrer or a unit such as mol m/(m² s Pa), but "
            f"{card.property} {f'is in {card.unit}' if card.unit else 'has no unit'}.",
            item=reference,
        )
    factors = [(fast, 1 - 1 / bound.n), (slow, -1.0)]
    return product_of(store, reference, factors, Index(ROBESON, "× the bound", -bound.log_selectivity(0)))


def permeability_called(store: Store, name: str) -> str:
    """Return the property that a bare gas stands for: the lab's permeability, or else the library's.

    Any other name stays as it is. So does a gas that is the name of a property.
    """
    rows, gas = store.rows("SELECT property, unit FROM properties ORDER BY property"), gas_in(name)
    if not gas or len(gas) != len(name) or any(row["property"].casefold() == name.casefold() for row in rows):
        return name
    found: list[str] = [
        row["property"]
        for row in rows
        if gas_in(row["property"]) == gas and ("permeab" in row["property"].lower() or barrer_in_one(row["unit"]))
    ]
    found = [other for other in found if not is_in_library(other)] or found
    if len(found) > 1:
        raise PolyseekError(f"The permeability to {gas} may be {' or '.join(found)}. Write that name.", item=name)
    if not found:
        raise PolyseekError(f"No property is a permeability to {gas}.", item=name, remedy=Remedy.FETCH_LIBRARY)
    return found[0]


def _gas_of(model: RegisteredModel) -> str:
    return gas_in(model.card.property + model.pin.text) or ""
