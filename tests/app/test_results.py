"""The ways in which a lab could lose results on a page, in Chromium."""

import re
import time
from urllib.parse import urlsplit

import openpyxl
import pytest
from playwright.sync_api import expect

from polyseek import Workspace
from polyseek.schema.store import Store
from tests.app.client import Client, served, words
from tests.app.test_browser import drop, press
from tests.head_start import copy_workspace
from tests.helpers import CAN_PRESS_CTRL_C, eventually, example_rows, write_table
from tests.schema.test_recovery import flip_one_bit

PLANNED = ["*CCCCS*", "*CCCCCS*", "*CCCCCCS*"]


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    """An app whose workspace never has enough polymers to train on, and a backup of that with three plans."""
    folder = tmp_path_factory.mktemp("results")
    workspace = Workspace(folder / "workspace")
    workspace.ingest(write_table(folder / "first.csv", [("PE", "*CC*", 195)]))
    workspace.plan_experiments(PLANNED)
    with served(workspace) as address:
        yield workspace, address, workspace.backup(folder / "start.zip").file


@pytest.fixture
def small(running):
    """Each test restores the workspace under the running app."""
    workspace, address, start = running
    workspace.restore(start)
    return workspace, address


def card(page, number):
    return page.locator(".experiment").filter(has=page.locator(f"input[value='{PLANNED[number]}']"))


def save(page):
    with page.expect_navigation():
        page.get_by_role("button", name="Save the results").click()


def store(page):
    press(page, "Store and train", "^Models$")


def in_celsius(folder):
    """Enough values for the pages to change over to °C."""
    return write_table(folder / "celsius.csv", [("PS", 100), ("PMMA", 105), ("PET", 75)], ("name", "Tg (°C)"))


def stored(workspace, **filters):
    return [round(result.value, 6) for result in workspace.results(**filters) if result.name != "PE"]


@pytest.mark.slow
def test_one_of_three_saved_results_is_corrected_removed_and_brought_back(page, small):
    workspace, address = small
    page.goto(f"{address}/experiments")
    for number, value in enumerate(["220", "230", "240"]):
        card(page, number).get_by_label("Tg (K)").fill(value)
    save(page)
    expect(page.get_by_role("status").first).to_contain_text("3 results added")
    card(page, 1).get_by_role("link", name="Correct or remove").click()
    page.get_by_role("textbox", name="Tg of").fill("9000")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("alert")).to_contain_text("implausible")
    page.get_by_role("textbox", name="Tg of").fill("-40 °C")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("status")).to_contain_text("1 result changed")
    assert sorted(stored(workspace)) == [220, 233.15, 240]

    questions = []
    page.on("dialog", lambda dialog: (questions.append(dialog.message), dialog.accept()))
    page.get_by_role("button", name="Remove").click()
    page.get_by_role("link", name="Undo this change").wait_for()
    expect(page.get_by_role("status")).to_contain_text("1 result removed")
    assert (questions[0].startswith("Remove 1 result"), sorted(stored(workspace))) == (True, [220, 240])
    page.get_by_role("link", name="Undo this change").click()
    expect(page.locator("main")).to_contain_text("Undoing it means: 1 result added")
    press(page, "Undo it", "^History$")
    assert sorted(stored(workspace)) == [220, 233.15, 240]
    page.set_viewport_size({"width": 360, "height": 700})
    for path in ("/results", "/history", "/history/undo?change=2", "/experiments"):
        page.goto(address + path)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, path


def test_two_files_of_one_name_that_were_previewed_together_are_both_kept(page, browser, small, tmp_path):
    (workspace, address), other = small, browser.new_page()
    for number, (tab, rows) in enumerate([(page, [("PS", 373), ("PP", 260)]), (other, [("PET", 345)])]):
        (tmp_path / str(number)).mkdir()
        tab.goto(address)
        drop(tab, write_table(tmp_path / str(number) / "lab.csv", rows, ("name", "Tg (K)")))
    store(page), store(other)
    assert (stored(workspace, source="lab.csv"), stored(workspace, source="lab (2).csv")) == ([373, 260], [345])

    page.goto(address)
    drop(page, write_table(tmp_path / "lab.csv", [("PVC", 355)], ("name", "Tg (K)")))
    expect(page.get_by_label("keep both")).to_be_checked()
    expect(page.get_by_text("newer version")).to_contain_text("1 result added, 2 removed")
    other.close()


