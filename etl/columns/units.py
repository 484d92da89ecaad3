"""Units: which one a quantity is stored in, and how Pint converts into it."""

import re
from fractions import Fraction
from functools import cache, lru_cache
from typing import TYPE_CHECKING, NamedTuple

from polyseek.etl.columns.unit_spellings import Powers, powers_of, usual_spelling
from polyseek.etl.files.numbers import tidy

if TYPE_CHECKING:
    import pint


class Unit(NamedTuple):
    """A value in this unit is `value * factor + offset` in the unit `stored`."""

    stored: str
    factor: float = 1.0
    offset: float = 0.0

    def convert(self, value: float) -> float:
        """Return the value in the stored unit."""
        if self[1:] == (1, 0):
            return value
        # Fewer digits hide binary rounding, which a sum such as -270.1 + 273.15 magnifies and a product does not.
        digits = 12 if self.offset else 15
        return float(f"{value * self.factor + self.offset:.{digits}g}")


# A new property or condition in one of these is stored in the first. One in any other unit is stored in that.
_STORED_AS = {
    unit: family.partition("|")[0]
    for family in (
        "K|°C|°F",
        "g/cm³|g/mL|kg/L|kg/dm³|kg/m³|g/L",
        "MPa|mPa|Pa|kPa|GPa|N/mm²|bar|psi",
        "Hz|mHz|kHz|MHz|GHz",
        "J/(mol K)|kJ/(mol K)|cal/(mol K)",
        "J/(g K)|kJ/(kg K)|J/(kg K)",
        "cm³/mol|mL/mol|L/mol|m³/mol",
        "g/mol|kg/mol|Da|kDa|MDa",
    )
    for unit in family.split("|")
}
# Nearly every command meets these, and need not wait for Pint.
_TEMPERATURES = {"K": Unit("K"), "°C": Unit("K", 1, 273.15), "°F": Unit("K", 5 / 9, 459.67 * 5 / 9)}
# Each share has a dimension of its own, so that none converts into another. Stored values rest on these digits of psi.
_DEFINITIONS = (
    *(f"{name} = [{name}]" for name in ("weight_share", "mole_share", "volume_share", "phr", "Barrer")),
    "psi = 6894.75729 pascal",
    "ksi = 1000 psi",
)
_NO_UNIT = ("", "-", "1", "none", "unitless", "dimensionless")
_SYMBOL = re.compile(
    r"[pnµμumcdhkMG]?(m|g|s|S|K|J|W|V|A|F|eV|Pa|N|Hz|mol|[Ll]|bar|cal|eq|Ω|P|Da|Gy|rad)"
    r"|(?i:min|hr?|d|day|atm|[mc]mHg|torr|ohm|Å|deg|degrees?|wt|vol|w|v|%|ppm|phr|cc|mil|STP|Barrer|GPU|Shore|°[CF]?"
    r"|a|u|debye|hartree|psi|ksi|lb|ft|in|cycles|kcal|kj|mpa|gpa)"
)
GARBLED_DEGREES = re.compile(r"([^ -~]|\?){1,4}[CF]")
POSITIVE = ("K", "g/cm³", "cm³/mol", "g/mol")


def stored_unit_of(text: str | None) -> str | None:
    """Return the unit in which a new property or condition is stored, if its values come in this one."""
    if text is None or tidy(text).lower() in _NO_UNIT:
        return None
    usual = usual_spelling(text)
    return _STORED_AS.get(usual, usual) if usual else tidy(text)


@lru_cache(maxsize=1 << 10)
def conversion(written: str | None, into: str | None) -> Unit | None:
    """Return how a value in one unit becomes one in another. None if it cannot, or if either is no unit.

    >>> conversion("kcal/mol", "kJ/mol").convert(10), conversion("wt%", "mol%")
    (41.84, None)
    """
    if not (written and into and stored_unit_of(written) and stored_unit_of(into)):
        return None
    source, target = (usual_spelling(text) or tidy(text) for text in (written, into))
    if source == target:
        return Unit(into)
    if source in _TEMPERATURES and target in _TEMPERATURES:
        given, wanted = _TEMPERATURES[source], _TEMPERATURES[target]
        return Unit(into, given.factor / wanted.factor, (given.offset - wanted.offset) / wanted.factor)
    if {source, target} & {"°C", "°F"}:  # Pint is given these only as steps, as in °C/min.
        return None
    first, second = powers_of(source), powers_of(target)
    factor = _factor(first, second) if first and second else None
    return None if factor is None else Unit(into, factor)


def parse_unit(text: str | None) -> Unit | None:
    """Return the conversion into the unit in which a new property or condition is stored."""
    return conversion(text, stored_unit_of(text))


def known_unit(text: str) -> Unit | None:
    """As `parse_unit`, but only for text that is surely a unit. A short symbol, such as the g of `T_g`, need not be."""
    text = tidy(text)
    # `cP` and `Da` are units, but `Cp` is a heat capacity and `DA` a diamine.
    if (usual := usual_spelling(text)) and (
        usual not in ("cP", "Da") or text.lower() != usual.lower() or text == usual
    ):
        return parse_unit(text)
    is_plain = "/" in text and re.search(r"[^\W\d_]{2}", text) and powers_of(text)
    return parse_unit(text) if is_plain else None


def is_convertible(text: str) -> bool:
    """Whether values in this unit can mix with those in others."""
    return powers_of(text) is not None


def looks_like_unit(text: str, strictly: bool = False) -> bool:
    """Whether text is made of unit symbols, as `kJ/mol` is and `exp` is not. Loosely, a `/`, `%` or `°` will do."""
    symbols = re.findall(r"°[CF]?|%|[^\W\d_]+", tidy(text))
    is_made_of_symbols = bool(symbols) and all(map(_SYMBOL.fullmatch, symbols))
    is_garbled = GARBLED_DEGREES.fullmatch(text)
    return bool(is_made_of_symbols or known_unit(text) or (not strictly and (re.search("[/%°]", text) or is_garbled)))


def _factor(source: Powers, target: Powers) -> float | None:
    if sorted(source) == sorted(target):
        return 1.0
    given, wanted = _quantity(source), _quantity(target)
    if given.dimensionality != wanted.dimensionality:
        return None
    if given.dimensionless:  # mg/g and mmol/mol are both plain numbers, but not of the same thing.
        above = [_quantity(tuple(term for term in powers if term[1] > 0)) for powers in (source, target)]
        if above[0].dimensionality != above[1].dimensionality:
            return None
    return float(given.to(wanted.units).magnitude)


def _quantity(powers: Powers) -> "pint.Quantity[Fraction]":
    quantity = _registry().Quantity(Fraction(1))
    for name, power in powers:
        quantity = quantity * _registry().Unit(name) ** power
    return quantity


@cache
def _registry() -> "pint.UnitRegistry[Fraction]":
    """It reckons in fractions, so that a factor such as 0.001 comes out without binary noise."""
    import pint

    registry: pint.UnitRegistry[Fraction] = pint.UnitRegistry(non_int_type=Fraction, on_redefinition="ignore")
    for definition in _DEFINITIONS:
        registry.define(definition)
    return registry
