"""Conditions in predictions and designs, as they are typed in the terminal and in Python."""

import json

import mlflow
import pandas
import pytest

from polyseek import PolyseekError
from polyseek.chem.descriptors.counting import count_descriptors
from polyseek.chem.profiles import profile_of
from polyseek.chem.smiles import parse_polymer
from polyseek.inference.jobs.planning import make_plan
from polyseek.schema.requests import DesignRequest
from polyseek.schema.store import Store
from tests.head_start import copy_workspace
from tests.helpers import example_rows, one
from tests.samples import judge
from tests.samples.lab import write


@pytest.fixture
def lab(sample_lab, workspace):
    return copy_workspace(sample_lab.path, workspace.path)


def test_a_prediction_says_which_sample_it_is_for(lab, cli):
    _, text, _ = cli(
        "predict", "PLLA", "PE", "--model", "Tg", "--condition", "plasticizer=ATBC", "--condition", "mn=20k"
    )
    lines = [line.strip() for line in text.splitlines() if line.strip().startswith("for ")]
    assert lines[0] == "for Mn 20 kg/mol, dispersity 2, isotactic, no filler, plasticiser ATBC at 10 wt%"
    assert lines[1] == lines[0].replace("isotactic, ", "")


@pytest.mark.parametrize("model", ["Modulus", "tack"])
def test_a_condition_takes_a_unit_and_a_bare_number_that_of_the_sheet(sample_lab, model):
    found = [
        sample_lab.predict("PET", models=model, conditions={"T": t})[0] for t in (25, "25", "25C", "77 °F", 298.15)
    ]
    assert [each.predictions[model].conditions["T"] for each in found] == pytest.approx([298.15] * 5)
    assert ["is read as 25 °C" in " ".join(each.warnings) for each in found] == [True, True, False, False, False]


def test_each_row_of_a_file_has_its_own_conditions(sample_lab, tmp_path):
    rows = [("PLLA", 3, "", ""), ("PLLA", 90, "", ""), ("PLLA", 90, "ATBC", 20), ("PDLLA", "", "", "")]
    file = write(tmp_path / "list.csv", ["polymer", "Mn (kg/mol)", "plasticiser", "plasticiser (wt%)"], rows)
    short, long, soft, racemic = (each.predictions["Tg"] for each in sample_lab.predict(file=file, models="Tg"))
    assert soft.value + 10 < short.value < long.value - 10
    assert "atactic" in racemic.sample
    same = sample_lab.predict(file=file, models="Tg", conditions={"Mn": "90 kg/mol"})
    assert same[0].predictions["Tg"] == long


def test_an_explanation_adds_up(sample_lab):
    (found,) = sample_lab.predict("PMMA", models="Tg", conditions={"Mn": 4000, "filler": "talc"}, explain=True)
    estimate = found.predictions["Tg"]
    assert sum(term.contribution for term in estimate.contributions) == pytest.approx(estimate.value)
    assert estimate.contributions[1].name.startswith("the sample (Mn 4 kg/mol")


def test_mlflow_serves_a_model_of_samples(sample_lab):
    (folder,) = sample_lab.path.rglob(one(sample_lab, "SELECT model_id FROM models WHERE property = 'soluble'"))
    frame = pandas.DataFrame({"psmiles": ["*CC(*)O"] * 2, "solvent": ["CO", None]})
    served = mlflow.pyfunc.load_model(str(folder / "artifacts" / "model")).predict(frame)["value"]
    ours = [sample_lab.predict("*CC(*)O", models="soluble", conditions=each)[0] for each in ({"solvent": "MeOH"}, {})]
    assert list(served) == [each.predictions["soluble"].value for each in ours]


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"conditions": {"solvent": "THF"}}, "No model in use has the condition 'solvent'"),
        ({"conditions": {"Mn": "hot"}}, "Mn"),
        ({"conditions": {"Mn": "30C"}}, "Mn"),
        ({"conditions": {"Mn": 0}}, "Mn"),
        ({"conditions": {"Mn": "80:20 kg/mol"}}, "lower end above"),
        ({"conditions": {"Mn": "20kg/mol:"}}, "both ends"),
        ({"conditions": {"Pm": 7000}}, "Pm"),
        ({"conditions": {"Pm": 1, "tacticity": "atactic"}}, "Give Pm or tacticity, not both"),
        ({"conditions": {"stereoisomer": "left"}}, "The data have"),
        ({"conditions": {"plasticiser": "triacetine2 x"}, "copolymer": 2, "targets": {"Tg": "yes"}}, "not a number"),
        ({"conditions": {"Mn": "any"}, "copolymer": 2}, "one value for each condition"),
        (
            {"conditions": dict.fromkeys(["Mn", "Pm", "dispersity", "filler", "filler loading", "plasticiser"], "any")},
            "500",
        ),
        ({"targets": {"UL 94": "V-5"}}, "must be one of HB, V-2, V-1, V-0"),
        ({"targets": {"UL 94": ("V-0", "HB")}}, "must run upwards"),
        ({"targets": {"soluble": ("no", "yes")}}, "Every class"),
        ({"targets": {"tack[60C]": (1, 2)}}, "does not tell samples apart"),
        ({"targets": {"Tg[talc]": (300, 320)}}, "Say which condition"),
    ],
)
def test_a_request_that_makes_no_sense_is_refused_with_its_cause(sample_lab, options, says):
    with pytest.raises(PolyseekError, match=says):
        sample_lab.design(**{"targets": {"Tg": (300, 320)}} | options)


