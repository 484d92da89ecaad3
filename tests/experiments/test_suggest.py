"""What `suggest` chooses, and what the bench and the champion rule do to its choice."""

import random
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from polyseek import PolyseekError
from polyseek.chem.likeness import fingerprint, similarity
from polyseek.chem.smiles import parse_psmiles
from polyseek.inference.experiments.goal import Forecast, Goal
from polyseek.inference.problem import Objective, Window
from tests.helpers import ROOT, SPEC, example_rows, write_table

HOMOLOGUES = [f"*CC(*)c1ccc({'C' * length})c2ccccc12" for length in range(9, 15)]
OTHERS = ["*CC(*)C(=O)OCCCCCCCCC", "*OCCCCCCCCOC(=O)CCCC(*)=O", "*CC(*)OCCCCCCC", "*NCCCCCCCCCCCCC(*)=O", "*CCCCCCS*"]


def ids(result):
    return [polymer.id for polymer in result.polymers]


def test_a_batch_is_new_varied_explained_and_repeatable(trained):
    batch = trained.suggest({"Tg": (420, 460)})
    assert len(batch.polymers) == 5 and ids(batch) == ids(trained.suggest({"Tg": (420, 460)}))
    assert not set(ids(batch)) & set(
        trained.sql("SELECT polymer_id FROM measurements WHERE property = 'Tg'")["polymer_id"]
    )
    for polymer in batch.polymers:
        assert polymer.routes and polymer.why.startswith(f"It is {polymer.chance:.0%} likely to meet the targets")
    prints = [fingerprint(parse_psmiles(polymer.psmiles)) for polymer in batch.polymers]
    assert max(similarity(*pair) for pair in combinations(prints, 2)) <= 0.8


def test_a_target_that_no_prediction_meets_still_gets_its_likeliest_polymers(trained):
    trained.add_monomers(ROOT / "examples" / "shelf.csv")
    design = trained.design({"Tg": (900, None)}, stock="shelf")
    assert design.status == "infeasible"
    batch = trained.suggest({"Tg": (900, None)}, stock="shelf")
    assert len(batch.polymers) == 5
    assert max(polymer.chance for polymer in batch.polymers) >= design.closest[0].chance * (1 - 1e-9)


def test_an_objective_is_to_beat_the_best_measurement(trained):
    best = max(tg for _, _, tg in example_rows())
    for polymer in trained.suggest(maximize="Tg", count=3).polymers:
        estimate = polymer.predictions["Tg"]
        scale = (estimate.high - estimate.value) / stats.t.ppf(0.95, 4)
        assert polymer.chance_of_best == pytest.approx(stats.t.sf(best, 4, estimate.value, scale), rel=1e-5)
        assert f"beat the best measured Tg of {best:.4g} K" in polymer.why


def test_under_two_objectives_the_chance_is_that_no_measurement_is_better_in_both():
    goal = Goal({}, [Objective("a", 1), Objective("b", -1)], to_beat=[(0.0, 0.0)])
    forecasts = {
        "a": Forecast(np.array([0.0, -50, 50]), np.ones(3)),
        "b": Forecast(np.array([0.0, 50, 50]), np.ones(3)),
    }
    assert goal.chances(forecasts, 3) == pytest.approx([0.75, 0, 1], abs=0.06)
    assert Goal({"a": Window(low=0)}, goal.objectives, goal.to_beat).chances(forecasts, 3)[2] > 0.99


@pytest.mark.parametrize(
    "options",
    [
        {"maximize": "Tg", "minimize": "density"},
        {"targets": {"Tg": (300, 310)}, "copolymer": 2, "monomers": "styrene"},
        {"targets": {"Tg": (400, 430)}, "spec": SPEC, "isomers": 0},
        {"maximize": "Tg", "like": "PET"},
        {"families": "polyester"},
        {"targets": {"hardness": (3, None)}, "copolymer": 2, "families": "vinyl"},
    ],
)
@pytest.mark.slow
def test_every_kind_of_design_can_be_suggested_and_put_on_a_sheet(trained, options, tmp_path):
    batch = trained.suggest(**options, count=3)
    assert len(set(ids(batch))) == 3
    assert trained.ingest(trained.sheet(batch, tmp_path / "sheet.xlsx")).empty == 3
    assert batch.polymers[0].why.split()[0] in trained.report().read_text("utf-8")


def test_homologues_do_not_fill_a_batch(trained, tmp_path):
    file = write_table(tmp_path / "ideas.csv", [[text] for text in HOMOLOGUES + OTHERS], ["psmiles"])
    by_value = trained.design(maximize="Tg", candidates=file, count=4)
    assert sum("c" in polymer.smiles for polymer in by_value.polymers) >= 3
    batch = trained.suggest(maximize="Tg", candidates=file, count=4)
    assert sum("c" in polymer.smiles for polymer in batch.polymers) == 1


