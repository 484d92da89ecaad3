"""Which of the library's properties are the same quantity as one of a lab's."""

import re
from collections.abc import Mapping

from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.units import stored_unit_of
from polyseek.etl.columns.vocabulary import common_property
from polyseek.schema.library import LIBRARY_PROPERTIES, LibraryProperty, Origin, is_in_library, record_of

# The headers' keys of the quantities that are no common property. Model-compiled.
_SPELLINGS = {
    "soluble": "soluble|solubility",
    "ionic_conductivity": "(ionic|ion)conductivity",
    "bulk_modulus": "bulkmodulus",
    "volume_expansion": "volum(e|etric)(thermal)?expansion(coefficient)?",
}


def library_counterparts(name: str, unit: str | None) -> list[LibraryProperty]:
    """Return the library's properties of the same quantity and stored unit as a lab's, the measured ones first.

    A Tg without a unit has none, since it may be in °C. Whether they have been fetched is not looked at.
    """
    if is_in_library(name):
        return []
    quantity, stored_unit = quantity_of(name, unit), stored_unit_of(unit)
    same = [each for each in LIBRARY_PROPERTIES.values() if (each.quantity, each.unit) == (quantity, stored_unit)]
    return sorted(same, key=lambda each: each.origin is Origin.SIMULATED)


def own_counterparts(name: str, units: Mapping[str, str | None]) -> list[str]:
    """Return those of the properties with these stored `units` under which a lab measures one of the library's."""
    public = record_of(name) if is_in_library(name) else None
    return [own for own, unit in units.items() if not record_of(own) and public in library_counterparts(own, unit)]


def name_to_measure(name: str, units: Mapping[str, str | None]) -> str:
    """Return the name for a lab's results of a predicted property: one of those with `units`, if it has it already."""
    public = record_of(name)
    return next(iter(own_counterparts(name, units)), public.own_name) if public else name


def quantity_of(name: str, unit: str | None) -> str | None:
    """Return what a property is a value of, if that is a common property or one of the library's."""
    if public := record_of(name):
        return public.quantity
    header = read_header(name)
    if header.log_base or header.is_difference:
        return None
    for record in LIBRARY_PROPERTIES.values():
        is_spelt_so = re.fullmatch(_SPELLINGS.get(record.quantity, "(?!)"), header.key)
        if is_spelt_so or name.casefold() == record.own_name.casefold():
            return record.quantity
    common = common_property(header, unit)
    return common.name if common else None
