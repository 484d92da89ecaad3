import gc
import json
import os
import runpy
import shutil
from pathlib import Path

import certifi
import pytest
from filelock import FileLock

from benchmarks.reference import DATA, import_published
from polyseek import Workspace
from polyseek.cli import run
from polyseek.flows import addresses, services
from polyseek.registry.opening import open_store
from tests.head_start import copy_workspace, copying_empty_databases
from tests.helpers import EXAMPLE, chromium, needs
from tests.samples import lab


def pytest_collection_finish():
    """The libraries stay loaded, so no search for garbage needs to look through them."""
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def isolated(tmp_path_factory):
    """No test uses the developer's servers or workspace, or reaches beyond loopback."""
    guard, log = Path(__file__).parent / "loopback_only", tmp_path_factory.mktemp("network") / "attempts"
    log.touch()
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name in ("POLYSEEK_WORKSPACE", "PREFECT_API_URL", "MLFLOW_TRACKING_URI") or name.lower().endswith(
                "_proxy"
            ):
                patch.delenv(name)
        patch.setenv("PYTHONPATH", str(guard))
        patch.setenv("POLYSEEK_TEST_NETWORK_LOG", str(log))
        # Every HTTP client loads all certificates, which takes longer than its requests. No test uses TLS.
        certificates = Path(certifi.where()).read_text("utf-8").partition("-----END CERTIFICATE-----")
        (first := log.with_name("first.pem")).write_text("".join(certificates[:2]), "utf-8")
        patch.setenv("SSL_CERT_FILE", str(first))
        patch.setenv("DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED", "False")
        runpy.run_path(str(guard / "sitecustomize.py"))
        yield log


@pytest.fixture(scope="session", autouse=True)
def empty_databases(tmp_path_factory):
    with copying_empty_databases(tmp_path_factory.mktemp("empty")):
        yield


@pytest.fixture(autouse=True)
def stays_on_loopback(isolated):
    yield
    attempts = isolated.read_text("utf-8")
    isolated.write_text("")
    assert not attempts


@pytest.fixture(scope="session")
def reference():
    needs(DATA.exists(), f"the reference data are not at {DATA}; see docs/benchmarks.md")


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "workspace")


def built_once(tmp_path_factory, name, build):
    """A workspace of this worker's own. Only the first worker builds it; the others copy that."""
    own, base = tmp_path_factory.mktemp(name) / "workspace", tmp_path_factory.getbasetemp()
    shared = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / f"shared {name}"
    with FileLock(f"{shared}.lock"):
        if shared.exists():
            copy_workspace(shared, own)
        else:
            build(Workspace(own))
            Workspace(own).models()  # DuckDB has then seen all that is in MLflow.
            shutil.copytree(own, shared)
    return Workspace(own)


@pytest.fixture(scope="session")
def trained_template(tmp_path_factory):
    """Tg and density models of the built-in example. Tests that write use `trained`."""

    def build(workspace):
        workspace.ingest(EXAMPLE, ["Tg", "density"])
        workspace.train()

    return built_once(tmp_path_factory, "trained", build)


@pytest.fixture
def trained(trained_template, workspace):
    return copy_workspace(trained_template.path, workspace.path)


@pytest.fixture(scope="session")
def sample_lab(tmp_path_factory):
    """Models of samples. Tests that write take a copy."""
    return built_once(tmp_path_factory, "samples", lab.build)


@pytest.fixture(scope="session")
def prefect_template(tmp_path_factory):
    def build(workspace):
        store = open_store(workspace.path)
        server = services.prefect_server(store, addresses.LOOPBACK, addresses.free_port(), temporary=True)
        with services.started(store, server) as running:
            running.wait_until_ready()

    return built_once(tmp_path_factory, "prefect", build)


@pytest.fixture
def prefect_database(prefect_template, workspace):
    """Spares a server the ten seconds of creating its tables. The demo's test starts without them."""
    shutil.copytree(prefect_template.path / "prefect", workspace.path / "prefect")


@pytest.fixture(scope="session")
def published(reference, tmp_path_factory):
    return built_once(tmp_path_factory, "published", import_published)


@pytest.fixture
def cli(workspace, capfd):
    """Run a command in this process. Return its exit code, its output (parsed, with --json) and its errors."""

    def call(*arguments):
        capfd.readouterr()
        code = run(["--workspace", str(workspace.path), *map(str, arguments)])
        out, err = capfd.readouterr()
        assert "Traceback" not in err
        assert "This is a bug" not in err, err
        return code, json.loads(out) if "--json" in arguments and out else out, err

    return call


@pytest.fixture
def browser():
    with chromium() as browser:
        yield browser
