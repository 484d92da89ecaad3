import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.version import Version

from polyseek import Workspace
from tests.app.client import Client, served
from tests.helpers import ROOT


@pytest.mark.slow
def test_the_app_and_the_demo_run_from_an_installed_wheel_outside_the_checkout(tmp_path):
    left_out = shutil.ignore_patterns(".*", "__pycache__", "build", "*.egg-info", "polyseek-workspace")
    source = shutil.copytree(ROOT, tmp_path / "source", symlinks=True, ignore=left_out)
    offline = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", *offline, "--target", tmp_path / "site", source], check=True
    )
    shutil.rmtree(source)
    assert {path.name.split("-")[0] for path in (tmp_path / "site").iterdir()} == {"bin", "polyseek"}

    options = {"cwd": tmp_path, "capture_output": True, "text": True, "check": False}
    options["env"] = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path / "site"), os.environ["PYTHONPATH"]])}
    where = subprocess.run([sys.executable, "-c", "import polyseek.etl as etl; print(etl.__file__)"], **options)
    assert where.stdout.startswith(str(tmp_path / "site"))
    with served(Workspace(tmp_path / "empty"), cwd=tmp_path, env=options["env"]) as address:
        client = Client(address)
        static = ("app.js", "app.css", "page.css", "editor.js", "canvas.js", "explore.js", "openchemlib.js")
        assert all(client.get(f"/static/{name}").is_success for name in static)
        assert (tmp_path / "site/polyseek/app/static/openchemlib/LICENSE").is_file()
        assert "1 can be stored" in client.upload("lab.csv", b"psmiles,Tg (K)\n*CC*,190\n").text
    demo = subprocess.run([sys.executable, "-m", "polyseek", "demo"], **options)
    assert demo.returncode == 0, demo.stderr
    assert "Training Tg" in demo.stderr
    assert "Warning" not in demo.stderr
    for text in ("model-compiled approximate values", "Found 6 polymers", "Try next"):
        assert text in demo.stdout
    assert Path(demo.stdout.splitlines()[-1].removeprefix("Report: ")).is_file()


def test_the_lowest_lock_has_each_dependency_at_its_declared_bound():
    """`make lowest` runs the demo with that lock. A bound such as 9.15 stands for its first release, 9.15.6755."""
    locked = dict(line.split("==") for line in (ROOT / "requirements-lowest.txt").read_text("utf-8").split())
    for text in tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]:
        requirement = Requirement(text)
        if requirement.marker and not requirement.marker.evaluate({"sys_platform": "linux"}):
            continue
        (bound,) = [Version(own.version).release for own in requirement.specifier if own.operator == ">="]
        assert Version(locked[requirement.name]).release[: len(bound)] == bound, text
