"""Ring openings, from a made-up table in TROPIC's layout to a design for a ceiling temperature."""

import random
from itertools import product
from math import log

import openpyxl
import pytest

from benchmarks.learning.ring_opening import rows_in, train
from polyseek import PolyseekError
from tests.app.client import Client, served, words
from tests.conftest import built_once
from tests.helpers import write_table

R = 8.314462618
CEILING, ENTHALPY, ENTROPY = "ceiling_temperature", "library.ring_opening_enthalpy", "library.ring_opening_entropy"
SOLUTION = {"polymerisation_type": "ROP", "medium": "solvent", "monomer_state": "s", "polymer_state": "s"}
SOLUTION |= {"method": "vant_hoff", "flag": None, "bulk_monomer_conc": None, "delta_h": -15, "delta_s": -40}
# The enthalpy and the entropy, by the atoms in the ring: a ceiling near 330 K, none, and a floor near 200 K.
VALUES = {6: (-15, -45), 7: (-20, -10), 16: (6, 30)}
SHELF = ["O=C1OC(CC)CCC1C", "O=C1OCC(C)(C)CC1", "CC1OC(=O)C(C)OC1=O", "O=C1OCC(C)CCC1", "O=C1OCCCO1"]


def table_of(folder, rows):
    book = openpyxl.Workbook()
    book.active.append(["monomer_smiles", *SOLUTION])
    for monomer, changes in rows:
        book.active.append([monomer, *(SOLUTION | changes).values()])
    book.save(folder / "table.xlsx")
    return rows_in(folder / "table.xlsx")


def build(workspace):
    chance, rows = random.Random(0), []
    for (size, (enthalpy, entropy)), length in product(VALUES.items(), range(1, 9)):
        values = {"delta_h": enthalpy + chance.gauss(0, 0.5), "delta_s": entropy - length + chance.gauss(0, 1)}
        rows.append((f"O=C1OC({'C' * length}){'C' * (size - 3)}1", values))
    values = {"method": "calorimetry", "polymer_state": "c'", "delta_h": -30, "delta_s": -50}
    rows.append(("O=C1OCCCCC1", values))
    train(workspace, table_of(workspace.path.parent, rows))
    rows = [[monomer] for monomer in [*SHELF, "styrene", "adipic acid", "1,4-butanediol"]]
    workspace.add_monomers(write_table(workspace.path.parent / "shelf.csv", rows, ["monomer"]))


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    return built_once(tmp_path_factory, "rings", build)


def test_the_table_keeps_liquids_and_solutions_at_one_standard_state(tmp_path):
    melt = {"medium": "bulk", "monomer_state": "l", "polymer_state": "a"}
    left_out = [{"polymerisation_type": "ROR"}, {"flag": "values"}, {"delta_s": None}, {"delta_h": 15}]
    left_out += [melt | {"monomer_state": "c'"}]
    kept = [{}, melt, melt | {"method": "calorimetry"}, melt | {"method": "calorimetry", "polymer_state": "c'"}]
    rows = table_of(tmp_path, [("O=C1OCCCC1", changes) for changes in [*left_out, *kept]])
    assert [row["polymer state"] for row in rows] == ["amorphous"] * 3 + ["crystalline"]
    neat = 10.8  # mol/L of δ-valerolactone
    assert [float(row["entropy"]) for row in rows] == pytest.approx([-40] * 2 + [-40 - R * log(neat)] * 2, abs=0.5)


def test_a_ceiling_follows_from_the_predictions_and_the_concentration(lab):
    (polymer,) = lab.predict("poly(valerolactone)", models=[CEILING, "ceiling temperature[100 mM]"])
    found = polymer.predictions
    for label, concentration in ((CEILING, 1), (f"{CEILING}[0.1 M]", 0.1)):
        expected = 1000 * found[ENTHALPY].value / (found[ENTROPY].value + R * log(concentration))
        assert found[label].low < found[label].value == pytest.approx(expected)
        assert expected < found[label].high
        assert f"{concentration:g} mol/L" in found[label].sample
    assert found[CEILING].value == pytest.approx(330, abs=40)


def test_the_values_are_those_of_the_ring_that_opens(lab):
    lactide, other = (
        lab.predict("PLA", models=ENTHALPY, conditions=conditions)[0].predictions[ENTHALPY]
        for conditions in ({}, {"opened ring": "macrocyclic"})
    )
    assert lactide.conditions["opened ring"] == "six-membered"
    assert lactide.value < other.value - 5
    for polymer in lab.predict(["PS", "PET", "PEO", "PLGA 50:50"], models=CEILING):
        assert all("no route from a lactone" in estimate.unlikely for estimate in polymer.predictions.values())


