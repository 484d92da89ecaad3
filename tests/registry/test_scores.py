"""Scores and intervals say how good a model is on polymers that it has not seen."""

import random

import numpy as np
import pytest

from benchmarks.learning.in_memory import dataset_of, predictor_of
from polyseek.chem.smiles import parse_psmiles
from polyseek.registry.training.fitting import fit
from polyseek.registry.training.refinement.calibration import HeldOut, calibrate
from polyseek.schema.requests import Recipe
from tests.helpers import example_rows

TG = {text: [value] for _, text, value in example_rows()}


def widths(fitted, texts):
    estimates = [predictor_of(fitted).estimate(parse_psmiles(text), {}) for text in texts]
    return np.array([estimate.high - estimate.low for estimate in estimates])


@pytest.mark.parametrize("learner", ["auto", "lasso"])
def test_300_repeats_of_one_polymer_change_neither_the_scores_nor_the_intervals(learner):
    recipe, noise, texts = Recipe(learner=learner, descriptors="per-atom", alpha=0.003), random.Random(0), list(TG)
    once = {text: TG[text] for text in texts[::2]}
    plain = fit(dataset_of(once), recipe)
    errors = {row.psmiles: abs(row.value - row.predicted) for row in plain.rows}
    for text in (min(errors, key=errors.get), max(errors, key=errors.get)):
        repeats = [TG[text][0] + noise.gauss(0, 2) for _ in range(300)]
        repeated = fit(dataset_of(once | {text: repeats}), recipe)
        assert repeated.card.r2 == pytest.approx(plain.card.r2, abs=0.01)
        assert repeated.card.mae == pytest.approx(plain.card.mae, rel=0.03)
        assert widths(repeated, texts[1::8]) == pytest.approx(widths(plain, texts[1::8]), rel=0.1)


def test_families_that_share_nothing_score_well_in_ordinary_folds_and_badly_as_new_chemistry():
    levels = {"F": 0, "Cl": 90, "C#N": 20, "[Si](C)(C)C": 70, "c1ccccc1": 100, "S": 10}
    values = {
        f"*C({group})({group}){'C' * length}C({group})(*){group}": [level + length / 10]
        for group, level in levels.items()
        for length in range(3, 9)
    }
    for learner in ("auto", "lasso"):
        card = fit(dataset_of(values), Recipe(learner=learner, descriptors="per-atom", alpha=0.001)).card
        assert (card.r2 > 0.9, card.new_chemistry_r2 < 0.5) == (True, True)
        assert card.new_chemistry_mae > 3 * card.mae


def test_intervals_widen_where_the_errors_are_larger():
    predicted = np.linspace(0, 1, 2000)
    errors = np.abs(np.random.default_rng(0).normal(0, 1 + 4 * predicted**2))
    factor, least_spread, widening = calibrate(HeldOut(predicted, errors, np.ones(2000), np.ones(2000)))
    is_inside = errors <= factor * np.hypot(1, least_spread) * np.interp(predicted, *np.array(widening).T)
    assert all(0.85 < fifth.mean() < 0.97 for fifth in np.split(is_inside, 5))
