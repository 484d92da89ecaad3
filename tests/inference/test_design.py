from itertools import combinations

import pytest
from rdkit import Chem, DataStructs

from benchmarks.reference import ingest_paper
from benchmarks.search.design import MORGAN, atom_environments
from polyseek import PolyseekError
from polyseek.chem.patterns import find_groups, unstable_groups
from polyseek.chem.smiles import parse_psmiles
from polyseek.inference.check.rules import broken_rules
from polyseek.inference.plan.structure import StructureOptions
from polyseek.inference.spaces.atoms.derive import derive_spaces
from polyseek.inference.spaces.atoms.seed_from_example import Example
from polyseek.inference.spec.toml_read import parse_toml
from polyseek.inference.spec.toml_write import write_toml
from tests.helpers import EXAMPLE, POLYCARBONATE, SPEC, example_rows, one, press_ctrl_c, read_until, start, write_table

TARGETS = {"Tg": (420, 440), "density": (1.1, 1.25)}


def assert_on_target(result, targets, count):
    assert len({polymer.id for polymer in result.polymers}) == count
    for polymer in result.polymers:
        assert all(low <= polymer.predictions[name].value <= high for name, (low, high) in targets.items())


def test_one_line_gives_new_varied_polymers_of_known_chemistry(trained):
    result = trained.design(TARGETS, count=8, isomers=3, space="atoms")
    assert_on_target(result, TARGETS, 8)
    known = trained.sql("FROM polymers")
    familiar = set().union(*(atom_environments(Chem.MolFromSmiles(text)) for text in known["psmiles"]))
    mols = [Chem.MolFromSmiles(polymer.psmiles) for polymer in result.polymers]
    assert all(atom_environments(mol) <= familiar for mol in mols)
    assert (
        max(DataStructs.TanimotoSimilarity(*map(MORGAN.GetFingerprint, pair)) for pair in combinations(mols, 2)) < 0.9
    )
    for polymer, mol in zip(result.polymers, mols, strict=True):
        assert polymer.id not in known["polymer_id"]
        assert polymer.nearest["Tg"].id in known["polymer_id"]
        assert not unstable_groups(parse_psmiles(polymer.psmiles))
        assert trained.predict(Chem.MolToSmiles(mol))[0].predictions == polymer.predictions


@pytest.mark.slow
def test_one_line_works_on_the_papers_data(reference, workspace):
    for name in ("Tg", "AmpD"):
        ingest_paper(workspace, name)
    workspace.train()
    targets = {"Tg": (420, 440), "AmpD": (1.1, 1.25)}
    assert_on_target(workspace.design(targets, count=8, isomers=0, time_limit=300), targets, 8)


def test_the_same_seed_gives_the_same_polymers(trained):
    found = [
        [p.psmiles for p in trained.design({"Tg": (380, 400)}, spec=SPEC, count=3, seed=s).polymers] for s in (1, 1, 2)
    ]
    assert found[0] == found[1] != found[2]


def test_each_derived_space_holds_its_example_also_after_a_trip_through_toml():
    texts = [text for _, text, _ in example_rows()] + ["*C(*)C(=O)OC", "*C1(*)CCCC1", "*CC(*)N(CCCC)CCCCC", "*=CCCC=*"]
    examples = [Example.of(text, parse_psmiles(text), 2) for text in texts]
    specs = parse_toml(
        write_toml([spec for spec, _ in derive_spaces(examples, set(), {}, StructureOptions(), False, None)]),
        "derived.toml",
    )
    assert [e.name for e, spec in zip(examples, specs, strict=True) if broken_rules(e.unit, spec)] == []


def test_like_proves_its_maximum_and_the_written_space_gives_the_same(trained, tmp_path):
    result = trained.design(like=POLYCARBONATE, maximize="Tg", count=3, linear=True, families="any", space="atoms")
    values = [polymer.predictions["Tg"].value for polymer in result.polymers]
    assert result.optimal
    assert values == sorted(values, reverse=True)
    assert values[-1] > trained.predict(POLYCARBONATE, linear=True)[0].predictions["Tg"].value
    (tmp_path / "s.toml").write_text(
        trained.spec_from_examples(like=POLYCARBONATE, maximize="Tg", families="any"), "utf-8"
    )
    assert trained.design(spec=tmp_path / "s.toml", maximize="Tg", linear=True).polymers[0].predictions[
        "Tg"
    ].value == pytest.approx(values[0])
    assert trained.isomers(POLYCARBONATE, tmp_path / "s.toml").exact


def test_plain_options_hold_for_every_answer(trained):
    ester, ether = "[#6][CX3](=O)[OX2][#6]", "[CX4][OX2][CX4]"
    result = trained.design(
        {"Tg": (280, 330)}, elements=["c", "O"], atoms=(10, 16), require=ester, exclude=ether, count=4, isomers=0
    )
    assert len(result.polymers) == 4
    for unit in (parse_psmiles(polymer.psmiles) for polymer in result.polymers):
        assert {atom.symbol for atom in unit.atoms} <= {"C", "O"}
        assert 10 <= len(unit.atoms) <= 16
        assert find_groups(unit, [ester, ether]).keys() == {ester}


def test_a_rare_required_group_is_put_on_other_seed_graphs(trained):
    result = trained.design({"Tg": (300, 400)}, require="C#N", exclude="C1=CC=CC=C1", count=3, isomers=0)
    groups = [find_groups(parse_psmiles(polymer.psmiles), ["C#N", "c1ccccc1"]).keys() for polymer in result.polymers]
    assert groups == [{"C#N"}] * 3


