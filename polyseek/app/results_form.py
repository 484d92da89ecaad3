"""Turn the form of the bench into entries, and doubt a value that lies far from all others."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from starlette.datastructures import QueryParams

from polyseek.app.jobs.job import Fault
from polyseek.app.jobs.results import CONFIRMATION, Entry, field_of
from polyseek.app.typed_numbers import number_in
from polyseek.etl.shown_units import written_units
from polyseek.registry.models.card import MIN_POLYMERS
from polyseek.report.units import Converter
from polyseek.schema.library import is_in_library
from polyseek.schema.records import Experiment, figure
from polyseek.schema.store import Store

_RATIO_FOR_LOG = 100
_TO_MEASURE = """
    SELECT result -> 'to_measure' AS names FROM design_runs SEMI JOIN bench USING (run_id) WHERE names IS NOT NULL
"""
_PROPERTIES = (
    "SELECT property, count(*) AS values, min(value) AS low, max(value) AS high FROM observed_values GROUP BY 1"
)
_CONDITIONS = """
    SELECT property, setting.key AS condition, count(*) AS values, min(setting.value) AS low, max(setting.value) AS high
    FROM (SELECT property, unnest(map_entries(conditions::MAP(VARCHAR, DOUBLE))) AS setting FROM observed_values)
    GROUP BY ALL ORDER BY ALL
"""


@dataclass(frozen=True)
class Quantities:
    """What can be entered. `needs` has each property with its conditions, and `new` those without a value so far.

    `units` are those of the form. The `ranges` of what has been measured are in them.
    """

    needs: dict[str, list[str]]
    new: list[str]
    units: dict[str, str | None]
    ranges: dict[str, tuple[float, float]]
    converter: Converter

    @classmethod
    def of(cls, store: Store) -> "Quantities":
        """The lab's properties in the units of its data, and those that a first batch is to start."""
        stored = {row["property"]: row["unit"] for row in store.rows("FROM properties ORDER BY property")}
        stored = {name: unit for name, unit in stored.items() if not is_in_library(name)}
        converter = Converter(stored, written_units(store))
        units = {name: converter.symbol(name) for name in stored}
        for row in store.rows(_TO_MEASURE):
            units |= {name: unit for name, unit in json.loads(row["names"]).items() if name not in units}
        needs: dict[str, list[str]] = {name: [] for name in units}
        measured = {row["property"]: row for row in store.rows(_PROPERTIES) if row["property"] in stored}
        ranges = {
            name: (converter.value(name, row["low"]), converter.value(name, row["high"]))
            for name, row in measured.items()
            if row["values"] >= MIN_POLYMERS
        }
        for row in store.rows(_CONDITIONS):
            name, condition = row["property"], row["condition"]
            if name in measured and 2 * row["values"] >= measured[name]["values"]:  # Training ignores a rarer one.
                needs[name].append(condition)
                low, high = ranges.get(condition, (row["low"], row["high"]))
                ranges[condition] = min(low, row["low"]), max(high, row["high"])
        of_conditions = {row["condition"]: row["unit"] for row in store.rows("FROM conditions")}
        return cls(needs, [name for name in needs if name not in stored], of_conditions | units, ranges, converter)

    @property
    def properties(self) -> list[str]:
        return list(self.needs)

    def conditions_of(self, properties: Sequence[str]) -> list[str]:
        """Those that any of these properties needs."""
        return sorted({condition for name in properties for condition in self.needs[name]})

    def with_units_from(self, form: QueryParams) -> "Quantities":
        """The user chooses the unit of a new property."""
        chosen = {name: form[f"unit:{name}"].strip() or None for name in self.new if f"unit:{name}" in form}
        return replace(self, units=self.units | chosen)


def entries_in(form: QueryParams, experiments: Sequence[Experiment], quantities: Quantities) -> list[Entry]:
    """One for each polymer about which something was entered."""
    entries = [entry for experiment in experiments if (entry := _entry(experiment, form, quantities))]
    if not entries:
        raise Fault("Nothing was entered.", "save")
    doubts = [
        doubt
        for entry in entries
        for name, value in (entry.values | entry.conditions).items()
        if (doubt := _doubt(name, value, quantities))
    ]
    if doubts and CONFIRMATION not in form:
        raise Fault(f"{' '.join(dict.fromkeys(doubts))} Check the unit.", CONFIRMATION)
    return entries


def _entry(experiment: Experiment, form: QueryParams, quantities: Quantities) -> Entry | None:
    def numbers(names: list[str]) -> dict[str, float]:
        fields = {name: field_of(experiment, name) for name in names}
        filled = {name: field for name, field in fields.items() if form.get(field, "").strip()}
        return {name: number_in(form[field], field, quantities.units[name]) for name, field in filled.items()}

    values, state = numbers(quantities.properties), form.get(f"state:{experiment.id}")
    why = form.get(f"why:{experiment.id}", "").strip()
    if values and state in ("failed", "dropped"):
        raise Fault("It has a result, so it was made. Remove one of the two.", f"state:{experiment.id}")
    if why and state != "failed":
        raise Fault("A reason is kept only for a polymer that could not be made.", f"state:{experiment.id}")
    needed = quantities.conditions_of(list(values))
    conditions = numbers(needed)
    for name in needed:
        if name not in conditions:
            raise Fault(f"Give the {name} of this measurement.", field_of(experiment, name))
    if not (values or state in ("failed", "dropped")):
        return None
    return Entry(experiment, values, conditions, why if state == "failed" else None, state == "dropped")


def _doubt(name: str, value: float, quantities: Quantities) -> str | None:
    """A value is doubted if it lies further from the measured range than that is wide."""
    if name not in quantities.ranges:
        return None
    low, high = quantities.ranges[name]
    is_log = min(low, value) > 0 and high > _RATIO_FOR_LOG * low
    start, place, end = (math.log10(each) if is_log else each for each in (low, value, high))
    if max(start - place, place - end) <= end - start:
        return None
    unit = f" {quantities.units[name]}" if quantities.units[name] else ""
    return f"{name} = {figure(value)}{unit} is far from your other values, {figure(low)} to {figure(high)}{unit}."
