"""Bounds, ranges, classes and the conditions of samples: from a file, by hand, and back out again."""

import csv

import pytest

from polyseek import PolyseekError, Workspace
from polyseek.etl.files.lists import map_polymers
from polyseek.etl.results.settings import Settings
from polyseek.schema.requests import TableOptions
from polyseek.schema.store import Store
from tests.helpers import ROOT, one

BOOK = ROOT / "examples" / "sample_book.csv"
PS, PMMA, PEO = "*CC(*)c1ccccc1", "*CC(*)(C)C(=O)OC", "*CCO*"
WHOLE = """
    SELECT sample, polymer_id, property, value, unit, qualifier, low, high, uncertainty, label, conditions, classes
    FROM results ORDER BY ALL
"""


@pytest.fixture
def sheet(tmp_path):
    def write(*lines, name="sheet.csv"):
        (tmp_path / name).write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / name

    return write


def shown(workspace, **filters):
    return [result.as_written for result in workspace.results(**filters)]


def conditions(workspace, **filters):
    return [result.conditions for result in workspace.results(**filters)]


def test_the_sample_book_is_stored_whole_with_no_flag(workspace):
    result = workspace.ingest(BOOK)
    with BOOK.open(encoding="utf-8") as file:
        rows = list(csv.reader(file))[2:]
    filled = sum(row[column] not in ("", "n.d.") for row in rows for column in (8, 9, 10, 11, 13, 14))
    assert (result.changes.added, result.rejected, result.doubts, result.disagreements) == (filled, [], [], [])
    by_property = {each.property: each for each in workspace.results("JK-11")}
    sample = {"Mn": 85_000, "dispersity": 1.7, "filler": "none", "plasticiser loading": 10, "tacticity": "isotactic"}
    assert by_property["Tg"].conditions.items() >= sample.items() and "T" not in by_property["Tg"].conditions
    assert by_property["Modulus"].conditions["T"] == 296.15
    parts = (
        "SELECT qualifier, value, low, high, uncertainty, label FROM results WHERE sample = '{}' AND property = '{}'"
    )
    for label, name, expected in [
        ("JK-03", "Td", (">", 573.15, 573.15, None, None, None)),
        ("JK-34", "Tg", ("<", 183.15, None, 183.15, None, None)),
        ("JK-23", "Tg", ("range", 354.65, 351.15, 358.15, None, None)),
        ("JK-43", "Tg", ("~", 280.15, None, None, None, None)),
        ("JK-04", "Tg", ("=", 334.15, None, None, 1, None)),
        ("JK-07", "Tm", ("class", None, None, None, None, "amorphous")),
        ("JK-62", "UL 94", ("class", 2, None, None, None, "V-1")),
        ("JK-01", "Soluble in THF", ("class", 1, None, None, None, "yes")),
    ]:
        assert workspace.sql(parts.format(label, name)).rows() == [expected]
    numbers = one(workspace, "SELECT count(*) FROM results WHERE qualifier IN ('=', '~')")
    assert one(workspace, "SELECT count(*) FROM observations") == numbers < filled
    assert workspace.ingest(BOOK).unchanged


@pytest.mark.parametrize("ending", [".csv", ".parquet"])
def test_an_export_of_the_results_gives_them_again(workspace, cli, tmp_path, sheet, ending):
    workspace.ingest(BOOK)
    own = sheet("smiles,film,cure,load (N)", f"{PS},brittle,Oven,2", f"{PEO},tough,air,1.234")
    workspace.ingest(own, classes={"film": "brittle,tough"}, conditions=["cure", "load"])
    assert cli("sql", "FROM results", "--out", tmp_path / f"all{ending}")[0] == 0
    other = Workspace(tmp_path / "other")
    assert other.ingest(tmp_path / f"all{ending}").rejected == []
    assert other.sql(WHOLE).rows() == workspace.sql(WHOLE).rows()
    kinds = "SELECT condition, unit, kind FROM conditions ORDER BY ALL"
    assert other.sql(kinds).rows() == workspace.sql(kinds).rows()


