"""The app in Chromium, used by its labels as a person would."""

import re

import pytest
from playwright.sync_api import expect

from tests.app.client import served
from tests.helpers import example_rows, one, write_table

MARKUP = "<img src=x onerror=\"document.title='hacked'\"><b>bold</b> & 'co'"
expect.set_options(timeout=90_000)


def press(page, name, then):
    page.get_by_role("button", name=name, exact=True).click()
    page.get_by_role("heading", name=re.compile(then), level=1).wait_for()


def drop(page, path):
    page.get_by_label("Drop a sheet of polymers here").set_input_files(path)
    page.get_by_role("heading", name=path.name, exact=True).wait_for()


def tab_to(page, locator):
    for _ in range(80):
        if locator.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab does not reach {locator}")


def test_from_a_sheet_of_names_to_designs_a_result_and_the_next_batch(page, workspace, tmp_path):
    rows = [(name, round(kelvin - 273.15)) for name, _, kelvin in example_rows()[::4][:25]]
    sheet = write_table(tmp_path / "lab book.csv", rows, ("Polymer", "Tg (°C)"))
    with served(workspace) as address:
        page.goto(address)
        drop(page, sheet)
        expect(page.get_by_text("25 can be stored")).to_be_visible()
        assert page.locator("#rows svg.structure").count() == 25
        assert not workspace.path.exists()

        press(page, "Store and train", "^Models$")
        expect(page.get_by_text("For new chemistry")).to_be_visible()
        page.locator("[data-row]").last.hover(force=True)
        expect(page.locator(".point")).to_contain_text(f"Measured {max(value for _, value in rows)} °C")

        page.get_by_role("link", name="Design polymers").click()
        page.wait_for_url("**/design")  # Before its styles have come, the histogram has another size.
        box = page.locator(".histogram").bounding_box()
        page.mouse.move(box["x"] + 0.4 * box["width"], box["y"] + 20)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + 20)
        page.mouse.up()
        target = page.get_by_role("group", name="Tg")
        low, high = (float(target.get_by_label(end, exact=True).input_value()) for end in ("From", "To"))
        assert min(value for _, value in rows) < low < high < max(value for _, value in rows)
        press(page, "Design", "^5 designed polymers$")
        assert one(workspace, f"SELECT count(*) FROM designs WHERE value - 273.15 BETWEEN {low} AND {high}") == 5

        page.get_by_role("button", name="Plan design 2").click()
        page.get_by_role("link", name="Planned").click()
        (planned,) = workspace.experiments()
        assert planned.id == one(workspace, "SELECT polymer_id FROM designs WHERE rank = 2")
        page.get_by_label("Tg (°C)").fill(str((low + high) / 2))
        page.get_by_role("button", name="Save the results").click()
        expect(page.get_by_role("heading", name="Track record of Tg")).to_be_visible()
        assert workspace.sql("SELECT round(measured - 273.15, 6), met_target FROM track_record").rows() == [
            ((low + high) / 2, True)
        ]

        press(page, "Suggest the next batch", "^5 suggested polymers$")
        batch = workspace.sql(f"FROM designs WHERE run_id = '{page.url.rpartition('/')[2].partition('?')[0]}'")
        assert set(batch["model_version"]) == {2}
        assert planned.id not in batch["polymer_id"]


def test_a_bad_file_is_explained_and_an_ambiguity_is_answered_on_the_page(page, address, lab, tmp_path):
    (broken := tmp_path / "broken.xlsx").write_bytes(b"PK\x03\x04 and no more")
    page.goto(address)
    drop(page, broken)
    expect(page.get_by_role("alert")).to_contain_text("broken.xlsx")
    assert page.get_by_role("button", name="Store and train").count() == 0

    rows = [("polystyrene", "*CC(*)c1ccccc1", 240), ("PVC", "*CC(*)F", 200), ("monomer", "C=CC", 170)]
    page.get_by_role("link", name="Choose another file").click()
    drop(page, write_table(tmp_path / "bare.csv", rows, ("name", "psmiles", "Tm")))
    assert "polyseek" not in page.get_by_role("alert").inner_text()
    page.get_by_role("button", name="Read “Tm” as Tm in °C").click()
    expect(page.get_by_text("2 can be stored")).to_be_visible()
    for text in ("stored as 473.1 to 513.1 K", "open ends", "Row 3 has this structure"):
        expect(page.locator("main")).to_contain_text(text)

    page.get_by_role("group", name="Tm").get_by_role("textbox", name="Unit").fill("K")
    expect(page.get_by_role("button", name="Store and train")).to_be_hidden()
    page.get_by_role("button", name="Read again").click()
    expect(page.get_by_text("stored as 200 to 240 K")).to_be_visible()
    assert len(lab.sources()) == 1