def test_a_preview_that_is_out_of_date_is_shown_again_before_it_overwrites(page, small, tmp_path):
    (workspace, address), rows = small, [("PS", 373), ("PP", 260), ("PET", 345), ("PVC", 355)]
    page.goto(address)
    drop(page, write_table(tmp_path / "lab.csv", rows, ("name", "Tg (K)")))
    workspace.ingest(write_table(tmp_path / "theirs.csv", [("PS", 378), *rows[1:]], ("name", "Tg (K)")))
    page.get_by_role("button", name="Store and train").click()
    expect(page.get_by_text("newer version of it")).to_contain_text("1 result changed, 3 unchanged")
    assert stored(workspace) == [378, 260, 345, 355]


@pytest.mark.slow
def test_a_corrected_sheet_keeps_the_roles_and_units_that_were_set_on_the_page(page, small, tmp_path):
    (workspace, address), header = small, ("name", "Tg (K)", "stickiness", "extra")
    rows = [("PS", 100, 7, 1), ("PMMA", 105, 8, 1), ("PET", 75, 9, 1)]
    page.goto(address)
    drop(page, write_table(tmp_path / "lab.csv", rows, header))
    page.get_by_role("group", name="Tg (K)").get_by_role("textbox", name="Unit").fill("°C")
    column = page.get_by_role("group", name="stickiness")
    column.get_by_label("Role").select_option("property")
    column.get_by_label("Read as").fill("tack")
    column.get_by_role("textbox", name="Unit").fill("N")
    page.get_by_role("button", name="Read again").click()
    store(page)

    page.goto(address)
    drop(page, write_table(tmp_path / "lab.csv", [("PS", 101, 7, 1), *rows[1:]], header))
    expect(page.get_by_role("group", name="stickiness").get_by_label("Read as")).to_have_value("tack")
    expect(page.get_by_text("newer version of it")).to_contain_text("1 result changed, 5 unchanged")
    expect(page.get_by_label("newer version")).to_be_checked()
    store(page)
    assert stored(workspace) == [374.15, 7, 378.15, 8, 348.15, 9]

    page.goto(address)
    drop(page, tmp_path / "lab.csv")
    page.get_by_label("keep both").check()
    page.get_by_role("group", name="extra").get_by_label("Role").select_option("condition")
    page.get_by_role("button", name="Read again").click()
    expect(page.get_by_role("button", name="Store and train")).to_be_visible()
    expect(page.get_by_label("keep both")).to_be_checked()
    store(page)
    assert len(stored(workspace)) == 12

    page.goto(address)
    page.get_by_role("link", name="lab.csv", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("link", name="lab.csv").last.click()
    assert download.value.path().read_text("utf-8").splitlines()[1] == "PS,100,7,1"


def test_a_value_is_stored_in_the_unit_that_its_form_showed(page, small, tmp_path):
    workspace, address = small
    page.goto(f"{address}/experiments")
    card(page, 0).get_by_label("Tg (K)").fill("223")
    workspace.ingest(in_celsius(tmp_path))
    save(page)
    assert stored(workspace, polymer=PLANNED[0]) == [223]
    expect(card(page, 1).get_by_label("Tg (°C)")).to_be_visible()


@pytest.mark.parametrize(
    ("first", "second"), [("220", "260"), ("220", "failed"), ("failed", "260"), ("dropped", "260")]
)
def test_what_two_people_enter_for_one_polymer_is_shown_as_a_clash(page, browser, small, first, second):
    (workspace, address), other = small, browser.new_page()
    for tab, entry in ((other, first), (page, second)):
        tab.goto(f"{address}/experiments")
        if entry.isdecimal():
            card(tab, 0).get_by_label("Tg (K)").fill(entry)
        else:
            card(tab, 0).get_by_label("State").select_option(entry)
    save(other), save(page)
    says = {"220": "Tg = 220 K was stored", "failed": "reported as failed", "dropped": "taken off the bench"}
    expect(page.get_by_role("alert")).to_contain_text(says[first])
    assert len(workspace.history()) == 2
    save(page)
    values = [entry for entry in (first, second) if entry.isdecimal()]
    assert (stored(workspace), len(workspace.history())) == (list(map(int, values)), 3)
    if first != "dropped":
        expect(card(page, 0).locator("b")).to_have_text(values)
        assert ("reported as failed" in card(page, 0).inner_text()) == ("failed" in (first, second))
    other.close()


def test_a_result_that_someone_else_has_corrected_is_not_overwritten_unseen(page, small):
    workspace, address = small
    page.goto(f"{address}/results")
    page.get_by_role("textbox", name="Tg of PE").fill("190")
    workspace.set_result(1, 200)
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("alert")).to_contain_text("changed to 200 K")
    assert workspace.results()[0].value == 200
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("status")).to_contain_text("1 result changed")
    assert workspace.results()[0].value == 190


