"""A stored design run as a page shows it: in the user's units, and with its plots."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime

from polyseek.chem.errors import PolyseekError, Remedy
from polyseek.chem.smiles import parse_polymer
from polyseek.registry.catalogue import Pin, RegisteredModel, labelled, model_by_id
from polyseek.report.front import FrontPlot, front_plots
from polyseek.report.unit_choice import AS_WRITTEN, UnitChoice
from polyseek.report.units import Converter
from polyseek.schema.records import DesignResult, SuggestResult
from polyseek.schema.store import Store

_RUN = """
    SELECT run_id, kind, result, started_at FROM design_runs JOIN runs USING (run_id)
    WHERE run_id = coalesce(?, run_id) ORDER BY started_at DESC LIMIT 1
"""


@dataclass(frozen=True)
class DesignView:
    """`stored` is the result in the stored units, and `design` the same in the `units` that are shown."""

    stored: DesignResult
    design: DesignResult
    started: datetime
    models: list[RegisteredModel]
    units: dict[str, str | None]
    fronts: list[FrontPlot]
    compositions: dict[str, object]

    @property
    def is_suggestion(self) -> bool:
        return isinstance(self.stored, SuggestResult)


def design_view(store: Store, run_id: str | None, choice: UnitChoice = AS_WRITTEN) -> DesignView | None:
    """The view of a run, by default of the latest. None if there is no run at all."""
    if not (runs := store.rows(_RUN, run_id)):
        if run_id:
            raise PolyseekError(f"There is no finished design run '{run_id}'.", option="run", remedy=Remedy.LIST_RUNS)
        return None
    stored = (SuggestResult if runs[0]["kind"] == "suggest" else DesignResult).model_validate_json(runs[0]["result"])
    used = store.rows("SELECT model_id, pin, pinned FROM design_models WHERE run_id = ?", runs[0]["run_id"])
    pins = [Pin(row["pin"], json.loads(row["pinned"])) for row in used]
    by_label = labelled(
        [replace(model_by_id(store, row["model_id"]), pin=pin) for row, pin in zip(used, pins, strict=True)]
    )
    models = list({model.model_id: model for model in by_label.values()}.values())
    stored_units = {label: model.card.unit for label, model in by_label.items()} | stored.units
    on_log_scale = [label for label, model in by_label.items() if model.card.log_scale]
    stored.shown_units = choice.over(stored.shown_units, stored_units, on_log_scale)
    converter = Converter(stored_units, stored.shown_units)
    shown = converter.design(stored)
    return DesignView(
        stored=stored,
        design=shown,
        started=runs[0]["started_at"],
        models=models,
        units={label: converter.symbol(label) for label in stored_units},
        fronts=front_plots(store, shown, by_label, converter),
        compositions=_composition_plots(store, stored, by_label, converter),
    )


def _composition_plots(
    store: Store, design: DesignResult, models: Mapping[str, RegisteredModel], converter: Converter
) -> dict[str, object]:
    """For each designed copolymer, by its id, the plot of each property."""
    if not (copolymers := [polymer for polymer in design.polymers if polymer.components]):
        return {}
    from polyseek.report.composition import composition_plots  # It loads SciPy's optimisers.

    used = {label: model.lasso_alone() if design.linear else model for label, model in models.items()}
    return {
        polymer.id: composition_plots(
            store, used, parse_polymer(polymer.psmiles), polymer.settings, design.targets, converter
        )
        for polymer in copolymers
    }
