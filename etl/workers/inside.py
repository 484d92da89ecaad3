"""What a `Worker` runs: it takes work from its pipe, sends back progress and results, and ends with its parent."""

import ctypes
import multiprocessing
import os
import pickle
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from polyseek.etl.workers.garbage import collect_seldom
from polyseek.schema import progress

Work = Callable[[], Any]
Outcome = tuple[Any, BaseException | None]
CANCEL, FINISH = "cancel", "finish"
LISTENER = "listener to the parent"
_SECONDS_AS_AN_ORPHAN = 3


class _Reporter(progress.Monitor):
    """Sends the stages and the outcome of one piece of work."""

    def __init__(self, connection: Any, ticket: int, job_id: str | None) -> None:
        super().__init__(job_id)
        self._connection, self._ticket, self._is_watching = connection, ticket, job_id is not None
        self._sending = threading.Lock()
        self._stages: list[progress.Stage] = []

    def do(self, work: Work) -> None:
        self._send()
        try:
            with progress.watched_by(self) if self._is_watching else progress.hidden():
                self._send(outcome=(work(), None))
        except (Exception, progress.Cancelled) as error:
            self._send(outcome=(None, error))

    @contextmanager
    def show(self, label: str, total: int | None) -> Iterator[progress.Advance]:
        self._stages.append(stage := progress.Stage(label, total))

        def advance(steps: int) -> None:
            stage.done += steps
            self._send()

        self._send()
        yield advance
        stage.is_over = True
        self._send()

    def tell(self, headline: str, findings: list[str]) -> None:
        self._stages.append(progress.Stage(headline, None, is_over=True, findings=findings))
        self._send()

    def _send(self, outcome: Outcome | None = None) -> None:
        with self._sending, suppress(OSError):  # The parent has gone, which the listener sees too.
            self._connection.send((self._ticket, self._stages, outcome))


def serve(connection: Any, first: Work | None = None) -> None:
    """Work until this process is ended."""
    _leave_ctrl_c_to_the_parent()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    collect_seldom()
    # The work may start processes too, and other libraries do not know loky's way of that.
    multiprocessing.current_process().daemon = False
    multiprocessing.set_start_method(None, force=True)
    waiting: queue.SimpleQueue[tuple[_Reporter, Work]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[connection, waiting.put], name=LISTENER, daemon=True).start()
    reporter, work = (_Reporter(connection, 0, None), first) if first else waiting.get()
    while True:
        reporter.do(work)
        reporter, work = waiting.get()


def kill_with_descendants(pid: int) -> None:
    """A write to the workspace is whole or absent, so killing loses nothing that was stored."""
    import psutil

    with suppress(psutil.Error, OSError):
        ancestor = psutil.Process(pid)
        for process in [*ancestor.children(recursive=True), ancestor]:
            with suppress(psutil.Error, OSError):
                process.kill()


def end_with_parent() -> None:
    """For a process that another library has started, and that has no pipe of ours."""
    import psutil

    def watch(parent: psutil.Process | None) -> None:
        with suppress(psutil.Error, OSError):
            while parent and parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        kill_with_descendants(os.getpid())

    threading.Thread(target=watch, args=[psutil.Process().parent()], daemon=True).start()


def _listen(connection: Any, put: Callable[[tuple[_Reporter, Work]], None]) -> None:
    """Any message cancels the work before it. SIGTERM ends the process at once, unless a server handles it."""
    reporter = None
    with suppress(EOFError, OSError):
        while message := connection.recv():
            if reporter:
                reporter.cancel()
            if message == FINISH:
                signal.raise_signal(signal.SIGTERM)
            elif message != CANCEL:
                ticket, job_id, packed = message
                put((reporter := _Reporter(connection, ticket, job_id), partial(_unpack_and_do, packed)))
    signal.raise_signal(signal.SIGTERM)
    time.sleep(_SECONDS_AS_AN_ORPHAN)
    kill_with_descendants(os.getpid())


def _unpack_and_do(packed: bytes) -> Any:
    return pickle.loads(packed)()


def _leave_ctrl_c_to_the_parent() -> None:
    """To ignore the signal would not do: RDKit takes it all the same, and cuts a search short."""
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, True)
    else:
        os.setsid()
