"""The password of a workspace's servers, and how its other commands learn that of its Prefect."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from pydantic import BaseModel

from polyseek.chem.errors import PolyseekError
from polyseek.flows import addresses
from polyseek.schema.files import discard, replacing
from polyseek.schema.store import Store

PREFECT_SERVER_PASSWORD, PREFECT_CLIENT_PASSWORD = "PREFECT_SERVER_API_AUTH_STRING", "PREFECT_API_AUTH_STRING"


class PrefectLogin(BaseModel):
    """The password of the Prefect server of `up`, and the addresses at which that server is."""

    password: str | None
    names: list[str]
    port: int | None

    def is_for(self, url: str) -> bool:
        """Say whether `url` is that server. No wildcard counts, so that the password goes to no other."""
        parts = urlsplit(url)
        return parts.hostname in self.names and parts.port == self.port


def password_for(store: Store, host: str) -> str | None:
    """Return the password of a server that listens on `host`: the user's, or beyond loopback the workspace's."""
    if chosen := os.environ.get(addresses.APP_PASSWORD):
        return chosen
    return None if addresses.is_loopback(host) else _workspace_password(store)


def prefect_password_for(store: Store, host: str) -> str | None:
    """Return the same for Prefect, unless the user has given it one of its own.

    Prefect fails on a password that is not ASCII, so the workspace's stands in for that.
    """
    if chosen := os.environ.get(PREFECT_SERVER_PASSWORD):
        return chosen
    password = password_for(store, host)
    if password and not password.isascii():
        return _workspace_password(store)
    return password


def to_be_shown(in_use: Iterable[str | None]) -> dict[str, str]:
    """Return the password that the user did not choose, and so must be told, by its key in what `up` shows."""
    chosen, chosen_for_prefect = os.environ.get(addresses.APP_PASSWORD), os.environ.get(PREFECT_SERVER_PASSWORD)
    key = "prefect_password" if chosen else "password"
    for password in in_use:
        if password and password not in (chosen, chosen_for_prefect):
            return {key: password}
    return {}


@contextmanager
def prefect_login_left(store: Store, host: str, url: str, password: str | None) -> Iterator[None]:
    """Keep the password of the server at `url` where the workspace's other commands find it, during this block."""
    login = PrefectLogin(password=password, names=addresses.host_names(host), port=urlsplit(url).port)
    _write_secret(_login_file(store), login.model_dump_json())
    try:
        yield
    finally:
        discard(_login_file(store))


def left_prefect_password(store: Store, url: str) -> str | None:
    """Return the password that `up` left for the server at `url`, if there is one that this user may read."""
    try:
        login = PrefectLogin.model_validate_json(_login_file(store).read_bytes())
        return login.password if login.is_for(url) else None
    except (OSError, ValueError):
        return None


def _workspace_password(store: Store) -> str:
    """Return a random password, made on first use. It is kept, so that servers that start apart share it."""
    file = store.private / "password"
    with store.lock("password"):
        try:
            password = file.read_text(encoding="utf-8").strip()
        except FileNotFoundError:
            password = ""
        except PermissionError:
            raise PolyseekError(f"{file} belongs to another user. Set {addresses.APP_PASSWORD}.") from None
        if not password:
            password = secrets.token_urlsafe(12)
            _write_secret(file, password)
    return password


def _login_file(store: Store) -> Path:
    return store.private / "prefect-login.json"


def _write_secret(file: Path, text: str) -> None:
    """Write a file that only its owner can read. On Windows it has the permissions of its folder."""
    with replacing(file) as scratch:
        scratch.touch(mode=0o600)
        scratch.write_text(text, encoding="utf-8")
