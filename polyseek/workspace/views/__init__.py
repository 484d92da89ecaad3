"""The workspace as the app uses it. This is no part of the public API."""

from functools import cached_property
from pathlib import Path

from polyseek.etl.columns.commands import command_line
from polyseek.schema.records import Change
from polyseek.schema.store import Store
from polyseek.workspace import Workspace
from polyseek.workspace.views.bench import BenchView
from polyseek.workspace.views.data import DataView
from polyseek.workspace.views.explore import ExploreView
from polyseek.workspace.views.lookout import Lookout
from polyseek.workspace.views.models import ModelsView
from polyseek.workspace.views.previews import UploadsView
from polyseek.workspace.views.runs import RunsView
from polyseek.workspace.views.sketches import SketchesView


class AppWorkspace(Workspace):
    """A `Workspace` that also has a view for each page: what that shows, and what only its forms can ask.

    A flow would add seconds to each job, so none is used. Only a workspace that `may_load_mlflow` takes over what was
    changed there. The server does not, because its pages must not wait.
    """

    def __init__(self, path: Path, may_load_mlflow: bool) -> None:
        super().__init__(path)
        self._may_load_mlflow = may_load_mlflow
        lookout = Lookout(self.path, self._open)
        self.data_view, self.uploads_view = DataView(lookout), UploadsView(lookout)
        self.models_view, self.runs_view = ModelsView(lookout), RunsView(lookout)
        self.bench_view, self.sketches_view = BenchView(lookout), SketchesView(lookout)
        self.explore_view = ExploreView(lookout, self.models_view)

    @property
    def exists(self) -> bool:
        return Store(self.path).exists

    @cached_property
    def token_file(self) -> Path:
        """Where the app keeps the token of its forms."""
        return Store(self.path).private / "app-token"

    def changes_by(self, job_id: str) -> list[Change]:
        return self._changes_by(job_id)

    def command_line(self, words: list[str]) -> str:
        """A command for this workspace, as it is typed."""
        return command_line(self.path, words)

    def _open(self, with_models: bool = True) -> Store:
        return super()._open(with_models and self._may_load_mlflow)

    def _read(self, with_models: bool = True) -> Store:
        return super()._read(with_models and self._may_load_mlflow)

    def _uses_flows(self, store: Store, dask: str | None) -> bool:
        return False
