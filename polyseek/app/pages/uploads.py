"""A file that was dropped: how it was read, what it would change, and the button that stores it."""

from functools import partial

from fastapi import APIRouter, HTTPException
from starlette.datastructures import QueryParams
from starlette.responses import Response

from polyseek.app import upload_form, waiting_room
from polyseek.app.guard import UPLOAD_PATH
from polyseek.app.jobs import tasks
from polyseek.app.jobs.job import Fault, Job
from polyseek.app.paging import Paged
from polyseek.app.visit import Posted, ThisVisit, Visit, file_in, texts_of
from polyseek.chem.errors import PolyseekError
from polyseek.workspace.views.previews import Preview, Upload

router = APIRouter(prefix=UPLOAD_PATH)


@router.post("")
def receive(visit: ThisVisit, form: Posted) -> Response:
    kind = str(form.get("kind")) if form.get("kind") in ("stock", "backup") else "polymers"
    back = "/history" if kind == "backup" else "/"
    if not (file := file_in(form)):
        return visit.refuse(Fault("Choose a file first.", kind), back, form)
    path = visit.site.uploads.take(file.stream)
    if kind == "backup":
        return visit.start(Job(f"Restoring {file.name}", partial(tasks.restore, path), back))
    return _look_at(visit, visit.workspace.uploads_view.upload(path, file.name, is_stock=kind == "stock"), back)


@router.get("/{job_id}")
def show(visit: ThisVisit, job_id: str) -> Response:
    """The choice between a new version and other measurements is passed on when a file is read again."""
    job, preview = _preview(visit, job_id)
    earlier = preview.earlier
    likely = "replace" if earlier and earlier.is_recognised else "keep"
    return visit.page(
        "upload.html",
        preview=preview,
        notes=[*job.notes, *(visit.job.notes if visit.job and visit.job is not job else ())],
        buttons_of=partial(upload_form.buttons_of, preview),
        paged=Paged.of(preview.rows, visit.request.query_params),
        roles_for=upload_form.roles_for,
        role_words=upload_form.ROLE_WORDS,
        relation=visit.typed.get("earlier") or job.form.get("earlier") or likely,
        drops_example="drop_example" in job.form or "has_example" not in job.form,
    )


@router.post("/{job_id}")
def change_or_store(visit: ThisVisit, form: Posted, job_id: str) -> Response:
    """A file is stored only as it was shown. If the form has changes, they are shown first."""
    (_, preview), here, texts = _preview(visit, job_id), visit.request.url.path, texts_of(form)
    try:
        upload = preview.upload._replace(request=upload_form.changed_request(preview, texts))
    except PolyseekError as error:
        return visit.refuse(Fault.of(error), here, form)
    if form.get("action") != "store" or upload.request.model_dump() != preview.upload.request.model_dump():
        return _look_at(visit, upload, here, form=texts)
    as_version = preview.earlier if form.get("earlier") == "replace" else None
    is_apart = bool(preview.earlier and not as_version)
    example_results = preview.example_results if "drop_example" in form else 0
    task = partial(tasks.store_upload, upload, as_version, is_apart, example_results)
    return visit.start(Job(f"Storing {upload.name}", task, here, texts))


def _look_at(visit: Visit, upload: Upload, back: str, form: QueryParams | None = None) -> Response:
    return visit.start(Job(f"Reading {upload.name}", partial(tasks.look_at, upload, ()), back, form or QueryParams()))


def _preview(visit: Visit, job_id: str) -> tuple[Job, Preview]:
    job = visit.site.jobs.find(job_id)
    path = job.outcome.preview if job and job.outcome else None
    if not (job and path and (preview := waiting_room.preview_at(path))):
        raise HTTPException(404, "This file is no longer at hand. If you have not stored it, drop it in again.")
    return job, preview
