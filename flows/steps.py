"""One flow for each step of the method, and one that chains them."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from prefect import Task, flow, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State, TaskRun

from polyseek.etl.descriptor_tables import complete_counts
from polyseek.etl.example import ingest_example
from polyseek.etl.monomers.stocks import add_stock
from polyseek.flows.cluster import mapper_for
from polyseek.flows.orphans import flow_store
from polyseek.inference.jobs.batch import run_batch
from polyseek.inference.jobs.design import design
from polyseek.inference.jobs.experiments.suggest import suggest
from polyseek.registry.fetching import fetch
from polyseek.registry.ingesting import ingest
from polyseek.registry.retraining import train
from polyseek.schema.records import BatchEntry, DesignResult, IngestResult, ModelSummary, PipelineResult, SuggestResult
from polyseek.schema.requests import (
    BatchRequest,
    DesignRequest,
    ImportRequest,
    IngestRequest,
    Recipe,
    StockRequest,
    SuggestRequest,
    TrainRequest,
)
from polyseek.schema.store import StorageError

P = ParamSpec("P")
T = TypeVar("T")


def _may_pass(task: Task[..., Any], run: TaskRun, state: State[Any]) -> bool:
    """Only a failure of the disk or of a server can pass on a retry. Bad input stays bad."""
    return isinstance(state.result(raise_on_failure=False), StorageError)


def as_task(job: Callable[P, T]) -> Task[P, T]:
    wrap = task(
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=2,
        retry_delay_seconds=[1, 5],
        retry_condition_fn=_may_pass,
    )
    return wrap(job)


@flow(name="ingest", persist_result=False)
def ingest_flow(workspace: Path, request: IngestRequest | None = None, dask: str | None = None) -> IngestResult:
    """Ingest a file or folder; with no request, the built-in example."""
    with flow_store(workspace) as store:
        return as_task(ingest)(store, request, mapper_for(dask)) if request else as_task(ingest_example)(store)


@flow(name="fetch", persist_result=False)
def fetch_flow(workspace: Path, name: str, mirror: str | None = None, open_only: bool = False) -> IngestResult:
    with flow_store(workspace) as store:
        return as_task(fetch)(store, name, mirror, open_only)


@flow(name="stock", persist_result=False)
def stock_flow(workspace: Path, request: StockRequest) -> IngestResult:
    with flow_store(workspace) as store:
        return as_task(add_stock)(store, request)


@flow(name="descriptors", persist_result=False)
def descriptors_flow(workspace: Path, rho: int, dask: str | None = None) -> int:
    """Count the descriptors that are not yet stored for a branch parameter."""
    with flow_store(workspace) as store:
        return as_task(complete_counts)(store, rho, mapper_for(dask))


@flow(name="train", persist_result=False)
def train_flow(workspace: Path, request: TrainRequest) -> ModelSummary:
    with flow_store(workspace) as store:
        return as_task(train)(store, request)


@flow(name="import", persist_result=False)
def import_flow(workspace: Path, request: ImportRequest) -> ModelSummary:
    from polyseek.registry.jobs import import_model  # It loads MLflow, which most flows do without.

    with flow_store(workspace) as store:
        return as_task(import_model)(store, request)


@flow(name="design", persist_result=False)
def design_flow(workspace: Path, request: DesignRequest, dask: str | None = None) -> DesignResult:
    """Design polymers for the targets in the request."""
    with flow_store(workspace) as store:
        return as_task(design)(store, request, mapper_for(dask))


@flow(name="suggest", persist_result=False)
def suggest_flow(workspace: Path, request: SuggestRequest, dask: str | None = None) -> SuggestResult:
    """Choose the next batch to make."""
    with flow_store(workspace) as store:
        return as_task(suggest)(store, request, mapper_for(dask))


@flow(name="batch", persist_result=False)
def batch_flow(workspace: Path, request: BatchRequest | Path, dask: str | None = None) -> list[BatchEntry]:
    """A batch may come as a file of JSON, because Prefect limits the size of a flow's parameters."""
    batch = request if isinstance(request, BatchRequest) else BatchRequest.model_validate_json(request.read_bytes())
    with flow_store(workspace) as store:
        return as_task(run_batch)(store, batch, mapper_for(dask))


@flow(name="pipeline", persist_result=False)
def pipeline_flow(
    workspace: Path, data: IngestRequest | None, recipe: Recipe, request: DesignRequest
) -> PipelineResult:
    """From a table to designed polymers."""
    with flow_store(workspace):
        ingested = ingest_flow(workspace, data)
        descriptors_flow(workspace, recipe.rho)
        models = [train_flow(workspace, TrainRequest(property=name, recipe=recipe)) for name in ingested.values]
        return PipelineResult(ingest=ingested, models=models, design=design_flow(workspace, request))
