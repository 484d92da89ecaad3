import json
import shutil
import subprocess
import sys

import psutil
import pytest

from polyseek import PolyseekError, Workspace
from polyseek.flows.addresses import free_port
from tests.helpers import SPEC, eventually, one, start

WINDOWS = [(low, low + 20) for low in (100, 340, 360, 380, 400, 420, 440, 900)]


@pytest.fixture
def requests(tmp_path):
    shutil.copy(SPEC, tmp_path / "spec.toml")
    entries = "".join(f"[[request]]\ntargets = {{ Tg = [{low}, {high}] }}\n" for low, high in WINDOWS)
    (tmp_path / "requests.toml").write_text(f'spec = "spec.toml"\ncount = 2\nisomers = 2\n{entries}', "utf-8")
    return tmp_path / "requests.toml"


def stored(workspace):
    return one(workspace, "SELECT count(*) FROM design_runs")


@pytest.mark.slow
def test_a_killed_batch_resumes_and_one_bad_request_fails_alone(trained, requests):
    process = start(trained, "batch", requests)
    eventually(lambda: stored(trained))
    process.kill()
    process.communicate(timeout=60)
    done = stored(trained)
    requests.write_text(f'{requests.read_text("utf-8")}[[request]]\nname = "typo"\nmaximize = "Tgg"\n', "utf-8")
    *entries, typo = trained.batch(requests)
    assert sum(entry.resumed for entry in entries) == done
    assert stored(trained) == len(WINDOWS)
    assert (typo.status, "Unknown property 'Tgg'" in typo.error) == ("failed", True)


def test_a_mistyped_batch_file_names_the_request_and_field(workspace, requests):
    requests.write_text(requests.read_text("utf-8").replace("targets", "target", 1), "utf-8")
    with pytest.raises(PolyseekError, match=r"requests.toml, request 1, target: unknown field"):
        workspace.batch(requests)


@pytest.mark.usefixtures("prefect_database")
@pytest.mark.slow
def test_dask_gives_the_local_verdicts_and_survives_losing_a_worker(trained, requests, tmp_path):
    local = Workspace(shutil.copytree(trained.path, tmp_path / "local")).batch(requests)
    assert {entry.status for entry in local} == {"found", "infeasible"}
    port, dask = free_port(), [sys.executable, "-m", "dask"]
    address, common = (
        f"tcp://127.0.0.1:{port}",
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    worker = ["worker", address, *common, "--nthreads", "1", "--no-nanny"]
    (elsewhere := tmp_path / "elsewhere").mkdir()
    options = {"cwd": elsewhere, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    cluster = [
        psutil.Popen(dask + part, **options) for part in (["scheduler", *common, "--port", str(port)], worker, worker)
    ]
    try:
        process = start(trained, "batch", requests, "--dask", address, "--json")
        eventually(lambda: stored(trained) or process.poll() is not None)
        cluster[1].kill()
        lost_at = stored(trained)
        out, errors = process.communicate(timeout=400)
        assert process.returncode == 0, errors
        assert lost_at < len(WINDOWS)
        assert [(e["status"], e["polymers"]) for e in json.loads(out)] == [(e.status, e.polymers) for e in local]
        assert not [file for file in cluster[2].open_files() if str(trained.path) in file.path]

        (tmp_path / "new.csv").write_text("psmiles,Tg (K)\n*CCCS*,230\n")
        process = start(trained, "ingest", tmp_path / "new.csv", "--dask", address, "--json")
        assert json.loads(process.communicate(timeout=400)[0])["accepted"] == 1
    finally:
        for member in cluster:
            if member.poll() is None:
                member.kill()
