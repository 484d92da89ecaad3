"""A file that comes again is compared with what it gave before."""

import shutil
import subprocess

import openpyxl
import pytest

from polyseek import PolyseekError
from polyseek.etl import inbox
from polyseek.etl.names import opsin
from polyseek.etl.workers.processes import Program
from polyseek.registry.opening import open_store
from polyseek.schema.store import Store
from tests.helpers import needs, one, write_table

HEADER = ("Sample", "Polymer", "Tg (°C)")
ROWS = [
    ("A1", "PMMA", 105),
    ("A2", "PS", 100),
    ("A3", "PET", 75),
    ("A4", "PVC", 80),
    ("A5", "PAN", 95),
    ("A6", "PVAc", 30),
]


def sheet(path, rows=ROWS, header=HEADER):
    path.parent.mkdir(exist_ok=True)
    return write_table(path, rows, header)


def celsius(workspace):
    return sorted((result.sample, round(result.value - 273.15, 6)) for result in workspace.results(property="Tg"))


def as_stored(rows):
    return sorted((label, value) for label, _, value in rows)


def counts(result):
    return tuple(result.changes.model_dump().values())


def test_results_keep_their_ids_when_rows_are_sorted_corrected_added_and_deleted(workspace, tmp_path):
    assert counts(workspace.ingest(sheet(tmp_path / "a.csv"))) == (6, 0, 0, 0)
    ids = {result.sample: result.id for result in workspace.results()}
    later = [("A7", "PP", -10), ("A3", "PET", 78), ROWS[5], ROWS[4], ROWS[1], ROWS[0]]
    assert counts(workspace.ingest(sheet(tmp_path / "a.csv", later), dry_run=True)) == (1, 1, 1, 4)
    assert celsius(workspace) == as_stored(ROWS)
    assert counts(workspace.ingest(tmp_path / "a.csv")) == (1, 1, 1, 4)
    del ids["A4"]
    assert {result.sample: result.id for result in workspace.results()} == ids | {"A7": 7}
    assert workspace.results("A3")[0].row == 3
    assert [(change.added, change.changed, change.removed) for change in workspace.history()] == [(6, 0, 0), (1, 1, 1)]


def test_a_correction_by_hand_survives_until_that_cell_changes(workspace, tmp_path):
    workspace.ingest(sheet(tmp_path / "a.csv"))
    workspace.set_result(workspace.results("A1")[0].id, "110 C")
    workspace.remove_results(workspace.results("A2")[0].id)
    workspace.ingest(sheet(tmp_path / "a.csv", [("A0", "PP", -10), *ROWS]))
    assert celsius(workspace) == [("A0", -10), ("A1", 110), *as_stored(ROWS[2:])]
    changed = [("A1", "PMMA", 107), ("A2", "PS", 101), *ROWS[2:]]
    result = workspace.ingest(sheet(tmp_path / "a.csv", changed))
    assert (celsius(workspace), counts(result)) == (as_stored(changed), (1, 1, 1, 4))
    assert "takes the place of a correction by hand" in " ".join(result.notes)
    workspace.undo()
    assert celsius(workspace) == [("A0", -10), ("A1", 110), *as_stored(ROWS[2:])]


def test_a_row_whose_polymer_is_corrected_keeps_its_result(workspace, tmp_path):
    workspace.ingest(sheet(tmp_path / "a.csv"))
    workspace.set_result(3, "76 C")
    assert counts(workspace.ingest(sheet(tmp_path / "a.csv", [*ROWS[:2], ("A3", "PBT", 75), *ROWS[3:]]))) == (
        0,
        1,
        0,
        5,
    )
    assert [(result.id, result.as_written) for result in workspace.results("PBT")] == [(3, "76 °C")]


@pytest.mark.parametrize("slip", [("A3", "PET", "7S"), ("A3", "polyethylene terephtalat x", 75)])
def test_a_row_that_is_now_refused_deletes_nothing(workspace, tmp_path, slip):
    workspace.ingest(sheet(tmp_path / "a.csv"))
    result = workspace.ingest(sheet(tmp_path / "a.csv", [slip, *ROWS[:2], *ROWS[3:]]))
    assert (result.refused, celsius(workspace)) == (1, as_stored(ROWS))
    assert counts(workspace.ingest(sheet(tmp_path / "a.csv"))) == (0, 0, 0, 6)
    assert len(workspace.sources()) == 1


