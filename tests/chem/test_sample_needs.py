"""What a sample asks of its route. The figures are worked by hand from the molar masses of the units."""

import pytest

from polyseek.etl.compounds import read_compound
from polyseek.etl.monomers.library import Library
from polyseek.etl.polymers import read_each
from polyseek.etl.recipes.given import routes_of_given
from polyseek.etl.recipes.sample import for_sample

UNITS = {"Mn": "g/mol", "Mw": "kDa", "salt loading": "mol/kg", "filler loading": "wt%", "plasticiser loading": "phr"}
NORBORNENE = "*C=CC1CCC(*)C1"


def best_route(text, conditions, units=UNITS):
    (given,) = read_each([text], {})
    routes = routes_of_given(Library(), given.polymer, given.psmiles).routes
    return for_sample(routes, given.polymer, given.conditions | conditions, units)[0]


@pytest.mark.parametrize(
    ("polymer", "conditions", "phrases"),
    [
        ("PLLA", {}, ["L- or D-lactide alone"]),
        ("PDLLA", {}, ["rac-lactide, and not L-lactide"]),
        ("PLA", {"L content": 96}, ["96:4"]),
        ("PLA", {"Pm": 0.1}, ["heteroselective"]),
        ("PHB", {}, ["one enantiomer"]),
        ("iPP", {}, ["Ziegler-Natta"]),
        ("sPS", {"Mn": 104_000}, ["CpTiCl₃ with MAO; free radicals will not give it", "about 1,000 monomers."]),
        ("PMMA", {"Pm": 0.22}, ["free radicals will do"]),
        ("natural rubber", {}, ["neodymium"]),
        ("gutta-percha", {}, ["vanadium"]),
        (NORBORNENE, {"cis content": 95, "Pm": 1}, ["stereoselective catalyst", "Z-selective"]),
        ("poly(ethylene fumarate)", {}, ["fumaric form"]),
        ("trans-CHDM + terephthalic acid", {}, ["trans form"]),
        # 100 units of 226.3 g/mol are 200 monomers: p = 1 - 1/200, and r = 199/201.
        ("nylon 66", {"Mn": 22_630}, ["99.50% (Carothers); at full conversion, a ratio of 0.9900:1"]),
        ("nylon 11", {"Mw": 36.6}, ["99.0% (Carothers); at full conversion, one monofunctional stopper to 100"]),
        # A lactide is 144.1 g/mol, and a glycolide 116.1.
        ("PLA", {"Mn": 72_000}, ["about 500 monomer molecules"]),
        ("PLGA 50:50 mol%", {"Mn": 13_000}, ["about 100 monomer molecules"]),
        ("PET", {"dispersity": 1.2}, ["step growth gives about 2"]),
        ("PS", {"Mn": 10_400, "Mw": 11}, ["chain-transfer agent", "RAFT"]),
        # LiTFSI is 287.1 g/mol. 35 g of talc are a fifth of 100 g + 40 g + 35 g.
        ("PEO", {"salt": read_compound("LiTFSI"), "salt loading": 1}, ["LiTFSI, blend in 28.7 g per 100 g"]),
        ("PVC", {"filler": "talc", "filler loading": 20}, ["talc, blend in 25 g"]),
        (
            "PVC",
            {"filler": "talc", "filler loading": 20, "plasticiser": read_compound("DOP"), "plasticiser loading": 40},
            ["talc, blend in 35 g", "DEHP, blend in 40 g"],
        ),
    ],
)
def test_a_route_says_what_the_sample_asks_of_it(polymer, conditions, phrases):
    needs = best_route(polymer, conditions).for_sample
    assert len(needs) == len(phrases)
    for need, phrase in zip(needs, phrases, strict=True):
        assert phrase in need


@pytest.mark.parametrize(
    ("polymer", "conditions"),
    [
        ("aPS", {"dispersity": 2, "T": 300, "solvent": "O"}),
        ("PET", {"Pm": 1, "cis content": 100, "stereoisomer": "trans"}),
        ("PEO", {"salt": "none", "salt loading": 1, "filler": "talc", "filler loading": 0}),
        ("PEO", {"Mn": 20}),
    ],
)
def test_a_condition_that_asks_nothing_of_the_polymer_adds_nothing(polymer, conditions):
    assert best_route(polymer, conditions).for_sample == []


def test_an_amount_in_an_unclear_unit_is_not_worked_out():
    conditions = {"Mn": 80, "filler": "talc", "loading": 5}
    assert best_route("PLA", conditions, {"loading": "vol%"}).for_sample == ["Blend in talc, at 5 vol%."]


def test_isomannide_is_not_ordered_as_isosorbide():
    diol = best_route("poly(isomannide carbonate)", {}).monomers[0]
    assert (diol.name, diol.cas) == ("isomannide", "641-74-7")
    assert best_route("poly(isosorbide carbonate)", {}).monomers[0].cas == "652-67-5"


def test_the_terminal_and_the_api_show_it(workspace, cli):
    (need,) = workspace.routes("sPS")[0].routes[0].for_sample
    assert need in cli("routes", "sPS")[1]
