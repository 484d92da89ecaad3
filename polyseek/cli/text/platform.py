"""The state of a workspace, and its retraining."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from polyseek.cli.text.designs import batch
from polyseek.cli.text.experiments import track_record
from polyseek.cli.text.ingesting import ingest
from polyseek.cli.text.tables import table
from polyseek.cli.text.training import models

if TYPE_CHECKING:
    from polyseek.schema import records


def status(state: records.WorkspaceStatus, written_units: Mapping[str, str]) -> Iterator[str]:
    rows = []
    for entry in state.properties:
        scores = ["" if r2 is None else f"{r2:.3f}" for r2 in (entry.r2, entry.new_chemistry_r2)]
        rows.append([entry.property, entry.polymers, entry.champion, *scores])
    yield from table(["property", "polymers", "champion", "held-out R²", "new chemistry R²"], rows)
    if state.experiments:
        yield f"Experiments: {', '.join(f'{count} {name}' for name, count in state.experiments.items())}"
    for record in state.track_record:
        from polyseek.report.units import record_as_written

        yield from track_record(record_as_written(record, written_units))
    yield f"Servers: {', '.join(f'{name} at {url}' for name, url in state.servers.items()) or 'none running'}"
    yield f"Last good retraining: {f'{state.last_retraining:%Y-%m-%d %H:%M} UTC' if state.last_retraining else 'none'}"
    yield f"Runs that failed or were interrupted in the last day: {state.failed_runs}"
    yield f"Free disk: {state.free_bytes / 1e9:,.1f} GB"
    remarks = [f"Warning: {warning}" for warning in state.warnings] + [f"Problem: {text}" for text in state.problems]
    yield from remarks or ["Nothing needs attention."]


def retrain(result: records.RetrainResult) -> Iterator[str]:
    for ingested in result.ingested:
        yield from () if ingested.errors else ingest(ingested)
    yield from models(result.models, decisions=True) if result.models else ["No model needed retraining."]
    yield from batch(result.designs) if result.designs else ()
    yield from (f"Error: {error}" for error in result.errors)
