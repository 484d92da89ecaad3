"""The common properties and conditions of polymers, in their usual spellings. Model-compiled.

The patterns match a header's `key`: lower case, without spaces, and without words such as "exp".
"""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from polyseek.etl.columns.headers import Header, read_header
from polyseek.etl.columns.units import parse_unit, stored_unit_of


class Common(NamedTuple):
    """A property. `units` are those that files use, and no polymer lies outside `possible` in the stored unit.

    A `short` name means it only beside a fitting unit. If `scale_tells`, the values show which unit a file uses.
    """

    name: str
    spelled: str
    short: str
    units: Sequence[str]
    possible: tuple[float, float] = (-math.inf, math.inf)
    scale_tells: bool = False

    @property
    def stored_units(self) -> list[str | None]:
        return list(map(stored_unit_of, self.units))

    @property
    def is_a_ratio(self) -> bool:
        return self.units == _NONE

    def fits(self, value: float, unit: str) -> bool:
        """Whether a polymer can have this value in this unit."""
        known = parse_unit(unit)
        return self.possible[0] <= (known.convert(value) if known else value) <= self.possible[1]


_DEGREES, _NONE, _STRESS = ("K", "°C"), ("",), ("MPa", "GPa")
_T = "(temp|temperature|point)"
PROPERTIES = [
    Common("Tg", f"tg|tglass|glass(transition)?{_T}?(tg)?|glas(ü|ue)bergangs?(temperatur)?", "", _DEGREES, (110, 1100)),
    Common("Tm", f"tm|tmelt|melt(ing)?{_T}(tm)?|melting|schmelz(punkt|temperatur)", "mp", _DEGREES, (100, 1200)),
    Common("Td", f"td|tdec|(thermal)?(decomposition|degradation){_T}?(td)?", "", _DEGREES, (200, 1500)),
    Common("Tc", f"crystalli[sz]ation{_T}(tc)?", "tc", _DEGREES, (100, 1200)),
    Common("LCST", f"lcst|lowercriticalsolution{_T}", "", _DEGREES, (100, 1000)),
    Common("UCST", f"ucst|uppercriticalsolution{_T}", "", _DEGREES, (100, 1000)),
    Common("density", "(mass)?density|dens|dichte|specificgravity", "rho|ρ|d", ("g/cm³", "kg/m³"), (0.2, 6), True),
    Common("refractive_index", "refractiveindex(nd?)?|indexofrefraction|refindex|refidx|ri|nd", "n", _NONE, (1, 3.5)),
    Common(
        "dielectric_constant", "dielectricconst(ant)?|(relative)?permittivity|dk", "eps|epsilon|εr?", _NONE, (1, 1e7)
    ),
    Common("bandgap", "bandgap(energy)?(eg)?", "eg", ("eV",), (0, 15), True),
    Common("electron_affinity", "electronaffinity", "ea|eea", ("eV",), (-10, 10)),
    Common("ionization_potential", "ioni[sz]ation(potential|energy)", "ip|ie", ("eV",), (0, 20)),
    Common("thermal_conductivity", "thermalcond(uctivity)?", "tc|k|λ|κ|lambda|kappa", ("W/(m K)",), (0.005, 120), True),
    Common("heat_capacity", "(specific|molar)?heatcapacity|specificheat", "cp", ("J/(g K)", "J/(kg K)", "J/(mol K)")),
    Common("molar_volume", "molarvolume", "vm", ("cm³/mol",), (5, 1e5)),
    Common("modulus", "(youngs?|elastic|tensile|e)?modulus|modulusofelasticity", "e", _STRESS, (1e-6, 1e6)),
    Common("tensile_strength", "(ultimate)?tensilestrength", "uts|ts", _STRESS, (1e-5, 2e4)),
    Common("elongation_at_break", "(elongation|strain)atbreak|elongation", "", ("%",), (0, 1e5)),
    Common("chi", "chi|χ|(floryhuggins|chi|χ)(interaction)?param(eter)?(chi|χ)?", "", _NONE, (-20, 50)),
    *(
        Common(f"{gas}_permeability", f"{gas}permeability|permeability(of)?{gas}", f"p?{gas}", ("Barrer",), (0, 1e7))
        for gas in ("CO2", "CH4", "O2", "N2", "H2", "He")
    ),
]

_CONDITIONS = {
    "T": "(test|testing|measurement|measuring|sample|anneal|annealing|cure)?(t|temp|temperature|temperatur)",
    "pressure": "(test|feed)?(p|press|pressure)",
    "frequency": "(test)?(f|freq|frequency)",
    "humidity": "rh|(relative)?humidity",
    "wavelength": "wavelength",
    "rate": "(heating|cooling|scan|strain|shear)rate",
    "time": "(aging|ageing|anneal|annealing)?time",
    "concentration": "conc|concentration",
    "thickness": "(film)?thickness",
    "pH": "ph",
    "Mw": "mw|(weight)?(molecular|mol)(weight|wt)|molarmass",
    "Mn": "mn|number(molecular|mol)(weight|wt)",
    "dispersity": "pdi|đ|(poly)?dispersity(index)?",
    "DP": "dp|degreeofpolymeri[sz]ation",
}


def common_property(header: Header, unit: str | None = None) -> Common | None:
    """The property that a header names. A `unit` of another kind rules it out."""
    stored, key = stored_unit_of(unit), header.key
    if not key or header.is_difference:
        return None
    for common in PROPERTIES:
        fits = stored in common.stored_units
        if re.fullmatch(common.spelled, key, re.IGNORECASE) and (fits or not stored):
            return common
        if fits and re.fullmatch(common.short, key, re.IGNORECASE):
            return common
    return None


def possible_range(name: str, stored_unit: str | None) -> tuple[float, float]:
    """The values that a polymer can have. There are limits only for a common property in its usual unit."""
    common = common_property(read_header(name), stored_unit)
    return common.possible if common and stored_unit in common.stored_units else (-math.inf, math.inf)


def is_a_transition(name: str) -> bool:
    """Whether a property is itself a temperature of the solid polymer, such as Tg."""
    common = common_property(read_header(name))
    return bool(common and common.name in ("Tg", "Tm", "Td", "Tc")) or needs_crystals(name)


def needs_crystals(name: str) -> bool:
    """Whether a property is a melting or crystallisation temperature, which an amorphous sample does not have."""
    header = read_header(name)
    common = common_property(header, "K")
    is_spelt_so = re.fullmatch(r"t(m|cc?)(\d|onset|peak|(1st|2nd|first|second)(heat(ing)?)?)?", header.key)
    return bool(is_spelt_so or (common and common.name in ("Tm", "Tc")))


def common_condition(header: Header) -> str | None:
    """The usual name of the condition that a header names."""
    return next((name for name, spelled in _CONDITIONS.items() if re.fullmatch(spelled, header.key)), None)


def synonym_among(name: str, names: Iterable[str]) -> str | None:
    """The one of `names` that is another spelling of the same common property."""
    common = common_property(read_header(name))
    alike = [other for other in names if common and common_property(read_header(other)) is common]
    return alike[0] if len(alike) == 1 else None
