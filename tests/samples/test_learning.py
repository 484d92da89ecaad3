"""What a model of samples learns, on made-up tables whose laws are known."""

import math
import random
from statistics import fmean

import numpy as np
import pytest
from scipy import stats

from polyseek import PolyseekError
from polyseek.chem.samples.regularity import has_tacticity, is_too_irregular_to_crystallise
from polyseek.chem.smiles import parse_polymer
from polyseek.registry.training.samples.limits import stand_ins, within
from tests.helpers import example_rows, one
from tests.samples.lab import SOLVENTS, is_soluble, write

POLYMERS = example_rows()[::4]


def estimate(workspace, polymer, name, **conditions):
    return workspace.predict(polymer, models=name, conditions=conditions)[0].predictions[name]


def test_tg_follows_flory_and_fox_beyond_the_data_and_rows_without_mn_stay(workspace, tmp_path):
    rng = random.Random(0)
    rows = [
        (psmiles, mass if is_stated else "", tg - 100 / mass + rng.gauss(0, 0.5))
        for _, psmiles, tg in POLYMERS
        for mass, is_stated in zip(rng.sample([3, 5, 8, 15, 40, 100], 4), (True, True, True, False), strict=True)
    ]
    workspace.ingest(write(tmp_path / "masses.csv", ["psmiles", "Mn (kg/mol)", "Tg (K)"], rows))
    (model,) = workspace.train()
    assert (model.n_rows, model.conditions) == (len(rows), ["Mn"])
    assert model.sample_scores.new_sample.mae < 8 < model.sample_scores.new_polymer.mae == model.mae
    _, psmiles, tg = POLYMERS[3]
    for mass in (2, 10, 1000):
        assert estimate(workspace, psmiles, "Tg", Mn=f"{mass} kg/mol").value == pytest.approx(tg - 100 / mass, abs=4)


def test_a_mistyped_result_is_named(workspace, tmp_path):
    rng = random.Random(0)
    rows = [(p, mass, tg - 100 / mass + rng.gauss(0, 2)) for _, p, tg in POLYMERS for mass in (5, 10, 20, 50, 100)]
    psmiles, mass, true = rows[12]
    rows[12] = psmiles, mass, true + 60
    workspace.ingest(write(tmp_path / "typo.csv", ["psmiles", "Mn (kg/mol)", "Tg (K)"], rows))
    assert f"say otherwise. Check {true + 60:.4g} K for " in " ".join(workspace.train()[0].notes)


def test_a_molar_mass_that_only_restates_the_structure_gets_no_effect(workspace, tmp_path):
    rows = [(psmiles, 100 * len(parse_polymer(psmiles).atoms) * 14, tg) for _, psmiles, tg in POLYMERS]
    workspace.ingest(write(tmp_path / "hundred units.csv", ["psmiles", "Mn (g/mol)", "Tg (K)"], rows))
    assert "the structure all but fixes Mn" in " ".join(workspace.train()[0].notes)
    assert len({estimate(workspace, "PET", "Tg", Mn=mass).value for mass in (3000, 30_000)}) == 1


def test_bounds_lift_the_polymers_that_only_have_those(workspace, tmp_path):
    limit = sorted(tg for _, _, tg in example_rows())[-25]
    rows = [(psmiles, f">{limit}" if tg > limit else tg) for _, psmiles, tg in example_rows()]
    workspace.ingest(write(tmp_path / "bounds.csv", ["psmiles", "Tg (K)"], rows))
    top = [psmiles for _, psmiles, tg in example_rows() if tg > limit]
    (with_bounds,) = workspace.train()
    (without,) = workspace.train(learner="lasso")
    assert "not plain numbers are left out" in " ".join(without.notes)
    assert with_bounds.sample_scores.new_polymer.results == without.n_rows == with_bounds.n_rows - len(top)
    found = [each.predictions["Tg"].value for each in workspace.predict(top, models="Tg@1")]
    assert fmean(value > limit for value in found) > 0.8
    assert one(workspace, "SELECT count(*) FROM training_rows WHERE qualifier = '>'") == len(top)


