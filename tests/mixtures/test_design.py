"""Designs of resins and networks, as a chemist asks for them."""

import pytest

from polyseek import PolyseekError
from polyseek.chem.formulations.drawbacks import drawbacks_of
from polyseek.chem.formulations.ingredients import ingredient
from polyseek.chem.formulations.schemes import SCHEMES
from polyseek.chem.formulations.segmented import as_mixture
from polyseek.chem.networks.network import network_of
from polyseek.chem.smiles import parse_polymer
from polyseek.inference.check.mixtures import is_on_grid
from tests.head_start import copy_workspace
from tests.mixtures.enumeration import BOTTLES

DGEBA, DDM, DDS = (BOTTLES[name].smiles for name in ("DGEBA", "DDM", "DDS"))


@pytest.fixture(scope="module")
def lab(trained_template, tmp_path_factory):
    workspace = copy_workspace(trained_template.path, tmp_path_factory.mktemp("resins") / "workspace")
    rows = [f"{name},{bottle.smiles}" for name, bottle in BOTTLES.items()]
    (workspace.path / "shelf.csv").write_text("\n".join(["name,smiles", *rows]), "utf-8")
    assert not any("fit no family" in note for note in workspace.add_monomers(workspace.path / "shelf.csv").notes)
    return workspace


def grams(polymer):
    return {monomer.smiles: monomer.grams for monomer in polymer.routes[0].monomers}


@pytest.mark.parametrize(
    "family",
    ["epoxy", "polyester resin", "polyurethane network", "segmented polyurethane", "acrylate network", "thiol-ene"],
)
def test_each_family_gives_mixtures_that_gel_as_they_should(lab, family):
    result = lab.design({"Tg": (200, None)}, families=family.replace(" ", "-") + "s", stock="shelf", count=3)
    assert len({frozenset(grams(polymer)) for polymer in result.polymers}) == 3
    for polymer in result.polymers:
        assert as_mixture(parse_polymer(polymer.psmiles)).gels == (
            family not in ("polyester resin", "segmented polyurethane")
        )
        assert polymer.routes[0].family == family
        assert sum(grams(polymer).values()) == pytest.approx(100, abs=0.03)


def test_the_recipe_of_a_given_epoxy_is_the_textbook_one(lab):
    ((route,),) = (found.routes for found in lab.routes(f"{DGEBA}.{DDM}|2|1|network"))
    assert 100 * route.monomers[1].grams / route.monomers[0].grams == pytest.approx(29.1, abs=0.05)  # phr
    assert "1.00 amine hydrogen per epoxide" in route.batch
    assert "58% conversion" in route.batch
    assert any("methylenedianiline" in caution and "carcinogen" in caution for caution in route.cautions)
    assert any("sensitise" in caution for caution in route.cautions)


def test_a_monomer_asks_for_networks_only_if_it_makes_nothing_linear(lab):
    deta = BOTTLES["DETA"].smiles
    result = lab.design(monomers=[DGEBA, deta], stock="shelf", maximize="Tg", count=2)
    assert result.optimal
    assert "1, 0.9 or 1.1 N–H per epoxide" in result.space
    assert all({DGEBA, deta} <= grams(polymer).keys() for polymer in result.polymers)
    stored = f"SELECT sum(grams), count(batch) = count(*) FROM designed_routes WHERE run_id = '{result.run_id}'"
    assert lab.sql(stored).rows() == [(pytest.approx(200, abs=0.05), True)]
    assert lab.design(monomers="HDDA", stock="shelf", count=1).polymers[0].routes[0].family == "acrylate network"


@pytest.mark.parametrize(("monomer", "hint"), [("DGEBA", "epoxy"), ("PEG", "segmented polyurethane"), ("DDM", None)])
def test_a_monomer_of_linear_polymers_still_gives_those(lab, monomer, hint):
    result = lab.design({"Tg": (0, None)}, monomers=monomer, stock="shelf", count=1)
    assert [polymer.psmiles.count("*") for polymer in result.polymers] == [2]
    assert [hint in note for note in result.notes if "For mixtures" in note] == ([True] if hint else [])


