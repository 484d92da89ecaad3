"""Work through a long list in batches, with a function that carries something large, such as a model."""

import hashlib
import pickle
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Generic, TypeVar

from polyseek.etl.workers.garbage import seldom_collected
from polyseek.etl.workers.parallel import Mapper, in_this_process, on_all_cores
from polyseek.schema import progress

T = TypeVar("T")
R = TypeVar("R")

# A batch takes about a second, beside which sending the function again costs little.
_BATCH = 500
# Starting workers and loading the function there takes as long as this many polymers do.
_WORTH_WORKERS = 1000

# Each thread of a Dask worker has its own, because a model remembers the polymers that it was last asked about.
_of_this_thread = threading.local()


def stream(
    label: str, function: Callable[[Sequence[T]], list[R]], items: Sequence[T], mapper: Mapper | None = None
) -> Iterator[R]:
    """Yield one result for each item, in order, as a stage called `label`. Without a `mapper`, use this machine."""
    batches = [items[start : start + _BATCH] for start in range(0, len(items), _BATCH)]
    if mapper or len(items) > _WORTH_WORKERS:
        finished = (mapper or on_all_cores)(_Packed(function), batches)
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


class _Packed(Generic[T, R]):
    """A function that travels as bytes. A worker unpacks it once, and keeps what it works out from batch to batch."""

    def __init__(self, function: Callable[[T], R]) -> None:
        self._data = pickle.dumps(function)
        self._digest = hashlib.sha256(self._data).hexdigest()

    def __call__(self, item: T) -> R:
        with seldom_collected(), progress.hidden():
            if getattr(_of_this_thread, "digest", None) != self._digest:
                _of_this_thread.function = pickle.loads(self._data)
                _of_this_thread.digest = self._digest
            result: R = _of_this_thread.function(item)
            return result
