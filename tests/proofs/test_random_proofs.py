"""A handful of the problems that `python -m benchmarks.proofs` runs by the thousand."""

from dataclasses import replace
from functools import cache

import pytest

from polyseek.chem.smiles import parse_psmiles
from polyseek.inference.search.proof import Status
from tests.brute_force.judge import disagreements, judge, run_search, tolerance
from tests.brute_force.kinds import kinds_of, verdict_of
from tests.brute_force.problems import random_trial
from tests.brute_force.truth import clipped

HANDFUL = [*range(42), 263, 4001, 4043, 5017, 5800]  # The last five each caught a fault.

trial_number = cache(random_trial)


@pytest.mark.parametrize("number", HANDFUL)
def test_the_search_agrees_with_plain_enumeration(number):
    assert disagreements(trial_number(number)) == []


def test_the_handful_has_every_kind_and_both_verdicts():
    trials = [trial_number(number) for number in HANDFUL]
    kinds = [kinds_of(trial) for trial in trials]
    assert [kind for kind in kinds[0] if not any(present[kind] for present in kinds)] == []
    verdicts = [verdict_of(trial) for trial in trials]
    assert verdicts.count("found") >= 10
    assert verdicts.count("infeasible") >= 10


def test_windows_cut_what_a_shared_condition_can_reach():
    # As the condition runs from 0 to 1, y = 10 t and z = 4 - 4 t. So z >= 1 leaves y at most 7.5.
    line = [{"y": 0.0, "z": 4.0}, {"y": 10.0, "z": 0.0}]
    assert max(point["y"] for point in clipped(line, {"z": (1, 9)})) == 7.5
    assert clipped(line, {"z": (1, 9), "y": (7.5, 7.5)})
    assert not clipped(line, {"z": (1, 9), "y": (7.6, 20)})


@pytest.fixture(scope="module")
def solved():
    """A trial whose polymers differ in score and are all asked for, and the search's outcome."""

    def suits(trial):
        scores = trial.certain.values()
        is_exhaustive = trial.problem.objective and trial.count > len(trial.possible)
        return is_exhaustive and len(scores) > 1 and max(scores) - min(scores) > 10 * tolerance(trial)

    trial = next(filter(suits, map(trial_number, HANDFUL)))
    return trial, run_search(trial)


def with_first(outcome, **changes):
    return replace(outcome, candidates=[replace(outcome.candidates[0], **changes), *outcome.candidates[1:]])


def with_stranger(outcome):
    unit = parse_psmiles("*CC(*)Br")
    return with_first(outcome, polymer=unit)


FALSIFICATIONS = {
    "false infeasible": lambda outcome: replace(outcome, status=Status.INFEASIBLE, candidates=[]),
    "false complete": lambda outcome: replace(outcome, candidates=outcome.candidates[:-1]),
    "false optimal": lambda outcome: replace(outcome, candidates=outcome.candidates[-1:]),
    "false bound": lambda outcome: replace(outcome, bound=outcome.candidates[-1].score),
    "not optimal": lambda outcome: replace(outcome, optimal=False),
    "not complete": lambda outcome: replace(outcome, complete=False),
    "time limit": lambda outcome: replace(outcome, status=Status.TIME_LIMIT, candidates=[]),
    "listed twice": lambda outcome: replace(outcome, candidates=outcome.candidates[:1] * 2),
    "is given the score": lambda outcome: with_first(outcome, score=outcome.candidates[-1].score),
    "none of the spaces": with_stranger,
}


@pytest.mark.parametrize("fault", FALSIFICATIONS)
def test_the_judge_names_a_falsified_outcome(solved, fault):
    trial, outcome = solved
    assert judge(trial, outcome) == []
    assert fault in "\n".join(judge(trial, FALSIFICATIONS[fault](outcome)))
