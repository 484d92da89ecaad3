"""Linux's faster way to start a worker, for work that needs much of what this process holds, such as a design's plan.

A fork shares that at once, where a new process needs two seconds. With two cores, 100 designs take 9 s and not 13 s.
Forking is safe only without other threads. Elsewhere the work is done here, with the same result.
"""

import multiprocessing
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from polyseek.etl.workers import inside
from polyseek.etl.workers.processes import ONE_CORE, Worker

T = TypeVar("T")

_MOST_FORKS = 8  # Each comes to hold its own copy of the models and the tables.


def cores_to_fork() -> int:
    """How many processes can usefully work at once, this one included. A worker's listener holds no lock."""
    if sys.platform != "linux":
        return 1
    threads = [thread for thread in threading.enumerate() if thread.name != inside.LISTENER]
    if len(threads) > 1 or "ONLY_ONE_CORE" in os.environ or multiprocessing.current_process().daemon:
        return 1
    return min(len(os.sched_getaffinity(0)), _MOST_FORKS)


def can_fork() -> bool:
    return cores_to_fork() > 1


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
    # Threads of BLAS would fight the other process for its core.
    with threadpool_limits(1, user_api="blas"), _Fork(work) as fork:
        yield fork.result


class _Fork(Worker):
    def __init__(self, work: inside.Work) -> None:
        super().__init__()
        # Python warns of the idle threads of BLAS and DuckDB. The first restarts its own, and the child uses no SQL.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            self._launch(multiprocessing.get_context("fork"), work)

    def _serve(self, *arguments: Any) -> None:
        self._connection.close()  # With this copy open, the child would never see the pipe close.
        os.environ.update(ONE_CORE)
        inside.serve(*arguments)
