"""A pair is valued from its monomers' counts. Here each value is compared with that of the polymer, built."""

import json
import time

import numpy as np
import pytest
from rdkit import Chem

from benchmarks.learning.in_memory import dataset_of, lender_of, polymer_of, predictor_of, sample_of
from polyseek.chem.model import predict
from polyseek.chem.profiles import profile_of
from polyseek.chem.reactions.families import REACTIONS
from polyseek.inference.jobs.planning import make_plan
from polyseek.inference.plan.cache import Cache
from polyseek.inference.plan.chemistry import blocks_of
from polyseek.inference.problem import Problem, Window
from polyseek.inference.spaces.atoms import choose
from polyseek.inference.spaces.monomers.numbering import Numbering
from polyseek.inference.spaces.monomers.pairings import Way, building_blocks
from polyseek.inference.spaces.monomers.profiles import PairProfiles
from polyseek.inference.spaces.monomers.space import MonomerSpace
from polyseek.inference.spec.toml_write import write_toml
from polyseek.registry.models.predictor import Predictor
from polyseek.registry.opening import open_store
from polyseek.registry.training.borrowing import Offer
from polyseek.registry.training.dataset import Dataset, with_rho
from polyseek.registry.training.fitting import fit
from polyseek.schema.options import LONG_LIST
from polyseek.schema.requests import DesignRequest, Recipe
from tests.chem.test_reactions import TEXTBOOK
from tests.helpers import example_rows, start
from tests.registry.test_condition_effects import measured, softening

# Residues of one or two atoms, whose neighbourhoods reach through them to the next, and some that join in two ways.
AWKWARD = """
O=C(Cl)Cl ClCCl OC(=O)C(=O)O NN C[Si](C)(Cl)Cl C[Si](C)(O)O SCCS BrCCCBr C1CNCCN1 OCCc1ccc(O)cc1 CNCCN
OC(=O)Cc1ccc(cc1)C(=O)O Nc1ccc(cc1N)Oc1ccc(N)c(N)c1 Brc1ccc(Br)cc1 OB(O)c1ccc(cc1)B(O)O C#Cc1cccc(C#C)c1
[N-]=[N+]=NCCN=[N+]=[N-]
"""
TG = {text: [value] for _, text, value in example_rows()}
QUICK = Recipe(descriptors="per-atom", alpha=0.003)


@pytest.fixture(scope="module")
def space():
    monomers = sorted({Chem.CanonSmiles(text) for row in [*TEXTBOOK, [AWKWARD]] for text in row[-1].split()})
    blocks = blocks_of(monomers)
    roles = {smiles: {block.role for block in blocks if block.smiles == smiles} for smiles in monomers}
    return MonomerSpace(building_blocks(blocks), REACTIONS, roles, appeal=[])


UNHURRIED = 3600


def built_pairs(space, every=1):
    """Return the numbers of the pairs that give a polymer, those pairs, and their polymers."""
    numbering, numbers = Numbering(space.pairings), np.arange(0, space.size, every)
    units = [space.offer(*pair) for pair in numbering.pairs_at(numbers).each()]
    numbers = numbers[[bool(unit) for unit in units]]
    return numbers, numbering.pairs_at(numbers), list(filter(None, units))


def test_the_sum_of_two_monomers_is_the_profile_of_their_polymer_in_every_family(space):
    _, pairs, units = built_pairs(space)
    profiles = PairProfiles(space.ready_for(Problem()).tallies, space.pairings, Cache())
    added, sizes = profiles.of(pairs, with_physics=True)
    for profile, size, unit in zip(added, sizes, units, strict=True):
        expected = profile_of(unit, 2, with_physics=True)
        present = profile.amounts != 0
        assert profile.keys[present].tolist() == expected.keys.tolist()
        assert profile.amounts[present].tolist() == expected.amounts.tolist()
        assert profile.physics == pytest.approx(expected.physics, abs=1e-9)
        assert size == len(unit.atoms)
    pairings = [space.pairings[number] for number in set(pairs.pairing.tolist())]
    assert {pairing.reaction.family for pairing in pairings} == {reaction.family for reaction in REACTIONS}
    assert {pairing.way for pairing in pairings} == set(Way)


def borrowing():
    lender = lender_of(fit(dataset_of(TG, "public", "K"), QUICK))
    fitted = fit(dataset_of({text: [TG[text][0] + 40] for text in list(TG)[::7]}, "lab", "K"), QUICK, Offer([lender]))
    assert fitted.card.borrowed
    return predictor_of(fitted), [{}]


