"""Numbered random design problems, made to lie where a search is most likely to give a false proof."""

import math
import random
from dataclasses import dataclass, replace
from typing import NamedTuple

from polyseek.chem.descriptors import DescriptorSet
from polyseek.chem.linear import ConditionTerm, LinearModel
from polyseek.inference.problem import Objective, Problem, Window
from tests.brute_force.spaces import RECIPES, Space, narrowed, shared_space
from tests.brute_force.truth import Predictor, Truth, corners_of, size_of_terms, solve

# Problems whose numbers have the same quotient share their enumerated spaces.
GROUP_SIZE = 100
# The search takes a solver run for each fitting vector, so it is asked to exhaust only a few.
MOST_VECTORS_TO_EXHAUST = 6
# How far a window's end lies from a polymer's value, relative to the size of the model's terms.
NEAR = [1e-12, 1e-8, 1e-7, 1e-6, 1e-5, 1e-3]


class Goal(NamedTuple):
    """The models that have a window, and whether `y` is the objective."""

    windowed: str
    optimised: bool


GOALS = {
    Goal("", False): 1,
    Goal("y", False): 3,
    Goal("yz", False): 3,
    Goal("", True): 2,
    Goal("y", True): 1,
    Goal("z", True): 4,
    Goal("yz", True): 2,
}


@dataclass(frozen=True)
class Trial:
    """What the search is asked, and the truth before the screen, which refuses the polymer ids in `refused`."""

    number: int
    spaces: list[Space]
    problem: Problem
    count: int
    refused: frozenset[str]
    truth: Truth
    window_kinds: frozenset[str]

    @property
    def certain(self):
        return {identity: score for identity, score in self.truth.certain.items() if identity not in self.refused}

    @property
    def possible(self):
        return {identity: score for identity, score in self.truth.possible.items() if identity not in self.refused}


def random_trial(number):
    chance = random.Random(f"problem {number}")
    spaces = random_spaces(chance, number)
    vectors = list(dict.fromkeys(vector for space in spaces for vector in space.vectors))
    (goal,) = chance.choices(list(GOALS), GOALS.values())
    problem = random_models(chance, goal, vectors, spaces[0].spec.rho)
    witness = random_point(chance, problem)
    problem, window_kinds = with_windows(chance, problem, goal.windowed, vectors, witness)
    truth = solve(problem, vectors, witness)
    refused = random_refusals(chance, truth)
    return Trial(number, spaces, problem, random_count(chance, truth, refused), refused, truth, window_kinds)


