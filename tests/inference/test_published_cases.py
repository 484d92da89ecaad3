import time

import pytest

from benchmarks.reference import PAPER, cases, design_options, spec_files
from polyseek.chem.graph.identity import isomer_key
from polyseek.chem.smiles import parse_psmiles
from polyseek.etl.files.molfile import read_block
from polyseek.inference.check.rules import broken_rules
from polyseek.inference.isomers import counting
from polyseek.inference.jobs.spec_files import parse_spec, read_spec
from polyseek.inference.spec.toml_read import parse_toml

CASES = {case["name"]: case for case in cases()}
SOLVED = [name for name, case in CASES.items() if case["feasible"]]


def spec_of(case):
    return parse_spec(read_spec(*spec_files(case).values()))[0]


def solution_of(case):
    return read_block((PAPER / case["solution"]).read_text("utf-8")).polymer


def test_there_are_twelve_cases(reference):
    assert (len(CASES), len(SOLVED)) == (12, 11)


@pytest.mark.parametrize("name", CASES)
def test_each_case_gets_the_published_verdict(published, name):
    case = CASES[name]
    result = published.design(**design_options(case), isomers=5, time_limit=300)
    assert result.status == ("found" if case["feasible"] else "infeasible")
    for polymer in result.polymers:
        assert broken_rules(parse_psmiles(polymer.psmiles), spec_of(case)) == []
        for again in published.predict(polymer.isomers, models=list(case["targets"]), conditions=polymer.conditions):
            assert all(low <= again.predictions[key].value <= high for key, (low, high) in case["targets"].items())


@pytest.mark.parametrize("name", SOLVED)
def test_the_authors_polymers_pass_the_check_and_get_their_predictions(published, name):
    case = CASES[name]
    (converted,) = parse_toml(published.convert_spec(**spec_files(case)), "converted.toml")
    assert broken_rules(solution_of(case), spec_of(case)) == broken_rules(solution_of(case), converted) == []
    ends = [{"V": value} for value in case["conditions"]["V"]] if "conditions" in case else [{}]
    found = [published.predict(file=PAPER / case["solution"], conditions=end)[0].predictions for end in ends]
    for key, expected in case["solution_predicts"].items():
        values = [estimates[key].value for estimates in found]  # The frequency of their answer is not published.
        assert min(values) * (1 - 2e-5) <= expected <= max(values) * (1 + 2e-5)


@pytest.mark.parametrize(("name", "count"), [("AmpD_b", 54), ("Perm_b", 5436), ("RefIdx_a", 2240)])
def test_isomer_counts_equal_those_of_an_independent_program(reference, workspace, name, count):
    result = workspace.isomers(PAPER / CASES[name]["solution"], **spec_files(CASES[name]), time_limit=300)
    assert (result.count, result.exact) == (count, True)
    assert len({isomer_key(parse_psmiles(text)) for text in result.isomers}) == len(result.isomers) == min(count, 100)


@pytest.mark.parametrize("name", [name for name in ("HcLiq_b", "RefIdx_b", "P1", "Tg_a") if name in CASES])
def test_counting_by_families_equals_counting_one_by_one(name, monkeypatch):
    unit, spec = solution_of(CASES[name]), spec_of(CASES[name])
    assert counting.has_linkers(spec, unit)
    by_families = counting.count_isomers(unit, [spec], 1, time.monotonic() + 300)
    monkeypatch.setattr(counting, "has_linkers", lambda *_: False)
    assert counting.count_isomers(unit, [spec], 1, time.monotonic() + 300) == by_families
