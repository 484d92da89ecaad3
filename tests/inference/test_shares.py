"""Bounds on a monomer's share, in every space, with shares that are worked out from molar masses."""

import shutil

import pytest
from rdkit import Chem
from rdkit.Chem.Descriptors import MolWt

from polyseek import PolyseekError, Workspace
from polyseek.inference.check.shares import broken_shares
from polyseek.inference.jobs.planning import make_plan
from polyseek.schema.requests import DesignRequest
from polyseek.schema.shares import share_range
from polyseek.schema.store import Store
from tests.helpers import write_table

ISOSORBIDE, GLYCOL, TEREPHTHALIC = "OC1COC2C(O)COC12", "OCCO", "O=C(O)c1ccc(C(=O)O)cc1"
STOCKS = {
    "peit": [ISOSORBIDE, GLYCOL, TEREPHTHALIC],
    "bio": [ISOSORBIDE, "OC(=O)CCCCCCCCC(=O)O"],
    "vinyls": ["C=Cc1ccccc1", "C=CC(=O)OCCCC", "C=C(C)C(=O)OC"],
}
PET, PIT = "*OCCOC(=O)c1ccc(C(*)=O)cc1", "*OC1COC2C(OC(=O)c3ccc(C(*)=O)cc3)COC12"
PEIT = {"copolymer": 2, "stock": "peit", "maximize": "Tg"}


@pytest.fixture(scope="module")
def lab(trained_template, tmp_path_factory):
    workspace = Workspace(shutil.copytree(trained_template.path, tmp_path_factory.mktemp("shares") / "workspace"))
    for name, monomers in STOCKS.items():
        workspace.add_monomers(write_table(workspace.path / f"{name}.csv", [[m] for m in monomers], ["smiles"]))
    return workspace


def plan_of(lab, **options):
    return make_plan(Store(lab.path), DesignRequest(**options))


def fraction_with(polymer, monomer):
    return sum(unit.fraction for unit in polymer.components if monomer in [each.smiles for each in unit.monomers])


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        (":30%", (0, 0.3, False)),
        ("0.1:0.3", (0.1, 0.3, False)),
        ("10:30", (0.1, 0.3, False)),
        ((0.5, None), (0.5, 1, False)),
        ("12,5 : 40 wt%", (0.125, 0.4, True)),
        (("20wt%", None), (0.2, 1, True)),
        ("25 mol%", (0.25, 0.25, False)),
    ],
)
def test_a_bound_is_read_as_it_is_written_and_as_it_is_stored(given, meant):
    assert share_range(given) == share_range(share_range(given).stored) == meant


def test_a_diols_mole_share_is_of_the_diols(lab):
    result = lab.design(fraction={"isosorbide": ":30%"}, **PEIT)
    (polymer,) = result.polymers
    assert fraction_with(polymer, ISOSORBIDE) == 0.3
    assert [str(share) for share in polymer.shares] == ["isosorbide: 30 mol% of the repeat units"]
    assert result.optimal
    assert "at most 30 mol% isosorbide" in result.space


def test_a_stocks_mole_share_is_of_all_monomers(lab):
    (polymer,) = lab.design(fraction={"bio": (None, 0.3)}, **PEIT).polymers
    assert fraction_with(polymer, ISOSORBIDE) == 0.6
    assert (polymer.shares[0].share, polymer.shares[0].of) == (0.3, "all monomers")


def test_a_share_by_weight_is_that_of_the_residue_in_the_chain(lab):
    (polymer,) = lab.design(fraction={"isosorbide": ":20wt%"}, **PEIT).polymers

    def by_weight(fraction):
        return fraction * 144.13 / (132.12 + fraction * 144.13 + (1 - fraction) * 60.05)

    fraction = fraction_with(polymer, ISOSORBIDE)
    assert by_weight(0.3) < 0.2 < by_weight(0.31)
    assert fraction == 0.3
    assert polymer.shares[0].share == pytest.approx(by_weight(0.3), abs=1e-4)


