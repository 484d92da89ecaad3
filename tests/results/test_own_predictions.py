"""The workspace's own predictions are not stored as measurements, and measurements near them are."""

import random

import pytest

from polyseek import PolyseekError
from polyseek.etl.inbox import ingest_waiting
from polyseek.registry.ingesting import champion_predictions
from polyseek.schema.store import Store
from tests.helpers import one, write_table

RESULTS, POLYMERS = "SELECT count(*) FROM observations", "SELECT count(*) FROM polymers"
UNMEASURED = [f"*CC(*)C(=O)O{'C' * size}OC" for size in range(3, 43)]


def predicted(workspace, polymers):
    return [prediction.predictions["Tg"].value for prediction in workspace.predict(polymers)]


def table(path, polymers, values):
    return write_table(path, zip(polymers, values, strict=True), ("psmiles", "Tg (K)"))


@pytest.mark.parametrize(
    "column",
    [
        'value AS "Tg (K)"',
        'round(value, 1) AS "Tg (K)"',
        'round(value) AS "Tg (K)"',
        'round(value - 273.15) AS "Tg (°C)"',
        'round(value, 2) AS "Tm (K)"',
    ],
)
def test_designs_are_refused_under_any_header_even_after_retraining(cli, trained, tmp_path, column):
    trained.design({"Tg": (350, 450)}, space="monomers", count=4, isomers=0)
    cli("sql", f"SELECT psmiles, {column} FROM designs WHERE property = 'Tg'", "--out", file := tmp_path / "d.csv")
    if column.startswith("value"):
        trained.ingest(write_table(tmp_path / "more.csv", [("new", "*CC(*)S(=O)(=O)C", 490)]))
        trained.promote("Tg", trained.train("Tg")[0].version)
    before = one(trained, RESULTS), one(trained, POLYMERS)
    for _ in range(2):
        code, _, error = cli("ingest", file)
        assert (code, "d.csv holds polyseek's own predictions" in error) == (1, True)
    assert (one(trained, RESULTS), one(trained, POLYMERS)) == before


def test_so_is_what_predict_gave_also_in_the_inbox(trained, tmp_path):
    file = table(tmp_path / "ideas.csv", UNMEASURED[:3], map(round, predicted(trained, UNMEASURED[:3])))
    with pytest.raises(PolyseekError, match="own predictions"):
        trained.ingest(file)
    (result,) = ingest_waiting(Store(trained.path), tmp_path, [file], champion_predictions)
    assert "own predictions" in result.errors[0]


def test_predictions_among_measurements_are_refused_by_their_rows(trained, tmp_path):
    values = predicted(trained, UNMEASURED[:10])
    values = [round(value + 4 + place, 2) for place, value in enumerate(values[:8])] + [round(v, 2) for v in values[8:]]
    polymers = one(trained, POLYMERS)
    result = trained.ingest(table(tmp_path / "mixed.csv", UNMEASURED[:10], values))
    assert (result.accepted, [row.row for row in result.rejected]) == (8, [10, 11])
    assert "what polyseek predicts" in result.rejected[0].reason
    assert one(trained, POLYMERS) == polymers + 8


def test_measurements_that_agree_by_chance_are_stored_and_can_come_again(trained, tmp_path):
    chance, values = random.Random(0), predicted(trained, UNMEASURED)
    measured = [round(value + chance.gauss(0, 12)) for value in values]
    measured[0] = round(values[0])
    file = table(tmp_path / "lab.csv", UNMEASURED, measured)
    assert trained.ingest(file).accepted == len(UNMEASURED)
    trained.design(candidates=file, maximize="Tg", count=len(UNMEASURED), isomers=0)
    table(file, UNMEASURED, [*measured[:-1], measured[-1] + 40])
    assert trained.ingest(file).changes.changed == 1


def test_one_round_value_is_stored_with_a_doubt_and_any_can_be_typed_in(trained, tmp_path):
    values = predicted(trained, UNMEASURED)
    place = next(place for place, value in enumerate(values) if round(value) % 10)
    result = trained.ingest(table(tmp_path / "one.csv", [UNMEASURED[place]], [round(values[place])]))
    assert (result.accepted, "rounding what polyseek predicts" in result.doubts[0]) == (1, True)
    assert trained.add_results(UNMEASURED[-1], {"Tg": values[-1]}).added == 1
