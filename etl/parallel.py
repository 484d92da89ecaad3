"""Run independent pieces of work on all cores."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import as_completed
from typing import Any

# Applies a function to each item and yields (index, result) as they finish. A Dask cluster can stand in.
Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[tuple[int, Any]]]


def on_all_cores(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    """A `Mapper` over worker processes. loky's workers need no `__main__` guard in the caller's script."""
    if len(items) < 2:
        yield from enumerate(map(function, items))
        return
    import loky

    pool = loky.ProcessPoolExecutor(min(loky.cpu_count(), len(items)), initializer=_follow, initargs=(os.getpid(),))
    try:
        places = {pool.submit(function, item): index for index, item in enumerate(items)}
        for future in as_completed(places):
            yield places.pop(future), future.result()
    finally:
        pool.shutdown(kill_workers=True)


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
