"""Train several properties in turn, where one that cannot be learnt must not stop the others."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress

from filelock import Timeout

from polyseek.chem.errors import PolyseekError
from polyseek.schema import progress
from polyseek.schema.records import ModelSummary
from polyseek.schema.requests import TrainRequest
from polyseek.schema.store import StorageError, Store

Trainer = Callable[[Store, TrainRequest], ModelSummary]
_SECONDS_BETWEEN_CHECKPOINTS = 0.2


def train(store: Store, request: TrainRequest) -> ModelSummary:
    """MLflow and scikit-learn are loaded only once there is something to train."""
    from polyseek.registry import jobs

    return jobs.train(store, request)


def train_each(
    store: Store, requests: Iterable[TrainRequest], trainer: Trainer = train
) -> Iterator[tuple[str, ModelSummary | PolyseekError]]:
    """Each property with its new version, or with the reason why it has none. A fault of the disk ends it all.

    Callers take turns. So requests that are chosen as they are asked for leave out what another has just trained.
    """
    with turn_at(store, "training", "Waiting for a training that is under way"):
        for request in requests:
            try:
                yield request.property, trainer(store, request)
            except StorageError:
                raise
            except PolyseekError as error:
                yield request.property, error


@contextmanager
def turn_at(store: Store, work: str, while_waiting: str) -> Iterator[None]:
    """Let one process at a time do some work. The wait is a stage, and can be cancelled."""
    lock = store.lock(work)
    with suppress(Timeout):
        lock.acquire(timeout=0)
    if not lock.is_locked:
        with progress.stage(while_waiting) as advance:
            while not lock.is_locked:
                with suppress(Timeout):
                    lock.acquire(timeout=_SECONDS_BETWEEN_CHECKPOINTS)
                advance(0)
    try:
        yield
    finally:
        lock.release()
