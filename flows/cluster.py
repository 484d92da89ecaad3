"""Spread a job's batches over a Dask cluster. Workers get plain values and never see the workspace."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from polyseek.chem.errors import PolyseekError
from polyseek.etl.parallel import Mapper, on_all_cores

CONNECT_SECONDS = 10


def mapper_for(scheduler: str | None) -> Mapper:
    return partial(_on_dask, scheduler) if scheduler else on_all_cores


@task(name="batch of work", cache_policy=NO_CACHE, persist_result=False)
def _apply(work: Callable[[], Any]) -> Any:
    return work()


def _on_dask(scheduler: str, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    """Dask itself gives the work of a lost worker to another."""
    try:
        import distributed
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise PolyseekError(
            "Running on Dask needs the dask extra: pip install '.[dask]' in polyseek's checkout."
        ) from None
    try:
        with DaskTaskRunner(address=scheduler, client_kwargs={"timeout": CONNECT_SECONDS}) as runner:
            futures = [runner.submit(_apply, {"work": partial(function, item)}) for item in items]
            places = {future.wrapped_future: place for place, future in enumerate(futures)}
            for finished in distributed.as_completed(places, loop=runner.client.loop):
                yield places[finished], futures[places[finished]].result()
    except (OSError, ValueError, distributed.KilledWorker) as error:
        raise PolyseekError(f"The Dask cluster at {scheduler} failed: {error}") from None
