"""Designs as a chemist meets them: what is set aside, how they are ranked, and in which unit they are shown."""

import shutil

import pytest

from polyseek import Workspace
from polyseek.cli import text
from polyseek.report.units import Converter
from tests.helpers import example_rows

ANY_TG = {"Tg": (150, 650)}
STOCKS = {
    "rings": ["OCC(CC)(CC)CO", "OCCCCCCCO", "ClC(Cl)=O"],
    "rings_and_ring": ["OCC(CC)(CC)CO", "ClC(Cl)=O", "CCC1(CC)COC(=O)OC1"],
    "alkenes": ["C=CC#N", "C=C(C)CCC", "C=CC(=O)OCCCC"],
    "acrylics": ["C=Cc1ccccc1", "C=C(C)C(=O)OC", "C=CC(=O)OCCCC", "C=CC(=O)OC"],
    "mixed": ["C=Cc1ccc([N+](=O)[O-])cc1", "C=Cc1ccc(CC)cc1"],
    "fluoro": ["C=C(F)F", "FC(F)=C(F)C(F)(F)F"],
}


@pytest.fixture(scope="module")
def lab(trained_template, tmp_path_factory):
    workspace = Workspace(shutil.copytree(trained_template.path, tmp_path_factory.mktemp("lab") / "workspace"))
    for name, monomers in STOCKS.items():
        (file := workspace.path / f"{name}.smi").write_text("\n".join(monomers), "utf-8")
        workspace.add_monomers(file)
    return workspace


def design(lab, stock, targets=ANY_TG, **options):
    return lab.design(targets, stock=stock, isomers=0, **({"count": 6} | options))


def systems(result):
    return {frozenset(polymer.routes[0].smiles) for polymer in result.polymers}


def test_a_route_that_is_ruled_out_is_named_unless_the_stock_has_another(lab):
    result = design(lab, "rings")
    assert [polymer.name for polymer in result.polymers] == ["polycarbonate of 1,7-heptanediol"]
    assert [entry.reason for entry in result.set_aside] == ["It would close a small ring instead of a chain."]
    assert "less those set aside as impractical" in result.space
    (by_ring_opening,) = design(lab, "rings_and_ring").polymers
    assert (by_ring_opening.id, by_ring_opening.routes[0].method) == (result.set_aside[0].id, "ring opening")


def test_a_design_with_a_caution_ranks_lower_and_is_stored_with_it(lab):
    result = design(lab, "mixed")
    assert [bool(polymer.routes[0].cautions) for polymer in result.polymers] == [False, True]
    query = f"SELECT availability, len(cautions) FROM designed_routes WHERE run_id = '{result.run_id}' ORDER BY 2"
    assert lab.sql(query).rows() == [("stock", 0), ("stock", 1)]


def test_comonomers_share_a_mechanism(lab):
    result = design(lab, "alkenes", copolymer=2)
    assert systems(result) == {frozenset(["C=CC#N", "C=CC(=O)OCCCC"])}
    assert "by a mechanism that suits them all" in result.space


def test_a_comonomer_that_does_not_add_to_itself_is_at_most_half_of_the_best_design(lab):
    best = [design(lab, "fluoro", {}, copolymer=2, **{goal: "Tg"}).polymers[0] for goal in ("maximize", "minimize")]
    shares = [unit.fraction for p in best for unit in p.components if unit.monomers[0].name == "hexafluoropropylene"]
    assert sorted(shares) == pytest.approx([0.01, 0.5], abs=1e-4)


def test_each_comonomer_is_needed_unless_it_was_asked_for_or_nothing_else_fits(lab):
    measured = {name: tg for name, _, tg in example_rows()}
    around_pma = {"Tg": (measured["poly(methyl acrylate)"] - 8, measured["poly(methyl acrylate)"] + 8)}
    result = design(lab, "acrylics", around_pma, copolymer=2)
    assert systems(result) == {frozenset([hard, "C=CC(=O)OCCCC"]) for hard in STOCKS["acrylics"][:2]}
    assert {entry.reason for entry in result.set_aside} == {"It meets the request without one of its units."}
    asked = design(lab, "acrylics", around_pma, copolymer=2, monomers=["styrene", "methyl acrylate"])
    assert "is not needed" not in " ".join(asked.polymers[0].warnings)
    nothing_else = design(lab, "acrylics", copolymer=2, count=1)
    assert "is not needed" in " ".join(nothing_else.polymers[0].warnings)


@pytest.mark.parametrize("name", ["poly(vinyl chloride)", "polyacrylonitrile", "poly(vinyl alcohol)"])
def test_a_copolymer_near_a_measured_homopolymer_is_predicted_near_the_measurement(lab, name):
    psmiles, measured = next((psmiles, tg) for each, psmiles, tg in example_rows() if each == name)
    (copolymer,) = lab.predict(f"{psmiles}.*CC(*)C(=O)OC|0.995|0.005")
    assert copolymer.predictions["Tg"].value == pytest.approx(measured, abs=1.5)


def test_the_terminal_and_the_report_answer_in_the_unit_of_the_target(lab):
    result = design(lab, "mixed", {"Tg": ("20C", "300C")})
    kelvin = result.polymers[0].predictions["Tg"]
    assert (kelvin.unit, result.targets["Tg"]) == ("K", (293.15, 573.15))
    shown, page = "\n".join(text.design(result)), lab.report().read_text("utf-8")
    assert "Target: Tg 20 to 300 °C" in shown
    assert f"Tg {kelvin.value - 273.15:.4g} °C" in shown
    assert " K" not in shown
    assert "<b>20 to 300</b> °C" in page
    for output in (shown, page):
        assert "poly" in output and "likely to measure within the targets" in output
        assert "hazards is not complete" in output


def test_a_bare_target_far_outside_the_data_gets_the_likely_cause(lab):
    notes = " ".join(design(lab, "mixed", {"Tg": (100, 130)}).notes)
    assert "read as 100 to 130 K" in notes
    assert "If you meant °C, write Tg=100C:130C" in notes
    assert "more time" not in notes


def test_notes_and_explanations_are_converted_property_by_property(lab):
    converter = Converter({"Tg": "K", "Tm": "K"}, {"Tg": "F"})
    assert converter.text("Tg can reach 273.15 to 373.15 K and Tm 500 K.") == "Tg can reach 32 to 212 °F and Tm 500 K."
    (polystyrene,) = lab.predict("*CC(*)c1ccccc1", explain=True)
    shown = converter.prediction(polystyrene).predictions["Tg"]
    assert sum(term.contribution for term in shown.contributions) == pytest.approx(shown.value)
    assert shown.value == pytest.approx(polystyrene.predictions["Tg"].value * 1.8 - 459.67)