def test_saving_one_row_keeps_what_is_typed_in_another_and_a_stale_undo_does_nothing(page, running, small):
    workspace, address = small
    workspace.add_results("*CCO*", {"Tg": 210}, sample="S2")
    page.goto(f"{address}/results")
    page.get_by_role("textbox", name="Tg of PE").fill("190")
    page.get_by_role("textbox", name="Tg of S2").fill("215")
    page.get_by_role("button", name="Save Tg of PE").click()
    page.get_by_role("link", name="Undo this change").wait_for()
    expect(page.get_by_text("What you typed before").filter(visible=True)).to_have_count(1)
    expect(page.get_by_role("textbox", name="Tg of S2")).to_have_value("215")

    page.goto(f"{address}/history/undo?change=3")
    workspace.restore(running[2])
    workspace.set_result(1, 196), workspace.set_result(1, 197)
    press(page, "Undo it", "^History$")
    expect(page.get_by_role("alert")).to_contain_text("Nothing was undone")
    assert workspace.results()[0].value == 197


def test_a_result_is_entered_for_any_polymer(page, small):
    workspace, address = small
    page.goto(f"{address}/polymer?text=PET")
    page.get_by_role("link", name="Enter a result").click()
    for label, text in {"Sample label": "JK-12", "Property measured": "Tg", "Value with its unit": "warm"}.items():
        page.get_by_label(label).fill(text)
    page.get_by_role("button", name="Add it").click()
    expect(page.get_by_role("alert")).to_contain_text("not a number")
    page.get_by_label("Value with its unit").fill("75 °C")
    page.get_by_role("button", name="Add it").click()
    expect(page.get_by_role("status")).to_contain_text("Entered Tg of JK-12")
    assert stored(workspace, polymer="PET") == [348.15]


@pytest.mark.slow
def test_typing_outlives_leaving_the_page_and_restarting_the_app(page, workspace, tmp_path):
    workspace.add_results("*CC*", {"Tg": 195})
    workspace.plan_experiments(PLANNED)
    with served(workspace) as address:
        page.goto(f"{address}/experiments")
        card(page, 0).get_by_label("Tg (K)").fill("223")
        card(page, 1).get_by_label("State").select_option("failed")
        card(page, 1).get_by_label("Why it failed").fill("gelled")
        page.get_by_role("link", name="Models").click()
        workspace.ingest(in_celsius(tmp_path))
        page.get_by_role("link", name="Experiments").click()
        expect(card(page, 0).get_by_label("Tg (°C)")).to_have_value("223 K")
    with served(workspace, "--port", urlsplit(address).port):
        save(page)
        expect(page.get_by_role("status").first).to_contain_text("reported 1 failure: 1 result added")
        page.reload()
        expect(page.get_by_text("What you typed before")).to_be_hidden()
    assert stored(workspace, polymer=PLANNED[0]) == [223]
    assert [each.why for each in workspace.experiments() if each.state == "failed"] == ["gelled"]


def test_damage_is_named_on_the_page_and_restored_from_there(page, small, tmp_path):
    workspace, address = small
    page.goto(f"{address}/history")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download a backup").click()
    workspace.set_result(1, 200)
    page.goto(f"{address}/results")
    flip_one_bit(Store(workspace.path).newest.path)
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("alert")).to_contain_text("is damaged")
    press(page, "Restore the last good state", "^History$")
    assert workspace.results()[0].value == 200

    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_label("A backup").set_input_files(download.value.path())
    page.get_by_role("button", name="Restore it").click()
    expect(page.locator("#rows tr")).to_have_count(2)
    assert workspace.results()[0].value == 195