def test_planned_and_failed_polymers_are_left_out_until_they_are_dropped(trained, cli):
    first = trained.suggest({"Tg": (420, 460)})
    planned, failed = first.polymers[:2]
    assert cli("experiments", "plan", planned.smiles)[0] == 0
    assert cli("experiments", "fail", failed.psmiles, "--why", "=gelled; 'twice'")[0] == 0
    listed = cli("experiments", "list", "--json")[1]
    assert [(e["id"], e["state"], e["why"]) for e in listed] == [
        (planned.id, "planned", None),
        (failed.id, "failed", "=gelled; 'twice'"),
    ]
    assert not {planned.id, failed.id} & set(ids(trained.suggest({"Tg": (420, 460)}, count=20)))
    for polymer in (planned, failed):
        assert cli("experiments", "drop", polymer.psmiles)[0] == 0
    assert ids(trained.suggest({"Tg": (420, 460)})) == ids(first)
    code, _, error = cli("experiments", "drop", "PET")
    assert (code, "neither planned nor failed" in error) == (1, True)
    assert "no finished design or suggestion 'nope'" in cli("experiments", "plan", "--run", "nope")[2]


def test_a_failure_counts_against_its_new_monomer_and_not_against_one_that_has_worked(trained, tmp_path):
    new, other, proven = "OC(=O)c1ccc(s1)C(=O)O", "OC(=O)c1ccc(o1)C(=O)O", "OCCO"
    texts = [f"{acid} + {diol}" for acid in (new, other) for diol in (proven, "OCC(C)(C)CO", "OCC1CCC(CO)CC1")]
    polymers = trained.predict(monomers=texts)
    file = write_table(tmp_path / "ideas.csv", [[polymer.psmiles] for polymer in polymers[1:]], ["psmiles"])
    aim = polymers[1].predictions["Tg"].value
    request = {"targets": {"Tg": (aim - 20, aim + 20)}, "candidates": file}

    def place_of_new_monomer():
        batch = trained.suggest(**request).polymers
        return next(place for place, polymer in enumerate(batch) if "s" in polymer.smiles), batch

    before, _ = place_of_new_monomer()
    trained.fail_experiment(texts[0])
    after, batch = place_of_new_monomer()
    assert after > before
    assert [("failed" in polymer.why) for polymer in batch] == ["s" in polymer.smiles for polymer in batch]


def test_a_misspelt_property_starts_no_campaign(trained):
    with pytest.raises(PolyseekError, match="Did you mean density"):
        trained.suggest({"densty": (1, 2)})
    batch = trained.suggest({"Tm": ("200C", None)})
    assert (batch.is_first_batch, batch.to_measure) == (True, {"Tm": "°C"})


@pytest.mark.slow
def test_true_results_win_the_title_round_after_round_and_a_wrong_unit_does_not(workspace, tmp_path):
    rows = random.Random(3).sample(example_rows(), 45)
    workspace.ingest(write_table(tmp_path / "0.csv", rows[:20]))
    workspace.train()
    for start in (20, 25, 30):
        workspace.ingest(write_table(tmp_path / f"{start}.csv", rows[start : start + 5]))
        assert workspace.train()[0].champion
    hot = [(name, text, tg - 273.15) for name, text, tg in example_rows() if tg > 390 and (name, text, tg) not in rows]
    workspace.ingest(write_table(tmp_path / "celsius.csv", hot[:5]))
    batch = workspace.suggest(maximize="Tg", count=1)
    assert batch.models == {"Tg": 4}
    assert "celsius.csv" in " ".join(batch.notes) and "°C taken for K" in " ".join(batch.notes)
    workspace.ingest(write_table(tmp_path / "celsius.csv", hot[:5], ("name", "psmiles", "Tg (°C)")))
    assert workspace.suggest(maximize="Tg", count=1).models == {"Tg": 6}


def test_a_failure_outlasts_planning_its_run_and_a_plan_outlasts_another_property(trained, tmp_path):
    first = trained.suggest({"Tg": (420, 460)}, count=2)
    failed, planned = first.polymers
    trained.fail_experiment(failed.name, why="brown tar")
    found = trained.plan_experiments(run=first.run_id)
    assert [(each.state, each.why) for each in found] == [("failed", "brown tar"), ("planned", None)]
    trained.ingest(write_table(tmp_path / "d.csv", [[planned.psmiles, 1.2]], ["psmiles", "density (g/cm3)"]))
    assert not set(ids(first)) & set(ids(trained.suggest({"Tg": (420, 460)})))


def test_a_planned_copolymer_does_not_return_in_another_ratio(trained):
    trained.add_monomers(ROOT / "examples" / "shelf.csv")
    systems = []
    for _ in range(2):
        batch = trained.suggest({"Tg": (393, None)}, stock="shelf", copolymer=2, count=2)
        trained.plan_experiments(run=batch.run_id)
        systems += [frozenset(part.psmiles for part in polymer.components) for polymer in batch.polymers]
        assert min(part.fraction for polymer in batch.polymers for part in polymer.components) >= 0.05
    assert len(set(systems)) == 4
