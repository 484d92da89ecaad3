import math
import time

import pytest

from polyseek import PolyseekError
from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.smiles import parse_psmiles
from polyseek.inference.design import describe
from polyseek.inference.isomers import counting, skeletons
from polyseek.inference.spec.toml_read import parse_toml
from tests.helpers import SPEC, one

CHAIN = """
heavy_atoms = [2, 400]
fringe_trees = ["*C(*)C", "*C(*)F", "*C(*)Cl", "*C(*)Br", "*O*"]
edges = [{ between = "a b", link = true }, { between = "b a", link = true, length = [1, 150], double_bonds = 0 }]
"""


@pytest.fixture
def chain(tmp_path):
    (tmp_path / "chain.toml").write_text(CHAIN, "utf-8")
    return tmp_path / "chain.toml"


@pytest.mark.parametrize(("each", "bracelets"), [(2, 2), (3, 3), (4, 8), (5, 16), (6, 50)])
def test_a_backbone_of_two_groups_has_as_many_isomers_as_there_are_bracelets(workspace, chain, each, bracelets):
    result = workspace.isomers(f"*{'C(F)' * each}{'C(Cl)' * each}*", chain)
    assert (result.count, result.exact, len(result.isomers)) == (bracelets, True, bracelets)


def test_a_count_past_64_bits_is_exact_and_survives_storage(trained, tmp_path, monkeypatch):
    for budget in ("ISOMER_SECONDS", "ALL_ISOMER_SECONDS"):
        monkeypatch.setattr(describe, budget, 300)
    # One oxygen leaves a single mirror, which fixes no arrangement of odd numbers of each group.
    numbers = {"*C(*)C": 15, "*C(*)F": 15, "*C(*)Cl": 15, "*C(*)Br": 15, "*O*": 1}
    limits = ", ".join(f'{{ fringe = "{tree}", min = {n}, max = {n} }}' for tree, n in numbers.items())
    (tmp_path / "s.toml").write_text(f"{CHAIN}limits = [{limits}]", "utf-8")
    (polymer,) = trained.design(spec=tmp_path / "s.toml", isomers=2, time_limit=300).polymers
    expected = math.factorial(60) // math.factorial(15) ** 4 // 2
    assert polymer.isomer_count == expected > 2**64
    assert one(trained, "SELECT isomer_count FROM designed_polymers") == str(expected)


def test_the_list_repeats_with_its_seed(workspace, chain):
    lists = [
        workspace.isomers("*C(F)C(F)OC(Cl)C(C)C(C)OC(Br)C(F)O*", chain, limit=20, seed=s).isomers for s in (1, 1, 2)
    ]
    assert lists[0] == lists[1] != lists[2]
    assert len(set(lists[0])) == 20


@pytest.mark.parametrize("budget", ["time", "skeletons", "states"])
def test_a_spent_budget_gives_a_bound_that_says_so(monkeypatch, budget):
    unit, specs = parse_psmiles("*C(F)C(F)OC(Cl)C(C)C(C)OC(Br)C(F)C(F)C(F)O*"), parse_toml(CHAIN, "s")
    whole = counting.count_isomers(unit, specs, 10, time.monotonic() + 300)
    if budget != "time":
        monkeypatch.setattr(*{"skeletons": (counting, "MAX_SKELETONS"), "states": (skeletons, "MAX_STATES")}[budget], 2)
    bound = counting.count_isomers(unit, specs, 10, time.monotonic() + (0 if budget == "time" else 300))
    assert (whole.exact, bound.exact) == (True, False)
    assert 1 <= len(bound.isomers) <= bound.count < whole.count


def test_aromatic_input_is_matched_in_whichever_kekule_form_fits(workspace, tmp_path):
    for order in "-=":
        limit = f'limits = [{{ edge = "C/3=C/3", {"min = 1" if order == "=" else "max = 0"} }},'
        (tmp_path / "s.toml").write_text(SPEC.read_text("utf-8").replace("limits = [", limit), "utf-8")
        given = "*OC(=O)Oc1ccc(cc1C)C(C)(C)c1ccc(*)cc1"
        assert polymer_id(parse_psmiles(workspace.isomers(given, tmp_path / "s.toml").isomers[0])) == polymer_id(
            parse_psmiles(given)
        )


def test_a_polymer_that_breaks_the_specification_is_told_the_rule(workspace):
    with pytest.raises(PolyseekError, match="edge b4-a1, length: the polymer has 9; the specification allows 3 to 8"):
        workspace.isomers("*OC(=O)CCCCCOc1ccc(cc1)C(C)(C)c1ccc(*)cc1", SPEC)
