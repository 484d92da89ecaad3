import math
import random
import shutil
import time
from itertools import combinations

import pytest
from rdkit import Chem

from polyseek import PolyseekError, Workspace
from polyseek.chem.reactions.forwards import polymerise
from polyseek.chem.smiles import write_psmiles
from polyseek.inference.assess import assess
from polyseek.inference.problem import Objective, Problem
from polyseek.inference.search.drawing import search
from polyseek.inference.search.front import Point, Reply, spread_out, trace_front
from polyseek.inference.spaces.atoms.specification import SpecificationSpace
from tests.brute_force.models import random_models
from tests.brute_force.problems import Goal, random_spaces
from tests.brute_force.truth import Predictor
from tests.helpers import example_rows, write_table
from tests.inference.test_monomer_design import SHELF

# The pairs of the shelf that give a glutarimide or a cyclic carbonate instead of a chain.
RING_CLOSERS = [
    "ClC(=O)CCCC(Cl)=O NCCCCN",
    "ClC(=O)CCCC(Cl)=O Nc1cccc(N)c1",
    "ClC(=O)CCCC(Cl)=O Nc1ccc(N)cc1",
    "COC(=O)OC OCCO",
    "COC(=O)OC OCCCO",
    "COC(=O)OC OCC(C)(C)CO",
]


def pareto(scores):
    """The keys whose scores no other's beat, by comparing all pairs."""

    def beats(first, second):
        return first != second and all(a >= b for a, b in zip(first, second, strict=True))

    return {key for key, own in scores.items() if not any(beats(other, own) for other in scores.values())}


@pytest.fixture(scope="module")
def gases(trained_template, tmp_path_factory):
    """Two made-up permeabilities on log scales, and a shelf of monomers."""
    folder, chance = tmp_path_factory.mktemp("gases"), random.Random(0)
    workspace = Workspace(shutil.copytree(trained_template.path, folder / "workspace"))
    rows = []
    for name, psmiles, tg in example_rows():
        fast = 10 ** (4 - tg / 120 + chance.gauss(0, 0.2))
        rows.append((name, psmiles, fast, fast / 10 ** (tg / 300 + psmiles.count("O") / 10 + chance.gauss(0, 0.03))))
    table = write_table(folder / "gases.csv", rows, ("name", "psmiles", "A (Barrer)", "B (Barrer)"))
    workspace.ingest(table, {"A": "A (Barrer)", "B": "B (Barrer)"}, log=["A", "B"])
    workspace.train(["A", "B"])
    (folder / "shelf.smi").write_text("\n".join(SHELF.split()), "utf-8")
    workspace.add_monomers(folder / "shelf.smi")
    return workspace


@pytest.fixture(scope="module")
def shelf_values(gases):
    """Every new polymer of the shelf, built and predicted one by one. The ratio is worked out here."""
    monomers = list(map(Chem.CanonSmiles, SHELF.split()))
    ring_closers = [set(map(Chem.CanonSmiles, pair.split())) for pair in RING_CLOSERS]
    pairs = [pair for pair in combinations(monomers, 2) if set(pair) not in ring_closers]
    made = filter(None, map(polymerise, [*([m] for m in monomers), *pairs]))
    known = set(gases.sql("SELECT polymer_id FROM polymers")["polymer_id"])
    found = gases.predict([write_psmiles(polymer.unit) for polymer in made])
    values = {p.id: {name: own.value for name, own in p.predictions.items()} for p in found if p.id not in known}
    return {identity: own | {"A/B": own["A"] / own["B"]} for identity, own in values.items()}


