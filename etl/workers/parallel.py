"""Run independent pieces of work on all cores."""

import pickle
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from polyseek.etl.workers.processes import ONE_CORE, Worker, first_with_news
from polyseek.schema import progress

T = TypeVar("T")
R = TypeVar("R")
BATCH = 500  # polymers. They take about a second, which is also what starting the workers takes.

# Applies a function to each item and yields (index, result) as they finish. A Dask cluster can stand in.
# If an item's work raises or its worker dies, the exception is its result, and the other items go on.
Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[tuple[int, Any]]]

# Each thread of a Dask worker has its own, because a model remembers the polymers that it was last asked about.
_of_this_thread = threading.local()


def in_this_process(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    """A `Mapper` for work that is too small to repay starting a worker."""
    for index, item in enumerate(items):
        try:
            result = function(item)
        except Exception as error:
            result = error
        yield index, result


def on_all_cores(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    """A `Mapper` over worker processes. Each has one item at a time, so that a death fails no other."""
    from loky import cpu_count  # It knows a container's limits.

    waiting = enumerate(items)
    running: dict[Worker, int] = {}

    def give_next_item(worker: Worker) -> None:
        for index, item in islice(waiting, 1):
            worker.begin(partial(function, item))
            running[worker] = index

    with ExitStack() as ending:
        workers = [ending.enter_context(Worker(ONE_CORE)) for _ in range(min(cpu_count(), len(items)))]
        for step in (Worker.start, give_next_item):
            for worker in workers:
                step(worker)
        while running:
            progress.checkpoint()
            for worker in [worker for worker in first_with_news(list(running)) if worker.has_ended(0)]:
                try:
                    result = worker.result()
                except Exception as error:
                    result = error
                index = running.pop(worker)
                give_next_item(worker)
                yield index, result


def stream(
    label: str,
    function: Callable[[Sequence[T]], list[R]],
    items: Sequence[T],
    mapper: Mapper | None = None,
    batches_alone: int = 1,
) -> Iterator[R]:
    """Yield one result for each item, in order, as a stage called `label`. Without a `mapper`, use this machine.

    Up to `batches_alone` are done in this process. A function that carries a model should allow for loading that.
    """
    if not items:
        return
    batches = [items[start : start + BATCH] for start in range(0, len(items), BATCH)]
    if mapper or len(batches) > batches_alone:
        finished = (mapper or on_all_cores)(partial(_unpack_and_apply, pickle.dumps(function)), batches)
    else:
        finished = in_this_process(function, batches)
    early: dict[int, list[R]] = {}
    turn = 0
    with progress.stage(label, len(items)) as advance:
        for index, results in finished:
            if isinstance(results, Exception):
                raise results
            early[index] = results
            advance(len(results))
            while turn in early:
                yield from early.pop(turn)
                turn += 1


def _unpack_and_apply(packed: bytes, batch: Sequence[Any]) -> Any:
    """A worker unpacks a function once, and so keeps what it works out from batch to batch."""
    with progress.hidden():
        if getattr(_of_this_thread, "packed", None) != packed:
            _of_this_thread.function, _of_this_thread.packed = pickle.loads(packed), packed
        return _of_this_thread.function(batch)
