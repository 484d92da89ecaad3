"""Notice values that are the workspace's own predictions, rounded or not, so that no model learns from itself.

A measurement can equal a prediction by chance, the more easily the fewer digits it has. So values are refused only if
so many agreements, to so many digits, would be rare among measurements.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from polyseek.chem.errors import RowError, counted
from polyseek.chem.samples.conditions import Conditions
from polyseek.etl.columns.quantities import Quantity
from polyseek.etl.columns.units import Unit, conversion
from polyseek.etl.ingestion.holdings import Holdings
from polyseek.etl.ingestion.rows import IS_A_PREDICTION, Judged, ObservedValue
from polyseek.etl.structures import Structure
from polyseek.schema.store import Store

_REFUSED_BELOW, _DOUBTED_BELOW = 0.005, 0.05  # the chance that measurements agree so well
_DENSITY_AT_THE_PREDICTION = 0.8  # of a model's error, for each half-width of its 90% interval
_DIGITS = 10  # Beyond them, two runs of one model may differ.
_PREDICTED_AT_FIRST = 200  # The rest of a large file is predicted only if these give cause.
_STORED = """
    SELECT DISTINCT polymer, card ->> 'unit' AS unit, value, (high - low) / 2 AS half_width FROM (
        SELECT polymer_id AS polymer, model_id, value, low, high FROM designed_predictions
        UNION ALL SELECT polymer_id, model_id, value, low, high FROM bench_predictions
        UNION ALL SELECT psmiles, model_id, value, low, high
        FROM isomer_predictions JOIN isomers USING (run_id, polymer_id, number)
    ) JOIN models USING (model_id)
"""


class Predicted(NamedTuple):
    """A prediction in the stored unit, and half the width of its 90% interval."""

    value: float
    half_width: float


# For a property, and polymers as PSMILES with their conditions: what `predict` gives for each, if anything.
Predict = Callable[[Store, str, Sequence[tuple[str, Conditions]]], list[Predicted | None]]


@dataclass
class Suspicions:
    """`refused` has the fault of each value by its row and property. `doubts` are about agreements that say less."""

    refused: dict[tuple[int, str], RowError] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)


class _Entry(NamedTuple):
    value: ObservedValue
    number: float
    structure: Structure
    as_written: str
    is_unmeasured: bool


class _Agreement(NamedTuple):
    chance: float
    value: ObservedValue


@dataclass
class OwnPredictions:
    """Those stored with designs and experiments, and with `predict` also the present ones of unmeasured polymers."""

    store: Store
    predict: Predict | None = None

    def suspicions_about(self, judged: Judged, properties: Sequence[Quantity], holdings: Holdings) -> Suspicions:
        found = Suspicions()
        for quantity in properties if self.store.exists else ():
            entries = _new_entries(judged, quantity.name, holdings)
            some = entries[:: math.ceil(len(entries) / _PREDICTED_AT_FIRST) or 1]
            present = self._present(quantity.name, some)
            if len(some) < len(entries) and _too_good(*self._agreements(quantity, some, present)):
                present = self._present(quantity.name, entries)
            agreements, compared = self._agreements(quantity, entries, present)
            refused = _too_good(agreements, compared)
            found.refused |= {(each.value.row, quantity.name): _fault(each.value) for each in refused}
            if not refused and len(agreements) == compared and _chance_of(agreements, compared) < _DOUBTED_BELOW:
                found.doubts.append(
                    f"{quantity.name}: {counted(compared, 'value')} of this file can be had by rounding what polyseek "
                    "predicts. A prediction must not be stored as a measurement."
                )
        return found

    def of(self, name: str, polymers: Sequence[str]) -> list[Predicted | None]:
        """What is predicted at present for the typical sample of each PSMILES."""
        if not (self.predict and polymers and self.store.exists):
            return [None] * len(polymers)
        return self.predict(self.store, name, [(psmiles, {}) for psmiles in polymers])

    def _present(self, name: str, entries: Sequence[_Entry]) -> dict[int, Predicted]:
        """By row. A model that has learnt a polymer's measurement may simply repeat it."""
        unmeasured = [entry for entry in entries if entry.is_unmeasured]
        if not (self.predict and unmeasured):
            return {}
        polymers = [(entry.structure.psmiles, entry.value.conditions) for entry in unmeasured]
        pairs = zip(unmeasured, self.predict(self.store, name, polymers), strict=True)
        return {entry.value.row: predicted for entry, predicted in pairs if predicted}

    def _agreements(
        self, quantity: Quantity, entries: Sequence[_Entry], present: Mapping[int, Predicted]
    ) -> tuple[list[_Agreement], int]:
        """The values that are a prediction as far as their digits go, and how many values have any prediction."""
        agreements: list[_Agreement] = []
        compared = 0
        finest = min((_last_digit(entry, quantity.stored_unit) for entry in entries), default=0.0)
        for entry in entries:
            value, _, structure, as_written, _ = entry
            keys = [(structure.polymer_id, quantity.stored_unit), (as_written, quantity.stored_unit)]
            predictions = [each for key in keys for each in self._stored.get(key, ())]
            predictions += filter(None, [present.get(value.row)])
            if predictions:
                compared += 1
                steps = (finest, _last_digit(entry, quantity.stored_unit))
                agreements += filter(None, [_agreement(entry, predictions, steps)])
        return agreements, compared

    @cached_property
    def _stored(self) -> dict[tuple[str, str | None], list[Predicted]]:
        """By the polymer's id, or an isomer's text, and the unit. A column may have been given another name."""
        stored = defaultdict(list)
        for row in self.store.rows(_STORED):
            stored[row["polymer"], row["unit"]].append(Predicted(row["value"], row["half_width"]))
        return stored


