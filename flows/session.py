"""Find the Prefect server that a command's flow should run on, or start one for it."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from polyseek.chem.errors import PolyseekError
from polyseek.flows import addresses
from polyseek.schema import progress
from polyseek.schema.runs import is_held
from polyseek.schema.store import Store


def announcement(store: Store) -> Path:
    """The file in which `polyseek up` leaves its server's address. It counts only while its lock is held."""
    return store.private / "prefect-address"


def running_server(store: Store) -> str | None:
    if url := os.environ.get("PREFECT_API_URL"):
        return url
    file = announcement(store)
    return file.read_text(encoding="utf-8") if file.exists() and is_held(f"{file}.lock") else None


def known_password(store: Store, url: str) -> str | None:
    """Return the password of the Prefect server at `url`, if that is the one which `up` runs for this workspace."""
    from polyseek.flows.passwords import left_prefect_password

    return left_prefect_password(store, url) if is_held(f"{announcement(store)}.lock") else None


@contextmanager
def flow_session(store: Store) -> Iterator[None]:
    """Flows in this block run on the workspace's server. Import them inside it: Prefect reads its settings once."""
    from polyseek.flows import services

    url = running_server(store)
    with ExitStack() as stack:
        with progress.stage("Connecting to Prefect" if url else "Starting Prefect"), ExitStack() as starting:
            server = None
            if url is None:
                # Two servers creating one database at once would crash.
                starting.enter_context(store.lock("prefect"))
                service = services.prefect_server(store, addresses.LOOPBACK, addresses.free_port(), temporary=True)
                server, url = (
                    stack.enter_context(services.started(store, service)),
                    service.environment["PREFECT_API_URL"],
                )
                password = service.password
            elif not services.answers(f"{url.rstrip('/')}/health"):
                raise PolyseekError(f"The Prefect server at {url} does not answer. Start it, or unset PREFECT_API_URL.")
            else:
                password = known_password(store, url)
            stack.enter_context(_client_settings(url, password, services.prefect_environment(store)))
            if server:
                server.wait_until_ready()
            greet(store, url)
        yield


def greet(store: Store, url: str) -> None:
    """Check that the server lets us in, which its health check does not show, and close the runs that were killed."""
    from prefect import get_client
    from prefect.exceptions import PrefectHTTPStatusError

    from polyseek.flows.orphans import close_orphans

    try:
        with get_client(sync_client=True) as client:
            client.read_flows(limit=1)
        close_orphans(store)
    except PrefectHTTPStatusError as error:
        refusal = f"The Prefect server at {url} refused us: {error.response.reason_phrase}."
        if addresses.APP_HOSTS in error.response.text:
            refusal += f" Where it is started, list this name for it in {addresses.APP_HOSTS}."
        elif error.response.status_code in (401, 403):
            refusal += " Set PREFECT_API_AUTH_STRING to the password of its `polyseek up`, or else to user:password."
        raise PolyseekError(refusal) from None


@contextmanager
def _client_settings(url: str, password: str | None, environment: dict[str, str]) -> Iterator[None]:
    """Point Prefect's client at a server. Without a `password`, any in the user's own settings holds."""
    # Our own errors reach the user once, without Prefect's traceback; the server still gets the logs.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    added = {name: value for name, value in environment.items() if name not in os.environ}
    os.environ.update(added)
    try:
        from prefect.events.worker import EventsWorker
        from prefect.logging.handlers import APILogWorker
        from prefect.settings import temporary_settings

        import polyseek.flows.steps  # noqa: F401  Loading this now overlaps with the server's start.
    finally:
        for name in added:
            del os.environ[name]
    settings: dict[Any, str] = {"api.url": url}
    if password:
        settings["api.auth_string"] = password
    with temporary_settings(settings):
        try:
            yield
        finally:
            APILogWorker.drain_all(timeout=5)
            EventsWorker.drain_all(timeout=5)
