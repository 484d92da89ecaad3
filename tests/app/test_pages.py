"""The forms, without a browser."""

import csv
import html
import io
import json
import re

import openpyxl
import psutil
import pytest

from polyseek.app.wording import worded
from polyseek.cli import run
from tests.app.client import Client, fault, filled_in, served, words
from tests.helpers import ROOT, eventually, example_rows, one, words_of


def table(header, rows):
    text = io.StringIO()
    csv.writer(text).writerows([header, *rows])
    return text.getvalue().encode()


@pytest.mark.parametrize(
    ("fields", "field", "says"),
    [
        ({}, None, "Say what to look for"),
        ({"low:Tg": "hot"}, "low:Tg", "'hot' is not a number"),
        ({"low:Tg": "1,200"}, "low:Tg", "decimal mark"),
        ({"low:Tg": "400", "high:Tg": "300"}, "low:Tg", "lower end"),
        ({"low:density": "3 MPa"}, "low:density", "this field takes g/cm³"),
        ({"low:Tg": "300", "copolymer": "2", "space": "atoms"}, "space", "known monomers"),
        ({"low:Tg": "300", "count": "many"}, "count", "not a whole number"),
        ({"low:Tg": "300", "count": "51"}, "count", "at most 50"),
        ({"low:Tg": "300", "elements": "C, Xx"}, "elements", "'Xx' is not an element"),
        ({"low:Tg": "300", "monomers": "unobtainium"}, "monomers", "'unobtainium'"),
        ({"low:Tg": "300", "avoid": "styrene\nunobtainium"}, "avoid", "'unobtainium'"),
        ({"low:Tg": "300", "fraction": "unobtainium=:30%"}, "fraction", "'unobtainium'"),
        ({"low:Tg": "300", "fraction": "styrene"}, "fraction", "MONOMER=LOW:HIGH"),
        ({"low:Tg": "300", "fraction": "styrene=60:30%"}, "fraction", "lower end 60%"),
        ({"low:Tg": "300", "fraction": "styrene=10:30%"}, "fraction", "only a copolymer"),
        ({"low:Tg": "300", "require": "[[C"}, "require", "[[C"),
        ({"monomers": "styrene", "families": "polyester"}, "monomers", "does not fit the family"),
    ],
)
def test_an_error_stands_beside_its_field_and_the_form_keeps_what_was_typed(client, fields, field, says):
    page = client.submit("/design", {"low:Tg": "", "low:density": ""} | fields)
    marked, message = fault(page)
    assert (marked, says in message, re.search("`|--[a-z]", message)) == (field, True, None), message
    assert all(html.escape(text) in page.text for text in fields.values())


def test_a_bound_on_a_share_reaches_the_designs_and_comes_back_in_the_form(client):
    fields = {"goal:Tg": "maximize", "families": ["styrenic", "acrylate"], "copolymer": "2", "count": "1"}
    page = client.submit("/design", fields | {"fraction": "C=CC(=O)OCCCC = 20:40 %"})
    assert "Share of C=CC(=O)OCCCC: 20 mol% of all monomers" in words(page)
    again = html.unescape(re.search(r'href="(/design\?[^"]*fraction[^"]*)"', page.text)[1])
    assert "C=CC(=O)OCCCC=0.2:0.4" in client.get(again).text


def test_a_run_has_exports_and_a_command_that_makes_the_same_request(client, lab):
    fields = {
        "low:Tg": "100 °C",
        "high:density": "1,3",
        "goal:density": "minimize",
        "families": ["styrenic", "acrylate"],
    }
    page = client.submit("/design", fields | {"avoid": "methyl acrylate", "space": "monomers", "count": "2"})
    run_id = page.url.path.removeprefix("/runs/")
    psmiles = lab.sql(f"SELECT psmiles FROM designed_polymers WHERE run_id = '{run_id}' ORDER BY rank")["psmiles"]
    exported = csv.DictReader(io.StringIO(client.get(f"/runs/{run_id}/export.csv").text))
    assert [row["psmiles"] for row in exported] == psmiles.to_list() != []
    assert client.get(f"/runs/{run_id}/export.sdf").text.count("$$$$") == 2
    assert openpyxl.load_workbook(io.BytesIO(client.get(f"/runs/{run_id}/export.xlsx").content)).active.max_row == 3
    assert "2 designed polymers" in client.get(f"/runs/{run_id}/export.html").text

    command = html.unescape(re.search('<code class="command">(.*?)</code>', page.text)[1])
    assert run(words_of(command)[1:]) == 0
    again, first = lab.sql("SELECT request FROM runs ORDER BY started_at DESC LIMIT 2")["request"]
    assert json.loads(again) == json.loads(first)
    assert json.loads(first)["targets"] == {"Tg": ["100 °C", None], "density": [None, "1.3 g/cm³"]}


