import os
import random
import time
from collections import defaultdict
from dataclasses import replace

import pytest

from polyseek.chem.descriptors.counting import DescriptorSet, count_descriptors, descriptor_values
from polyseek.chem.descriptors.environments import aromatic_bonds, environments
from polyseek.chem.descriptors.fringe import split_layers
from polyseek.chem.graph.identity import isomer_key, polymer_id
from polyseek.chem.linear import ConditionTerm, LinearModel
from polyseek.chem.model import Unrefined
from polyseek.chem.smiles import write_psmiles
from polyseek.inference.check.rules import broken_rules
from polyseek.inference.milp import flow
from polyseek.inference.problem import Objective, Problem, Window
from polyseek.inference.search.drawing import search
from polyseek.inference.spaces.atoms.specification import SpecificationSpace
from polyseek.inference.spec.model import SpecError
from polyseek.inference.spec.toml_read import parse_toml
from polyseek.inference.spec.toml_write import write_toml
from tests.brute_force import small_case

CASES = range(int(os.environ.get("POLYSEEK_RANDOM_CASES", 90)))


def later():
    return time.monotonic() + 120


def random_model(chance, spec, polymers, with_condition=False):
    chosen = chance.choice(list(DescriptorSet))
    seen = {key for unit in polymers for key in descriptor_values(count_descriptors(unit, spec.rho), chosen)}
    weights = {
        key: chance.gauss(0, 0.02 if "mass" in key.kind else 1)
        for key in sorted(seen, key=str)
        if chance.random() < 0.7
    }
    conditions = {"T": ConditionTerm(chance.gauss(0, 1), log=True)} if with_condition else {}
    return Unrefined(LinearModel(chosen, weights, chance.gauss(0, 5), spec.rho, conditions))


def predictions(model, polymers, **conditions):
    return [model.linear.predict(count_descriptors(unit, model.linear.rho), conditions) for unit in polymers]


@pytest.mark.slow
def test_the_random_specifications_include_empty_and_rich_ones():
    sizes = [len(small_case(number)[1]) for number in range(45)]
    assert sizes.count(0) >= 4
    assert sum(size > 50 for size in sizes) >= 10


@pytest.mark.parametrize("number", CASES)
def test_the_milp_agrees_on_feasibility_and_on_the_extreme(number, monkeypatch):
    spec, polymers, unlimited = small_case(number)
    chance = random.Random(number)
    monkeypatch.setattr(flow, "LONGEST_LAYERED", chance.choice([1, 2, 9]))
    model, sign = random_model(chance, spec, unlimited), chance.choice([1, -1])
    findings = search(
        [SpecificationSpace(spec)], Problem({"y": model}, objective=Objective("y", sign)), 1, later(), number
    )
    assert findings.proof.status == ("found" if polymers else "infeasible")
    if polymers:
        assert findings.proof.optimal
        assert findings.candidates[0].score == pytest.approx(
            max(sign * y for y in predictions(model, polymers)), abs=1e-4
        )


@pytest.mark.parametrize("number", CASES)
def test_a_window_is_infeasible_exactly_when_no_polymer_lies_in_it(number):
    spec, polymers, unlimited = small_case(number)
    chance = random.Random(-number)
    models = {name: random_model(chance, spec, unlimited) for name in "ab"}
    centres = [chance.choice(unlimited)] * 2 if chance.random() < 0.5 else chance.choices(unlimited, k=2)
    windows = {}
    for (name, model), centre in zip(models.items(), centres, strict=True):
        value = predictions(model, [centre])[0] + chance.choice([0, 0, 0.011])
        windows[name] = Window(value - 0.01, value + 0.01)
    fitting = {
        polymer_id(unit)
        for unit in polymers
        if all(windows[name].holds(predictions(model, [unit])[0]) for name, model in models.items())
    }
    findings = search([SpecificationSpace(spec)], Problem(models, windows), 12, later(), number)
    assert findings.proof.status == ("found" if fitting else "infeasible")
    assert {candidate.id for candidate in findings.candidates} <= fitting
    assert len(findings.candidates) == min(12, len(fitting))


