import inspect
import re
import subprocess
import sys

import pytest

from polyseek import PolyseekError, Workspace
from polyseek.chem.descriptors.fringe import DEFAULT_RHO
from polyseek.cli import polyseek
from polyseek.schema import options, requests
from run import assemble_package
from tests.helpers import SPEC

# A method, its options, its request, and the request's fields that are not options.
JOBS = [
    ("ingest", options.IngestOptions, requests.IngestRequest, {"file", "properties"}),
    ("train", options.TrainOptions, requests.Recipe, set()),
    ("predict", options.ReadOptions, requests.TableOptions, set()),
    ("design", options.DesignOptions, requests.DesignRequest, {"targets", "typed_conditions"}),
    ("suggest", options.SuggestOptions, requests.SuggestRequest, {"targets", "typed_conditions"}),
    ("replay", options.ReplayOptions, requests.ReplayRequest, {"targets"}),
    ("isomers", options.IsomerOptions, requests.IsomerRequest, {"polymer", "spec"}),
    ("up", options.UpOptions, requests.UpRequest, set()),
]

USERS_SCRIPT = """\
from pathlib import Path
from polyseek import Workspace
workspace = Workspace()
workspace.ingest("a.csv", "Tg", values=Path("b.txt"), log="Tg", units={"Tg": "K"}, decimal=",")
workspace.design({"Tg": (400, None)}, count=3, like="*CC*", conditions={"f": 1, "T": (2, 3)}, spec=Path("s"))
workspace.design(cuont=3)  # wrong
workspace.design(count="three")  # wrong
workspace.ingest("a.csv", shet="1")  # wrong
workspace.train(descriptors="per-mole")  # wrong
workspace.predict("*CC*", encoding=1252)  # wrong
workspace.isomers("*CC*", "s.toml", count=3)  # wrong
workspace.spec_from_examples(atoms=20)  # wrong
workspace.up(services=["mlfow"])  # wrong
"""


@pytest.mark.parametrize(("method", "group", "model", "arguments"), JOBS)
def test_a_method_its_request_and_its_command_have_the_same_options(method, group, model, arguments):
    declared = options.options_of(group)
    fields = {name: (field.default, field.description) for name, field in model.model_fields.items()}
    # A fringe file reaches the request as part of the specification.
    assert {name: field for name, field in fields.items() if name not in arguments} == {
        name: (option.default, option.meaning) for name, option in declared.items() if name != "fringe"
    }
    parameters = inspect.signature(getattr(Workspace, method)).parameters
    flags = {flag.name: flag for flag in polyseek.commands[method].params}
    for name, option in declared.items():
        assert parameters[name].default == option.default
        assert f"{name}: {option.help}" in getattr(Workspace, method).__doc__
        assert flags[name].help == option.help


def test_no_method_hides_its_options():
    for name, method in inspect.getmembers(Workspace, inspect.isfunction):
        kinds = [parameter.kind for parameter in inspect.signature(method).parameters.values()]
        assert inspect.Parameter.VAR_KEYWORD not in kinds, name


def test_help_shows_the_defaults_that_requests_use(cli):
    text = " ".join(cli("design", "--help")[1].split())
    assert f"for each polymer. Default: {requests.DesignRequest().isomers}." in text


def test_training_defaults_to_the_branch_parameter_that_ingest_counts_with():
    assert requests.Recipe().rho == DEFAULT_RHO


def test_a_type_checker_catches_misspelt_and_wrongly_typed_options(tmp_path):
    (script := tmp_path / "script.py").write_text(USERS_SCRIPT, "utf-8")
    assemble_package(tmp_path)
    # Skipping the libraries behind polyseek saves most of mypy's time.
    flags = ["--no-site-packages", "--ignore-missing-imports", "--follow-imports=silent", "--config-file="]
    command = [sys.executable, "-m", "mypy", *flags, "--cache-dir", tmp_path / "cache", script]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8", check=False).stdout
    wrong = {number for number, line in enumerate(USERS_SCRIPT.splitlines(), 1) if line.endswith("# wrong")}
    assert set(map(int, re.findall(r"script\.py:(\d+): error", output))) == wrong, output


@pytest.mark.parametrize(
    ("method", "arguments"),
    [
        ("ingest", ["a.csv"]),
        ("train", []),
        ("predict", ["*CC*"]),
        ("design", []),
        ("spec_from_examples", []),
        ("isomers", ["*CC*", SPEC]),
        ("up", []),
    ],
)
def test_an_unknown_option_is_named_in_the_error(trained_template, method, arguments):
    with pytest.raises(PolyseekError, match="cuont: unknown"):
        getattr(trained_template, method)(*arguments, cuont=3)
