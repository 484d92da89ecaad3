"""A platform that is killed or fed bad data goes on, and `status` says what needs a person."""

import json
import os

import psutil
import pytest

from polyseek.flows.addresses import free_port
from tests.helpers import eventually, post, read_until, start, write_table


def test_a_sound_workspace_is_healthy(trained, cli):
    code, status, _ = cli("status", "--json")
    assert (code, status["healthy"], status["problems"]) == (0, True, [])
    assert [(own["property"], own["champion"]) for own in status["properties"]] == [("Tg", 1), ("density", 1)]


@pytest.mark.usefixtures("prefect_database")
@pytest.mark.slow
def test_retraining_resumes_after_kill_9_and_its_failures_are_reported(trained, cli):
    """The proxy is a closed port of this machine, so anything that asks it fails. Each `up` retrains at its start."""
    environment = os.environ | {"HTTP_PROXY": f"http://127.0.0.1:{free_port()}"}
    (trained.path / "inbox").mkdir()
    write_table(trained.path / "inbox/new.csv", [("octyl acrylate", "*CC(*)C(=O)OCCCCCCCC", 208)])

    def up():
        services = ("--service", "prefect", "--service", "flows")
        process = start(trained, "up", "--interval", "1h", "--prefect-port", 0, *services, "--json", env=environment)
        return process, json.loads("".join(read_until(process.stdout, "}")))["prefect"] + "/api"

    process, _ = up()
    try:
        eventually(lambda: len(trained.sql("FROM runs WHERE kind = 'train' AND status = 'running'")))
        children = psutil.Process(process.pid).children(recursive=True)
    finally:
        process.kill()
    _, alive = psutil.wait_procs(children, timeout=30)
    assert [child.cmdline() for child in alive if child.status() != psutil.STATUS_ZOMBIE] == []
    code, out, _ = cli("status")
    assert (code, "Scheduled retraining has stopped" in out) == (1, True)

    write_table(trained.path / "inbox/few.csv", [("PE", "*CC*", 408)], ("name", "psmiles", "Tm (K)"))
    (trained.path / "inbox/old.xls").write_bytes(b"\xd0\xcf\x11\xe0\n")
    process, api = up()
    try:
        states = {"flow_runs": {"state": {"type": {"any_": ["FAILED"]}}}}
        eventually(
            lambda: any("too few rows" in run["state"]["message"] for run in post(f"{api}/flow_runs/filter", states))
        )
        assert post(f"{api}/flow_runs/count", {"flow_runs": {"state": {"type": {"any_": ["CRASHED"]}}}})
        problems = " ".join(trained.status().problems)
    finally:
        process.terminate()
        process.communicate(timeout=120)
    assert ("Tg", 2) in [(model.property, model.version) for model in trained.models()]
    assert ("Tm has too few rows" in problems, "old.xls was not ingested" in problems) == (True, True)
    assert "has stopped" not in " ".join(trained.status().problems)