def test_soluble_in_one_solvent_and_not_in_another(lab, cli, tmp_path):
    targets = ["--target", "soluble[toluene]=yes", "--target", "soluble[solvent=water]=no"]
    code, text, _ = cli("design", *targets, "--count", 5, "--out", tmp_path / "report.html")
    assert (code, "Target: soluble[toluene] yes" in text) == (0, True)
    assert "soluble[solvent=water]" in (tmp_path / "report.html").read_text("utf-8")
    rows = lab.sql("SELECT psmiles, conditions ->> 'solvent', value, target_low, target_high FROM designs").rows()
    assert len(rows) == 10
    for psmiles, solvent, value, low, high in rows:
        assert (low, high, value > 0.5) == ((None, 0.5, False) if solvent == "O" else (0.5, None, True))
        (found,) = lab.predict(psmiles, models="soluble", conditions={"solvent": solvent})
        assert found.predictions["soluble"].value == pytest.approx(value)


def test_a_design_chooses_the_least_additive_and_may_be_a_new_sample_of_a_known_polymer(lab):
    conditions = {"tacticity": "isotactic", "plasticiser": "ATBC", "plasticiser loading": "5:25"}
    answer = lab.design({"Tg": ("30C", "38C")}, monomers="lactide", space="monomers", conditions=conditions)
    (design,) = answer.polymers
    assert 11 < design.settings["plasticiser loading"] < 18
    assert "not as this sample" in " ".join(design.warnings)
    assert any("ATBC" in need for need in design.routes[0].for_sample)


def test_a_proof_names_its_conditions(lab):
    answer = lab.design({"Tg": ("500C", None)}, space="monomers", conditions={"Mn": "10:100"})
    (proof,) = (note for note in answer.notes if note.startswith("Proved"))
    assert answer.status == "infeasible"
    assert "Mn 10, 12, 15, 20, 25, 30, 40, 50, 60, 70, 80 or 100 kg/mol" in proof
    assert "atactic" in proof


def test_no_design_meets_a_melting_point_that_it_is_unlikely_to_have(lab):
    request = {"targets": {"Tm": (300, 700)}, "families": "styrenic", "space": "monomers"}
    atactic, free = lab.design(**request), lab.design(**request, conditions={"tacticity": "any"})
    assert (atactic.polymers, "unlikely to have a Tm" in atactic.set_aside[0].reason) == ([], True)
    assert free.polymers
    assert all(each.conditions["Pm"] in (0, 1) for each in free.polymers)


def test_the_bound_and_the_batches_enclose_every_sample(sample_lab):
    """Proofs over atoms rest on the first, and those over monomers on the second."""
    conditions = {"Mn": "1:300", "tacticity": "any", "filler": "any", "solvent": "water, hexane"}
    request = DesignRequest(targets={"Tg": (0, 1), "UL 94": "V-0", "soluble": "yes"}, conditions=conditions)
    problem = make_plan(Store(sample_lab.path), request).problem
    units = [
        parse_polymer(text)
        for text in ["*CC*", "*OC(C)C(*)=O", "*C(I)(I)[Si](*)(F)F", *(row[1] for row in example_rows()[::9])]
    ]
    for model in problem.models.values():
        low, high = model.corrections(
            [profile_of(unit, 2, True) for unit in units], [len(unit.atoms) for unit in units]
        )
        for unit, least, most in zip(units, low, high, strict=True):
            values, linear = model.values(unit, problem.samples), model.linear.predict(count_descriptors(unit, 2), {})
            assert max(least, -model.bound - 1e-9) <= min(values) - linear
            assert max(values) - linear <= min(most, model.bound + 1e-9)
            assert values[::17] == pytest.approx([model.value(unit, sample) for sample in problem.samples[::17]])


def test_atoms_and_copolymers_are_designed_for_samples(lab):
    atoms = lab.design({"Tg": (330, 335)}, space="atoms", count=2, conditions={"Mn": [3000, 10_000, 80_000]})
    mixed = lab.design({"Tg": (330, 335)}, copolymer=2, count=2, conditions={"Mn": "5kg/mol"})
    assert len(atoms.polymers) == len(mixed.polymers) == 2
    for design in [*atoms.polymers, *mixed.polymers]:
        (found,) = lab.predict(design.psmiles, models="Tg", conditions=design.settings)
        assert 330 <= found.predictions["Tg"].value <= 335


def test_suggest_chooses_conditions_and_its_request_is_stored(lab):
    batch = lab.suggest({"Modulus": ("4GPa", None)}, conditions={"filler": "any", "filler loading": "5:30"}, count=3)
    assert len(batch.polymers) == 3
    assert any(each.compounds["filler"] != "none" for each in batch.polymers)
    assert (
        json.loads(one(lab, "SELECT request FROM runs WHERE kind = 'suggest'"))["typed_conditions"]["filler"] == "any"
    )


@pytest.mark.parametrize("group", [0, *(pytest.param(group, marks=pytest.mark.slow) for group in (1, 2, 3))])
def test_designs_over_conditions_agree_with_enumeration(sample_lab, tmp_path, group):
    trials = judge.run_shelf(group, sample_lab, judge.Truth(sample_lab), tmp_path)
    assert [fault for _, _, faults in trials for fault in faults] == []
    assert {verdict for _, verdict, _ in trials} == {"found", "infeasible"}


@pytest.mark.parametrize("pin", ["filler=talc", "filler_loading=20"])
@pytest.mark.parametrize("beside", [{}, {"Modulus": ("1GPa", None)}])
def test_a_target_for_an_additive_or_its_loading_has_both_in_a_design(lab, pin, beside):
    name = f"Modulus[{pin}]"
    (design,) = lab.design({name: ("2GPa", None), **beside}, count=1, space="monomers", isomers=0).polymers
    found = design.predictions[name]
    assert (found.conditions["filler"], found.conditions["filler loading"]) == ("talc", 20)
    assert found.value == pytest.approx(lab.predict(design.psmiles, models=name)[0].predictions[name].value)
