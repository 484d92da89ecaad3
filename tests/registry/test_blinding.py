"""A borrower's score on new chemistry owes nothing to what its lenders have seen of that chemistry."""

import tarfile
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.learning.in_memory import Outcome, dataset_of, lender_of, polymer_of, predictor_of, tried_on
from polyseek import Workspace
from polyseek.chem.descriptors.physics import TRAITS
from polyseek.chem.profiles import physics_of, profile_of
from polyseek.registry.models.kernel import Polymers, similarities
from polyseek.registry.training.blinding import blind_values
from polyseek.registry.training.borrowing import Offer
from polyseek.registry.training.fitting import fit
from polyseek.registry.training.refinement.averaging import average_processes
from polyseek.schema.requests import Recipe
from tests.helpers import ROOT, example_rows

# Nothing but a family's own polymers tells its level.
LEVELS = {"F": 300, "Cl": 390, "C#N": 320, "[Si](C)(C)C": 370, "c1ccccc1": 400}
PUBLIC_LENGTHS, LAB_LENGTHS = (2, 4, 6, 8, 10, 12), (3, 5, 7, 9)
PER_ATOM = Recipe(descriptors="per-atom", alpha=0.001)
LASSO = Recipe(descriptors="per-atom", alpha=0.001, learner="lasso")
PER_UNIT = Recipe(descriptors="per-unit", alpha=0.001)


def families(lengths, groups=LEVELS):
    return {
        f"*C({group})({group}){'C' * length}C({group})(*){group}": [LEVELS[group] + length / 10]
        for group in groups
        for length in lengths
    }


def lender_with(values, recipe=PER_ATOM):
    return lender_of(fit(dataset_of(values, "public", "K"), recipe))


def borrower_with(values, lender, recipe=PER_ATOM):
    return fit(dataset_of(values, "lab", "K"), recipe, Offer([lender], named=True))


def profiles(texts):
    return [profile_of(polymer_of(text), 2, True) for text in texts]


def polymers_of(texts, of_vocabulary):
    vocabulary = np.unique(np.concatenate([profile.keys for profile in profiles(of_vocabulary)]))
    return Polymers.of(profiles(texts), vocabulary)


def error_on_hidden_families(of_lender, of_borrower):
    """Return the mean error on each family, of a lender and a borrower that were both trained without it."""
    errors = []
    for hidden in LEVELS:
        others = [group for group in LEVELS if group != hidden]
        lender = lender_with(families(PUBLIC_LENGTHS, others), of_lender)
        borrower = borrower_with(families(LAB_LENGTHS, others), lender, of_borrower)
        errors.append(tried_on(predictor_of(borrower), families(LAB_LENGTHS, [hidden]), intervals=False).mae)
    return np.mean(errors)


@pytest.mark.slow
@pytest.mark.parametrize(("of_lender", "of_borrower"), [(PER_ATOM, PER_ATOM), (LASSO, PER_ATOM), (PER_UNIT, PER_UNIT)])
def test_the_stated_error_is_that_of_training_both_models_without_each_family(of_lender, of_borrower):
    lender = lender_with(families(PUBLIC_LENGTHS), of_lender)
    card = borrower_with(families(LAB_LENGTHS), lender, of_borrower).card
    delivered = error_on_hidden_families(of_lender, of_borrower)
    assert card.mae < delivered / 3
    assert card.new_chemistry_mae == pytest.approx(delivered, rel=0.25)
    assert card.lasso_alone().new_chemistry_r2 < 0.3


def test_a_set_too_large_to_average_over_has_blind_lenders_too(monkeypatch):
    lender = lender_with(families(PUBLIC_LENGTHS))
    monkeypatch.setattr("polyseek.registry.training.refinement.refining.MOST_TO_BORROW", 10)
    card = borrower_with(families(LAB_LENGTHS), lender).card
    assert (card.r2 > 0.9, card.new_chemistry_r2 < 0.3) == (True, True)


