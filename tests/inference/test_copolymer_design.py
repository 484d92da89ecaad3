"""Predicting and designing copolymers, by a mixing rule and with a model that has learnt from them."""

import itertools
import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from polyseek import PolyseekError, Workspace
from polyseek.chem.copolymers.composition import Component, compose
from polyseek.chem.smiles import parse_polymer, parse_psmiles
from polyseek.registry.catalogue import find_model
from polyseek.schema.store import Store
from tests.helpers import example_rows, one, write_table

VINYLS = {
    "C=Cc1ccccc1": "*CC(*)c1ccccc1",
    "C=CC(=O)OCCCC": "*CC(*)C(=O)OCCCC",
    "C=C(C)C(=O)OC": "*CC(*)(C)C(=O)OC",
    "C=CCl": "*CC(*)Cl",
    "C=COC(C)=O": "*CC(*)OC(C)=O",
}
ESTERS = ["OCCO", "OCCCCO", "OC(=O)CCCCC(=O)O", "OC(=O)c1ccc(cc1)C(=O)O"]
UNITS = [*VINYLS.values(), "*CC*", "*CCO*", "*OC(C)CC(*)=O", "*CC(*)C[NH3+].[Cl-]", "*c1ccc(*)s1"]


def with_stock(workspace):
    workspace.add_monomers(write_table(workspace.path.with_name("shelf.csv"), [[m] for m in VINYLS], ["smiles"]))
    return workspace


@pytest.fixture(scope="module")
def mixing(trained_template, tmp_path_factory):
    shutil.copytree(trained_template.path, folder := tmp_path_factory.mktemp("mixing") / "workspace")
    return with_stock(Workspace(folder))


@pytest.fixture(scope="module")
def learnt(tmp_path_factory):
    """Made-up values: random copolymers sag below the straight line, and blocks lie on it."""
    workspace, rows = Workspace(tmp_path_factory.mktemp("learnt") / "workspace"), example_rows()[:60]
    ends = dict(zip(VINYLS.values(), (373, 219, 378, 354, 305), strict=True))
    for (a, b), f, sequence in itertools.product(
        itertools.combinations(ends, 2), (0.25, 0.5, 0.75), ("random", "block")
    ):
        value = f * ends[a] + (1 - f) * ends[b] - 120 * f * (1 - f) * (sequence == "random")
        rows.append((None, f"{a}.{b}|{f}|{1 - f}|{sequence}", value))
    rows += [(None, f"*CC(*)C[NH3+].{ion}", value) for ion, value in (("[Cl-]", 490), ("F[B-](F)(F)F", 390))]
    workspace.ingest(write_table(workspace.path.with_name("table.csv"), rows))
    workspace.train()
    return with_stock(workspace)


def predictor(workspace, name="Tg"):
    return find_model(Store(workspace.path), name).predictor


@pytest.fixture(scope="module", params=["mixing", "learnt"])
def model(request):
    return predictor(request.getfixturevalue(request.param))


def value(model, units, fractions, sequence="random"):
    text = "|".join([".".join(units), *map(str, fractions), sequence])
    return model.estimate(parse_polymer(text), {}).value


units = st.lists(st.sampled_from(UNITS), min_size=2, max_size=4, unique=True)
sequences = st.sampled_from(["random", "block"])


@settings(max_examples=30, deadline=None)
@given(units, st.floats(1e-7, 0.9998), sequences)
def test_predictions_are_continuous_and_meet_the_homopolymers(model, units, fraction, sequence):
    def at(own):
        return value(model, units, [own, *[(1 - own) / (len(units) - 1)] * (len(units) - 1)], sequence)

    assert at(fraction) == pytest.approx(at(fraction + 1e-4), abs=0.5)
    assert at(1 - 1e-7) == pytest.approx(model.unit_value(parse_polymer(units[0]), {}), abs=1e-3)


