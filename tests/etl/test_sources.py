import shutil

import openpyxl
import pytest

from polyseek import PolyseekError
from polyseek.etl.workers import parallel
from tests.helpers import EXAMPLE, one, write_table

ROWS = [("PE", "*CC*", 195), ("PS", "*CC(*)c1ccccc1", 37), ("bad", "CC", 1)]


def test_ingesting_a_file_twice_or_a_copy_of_it_changes_nothing(workspace, tmp_path):
    first = workspace.ingest(write_table(tmp_path / "a.csv", ROWS), "Tg")
    before = workspace.database.read_bytes()
    for path in (tmp_path / "a.csv", shutil.copy(tmp_path / "a.csv", tmp_path / "b.csv")):
        again = workspace.ingest(path, "Tg")
        assert (again.unchanged, again.accepted, again.rejected) == (True, 2, first.rejected)
    assert workspace.database.read_bytes() == before


def test_a_corrected_file_replaces_its_rows(workspace, tmp_path):
    workspace.ingest(write_table(tmp_path / "a.csv", ROWS), "Tg")
    workspace.ingest(write_table(tmp_path / "a.csv", [("PS", "*CC(*)c1ccccc1", 373)]), "Tg")
    assert workspace.sql("SELECT name, value FROM measurements").rows() == [("PS", 373)]
    assert one(workspace, "SELECT count(*) FROM rejected_rows") == 0
    assert one(workspace, "SELECT count(DISTINCT structure_id) FROM descriptor_counts") == 1


def test_a_file_with_no_usable_row_does_not_wipe_its_earlier_rows(workspace, tmp_path):
    workspace.ingest(write_table(tmp_path / "a.csv", ROWS), "Tg")
    with pytest.raises(PolyseekError, match="earlier rows were kept"):
        workspace.ingest(write_table(tmp_path / "a.csv", [("PE", "*CC*", "low")]), "Tg")
    assert one(workspace, "SELECT count(*) FROM observations") == 2


def test_properties_of_one_file_can_be_read_in_turn(workspace):
    counts = [workspace.ingest(EXAMPLE, names).values for names in ("Tg", "density", ["Tg", "density"], "tg")]
    assert dict(workspace.sql("SELECT property, count(*) FROM observations GROUP BY 1").rows()) == counts[2]
    assert counts[0] | counts[1] == counts[2]
    assert min(counts[2].values()) >= 120


def test_removing_a_source_keeps_other_sources_and_the_models(trained, tmp_path):
    trained.ingest(write_table(tmp_path / "a.csv", ROWS), "Tg")
    trained.remove_source("example.csv")
    assert sorted(trained.sql("SELECT name FROM polymers")["name"]) == ["PE", "PS"]
    assert trained.sql("SELECT property FROM properties").rows() == [("Tg",)]
    assert trained.predict("*CC*")[0].predictions.keys() == {"Tg", "density"}
    with pytest.raises(PolyseekError, match="is not a source"):
        trained.remove_source("example.csv")


def test_a_file_of_several_batches_keeps_each_row_with_its_structure(workspace, tmp_path, monkeypatch):
    monkeypatch.setattr(parallel, "BATCH", 20)
    rows = [("", f"*{'C' * a}O{'C' * b}S*", a + b + 2) for a in range(1, 9) for b in range(1, 9)]
    assert len(rows) > 2 * parallel.BATCH
    workspace.ingest(write_table(tmp_path / "a.csv", rows), "Tg")
    query = (
        "SELECT count(*) FROM observations JOIN descriptor_counts USING (structure_id) WHERE descriptor = 'heavy_atoms'"
    )
    assert one(workspace, f"{query} AND count = value") == len(rows)


def test_a_correction_replaces_the_rows_of_a_renamed_file_or_sheet(workspace, tmp_path):
    book = openpyxl.Workbook()
    for row in (["psmiles", "Tg (K)"], ["*CC*", 19]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    workspace.ingest(tmp_path / "a.xlsx", "Tg")
    workspace.ingest((tmp_path / "a.xlsx").rename(tmp_path / "b.xlsx"), "Tg")
    book.active.title, book.active["B2"] = "checked", 195
    book.save(tmp_path / "b.xlsx")
    workspace.ingest(tmp_path / "b.xlsx", "Tg")
    assert one(workspace, "SELECT value FROM observations") == 195


def test_one_property_can_be_read_from_a_column_for_each_condition(workspace, tmp_path):
    write_table(tmp_path / "a.csv", [("*CO*", 3.7, 3.5)], ("psmiles", "low", "high"))
    for column, frequency in (("low", "1e3"), ("high", "1e5"), ("high", "1e6")):
        workspace.ingest(tmp_path / "a.csv", {"eps": column}, conditions={"f": frequency})
    assert workspace.sql("SELECT (conditions -> 'f')::INT, value FROM observations ORDER BY 1").rows() == [
        (1000, 3.7),
        (10**6, 3.5),
    ]