def test_a_bound_that_becomes_a_number_outdates_the_model(workspace, tmp_path):
    rows = [(psmiles, f">{tg}" if place == 0 else tg) for place, (_, psmiles, tg) in enumerate(POLYMERS)]
    workspace.ingest(write(tmp_path / "bounds.csv", ["psmiles", "Tg (K)"], rows))
    assert workspace.train()[0].warnings == workspace.models()[0].warnings
    workspace.set_result(one(workspace, "SELECT id FROM results WHERE qualifier = '>'"), f"{POLYMERS[0][2]} K")
    assert "corrected or removed since" in " ".join(workspace.models()[0].warnings)
    assert workspace.train()[0].sample_scores is None


def test_one_limit_gives_the_moments_of_a_cut_normal():
    low, high = np.array([0.5, -np.inf, 9.0, -1.0]), np.array([np.inf, -3.0, np.inf, -0.9])
    mean, variance = within(np.zeros(4), np.ones(4), low, high)
    assert (mean, variance) == tuple(pytest.approx(each, rel=1e-5) for each in stats.truncnorm.stats(low, high))
    found = stand_ins(np.array([[1.0, 0.6], [0.6, 1.0]]), np.array([1.0, 1.5]), np.array([1.0, np.inf]))
    assert found.expected == pytest.approx([1.0, stats.truncnorm.mean(0.9 / 0.8, np.inf, 0.6, 0.8)], rel=1e-3)


def test_a_solvent_acts_together_with_the_polymer(sample_lab):
    """These polymers are not in the table. Adding an effect of each side could not reverse their order."""
    unseen = [psmiles for _, psmiles, _ in example_rows()[1::2]]
    right = []
    for solvent in SOLVENTS:
        found = sample_lab.predict(unseen, models="soluble", conditions={"solvent": solvent})
        right += [(each.predictions["soluble"].value > 0.5) == is_soluble(each.psmiles, solvent) for each in found]
    assert fmean(right) > 0.85
    polar, oily = (
        [estimate(sample_lab, polymer, "soluble", solvent=name).value for name in ("methanol", "hexane")]
        for polymer in ("*CC(*)O", "*CC(*)CC")
    )
    assert polar[0] > 0.5 > polar[1]
    assert oily[0] < 0.5 < oily[1]


def test_classes_have_probabilities_and_a_value_that_is_their_mean_place(sample_lab):
    burns, resists = (estimate(sample_lab, name, "UL 94") for name in ("iPP", "PEEK"))
    assert (burns.likeliest, resists.likeliest) == ("HB", "V-0")
    assert list(burns.probabilities) == ["HB", "V-2", "V-1", "V-0"]
    assert math.fsum(burns.probabilities.values()) == pytest.approx(1)
    assert burns.value == pytest.approx(sum(place * p for place, p in enumerate(burns.probabilities.values())))
    assert burns.low <= burns.value <= burns.high


def test_a_column_of_0_and_1_gives_a_probability_and_one_class_gives_no_model(workspace, tmp_path):
    rows = [(psmiles, int(tg > 350), "yes") for _, psmiles, tg in example_rows()[::2]]
    workspace.ingest(write(tmp_path / "flags.csv", ["psmiles", "glassy", "clear"], rows), ["glassy", "clear"])
    (model,) = workspace.train("glassy")
    assert (model.classes, model.sample_scores.new_polymer.right > 0.75) == (["no", "yes"], True)
    assert 0 < estimate(workspace, "*CCO*", "glassy").value < 0.2
    with pytest.raises(PolyseekError, match="clear is constant: every result is yes"):
        workspace.train("clear")


