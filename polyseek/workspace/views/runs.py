"""Designs and suggestions: making them, showing them and exporting them."""

import json
import tempfile
from collections.abc import Container
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from polyseek.chem.copolymers.composition import MAX_UNITS
from polyseek.chem.formulations.schemes import NETWORK_FAMILIES
from polyseek.chem.reactions.families import FAMILIES
from polyseek.chem.reactions.ladders import LADDER, LADDER_FAMILIES
from polyseek.etl.files.export import export_rows
from polyseek.etl.results_sheet import write_sheet
from polyseek.report.design_view import DesignView, design_view
from polyseek.report.page import write_report
from polyseek.report.rows import FIRST_COLUMNS, plain_row
from polyseek.report.unit_choice import UnitChoice
from polyseek.schema.records import DesignResult, SuggestResult
from polyseek.schema.requests import DesignRequest, SuggestRequest
from polyseek.schema.shares import share_range
from polyseek.schema.store import Row, Store
from polyseek.workspace.views.lookout import View

_RUNS = """
    SELECT run_id, kind, status, started_at, request FROM runs SEMI JOIN design_runs USING (run_id)
    WHERE run_id = coalesce(?, run_id) ORDER BY started_at DESC LIMIT ?
"""
_MOST_LISTED = 12


def _latest_runs(store: Store) -> list[Row]:
    return store.rows(_RUNS, None, _MOST_LISTED)


class EarlierRun(NamedTuple):
    """`status` is that of its answer."""

    id: str
    status: str
    started: datetime
    request: DesignRequest

    @classmethod
    def of(cls, row: Row) -> "EarlierRun":
        kind = SuggestRequest if row["kind"] == "suggest" else DesignRequest
        return cls(row["run_id"], row["status"], row["started_at"], kind.model_validate(json.loads(row["request"])))

    @property
    def is_suggestion(self) -> bool:
        return isinstance(self.request, SuggestRequest)

    @property
    def in_words(self) -> str:
        """What was asked, in a line."""
        request, parts = self.request, []
        for name, ends in request.targets.items():
            low, high = (f"{end:g}" if isinstance(end, float) else end for end in ends)
            if low and high:
                parts.append(f"{name} {low}" if low == high else f"{name} {low} to {high}")
            else:
                parts.append(f"{name} at least {low}" if low else f"{name} at most {high}")
        parts += [f"{'highest' if sign > 0 else 'lowest'} {name}" for name, sign in request.objectives]
        parts += [*request.families, *(f"with {monomer}" for monomer in request.monomers)]
        parts += [f"{monomer} {share_range(ends).in_words}" for monomer, ends in request.fraction.items()]
        parts += [f"from {request.stock}"] if request.stock else []
        parts += ["copolymers"] if request.copolymer else []
        return ", ".join(parts) or "no target"


class RunsView(View):
    families = (*FAMILIES, *NETWORK_FAMILIES, LADDER, *LADDER_FAMILIES)
    most_units = MAX_UNITS

    def latest(self) -> list[EarlierRun]:
        """The latest first."""
        return list(map(EarlierRun.of, self._lookout.remembered(_latest_runs)))

    def find(self, run_id: str) -> EarlierRun | None:
        return next(map(EarlierRun.of, self._lookout.store.rows(_RUNS, run_id, 1)), None)

    def view(self, run: EarlierRun) -> DesignView:
        return _view(self._lookout.root, run.id, UnitChoice.of(self._lookout.store))

    def export(self, run: EarlierRun, name: str, only: Container[str] | None = None) -> bytes:
        """A report, a lab sheet or a table in the page's units, as the ending of `name` says.

        A lab sheet can be of `only` the polymers with some ids.
        """
        store, view = self._lookout.store, self.view(run)
        choice = UnitChoice.of(store)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, name)
            if path.suffix == ".html":
                write_report(store, path, run.id, choice)
            elif path.suffix == ".xlsx":
                write_sheet(store, _for_a_sheet(view.stored, choice, only), path)
            else:
                export_rows(map(plain_row, view.design.polymers), path, FIRST_COLUMNS)
            return path.read_bytes()

    def answer(self, request: DesignRequest) -> str:
        """Design, or suggest the next batch. Return the id of the run."""
        from polyseek.inference.jobs.design import design
        from polyseek.inference.jobs.experiments.suggest import suggest

        store = self._lookout.open()
        return (suggest(store, request) if isinstance(request, SuggestRequest) else design(store, request)).run_id


def _for_a_sheet(result: DesignResult, choice: UnitChoice, only: Container[str] | None) -> DesignResult:
    """Return a copy with those polymers, whose cells to fill in are in the chosen units."""
    polymers = [polymer for polymer in result.polymers if only is None or polymer.id in only]
    sheet = result.model_copy(update={"polymers": polymers})
    if isinstance(sheet, SuggestResult):
        sheet.to_measure = choice.to_measure(sheet.to_measure)
    return sheet


@lru_cache(maxsize=32)
def _view(root: Path, run_id: str, choice: UnitChoice) -> DesignView:
    view = design_view(Store(root), run_id, choice)
    assert view
    return view
