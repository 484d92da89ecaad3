"""A kept index only saves time: whatever happens to it, the answer is that of building it."""

import numpy as np

from polyseek.chem.indexes import kept_index


def test_an_index_is_built_again_if_its_source_changes_or_its_file_is_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    source, builds = tmp_path / "table.txt", []

    def read():
        def build():
            builds.append(source.read_text("utf-8"))
            return {"length": np.array(len(builds[-1]))}

        return int(kept_index("lengths", [source], build)["length"])

    source.write_text("abc")
    assert (read(), read(), builds) == (3, 3, ["abc"])
    source.write_text("abcde")
    assert read() == 5
    (kept,) = (tmp_path / "polyseek").iterdir()
    kept.write_bytes(kept.read_bytes()[:60])
    assert (read(), len(builds)) == (5, 3)
    monkeypatch.setenv("XDG_CACHE_HOME", str(source))  # No folder can be made there.
    assert read() == 5
