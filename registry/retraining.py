"""Train several properties in turn, where one that cannot be learnt must not stop the others."""

from collections.abc import Callable, Iterable, Iterator

from polyseek.chem.errors import PolyseekError
from polyseek.schema.records import ModelSummary
from polyseek.schema.requests import TrainRequest
from polyseek.schema.store import StorageError, Store

Trainer = Callable[[Store, TrainRequest], ModelSummary]


def train(store: Store, request: TrainRequest) -> ModelSummary:
    """MLflow and scikit-learn are loaded only once there is something to train."""
    from polyseek.registry import jobs

    return jobs.train(store, request)


def train_each(
    store: Store, requests: Iterable[TrainRequest], trainer: Trainer = train
) -> Iterator[tuple[str, ModelSummary | PolyseekError]]:
    """Each property with its new version, or with the reason why it has none. A fault of the disk ends it all."""
    for request in requests:
        try:
            yield request.property, trainer(store, request)
        except StorageError:
            raise
        except PolyseekError as error:
            yield request.property, error
