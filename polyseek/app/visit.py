"""One request: its form, the page that answers it, and the job that it starts."""

from collections.abc import AsyncIterator
from typing import Annotated, BinaryIO, NamedTuple

from fastapi import Depends, HTTPException, Request
from starlette.datastructures import FormData, QueryParams, UploadFile
from starlette.responses import HTMLResponse, RedirectResponse, Response

from polyseek.app.guard import FORM_BYTES, MEGABYTE, UPLOAD_BYTES
from polyseek.app.jobs.job import Fault, Job, Outcome
from polyseek.app.site import Site
from polyseek.report.unit_choice import KINDS
from polyseek.schema.records import Change
from polyseek.workspace.views import AppWorkspace

_MOST_FIELDS = 20_000


class PostedFile(NamedTuple):
    name: str
    stream: BinaryIO


class Visit:
    """`job` is the one that sent the user here, whose notes or fault the page shows."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.site: Site = request.app.state.site
        self.workspace: AppWorkspace = self.site.workspace
        self.job = self.site.jobs.find(request.query_params.get("job", ""))

    @property
    def typed(self) -> QueryParams:
        """What to fill a form with: that which led to a fault, or else the address's own values."""
        return self.job.form if self.job and not self.job.outcome else self.request.query_params

    def page(self, template: str, status: int = 200, /, **context: object) -> Response:
        """Pages are never cached, so that going back shows the workspace as it is."""
        shared = {
            "token": self.site.token,
            "workspace": self.workspace.path,
            "has_workspace": self.workspace.exists,
            "unit_choice": self.workspace.data_view.unit_choice(),
            "unit_kinds": KINDS,
            "path": self.request.url.path,
            "running": self.site.jobs.unfinished(),
            "notes": self.job.notes if self.job else [],
            "undoable": self.job.outcome.change if self.job and self.job.outcome else None,
            "fault": self.job.fault if self.job else None,
            "typed": self.typed,
            "limits": {"upload": UPLOAD_BYTES, "form": FORM_BYTES, "megabyte": MEGABYTE},
        }
        text = self.site.templates.get_template(template).render(shared | context)
        return HTMLResponse(text.encode(errors="replace"), status, {"Cache-Control": "no-store"})

    def start(self, job: Job) -> Response:
        """Start a job, and send the browser to its page."""
        self.site.jobs.start(job)
        return see(f"/jobs/{job.id}")

    def confirm(self, change: Change, address: str) -> Response:
        """Go on to a page that says what was stored. The models follow meanwhile."""
        outcome = Outcome.of(change, address)
        if outcome.trains:
            self.site.jobs.train_soon()
        return see(self.site.jobs.keep(Job.done(outcome)).destination)

    def refuse(self, fault: Fault, back: str, form: FormData | QueryParams) -> Response:
        """Send the browser back to its form, as a failed job does."""
        return see(self.site.jobs.keep(Job.refused(fault, back, texts_of(form))).destination)


def see(address: str) -> Response:
    """After this, reloading the page does not post a form again."""
    return RedirectResponse(address, 303)


def texts_of(form: FormData | QueryParams) -> QueryParams:
    """A form without its token and its files."""
    return QueryParams([(name, text) for name, text in form.multi_items() if isinstance(text, str) and name != "token"])


def file_in(form: FormData) -> PostedFile | None:
    """The file of a form, under a name that is safe in any folder."""
    upload = form.get("file")
    if not isinstance(upload, UploadFile) or not upload.filename:
        return None
    name = upload.filename.replace("\\", "/").rpartition("/")[2]
    name = "".join(filter(str.isprintable, name)).lstrip(". ")
    return PostedFile(name.encode()[-200:].decode(errors="ignore") or "upload", upload.file)


async def _posted(request: Request) -> AsyncIterator[FormData]:
    async with request.form(max_files=1, max_fields=_MOST_FIELDS, max_part_size=FORM_BYTES) as form:
        if not request.app.state.site.accepts(str(form.get("token"))):
            raise HTTPException(403, "This page is not from this workspace's app. Go back, reload it, and try again.")
        yield form


async def _visit(request: Request) -> Visit:
    return Visit(request)


ThisVisit = Annotated[Visit, Depends(_visit)]
# Every route that takes a POST has this parameter, which checks the token.
Posted = Annotated[FormData, Depends(_posted)]
