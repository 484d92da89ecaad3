"""The best ratio of given units, and the range of composition that meets the targets."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from polyseek.inference.spaces.copolymers.problem import LEAST_FRACTION, Array, Choice, CopolymerProblem, with_fraction

_LP_TOLERANCE = 1e-6
_INFEASIBLE = 2  # SciPy's status
_COARSE, _FINE = 0.05, 0.01


class BestFractions(NamedTuple):
    """`fractions` is None if none was found. `is_settled` says that there is none, or none with a higher score."""

    fractions: Array | None
    is_settled: bool


def best_ratio(problem: CopolymerProblem, choice: Choice) -> BestFractions:
    """The ratio that lies deepest inside the windows or, under an objective, scores highest."""
    of_windows = [row[list(choice)] for row in problem.rows(with_margins=False)]
    rows = np.array([*of_windows, *problem.alternation_rows(choice)]).reshape(-1, len(choice))
    shares = problem.shares_of(choice)
    if not (deepest := _centre(rows, shares)):
        return BestFractions(None, is_settled=True)
    centre, depth = deepest
    if not problem.is_exact:
        return BestFractions(_searched(problem, choice, centre), is_settled=False)
    if depth < -_LP_TOLERANCE:
        return BestFractions(None, is_settled=True)
    best = _highest(problem, choice, np.vstack([rows, shares]), centre) if problem.objective else centre
    # An objective's best lies on an edge, which the last digit may cross.
    for fractions in [*_roundings(best, problem.objective is None), best + 1e-6 * (centre - best)]:
        if _is_possible(problem, choice, fractions) and problem.room(problem.copolymer(choice, list(fractions))) >= 0:
            return BestFractions(fractions, is_settled=True)
    return BestFractions(None, is_settled=False)


def fraction_range(
    problem: CopolymerProblem, choice: Choice, fractions: Sequence[float], place: int
) -> tuple[float, float]:
    """How far one unit's fraction can move either way before a target is missed or a share leaves its bounds."""

    def fits(fraction: float) -> bool:
        moved = with_fraction(fractions, place, fraction)
        return problem.has_shares(choice, moved) and problem.room(problem.copolymer(choice, moved)) >= 0

    def last_fitting(end: float) -> float:
        inside = fractions[place]
        while fits(outside := inside + max(-_COARSE, min(end - inside, _COARSE))):
            if abs((inside := outside) - end) < 1e-9:
                return end
        for _ in range(8):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if fits(middle) else (inside, middle)
        return inside

    return last_fitting(0.0), last_fitting(1.0)


def _is_possible(problem: CopolymerProblem, choice: Choice, fractions: Array) -> bool:
    return bool(problem.are_possible(choice, fractions[None])[0])


def _centre(rows: Array, shares: Array) -> tuple[Array, float] | None:
    """The fractions that leave most room in all rows and keep every unit well present, and that room.

    The rows of the `shares` are exact, and need no room. None if no fractions meet those.
    """
    from scipy.optimize import linprog  # It is slow to import, and only copolymers need it.

    count, size = rows.shape
    limits = np.block([[-rows, np.ones((count, 1))], [-np.eye(size), np.full((size, 1), 1 / size)]])
    limits = np.vstack([limits, np.column_stack([-shares, np.zeros(len(shares))])])
    levels = [0.0] * count + [-LEAST_FRACTION] * size + [0.0] * len(shares)
    bounds = [(LEAST_FRACTION, 1)] * size + [(None, None)]
    result = linprog([0] * size + [-1], limits, levels, [[1] * size + [0]], [1], bounds)
    return None if result.status == _INFEASIBLE else (result.x[:-1], float(result.x[-1]))


def _highest(problem: CopolymerProblem, choice: Choice, rows: Array, start: Array) -> Array:
    """Dinkelbach's method: a score is a ratio of linear terms, so ask again and again for the most above the last."""
    from scipy.optimize import linprog

    best, size = start, len(choice)
    for _ in range(30):
        gain = problem.row_to_beat(problem.score(problem.copolymer(choice, list(best))))[list(choice)]
        result = linprog(-gain, -rows, np.zeros(len(rows)), [[1] * size], [1], [(LEAST_FRACTION, 1)] * size)
        if not result.success or -result.fun < 1e-10:
            break
        best = result.x
    return best


def _roundings(fractions: Array, may_move: bool) -> Iterator[Array]:
    """Whole percentages first, as the nearest to what will be weighed out."""
    for decimals in (2, 3, 4, 6, 11) if may_move else (11,):
        rounded = fractions.round(decimals)
        rounded[rounded.argmax()] += 1 - rounded.sum()
        yield rounded.round(decimals)


def _searched(problem: CopolymerProblem, choice: Choice, start: Array) -> Array | None:
    """Move one unit's fraction at a time, in whole percentages, on the predictions themselves."""

    def merit(fractions: Array) -> tuple[float, float, float]:
        copolymer = problem.copolymer(choice, list(fractions))
        room = problem.room(copolymer)
        return min(room, 0), problem.score(copolymer), min(room, len(choice) * fractions.min())

    starts = list(_roundings(start, may_move=True))
    best = next((fractions for fractions in starts if _is_possible(problem, choice, fractions)), starts[0])
    for step, reach in ((2 * _COARSE, 1.0), (_FINE, _COARSE)):
        for place in range(len(choice) if len(choice) > 2 else 1):
            nearby = best[place] + np.arange(-reach, reach + step / 2, step)
            moved = [with_fraction(list(best), place, fraction) for fraction in nearby if 0 < fraction < 1]
            trials = [next(_roundings(np.array(fractions), may_move=True)) for fractions in moved]
            best = max([best, *(trial for trial in trials if _is_possible(problem, choice, trial))], key=merit)
    return best if merit(best)[0] >= 0 and _is_possible(problem, choice, best) else None
