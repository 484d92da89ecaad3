import os
import re
import socket
from urllib.parse import urlsplit

import httpx
import pytest

from tests.app.client import Client, served
from tests.helpers import ROOT


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "localhost:1"}, 200),
        ({"Host": "example.org"}, 403),
        ({"Host": "localhost.example.org"}, 403),
        ({"Host": "[::"}, 403),
        ({"Origin": "http://example.org"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_only_its_own_names_and_pages_are_answered(client, headers, status):
    assert client.get("/", headers=headers).status_code == status
    assert client.post("/polymer/prediction", data={"token": client.token}, headers=headers).status_code == status


def test_every_form_needs_the_token(client):
    paths = []
    for module in (ROOT / "polyseek/app/pages").glob("*.py"):
        prefix = re.search(r'APIRouter\(prefix="([^"]+)"', text := module.read_text("utf-8"))
        start = prefix[1] if prefix else "/uploads" * ("prefix=UPLOAD_PATH" in text)
        paths += [start + re.sub("{.*}", "x", path) for path in re.findall(r'router\.post\("([^"]*)"', text)]
    paths.remove("/models/library")  # Were the check missing, this one would download.
    assert len(paths) > 12
    assert {path: client.post(path, data={"token": "é"}).status_code for path in paths} == dict.fromkeys(paths, 403)


@pytest.mark.parametrize(
    ("path", "header", "status"),
    [
        ("/uploads", "Content-Length: 51000000", b"413"),
        ("/polymer/prediction", "Content-Length: 2100000", b"413"),
        ("/uploads", "Transfer-Encoding: chunked", b"411"),
    ],
)
def test_a_request_past_the_limit_is_refused_before_it_is_read(address, path, header, status):
    with socket.create_connection(("127.0.0.1", urlsplit(address).port), timeout=60) as connection:
        connection.sendall(f"POST {path} HTTP/1.1\r\nHost: localhost\r\n{header}\r\n\r\n".encode())
        assert connection.recv(100).split()[1] == status


def test_another_address_is_refused_without_a_password(cli, monkeypatch):
    monkeypatch.delenv("POLYSEEK_APP_PASSWORD", raising=False)
    code, out, error = cli("app", "--host", "0.0.0.0", "--port", 0, "--no-browser")
    assert (code, out, "POLYSEEK_APP_PASSWORD" in error) == (1, "", True)


def test_a_port_in_use_is_named(cli, address):
    code, _, error = cli("app", "--port", urlsplit(address).port, "--no-browser")
    assert (code, "Choose another with --port" in error) == (1, True)


def test_with_a_password_nothing_but_the_health_check_answers_without_it(workspace):
    with served(workspace, env=os.environ | {"POLYSEEK_APP_PASSWORD": "sé:cret"}) as address:
        for credentials in (None, ("lab", "sé"), ("sé:cret", "")):
            for path in ("/", "/static/app.js", "/runs/x/export.csv"):
                assert httpx.get(address + path, auth=credentials, timeout=120).status_code == 401
        assert httpx.get(f"{address}/health").status_code == 200
        client = Client(address, auth=("anyone", "sé:cret"))
        for path in ("/models", "/design", "/polymer?text=PET", "/experiments", "/stock"):
            assert client.get(path).status_code == 200
    assert not workspace.path.exists()
