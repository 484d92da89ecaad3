"""The page of a running job. It has its own address, so a reload finds the job where it is."""

from fastapi import APIRouter, HTTPException
from starlette.responses import Response

from polyseek.app.jobs.job import Job
from polyseek.app.visit import Posted, ThisVisit, Visit, see

router = APIRouter(prefix="/jobs")
# A short job ends within this, and the browser goes straight on to its result.
_SECONDS_TO_WAIT = 0.5


@router.get("/{job_id}")
def show(visit: ThisVisit, job_id: str) -> Response:
    job = _job(visit, job_id)
    return see(job.destination) if job.finished.wait(_SECONDS_TO_WAIT) else visit.page("job.html", job=job)


@router.get("/{job_id}/progress")
def progress(visit: ThisVisit, job_id: str) -> Response:
    """The stages so far, or no content once the job has finished."""
    job = _job(visit, job_id)
    return Response(status_code=204) if job.finished.wait(_SECONDS_TO_WAIT) else visit.page("stages.html", job=job)


@router.post("/{job_id}/cancel")
def cancel(visit: ThisVisit, form: Posted, job_id: str) -> Response:
    visit.site.jobs.cancel(_job(visit, job_id))
    return see(f"/jobs/{job_id}")


def _job(visit: Visit, job_id: str) -> Job:
    if not (job := visit.site.jobs.find(job_id)):
        raise HTTPException(
            404, "This job is from before the app was last started. The History page shows what it stored."
        )
    return job
