import json
import os
import re
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit

import httpx
import psutil
import pytest
import yaml

from polyseek import Workspace
from polyseek.flows.addresses import free_port
from polyseek.schema.runs import is_held
from tests.helpers import (
    EXAMPLE,
    ROOT,
    SPEC,
    WINDOWS,
    eventually,
    left_running,
    one,
    post,
    press_ctrl_c,
    read_until,
    start,
    write_table,
)


@contextmanager
def running(workspace, *arguments, stop=press_ctrl_c if WINDOWS else subprocess.Popen.terminate, **options):
    """Yield the addresses that `up` prints. Afterwards it must stop cleanly and leave no process behind."""
    process = start(workspace, *arguments, "--json", **options)
    try:
        yield json.loads("".join(read_until(process.stdout, "}")))
        children = psutil.Process(process.pid).children(recursive=True)
        stop(process)
        _, errors = process.communicate(timeout=120)
        assert (process.returncode, "Traceback" in errors) == (0, False)
        assert left_running(children) == []
    finally:
        process.kill()


def completed(api, flow):
    query = {"flows": {"name": {"any_": [flow]}}, "flow_runs": {"state": {"type": {"any_": ["COMPLETED"]}}}}
    return post(f"{api}/flow_runs/count", query)


@pytest.mark.usefixtures("prefect_database")
@pytest.mark.slow
def test_a_file_in_the_inbox_leads_unattended_to_a_new_model_and_new_designs(trained, tmp_path, browser):
    trained.design({"Tg": (400, 430)}, spec=SPEC, save="standing")
    arguments = ("up", "--interval", "20s", "--prefect-port", 0, "--mlflow-port", 0, "--app-port", 0)
    (trained.path / "inbox").mkdir()
    write_table(trained.path / "inbox/new.csv", [("octyl acrylate", "*CC(*)C(=O)OCCCCCCCC", 208)])
    with running(trained, *arguments, stop=press_ctrl_c) as places:
        api = f"{places['prefect']}/api"
        eventually(lambda: one(trained, "SELECT count(*) FROM models WHERE version = 2"))
        (trained.path / "inbox/broken.xlsx").write_bytes(b"PK\x03\x04")  # Only a later tick can find this one.
        eventually(lambda: "broken.xlsx" in " ".join(trained.status().problems))
        eventually(lambda: completed(api, "retrain") and not is_held(trained.path / "store/retrain.lock"))
        assert one(trained, "SELECT count(*) FROM designs WHERE model_version = 2") == 1
        (retraining,) = post(f"{api}/deployments/filter", {"flows": {"name": {"any_": ["retrain"]}}})
        httpx.post(f"{api}/deployments/{retraining['id']}/pause_deployment")  # More ticks would only take a core.
        assert [(model.property, model.version) for model in trained.models()] == [("Tg", 1), ("Tg", 2), ("density", 1)]
        assert one(trained, "SELECT count(*) FROM design_runs") == 2
        assert one(trained, "SELECT file FROM inbox_files WHERE error IS NOT NULL") == "broken.xlsx"

        (deployment,) = post(f"{api}/deployments/filter", {"flows": {"name": {"any_": ["design"]}}})
        assert "targets" in deployment["parameter_openapi_schema"]["definitions"]["DesignRequest"]["properties"]
        request = {"parameters": {"request": {"targets": {"density": [1.0, 1.1]}, "like": ["*CC(*)c1ccccc1"]}}}
        post(f"{api}/deployments/{deployment['id']}/create_flow_run", request)
        eventually(lambda: completed(api, "design"))
        assert one(trained, "SELECT count(*) FROM designs WHERE property = 'density'") == 1

        page = browser.new_page()
        page.set_default_timeout(120_000)
        runs = post(f"{api}/flow_runs/filter", {"deployments": {"id": {"any_": [deployment["id"]]}}})
        page.goto(f"{places['prefect']}/runs/flow-run/{runs[0]['id']}")
        page.get_by_text(runs[0]["name"]).first.wait_for()
        page.goto(f"{places['app']}/models")
        page.get_by_role("link", name="Open this model in MLflow").first.click()
        page.get_by_text("Tg@2 per-atom").first.wait_for()
        page.goto(places["experiment"])
        page.get_by_text("Tg@2 per-atom").first.wait_for()
        ids = trained.sql("SELECT model_id FROM models WHERE property = 'Tg'")["model_id"].to_list()
        page.goto(f'{places["mlflow"]}/#/compare-runs?runs={json.dumps(ids)}&experiments=["1"]')
        for text in ("Tg@1 per-atom", "Tg@2 per-atom", "n_weights"):
            page.get_by_text(text).first.wait_for(state="attached")


