"""What the jobs return. With `--json`, a command prints its record."""

from polyseek.schema.records.designs import (
    BatchEntry,
    ClosestPolymer,
    DesignedPolymer,
    DesignResult,
    IsomerPrediction,
    IsomerResult,
    MeasuredPolymer,
    MonomerShare,
    SetAsidePolymer,
    SpaceSummary,
)
from polyseek.schema.records.experiments import Experiment, ReplayResult, SuggestedPolymer, SuggestResult, TrackRecord
from polyseek.schema.records.ingesting import ColumnSummary, IngestResult, Mismatch, Reading, Rejection, Source
from polyseek.schema.records.lookups import Lookup
from polyseek.schema.records.monomers import CeilingTemperature, KnownMonomer, Monomer, PolymerRoutes, Route
from polyseek.schema.records.platform import PipelineResult, PropertyStatus, RetrainResult, WorkspaceStatus
from polyseek.schema.records.predictions import (
    Contribution,
    Estimate,
    Neighbour,
    NetworkFacts,
    Prediction,
    UnitShare,
    figure,
)
from polyseek.schema.records.results import Backup, Change, Counts, FileChanges, Restored, Result, TouchedResult
from polyseek.schema.records.training import Borrowed, Lean, ModelSummary, SampleScores, Score

__all__ = [
    "Backup",
    "BatchEntry",
    "Borrowed",
    "CeilingTemperature",
    "Change",
    "ClosestPolymer",
    "ColumnSummary",
    "Contribution",
    "Counts",
    "DesignResult",
    "DesignedPolymer",
    "Estimate",
    "Experiment",
    "FileChanges",
    "IngestResult",
    "IsomerPrediction",
    "IsomerResult",
    "KnownMonomer",
    "Lean",
    "Lookup",
    "MeasuredPolymer",
    "Mismatch",
    "ModelSummary",
    "Monomer",
    "MonomerShare",
    "Neighbour",
    "NetworkFacts",
    "PipelineResult",
    "PolymerRoutes",
    "Prediction",
    "PropertyStatus",
    "Reading",
    "Rejection",
    "ReplayResult",
    "Restored",
    "Result",
    "RetrainResult",
    "Route",
    "SampleScores",
    "Score",
    "SetAsidePolymer",
    "Source",
    "SpaceSummary",
    "SuggestResult",
    "SuggestedPolymer",
    "TouchedResult",
    "TrackRecord",
    "UnitShare",
    "WorkspaceStatus",
    "figure",
]
