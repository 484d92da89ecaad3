"""The measured polymers that already meet a request. A proof about a model says nothing about them."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from itertools import islice
from statistics import median
from typing import NamedTuple

from polyseek.chem.descriptors.counting import DescriptorSet
from polyseek.chem.samples.conditions import Conditions
from polyseek.etl.columns.meanings import is_of_a_sample
from polyseek.inference.problem import Objective, Window
from polyseek.inference.search.front import Point, unbeaten
from polyseek.registry.catalogue import Quantity, training_rows
from polyseek.registry.formula import Formula, measured_together
from polyseek.registry.models.card import TrainingRow
from polyseek.schema.records import MeasuredPolymer
from polyseek.schema.store import Store

BEST_LISTED = 10
_is_of_a_sample = cache(is_of_a_sample)


class Measurement(NamedTuple):
    polymer_id: str
    name: str | None
    psmiles: str
    conditions: Conditions
    value: float


def measurements_of(store: Store, model: Quantity, rows: list[TrainingRow] | None = None) -> list[Measurement]:
    """Today's measurements, and the training rows of polymers that have none.

    A molar value belongs to the unit as written, and only training brings a polymer's values to one unit.
    """
    if isinstance(model, Formula):
        together = measured_together(model.parts, [measurements_of(store, part) for part in model.parts])
        results = (each[0]._replace(value=model.of(part.value for part in each)) for each in together)
        return [result for result in results if result.value]
    rows = training_rows(store, model.parts[0]) if rows is None else rows
    trained = [
        Measurement(row.polymer_id, row.name, row.psmiles, row.conditions, row.value)
        for row in rows
        if row.polymer_id and row.psmiles and not row.is_bound
    ]
    query = """
        SELECT polymer_id, min(name) AS name, arg_min(psmiles, "row") AS psmiles, conditions, median(value) AS value
        FROM results WHERE property = ? AND unit IS NOT DISTINCT FROM ? AND qualifier NOT IN ('<', '>')
        AND value IS NOT NULL GROUP BY ALL ORDER BY ALL
    """
    stored = store.rows(query, model.card.property, model.card.unit)
    read_conditions = cache(json.loads)
    current = [Measurement(**{**row, "conditions": read_conditions(row["conditions"])}) for row in stored]
    preferred, others = (trained, current) if model.card.descriptors is DescriptorSet.PER_UNIT else (current, trained)
    have = {measurement.polymer_id for measurement in preferred}
    found = preferred + [measurement for measurement in others if measurement.polymer_id not in have]
    return [measurement for measurement in found if model.parts[0].is_about(measurement.conditions)]


def already_meeting(
    measurements: Mapping[str, list[Measurement]],
    targets: Mapping[str, Window],
    is_asked_for: Callable[[Conditions], bool],
    objectives: Sequence[Objective],
    has_structure: Callable[[MeasuredPolymer], bool],
) -> list[MeasuredPolymer]:
    """Those with a measurement in every target, under the conditions asked for, and with the structure asked for.

    Under an objective they come best first. Without targets they are only the best few, or the measured front.
    """
    needed = dict(targets) or {name: Window() for name, _ in objectives}
    asked = {label: [each for each in found if is_asked_for(each.conditions)] for label, found in measurements.items()}
    meeting = _meeting(asked, needed) if needed else []
    meeting.sort(key=lambda polymer: (polymer.name is None, len(polymer.psmiles), polymer.id))
    if len(objectives) > 1 and not targets:
        return _measured_front(filter(has_structure, meeting), objectives)
    if objectives:
        label, sign = objectives[0]
        meeting.sort(key=lambda polymer: (label not in polymer.values, -sign * polymer.values.get(label, 0)))
    return list(islice(filter(has_structure, meeting), None if targets else BEST_LISTED))


def _meeting(measurements: Mapping[str, list[Measurement]], needed: Mapping[str, Window]) -> list[MeasuredPolymer]:
    """The polymers with a measurement in each window that is `needed`, each with its median values."""
    inside: dict[str, dict[str, list[Measurement]]] = defaultdict(lambda: defaultdict(list))
    for label, of_property in measurements.items():
        window = needed.get(label, Window())
        for measurement in of_property:
            if window.holds(measurement.value):
                inside[measurement.polymer_id][label].append(measurement)
    meeting = []
    for identity, by_property in inside.items():
        if (
            by_property.keys() >= needed.keys()
            and (kept := _of_one_sample(by_property, needed)).keys() >= needed.keys()
        ):
            first = next(iter(kept.values()))[0]
            values = {label: median(each.value for each in found) for label, found in kept.items()}
            meeting.append(MeasuredPolymer(id=identity, name=first.name, psmiles=first.psmiles, values=values))
    return meeting


def _of_one_sample(found: Mapping[str, list[Measurement]], needed: Iterable[str]) -> dict[str, list[Measurement]]:
    """Those of a polymer's results whose sample may have all that is needed.

    The Tg of an atactic sample and the Tm of an isotactic one do not add up. A target in brackets has its own sample.
    """
    together = [label for label in needed if "[" not in label]

    def has_the_rest(label: str, one: Measurement) -> bool:
        others = (found[other] for other in together if other != label)
        return "[" in label or all(any(_agree(one.conditions, each.conditions) for each in rest) for rest in others)

    kept = {label: [each for each in results if has_the_rest(label, each)] for label, results in found.items()}
    return {label: results for label, results in kept.items() if results}


def _agree(one: Conditions, other: Conditions) -> bool:
    return all(one[name] == other[name] or not _is_of_a_sample(name) for name in one if name in other)


def _measured_front(polymers: Iterable[MeasuredPolymer], objectives: Sequence[Objective]) -> list[MeasuredPolymer]:
    points = [
        Point(polymer.id, tuple(sign * polymer.values[name] for name, sign in objectives), polymer)
        for polymer in polymers
    ]
    return [point.design for point in unbeaten(points)]
