"""Prefect and MLflow refuse other web pages and other names, and whoever lacks the password.

Every server listens on 127.0.0.1. A foreign host or origin is only a header.
"""

import base64
import json
import os
import re
import shutil
import socket
import stat
import uuid
from dataclasses import replace
from urllib.parse import urlsplit

import httpx
import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from polyseek.flows import addresses, passwords, services
from polyseek.flows.session import announcement, flow_session, known_password
from polyseek.registry.opening import open_store
from tests.app.client import Client, served
from tests.flows.test_up import running
from tests.head_start import copy_workspace
from tests.helpers import EXAMPLE, eventually, one, start, write_table

FREE_PORTS = ("--prefect-port", 0, "--mlflow-port", 0, "--app-port", 0)
PASSWORD = "of the lab"
FOREIGN = [
    {"Origin": "http://other.example"},
    {"Origin": "http://localhost:1"},
    {"Origin": "null"},
    {"Host": "other.example"},
    {"Host": "localhost.other.example"},
    {"Host": "other.example", "Origin": "http://other.example"},
]


def creation(server, address, headers=None, auth=None):
    """Ask for a new flow or experiment. Return the status, and whether it exists afterwards."""
    name = uuid.uuid4().hex
    if server == "prefect":
        create, find = "/api/flows/", f"/api/flows/name/{name}"
    else:
        create = "/ajax-api/2.0/mlflow/experiments/create"
        find = f"/api/2.0/mlflow/experiments/get-by-name?experiment_name={name}"
    with httpx.Client(base_url=address, auth=auth, timeout=60) as client:
        status = 503  # Prefect's answer while its SQLite file is busy.
        while status == 503:
            status = client.post(create, json={"name": name}, headers=headers).status_code
        return status, client.get(find).is_success


def assert_only_its_own_pages_are_served(server, address, auth=None):
    for headers in FOREIGN:
        assert creation(server, address, headers, auth) == (403, False), headers
        assert httpx.get(address, headers=headers, auth=auth).status_code == 403, headers
    by_name = address.replace("127.0.0.1", "localhost")
    for headers in ({}, {"Origin": address}, {"Origin": by_name, "Host": urlsplit(by_name).netloc}):
        assert creation(server, address, headers, auth)[1], headers


def opens_event_stream(address, host="127.0.0.1", origin=None, password=None):
    """Say whether Prefect lets a websocket in."""
    port = urlsplit(address).port
    with socket.create_connection(("127.0.0.1", port), timeout=60) as connection:
        url = f"ws://{host}:{port}/api/events/in"
        try:
            with connect(url, sock=connection, origin=origin, subprotocols=["prefect"], open_timeout=60) as stream:
                stream.send(json.dumps({"type": "auth", "token": password}))
                return json.loads(stream.recv(60))["type"] == "auth_success"
        except (InvalidStatus, ConnectionClosed):
            return False


def assert_only_its_own_websockets_open(address, password=None):
    assert opens_event_stream(address, password=password)
    assert opens_event_stream(address, origin=address, password=password)
    assert not opens_event_stream(address, origin="http://other.example", password=password)
    assert not opens_event_stream(address, host="other.example", password=password)


def as_prefect_sends(password):
    """Prefect takes the whole of a basic login for its password."""

    def add_header(request):
        request.headers["Authorization"] = f"Basic {base64.b64encode(password.encode()).decode()}"
        return request

    return add_header


@pytest.mark.usefixtures("prefect_database")
@pytest.mark.slow
def test_on_loopback_up_needs_no_password_and_serves_only_the_pages_and_names_that_it_knows(workspace):
    listed = {
        "POLYSEEK_APP_HOSTS": "proxy.example",
        "MLFLOW_SERVER_ALLOWED_HOSTS": "models.example:*",
        "MLFLOW_SERVER_CORS_ALLOWED_ORIGINS": "https://notebook.example",
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": "https://notebook.example",
    }
    wanted = ("--service", "prefect", "--service", "mlflow")
    with running(workspace, "up", *wanted, *FREE_PORTS, env=os.environ | listed) as places:
        assert "password" not in places
        for server in ("prefect", "mlflow"):
            address = places[server]
            assert_only_its_own_pages_are_served(server, address)
            assert creation(server, address, {"Host": "proxy.example", "Origin": "https://proxy.example"})[1]
            assert creation(server, address, {"Origin": "https://notebook.example"})[1]
            assert creation(server, address, {"Host": "models.example:80"})[1] == (server == "mlflow")
            assert httpx.get(address).headers["X-Frame-Options"] == "SAMEORIGIN"
        assert_only_its_own_websockets_open(places["prefect"])


