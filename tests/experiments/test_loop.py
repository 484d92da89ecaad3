"""The loop as a lab goes through it: suggest, fill in the sheet, retrain, and see what came true."""

import csv

import openpyxl
import pytest

from polyseek.chem.smiles import parse_psmiles
from polyseek.etl import inbox
from tests.helpers import ROOT, example_rows, one, write_table

SHELF = ROOT / "examples" / "shelf.csv"


def true_tg(psmiles):
    """In °C. Rings and nitrogen stiffen a chain, as they do real ones."""
    unit = parse_psmiles(psmiles)
    nitrogens = sum(atom.symbol == "N" for atom in unit.atoms)
    return round(-50 + (330 * len(unit.ring_bonds) + 700 * nitrogens) / len(unit.atoms), 1)


def fill_in(path, out, rows=slice(None), value_of=true_tg):
    """Return the values that were entered, by repeat unit."""
    book = openpyxl.load_workbook(path)
    headers = [cell.value for cell in book.active[1]]
    entered = {}
    for row in list(book.active.iter_rows(min_row=2))[rows]:
        psmiles = row[headers.index("Repeat unit")].value
        entered[psmiles] = row[headers.index("Measured Tg (°C)")].value = value_of(psmiles)
    out.parent.mkdir(exist_ok=True)
    book.save(out)
    return entered


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def states(cli):
    return sorted(entry["state"] for entry in cli("experiments", "list", "--json")[1])


