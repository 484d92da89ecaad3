"""The effect of a condition depends on the polymer, where the data show that it does."""

import math
import random

import pytest

from benchmarks.learning.in_memory import polymer_of, predictor_of, sample_of
from polyseek.chem.descriptors.counting import count_descriptors
from polyseek.registry.catalogue import find_model
from polyseek.registry.opening import open_store
from polyseek.registry.training.dataset import Dataset
from polyseek.registry.training.fitting import fit
from polyseek.schema.requests import Recipe
from tests.helpers import example_rows, write_table

TG = {text: value for _, text, value in example_rows()[::3]}


def softening(text):
    """Water plasticises a polymer by its share of oxygen and nitrogen."""
    atoms = polymer_of(text).atoms
    return -3 * sum(atom.symbol in ("N", "O") for atom in atoms) / len(atoms)


def measured(slope_of):
    noise = random.Random(0)
    return [
        (text, wet, tg + slope_of(text) * wet + noise.gauss(0, 1)) for text, tg in TG.items() for wet in (0, 30, 60)
    ]


def test_one_slope_for_all_is_kept_where_that_is_the_truth():
    samples = [
        sample_of(text)._replace(conditions={"wet": wet}, measured=[value], per_unit=[value])
        for text, wet, value in measured(lambda text: -0.5)
    ]
    fitted = fit(Dataset("y", None, False, samples, ""), Recipe(descriptors="per-atom", alpha=0.003))
    assert predictor_of(fitted).slopes(polymer_of("*CC*")) == {}


def test_each_polymer_gets_its_own_slope_and_design_stays_exact(workspace, tmp_path):
    workspace.ingest(
        write_table(tmp_path / "a.csv", measured(softening), ("psmiles", "wet", "y")), "y", conditions="wet"
    )
    workspace.train(descriptors="per-atom", alpha=0.003)
    model = find_model(open_store(workspace.path), "y")
    within = model.under({"wet": (0, 200)}).predictor
    for text in TG:
        unit = polymer_of(text)
        dry, wet = (model.predictor.value(unit, {"wet": wet}) for wet in (0, 200))
        assert (wet - dry) / 200 == pytest.approx(softening(text), abs=0.1)
        assert abs(wet - within.linear.predict(count_descriptors(unit), {"wet": 200})) <= within.bound
    terms = model.predictor.estimate(unit, {"wet": 200}, explain=True).contributions
    assert math.fsum(term.contribution for term in terms) == pytest.approx(wet)

    monomers = ["C=CC(=O)NC", "C=COC=O", "C=CCCCCCC", "C=Cc1ccc(CC)cc1"]
    workspace.add_monomers(write_table(tmp_path / "shelf.csv", [[smiles] for smiles in monomers], ["smiles"]))
    options = {"stock": "shelf", "isomers": 0, "count": len(monomers)}
    for setting in (200, (10, 200)):
        designed = workspace.design(minimize="y", conditions={"wet": setting}, **options).polymers
        assert len(designed) > 2
        for found in designed:
            ends = [model.predictor.value(polymer_of(found.psmiles), {"wet": wet}) for wet in (200, 10)]
            assert found.predictions["y"].value == pytest.approx(ends[0] if setting == 200 else min(ends))
    lowest = designed[0].predictions["y"].value
    (found, *_) = workspace.design({"y": (lowest + 1, lowest + 1.1)}, conditions={"wet": (10, 200)}, **options).polymers
    assert lowest + 1 <= model.predictor.value(polymer_of(found.psmiles), found.conditions) <= lowest + 1.1
