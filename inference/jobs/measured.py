"""The measured polymers that already meet a request. A proof about a model says nothing about them."""

import json
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import islice
from statistics import median
from typing import NamedTuple

from polyseek.chem.descriptors.counting import DescriptorSet
from polyseek.inference.problem import Objective, Window
from polyseek.inference.search.front import Point, unbeaten
from polyseek.registry.catalogue import training_rows
from polyseek.registry.models.card import TrainingRow
from polyseek.registry.models.interface import Quantity
from polyseek.registry.models.ratio import Ratio, measured_together
from polyseek.schema.records import MeasuredPolymer
from polyseek.schema.store import Store

BEST_LISTED = 10


class Measurement(NamedTuple):
    polymer_id: str
    name: str | None
    psmiles: str
    conditions: dict[str, float]
    value: float


def measurements_of(store: Store, model: Quantity, rows: list[TrainingRow] | None = None) -> list[Measurement]:
    """Today's measurements, and the training rows of polymers that have none.

    A molar value belongs to the unit as written, and only training brings a polymer's values to one unit.
    """
    if isinstance(model, Ratio):
        tops, bottoms = (measurements_of(store, part) for part in model.parts)
        pairs = measured_together(tops, bottoms)
        return [top._replace(value=top.value / bottom.value) for top, bottom in pairs if bottom.value > 0]
    rows = training_rows(store, model.parts[0]) if rows is None else rows
    trained = [
        Measurement(r.polymer_id, r.name, r.psmiles, r.conditions, r.value) for r in rows if r.polymer_id and r.psmiles
    ]
    query = """
        SELECT polymer_id, min(name) AS name, arg_min(psmiles, "row") AS psmiles, conditions, median(value) AS value
        FROM observations WHERE property = ? AND unit IS NOT DISTINCT FROM ? GROUP BY ALL ORDER BY ALL
    """
    stored = store.rows(query, model.card.property, model.card.unit)
    read_conditions = cache(json.loads)
    current = [Measurement(**{**row, "conditions": read_conditions(row["conditions"])}) for row in stored]
    preferred, others = (trained, current) if model.card.descriptors is DescriptorSet.PER_UNIT else (current, trained)
    have = {measurement.polymer_id for measurement in preferred}
    return preferred + [measurement for measurement in others if measurement.polymer_id not in have]


def already_meeting(
    measurements: Mapping[str, list[Measurement]],
    targets: Mapping[str, Window],
    conditions: Mapping[str, Window],
    objectives: Sequence[Objective],
    has_structure: Callable[[MeasuredPolymer], bool],
) -> list[MeasuredPolymer]:
    """Those with a measurement in every target, under the conditions asked for, and with the structure asked for.

    Under an objective they come best first. Without targets they are only the best few, or the measured front.
    """
    needed = dict(targets) or {name: Window() for name, _ in objectives}
    values: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    shown: dict[str, Measurement] = {}
    for label, own in measurements.items():
        for measurement in own:
            settings = [
                (conditions[name], value) for name, value in measurement.conditions.items() if name in conditions
            ]
            if needed.get(label, Window()).holds(measurement.value) and all(w.holds(value) for w, value in settings):
                values[measurement.polymer_id][label].append(measurement.value)
                shown.setdefault(measurement.polymer_id, measurement)
    meeting = [
        MeasuredPolymer(
            id=identity,
            name=shown[identity].name,
            psmiles=shown[identity].psmiles,
            values={label: median(repeats) for label, repeats in own.items()},
        )
        for identity, own in values.items()
        if needed and own.keys() >= needed.keys()
    ]
    meeting.sort(key=lambda polymer: (polymer.name is None, len(polymer.psmiles), polymer.id))
    if len(objectives) > 1 and not targets:
        fitting = filter(has_structure, meeting)
        points = [Point(own.id, tuple(sign * own.values[name] for name, sign in objectives), own) for own in fitting]
        return [point.design for point in unbeaten(points)]
    if objectives:
        label, sign = objectives[0]
        meeting.sort(key=lambda polymer: (label not in polymer.values, -sign * polymer.values.get(label, 0)))
    return list(islice(filter(has_structure, meeting), None if targets else BEST_LISTED))
