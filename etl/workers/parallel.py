"""Run independent pieces of work on all cores."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from itertools import islice
from multiprocessing import resource_tracker
from typing import Any, TypeVar

from polyseek.chem.errors import WorkerDied
from polyseek.etl.workers.garbage import seldom_collected
from polyseek.schema import progress

T = TypeVar("T")
R = TypeVar("R")
BATCH = 500

# Applies a function to each item and yields (index, result) as they finish. A Dask cluster can stand in.
# If an item's work raises or its worker dies, the exception is its result, and the other items go on.
Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[tuple[int, Any]]]


def in_this_process(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    """A `Mapper` for work that is too small to repay starting a worker."""
    for index, item in enumerate(items):
        try:
            result = function(item)
        except Exception as error:
            result = error
        yield index, result


def on_all_cores(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    """A `Mapper` over worker processes. loky's workers need no `__main__` guard in the caller's script."""
    import loky

    _start_resource_tracker()
    waiting = enumerate(items)
    workers = [_Worker() for _ in range(min(loky.cpu_count(), len(items)))]
    running: dict[Future[Any], tuple[int, _Worker]] = {}

    def give_next_item(worker: _Worker) -> None:
        for index, item in islice(waiting, 1):
            running[worker.submit(function, item)] = index, worker

    try:
        for worker in workers:
            give_next_item(worker)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                index, worker = running.pop(future)
                give_next_item(worker)
                yield index, _outcome(future)
    finally:
        for worker in workers:
            worker.stop()


def map_batches(
    label: str, function: Callable[[Sequence[T]], list[R]], items: Sequence[T], mapper: Mapper | None = None
) -> list[R]:
    """Apply a function to batches of items, as a stage called `label`. Return one result for each item, in order.

    Without a `mapper`, this machine does the work.
    """
    if not items:
        return []
    batches = [items[start : start + BATCH] for start in range(0, len(items), BATCH)]
    mapper = mapper or (on_all_cores if len(batches) > 1 else in_this_process)
    done = {}
    with progress.stage(label, len(items)) as advance:
        for index, results in mapper(function, batches):
            if isinstance(results, Exception):
                raise results
            done[index] = results
            advance(len(results))
    return [result for index in range(len(batches)) for result in done[index]]


class _Worker:
    """One process with one item at a time. A death fails all the work in a pool, so each has a pool of its own."""

    def __init__(self) -> None:
        self._start()

    def submit(self, function: Callable[[Any], Any], item: object) -> Future[Any]:
        """Start on an item, in a new process if the last one has died."""
        future: Future[Any]
        try:
            future = self._pool.submit(_apply, function, item)
        except BrokenExecutor:
            self.stop()
            self._start()
            future = self._pool.submit(_apply, function, item)
        return future

    def stop(self) -> None:
        self._pool.shutdown(kill_workers=True)

    def _start(self) -> None:
        import loky

        # Without the variable, loky has a crashing worker print a traceback.
        quiet = {"PYTHONFAULTHANDLER": "1" if os.environ.get("POLYSEEK_DEBUG") else ""}
        one_core = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1")
        self._pool = loky.ProcessPoolExecutor(
            1, initializer=follow_parent, initargs=(os.getpid(),), env=quiet | one_core
        )


def _start_resource_tracker() -> None:
    """loky would start it, and Python 3.11 would then unblock Ctrl-C, which the command keeps from RDKit."""
    blocked = signal.pthread_sigmask(signal.SIG_BLOCK, ())
    resource_tracker.ensure_running()
    signal.pthread_sigmask(signal.SIG_SETMASK, blocked)


def _apply(function: Callable[[T], R], item: T) -> R:
    with seldom_collected():
        return function(item)


def _outcome(future: Future[Any]) -> object:
    error = future.exception()
    if error is None:
        return future.result()
    return WorkerDied() if isinstance(error, BrokenExecutor) or not isinstance(error, Exception) else error


def follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})  # RDKit would take it, even if it is ignored.
    threading.Thread(target=watch, daemon=True).start()