def test_unasked_only_a_ring_opening_gets_them(lab):
    vinyl, ring, given = lab.predict(["PS", "PLA"], monomers="lactide")
    assert (list(vinyl.predictions), list(ring.predictions)) == ([], [ENTHALPY, ENTROPY, CEILING])
    assert given.routes[0].ceiling_temperature.value == pytest.approx(ring.predictions[CEILING].value)


def test_a_route_has_its_ceiling_or_says_why_not(lab):
    polymers = ["poly(valerolactone)", "PCL", "*OCCCCCCCCCCCCCCC(*)=O", "PS"]
    ceiling, none, floor, vinyl = (polymer.routes[0].ceiling_temperature for polymer in lab.routes(polymers))
    assert ceiling.low < ceiling.value < ceiling.high
    assert f"at 1 mol/L, for amorphous polymer: {ceiling.value - 273.15:.0f} °C" in str(ceiling)
    assert (none.value, none.floor, floor.value, vinyl) == (None, None, None, None)
    assert floor.floor == pytest.approx(1000 * floor.enthalpy / floor.entropy)
    assert ("probably none" in str(none), "floor temperature" in str(floor)) == (True, True)


def test_designs_for_a_ceiling_equal_enumeration(lab):
    every = lab.predict(monomers=SHELF, models=CEILING)
    values = {p.id: p.predictions[CEILING].value for p in every if not p.predictions[CEILING].unlikely}
    assert 2 < len(values) < len(SHELF)
    lowest, second, *_ = sorted(values.values())
    result = lab.design(minimize=CEILING, stock="shelf", count=10, isomers=0)
    assert ([polymer.id for polymer in result.polymers], result.optimal) == (sorted(values, key=values.get), True)
    assert result.polymers[0].routes[0].ceiling_temperature.value == pytest.approx(lowest)
    result = lab.design({CEILING: (None, (lowest + second) / 2)}, stock="shelf", count=10, isomers=0)
    assert [polymer.id for polymer in result.polymers] == [min(values, key=values.get)]
    assert any("If you meant °C" in note for note in result.notes)
    assert 0.3 < result.polymers[0].chance < 0.9
    assert lab.design({CEILING: (None, lowest - 0.01)}, stock="shelf").status == "infeasible"


def test_a_design_for_the_enthalpy_keeps_to_rings(lab):
    values = {p.id: p.predictions[ENTHALPY].value for p in lab.predict(monomers=SHELF, models=ENTHALPY)}
    result = lab.design(minimize=ENTHALPY, stock="shelf", count=10, isomers=0)
    assert ([polymer.id for polymer in result.polymers], result.optimal) == (sorted(values, key=values.get), True)


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"minimize": CEILING, "copolymer": 2}, "one lactone"),
        ({"minimize": CEILING, "families": "polyimide"}, "one lactone"),
        ({"minimize": CEILING, "linear": True}, "ring's size"),
        ({"minimize": f"{CEILING}[0 M]"}, "not a concentration"),
        ({"minimize": f"{CEILING}[5 K]"}, "not a concentration"),
    ],
)
def test_a_request_that_makes_no_sense_is_refused(lab, options, says):
    with pytest.raises(PolyseekError, match=says):
        lab.design(**options)


def test_without_the_library_there_is_no_ceiling(trained_template):
    assert trained_template.routes("PCL")[0].routes[0].ceiling_temperature is None
    with pytest.raises(PolyseekError, match="needs the library"):
        trained_template.predict("PCL", models=CEILING)


@pytest.mark.slow
def test_new_rings_are_designed_and_suggested(lab):
    result = lab.design({CEILING: ("20C", "90C")}, space="atoms", count=2, isomers=0, time_limit=5)
    batch = lab.suggest({CEILING: ("20C", "90C")}, stock="shelf", count=2)
    assert all(293 < polymer.routes[0].ceiling_temperature.value < 364 for polymer in result.polymers)
    assert (len(result.polymers), len(batch.polymers)) == (2, 2)
    assert all(polymer.routes[0].ceiling_temperature for polymer in batch.polymers)


@pytest.mark.slow
def test_the_app_shows_ceilings_and_designs_for_them(lab):
    with served(lab) as address:
        client = Client(address)
        assert "1 mol/L of monomer" in words(client.get("/polymer", params={"text": "PLA", "formula": CEILING}))
        assert "Ceiling temperature at 1 mol/L" in words(client.submit("/polymer/surroundings", {"text": "PLA"}))
        fields = {"formula1": CEILING, "formula1:high": "150 C", "stock": "shelf", "formula2": ENTHALPY}
        page = client.submit("/design", fields | {"formula1:goal": "minimize", "formula2:goal": "minimize"})
        assert ("Ceiling temperature at 1 mol/L" in words(page), 'class="front"' in page.text) == (True, True)
