import csv
import subprocess
import sys

import pytest

from polyseek.cli import stages
from polyseek.registry.opening import open_store
from tests.helpers import EXAMPLE, POLYCARBONATE, SPEC, WINDOWS


def test_each_command_prints_one_json_document_with_the_promised_fields(cli):
    def fields(*arguments):
        code, document, _ = cli(*arguments, "--json")
        assert code == 0
        return document[0] if isinstance(document, list) else document

    assert fields("ingest", EXAMPLE, "--property", "Tg").keys() >= {"accepted", "rejected"}
    assert fields("train", "Tg", "--alpha", 0.001).keys() >= {"property", "version", "descriptors", "n_polymers", "r2"}
    prediction = fields("predict", POLYCARBONATE)
    assert prediction.keys() >= {"id", "psmiles", "predictions", "warnings"}
    assert prediction["predictions"]["Tg"].keys() >= {"value", "low", "high"}
    design = fields("design", "--like", POLYCARBONATE, "*CC(*)C", "--target", "Tg=400:", "--isomers", 2)
    assert design.keys() >= {"status", "solve_seconds", "polymers"}
    assert design["polymers"][0].keys() >= {
        "id",
        "psmiles",
        "predictions",
        "warnings",
        "isomer_count",
        "isomer_count_exact",
    }
    assert fields("isomers", POLYCARBONATE, "--spec", SPEC).keys() == {"count", "exact", "isomers"}
    assert fields("sql", "SELECT rank, conditions, 'nan'::DOUBLE AS x FROM designs") == {
        "rank": 1,
        "conditions": {},
        "x": None,
    }
    for command in (
        ("models", "list"),
        ("sources", "list"),
        ("spec", "check", SPEC),
        ("spec", "convert", SPEC),
        ("report",),
    ):
        assert fields(*command)


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["design"], 2, "Say what to look for"),
        (["design", "--target", "Tg=400"], 2, "not of the form NAME=LOW:HIGH"),
        (["design", "--like", "*CC*", "--spec", "x.toml"], 2, "not both"),
        (["design", "--target", "Tg=hot:"], 2, "not of the form NAME=LOW:HIGH"),
        (["design", "--maximize", "Tg", "--out", "x.pdf"], 2, "must end in"),
        (["design", "--maximize", "Tg"], 1, "it has no model"),
        (["predict", "*CC*"], 1, "no model yet"),
        (["train"], 1, "nothing to train on"),
        (["ingest", "absent.csv"], 1, f"absent.csv cannot be read: {'File not found' if WINDOWS else 'No such file'}"),
        (["sql", "SELEKT 1"], 1, "syntax error"),
        (["report"], 1, "nothing to report"),
    ],
)
def test_bad_use_gets_its_exit_code_and_a_message(workspace, cli, arguments, code, message):
    open_store(workspace.path)
    found, _, error = cli(*arguments)
    assert (found, message in error) == (code, True)


def test_an_error_is_json_too(cli):
    code, document, _ = cli("train", "--json")
    assert (code, document["status"]) == (1, "error")


def test_a_bad_row_keeps_its_place_among_predictions(trained, cli, tmp_path):
    (tmp_path / "in.csv").write_text("name,psmiles\n@a,*CC*\nb,*CC\nc,*CCO*\n")
    assert cli("predict", "--file", tmp_path / "in.csv", "--out", tmp_path / "out.csv")[0] == 0
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text("utf-8").splitlines()))
    assert [(row["name"], bool(row["Tg (K)"])) for row in rows] == [("'@a", True), ("b", False), ("c", True)]
    assert rows[1]["warnings"].startswith("in.csv, row 3: '*CC' has one open end")


def test_the_demo_refuses_to_mix_with_real_data(trained, cli):
    code, _, error = cli("demo")
    assert (code, "would mix" in error) == (1, True)


@pytest.mark.parametrize(
    ("arguments", "unused"),
    [
        (["--help"], "duckdb rdkit pydantic"),
        (["sql", "SELECT 1"], "rdkit polars mlflow prefect"),
        (["predict", "*CC*"], "mlflow prefect sklearn ortools"),
        (["design", "--spec", str(SPEC), "--target", "Tg=380:420"], "mlflow prefect sklearn"),
    ],
)
def test_a_command_imports_only_what_it_uses(trained, arguments, unused):
    trained.models()
    script = "import sys; from polyseek.cli import run; "
    script += f"sys.exit(run(sys.argv[1:]) or any(map(sys.modules.get, {unused.split()})))"
    assert (
        subprocess.run(
            [sys.executable, "-c", script, "-w", trained.path, *arguments], capture_output=True, check=False
        ).returncode
        == 0
    )


def test_a_scheduled_run_loads_the_learners_only_to_train():
    script = "import sys, polyseek.flows.retrain; sys.exit('mlflow' in sys.modules or 'sklearn' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_a_slow_ingest_reports_its_stages_whether_or_not_they_count_steps(cli, monkeypatch):
    monkeypatch.setattr(stages, "_QUIET_SECONDS", -1)
    code, _, errors = cli("ingest", EXAMPLE)
    assert (code, "Storing..." in errors, "Finding routes: 156 of 156" in errors) == (0, True, True)
