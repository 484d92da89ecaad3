"""Which of the library's properties are the same quantity as one of a lab's."""

import re

from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.units import stored_unit_of
from polyseek.etl.columns.vocabulary import common_property
from polyseek.schema.library import LIBRARY_PROPERTIES, LibraryProperty, Origin, is_in_library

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
    quantity, stored_unit = _quantity_of(name, unit), stored_unit_of(unit)
    same = [each for each in LIBRARY_PROPERTIES.values() if (each.quantity, each.unit) == (quantity, stored_unit)]
    return sorted(same, key=lambda each: each.origin is Origin.SIMULATED)


def _quantity_of(name: str, unit: str | None) -> str | None:
    header = read_header(name)
    if header.log_base or header.is_difference:
        return None
    for record in LIBRARY_PROPERTIES.values():
        is_spelt_so = re.fullmatch(_SPELLINGS.get(record.quantity, "(?!)"), header.key)
        if is_spelt_so or name.casefold() == record.own_name.casefold():
            return record.quantity
    common = common_property(header, unit)
    return common.name if common else None
