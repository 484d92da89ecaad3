"""The check of names against structures."""

import json
import subprocess
import sys

import pytest
from rdkit import Chem

from polyseek.etl.ingestion import reading
from polyseek.schema.store import Store
from tests.helpers import one, write_table

PS, PMMA, PAN, PVC, PA6 = "*CC(*)c1ccccc1", "*CC(*)(C)C(=O)OC", "*CC(*)C#N", "*CC(*)Cl", "*NCCCCCC(*)=O"


def mismatched(workspace, tmp_path, rows, header=("name", "psmiles")):
    result = workspace.ingest(write_table(tmp_path / "t.csv", rows, header), dry_run=True)
    assert result.accepted == len(rows)
    return [found.name for found in result.mismatched]


def test_a_wrong_name_is_shown_and_stored_and_its_row_is_kept(workspace, cli, tmp_path):
    file = write_table(tmp_path / "t.csv", [("polystyrene", PS, 373), ("poly(vinyl chloride)", PAN, 370)])
    code, result, _ = cli("ingest", file, "--json")
    assert (code, result["accepted"], result["mismatches"]) == (0, 2, 1)
    query = 'SELECT "row", name, structure, named_structure FROM name_mismatches'
    assert workspace.sql(query).rows() == [(3, "poly(vinyl chloride)", PAN, PVC)]
    assert f"row 3: 'poly(vinyl chloride)' is {PVC}, but the row has {PAN}" in cli("ingest", file)[1]
    workspace.ingest(write_table(file, [("polystyrene", PS, 373), ("polyacrylonitrile", PAN, 370)]))
    assert workspace.sql(query).rows() == []


@pytest.mark.parametrize(
    "rows",
    [
        [("polystyrene", "*C(c1ccccc1)CC(c1ccccc1)C*"), ("nylon 6", "*CCC(=O)NCCC*")],
        [("JK-01", PS), ("PS-3", PVC), ("blue film", PAN), ("polyunobtainium", PS)],
        [("PA4", PS), ("PA5", PVC), ("PA6", PAN)],
        [("PA", PS), ("PB", PS), ("PC", PVC), ("PE", PAN)],
        [("PVA", "*CC(*)O"), ("PVA", "*CC(*)OC(C)=O"), ("polyimide", PS)],
        [("poly(styrene-co-acrylonitrile)", f"{PAN}.{PS}|0.3|0.7"), ("SAN", "*CC(C#N)CC(*)c1ccccc1")],
        [("poly(styrene-co-acrylonitrile) 75:25 mol%", f"{PS}.{PAN}|0.73|0.27")],
    ],
)
def test_labels_other_drawings_and_unreadable_names_raise_no_alarm(workspace, tmp_path, rows):
    assert mismatched(workspace, tmp_path, rows) == []


@pytest.mark.parametrize(
    "rows",
    [
        [("PS", PMMA)],
        [("PA6", PA6), ("PA11", "*NCCCCCCCCCCC(*)=O"), ("PA66", PA6)],
        [("poly(methyl acrylate)", "*CC(*)OC(C)=O")],
        [("poly(styrene-co-acrylonitrile)", f"{PS}.{PMMA}|0.5|0.5")],
        [("poly(styrene-co-acrylonitrile) 75:25 mol%", f"{PS}.{PAN}|0.25|0.75")],
    ],
)
def test_another_polymer_an_isomer_or_another_composition_is_a_mismatch(workspace, tmp_path, rows):
    assert mismatched(workspace, tmp_path, rows) == [rows[-1][0]]


def test_names_are_checked_beside_a_label_against_monomers_and_in_drawings(workspace, tmp_path):
    assert mismatched(workspace, tmp_path, [("A1", "PVC", PS)], ("Sample", "Polymer", "SMILES")) == ["PVC"]
    rows = [("PET", "TPA", "EG"), ("PBT", "TPA", "EG")]
    assert mismatched(workspace, tmp_path, rows, ("Polymer", "Diacid", "Diol")) == ["PBT"]
    (tmp_path / "t.sdf").write_text(f"polystyrene{Chem.MolToMolBlock(Chem.MolFromSmiles(PVC))}$$$$\n", "utf-8")
    assert workspace.ingest(tmp_path / "t.sdf", dry_run=True).mismatches == 1


def test_names_that_are_read_meanwhile_give_the_same_mismatches(workspace, tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "BATCH", 0)
    assert mismatched(workspace, tmp_path, [("PS", PS), ("PVC", PAN)]) == ["PVC"]


def test_a_table_without_names_loads_no_reader_of_them(tmp_path):
    file = write_table(tmp_path / "t.csv", [("JK-01", PS, 373)])
    script = (
        "import sys, polyseek; assert polyseek.Workspace(sys.argv[1]).ingest(sys.argv[2], dry_run=True).accepted;"
        "assert 'polyseek.etl.names.reader' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "workspace", file], check=True)


def as_stored_by_the_last_release(workspace):
    result = json.loads(one(workspace, "SELECT result FROM sources"))
    earlier = {field: value for field, value in result.items() if field not in ("readings", "mismatches", "mismatched")}
    with Store(workspace.path).write() as connection:
        connection.execute("DELETE FROM row_mismatches; UPDATE sources SET result = ?", [json.dumps(earlier)])


def test_a_file_stored_before_names_were_checked_is_checked_when_it_comes_again(workspace, tmp_path):
    file = write_table(tmp_path / "t.csv", [("PVC", PS, 373), ("JK-02", PAN, 370)])
    workspace.ingest(file)
    as_stored_by_the_last_release(workspace)
    source = one(workspace, "SELECT source_id FROM sources")
    again = workspace.ingest(file)
    assert (again.unchanged, again.mismatches) == (True, 1)
    assert one(workspace, "SELECT source_id FROM name_mismatches") == source

    as_stored_by_the_last_release(workspace)
    with Store(workspace.path).write() as connection:  # It misread a row.
        connection.execute("UPDATE source_rows SET structure_id = (SELECT min(structure_id) FROM structures)")
    assert not workspace.ingest(file).unchanged
    assert workspace.sql("SELECT count(*), count(DISTINCT polymer_id) FROM observations").row(0) == (2, 2)