def random_spaces(chance, number):
    """One space, or several. Two from the same recipe overlap."""
    recipes = [RECIPES[number % len(RECIPES)]]
    if chance.random() < 0.25:
        recipes += chance.choices(RECIPES + recipes * 3, k=chance.randint(1, 2))
    most_vectors = chance.choice([2, 5, 5, 15, 60])
    return [narrowed(chance, shared_space(number // GROUP_SIZE, recipe), most_vectors) for recipe in recipes]


def random_magnitude(chance):
    """A power of two from about 1e-15 to 1e12, which keeps whole-number weights exact."""
    return chance.choice([1.0, 1.0, 2.0**-50, 2.0**40, 2.0 ** chance.randint(-50, 40), 2.0 ** chance.randint(-50, 40)])


def random_models(chance, goal, vectors, rho):
    """A problem with its models, conditions and objective, but no windows yet."""
    names = sorted({*goal.windowed, *("y" if goal.optimised else "")})
    is_log = {name: chance.random() < 0.4 for name in chance.choice(["", "", "T", "T", "TP"]) if names}
    ranges = {name: random_range(chance, log) for name, log in is_log.items()}
    models = {}
    for name in names:
        magnitude = random_magnitude(chance)
        used = [condition for condition in ranges if name == names[0] or chance.random() < 0.85]
        terms = {used_one: random_term(chance, ranges[used_one], is_log[used_one], magnitude) for used_one in used}
        models[name] = replace(random_model(chance, vectors, rho, magnitude), conditions=terms)
    objective = Objective("y", chance.choice([1, -1])) if goal.optimised else None
    return Problem(models, {}, ranges, objective)


def random_model(chance, vectors, rho, magnitude):
    """Dense or sparse weights. Whole-number ones make ties, and predictions of exactly 0."""
    chosen = chance.choice(list(DescriptorSet))
    whole, density = chance.random() < 0.25, chance.choice([0.2, 0.7, 0.7])
    weights = {}
    for key in sorted(set().union(*(vector.descriptors[chosen] for vector in vectors)), key=str):
        if chance.random() < density:
            weight = chance.randint(-2, 2) if whole else chance.gauss(0, chance.choice([1, 1, 1, 1e-3]))
            weights[key] = magnitude * weight / (64 if "mass" in key.kind else 1)
    intercept = chance.choice([0, 3, 400]) if whole else chance.gauss(0, chance.choice([5, 300]))
    return LinearModel(chosen, weights, magnitude * intercept, rho)


def random_range(chance, log):
    ends = [(280, 340), (1, 10), (0.02, 700), (3, 3)]
    if not log:
        ends += [(0, 1), (-40, 25)]
    low, high = chance.choice(ends)
    magnitude = random_magnitude(chance)
    return Window(low * magnitude, high * magnitude)


def random_term(chance, span, log, magnitude):
    """A condition that moves the prediction by much less than the structure does, or as much, or more."""
    plain = ConditionTerm(1.0, log)
    width = plain.scaled(span.high) - plain.scaled(span.low) or (1.0 if log else span.low)
    effect = magnitude * chance.choice([0.01, 1, 1, 20]) * chance.uniform(0.5, 2) * chance.choice([1, -1])
    return ConditionTerm(effect / width, log)


def random_point(chance, problem):
    """Conditions at an end of each range or inside it."""
    return {
        name: chance.choice([low, high, min(chance.uniform(low, high), high)])
        for name, (low, high) in problem.conditions.items()
    }


def with_windows(chance, problem, names, vectors, witness):
    """Put each window's end at or near the prediction for one polymer. Also return what kinds of window they are."""
    if not names:
        return problem, frozenset()
    corners = corners_of(problem.conditions)
    anchor = chance.choice(["a polymer", "the extreme", "the extreme"])
    sign = problem.objective.sign if problem.objective else chance.choice([1, -1])
    # A decoy can be the anchor too: nothing may then be found for it.
    polymers = [(vector, unit) for vector in vectors for unit in vector.units.values()] or [(vectors[0], None)]
    if anchor == "the extreme":
        predictor = Predictor(problem.models)
        points = [(*polymer, corner) for polymer in polymers for corner in corners]
        point = max(points, key=lambda point: sign * predictor.predict(*point)["y"])
    else:
        point = (*chance.choice(polymers), witness)
    models, windows, kinds = dict(problem.models), {}, {f"window at {anchor}"}
    for name in names:
        ends_at_zero = chance.random() < 0.2
        gap = chance.choice([0, 0, 0, 1, 1, -1, -1]) * chance.choice(NEAR)
        side = sign if name == "y" and anchor == "the extreme" else chance.choice([1, -1])
        size = size_of_terms(models[name], vectors, corners)
        end = Predictor(models).predict(*point)[name] - side * gap * size
        if ends_at_zero:
            models[name] = replace(models[name], intercept=models[name].intercept - end)
            end = 0.0
        width = chance.choice([0, 1e-6 * size, 0.02 * size, 0.02 * size, math.inf, math.inf]) if size else 0
        windows[name] = Window(*sorted([end, end + side * width]))
        kinds.add("end exactly at a value" if gap == 0 else "value just inside" if gap > 0 else "value just outside")
    return replace(problem, models=models, windows=windows), frozenset(kinds)


def random_refusals(chance, truth):
    """No polymer, about half of those that fit, all but one, or all."""
    fitting = sorted(truth.possible)
    styles = ["none", "none", "half"]
    if len(truth.vectors) <= MOST_VECTORS_TO_EXHAUST:
        styles = ["none"] * 4 + ["half"] * 2 + ["all but one"] * 3 + ["all"]
    style = chance.choice(styles)
    if style == "none" or not fitting:
        return frozenset()
    if style == "half":
        return frozenset(identity for identity in fitting if chance.random() < 0.5)
    if style == "all":
        return frozenset(fitting)
    shifted = sorted({identity for vector in truth.vectors for identity in vector.shifted_ids} & set(fitting))
    return frozenset(fitting) - {chance.choice(shifted or fitting)}


def random_count(chance, truth, refused):
    """A few, or just as many as there are, or more."""
    if len(truth.vectors) > MOST_VECTORS_TO_EXHAUST:
        return chance.choice([1, 1, 2, 3])
    available = len(truth.possible.keys() - refused)
    return max(1, chance.choice([1, 2, available, available + 1, available + 1, available + 5]))