def test_a_front_is_a_plot_whose_points_lead_to_their_cards(client):
    page = client.submit("/design", {"goal:Tg": "maximize", "goal:density": "minimize", "space": "monomers"})
    ranks = re.findall(r'<a href="#design-(\d+)"', page.text)
    assert len(ranks) > 1
    assert ranks == re.findall(r'<article class="polymer" id="design-(\d+)"', page.text)


@pytest.mark.parametrize("path", ["/runs/nothing", "/jobs/nothing", "/uploads/nothing", "/static/nothing", "/docs"])
def test_an_address_that_leads_nowhere_gets_a_page(client, path):
    page = client.get(path)
    assert (page.status_code, "That did not work" in page.text) == (404, True)


@pytest.mark.parametrize(
    ("name", "contents", "says"),
    [
        ("binary.cdx", b"VjCD0100\x04\x03\x02\x01", "Save the drawing as CDXML"),
        ("table.csv", b"name,Tg\nPET,350\n", "not one name"),
        ("cut.cdxml", b'<?xml version="1.0"?><CDXML><page><fragm', "cut.cdxml"),
    ],
)
def test_a_file_that_is_no_drawing_is_named(client, name, contents, says):
    page = client.submit("/polymer/prediction", file=(name, contents))
    assert 'class="error"' in page.text
    assert says in words(page)


def test_a_refused_value_in_a_good_row_is_announced(client):
    page = client.upload(
        "lab.csv", table(("name", "Tg (°C)", "density (g/cm3)"), [("PVAc", "(30.5)", 1.19), ("PS", 100, 1.05)])
    )
    assert "In 1 of those that can be stored, a value is refused" in words(page)


def test_no_message_sends_the_user_to_a_terminal():
    sources = [path for folder in ("etl", "registry", "inference") for path in (ROOT / folder).rglob("*.py")]
    sources.append(ROOT / "chem/errors.py")
    messages = [
        text for path in sources for text in re.findall(r'"([^"\n]*`polyseek [^"\n]*)"', path.read_text("utf-8"))
    ]
    assert len(messages) > 10
    assert [text for text in messages if "`polyseek" in worded(text)] == []


@pytest.mark.slow
def test_columns_can_be_changed_and_a_file_is_stored_only_as_it_was_shown(workspace):
    rows = [
        (name, psmiles, tg - 273.15, 7 + number, 10) for number, (name, psmiles, tg) in enumerate(example_rows()[:4])
    ]
    contents = table(("name", "psmiles", "Tg (K)", "stickiness", "rate"), rows)
    with served(workspace) as address:
        client = Client(address)
        page = client.upload("../../lab.csv", contents)
        changes = {"unit:2": "°C", "role:3": "property", "name:3": "tack", "unit:3": "N", "role:4": "condition"}
        page = client.review(page, action="store", **changes)
        assert not workspace.path.exists()
        assert "training needs 10" in words(client.review(page, action="store"))
        first = workspace.sql(
            f"SELECT property, value, unit FROM measurements WHERE name = '{rows[0][0]}' ORDER BY ALL"
        )
        assert first.rows() == [("Tg", pytest.approx(example_rows()[0][2]), "K"), ("tack", 7, "N")]
        assert one(workspace, "SELECT DISTINCT conditions ->> 'rate' FROM observations") == "10.0"
        assert (workspace.path / "uploads/lab.csv").read_bytes() == contents

        page = client.upload("lab.csv", table(("name", "Tg (K)", "rate"), [("poly(ethylene terephthalate)", 345, 10)]))
        assert "A file of this name is stored already" in page.text
        client.review(page, action="store", earlier="keep")
        assert [source.file for source in workspace.sources()] == ["uploads/lab (2).csv", "uploads/lab.csv"]
        assert (workspace.path / "uploads/lab.csv").read_bytes() == contents
        page = client.upload("lab.csv", table(("name", "Tm (K)", "rate"), [("PET", 525, 10)]))
        client.review(page, action="store", earlier="replace")
        assert [source.values for source in workspace.sources()] == [{"Tg": 1}, {"Tm": 1}]
        client.submit("/sources/remove", {"source": workspace.sources()[1].source_id})
        assert one(workspace, "SELECT count(*) FROM measurements") == 1