def test_a_required_element_that_the_specification_lacks_is_infeasible(trained):
    assert trained.design({"Tg": (-1e300, 1e300)}, spec=SPEC, require="[N,S]").status == "found"
    assert trained.design({"Tg": (-1e300, 1e300)}, spec=SPEC, require="CSC").status == "infeasible"
    assert trained.design({"Tg": (1e300, None)}, spec=SPEC).status == "infeasible"


def test_an_explicit_specification_gets_warnings_and_no_screen(trained, tmp_path):
    (tmp_path / "s.toml").write_text(
        'fringe_trees = ["*C*", "*O*"]\nheavy_atoms = 3\n'
        'edges = [{ between = "a b", link = true }, { between = "b a", link = true, length = 2 }]'
    )
    warnings = {p.formula: " ".join(p.warnings) for p in trained.design(spec=tmp_path / "s.toml", count=9).polymers}
    assert warnings.keys() == {"C3H6", "C2H4O", "CH2O2", "O3"}
    assert "already in the database" in warnings["C2H4O"]
    assert "peroxide" in warnings["CH2O2"]


def test_all_three_descriptor_sets_are_inverted_in_one_run(trained):
    for descriptors in ("paper", "per-unit"):
        trained.train("Tg", descriptors=descriptors, alpha=0.001)
    targets = {"Tg@1": (400, 430), "Tg@2": (380, 450), "Tg@3": (380, 450)}
    assert_on_target(trained.design(targets, spec=SPEC, count=2), targets, 2)


def test_a_log_scale_and_a_condition_carry_through_to_targets(trained, tmp_path):
    rows = [
        (name, text, f, 10 ** (tg / 100) * f**0.5) for name, text, tg in example_rows()[::2] for f in (1, 100, 10_000)
    ]
    trained.ingest(write_table(tmp_path / "a.csv", rows, ("name", "psmiles", "f", "P")), "P", conditions="f", log="P")
    trained.train("P")
    slow, fast = (trained.predict("*CC(*)C", models="P", conditions={"f": f})[0].predictions["P"] for f in (10, 1000))
    assert fast.value / slow.value == pytest.approx(10, rel=0.15)
    assert slow.high / slow.value == pytest.approx(slow.value / slow.low)
    result = trained.design({"P": (2e5, 2.01e5)}, conditions={"f": (10, 1000)}, spec=SPEC)
    assert_on_target(result, {"P": (2e5, 2.01e5)}, 1)
    assert 10 <= result.polymers[0].conditions["f"] <= 1000


def test_a_designed_polymer_joins_to_its_model_and_training_rows(trained):
    (polymer,) = trained.design({"Tg": (400, 430)}, spec=SPEC).polymers
    rows = trained.sql(
        "SELECT designs.psmiles, model_version, count(*) FROM designs JOIN training_rows USING (model_id) GROUP BY ALL"
    )
    assert rows.rows() == [(polymer.psmiles, 1, len(example_rows()))]
    assert trained.sql("SELECT psmiles FROM design_isomers ORDER BY number")["psmiles"].to_list() == polymer.isomers
    assert not broken_rules(
        parse_psmiles(polymer.psmiles), parse_toml(one(trained, "SELECT specification FROM design_runs"), "s")[0]
    )


@pytest.mark.slow
def test_infeasible_time_limit_and_ctrl_c_are_three_recorded_outcomes(trained, cli):
    code, result, _ = cli("design", "--target", "Tg=900:950", "--spec", SPEC, "--json")
    assert (code, result["status"], result["polymers"]) == (3, "infeasible", [])
    assert SPEC.name in result["space"]
    assert 200 < result["reachable"]["Tg"][0] < result["reachable"]["Tg"][1] < 900

    code, result, _ = cli("design", "--target", "Tg=400:430", "--spec", SPEC, "--time-limit", "1e-9", "--json")
    assert (code, result["status"]) == (4, "time_limit")

    process = start(trained, "design", "--target", "Tg=300:500", "--count", 5000, "--time-limit", 900)
    read_until(process.stderr, "Solving")
    press_ctrl_c(process)
    _, errors = process.communicate(timeout=120)
    assert (process.returncode, errors.strip().splitlines()[-1]) == (130, "Interrupted.")
    assert "Traceback" not in errors
    statuses = trained.sql("SELECT status FROM runs WHERE kind = 'design' ORDER BY started_at")["status"]
    assert statuses.to_list() == ["infeasible", "time_limit", "interrupted"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"targets": {"Tg": (440, 420)}}, "Tg: the lower end 440 is above"),
        ({"targets": {"tG2": (1, 2)}}, "Unknown property 'tG2'"),
        ({"targets": {"Tg@7": (1, 2)}}, "no version 7"),
        ({"maximize": "Tg", "conditions": {"f": 1}}, "No model in use has the condition 'f'"),
        ({"maximize": "Tg", "require": "C(("}, "not valid SMARTS"),
        ({"maximize": "Tg", "require": "[Pt]", "space": "atoms"}, "No training polymer fits"),
        ({"maximize": "Tg", "elements": ["Xx"]}, "'Xx' is not an element"),
        ({"like": "CCO"}, "no open ends"),
        ({"spec": EXAMPLE}, "is not valid TOML"),
        ({"maximize": "Tg", "count": 0}, "count: "),
    ],
)
def test_a_bad_request_says_what_is_wrong(trained, options, message):
    with pytest.raises(PolyseekError, match=message):
        trained.design(**options)
