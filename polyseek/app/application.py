"""Put the pages, the static files and the guard together."""

from importlib import resources

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp

from polyseek.app.guard import guarded
from polyseek.app.pages import (
    compare,
    data,
    design,
    editor,
    experiments,
    explore,
    history,
    jobs,
    models,
    polymer,
    results,
    runs,
    units,
    uploads,
)
from polyseek.app.site import Site
from polyseek.app.visit import Visit
from polyseek.chem.errors import PolyseekError, Remedy
from polyseek.flows.guard import HEALTH_PATH

_SCRIPTS = ("app.js", "editor.js", "canvas.js", "explore.js")
_STATIC = {
    "page.css": ("polyseek.report", "page.css", "text/css"),
    "app.css": ("polyseek.app", "static/app.css", "text/css"),
    "datasheet.css": ("polyseek.app", "static/datasheet.css", "text/css"),
    "request.js": ("polyseek.app", "static/request.js", "text/javascript"),
    "openchemlib.js": ("polyseek.app", "static/openchemlib/openchemlib.js", "text/javascript"),
    **{name: ("polyseek.app", f"static/{name}", "text/javascript") for name in _SCRIPTS},
}


def application(site: Site, password: str | None) -> ASGIApp:
    """FastAPI's own pages are off, because they load scripts from the internet."""
    app = FastAPI(openapi_url=None, docs_url=None, redoc_url=None)
    app.state.site = site
    for page in (
        data,
        uploads,
        results,
        history,
        models,
        explore,
        design,
        runs,
        polymer,
        editor,
        experiments,
        jobs,
        units,
        compare,
    ):
        app.include_router(page.router)
    app.get(HEALTH_PATH)(_health)
    app.get("/static/{name}")(_static_file)
    for kind in (HTTPException, RequestValidationError, PolyseekError, Exception):
        app.add_exception_handler(kind, _error_page)
    return guarded(app, site.host, password)


def _health() -> Response:
    return PlainTextResponse("ok")


def _static_file(name: str) -> Response:
    if name not in _STATIC:
        raise HTTPException(404)
    package, path, media_type = _STATIC[name]
    return Response(resources.files(package).joinpath(path).read_bytes(), media_type=media_type)


def _error_page(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        status, message = error.status_code, error.detail.replace("Not Found", "There is no page at this address.")
    elif isinstance(error, RequestValidationError):
        status, message = 400, f"This address has a wrong value for '{error.errors()[0]['loc'][-1]}'."
    elif isinstance(error, PolyseekError):
        status, message = 400, str(error)
    else:
        status, message = 500, f"This is a bug in polyseek. {type(error).__name__}: {error}"
    is_damaged = isinstance(error, PolyseekError) and error.remedy is Remedy.RESTORE
    return Visit(request).page("error.html", status, message=message, is_damaged=is_damaged)
