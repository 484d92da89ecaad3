import shutil
import subprocess
import sys
import tarfile

import duckdb
import pytest

from polyseek import PolyseekError, Workspace
from polyseek.schema import store as store_module
from polyseek.schema.store import Store
from tests.helpers import EXAMPLE, ROOT, SPEC, example_rows, not_on_windows, one, start, write_table
from tests.registry.test_registry import loaded_by_mlflow

READER = """
import duckdb, sys
connection = duckdb.connect(sys.argv[1])
for _ in sys.stdin:
    print(connection.execute("SELECT count(*) FROM observations").fetchone()[0], flush=True)
"""


def test_every_table_view_and_column_has_a_comment(trained_template):
    missing = """
        SELECT table_name FROM duckdb_tables() WHERE comment IS NULL
        UNION ALL SELECT view_name FROM duckdb_views() WHERE comment IS NULL AND NOT internal
        UNION ALL SELECT column_name FROM duckdb_columns() c SEMI JOIN duckdb_tables() USING (table_oid)
        WHERE c.comment IS NULL
    """
    assert trained_template.sql(missing).rows() == []


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM observed_values",
        "DROP VIEW polymers; SELECT 1",
        "COPY polymers TO '{out}'",
        "COPY polymers TO '{out}'; SELECT 1",
        "EXPLAIN ANALYZE DELETE FROM observed_values",
        "ATTACH '{out}' AS other; SELECT 1",
        "USE memory; DETACH polyseek; ATTACH '{root}/store/data.duckdb' AS p; DELETE FROM p.source_rows; SELECT 1",
    ],
)
def test_sql_changes_nothing(trained_template, tmp_path, query):
    with pytest.raises(PolyseekError):
        trained_template.sql(query.format(out=tmp_path / "out", root=trained_template.path))
    assert one(trained_template, "SELECT count(*) FROM polymers") > 120
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_four_writers_and_a_connected_reader_lose_and_double_nothing(trained, tmp_path):
    before = one(trained, "SELECT count(*) FROM observations")
    reader = subprocess.Popen(
        [sys.executable, "-c", READER, trained.database],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        encoding="utf-8",
    )
    print(file=reader.stdin, flush=True)
    assert int(reader.stdout.readline()) == before
    files = [write_table(tmp_path / f"{part}.csv", example_rows()[part::2][:30]) for part in (0, 1)]
    commands = [("ingest", file, "--property", "Tg") for file in (*files, files[0])]
    commands += [("train", "density", "--alpha", 0.001)] * 2 + [("design", "--spec", SPEC, "--target", "Tg=380:420")]
    for process in [start(trained, *command) for command in commands]:
        _, errors = process.communicate(timeout=300)
        assert process.returncode == 0, errors
    assert int(reader.communicate("\n")[0]) == before
    with duckdb.connect(trained.database, read_only=True) as connection:
        assert connection.execute("SELECT count(*) FROM observations").fetchone() == (before + 60,)
        assert connection.execute(
            "SELECT list(version ORDER BY version) FROM models WHERE property = 'density'"
        ).fetchone() == ([1, 2, 3],)
        assert connection.execute("SELECT count(*) FROM designed_polymers").fetchone() == (1,)


@pytest.mark.parametrize("command", [("ingest", EXAMPLE, "--property", "other=Tg"), ("train", "Tg")])
@not_on_windows("no limit can be set on the size of a process's files")
def test_a_full_disk_gives_an_error_and_leaves_the_data_whole(trained, command):
    import resource

    before = trained.sql("FROM observations ORDER BY ALL"), trained.models()
    room = trained.database.stat().st_size // 2
    full = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))}
    process = start(trained, *command, **full)
    _, errors = process.communicate(timeout=300)
    assert process.returncode == 1
    assert "could not be written" in errors
    assert "Traceback" not in errors
    assert "Tg " in start(trained, "predict", "*CC*", **full).communicate(timeout=300)[0]
    assert trained.sql("FROM observations ORDER BY ALL").equals(before[0])
    assert trained.models() == before[1]


def test_a_crash_between_the_two_renames_is_repaired(trained):
    store = Store(trained.path)
    old = store.snapshot.read_bytes()
    trained.remove_source("example.csv")
    shutil.move(store.snapshot, store.private / "next-snapshot.duckdb")
    store.snapshot.write_bytes(old)
    with duckdb.connect(trained.database, read_only=True) as connection:
        assert connection.execute("SELECT count(*) FROM observations").fetchone() == (0,)


def test_a_migration_is_applied_and_an_older_polyseek_then_refuses_untouched(trained, monkeypatch):
    scripts = store_module.migrations()
    with monkeypatch.context() as newer:
        newer.setattr(
            store_module, "migrations", lambda: [*scripts, "ALTER TABLE runs ADD COLUMN extra INTEGER DEFAULT 7"]
        )
        assert one(trained, "SELECT max(extra) FROM runs") == 7
    before = {path: path.read_bytes() for path in trained.path.rglob("*") if path.is_file()}
    with pytest.raises(PolyseekError, match="from a newer polyseek"):
        trained.ingest(EXAMPLE, {"other": "Tg"})
    assert {path: path.read_bytes() for path in trained.path.rglob("*") if path.is_file()} == before


@pytest.mark.slow
def test_a_workspace_of_the_first_schema_version_opens_whole(tmp_path):
    """The archive was made by the first release. It must never be regenerated."""
    with tarfile.open(ROOT / "tests/fixtures/workspace-v1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    workspace = Workspace(tmp_path / "workspace")
    counts = [one(workspace, f"SELECT count(*) FROM {name}") for name in ("observations", "rejected_rows", "designs")]
    assert counts == [102, 2, 2]
    for text, value in workspace.sql("SELECT psmiles, value FROM designs").rows():
        assert workspace.predict(text)[0].predictions["Tg"].value == pytest.approx(value)
    assert loaded_by_mlflow(workspace) == [workspace.predict("*CC(*)C")[0].predictions["Tg"].value] * 2
    assert workspace.saved_requests()["kept"].count == 2
    (tmp_path / "stored.toml").write_text(one(workspace, "SELECT specification FROM design_runs"), "utf-8")
    assert workspace.check_spec(tmp_path / "stored.toml")[0].buildable
    assert "2 designed polymers" in workspace.report().read_text("utf-8")
    assert workspace.train("Tg")[0].version == 2


@pytest.mark.parametrize("change", ["CREATE TEMP VIEW runs AS SELECT 1", "USE memory", "USE memory; DETACH polyseek"])
def test_one_query_leaves_nothing_for_the_next(trained_template, change):
    runs = trained_template.sql("FROM runs ORDER BY run_id")
    assert one(trained_template, f"{change}; SELECT 1") == 1
    assert trained_template.sql("FROM runs ORDER BY run_id").equals(runs)


@not_on_windows("no process forks")
def test_a_forked_process_can_write_and_ask_after_its_parent_has(trained):
    script = """
import multiprocessing, sys
from polyseek import Workspace

def plan(text):
    workspace.plan_experiments(text)
    return workspace.sql("SELECT count(*) FROM experiments").item()

workspace = Workspace(sys.argv[1])
assert plan("*CC(*)CCCCCCCl") == 1
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.apply_async(plan, ["*CC(*)CCCCCCBr"]).get(30) == 2
"""
    subprocess.run([sys.executable, "-c", script, trained.path], check=True)
