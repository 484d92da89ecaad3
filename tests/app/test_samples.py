"""Samples, and results that are no numbers, on the pages and on the lab sheet."""

import csv

import openpyxl
import pytest

from polyseek import Workspace
from tests.app.client import Client, fault, filled_in, served, words
from tests.helpers import ROOT

BOOK = ROOT / "examples" / "sample_book.csv"
SMALL = "Polymer,Mn (kDa),Solvent,Tm (°C),Soluble,Film\nPLLA,80,THF,175,no,brittle\nPDLLA,50,THF,amorphous,yes,tough\n"


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("samples") / "workspace")
    workspace.plan_experiments(["*CCCCS*"])
    start = workspace.backup(workspace.path.parent / "start.zip").file
    with served(workspace) as address:
        yield workspace, Client(address), start


@pytest.fixture
def app(running):
    workspace, client, start = running
    workspace.restore(start)
    return workspace, client


def test_the_sample_book_needs_no_answer_on_the_page(app):
    _, client = app
    page = client.upload(BOOK.name, BOOK.read_bytes())
    assert ("data-store" in page.text, "Refused" in words(page), 'name="choice"' in page.text) == (True, False, False)
    assert "Td >300 °C" in words(page) and "Mn 28 kg/mol" in words(page)


def test_a_column_gets_its_classes_or_is_left_out_on_the_page(app):
    workspace, client = app
    page = client.upload("small.csv", SMALL.encode())
    changes = {"role:5": "property", "classes:5": "brittle, tough", "role:1": "unread", "action": "read"}
    client.review(client.review(page, **changes), action="store")
    assert [(each.property, each.as_written, each.conditions) for each in workspace.results()[:3]] == [
        ("Tm", "175 °C", {"tacticity": "isotactic"}),
        ("Soluble", "no", {"solvent": "C1CCOC1", "tacticity": "isotactic"}),
        ("Film", "brittle", {"solvent": "C1CCOC1", "tacticity": "isotactic"}),
    ]


def test_results_are_shown_corrected_and_added_as_they_are_written(app, tmp_path):
    workspace, client = app
    (tmp_path / "small.csv").write_text(SMALL, "utf-8")
    workspace.ingest(tmp_path / "small.csv")
    page = client.get("/results")
    assert filled_in(page)["value:3"] == "amorphous" and "at Mn = 50 kDa, solvent = THF" in words(page)
    form = {"action": "set", "seen": workspace.results()[2].stamp, "value:3": "140-150", "unit:3": "°C"}
    client.submit("/results/3", form)
    assert "was changed to 140 to 150 °C" in fault(client.submit("/results/3", form | {"value:3": ">100"}))[1]
    new = filled_in(page) | {"new:polymer": "PS", "new:property": "Soluble", "new:value": "swells", "at:Mn": "12"}
    assert fault(client.submit("/results/add", new | {"at:solvent": "acetnoe"}))[0] == "at:solvent"
    client.submit("/results/add", new | {"at:solvent": "acetone"})
    last = workspace.results()[-1]
    assert (last.label, last.conditions) == ("partly soluble", {"Mn": 12_000, "solvent": "CC(C)=O"})


def test_the_bench_takes_the_sample_as_it_came_out(app, tmp_path):
    workspace, client = app
    (tmp_path / "small.csv").write_text(SMALL, "utf-8")
    workspace.ingest(tmp_path / "small.csv")
    key, form = workspace.experiments()[0].id, filled_in(client.get("/experiments"))
    form |= {f"value:{key}:Mn": "21", f"value:{key}:dispersity": "1,8", f"sample:{key}": "JK-9"}
    assert fault(client.submit("/experiments", form))[0] == f"value:{key}:Mn"
    form |= {f"value:{key}:Tm": "ca. 65", f"value:{key}:Soluble": "yes", f"value:{key}:solvent": "toluene"}
    page = client.submit("/experiments", form)
    sample = {"Mn": 21_000, "dispersity": 1.8}
    assert {each.as_written: each.conditions for each in workspace.results("JK-9")} == {
        "~65 °C": sample,
        "yes": sample | {"solvent": "Cc1ccccc1"},
    }
    assert "~65 °C at Mn = 21 kDa" in words(page)


@pytest.mark.parametrize("ending", [".csv", ".xlsx"])
def test_the_lab_sheet_takes_the_sample_as_it_came_out(trained, cli, tmp_path, ending):
    path = tmp_path / f"sheet{ending}"
    listed = tmp_path / "list.csv"
    listed.write_text("smiles\n*CCCCS*\n*CCCCCS*\n", "utf-8")
    assert cli("-w", trained.path, "suggest", "--maximize", "Tg", "--candidates", listed, "--out", path)[0] == 0
    typed = {"Measured Tg (K)": "<220", "Sample label": "JK-9", "Mn (kg/mol)": "21", "dispersity": "1.8"}
    if ending == ".csv":
        rows = list(csv.DictReader(path.read_text("utf-8").splitlines()))
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows([rows[0] | typed, *rows[1:]])
    else:
        book = openpyxl.load_workbook(path)
        headers = [cell.value for cell in book.active[1]]
        for header, text in typed.items():
            book.active.cell(2, headers.index(header) + 1, text)
        book.save(path)
    assert trained.ingest(path).changes.added == 1
    (result,) = trained.results("JK-9")
    assert (result.as_written, result.conditions) == ("<220 K", {"Mn": 21_000, "dispersity": 1.8})


@pytest.mark.slow
def test_what_was_suggested_is_filled_in_but_for_the_length_of_the_chain(workspace, cli, tmp_path):
    workspace.ingest(BOOK, "Tg")
    workspace.train("Tg")
    (listed := tmp_path / "list.csv").write_text("smiles\n*CC(*)c1ccc(C)cc1\n", "utf-8")
    asked = ["Mn=40kg/mol", "tacticity=isotactic", "plasticiser=ATBC", "plasticiser loading=5"]
    flags = [word for each in asked for word in ("--condition", each)]
    path = tmp_path / "sheet.csv"
    code, batch, _ = cli("suggest", "--maximize", "Tg", "--candidates", listed, "--out", path, "--json", *flags)
    (row,) = csv.DictReader(path.read_text("utf-8").splitlines())
    cells = [row[name] for name in ("Mn (kg/mol)", "tacticity", "plasticiser", "plasticiser loading (wt%)", "filler")]
    assert (code, cells, "Mn about 40 kg/mol" in row["Aim for"]) == (0, ["", "isotactic", "ATBC", "5.0", "none"], True)
    workspace.plan_experiments(run=batch["run_id"])
    with served(workspace) as address:
        client, key = Client(address), workspace.experiments()[0].id
        typed = {f"value:{key}:Tg": "78-85", f"value:{key}:Mn": "37", f"sample:{key}": "JK-99"}
        client.submit("/experiments", filled_in(client.get("/experiments")) | typed)
    expected = {"Mn": 37_000, "tacticity": "isotactic", "plasticiser loading": 5, "filler": "none"}
    assert workspace.results("JK-99")[0].conditions.items() >= expected.items()
