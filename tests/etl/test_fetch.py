import hashlib
import shutil
import tarfile
import threading
import zipfile
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import duckdb
import pytest

from benchmarks.reference import PAPER, PUBLIC
from polyseek import Workspace
from polyseek.etl import fetch
from polyseek.flows.addresses import free_port
from tests.helpers import ROOT, one

TABLE = b"PSMILES,Exp_Tg(K)\n*CC*,195\n*CCO*,210\n"


@pytest.fixture
def mirror(tmp_path):
    """A folder, and the address of a loopback server for it."""
    (folder := tmp_path / "mirror").mkdir()
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield folder, f"http://127.0.0.1:{server.server_port}"
    server.shutdown()
    server.server_close()


@pytest.fixture
def small_set(mirror, monkeypatch):
    """polymetrix, pinned to a table of two rows."""
    path, entry = "data/Polymer_Tg.csv", fetch.CATALOGUE["polymetrix"]
    monkeypatch.setitem(fetch.CATALOGUE, "polymetrix", replace(entry, hashes={path: hashlib.sha256(TABLE).hexdigest()}))
    (mirror[0] / "data").mkdir()
    (mirror[0] / path).write_bytes(TABLE)
    return mirror[0] / path


def test_a_set_is_downloaded_credited_ingested_and_cached(cli, mirror, small_set):
    code, out, _ = cli("fetch", "polymetrix", "--from", mirror[1])
    assert (code, "2 accepted" in out, "LamaLab" in out, "PoLyInfo" in out, "MIT" in out) == (
        0,
        True,
        True,
        True,
        False,
    )
    small_set.unlink()
    code, again, _ = cli("fetch", "polymetrix", "--from", mirror[1], "--json")
    assert (code, again["unchanged"]) == (0, True)


@pytest.mark.parametrize("name", ["polymetrix", "library"])
def test_the_origin_of_polymetrix_is_given_before_it_is_downloaded(cli, name):
    code, _, error = cli("fetch", name, "--from", f"http://127.0.0.1:{free_port()}")
    assert code == 1
    assert error.index("PoLyInfo") < error.index("Fetching Polymer_Tg.csv")


def test_a_stored_credit_with_the_wrong_licence_is_corrected(tmp_path):
    with tarfile.open(ROOT / "tests/fixtures/workspace-v1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    credit = "Measured glass transitions curated for PolyMetriX by LamaLab (MIT licence)."
    for file in (tmp_path / "workspace").rglob("*.duckdb"):
        with duckdb.connect(file) as connection:
            connection.execute("UPDATE sources SET note = ?", [credit])
            connection.execute("UPDATE models SET card = json_merge_patch(card, json_object('notes', [?]))", [credit])
    workspace = Workspace(tmp_path / "workspace")
    for notes in (
        workspace.sql("FROM sources")["note"],
        workspace.design(maximize="Tg", space="monomers").notes,
    ):
        assert ("PoLyInfo" in " ".join(notes), "MIT" in " ".join(notes)) == (True, False)


def test_a_wrong_hash_stores_nothing(cli, workspace, mirror, small_set):
    small_set.write_bytes(TABLE + b"*CO*,1\n")
    code, _, error = cli("fetch", "polymetrix", "--from", mirror[1])
    assert (code, "SHA-256" in error) == (1, True)
    assert not workspace.sources()
    assert not (workspace.path / "downloads").exists()


def test_with_no_network_it_says_what_to_download_and_where_to_put_it(cli, workspace, small_set):
    down = f"http://127.0.0.1:{free_port()}"
    code, _, error = cli("fetch", "polymetrix", "--from", down)
    target = workspace.path / "downloads/polymetrix/Polymer_Tg.csv"
    assert code == 1
    assert "e66133889bf2b0301ba7e159460c3fdd0f140c4b/data/Polymer_Tg.csv" in error
    assert str(target) in error
    target.parent.mkdir(parents=True)
    target.write_bytes(TABLE)
    assert cli("fetch", "polymetrix", "--from", down)[0] == 0


@pytest.mark.parametrize(
    ("name", "file", "rows"),
    [
        ("simpoly", "simpoly_experiment.csv", 130),
        ("radonpy", "PI1070.csv", 199),
        ("polymetrix", "polymetrix_Tg.csv", 197),  # Two names hold a line break.
    ],
)
@pytest.mark.slow
def test_the_pinned_hashes_are_those_of_the_real_files(reference, workspace, mirror, monkeypatch, name, file, rows):
    entry, data = fetch.CATALOGUE[name], (PUBLIC / file).read_bytes()
    ((path, pinned),) = entry.hashes.items()
    assert hashlib.sha256(data).hexdigest() == pinned
    (target := mirror[0] / path).parent.mkdir(parents=True)
    target.write_bytes(head := b"".join(data.splitlines(keepends=True)[:200]))
    monkeypatch.setitem(fetch.CATALOGUE, name, replace(entry, hashes={path: hashlib.sha256(head).hexdigest()}))
    assert workspace.fetch(name, mirror=mirror[0]).accepted == rows


@pytest.mark.slow
def test_the_papers_archives_are_unpacked(reference, workspace, mirror, monkeypatch):
    entry, folder = fetch.CATALOGUE["paper"], mirror[0] / "Polymer/instances_for_paper"
    shutil.copytree(PAPER / "DeC", folder / "original_dataset", copy_function=shutil.copyfile)
    (folder / "original_dataset").chmod(0o755)
    hashes = dict(entry.hashes)
    for table, names in {"table2": ["AmpD", "HcLiq", "Perm", "RefIdx", "Tg"], "table3": ["HcSol", "MolV"]}.items():
        with zipfile.ZipFile(folder / f"{table}.zip", "w") as archive:
            for member in (f"{name}/{name}{end}" for name in names for end in (".sdf", "_values.txt")):
                archive.write(PAPER / member, f"{table}/MILP_result/{member}")
        hashes[f"Polymer/instances_for_paper/{table}.zip"] = hashlib.sha256(
            (folder / f"{table}.zip").read_bytes()
        ).hexdigest()
    monkeypatch.setitem(fetch.CATALOGUE, "paper", replace(entry, hashes=hashes))
    assert workspace.fetch("paper", mirror=mirror[1]).accepted == 833
    assert one(workspace, "SELECT min(value) FROM observations WHERE property = 'DeC'") == 2.1