def test_a_sheet_saved_under_a_new_name_is_not_stored_twice(workspace, tmp_path):
    workspace.ingest(sheet(tmp_path / "a.csv"))
    book = openpyxl.Workbook()
    for row in [HEADER, *ROWS]:
        book.active.append(row)
    book.save(tmp_path / "final.xlsx")
    assert (counts(workspace.ingest(tmp_path / "final.xlsx")), celsius(workspace)) == ((0, 0, 0, 6), as_stored(ROWS))
    later = [("A1", "PMMA", 115), *ROWS[1:5], ("A7", "PP", -10)]
    assert counts(workspace.ingest(sheet(tmp_path / "final (2).csv", later))) == (1, 1, 1, 4)
    assert workspace.ingest(tmp_path / "a.csv").unchanged
    assert celsius(workspace) == as_stored(later)
    assert [source.file for source in workspace.sources()] == [str(tmp_path / "final (2).csv")]


def test_two_peoples_copies_of_one_sheet_both_add_to_it(workspace, tmp_path):
    mine, yours = ("M1", "PP", -10), ("Y1", "PLA", 60)
    for name, rows in (("a.csv", ROWS), ("mine.csv", [*ROWS, mine]), ("yours.csv", [*ROWS, yours])):
        workspace.ingest(sheet(tmp_path / name, rows))
    assert celsius(workspace) == as_stored([*ROWS, mine, yours])
    workspace.ingest(sheet(tmp_path / "mine.csv", [*ROWS, ("M1", "PP", -12)]))
    assert celsius(workspace) == as_stored([*ROWS, ("M1", "PP", -12), yours])


def test_standards_that_every_sheet_repeats_do_not_make_one_a_version_of_another(workspace, tmp_path):
    own = [("B1", "PP", -10), ("B2", "PLA", 60), ("B3", "PP", -12)]
    for number, row in enumerate(own):
        workspace.ingest(sheet(tmp_path / f"run {number}.csv", [*ROWS[:3], row]))
    assert celsius(workspace) == as_stored([*ROWS[:3], *own])


def test_a_new_source_is_kept_beside_one_of_its_name_or_rows(workspace, tmp_path):
    workspace.ingest(sheet(tmp_path / "a.csv"))
    assert counts(workspace.ingest(sheet(tmp_path / "a.csv", ROWS[:1]), new_source=True)) == (1, 0, 0, 0)
    assert counts(workspace.ingest(sheet(tmp_path / "b.csv"), new_source=True)) == (6, 0, 0, 0)
    assert counts(workspace.ingest(sheet(tmp_path / "a.csv", [("A1", "PMMA", 99)]))) == (0, 1, 0, 0)
    assert celsius(workspace) == as_stored([*ROWS, *ROWS, ("A1", "PMMA", 99)])


@pytest.mark.parametrize("name", ["a.csv", "saved again.csv"])
def test_a_file_is_read_the_way_it_was_read_before(workspace, tmp_path, name):
    header = ("Sample", "Polymer", "glass", "stickiness", "batch size")
    rows = [(*row, number + 0.5, 20) for number, row in enumerate(ROWS)]
    options = {"units": {"Tg": "°C", "tack": "N"}, "conditions": {"rate": "10"}}
    workspace.ingest(sheet(tmp_path / "a.csv", rows, header), {"Tg": "glass", "tack": "stickiness"}, **options)
    rows[0] = ("A1", "PMMA", 115, 0.5, 20)
    with_more = [(*row, 1.1) for row in rows]
    result = workspace.ingest(sheet(tmp_path / name, with_more, (*header, "density (g/cm3)")))
    assert (counts(result), result.values) == ((6, 1, 0, 11), {"Tg": 6, "tack": 6, "density": 6})
    assert [(r.value, r.unit, r.conditions) for r in workspace.results("A1")][:2] == [
        (388.15, "K", {"rate": 10}),
        (0.5, "N", {"rate": 10}),
    ]


def test_a_unit_that_the_header_now_states_comes_before_a_remembered_one(workspace, tmp_path):
    workspace.ingest(sheet(tmp_path / "a.csv", ROWS, ("Sample", "Polymer", "Tg")), units={"Tg": "°C"})
    in_kelvin = [(label, name, value + 273.15) for label, name, value in ROWS]
    workspace.ingest(sheet(tmp_path / "a.csv", in_kelvin, ("Sample", "Polymer", "Tg (K)")))
    assert celsius(workspace) == as_stored(ROWS)


