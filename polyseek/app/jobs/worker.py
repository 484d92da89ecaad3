"""A process that does the app's jobs, one after another, and keeps the models loaded in between.

It gets tasks and sends messages over one connection, and ends when that closes. A signal cancels its task.
"""

import os
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from pathlib import Path

from polyseek.app.jobs.job import CANCEL_SIGNAL, Fault, Outcome, Task
from polyseek.chem.errors import PolyseekError, PolyseekWarning, message_of
from polyseek.schema import progress
from polyseek.workspace.views import AppWorkspace
from polyseek.workspace.views.warm_up import warm_up

_SECONDS_BEFORE_WARMING_UP = 0.3  # The page of the last job is being drawn.


class _Reporter(progress.Monitor):
    """Sends a job's stages to the server."""

    def __init__(self, connection: Connection, job_id: str) -> None:
        super().__init__(job_id)
        self._connection = connection
        self._sending = threading.RLock()
        self._stages = 0

    def send(self, *message: object) -> None:
        """If the server has gone, nobody waits for the job."""
        try:
            with self._sending:
                self._connection.send(message)
        except OSError:
            self.cancel()

    @contextmanager
    def show(self, label: str, total: int | None) -> Iterator[progress.Advance]:
        with self._sending:
            number, self._stages = self._stages, self._stages + 1
            self.send("stage", label, total and int(total))
        yield lambda steps: self.send("steps", number, int(steps))
        self.send("over", number)


def main(connection: Connection, workspace: AppWorkspace) -> None:
    """Work until the server closes the connection."""
    while True:
        if not connection.poll(_SECONDS_BEFORE_WARMING_UP):
            warm_up(workspace.path, is_needed=connection.poll)
        try:
            job_id, task = connection.recv()
        except (EOFError, OSError):
            return
        _do(task, workspace, _Reporter(connection, job_id))


def _do(task: Task, workspace: AppWorkspace, reporter: _Reporter) -> None:
    signal.signal(CANCEL_SIGNAL, lambda number, frame: reporter.cancel())
    reporter.send("started")
    outcome, fault = None, None
    try:
        outcome = _with_notes(task, workspace, reporter)
    except BaseException as error:
        fault = None if progress.is_interrupt(error) else _fault_of(error)
    reporter.send("ended", outcome, fault)


def _with_notes(task: Task, workspace: AppWorkspace, reporter: _Reporter) -> Outcome:
    """A guess about the input, which the terminal prints as a note, is one here too."""
    with warnings.catch_warnings(record=True) as caught, progress.watched_by(reporter):
        warnings.simplefilter("always", PolyseekWarning)
        outcome = task(workspace)
    guesses = [str(warning.message) for warning in caught if warning.category is PolyseekWarning]
    return outcome._replace(notes=tuple(dict.fromkeys([*outcome.notes, *guesses])))


def _fault_of(error: BaseException) -> Fault:
    if isinstance(error, PolyseekError):
        return Fault.of(error)
    if (message := message_of(error)) is not None:
        return Fault(message)
    if os.environ.get("POLYSEEK_DEBUG"):
        traceback.print_exception(error)
    return Fault(f"This is a bug in polyseek. {type(error).__name__}: {error}")


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        main(Connection(int(sys.argv[1])), AppWorkspace(Path(sys.argv[2]), may_load_mlflow=True))