@pytest.mark.usefixtures("prefect_database")
@pytest.mark.slow
@pytest.mark.parametrize("password", ["", PASSWORD])
def test_the_temporary_prefect_server_is_guarded_as_the_app_is(workspace, monkeypatch, password):
    monkeypatch.setenv("POLYSEEK_APP_PASSWORD", password)
    with flow_session(open_store(workspace.path)):
        from prefect.settings import get_current_settings

        address = get_current_settings().api.url.removesuffix("/api")
        assert_only_its_own_pages_are_served("prefect", address, as_prefect_sends(password) if password else None)
        assert_only_its_own_websockets_open(address, password)
        assert creation("prefect", address)[0] == (401 if password else 201)


@pytest.mark.slow
def test_the_mlflow_ui_that_the_app_starts_is_guarded_as_the_app_is(trained):
    login = ("anyone", "sé:cret")
    with served(trained, env=os.environ | {"POLYSEEK_APP_PASSWORD": login[1]}) as app:
        page = Client(app, auth=login).submit("/models/mlflow")
        address = re.search(r'href="(http://127.0.0.1:\d+)/#', page.text)[1]
        assert_only_its_own_pages_are_served("mlflow", address, login)
        assert creation("mlflow", address)[0] == 401


@pytest.fixture(scope="module")
def shared(trained_template, prefect_template, tmp_path_factory):
    """A workspace whose `up` has a password, with a new file in its inbox, and what `up` printed."""
    workspace = copy_workspace(trained_template.path, tmp_path_factory.mktemp("shared") / "workspace")
    shutil.copytree(prefect_template.path / "prefect", workspace.path / "prefect")
    (workspace.path / "inbox").mkdir()
    write_table(workspace.path / "inbox/new.csv", [("octyl acrylate", "*CC(*)C(=O)OCCCCCCCC", 208)])
    with running(workspace, "up", *FREE_PORTS, env=os.environ | {"POLYSEEK_APP_PASSWORD": PASSWORD}) as places:
        yield workspace, places


def ask_prefect(places, path, query):
    """Post with the password. Prefect answers 503 while its SQLite file is busy."""
    with httpx.Client(base_url=places["prefect"], auth=as_prefect_sends(PASSWORD), timeout=60) as client:
        answer = eventually(lambda: (tried := client.post(f"/api/{path}", json=query)).status_code != 503 and tried)
    return answer.raise_for_status().json()


@pytest.mark.slow
def test_a_missing_or_wrong_password_is_refused_but_for_the_health_checks(shared):
    _, places = shared
    for wrong in (None, ("lab", "guess"), (PASSWORD, "")):
        assert creation("prefect", places["prefect"], auth=wrong)[0] == 401
        assert creation("mlflow", places["mlflow"], auth=wrong)[0] == 401
        for address in (places["app"], places["mlflow"], f"{places['prefect']}/api/admin/settings"):
            assert httpx.get(address, auth=wrong).status_code == 401
    assert not opens_event_stream(places["prefect"])
    assert not opens_event_stream(places["prefect"], password="guess")
    for address in (places["app"], places["mlflow"], f"{places['prefect']}/api"):
        assert httpx.get(f"{address}/health").status_code == 200


@pytest.mark.slow
def test_scheduled_retraining_runs_behind_the_password(shared):
    workspace, places = shared
    query = {"flows": {"name": {"any_": ["retrain"]}}, "flow_runs": {"state": {"type": {"any_": ["COMPLETED"]}}}}
    eventually(lambda: ask_prefect(places, "flow_runs/count", query))
    assert one(workspace, "SELECT count(*) FROM models WHERE version = 2") == 1
    assert workspace.status().problems == []


@pytest.mark.slow
def test_the_password_does_not_let_another_page_in(shared):
    """A browser that has been given the password sends it for any page."""
    _, places = shared
    assert_only_its_own_pages_are_served("prefect", places["prefect"], as_prefect_sends(PASSWORD))
    assert_only_its_own_pages_are_served("mlflow", places["mlflow"], ("anyone", PASSWORD))
    assert_only_its_own_websockets_open(places["prefect"], PASSWORD)


