"""The bench: enter results and failures, see the track record, and ask for the next batch."""

from functools import partial

from fastapi import APIRouter
from starlette.responses import Response

from polyseek.app.jobs.job import Fault, Job
from polyseek.app.jobs.results import CONFIRMATION, field_of, record
from polyseek.app.pages.runs import earlier_runs
from polyseek.app.results_form import Quantities, entries_in
from polyseek.app.visit import Posted, ThisVisit, texts_of
from polyseek.etl.shown_units import written_units
from polyseek.inference.jobs.experiments.bench import list_experiments
from polyseek.inference.jobs.experiments.track_record import track_records
from polyseek.report.units import record_as_written
from polyseek.schema.store import Row, Store

router = APIRouter(prefix="/experiments")
_MOST_MEASURED = 30
_MEASURED = """
    SELECT polymer_id, property, median(value) AS value FROM measurements SEMI JOIN experiments USING (polymer_id)
    GROUP BY ALL
"""
_PREDICTED = "FROM track_record QUALIFY row_number() OVER (PARTITION BY polymer_id, property ORDER BY predicted_at) = 1"


@router.get("")
def bench(visit: ThisVisit) -> Response:
    return visit.page("experiments.html", field_of=field_of, **visit.site.remembered(_bench))


@router.post("")
def save(visit: ThisVisit, form: Posted) -> Response:
    store, texts = visit.site.store, texts_of(form)
    try:
        quantities = Quantities.of(store).with_units_from(texts)
        entries = entries_in(texts, list_experiments(store), quantities)
    except Fault as fault:
        return visit.refuse(fault, "/experiments", form)
    task = partial(record, entries, quantities.units, quantities.needs, CONFIRMATION in form)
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


def _by_polymer(rows: list[Row]) -> dict[tuple[str, str], Row]:
    return {(row["polymer_id"], row["property"]): row for row in rows}
