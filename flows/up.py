"""Run the platform: the Prefect server, the served deployments, the MLflow UI and the app."""

import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from datetime import datetime
from pathlib import Path

from cronsim import CronSim, CronSimError
from filelock import Timeout
from pydantic import ValidationError

from polyseek.chem.errors import PolyseekError
from polyseek.flows import addresses, passwords, services
from polyseek.flows.heartbeat import Schedule, schedule_file
from polyseek.flows.services import Service
from polyseek.flows.session import announcement, known_password, running_server
from polyseek.registry.tracking.location import Location
from polyseek.schema import progress
from polyseek.schema.files import write_text
from polyseek.schema.requests import UpRequest
from polyseek.schema.runs import now
from polyseek.schema.store import Store

# The UI opens in its GenAI view, which has no runs, unless the address says otherwise.
_RUNS_PAGE = "/#/experiments/{}/runs?workflowType=machine_learning"
_CRON_WORDS = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
    "@annually": "0 0 1 1 *",
}


def up(store: Store, request: UpRequest, on_ready: Callable[[dict[str, str]], None]) -> None:
    """Block until interrupted, then stop everything. A server named in the environment is used, not started."""
    request = request.model_copy(update={"cron": request.cron and _five_fields(request.cron)})
    inbox = (Path(request.inbox).expanduser() if request.inbox else store.root / "inbox").resolve()
    inbox.mkdir(parents=True, exist_ok=True)
    location, wanted, host = Location(store), request.services, request.host
    own_prefect = "prefect" in wanted and not os.environ.get("PREFECT_API_URL")
    servers: list[Service] = []
    shown = {} if location.is_local else {"mlflow": location.uri}
    if own_prefect:
        servers.append(
            services.prefect_server(store, host, addresses.free_port(host, request.prefect_port, "`prefect_port=`"))
        )
    if "mlflow" in wanted and location.is_local:
        port = addresses.free_port(host, request.mlflow_port, "`mlflow_port=`")
        servers.append(services.mlflow_server(store, host, port))
        shown["mlflow"] = addresses.address(host, port)
        shown["experiment"] = shown["mlflow"] + _RUNS_PAGE.format(_experiment_id(store))
    if "app" in wanted:
        servers.append(_app(store, request, shown))
    shown |= passwords.to_be_shown(server.password for server in servers)
    api = servers[0].environment["PREFECT_API_URL"] if own_prefect else running_server(store)
    if "flows" in wanted and not own_prefect and not (api and services.answers(f"{api.rstrip('/')}/health")):
        raise PolyseekError(f"The deployments need a Prefect server, and {api or 'PREFECT_API_URL'} gives none.")

    with ExitStack() as stack:
        if api and own_prefect:
            stack.enter_context(_only_one(store, announcement(store).name))
            announcement(store).unlink(missing_ok=True)
            stack.enter_context(passwords.prefect_login_left(store, host, api, servers[0].password))
        with progress.stage("Starting the servers"), store.lock("prefect" if own_prefect else "mlflow"):
            running = [stack.enter_context(services.started(store, server)) for server in servers]
            for server in running:
                server.wait_until_ready()
        if api:
            shown["prefect"] = api.rstrip("/").removesuffix("/api")
        if api and own_prefect:
            write_text(announcement(store), api)
        if api and "flows" in wanted:
            stack.enter_context(_only_one(store, "serving"))
            with progress.stage("Serving the deployments"):
                running.append(stack.enter_context(services.started(store, _deployments(store, request, inbox, api))))
                running[-1].wait_until_ready()
            shown["inbox"] = str(inbox)
            own = {"Prefect": api} | ({"MLflow": shown["mlflow"]} if "mlflow" in wanted and location.is_local else {})
            plan = Schedule(since=now(), interval=request.interval, cron=request.cron, inbox=str(inbox), servers=own)
            stack.enter_context(_announced(store, plan))
        on_ready({**shown, "database": str(store.snapshot)})
        while True:
            for service in running:
                service.check()
            time.sleep(0.5)


def _app(store: Store, request: UpRequest, shown: dict[str, str]) -> Service:
    """Describe the app's server, and add its address to those `shown`."""
    with addresses.listen_for_app(request.host, request.app_port, "`app_port=`") as probe:
        port = probe.getsockname()[1]
    shown["app"] = addresses.address(request.host, port)
    environment = {addresses.MLFLOW_UI: shown["mlflow"]} if "experiment" in shown else {}
    return services.app_server(store, request.host, port, environment)


def _deployments(store: Store, request: UpRequest, inbox: Path, api: str) -> Service:
    ready = store.private / "serving"
    ready.unlink(missing_ok=True)
    schedule = {"interval": None if request.cron else request.interval, "cron": request.cron}
    arguments = json.dumps({"workspace": str(store.root), "inbox": str(inbox), "ready": str(ready), **schedule})
    environment = {**services.prefect_environment(store), "PREFECT_API_URL": api}
    if password := known_password(store, api):
        environment[passwords.PREFECT_CLIENT_PASSWORD] = password
    return Service("flows", ["polyseek.flows.serve", arguments], environment, ready)


@contextmanager
def _announced(store: Store, schedule: Schedule) -> Iterator[None]:
    """Only a stop on purpose takes the schedule back, so that `status` can tell it from a death."""
    write_text(schedule_file(store), schedule.model_dump_json())
    try:
        yield
    except KeyboardInterrupt:
        schedule_file(store).unlink(missing_ok=True)
        raise


def _only_one(store: Store, name: str) -> AbstractContextManager[object]:
    try:
        return store.lock(name).acquire(timeout=1)
    except Timeout:
        raise PolyseekError(f"`polyseek up` is already running for {store.root}.") from None


def _experiment_id(store: Store) -> str:
    """This also creates the registry. Left to the server, that could collide with a training that does the same."""
    from polyseek.registry.tracking.client import open_registry

    with open_registry(store) as registry:
        return registry.experiment_id()


def _five_fields(given: str) -> str:
    """Libraries disagree on which of six fields is the seconds, so only five are taken."""
    from prefect.client.schemas.schedules import CronSchedule

    cron = _CRON_WORDS.get(given.strip().lower(), " ".join(given.split()))
    try:
        if len(cron.split()) != 5:
            raise ValueError("it needs five fields: minute, hour, day, month and weekday")
        CronSim(cron, datetime.now())
        CronSchedule(cron=cron)
    except (CronSimError, ValueError) as error:
        cause = "Prefect does not accept it" if isinstance(error, ValidationError) else error
        raise PolyseekError(f"`cron='{given}'` is not a cron schedule: {cause}. An example is '0 2 * * *'.") from None
    return cron
