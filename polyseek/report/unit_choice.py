"""The units that the user has chosen in the app. They are kept in the workspace, and no command reads them."""

import json
from collections.abc import Container, Mapping
from typing import NamedTuple

from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.units import stored_unit_of
from polyseek.etl.shown_units import written_units
from polyseek.schema.files import write_text
from polyseek.schema.references import property_in
from polyseek.schema.store import Store

_FILE = "app-units.json"
# For each kind of quantity, the units to choose from. The first is the stored one.
KINDS = {
    "Temperature": ("K", "°C", "°F"),
    "Density": ("g/cm³", "kg/m³"),
    "Modulus and strength": ("MPa", "GPa", "psi"),
    "Molar energy": ("kJ/mol", "kcal/mol"),
}


class UnitChoice(NamedTuple):
    """At most one unit of each kind. A kind without one is shown as it was written."""

    units: tuple[str, ...] = ()

    @classmethod
    def among(cls, texts: list[object]) -> "UnitChoice":
        """Return the choice of those texts that are units on offer."""
        found = (next((unit for unit in units if unit in texts), None) for units in KINDS.values())
        return cls(tuple(filter(None, found)))

    @classmethod
    def of(cls, store: Store) -> "UnitChoice":
        """Return the workspace's choice. A file that is missing or cannot be read chooses nothing."""
        try:
            return cls.among(list(json.loads((store.private / _FILE).read_text("utf-8"))))
        except (OSError, ValueError, TypeError):
            return cls()

    def keep_in(self, store: Store) -> None:
        write_text(store.private / _FILE, json.dumps(self.units))

    def over(
        self, written: Mapping[str, str], stored: Mapping[str, str | None], on_log_scale: Container[str] = ()
    ) -> dict[str, str]:
        """Return the unit to show for each quantity: the chosen one, or else the written one.

        Degrees have a zero of their own, so they suit neither a difference of temperatures nor a log scale.
        """
        chosen = {units[0]: unit for units in KINDS.values() for unit in units if unit in self.units}
        shown = dict(written)
        for label, unit in stored.items():
            needs_true_zero = unit == "K" and (label in on_log_scale or read_header(property_in(label)).is_difference)
            if unit in chosen and not needs_true_zero:
                shown[label] = chosen[unit]
        return shown

    def to_measure(self, planned: Mapping[str, str | None]) -> dict[str, str | None]:
        """Return the units in which to enter the results of a batch, in place of those that it was planned with."""
        return {**planned, **self.over({}, {name: stored_unit_of(unit) for name, unit in planned.items()})}

    def of_properties(self, store: Store) -> dict[str, str]:
        """Return the unit to show for each property of a workspace."""
        stored = {row["property"]: row["unit"] for row in store.rows("FROM properties")} if self.units else {}
        return self.over(written_units(store), stored)


AS_WRITTEN = UnitChoice()
