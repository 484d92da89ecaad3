"""A polymer's predictions as a datasheet has them: in groups, by their labels, each with its place among the known."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from statistics import median
from typing import NamedTuple

from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.vocabulary import common_property
from polyseek.schema.library import LOADED_MODELS, Origin, is_in_library, record_of
from polyseek.schema.records import Estimate
from polyseek.workspace.views.champions import Champions

# A quantity belongs to the first group that has a part of its name. The last takes the rest.
_GROUPS = {
    "Gas transport": ("permeability",),
    "Ring opening": ("ring_opening", "ceiling_temperature"),
    "Thermal": ("Tg", "Tm", "Td", "Tc", "thermal_conductivity", "heat_capacity", "volume_expansion"),
    "Density and strength": ("density", "molar_volume", "modulus", "tensile_strength", "elongation_at_break"),
    "Optical and electrical": (
        *("refractive_index", "dielectric_constant", "ionic_conductivity"),
        *("bandgap", "electron_affinity", "ionization_potential", "monomer_"),
    ),
    "In solution": ("soluble", "chi", "LCST", "UCST"),
}
_OTHERS = "Other properties"
_ORDER = (_OTHERS, "Thermal", "Density and strength", "Gas transport", "Optical and electrical", "In solution")


class Place(NamedTuple):
    """The `share` of a model's `polymers` whose known value is lower."""

    share: float
    polymers: int


class Row(NamedTuple):
    """One property. The `estimate` is in the unit that is shown. A formula has no `origin`."""

    name: str
    label: str
    origin: Origin | None
    estimate: Estimate
    place: Place | None

    @property
    def is_public(self) -> bool:
        return is_in_library(self.name)


def datasheet(champions: Champions, estimates: Mapping[str, Estimate]) -> dict[str, list[Row]]:
    """Return the rows of each group that has any, in the order of the `estimates`. Those are in the stored units."""
    shown = champions.converter().estimates(estimates)
    groups: dict[str, list[Row]] = {title: [] for title in (*_ORDER, *_GROUPS)}
    for name, estimate in estimates.items():
        is_model = name in champions.models
        public = record_of(name) if is_model else None
        origin = public.origin if public else Origin.YOURS if is_model else None
        place = _place(champions, name, estimate) if is_model else None
        row = Row(name, public.label if public else name, origin, shown[name], place)
        groups[_group_of(public.quantity if public else _quantity_of(name))].append(row)
    return {title: rows for title, rows in groups.items() if rows}


def _quantity_of(name: str) -> str:
    common = common_property(read_header(name))
    return common.name if common else name if name == "ceiling_temperature" else ""


def _group_of(quantity: str) -> str:
    return next((title for title, parts in _GROUPS.items() if any(part in quantity for part in parts)), _OTHERS)


def _place(champions: Champions, name: str, estimate: Estimate) -> Place | None:
    if estimate.unlikely or estimate.probabilities or not (known := _known_values(champions, name)):
        return None
    return Place(bisect_left(known, estimate.value) / len(known), len(known))


@lru_cache(maxsize=LOADED_MODELS)
def _known_values(champions: Champions, name: str) -> Sequence[float]:
    """Return the median of each polymer that a model has learnt, in rising order."""
    values = defaultdict(list)
    for number, row in enumerate(champions.rows_of(name)):
        values[row.polymer_id or number].append(row.value)
    return sorted(map(median, values.values()))