def test_corrections_files_undo_and_backups_keep_each_kind_of_result(workspace, sheet, tmp_path):
    header = "sample,smiles,Tm (°C),soluble"
    workspace.ingest(sheet(header, f"A,{PS},amorphous,yes", f"B,{PEO},60-65,no", f"C,{PMMA},>300,no"))
    first, backup = workspace.sql(WHOLE).rows(), workspace.backup(tmp_path / "first.zip").file
    assert workspace.set_result(1, "ca. 240C").results[0].before_in_words == "amorphous"
    workspace.set_result(3, "not observed")
    workspace.set_result(4, True)
    corrected = ["~240 °C", "yes", "amorphous", "yes"]
    assert shown(workspace)[:4] == corrected
    result = workspace.ingest(sheet(header, f"A,{PS},amorphous,yes", f"B,{PEO},60-65,no", f"C,{PMMA},300,no"))
    assert (result.changes.changed, result.changes.unchanged, shown(workspace)) == (1, 5, [*corrected, "300 °C", "no"])
    last = workspace.sql(WHOLE).rows()
    for _ in range(4):
        workspace.undo()
    assert workspace.sql(WHOLE).rows() == first
    later = workspace.restore(backup).replaced
    workspace.restore(later)
    for change in (9, 8, 7, 6):
        workspace.undo(change)
    assert workspace.sql(WHOLE).rows() == last


def test_a_scale_grows_with_a_later_file_and_an_unknown_order_is_asked_for(workspace, sheet):
    workspace.ingest(sheet("smiles,solubility", f"{PS},yes", f"{PEO},no"))
    workspace.ingest(sheet("smiles,solubility,film", f"{PMMA},swells,tough", "*CC*,insoluble,brittle", name="b.csv"))
    assert [(each.label, each.value) for each in workspace.results()] == [
        ("soluble", 2),
        ("insoluble", 0),
        ("partly soluble", 1),
        ("insoluble", 0),
    ]
    films = sheet("smiles,film", f"{PMMA},Tough", "*CC*,brittle", f"{PS},sticky", name="films.csv")
    assert "classes=" in " ".join(workspace.ingest(films, "film", dry_run=True).notes)
    result = workspace.ingest(films, classes={"film": ["brittle", "tough"]})
    assert (shown(workspace, property="film"), result.rejected[0].cause) == (["tough", "brittle"], "an unknown class")
    films.write_text(films.read_text("utf-8").replace("sticky", "tough"), "utf-8")
    assert workspace.ingest(films).changes.added == 1
    with pytest.raises(PolyseekError, match="names 'flim', which is not read"):
        workspace.ingest(films, classes={"flim": "brittle,tough"})
    with pytest.raises(PolyseekError, match="cannot be mixed"):
        workspace.ingest(sheet("smiles,film", f"{PEO},tough", name="c.csv"), classes={"film": "tough,brittle"})


def test_bookkeeping_and_columns_of_0_and_1_are_no_classes(workspace, sheet):
    file = sheet(
        "smiles,Tg (K),checked,annealed,priority,sign,ok", f"{PS},373,y,no,high,+,1", f"{PEO},206,n,yes,low,-,0"
    )
    assert workspace.ingest(file, dry_run=True).values == {"Tg": 2}
    workspace.ingest(file, "ok")
    assert [(each.qualifier, each.value) for each in workspace.results()] == [("=", 1), ("=", 0)]


@pytest.mark.parametrize(
    ("header", "cell", "expected"),
    [
        ("Mn (kDa)", "80", {"Mn": 80_000}),
        ("Mn/1000", "80", {"Mn": 80_000}),
        ("Mw × 10⁻⁴", "8", {"Mw": 80_000}),
        ("Mn", "80k", {"Mn": 80_000}),
        ("Mn (g/mol)", '"80,000"', {"Mn": 80_000}),
        ("Mn (kg/mol)", "ca. 80", {"Mn": 80_000}),
        ("Mn (kg/mol)", "insoluble", {}),
        ("MW (g/mol)", "104.15", {}),
        ("Pr", "0.9", {"Pm": 0.1}),
        ("mm (%)", "81", {"Pm": 0.9}),
        ("D content (%)", "4", {"L content": 96}),
        ("cis", ">99%", {"cis content": 99}),
        ("Tacticity", "Syndio", {"tacticity": "syndiotactic"}),
        ("Solvent", "PhMe", {"solvent": "Cc1ccccc1"}),
        ("Additive", "-", {"additive": "none"}),
        ("Filler", "talc (5 wt%)", {"filler": "talc", "filler loading": 5}),
        ("Filler,Loading (phr)", "talc,5", {"filler": "talc", "filler loading": 5}),
        ("Additive,wt%", "talc,5", {"additive": "talc", "additive loading": 5}),
        ("Mn,Mw", "45,90", {"Mn": 45_000, "Mw": 90_000}),
        ("Salt,Salt SMILES", "LiBr,", {"salt": "[Br-].[Li+]"}),
        ("T (°C)", "25", {"T": 298.15}),
        ("Mn (kg/mol),Solvent", ",", {}),
    ],
)
def test_a_condition_is_read_with_no_flag(workspace, sheet, header, cell, expected):
    assert workspace.ingest(sheet(f"smiles,modulus (MPa),{header}", f"{PS},3000,{cell}")).values == {"modulus": 1}
    assert conditions(workspace) == [expected]


