"""A small model borrows from larger ones. Most tests fit in memory; one workspace shows the rest."""

import hashlib
import math
import random
import shutil
from dataclasses import replace

import mlflow
import numpy as np
import pytest
from mlflow import MlflowClient

from benchmarks.learning.in_memory import dataset_of, lender_of, polymer_of, predictor_of, tried_on
from polyseek import PolyseekError, Workspace
from polyseek.chem.descriptors.counting import count_descriptors
from polyseek.chem.descriptors.physics import TRAITS
from polyseek.chem.graph.forms import kekule_forms, single_bond_cuts
from polyseek.chem.profiles import physical_descriptors, physics_of, profile_of
from polyseek.etl import fetch
from polyseek.etl.public_data import LIBRARY
from polyseek.inference.jobs.planning import make_plan
from polyseek.registry.catalogue import find_model
from polyseek.registry.jobs import train
from polyseek.registry.models.kernel import Polymers
from polyseek.registry.opening import open_store
from polyseek.registry.schedule import due_in_turn, outdated, requests_to_train
from polyseek.registry.training.borrowing import Offer
from polyseek.registry.training.fitting import fit
from polyseek.registry.training.refinement.averaging import average_processes
from polyseek.schema.requests import DesignRequest, Recipe
from tests.conftest import built_once
from tests.helpers import POLYCARBONATE, example_rows, one, write_table

TG = {text: [value] for _, text, value in example_rows()}
LAB = list(TG)[::7]
OTHERS = [text for text in TG if text not in LAB]
OFFSET = 40
QUICK = Recipe(descriptors="per-atom", alpha=0.003)
NEW = ["*CC(*)c1ccc(CCC)cc1", "*OCCCCCOC(=O)c1ccc2cc(C(*)=O)ccc2c1", "*CC(*)Cl.*CC(*)C#N|0.3|0.7|"]


def shifted(texts):
    return {text: [TG[text][0] + OFFSET] for text in texts}


@pytest.fixture(scope="module")
def lender():
    return lender_of(fit(dataset_of(TG, "public", "K"), QUICK))


@pytest.fixture(scope="module")
def borrower(lender):
    return fit(dataset_of(shifted(LAB), "lab", "K"), QUICK, Offer([lender]))


def lent_by(lenders, texts):
    return Offer(lenders).copies.lend([profile_of(polymer_of(text), 2, True) for text in texts]).values


def test_physical_descriptors_are_those_that_a_chemist_counts():
    def traits(text):
        values = physical_descriptors(polymer_of(text))
        return {trait.of: value * trait.spread for trait, value in zip(TRAITS, values, strict=True)}

    polyethylene, nylon, phenylene = traits("*CC*"), traits("*NCCCCCC(*)=O"), traits("*c1ccc(*)cc1")
    assert polyethylene["mass"] == pytest.approx(14.027 / 14.09)  # McGowan's volume of CH2
    assert (polyethylene["turning bonds"], polyethylene["hydrogens"]) == pytest.approx((1, 2))
    assert nylon["hydrogen-bond donors"] == pytest.approx(nylon["nitrogen and oxygen"] / 2)
    assert (phenylene["rings"], phenylene["conjugated bonds"]) == pytest.approx((1 / 6, 1))


def test_a_lab_gains_from_a_lender_and_keeps_its_own_offset(borrower):
    alone = fit(dataset_of(shifted(LAB), "lab", "K"), QUICK)
    with_lender, without = (tried_on(predictor_of(model), shifted(OTHERS), False) for model in (borrower, alone))
    assert [lender.property for lender in borrower.card.borrowed] == ["public"]
    assert with_lender.mae < 0.6 * without.mae
    assert abs(with_lender.bias) < OFFSET / 4


