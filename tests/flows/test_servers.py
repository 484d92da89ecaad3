"""Servers as a team sets them up: with a password, and reached by another name."""

import json
import shutil
import socket
from dataclasses import replace

import httpx
import pytest

from polyseek.flows import addresses, services
from polyseek.registry.opening import open_store
from tests.helpers import EXAMPLE, SPEC, start


@pytest.fixture(scope="module")
def guarded_prefect(prefect_template, tmp_path_factory):
    store = open_store(tmp_path_factory.mktemp("server"))
    shutil.copytree(prefect_template.path / "prefect", store.root / "prefect")
    server = services.prefect_server(store, addresses.LOOPBACK, addresses.free_port(), temporary=True)
    server = replace(server, environment={**server.environment, "PREFECT_SERVER_API_AUTH_STRING": "lab:secret"})
    with services.started(store, server) as running:
        running.wait_until_ready()
        yield server.environment["PREFECT_API_URL"]


@pytest.mark.slow
def test_a_missing_prefect_password_is_named_and_a_large_batch_runs_with_it(
    guarded_prefect, trained, cli, tmp_path, monkeypatch
):
    monkeypatch.setenv("PREFECT_API_URL", guarded_prefect)
    code, _, error = cli("ingest", EXAMPLE, "--property", "Tg")
    assert (code, "Set PREFECT_API_AUTH_STRING" in error) == (1, True)

    (tmp_path / "long.toml").write_text(SPEC.read_text("utf-8") + "# A long comment.\n" * 1100, "utf-8")
    requests = "[[request]]\ntargets = { Tg = [400, 430] }\n" * 28
    (tmp_path / "batch.toml").write_text(f'spec = "long.toml"\nisomers = 0\n{requests}', "utf-8")
    monkeypatch.setenv("PREFECT_API_AUTH_STRING", "lab:secret")
    process = start(trained, "batch", tmp_path / "batch.toml", "--json")
    out, errors = process.communicate(timeout=300)
    assert process.returncode == 0, errors
    assert [entry["status"] for entry in json.loads(out)] == ["found"] * 28


@pytest.mark.slow
def test_mlflow_answers_colleagues_who_call_it_by_this_machines_name(trained):
    """127.0.0.2 is on loopback, yet for `up --host` it is an address like any other."""
    store, host = open_store(trained.path), "127.0.0.2"
    port = addresses.free_port(host)

    def status_for(name):
        headers = {"Host": f"{name}:{port}", "Origin": f"http://{name}:{port}"}
        search = f"http://{host}:{port}/ajax-api/2.0/mlflow/runs/search"
        return httpx.post(search, json={"experiment_ids": ["1"]}, headers=headers, timeout=60).status_code

    with services.started(store, services.mlflow_server(store, host, port)) as running:
        running.wait_until_ready()
        assert [status_for(name) for name in (socket.gethostname().lower(), host, "other.example")] == [200, 200, 403]
