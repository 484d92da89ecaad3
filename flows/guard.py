"""Refuse a request that is not the user's own, before the app, Prefect or MLflow sees it.

Any web page can make a browser send requests to a loopback port. `Origin` shows that it did. If the page has pointed
its own name at this machine, `Host` shows it.
"""

import base64
import binascii
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from polyseek.flows import addresses

HEALTH_PATH = "/health"


@dataclass(frozen=True)
class Guard:
    """Middleware that checks the host, the origin and the password of each request and websocket.

    `title` names the server in a refusal. It answers to the `names`, and to pages of its own and of `other_origins`.
    Both may have wildcards. Every answer gets the `added_headers`.
    """

    app: ASGIApp
    title: str
    names: Sequence[str]
    password: str | None = None
    other_origins: Sequence[str] = ()
    added_headers: Mapping[str, str] = field(default_factory=dict)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(self.added_headers)
            await send(message)

        await self._answerer(scope)(scope, receive, send_with_headers)

    def _answerer(self, scope: Scope) -> ASGIApp:
        """Return the server, or the refusal that answers in its place."""
        if scope["type"] == "lifespan":
            return self.app
        refusal = self._refusal(scope["path"], Headers(scope=scope))
        if refusal is None:
            return self.app
        return WebSocketClose() if scope["type"] == "websocket" else refusal

    def _refusal(self, path: str, headers: Headers) -> Response | None:
        host = headers.get("host", "").lower()
        if not self._answers_to(host):
            return PlainTextResponse(f"{self.title} does not answer to this name. See {addresses.APP_HOSTS}.", 403)
        if "origin" in headers and not self._trusts(headers["origin"].lower(), host):
            return PlainTextResponse(f"{self.title} answers only its own pages.", 403)
        if self.password and path != HEALTH_PATH and not _has_password(headers, self.password):
            asking = {"WWW-Authenticate": 'Basic realm="polyseek", charset="UTF-8"'}
            return PlainTextResponse(f"{self.title} needs its password, with any user name.", 401, asking)
        return None

    def _answers_to(self, host: str) -> bool:
        """Say whether a `Host` header is one of the names. A name that is listed without a port holds for any."""
        return _matches(_name_in(host), self.names) or _matches(host, self.names)

    def _trusts(self, origin: str, host: str) -> bool:
        """Say whether a page at `origin` may call this server."""
        return origin in (f"http://{host}", f"https://{host}") or _matches(origin, self.other_origins)


def _matches(text: str, patterns: Sequence[str]) -> bool:
    return any(text == pattern or fnmatchcase(text, pattern) for pattern in patterns)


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
