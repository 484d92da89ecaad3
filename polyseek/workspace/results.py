"""The methods that list, enter, correct and remove results, and take a change back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from polyseek.schema.options import PathLike
from polyseek.workspace.base import Base

if TYPE_CHECKING:
    from polyseek.schema import records


class ResultMethods(Base):
    """A value is a number in the stored unit, or text with a unit, such as "105 C"."""

    def results(
        self, polymer: str | None = None, *, property: str | None = None, source: PathLike | None = None
    ) -> list[records.Result]:
        """List the results: all, or those of a polymer or a sample's label, of a property, or from a source."""
        from polyseek.etl.results.listing import list_results

        return list_results(self._read(with_models=False), polymer, property, str(source) if source else None)

    def add_results(
        self,
        polymer: str,
        values: Mapping[str, float | str],
        *,
        sample: str | None = None,
        conditions: Mapping[str, float | str] | None = None,
    ) -> records.Change:
        """Enter results of one sample, by property. `polymer` is a name, a structure, or a known sample's label."""
        from polyseek.etl.results.entering import add_sample, read_sample
        from polyseek.schema.requests import Typed, TypedResult

        settings = {name: Typed(value) for name, value in (conditions or {}).items()}
        results = [TypedResult(name, Typed(value), settings) for name, value in values.items()]
        typed = read_sample(self._read(with_models=False), polymer, sample, results)
        return add_sample(self._open(with_models=False), typed)

    def set_result(self, id: int | str, value: float | str) -> records.Change:
        """Correct one result. The correction holds until its file gives another value in that cell."""
        from polyseek.etl.results.editing import set_result
        from polyseek.schema.requests import Typed

        return set_result(self._read(with_models=False), id, Typed(value))

    def remove_results(self, ids: int | str | Sequence[int | str]) -> records.Change:
        """Remove results by their ids: all of them, or none. Ingesting their file again does not bring them back."""
        from polyseek.etl.results.editing import remove_results

        return remove_results(self._read(with_models=False), [ids] if isinstance(ids, int | str) else list(ids))

    def history(self) -> list[records.Change]:
        """List every change to results and failures, the oldest first."""
        from polyseek.etl.results.history import list_changes

        return list_changes(self._read(with_models=False))

    def undo(self, change: int | None = None) -> records.Change:
        """Take back a change, by default the latest that still holds. To redo it, undo the change that this returns."""
        from polyseek.etl.results.history import undo

        return undo(self._read(with_models=False), change)

    def _changes_by(self, job_id: str) -> list[records.Change]:
        """What a job has stored, for a front end that must say so after the job was stopped or has failed."""
        from polyseek.etl.results.history import list_changes

        return list_changes(self._read(with_models=False), job_id)
