"""The range that one property can reach in a space, whatever the targets."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from polyseek.inference.problem import Objective, Problem
from polyseek.inference.search.drawing import search
from polyseek.inference.search.findings import Candidate, Screen
from polyseek.inference.search.space import Space


class Reach(NamedTuple):
    """The lowest and highest prediction found, whether both are proved, and the polymers that have them."""

    low: float
    high: float
    is_proved: bool
    extremes: list[Candidate]


def reach(spaces: Sequence[Space], problem: Problem, name: str, seconds: float, screen: Screen) -> Reach | None:
    """What one model can predict for the polymers that pass the screen. None if no polymer was found."""
    extremes: list[Candidate] = []
    is_proved = True
    for sign in (-1, 1):
        alone = replace(problem, models={name: problem.models[name]}, windows={}, objective=Objective(name, sign))
        findings = search(spaces, alone, 1, time.monotonic() + seconds / 2, screen=screen)
        if not findings.candidates:
            return None
        extremes += findings.candidates
        is_proved &= findings.proof.optimal
    ends = [extreme.values[name] for extreme in extremes]
    return Reach(min(ends), max(ends), is_proved, extremes)
