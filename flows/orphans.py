"""Close the flow runs whose process was killed. Prefect would show them as running for ever."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from uuid import UUID

from filelock import FileLock
from prefect import get_client, get_run_logger, runtime
from prefect.client.schemas.filters import FlowRunFilter
from prefect.exceptions import ObjectNotFound
from prefect.states import Crashed

from polyseek.etl.workers.inside import end_with_parent
from polyseek.registry.opening import open_store
from polyseek.schema import progress
from polyseek.schema.runs import forget_marker, is_held
from polyseek.schema.store import Store

_KILLED = "Its process was killed."


class _FlowMonitor(progress.Monitor):
    """Puts a job's stages in the flow run's log. Prefect cancels a run with a signal."""

    def show(self, label: str, total: int | None) -> AbstractContextManager[progress.Advance]:
        get_run_logger().info("%s...", label)
        return super().show(label, total)


@contextmanager
def flow_store(workspace: Path) -> Iterator[Store]:
    """Open a workspace in a flow. A lock, which the system frees if the process dies, shows that the run lives."""
    if runtime.deployment.id:  # Prefect has then started this process for the run.
        end_with_parent()
    store = open_store(workspace)
    marker = _folder(store) / f"{runtime.flow_run.id}.alive"
    marker.parent.mkdir(exist_ok=True)
    watching = nullcontext() if progress.is_watched() else progress.watched_by(_FlowMonitor())
    with FileLock(marker.with_suffix(".lock")), watching:
        marker.touch()
        try:
            yield store
        except Exception:
            forget_marker(marker)
            raise
        # A signal leaves the marker, because the server may be stopping too and never hear how the run ended.
        forget_marker(marker)


def close_orphans(store: Store) -> None:
    """Mark as crashed each run that left its marker behind."""
    for marker in _folder(store).glob("*.alive"):
        if not is_held(marker.with_suffix(".lock")):
            with get_client(sync_client=True) as client, suppress(ObjectNotFound, ValueError):
                run = client.read_flow_run(UUID(marker.stem))
                if run.state and not run.state.is_final() and marker.exists():
                    client.set_flow_run_state(run.id, Crashed(message=_KILLED), force=True)
            forget_marker(marker)


def close_runs_of(deployment: UUID) -> None:
    """Call this before serving a deployment. Its runs that seem under way died with the process that served it last."""
    under_way = {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}
    wanted = FlowRunFilter.model_validate({"state": under_way, "deployment_id": {"any_": [deployment]}})
    with get_client(sync_client=True) as client:
        for run in client.read_flow_runs(flow_run_filter=wanted):
            client.set_flow_run_state(run.id, Crashed(message=_KILLED), force=True)


def _folder(store: Store) -> Path:
    return store.private / "flow-runs"
