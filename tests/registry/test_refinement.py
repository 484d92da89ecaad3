import math
import random
import shutil
import tarfile

import numpy as np
import pytest
from mlflow import MlflowClient
from scipy import stats

from polyseek import Workspace
from polyseek.chem.profiles import profile_of
from polyseek.chem.smiles import parse_psmiles, write_psmiles
from polyseek.registry.catalogue import find_model
from polyseek.registry.jobs import train
from polyseek.registry.models.kernel import Polymers
from polyseek.registry.models.refinement import Refinement
from polyseek.registry.opening import open_store
from polyseek.registry.schedule import outdated
from polyseek.registry.training.refinement import process
from tests.helpers import ROOT, example_rows, one, write_table

STRANGER = "*[Ge]([Se]C#N)([Se]C#N)[Te]*"


def tg(workspace, psmiles, **options):
    return workspace.predict(psmiles, models="Tg", **options)[0].predictions["Tg"]


@pytest.fixture(scope="module")
def example():
    profiles = [profile_of(parse_psmiles(text), 2) for _, text, _ in example_rows()]
    vocabulary = np.unique(np.concatenate([profile.keys for profile in profiles]))
    y = np.array([value for _, _, value in example_rows()])
    return profiles, vocabulary, Polymers.of(profiles, vocabulary), y, np.arange(len(y)) % 5


def textbook_kernel(profiles, vocabulary, kernel):
    dense = np.zeros((len(profiles), len(vocabulary)))
    for row, profile in zip(dense, profiles, strict=True):
        row[np.searchsorted(vocabulary, profile.keys)] = profile.amounts
    shared = np.sqrt(dense) @ np.sqrt(dense).T
    centred = dense[:, vocabulary % 2 == 1] - kernel.centre
    own = shared.diagonal()
    return shared / (own[:, None] + own - shared) + kernel.linear_weight * centred @ centred.T + 1


def test_held_out_means_are_those_of_refitting_without_the_fold(example):
    profiles, vocabulary, polymers, y, folds = example
    fitted = process.fit_process(polymers, y, folds)
    matrix = textbook_kernel(profiles, vocabulary, fitted.kernel)
    for fold in range(5):
        out, kept = folds == fold, folds != fold
        noisy = matrix[np.ix_(kept, kept)] + fitted.kernel.noise * np.eye(kept.sum())
        expected = matrix[np.ix_(out, kept)] @ np.linalg.solve(noisy, y[kept] - y.mean()) + y.mean()
        assert fitted.means[0, out] == pytest.approx(expected)
    stored = Refinement(vocabulary, polymers, [], fitted.weights, fitted.kernel, fitted.offset, fitted.signal)
    assert Refinement.from_bytes(stored.to_bytes()).means(profiles) == pytest.approx(matrix @ fitted.weights + y.mean())


def test_the_fit_for_large_sets_equals_the_exact_one_when_all_polymers_span_it(example, monkeypatch):
    _, _, polymers, y, folds = example
    exact = process.fit_process(polymers, y, folds)
    monkeypatch.setattr(process, "MOST_EXACT", 10)
    assert process.fit_process(polymers, y, folds).means == pytest.approx(exact.means, abs=0.5)
    monkeypatch.setattr(process, "SPANNING", 100)
    spanned = process.fit_process(polymers, y, folds)
    assert len(spanned.weights) == 100
    assert np.corrcoef(spanned.means[0], exact.means[0])[0, 1] > 0.85


def test_the_refinement_is_kept_because_it_scores_better_and_mlflow_shows_both(trained_template):
    model = trained_template.models()[0]
    assert (model.learner, model.r2 > model.linear_r2 + 0.03) == ("refined", True)
    client = MlflowClient(trained_template.tracking_uri, trained_template.tracking_uri)
    run_id = client.get_model_version_by_alias("Tg", "champion").run_id
    assert [client.get_run(run_id).data.metrics[name] for name in ("r2", "linear_r2")] == [model.r2, model.linear_r2]
    assert {"parity.png", "parity_lasso.png"} <= {artifact.path for artifact in client.list_artifacts(run_id)}
    scores = trained_template.sql("SELECT learner, r2, linear_r2 FROM model_scores WHERE property = 'Tg'")
    assert scores.rows() == [("refined", model.r2, model.linear_r2)]


@pytest.mark.slow
def test_the_lasso_learner_and_the_papers_options_give_the_lasso_alone(trained):
    refined, linear = trained.models()[0], tg(trained, "*CC(*)C", linear=True)
    for options in (
        {"learner": "lasso"},
        {"descriptors": "paper", "alpha": 0.003},
        {"protocol": "paper", "alpha": 0.003},
    ):
        (model,) = trained.train("Tg", **options)
        assert (model.learner, model.linear_r2, model.champion) == ("lasso", model.r2, False)
    alone = trained.predict("*CC(*)C", models="Tg@2")[0].predictions["Tg"]
    assert (alone.value, alone.low, alone.high) == (linear.value, linear.low, linear.high)
    assert trained.models()[1].r2 == refined.linear_r2


def test_a_refinement_that_does_not_help_leaves_the_values_to_the_lasso(workspace, tmp_path):
    units = [parse_psmiles(text) for _, text, _ in example_rows()]
    rows = [("", write_psmiles(unit), 500 + 7 * len(unit.atoms)) for unit in units]
    workspace.ingest(write_table(tmp_path / "a.csv", rows), "Tg")
    (model,) = workspace.train(alpha=1e-6)
    assert (model.learner, model.r2) == ("lasso", model.linear_r2)
    assert tg(workspace, "*CC(*)CCS").value == tg(workspace, "*CC(*)CCS", linear=True).value


