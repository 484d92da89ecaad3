import json
import random
import shutil
import subprocess
import sys

import pytest
from mlflow import MlflowClient

from polyseek import PolyseekError, Workspace
from tests.helpers import example_rows, one, write_table

LOAD = """
import json, sys, mlflow, pandas
mlflow.set_tracking_uri(sys.argv[1])
model = mlflow.pyfunc.load_model("models:/Tg@champion")
inputs = (["*CC(*)C"], pandas.DataFrame({"name": ["PP"], "psmiles": ["*CC(*)C"]}))
print(json.dumps([model.predict(given)["value"][0] for given in inputs]))
"""


def loaded_by_mlflow(workspace):
    done = subprocess.run(
        [sys.executable, "-c", LOAD, workspace.tracking_uri], capture_output=True, encoding="utf-8", check=False
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def champion(workspace):
    return workspace.predict("*CC(*)C")[0].predictions["Tg"]


def test_a_run_has_its_parameters_scores_search_and_plot(trained_template):
    client = MlflowClient(trained_template.tracking_uri, trained_template.tracking_uri)
    version = client.get_model_version_by_alias("Tg", "champion")
    run, model = client.get_run(version.run_id), trained_template.models()[0]
    assert (run.data.params["descriptors"], float(run.data.params["alpha"])) == (model.descriptors, model.alpha)
    assert [run.data.metrics[name] for name in ("r2", "mae", "n_weights")] == [model.r2, model.mae, model.n_weights]
    assert len(client.get_metric_history(version.run_id, "search/r2_per-unit")) > 10
    assert version.tags["fingerprint"] == model.fingerprint
    assert "parity.png" in [artifact.path for artifact in client.list_artifacts(version.run_id)]


@pytest.mark.slow
def test_a_moved_workspace_and_a_copied_one_each_use_their_own_models(trained, tmp_path):
    first = champion(trained).value
    copy = Workspace(shutil.copytree(trained.path, tmp_path / "a copy, 100% ö"))
    copy.promote("Tg", copy.train("Tg", alpha=0.02, learner="lasso")[0].version)
    moved = Workspace(shutil.move(trained.path, tmp_path / "moved"))
    assert champion(moved).value == first != champion(copy).value
    assert loaded_by_mlflow(moved) == [first] * 2
    shutil.rmtree(moved.path)
    copy.promote("Tg", 1)
    assert loaded_by_mlflow(copy) == [first] * 2


def test_a_worse_recipe_needs_promoting_by_hand_and_can_be_pinned(trained):
    (worse,) = trained.train("Tg", alpha=0.02, learner="lasso")
    assert (worse.version, worse.champion, champion(trained).version) == (2, False, 1)
    assert "for the recipe of version 1 on the same folds" in worse.decision
    assert trained.predict("*CC*", models="Tg@2")[0].predictions["Tg"].version == 2
    trained.promote("Tg", 2)
    assert champion(trained).version == 2
    assert trained.train("Tg")[0].champion
    with pytest.raises(PolyseekError, match="no version 9; its versions are 1, 2, 3"):
        trained.promote("Tg", 9)


@pytest.mark.slow
def test_good_new_data_are_promoted_and_harmful_data_leave_a_trace(trained, tmp_path):
    trained.ingest(write_table(tmp_path / "good.csv", [("", "*CC(*)C(=O)OCCCCCCCC", 208)]), "Tg")
    (better,) = trained.train("Tg")
    assert better.champion
    assert better.fingerprint != trained.models()[0].fingerprint
    chance = random.Random(0)
    noise = [("", f"{text[:1]}CCS{text[1:]}", chance.uniform(50, 1500)) for _, text, _ in example_rows()]
    trained.ingest(write_table(tmp_path / "noise.csv", noise), "Tg")
    assert not trained.train("Tg")[0].champion
    assert "R² fell from" in one(trained, "SELECT decision FROM model_scores WHERE property = 'Tg' AND version = 3")


def test_changes_made_in_mlflow_reach_predictions_and_sql(trained):
    trained.train("Tg", alpha=0.02, learner="lasso")
    client = MlflowClient(trained.tracking_uri, trained.tracking_uri)
    client.set_registered_model_alias("Tg", "champion", "2")
    client.delete_model_version("Tg", "1")
    assert champion(trained).version == 2
    assert trained.sql("SELECT version, registered FROM models WHERE property = 'Tg' ORDER BY 1").rows() == [
        (1, False),
        (2, True),
    ]


def test_another_branch_parameter_gets_its_own_descriptors(trained):
    trained.promote("Tg", trained.train("Tg", rho=1)[0].version)
    assert trained.sql("SELECT count(DISTINCT structure_id) FROM descriptor_counts GROUP BY rho").n_unique() == 1
    assert trained.design({"Tg": (300, 350)}, isomers=0).status == "found"
    with pytest.raises(PolyseekError, match="differ in their branch parameter"):
        trained.design({"Tg": (300, 350), "density": (1, 2)})


def test_a_property_name_stays_text_everywhere(trained, tmp_path):
    name = 'Young\'s "E"; <b>$x$'
    trained.ingest(write_table(tmp_path / "a.csv", example_rows()[::3]), {name: "Tg"})
    trained.train(name)
    assert name in trained.predict("*CC*")[0].predictions
    assert len(trained.sql('FROM wide."Young\'s ""E""; <b>$x$"')) == len(example_rows()[::3])
    assert "<b>$x$" not in trained.report().read_text("utf-8")


def test_a_published_model_that_does_not_match_its_table_is_refused(workspace, tmp_path):
    (tmp_path / "m_desc.csv").write_text("CID,n,rank\na,2,1\nb,3,1\n")
    (tmp_path / "m_values.txt").write_text("CID,a\na,1\nb,2\n")
    (tmp_path / "m_linreg.txt").write_text("3\n1 2 3\n0.5\n")
    with pytest.raises(PolyseekError, match=r"m_linreg.txt gives K = 3 .* m_desc.csv has 2 descriptors"):
        workspace.import_model(tmp_path / "m", "y")