@settings(max_examples=30, deadline=None)
@given(units, st.data(), sequences)
def test_the_order_and_spelling_of_units_do_not_count(model, units, data, sequence):
    fractions = data.draw(st.lists(st.integers(1, 30), min_size=len(units), max_size=len(units)))
    pairs = list(zip(units, (own / sum(fractions) for own in fractions), strict=True))
    respelled = {
        "*CC(*)Cl": "ClC(*)C*",
        "*CCO*": "*COC*",
        "*OC(C)CC(*)=O": "*CC(=O)OC(*)C",
        "*c1ccc(*)s1": "S1C(*)=CC=C1*",
    }
    shuffled = [(respelled.get(unit, unit), own) for unit, own in data.draw(st.permutations(pairs))]
    first, second = (zip(*own, strict=True) for own in (pairs, shuffled))
    assert value(model, *first, sequence) == pytest.approx(value(model, *second, sequence), abs=1e-3)
    ids = {
        parse_polymer("|".join([".".join(u for u, _ in own), *(str(f) for _, f in own)])).id
        for own in (pairs, shuffled)
    }
    assert len(ids) == 1


def test_a_model_of_homopolymers_uses_foxs_rule_and_says_so(mixing):
    (both,) = mixing.predict(f"{UNITS[0]}.{UNITS[1]}|0.3|0.7", explain=True)
    measured = {name: tg for name, _, tg in example_rows()}
    weights = [unit.weight_fraction for unit in both.components]
    assert weights[0] == pytest.approx(0.3 * 104.15 / (0.3 * 104.15 + 0.7 * 128.17), abs=1e-4)
    estimate = both.predictions["Tg"]
    assert 1 / estimate.value == pytest.approx(
        weights[0] / measured["polystyrene"] + weights[1] / measured["poly(butyl acrylate)"]
    )
    assert sum(term.contribution for term in estimate.contributions) == pytest.approx(estimate.value)
    assert any("Fox's rule" in warning for warning in both.warnings)


def test_a_model_learns_the_sequence_and_the_counter_ion_and_keeps_a_system_in_one_fold(learnt):
    model = predictor(learnt)
    assert value(model, UNITS[:2], [0.4, 0.6], "block") - value(model, UNITS[:2], [0.4, 0.6]) > 15
    chloride, borate = learnt.predict(["*CC(*)CN.Cl", "*CC(*)C[NH3+].F[B-](F)(F)F"])
    assert chloride.predictions["Tg"].value > borate.predictions["Tg"].value + 30
    query = (
        "SELECT count(DISTINCT fold) FROM training_rows WHERE psmiles LIKE '%|%' GROUP BY split_part(psmiles, '|', 1)"
    )
    assert learnt.sql(query).to_series().to_list() == [1] * 10
    assert learnt.design({"Tg": (350, 380)}, count=2).status == "found"


@pytest.fixture(scope="module")
def grid(mixing):
    """Tg and density of each pair of the stock, at every quarter of a per cent."""
    models, fractions = [predictor(mixing, name) for name in ("Tg", "density")], np.linspace(0.01, 0.99, 393)
    return {
        frozenset(pair): np.array(
            [
                [model.value(compose(components, [f, 1 - f]), {}) for model in models]
                for components in [[Component(parse_psmiles(VINYLS[monomer])) for monomer in pair]]
                for f in fractions
            ]
        )
        for pair in itertools.combinations(VINYLS, 2)
    }


def fits_alone(workspace, monomer, tg, density):
    """Whether a copolymer that is all but a trace of one unit meets both targets."""
    (nearly_pure,) = workspace.predict(f"{VINYLS[monomer]}.*CC(*)CC|0.999999|0.000001")
    values = [nearly_pure.predictions[name].value for name in ("Tg", "density")]
    return all(low <= value <= high for value, (low, high) in zip(values, (tg, density), strict=True))


