"""Which polymers fit a problem, and how well, found by trying each one.

A prediction is linear in each condition or in its logarithm. So as up to two conditions run over their ranges, the
predictions of all models fill the polygon whose corners are those at the ends of the ranges. Cutting off what lies
outside each window leaves the predictions that fit, and the best objective is at a corner of what is left.
"""

import math
from dataclasses import dataclass, field

# A polymer this close outside a window, relative to the size of the model's terms, may count or not.
WINDOW_SLACK = 1e-9


class Predictor:
    """The predictions of a problem's models. Every value that the oracle uses comes from `predict`."""

    def __init__(self, models):
        self._models = models
        self._linear = {}

    def predict(self, vector, unit, conditions):
        """Each model's prediction: the linear part, which all polymers of a vector share, plus the correction."""
        key = (vector, *conditions.items())
        if key not in self._linear:
            self._linear[key] = {
                name: model.linear.predict(vector.counts, conditions) for name, model in self._models.items()
            }
        return {name: self._linear[key][name] + model.correction(unit) for name, model in self._models.items()}


@dataclass
class Truth:
    """`certain` maps each polymer id that must count to its best signed objective, and `possible` each that may.

    `vectors` are those of the possible polymers, and `sizes` the size of each model's terms.
    """

    sizes: dict
    certain: dict = field(default_factory=dict)
    possible: dict = field(default_factory=dict)
    vectors: list = field(default_factory=list)


def solve(problem, vectors, witness):
    """Try every polymer. `witness` are conditions to try as they are, since windows may meet in only that point."""
    predictor, corners = Predictor(problem.models), corners_of(problem.conditions)
    truth = Truth({name: size_of_terms(model, vectors, corners) for name, model in problem.models.items()})
    widened = widened_windows(problem, truth.sizes)
    for vector in vectors:
        fits = False
        for identity, unit in vector.units.items():
            polygon = [predictor.predict(vector, unit, corner) for corner in corners]
            if not (nearly_inside := clipped(polygon, widened)):
                continue
            fits = True
            at_witness = [predictor.predict(vector, unit, witness)]
            inside = clipped(polygon, problem.windows) + clipped(at_witness, problem.windows)
            keep_best(truth.possible, identity, nearly_inside, problem.objective)
            keep_best(truth.certain, identity, inside, problem.objective)
        if fits:
            truth.vectors.append(vector)
    return truth


def corners_of(ranges):
    """The corners of the conditions' ranges, in order around their rectangle."""
    lows = {name: low for name, (low, _) in ranges.items()}
    free = [name for name, (low, high) in ranges.items() if low < high]
    raised = {0: [[]], 1: [[], free], 2: [[], free[:1], free, free[1:]]}[len(free)]
    return [lows | {name: ranges[name].high for name in names} for names in raised]


def size_of_terms(model, vectors, corners):
    """The largest sum of the absolute terms of a prediction."""
    linear = model.linear
    structure = max(sum(map(abs, linear.contributions(vector.counts).values())) for vector in vectors)
    conditions = max(
        sum(abs(term.weight * term.scaled(corner[name])) for name, term in linear.conditions.items())
        for corner in corners
    )
    return abs(linear.intercept) + structure + conditions + model.bound


def widened_windows(problem, sizes):
    slack = {name: WINDOW_SLACK * size for name, size in sizes.items()}
    return {name: (low - slack[name], high + slack[name]) for name, (low, high) in problem.windows.items()}


def clipped(polygon, windows):
    for name, (low, high) in windows.items():
        polygon = cut(polygon, name, low, side=1)
        polygon = cut(polygon, name, high, side=-1)
    return polygon


def cut(polygon, name, end, side):
    """The part of a polygon at or above (side 1) or at or below (side -1) one end of a model's window."""
    kept = []
    for start, stop in zip(polygon, polygon[1:] + polygon[:1], strict=True):
        start_inside, stop_inside = side * start[name] >= side * end, side * stop[name] >= side * end
        if start_inside:
            kept.append(start)
        if start_inside != stop_inside:
            share = (end - start[name]) / (stop[name] - start[name])
            crossing = {model: value + share * (stop[model] - value) for model, value in start.items()}
            kept.append(crossing | {name: end})
    return kept


def keep_best(scores, identity, points, objective):
    for point in points:
        scores[identity] = max(scores.get(identity, -math.inf), score_of(point, objective))


def score_of(predictions, objective):
    return objective.sign * predictions[objective.name] if objective else 0.0
