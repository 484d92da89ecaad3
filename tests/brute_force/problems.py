"""Numbered random design problems, made to lie where a search is most likely to give a false proof."""

import random
from dataclasses import dataclass
from typing import NamedTuple

from polyseek.inference.problem import Problem
from tests.brute_force.models import random_models
from tests.brute_force.spaces import RECIPES, Space, narrowed, shared_space
from tests.brute_force.truth import Truth, solve
from tests.brute_force.windows import Placing, with_windows

# Problems whose numbers have the same quotient share their enumerated spaces.
GROUP_SIZE = 100
# The search takes a solver run for each fitting vector, so it is asked to exhaust only a few.
MOST_VECTORS_TO_EXHAUST = 4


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
    placings: frozenset[Placing]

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
    problem, placings = with_windows(chance, problem, goal.windowed, vectors, witness)
    truth = solve(problem, vectors, witness)
    refused = random_refusals(chance, truth)
    return Trial(number, spaces, problem, random_count(chance, truth, refused), refused, truth, placings)


def random_spaces(chance, number):
    """One space, or several. Two from the same recipe overlap."""
    recipes = [RECIPES[number % len(RECIPES)]]
    if chance.random() < 0.25:
        recipes += chance.choices(RECIPES + recipes * 3, k=chance.randint(1, 2))
    most_vectors = chance.choice([2, 5, 5, 15, 60])
    return [narrowed(chance, shared_space(number // GROUP_SIZE, recipe), most_vectors) for recipe in recipes]


def random_point(chance, problem):
    """Conditions at an end of each range or inside it."""
    return {
        name: chance.choice([low, high, min(chance.uniform(low, high), high)])
        for name, (low, high) in problem.conditions.items()
    }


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