@pytest.mark.usefixtures("prefect_database")
@pytest.mark.slow
def test_the_compose_commands_serve_a_second_workspace_through_the_environment(workspace, tmp_path):
    services = yaml.safe_load((ROOT / "docker/compose.yaml").read_text("utf-8"))["services"]
    ports = {"4200": str(free_port()), "5000": str(free_port()), "8750": str(free_port())}
    password = "lab:secret"

    def local(text):
        for old, new in {
            **ports,
            "0.0.0.0": "127.0.0.1",
            "${POLYSEEK_APP_PASSWORD:-}": password,
            "//prefect": "//127.0.0.1",
            "/workspace": str(workspace.path),
        }.items():
            text = text.replace(old, new, 1) if text.count(old) and new not in text else text
        return text

    with ExitStack() as stack:
        printed = {}
        for key, service in services.items():
            environment = os.environ | {name: local(value) for name, value in service.get("environment", {}).items()}
            printed[key] = stack.enter_context(running(workspace, *map(local, service["command"]), env=environment))
            program, *arguments = service["healthcheck"]["test"][1:]
            subprocess.run([sys.executable if program == "python" else program, *map(local, arguments)], check=True)

        other, api = Workspace(tmp_path / "other"), f"http://127.0.0.1:{ports['4200']}/api"
        remote = os.environ | {"PREFECT_API_URL": api, "MLFLOW_TRACKING_URI": f"http://127.0.0.1:{ports['5000']}"}
        for address in (f"{api}/admin/version", printed["mlflow"]["mlflow"], printed["app"]["app"]):
            assert httpx.get(address).status_code == 401
        name_in_compose = urlsplit(services["flows"]["environment"]["PREFECT_API_URL"]).netloc
        assert httpx.get(f"{api}/health", headers={"Host": name_in_compose}).status_code == 200
        remote |= {
            "PREFECT_API_AUTH_STRING": password,
            "MLFLOW_TRACKING_USERNAME": "anyone",
            "MLFLOW_TRACKING_PASSWORD": password,
        }
        for command, code in (
            (("ingest", EXAMPLE, "--property", "Tg"), 0),
            (("train", "--alpha", 0.001), 0),
            (("design", "--maximize", "x"), 1),
        ):
            process = start(other, *command, env=remote)
            _, errors = process.communicate(timeout=300)
            assert (process.returncode, "Traceback" in errors) == (code, False), errors
        assert completed(api.replace("//", f"//{password}@"), "train") == 1
        assert not (other.path / "mlflow/mlflow.db").exists()
        assert [model.property for model in workspace.models()] == ["Tg"]


def test_a_port_in_use_gets_a_clear_error(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        code, _, error = cli("up", "--prefect-port", 0, "--mlflow-port", port)
    assert code == 1
    cause = "[^.]+" if WINDOWS else "Address already in use"
    assert re.search(f"Port {port} on 127.0.0.1 cannot be used: {cause}. Choose another with --mlflow-port", error)


@pytest.mark.parametrize("variable", ["PREFECT_API_URL", "MLFLOW_TRACKING_URI"])
def test_a_configured_server_that_is_down_is_named(cli, monkeypatch, variable):
    monkeypatch.setenv(variable, url := f"http://127.0.0.1:{free_port()}")
    code, _, error = cli("ingest", EXAMPLE, "--property", "Tg")
    assert (code, url in error) == (int(variable == "PREFECT_API_URL"), True)


@pytest.mark.parametrize(("cron", "is_refused"), [("every night", True), ("0 0 2 * * *", True), ("@daily", False)])
def test_a_bad_schedule_is_refused_before_anything_starts(cli, cron, is_refused):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        code, _, error = cli("up", "--cron", cron, "--prefect-port", taken.getsockname()[1])
    assert (code, "is not a cron schedule" in error, "cannot be used" in error) == (1, is_refused, not is_refused)


def test_only_one_service_of_the_compose_file_builds_their_image():
    services = yaml.safe_load((ROOT / "docker/compose.yaml").read_text("utf-8"))["services"]
    (builder,) = [name for name, service in services.items() if "build" in service]
    assert all(name == builder or builder in service["depends_on"] for name, service in services.items())
