"""Store what the user has entered about the bench. Results become a sheet, which is ingested like any other."""

import secrets
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from polyseek.app.jobs.job import Fault, Outcome
from polyseek.app.jobs.tasks import train_what_changed
from polyseek.app.jobs.uploads import Upload, keep
from polyseek.etl.columns.own_files import CHOSEN_IN, MEASURED, RUN
from polyseek.etl.files.export import export
from polyseek.etl.files.readers import File
from polyseek.etl.ingestion.ingest import ingest_files
from polyseek.etl.results_sheet import with_unit
from polyseek.registry.opening import open_store
from polyseek.schema.records import Experiment, IngestResult
from polyseek.schema.requests import ReviewedRequest
from polyseek.schema.runs import now
from polyseek.workspace import Workspace

CONFIRMATION = "confirm"
_FIRST_ROW = 2  # After the header.


class Entry(NamedTuple):
    """What was entered for one polymer. `failure` is the reason, which may be empty, if it could not be made."""

    experiment: Experiment
    values: dict[str, float]
    conditions: dict[str, float]
    failure: str | None = None
    is_dropped: bool = False


def field_of(experiment: Experiment, name: str) -> str:
    """The name of the field for one of a polymer's properties or conditions."""
    return f"value:{experiment.id}:{name}"


def record(
    entries: Sequence[Entry],
    units: Mapping[str, str | None],
    needs: Mapping[str, list[str]],
    is_confirmed: bool,
    workspace: Workspace,
) -> Outcome:
    """Nothing is stored if a value is refused, or looks wrong and has not been confirmed.

    `needs` has the conditions of each property.
    """
    sheets = [(_sheet(measured, units, workspace.path), measured) for measured in _by_conditions(entries, needs)]
    for upload, measured in sheets:
        assert isinstance(upload.request, ReviewedRequest)
        trial = upload.request.model_copy(update={"dry_run": True})
        _check(ingest_files(open_store(workspace.path), [upload.file], upload.place, trial), measured, is_confirmed)
    notes = []
    for upload, _ in sheets:
        stored = sum(keep(upload, workspace).values.values())
        notes.append(f"{stored} {'result was' if stored == 1 else 'results were'} stored, as {upload.file.name}.")
    for entry in entries:
        if entry.is_dropped:
            workspace.drop_experiment(entry.experiment.psmiles)
        elif entry.failure is not None:
            workspace.fail_experiment(entry.experiment.psmiles, why=entry.failure or None)
    notes += train_what_changed(workspace) if sheets else ["The bench was updated."]
    return Outcome("/experiments", tuple(notes))


def _by_conditions(entries: Sequence[Entry], needs: Mapping[str, list[str]]) -> list[list[Entry]]:
    """A sheet's conditions hold for all its properties, so those that differ in theirs get a sheet each."""
    sheets = []
    for conditions in sorted({tuple(needs[name]) for entry in entries for name in entry.values}):
        rows = []
        for entry in entries:
            if values := {name: value for name, value in entry.values.items() if tuple(needs[name]) == conditions}:
                rows.append(Entry(entry.experiment, values, {name: entry.conditions[name] for name in conditions}))
        sheets.append(rows)
    return sheets


def _sheet(entries: Sequence[Entry], units: Mapping[str, str | None], root: Path) -> Upload:
    properties = {name: with_unit(MEASURED + name, units[name]) for entry in entries for name in entry.values}
    conditions = {name: with_unit(name, units[name]) for entry in entries for name in entry.conditions}
    rows = [
        {
            "Sample": experiment.name,
            "Repeat unit": experiment.psmiles,
            **{properties[name]: value for name, value in values.items()},
            **{conditions[name]: value for name, value in settings.items()},
            CHOSEN_IN: experiment.run_id and RUN + experiment.run_id,
        }
        for experiment, values, settings, *_ in entries
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"results-{now():%Y-%m-%d-%H%M}-{secrets.token_hex(3)}.csv")
        export(rows, ["Sample", "Repeat unit", *properties.values(), *conditions.values(), CHOSEN_IN], path)
        upload = Upload.of(root, File.at(path), is_stock=False)
    reading = {"structure": "Repeat unit", "decimal": ".", "properties": properties, "conditions": conditions}
    return upload._replace(request=upload.request.model_copy(update=reading))


def _check(trial: IngestResult, entries: Sequence[Entry], is_confirmed: bool) -> None:
    for rejection in trial.rejected:
        entry = entries[rejection.row - _FIRST_ROW]
        names = [*entry.values, *entry.conditions]
        name = next((name for name in names if rejection.reason.startswith(f"{name}:")), names[0])
        raise Fault(rejection.reason, field_of(entry.experiment, name))
    if trial.doubts and not is_confirmed:
        raise Fault(" ".join(trial.doubts), CONFIRMATION)