def test_the_original_of_every_version_is_kept(workspace, tmp_path):
    versions = []
    for rows in (ROWS, ROWS[1:]):
        workspace.ingest(file := sheet(tmp_path / "a.csv", rows))
        versions.append(file.read_bytes())
    workspace.remove_source(file)
    (workspace.path / "originals" / "0123456789abcdef.csv").write_text("left by a killed write")
    workspace.ingest(other := sheet(tmp_path / "b.csv", ROWS[:1]))
    kept = [path.read_bytes() for path in (workspace.path / "originals").iterdir()]
    assert sorted(kept) == sorted([*versions, other.read_bytes()])


def test_a_folder_is_one_change_and_reading_it_again_changes_nothing(workspace, tmp_path):
    for number in range(20):
        sheet(tmp_path / "in" / f"{number}.csv", [(f"S{number}", "*CC*", -80)])
    sheet(tmp_path / "in" / "book.csv"), sheet(tmp_path / "in" / "book copy.csv", [*ROWS, ("A7", "PP", -10)])
    (tmp_path / "in" / "broken.xlsx").write_bytes(b"PK\x03\x04 and no more")
    writes = open_store(workspace.path).newest.number
    result = workspace.ingest(tmp_path / "in")
    assert (result.changes.added, len(result.errors), len(workspace.history())) == (27, 1, 1)
    assert Store(workspace.path).newest.number <= writes + 3  # The start of its run, its rows, and their routes.
    assert (workspace.ingest(tmp_path / "in").changes.alters_results, len(workspace.history())) == (False, 1)
    workspace.undo()
    assert workspace.results() == []


def test_an_inbox_file_that_only_shares_a_name_replaces_nothing(workspace, tmp_path, monkeypatch):
    monkeypatch.setattr(inbox, "QUIET_SECONDS", -1)
    store, folder = open_store(workspace.path), tmp_path / "in"
    for rows in (ROWS[:2], ROWS[2:4], [ROWS[2], ("A4", "PVC", 82)]):
        sheet(folder / "export.csv", rows)
        inbox.ingest_waiting(store, folder, inbox.waiting_files(store, folder))
    assert celsius(workspace) == as_stored([*ROWS[:3], ("A4", "PVC", 82)])


@pytest.mark.parametrize("when", ["as it starts", "at a name"])
def test_a_death_of_opsin_stores_nothing_and_fails_the_command(workspace, cli, tmp_path, monkeypatch, when):
    chains = ["tridecyl", "pentadecyl", "heptadecyl", "henicosyl", "pentacosyl"]
    rows = [*ROWS[:4], *((f"S{n}", f"poly({chain} acrylate)", -20 + n) for n, chain in enumerate(chains))]
    workspace.ingest(sheet(tmp_path / "a.csv", rows))
    sheet(
        tmp_path / "a.csv",
        [*rows, ("S9", "poly(hexacosyl acrylate)" if when == "at a name" else "poly(heptacosyl acrylate)", 5)],
    )
    ask = Program.ask

    def dying(java, name, *more):
        if when == "as it starts" or name != "ethane":
            java.process.kill()
        return ask(java, name, *more)

    opsin.answer_for.cache_clear()
    opsin._opsin.stop()
    with monkeypatch.context() as patch:
        patch.setattr(Program, "ask", dying)
        code, _, error = cli("ingest", tmp_path / "a.csv")
    assert (code, "OPSIN" in error, celsius(workspace)) == (1, True, as_stored(rows))
    assert one(workspace, "SELECT count(*) FROM rejected_rows") == 0
    assert counts(workspace.ingest(tmp_path / "a.csv")) == (1, 0, 0, 9)


def test_a_row_whose_name_and_value_both_slip_deletes_nothing(workspace, tmp_path):
    for row in (("PP", -10), ("Polypropilen", -11)):
        workspace.ingest(write_table(tmp_path / "a.csv", [("PS", 100), row], HEADER[1:]))
    assert [result.name for result in workspace.results()] == ["PS", "PP"]


def test_a_renamed_tab_keeps_its_results_when_another_is_ingested(workspace, tmp_path):
    for tabs, read in [
        ({"Sheet1": ROWS[:3]}, "Sheet1"),
        ({"Jan": ROWS[:3], "Feb": ROWS[3:]}, "Feb"),
        ({"January": [("A1", "PMMA", 106), *ROWS[1:3]], "February": ROWS[3:]}, "January"),
    ]:
        book = openpyxl.Workbook()
        for title, rows in tabs.items():
            tab = book.create_sheet(title)
            for row in [HEADER, *rows]:
                tab.append(row)
        book.save(tmp_path / "a.xlsx")
        workspace.ingest(tmp_path / "a.xlsx", sheet=read)
    assert celsius(workspace) == as_stored([("A1", "PMMA", 106), *ROWS[1:]])


