"""A file that was dropped: how it was read, what to change, and the button that stores it."""

from functools import partial
from itertools import count
from pathlib import Path

from fastapi import APIRouter, HTTPException
from starlette.responses import Response

from polyseek.app import upload_form
from polyseek.app.guard import UPLOAD_PATH
from polyseek.app.jobs.job import Fault, Job
from polyseek.app.jobs.uploads import FOLDER, Preview, Upload, look_at, store_upload
from polyseek.app.paging import Paged
from polyseek.app.visit import Posted, ThisVisit, Visit, file_in, texts_of
from polyseek.chem.errors import PolyseekError
from polyseek.etl.files.readers import File
from polyseek.etl.ingestion.sources import EXAMPLE, list_sources
from polyseek.schema.requests import StockRequest

router = APIRouter(prefix=UPLOAD_PATH)


@router.post("")
def receive(visit: ThisVisit, form: Posted) -> Response:
    kind = "stock" if form.get("kind") == "stock" else "polymers"
    if not (file := file_in(form)):
        return visit.refuse(Fault("Choose a file first.", kind), "/", form)
    return _look_at(visit, Upload.of(visit.site.root, file, is_stock=kind == "stock"), "/")


@router.get("/{job_id}")
def show(visit: ThisVisit, job_id: str) -> Response:
    preview = _preview(visit, job_id)
    result = preview.result
    notes = [note for note in result.notes if note not in result.doubts] if result else []
    return visit.page(
        "upload.html",
        preview=preview,
        error=upload_form.with_choices(preview.error, preview) if preview.error else None,
        remarks=[upload_form.with_choices(note, preview) for note in notes],
        paged=Paged.of(preview.rows, visit.request.query_params),
        roles_for=upload_form.roles_for,
        role_words=upload_form.ROLE_WORDS,
        replaces=_replaces(visit, preview),
        meets_example=_meets_example(visit, preview),
    )


@router.post("/{job_id}")
def change_or_store(visit: ThisVisit, form: Posted, job_id: str) -> Response:
    """A file is stored only as it was shown. If the form has changes, they are shown first."""
    preview, here = _preview(visit, job_id), visit.request.url.path
    try:
        request = upload_form.changed_request(preview, texts_of(form))
    except PolyseekError as error:
        return visit.refuse(error if isinstance(error, Fault) else Fault(str(error)), here, form)
    upload = Upload(preview.upload.file, request)
    if form.get("action") != "store" or request.model_dump() != preview.upload.request.model_dump():
        return _look_at(visit, upload, here)
    if form.get("earlier") == "keep":
        upload = _under_a_new_name(visit, upload)
    task = partial(store_upload, upload, form.get("earlier") == "replace", "drop_example" in form)
    return visit.start(Job(f"Storing {upload.file.name}", task, here))


def _look_at(visit: Visit, upload: Upload, back: str) -> Response:
    return visit.start(Job(f"Reading {upload.file.name}", partial(look_at, upload), back))


def _preview(visit: Visit, job_id: str) -> Preview:
    job = visit.site.jobs.find(job_id)
    if not (job and job.outcome and isinstance(job.outcome.preview, Preview)):
        raise HTTPException(404, "This file is no longer at hand. If you have not stored it, drop it in again.")
    return job.outcome.preview


def _replaces(visit: Visit, preview: Preview) -> bool:
    """Whether the workspace has other contents under its name, or other properties of the same sheet."""
    store, upload = visit.site.store, preview.upload
    if isinstance(upload.request, StockRequest):
        name = upload.request.stock or Path(upload.file.name).stem
        return bool(store.rows("FROM stocks WHERE lower(stock) = lower(?)", name.strip()))
    earlier = [source for source in list_sources(store) if source.file == upload.place]
    copy = Path(upload.request.file)
    if not (copy.is_file() and copy.read_bytes() == upload.file.data):
        return bool(earlier)
    sheet, read = next(iter(preview.sheets), None), preview.result.values.keys() if preview.result else set()
    return any(source.sheet == sheet and source.values.keys() - read for source in earlier)


def _meets_example(visit: Visit, preview: Preview) -> bool:
    """Whether the user's measurements would be mixed with the example's approximate values."""
    names = preview.result.values.keys() if preview.result else set()
    return any(source.file == EXAMPLE and names & source.values.keys() for source in list_sources(visit.site.store))


def _under_a_new_name(visit: Visit, upload: Upload) -> Upload:
    name, folder = Path(upload.file.name), visit.site.root / FOLDER
    paths = (folder / f"{name.stem} ({number}){name.suffix}" for number in count(2))
    path = next(path for path in paths if not path.exists())
    return Upload(File(path.name, upload.file.data), upload.request.model_copy(update={"file": str(path)}))