def test_a_lender_that_saw_the_polymers_does_not_flatter_the_borrower():
    """The values are noise that the lender has memorised. Its held-out predictions know nothing of them."""
    noise = random.Random(0)
    values = {text: [300 + TG[text][0] / 100 + noise.gauss(0, 30)] for text in list(TG)[::3]}
    memorised = lender_of(
        fit(dataset_of(values, "public", "K"), Recipe(learner="lasso", descriptors="per-atom", alpha=1e-4))
    )
    lab = dict(list(values.items())[:25])
    assert np.corrcoef(lent_by([memorised], lab)[:, 0], np.ravel(list(lab.values())))[0, 1] > 0.9
    card = fit(dataset_of(lab, "lab", "K"), QUICK, Offer([memorised], named=True)).card
    assert max(card.r2, card.linear_r2, card.new_chemistry_r2) < 0.3


def test_a_lender_that_does_not_help_is_left_out_unless_it_is_named(lender):
    hydrogens = {text: [sum(a.hydrogens for a in polymer_of(text).atoms) / len(polymer_of(text).atoms)] for text in LAB}
    unasked, named = (fit(dataset_of(hydrogens), QUICK, Offer([lender], named)) for named in (False, True))
    assert (unasked.card.borrowed, predictor_of(unasked).refinement.lenders) == ([], None)
    assert len(named.card.borrowed) == 1


def test_the_copy_of_a_lender_gives_what_the_lender_gives(lender, borrower):
    lasso = lender_of(fit(dataset_of(TG, "lasso", "K"), QUICK.model_copy(update={"learner": "lasso"})))
    texts, second_hand = [*NEW[:2], *LAB[:2]], lender_of(borrower)
    profiles = [profile_of(polymer_of(text), 2, True) for text in texts]
    linear = [lasso.card.linear.predict(count_descriptors(polymer_of(text)), {}) for text in texts]
    expected = [second_hand.refinement.means(profiles), linear, lender.refinement.means(profiles)]
    assert pytest.approx(np.array(expected), rel=1e-6) == lent_by([second_hand, lasso, lender], texts).T
    assert len(Offer([second_hand, lender]).copies.basis) <= len(lender.refinement.basis)


def test_a_folds_predictions_owe_nothing_to_its_own_values():
    profiles = [profile_of(polymer_of(text), 2, True) for text in LAB]
    polymers = Polymers.of(profiles, np.unique(np.concatenate([profile.keys for profile in profiles])))
    y, folds = np.ravel([TG[text] for text in LAB]), np.arange(len(LAB)) % 4
    traits = np.column_stack([physics_of(profiles), (y + np.random.default_rng(0).normal(0, 20, len(y))) / 100])
    true, spoilt = (
        average_processes(polymers, traits, values, [folds], {len(TRAITS): 100.0}, False).means[0]
        for values in (y, y + 200 * (folds == 0))
    )
    assert spoilt[folds == 0] == pytest.approx(true[folds == 0], abs=0.5)
    assert np.abs(spoilt - true)[folds != 0].mean() > 20


def test_every_spelling_is_the_linear_part_plus_one_bounded_correction(borrower):
    predictor = predictor_of(borrower)
    for text in [POLYCARBONATE, "*CC(*)c1cccc2ccccc12", "*C*", "*[Ge]([Se]C#N)([Se]C#N)[Te]*", LAB[3]]:
        unit = polymer_of(text)
        spellings = [*single_bond_cuts(unit), *kekule_forms(unit), unit.repeated(3)]
        (correction,) = {predictor.correction(spelling) for spelling in spellings}
        assert abs(correction) <= predictor.bound
        estimate = predictor.estimate(unit, {}, explain=True)
        assert estimate.value == pytest.approx(predictor.linear.predict(count_descriptors(unit), {}) + correction)
        assert math.fsum(term.contribution for term in estimate.contributions) == pytest.approx(estimate.value)
    assert any(term.name.endswith("from public") for term in estimate.contributions)


def test_a_large_set_borrows_from_a_lender_that_is_named(lender, monkeypatch):
    monkeypatch.setattr("polyseek.registry.training.refinement.refining.MOST_TO_BORROW", 10)
    fitted = fit(dataset_of(shifted(LAB), "lab", "K"), QUICK, Offer([lender], named=True))
    assert tried_on(predictor_of(fitted), shifted(OTHERS[::4])).r2 > 0.85


