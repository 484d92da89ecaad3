"""Random models and conditions, of every magnitude."""

import random
from dataclasses import dataclass, replace
from functools import lru_cache

from polyseek.chem.descriptors.counting import DescriptorSet
from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.linear import ConditionTerm, LinearModel
from polyseek.chem.model import Unrefined
from polyseek.inference.problem import Objective, Problem, Window


@dataclass(frozen=True)
class Corrected:
    """A model whose correction is a pseudo-random function of the polymer, often as large as its bound allows."""

    linear: LinearModel
    bound: float
    seed: int

    def correction(self, unit):
        return self.bound * share_of_bound(unit, self.seed)


@lru_cache(maxsize=4096)
def share_of_bound(unit, seed):
    chance = random.Random(f"{seed} {polymer_id(unit)}")
    return chance.choice([-1, 1, chance.uniform(-1, 1)])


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
        terms = {key: random_term(chance, ranges[key], is_log[key], magnitude) for key in used}
        linear = replace(random_linear_model(chance, vectors, rho, magnitude), conditions=terms)
        if chance.random() < 0.12:
            models[name] = Corrected(linear, magnitude * chance.choice([0.01, 0.3]), chance.getrandbits(32))
        else:
            models[name] = Unrefined(linear)
    objective = Objective("y", chance.choice([1, -1])) if goal.optimised else None
    return Problem(models, {}, ranges, objective)


def random_linear_model(chance, vectors, rho, magnitude):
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
