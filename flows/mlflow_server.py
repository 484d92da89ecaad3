"""Serve MLflow behind the guard. `services.mlflow_server` runs this module as a process of its own.

MLflow's own checks stay on, but they trust a page on any port of this machine, and look at origins only on some paths.
Its own login needs a further package and a database of users, so the guard asks for the password.
"""

import os
import sys
import uuid

import uvicorn

from polyseek.flows import addresses
from polyseek.flows.guard import Guard

_HOSTS, _ORIGINS = "MLFLOW_SERVER_ALLOWED_HOSTS", "MLFLOW_SERVER_CORS_ALLOWED_ORIGINS"
_SERVED_ARTIFACTS = "mlflow-artifacts:/"


def main(host: str, port: int, registry: str, artifacts: str) -> None:
    """Serve the registry with this URI, and its folder of artifacts, until stopped."""
    names = addresses.host_names(host)
    users_names, users_origins = addresses.listed_in(_HOSTS), addresses.listed_in(_ORIGINS)
    os.environ.update(_worker_settings(registry, artifacts))
    os.environ[_HOSTS] = ",".join([*_as_hosts(names), *users_names])
    os.environ[_ORIGINS] = ",".join([*_as_origins(names), *users_origins])

    # MLflow reads its settings when these are imported.
    from mlflow.server.fastapi_app import app
    from mlflow.server.handlers import initialize_backend_stores

    initialize_backend_stores(registry, registry, _SERVED_ARTIFACTS)
    password = os.environ.get(addresses.APP_PASSWORD)
    guarded = Guard(app, "MLflow", [*names, *users_names], password, users_origins)
    uvicorn.run(guarded, host=host, port=port, lifespan="on")


def _worker_settings(registry: str, artifacts: str) -> dict[str, str]:
    """Return the variables that `mlflow server` gives its worker. Going without a job runner saves time and memory."""
    return {
        "_MLFLOW_SERVER_FILE_STORE": registry,
        "_MLFLOW_SERVER_REGISTRY_STORE": registry,
        "_MLFLOW_SERVER_ARTIFACT_ROOT": _SERVED_ARTIFACTS,
        "_MLFLOW_SERVER_ARTIFACT_DESTINATION": artifacts,
        "_MLFLOW_SERVER_SERVE_ARTIFACTS": "true",
        "_MLFLOW_SGI_NAME": "uvicorn",
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
        # By these two MLflow knows that it is a server, which must not run the code of a stored scorer.
        "_MLFLOW_SERVER_BOOT_ID": uuid.uuid4().hex,
        "_MLFLOW_IN_JOB_EXECUTOR": "false",
    }


def _as_hosts(names: list[str]) -> list[str]:
    """Write names as MLflow's patterns for a `Host` header, with any port or none."""
    patterns = []
    for name in names:
        if name.count(":") > 1:  # An IPv6 address. In a pattern, its opening bracket must be escaped.
            patterns += [f"[{name}]", f"[[]{name}]:*"]
        else:
            patterns += [name, f"{name}:*"]
    return patterns


def _as_origins(names: list[str]) -> list[str]:
    """Write names as MLflow's patterns for an `Origin` header. Unless told, it refuses even its own pages."""
    patterns = []
    for host in _as_hosts(names):
        patterns += [f"http://{host}", f"https://{host}"]
    return patterns


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), sys.argv[3], sys.argv[4])