def pin_library(patch, folder):
    """A library of one table, the example's Tg, in a mirror."""
    (folder / "data").mkdir()
    table = write_table(folder / "data/Polymer_Tg.csv", [(t, TG[t][0]) for t in TG], ("PSMILES", "Exp_Tg(K)"))
    hashes = {"data/Polymer_Tg.csv": hashlib.sha256(table.read_bytes()).hexdigest()}
    patch.setattr(fetch, "LIBRARY", {"polymetrix": replace(LIBRARY["polymetrix"], hashes=hashes)})


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A lab's Tg and size of unit, each trained after the library was fetched. Tests that write take a copy."""

    def build(workspace):
        folder = tmp_path_factory.mktemp("mirror")
        rows = [(text, TG[text][0] + OFFSET, 10 + len(polymer_of(text).atoms)) for text in LAB]
        workspace.ingest(write_table(folder / "lab.csv", rows, ("psmiles", "Tg (K)", "bulk")), ["Tg", "bulk"])
        (alone,) = workspace.train("bulk", alpha=0.003)
        assert any("polyseek fetch library" in note for note in alone.notes)
        with pytest.MonkeyPatch.context() as patch:
            pin_library(patch, folder)
            fetched, again = (workspace.fetch("library", mirror=folder) for _ in range(2))
        assert (fetched.values, again.unchanged) == ({"library.Tg": len(TG)}, True)
        assert any("LamaLab" in note and "PoLyInfo" in note for note in fetched.notes)
        trained = workspace.train(alpha=0.003)
        assert [(model.property, model.notes) for model in trained] == [("Tg", []), ("bulk", [])]

    return built_once(tmp_path_factory, "lab", build)


@pytest.fixture
def copy(lab, workspace):
    shutil.copytree(lab.path, workspace.path)
    return Workspace(workspace.path)


def test_the_library_stays_apart_and_is_recorded_as_the_lender(copy, cli):
    (model,) = (model for model in cli("models", "list", "--json")[1] if model["property"] == "Tg")
    assert (model["n_polymers"], model["borrowed"]) == (len(LAB), [{"property": "library.Tg", "version": 1}])
    assert "Tg@1 borrows from library.Tg@1." in cli("models", "list")[1]
    lenders = copy.sql("SELECT lender_property, lender_version FROM model_lenders WHERE property = 'Tg'")
    assert lenders.rows() == [("library.Tg", 1)]
    client = MlflowClient(copy.tracking_uri, copy.tracking_uri)
    run = client.get_run(client.get_model_version("Tg", "1").run_id).data
    assert run.params["borrowed"] == "library.Tg@1"
    in_sql = one(copy, "SELECT new_chemistry_mae FROM model_scores WHERE property = 'Tg'")
    assert run.metrics["new_chemistry_mae"] == in_sql == model["new_chemistry_mae"]
    assert list(copy.predict("*CC*")[0].predictions) == ["Tg", "bulk", "library.Tg"]


def test_a_model_predicts_the_same_once_its_lender_is_gone(copy):
    before = [found.predictions["Tg"] for found in copy.predict(NEW, models="Tg")]
    client = MlflowClient(copy.tracking_uri, copy.tracking_uri)
    client.delete_registered_model("library.Tg")
    copy.remove_source("Polymer_Tg.csv")
    shutil.rmtree(copy.path / "store" / "refinements")
    assert [found.predictions["Tg"] for found in copy.predict(NEW, models="Tg")] == before
    served = mlflow.pyfunc.load_model(client.get_model_version("Tg", "1").source).predict(NEW)
    assert served[["value", "high"]].to_numpy().tolist() == [[found.value, found.high] for found in before]
    assert outdated(open_store(copy.path)) == []
    assert copy.design({"Tg": (380, 420)}, isomers=0).status == "found"


