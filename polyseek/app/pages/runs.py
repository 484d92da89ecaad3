"""The answer to one design or suggestion, at an address of its own, and its exports."""

import json
import tempfile
from datetime import datetime
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

from fastapi import APIRouter, HTTPException
from starlette.responses import Response

from polyseek.app import design_form
from polyseek.app.jobs import tasks
from polyseek.app.jobs.job import Job
from polyseek.app.visit import Posted, ThisVisit
from polyseek.etl.files.export import export_rows
from polyseek.etl.results_sheet import write_sheet
from polyseek.inference.jobs.experiments.bench import list_experiments
from polyseek.report.design_view import DesignView, design_view
from polyseek.report.page import write_report
from polyseek.report.rows import FIRST_COLUMNS, prediction_row
from polyseek.schema.options import BATCH_SIZE
from polyseek.schema.requests import DesignRequest, SuggestRequest
from polyseek.schema.store import Row, Store

router = APIRouter(prefix="/runs")
EXPORTS = {"xlsx": "Lab sheet (xlsx)", "csv": "Table (CSV)", "sdf": "Structures (SDF)", "html": "Report (HTML)"}
_RUNS = """
    SELECT run_id, kind, status, started_at, request FROM runs SEMI JOIN design_runs USING (run_id)
    WHERE run_id = coalesce(?, run_id) ORDER BY started_at DESC LIMIT ?
"""


class EarlierRun(NamedTuple):
    """`status` is that of its answer."""

    id: str
    status: str
    started: datetime
    request: DesignRequest

    @classmethod
    def of(cls, row: Row) -> "EarlierRun":
        kind = SuggestRequest if row["kind"] == "suggest" else DesignRequest
        return cls(row["run_id"], row["status"], row["started_at"], kind.model_validate(json.loads(row["request"])))

    @property
    def is_suggestion(self) -> bool:
        return isinstance(self.request, SuggestRequest)

    @property
    def in_words(self) -> str:
        """What was asked, in a line."""
        request, parts = self.request, []
        for name, ends in request.targets.items():
            low, high = (f"{end:g}" if isinstance(end, float) else end for end in ends)
            if low and high:
                parts.append(f"{name} {low} to {high}")
            else:
                parts.append(f"{name} at least {low}" if low else f"{name} at most {high}")
        parts += [f"{'highest' if sign > 0 else 'lowest'} {name}" for name, sign in request.objectives]
        parts += [*request.families, *(f"with {monomer}" for monomer in request.monomers)]
        parts += [f"from {request.stock}"] if request.stock else []
        parts += ["copolymers"] if request.copolymer else []
        return ", ".join(parts) or "no target"


def earlier_runs(store: Store, most: int) -> list[EarlierRun]:
    """The latest first."""
    return list(map(EarlierRun.of, store.rows(_RUNS, None, most)))


@router.get("/{run_id}")
def show(visit: ThisVisit, run_id: str) -> Response:
    store, champions = visit.site.store, visit.site.champions()
    run = _run(store, run_id)
    return visit.page(
        "run.html",
        run=run,
        view=_view(store.root, run_id),
        states={experiment.id: experiment.state for experiment in visit.site.remembered(list_experiments)},
        command=design_form.command_of(run.request, visit.site.root),
        as_form=design_form.form_of(run.request, champions.converter(), list(champions.models)),
        exports=EXPORTS,
    )


@router.get("/{run_id}/export.{ending}")
def download(visit: ThisVisit, run_id: str, ending: str) -> Response:
    store = visit.site.store
    if ending not in EXPORTS:
        raise HTTPException(404)
    name, result = f"polyseek-{_run(store, run_id).id}.{ending}", _view(store.root, run_id).stored
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        if ending == "html":
            write_report(store, path, run_id)
        elif ending == "xlsx":
            write_sheet(store, result, path)
        else:
            export_rows(map(prediction_row, result.polymers), path, FIRST_COLUMNS)
        saving = {"Content-Disposition": f'attachment; filename="{name}"'}
        return Response(path.read_bytes(), headers=saving, media_type="application/octet-stream")


@router.post("/{run_id}/plan")
def plan(visit: ThisVisit, form: Posted, run_id: str) -> Response:
    """Plan the design of one rank, or else all."""
    store, here = visit.site.store, f"/runs/{run_id}"
    polymers = _view(store.root, _run(store, run_id).id).stored.polymers
    chosen = next((polymer for polymer in polymers if str(polymer.rank) == form.get("rank")), None)
    back = f"{here}#design-{chosen.rank}" if chosen else here
    return visit.start(Job("Planning", partial(tasks.plan_from_run, run_id, chosen.id if chosen else None, back), here))


@router.post("/{run_id}/next")
def next_batch(visit: ThisVisit, form: Posted, run_id: str) -> Response:
    """Suggest for the same request, from all that is known now."""
    run = _run(visit.site.store, run_id)
    fields = run.request.model_dump(exclude_defaults=True)
    if not run.is_suggestion:
        fields |= {"count": BATCH_SIZE, "time_limit": None}
    task = partial(tasks.answer, SuggestRequest.model_validate(fields))
    return visit.start(Job("Choosing the next batch", task, f"/runs/{run_id}"))


def _run(store: Store, run_id: str) -> EarlierRun:
    if not (rows := store.rows(_RUNS, run_id, 1)):
        raise HTTPException(404, "There is no such design. The Design page lists the latest.")
    return EarlierRun.of(rows[0])


@lru_cache(maxsize=32)
def _view(root: Path, run_id: str) -> DesignView:
    view = design_view(Store(root), run_id)
    assert view
    return view
