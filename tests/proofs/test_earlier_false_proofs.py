"""The false proofs of the first release, each on a small input whose answer is known without the search."""

import time
from itertools import product

import pytest
from rdkit import Chem

from polyseek.inference.milp.program import Program, evaluate
from polyseek.inference.milp.solver import Budget, Purpose, SatSearch, Verdict
from tests.helpers import write_table

# A siloxane with two rings of 12 carbons in all. Rings of 4 and 8 have the same descriptors as two of 6, and the
# solver cannot see that they are not aromatic. Dropping such a solution must not drop the phenyl rings with it.
TWO_RINGS_ON_SILICON = """
heavy_atoms = 14
environments = [
  "*[Si](*)(*)* -OH0/2 -OH0/2 -cH0/3 -cH0/3", "*O* -Si4H0/4 -Si4H0/4",
  "*C(*)(*)* -Si4H0/4 :cH1/2 :cH1/2", "*C(*)* :cH0/3 :cH1/2", "*C(*)* :cH1/2 :cH1/2",
]
aromatic_bonds = ["a=b", "c=d"]
edges = [
  { between = ["silicon oxygen", "oxygen silicon"], link = true },
  { between = ["silicon a", "silicon c"] },
  { between = "a b", length = [3, 7], aromatic = true },
  { between = "c d", length = [3, 7], aromatic = true },
]
"""
DIPHENYLSILOXANE = "*O[Si](*)(c1ccccc1)c1ccccc1"
SHORT_POLYETHERS = """
heavy_atoms = [2, 4]
fringe_trees = ["*C*", "*O*"]
edges = [{ between = "a b", link = true }, { between = "b a", link = true, length = [1, 3] }]
"""


@pytest.fixture
def spec_file(tmp_path):
    return tmp_path / "spec.toml"


def test_aromatic_rings_are_found_behind_an_isomer_that_is_not_aromatic(workspace, spec_file):
    spec_file.write_text(TWO_RINGS_ON_SILICON, "utf-8")
    (summary,) = workspace.check_spec(spec_file)
    found = [summary.example]
    for seed in range(3):
        found += [polymer.psmiles for polymer in workspace.design(spec=spec_file, seed=seed, isomers=0).polymers]
    assert [text and Chem.CanonSmiles(text) for text in found] == [Chem.CanonSmiles(DIPHENYLSILOXANE)] * 4


def test_a_condition_is_chosen_for_values_far_below_a_solvers_tolerance(workspace, tmp_path, spec_file):
    """Each bar adds 1e-14, whatever the polymer. Only pressures well inside the range reach the window."""
    rows = [
        (f"*{'C' * carbons}{heteroatom}*", pressure, (pressure + 0.01 * carbons) * 1e-14)
        for carbons, heteroatom, pressure in product(range(1, 7), "OS", (1, 5, 9))
    ]
    table = write_table(tmp_path / "leak.csv", rows, header=("psmiles", "pressure", "leak"))
    workspace.ingest(table, "leak", conditions="pressure")
    workspace.train(learner="lasso", alpha=1e-4)
    spec_file.write_text(SHORT_POLYETHERS, "utf-8")
    options = {"spec": spec_file, "conditions": {"pressure": (1, 9)}, "isomers": 0}

    (polymer,) = workspace.design({"leak": (6.5e-14, 6.7e-14)}, **options).polymers
    assert 6.5e-14 <= polymer.predictions["leak"].value <= 6.7e-14
    assert polymer.conditions["pressure"] == pytest.approx(6.6, abs=0.3)
    assert workspace.design({"leak": (11e-14, 12e-14)}, **options).status == "infeasible"


def test_coefficients_that_add_up_past_32_bits_lose_no_solution_in_the_presolve():
    """Rounded weights are this large. With its default presolve, CP-SAT 9.15 proves that the optimum here is 5."""
    program = Program()
    a, b, c, d, e = (program.variable(most) for most in (1, 1, 1, 3, 1))
    balance = {a: 1, b: 1, d: -1, e: 1}
    cost = {a: 1_199_999_995, b: 1_399_999_998, c: 2_399_999_999, d: 3_999_999_991, e: 1_099_999_991}
    gain = {a: -2, b: 8, c: 6, d: -8, e: 5}
    program.between(balance, 1, 1)
    program.between(cost, None, 7_100_000_000)

    result = SatSearch(program, gain, Budget(time.monotonic() + 120), 0, Purpose.PROVE).solve()

    points = product(*(range(low, high + 1) for low, high in program.domains))
    allowed = [point for point in points if evaluate(balance, point) == 1 and evaluate(cost, point) <= 7_100_000_000]
    assert result.verdict is Verdict.OPTIMAL
    assert evaluate(gain, result.values) == max(evaluate(gain, point) for point in allowed) == 14
