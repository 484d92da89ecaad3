"""A formulator's sheets go from ingest to a design, in the terminal and the app. Their values are made up."""

import csv
import random
from contextlib import closing
from itertools import product

import pytest

from tests.app.client import Client, fault, served, words
from tests.helpers import one

RESINS = {"DGEBA": 0, "DGEBF": -15, "TGAP": 50}
HARDENERS = {"DDM": 165, "DDS": 195, "DETA": 115, "IPDA": 150}
POLYOLS = {"PTMEG 650": -25, "PTMEG 1000": -45, "PPG 1000": -30}
ISOCYANATES = {"MDI": 0, "HDI": -20}
# What each monomer adds to the Tg of a polyester, in °C
ACIDS = {
    "TPA": 40,
    "IPA": 30,
    "phthalic anhydride": 20,
    "HHPA": 5,
    "CHDA": 0,
    "succinic acid": -25,
    "glutaric acid": -35,
}
ACIDS |= {"adipic acid": -45, "azelaic acid": -50, "sebacic acid": -55, "dodecanedioic acid": -57}
DIOLS = {"EG": 20, "1,2-propanediol": 25, "1,3-propanediol": 0, "BDO": -10, "1,5-pentanediol": -20, "HDO": -25}
DIOLS |= {"NPG": 18, "DEG": -15, "CHDM": 30, "2-methyl-1,3-propanediol": 5, "isosorbide": 90}
BRANCHING = {"trimellitic anhydride": 60, "trimethylolpropane": 35}
LADDERS = {"PIM-1": 430, "PIM-SBF": 460, "PIM-EA-TB": 410, "PIM-7": 440}


def sheet():
    epoxies = [(f"{a} + {b}", RESINS[a] + HARDENERS[b]) for a, b in product(RESINS, HARDENERS)]
    urethanes = [
        (f"{a} + {b} + BDO (1:{hard + 1}:{hard})", POLYOLS[a] + ISOCYANATES[b] + 4 * hard)
        for a, b, hard in product(POLYOLS, ISOCYANATES, (1, 2))
    ]
    return "\n".join(["Polymer,Tg (°C)", *(f"{name},{tg}" for name, tg in [*epoxies, *urethanes, *LADDERS.items()])])


def wide_sheet():
    """Thirty polyesters, in a column for each of 24 monomers. Two in three are branched."""
    rng, effects, rows = random.Random(0), ACIDS | DIOLS | BRANCHING, []
    for number in range(30):
        polyacid, polyol = 5 * (number % 3 == 1), 8 * (number % 3 == 2)
        shares = dict(zip(BRANCHING, (polyacid, polyol), strict=True))
        shares |= zip(rng.sample(sorted(ACIDS), 2), (70 - polyacid, 30), strict=True)
        shares |= zip(rng.sample(sorted(DIOLS), 2), (60 - polyol, 40), strict=True)
        glass_transition = sum(effects[name] * share / 100 for name, share in shares.items())
        rows.append([f"R{number}", *(shares.get(name) or "" for name in effects), round(glass_transition, 1)])
    header = ["Sample", *(f"{name} (mol%)" for name in effects), "Tg (°C)"]
    return "\n".join(";".join(map(str, row)) for row in [header, *rows])


@pytest.mark.slow
def test_in_the_terminal(cli, workspace, tmp_path):
    (path := tmp_path / "resins.csv").write_text(sheet(), "utf-8")
    assert cli("ingest", path, "--json")[1]["accepted"] == 28
    assert cli("train")[0] == 0
    code, out, _ = cli("design", "--family", "epoxy", "--monomer", "DGEBA", "--target", "Tg=150C:", "--count", 2)
    assert code == 0
    assert all(part in out for part in ("Found 2 polymers", " g of DGEBA", "amine hydrogen per epoxide", "sensitise"))
    assert "seen no resin" not in out
    out = cli("design", "--like", "PTMEG 1000 + MDI + BDO (1:2:1)", "--target", "Tg=:-40C")[1]
    assert all(part in out for part in ("segmented polyurethane of", "It does not gel", "causes asthma"))
    out = cli("design", "--like", "PIM-1", "--target", "Tg=300C:", "--count", 2)[1]
    assert ("dibenzodioxin ladder of" in out, "seen no ladder" in out) == (True, False)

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
        for asked, bound, says in (
            ({"families": "epoxy"}, "low:Tg", "sensitise"),
            ({"like": "DGEBA + DDM"}, "low:Tg", "amine hydrogen per epoxide"),
            ({"like": "PTMEG 1000 + MDI + BDO (1:2:1)"}, "high:Tg", "The grams make 100 g"),
            ({"like": "PIM-1"}, "low:Tg", "K2CO3"),
        ):
            page = client.submit("/design", {**asked, bound: "0", "count": "2"})
            assert ("2 designed polymers" in words(page), says in words(page)) == (True, True), fault(page)


@pytest.mark.slow
def test_a_wide_sheet_in_the_terminal(cli, workspace, tmp_path):
    (path := tmp_path / "polyesters.csv").write_text(wide_sheet(), "utf-8")
    assert cli("ingest", path, "--json")[1]["accepted"] == 30
    assert one(workspace, "SELECT count(*) FROM structures WHERE psmiles LIKE '%network'") == 20
    assert cli("train")[0] == 0
    out = cli("design", "--family", "polyester resin", "--monomer", "trimethylolpropane", "--target", "Tg=10C:40C")[1]
    assert all(part in out for part in ("polyester resin of", " g of trimethylolpropane", "It does not gel"))


@pytest.mark.slow
def test_a_wide_sheet_in_the_app(workspace):
    with served(workspace) as address, closing(Client(address)) as client:
        client.review(client.upload("polyesters.csv", wide_sheet().encode()), action="store")
        client.submit("/models/train")
        asked = {"families": "polyester resin", "monomers": "trimellitic anhydride", "low:Tg": "10", "count": "2"}
        page = client.submit("/design", asked)
        for part in ("2 designed polymers", " g of trimellitic anhydride", "It does not gel"):
            assert part in words(page), fault(page)
    assert one(workspace, "SELECT count(*) FROM structures") == 30