@pytest.mark.parametrize("number", CASES[::3])
def test_a_bounded_condition_is_shared_by_the_models(number):
    spec, polymers, unlimited = small_case(number)
    chance = random.Random(number)
    models = {name: random_model(chance, spec, unlimited, with_condition=True) for name in "ab"}
    values = [predictions(model, [chance.choice(unlimited)], T=30)[0] for model in models.values()]
    windows = {name: Window(value - 0.3, value + 0.3) for name, value in zip(models, values, strict=True)}

    def some_condition_fits(unit):
        low, high = 1, 2  # log10 of the condition's range
        for name, model in models.items():
            ends = [
                (end - predictions(model, [unit], T=1)[0]) / model.linear.conditions["T"].weight
                for end in windows[name]
            ]
            low, high = max(low, min(ends)), min(high, max(ends))
        return low <= high

    findings = search([SpecificationSpace(spec)], Problem(models, windows, {"T": Window(10, 100)}), 1, later())
    assert findings.proof.status == ("found" if any(map(some_condition_fits, polymers)) else "infeasible")


@pytest.mark.parametrize("number", CASES)
def test_the_check_accepts_exactly_the_enumerated_polymers(number):
    spec, polymers, unlimited = small_case(number)
    members = set(map(write_psmiles, polymers))
    strangers = small_case(number + 9)[2]  # the same seed graph under other rules
    chance = random.Random(number)
    for unit in chance.choices(unlimited, k=30) + chance.choices(strangers, k=30):
        assert (not broken_rules(unit, spec)) == (write_psmiles(unit) in members), write_psmiles(unit)


@pytest.mark.parametrize("number", CASES)
def test_isomer_count_and_list_are_the_enumerated_ones(number):
    spec, polymers, _ = small_case(number)
    families = defaultdict(dict)
    for unit in polymers:
        families[frozenset(count_descriptors(unit, spec.rho).items())][isomer_key(unit)] = unit
    by_size = sorted(families.values(), key=len, reverse=True)
    for family in by_size[:4] + by_size[-2:]:
        counted = SpecificationSpace(spec).isomers(next(iter(family.values())), 1000, later(), number)
        assert (counted.count, counted.exact) == (len(family), True)
        assert sorted(map(isomer_key, counted.isomers)) == sorted(family)
        assert not any(broken_rules(isomer, spec) for isomer in counted.isomers)
        # With the list full at once, linkers are counted by families wherever that applies.
        assert SpecificationSpace(spec).isomers(counted.isomers[0], 1, later()).count == len(family)


@pytest.mark.parametrize("number", CASES[::2])
def test_with_environments_the_milp_and_the_isomer_count_agree_too(number):
    spec, polymers, unlimited = small_case(number)

    def around(unit):
        return set(environments(unit, split_layers(unit, spec.rho), set()).values())

    listed = frozenset().union(*map(around, random.Random(number).choices(unlimited, k=6)))
    spec = replace(spec, environments=listed)
    polymers = [unit for unit in polymers if around(unit) <= listed and not aromatic_bonds(unit)]
    expected = set(map(polymer_id, polymers))
    findings = search([SpecificationSpace(spec)], Problem(), 15, later(), number)
    assert {candidate.id for candidate in findings.candidates} <= expected
    assert len(findings.candidates) == min(15, len(expected))
    for unit in polymers[:: len(polymers) // 3 + 1]:
        counts = count_descriptors(unit, spec.rho)
        family = {isomer_key(other) for other in polymers if count_descriptors(other, spec.rho) == counts}
        assert SpecificationSpace(spec).isomers(unit, 10, later()).count == len(family)


@pytest.mark.parametrize("number", CASES[::2])
def test_toml_keeps_the_meaning_of_a_specification(number):
    spec, polymers, unlimited = small_case(number)
    try:
        (reread,) = parse_toml(write_toml([spec]), "copy.toml")
    except SpecError:
        assert not polymers
        return
    members = set(map(write_psmiles, polymers))
    for unit in random.Random(number).choices(unlimited + small_case(number + 9)[2], k=40):
        assert (not broken_rules(unit, reread, explain=False)) == (write_psmiles(unit) in members)
