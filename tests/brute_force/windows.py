"""Windows that end at, just inside or just outside the prediction for one polymer."""

import math
from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple

from polyseek.chem.graph.unit import RepeatUnit
from polyseek.inference.problem import Window
from tests.brute_force.spaces import Vector
from tests.brute_force.truth import Predictor, corners_of, size_of_terms

# How far a window's end lies from a polymer's value, relative to the size of the model's terms.
GAPS = [1e-12, 1e-8, 1e-7, 1e-6, 1e-5, 1e-3]


class Placing(StrEnum):
    POLYMER = "window at a polymer"
    EXTREME = "window at the extreme"
    EXACT = "value exactly at an end"
    INSIDE = "value just inside"
    OUTSIDE = "value just outside"


class Anchor(NamedTuple):
    """The polymer and the conditions whose predictions the windows are put around."""

    vector: Vector
    unit: RepeatUnit
    conditions: dict

    def value(self, model):
        return Predictor({"model": model}).predict(*self)["model"]


def with_windows(chance, problem, names, vectors, witness):
    """The problem with a window for each of `names`, and how they were placed.

    They lie at the polymer and conditions that take `y` to its extreme, or at any polymer under the `witness`.
    """
    if not names:
        return problem, frozenset()
    corners = corners_of(problem.conditions)
    sign = problem.objective.sign if problem.objective else chance.choice([1, -1])
    polymers = [(vector, unit) for vector in vectors for unit in vector.units.values()]
    polymers = polymers or [(vector, vector.example) for vector in vectors]
    at_extreme = chance.random() < 0.6
    if at_extreme:
        anchors = [Anchor(*polymer, corner) for polymer in polymers for corner in corners]
        anchor = max(anchors, key=lambda anchor: sign * anchor.value(problem.models["y"]))
    else:
        anchor = Anchor(*chance.choice(polymers), witness)
    models, windows = dict(problem.models), {}
    placings = {Placing.EXTREME if at_extreme else Placing.POLYMER}
    for name in names:
        inward = sign if name == "y" and at_extreme else chance.choice([1, -1])
        size = size_of_terms(models[name], vectors, corners)
        placing, depth = chance.choice([(Placing.EXACT, 0)] * 3 + [(Placing.INSIDE, 1)] * 2 + [(Placing.OUTSIDE, -1)])
        end = anchor.value(models[name]) - inward * depth * chance.choice(GAPS) * size
        if chance.random() < 0.2:
            models[name], end = shifted(models[name], -end), 0.0
            # Rounding in the shift must not push the anchor out, where either verdict would pass.
            while depth == 0 and inward * anchor.value(models[name]) < 0:
                models[name] = shifted(models[name], inward * 2 * math.ulp(size))
        width = chance.choice([0, 1e-6 * size, 0.02 * size, 0.02 * size, math.inf, math.inf])
        windows[name] = Window(*sorted([end, end + inward * width]))
        placings.add(placing)
    return replace(problem, models=models, windows=windows), frozenset(placings)


def shifted(model, amount):
    return replace(model, linear=replace(model.linear, intercept=model.linear.intercept + amount))
