"""Exact inverse design of polymer repeat units. Start with `polyseek.Workspace`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

# In a checkout, `chem` and the other layers lie beside this folder. Git on Windows makes no links to them.
if not Path(__file__).with_name("chem").is_dir():
    __path__.append(str(Path(__file__).parents[1]))

from polyseek.chem.errors import PolyseekError

if TYPE_CHECKING:
    from polyseek.workspace import Workspace

__all__ = ["PolyseekError", "Workspace"]

# MLflow and Prefect read these when they are first imported.
for _name, _value in {
    "DO_NOT_TRACK": "true",
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}.items():
    os.environ.setdefault(_name, _value)

# A proxy cannot reach the servers on this machine.
if any(name.lower() in ("http_proxy", "all_proxy") for name in os.environ):
    _direct = (os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or "").split(",")
    if _direct != ["*"]:
        _direct = list(dict.fromkeys(filter(None, [*_direct, "127.0.0.1", "localhost", "::1"])))
        os.environ.update(dict.fromkeys(("no_proxy", "NO_PROXY"), ",".join(_direct)))


def __getattr__(name: str) -> object:
    """Import `Workspace` on first use, so that `polyseek --help` loads no heavy library."""
    if name == "Workspace":
        from polyseek.workspace import Workspace

        return Workspace
    raise AttributeError(f"module 'polyseek' has no attribute '{name}'")
