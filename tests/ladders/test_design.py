"""Ladders from ingest to a design."""

import pytest

from polyseek.chem.errors import PolyseekError
from polyseek.chem.graph.unit import Architecture
from polyseek.chem.smiles import parse_polymer
from tests.app.client import Client, served, words
from tests.helpers import write_table
from tests.ladders.judge import run_shelf

pytestmark = pytest.mark.filterwarnings("ignore:.*was read as")
UNSEEN = "has seen no ladder"


def architectures(polymers):
    return {parse_polymer(polymer.psmiles).architecture for polymer in polymers}


def test_a_model_without_ladders_says_so_and_doubts_more(trained_template):
    ladder, linear = trained_template.predict(["PIM-1", "Kapton"], models="Tg")
    assert [any(UNSEEN in warning for warning in each.warnings) for each in (ladder, linear)] == [True, False]
    wide, narrow = (each.predictions["Tg"].high - each.predictions["Tg"].low for each in (ladder, linear))
    assert wide > 1.5 * narrow


@pytest.mark.slow
def test_designs_in_the_terminal(lab, cli, tmp_path):
    (measured,) = lab.predict("PIM-1", models="Tg")
    assert not any(UNSEEN in warning for warning in measured.warnings)
    code, out, _ = cli("design", "--maximize", "Tg", "--family", "ladder", "--count", 3)
    assert (code, "proved to be the best" in out, "ladder of" in out) == (0, True, True)
    result = lab.design({"Tg": (300, None)}, monomers="TTSBI", fraction={"TTSBI": "50wt%:"}, count=5)
    assert architectures(result.polymers) == {Architecture.LADDER}
    assert all(each.routes[0].monomers[0].cas == "77-08-7" and each.shares[0].share > 0.5 for each in result.polymers)
    assert [entry.id for entry in result.set_aside] == [measured.id]
    batch = lab.suggest(maximize="Tg", like="PIM-EA-TB", count=2)
    assert {polymer.routes[0].family for polymer in batch.polymers} == {"troger"}
    assert lab.sheet(batch, tmp_path / "sheet.xlsx").exists()


@pytest.mark.slow
def test_other_requests_stay_linear_and_lists_may_hold_both(lab, tmp_path):
    result = lab.design(maximize="Tg", space="monomers", count=3)
    assert architectures(result.polymers) == {Architecture.LINEAR}
    listed = write_table(tmp_path / "list.csv", [["PIM-1"], ["PIM-Trip-TB"], ["PET"], ["PS"]], ["polymer"])
    for options, name in (({"monomers": "ethylene glycol"}, "PET"), ({"families": "troger"}, "PIM-Trip-TB")):
        result = lab.design(maximize="Tg", candidates=listed, count=4, **options)
        assert [each.name for each in result.polymers] == [name]


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"families": ["ladder", "epoxy"]}, "each by itself"),
        ({"families": "ladder", "copolymer": 2}, "does not apply"),
        ({"families": "troger", "monomers": "TTSBI"}, "makes no ladder of the family"),
        ({"families": "ladder", "elements": ["C"]}, "No pair"),
        ({"like": "PIM-1", "families": "polyester"}, "asks for none"),
    ],
)
def test_a_request_that_makes_no_sense_is_refused(trained, options, says):
    with pytest.raises(PolyseekError, match=says):
        trained.design(maximize="Tg", **options)


@pytest.mark.slow
def test_verdicts_agree_with_enumeration(lab, monkeypatch):
    monkeypatch.setattr("polyseek.inference.spaces.ladders._AT_ONCE", 2)  # So that these stocks take several batches.
    trials = list(run_shelf(0, lab, requests=12))
    assert [trial for trial in trials if trial.faults] == []
    assert {"found", "infeasible"} <= {trial.verdict for trial in trials}


@pytest.mark.slow
def test_the_app_shows_and_designs_ladders(lab):
    with served(lab) as address:
        client = Client(address)
        page = client.get("/polymer", params={"text": "PIM-1"})
        assert "Ladder unit C29H20N2O4" in page.text
        assert 'value="ladder"' in client.get("/design").text
        page = client.submit("/design", {"low:Tg": "300", "low:density": "", "families": "ladder"})
        assert ("Ladder unit" in page.text, "Conditions" in words(page)) == (True, True)


def test_a_sheet_of_monomers_gives_ladders(workspace, tmp_path):
    rows = [("TTSBI", "TFTPN", 700), ("DAEA", "dimethoxymethane", 680)]
    workspace.ingest(write_table(tmp_path / "sheet.csv", rows, ("Monomer 1", "Monomer 2", "Tg (K)")), "Tg")
    assert set(workspace.sql("FROM structures")["formula"]) == {"C29H20N2O4", "C21H20N2"}
