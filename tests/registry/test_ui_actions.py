"""What people do in the MLflow UI, done here through the calls that the UI makes."""

import mlflow
import pytest
from mlflow import MlflowClient

from tests.helpers import EXAMPLE

QUICK = {"learner": "lasso", "descriptors": "per-atom", "alpha": 0.003}


@pytest.fixture
def client(trained):
    return MlflowClient(trained.tracking_uri, trained.tracking_uri)


def versions(workspace):
    return [(model.version, model.champion) for model in workspace.models() if model.property == "Tg"]


def test_a_copy_of_a_version_leaves_the_champion_and_can_become_it(trained, client):
    client.copy_model_version("models:/Tg/1", "production")
    assert versions(trained) == [(1, True)]
    client.copy_model_version("models:/Tg/1", "Tg")
    client.set_registered_model_alias("Tg", "champion", "2")
    assert versions(trained) == [(1, False), (2, True)]
    values = [trained.predict("*CC*", models=name)[0].predictions["Tg"].value for name in ("Tg", "Tg@1")]
    assert values[0] == values[1]


def test_a_copy_in_another_model_is_ignored_even_once_its_original_is_deleted(trained, client):
    before = trained.predict("*CC*", models="Tg")[0].predictions
    trained.train("Tg", **QUICK)
    client.copy_model_version("models:/Tg/2", "attic")
    client.delete_model_version("Tg", "2")
    assert versions(trained) == [(1, True)]
    assert trained.predict("*CC*", models="Tg@1")[0].predictions == before
    client.copy_model_version("models:/Tg/1", "Tg")
    client.delete_model_version("Tg", "1")
    assert versions(trained) == [(3, True)]
    client.rename_registered_model("Tg", "glass")
    assert versions(trained) == [(3, True)]
    client.delete_model_version("glass", "3")
    assert versions(trained) == []
    client.copy_model_version("models:/attic/1", "Tg")
    assert versions(trained) == [(1, True)]


def test_training_follows_a_renamed_model_and_a_deleted_champion_has_a_successor(trained, client):
    client.rename_registered_model("Tg", "glass transition")
    trained.train("Tg", **QUICK)
    trained.promote("Tg", 2)
    assert versions(trained) == [(1, False), (2, True)]
    client.delete_model_version("glass transition", "2")
    assert versions(trained) == [(1, True)]
    assert int(client.get_registered_model("glass transition").aliases["champion"]) == 1


def test_a_deleted_experiment_blocks_nothing(trained, client):
    client.delete_experiment(client.get_experiment_by_name("polyseek").experiment_id)
    assert len(trained.sql("FROM models")) == 2
    assert trained.train("Tg", **QUICK)[0].version == 2


def test_a_name_that_does_not_fit_in_a_uri_can_still_be_loaded(trained, monkeypatch):
    trained.ingest(EXAMPLE, {"Tg?": "Tg"})
    trained.train("Tg?", **QUICK)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", trained.tracking_uri)
    loaded = mlflow.pyfunc.load_model("models:/Tg_@champion").predict(["*CC*"])["value"][0]
    assert loaded == trained.predict("*CC*", models="Tg?")[0].predictions["Tg?"].value