def test_one_value_fixes_a_share_and_a_group_adds_up(lab):
    bounds = {"styrene": "12.5%", "methyl methacrylate, C=Cc1ccccc1": ":60%"}
    (polymer,) = lab.design(fraction=bounds, copolymer=3, stock="vinyls", maximize="Tg").polymers
    assert sorted(unit.fraction for unit in polymer.components) == pytest.approx([0.125, 0.4, 0.475])


def test_a_list_of_names_is_not_split_at_their_locants(lab):
    names = "1,4-butanediol,107-21-1, N,N-dimethylacrylamide;2,2-dimethyl-1,3-propanediol"
    (bound,) = plan_of(lab, fraction={names: ":50%"}, copolymer=2).chemistry.shares
    assert bound.compounds == {"OCCCCO", "OCCO", "C=CC(=O)N(C)C", "CC(C)(CO)CO"}


def test_a_proof_names_the_bound_that_it_rests_on(lab):
    at_60 = lab.predict(f"{PIT}.{PET}|0.6|0.4")[0].predictions["Tg"].value
    request = {"targets": {"Tg": (at_60, None)}, "copolymer": 2, "stock": "peit"}
    assert lab.design(**request).status == "found"
    result = lab.design(fraction={"isosorbide": ":30%"}, **request)
    assert result.status == "infeasible"
    assert "at most 30 mol% isosorbide" in next(note for note in result.notes if note.startswith("Proved"))
    assert [polymer.shares[0].share for polymer in result.closest] == [0.3]


def test_each_ratio_of_a_list_has_its_share(lab, tmp_path):
    rows = [PET, PIT, f"{PIT}.{PET}|0.2|0.8", f"{PIT}.{PET}|0.4|0.6", "*CC(*)C(=O)[O-].[K+]", "*C#C*"]
    file = write_table(tmp_path / "list.csv", [[row] for row in rows], ["psmiles"])

    def shares(bound, monomer="isosorbide"):
        result = lab.design(candidates=file, fraction={monomer: bound}, maximize="Tg", count=9)
        return sorted(polymer.shares[0].share for polymer in result.polymers)

    assert shares(":30%") == [0, 0, 0, 0.2]
    assert shares("30%:") == [0.4, 1]
    assert shares("90%:", "C=CC(=O)[O-].[K+]") == [1]


def test_a_ring_and_its_open_form_are_one_monomer(lab, tmp_path):
    file = write_table(tmp_path / "list.csv", [["*OC(C)C(*)=O.*OCCCCCC(*)=O|0.7|0.3"]], ["psmiles"])
    for monomer in ("lactide", "lactic acid"):
        (polymer,) = lab.design(candidates=file, fraction={monomer: "50%:"}).polymers
        assert polymer.shares[0].share == 0.7


def test_a_monomer_with_a_least_share_need_not_be_known(lab):
    furan = "O=C(O)c1ccc(C(=O)O)o1"
    result = lab.design({"Tg": (300, 450)}, fraction={furan: "55wt%:"}, space="monomers", count=3)
    assert len(result.polymers) == 3
    for polymer in result.polymers:
        assert any("c1ccc(" in smiles and "o1" in smiles for smiles in polymer.routes[0].smiles)
        assert polymer.shares[0].share >= 0.55


@pytest.mark.slow
def test_new_monomers_keep_to_a_share_too(lab):
    result = lab.design({"Tg": (280, 420)}, fraction={"terephthalic acid": "45wt%:"}, space="atoms", count=3)
    assert result.polymers
    for polymer in result.polymers:
        mass = MolWt(Chem.MolFromSmiles(polymer.psmiles))
        assert polymer.shares[0].share == pytest.approx(132.12 / mass, abs=1e-3)
        assert polymer.shares[0].share >= 0.45


def test_a_front_and_a_batch_keep_to_the_bound(lab):
    request = {"copolymer": 2, "stock": "vinyls", "fraction": {"styrene": "20:45%"}}
    front = lab.design(maximize=["Tg"], minimize=["density"], time_limit=1, **request)
    batch = lab.suggest({"Tg": (300, 330)}, count=2, **request)
    assert front.polymers
    assert len(batch.polymers) == 2
    for polymer in [*front.polymers, *batch.polymers]:
        assert 0.2 <= fraction_with(polymer, "C=Cc1ccccc1") == polymer.shares[0].share <= 0.45


