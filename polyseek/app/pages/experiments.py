"""The bench: enter results and failures, see the track record, and ask for the next batch."""

from datetime import datetime

from fastapi import APIRouter
from starlette.responses import Response

from polyseek.app import results_form
from polyseek.app.visit import Posted, ThisVisit, texts_of
from polyseek.chem.errors import PolyseekError
from polyseek.schema.records import Experiment

router = APIRouter(prefix="/experiments")
_MOST_MEASURED = 30


@router.get("")
def bench(visit: ThisVisit) -> Response:
    """After a fault, every polymer for which something was typed is shown, even one that has left the bench."""
    view, typed = visit.workspace.bench_view, visit.typed
    bench, entered = view.bench(), results_form.typed_values(typed)
    by_state = {
        state: [e for e in bench.experiments if e.state == state] for state in ("planned", "failed", "measured")
    }
    measured = by_state["measured"][::-1]
    gone = [
        Experiment(
            id=key, psmiles=typed[f"psmiles:{key}"], name=typed.get(f"name:{key}"), state="planned", since=datetime.min
        )
        for key in entered
        if visit.job and key not in bench.standings and f"psmiles:{key}" in typed
    ]
    return visit.page(
        "experiments.html",
        bench=bench,
        planned=gone + by_state["planned"],
        failed=by_state["failed"],
        measured=[each for number, each in enumerate(measured) if number < _MOST_MEASURED or each.id in entered],
        all_measured=len(measured),
        standings=bench.standings | (view.standings([each.id for each in gone]) if gone else {}),
        entered=entered,
        units=results_form.units_in(typed, bench),
        field_of=results_form.field_of,
        latest=next(iter(visit.workspace.runs_view.latest()), None),
    )


@router.post("")
def save(visit: ThisVisit, form: Posted) -> Response:
    view, texts = visit.workspace.bench_view, texts_of(form)
    try:
        change = view.save(results_form.entries_in(texts, view.bench()), results_form.CONFIRMATION in form)
    except PolyseekError as error:
        return visit.refuse(results_form.fault_of(error), "/experiments", form)
    return visit.confirm(change, "/experiments?saved=1")