def test_a_formulation_may_have_a_column_for_each_additive_and_phr_mixes_with_wt_percent(workspace, sheet):
    header = "smiles,Talc (wt%),Glass fiber content (wt%),LiBr (mol/kg),modulus (GPa)"
    workspace.ingest(sheet(header, f"{PS},0,0,,3", f"{PS},20,0,,4", f"{PS},0,30,0.5,9"))
    workspace.ingest(sheet("smiles,filler,filler (phr),modulus (GPa)", f"{PEO},talc,25,1", name="b.csv"))
    workspace.ingest(sheet("smiles,talc (wt%),mica (wt%),modulus (GPa)", f"{PMMA},5,10,4", name="c.csv"))
    assert conditions(workspace) == [
        {"filler": "none"},
        {"filler": "talc", "filler loading": 20},
        {"filler": "glass fibre", "filler loading": 30, "salt": "[Br-].[Li+]", "salt loading": 0.5},
        {"filler": "talc", "filler loading": 20},
        {"filler": "talc", "filler loading": 5, "filler 2": "mica", "filler 2 loading": 10},
    ]


def test_a_misspelt_additive_refuses_its_row_and_a_column_can_be_left_out(workspace, sheet):
    file = sheet("smiles,Tg (K),Mn (g/mol),plasticiser", f"{PS},340,9000,triacetine x", f"{PS},341,9000,tolune")
    result = workspace.ingest(file, ignore="Mn")
    assert [row.row for row in result.rejected] == [3] and "toluene" in result.rejected[0].reason
    assert [list(own) for own in conditions(workspace)] == [["plasticiser"]]
    file.write_text(file.read_text("utf-8").replace("tolune", "none"), "utf-8")
    workspace.ingest(file)
    assert [list(own) for own in conditions(workspace)] == [["plasticiser"]] * 2


def test_named_conditions_may_be_compounds_classes_or_one_value(workspace, sheet):
    file = sheet("smiles,S,medium,method", f"{PS},1,water,DSC", f"{PEO},2,MeOH,dsc")
    workspace.ingest(file, "S", conditions={"medium": "medium", "method": "method", "salt": "LiBr", "T": "30C"})
    shared = {"method": "DSC", "salt": "[Br-].[Li+]", "T": 303.15}
    assert conditions(workspace) == [{"medium": "O", **shared}, {"medium": "CO", **shared}]
    kinds = dict(workspace.sql("SELECT condition, kind FROM conditions").rows())
    assert kinds == {"medium": "compound", "method": "class", "salt": "compound", "T": "number"}


def test_a_column_outranks_a_name_and_an_uncertainty_column_is_kept(workspace, sheet):
    workspace.ingest(sheet("polymer,Tg (°C),Tg std,Pm", "PLLA,60,1.5,", "PDLLA,52,,0.8"))
    assert conditions(workspace) == [{"tacticity": "isotactic"}, {"Pm": 0.8}]
    assert shown(workspace) == ["60 ± 1.5 °C", "52 °C"]


