"""A verdict is true of the space that it names. Each test is a way in which one was not."""

import shutil

import pytest

from polyseek import Workspace
from polyseek.inference.spaces.copolymers import pool
from tests.helpers import write_table

STYRENE, HEPTYL_ACRYLATE = "C=Cc1ccccc1", "C=CC(=O)OCCCCCCC"
ANY_TG = {"Tg": (100, 700)}
STOCKS = {
    "known": [STYRENE, HEPTYL_ACRYLATE],
    "unstable": ["C=CC(=O)NC(C)=O", HEPTYL_ACRYLATE, "C=Cc1ccc(F)cc1"],
    "ester": ["COC(=O)c1ccc(cc1)C(=O)OC", "OCCCCO", "OCC(C)(C)CO"],
    "acid": ["OC(=O)c1ccc(cc1)C(=O)O", "OCC(C)(C)CO"],
    "rings": ["O=C1CCCCCO1", "O=C1CCCCO1"],
    "rings and acids": ["O=C1CCCCCO1", "O=C1CCCCO1", "OCCCCCC(=O)O"],
    "unsymmetrical": ["NCCc1ccc(N)cc1", "OC(=O)Cc1cccc(c1)C(=O)O"],
    "rubber": [STYRENE, "C=CC=C"],
    "two by two": ["OCCO", "OCCCCO", "OC(=O)CCCCC(=O)O", "OC(=O)c1ccc(cc1)C(=O)O"],
    "long diols": ["OC(=O)CCCCC(=O)O", *(f"O{'C' * carbons}O" for carbons in (2, 4, 6, 13, 14))],
    "ethers": ["CCC1CO1", "C1CCOC1", "C1CO1"],
    "acid and chloride": ["OC(=O)c1ccc(cc1)C(=O)O", "ClC(=O)c1ccc(cc1)C(=O)Cl", "NCCCCCCN", "NCCc1cc(N)ccc1O"],
}


def add_stock(workspace, name, monomers):
    file = write_table(workspace.path.with_name("stock.csv"), [[monomer] for monomer in monomers], ["smiles"])
    workspace.add_monomers(file, stock=name)


@pytest.fixture(scope="module")
def lab(trained_template, tmp_path_factory):
    workspace = Workspace(shutil.copytree(trained_template.path, tmp_path_factory.mktemp("lab") / "workspace"))
    for name, monomers in STOCKS.items():
        add_stock(workspace, name, monomers)
    return workspace


def tg(polymer):
    return polymer.predictions["Tg"].value


def test_a_known_polymer_in_the_window_is_shown_if_nothing_new_is(lab):
    (polystyrene,) = lab.predict(monomers=STYRENE)
    result = lab.design({"Tg": (tg(polystyrene) - 10, tg(polystyrene) + 10)}, stock="known")
    assert (result.status, [polymer.id for polymer in result.polymers]) == ("found", [polystyrene.id])
    assert "It is already in the database." in result.polymers[0].warnings
    assert result.space == "the 2 polymers of the monomers of the stock known"


def test_a_known_polymer_that_beats_the_design_is_named_and_within_the_bound(lab):
    polystyrene, acrylate = lab.predict(monomers=STOCKS["known"])
    result = lab.design(maximize="Tg", stock="known")
    assert [polymer.id for polymer in result.polymers] == [acrylate.id]
    assert [(entry.id, entry.name, entry.known) for entry in result.set_aside] == [
        (polystyrene.id, "polystyrene", True)
    ]
    assert result.bound == pytest.approx(tg(polystyrene))
    assert result.space.endswith("less those set aside as already known")
    assert "the best new polymer" in " ".join(result.notes)
    assert "Set aside as already known: polystyrene" in " ".join(result.notes)


def test_so_is_one_on_the_front(lab):
    result = lab.design(maximize=["Tg", "density"], stock="known")
    assert [entry.name for entry in result.set_aside] == ["polystyrene"]
    assert "holds no more that are new" in " ".join(result.notes)


def test_what_can_be_reached_includes_known_polymers_but_not_excluded_ones(lab):
    polystyrene, acrylate = map(tg, lab.predict(monomers=STOCKS["known"]))
    assert lab.design({"Tg": (600, 700)}, stock="known").reachable == {"Tg": pytest.approx((acrylate, polystyrene))}
    result = lab.design({"Tg": (600, 700)}, stock="known", exclude="[$(c1ccccc1)]")
    assert result.reachable == {"Tg": pytest.approx((acrylate, acrylate))}


def test_an_unstable_polymer_or_unit_is_named(lab):
    (imide,) = lab.predict(monomers=STOCKS["unstable"][0])
    result = lab.design({"Tg": (tg(imide) - 0.01, tg(imide) + 0.01)}, stock="unstable")
    assert (result.status, [entry.id for entry in result.set_aside]) == ("infeasible", [imide.id])
    assert result.space.endswith("less those set aside as impractical")
    assert "open-chain imide" in " ".join(result.notes)
    result = lab.design({"Tg": (600, 700)}, stock="unstable", copolymer=2)
    assert "without the units set aside" in result.space
    assert "open-chain imide" in " ".join(result.notes)


