"""A seeded part of `python -m benchmarks.proofs --only networks`."""

import pytest

from tests.mixtures import lab
from tests.mixtures.enumeration import NEEDS
from tests.mixtures.judge import run_shelf
from tests.samples.judge import Truth


@pytest.mark.slow
def test_verdicts_agree_with_enumeration(workspace, tmp_path):
    lab.build(workspace)
    truth = Truth(workspace)
    trials = [trial for group in range(len(NEEDS)) for trial in run_shelf(group, workspace, truth, tmp_path, 6)]
    assert [fault for _, _, faults in trials for fault in faults] == []
    assert {verdict for _, verdict, _ in trials} >= {"found", "infeasible"}
