"""A formulator's sheets go from ingest to a design, in the terminal and the app. Their values are made up."""

import csv
from contextlib import closing
from itertools import product

import pytest

from tests.app.client import Client, fault, served, words
from tests.helpers import one

RESINS = {"DGEBA": 0, "DGEBF": -15, "TGAP": 50}
HARDENERS = {"DDM": 165, "DDS": 195, "DETA": 115, "IPDA": 150}
POLYOLS = {"PTMEG 650": -25, "PTMEG 1000": -45, "PPG 1000": -30}
ISOCYANATES = {"MDI": 0, "HDI": -20}


def sheet():
    epoxies = [(f"{a} + {b}", RESINS[a] + HARDENERS[b]) for a, b in product(RESINS, HARDENERS)]
    urethanes = [
        (f"{a} + {b} + BDO (1:{hard + 1}:{hard})", POLYOLS[a] + ISOCYANATES[b] + 4 * hard)
        for a, b, hard in product(POLYOLS, ISOCYANATES, (1, 2))
    ]
    return "\n".join(["Polymer,Tg (°C)", *(f"{name},{tg}" for name, tg in [*epoxies, *urethanes])])


@pytest.mark.slow
def test_in_the_terminal(cli, workspace, tmp_path):
    (path := tmp_path / "resins.csv").write_text(sheet(), "utf-8")
    assert cli("ingest", path, "--json")[1]["accepted"] == 24
    assert cli("train")[0] == 0
    code, out, _ = cli("design", "--monomer", "DGEBA", "--target", "Tg=150C:", "--count", 2)
    assert code == 0
    assert all(part in out for part in ("Found 2 polymers", " g of DGEBA", "amine hydrogen per epoxide", "sensitise"))
    assert "seen no polymer with junctions" not in out
    out = cli("design", "--like", "PTMEG 1000 + MDI + BDO (1:2:1)", "--target", "Tg=:-40C")[1]
    assert all(part in out for part in ("segmented polyurethane of", "It does not gel", "causes asthma"))

    lab_sheet = tmp_path / "next.csv"
    assert cli("suggest", "--family", "epoxy", "--maximize", "Tg", "--count", 2, "--out", lab_sheet)[0] == 0
    with lab_sheet.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert all(" g of " in row["Made from"] and "The grams make 100 g" in row["Recipe"] for row in rows)
    measured = next(column for column in rows[0] if "Tg" in column)
    with lab_sheet.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([rows[0], *((row | {measured: 230}).values() for row in rows)])
    report = cli("ingest", lab_sheet, "--json")[1]
    assert (report["accepted"], report["mismatches"]) == (2, 0)
    assert one(workspace, "SELECT count(*) FROM experiments WHERE state = 'measured'") == 2


@pytest.mark.slow
def test_in_the_app(workspace):
    with served(workspace) as address, closing(Client(address)) as client:
        client.review(client.upload("resins.csv", sheet().encode()), action="store")
        client.submit("/models/train")
        assert 'value="epoxy"' in client.get("/design").text
        for family, bound, hazard in (
            ("epoxy", "low:Tg", "sensitise"),
            ("segmented polyurethane", "high:Tg", "asthma"),
        ):
            page = client.submit("/design", {"families": family, bound: "0", "count": "2"})
            for part in ("2 designed polymers", " g of ", "The grams make 100 g", hazard):
                assert part in words(page), fault(page)
