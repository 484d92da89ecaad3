"""What new users stumbled on, and the choice of units, in Chromium."""

import csv
import io
import re

import openpyxl
import pytest
from playwright.sync_api import expect

from polyseek import PolyseekError
from tests.app.client import served
from tests.app.test_browser import press, tab_to
from tests.helpers import one, write_table

NOT_IN_THE_EXAMPLE = "*OCCCCCCCOC(=O)c1ccc(cc1)C(*)=O"


def choose_units(page, **units):
    page.locator(".unit-menu summary").click()
    for kind, unit in units.items():
        page.locator(".unit-menu").get_by_label(kind).select_option(label=unit)
    with page.expect_navigation():
        page.get_by_role("button", name="Use these units").click()


def downloaded(page, name):
    with page.expect_download() as download:
        page.get_by_role("link", name=name).click()
    return download.value.path().read_bytes()


def tg_field(page, label):
    return page.get_by_role("group", name="Tg").get_by_label(label, exact=True)


@pytest.fixture
def units_forgotten(client):
    yield
    client.submit("/units")


@pytest.fixture(scope="module")
def run(lab):
    return lab.design({"Tg": (90, "120C")}, space="monomers", families="polyester", isomers=0).run_id


def test_a_unit_at_one_end_of_a_window_holds_for_both(page, address):
    page.goto(f"{address}/design?space=monomers&count=1")
    tg_field(page, "From").fill("90")
    tg_field(page, "To").fill("120 °C")
    press(page, "Design", "^1 designed polymer$")
    expect(page.locator(".targets")).to_have_text("Tg 90 to 120 °C")


def test_the_guides_polyester_is_designed_in_the_chosen_units_which_all_pages_and_downloads_have(
    page, address, lab, units_forgotten
):
    page.goto(f"{address}/design?space=monomers&count=2")
    tg_field(page, "From").fill("363.15")
    choose_units(page, Temperature="°C", Density="kg/m³")
    expect(tg_field(page, "From")).to_have_value("363.15 K")
    tg_field(page, "From").fill("90")
    tg_field(page, "To").fill("120")
    page.get_by_text("Families").click()
    page.get_by_label("polyester", exact=True).check()
    press(page, "Design", "^2 designed polymers$")
    expect(page.locator(".targets")).to_have_text("Tg 90 to 120 °C")
    kelvin = one(lab, f"SELECT value FROM designs WHERE run_id = '{page.url.rpartition('/')[2]}' AND rank = 1")
    assert 363.15 <= kelvin <= 393.15

    choose_units(page, Temperature="°F")
    fahrenheit = kelvin * 1.8 - 459.67
    expect(page.locator(".targets")).to_have_text("Tg 194 to 248 °F")
    first = next(csv.DictReader(io.StringIO(downloaded(page, "Table (CSV)").decode())))
    assert float(first["Tg (°F)"]) == pytest.approx(fahrenheit)
    assert "Measured Tg (°F)" in next(openpyxl.load_workbook(io.BytesIO(downloaded(page, "Lab sheet"))).active.values)
    report = re.sub(r"<svg.*?</svg>|base64,[^\"]*", "", downloaded(page, "Report").decode(), flags=re.DOTALL)
    assert "194 to 248" in report
    assert not re.search(r"\d K\b", report)
    page.get_by_role("link", name="Change the request").click()
    expect(tg_field(page, "To")).to_have_value("248")
    for path, text in (("/models", "Measured (kg/m³)"), ("/polymer?text=PS", "°F"), ("/results?polymer=PS", "°F")):
        page.goto(address + path)
        expect(page.locator("main")).to_contain_text(text)
    assert lab.predict("PS")[0].predictions["Tg"].unit == "K"


def test_units_can_be_chosen_by_keyboard(page, address, units_forgotten):
    page.goto(f"{address}/models")
    tab_to(page, page.locator(".unit-menu summary"))
    for key in ("Enter", "Tab", "ArrowDown", "ArrowDown"):
        page.keyboard.press(key)
    tab_to(page, page.get_by_role("button", name="Use these units"))
    page.keyboard.press("Enter")
    expect(page.locator("main")).to_contain_text("Measured (°C)")


def test_downloads_have_what_the_page_shows_in_plain_columns(page, address, lab, run):
    page.goto(f"{address}/runs/{run}")
    celsius = one(lab, f"SELECT value - 273.15 FROM designs WHERE run_id = '{run}'")
    (row,) = csv.DictReader(io.StringIO(downloaded(page, "Table (CSV)").decode()))
    assert float(row["Tg (°C)"]) == pytest.approx(celsius)
    assert any(column.endswith("precedent name") for column in row)
    sdf = downloaded(page, "Structures (SDF)").decode()
    assert float(re.search(r"<Tg \(°C\)>\s+(\S+)", sdf)[1]) == pytest.approx(celsius)
    assert '{"' not in sdf + "".join(row.values())


