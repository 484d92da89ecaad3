import pytest

from polyseek.etl import inbox as inbox_module
from polyseek.etl.inbox import ingest_waiting, waiting_files
from polyseek.registry.opening import open_store
from tests.helpers import write_table


@pytest.fixture
def tick(workspace, tmp_path, monkeypatch):
    monkeypatch.setattr(inbox_module, "QUIET_SECONDS", -1)
    store = open_store(workspace.path)
    return lambda: {
        path.name: ingest_waiting(store, tmp_path / "in", path) for path in waiting_files(store, tmp_path / "in")
    }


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
