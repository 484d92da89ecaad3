"""The bench: enter results and failures, see the track record, and ask for the next batch."""

import json
from functools import partial
from typing import NamedTuple

from fastapi import APIRouter
from starlette.datastructures import QueryParams
from starlette.responses import Response

from polyseek.app.design_form import number_in
from polyseek.app.jobs.job import Fault, Job
from polyseek.app.jobs.results import Entry, field_of, record
from polyseek.app.pages.runs import earlier_runs
from polyseek.app.visit import Posted, ThisVisit, texts_of
from polyseek.etl.shown_units import written_units
from polyseek.inference.jobs.experiments.bench import list_experiments
from polyseek.inference.jobs.experiments.track_record import track_records
from polyseek.report.units import Converter, record_as_written
from polyseek.schema.library import is_in_library
from polyseek.schema.records import Experiment
from polyseek.schema.store import Row, Store

router = APIRouter(prefix="/experiments")
_MOST_MEASURED = 30
_TO_MEASURE = """
    SELECT result -> 'to_measure' AS names FROM design_runs SEMI JOIN bench USING (run_id) WHERE names IS NOT NULL
"""
_MEASURED = """
    SELECT polymer_id, property, median(value) AS value FROM measurements SEMI JOIN experiments USING (polymer_id)
    GROUP BY ALL
"""
_PREDICTED = "FROM track_record QUALIFY row_number() OVER (PARTITION BY polymer_id, property ORDER BY predicted_at) = 1"
_CONDITIONS = "SELECT DISTINCT property, unnest(json_keys(conditions)) AS condition FROM observed_values"


class Quantities(NamedTuple):
    """What can be entered. `units` are those of the form, and `needs` has the conditions of each property."""

    properties: list[str]
    conditions: list[str]
    units: dict[str, str | None]
    needs: dict[str, list[str]]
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
        for row in store.rows(_CONDITIONS):
            needs.get(row["property"], []).append(row["condition"])
        conditions = sorted({condition for names in needs.values() for condition in names})
        of_conditions = {row["condition"]: row["unit"] for row in store.rows("FROM conditions")}
        return cls(list(units), conditions, of_conditions | units, needs, converter)


@router.get("")
def bench(visit: ThisVisit) -> Response:
    return visit.page("experiments.html", field_of=field_of, **visit.site.remembered(_bench))


@router.post("")
def save(visit: ThisVisit, form: Posted) -> Response:
    store, texts = visit.site.store, texts_of(form)
    quantities = Quantities.of(store)
    try:
        entries = [entry for each in list_experiments(store) if (entry := _entry(each, texts, quantities))]
        if not entries:
            raise Fault("Nothing was entered.", "save")
    except Fault as fault:
        return visit.refuse(fault, "/experiments", form)
    task = partial(record, entries, quantities.units, "confirm" in form)
    return visit.start(Job("Saving the results", task, "/experiments", texts))


def _bench(store: Store) -> dict[str, object]:
    experiments, written = list_experiments(store), written_units(store)
    measured = [experiment for experiment in reversed(experiments) if experiment.state == "measured"]
    return {
        "planned": [experiment for experiment in experiments if experiment.state == "planned"],
        "failed": [experiment for experiment in experiments if experiment.state == "failed"],
        "measured": measured[:_MOST_MEASURED],
        "all_measured": len(measured),
        "quantities": Quantities.of(store),
        "values": _by_polymer(store.rows(_MEASURED)),
        "predicted": _by_polymer(store.rows(_PREDICTED)),
        "track": [record_as_written(each, written) for each in track_records(store)],
        "latest": next(iter(earlier_runs(store, 1)), None),
    }


def _entry(experiment: Experiment, form: QueryParams, quantities: Quantities) -> Entry | None:
    def numbers(names: list[str]) -> dict[str, float]:
        fields = {name: field_of(experiment, name) for name in names}
        return {name: number_in(form[field], field) for name, field in fields.items() if form.get(field, "").strip()}

    values, state = numbers(quantities.properties), form.get(f"state:{experiment.id}")
    why = form.get(f"why:{experiment.id}", "").strip()
    if values and state in ("failed", "dropped"):
        raise Fault("It has a result, so it was made. Remove one of the two.", f"state:{experiment.id}")
    if why and state != "failed":
        raise Fault("A reason is kept only for a polymer that could not be made.", f"state:{experiment.id}")
    needed = sorted({condition for name in values for condition in quantities.needs[name]})
    conditions = numbers(needed)
    for name in needed:
        if name not in conditions:
            raise Fault(f"Give the {name} of this measurement.", field_of(experiment, name))
    if not (values or state in ("failed", "dropped")):
        return None
    return Entry(experiment, values, conditions, why if state == "failed" else None, state == "dropped")


def _by_polymer(rows: list[Row]) -> dict[tuple[str, str], Row]:
    return {(row["polymer_id"], row["property"]): row for row in rows}
