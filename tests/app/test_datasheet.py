"""The Polymer page as a datasheet, what it shows around copolymers and networks, and polymers side by side."""

import html
import re
from urllib.parse import parse_qs, urlparse

import pytest
from playwright.sync_api import expect

from polyseek.chem.smiles import parse_polymer
from polyseek.report.composition import series_of
from tests.app.client import words
from tests.helpers import example_rows

PET, PBT = "*OCCOC(=O)c1ccc(cc1)C(*)=O", "*OCCCCOC(=O)c1ccc(cc1)C(*)=O"


def swaps_on(page):
    """For each monomer's heading, the polymers that its drawings lead to."""
    sections = re.findall(r"In place of (.*?)</span>(.*?)</section>", page.text, re.DOTALL)
    links = {name.replace("<wbr>", ""): re.findall(r'class="drawing" href="([^"]*)"', part) for name, part in sections}
    return {
        name: [parse_polymer(parse_qs(urlparse(html.unescape(link)).query)["text"][0]) for link in found]
        for name, found in links.items()
    }


def test_a_property_has_its_group_interval_origin_and_place(page, address, lab):
    tg = lab.predict("PEEK")[0].predictions["Tg"]
    page.goto(f"{address}/polymer?text=PEEK")
    row = page.locator(".sheet", has_text="Thermal").locator(".prediction")
    expect(row).to_contain_text(f"Tg {tg.value:.4g} K {tg.low:.0f} to {tg.high:.0f} yours", use_inner_text=True)
    share = re.search(r"Higher than (\d+)%", row.get_by_role("img").get_attribute("aria-label"))[1]
    lower = [value < tg.value for _, _, value in example_rows()]
    assert int(share) == pytest.approx(100 * sum(lower) / len(lower), abs=2)


def test_a_copolymer_has_neighbours_a_curve_and_swaps_at_its_ratio(client):
    page = client.submit("/polymer/surroundings", {"text": f"{PET}.{PBT}|0.9|0.1"})
    assert "Tg in K against mol% of the first unit. Rings are measured values." in words(page)
    assert re.search(r"(?i)Nearest polymers with a measured Tg poly\(ethylene terephthalate\)", words(page))
    swaps = swaps_on(page)
    assert len(swaps) == 3
    assert all(each.fractions == pytest.approx((0.9, 0.1)) for found in swaps.values() for each in found)
    (without_the_acid,) = (found for name, found in swaps.items() if "terephthal" in name)
    units = {unit.id for each in without_the_acid for unit, _ in each.components}
    assert units.isdisjoint(parse_polymer(text).id for text in (PET, PBT))


def test_a_network_has_neighbours_and_swaps_that_keep_its_stoichiometry(client):
    page = client.submit("/polymer/surroundings", {"text": "DGEBA + DDM"})
    assert "Nearest polymers with a measured Tg" in words(page)
    assert "needs a model that has learnt from networks" in words(page)
    swaps = swaps_on(page)
    assert list(swaps) == ["DGEBA", "DDM"]
    assert {round(each.stoichiometry, 6) for found in swaps.values() for each in found} == {1}


def test_the_curve_of_an_epoxy_runs_through_its_stoichiometry():
    series = series_of(parse_polymer("C1OC1COCCCCOCC1CO1.NCCCCN|2|1.25|network"))
    assert [series.polymers[at].stoichiometry for at in (0, 0.5, 1)] == pytest.approx([0.5, 1, 1.5])
    assert series.own == pytest.approx(0.75)


def test_polymers_are_compared_side_by_side_even_on_a_phone(page, address, lab):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(f"{address}/polymer?text=PEEK")
    page.get_by_role("link", name="Compare with others").click()
    field = page.get_by_label("one on each line")
    field.fill(f"{field.input_value()}<b>nonsense\nPMMA\nPEEK")
    page.get_by_role("button", name="Compare").click()
    expect(page.get_by_role("alert")).to_contain_text("<b>nonsense")
    expected = [f"{each.predictions['Tg'].value:.4g}" for each in lab.predict(["PEEK", "PMMA"])]
    expect(page.get_by_role("row", name="Tg").locator("td b")).to_have_text(expected)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
