"""The units in which the user writes, and so wants to be answered. What is stored stays in the stored unit."""

from functools import lru_cache
from typing import NamedTuple

from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.unit_spellings import usual_spelling
from polyseek.etl.columns.units import Unit, conversion
from polyseek.schema.outcomes import Outcome
from polyseek.schema.store import Row, Store

_WRITTEN = "SELECT property, mode(unit_as_written ORDER BY unit_as_written) AS unit FROM observed_values GROUP BY ALL"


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
    """For each property, the unit that most of its ingested values were written in."""
    return {row["property"]: row["unit"] for row in store.rows(_WRITTEN) if row["unit"]} if store.exists else {}


def condition_units(store: Store) -> dict[str, str | None]:
    """The stored unit of each condition."""
    return {row["condition"]: row["unit"] for row in store.rows("FROM conditions")} if store.exists else {}
