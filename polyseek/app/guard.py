"""Refuse a request that is not the user's own, or is too large, before any page sees it.

Any web page can make a browser send requests to a loopback port. `Origin` shows that it did. If the page has pointed
its own name at this machine, `Host` shows it.
"""

import base64
import binascii
import os
import secrets
from dataclasses import dataclass
from fnmatch import fnmatch
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from polyseek.flows import addresses

MEGABYTE = 1_000_000
UPLOAD_BYTES, FORM_BYTES = 50 * MEGABYTE, 2 * MEGABYTE
UPLOAD_PATH, HEALTH_PATH = "/uploads", "/health"
_BESIDE_THE_FILE = 10_000  # The other fields of its form.
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def host_names(host: str) -> list[str]:
    """The names by which an app that listens on `host` may be called."""
    names = [host, "localhost", addresses.LOOPBACK, "::1"]
    if not addresses.is_loopback(host):
        names += addresses.own_names(host)
    return names + os.environ.get(addresses.APP_HOSTS, "").lower().replace(",", " ").split()


@dataclass(frozen=True)
class Guard:
    """Middleware. `names` may have wildcards."""

    app: ASGIApp
    names: list[str]
    password: str | None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        answer = self._refusal(scope["method"], scope["path"], Headers(scope=scope)) or self.app
        await answer(scope, receive, send_with_headers)

    def _refusal(self, method: str, path: str, headers: Headers) -> Response | None:
        host = headers.get("host", "").lower()
        if not any(fnmatch(_name_in(host), name) for name in self.names):
            return PlainTextResponse(f"The app does not answer to this name. See {addresses.APP_HOSTS}.", 403)
        if headers.get("origin", f"http://{host}").lower() not in (f"http://{host}", f"https://{host}"):
            return PlainTextResponse("The app answers only its own pages.", 403)
        if self.password and path != HEALTH_PATH and not _has_password(headers, self.password):
            asking = {"WWW-Authenticate": 'Basic realm="polyseek", charset="UTF-8"'}
            return PlainTextResponse("Give the app's password, with any user name.", 401, asking)
        if method in ("GET", "HEAD"):
            return None
        if "transfer-encoding" in headers or not headers.get("content-length", "").isdecimal():
            return PlainTextResponse("A request must state its length.", 411)
        limit = UPLOAD_BYTES if path == UPLOAD_PATH else FORM_BYTES
        if int(headers["content-length"]) > limit + _BESIDE_THE_FILE:
            return PlainTextResponse(f"This is larger than the limit of {limit // MEGABYTE} MB.", 413)
        return None


def _name_in(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _has_password(headers: Headers, password: str) -> bool:
    scheme, _, encoded = headers.get("authorization", "").partition(" ")
    try:
        given = base64.b64decode(encoded.encode()).partition(b":")[2]
    except binascii.Error:
        return False
    return scheme.lower() == "basic" and secrets.compare_digest(given, password.encode())
