"""The changes to the results, with their undo, and backups."""

import shutil
import tempfile
from datetime import date
from functools import partial
from pathlib import Path

from fastapi import APIRouter, HTTPException
from starlette.background import BackgroundTask
from starlette.responses import FileResponse, Response

from polyseek.app.jobs import tasks
from polyseek.app.jobs.job import Job
from polyseek.app.paging import Paged
from polyseek.app.visit import Posted, ThisVisit
from polyseek.report.units import touched_in_words
from polyseek.schema.records import Counts

router = APIRouter(prefix="/history")


@router.get("")
def history(visit: ThisVisit) -> Response:
    view = visit.workspace.data_view
    return visit.page(
        "history.html",
        paged=Paged.of(visit.workspace.history()[::-1], visit.request.query_params),
        touched=partial(touched_in_words, written=view.shown_units()),
        results=sum(file.values.total() for file in view.files()),
    )


@router.get("/undo")
def ask(visit: ThisVisit, change: int = 0) -> Response:
    """Say what undoing a change would do."""
    found = visit.workspace.data_view.to_undo(change)
    return visit.page(
        "undo.html",
        change=found,
        effect=Counts(added=found.removed, changed=found.changed, removed=found.added),
        touched=partial(touched_in_words, written=visit.workspace.data_view.shown_units()),
    )


@router.post("/undo")
def undo(visit: ThisVisit, form: Posted) -> Response:
    if not (number := str(form.get("change"))).isdecimal():
        raise HTTPException(400, "This form is incomplete. Reload its page.")
    return visit.start(
        Job(f"Undoing change {number}", partial(tasks.undo, int(number), str(form.get("at", ""))), back="/history")
    )


@router.get("/backup")
def backup(visit: ThisVisit) -> Response:
    folder = tempfile.mkdtemp(prefix="polyseek-backup-")
    try:
        made = visit.workspace.backup(Path(folder, f"{visit.workspace.path.name}-{date.today()}.zip"))
    except BaseException:
        shutil.rmtree(folder)
        raise
    return FileResponse(made.file, filename=made.file.name, background=BackgroundTask(shutil.rmtree, folder))


@router.post("/restore")
def restore(visit: ThisVisit, form: Posted) -> Response:
    """To the last good state. A backup comes as an upload."""
    return visit.start(Job("Restoring", partial(tasks.restore, None), back="/history"))
