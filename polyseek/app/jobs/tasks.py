"""What the buttons do that take long. Each task takes the workspace last, and says where the user goes next."""

from pathlib import Path

from polyseek.app import waiting_room
from polyseek.app.jobs.job import Outcome
from polyseek.chem.errors import Clash, Remedy, counted
from polyseek.schema.requests import DesignRequest
from polyseek.workspace.views import AppWorkspace
from polyseek.workspace.views.previews import Earlier, Upload


def try_the_example(workspace: AppWorkspace) -> Outcome:
    """Ingest the built-in table, and train on it."""
    workspace.data_view.add_example()
    return Outcome("/models", (workspace.data_view.example_label, *workspace.models_view.train_what_changed()))


def look_at(upload: Upload, notes: tuple[str, ...], workspace: AppWorkspace) -> Outcome:
    return Outcome(None, notes, preview=waiting_room.put_aside(workspace.uploads_view.look_at(upload)))


def store_upload(
    upload: Upload, as_version: Earlier | None, is_apart: bool, example_results: int, workspace: AppWorkspace
) -> Outcome:
    """Store the file, remove the example if it has `example_results`, and train on what is new."""
    try:
        result = workspace.uploads_view.store(upload, as_version, is_apart)
    except Clash as clash:
        return look_at(upload, (f"{clash} This is what it would do now.",), workspace)
    waiting_room.clear(upload.path)
    if upload.is_stock:
        return Outcome("/", (f"{upload.name}: {result.accepted:,} of {result.rows:,} rows were stored.",))
    notes = [f"{upload.name} was already stored, so nothing changed."]
    if not result.unchanged:
        rows = f"{result.accepted:,} of {result.rows:,} rows were stored"
        notes = [f"{Path(result.source or upload.name).name}: {rows}; {result.changes.in_words}."]
    if example_results:
        workspace.uploads_view.remove_example(example_results)
        notes.append("The built-in example was removed.")
    undoable = None if result.unchanged else result.change
    return Outcome("/models", (*notes, *workspace.models_view.train_what_changed()), change=undoable)


def remove_file(file: str, results: int | None, workspace: AppWorkspace) -> Outcome:
    gone = workspace.data_view.remove_file(file, results)
    removed = counted(sum(sum(source.values.values()) for source in gone), "result")
    return Outcome("/", (f"Removed {Path(gone[0].file).name}, with {removed}.",), change=gone[0].change, trains=True)


def undo(change: int, at: str, workspace: AppWorkspace) -> Outcome:
    workspace.data_view.to_undo(change, at)
    return Outcome.of(workspace.undo(change), "/history")


def restore(backup: Path | None, workspace: AppWorkspace) -> Outcome:
    """From an uploaded backup, or else from the last good state."""
    try:
        state = workspace.restore(backup)
    finally:
        if backup:
            waiting_room.clear(backup)
    holds = f"{counted(state.results, 'result')} and {counted(state.models, 'model version')}"
    kept = [f"What it held before is kept as the backup {state.replaced}."] if state.replaced else []
    return Outcome("/history", (f"The workspace was restored, and holds {holds}.", *state.notes, *kept))


def remove_stock(name: str, workspace: AppWorkspace) -> Outcome:
    workspace.remove_stock(name)
    return Outcome("/", (f"The stock '{name}' was removed.",))


def train(workspace: AppWorkspace) -> Outcome:
    return Outcome("/models", tuple(workspace.models_view.train_what_changed()) or ("The models are up to date.",))


def promote(name: str, version: int, workspace: AppWorkspace) -> Outcome:
    workspace.promote(name, version)
    return Outcome("/models", (f"Version {version} of {name} is now in use.",))


def fetch_library(open_only: bool, workspace: AppWorkspace) -> Outcome:
    """The user's models are then trained again, to borrow from it. The page has the credits."""
    fetched = workspace.fetch(workspace.models_view.library_name, open_only=open_only)
    notes = [note for note in fetched.notes if "Source: github.com" not in note and Remedy.TRAIN not in note]
    ending = fetched.errors or ["The library is here."]
    return Outcome("/models", (*ending, *notes, *workspace.models_view.train_what_changed()))


def follow_registry(workspace: AppWorkspace) -> Outcome:
    """Opening a workspace takes over what was changed in MLflow."""
    workspace.models()
    return Outcome("/models")


def answer(request: DesignRequest, workspace: AppWorkspace) -> Outcome:
    """Design, or suggest the next batch."""
    return Outcome(f"/runs/{workspace.runs_view.answer(request)}")


def plan_from_run(run_id: str, polymer_id: str | None, back: str, workspace: AppWorkspace) -> Outcome:
    workspace.bench_view.plan_from_run(run_id, polymer_id)
    return Outcome(back)


def plan_by_hand(text: str, workspace: AppWorkspace) -> Outcome:
    workspace.plan_experiments(text)
    return Outcome("/experiments")
