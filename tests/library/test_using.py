"""The library answers beside a lab's models, calls no simulation a measurement, and learns how its advice came out."""

import csv
import re
from types import SimpleNamespace

import pytest

from tests.app.client import Client, served, words
from tests.helpers import write_table
from tests.library.conftest import OPEN, add_a_lab

SHELF = ["terephthalic acid", "isophthalic acid", "succinic acid", "isosorbide", "2,3-butanediol", "1,5-pentanediol"]
SAYS_MEASURED = re.compile(r"(?<!not )\bmeasur\w*", re.IGNORECASE)


@pytest.fixture
def shelf(with_library, tmp_path):
    with_library.add_monomers(write_table(tmp_path / "shelf.csv", [(name,) for name in SHELF], ("name",)))
    return "shelf"


def test_the_library_answers_beside_the_lab_in_its_unit(with_library, cli, tmp_path):
    add_a_lab(with_library)
    (found,) = with_library.predict("*C[Ge](C)(C)*")
    assert list(found.predictions) == ["Tg", "library.Tg", "library.density", "library.density_md"]
    assert "never seen the element" in " ".join(found.predictions["library.Tg"].warnings)
    assert not [warning for warning in found.warnings if "The library." in warning]
    assert re.search(
        r"library.Tg \S+ °C .*! +Glass transition temperature, from measured", cli("predict", found.psmiles)[1]
    )
    file = write_table(tmp_path / "list.csv", [("*CC*",)], ("psmiles",))
    assert list(with_library.predict(file=file)[0].predictions) == ["Tg"]
    assert list(with_library.predict(file=file, models=["Tg", "library"])[0].predictions) == list(found.predictions)


def test_simulated_values_are_never_called_measured(with_library, shelf, cli):
    name = "library.density_md"
    texts = [cli("predict", "*OC(=O)O*", "*CC*.*CCO*|50|50|random", "--model", name, "--explain")[1]]
    texts.append(cli("suggest", "--maximize", name, "--stock", shelf, "--count", 2)[1])
    texts.append(cli("design", "--target", f"{name}=0.7:1.5", "--space", "monomers", "--count", 1)[1])
    texts.append(with_library.report().read_text("utf-8").partition("</style>")[2].replace('class="measured"', ""))
    assert ("outside the simulated range" in texts[0], "Simulated polymers that already" in texts[2]) == (True, True)
    assert [SAYS_MEASURED.findall(text) for text in texts] == [[]] * 4


@pytest.mark.parametrize(
    ("asked", "column", "value", "own"),
    [("library.Tg", "Measured Tg (K)", 350, "Tg"), ("library.density_md", "Measured density (g/cm3)", 1.2, "density")],
)
def test_a_result_for_a_suggestion_closes_the_loop(with_library, shelf, cli, tmp_path, asked, column, value, own):
    request = ("suggest", "--minimize", asked, "--stock", shelf)
    (polymer,) = cli(*request, "--count", 1, "--json", "--out", sheet := tmp_path / "sheet.csv")[1]["polymers"]
    (row,) = csv.DictReader(sheet.read_text("utf-8-sig").splitlines())
    assert row[column] == ""
    with_library.ingest(write_table(sheet, [(row | {column: value}).values()], list(row)))
    judged = with_library.sql("SELECT polymer_id, property, model_property, predicted, measured FROM track_record")
    assert judged.rows() == [(polymer["id"], own, asked, polymer["predictions"][asked]["value"], value)]
    (record,) = with_library.status().track_record
    assert (record.property, record.predictions, record.aim) == (own, 1, "lowest")
    again = [each["id"] for each in cli(*request, "--count", 20, "--json")[1]["polymers"]]
    assert again
    assert polymer["id"] not in again


@pytest.mark.slow
def test_the_app_has_the_library_beside_the_lab(with_library, shelf):
    add_a_lab(with_library)
    with served(with_library) as address:
        client = Client(address)
        page = client.get("/polymer", params={"text": OPEN[0][0]}).text
        rows = [
            words(SimpleNamespace(text=row)) for row in re.findall(r'<tr class="prediction">.*?</tr>', page, re.DOTALL)
        ]
        (own,) = (row for row in rows if row.startswith("Tg "))
        (measured,) = (row for row in rows if row.startswith("Glass transition temperature"))
        (simulated,) = (row for row in rows if row.startswith("Density by MD"))
        assert ("yours" in own, " measured" in measured, " simulated" in simulated) == (True, True, True)
        assert not SAYS_MEASURED.findall(simulated)
        models = client.get("/models")
        assert all(text in words(models) for text in ("BSD 3-Clause", "Not here yet: Melting", "Fetch the rest"))
        assert re.search(r'name="unclear"[^>]* checked', models.text)
        assert "predicted against simulated" in client.get("/models", params={"show": "library.density_md"}).text
        fields = {"goal:Tg": "maximize", "goal:library.density_md": "minimize", "stock": shelf, "action": "design"}
        run = words(client.submit("/design", fields))
        assert "Density by molecular dynamics (library) as low as possible" in run
