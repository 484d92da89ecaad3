"""Spread a job's batches over a Dask cluster. Workers get plain values and never see the workspace.

A request that keeps killing workers fails alone, after Dask's `allowed-failures` retries and a second round by itself.
"""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from polyseek.chem.errors import PolyseekError, WorkerDied
from polyseek.etl.workers.parallel import Mapper

if TYPE_CHECKING:
    from prefect_dask.task_runners import DaskTaskRunner

CONNECT_SECONDS = 10
_ITEMS_A_THREAD = 3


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

    waiting = iter(work.items())
    running: dict[object, tuple[int, Any]] = {}
    finishing = distributed.as_completed(loop=runner.client.loop)

    def top_up() -> None:
        """Each item may carry a model, so the scheduler gets only enough to keep every thread busy."""
        most = _ITEMS_A_THREAD * max(sum(runner.client.nthreads().values()), 1)
        for index, call in islice(waiting, max(most - len(running), 0)):
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                future = runner.submit(_apply, {"work": call})
            running[future.wrapped_future] = index, future
            finishing.add(future.wrapped_future)

    top_up()
    for finished in finishing:
        index, future = running.pop(finished)
        try:
            result = future.result(raise_on_failure=False)
        except distributed.KilledWorker:
            result = WorkerDied()
        top_up()
        yield index, result