def test_measured_polymers_that_break_the_bound_do_not_meet_the_request(lab):
    def names(**options):
        return {polymer.name for polymer in plan_of(lab, targets={"Tg": (360, 380)}, copolymer=2, **options).measured}

    assert names() - names(fraction={"styrene": ":50%"}) == {"polystyrene"}
    assert names(fraction={"styrene": "50%:"}) == {"polystyrene"}


def test_the_independent_check_names_a_wrong_share_and_a_wrong_recipe(lab):
    bounds = plan_of(lab, fraction={"isosorbide": ":30%", "bio": ":20wt%"}, copolymer=2).chemistry.shares
    units = ((ISOSORBIDE, TEREPHTHALIC), (GLYCOL, TEREPHTHALIC))
    assert list(broken_shares(f"{PIT}.{PET}|0.3|0.7", units, bounds)) == []
    faults = [fault.partition(":")[0] for fault in broken_shares(f"{PIT}.{PET}|0.31|0.69", units, bounds)]
    assert faults == ["fraction isosorbide", "fraction bio"]
    assert "not the polymer of" in next(broken_shares(f"{PET}.{PIT}|0.3|0.7", units, bounds))


def test_another_bound_is_another_request(lab):
    bounds = [{}, {"isosorbide": ":30%"}, {"isosorbide": ":31%"}, {"isosorbide": ":30wt%"}, {"bio": ":30%"}]
    keys = [plan_of(lab, fraction=bound, copolymer=2).key for bound in bounds]
    assert len(set(keys)) == len(bounds)
    assert plan_of(lab, fraction={"isosorbide": (None, 0.3)}, copolymer=2).key == keys[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fraction": {"isosorbid": ":30%"}}, "is not valid SMILES or a name.*or name a stock: bio, peit, vinyls"),
        ({"fraction": {"hexane": ":30%"}}, "is no monomer"),
        ({"fraction": {"styrene": "60:30%"}}, "lower end 60% is above"),
        ({"fraction": {"styrene": ":130%"}}, "more than all"),
        ({"fraction": {"styrene": "little"}}, "is not a share"),
        ({"fraction": {"terephthalic acid": ":30%"}, "avoid": "dimethyl terephthalate"}, "also, in some form, in"),
        ({"fraction": {"isosorbide": "10:30%"}}, "only a copolymer can have 10 to 30 mol% isosorbide"),
        ({"fraction": {"isosorbide": ":30%"}, "monomers": "isosorbide"}, "only a copolymer"),
        ({"fraction": {"styrene": ":0%"}, "monomers": "styrene", "copolymer": 2}, "allows none of styrene"),
        ({"fraction": {"styrene": "10%:"}, "stock": "peit", "copolymer": 2}, "the stock peit has none of it"),
    ],
)
def test_a_wrong_bound_is_refused_with_its_cause(lab, options, message):
    with pytest.raises(PolyseekError, match=message) as refusal:
        lab.design({"Tg": (300, 400)}, **options)
    assert refusal.value.option == "fraction"


def test_an_upper_bound_without_a_copolymer_says_that_it_rules_the_monomer_out(lab):
    result = lab.design({"Tg": (100, 600)}, stock="peit", fraction={"isosorbide": ":30%"})
    assert [polymer.shares[0].share for polymer in result.polymers] == [0]
    assert any("No design has isosorbide" in note and "copolymer=" in note for note in result.notes)


def test_the_command_takes_smiles_with_double_bonds_and_shows_the_share(trained, cli, tmp_path):
    trained.add_monomers(write_table(tmp_path / "vinyls.csv", [[m] for m in STOCKS["vinyls"]], ["smiles"]))
    request = ["design", "--maximize", "Tg", "--copolymer", 2, "--stock", "vinyls"]
    code, out, _ = cli(*request, "--fraction", "C=CC(=O)OCCCC=25%:", "--out", tmp_path / "designs.csv")
    assert code == 0
    assert "Share of C=CC(=O)OCCCC: 25 mol% of all monomers" in out
    assert "share of C=CC(=O)OCCCC (mol%)" in (tmp_path / "designs.csv").read_text("utf-8")
    assert "25 mol% of all monomers" in trained.report().read_text("utf-8")
