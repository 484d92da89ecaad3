"""Units: recognise their usual spellings, and convert each kind of quantity to one stored unit."""

import re
from typing import NamedTuple

from polyseek.etl.files.numbers import tidy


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


def _family(stored: str, spellings: dict[str, float]) -> dict[str, Unit]:
    return {word: Unit(stored, factor) for words, factor in spellings.items() for word in words.split()}


_KNOWN = {
    **dict.fromkeys(("k", "°k", "kelvin"), Unit("K")),
    **dict.fromkeys(("°c", "c", "oc", "degc", "celsius"), Unit("K", 1, 273.15)),
    **dict.fromkeys(("°f", "f", "degf", "fahrenheit"), Unit("K", 5 / 9, 459.67 * 5 / 9)),
    **_family("g/cm³", {"g/cm3 gcm-3 gcm3 g/cc g/ml gml-1 kg/l kg/dm3": 1, "kg/m3 kgm-3 kgm3 g/l": 1e-3}),
    **_family("MPa", {"pa": 1e-6, "kpa": 1e-3, "mpa n/mm2": 1, "gpa": 1e3, "bar": 0.1, "psi": 0.00689475729}),
    **_family("Hz", {"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}),
    **_family(
        "J/(mol K)",
        {"j/molk j/mol/k jmol-1k-1 j/kmol": 1, "kj/molk kj/mol/k": 1e3, "cal/molk cal/mol/k": 4.184},
    ),
    **_family("J/(g K)", {"j/gk j/g/k jg-1k-1 kj/kgk kj/kg/k": 1, "j/kgk j/kg/k jkg-1k-1": 1e-3}),
    **_family("cm³/mol", {"cm3/mol cm3mol-1 ml/mol cc/mol": 1, "l/mol": 1e3, "m3/mol": 1e6}),
    **_family("W/(m K)", {"w/mk w/m/k wm-1k-1": 1}),
    **_family("eV", {"ev": 1}),
    **_family("Barrer", {"barrer": 1}),
    **_family("%", {"%": 1}),
}
# Case decides between milli and mega.
_MILLI = {"mPa": Unit("MPa", 1e-9), "mHz": Unit("Hz", 1e-3)}
_NO_UNIT = ("", "-", "1", "none", "unitless", "dimensionless")
_SYMBOL = re.compile(
    r"[pnµμumcdhkMG]?(m|g|s|S|K|J|W|V|A|F|eV|Pa|N|Hz|mol|[Ll]|bar|cal|eq|Ω|P|Da|Gy|rad)"
    r"|(?i:min|hr?|d|day|atm|[mc]mHg|torr|ohm|Å|deg|degrees?|wt|vol|w|v|%|ppm|phr|cc|mil|STP|Barrer|GPU|Shore|°[CF]?"
    r"|a|u|debye|hartree|psi|ksi|lb|ft|in|cycles|kcal|kj|mpa|gpa)"
)
GARBLED_DEGREES = re.compile(r"([^ -~]|\?){1,4}[CF]")
POSITIVE = ("K", "g/cm³", "cm³/mol")


def known_unit(text: str) -> Unit | None:
    plain = re.sub(r"[\s()\[\]^·⋅*]|(?<=[a-zA-Z])[._](?=[a-zA-Z ])", "", tidy(re.sub("[º˚]", "°", text)))
    return _MILLI.get(plain) or _KNOWN.get(re.sub("degrees?", "deg", plain.lower()))


def looks_like_unit(text: str, strictly: bool = False) -> bool:
    """Whether text is made of unit symbols, as `kJ/mol` is and `exp` is not. Loosely, a `/`, `%` or `°` will do."""
    symbols = re.findall(r"°[CF]?|%|[^\W\d_]+", tidy(text))
    is_made_of_symbols = bool(symbols) and all(map(_SYMBOL.fullmatch, symbols))
    is_garbled = GARBLED_DEGREES.fullmatch(text)
    return bool(known_unit(text) or is_made_of_symbols or (not strictly and (re.search("[/%°]", text) or is_garbled)))


def parse_unit(text: str | None) -> Unit | None:
    """A unit that is not in the table stands for itself, and mixes only with the same spelling."""
    if text is None or tidy(text).lower() in _NO_UNIT:
        return None
    return known_unit(text) or Unit(tidy(text))
