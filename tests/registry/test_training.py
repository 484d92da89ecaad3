import math
import random

import numpy as np
import pytest
from sklearn.linear_model import Lasso
from sklearn.preprocessing import MinMaxScaler

from benchmarks.reference import ingest_paper
from polyseek import PolyseekError
from polyseek.chem.smiles import parse_psmiles, write_psmiles
from polyseek.registry.opening import open_store
from polyseek.registry.training.dataset import load_dataset
from polyseek.registry.training.fitting import fit
from polyseek.schema.requests import Recipe
from tests.helpers import example_rows, write_table


def fitted(workspace, rows, **recipe):
    workspace.ingest(write_table(workspace.path.with_name("rows.csv"), rows, ("name", "psmiles", "y")), "y")
    return fit(load_dataset(open_store(workspace.path), "y", Recipe(**recipe)), Recipe(**recipe))


def test_the_fit_equals_scikit_learns_lasso_on_the_wide_view(trained):
    trained.promote("Tg", trained.train("Tg", descriptors="paper", alpha=0.002)[0].version)
    wide = trained.sql('FROM wide."Tg"')
    x = MinMaxScaler().fit_transform(
        wide.drop("polymer_id", "name", "psmiles", "conditions", "value", "predicted", "fold").to_numpy()
    )
    y = wide["value"].to_numpy()
    expected = Lasso(0.002, tol=1e-8, max_iter=100_000).fit(x, y / np.ptp(y)).predict(x) * np.ptp(y)
    assert [p.predictions["Tg"].value for p in trained.predict(wide["psmiles"])] == pytest.approx(expected, abs=1)


def test_sql_descriptors_and_weights_give_the_lassos_prediction(trained_template):
    rows = trained_template.sql(
        """
        SELECT psmiles, intercept + sum(weight * value)
        FROM descriptors JOIN structures USING (structure_id) JOIN model_scores USING (descriptor_set)
        JOIN model_weights USING (model_id, descriptor)
        WHERE model_scores.property = 'density' GROUP BY psmiles, intercept
        """
    ).rows()
    predicted = [
        p.predictions["density"].value for p in trained_template.predict([text for text, _ in rows], linear=True)
    ]
    assert len(rows) > 120
    assert predicted == pytest.approx([value for _, value in rows])


def test_auto_picks_per_unit_for_a_molar_property_and_respects_the_unit_as_written(workspace):
    units = [parse_psmiles(text) for _, text, _ in example_rows()[::2]]
    units += [unit.repeated(2) for unit in units[::3]]
    card = fitted(
        workspace, [("", write_psmiles(u), 20 * len(u.atoms) + sum(a.hydrogens for a in u.atoms)) for u in units]
    ).card
    assert (card.descriptors, card.r2 > 0.99) == ("per-unit", True)


def test_repeats_train_as_their_median(workspace):
    rows = example_rows()[:60]
    plain = fitted(workspace, rows).card
    repeated = fitted(workspace, [*rows, ("PE", "*C*", 100), ("PE", "*CC*", 195), ("PE", "*CCC*", 5000)]).card
    assert repeated.n_rows == plain.n_rows == 60
    assert repeated.weights == pytest.approx(plain.weights, abs=1e-6)


def test_noise_scores_well_only_under_the_papers_protocol_and_is_called_unreliable(workspace):
    chance = random.Random(0)
    rows = [(name, text, value) for name, text, _ in example_rows()[::5] for value in [chance.random()] * 6]
    card = fitted(workspace, rows, descriptors="paper", protocol="paper").card
    assert card.r2 > 0.7
    assert card.grouped_r2 < 0.2
    assert "unreliable" in card.doubts()[0]


def test_intervals_cover_nine_in_ten_new_polymers(workspace):
    chance = random.Random(1)
    texts = [
        f"*{'C' * a}{bridge}{'C' * b}N*" for a in range(1, 21) for b in range(1, a + 1) for bridge in ("O", "S", "C(F)")
    ]
    rows = chance.sample([("", text, 900 / len(text) + chance.gauss(0, 5)) for text in texts], len(texts))
    workspace.ingest(write_table(workspace.path.with_name("rows.csv"), rows[:300], ("name", "psmiles", "y")), "y")
    workspace.train()
    found = [prediction.predictions["y"] for prediction in workspace.predict([text for _, text, _ in rows[300:]])]
    assert 0.84 < np.mean([e.low <= y <= e.high for e, (_, _, y) in zip(found, rows[300:], strict=True)]) < 0.96


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (example_rows()[:5] * 5, {}, "too few rows to train on: 5 different polymers"),
        (example_rows()[:20], {"elements": ["Si"]}, "too few rows to train on: 0 different"),
        ([(name, text, 7) for name, text, _ in example_rows()[:20]], {}, "constant: every polymer has 7"),
        (
            [(name, text, tg - 250) for name, text, tg in example_rows()[:20]],
            {"log": True},
            r"row \d+: y is .* no logarithm",
        ),
    ],
)
def test_data_that_cannot_train_say_why(workspace, rows, options, message):
    with pytest.raises(PolyseekError, match=message):
        fitted(workspace, rows, **options)


def test_an_unknown_property_suggests_a_known_one(trained_template):
    with pytest.raises(PolyseekError, match=r"Unknown property 'densty'\. Did you mean density"):
        trained_template.train("densty")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("*O[Ge](*)(C)C", "never seen the element Ge"),
        ("*CC(*)C(Cl)Cl", "never seen these fragments"),
        (f"*{'C' * 90}*", "this unit has 90"),
    ],
)
def test_a_prediction_names_what_the_model_has_not_seen(trained_template, text, warning):
    familiar, strange = trained_template.predict(["*CC(*)c1ccccc1", text], models="Tg")
    assert familiar.warnings == []
    assert any(warning in line for line in strange.warnings)


def test_contributions_add_up_to_the_prediction(trained_template):
    estimate = trained_template.predict("*NCCCCCC(*)=O", explain=True)[0].predictions["Tg"]
    assert math.fsum(term.contribution for term in estimate.contributions) == pytest.approx(estimate.value)
    assert "group >NH" in [term.name for term in estimate.contributions]


def test_permittivity_matches_table_1_but_is_unreliable_wherever_it_is_used(reference, workspace):
    ingest_paper(workspace, "Perm")
    (model,) = workspace.train("Perm", descriptors="paper", protocol="paper", elements=["C", "N", "O"])
    assert (model.n_rows, model.n_descriptors, model.r2 > 0.801 - 0.03) == (112, 69, True)
    warnings = workspace.predict("*CC*", conditions={"V": 1e12})[0].warnings
    assert any("saw the condition V from" in line for line in warnings)
    for lines in (
        model.warnings,
        warnings,
        workspace.design({"Perm": (3, 4)}).notes,
        [workspace.report().read_text("utf-8")],
    ):
        assert any("unreliable" in line for line in lines)