def test_two_peoples_values_on_one_lab_sheet_are_both_kept(workspace, tmp_path):
    header = ("Sample", "Repeat unit", "Measured Tg (K)", "Chosen in")
    for name, value in (("ann.csv", 210), ("bob.csv", 220), ("ann.csv", 212)):
        result = workspace.ingest(write_table(tmp_path / name, [("one", "*CCCCS*", value, "run 1a")], header))
        assert ("ann.csv has another value" in " ".join(result.notes)) == (name == "bob.csv")
    assert [result.value for result in workspace.results()] == [212, 220]


def test_files_side_by_side_in_a_folder_never_overwrite_each_other(workspace, tmp_path):
    again, more = ("A6", "PVAc", 35), ("A7", "PP", -10)
    for name, rows in (("jan.csv", ROWS), ("feb.csv", [*ROWS[:5], again]), ("jan.csv", [*ROWS, more])):
        sheet(tmp_path / "in" / name, rows)
        workspace.ingest(tmp_path / "in")
    assert celsius(workspace) == as_stored([*ROWS, again, more])


def test_a_duplicate_that_was_removed_by_hand_and_then_from_the_sheet_leaves_its_twin(workspace, tmp_path):
    workspace.ingest(sheet(tmp_path / "a.csv", [ROWS[0], *ROWS]))
    workspace.remove_results(1)
    assert (counts(workspace.ingest(sheet(tmp_path / "a.csv"))), celsius(workspace)) == ((0, 0, 0, 6), as_stored(ROWS))


def test_an_excerpt_and_a_copy_without_a_column_neither_delete_nor_double(workspace, tmp_path):
    workspace.ingest(sheet(tmp_path / "a.csv"))
    workspace.ingest(sheet(tmp_path / "talk.csv", ROWS[:4]))
    assert celsius(workspace) == as_stored(ROWS)
    unlabelled = sheet(tmp_path / "b.csv", [row[1:] for row in ROWS], HEADER[1:])
    assert counts(workspace.ingest(unlabelled, conditions={"rate": "10"})) == (0, 6, 0, 0)


def test_of_two_readings_that_were_both_kept_each_is_known_again(workspace, tmp_path):
    rows = [(*row, "DSC" if number < 3 else "DMA") for number, row in enumerate(ROWS)]
    file = sheet(tmp_path / "a.csv", rows, (*HEADER, "method"))
    for method, is_new in (("DSC", False), ("DMA", True), ("DSC", False)):
        workspace.ingest(file, where={"method": method}, new_source=is_new)
    assert celsius(workspace) == as_stored(ROWS)


def test_a_unit_that_would_be_mixed_is_refused_also_by_undo(workspace, tmp_path):
    workspace.ingest(sheet(tmp_path / "a.csv", ROWS, ("Sample", "Polymer", "tack (N)")))
    (gone,) = workspace.remove_source("a.csv")
    workspace.add_results("PP", {"tack": "3 MPa"})
    with pytest.raises(PolyseekError, match="tack in MPa and tack in N"):
        workspace.undo(gone.change)
    assert [result.value for result in workspace.results()] == [3]


@pytest.mark.slow
def test_a_lab_sheet_filled_in_by_halves_in_libreoffice_loses_nothing(trained, tmp_path):
    needs(office := shutil.which("soffice"), "LibreOffice is not installed")
    batch, entered = trained.suggest({"Tg": ("100C", None)}, count=4), {}
    for half, places in enumerate([(2, 3), (4, 5)]):
        book = openpyxl.load_workbook(trained.sheet(batch, folder := tmp_path / f"{half}" / "sheet.xlsx"))
        for place in places:
            book.active[f"C{place}"] = f"=100+{place}/4"  # Only a spreadsheet can give this its value.
            entered[batch.polymers[place - 2].id] = pytest.approx(373.15 + place / 4)
        book.save(folder)
        profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
        subprocess.run(
            [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path, folder], check=True
        )
        assert counts(trained.ingest(tmp_path / "sheet.xlsx")) == (2, 0, 0, 0)
    assert {result.polymer_id: result.value for result in trained.results(source="sheet.xlsx")} == entered