@pytest.mark.parametrize(
    ("tg", "density"),
    [
        ((300, 310), (1, 1.4)),
        ((330, 345), (1.2, 1.25)),
        ((240, 250), (1.25, 2)),
        ((350, 365), (0, 1.1)),
        ((500, 600), (0, 2)),
    ],
)
def test_designs_and_infeasible_agree_with_a_fine_grid(mixing, grid, tg, density):
    result = mixing.design({"Tg": tg, "density": density}, copolymer=2, stock="shelf", count=11)
    lows, highs = zip(tg, density, strict=True)
    fitting = {pair: ((own >= lows) & (own <= highs)).all(axis=1) for pair, own in grid.items()}
    designed = {frozenset(polymer.routes[0].smiles): polymer for polymer in result.polymers}
    possible = {pair for pair, fits in fitting.items() if fits.any()}
    needing_both = {pair for pair in possible if not any(fits_alone(mixing, monomer, tg, density) for monomer in pair)}
    assert designed.keys() == (needing_both or possible)
    assert len(result.set_aside) == len(possible) - len(designed)
    assert result.status == ("found" if designed else "infeasible")
    for pair, polymer in designed.items():
        again = mixing.predict(polymer.psmiles)[0]
        assert again.id == polymer.id
        assert again.predictions["Tg"].value == pytest.approx(polymer.predictions["Tg"].value)
        assert all(low <= again.predictions[name].value <= high for name, (low, high) in result.targets.items())
        low, high = polymer.components[0].fraction_range
        assert high - low == pytest.approx(fitting[pair].sum() * 0.0025, abs=0.025)


def test_the_optimum_agrees_with_the_grid(mixing, grid):
    result = mixing.design({"Tg": (None, 320)}, maximize="density", copolymer=2, stock="shelf")
    best = max(own[own[:, 0] <= 320, 1].max(initial=0) for own in grid.values())
    assert result.optimal
    assert best <= result.bound <= best + 0.002
    first = result.polymers[0].predictions
    rounding_cost = 0.1 * find_model(Store(mixing.path), "density").card.half_width
    assert best - rounding_cost <= first["density"].value <= result.bound
    assert first["Tg"].value < 320
    assert "but for the rounding of ratios" in " ".join(result.notes)


def test_units_can_be_fixed_and_the_design_is_stored_and_plotted(learnt, browser):
    result = learnt.design({"Tg": (270, 290)}, copolymer=2, monomers="styrene", like=UNITS[1], families="vinyl")
    (polymer,) = result.polymers
    assert {unit.monomers[0].name for unit in polymer.components} == {"styrene", "butyl acrylate"}
    assert 270 <= learnt.predict(polymer.psmiles)[0].predictions["Tg"].value <= 290
    assert "Reactivity ratios are only estimated by class" in " ".join(result.notes)
    assert one(
        learnt, f"SELECT sum(fraction) FROM design_components WHERE run_id = '{result.run_id}'"
    ) == pytest.approx(1)
    page = browser.new_page()
    page.goto(learnt.report().as_uri())
    assert page.locator(".composition .interval").count() == 1
    assert page.locator(".composition .measurement").count() >= 6


def test_a_model_that_has_learnt_from_copolymers_keeps_to_shares_and_round_ratios(learnt):
    request = {"copolymer": 2, "monomers": "styrene", "like": UNITS[1], "families": "vinyl"}
    for bound, steps in (("20:60%", 20), ("37.5%", 200)):
        (polymer,) = learnt.design({"Tg": (220, 290)}, fraction={"styrene": bound}, **request).polymers
        styrene = next(unit.fraction for unit in polymer.components if unit.monomers[0].name == "styrene")
        assert 0.2 <= styrene <= 0.6
        assert styrene * steps == pytest.approx(round(styrene * steps))
    assert styrene == 0.375


def test_step_growth_units_share_a_monomer(trained, cli):
    trained.add_monomers(write_table(trained.path.with_name("esters.csv"), [[m] for m in ESTERS], ["smiles"]))
    code, result, _ = cli(
        "design", "--target", "Tg=250:330", "--copolymer", 2, "--stock", "esters", "--count", 9, "--json"
    )
    assert code == 0
    assert {len(polymer["routes"][0]["monomers"]) for polymer in result["polymers"]} == {3}
    code, out, _ = cli("design", "--target", "Tg=900:950", "--copolymer", 3, "--family", "vinyl")
    assert (code, "Proved" in out) == (3, True)
    with pytest.raises(PolyseekError, match="is a copolymer"):
        trained.design({"Tg": (300, 350)}, like=f"{UNITS[0]}.{UNITS[1]}|0.3|0.7")
