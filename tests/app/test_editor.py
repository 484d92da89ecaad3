"""The structure editor in Chromium, which can resolve no name, and the colours of atoms."""

import hashlib
import re
import tomllib

import pytest
from playwright.sync_api import expect
from rdkit import Chem

from tests.app.client import words
from tests.helpers import ROOT

expect.set_options(timeout=90_000)
# Places on OpenChemLib's toolbar, in pixels from its corner.
UNDO, WEDGE = (34, 13), (13, 139)


def canonical(smiles):
    return Chem.CanonSmiles(smiles)


def open_editor(page, address, text=""):
    page.goto(f"{address}/polymer#draw")
    page.locator(".board").wait_for()
    return show(page, text)


def show(page, text):
    field = page.get_by_label("Name, PSMILES or monomers")
    field.fill(text)
    page.locator(".board:not(.stale)").wait_for()
    return field


def click(page, place):
    page.locator(".board").click(position={"x": place[0], "y": place[1]})


def free_atoms(page):
    """Where on the board the atoms lie that have a hydrogen."""
    marking = page.get_by_role("button", name="Mark chain ends")
    marking.click()
    page.locator(".markers button").first.wait_for()
    places = page.get_by_role("button", name="Add a chain end").evaluate_all(
        "markers => markers.map(({ style }) => [parseFloat(style.left), parseFloat(style.top)])"
    )
    marking.click()
    return places


def add_and_undo(page, field):
    """Make the editor write out what it shows."""
    for place in ((300, 20), UNDO):
        before = field.input_value()
        click(page, place)
        expect(field).not_to_have_value(before)


def test_the_editor_is_the_file_that_is_pinned():
    pin = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["polyseek"]["vendored"]["openchemlib"]
    file = ROOT / pin["file"]
    assert hashlib.sha256(file.read_bytes()).hexdigest() == pin["sha256"]
    assert f"@version v{pin['version']}\n" in file.read_text("utf-8")
    assert "Redistribution and use" in file.with_name("LICENSE").read_text("utf-8")


def test_a_polymer_is_drawn_and_predicted(page, address, lab):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(f"{address}/polymer")
    assert not any("openchemlib" in url for url in asked)
    page.get_by_role("button", name="Draw", exact=True).press("Enter")
    page.locator(".board:not(.stale)").wait_for()
    click(page, (250, 200))
    page.get_by_role("button", name="Mark chain ends").click()
    for atom in ("C 1", "C 2"):
        page.get_by_role("button", name=f"Add a chain end to {atom}").press("Enter")
    page.keyboard.press("Escape")
    click(page, free_atoms(page)[0])
    methyl = free_atoms(page)[-1]
    page.locator(".board").hover(position={"x": methyl[0], "y": methyl[1]})
    page.wait_for_function("() => document.activeElement.shadowRoot")
    page.keyboard.type("Cl\n")

    (pvc,) = lab.predict("*CC(*)Cl")
    expect(page.locator("#prediction code")).to_have_text("*CC(*)Cl")
    expect(page.locator("#prediction .prediction", has_text="Tg").locator("b")).to_have_text(
        f"{pvc.predictions['Tg'].value:.4g}"
    )
    assert page.locator("#prediction .halo").count() == 3
    assert all(url.startswith((address, "data:")) for url in asked)


@pytest.mark.slow
def test_stereochemistry_salts_and_ends_come_back_from_the_editor(page, address):
    field = open_editor(page, address)
    written = ["*O[C@@H](C)C(*)=O", "*O[C@H](C)C(*)=O", "*C/C=C\\C*", "*C/C=C/C*", "*CC=CC*", "*=CC=*"]
    written += ["*O[C@H]1CC[C@@H](*)CC1", "*CC(*)C(=O)[O-].[Na+]", "*c1ccc(*)[nH]1", "*Oc1cc(*)c(*)cc1O*"]
    others = {"cis-1,4-polyisoprene": "*C/C=C(/C)C*", "[Ce]C[C@H]([Th])C": "*C[C@H](*)C", "[*:1]CO[*:2]": "*CO*"}
    assert Chem.FindMolChiralCenters(Chem.MolFromSmiles(written[0]), useLegacyImplementation=False)
    for text, expected in ({text: text for text in written} | others).items():
        show(page, text)
        expect(page.locator("[data-note]")).to_be_hidden()
        add_and_undo(page, field)
        assert canonical(field.input_value()) == canonical(expected), text