def test_retraining_takes_a_changed_lender_first_and_then_those_who_borrow(copy, tmp_path):
    store = open_store(copy.path)
    assert outdated(store) == []
    copy.ingest(write_table(tmp_path / "more.csv", [("", NEW[0], 320)]), {"library.Tg": "Tg"})
    assert [request.property for request in outdated(store)] == ["library.Tg"]
    due = due_in_turn(store)
    assert train(store, next(due)).version == 2
    assert train(store, next(due)).borrowed[0].model_dump() == {"property": "library.Tg", "version": 2}
    plain = requests_to_train(store, [], Recipe(borrow="bulk"))
    assert [(request.property, request.recipe.borrow) for request in plain] == [("bulk", ["auto"]), ("Tg", ["bulk"])]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("Tg", {"borrow": "Tg"}, "cannot borrow from itself"),
        ("library.Tg", {"borrow": "Tg"}, "that would be a circle"),
        ("Tg", {"borrow": "libary.Tg"}, "Did you mean library.Tg"),
        ("Tg", {"borrow": ["none", "bulk"]}, "not two of these"),
        ("Tg", {"borrow": "bulk", "learner": "lasso"}, "needs the refinement"),
        ("Tg", {"borrow": "bulk", "rho": 1}, "branch parameter 2"),
    ],
)
def test_a_lender_that_cannot_lend_says_why(copy, name, options, message):
    with pytest.raises(PolyseekError, match=message):
        copy.train(name, **options)


def test_a_proved_maximum_is_the_highest_prediction_in_the_stock(copy, tmp_path):
    acids = ["OC(=O)CCCCC(=O)O", "OC(=O)c1ccc(cc1)C(=O)O", "OC(=O)c1cccc(c1)C(=O)O"]
    partners = ["OCCCCCCCO", "OCC(C)(C)CO", "NCCCCCN", "Nc1ccc(Cc2ccc(N)cc2)cc1"]
    copy.add_monomers(write_table(tmp_path / "shelf.csv", [[smiles] for smiles in acids + partners], ["smiles"]))
    built = copy.predict(monomers=[f"{acid} + {other}" for acid in acids for other in partners], models="Tg")
    values = sorted((found.predictions["Tg"].value for found in built), reverse=True)
    result = copy.design(maximize="Tg", stock="shelf", count=3, isomers=0)
    assert result.optimal
    assert [found.predictions["Tg"].value for found in result.polymers] == pytest.approx(values[:3])
    assert copy.design({"Tg": (values[0] + 1, None)}, stock="shelf", isomers=0).status == "infeasible"

    both = copy.predict([found.psmiles for found in built])
    points = [(found.predictions["Tg"].value, -found.predictions["bulk"].value) for found in both]
    unbeaten = [p for p in points if not any(q != p and q[0] >= p[0] and q[1] >= p[1] for q in points)]
    front = copy.design(maximize="Tg", minimize="bulk", stock="shelf", isomers=0).polymers
    assert sorted(found.predictions["Tg"].value for found in front) == pytest.approx(sorted(tg for tg, _ in unbeaten))


def test_a_designed_copolymer_has_the_value_that_predict_gives(copy):
    (found,) = copy.design({"Tg": (370, 372)}, copolymer=2, isomers=0).polymers
    assert len(found.components) == 2
    assert 370 <= copy.predict(found.psmiles)[0].predictions["Tg"].value <= 372


def test_the_lenders_polymers_serve_as_examples_and_are_not_set_aside(lab):
    store = open_store(lab.path)
    plan, linear = make_plan(store, DesignRequest(targets={"Tg": (400, 420)})), find_model(store, "Tg").card.linear
    assert len(plan.lent["Tg"]) > len(OTHERS)
    expected = [linear.predict(count_descriptors(polymer_of(lent.psmiles)), {}) for lent in plan.lent["Tg"]]
    assert [lent.value for lent in plan.lent["Tg"]] == pytest.approx(expected)
    assert plan.known_ids == {polymer_of(text).id for text in LAB}