def test_an_infeasible_request_shows_what_can_be_reached_and_works_by_keyboard(page, address):
    page.goto(address)
    tab_to(page, page.get_by_role("link", name="Design", exact=True))
    page.keyboard.press("Enter")
    tab_to(page, page.get_by_role("group", name="Tg").get_by_label("From"))
    page.keyboard.type("2000")
    tab_to(page, page.get_by_text("More options"))
    page.keyboard.press("Enter")
    tab_to(page, page.get_by_label("Monomers from"))
    page.keyboard.press("ArrowDown")
    tab_to(page, page.get_by_role("button", name="Design", exact=True))
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="No polymer fits")).to_be_visible()
    expect(page.locator("main")).to_contain_text(re.compile(r"Tg (can )?reach"))
    assert page.locator(".closest svg.structure").count()

    tab_to(page, page.get_by_role("link", name="Change the request"))
    page.keyboard.press("Enter")
    expect(page.get_by_role("group", name="Tg").get_by_label("From")).to_have_value("2000")
    page.goto(f"{address}/models")
    tab_to(page, page.get_by_role("application").first)
    page.keyboard.press("ArrowRight")
    expect(page.locator(".point").first).to_contain_text(min(example_rows(), key=lambda row: row[2])[0])


def test_a_long_job_survives_a_reload_and_can_be_cancelled(page, address, lab):
    page.goto(f"{address}/design?goal:Tg=maximize&goal:density=minimize&time_limit=600&count=50&space=atoms")
    press(page, "Design", "^Designing$")
    page.locator(".stages progress").first.wait_for()
    job = page.url
    page.goto(f"{address}/models")
    page.get_by_role("link", name="Designing").click()
    page.reload()
    assert page.url == job
    running = "SELECT count(*) FROM runs WHERE status = 'running'"
    while not one(lab, running):
        page.wait_for_timeout(100)

    press(page, "Cancel", "^Design$")
    expect(page.get_by_role("status")).to_have_text("Cancelled: Designing.")
    expect(page.get_by_role("group", name="Tg").get_by_label("Goal")).to_have_value("maximize")
    assert one(lab, "SELECT arg_max(status, started_at) FROM runs") == "interrupted"


@pytest.mark.slow
def test_markup_in_a_name_stays_text_on_every_page(page, workspace, tmp_path):
    rows = [(f"{MARKUP} {number}", psmiles, tg) for number, (_, psmiles, tg) in enumerate(example_rows()[::10])]
    sheet = write_table(tmp_path / "<u>sheet.csv", [*rows, (MARKUP, MARKUP, 1)], ("name", "psmiles", "<s>Tg (K)"))

    def shows(text):
        expect(page.locator("main")).to_contain_text(text)
        assert page.locator("main img[src=x], main u, main s, main b:text-is('bold')").count() == 0
        assert page.title() != "hacked"

    with served(workspace) as address:
        page.goto(address)
        drop(page, sheet)
        shows(MARKUP)
        press(page, "Store and train", "^Models$")
        page.get_by_role("application").press("Home")
        shows(MARKUP)
        page.goto(address)
        shows("<u>sheet.csv")
        page.goto(f"{address}/polymer")
        page.keyboard.insert_text(MARKUP)
        shows("<img src=x")
        page.get_by_label("Name, PSMILES or monomers").fill("*CC(*)CCCCCCCl")
        shows(f"{MARKUP} ")
        press(page, "Plan to make it", "^Experiments$")
        page.get_by_label("State").select_option("failed")
        page.get_by_label("Why it failed").fill(MARKUP)
        page.get_by_role("button", name="Save the results").click()
        shows(MARKUP)
        page.goto(f"{address}/design")
        page.get_by_role("group", name="Tg").get_by_label("Goal").select_option("maximize")
        press(page, "Design", "designed polymer")
        shows(MARKUP)


def test_a_polymer_is_predicted_as_it_is_typed_or_dropped_and_no_page_is_wider_than_a_phone(page, address, lab):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(f"{address}/polymer")
    page.keyboard.type("adipic acid + 1,4-butanediol")
    (expected,) = lab.predict("*OCCCCOC(=O)CCCCC(*)=O")
    expect(page.locator("#prediction")).to_contain_text(f"Tg {expected.predictions['Tg'].value:.4g} K")
    for heading in ("Nearest polymers with a measured Tg", "Routes", "In place of adipic acid", "Isomers"):
        expect(page.get_by_role("heading", name=heading)).to_be_visible()

    from rdkit import Chem

    molfile = Chem.MolToMolBlock(Chem.MolFromSmiles("*CC(*)Cl"))
    make = "text => { const data = new DataTransfer(); data.items.add(new File([text], 'pvc.mol')); return data; }"
    page.dispatch_event("[data-polymer]", "drop", {"dataTransfer": page.evaluate_handle(make, molfile)})
    expect(page.get_by_label("Name, PSMILES or monomers")).to_have_value(re.compile(r"^[*C()]*Cl[*C()]*$"))
    expect(page.locator("#prediction")).to_contain_text("Measured: Tg")

    run = lab.design({"Tg": (400, 430)}, space="monomers").run_id
    lab.plan_experiments(run=run)
    for path in ("/", "/models", "/design", f"/runs/{run}", "/experiments", "/stock", "/polymer?text=PET"):
        page.goto(address + path)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, path
