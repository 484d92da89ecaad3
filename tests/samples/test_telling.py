"""What answers say of samples and classes: in notes, tables, lab sheets and the app."""

import csv
import re

import pytest

from polyseek import PolyseekError
from polyseek.chem.copolymers.composition import as_composition
from polyseek.registry.models.samples.predictor import SamplePredictor
from tests.app.client import Client, served, words
from tests.head_start import copy_workspace
from tests.helpers import one
from tests.samples.lab import BOOK, is_soluble, write

TWO_SOLVENTS = ["--target", "soluble[toluene]=yes", "--target", "soluble[water]=no"]


@pytest.fixture
def lab(sample_lab, workspace):
    return copy_workspace(sample_lab.path, workspace.path)


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def candidates(tmp_path, *names):
    return write(tmp_path / "list.csv", ["polymer"], [[name] for name in names])


@pytest.mark.parametrize(
    ("name", "typed"), [("solvent", "any"), ("solvent", "toluene,water"), ("Mn", "10:30"), ("filler", "none, talc")]
)
def test_a_prediction_refuses_a_choice_of_conditions(sample_lab, name, typed):
    with pytest.raises(PolyseekError, match=f"Give {name} one value"):
        sample_lab.predict("PS", conditions={name: typed})


def test_a_comma_in_a_name_is_no_choice(sample_lab):
    (found,) = sample_lab.predict("PS", models="soluble", conditions={"solvent": "1,4-dioxane"})
    assert found.predictions["soluble"].conditions == {"solvent": "C1COCCO1"}


def test_an_unlikely_melting_point_has_no_number_and_classes_say_their_scale(lab, cli, tmp_path):
    models = ["--model", "Tm", "--model", "UL 94"]
    _, text, _ = cli("predict", "PDLLA", *models, "--explain")
    assert re.search(r"Tm unlikely to have one\n +UL 94 .*\n +On a hidden scale, where \+ is towards V-0", text)
    cli("predict", "PDLLA", "PLLA", *models, "--out", tmp_path / "out.csv")
    racemic, pure = rows_of(tmp_path / "out.csv")
    assert (racemic["Tm (K)"], racemic["Tm high (K)"], float(pure["Tm (K)"]) > 400) == ("", "", True)


def test_two_solvents_give_no_warning_twice(sample_lab):
    (found,) = sample_lab.predict("*[Si](C)(C)[Se]*", models=["soluble[toluene]", "soluble[water]"])
    assert len(found.warnings) == len(set(found.warnings)) > 0


def test_candidates_with_their_own_samples_get_a_note_and_a_reason(lab, tmp_path):
    file = candidates(tmp_path, "PLLA")
    notes = " ".join(lab.design({"Tm": ("100C", None)}, candidates=file).notes)
    assert "What list.csv says of tacticity is not used, as for PLLA" in notes
    assert re.search(r"impractical: \w+, which is unlikely to have a Tm under these conditions", notes)
    result = lab.design({"Tm": ("100C", None)}, candidates=file, conditions={"tacticity": "isotactic"})
    assert (result.status, "is not used" in " ".join(result.notes)) == ("found", False)


@pytest.mark.parametrize(
    ("filler", "says"), [("none", []), ("none,talc", ["20 wt% of the filler if there is one"])], ids=str
)
def test_a_loading_is_named_only_with_its_additive(lab, tmp_path, filler, says):
    result = lab.design({"Tg": (0, None)}, candidates=candidates(tmp_path, "PET"), conditions={"filler": filler})
    (note,) = (note for note in result.notes if "typical one" in note)
    assert re.findall(r"\d+ wt%[^,.]*", note) == says


def test_the_nearest_polymer_has_the_value_of_the_sample_that_is_asked_for(lab, tmp_path):
    targets = {"soluble[toluene]": (1e-9, None), "soluble[water]": (1e-9, None)}
    polymers = lab.design(targets, candidates=candidates(tmp_path, "PS", "PEO", "PE", "PAN"), count=4).polymers
    pairs = [(near, label[8:-1]) for polymer in polymers for label, near in polymer.nearest.items()]
    assert {near.value for near, _ in pairs} == {0, 1}
    assert all(near.value == is_soluble(near.psmiles, solvent) for near, solvent in pairs)
    short = {"Mn": "3 kg/mol", "tacticity": "isotactic"}
    (found,) = lab.design({"Tg": (0, None)}, candidates=candidates(tmp_path, "PLA"), conditions=short).polymers
    assert found.nearest["Tg"].value == pytest.approx(44 + 273.15)