def test_after_going_back_the_form_shows_all_that_it_asks(page, address):
    page.goto(f"{address}/design?count=1")
    tg_field(page, "From").fill("300")
    page.get_by_text("Families").click()
    page.get_by_label("polyester", exact=True).check()
    page.get_by_text("More options").click()
    page.get_by_label("Monomers from").select_option("monomers")
    page.get_by_label("Groups to exclude").fill("Cl")
    press(page, "Design", "^1 designed polymer$")
    page.go_back()
    for field in (page.get_by_label("polyester", exact=True), page.get_by_label("Groups to exclude")):
        expect(field).to_be_visible(timeout=5000)
    expect(page.get_by_label("polyester", exact=True)).to_be_checked()
    expect(tg_field(page, "From")).to_have_value("300")
    page.get_by_text("More options").click()
    expect(page.get_by_text("More options")).to_have_text("More options: Monomers from, Groups to exclude")


def test_changing_a_request_starts_from_the_same_request(page, address, run):
    page.goto(f"{address}/runs/{run}")
    page.get_by_role("link", name="Change the request").click()
    fields = (tg_field(page, "From"), tg_field(page, "To"), page.get_by_label("How many"))
    assert [field.input_value() for field in fields] == ["363.15", "393.15", "1"]


def test_polymers_like_one_are_others(page, address, lab):
    (itself,) = lab.predict(NOT_IN_THE_EXAMPLE)
    tg = itself.predictions["Tg"].value
    page.goto(f"{address}/polymer")
    page.keyboard.insert_text(NOT_IN_THE_EXAMPLE)
    page.get_by_role("link", name="Design others like it").click()
    tg_field(page, "From").fill(f"{tg - 8:.1f}")
    tg_field(page, "To").fill(f"{tg + 8:.1f}")
    page.get_by_label("Monomers from").select_option("monomers")
    page.get_by_label("Monomers to keep").fill("1,7-heptanediol")
    page.get_by_label("How many").fill("20")
    press(page, "Design", "designed polymer")
    designed = lab.sql(f"FROM designs WHERE run_id = '{page.url.rpartition('/')[2]}'")["polymer_id"]
    assert itself.id not in designed
    expect(page.locator("main")).to_contain_text("is the polymer to stay near")


def test_each_point_of_a_front_can_be_picked(page, address, lab):
    front = lab.design(maximize="Tg", minimize="density", space="monomers", count=20, isomers=0, linear=True)
    page.goto(f"{address}/runs/{front.run_id}")
    circles = page.locator(".front a circle").all()
    points = [complex(float(circle.get_attribute("cx")), float(circle.get_attribute("cy"))) for circle in circles]
    assert min(abs(first - second) for place, first in enumerate(points) for second in points[:place]) >= 16
    for polymer in front.polymers[-3:]:
        page.get_by_role("link", name=f"Design {polymer.rank}", exact=True).click(timeout=10_000)
        assert page.url.endswith(f"#design-{polymer.rank}")


@pytest.mark.parametrize(
    ("label", "typed", "message"),
    [
        ("How many", "2.5", "'2.5' is not a whole number."),
        ("How many", "0", "It must be at least 1, and not '0'."),
        ("Time limit", "soon", "'soon' is not a number."),
        ("Time limit", "-1", "It must be above 0, and not '-1'."),
    ],
)
def test_a_wrong_value_is_explained_in_our_words_beside_its_field(page, address, label, typed, message):
    page.goto(f"{address}/design?low:Tg=300&space=monomers")
    page.get_by_label(label).fill(typed)
    page.get_by_role("button", name="Design", exact=True).click()
    assert page.locator(".field", has=page.get_by_label(label)).get_by_role("alert").inner_text() == message


def test_a_wrong_value_in_an_address_gets_a_page(client):
    page = client.get("/history/undo?change=last")
    assert (page.status_code, "has a wrong value for" in page.text, "<nav" in page.text) == (400, True, True)


@pytest.mark.slow
def test_a_first_batch_gets_the_note_on_its_unit_keeps_its_stock_and_has_a_lab_sheet(page, workspace, tmp_path):
    monomers = [("styrene",), ("methyl methacrylate",), ("vinyl acetate",), ("acrylonitrile",)]
    workspace.add_monomers(write_table(tmp_path / "shelf.csv", monomers, ("name",)))
    with pytest.raises(PolyseekError, match="in MPa, which cannot be converted to its unit, K"):
        workspace.suggest({"Tg": (90, "120 MPa")})
    bare = workspace.suggest({"Tg": (90, 120)}, count=1).run_id
    highest = workspace.suggest(maximize="Tg", stock="SHELF", count=2).run_id
    with served(workspace) as address:
        page.goto(f"{address}/runs/{bare}")
        expect(page.locator("main")).to_contain_text("read as 90 to 120 K, which is -183.15 to -153.15 °C")

        page.goto(f"{address}/runs/{highest}")
        page.get_by_role("link", name="Change the request").click()
        fields = ("The property that you will measure", "Stock", "How many")
        assert [page.get_by_label(label).input_value() for label in fields] == ["Tg", "SHELF", "2"]

        page.goto(f"{address}/runs/{highest}")
        page.get_by_role("button", name="Plan design 2").click()
        page.get_by_role("link", name="Planned").click()
        choose_units(page, Temperature="°F")
        expect(page.get_by_label("Unit of Tg")).to_have_value("°F")
        sheet = openpyxl.load_workbook(io.BytesIO(downloaded(page, "Lab sheet"))).active
        assert "Measured Tg (°F)" in next(sheet.values)
        assert [cell.value for cell in sheet["A"]] == ["Sample", workspace.experiments()[0].name]
