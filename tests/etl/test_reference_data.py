import csv

import pytest

from benchmarks.reference import DATA, PAPER, PUBLIC, ingest_paper
from polyseek.chem.errors import RowError
from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.smiles import parse_polymer, parse_psmiles
from polyseek.cli import run
from tests.helpers import one, words_of

pytestmark = pytest.mark.usefixtures("reference")
KEY_WORDS = [
    "no open ends",
    "one open end",
    "network",
    "ladder",
    "differ in order",
    "copolymer",
    "R group",
    "unclosed ring",
    "a name",
]


def test_each_messy_spelling_gets_its_identity_or_its_refusal():
    with (DATA / "messy" / "structures.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    pairs = {(row["polymer"], polymer_id(parse_psmiles(row["text"]))) for row in rows if row["polymer"]}
    assert len(pairs) == len(dict(pairs)) == len(set(dict(pairs).values()))
    for row in (row for row in rows if row["refuse_because"] and "salt" not in row["refuse_because"]):
        with pytest.raises(RowError, match=next(word for word in KEY_WORDS if word in row["refuse_because"])):
            parse_psmiles(row["text"])


def test_the_lab_export_reads(workspace):
    result = workspace.ingest(DATA / "messy" / "lab_export.csv", "Tg")
    assert (result.empty, result.rejected) == (1, [])
    assert [each.as_written for each in workspace.results() if each.qualifier != "="] == ["78 to 85 °C", ">95 °C"]
    assert sorted(workspace.sql("SELECT value FROM observations")["value"]) == [206.15, 373.15, 378.65]


@pytest.mark.slow
def test_the_papers_sets_ingest_whole(workspace):
    sizes = {"AmpD": 93, "HcLiq": 55, "HcSol": 59, "MolV": 93, "Perm": 131, "RefIdx": 124, "Tg": 232}
    assert {name: ingest_paper(workspace, name).accepted for name in sizes} == sizes
    assert one(workspace, "SELECT count(DISTINCT polymer_id) FROM observations WHERE property = 'Perm'") == 33
    known = one(workspace, "SELECT count(*) FROM polymers")
    assert workspace.ingest(PAPER / "uncontracted").accepted == 86
    assert one(workspace, "SELECT count(*) FROM polymers") == known
    assert workspace.ingest(PAPER / "mol").accepted == 5
    assert workspace.ingest(PAPER / "DeC/DeC_L4.sdf", "DeC", values=PAPER / "DeC/DeC_L4_norm_values.txt").accepted == 46
    assert workspace.ingest(PAPER / "solutions").accepted == 11


@pytest.mark.parametrize(
    ("file", "column", "structure", "rows", "least"),
    [
        ("simpoly_experiment.csv", "tg", None, 130, 86),
        ("PI1070.csv", "density", None, 1077, 1077),
        ("openpoly.csv", "Tg", "PSMILES", 741, 400),
        ("density_messy.xlsx", "density", "SMILES", 787, 450),
    ],
)
@pytest.mark.slow
def test_every_row_of_a_public_set_is_accounted_for(workspace, file, column, structure, rows, least):
    result = workspace.ingest(PUBLIC / file, {"y": column}, structure=structure)
    assert result.accepted + result.refused + result.empty == result.rows == rows
    assert one(workspace, "SELECT count(*) FROM observations") == result.accepted >= least
    assert one(workspace, "SELECT count(*) FROM rejected_rows") == result.refused


@pytest.mark.parametrize("file", ["pha_Tg.csv", "simpoly_experiment.csv", "khazana_Nc.csv", "density_messy.xlsx"])
def test_a_public_file_is_read_without_flags_or_with_the_command_that_is_printed(workspace, cli, file):
    _, out, err = cli("ingest", PUBLIC / file)
    if not one(workspace, "SELECT count(*) FROM observations"):
        assert (
            run(next(words_of(line)[1:] for line in (out + err).splitlines() if line.startswith("    polyseek"))) == 0
        )
    assert one(workspace, "SELECT count(*) FROM observations") >= 131


FAULTS = {
    "deviation_column.csv": {"density": [0.86, 0.9]},
    "differences.csv": {"Tg": [313.15, 238.15], "ΔTg": [5, 8]},
    "log_header.csv": {"modulus": [1258.93, 3162.28]},
    "thousands.csv": {"Density": [0.86, 0.9]},
    "unit_mid_header.csv": {"Tg": [372, 352]},
    "long_table.csv": {"Tg": [260, 350], "density": [0.9, 1.4]},
    "merged_unit.xlsx": {"Tg": [200, 260, 354.15, 373.15]},
    "uncalculated.xlsx": {},
    "copolymer_columns.csv": ["*CC(*)c1ccccc1", "*CC(*)c1ccccc1.*CC=CC*|0.2|0.8", "*CC=CC*"],
    "bigsmiles.csv": ["*C(=O)CCCCC(=O)NCCCCN*", "*CC(CC)O*", "*CC(*)C"],
    "inner_brackets.sdf": ["*NCCCCCC(*)=O", f"*CC(*)O{'CCO' * 9}C", "*NCCCCCC(*)=O", "*NCCCCCC(*)=O"],
    "copolymer_brackets.sdf": ["*CC(C)C(C)C*"],
    "alias.mol": ["*CC(*)C#N"],
}


@pytest.mark.parametrize("file", FAULTS)
def test_the_known_faults_stay_mended(workspace, file):
    workspace.ingest(DATA / "faults" / "files" / file)
    if isinstance(FAULTS[file], dict):
        query = 'SELECT property, list(round(value, 2) ORDER BY "row") FROM observations GROUP BY ALL'
        assert dict(workspace.sql(query).rows()) == FAULTS[file]
    else:
        stored = workspace.sql('SELECT polymer_id FROM source_rows JOIN structures USING (structure_id) ORDER BY "row"')
        assert stored["polymer_id"].to_list() == [parse_polymer(text).id for text in FAULTS[file]]
