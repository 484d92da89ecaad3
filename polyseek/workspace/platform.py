"""The methods that run the whole platform, and keep it safe."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from polyseek.chem.errors import PolyseekError
from polyseek.flows.session import flow_session
from polyseek.schema.options import (
    PathLike,
    UpOptions,
)
from polyseek.schema.store import Store
from polyseek.workspace.base import path_text
from polyseek.workspace.designs import DesignMethods
from polyseek.workspace.signatures import spell_out_options

if TYPE_CHECKING:
    from polyseek.schema import records


class PlatformMethods(DesignMethods):
    def demo(self) -> records.PipelineResult:
        """Ingest the built-in example, train, design and write a report, as one chained flow."""
        from polyseek.etl.example import refuse_to_mix
        from polyseek.schema.requests import DesignRequest, Recipe

        refuse_to_mix(store := self._open())
        request = DesignRequest(targets={"Tg": (420, 440), "density": (1.1, 1.25)}, count=6, isomers=20)
        with flow_session(store):
            from polyseek.flows.steps import pipeline_flow

            result = pipeline_flow(self.path, None, Recipe(), request)
        return result.model_copy(update={"report": str(self.report(run=result.design.run_id))})

    def retrain(self, *, inbox: PathLike | None = None) -> records.RetrainResult:
        """Run the scheduled retraining flow once."""
        with flow_session(self._open()):
            from polyseek.flows.retrain import RetrainingFailed, retrain_flow

            try:
                return retrain_flow(self.path, Path(inbox).expanduser().resolve() if inbox else self.path / "inbox")
            except RetrainingFailed as failure:
                return failure.result

    def status(self) -> records.WorkspaceStatus:
        """The data, champions, servers and retraining, and whatever needs a person."""
        from polyseek.flows.status import status_at

        return status_at(self.path)

    def backup(self, file: PathLike) -> records.Backup:
        """Write the data, the models and the original files to one zip file. The app may be running."""
        from polyseek.registry.recovery import back_up

        if Store(self.path).is_absent:
            raise PolyseekError(f"There is no workspace at {self.path}, and so nothing to back up.")
        return back_up(self._open(), Path(file).expanduser().resolve())

    def restore(self, file: PathLike | None = None) -> records.Restored:
        """Go back to a backup, or without one from a damaged database to its last good state.

        What the workspace held is kept as a backup in its folder `replaced`.
        """
        from polyseek.registry.recovery import restore

        return restore(self.path, Path(file).expanduser() if file else None)

    @spell_out_options
    def up(self, on_ready: Callable[[dict[str, str]], None] = print, **options: Unpack[UpOptions]) -> None:
        """Run the servers and the scheduled flow until interrupted. `on_ready` gets their addresses."""
        from polyseek.flows.up import up
        from polyseek.schema.requests import UpRequest, checked

        request = checked(UpRequest, {**options, "inbox": path_text(options.get("inbox"))})
        up(self._open(), request, on_ready)
