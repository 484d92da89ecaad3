"""Serve the deployments. `polyseek up` runs this module as a process of its own."""

import hashlib
import json
import os
import re
import sys
from datetime import timedelta
from pathlib import Path
from typing import Any, cast
from uuid import UUID

from prefect import get_client, serve
from prefect.deployments.runner import RunnerDeployment
from prefect.types.entrypoint import EntrypointType

from polyseek.chem.errors import PolyseekError
from polyseek.flows.orphans import close_runs_of
from polyseek.flows.retrain import retrain_flow
from polyseek.flows.session import greet
from polyseek.flows.steps import design_flow
from polyseek.schema.store import Store

POLL_SECONDS = 2


def main(workspace: str, inbox: str, interval: float | None, cron: str | None, ready: str) -> None:
    greet(Store(Path(workspace)), os.environ["PREFECT_API_URL"])
    # Each workspace has deployments of its own, so that several can share a server.
    common: dict[str, Any] = {
        "name": deployment_name(Path(workspace)),
        "entrypoint_type": EntrypointType.MODULE_PATH,
    }
    retrain = retrain_flow.to_deployment(
        parameters={"workspace": workspace, "inbox": inbox, "scheduled": True},
        interval=timedelta(seconds=interval) if interval else None,
        cron=cron,
        **common,
    )
    design = design_flow.to_deployment(parameters={"workspace": workspace}, **common)
    deployments = [cast(RunnerDeployment, deployment) for deployment in (retrain, design)]
    with get_client(sync_client=True) as client:
        for deployment in deployments:
            # The first release set a limit, whose slot a killed run may still hold.
            stored = client.read_deployment(cast(UUID, deployment.apply()))
            close_runs_of(stored.id)
            if stored.global_concurrency_limit:
                client.delete_global_concurrency_limit_by_name(stored.global_concurrency_limit.name)
            if deployment is retrain and interval:  # Files that came meanwhile need not wait a whole interval more.
                client.create_flow_run_from_deployment(stored.id)
    Path(ready).touch()
    serve(*deployments, limit=2, query_seconds=POLL_SECONDS, print_starting_message=False)


def deployment_name(workspace: Path) -> str:
    return f"{re.sub(r'[^A-Za-z0-9_-]', '-', workspace.name)}-{hashlib.sha256(bytes(workspace)).hexdigest()[:6]}"


if __name__ == "__main__":
    try:
        main(**json.loads(sys.argv[1]))
    except PolyseekError as error:
        sys.exit(str(error))  # `up` shows the last line of the log.