def test_molar_mass_stays_a_property_where_it_is_one(workspace, sheet, tmp_path):
    assert Workspace(tmp_path / "a").ingest(sheet("smiles,Mn (g/mol)", f"{PS},9000")).values == {"Mn": 1}
    assert Workspace(tmp_path / "b").ingest(sheet("smiles,Mn (g/mol),Tg (K)", f"{PS},9000,")).values == {}
    workspace.ingest(sheet("smiles,Mn (g/mol),Tg (K)", f"{PS},9000,360"), ["Mn", "Tg"])
    assert workspace.ingest(sheet("smiles,Mn (g/mol),Tg (K)", f"{PEO},8000,206", name="b.csv")).values == {
        "Mn": 1,
        "Tg": 1,
    }
    assert conditions(workspace) == [{}] * 4


def test_a_file_of_an_earlier_release_keeps_its_roles_until_a_condition_is_named(workspace, sheet):
    lines = ["polymer,Tg (°C),Mn (kg/mol)", "PS,100,90", "PMMA,105,50"]
    workspace.ingest(sheet(*lines), ignore="Mn")
    with Store(workspace.path).write() as connection:
        connection.execute("UPDATE sources SET reads_samples = NULL, reading = '{}'")
    file = sheet(*lines, "PLLA,>50,80")
    result = workspace.ingest(file)
    assert (result.changes.added, result.changes.changed, conditions(workspace)) == (1, 0, [{}] * 3)
    assert workspace.ingest(file, conditions="Mn").changes.changed == 3
    assert conditions(workspace)[2] == {"Mn": 80_000, "tacticity": "isotactic"}


def test_a_sample_is_entered_by_hand_and_its_label_stands_for_it(workspace, cli):
    typed = ["mn=80kg/mol", "plasticizer=10 wt% triacetin", "temperature=25C"]
    flags = [word for each in typed for word in ("--condition", each)]
    assert cli("results", "add", "PLLA", "Td=>300 C", "UL94=V0", "soluble=y", "--sample", "JK-1", *flags)[0] == 0
    assert cli("results", "add", "JK-1", "Tm=amorphous")[0] == 0
    listed = cli("results", "list")[1]
    for text in (">300 °C", "V-0", "yes", "amorphous", "Mn=80 kg/mol, T=25 °C, plasticiser=triacetin", "isotactic"):
        assert text in listed
    first, *_, last = conditions(workspace)
    assert last == {name: setting for name, setting in first.items() if name != "T"} and len(last) == 4
    for arguments, says in [
        (["UL94=V-7"], "none of its classes"),
        (["Td=310C", "--condition", "tacticity=blocky"], "none of isotactic"),
        (["Td=310C", "--condition", "Mn=80 MPa"], "g/mol"),
        (["Td=310C", "--condition", "Mn=80k", "--condition", "M_n=70k"], "given twice"),
    ]:
        code, _, error = cli("results", "add", "PS", *arguments)
        assert (code, says in error) == (1, True), error


def test_a_bare_number_is_never_taken_in_a_unit_that_was_not_meant(workspace, sheet):
    workspace.ingest(sheet("smiles,modulus (MPa),T (°C),Mn (kg/mol)", f"{PS},3000,25,90", f"{PS},2500,80,50"))
    settings = Settings(Store(workspace.path))
    read = settings.read_all({"temperature": "298.15", "mn": 60_000, "Pr": "0.9", "L content": "96"})
    assert read == {"T": 298.15, "Mn": 60_000, "Pm": 0.1, "L content": 96}
    for name, typed in [("T", "25"), ("T", 25), ("T", "150"), ("Mn", "80"), ("Mn", 80), ("L content", "0.96")]:
        with pytest.raises(PolyseekError, match="Write '"):
            settings.read_all({name: typed})


def test_a_list_of_polymers_gives_each_row_its_conditions(workspace, sheet):
    workspace.ingest(sheet("smiles,eps,f (Hz),T (K)", f"{PS},2.5,1000,298"), "eps", conditions=["f", "T"])
    lines = ["name,f (kHz),Temperature (°C),solvent", "PLLA,2,30,THF", "PS,,,", "PS,fast,30,"]
    declared = Settings(Store(workspace.path)).declared
    rows = list(map_polymers("", list, sheet(*lines, name="list.csv"), TableOptions(), {}, conditions=declared))
    assert rows[0].conditions == {"f": 2000, "T": 303.15, "solvent": "C1CCOC1", "tacticity": "isotactic"}
    assert (rows[1].conditions, rows[2].polymer, "row 4: f: 'fast'" in rows[2].warnings[0]) == ({}, None, True)
