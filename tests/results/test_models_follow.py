"""A model that has learnt a withdrawn result cannot veto its successor, and is not used without a warning."""

import pytest

from polyseek.registry.opening import open_store
from polyseek.registry.schedule import outdated
from tests.helpers import example_rows, write_table

WITHDRAWN = "corrected or removed since"
ROWS = [(psmiles, round(kelvin - 273.15, 1)) for _, psmiles, kelvin in example_rows()[::6]]


def warnings_of(workspace):
    return [warning for warning in workspace.predict("*CC*", models="Tg")[0].warnings if WITHDRAWN in warning]


@pytest.mark.parametrize("mistake", ["a typing error", "a wrong unit"])
def test_a_champion_that_learnt_an_error_gives_way_to_the_correction(workspace, cli, tmp_path, mistake):
    if mistake == "a typing error":
        workspace.ingest(write_table(tmp_path / "a.csv", [(ROWS[0][0], 300), *ROWS[1:]], ("psmiles", "Tg (°C)")))
    else:
        in_kelvin = [(psmiles, value + 273.15) for psmiles, value in ROWS]
        workspace.ingest(write_table(tmp_path / "a.csv", in_kelvin, ("psmiles", "Tg (°C)")))
    workspace.train(learner="lasso")
    assert warnings_of(workspace) == []
    if mistake == "a typing error":
        workspace.set_result(1, "30 °C")
    else:
        workspace.ingest(write_table(tmp_path / "a.csv", in_kelvin, ("psmiles", "Tg (K)")))
    assert (
        f"learnt {'1 result' if mistake == 'a typing error' else f'{len(ROWS)} results'}" in warnings_of(workspace)[0]
    )
    assert WITHDRAWN in cli("status")[1]
    (model,) = workspace.train(learner="lasso")
    assert (model.version, model.champion, warnings_of(workspace), workspace.status().warnings) == (2, True, [], [])
    assert "Nothing needs attention" in cli("status")[1]


def test_every_use_of_a_removed_sheets_model_has_a_warning(trained, tmp_path):
    trained.remove_source("example.csv")
    listed = write_table(tmp_path / "list.csv", [["*CC*"]], ["psmiles"])
    uses = [
        trained.predict("*CC*")[0].warnings,
        trained.predict(file=listed)[0].warnings,
        trained.design({"Tg": (300, 400)}, candidates=listed).notes,
        trained.models()[0].warnings,
        trained.status().warnings,
        [trained.report().read_text("utf-8")],
    ]
    assert [WITHDRAWN in " ".join(texts) for texts in uses] == [True] * len(uses)
    trained.undo()
    assert warnings_of(trained) == []


def test_one_of_several_repeats_counts_and_a_new_result_does_not(workspace, tmp_path):
    repeats = [(ROWS[0][0], ROWS[0][1] + 1), (ROWS[0][0], 300)]
    workspace.ingest(write_table(tmp_path / "a.csv", [*ROWS, *repeats], ("psmiles", "Tg (°C)")))
    workspace.train(learner="lasso")
    workspace.add_results(ROWS[1][0], {"Tg": "20 C"})
    assert warnings_of(workspace) == []
    workspace.remove_results(len(ROWS) + 2)
    assert "learnt 1 result that was" in warnings_of(workspace)[0]
    workspace.train(learner="lasso")
    workspace.promote("Tg", 1)
    assert (len(warnings_of(workspace)), outdated(open_store(workspace.path))) == (1, [])


def test_a_model_is_warned_of_what_its_lender_learnt(trained, tmp_path):
    trained.ingest(write_table(tmp_path / "a.csv", ROWS, ("psmiles", "softening (°C)")))
    assert trained.train("softening", borrow="Tg")[0].borrowed
    trained.set_result(trained.results(property="Tg")[0].id, 200)
    assert "borrows from Tg results that were" in " ".join(trained.predict("*CC*", models="softening")[0].warnings)