def test_a_mixture_with_a_drawback_is_offered_only_for_want_of_others(lab):
    def drawbacks(**asked):
        return [drawbacks_of(parse_polymer(polymer.psmiles)) for polymer in lab.design(count=4, **asked).polymers]

    assert drawbacks(families="polyurethane network") == [[]] * 4
    assert [bool(each) for each in drawbacks(families="epoxy", monomers="BPA", stock="shelf")] == [True]


def test_like_keeps_the_family_and_a_monomer(lab):
    result = lab.design({"Tg": (300, None)}, like=f"{DGEBA}.{DDM}|2|1|network", count=4)
    assert len(result.polymers) == 4
    assert all(
        polymer.routes[0].family == "epoxy" and {DGEBA, DDM} & grams(polymer).keys() for polymer in result.polymers
    )


def test_a_segmented_polyurethane_is_the_copolymer_that_its_monomers_are_read_as(lab):
    result = lab.design(families="tpu", monomers=["PTMEG 1000", "IPDI", "BDO"], count=9)
    ratios = ("1:2:1", "1:3:2", "1:4:3")
    read = lab.predict([f"PTMEG 1000 + IPDI + BDO ({ratio})" for ratio in ratios])
    assert {polymer.id for polymer in result.polymers} == {polymer.id for polymer in read}


def test_a_share_by_weight_is_that_of_the_recipe(lab):
    result = lab.design(families="acrylate network", stock="shelf", fraction={"IBOA": "25:35 wt%"}, count=2)
    assert [grams(polymer)[BOTTLES["IBOA"].smiles] for polymer in result.polymers] == [30, 30]
    assert str(result.polymers[0].shares[0]) == "IBOA: 30 wt% of the mixture"


def test_a_search_that_runs_out_of_time_claims_nothing(lab):
    result = lab.design({"Tg": (900, None)}, families="polyester resin", time_limit=0.2)
    assert result.status == "time_limit"
    assert not any("Proved" in note for note in result.notes)


def test_a_suggestion_goes_to_the_bench_and_is_not_made_twice(lab):
    asked = {"monomers": "DDS", "families": "epoxy", "stock": "shelf", "maximize": "Tg", "count": 3}
    first = lab.suggest(**asked)
    lab.plan_experiments(run=first.run_id)
    second = lab.suggest(**asked)
    assert len({polymer.id for polymer in [*first.polymers, *second.polymers]}) == 6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"families": ["epoxy", "polyester"]}, "Ask for each by itself"),
        ({"families": "epoxy", "copolymer": 2}, "`copolymer=` does not apply"),
        ({"families": "epoxy", "monomers": "IBOA"}, "It has one in: acrylate network"),
        ({"families": "epoxy", "like": "*CC*"}, "must be one too"),
        ({"families": "thiol-ene", "elements": ["C", "O"]}, "It takes polyene with polythiol"),
        ({"monomers": "TMPTA", "avoid": "TMPTA"}, "`avoid=`"),
    ],
)
def test_a_request_that_makes_no_sense_is_refused(lab, options, message):
    with pytest.raises(PolyseekError, match=message):
        lab.design({"Tg": (300, None)}, **options)


@pytest.mark.parametrize(("amine", "fits"), [(1, True), (1.1, True), (1.05, False), (2, False)])
def test_the_check_refuses_amounts_off_the_grid(amine, fits):
    assert is_on_grid(network_of([(DGEBA, 2), (DDM, amine)]), SCHEMES[0]) == fits


@pytest.mark.parametrize(
    "smiles", ["NCCO", "OC(=O)C(=O)O", "OC(=O)CC(=O)O", "ClCC1CO1", "CC1NC(=O)OC1=O", "NN", "C=CC(=O)OCC1CO1", "CCCCN"]
)
def test_a_compound_that_would_spoil_a_mixture_is_no_ingredient(smiles):
    assert ingredient(smiles) is None
