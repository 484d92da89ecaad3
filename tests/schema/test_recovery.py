"""Damage is noticed and never spreads, a backup brings everything back, and what is said to be stored is."""

import errno
import shutil
import tarfile
import zipfile
from pathlib import Path

import duckdb
import pytest

from polyseek import PolyseekError, Workspace
from polyseek.chem.errors import PolyseekWarning
from polyseek.etl.ingestion import ingest
from polyseek.schema import store as store_module
from polyseek.schema.states import states_in
from polyseek.schema.store import Store
from tests.helpers import ROOT, WINDOWS, write_table
from tests.registry.test_registry import loaded_by_mlflow


def let_go():
    """Windows lets nobody change or delete the file that this process has read last."""
    if WINDOWS:
        store_module._for_own_queries.close()
        store_module._for_users_queries.close()


def damage(path):
    """Overwrite a piece of each of DuckDB's blocks of data, or of SQLite's pages."""
    let_go()
    with path.open("rb+") as file:
        for start in range(20_000, path.stat().st_size - 100, 262_144 if path.suffix == ".duckdb" else 4096):
            file.seek(start if path.suffix == ".duckdb" else start // 4096 * 4096)
            file.write(b"damage" * 10)


def flip_one_bit(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


def databases(workspace):
    return {path: path.read_bytes() for path in workspace.path.rglob("*.duckdb")}


def values(workspace):
    return [result.value for result in workspace.results()]


@pytest.fixture
def small(workspace):
    workspace.add_results("*CC(*)c1ccccc1", {"Tg": 373})
    workspace.set_result(1, 374)
    return workspace


@pytest.mark.parametrize("harm", [flip_one_bit, damage, Path.unlink, lambda path: path.write_bytes(b"")])
def test_damage_is_noticed_does_not_spread_and_is_mended_without_loss(small, cli, tmp_path, harm):
    backup = small.backup(tmp_path / "backup.zip").file
    let_go()
    harm(Store(small.path).newest.path)
    before, good_backup = databases(small), backup.read_bytes()
    file = write_table(tmp_path / "a.csv", [("PE", "*CC*", 195)])
    for command in (["ingest", file], ["results", "set", 1, 375], ["backup", backup], ["status"]):
        code, out, error = cli(*command)
        assert (code, "is damaged" in out + error, "polyseek restore" in out + error) == (1, True, True), command
    assert (databases(small), backup.read_bytes()) == (before, good_backup)

    code, restored, _ = cli("restore", "--json")
    assert (code, restored["notes"], values(small), cli("status")[0]) == (0, ["Nothing was lost."], [374], 0)
    assert zipfile.ZipFile(restored["replaced"]).read("store/data.duckdb") in before.values()
    assert small.ingest(file).accepted == 1


def test_with_both_copies_of_the_newest_state_damaged_the_one_before_is_restored_and_that_is_said(small):
    store = Store(small.path)
    flip_one_bit(store.newest.path), flip_one_bit(store.snapshot)
    assert "No copy of the last 1 write was whole" in small.restore().notes[0]
    assert values(small) == [373]


def test_with_no_good_copy_restore_asks_for_a_backup(small, cli):
    for path in databases(small):
        damage(path)
    before = databases(small)
    code, _, error = cli("restore")
    assert (code, "Give a backup" in error, databases(small)) == (1, True, before)


def test_restore_leaves_a_sound_workspace_alone_and_status_mends_the_copy_for_clients(small, cli):
    damage(Store(small.path).snapshot)
    assert (cli("restore")[0], cli("status")[0]) == (1, 0)
    with duckdb.connect(small.path / "polyseek.duckdb", read_only=True) as client:
        assert client.sql("SELECT value FROM results").fetchall() == [(374,)]


def test_damage_in_a_workspace_of_the_last_release_is_not_migrated(tmp_path):
    with tarfile.open(ROOT / "tests/fixtures/release-816295d.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    workspace = Workspace(tmp_path / "workspace")
    with duckdb.connect(workspace.path / "polyseek.duckdb", read_only=True) as client:
        stored = client.sql("SELECT value FROM observations").fetchall()
    damage(workspace.path / "store/data.duckdb")
    assert "is damaged" in workspace.status().problems[0]
    workspace.restore()
    assert sorted(values(workspace)) == sorted(value for (value,) in stored)


@pytest.mark.slow
def test_a_backup_brings_back_results_history_models_and_originals(trained, tmp_path):
    trained.set_result(1, 200)
    made = trained.backup(tmp_path / "backup.zip")
    results, models, predicted = trained.results(), trained.models(), loaded_by_mlflow(trained)
    assert (made.results, made.models, made.change) == (len(results), 2, 2)
    trained.remove_results([2, 3])
    trained.train("density", learner="lasso")

    replaced = trained.restore(made.file).replaced
    assert (trained.results(), trained.models()) == (results, models)
    trained.restore(replaced)
    assert (len(trained.results()), len(trained.models())) == (len(results) - 2, 3)

    let_go()
    shutil.rmtree(trained.path)
    elsewhere = Workspace(tmp_path / "elsewhere")
    assert elsewhere.restore(made.file).replaced is None
    assert (elsewhere.results(), elsewhere.models(), loaded_by_mlflow(elsewhere)) == (results, models, predicted)
    assert len(list((elsewhere.path / "originals").iterdir())) == 1
    assert elsewhere.undo().changed == 1


def test_a_damaged_registry_is_noticed_and_restored_from_a_backup(trained, tmp_path):
    backup = trained.backup(tmp_path / "backup.zip").file
    damage(trained.path / "mlflow/mlflow.db")
    with pytest.warns(PolyseekWarning):
        assert "registry is damaged" in " ".join(trained.status().problems)
    with pytest.raises(PolyseekError, match="registry is damaged"), pytest.warns(PolyseekWarning):
        trained.backup(backup)
    trained.restore(backup)
    assert trained.status().healthy and trained.train("density", learner="lasso")[0].version == 2


def test_what_is_no_backup_is_neither_restored_nor_overwritten(small, cli, tmp_path):
    file, cut = write_table(tmp_path / "a.csv", []), small.backup(tmp_path / "cut.zip").file
    flip_one_bit(cut)
    before = databases(small), file.read_bytes()
    for command in (["restore", file], ["restore", cut], ["restore", tmp_path / "none.zip"], ["backup", file]):
        assert cli(*command)[0] == 1, command
    assert (databases(small), file.read_bytes()) == before


def test_only_two_states_and_no_working_file_stay(small):
    store = Store(small.path)
    (store.private / "next.duckdb").write_text("left by a killed writer")
    small.set_result(1, 375)
    assert sorted(store.private.glob("*.duckdb*")) == [state.path for state in states_in(store.private)][-2:]


def test_a_client_that_holds_the_copy_fails_no_write_and_is_said_to_be_behind(small, cli, monkeypatch):
    replace, snapshot = Path.replace, small.database

    def as_on_windows(source, target):
        if target == snapshot:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        code, _, error = cli("results", "set", 1, 375)
        assert (code, "is behind the workspace: a program has it open" in error, values(small)) == (0, True, [375])
        assert "is behind" in small.status().problems[0]
    assert small.status().healthy
    with duckdb.connect(snapshot, read_only=True) as client:
        assert client.sql("SELECT value FROM results").fetchall() == [(375,)]


def test_a_disk_that_fills_just_after_the_rows_are_in_does_not_fail_the_ingest(workspace, cli, tmp_path, monkeypatch):
    commit, copy = Store._commit, shutil.copyfile

    def full(source, target):
        raise OSError(errno.ENOSPC, "No space left on device")

    def fill_after_the_rows(store):
        state = commit(store)
        if store.rows("FROM results"):
            monkeypatch.setattr(shutil, "copyfile", full)
        return state

    monkeypatch.setattr(Store, "_commit", fill_after_the_rows)
    code, out, error = cli("ingest", write_table(tmp_path / "a.csv", [("PS", "*CC(*)c1ccccc1", 373)]))
    assert (code, "Stored: 1 result added" in out, "No space left" in error, values(workspace)) == (
        0,
        True,
        True,
        [373],
    )
    code, _, error = cli("results", "set", 1, 374)
    assert (code, "could not be written" in error, "stored" in error, values(workspace)) == (1, True, False, [373])
    monkeypatch.setattr(shutil, "copyfile", copy)
    assert [monomer.name for monomer in workspace.monomers()] == ["styrene"]


def test_ctrl_c_just_after_the_rows_are_in_says_that_they_are_stored(workspace, cli, tmp_path, monkeypatch):
    def interrupted(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(ingest, "complete_monomers_if_possible", interrupted)
    code, document, error = cli("ingest", write_table(tmp_path / "a.csv", [("PE", "*CC*", 195)]), "--json")
    assert (code, "change 1 was stored. Ingested a.csv: 1 result added" in error) == (130, True)
    assert ([change["added"] for change in document["stored"]], values(workspace)) == ([1], [195])
