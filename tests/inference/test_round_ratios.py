"""Designed ratios are round, and well inside the windows."""

import shutil

import numpy as np
import pytest

from polyseek import Workspace
from tests.helpers import write_table

STYRENE, ACRYLATE = "*CC(*)c1ccccc1", "*CC(*)C(=O)OCCCC"
PAIR = {"copolymer": 2, "stock": "pair"}
MONOMERS = ["C=Cc1ccccc1", "C=CC(=O)OCCCC", "C=C(C)C(=O)OC", "C=CCl", "C=COC(C)=O"]


@pytest.fixture(scope="module")
def lab(trained_template, tmp_path_factory):
    workspace = Workspace(shutil.copytree(trained_template.path, tmp_path_factory.mktemp("ratios") / "workspace"))
    for name, monomers in {"pair": MONOMERS[:2], "vinyls": MONOMERS}.items():
        workspace.add_monomers(write_table(workspace.path / f"{name}.csv", [[m] for m in monomers], ["smiles"]))
    return workspace


def tg_at(lab, styrene):
    return lab.predict(f"{STYRENE}.{ACRYLATE}|{styrene}|{1 - styrene}")[0].predictions["Tg"].value


def styrene_in(polymer):
    return next(unit.fraction for unit in polymer.components if unit.monomers[0].name == "styrene")


def is_in_steps(polymer, step):
    written = np.array(polymer.psmiles.split("|")[1:-1], dtype=float)
    return np.allclose(written / step, np.rint(written / step), rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("least", "most", "expected"),
    [
        (0.57, 0.66, 0.6),
        (0.599, 0.642, 0.62),  # 60% fits too, but on the edge.
        (0.605, 0.635, 0.62),
        (0.622, 0.629, 0.625),
        (0.6212, 0.6228, 0.622),
    ],
)
def test_the_ratio_is_as_round_as_the_window_allows(lab, least, most, expected):
    targets = {"Tg": (tg_at(lab, least), tg_at(lab, most))}
    for result in (lab.design(targets, **PAIR), lab.suggest(targets, count=1, **PAIR)):
        (polymer,) = result.polymers
        assert styrene_in(polymer) == pytest.approx(expected, abs=1e-12)
        assert polymer.predictions["Tg"].value == pytest.approx(tg_at(lab, expected))


def test_an_optimum_steps_back_from_the_edge_and_its_bound_holds_for_every_ratio(lab):
    edge = tg_at(lab, 0.6234)
    result = lab.design({"Tg": (None, edge)}, maximize="Tg", **PAIR)
    assert styrene_in(result.polymers[0]) in (0.6, 0.61)
    assert result.optimal
    assert result.bound == pytest.approx(edge, abs=0.05)


def test_an_optimum_in_whole_percentages_stays_where_it_is(lab):
    result = lab.design(maximize="Tg", fraction={"styrene": ":33%"}, **PAIR)
    assert styrene_in(result.polymers[0]) == 0.33


def test_three_units_a_front_and_a_batch_are_round(lab):
    vinyls = {"stock": "vinyls", "count": 4}
    three = lab.design({"Tg": (300, 340), "density": (1.1, 1.25)}, copolymer=3, **vinyls)
    assert {is_in_steps(polymer, 0.05) for polymer in three.polymers} == {True}
    front = lab.design(maximize=["Tg", "density"], copolymer=2, time_limit=1, **vinyls)
    assert {is_in_steps(polymer, 0.01) for polymer in front.polymers} == {True}
    batch = lab.suggest({"Tg": (300, 320)}, maximize="density", copolymer=2, **vinyls)
    assert [is_in_steps(polymer, 0.01) for polymer in batch.polymers] == [True] * 4
    assert all(300.5 < polymer.predictions["Tg"].value < 319.5 for polymer in batch.polymers)


def test_a_ratio_that_has_been_measured_is_not_suggested_again(trained, tmp_path):
    trained.add_monomers(write_table(tmp_path / "pair.csv", [[m] for m in MONOMERS[:2]], ["smiles"]))
    targets = {"Tg": (tg_at(trained, 0.52), tg_at(trained, 0.68))}
    (first,) = (batch := trained.suggest(targets, count=1, **PAIR)).polymers
    assert styrene_in(first) == 0.6
    assert "60 mol% (54.9 wt%) styrene" in trained.sheet(batch, tmp_path / "sheet.csv").read_text("utf-8")
    trained.ingest(write_table(tmp_path / "made.csv", [("A1", first.psmiles, round(first.predictions["Tg"].value))]))
    (second,) = trained.suggest(targets, count=1, **PAIR).polymers
    assert second.id != first.id
    assert is_in_steps(second, 0.01)