def test_a_copolymer_is_edited_unit_by_unit_and_a_wedge_makes_it_isotactic(page, address):
    field = open_editor(page, address, "*CC*.*CC(*)C|80|20|block")
    page.get_by_role("button", name="Unit 2").click()
    click(page, UNDO)
    assert field.input_value() == "*CC*.*CC(*)C|80|20|block"
    click(page, WEDGE)
    _, centre, methyl = free_atoms(page)
    click(page, [(one + other) / 2 for one, other in zip(centre, methyl, strict=True)])
    expect(field).to_have_value(re.compile(r"^\*CC\*\.[^.]*@[^.]*\|80\|20\|block$"))


def test_the_editor_says_what_it_cannot_show_and_leaves_the_text_alone(page, address):
    field = open_editor(page, address, "PLLA")
    expect(page.locator("[data-note]")).to_contain_text("cannot show its stereochemistry (tacticity: isotactic)")
    assert field.input_value() == "PLLA"
    field.fill("poly")
    page.locator(".board").hover(position={"x": 300, "y": 20}, force=True)
    page.keyboard.type("<b>")
    expect(page.locator("[data-note]")).to_contain_text("The editor cannot show this. 'poly<b>'")
    assert field.input_value() == "poly<b>"


def test_a_monomer_is_drawn_into_its_own_line_and_keeps_its_share(page, address):
    page.goto(f"{address}/design")
    field = page.get_by_label("Shares of monomers")
    field.fill("isosorbide=:30%\nethylene glycol=10:20wt%")
    page.locator(".field", has=field).get_by_role("button", name="Draw").click()
    page.locator(".board:not(.stale)").wait_for()
    add_and_undo(page, field)
    expect(field).to_have_value("isosorbide=:30%\nOCCO=10:20wt%")
    page.get_by_role("button", name="Draw another").click()
    page.locator(".board:not(.stale)").wait_for()
    click(page, (250, 200))
    expect(field).to_have_value("isosorbide=:30%\nOCCO=10:20wt%\nCC=")


@pytest.mark.parametrize(
    ("text", "parts", "tail"),
    [
        ("{[][$]C/C=C/C[$],[$]CC(Cl)[$][]}|0.8|0.2", {"*C/C=C/C*", "*CC(*)Cl"}, "|0.8|0.2|random"),
        ("*CC*.*CC(*)C(=O)[O-].[Na+]|0.9|0.1", {"*CC*", "*CC(*)C(=O)[O-].[Na+]"}, "|0.9|0.1"),
        ("OCC(O)CO.O=C1OC(=O)c2ccccc12|2|3|network", {"OCC(O)CO", "O=C1OC(=O)c2ccccc21"}, "|2|3|network"),
        ("*CC", {"*CC"}, ""),
    ],
)
def test_a_mixture_opens_by_its_parts(client, text, parts, tail):
    sketch = client.submit("/editor/sketch", {"text": text}).json()
    assert (set(sketch["parts"]), sketch["tail"], sketch["note"]) == (parts, tail, "")


def test_the_sum_under_the_colours_ends_at_the_prediction(client, lab):
    page = client.get("/polymer", params={"text": "PET", "colour": "density"})
    amounts = [float(text.replace("−", "-")) for text in re.findall(r'"number">(\S+) g/cm³', page.text)]
    predicted = lab.predict("*OCCOC(=O)c1ccc(C(*)=O)cc1")[0].predictions["density"].value
    assert [sum(amounts[:-1]), amounts[-1]] == pytest.approx([predicted, predicted], abs=2e-3)
    assert "halo" not in client.get("/polymer", params={"text": "PET", "colour": "none"}).text
    assert "get no colours" in words(client.get("/polymer", params={"text": "DGEBA + DDM"}))
