"""The three projects of docs/guide.md, step by step in Chromium.

To renew the guide's pictures, set POLYSEEK_PICTURES to the folder docs/pictures.
"""

import os
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.app.client import served
from tests.app.looking import stumbling_blocks
from tests.app.test_browser import drop, press
from tests.app.test_stumbles import choose_units, tg_field
from tests.helpers import ROOT, one

pytestmark = pytest.mark.slow
EXAMPLES = ROOT / "examples"


@pytest.fixture
def app(page, workspace):
    with served(workspace) as address:
        page.goto(address)
        yield page


@pytest.fixture
def look(page, tmp_path):
    def look(picture=None, top=None):
        assert stumbling_blocks(page) == []
        if picture:
            assert f"pictures/{picture}.png" in (ROOT / "docs" / "guide.md").read_text("utf-8")
            if top:
                top.evaluate("element => scrollTo(0, scrollY + element.getBoundingClientRect().top - 10)")
            page.screenshot(path=Path(os.environ.get("POLYSEEK_PICTURES", tmp_path)) / f"{picture}.png")

    return look


def go_to(page, name):
    page.get_by_role("navigation", name="Pages").get_by_role("link", name=name, exact=True).click()
    page.get_by_role("heading", name=name, level=1).wait_for()


def tick_family(page, family):
    page.get_by_text("Families").click()
    page.get_by_label(family, exact=True).check()


def designs_on(page, workspace):
    return workspace.sql(f"FROM designs WHERE run_id = '{page.url.rpartition('/')[2]}' ORDER BY rank")


def test_a_copolyester(app, workspace, look):
    press(app, "Try the built-in example", "^Models$")
    choose_units(app, Temperature="°C")
    go_to(app, "Data")
    drop(app, EXAMPLES / "polyesters.csv")
    expect(app.get_by_text("6 can be stored")).to_be_visible()
    app.get_by_label("Remove the built-in example").uncheck()
    look("sheet")
    press(app, "Store and train", "^Models$")
    look()

    go_to(app, "Data")
    app.get_by_label("Drop a stock list here").set_input_files(EXAMPLES / "shelf.csv")
    press(app, "Store the stock", "")
    look()
    go_to(app, "Design")
    tg_field(app, "From").fill("90")
    tg_field(app, "To").fill("120")
    tick_family(app, "polyester")
    app.get_by_role("combobox", name="Stock").select_option("shelf")
    app.get_by_label("Copolymers").select_option("2")
    app.get_by_label("Shares of monomers").fill("isosorbide=10%:30%")
    look()
    press(app, "Design", "^5 designed polymers$")
    look("copolyester", app.locator("article").first)
    assert all(363.15 <= kelvin <= 393.15 for kelvin in designs_on(app, workspace).filter(property="Tg")["value"])
    for card in app.locator("article").all():
        expect(card).to_contain_text("isosorbide")

    app.get_by_role("button", name="Plan design 1").click()
    app.get_by_role("link", name="Enter results").click()
    app.get_by_label("Tg (°C)").fill("98")
    app.get_by_role("button", name="Save the results").click()
    expect(app.get_by_role("heading", name="Track record of Tg")).to_be_visible()
    look()
    assert one(workspace, "SELECT measured FROM track_record") == pytest.approx(371.15)
    press(app, "Suggest the next batch", "^5 suggested polymers$")
    look()


def test_a_gas_membrane(app, workspace, look):
    drop(app, EXAMPLES / "membranes.csv")
    look()
    for gas in ("CO2", "CH4"):
        app.get_by_role("group", name=f"{gas} permeability").get_by_label("Log scale").check()
    app.get_by_role("button", name="Read again with these changes").click()
    press(app, "Store and train", "^Models$")
    look()

    go_to(app, "Design")
    app.get_by_text("Ratios and other formulas").click()
    app.get_by_role("combobox", name="Formula").first.fill("Robeson:CO2/CH4")
    app.locator("details", has_text="Ratios and other formulas").get_by_label("Goal").first.select_option("maximize")
    app.get_by_role("group", name="CO2_permeability").get_by_label("From").fill("100")
    tick_family(app, "polyimide")
    app.get_by_label("ladder", exact=True).check()
    look()
    press(app, "Design", "^5 designed polymers$")
    look()
    assert min(designs_on(app, workspace).filter(property="CO2_permeability")["value"]) >= 100

    go_to(app, "Explore")
    look()
    app.get_by_label("Across").select_option("CO2_permeability")
    app.get_by_role("combobox", name="Up").select_option("CO2_permeability/CH4_permeability")
    expect(app.get_by_text("Dashed: Robeson's upper bound")).to_be_visible()
    expect(app.get_by_text("Designs, predicted (5)")).to_be_visible()
    look("membrane")


def test_an_epoxy(app, workspace, look):
    drop(app, EXAMPLES / "epoxies.csv")
    expect(app.get_by_text("28 can be stored")).to_be_visible()
    look()
    press(app, "Store and train", "^Models$")
    look()

    go_to(app, "Design")
    tg_field(app, "From").fill("150")
    tick_family(app, "epoxy")
    app.get_by_label("Monomers to keep").fill("DGEBA")
    app.get_by_label("Monomers to avoid").fill("DDM")
    press(app, "Design", "^5 designed polymers$")
    look("epoxy", app.locator("article").first)
    assert min(designs_on(app, workspace)["value"]) >= 423.15
    for card in app.locator("article").all():
        expect(card).to_contain_text("g of DGEBA")
        expect(card).not_to_contain_text("g of DDM")

    go_to(app, "Polymer")
    app.locator("[name=text]").fill("DGEBA + IPDA (1:0.9 eq)")
    expect(app.locator("#prediction")).to_contain_text("gel")
    look()