@pytest.mark.parametrize(
    ("highest", "lowest", "targets"),
    [
        (["Tg"], ["density"], {}),
        (["A", "A/B"], [], {}),
        (["A/B"], ["Tg", "density"], {}),
        (["A", "A/B"], [], {"Tg": (300, 420)}),
    ],
)
def test_a_front_of_known_monomers_equals_brute_force(gases, shelf_values, highest, lowest, targets):
    scores = {
        identity: (*(own[name] for name in highest), *(-own[name] for name in lowest))
        for identity, own in shelf_values.items()
        if all(low <= own[name] <= high for name, (low, high) in targets.items())
    }
    result = gases.design(targets, maximize=highest, minimize=lowest, stock="shelf", count=100, time_limit=200)
    assert {polymer.id for polymer in result.polymers} == pareto(scores)
    assert len(result.polymers) > 2
    assert result.optimal
    assert list(result.objectives) == [*highest, *lowest]


@pytest.mark.parametrize("number", range(12))
def test_a_front_of_specifications_equals_brute_force(number):
    chance = random.Random(number)
    spaces = random_spaces(chance, number)
    vectors = list(dict.fromkeys(vector for space in spaces for vector in space.vectors))
    drawn = random_models(chance, Goal("z", True), vectors, spaces[0].spec.rho)
    conditions = {name: own._replace(high=own.low) for name, own in drawn.conditions.items()}
    objectives = [Objective(name, chance.choice([1, -1])) for name in "yz"]
    settings, predictor = {name: own.low for name, own in conditions.items()}, Predictor(drawn.models)

    def scores_of(values):
        return tuple(sign * values[name] for name, sign in objectives)

    def ask(query):
        problem = Problem(drawn.models, query.windows, conditions, query.objective)
        findings = search([SpecificationSpace(space.spec) for space in spaces], problem, query.most, query.deadline)
        points = [Point(c.id, scores_of(assess(problem, c.unit).values), c) for c in findings.candidates]
        return Reply(points, findings.best_possible)

    every = [scores_of(predictor.predict(v, unit, settings)) for v in vectors for unit in v.units.values()]
    scales = tuple((max(own) - min(own)) or abs(own[0]) or 1.0 for own in zip(*every, strict=True))
    front = trace_front(ask, objectives, scales, 1, time.monotonic() + 200)
    assert front.is_complete
    found = [point.scores for point in front.points]
    for best in pareto({own: own for own in every}):
        assert any(all(a >= b - 1e-5 * s for a, b, s in zip(own, best, scales, strict=True)) for own in found)


@pytest.mark.parametrize("size", [2, 3, 4])
def test_the_boxes_miss_no_design_however_little_each_search_finds(size):
    chance, objectives = random.Random(size), [Objective(str(place), 1) for place in range(size)]
    designs = {str(number): tuple(float(chance.randrange(6)) for _ in objectives) for number in range(60)}

    def ask(query):
        fitting = [k for k, own in designs.items() if all(w.holds(own[int(n)]) for n, w in query.windows.items())]
        found = chance.sample(fitting, min(1 if query.objective else query.most, len(fitting)))
        return Reply([Point(key, designs[key], key) for key in found], math.inf if fitting else -math.inf)

    front = trace_front(ask, objectives, (1.0,) * size, 100, time.monotonic() + 200)
    assert front.is_complete
    assert {point.id for point in front.points} == pareto(designs)


def test_a_front_that_is_cut_short_claims_no_proof():
    def ask(query):
        return Reply([Point("a", (1.0, 1.0), "a")] if not query.windows else [], math.inf)

    front = trace_front(ask, [Objective("y", 1), Objective("z", 1)], (1.0, 1.0), 5, time.monotonic() + 0.05)
    assert ([point.id for point in front.points], front.is_complete) == (["a"], False)


def test_a_long_front_is_thinned_to_its_ends_and_middle():
    points = [Point(str(step), (100.0 - step, float(step)), step) for step in range(101)]
    assert [point.design for point in spread_out(points, 5)] == [0, 25, 50, 75, 100]


