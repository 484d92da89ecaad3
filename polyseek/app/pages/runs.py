"""The answer to one design or suggestion, at an address of its own, and its exports."""

from functools import partial

from fastapi import APIRouter, HTTPException
from starlette.responses import Response

from polyseek.app import design_form
from polyseek.app.jobs import tasks
from polyseek.app.jobs.job import Job
from polyseek.app.visit import Posted, ThisVisit, Visit
from polyseek.schema.options import BATCH_SIZE
from polyseek.schema.requests import SuggestRequest
from polyseek.workspace.views.runs import EarlierRun

router = APIRouter(prefix="/runs")
EXPORTS = {"xlsx": "Lab sheet (xlsx)", "csv": "Table (CSV)", "sdf": "Structures (SDF)", "html": "Report (HTML)"}


@router.get("/{run_id}")
def show(visit: ThisVisit, run_id: str) -> Response:
    workspace, run = visit.workspace, _run(visit, run_id)
    champions = workspace.models_view.champions()
    return visit.page(
        "run.html",
        run=run,
        view=workspace.runs_view.view(run),
        states=workspace.bench_view.states(),
        command=workspace.command_line(design_form.words_of(run.request)),
        as_form=design_form.form_of(run.request, champions),
        exports=EXPORTS,
    )


@router.get("/{run_id}/export.{ending}")
def download(visit: ThisVisit, run_id: str, ending: str, planned: bool = False) -> Response:
    """A lab sheet can be of those alone that are `planned`."""
    if ending not in EXPORTS:
        raise HTTPException(404)
    run = _run(visit, run_id)
    name = f"polyseek-{run.id}.{ending}"
    saving = {"Content-Disposition": f'attachment; filename="{name}"'}
    states = visit.workspace.bench_view.states()
    only = [key for key, state in states.items() if state == "planned"] if planned else None
    contents = visit.workspace.runs_view.export(run, name, only)
    return Response(contents, headers=saving, media_type="application/octet-stream")


@router.post("/{run_id}/plan")
def plan(visit: ThisVisit, form: Posted, run_id: str) -> Response:
    """Plan the design of one rank, or else all."""
    here, polymers = f"/runs/{run_id}", visit.workspace.runs_view.view(_run(visit, run_id)).stored.polymers
    chosen = next((polymer for polymer in polymers if str(polymer.rank) == form.get("rank")), None)
    back = f"{here}#design-{chosen.rank}" if chosen else here
    return visit.start(Job("Planning", partial(tasks.plan_from_run, run_id, chosen.id if chosen else None, back), here))


@router.post("/{run_id}/next")
def next_batch(visit: ThisVisit, form: Posted, run_id: str) -> Response:
    """Suggest for the same request, from all that is known now."""
    run = _run(visit, run_id)
    fields = run.request.model_dump(exclude_defaults=True)
    if not run.is_suggestion:
        fields |= {"count": BATCH_SIZE, "time_limit": None}
    task = partial(tasks.answer, SuggestRequest.model_validate(fields))
    return visit.start(Job("Choosing the next batch", task, f"/runs/{run_id}", follows_training=True))


def _run(visit: Visit, run_id: str) -> EarlierRun:
    if not (run := visit.workspace.runs_view.find(run_id)):
        raise HTTPException(404, "There is no such design. The Design page lists the latest.")
    return run
