"""A lab of one family returns to the library's model outside it."""

import math
import random

import numpy as np
import pytest

from benchmarks.learning.in_memory import dataset_of, lender_of, polymer_of, predictor_of, tried_on
from polyseek.chem.graph.forms import kekule_forms, single_bond_cuts
from polyseek.chem.profiles import profile_of
from polyseek.registry.training.borrowing import Offer
from polyseek.registry.training.fitting import fit
from tests.helpers import POLYCARBONATE, write_table
from tests.registry.test_borrowing import QUICK, TG

PDMS, POLYSTYRENE = "*O[Si](*)(C)C", "*CC(*)c1ccccc1"
FAR = [PDMS, POLYSTYRENE, POLYCARBONATE, "*CC(*)Cl", "*c1ccc(Oc2ccc(S(*)(=O)=O)cc2)cc1"]


def polyester(diol, diacid):
    return f"*O{'C' * diol}OC(=O){'C' * (diacid - 2)}C(*)=O"


def made_up_tg(diol, diacid):
    """Far above that of real aliphatic polyesters, and falling steeply."""
    return 260 + 600 / (diol + diacid)


PAIRS = [(diol, diacid) for diol in (3, 5, 7, 9, 11) for diacid in (5, 7, 9, 11, 13)]
NARROW = {polyester(*pair): [made_up_tg(*pair)] for pair in PAIRS}
NEW_MEMBERS = {polyester(*pair): [made_up_tg(*pair)] for pair in [(4, 7), (6, 9), (8, 11), (10, 5), (5, 12)]}


@pytest.fixture(scope="module")
def fitted_library():
    return fit(dataset_of(TG, "library.Tg", "K"), QUICK)


@pytest.fixture(scope="module")
def library(fitted_library):
    return predictor_of(fitted_library)


@pytest.fixture(scope="module")
def offer(fitted_library):
    return Offer([lender_of(fitted_library)])


@pytest.fixture(scope="module")
def fitted_lab(offer):
    return fit(dataset_of(NARROW, "Tg", "K"), QUICK, offer)


@pytest.fixture(scope="module")
def lab(fitted_lab):
    return predictor_of(fitted_lab)


def test_far_from_the_lab_the_prediction_and_its_interval_are_the_librarys(lab, library):
    for polymer in map(polymer_of, FAR):
        ours, theirs = lab.estimate(polymer, {}), library.estimate(polymer, {})
        assert ours.value == pytest.approx(theirs.value, abs=10)
        assert (ours.leans_on.property, ours.leans_on.share > 0.9) == ("library.Tg", True)
        assert not any("element" in each or "extrapolation" in each for each in lab.warnings(polymer, {}, ours))
    for polymer in map(polymer_of, ["*O[Si](*)(C)CCCC", "*CC(*)c1ccc(CCC)cc1"]):  # The library has not measured these.
        ours, theirs = lab.estimate(polymer, {}), library.estimate(polymer, {})
        assert 0.5 < (ours.high - ours.low) / (theirs.high - theirs.low) < 2


def test_inside_its_family_the_lab_follows_its_own_results(lab, library):
    assert tried_on(library, NEW_MEMBERS).mae > 50
    assert tried_on(lab, NEW_MEMBERS).mae < 5
    assert lab.estimate(polymer_of(polyester(6, 9)), {}).leans_on.share < 0.1
    assert lab.card.leans_on.share < 0.1


def test_a_polymer_unlike_the_lab_and_the_library_gets_a_warning(lab):
    polymer = polymer_of("*[Si](F)(F)[Si](*)(Cl)Br")
    assert any("unlike all" in warning for warning in lab.warnings(polymer, {}, lab.estimate(polymer, {})))


def test_a_lab_of_all_kinds_keeps_its_offset_for_all_kinds(offer):
    own = random.Random(0).sample(sorted(TG), 40)
    lab = predictor_of(fit(dataset_of({text: [TG[text][0] + 25] for text in own}, "Tg", "K"), QUICK, offer))
    others = {text: [tg + 25] for text, (tg,) in TG.items() if text not in own}
    assert abs(tried_on(lab, others, intervals=False).bias) < 8