@pytest.mark.parametrize(
    ("polymer", "conditions", "melts"),
    [
        ("PLLA", {}, True),
        ("PDLA", {}, True),
        ("PDLLA", {}, False),
        ("PDLLA", {"tacticity": "isotactic"}, True),
        ("PLLA", {"L content": "70%"}, False),
        ("atactic polystyrene", {}, False),
        ("syndiotactic polystyrene", {}, True),
        ("*CC(*)c1ccc(Cl)cc1", {}, False),
        ("PET", {}, True),
    ],
)
def test_only_a_sample_that_can_crystallise_gets_a_melting_point(sample_lab, polymer, conditions, melts):
    found = estimate(sample_lab, polymer, "Tm", **conditions)
    assert (found.unlikely is None, "unlikely" not in str(found)) == (melts, melts)


def test_a_polymer_without_stereocentres_melts_as_a_regular_one_does(workspace, tmp_path):
    sides = ["C" * length for length in range(1, 7)] + [f"c1ccc({group})cc1" for group in ("F", "Cl", "C", "CC", "Br")]
    rows = [(f"*CC(*){side}", pm, 300 + 150 * pm + len(side)) for side in sides for pm in (0.6, 0.75, 0.9, 1)]
    workspace.ingest(write(tmp_path / "vinyls.csv", ["psmiles", "Pm", "Tm (K)"], rows))
    workspace.train(alpha=0.003)
    assert estimate(workspace, "polyethylene", "Tm").value == pytest.approx(450, abs=25)


def test_a_plain_model_knows_that_an_atactic_chain_does_not_melt(workspace, tmp_path):
    rows = [(psmiles, 1.5 * tg) for _, psmiles, tg in POLYMERS]
    workspace.ingest(write(tmp_path / "plain.csv", ["psmiles", "Tm (K)"], rows))
    assert workspace.train()[0].sample_scores is None
    assert [bool(estimate(workspace, name, "Tm").unlikely) for name in ("PDLLA", "PLLA", "PLA")] == [True, False, False]


@pytest.mark.parametrize(
    ("psmiles", "has_centres", "is_amorphous"),
    [
        ("*CC*", False, False),
        ("*CC(*)(C)C", False, False),
        ("*CC(*)C", True, True),
        ("*CC(*)O", True, False),
        ("*OC(C)C(*)=O", True, True),
        ("*OC1COC2C(OC(=O)CCC(*)=O)COC12", False, False),
    ],
)
def test_which_chains_have_a_tacticity(psmiles, has_centres, is_amorphous):
    polymer = parse_polymer(psmiles)
    assert (has_tacticity(polymer), is_too_irregular_to_crystallise(polymer, 0.5)) == (has_centres, is_amorphous)


def test_a_table_too_large_for_the_process_still_teaches_the_polymers_levels(workspace, tmp_path, monkeypatch):
    monkeypatch.setattr("polyseek.registry.training.samples.learning.MOST_POLYMERS", 25)
    rows = [(psmiles, mass, tg - 100 / mass) for _, psmiles, tg in example_rows() for mass in (4, 50)]
    workspace.ingest(write(tmp_path / "many.csv", ["psmiles", "Mn (kg/mol)", "Tg (K)"], rows))
    (model,) = workspace.train()
    assert "from 50 results" in " ".join(model.notes)
    found = workspace.predict([psmiles for psmiles, _, _ in rows[::2]], conditions={"Mn": "4kg/mol"})
    assert fmean(abs(each.predictions["Tg"].value - row[2]) for each, row in zip(found, rows[::2], strict=True)) < 12


def test_a_model_of_samples_lends_its_levels_and_one_of_classes_nothing(sample_lab, workspace):
    from tests.head_start import copy_workspace

    lab = copy_workspace(sample_lab.path, workspace.path)
    assert [lender.property for lender in lab.train("Modulus", borrow="Tg")[0].borrowed] == ["Tg"]
    with pytest.raises(PolyseekError, match="its results are classes"):
        lab.train("Modulus", borrow="soluble")