@pytest.mark.slow
def test_the_stated_error_on_real_polymers_is_that_of_training_both_models_again_for_each_fold():
    tg = {text: [value] for _, text, value in example_rows()}
    lab = {text: tg[text] for text in list(tg)[::5]}
    dataset = dataset_of(lab)
    fold_of = {sample.psmiles: fold for sample, fold in zip(dataset.samples, dataset.splits[1], strict=True)}
    alike = similarities(polymers_of(tg, tg), polymers_of(lab, tg))
    related_fold = {text: fold_of[list(lab)[place]] for text, place in zip(tg, alike.argmax(axis=1), strict=True)}
    outcomes = []
    for fold in set(fold_of.values()):
        lender = lender_with({text: tg[text] for text in tg if related_fold[text] != fold})
        borrower = borrower_with({text: tg[text] for text in lab if fold_of[text] != fold}, lender)
        held_out = {text: tg[text] for text in lab if fold_of[text] == fold}
        outcomes.append(tried_on(predictor_of(borrower), held_out, intervals=False))
    stated = borrower_with(lab, lender_with(tg)).card.new_chemistry_mae
    assert stated == pytest.approx(Outcome.joined(outcomes).mae, rel=0.15)


@pytest.mark.parametrize("recipe", [PER_ATOM, LASSO])
def test_a_blind_lender_ignores_its_values_for_the_relatives_of_a_fold(recipe):
    lender, fluorinated = lender_with(families(PUBLIC_LENGTHS), recipe), families(PUBLIC_LENGTHS, ["F"])
    rows = [row.model_copy(update={"value": row.value + 200 * (row.psmiles in fluorinated)}) for row in lender.rows]
    lab, folds = profiles(families(LAB_LENGTHS)), np.repeat(range(len(LEVELS)), len(LAB_LENGTHS))
    moved = blind_values(replace(lender, rows=rows), lab, folds) - blind_values(lender, lab, folds)
    assert moved[folds == 0] == pytest.approx(0, abs=1e-6)
    assert np.abs(moved[folds != 0]).mean() > 10


def test_a_fold_moves_with_its_own_blind_traits_and_no_other_fold_does():
    values = families(LAB_LENGTHS)
    lab, y, folds = profiles(values), np.ravel(list(values.values())), np.arange(len(values)) % 4
    y += np.random.default_rng(0).normal(0, 20, len(y))  # The lender alone knows this part, so its slope is 1.
    traits = np.column_stack([physics_of(lab), y / 100])
    blind = traits.copy()
    blind[folds == 0, -1] += 0.3
    process = average_processes(polymers_of(values, values), traits, y, [folds], {len(TRAITS): 100.0}, True, blind)
    assert process.blind_means - process.means[0] == pytest.approx(30 * (folds == 0), abs=0.01)


def test_blinding_changes_no_prediction_and_no_interval(monkeypatch):
    lender = lender_with(families(PUBLIC_LENGTHS))
    blind = borrower_with(families(LAB_LENGTHS), lender)
    monkeypatch.setattr("polyseek.registry.training.fitting.lend_blind", lambda offer, dataset: None)
    sighted = borrower_with(families(LAB_LENGTHS), lender)
    assert sighted.card.new_chemistry_mae < blind.card.new_chemistry_mae / 3
    new = families([1, 11])
    assert np.array_equal(tried_on(predictor_of(blind), new), tried_on(predictor_of(sighted), new))


@pytest.mark.slow
def test_a_borrower_of_an_earlier_release_has_a_note_on_its_score_and_gives_way_to_a_new_version(tmp_path):
    with tarfile.open(ROOT / "tests/fixtures/release-816295d.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    workspace = Workspace(tmp_path / "workspace")
    (new,) = workspace.train("density", borrow="Tg")
    noted = [model for model in workspace.models() if "too well on new chemistry" in " ".join(model.notes)]
    assert [(model.property, model.version) for model in noted] == [("density", 1), ("density", 2)]
    assert (new.version, len(new.borrowed), new.champion) == (3, 1, True)