@pytest.mark.usefixtures("prefect_database")
@pytest.mark.slow
def test_three_rounds_from_a_shelf_through_the_inbox(workspace, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(inbox, "QUIET_SECONDS", -1)
    assert cli("monomers", "add", SHELF)[0] == 0
    sheet = tmp_path / "first.xlsx"
    code, first, _ = cli("suggest", "--target", "Tg=120C:", "--count", 12, "--save", "hot", "--out", sheet, "--json")
    assert (code, first["is_first_batch"], len(first["polymers"])) == (0, True, 12)
    assert {m["availability"] for p in first["polymers"] for m in p["routes"][0]["monomers"]} == {"stock"}
    assert len({polymer["routes"][0]["family"] for polymer in first["polymers"]}) >= 3
    assert len(openpyxl.load_workbook(sheet).active._images) == 12

    measured, predicted = {}, {}
    for number in range(1, 4):
        measured |= fill_in(sheet, workspace.path / "inbox" / f"round {number}.xlsx")
        code, retrained, _ = cli("retrain", "--json")
        assert (code, retrained["errors"]) == (0, [])
        assert [(model["version"], model["champion"]) for model in retrained["models"]] == [(number, True)]
        assert retrained["models"][0]["n_polymers"] == len(measured)
        assert states(cli) == ["measured"] * len(measured)
        if number == 1:  # From here on, the saved request asks for five.
            assert cli("suggest", "--target", "Tg=120C:", "--stock", "shelf", "--save", "hot", "--out", sheet)[0] == 0
            run_id = one(workspace, "SELECT arg_max(run_id, started_at) FROM designs")
        else:
            ((sheet, run_id),) = [(entry["sheet"], entry["run_id"]) for entry in retrained["designs"]]
        rows = workspace.sql(f"SELECT polymer_id, value, model_version FROM designs WHERE run_id = '{run_id}'").rows()
        assert [version for _, _, version in rows] == [number] * 5
        predicted |= {identity: value for identity, value, _ in rows}
    assert len(measured) == 22
    assert cli("retrain", "--json")[1]["designs"] == []

    stored = dict(workspace.sql("SELECT as_written, value FROM observations").rows())
    assert stored == pytest.approx({text: value + 273.15 for text, value in measured.items()})
    record = workspace.sql("FROM track_record WHERE is_latest").to_dicts()
    assert len(record) == 10
    assert {row["polymer_id"]: row["predicted"] for row in record}.items() <= predicted.items()
    (summary,) = cli("status", "--json")[1]["track_record"]
    assert summary["in_interval"] == sum(row["low"] <= row["measured"] <= row["high"] for row in record)
    assert summary["met_target"] == sum(row["measured"] >= 393.15 for row in record)
    values = [value + 273.15 for value in measured.values()]
    assert summary["best_by_round"] == pytest.approx([max(values[:end]) for end in (12, 17, 22)])
    assert f"{summary['in_interval']} of 10 fell in their interval" in cli("status")[1]
    page = workspace.report().read_text("utf-8")
    assert "Track record of Tg" in page and "5 suggested polymers" in page


@pytest.mark.slow
def test_a_half_filled_sheet_stores_what_is_there_and_nothing_else(trained, cli, tmp_path):
    _, batch, _ = cli(
        "suggest", "--target", "Tg=100C:", "--target", "density=:1.3", "--out", tmp_path / "a.xlsx", "--json"
    )
    cli("experiments", "plan", "--run", batch["run_id"])
    polymers, values = one(trained, "SELECT count(*) FROM polymers"), one(trained, "SELECT count(*) FROM observations")
    assert trained.ingest(tmp_path / "a.xlsx").accepted == 0
    entered = fill_in(tmp_path / "a.xlsx", tmp_path / "a.xlsx", slice(0, None, 3))
    result = trained.ingest(tmp_path / "a.xlsx")
    assert (result.accepted, result.empty, result.refused, result.values) == (2, 3, 0, {"Tg": 2})
    assert one(trained, "SELECT count(*) FROM polymers") == polymers + len(entered)
    assert one(trained, "SELECT count(*) FROM observations") == values + len(entered)
    assert states(cli) == ["measured"] * 2 + ["planned"] * 3

    code, _, error = cli("suggest", "--maximize", "Tg", "--out", tmp_path / "a.xlsx")
    assert (code, "overwritten" in error) == (1, True)
    _, following, _ = cli("suggest", "--target", "Tg=100C:", "--json")
    assert following["models"] == {"Tg": 2}
    assert not {polymer["id"] for polymer in following["polymers"]} & {polymer["id"] for polymer in batch["polymers"]}


def test_a_sheet_with_results_is_not_overwritten_even_before_it_is_ingested(trained, cli, tmp_path):
    cli("suggest", "--target", "Tg=100C:", "--out", sheet := tmp_path / "a.xlsx")
    assert cli("suggest", "--target", "Tg=100C:", "--out", sheet)[0] == 0
    fill_in(sheet, sheet, slice(1))
    before = sheet.read_bytes()
    code, _, error = cli("suggest", "--target", "Tg=100C:", "--out", sheet)
    assert (code, "has results in it" in error, sheet.read_bytes()) == (1, True, before)


@pytest.mark.parametrize(
    "command",
    [
        ["design", "--target", "Tg=350:400", "--space", "monomers", "--count", 3, "--out", "out.csv"],
        ["design", "--target", "Tg=350:400", "--space", "monomers", "--count", 3, "--out", "out.xlsx"],
        ["predict", "*CCCCS*", "*CC(*)CCCl", "--out", "out.sdf"],
        ["predict", "*CCCCS*", "*CC(*)CCCl", "--out", "out.parquet"],
        ["suggest", "--maximize", "Tg", "--out", "out.csv"],
        ["suggest", "--maximize", "Tg", "--out", "out.parquet"],
        ["sql", "SELECT psmiles, property, value, low, high, unit FROM designs", "--out", "out.csv"],
    ],
)
@pytest.mark.slow
def test_no_prediction_is_read_back_as_a_measurement(trained, cli, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    trained.design({"Tg": (350, 400)}, space="monomers")
    before = one(trained, "SELECT count(*) FROM observations")
    assert cli(*command)[0] == 0
    cli("ingest", command[-1])
    cli("ingest", command[-1], "--property", "Tg")
    cli("ingest", command[-1], "--property", "Tg=Predicted, not measured")
    assert one(trained, "SELECT count(*) FROM observations") == before


def test_measurements_beside_exported_predictions_are_read(trained, cli, tmp_path):
    cli("predict", "*CCCCS*", "*CC(*)CCCl", "--out", exported := tmp_path / "out.csv")
    with exported.open(encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    write_table(exported, [[*rows[0], 222], [*rows[1], 333]], [*header, "Measured Tg (K)"])
    assert trained.ingest(exported).values == {"Tg": 2}
    assert trained.sql("SELECT value FROM observations WHERE file LIKE '%out.csv' ORDER BY 1")["value"].to_list() == [
        222,
        333,
    ]


def test_a_prediction_made_after_its_measurement_is_no_track_record(trained, tmp_path):
    rows = [("", "*CC(*)CCCl", 280)]
    trained.ingest(book := write_table(tmp_path / "book.csv", rows))
    trained.plan_experiments(["*CC(*)CCCl", "*CCCCS*"])
    trained.ingest(write_table(book, [*rows, ("", "*CCCCS*", 222)]))
    assert trained.sql("SELECT psmiles, measured, met_target FROM track_record").rows() == [("*CCCCS*", 222, None)]
    trained.remove_source(book)
    assert [each.state for each in trained.experiments()] == ["planned", "planned"]


def test_a_prediction_is_compared_only_with_a_measurement_under_its_conditions(workspace, tmp_path):
    rows = [(text, wet, tg - wet) for _, text, tg in example_rows()[::5] for wet in (0, 40)]
    header = ("psmiles", "wet", "Tg (K)")
    workspace.ingest(write_table(tmp_path / "a.csv", rows, header), "Tg", conditions="wet")
    batch = workspace.suggest(maximize="Tg", conditions={"wet": 40}, count=2)
    first, second = (polymer.psmiles for polymer in batch.polymers)
    with workspace.sheet(batch, tmp_path / "sheet.csv").open(encoding="utf-8") as file:
        assert [row["wet"] for row in csv.DictReader(file)] == ["40.0", "40.0"]
    workspace.ingest(write_table(tmp_path / "b.csv", [(first, 40, 400), (first, 0, 440), (second, 0, 450)], header))
    assert workspace.sql("SELECT polymer_id, measured FROM track_record").rows() == [(batch.polymers[0].id, 400)]


@pytest.mark.parametrize(
    "edit",
    [
        lambda row: {name: value for name, value in row.items() if name != "Predicted, not measured"},
        lambda row: {name.removeprefix("Measured "): value for name, value in row.items()},
        lambda row: row | {"Measured Tg (°C)": "", "Notes": "cloudy"},
    ],
)
def test_no_export_overwrites_a_sheet_that_was_filled_in_and_tidied(trained, cli, tmp_path, edit):
    sheet = trained.sheet(trained.suggest({"Tg": ("100C", None)}, count=2), tmp_path / "a.csv")
    rows = [edit(row | {"Measured Tg (°C)": 120}) for row in rows_of(sheet)]
    before = write_table(sheet, [row.values() for row in rows], rows[0]).read_bytes()
    code, _, error = cli("predict", "PET", "--out", sheet)
    assert (code, "has results in it" in error, sheet.read_bytes()) == (1, True, before)


@pytest.mark.slow
def test_a_new_batch_under_an_old_name_adds_to_the_data_and_a_correction_replaces(trained, tmp_path):
    sheet, counts = tmp_path / "next.xlsx", [one(trained, "SELECT count(*) FROM observations")]
    for _ in range(2):
        sheet.unlink(missing_ok=True)
        trained.sheet(trained.suggest({"Tg": ("100C", None)}, count=2), sheet)
        for value in (130, 140):
            fill_in(sheet, sheet, value_of=lambda _, value=value: value)
            trained.ingest(sheet)
            counts.append(one(trained, "SELECT count(*) FROM observations"))
    assert [count - counts[0] for count in counts] == [0, 2, 2, 4, 4]


def test_a_polymer_is_judged_by_the_target_that_it_was_made_for(trained, tmp_path):
    batch = trained.suggest({"Tg": ("150C", None)}, count=2)
    ideas = write_table(tmp_path / "ideas.csv", [[polymer.psmiles] for polymer in batch.polymers], ["psmiles"])
    assert len(trained.suggest({"Tg": ("0C", None)}, candidates=ideas, count=2).polymers) == 2
    fill_in(sheet := trained.sheet(batch, tmp_path / "a.xlsx"), sheet, value_of=lambda _: 100)
    trained.ingest(sheet)
    (record,) = trained.status().track_record
    assert (record.with_target, record.met_target) == (2, 0)


@pytest.mark.parametrize("deleted", [["Tg low (K)", "Tg high (K)"], ["psmiles", "Tg nearest", "Tg nearest value"]])
def test_a_tidied_export_is_still_no_measurement(trained, cli, tmp_path, deleted):
    cli("design", "--target", "Tg=350:400", "--space", "monomers", "--out", out := tmp_path / "out.csv")
    rows = [{name: value for name, value in row.items() if name not in deleted} for row in rows_of(out)]
    assert trained.ingest(write_table(out, [row.values() for row in rows], rows[0])).values == {}