def _new_entries(judged: Judged, name: str, holdings: Holdings) -> list[_Entry]:
    """A property's values, without those that are stored as results already."""
    rows = {row.row: row for row in judged.rows}
    held = defaultdict(set)
    for _, cell in holdings.results_beside({(name, each.polymer_id) for each in judged.structures.values()}, ()):
        held[cell.polymer_id].add(cell.value)
    entries = []
    for value, number in judged.numbers_of(name):
        structure = judged.structures[rows[value.row].structure_id]
        if value.outcome not in (results := held[structure.polymer_id]):
            entries.append(_Entry(value, number, structure, rows[value.row].as_written, not results))
    return entries


def _agreement(entry: _Entry, predictions: Iterable[Predicted], steps: Iterable[float]) -> _Agreement | None:
    """A value may end in a zero by chance, so `steps` has the finest digit of its column before its own.

    Each different prediction is one more that a measurement could hit.
    """
    different = {f"{each.value:.{_DIGITS}g}": each for each in predictions}.values()
    for step in steps:
        if any(abs(each.value - entry.number) <= step * 0.501 for each in different):
            chance = sum(_DENSITY_AT_THE_PREDICTION * step / (each.half_width or step / 2) for each in different)
            return _Agreement(min(chance, 1.0), entry.value)
    return None


def _last_digit(entry: _Entry, stored_unit: str | None) -> float:
    """What the last digit that is not zero is worth in the stored unit, the value being in its unit as written."""
    _, factor, offset = conversion(entry.value.unit_as_written, stored_unit) or Unit("")
    written = Decimal(f"{(entry.number - offset) / factor:.{_DIGITS + 2}g}").normalize()
    step = 10.0 ** int(written.as_tuple().exponent) * factor
    return max(step, abs(entry.number) * 10 ** (2 - _DIGITS))


def _too_good(agreements: Sequence[_Agreement], compared: int) -> list[_Agreement]:
    """Once one value is surely a prediction, so are those that would only be doubted. The rest count together."""
    chances = [_chance_of([each], compared) for each in agreements]
    limit = _DOUBTED_BELOW if min(chances, default=1) < _REFUSED_BELOW else 0
    singly = [each for each, chance in zip(agreements, chances, strict=True) if chance < limit]
    others = [each for each, chance in zip(agreements, chances, strict=True) if chance >= limit]
    is_whole_column = len(agreements) == compared and bool(singly)
    if is_whole_column or _chance_of(others, compared - len(singly)) < _REFUSED_BELOW:
        return list(agreements)
    return singly


def _chance_of(agreements: Sequence[_Agreement], compared: int) -> float:
    """That any so many of the values compared agree so well, at most."""
    logarithm = math.log(math.comb(compared, len(agreements))) + sum(math.log(each.chance) for each in agreements)
    return math.exp(min(logarithm, 0))


def _fault(value: ObservedValue) -> RowError:
    return RowError(
        IS_A_PREDICTION,
        f"{value.property}: '{value.value_as_written}' is what polyseek predicts for this polymer. If it was measured, "
        "enter it by hand",
    )
