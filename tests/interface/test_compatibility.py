"""A program written against each release runs on a workspace that the release wrote, and sees what it saw then.

The releases are 0.1.0 (schema 1, model format 1), that at commit 2d1b7c3 (schema 4, model format 2) and that at 816295d
(schema 8, model format 3). Later versions may add to all of it. The archives and the programs must not be changed to
make these tests pass.
`POLYSEEK_TEST_PYTHON` runs the programs with another installation, such as the release itself.
"""

import html
import inspect
import json
import os
import subprocess
import sys
import tarfile
from collections import Counter

import pytest

from polyseek import Workspace
from polyseek.chem.smiles import parse_polymer, write_aromatic
from tests.helpers import ROOT

# Lists of remarks, which may be reworded, added or dropped.
REMARKS = {"warnings", "notes"}
# The release, too, could leave these null.
NULLABLE = {"alpha"}
# What the release took as `**options`, so that its signatures do not show them.
DESIGN = "maximize minimize conditions spec fringe like elements atoms require exclude count isomers time_limit seed"
OPTIONS = {
    "ingest": "units structure sheet encoding decimal",
    "train": "descriptors protocol elements alpha rho log",
    "predict": "structure sheet encoding decimal",
    "design": DESIGN,
    "spec_from_examples": DESIGN,
    "isomers": "limit time_limit seed",
    "up": "host prefect_port mlflow_port interval cron inbox services",
}
# Worked out from the stored polymers and the table of reactions, and anew when that table changes.
DERIVED = {"main.monomers", "main.routes", "monomer_facts", "polymer_routes"}