@pytest.mark.parametrize("stock", ["ester", "acid"])
def test_a_like_unit_shares_its_acid_with_any_form_of_it(lab, stock):
    result = lab.design(ANY_TG, copolymer=2, like="*OCCCCOC(=O)c1ccc(cc1)C(*)=O", monomers="OCC(C)(C)CO", stock=stock)
    (polymer,) = result.polymers
    assert len(polymer.routes[0].monomers) == 3


def test_a_unit_takes_the_form_of_acid_that_its_partner_needs(lab):
    (polymer,) = lab.design(ANY_TG, copolymer=2, stock="acid and chloride", count=5).polymers
    assert set(polymer.routes[0].smiles) == {"O=C(Cl)c1ccc(C(=O)Cl)cc1", "NCCCCCCN", "NCCc1cc(N)ccc1O"}


def test_an_open_form_on_the_shelf_does_not_hide_its_ring(lab):
    designs = [lab.design(ANY_TG, copolymer=2, stock=stock, count=5).polymers for stock in ("rings", "rings and acids")]
    assert [[polymer.routes[0].method for polymer in found] for found in designs] == [["ring opening"]] * 2


def test_both_orientations_of_unsymmetrical_monomers_are_searched(lab):
    amine, acid = STOCKS["unsymmetrical"]
    both = sorted(lab.predict(monomers=[f"{amine} + {acid}", f"{acid} + {amine}"]), key=tg, reverse=True)
    result = lab.design(maximize="Tg", stock="unsymmetrical", count=5)
    assert [polymer.id for polymer in result.polymers] == [polymer.id for polymer in both]
    assert both[0].id != both[1].id
    assert result.optimal


def test_an_excluded_group_is_sought_in_the_chain_as_it_is_made(lab):
    def systems(**options):
        result = lab.design(ANY_TG, copolymer=2, stock="ethers", count=9, **options)
        return {frozenset(polymer.routes[0].smiles) for polymer in result.polymers}

    every = systems()
    assert (systems(exclude="OO"), len(every)) == (every, 3)
    assert systems(exclude="O[CH2][CH2]O[CH2][CH2][CH2]") == every - {frozenset(["C1CO1", "C1CCOC1"])}


def test_a_pool_that_is_cut_short_proves_only_what_holds_for_all_units(lab, monkeypatch):
    best = lab.design(maximize="Tg", copolymer=2, families="vinyl")
    monkeypatch.setattr(pool, "MOST_UNITS", 3)
    short = lab.design(maximize="Tg", copolymer=2, families="vinyl")
    assert (best.optimal, short.optimal) == (True, False)
    assert tg(short.polymers[0]) < tg(best.polymers[0]) <= short.bound
    assert "Only the commonest 3 units were searched" in " ".join(short.notes)
    beyond_the_pool = {"Tg": (tg(best.polymers[0]) - 1, None)}
    unproved = lab.design(beyond_the_pool, copolymer=2, families="vinyl")
    assert (unproved.status, "more time" in " ".join(unproved.notes)) == ("time_limit", False)
    assert lab.design({"Tg": (5000, None)}, copolymer=2, families="vinyl").status == "infeasible"


def test_a_cut_pool_is_filled_with_units_that_meet_the_options(lab, monkeypatch):
    monkeypatch.setattr(pool, "MOST_UNITS", 2)
    (polymer,) = lab.design(ANY_TG, copolymer=2, stock="long diols", atoms=(23, 30)).polymers
    assert {"OCCCCCCCCCCCCCO", "OCCCCCCCCCCCCCCO"} < set(polymer.routes[0].smiles)


def test_the_answer_says_which_units_go_together_and_which_it_keeps(lab):
    assert lab.design(ANY_TG, copolymer=2, stock="rubber").status == "found"
    result = lab.design(ANY_TG, copolymer=2, like="polystyrene", monomers="MMA")
    assert (result.status, "with polystyrene and methyl methacrylate" in result.space) == ("found", True)
    result = lab.design(ANY_TG, copolymer=3, stock="two by two")
    assert (result.status, "No 3 of these units go together" in " ".join(result.notes)) == ("infeasible", True)


@pytest.mark.parametrize("monomer", ["C=Cc1ccco1", "C=Cc1ccsc1", "C=Cc1cccn1C"])
def test_a_vinyl_heteroarene_is_a_vinyl_monomer(lab, monomer):
    (polymer,) = lab.predict(monomers=monomer)
    (found,) = lab.routes(polymer.psmiles)
    assert (found.routes[0].family, found.routes[0].smiles) == ("vinyl", [monomer])


def test_a_batch_is_answered_again_once_its_stock_or_its_data_change(trained, tmp_path):
    (batch := tmp_path / "batch.toml").write_text('[[request]]\nstock = "shelf"\ntargets = { Tg = [330, 480] }')

    def answer():
        (entry,) = trained.batch(batch)
        return entry.status, entry.resumed

    add_stock(trained, "shelf", [HEPTYL_ACRYLATE])
    assert [answer(), answer()] == [("infeasible", False), ("infeasible", True)]
    add_stock(trained, "shelf", [HEPTYL_ACRYLATE, "C=Cc1ccc(C#N)cc1"])
    assert answer() == ("found", False)
    trained.ingest(write_table(tmp_path / "new.csv", [("made", "*CC(*)c1ccc(C#N)cc1", 393)]))
    assert answer() == ("found", False)
