"""Design with a trained, refined model, against predicting every polymer of a small space."""

from functools import cache

import pytest

from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.smiles import parse_psmiles, write_psmiles
from polyseek.inference.plan import timetable
from polyseek.inference.spec.toml_read import parse_toml
from polyseek.registry.catalogue import find_model
from polyseek.registry.models.predictor import Predictor
from polyseek.schema.store import Store
from tests.brute_force.enumeration import enumerate_polymers
from tests.helpers import SPEC, example_rows, one, write_table

SMALL = """
heavy_atoms = [2, 5]
fringe_trees = ["*C*", "*O*", "*C(*)C", "*C(*)Cl"]
edges = [
  { between = "a b", link = true },
  { between = "b a", link = true, length = [1, 3], double_bonds = 0, triple_bonds = 0 },
]
"""


@pytest.fixture
def small(tmp_path):
    (tmp_path / "small.toml").write_text(SMALL, "utf-8")
    return {"spec": tmp_path / "small.toml", "time_limit": 120, "isomers": 0}


@cache
def every_tg(workspace, linear=False):
    texts = sorted(set(map(write_psmiles, enumerate_polymers(parse_toml(SMALL, "small")[0]))))
    model = find_model(Store(workspace.path), "Tg").predictor
    model = Predictor(model.card) if linear else model
    return {polymer_id(unit): model.value(unit, {}) for unit in map(parse_psmiles, texts)}


def test_a_window_holds_just_the_polymers_that_are_predicted_in_it(trained_template, trained, small):
    values = every_tg(trained_template)
    inside = {identity for identity, value in values.items() if 240 <= value <= 260}
    assert inside != {identity for identity, value in every_tg(trained_template, True).items() if 240 <= value <= 260}
    result = trained.design({"Tg": (240, 260)}, count=len(values), **small)
    assert {polymer.id for polymer in result.polymers} == inside
    assert "the space holds no more" in " ".join(result.notes)
    chances = [polymer.chance for polymer in result.polymers]
    assert chances == sorted(chances, reverse=True)
    assert trained.sql("SELECT chance FROM designs ORDER BY rank")["chance"].to_list() == chances


@pytest.mark.slow
def test_a_gap_between_predictions_is_proved_empty_and_its_neighbours_are_shown(trained_template, trained, small):
    values = sorted(every_tg(trained_template).values())
    below, above = values[len(values) // 2 : len(values) // 2 + 2]
    result = trained.design({"Tg": (below + (above - below) / 4, below + (above - below) / 2)}, **small)
    assert result.status == "infeasible"
    assert result.closest[0].predictions["Tg"].value == below
    assert "about this model and this space only" in " ".join(result.notes)
    assert result.notes[-1].startswith("Next, you could")


@pytest.mark.parametrize(("option", "extreme"), [("maximize", max), ("minimize", min)])
@pytest.mark.parametrize("linear", [False, True])
@pytest.mark.slow
def test_the_optimum_of_a_small_space_is_proved(trained_template, trained, small, option, extreme, linear):
    result = trained.design(**{option: "Tg"}, **small, linear=linear)
    best = extreme(every_tg(trained_template, linear).values())
    assert (result.polymers[0].predictions["Tg"].value, result.bound) == pytest.approx((best, best))
    assert result.optimal


def test_an_unproved_objective_has_a_bound_that_holds(trained_template, trained, small):
    result = trained.design(maximize="Tg", **small | {"time_limit": 1e-9})
    assert result.status == "time_limit"
    reach = one(trained, "SELECT refinement_bound FROM model_scores WHERE property = 'Tg'")
    assert (
        max(every_tg(trained_template).values())
        <= result.bound
        < max(every_tg(trained_template, True).values()) + 2 * reach
    )


def test_each_isomer_has_its_own_prediction(trained):
    (polymer,) = trained.design({"Tg": (400, 405)}, spec=SPEC, atoms=(22, 30), isomers=8).polymers
    again = trained.predict(polymer.isomers, models="Tg")
    assert [isomer.predictions for isomer in polymer.isomer_predictions] == [own.predictions for own in again]
    values = [own.predictions["Tg"].value for own in again]
    assert len(set(values)) > 1
    assert [isomer.meets_targets for isomer in polymer.isomer_predictions] == [400 <= v <= 405 for v in values]
    assert trained.sql("SELECT value FROM isomer_predictions ORDER BY number")["value"].to_list() == values


@pytest.mark.slow
def test_measured_polymers_that_meet_the_request_are_listed_even_beside_a_proof(trained, small, tmp_path, cli):
    expected = {name for name, _, value in example_rows() if 480 <= value <= 500}
    trained.ingest(write_table(tmp_path / "new.csv", [("measured after training", "*CC(*)S(=O)(=O)C", 490)]), "Tg")
    result = trained.design({"Tg": (480, 500)}, **small)
    assert result.status == "infeasible"
    assert {known.name for known in result.measured} == expected | {"measured after training"}
    sulfones = trained.design({"Tg": (480, 500)}, require="CS(=O)(=O)C", **small).measured
    assert [(known.name, known.values) for known in sulfones] == [("measured after training", {"Tg": 490})]
    code, out, _ = cli("design", "--target", "Tg=480:500", "--spec", small["spec"], "--out", tmp_path / "page.html")
    assert code == 3
    for text in (out, (tmp_path / "page.html").read_text("utf-8")):
        assert "Measured polymers that already meet the request" in text
        assert "closest designs" in text


def test_a_request_that_is_neither_met_nor_refuted_gives_up_with_the_closest_designs(trained, monkeypatch):
    monkeypatch.setattr(timetable, "PATIENCE_SECONDS", 3)
    monkeypatch.setattr(timetable, "SOLVING_SECONDS", 1e6)
    result = trained.design({"Tg": (400, 400)}, spec=SPEC)
    assert (result.status, len(result.closest)) == ("time_limit", 3)
    misses = [abs(polymer.predictions["Tg"].value - 400) for polymer in result.closest]
    assert misses == sorted(misses)
    assert 0 < misses[0] < 20
