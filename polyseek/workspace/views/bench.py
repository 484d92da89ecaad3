"""The bench: its polymers with all that is known of them, and what can be entered for them."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from polyseek.chem.samples.conditions import Setting
from polyseek.etl.columns.meanings import CHAIN_LENGTHS, condition_named, is_of_a_sample
from polyseek.etl.files.numbers import tidy
from polyseek.etl.results.entering import Quantities
from polyseek.etl.results.settings import setting_for_a_form
from polyseek.inference.jobs.experiments.bench import list_experiments, plan_experiments
from polyseek.inference.jobs.experiments.results_form import Standing, save_entries, standings
from polyseek.inference.jobs.experiments.track_record import judged_predictions, track_records
from polyseek.report.unit_choice import UnitChoice
from polyseek.report.units import Converter, record_as_written
from polyseek.schema.library import is_in_library
from polyseek.schema.records import Change, Experiment, TrackRecord
from polyseek.schema.requests import Entry
from polyseek.schema.store import Row, Store
from polyseek.workspace.views.lookout import View

_TO_MEASURE = """
    SELECT result -> 'to_measure' AS names FROM design_runs SEMI JOIN bench USING (run_id) WHERE names IS NOT NULL
"""
_PLANNED = "SELECT polymer_id, conditions FROM designed_polymers SEMI JOIN bench USING (run_id, polymer_id)"


@dataclass(frozen=True)
class Bench:
    """`needs` has each property that can be entered with its conditions, and `new` those without a value so far.

    `units` are those that the form shows. `predicted` is by polymer and property. `offered` has all the conditions
    that a property may have, `planned` what was suggested for them by polymer, and `classes` each scale.
    """

    experiments: list[Experiment]
    standings: dict[str, Standing]
    predicted: dict[tuple[str, str], Row]
    track: list[TrackRecord]
    needs: dict[str, list[str]]
    new: list[str]
    units: dict[str, str | None]
    converter: Converter
    offered: dict[str, list[str]]
    planned: dict[str, dict[str, str]]
    classes: dict[str, tuple[str, ...]]

    def conditions_of(self, properties: Sequence[str]) -> list[str]:
        """Those that any of these properties may have."""
        return list(dict.fromkeys(condition for name in properties for condition in self.offered.get(name, ())))

    @staticmethod
    def is_measured(condition: str) -> bool:
        """Whether a condition comes out as it will, so that what was planned is only a hint."""
        return condition_named(condition) in CHAIN_LENGTHS


class BenchView(View):
    def bench(self) -> Bench:
        return self._lookout.remembered(_bench)

    def states(self) -> dict[str, str]:
        """The state of each polymer on the bench."""
        return {experiment.id: experiment.state for experiment in self._lookout.remembered(list_experiments)}

    def standings(self, polymer_ids: Sequence[str]) -> dict[str, Standing]:
        return standings(self._lookout.store.rows, polymer_ids)

    def save(self, entries: Sequence[Entry], is_confirmed: bool) -> Change:
        return save_entries(self._lookout.open(), entries, is_confirmed)

    def plan_from_run(self, run_id: str, polymer_id: str | None) -> None:
        """Put one polymer of a run on the bench, or else all."""
        plan_experiments(self._lookout.open(), [], run_id, only=polymer_id)


def _bench(store: Store) -> Bench:
    """The lab's properties are in the units that are shown. Those that a first batch is to start are added."""
    choice = UnitChoice.of(store)
    experiments, quantities, written = list_experiments(store), Quantities(store), choice.of_properties(store)
    stored = {name: declared.unit for name, declared in quantities.properties.items() if not is_in_library(name)}
    converter = Converter(stored, written)
    units = {name: converter.symbol(name) for name in stored}
    for row in store.rows(_TO_MEASURE):
        to_measure = choice.to_measure(json.loads(row["names"]))
        units |= {name: unit for name, unit in to_measure.items() if name not in units}
    planned = {row["polymer_id"]: quantities.to_fill_in(json.loads(row["conditions"])) for row in store.rows(_PLANNED)}
    of_samples = [name for own in planned.values() for name in own if is_of_a_sample(name) and name not in units]
    offered = {name: list(dict.fromkeys([*quantities.offered_for(name), *of_samples])) for name in units}
    offered = {name: [condition for condition in own if condition not in units] for name, own in offered.items()}
    shown = {condition: quantities.unit_to_show(condition) for own in offered.values() for condition in own}

    def in_its_field(name: str, setting: Setting) -> str:
        return tidy(setting_for_a_form(setting, quantities.planned_conditions.get(name), shown.get(name)))

    return Bench(
        experiments=experiments,
        standings=standings(store.rows, [experiment.id for experiment in experiments]),
        predicted={(row["polymer_id"], row["property"]): row for row in judged_predictions(store)},
        track=[record_as_written(record, written) for record in track_records(store)],
        needs={name: quantities.needed_by(name) for name in units},
        new=[name for name in units if name not in stored],
        units=shown | units,
        converter=converter,
        offered=offered,
        planned={key: {name: in_its_field(name, own[name]) for name in own} for key, own in planned.items()},
        classes={name: declared.classes for name, declared in quantities.properties.items() if declared.classes},
    )
