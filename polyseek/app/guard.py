"""Refuse a request that is not the user's own, or is too large, before any page sees it."""

from dataclasses import dataclass

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from polyseek.flows import addresses
from polyseek.flows.guard import Guard

MEGABYTE = 1_000_000
UPLOAD_BYTES, FORM_BYTES = 50 * MEGABYTE, 2 * MEGABYTE
UPLOAD_PATH = "/uploads"
_BESIDE_THE_FILE = 10_000  # The other fields of its form.
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def guarded(app: ASGIApp, host: str, password: str | None) -> ASGIApp:
    """Put the pages behind the guard that all of polyseek's servers have, and behind a limit on size."""
    return Guard(_SizeLimit(app), "The app", addresses.host_names(host), password, added_headers=_HEADERS)


@dataclass(frozen=True)
class _SizeLimit:
    """Middleware that refuses a request which is too large, before it is read."""

    app: ASGIApp

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = _refusal(scope["method"], scope["path"], Headers(scope=scope)) or self.app
        await answer(scope, receive, send)


def _refusal(method: str, path: str, headers: Headers) -> Response | None:
    if method in ("GET", "HEAD"):
        return None
    if "transfer-encoding" in headers or not headers.get("content-length", "").isdecimal():
        return PlainTextResponse("A request must state its length.", 411)
    limit = UPLOAD_BYTES if path == UPLOAD_PATH else FORM_BYTES
    if int(headers["content-length"]) > limit + _BESIDE_THE_FILE:
        return PlainTextResponse(f"This is larger than the limit of {limit // MEGABYTE} MB.", 413)
    return None
