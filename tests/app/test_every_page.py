"""Every page passes the accessibility checker and fits a phone."""

from urllib.parse import quote

import pytest

from tests.app.looking import stumbling_blocks

POLYMERS = ["PET", "poly(styrene-co-acrylonitrile) (70:30)", "DGEBA + DDM", "PIM-1", "no such polymer"]
PAGES = ["/", "/results", "/models", "/explore", "/design", "/experiments", "/history", "/polymer", "/nowhere"]
PAGES += ["/polymer?text=PS#draw", "/compare?polymers=PS%0APET%0APMMA"]
PAGES += [f"/polymer?text={quote(polymer)}" for polymer in POLYMERS]
REQUESTS = {
    "a front": {"maximize": "Tg", "minimize": "density"},
    "a conflict": {"targets": {"Tg": (550, 600), "density": (0.85, 0.9)}},
}

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("path", PAGES)
def test_a_page_has_nothing_to_stumble_on(page, address, path):
    page.goto(address + path, wait_until="networkidle")
    assert stumbling_blocks(page) == []


@pytest.mark.parametrize("asked", REQUESTS)
def test_a_run_has_nothing_to_stumble_on(page, address, lab, asked):
    page.goto(f"{address}/runs/{lab.design(**REQUESTS[asked], space='monomers', isomers=0).run_id}")
    assert stumbling_blocks(page) == []


def test_the_checks_find_a_field_without_a_label_and_a_page_that_is_too_wide(page):
    page.set_content('<html lang="en"><title>Faults</title><main style="width: 500px"><input></main>')
    unlabelled, too_wide, _ = stumbling_blocks(page)
    assert "labels" in unlabelled
    assert "in a window of 360" in too_wide
