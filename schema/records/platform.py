"""What the flows and `status` return."""

from datetime import datetime

from pydantic import BaseModel

from polyseek.schema.records.designs import BatchEntry, DesignResult
from polyseek.schema.records.experiments import TrackRecord
from polyseek.schema.records.ingesting import IngestResult
from polyseek.schema.records.training import ModelSummary


class RetrainResult(BaseModel):
    ingested: list[IngestResult] = []
    models: list[ModelSummary] = []
    designs: list[BatchEntry] = []
    errors: list[str] = []


class PropertyStatus(BaseModel):
    property: str
    polymers: int
    champion: int | None
    r2: float | None
    new_chemistry_r2: float | None = None
    new_chemistry_mae: float | None = None


class WorkspaceStatus(BaseModel):
    """Each of the `problems` needs a person, and says what to do. `failed_runs` are those of the last day.

    `experiments` has their number in each state. `warnings` name the champions that have learnt withdrawn results.
    """

    healthy: bool
    problems: list[str]
    properties: list[PropertyStatus]
    servers: dict[str, str]
    last_retraining: datetime | None
    failed_runs: int
    free_bytes: int
    experiments: dict[str, int] = {}
    track_record: list[TrackRecord] = []
    warnings: list[str] = []


class PipelineResult(BaseModel):
    ingest: IngestResult
    models: list[ModelSummary]
    design: DesignResult
    report: str | None = None