def test_para_and_meta_differ_and_no_correction_passes_the_bound(trained_template):
    para, meta = "*NC(=O)c1ccc(cc1)C(=O)NCC*", "*NC(=O)c1cccc(c1)C(=O)NCC*"
    assert tg(trained_template, para, linear=True).value == tg(trained_template, meta, linear=True).value
    assert abs(tg(trained_template, para).value - tg(trained_template, meta).value) > 0.5
    predictor = find_model(open_store(trained_template.path), "Tg").predictor
    card = predictor.card.model_copy(update={"refinement": predictor.card.refinement.model_copy(update={"bound": 5})})
    tight = type(predictor)(card, predictor._refinement)
    corrections = [abs(tight.correction(parse_psmiles(text))) for _, text, _ in example_rows()]
    assert min(corrections) < max(corrections) == 5


def test_a_strange_polymer_gets_a_wide_interval_and_a_warning(trained_template):
    familiar, strange = trained_template.predict(["*CC(*)C(=O)OCCC", STRANGER], models="Tg")
    widths = [p.predictions["Tg"].high - p.predictions["Tg"].low for p in (familiar, strange)]
    assert widths[1] > 2 * widths[0]
    assert familiar.warnings == []
    assert any("unlike all training polymers" in warning for warning in strange.warnings)


def test_a_value_beyond_all_measurements_is_called_an_extrapolation(trained_template):
    (heavy,) = trained_template.predict("*C(Br)(Br)C(Br)(Br)*", models="density")
    assert heavy.predictions["density"].value > one(
        trained_template, "SELECT max(value) FROM observations WHERE property = 'density'"
    )
    assert any("outside the measured range" in warning for warning in heavy.warnings)


def test_the_refinements_term_names_the_measured_polymers_behind_it(trained_template):
    estimate = tg(trained_template, "*CC(*)c1ccc(CC)cc1", explain=True)
    (term,) = [term for term in estimate.contributions if term.polymers]
    assert term.contribution == pytest.approx(
        estimate.value - tg(trained_template, "*CC(*)c1ccc(CC)cc1", linear=True).value
    )
    measured = {name: value for name, _, value in example_rows()}
    assert all("styrene" in known.name and known.name in term.name for known in term.polymers)
    assert [known.value for known in term.polymers] == [measured[known.name] for known in term.polymers]


def test_conditions_log_scales_and_molar_properties_are_refined_too(workspace, tmp_path):
    chance, rows = random.Random(0), []
    for name, text, value in example_rows():
        size = len(parse_psmiles(text).atoms)
        rows += [(name, text, t, 10 ** (value / 100 + t / 50), size * value * chance.gauss(1, 0.01)) for t in (0, 50)]
    file = write_table(tmp_path / "a.csv", rows, ("name", "psmiles", "t", "flux", "molar"))
    workspace.ingest(file, "flux", conditions="t", log="flux")
    workspace.ingest(file, "molar")
    flux, molar = workspace.train()
    assert [(m.learner, m.descriptors) for m in (flux, molar)] == [("refined", "per-atom"), ("refined", "per-unit")]
    cold, hot = (workspace.predict("*CC(*)C", conditions={"t": t}, explain=True)[0].predictions for t in (0, 50))
    assert hot["flux"].value / cold["flux"].value == pytest.approx(10, rel=0.2)
    assert math.prod(term.contribution for term in hot["flux"].contributions) == pytest.approx(hot["flux"].value)
    once, twice = workspace.predict(["*CC(*)c1ccccc1", "*CC(c1ccccc1)CC(*)c1ccccc1"], models="molar")
    assert twice.predictions["molar"].value == pytest.approx(2 * once.predictions["molar"].value, rel=0.02)


def test_the_chance_follows_students_t_scaled_to_the_interval(trained_template):
    predictor, estimate = find_model(open_store(trained_template.path), "Tg").predictor, tg(trained_template, "*CCS*")
    assert predictor.chance(estimate, estimate.low, estimate.high) == pytest.approx(0.9)
    errors = stats.t(4, estimate.value, (estimate.high - estimate.value) / stats.t.ppf(0.95, 4))
    assert predictor.chance(estimate, 300, math.inf) == pytest.approx(errors.sf(300))


def test_a_lost_or_damaged_refinement_is_fetched_again_from_mlflow(trained):
    before, folder = tg(trained, "*CCS*"), trained.path / "store" / "refinements"
    shutil.rmtree(folder)
    assert tg(trained, "*CCS*") == before
    (file,) = folder.iterdir()
    file.write_bytes(b"half a file")
    assert tg(trained, "*CCS*") == before


def test_retraining_moves_a_champion_of_the_first_release_to_the_refinement_once(tmp_path):
    with tarfile.open(ROOT / "tests/fixtures/release-0.1.0.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    workspace = Workspace(next(tmp_path.glob("**/store")).parent)
    store = open_store(workspace.path)
    (request,) = [request for request in outdated(store) if request.property == "Tg"]
    model = train(store, request)
    assert (model.learner, model.champion) == ("refined", True)
    assert "Tg" not in [request.property for request in outdated(store)]