def test_a_waiting_upload_is_on_the_disk_until_it_is_stored_and_that_of_a_killed_app_is_cleared(
    workspace, tmp_path, monkeypatch
):
    (left := tmp_path / "scratch" / "polyseek-uploads-killed").mkdir(parents=True)
    (left / "in-use").touch()
    monkeypatch.setenv("TMPDIR", str(left.parent))
    with served(workspace) as address:
        client, contents = Client(address), b"psmiles,Tg (K)\n*CC*,195\n"
        preview = client.upload("lab.csv", contents)
        assert ([path.read_bytes() for path in left.parent.rglob("contents")], left.exists()) == ([contents], False)
        assert "1 result added" in words(client.review(preview, action="store"))
        assert list(left.parent.rglob("contents")) == []
    if CAN_PRESS_CTRL_C:  # Otherwise it was killed.
        assert list(left.parent.glob("polyseek-uploads-*")) == []


@pytest.mark.slow
def test_a_lab_sheet_is_filled_in_by_halves_and_a_version_is_promoted(page, trained_template, workspace, tmp_path):
    workspace = copy_workspace(trained_template.path, workspace.path)
    batch = workspace.suggest({"Tg": (380, None)}, count=4)
    with served(workspace) as address:
        for places in [(2, 3), (4, 5)]:
            page.goto(f"{address}/runs/{batch.run_id}")
            with page.expect_download() as download:
                page.get_by_role("link", name="Lab sheet").click()
            download.value.save_as(file := tmp_path / download.value.suggested_filename)
            book = openpyxl.load_workbook(file)
            for place in places:
                book.active[f"C{place}"] = 400 + place
            book.save(file)
            page.goto(address)
            drop(page, file)
            store(page)
        assert stored(workspace, source=file.name) == [402, 403, 404, 405]

        workspace.set_result(workspace.results(source=file.name)[0].id, 410)
        page.reload()
        expect(page.locator("main")).to_contain_text("learnt 1 result that was corrected")
        page.goto(f"{address}/results?source={file.name}")
        page.get_by_role("textbox", name="Tg of").first.fill("412")
        page.get_by_role("button", name="Save").first.click()
        expect(page.locator(".running")).to_contain_text("Training")
        eventually(lambda: not workspace.status().warnings)
        page.goto(f"{address}/models")
        page.get_by_text("Versions of Tg").click()
        page.get_by_role("button", name="Use version 1 of Tg").click()
        expect(page.get_by_role("status")).to_contain_text("Version 1 of Tg is now in use")
    assert [model.version for model in workspace.models() if model.champion] == [1, 1]


def test_a_job_that_is_cancelled_after_its_rows_are_in_says_that_they_are_stored(page, small, tmp_path):
    workspace, address = small
    page.goto(address)
    drop(page, write_table(tmp_path / "lab.csv", example_rows()[::5]))
    with Store(workspace.path).lock("training"):  # The job cannot end before it is cancelled.
        press(page, "Store and train", "^Storing")
        while len(workspace.history()) < 2:
            time.sleep(0.1)
        press(page, "Cancel", "^History$")
    expect(page.get_by_role("status")).to_contain_text(
        re.compile(r"This was stored\. Ingested lab\.csv: \d+ results added")
    )
    assert "Cancelled" not in page.get_by_role("status").inner_text()


@pytest.mark.slow
def test_a_card_shows_the_prediction_that_the_track_record_judges(trained, tmp_path):
    """A design by another model lists the polymer again after it was suggested."""
    (suggested,) = trained.suggest({"Tg": (400, 440)}, count=1).polymers
    trained.promote("Tg", trained.train("Tg", learner="lasso")[0].version)
    ideas = write_table(tmp_path / "ideas.csv", [(suggested.psmiles,)], ("psmiles",))
    (listed,) = trained.design(candidates=ideas, maximize="Tg").polymers
    assert abs(listed.predictions["Tg"].value - suggested.predictions["Tg"].value) > 0.5
    trained.add_results(suggested.psmiles, {"Tg": 410})
    with served(trained) as address:
        shown = re.findall(r"predicted ([\d.]+)", words(Client(address).get("/experiments")))
    assert list(map(float, shown)) == [pytest.approx(suggested.predictions["Tg"].value, abs=0.06)]