@pytest.mark.slow
def test_other_commands_of_the_workspace_find_the_password(shared):
    workspace, places = shared
    process = start(workspace, "ingest", EXAMPLE, "--property", "Tg")
    _, errors = process.communicate(timeout=300)
    assert process.returncode == 0, errors
    (run,) = ask_prefect(places, "flow_runs/filter", {"flows": {"name": {"any_": ["ingest"]}}})
    assert run["state_type"] == "COMPLETED"
    assert ask_prefect(places, "logs/filter", {"logs": {"flow_run_id": {"any_": [run["id"]]}}})


@pytest.mark.slow
def test_deployments_of_another_workspace_are_told_how_to_give_the_password(shared, cli, monkeypatch):
    _, places = shared
    monkeypatch.setenv("PREFECT_API_URL", f"{places['prefect']}/api")
    code, _, error = cli("up", "--service", "flows")
    assert (code, "Set PREFECT_API_AUTH_STRING" in error) == (1, True), error


@pytest.mark.slow
def test_the_printed_links_open_with_the_password(shared, browser):
    _, places = shared
    page = browser.new_page(http_credentials={"username": "anyone", "password": PASSWORD})
    page.set_default_timeout(120_000)
    page.goto(places["experiment"])
    page.get_by_text("Tg@1 per-atom").first.wait_for()
    page.goto(f"{places['app']}/models")
    page.get_by_role("link", name="Open this model in MLflow").first.click()
    page.get_by_text(re.compile(r"Tg@\d per-atom")).first.wait_for()

    page.goto(places["prefect"])
    page.locator("input[type=password]").fill(PASSWORD)
    page.keyboard.press("Enter")
    page.get_by_role("link", name="Deployments").first.click()
    page.get_by_text("retrain").first.wait_for()


def test_the_password_goes_to_no_other_prefect_server_and_only_while_up_runs(workspace, monkeypatch):
    monkeypatch.setenv("POLYSEEK_APP_HOSTS", "prefect *.example")
    store, own = open_store(workspace.path), "http://127.0.0.1:4200/api"
    with passwords.prefect_login_left(store, "0.0.0.0", own, "secret"):
        assert known_password(store, own) is None  # As after a kill, which frees the lock and leaves the file.
        with store.lock(announcement(store).name):
            assert known_password(store, own) == "secret"
            assert known_password(store, "http://prefect:4200/api") == "secret"
            assert known_password(store, "http://127.0.0.1:4201/api") is None
            assert known_password(store, "http://other.example:4200/api") is None
    assert passwords.left_prefect_password(store, own) is None


@pytest.mark.usefixtures("prefect_database")
@pytest.mark.slow
def test_servers_for_another_address_share_a_password_that_is_made_and_shown(workspace):
    """Each is described for every address, and then started on loopback."""
    store, port = open_store(workspace.path), addresses.free_port()
    servers = [
        services.prefect_server(store, "0.0.0.0", port),
        services.mlflow_server(store, "0.0.0.0", port),
        services.app_server(store, "0.0.0.0", port, {}),
    ]
    made = passwords.to_be_shown(server.password for server in servers)["password"]
    for server in servers:
        module = [argument.replace("0.0.0.0", "127.0.0.1") for argument in server.module]
        with services.started(store, replace(server, module=module)) as process:
            process.wait_until_ready()
            if server.name == "prefect":
                page, login = f"http://127.0.0.1:{port}/api/admin/version", as_prefect_sends(made)
            else:
                page, login = f"http://127.0.0.1:{port}", ("anyone", made)
            assert [httpx.get(page, auth=auth, timeout=60).status_code for auth in (None, login)] == [401, 200]


def test_a_workspace_keeps_a_password_of_its_own_that_no_other_user_can_read(workspace, tmp_path):
    store = open_store(workspace.path)
    assert passwords.password_for(store, "127.0.0.1") is None
    made = passwords.password_for(store, "0.0.0.0")
    assert made == passwords.password_for(store, "0.0.0.0") == passwords.prefect_password_for(store, "0.0.0.0")
    assert made != passwords.password_for(open_store(tmp_path / "other"), "0.0.0.0")
    if os.name == "posix":
        assert stat.S_IMODE((store.private / "password").stat().st_mode) == 0o600


@pytest.mark.usefixtures("prefect_database")
@pytest.mark.slow
def test_prefect_gets_another_password_if_it_cannot_take_the_chosen_one(workspace):
    chosen = os.environ | {"POLYSEEK_APP_PASSWORD": "sé:cret"}
    with running(workspace, "up", "--service", "prefect", *FREE_PORTS, env=chosen) as places:
        assert creation("prefect", places["prefect"])[0] == 401
        assert creation("prefect", places["prefect"], auth=as_prefect_sends(places["prefect_password"]))[1]
