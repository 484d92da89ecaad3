import pytest

from polyseek.etl import inbox as inbox_module
from polyseek.etl.inbox import ingest_waiting, waiting_files
from polyseek.registry.opening import open_store
from tests.helpers import not_on_windows, write_table


@pytest.fixture
def tick(workspace, tmp_path, monkeypatch):
    monkeypatch.setattr(inbox_module, "QUIET_SECONDS", -1)
    store = open_store(workspace.path)

    def tick():
        paths = waiting_files(store, tmp_path / "in")
        return dict(zip((path.name for path in paths), ingest_waiting(store, tmp_path / "in", paths), strict=True))

    return tick


def test_bad_and_half_copied_files_do_not_hold_up_the_others(tick, tmp_path):
    assert tick() == {}
    write_table(tmp_path / "in/good.csv", [("PE", "*CC*", 195)])
    (tmp_path / "in/broken.xlsx").write_bytes(b"PK\x03\x04 half")
    (tmp_path / "in/half.csv").write_text("psmiles,Tg (K)\n*CCO*,2")
    (tmp_path / "in/~$good.xlsx").write_text("a lock file")
    results = tick()
    assert {name: (result.accepted, len(result.errors)) for name, result in results.items()} == {
        "broken.xlsx": (0, 1),
        "good.csv": (1, 0),
    }
    tick()  # The broken file is read once more, since a property has appeared.
    assert tick() == {}
    (tmp_path / "in/half.csv").write_text("psmiles,Tg (K)\n*CCO*,210\n")
    assert tick()["half.csv"].values == {"Tg": 1}


def test_a_companion_file_gives_the_options(tick, tmp_path):
    tick()
    write_table(tmp_path / "in/n.csv", [("PE", "*CC*", 1.5)], ("name", "psmiles", "n589"))
    assert "n.csv.toml" in tick()["n.csv"].errors[0]
    (tmp_path / "in/n.csv.toml").write_text('properties = { index = "n589" }')
    assert tick()["n.csv"].values == {"index": 1}


@not_on_windows("few users may make symbolic links")
def test_no_file_is_passed_over_in_silence(tick, tmp_path, workspace):
    tick()
    write_table(tmp_path / "in/export", [("PE", "*CC*", 195)])
    (tmp_path / "in/scan.pdf").write_bytes(b"%PDF-1.7\n\x00\xff\n")
    (tmp_path / "in/gone.csv").symlink_to(tmp_path / "nowhere.csv")
    for name in ("README.txt", "big.csv.part"):
        (tmp_path / "in" / name).write_text("not for polyseek\n")
    assert {name: result.accepted for name, result in tick().items()} == {"export": 1, "scan.pdf": 0, "gone.csv": 0}
    assert workspace.sql("SELECT file FROM inbox_files WHERE error IS NOT NULL ORDER BY 1").rows() == [
        ("gone.csv",),
        ("scan.pdf",),
    ]
