"""Spread a job's batches over a Dask cluster. Workers get plain values and never see the workspace."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from functools import partial
from typing import TYPE_CHECKING, Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from polyseek.chem.errors import PolyseekError
from polyseek.etl.workers.parallel import Mapper, WorkerDied

if TYPE_CHECKING:
    from prefect_dask.task_runners import DaskTaskRunner

CONNECT_SECONDS = 10


def mapper_for(scheduler: str | None) -> Mapper | None:
    """A mapper over the cluster with this scheduler, if there is one."""
    return partial(_on_dask, scheduler) if scheduler else None


@task(name="batch of work", cache_policy=NO_CACHE, persist_result=False)
def _apply(work: Callable[[], Any]) -> Any:
    return work()


def _on_dask(scheduler: str, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    """Dask gives the work of a lost worker to another, and gives up on an item after several such losses.

    It blames every item that the worker held, so each is tried once more alone before it counts as failed.
    """
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise PolyseekError(
            "Running on Dask needs the dask extra: pip install '.[dask]' in polyseek's checkout."
        ) from None
    try:
        with DaskTaskRunner(address=scheduler, client_kwargs={"timeout": CONNECT_SECONDS}) as runner:
            work = {index: partial(function, item) for index, item in enumerate(items)}
            suspects = []
            for index, result in _as_finished(runner, work):
                if isinstance(result, WorkerDied):
                    suspects.append(index)
                else:
                    yield index, result
            for index in suspects:
                yield from _as_finished(runner, {index: work[index]})
    except (OSError, ValueError, CancelledError) as error:
        raise PolyseekError(f"The Dask cluster at {scheduler} failed: {error}") from None


def _as_finished(runner: "DaskTaskRunner", work: Mapping[int, Callable[[], Any]]) -> Iterator[tuple[int, Any]]:
    import distributed

    futures = {index: runner.submit(_apply, {"work": call}) for index, call in work.items()}
    indices = {future.wrapped_future: index for index, future in futures.items()}
    for finished in distributed.as_completed(indices, loop=runner.client.loop):
        index = indices[finished]
        try:
            result = futures[index].result(raise_on_failure=False)
        except distributed.KilledWorker:
            result = WorkerDied()
        yield index, result
