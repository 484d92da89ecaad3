"""The library: public tables whose models answer beside the user's, and lend to them. What each property is."""

import re
from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

LIBRARY_NAME = "library"
# The names of the library's properties start so. What one is, and where it is from, is in its record.
PREFIX = f"{LIBRARY_NAME}."
# Said before `fetch` downloads that table, which the library has too, and in its credit.
POLYMETRIX_TERMS = (
    "The Tg table of PolyMetriX is not known to be open. Most of its rows come, through GREA, from PoLyInfo, the "
    "database of Japan's National Institute for Materials Science, which had GREA withdraw them. Check that your use "
    "is allowed, and do not pass on the table or a model that has learnt from it."
)
UNCLEAR_ORIGIN = "PoLyInfo"  # Every credit of that table has named it, in every release.
# The sources of the library are stored under this name.
LIBRARY_PLACE = f"fetch:{LIBRARY_NAME}/"
_NAMED_LENDERS = 3


class Origin(StrEnum):
    """Where the values of a property are from. Values that were computed in any way count as simulated."""

    YOURS = "yours"
    MEASURED = "measured"
    SIMULATED = "simulated"


class LibraryProperty(NamedTuple):
    """`unit` is the stored one. Properties of one `quantity` are the same thing, as a lab's Tg and the library's are.

    A quantity has the name of the common property (`etl/columns/vocabulary.py`), if there is one.
    """

    name: str
    label: str
    unit: str | None
    origin: Origin
    quantity: str

    @property
    def own_name(self) -> str:
        """The name under which a lab's first result of this quantity is stored."""
        return self.name.removeprefix(PREFIX) if self.origin is Origin.MEASURED else self.quantity


def _measured(name: str, label: str, unit: str | None, quantity: str | None = None) -> LibraryProperty:
    return LibraryProperty(PREFIX + name, label, unit, Origin.MEASURED, quantity or name)


def _simulated(quantity: str, method: str, label: str, unit: str | None) -> LibraryProperty:
    label = f"{label} by {'molecular dynamics' if method == 'md' else 'DFT'}" if "DFT" not in label else label
    return LibraryProperty(f"{PREFIX}{quantity}_{method}", label, unit, Origin.SIMULATED, quantity)


_GASES = {"CO2": "CO₂", "CH4": "CH₄", "O2": "O₂", "N2": "N₂", "H2": "H₂"}
# In the order in which they are shown.
LIBRARY_PROPERTIES = {
    record.name: record
    for record in (
        _measured("Tg", "Glass transition temperature", "K"),
        _measured("Tm", "Melting temperature", "K"),
        _measured("density", "Density", "g/cm³"),
        *(_measured(gas, f"{text} permeability", "Barrer", f"{gas}_permeability") for gas, text in _GASES.items()),
        _measured("soluble", "Soluble in a solvent", None),
        _measured("chi", "Flory-Huggins parameter χ", None),
        _measured("ionic_conductivity", "Ionic conductivity", "S/cm"),
        _measured("ring_opening_enthalpy", "Enthalpy of ring opening", "kJ/mol"),
        _measured("ring_opening_entropy", "Entropy of ring opening at 1 mol/L", "J/(mol K)"),
        _simulated("density", "md", "Density", "g/cm³"),
        _simulated("refractive_index", "md", "Refractive index", None),
        _simulated("refractive_index", "dft", "Refractive index", None),
        _simulated("dielectric_constant", "md", "Dielectric constant", None),
        _simulated("thermal_conductivity", "md", "Thermal conductivity", "W/(m K)"),
        _simulated("heat_capacity", "md", "Heat capacity", "J/(g K)"),
        _simulated("bulk_modulus", "md", "Bulk modulus", "MPa"),
        _simulated("volume_expansion", "md", "Volume expansion coefficient", "1/K"),
        _simulated("bandgap", "dft", "Band gap", "eV"),
        _simulated("electron_affinity", "dft", "Electron affinity", "eV"),
        _simulated("monomer_HOMO", "md", "HOMO energy of the monomer by DFT", "eV"),
        _simulated("monomer_LUMO", "md", "LUMO energy of the monomer by DFT", "eV"),
    )
}
LOADED_MODELS = len(LIBRARY_PROPERTIES) + 24  # A cache must hold all of the library's, and the lab's beside them.
# `fetch radonpy` stores some of the same simulated values, under the same names without the prefix.
_RECORDS = {name.casefold(): record for name, record in LIBRARY_PROPERTIES.items()} | {
    name.removeprefix(PREFIX).casefold(): record
    for name, record in LIBRARY_PROPERTIES.items()
    if record.origin is Origin.SIMULATED
}


def is_in_library(name: str) -> bool:
    """Whether a property is one of the library's, as `library.Tg` is."""
    return name.casefold().startswith(PREFIX)


def record_of(name: str) -> LibraryProperty | None:
    """Return what is known of a public property. A version or conditions may follow its name."""
    return _RECORDS.get(name.partition("@")[0].partition("[")[0].strip().casefold())


def title_of(name: str) -> str:
    """Return what a list of the lab's and the library's properties calls one. Conditions and versions stay.

    >>> [title_of(name) for name in ("Tg", "library.O2", "library.soluble[water]", "library.O2/library.N2")]
    ['Tg', 'O₂ permeability (library)', 'soluble[water] (library)', 'O2/N2 (library)']
    """
    if not all(is_in_library(part.strip("( ")) for part in re.split("[*/]", name)):
        return name
    public = _RECORDS.get(name.casefold())
    return f"{public.label if public else name.replace(PREFIX, '')} (library)"


def is_simulated(name: str) -> bool:
    """Whether the values of a property, or of any part of a formula, are not measurements."""
    return any(record and record.origin is Origin.SIMULATED for record in map(record_of, re.findall(r"[\w.]+", name)))


def how_known(*names: str) -> str:
    """Return the word for the known values of some properties: measured, simulated, or both."""
    origins = {Origin.SIMULATED if is_simulated(name) else Origin.MEASURED for name in names}
    return " and ".join(sorted(origins)) or str(Origin.MEASURED)


def lenders_in_words(names: Sequence[str]) -> str:
    """The first few lenders, and the number of the others."""
    others = len(names) - _NAMED_LENDERS
    return ", ".join(names[:_NAMED_LENDERS]) + (f" and {others} more" if others > 0 else "")