@pytest.mark.slow
def test_a_front_has_ten_designs_by_default_and_a_plot(gases, browser):
    result = gases.design(maximize=["A", "A/B"], isomers=0, time_limit=6)
    scores = {p.id: (p.predictions["A"].value, p.predictions["A/B"].value) for p in result.polymers}
    assert pareto(scores) == scores.keys()
    assert 3 < len(scores) <= 10
    measured = {known.id: (known.values["A"], known.values["A/B"]) for known in result.measured}
    assert pareto(measured) == measured.keys() != set()
    page = browser.new_page()
    page.goto(gases.report().as_uri())
    assert page.locator(".front .rank").count() == len(scores)
    assert page.locator(".front .known-point").count() == len(example_rows())
    marks = [mark.bounding_box() for mark in page.locator(".front .chosen").all()]
    assert marks[0]["x"] > marks[-1]["x"] and marks[0]["y"] > marks[-1]["y"]
    page.set_viewport_size({"width": 340, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 340


def test_copolymers_have_fronts_too(gases):
    result = gases.design(maximize="Tg", minimize="density", copolymer=2, stock="shelf", count=4, time_limit=3)
    scores = {p.id: (p.predictions["Tg"].value, -p.predictions["density"].value) for p in result.polymers}
    assert len(pareto(scores)) == len(scores) > 1
    assert all(len(polymer.components) == 2 for polymer in result.polymers)


def test_a_ratio_as_a_target_agrees_with_brute_force(gases, shelf_values):
    ratios = sorted(own["A/B"] for own in shelf_values.values())
    low, high = math.sqrt(ratios[4] * ratios[5]), math.sqrt(ratios[-6] * ratios[-5])
    result = gases.design({"A/B": (low, high)}, stock="shelf", count=100)
    assert {p.id for p in result.polymers} == {key for key, own in shelf_values.items() if low <= own["A/B"] <= high}
    assert all(low <= known.values["A/B"] <= high for known in result.measured) and result.measured
    refuted = gases.design({"A/B": (ratios[-1] * 1.01, None)}, stock="shelf")
    assert refuted.status == "infeasible"
    assert "the A model (version 1) and the B model (version 1)" in " ".join(refuted.notes)


def test_errors_that_cancel_narrow_the_interval_of_a_ratio(gases):
    (polymer,) = gases.predict("*CC(*)c1ccc(F)cc1", models="A/B")
    widths = {name: own.high / own.low for name, own in polymer.predictions.items()}
    assert 1 < widths["A/B"] < min(widths["A"], widths["B"])


@pytest.mark.parametrize(
    ("ends", "expected"),
    [(("100C", "120 °C"), (373.15, 393.15)), ((100, "120C"), (373.15, 393.15)), (("212F", None), (373.15, None))],
)
def test_targets_take_units(gases, ends, expected):
    result = gases.design({"Tg": ends, "density": (None, "1500 kg/m3")}, space="monomers")
    assert result.targets == {"Tg": pytest.approx(expected), "density": (None, 1.5)}
    assert result.polymers[0].predictions["Tg"].value >= 373.15


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"targets": {"Tg": ("1MPa", None)}}, "in MPa, which cannot be converted to its unit, K"),
        ({"targets": {"Tg": ("200C", "400K")}}, "lower end, 473.1 K, above its upper end"),
        ({"targets": {"Tg": ("hot", None)}}, "'hot' is not a number"),
        ({"targets": {"A/B": ("20 Barrer", None)}}, "has no unit"),
        ({"maximize": "A/Tg"}, "that of Tg is not. Train it with `log=`"),
        ({"maximize": "A/A"}, "always 1"),
        ({"maximize": "A/B/"}, "not a property, or a product"),
        ({"maximize": "A^x"}, "not a property, or a product"),
        ({"maximize": "A^30/B"}, "10 at most"),
        ({"maximize": "Tg", "minimize": "tg"}, "an objective twice"),
    ],
)
def test_a_goal_that_makes_no_sense_is_refused(gases, options, message):
    with pytest.raises(PolyseekError, match=message):
        gases.design(**options)
