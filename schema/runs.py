"""The record of each job, from its start to however it ends."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import BaseModel

from polyseek.chem.errors import PolyseekError
from polyseek.schema.files import discard
from polyseek.schema.progress import is_interrupt
from polyseek.schema.store import Connection, Store, first_line, insert


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


@dataclass(frozen=True)
class Run:
    id: str

    def finish(self, connection: Connection, status: str = "done", message: str | None = None) -> None:
        """Call this in the write that stores the results, so that the two cannot disagree."""
        connection.execute(
            "UPDATE runs SET status = ?, message = ?, finished_at = ? WHERE run_id = ? AND status = 'running'",
            [status, message, now(), self.id],
        )


@contextmanager
def recorded(store: Store, kind: str, request: BaseModel) -> Iterator[Run]:
    """Record a run. Its lock file stays held while it lives, which is how a killed run is told from a slow one."""
    run = Run(uuid.uuid4().hex[:12])
    marker = _folder(store) / run.id
    try:
        with store.lock("runs"):
            marker.parent.mkdir(exist_ok=True)
            marker.touch()
            alive = FileLock(f"{marker}.lock", thread_local=False)
            alive.acquire()
    except OSError as error:
        raise store.could_not_be_written(error) from None
    try:
        with store.write() as connection:
            row = {"run_id": run.id, "kind": kind, "status": "running", "started_at": now()}
            insert(connection, "runs", [{**row, "request": request.model_dump(mode="json")}])
        yield run
        discard(marker)
    except BaseException as error:
        failed = isinstance(error, Exception) and not is_interrupt(error)
        ending = ("failed", first_line(error)) if failed else ("interrupted", "Stopped by a signal.")
        with suppress(PolyseekError):
            with store.write() as connection:
                run.finish(connection, *ending)
            discard(marker)
        raise
    finally:
        alive.release()
        discard(Path(alive.lock_file))  # Windows deletes no file that is held.


def mark_interrupted(store: Store) -> None:
    """Close the runs whose process has died."""
    if not any(_folder(store).glob("*")):
        return
    with store.lock("runs"):
        dead = [marker for marker in _folder(store).iterdir() if not marker.suffix and not is_held(f"{marker}.lock")]
        if dead:
            with store.write() as connection:
                for marker in dead:
                    Run(marker.name).finish(connection, "interrupted", "Its process ended without a result.")
        for marker in dead:
            forget_marker(marker)


def is_held(lock_file: str | Path) -> bool:
    try:
        with FileLock(lock_file, timeout=0):
            return False
    except Timeout:
        return True


def _folder(store: Store) -> Path:
    return store.private / "running"


def forget_marker(marker: Path) -> None:
    """Remove the file that shows a run to be open, and its lock file."""
    for path in (marker, marker.with_suffix(".lock")):
        discard(path)