def molar():
    values = {text: [tg * len(polymer_of(text).atoms)] for text, (tg,) in TG.items()}
    return predictor_of(fit(dataset_of(values), Recipe(descriptors="per-unit", alpha=0.003))), [{}]


def with_another_branch_parameter():
    return predictor_of(fit(with_rho(dataset_of(TG), 1), QUICK.model_copy(update={"rho": 1}))), [{}]


def with_slopes_of_its_own():
    samples = [
        sample_of(text)._replace(conditions={"wet": wet}, measured=[value], per_unit=[value])
        for text, wet, value in measured(softening)
    ]
    fitted = fit(Dataset("y", None, False, samples, ""), QUICK)
    assert fitted.card.refinement.slope_bounds
    return Predictor(fitted.card, predictor_of(fitted).refinement, {"wet": (10, 50)}), [{"wet": 10}, {"wet": 50}]


@pytest.mark.parametrize("make", [borrowing, molar, with_another_branch_parameter, with_slopes_of_its_own])
def test_a_valued_pair_has_the_range_of_its_polymers_prediction_and_no_more(space, make):
    model, settings = make()
    assert model.bound
    problem = Problem({"y": model}, conditions={name: Window(10, 50) for name in settings[0]})
    numbers, pairs, units = built_pairs(space, every=5)
    tallies, valuer, _ = space.ready_for(problem)
    low, high = tallies.predictions(pairs, "y") + valuer.value(numbers, "y").T
    model.prepare(units)
    exact = np.array(
        [[predict(model, unit, at) - model.linear.condition_part(at) for at in settings] for unit in units]
    )
    assert (low <= exact.min(axis=1)).all() and (exact.max(axis=1) <= high).all()
    assert (high - low - np.ptp(exact, axis=1)).max() < 1e-3 * model.bound


@pytest.mark.slow
def test_a_long_list_on_all_cores_holds_what_short_ones_do(trained, tmp_path):
    ends = [("O", "O"), ("N", "N"), ("OC(=O)", "C(=O)O")]
    middles = [*("C" * length for length in range(4, 14)), "Cc1ccc(cc1)C", "Cc1cccc(c1)C", "CC1CCC(CC1)C"]
    (shelf := tmp_path / "shelf.smi").write_text(
        "\n".join(a + middle + b for a, b in ends for middle in middles), "utf-8"
    )
    trained.add_monomers(shelf)
    process = start(trained, "design", "--target", "Tg=200:400", "--space", "monomers", "--count", 5000, "--json")
    long = json.loads(process.communicate(timeout=400)[0])
    assert len(long["polymers"]) > LONG_LIST
    assert [polymer["rank"] for polymer in long["polymers"]] == list(range(1, len(long["polymers"]) + 1))
    assert "the space holds no more" in " ".join(long["notes"])
    inside = {polymer["id"] for polymer in long["polymers"] if 320 <= polymer["predictions"]["Tg"]["value"] <= 335}
    short = trained.design({"Tg": (320, 335)}, space="monomers", count=LONG_LIST, isomers=0)
    assert 0 < len(short.polymers) < LONG_LIST
    assert {polymer.id for polymer in short.polymers} == inside


def test_the_best_pairs_are_among_the_seed_graphs_of_a_maximum(trained, tmp_path, monkeypatch):
    """No step has a deadline that a slow machine could miss."""
    monkeypatch.setattr(choose, "_SECONDS_FOR_BEST_PAIRS", UNHURRIED)
    of_pairs = trained.design(maximize="Tg", space="monomers", isomers=0, time_limit=UNHURRIED)
    assert of_pairs.optimal
    best = of_pairs.polymers[0].predictions["Tg"].value
    plan = make_plan(open_store(trained.path), DesignRequest(maximize="Tg", space="atoms"))
    scope = choose.derived_scope(plan, 1, time.monotonic() + UNHURRIED)
    assert "those of known monomers" in scope.description
    (spec := tmp_path / "derived.toml").write_text(write_toml(scope.specs), encoding="utf-8")
    of_atoms = trained.design({"Tg": (best - 1e-6, None)}, spec=spec, isomers=0, time_limit=UNHURRIED)
    assert of_atoms.polymers[0].predictions["Tg"].value >= best - 1e-6
