"""A handful of the requests about random stock lists that `python -m benchmarks.proofs` runs by the thousand."""

import shutil

import pytest

from polyseek import Workspace
from tests.shelves.catalogue import THEMES
from tests.shelves.judge import ask, judge, run_shelf, worsenings
from tests.shelves.requests import Request
from tests.shelves.truth import Truth, has_group

VINYLS = THEMES["vinyls"][:6]


@pytest.fixture(scope="module")
def truth(trained_template):
    return Truth(trained_template)


@pytest.mark.slow
def test_design_agrees_with_building_every_polymer(trained_template, truth, tmp_path):
    trials = [trial for group in range(3) for trial in run_shelf(group, trained_template, truth, tmp_path)]
    assert [fault for trial in trials for fault in trial.faults] == []
    assert [kind for kind in trials[0].request.kinds if not any(trial.request.kinds[kind] for trial in trials)] == []
    assert {"found", "infeasible"} <= {trial.verdict for trial in trials}


def test_bounds_on_shares_agree_with_building_every_polymer(trained_template, truth, tmp_path):
    trials = run_shelf(2, trained_template, truth, tmp_path, with_share=1, requests=10)
    assert [fault for trial in trials for fault in trial.faults] == []
    bounded = {(trial.request.copolymer, trial.verdict) for trial in trials if trial.request.share}
    assert {(True, "found"), (False, "found"), (False, "infeasible")} <= bounded


def test_the_judge_joins_units_head_to_tail():
    ethers = ("*OCC*", "*CC(C)O*")
    assert not has_group(ethers, "OO")
    assert not has_group(ethers[:1], "O[CH2][CH2]O[CH][CH3]")
    assert has_group(ethers, "O[CH2][CH2]O[CH][CH3]")


@pytest.fixture(scope="module")
def vinyl_shelf(trained_template, tmp_path_factory):
    workspace = Workspace(shutil.copytree(trained_template.path, tmp_path_factory.mktemp("vinyls") / "workspace"))
    (file := workspace.path / "vinyls.smi").write_text("\n".join(VINYLS), "utf-8")
    workspace.add_monomers(file)
    return workspace


FALSIFICATIONS = {
    "false infeasible": lambda answer: {"status": "infeasible", "polymers": []},
    "false complete": lambda answer: {"polymers": answer.polymers[:-1]},
    "false optimal": lambda answer: {"polymers": answer.polymers[::-1]},
    "false bound": lambda answer: {"bound": answer.polymers[-1].predictions["Tg"].value},
    "false reach": lambda answer: {"reachable": {"Tg": (300, 301)}},
    "false space": lambda answer: {"space": "the polymers of the stock"},
    "not optimal": lambda answer: {"optimal": False},
    "listed twice": lambda answer: {"polymers": answer.polymers * 2},
    "wrongly set aside": lambda answer: {"set_aside": [answer.set_aside[0].model_copy(update={"id": "0"})]},
}


def test_the_judge_names_each_falsified_answer(vinyl_shelf, truth):
    request = Request(objectives={"Tg": 1})
    answer = ask(vinyl_shelf, "vinyls", request)
    assert judge(truth, VINYLS, request, answer) == worsenings(request, answer, answer) == []
    for fault, changes in FALSIFICATIONS.items():
        assert fault in "\n".join(judge(truth, VINYLS, request, answer.model_copy(update=changes(answer))))
    assert "not in the space" in "\n".join(judge(truth, VINYLS[:1], request, answer))
    assert worsenings(request, answer, answer.model_copy(update={"polymers": answer.polymers[1:], "set_aside": []}))


def test_the_judge_names_a_falsified_answer_without_a_polymer(vinyl_shelf, truth):
    request = Request(targets={"Tg": (900, 1000)})
    answer = ask(vinyl_shelf, "vinyls", request)
    assert judge(truth, VINYLS, request, answer) == []
    low, high = answer.reachable["Tg"]
    for fault, changes in {
        "false closest": {"closest": answer.closest[1:]},
        "out of order": {"closest": answer.closest[::-1]},
        "false reach": {"reachable": {"Tg": (low + 1, high)}},
        "missing reach": {"reachable": {}},
    }.items():
        assert fault in "\n".join(judge(truth, VINYLS, request, answer.model_copy(update=changes)))


def test_the_judge_names_a_falsified_conflict(vinyl_shelf, truth):
    request = Request(targets={"Tg": (900, 1000), "density": (0.1, 2.0)})
    answer = ask(vinyl_shelf, "vinyls", request)
    assert judge(truth, VINYLS, request, answer) == []
    nearer = answer.concessions["Tg"].model_copy(update={"change": answer.concessions["Tg"].change + 1})
    for fault, changes in {
        "false concession": {"concessions": answer.concessions | {"Tg": nearer}},
        "missing concession": {"concessions": {}},
        "false near miss": {"near_misses": answer.closest[1:]},
        "missing near miss": {"near_misses": []},
    }.items():
        assert fault in "\n".join(judge(truth, VINYLS, request, answer.model_copy(update=changes)))


def test_a_list_is_short_only_once_every_other_copolymer_is_set_aside(vinyl_shelf, truth):
    """Most units lie in these windows by themselves, so that most pairs have a needless one."""
    lowest, *_, second, first = sorted(made.values["Tg"] for made in truth.polymers_of(VINYLS))
    for low in (lowest + 1, (lowest + second) / 2):
        for count in (4, 6, 8):
            request = Request(targets={"Tg": (low, first - 1)}, count=count, copolymer=True)
            assert judge(truth, VINYLS, request, ask(vinyl_shelf, "vinyls", request)) == []
