"""The one way in which polyseek uses other processes, on every system.

Each is tied to this one by a pipe, and ends when that closes. The system closes it even if this process is killed.
"""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any, Self

from polyseek.chem.errors import WorkerDied
from polyseek.etl.workers import inside
from polyseek.etl.workers.inside import Work, kill_with_descendants
from polyseek.schema import progress

# The environment of a worker that leaves the other cores to its like.
ONE_CORE = dict.fromkeys(("ONLY_ONE_CORE", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1")
_SECONDS_BETWEEN_CHECKPOINTS = 0.1


class Worker:
    """A Python process that does one piece of work at a time.

    `stages` and `has_begun` tell of the present work, as far as `has_ended` has heard of it.
    """

    def __init__(self, environment: Mapping[str, str] | None = None) -> None:
        self._environment = {"PYTHONSAFEPATH": "1", **(environment or {})}
        self._process: Any = None
        self._ticket = 0
        self._outcome: inside.Outcome | None = None
        self.stages: list[progress.Stage] = []
        self.has_begun = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()

    def start(self) -> None:
        """Start the process, unless it runs. loky's need no `__main__` guard in the user's script."""
        from loky.backend import get_context

        if not (self._process and self._process.is_alive()):
            self._launch(get_context("loky"), env=self._environment)

    def begin(self, work: Work, job_id: str | None = None) -> None:
        """Earlier work is cancelled and forgotten. Work with a `job_id` reports its stages, and can be cancelled."""
        import cloudpickle

        self.start()
        self._ticket, self._outcome, self.stages, self.has_begun = self._ticket + 1, None, [], False
        self._send((self._ticket, job_id, cloudpickle.dumps(work)))

    def cancel(self) -> None:
        """Ask the work to stop at its next checkpoint."""
        self._send(inside.CANCEL)

    def has_ended(self, seconds: float) -> bool:
        """Wait so long for news, and say whether the work has a result, has failed, or has died with its process."""
        while self._outcome is None and first_with_news([self], seconds):
            seconds = 0
            message = None
            with suppress(EOFError, OSError):
                message = self._connection.poll() and self._connection.recv()
            if not message:
                self.stop()
                self._outcome = None, WorkerDied()
            elif message[0] == self._ticket:
                _, self.stages, self._outcome = message
                self.has_begun = True
        return self._outcome is not None

    def result(self) -> Any:
        """Wait for what the work returns, or raise its error."""
        while not self.has_ended(_SECONDS_BETWEEN_CHECKPOINTS):
            progress.checkpoint()
        assert self._outcome
        result, error = self._outcome
        if error:
            raise error
        return result

    def stop(self, seconds: float = 0) -> None:
        """End the process and all that it has started. A server is first given so many seconds to finish by itself."""
        process, self._process = self._process, None
        if not process:
            return
        try:
            if seconds:
                self._send(inside.FINISH)
                wait([process.sentinel], seconds)
        finally:
            if process.is_alive():
                kill_with_descendants(process.pid)
            process.join()
            self._connection.close()

    def _launch(self, context: Any, *inherited: object, **options: object) -> None:
        self.stop()
        self._connection, far_end = multiprocessing.Pipe()
        # A daemon does not keep Python from ending.
        process = context.Process(target=self._serve, args=(far_end, *inherited), daemon=True, **options)
        with far_end:
            _keeping_blocked_signals(process.start)
        self._process = process

    _serve: Callable[..., None] = staticmethod(inside.serve)

    def _send(self, message: object) -> None:
        with suppress(OSError):  # `has_ended` will tell of the death.
            self._connection.send(message)


def first_with_news(workers: Sequence[Worker], seconds: float = _SECONDS_BETWEEN_CHECKPOINTS) -> list[Worker]:
    """Those that have sent something or have died, as soon as there is one."""
    if stopped := [worker for worker in workers if not worker._process]:
        return stopped
    ends = {end: worker for worker in workers for end in (worker._connection, worker._process.sentinel)}
    return list(dict.fromkeys(ends[end] for end in wait(list(ends), seconds)))


def _keeping_blocked_signals(start: Callable[[], None]) -> None:
    """With its first process, Python 3.11 unblocks Ctrl-C, which the command keeps from RDKit."""
    if sys.platform == "win32":
        start()
    else:
        blocked = signal.pthread_sigmask(signal.SIG_BLOCK, ())
        start()
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked)


class Program:
    """A program in another language that answers lines of UTF-8. It must end when its input closes."""

    def __init__(self, command: Sequence[str], environment: Mapping[str, str]) -> None:
        self._owner = os.getpid()
        self.process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=environment,
            encoding="utf-8",
            errors="replace",
            # Either keeps Ctrl-C for Python.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

    @property
    def is_alive(self) -> bool:
        """A forked process must leave its parent's programs alone."""
        return self._owner == os.getpid() and self.process.poll() is None

    def ask(self, question: str, is_the_last: Callable[[str], bool], seconds: float) -> list[str] | None:
        """The lines of its answer. Without one it is stopped, or a late answer would be taken for the next."""
        assert self.process.stdin and self.process.stdout
        lines: list[str] = []
        patience = threading.Timer(seconds, self.process.kill)
        patience.start()
        try:
            with suppress(OSError):
                print(question, file=self.process.stdin, flush=True)
                for line in self.process.stdout:
                    lines.append(line.removesuffix("\n"))
                    if is_the_last(lines[-1]):
                        return lines
            return None
        finally:
            patience.cancel()
            patience.join()
            if not (lines and is_the_last(lines[-1])):
                self.stop()

    def stop(self) -> None:
        if self._owner == os.getpid():
            with suppress(OSError), self.process:  # Leaving this closes its pipes, and waits for its end.
                self.process.kill()
