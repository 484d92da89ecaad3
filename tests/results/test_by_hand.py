"""Entering, correcting, removing and undoing, in the terminal."""

import pytest

from polyseek import PolyseekError
from polyseek.schema import shell
from tests.helpers import one


def test_one_of_three_results_is_corrected_and_the_others_stay(workspace, cli):
    arguments = ["Tg=300C", "density=1,18 g/cm3", "modulus=3GPa", "--sample", "JK-12", "--condition", "T=25C"]
    assert cli("results", "add", "PMMA", *arguments)[0] == 0
    code, out, _ = cli("results", "set", 1, "-30C")
    assert (code, "from 300 °C to -30 °C" in out, f"polyseek -w {workspace.path} undo 2" in out) == (0, True, True)
    listed = cli("results", "list", "JK-12", "--json")[1]
    assert [(each["id"], each["value"], each["unit"]) for each in listed] == [
        (1, 243.15, "K"),
        (2, 1.18, "g/cm³"),
        (3, 3000, "MPa"),
    ]
    shared = {"sample": "JK-12", "name": "PMMA", "qualifier": "=", "conditions": {"T": 298.15}, "row": 1}
    assert listed[0].items() >= shared.items() and {"psmiles", "source", "property"} <= listed[0].keys()
    assert workspace.sql("SELECT sample, results FROM samples").rows() == [("JK-12", 3)]
    history = cli("history", "--json")[1]
    assert [[each[key] for key in ("change", "added", "changed", "removed")] for each in history] == [
        [1, 3, 0, 0],
        [2, 0, 1, 0],
    ]
    assert workspace.sql("SELECT what FROM history")["what"].to_list() == [each["what"] for each in history]


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (["set", 1, "30"], "Write '30 °C' or '30 K'"),
        (["set", 1, "3 MPa"], "the other values are in K"),
        (["set", 1, "1,200 C"], "decimal mark"),
        (["set", 1, "-300C"], "must be above 0"),
        (["set", 1, "n/a"], "not a number"),
        (["set", 9, "30C"], "no result '9'"),
        (["remove", 1, "x"], "no result 'x'"),
        (["add", "PS", "Tm=240"], "Tm needs its unit"),
        (["add", "PS", "Tg=100C", "glass transition=101C"], "named twice"),
        (["add", "PS", "tack=high"], "not a number"),
        (["add", "PS", "library.Tg=100C"], "belongs to the library"),
        (["add", "unobtainium", "Tg=100C"], "'unobtainium'"),
        (["list", "--property", "Tm"], "There are: Tg"),
    ],
)
def test_a_wrong_entry_is_explained_and_stores_nothing(workspace, cli, arguments, says):
    workspace.add_results("PMMA", {"Tg": "105 °C"})
    code, _, error = cli("results", *arguments)
    assert (code, says in error, len(workspace.history())) == (1, True, 1), error


def test_an_error_carries_its_option_place_and_choices(workspace, cli, tmp_path):
    (file := tmp_path / "bare.csv").write_text("name,Tm\nPET,250\n")
    with pytest.raises(PolyseekError) as refusal:
        workspace.ingest(file)
    error = refusal.value
    assert (error.option, error.place) == ("units", "bare.csv")
    assert [choice.options["units"] for choice in error.choices] == [{"Tm": "K"}, {"Tm": "°C"}]
    assert cli("ingest", file, "--json")[1]["choices"][1]["command"].endswith(shell.typed(["--unit", "Tm=°C"]))
    assert workspace.ingest(file, **error.choices[1].options).values == {"Tm": 1}


def test_a_first_entry_that_is_refused_creates_no_workspace(workspace, cli):
    assert (cli("results", "add", "PS", "Tg=warm")[0], workspace.path.exists()) == (1, False)


def test_a_repeat_and_a_doubtful_value_are_stored_with_a_note(workspace):
    workspace.add_results("PS", {"Tg": "100 C"}, sample="A")
    assert "already has Tg 100 °C (result 1)" in workspace.add_results("A", {"Tg": "104 C"}).notes[0]
    assert "implausible" in workspace.set_result(2, 30).notes[0]
    assert "A is also a sample of PS" in workspace.add_results("PP", {"Tg": "0 C"}, sample="A").notes[0]


def test_a_polymer_goes_with_its_last_result_and_comes_back_whole(workspace):
    workspace.add_results("poly(styrene-co-acrylonitrile) 70:30 mol%", {"Tg": "108 C"})
    workspace.add_results("PET", {"Tg": "75 C"})
    views = ("polymers", "components", "descriptors", "routes", "first_measurements", "properties", "results")
    before = [workspace.sql(f"FROM {view} ORDER BY ALL").rows() for view in views]
    workspace.remove_results([1, 2])
    assert [one(workspace, f"SELECT count(*) FROM {view}") for view in views] == [0] * len(views)
    workspace.undo()
    assert [workspace.sql(f"FROM {view} ORDER BY ALL").rows() for view in views] == before


def test_undo_walks_back_and_never_overwrites_a_later_change(workspace, cli):
    workspace.add_results("PS", {"Tg": 373})
    workspace.set_result(1, 374)
    workspace.add_results("PP", {"Tg": 260})
    code, _, error = cli("undo", 1)
    assert (code, "Change 2 (Corrected Tg of PS) builds on it" in error) == (1, True)
    assert (workspace.undo(2).change, [result.value for result in workspace.results()]) == (4, [373, 260])
    assert "undone already, by change 4" in cli("undo", 2)[2]
    workspace.undo(4)
    seen = []
    while cli("undo")[0] == 0:
        seen.append([result.value for result in workspace.results()])
    assert seen == [[374], [373], []]
    assert workspace.add_results("PS", {"Tg": 373}).results[0].id == 3


def test_a_failure_is_a_change_too(workspace):
    workspace.plan_experiments("*CCCCS*")
    workspace.fail_experiment("*CCCCS*", why="gelled")
    workspace.drop_experiment("*CCCCS*")
    states = []
    for _ in workspace.history():
        workspace.undo()
        states += [(each.state, each.why) for each in workspace.experiments()]
    assert states == [("failed", "gelled"), ("planned", None)]
