"""The unit of a property or a condition changes the numbers by its factor, and nothing else."""

import json
import math

import pytest

from polyseek import Workspace
from polyseek.registry.opening import open_store
from polyseek.registry.serving import predict_frame
from polyseek.registry.training.dataset import load_dataset
from polyseek.registry.training.fitting import fit
from polyseek.schema.requests import Recipe
from tests.helpers import POLYCARBONATE, example_rows, write_table

POLYMERS = [POLYCARBONATE, "*CC(*)c1ccccc1", "*NCCCCCC(*)=O"]
# The factor of the property, and that of the condition.
FACTORS = [(1e-15, 1e12), (1e12, 1e-15), (3.7e-7, 1e-5)]


def ingested(folder, settings, factor=1.0, convert=float, condition="c"):
    """Glass transitions that rise with the logarithm of a condition."""
    rows = [
        (text, (tg + 40 * math.log(setting)) * factor, convert(setting))
        for _, text, tg in example_rows()[::7]
        for setting in settings
    ]
    folder.mkdir()
    workspace = Workspace(folder / "workspace")
    table = write_table(folder / "rows.csv", rows, ("psmiles", "y", condition))
    assert workspace.ingest(table, "y", conditions="c").accepted == len(rows)
    return workspace


def results(workspace, recipe, setting, factor=1.0):
    """What a fit chose, and its numbers with the factor taken out."""
    card = fit(load_dataset(open_store(workspace.path), "y", recipe), recipe).card
    frame = predict_frame(card.model_dump_json(), POLYMERS, {"c": setting})
    assert card.conditions["c"].weight > 0
    choices = [card.descriptors, card.alpha, card.conditions["c"].log, sorted(card.weights)]
    return choices, [card.r2, card.grouped_r2, *frame[["value", "low", "high"]].to_numpy().ravel() / factor]


@pytest.mark.parametrize(
    ("settings", "recipe"),
    [
        ((1, 3, 10), Recipe()),  # Exactly the decade that allows a logarithm.
        ((1, 100), Recipe(descriptors="per-atom")),  # With two values, the logarithm fits exactly as well.
        ((1, 2, 3), Recipe(log=True, descriptors="per-unit")),
        ((1, 2, 3), Recipe(descriptors="paper", protocol="paper")),
    ],
)
@pytest.mark.slow
def test_a_fit_does_not_depend_on_the_units(tmp_path, settings, recipe):
    choices, numbers = results(ingested(tmp_path / "plain", settings), recipe, 2.5)
    for factor, scale in FACTORS:
        workspace = ingested(tmp_path / str(factor), settings, factor, scale.__mul__)
        assert results(workspace, recipe, 2.5 * scale, factor) == (choices, pytest.approx(numbers, rel=1e-6))


@pytest.mark.parametrize(("offset", "header", "stored"), [(1e9, "c", 1), (-1e9, "c", 1), (1e9 + 0.125, "c (kHz)", 1e3)])
@pytest.mark.slow
def test_a_large_offset_in_a_condition_changes_nothing(tmp_path, offset, header, stored):
    recipe, settings = Recipe(descriptors="per-atom"), (1, 2, 3)
    choices, numbers = results(ingested(tmp_path / "plain", settings), recipe, 2.5)
    shifted = ingested(tmp_path / "shifted", settings, convert=offset.__add__, condition=header)
    assert results(shifted, recipe, (offset + 2.5) * stored) == (choices, pytest.approx(numbers, rel=1e-6))


def test_the_database_and_the_registry_keep_very_small_and_very_large_numbers(tmp_path):
    def stored(factor, scale):
        workspace = ingested(tmp_path / str(factor), (1, 2, 3), factor, scale.__mul__)
        (model,) = workspace.train(descriptors="per-atom", alpha=0.001)
        (prediction,) = workspace.predict(POLYCARBONATE, conditions={"c": 2.5 * scale})
        estimate = prediction.predictions["y"]
        values = [model.mae, estimate.value, estimate.low, estimate.high]
        for query in (
            "SELECT value FROM measurements ORDER BY value",
            "SELECT predicted FROM training_rows ORDER BY predicted",
            "SELECT weight FROM model_weights ORDER BY descriptor",
        ):
            values += workspace.sql(query).to_series().to_list()
        settings = {json.loads(text)["c"] for text in workspace.sql("FROM training_rows")["conditions"]}
        assert settings == {scale, 2 * scale, 3 * scale}
        return [model.r2, len(prediction.warnings), *(value / factor for value in values)]

    plain = stored(1.0, 1.0)
    for factor, scale in FACTORS[:2]:
        assert stored(factor, scale) == pytest.approx(plain, rel=1e-6)
