"""Give the second core a piece of work that needs much of what this process holds, such as a design's plan.

A fork shares that at once, where a worker of `parallel.py` would take two seconds to start and receive it. Forking is
safe only on Linux, in a process without other threads. Elsewhere the work is done here, with the same result.
"""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from multiprocessing.connection import Connection
from typing import TypeVar

from threadpoolctl import threadpool_limits

from polyseek.chem.errors import WorkerDied
from polyseek.etl.workers.parallel import follow_parent
from polyseek.schema import progress

T = TypeVar("T")

_SECONDS_BETWEEN_CHECKPOINTS = 0.1
_MOST_FORKS = 8  # Each comes to hold its own copy of the models and the tables.


def can_fork() -> bool:
    if sys.platform != "linux" or multiprocessing.current_process().daemon:
        return False
    return threading.active_count() == 1 and len(os.sched_getaffinity(0)) > 1


def cores_to_fork() -> int:
    """How many processes can usefully work at once, this one included."""
    return min(len(os.sched_getaffinity(0)), _MOST_FORKS) if can_fork() else 1


def side_by_side(works: Sequence[Callable[[], T]]) -> list[T]:
    """Do the first piece of work here, and each other on a core of its own."""
    with ExitStack() as forks:
        waits = [forks.enter_context(on_second_core(work)) for work in works[1:]]
        return [works[0](), *(wait() for wait in waits)]


@contextmanager
def on_second_core(work: Callable[[], T]) -> Iterator[Callable[[], T]]:
    """Start the work, and yield a function that waits for its result or raises its error."""
    if not can_fork():
        yield work
        return
    context = multiprocessing.get_context("fork")
    inbox, outbox = context.Pipe(duplex=False)
    child = context.Process(target=_work_and_send, args=(work, outbox, os.getpid()), daemon=True)

    def result() -> T:
        while not inbox.poll(_SECONDS_BETWEEN_CHECKPOINTS):
            progress.checkpoint()
        try:
            answer: T | Exception = inbox.recv()
        except (EOFError, OSError):
            raise WorkerDied from None
        if isinstance(answer, Exception):
            raise answer
        return answer

    with inbox, threadpool_limits(1, user_api="blas"):  # Threads of BLAS would fight the other process for its core.
        # Python warns of the idle threads of BLAS and DuckDB. The first restarts its own, and the child uses no SQL.
        with outbox, warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            child.start()
        try:
            yield result
        finally:
            child.kill()
            child.join()


def _work_and_send(work: Callable[[], object], outbox: Connection, parent: int) -> None:
    follow_parent(parent)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    try:
        with progress.hidden():
            outbox.send(work())
    except Exception as error:
        outbox.send(error)