def then_and_now(release, script, folder):
    """What a program printed with its release, and what it prints today."""
    with tarfile.open(ROOT / f"tests/fixtures/release-{release}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    program = [os.environ.get("POLYSEEK_TEST_PYTHON", sys.executable), ROOT / "tests/interface" / script]
    done = subprocess.run(program, cwd=folder, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr
    check_every_value_is_a_result(release, folder / "opened")
    return json.loads((folder / "recorded.json").read_text("utf-8")), json.loads(done.stdout)


def check_every_value_is_a_result(release, folder):
    with tarfile.open(ROOT / f"tests/fixtures/release-{release}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    observed = json.loads((folder / "recorded.json").read_text("utf-8"))["views"]["main.observations"]
    results = Workspace(folder / "workspace").results()
    assert Counter((r.source, r.row, r.property, r.value, r.unit, str(r.conditions)) for r in results) == Counter(
        (*(row[key] for key in ("file", "row", "property", "value", "unit")), str(row["conditions"]))
        for row in observed
    )
    assert len({result.id for result in results}) == len(observed) > 0
    assert Workspace(folder / "workspace").status().warnings == []
    assert len(list((folder / "workspace/originals").iterdir())) == len({row["file"] for row in observed})


def leaves(value, path=()):
    """Each value that holds no other, by the keys and list indices that lead to it."""
    if isinstance(value, dict | list):
        yield path, type(value)
        if not REMARKS.intersection(path[-1:]):
            for key, item in value.items() if isinstance(value, dict) else enumerate(value):
                yield from leaves(item, (*path, key))
    else:
        yield path, type(value) if REMARKS.intersection(path[-1:]) else value


def field_types(document):
    """The JSON types found under each field, taking the items of a list together."""
    types = {}
    for path, value in leaves(document):
        field = tuple("[]" if isinstance(key, int) else key for key in path)
        types.setdefault(field, set()).add(value if isinstance(value, type) else type(value))
    return types


@pytest.mark.parametrize("method", OPTIONS)
def test_a_method_takes_the_options_that_it_took_in_the_release(method):
    assert set(OPTIONS[method].split()) - inspect.signature(getattr(Workspace, method)).parameters.keys() == set()


@pytest.mark.slow
def test_a_program_written_against_the_first_release_still_works(tmp_path):
    """This is one test so that the program runs once, however the tests are shared among processes."""
    then, now = then_and_now("0.1.0", "released_program.py", tmp_path)
    check_release(then, now, tolerance=1e-13)
    check_new_work(then["new"], now["new"])
    assert [300 <= value <= 340 for _, value in now["default design"]] == [True]


@pytest.mark.slow
def test_a_program_written_against_the_second_release_still_works(tmp_path):
    then, now = then_and_now("2d1b7c3", "released_program_2d1b7c3.py", tmp_path)
    # A refinement is a long sum with both signs, whose order depends on the processor's linear algebra.
    check_release(then, now, tolerance=1e-9)
    assert set(then["names"]) - set(now["names"]) == set()
    check_records(then["records"], now["records"])
    check_row_counts(then["row counts"], now["row counts"])
    check_work_with_a_stock(then["new"], now["new"])
    assert now["views"]["main.routes"]


def test_a_program_written_against_the_third_release_still_works(tmp_path):
    then, now = then_and_now("816295d", "released_program_816295d.py", tmp_path)
    check_release(then, now, tolerance=1e-9)
    assert set(then["names"]) - set(now["names"]) == set()
    check_records(then["records"], now["records"])
    check_row_counts(then["row counts"], now["row counts"])
    assert now["new"]["corrected"] == then["new"]["corrected"] == [{"value": 388.15}]
    assert now["new"]["fail"]["json"]["state"] == "failed"


def check_release(then, now, tolerance):
    check_flags(then["interface"], now["interface"])
    check_methods(then["interface"]["methods"], now["interface"]["methods"])
    assert set(then["columns"]) - set(now["columns"]) == set()
    check_view_rows(then["views"], now["views"])
    check_stored_values(then["stored"], now["stored"], tolerance)
    check_old_reports(then, now["reports"])
    check_fields(then["new"], now["new"])
    commands = [name for name, result in then["new"].items() if isinstance(result, dict) and "exit" in result]
    for name in commands:
        assert now["new"][name]["exit"] == then["new"][name]["exit"], name


def check_flags(then, now):
    assert set(then["accepted"]) - set(now["accepted"]) == set()
    assert set(then["fields"]) - set(now["fields"]) == set()
    newly_required = Counter(now["required"]) - Counter(then["required"])
    assert [line for line in newly_required if line.rpartition(" ")[0] in then["accepted"]] == []


def check_methods(then, now):
    for method, parameters in then.items():
        positional = [each["name"] for each in parameters if each["kind"] == "POSITIONAL_OR_KEYWORD"]
        still = [each["name"] for each in now[method] if each["kind"] == "POSITIONAL_OR_KEYWORD"]
        assert still[: len(positional)] == positional, method
        assert {each["name"] for each in parameters} <= {each["name"] for each in now[method]}, method
        required = {each["name"] for each in parameters if each["required"]}
        assert {each["name"] for each in now[method] if each["required"]} <= required, method


def check_view_rows(then, now):
    for view, rows in then.items():
        if view in DERIVED:
            continue
        columns = list(rows[0]) if rows else []
        old, new = ({json.dumps([row[name] for name in columns]) for row in each} for each in (rows, now[view]))
        assert old - new == set(), view


def check_row_counts(then, now):
    for table in then.keys() - DERIVED:
        assert now[table] >= then[table], table


def declared_types(schema, definitions, path=()):
    """Each field of a JSON Schema, by its path, with each type that it may have."""
    if reference := schema.get("$ref"):
        schema = definitions[reference.rpartition("/")[2]]
    if "type" in schema:
        yield path, schema["type"]
    for choice in schema.get("anyOf", []):
        yield from declared_types(choice, definitions, path)
    items = [schema.get("items"), schema.get("additionalProperties"), *schema.get("prefixItems", [])]
    for name, inner in [*schema.get("properties", {}).items(), *(("[]", item) for item in items)]:
        if isinstance(inner, dict):
            yield from declared_types(inner, definitions, (*path, name))


def check_records(then, now):
    """No field is gone, and none may hold a type that a program did not have to expect."""
    for record in then:
        old, new = (set(declared_types(each[record], each[record].get("$defs", {}))) for each in (then, now))
        old_fields = {path for path, _ in old}
        assert old_fields - {path for path, _ in new} == set(), record
        assert {(path, kind) for path, kind in new - old if path in old_fields} == set(), record


def check_stored_values(then, now, tolerance):
    found = dict(leaves(now))
    for path, value in leaves(then):
        # The last bits of a power or a logarithm depend on the platform.
        expected = pytest.approx(value, rel=tolerance, abs=0) if isinstance(value, float) else value
        assert found.get(path, "missing") == expected, path


def check_old_reports(then, reports):
    assert reports.keys() == then["reports"].keys()
    for row in then["views"]["main.designs"]:
        page = html.unescape(reports[row["run_id"]])
        assert row["psmiles"] in page or write_aromatic(parse_polymer(row["psmiles"])) in page


def check_fields(then, now):
    found = field_types(now)
    for field, types in field_types(then).items():
        assert field in found, field
        if types != {type(None)}:
            allowed = types | {int} if float in types else types
            assert found[field] <= (allowed | {type(None)} if NULLABLE.intersection(field[-1:]) else allowed), field


def check_new_work(then, now):
    """The fields still mean what they meant."""
    for name in ("design", "infeasible", "error"):
        assert now[name]["json"]["status"] == then[name]["json"]["status"]
    for count in ("rows", "accepted", "refused", "values"):
        assert now["ingest"]["json"][count] == now["python ingest"][count] == then["ingest"]["json"][count]
    for key in ("property", "version", "n_polymers"):
        assert now["train"]["json"][0][key] == then["train"]["json"][0][key]
    designed = [polymer["predictions"]["Tg"]["value"] for polymer in now["design"]["json"]["polymers"]]
    assert [380 <= value <= 440 for value in designed] == [True, True]
    assert now["isomers"]["json"]["count"] == then["isomers"]["json"]["count"]
    assert [(entry["name"], entry["status"]) for entry in now["batch"]["json"]] == [("stiff", "found")]
    assert now["python check_spec"][0]["buildable"]
    # A stored model has the same maximum in the same specification, whichever polymer reaches it.
    old, new = (each["python maximize"]["polymers"][0]["predictions"]["expanded"]["value"] for each in (then, now))
    assert new == pytest.approx(old, rel=1e-4)


def check_work_with_a_stock(then, now):
    then, now = ({name: result.get("json") for name, result in each.items()} for each in (then, now))
    for name in ("copolymer", "front", "infeasible"):
        assert now[name]["status"] == then[name]["status"], name
    for name in ("ingest", "monomers add"):
        assert (now[name]["accepted"], now[name]["refused"]) == (then[name]["accepted"], 0), name
    assert {row["smiles"] for row in now["monomers list"]} == {row["smiles"] for row in then["monomers list"]}
    assert now["routes"][0]["routes"][0]["family"] == then["routes"][0]["routes"][0]["family"]
    old, new = (each["predict monomers"][0] for each in (then, now))
    assert new["id"] == old["id"]
    assert new["predictions"]["Tg"]["value"] == pytest.approx(old["predictions"]["Tg"]["value"])
    for copolymer in now["copolymer"]["polymers"]:
        assert len(copolymer["components"]) == 2
        assert 280 <= copolymer["predictions"]["Tg"]["value"] <= 320
    assert [(entry["name"], entry["status"]) for entry in now["batch"]] == [("glassy", "found")]
