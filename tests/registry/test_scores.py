"""Scores and intervals say how good a model is on polymers that it has not seen."""

import random

import numpy as np
import pytest

from benchmarks.learning.in_memory import dataset_of, predictor_of
from polyseek.chem.smiles import parse_psmiles
from polyseek.registry.training.fitting import fit
from polyseek.schema.requests import Recipe
from tests.helpers import example_rows

TG = {text: [value] for _, text, value in example_rows()}


def widths(fitted, texts):
    estimates = [predictor_of(fitted).estimate(parse_psmiles(text), {}) for text in texts]
    return np.array([estimate.high - estimate.low for estimate in estimates])


@pytest.mark.parametrize("learner", ["auto", "lasso"])
def test_300_repeats_of_one_polymer_change_neither_the_scores_nor_the_intervals(learner):
    recipe, noise, texts = Recipe(learner=learner, descriptors="per-atom"), random.Random(0), list(TG)
    once = {text: TG[text] for text in texts[::2]}
    plain = fit(dataset_of(once), recipe)
    errors = {row.psmiles: abs(row.value - row.predicted) for row in plain.rows}
    for text in (min(errors, key=errors.get), max(errors, key=errors.get)):
        repeats = [TG[text][0] + noise.gauss(0, 2) for _ in range(300)]
        repeated = fit(dataset_of(once | {text: repeats}), recipe)
        assert repeated.card.r2 == pytest.approx(plain.card.r2, abs=0.01)
        assert repeated.card.mae == pytest.approx(plain.card.mae, rel=0.03)
        assert widths(repeated, texts[1::8]) == pytest.approx(widths(plain, texts[1::8]), rel=0.1)
