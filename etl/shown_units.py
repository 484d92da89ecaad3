"""The units in which the user writes, and so wants to be answered. What is stored stays in the stored unit."""

from functools import lru_cache
from typing import NamedTuple

from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.unit_spellings import usual_spelling
from polyseek.etl.columns.units import Unit, conversion
from polyseek.schema.library import is_in_library
from polyseek.schema.outcomes import Outcome
from polyseek.schema.store import Row, Store

_WRITTEN = """
    SELECT property, properties.unit AS stored, mode(unit_as_written ORDER BY unit_as_written) AS unit
    FROM observed_values JOIN properties USING (property) GROUP BY ALL ORDER BY property
"""
_CONDITION_UNITS = """
    SELECT name, unit FROM source_quantities WHERE kind = 'condition' AND name NOT IN (SELECT condition FROM conditions)
    UNION ALL SELECT condition, unit FROM conditions
"""


class ShownUnit(NamedTuple):
    """A value in this unit is `value * factor + offset` in the stored unit."""

    symbol: str
    factor: float
    offset: float

    @classmethod
    def instead_of(cls, stored: str | None, written: str | None) -> "ShownUnit | None":
        """None if the written unit is the stored one, or one of another kind."""
        unit = conversion(written, stored)
        if not (written and unit) or unit == Unit(unit.stored):
            return None
        return cls(usual_spelling(written) or written.strip(), unit.factor, unit.offset)

    def value(self, stored: float) -> float:
        """Rounding to ten digits hides the binary noise of the subtraction, as in 273.15 K to °C."""
        return float(f"{round(stored - self.offset, 10 if self.offset else 300) / self.factor:.12g}")

    def difference(self, stored: float) -> float:
        """An error or a contribution, which has no offset."""
        return stored / self.factor

    def to_stored(self, shown: float) -> float:
        """The value in the stored unit."""
        return shown * self.factor + self.offset


def result_as_written(row: Row, with_unit: bool = False) -> str:
    """Return a row of the view `results` as text, in the unit in which it was written."""
    unit = _written_unit(row["property"], row["unit"], row["unit_as_written"])
    error = row["uncertainty"] and f"{unit.difference(row['uncertainty']) if unit else row['uncertainty']:.10g}"
    symbol = (unit.symbol if unit else row["unit"]) if with_unit else None
    return Outcome.of_row(row).in_words(lambda value: f"{unit.value(value) if unit else value:.10g}", symbol, error)


@lru_cache
def _written_unit(name: str, stored: str | None, written: str | None) -> ShownUnit | None:
    unit = ShownUnit.instead_of(stored, written)
    return unit._replace(offset=0) if unit and read_header(name).is_difference else unit


def written_units(store: Store) -> dict[str, str]:
    """For each property, the unit that most of its ingested values were written in.

    The library's temperatures are shown as the lab writes its own, or else in K, so that they can be compared.
    """
    rows = store.rows(_WRITTEN) if store.exists else []
    temperatures = [row for row in rows if row["stored"] == "K"]
    of_the_lab = next((row["unit"] for row in temperatures if row["unit"] and not is_in_library(row["property"])), "K")
    units = {row["property"]: row["unit"] for row in rows if row["unit"]}
    return units | {row["property"]: of_the_lab for row in temperatures if is_in_library(row["property"])}


def condition_units(store: Store) -> dict[str, str | None]:
    """The stored unit of each condition. Where the lab and the library both have one, it is the lab's."""
    rows = store.rows(_CONDITION_UNITS) if store.exists else []
    return {row["name"]: row["unit"] for row in rows}
