import pytest

from tests.helpers import SPEC, example_rows, write_table

HOSTILE = "<img src=x onerror=document.title='run'>"


@pytest.fixture
def designed(trained, tmp_path):
    trained.remove_source("example.csv")
    trained.ingest(write_table(tmp_path / "a.csv", [(HOSTILE, text, tg) for _, text, tg in example_rows()]), "Tg")
    trained.train()
    return trained.design({"Tg": (400, 430), "density": (None, 1.3)}, spec=SPEC, count=3)


def test_the_page_is_self_contained_fits_any_width_and_keeps_names_as_text(trained, designed, browser):
    path, page, requested = trained.report(), browser.new_page(), []
    page.on("request", lambda request: requested.append(request.url))
    page.goto(path.as_uri())
    assert [url for url in requested if not url.startswith("data:")] == [path.as_uri()]
    assert page.title() == "polyseek report"
    for polymer, card in zip(designed.polymers, page.locator(".polymer").all(), strict=True):
        assert card.locator("> .drawing .bracket").count() == 2
        assert card.locator("> code").inner_text() == polymer.smiles
        assert f"{polymer.predictions['Tg'].value:.4g}" in card.inner_text()
        assert HOSTILE in card.inner_text()
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 300)") == [True, True]
    assert page.locator(".model tr").count() == 22
    page.locator("summary").first.click()
    assert page.locator("details[open] .structure").first.is_visible()
    for width in (1400, 340):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert designed._repr_html_().count("<svg") == 3


def test_an_infeasible_design_is_reported_with_its_reason(trained, cli, tmp_path):
    assert cli("design", "--spec", SPEC, "--target", "Tg=900:", "--out", tmp_path / "page.html")[0] == 3
    assert "Tg can reach" in (tmp_path / "page.html").read_text("utf-8")
