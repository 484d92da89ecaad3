"""A replay runs the chooser on hidden values, and no lender may have seen them."""

import random

import numpy as np
import pytest

from benchmarks.learning.in_memory import dataset_of, lender_of, polymer_of, predictor_of
from polyseek import PolyseekError
from polyseek.chem.profiles import profile_of
from polyseek.inference.experiments.replaying import random_experiments
from polyseek.registry.training.borrowing import Offer
from polyseek.registry.training.fitting import fit
from polyseek.registry.training.refinement.rehearsal import Rehearsal
from polyseek.schema.requests import Recipe
from tests.helpers import example_rows, write_table

QUICK = Recipe(descriptors="per-atom", alpha=0.003)


def test_a_replay_beats_chance_on_real_values_and_draws_its_plot(trained, cli, tmp_path):
    code, result, errors = cli("replay", "--target", "Tg=190C:", "--hits", 5, "--out", tmp_path / "a.svg", "--json")
    assert (code, result["meeting"]) == (0, sum(tg >= 463.15 for _, _, tg in example_rows()))
    assert 5 <= result["experiments"] == np.mean(result["each"]) < result["random_experiments"] / 2
    assert "Replaying campaigns" in errors and "<svg" in (tmp_path / "a.svg").read_text("utf-8")
    assert result["lenders"] == []  # The densities came in the same file, so they were not known either.


def test_shuffled_values_cannot_be_found_sooner_than_by_chance(workspace, tmp_path):
    rows = example_rows()
    values = random.Random(0).sample([tg for _, _, tg in rows], len(rows))
    workspace.ingest(
        write_table(tmp_path / "a.csv", [(*row[:2], value) for row, value in zip(rows, values, strict=True)])
    )
    result = workspace.replay({"Tg": (463, None)}, hits=5)
    assert result.experiments > 0.6 * result.random_experiments


@pytest.mark.slow
def test_a_copy_of_the_hidden_values_does_not_lend_but_another_property_does(workspace, tmp_path):
    rows = example_rows()
    oxygen = [
        sum(atom.symbol == "O" for atom in polymer_of(text).atoms) / len(polymer_of(text).atoms) for _, text, _ in rows
    ]
    tables = {
        "Tg (K)": [tg for _, _, tg in rows],
        "softening (K)": [tg for _, _, tg in rows],
        "stiffness (MPa)": [tg**2 for _, _, tg in rows],
        "uptake (%)": oxygen,
    }
    for place, (header, values) in enumerate(tables.items()):
        table = [(text, value) for (_, text, _), value in zip(rows, values, strict=True)]
        workspace.ingest(write_table(tmp_path / f"{place}.csv", table, ("psmiles", header)), header.split()[0])
    workspace.train(["softening", "stiffness", "uptake"], descriptors="per-atom", alpha=0.003)
    assert workspace.replay({"Tg": (463, None)}, hits=2, repeats=1).lenders == ["uptake"]


def test_the_number_at_random_is_that_of_drawing_lots():
    rng, rounds = random.Random(0), []
    for _ in range(20_000):
        third = sorted(rng.sample(range(1, 43), 6))[2]
        rounds.append(min(-(-third // 5) * 5, 42))
    assert random_experiments(untried=42, meeting=6, count=5, hits=3) == pytest.approx(np.mean(rounds), rel=0.01)


def test_a_rehearsal_predicts_as_the_refinement_of_a_trained_model_does():
    values = {text: [tg] for _, text, tg in example_rows()}
    offer = Offer([lender_of(fit(dataset_of(dict(list(values.items())[::2]), "public", "K"), QUICK))])
    whole = dataset_of({text: [tg + 30] for text, (tg,) in list(values.items())[1::2]}, "lab", "K")
    measured = list(range(0, len(whole.samples), 3))
    known = {whole.samples[row].psmiles: whole.samples[row].measured for row in measured}
    trained = predictor_of(fit(dataset_of(known, "lab", "K"), QUICK, offer))
    means, half_widths = Rehearsal(whole, offer, False).predict(measured, np.array([tg for (tg,) in known.values()]))
    polymers = [polymer_of(sample.psmiles) for sample in whole.samples]
    assert means == pytest.approx(trained.refinement.means([profile_of(polymer, 2, True) for polymer in polymers]))
    estimates = [trained.estimate(polymer, {}) for polymer in polymers]
    assert np.corrcoef(half_widths, [estimate.high - estimate.value for estimate in estimates])[0, 1] > 0.7


@pytest.mark.parametrize(
    ("targets", "options", "message"),
    [
        ({"Tg": (2000, None)}, {}, "None of the"),
        ({"Tg": (550, None)}, {"hits": 50}, "Lower `hits=`"),
        ({"Tg": (100, None)}, {}, "Narrow the targets"),
        ({"Tg": (500, None)}, {"start": 500}, "leaves none"),
        ({"Tg/density": (1, None)}, {}, "plain name"),
    ],
)
def test_a_replay_that_cannot_run_says_why(trained_template, targets, options, message):
    with pytest.raises(PolyseekError, match=message):
        trained_template.replay(targets, **options)