@pytest.mark.slow
def test_a_campaign_starts_from_a_shelf_and_a_doubtful_result_must_be_confirmed(workspace):
    with served(workspace) as address:
        client = Client(address)
        page = client.upload("shelf.csv", (ROOT / "examples/shelf.csv").read_bytes(), kind="stock")
        assert "shelf" in words(client.review(page, action="store"))
        assert "adipic acid" in words(client.get("/stock?name=shelf"))
        batch = client.submit("/design", {"property": "Tg", "goal": "maximize", "action": "suggest", "count": "3"})
        client.submit(f"{batch.url.path}/plan")
        made, failed, dropped = workspace.experiments()
        field = f"value:{made.id}:Tg"
        others = {f"state:{failed.id}": "failed", f"why:{failed.id}": "gelled", f"state:{dropped.id}": "dropped"}

        for text, wrong_field in (("warm", field), ("-500", field), ("9000", "confirm")):
            page = client.submit("/experiments", {field: text, **others})
            assert fault(page)[0] == wrong_field
            assert filled_in(page).items() >= {field: text, **others}.items()
            assert [experiment.state for experiment in workspace.experiments()] == ["planned"] * 3

        client.submit("/experiments", {field: "9000", "confirm": "on", **others})
        states = {experiment.id: (experiment.state, experiment.why) for experiment in workspace.experiments()}
        assert states == {made.id: ("measured", None), failed.id: ("failed", "gelled")}


@pytest.mark.slow
def test_a_condition_goes_only_with_the_property_that_has_it(trained, tmp_path):
    rows = [(psmiles, T, 1e4 * tg - 1e3 * T) for _, psmiles, tg in example_rows()[::12] for T in (298, 348)]
    (file := tmp_path / "hardness.csv").write_bytes(table(("psmiles", "T (K)", "hardness (Pa)"), rows))
    trained.ingest(file, "hardness", conditions="T")
    trained.train("hardness")
    with served(trained) as address:
        client = Client(address)
        request = filled_in(client.get("/design")) | {"low:Tg": "400", "space": "monomers", "count": "1"}
        client.submit(f"{client.submit('/design', request).url.path}/plan")
        (planned,) = trained.experiments()

        def enter(**values):
            return client.submit("/experiments", {f"value:{planned.id}:{name}": text for name, text in values.items()})

        assert fault(enter(hardness="3 MPa"))[0] == f"value:{planned.id}:T"
        assert "T = 25 K is far from your other values" in fault(enter(hardness="3 MPa", T="25"))[1]
        enter(hardness="3 MPa", T="25 °C", Tg="130 °C")
    query = f"SELECT property, conditions ->> 'T', value FROM measurements WHERE polymer_id = '{planned.id}' ORDER BY 1"
    assert trained.sql(query).rows() == [("Tg", None, pytest.approx(403.15)), ("hardness", "298.15", 3)]


@pytest.mark.slow
def test_the_example_gives_way_to_measurements_and_a_dead_worker_is_replaced(workspace):
    with served(workspace) as address:
        client = Client(address)
        job = client.post("/example", data={"token": client.token})
        (app,) = [each for each in psutil.Process().children() if str(workspace.path) in each.cmdline()]
        (worker,) = [each for each in app.children(recursive=True) if "popen_loky" in " ".join(each.cmdline())]
        worker.kill()
        assert (
            "The worker process died" in eventually(lambda: (page := client.get(job.url)).url.path == "/" and page).text
        )

        assert "model-compiled" in words(client.submit("/example"))
        assert [model.property for model in workspace.models()] == ["Tg", "density"]
        rows = [(psmiles, tg + 30) for _, psmiles, tg in example_rows()[::10]]
        page = client.review(client.upload("mine.csv", table(("psmiles", "Tg (K)"), rows)), action="store")
        assert [source.file for source in workspace.sources()] == ["uploads/mine.csv"]
        assert f"Tg version 2, from {len(rows)} polymers" in words(page)


def test_the_origin_of_the_librarys_glass_transitions_stands_before_its_button(client):
    page = words(client.get("/models"))
    assert page.index("PoLyInfo") < page.index("Fetch the library")
    assert "unclear" not in filled_in(client.get("/models"))


def test_a_file_of_predictions_is_refused_in_the_preview(client, lab):
    polymers = [f"*CC(*)C(=O)O{'C' * size}OCC" for size in range(2, 6)]
    rows = [f"{p.psmiles},{p.predictions['Tg'].value:.1f}" for p in lab.predict(polymers)]
    page = client.upload("ideas.csv", "\n".join(["psmiles,Tg (K)", *rows]).encode())
    assert "own predictions" in words(page)


def test_a_route_says_what_the_named_sample_asks_of_it(client):
    assert "half-titanocene" in words(client.submit("/polymer/surroundings", {"text": "sPS"}))
    assert "half-titanocene" not in words(client.submit("/polymer/surroundings", {"text": "PS"}))


def test_the_polymer_page_shows_a_network(client):
    page = client.get("/polymer", params={"text": "DGEBA + DDM"}).text
    assert "Stoichiometry: 1.00 amine hydrogen per epoxide. Junctions: 2.28 mol/kg. It gels at 58% conversion." in page
    assert "Monomer C21H24O4, 66.7 mol%" in page
    assert "Monomer C13H14N2, 33.3 mol%" in page