def test_results_of_different_samples_do_not_meet_a_request_together(lab, tmp_path):
    def names(tg, tm):
        return [each.name for each in lab.design({"Tg": tg, "Tm": tm}, candidates=candidates(tmp_path, "PET")).measured]

    assert "PLLA" in names(("43.5C", "44.5C"), ("147.5C", "148.5C"))
    assert names(("43.5C", "44.5C"), ("177.5C", "178.5C")) == []


def test_notes_name_classes(lab):
    notes = " ".join(lab.design({"UL 94": "V-0", "Tg": (None, "-120C")}, space="monomers").notes)
    assert re.search(r"UL 94 can reach about HB to about V-\d in", notes)
    notes = " ".join(lab.design(maximize="UL 94", space="monomers").notes)
    assert "predicted at UL 94 about V-" in notes


def test_a_suggestion_has_one_chance(lab):
    polymers = lab.suggest({"UL 94": "HB", "Tg": ("40C", "60C")}, count=2, space="monomers").polymers
    assert [polymer.why.split()[2] for polymer in polymers] == [f"{polymer.chance:.0%}" for polymer in polymers] != []


def test_a_sheet_has_a_row_for_each_solvent_and_comes_back(lab, cli, tmp_path):
    sheet = tmp_path / "sheet.csv"
    cli("suggest", *TWO_SOLVENTS, "--count", 1, "--space", "monomers", "--out", sheet)
    rows = rows_of(sheet)
    assert [row["solvent"] for row in rows] == ["toluene", "water"]
    filled = [row | {"Measured soluble": result} for row, result in zip(rows, ["yes", "no"], strict=True)]
    lab.ingest(write(sheet, list(rows[0]), [row.values() for row in filled]))
    query = "SELECT conditions ->> 'solvent', label FROM results WHERE source LIKE '%sheet.csv' ORDER BY 1"
    stored = lab.sql(query).rows()
    assert stored == [("Cc1ccccc1", "yes"), ("O", "no")]


def test_a_rounded_ratio_is_not_one_without_a_melting_point(lab, monkeypatch):
    def in_fives(self, polymer, conditions):
        fractions = as_composition(polymer).fractions
        return "round" if len(fractions) > 1 and abs(20 * fractions[0] - round(20 * fractions[0])) < 1e-9 else None

    monkeypatch.setattr(SamplePredictor, "reason_for_none", in_fives)
    (found,) = lab.design({"Tg": ("40C", "60C"), "Tm": ("120C", None)}, copolymer=2, families="polyester").polymers
    assert found.predictions["Tm"].unlikely is None


def test_sql_calls_a_model_of_samples_refined(sample_lab):
    learners = dict(sample_lab.sql("SELECT property, learner FROM model_scores").rows())
    assert {learners[name] for name in ("Tg", "Tm", "Td", "Modulus", "UL 94", "soluble")} == {"refined"}


@pytest.mark.slow
def test_the_app_names_classes_and_lists_results_by_sample(lab):
    model = one(lab, "SELECT model_id FROM models WHERE property = 'UL 94'")
    with served(lab) as address:
        client = Client(address)
        assert ">V-1</text>" in client.get("/models").text
        point = words(client.get("/models/point", params={"model": model, "row": 0}))
        assert re.search(r"Measured (HB|V-\d), predicted about (HB|V-\d)", point)
        page = words(client.get("/polymer", params={"text": "PLLA"}))
        assert "Tg 44 °C, Tm 148 °C, Td 265 °C, Soluble in THF yes at Mn = 3.1 kg/mol, dispersity = 1.15" in page


def test_a_new_sample_of_a_known_polymer_leaves_the_bench_with_its_result(lab, cli, tmp_path):
    options = {"candidates": candidates(tmp_path, "PET"), "conditions": {"Mn": "5 kg/mol"}}
    cli("experiments", "plan", "--run", lab.design({"Tg": (0, None)}, **options).run_id)
    again = tmp_path / "again.csv"
    again.write_bytes(BOOK.read_bytes() + b"\n")
    lab.ingest(again)
    assert one(lab, "SELECT state FROM experiments") == "planned"
    lab.ingest(write(tmp_path / "new.csv", ["polymer", "Mn (kg/mol)", "Tg (°C)"], [("PET", 5.2, 66)]))
    assert one(lab, "SELECT state FROM experiments") == "measured"
