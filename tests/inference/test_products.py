"""Products of powers, Robeson's bound, and ladders that compete for it."""

import random
import re
from itertools import product
from math import log10

import numpy as np
import pytest

from polyseek import PolyseekError
from polyseek.chem.copolymers.composition import is_linear
from polyseek.chem.smiles import parse_polymer
from polyseek.registry.formula import JointErrors
from polyseek.report.design_view import design_view
from polyseek.schema.references import powers_in
from polyseek.schema.store import Store
from tests.app.client import Client, fault, filled_in, served, words
from tests.conftest import built_once
from tests.helpers import example_rows, write_table

pytestmark = pytest.mark.filterwarnings("ignore:.*was read as")

BARRER = 3.3464e-16  # mol m/(m² s Pa)
DISTANCE = "Robeson:P_CO2/CH4"
CATECHOLS, HALIDES, DIANHYDRIDES, DIAMINES = ["TTSBI", "THEA"], ["TFTPN", "TFPN"], ["6FDA", "ODPA"], ["DAEA", "DASBI"]
PAIRS = [*product(CATECHOLS, HALIDES), *product(DIAMINES, ["methylal"]), *product(DIANHYDRIDES, DIAMINES)]


def build(workspace):
    """Made-up permeabilities, one in SI units and one in Barrer, and a permeance."""
    chance, rows = random.Random(0), []
    for _, psmiles, tg in example_rows()[::2]:
        fast = 10 ** (tg / 150 - 1 + chance.gauss(0, 0.3))
        slow = fast / 10 ** (1 + psmiles.count("O") / 10 + chance.gauss(0, 0.03))
        rows.append((psmiles, fast * BARRER, slow, slow))
    table = write_table(workspace.path.parent / "gases.csv", rows, ("psmiles", "P_CO2", "CH4", "N2"))
    units = {"P_CO2": "mol m/(m2 s Pa)", "CH4": "Barrer", "N2": "GPU"}
    workspace.ingest(table, list(units), units=units, log=list(units))
    workspace.train(["P_CO2", "CH4"])
    workspace.train("N2", learner="lasso")
    stocks = {"shelf": CATECHOLS + HALIDES + DIANHYDRIDES + DIAMINES, "imides": [*DIANHYDRIDES, *DIAMINES, "THEA"]}
    for name, monomers in stocks.items():
        rows = [[monomer] for monomer in monomers]
        workspace.add_monomers(write_table(workspace.path.parent / f"{name}.csv", rows, ["monomer"]))


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    return built_once(tmp_path_factory, "membranes", build)


def distance_of(polymer):
    """From Robeson's own form of the line, P = k αⁿ."""
    fast, slow = polymer.predictions["P_CO2"].value / BARRER, polymer.predictions["CH4"].value
    return fast / slow / (fast / 5_369_140) ** (1 / -2.636)


@pytest.fixture(scope="module")
def ranked(lab):
    return sorted(lab.predict([" + ".join(pair) for pair in PAIRS]), key=distance_of, reverse=True)


def kinds(result):
    return {"linear" if is_linear(parse_polymer(polymer.psmiles)) else "ladder" for polymer in result.polymers}


@pytest.mark.parametrize(
    ("text", "powers"),
    [
        ("A^3.6/B^2.6", [("A", 3.6), ("B", -2.6)]),
        ("A**3,6 × B^-2", [("A", 3.6), ("B", -2)]),
        ("A^(1/2)/(B*C@2)", [("A", 0.5), ("B", -1), ("C@2", -1)]),
        ("1/A/B*C", [("A", -1), ("B", -1), ("C", 1)]),
        ("E*/G*^2", [("E*", 1), ("G*", -2)]),
        ("tan(delta)/P[gas=C/C=C/C]", [("tan(delta)", 1), ("P[gas=C/C=C/C]", -1)]),
    ],
)
def test_a_formula_is_read_as_people_write_it(text, powers):
    assert powers_in(text) == powers


def test_errors_are_not_taken_to_cancel_until_they_are_seen_to():
    shared = np.random.default_rng(0).normal(size=(200, 1)) + np.random.default_rng(1).normal(0, 0.1, (200, 2))
    assert JointErrors(shared).half_width([1, -1], [1, 1]) == pytest.approx(0.14, abs=0.03)
    assert JointErrors(shared).half_width([1, -1], [1, 3]) == 2
    assert JointErrors(shared[:5]).half_width([1, -1], [3, 4]) == 5
    assert JointErrors(shared[:5]).half_width([1, 1], [3, 4]) == 7


def test_a_product_is_that_of_the_predictions(lab):
    (polymer,) = lab.predict("PEEK", models=["p_co2 ^ 3.6 / ch4^2.6", "CH4*P_CO2/CH4", "robeson(CO2/CH4)"])
    found = polymer.predictions
    assert list(found) == ["P_CO2", "CH4", "P_CO2^3.6/CH4^2.6", DISTANCE]
    assert log10(found["P_CO2^3.6/CH4^2.6"].value) == pytest.approx(
        3.6 * log10(found["P_CO2"].value) - 2.6 * log10(found["CH4"].value)
    )
    assert found[DISTANCE].value == pytest.approx(distance_of(polymer), rel=1e-3)


