"""The servers of a workspace as child processes that cannot outlive the command that started them."""

import os
import runpy
import sys
import time
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from urllib.parse import quote

import httpx

from polyseek.chem.errors import PolyseekError
from polyseek.etl.workers.processes import Worker
from polyseek.flows.addresses import APP_PASSWORD, address
from polyseek.flows.passwords import PREFECT_SERVER_PASSWORD, password_for, prefect_password_for
from polyseek.registry.tracking.location import Location
from polyseek.schema.store import Store

START_SECONDS = 180
STOP_SECONDS = 15


@dataclass(frozen=True)
class Service:
    """`health` is a URL that answers once the service is ready, or a file that appears then."""

    name: str
    module: Sequence[str]
    environment: Mapping[str, str]
    health: str | Path

    @property
    def password(self) -> str | None:
        """Return the password that this server is started with, if any."""
        return self.environment.get(PREFECT_SERVER_PASSWORD) or self.environment.get(APP_PASSWORD)


@dataclass(frozen=True)
class Running:
    service: Service
    worker: Worker
    log: Path

    def check(self) -> None:
        if self.worker.has_ended(0):
            last = self.log.read_text("utf-8", "replace").strip().splitlines()[-1:] if self.log.exists() else []
            raise PolyseekError(f"The {self.service.name} service stopped: {''.join(last)} Its log is {self.log}.")

    def wait_until_ready(self) -> None:
        deadline, health = time.monotonic() + START_SECONDS, self.service.health
        while not (health.exists() if isinstance(health, Path) else answers(health, own=True)):
            self.check()
            if time.monotonic() > deadline:
                raise PolyseekError(
                    f"The {self.service.name} service did not start in {START_SECONDS} s. See {self.log}."
                )
            time.sleep(0.2)


@contextmanager
def started(store: Store, service: Service) -> Iterator[Running]:
    log = store.root / "logs" / f"{service.name}.log"
    log.parent.mkdir(exist_ok=True)
    worker = Worker(service.environment)
    try:
        worker.begin(partial(_run_module, service.module, log))
        yield Running(service, worker, log)
    finally:
        worker.stop(STOP_SECONDS)


def _run_module(command: Sequence[str], log: Path) -> None:
    """In the worker, do as `python -m` does, with all output in the log. The process ends with the module."""
    sys.stdout = sys.stderr = log.open("a", buffering=1, encoding="utf-8")
    for stream in (1, 2):
        os.dup2(sys.stdout.fileno(), stream)
    sys.argv = list(command)
    try:
        runpy.run_module(command[0], run_name="__main__", alter_sys=True)
    except Exception:
        traceback.print_exc()
    sys.exit()


def answers(url: str, own: bool = False) -> bool:
    """Whether a server is there. A proxy is never asked about one of our `own`."""
    try:
        needs_certificates = not url.startswith("http://")  # Loading them takes longer than the question.
        return httpx.get(url, timeout=5, trust_env=not own, verify=needs_certificates).status_code < 500
    except (httpx.HTTPError, httpx.InvalidURL):
        return False


def prefect_environment(store: Store) -> dict[str, str]:
    home = os.environ.get("PREFECT_HOME") or str(store.root / "prefect")
    return {"PREFECT_HOME": home, "PREFECT_UI_STATIC_DIRECTORY": f"{home}/ui"}


def prefect_server(store: Store, host: str, port: int, temporary: bool = False) -> Service:
    """Describe a guarded Prefect server. A temporary one serves one command: it has no UI and schedules nothing."""
    environment = {
        **prefect_environment(store),
        "PREFECT_API_URL": f"{address(host, port)}/api",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    }
    home = environment["PREFECT_HOME"]
    if {"?", "%"} & set(home) and not any("DATABASE_CONNECTION_URL" in name for name in os.environ):
        # Prefect writes its home into the database's URL as it is, where these two have a meaning.
        environment["PREFECT_SERVER_DATABASE_CONNECTION_URL"] = f"sqlite+aiosqlite:///{quote(home)}/prefect.db"
    if temporary:
        environment |= {
            "PREFECT_SERVER_UI_ENABLED": "false",
            "PREFECT_SERVER_SERVICES_SCHEDULER_ENABLED": "false",
            "PREFECT_SERVER_SERVICES_LATE_RUNS_ENABLED": "false",
        }
    if password := prefect_password_for(store, host):
        environment[PREFECT_SERVER_PASSWORD] = password
    module = ["polyseek.flows.prefect_server", host, str(port)]
    return Service("prefect", module, environment, f"{address(host, port)}/api/health")


def mlflow_server(store: Store, host: str, port: int) -> Service:
    """Describe a guarded MLflow server on the workspace's registry."""
    location = Location(store)
    module = ["polyseek.flows.mlflow_server", host, str(port), location.local_uri, str(location.artifacts)]
    return Service("mlflow", module, _password_setting(store, host), f"{address(host, port)}/health")


def app_server(store: Store, host: str, port: int, environment: Mapping[str, str]) -> Service:
    """Describe the server of `polyseek app`."""
    module = ["polyseek", "app", "--workspace", str(store.root), "--host", host, "--port", str(port), "--no-browser"]
    return Service("app", module, {**environment, **_password_setting(store, host)}, f"{address(host, port)}/health")


def _password_setting(store: Store, host: str) -> dict[str, str]:
    password = password_for(store, host)
    return {APP_PASSWORD: password} if password else {}
