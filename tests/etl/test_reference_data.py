import csv

import pytest

from benchmarks.reference import DATA, PAPER, PUBLIC, ingest_paper
from polyseek.chem.errors import RowError
from polyseek.chem.identity import polymer_id
from polyseek.chem.smiles import parse_psmiles
from tests.helpers import one

pytestmark = pytest.mark.usefixtures("reference")
KEY_WORDS = [
    "no open ends",
    "one open end",
    "network",
    "ladder",
    "differ in order",
    "copolymer",
    "salt",
    "R group",
    "unclosed ring",
    "a name",
]


def test_each_messy_spelling_gets_its_identity_or_its_refusal():
    with (DATA / "messy" / "structures.csv").open() as file:
        rows = list(csv.DictReader(file))
    pairs = {(row["polymer"], polymer_id(parse_psmiles(row["text"]))) for row in rows if row["polymer"]}
    assert len(pairs) == len(dict(pairs)) == len(set(dict(pairs).values()))
    for row in (row for row in rows if row["refuse_because"]):
        with pytest.raises(RowError, match=next(word for word in KEY_WORDS if word in row["refuse_because"])):
            parse_psmiles(row["text"])


def test_the_lab_export_reads(workspace):
    result = workspace.ingest(DATA / "messy" / "lab_export.csv", "Tg")
    assert (result.empty, [rejection.row for rejection in result.rejected]) == (1, [9, 10])
    assert sorted(workspace.sql("SELECT value FROM observations")["value"]) == [206.15, 373.15, 378.65]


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
        ("polymetrix_Tg.csv", "Exp_Tg", None, 7252, 7252),
        ("openpoly.csv", "Tg", "PSMILES", 741, 400),
        ("density_messy.xlsx", "density", "SMILES", 787, 450),
    ],
)
def test_every_row_of_a_public_set_is_accounted_for(workspace, file, column, structure, rows, least):
    result = workspace.ingest(PUBLIC / file, {"y": column}, structure=structure)
    assert result.accepted + result.refused + result.empty == result.rows == rows
    assert one(workspace, "SELECT count(*) FROM observations") == result.accepted >= least
    assert one(workspace, "SELECT count(*) FROM rejected_rows") == result.refused
