"""Units: recognise their usual spellings, and convert each kind of quantity to one stored unit."""

import re
from typing import NamedTuple

from polyseek.etl.numbers import tidy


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
# The end of "Density (g/cm3) at 25 °C" says how it was measured, and its unit is not the column's.
_SETTING = re.compile(r"(?<=\S)([ _,]+at[ _]|,? ?@ ?)-?[0-9][^()\[\]]*?(?= ?[(\[]|$)(?![^(\[]*[)\]])")
POSITIVE = ("K", "g/cm³", "cm³/mol")


def known_unit(text: str) -> Unit | None:
    plain = re.sub(r"[\s()\[\]^·⋅*]|(?<=[a-zA-Z])[._](?=[a-zA-Z ])", "", tidy(re.sub("[º˚]", "°", text)))
    return _MILLI.get(plain) or _KNOWN.get(re.sub("degrees?", "deg", plain.lower()))


def parse_unit(text: str | None) -> Unit | None:
    """A unit that is not in the table stands for itself, and mixes only with the same spelling."""
    if text is None or tidy(text).lower() in _NO_UNIT:
        return None
    return known_unit(text) or Unit(tidy(text))


def split_header(header: str) -> tuple[str, str | None]:
    """Split a column header into its name and its unit.

    >>> [split_header(text) for text in ("Tg (°C)", "density_g_cm3", "Tg / K", "Tg (DSC) [K]")]
    [('Tg', '°C'), ('density', 'g_cm3'), ('Tg', 'K'), ('Tg (DSC)', 'K')]
    """
    header = _SETTING.sub("", " ".join(header.split()))
    if found := re.fullmatch(r"(.*?\S)[ _]*(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^]]*)\])", header):
        inside = (found[2] if found[2] is not None else found[3]).strip()
        name, unit = split_header(found[1])
        if unit and known_unit(unit) and not known_unit(inside):
            return f"{name} ({inside})", unit
        parts = [part.strip() for part in re.split("[,;]| in |^in ", inside)]
        # A unit with a multiplier, such as "MPa, x1000", is not that unit.
        plain = [] if re.search(r"[x×*/] ?10|\b10(00|\^|[-⁻⁰¹²³⁴-⁹])", inside) else parts
        return found[1], next((part for part in plain if known_unit(part)), inside)
    for split in re.finditer(r" in |\s*[,/_ ]\s*|(?=°)", header):
        after_number = re.search(r"(^|[ _@=])[0-9.]+$", header[: split.start()])
        if split.start() and not after_number and known_unit(header[split.end() :]):
            return header[: split.start()], header[split.end() :]
    return header, None