def test_the_best_above_the_bound_equal_enumeration_and_ladders_compete(lab, ranked):
    result = lab.design(maximize="Robeson:CO2/CH4", stock="shelf", count=7, isomers=0)
    assert list(map(distance_of, result.polymers)) == pytest.approx(list(map(distance_of, ranked[:7])))
    assert (result.optimal, kinds(result)) == (True, {"linear", "ladder"})
    best = distance_of(ranked[0])
    assert lab.design({DISTANCE: (0.99 * best, None)}, stock="shelf", isomers=0).polymers[0].id == ranked[0].id
    refuted = lab.design({DISTANCE: (1.01 * best, None)}, stock="shelf")
    assert (refuted.status, refuted.closest[0].id) == ("infeasible", ranked[0].id)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"stock": "imides"}, {"linear"}),
        ({"stock": "shelf", "families": "polyimide"}, {"linear"}),
        ({"stock": "shelf", "monomers": "6FDA"}, {"linear"}),
        ({"stock": "shelf", "monomers": "TTSBI"}, {"ladder"}),
        ({"stock": "shelf", "monomers": "DAEA"}, {"linear", "ladder"}),
        ({"stock": "shelf", "fraction": {"TTSBI": "30wt%:"}}, {"ladder"}),
        ({"stock": "imides", "families": ["polyimide", "ladder"]}, {"linear", "ladder"}),
    ],
)
def test_ladders_compete_only_where_they_are_meant(lab, options, expected):
    assert kinds(lab.design(maximize=DISTANCE, count=20, isomers=0, **options)) == expected


def test_a_front_of_permeability_and_selectivity_has_the_bound(lab, ranked):
    result = lab.design(maximize=["P_CO2/CH4", "P_CO2"], stock="shelf", isomers=0, time_limit=60)
    values = {each.id: (each.predictions["P_CO2"].value, each.predictions["CH4"].value) for each in ranked}
    scores = {key: (fast, fast / slow) for key, (fast, slow) in values.items()}
    unbeaten = {key for key, (p, a) in scores.items() if not any(q > p and b > a for q, b in scores.values())}
    assert ({polymer.id for polymer in result.polymers}, result.optimal) == (unbeaten, True)
    (plot,) = design_view(Store(lab.path), result.run_id).fronts
    line = plot.upper_bound
    for x, y in ((line.x1, line.y1), (line.x2, line.y2)):
        fast, selectivity = (
            10 ** np.interp((place - axis.start) / (axis.end - axis.start), (0, 1), (axis.low, axis.high))
            for place, axis in ((x, plot.across), (y, plot.up))
        )
        assert fast / BARRER == pytest.approx(5_369_140 * (selectivity / BARRER) ** -2.636, rel=0.03)
    assert line.x1 < line.x2
    assert 'class="upper-bound"' in lab.report().read_text("utf-8")


@pytest.mark.slow
def test_a_product_is_designed_in_every_space(lab, tmp_path):
    listed = write_table(tmp_path / "list.csv", [["PIM-1"], ["PET"], ["PS"], ["DGEBA + DDM"]], ["polymer"])
    spaces = [{"candidates": listed}, {"copolymer": 2, "stock": "imides"}, {"space": "atoms"}, {"families": "epoxy"}]
    for options in spaces:
        result = lab.design(maximize=DISTANCE, isomers=0, time_limit=3, **options)
        (best,) = result.polymers
        assert best.predictions[DISTANCE].value == pytest.approx(distance_of(best), rel=1e-3)
        assert result.bound is None or result.bound >= best.predictions[DISTANCE].value * (1 - 1e-6)
    batch = lab.suggest(maximize="Robeson:CO2/CH4", stock="shelf", count=10)
    assert (kinds(batch), list(batch.to_measure)) == ({"linear", "ladder"}, ["P_CO2", "CH4"])


@pytest.mark.parametrize(
    ("formula", "says"),
    [
        ("Robeson:CH4/CO2", "known for the gas pairs O2/N2, CO2/CH4"),
        ("Robeson:CO2^2/CH4", "known for the gas pairs"),
        ("Robeson", "known for the gas pairs"),
        ("Robeson:CO2/N2", "N2 is in GPU"),
        ("Robeson:H2/CH4", "No property is a permeability to H2"),
    ],
)
def test_a_bound_that_does_not_apply_is_refused(lab, formula, says):
    with pytest.raises(PolyseekError, match=says):
        lab.predict("PS", models=formula)


@pytest.mark.slow
def test_the_app_takes_formulas(lab):
    with served(lab) as address:
        client = Client(address)
        assert '<option value="Robeson:CO2/CH4">' in client.get("/design").text
        assert "× the bound" in words(client.get("/polymer", params={"text": "PS", "formula": "Robeson:CO2/CH4"}))
        assert fault(client.submit("/design", {"formula1": "P_CO2/CH5", "formula1:low": "2"}))[0] == "formula1"
        assert fault(client.submit("/design", {"formula2": DISTANCE, "formula2:low": "2 K"}))[0] == "formula2"
        fields = {"goal:P_CO2": "maximize", "formula2": "P_CO2/CH4", "formula2:goal": "maximize", "stock": "shelf"}
        fields |= {"formula1": DISTANCE, "formula1:low": "0.0001"}
        page = client.submit("/design", fields)
        assert "Robeson's upper bound of 2008" in words(page)
        form = client.get(re.search(r'href="(/design\?[^"]*)"', page.text)[1].replace("&amp;", "&"))
        assert filled_in(form).items() >= fields.items()