@pytest.mark.parametrize(("name", "unit"), [("Tm", "K"), ("Tg", None)])
def test_another_quantity_does_not_lean(offer, name, unit):
    assert fit(dataset_of(NARROW, name, unit), QUICK, offer).card.leans_on is None


def test_the_correction_is_bounded_and_the_same_for_every_spelling_and_in_a_batch(lab):
    units = [polymer_of(text) for text in [*FAR, *NEW_MEMBERS, *list(NARROW)[:3], "*C*"]]
    batch = lab.corrections([profile_of(unit, 2, True) for unit in units], [unit.heavy_atoms for unit in units])
    for unit, low, high in zip(units, batch.low, batch.high, strict=True):
        spellings = [*single_bond_cuts(unit), *kekule_forms(unit), unit.repeated(3)]
        (correction,) = {lab.correction(spelling) for spelling in spellings}
        assert low <= correction <= high
        assert abs(correction) <= lab.bound
        estimate = lab.estimate(unit, {}, explain=True)
        assert math.fsum(term.contribution for term in estimate.contributions) == pytest.approx(estimate.value)


def test_a_lab_that_leans_lends_what_it_predicts(fitted_lab, lab):
    profiles = [profile_of(polymer_of(text), 2, True) for text in [*FAR, *NEW_MEMBERS]]
    borrower = predictor_of(fit(dataset_of(NARROW, "other"), QUICK, Offer([lender_of(fitted_lab)], named=True)))
    assert borrower.refinement.lenders.lend(profiles).values[:, 0] == pytest.approx(lab.refinement.means(profiles))


def test_leaning_does_not_flatter_the_score_of_noise(offer):
    noise = random.Random(1)
    card = fit(dataset_of({text: [noise.gauss(230, 30)] for text in NARROW}, "Tg", "K"), QUICK, offer).card
    assert max(card.r2, card.linear_r2, card.new_chemistry_r2) < 0.15


def stock_library(workspace, folder, name, header, values, **options):
    table = write_table(folder / "public.csv", values, ("psmiles", header))
    workspace.ingest(table, {name: header}, **options)
    workspace.train(name, descriptors="per-atom", alpha=0.003)


def test_short_chains_of_one_family_leave_long_chains_of_others_to_the_library(workspace, tmp_path, cli):
    stock_library(workspace, tmp_path, "library.Tg", "Tg (K)", [(text, tg) for text, (tg,) in TG.items()])
    rows = [(text, mass, tg - 1e5 / mass) for text, (tg,) in NARROW.items() for mass in (2000, 4000, 50_000)]
    workspace.ingest(write_table(tmp_path / "resins.csv", rows, ("psmiles", "Mn (g/mol)", "Tg (K)")))
    assert "Tg@1 leans on library.Tg: by " in cli("train", "Tg", "--alpha", "0.003")[1]
    for found in workspace.predict(FAR, models=["Tg", "library.Tg"]):
        assert found.predictions["Tg"].value == pytest.approx(found.predictions["library.Tg"].value, abs=12)
    (own,) = workspace.predict(polyester(5, 7), models="Tg", conditions={"Mn": "2000 g/mol"})
    assert own.predictions["Tg"].value == pytest.approx(made_up_tg(5, 7) - 50, abs=4)
    assert "Tg leans on library.Tg by 0%" in cli("predict", polyester(5, 7))[1]


def test_a_labs_permeability_takes_the_log_scale_of_the_librarys(workspace, tmp_path):
    header = "CO2 permeability (Barrer)"
    public = [(text, 10 ** (tg / 100 - 2)) for text, (tg,) in TG.items()]
    stock_library(workspace, tmp_path, "library.CO2", header, public, log=["library.CO2"])
    rows = [(text, tg / 100) for text, (tg,) in NARROW.items()]
    workspace.ingest(write_table(tmp_path / "films.csv", rows, ("psmiles", header)))
    (model,) = workspace.train(alpha=0.003)
    assert (model.log_scale, model.leans_on.property) == (True, "library.CO2")
    (found,) = workspace.predict(POLYSTYRENE, models=[model.property, "library.CO2"])
    assert (
        np.ptp(np.log10([estimate.value for estimate in found.predictions.values()])) < 0.2
    )  # The lab's own are 1.2 lower.
    assert not workspace.train(model.property, borrow="none", alpha=0.003)[0].log_scale
