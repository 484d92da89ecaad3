import csv
import zipfile

import openpyxl
import polars
import pytest

from polyseek import PolyseekError
from polyseek.etl.columns.headers import read_header
from polyseek.etl.files import text as text_limits

ROWS = [["name", "PSMILES", "Tg (°C)"], ["PS, atactic", "*CC(*)c1ccccc1", "100.5"], ["PÉO", "*CCO*", "-67"]]
EXPECTED = [("PS, atactic", 373.65), ("PÉO", 206.15)]
SEMICOLONS = "name;PSMILES;Tg (°C)\nPS, atactic;*CC(*)c1ccccc1;100,5\nPÉO;*CCO*;-67\n"
TABS = "".join("\t".join(row) + "\n" for row in ROWS)
SAVED = {
    "utf-8 with a mark": SEMICOLONS.encode("utf-8-sig"),
    "utf-16": TABS.encode("utf-16"),
    "utf-16 without a mark": TABS.encode("utf-16-be"),
    "windows": SEMICOLONS.replace("\n", "\r\n").encode("cp1252"),
    "old mac": SEMICOLONS.replace("\n", "\r").encode("mac_roman"),
    "title and comments": f"DSC runs, batch 7;;\n# by A; B\n;;\n{SEMICOLONS}% the end\n".encode(),
    "declared separator": f"sep=|\n{TABS.replace(chr(9), '|')}".encode(),
    "quotes and spaces": (
        '"NAME", " psmiles ", "tg [degC]"\n"PS, atactic", "*CC(*)c1ccccc1 ", " 100.5"\n\nPÉO , *CCO* , −67\n'
    ).encode(),
    "commented header": f"# {TABS}".encode(),
    "row of units": TABS.replace(" (°C)\n", "\n\t\t°C\n").encode(),
    "units in cells": "name;s;Tg\nPS, atactic;*CC(*)c1ccccc1;373.65 K\nPÉO;*CCO*;-67 ± 2 °C\n".encode(),
    "column of units": "name;s;Tg;unit\nPS, atactic;*CC(*)c1ccccc1;373.65;K\nPÉO;*CCO*;-88.6;°F\n".encode(),
}


def stored(workspace):
    return workspace.sql('SELECT name, value FROM observations ORDER BY "row"').rows()


def ingest_text(workspace, text, properties="x", **options):
    (file := workspace.path.with_name("table.csv")).write_text(text, "utf-8")
    return workspace.ingest(file, properties, **options)


@pytest.mark.parametrize("way", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(workspace, tmp_path, way):
    (tmp_path / "table.csv").write_bytes(SAVED[way])
    result = workspace.ingest(tmp_path / "table.csv", "Tg")
    assert (result.rows, result.accepted) == (2, 2)
    assert stored(workspace) == EXPECTED


@pytest.mark.parametrize(("encoding", "name"), [("gbk", "聚乙烯"), ("cp949", "폴리에틸렌"), ("cp932", "ポリエチレン")])
def test_a_degree_sign_settles_an_east_asian_code_page(workspace, tmp_path, encoding, name):
    (tmp_path / "table.csv").write_bytes(f"name,psmiles,Tg (°C)\n{name},*CC*,-80\n".encode(encoding))
    workspace.ingest(tmp_path / "table.csv", "Tg")
    assert stored(workspace) == [(name, 193.15)]


def test_utf8_with_a_stray_byte_is_refused_and_not_misread(workspace, tmp_path):
    (tmp_path / "table.csv").write_bytes(b"# \xeb\n" + SEMICOLONS.encode())
    with pytest.raises(PolyseekError, match="garbled degree sign"):
        workspace.ingest(tmp_path / "table.csv", "Tg")


def test_a_garbled_degree_sign_is_not_taken_for_a_new_unit(workspace):
    with pytest.raises(PolyseekError, match="garbled degree sign"):
        ingest_text(workspace, "psmiles,x (Â°C)\n*CC*,-80\n")


def test_a_workbook_is_read_from_its_only_sheet_of_structures(workspace, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Data")
    for row in [
        [],
        ["Results"],
        ROWS[0],
        *([name, text, float(value)] for name, text, value in ROWS[1:]),
        ["PE", "*CC*", "=1+1"],
    ]:
        sheet.append([None, *row])
    book.save(tmp_path / "book.xlsx")
    result = workspace.ingest(tmp_path / "book.xlsx", "Tg")
    assert stored(workspace) == EXPECTED
    assert [(rejection.row, rejection.cause) for rejection in result.rejected] == [(6, "not a number")]

    book.copy_worksheet(sheet).title = "More"
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(PolyseekError, match=r"'Data', 'More'.*`sheet=`"):
        workspace.ingest(tmp_path / "book.xlsx", "Tg")
    assert workspace.ingest(tmp_path / "book.xlsx", "Tg", sheet="more").accepted == 2


def test_parquet_is_read(workspace, tmp_path):
    frame = polars.DataFrame(ROWS[1:], ROWS[0], orient="row").cast({"Tg (°C)": polars.Float32})
    frame.write_parquet(tmp_path / "table.parquet")
    workspace.ingest(tmp_path / "table.parquet", "Tg")
    assert stored(workspace) == EXPECTED


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234", "0,95"], [1.234, 0.95]),
        (["1.234", "12"], [1.234, 12]),
        (["1,234", "2,000.5"], [1234, 2000.5]),
        (["1.234", "2.000,5"], [1234, 2000.5]),
        (["1 234,5", "1'000"], [1234.5, 1000]),
        (["1.5e-3", "2×10⁻³", ".5", "+4."], [0.0015, 0.002, 0.5, 4]),
        (["1,234", "12"], [12]),
        (["1,234", "1.05"], [1.05]),
        (["85-78", ">", "ca.", "1.2.3", "inf", "12 apples", "#DIV/0!", "195²", "200 ± 1e-2", "3"], [3]),
    ],
)
def test_numbers_are_read_or_refused_but_never_guessed(workspace, cells, values):
    result = ingest_text(workspace, "psmiles,x\n" + "".join(f'*CC*,"{cell}"\n' for cell in cells))
    assert [value for _, value in stored(workspace)] == values
    assert result.refused == len(cells) - len(values)


def test_a_point_that_could_group_thousands_is_refused_beside_decimal_commas(workspace):
    text = "psmiles;y;x\n*CC*;0,5;1.050\n*CO*;1,5;950\n"
    assert ingest_text(workspace, text).rejected[0].cause == "ambiguous decimal mark"
    ingest_text(workspace, text, decimal=",")
    assert [value for _, value in stored(workspace)] == [1050, 950]


def test_a_unit_read_from_a_headers_ending_is_announced_and_can_be_overruled(workspace):
    text = "psmiles,onset_F\n*CC*,32\n"
    assert ingest_text(workspace, text, {"x": "onset_F"}).notes == ["x was converted from F to K."]
    ingest_text(workspace, text, {"x": "onset_F"}, units={"x": "none"})
    assert stored(workspace) == [(None, 32)]


def test_the_usual_spellings_of_a_missing_value_are_empty(workspace):
    blanks = ["", "n/a", "NA", "NaN", "-", "—", "null", "#N/A", "n.d."]
    result = ingest_text(workspace, "psmiles,x\n*CC*,1\n" + "".join(f"*CCO*,{blank}\n" for blank in blanks))
    assert (result.accepted, result.refused, result.empty) == (1, 0, len(blanks))


def test_a_bad_row_is_stored_with_its_number_text_and_reason(workspace):
    rows = ["a,*CC*,1", 'b",*CCO*,2', '"c,*CCCO*,3', "d,*CCC,4", "e,f,*CC(*)C,5", "# g,*CC(*)Cl,6", "h,,7", "i,*CS*,8"]
    result = ingest_text(workspace, "\n".join(["name,psmiles,x", *rows]))
    assert [value for _, value in stored(workspace)] == [1, 2, 3, 8]
    assert workspace.sql('SELECT "row", cause FROM rejected_rows').rows() == [
        (5, "one open end"),
        (6, "more cells than the header"),
        (7, "commented out"),
        (8, "no structure"),
    ]
    assert result.rejected[0].text == "d | *CCC | 4"


def test_two_structure_columns_are_both_named(workspace):
    with pytest.raises(PolyseekError, match=r"'unit' and 'dimer'.*`structure=`"):
        ingest_text(workspace, "unit,dimer,x\n*CO*,*COCCO*,1\n")
    assert ingest_text(workspace, "unit,dimer,x\n*CO*,*COCCO*,1\n", structure="Dimer").accepted == 1


def test_a_missing_column_is_named_with_the_nearest(workspace):
    with pytest.raises(PolyseekError, match=r"no column 'densty'\. Did you mean 'density'"):
        ingest_text(workspace, "psmiles,density\n*CC*,1\n", "densty")


def test_a_wide_file_gives_several_properties_and_conditions(workspace):
    text = "psmiles,rho (kg/m3),eps,f (kHz)\n*CC*,920,2.3,1\n*CCO*,1120,high,10\n*CO*,,3.7,\n"
    result = ingest_text(workspace, text, {"density": "rho", "eps": "eps"}, conditions={"f": "f", "T": "25 °C"})
    assert (result.accepted, result.refused, len(result.rejected)) == (3, 0, 1)
    assert workspace.sql(
        "SELECT value, unit, conditions ->> 'f', conditions ->> 'T' FROM observations ORDER BY 1"
    ).rows() == [
        (0.92, "g/cm³", "1000.0", "298.15"),
        (1.12, "g/cm³", "10000.0", "298.15"),
        (2.3, None, "1000.0", "298.15"),
        (3.7, None, None, "298.15"),
    ]


@pytest.mark.parametrize("header", ["Tg (g/cm3)", "Tg"])
def test_units_that_cannot_be_mixed_refuse_the_whole_file(workspace, tmp_path, header):
    (tmp_path / "first.csv").write_text(TABS, "utf-8")
    workspace.ingest(tmp_path / "first.csv", "Tg")
    with pytest.raises(PolyseekError, match="workspace has it in K; these units cannot be mixed"):
        ingest_text(workspace, f"psmiles,{header}\n*CS*,1\n", "Tg")
    assert stored(workspace) == EXPECTED
    assert len(workspace.sql("FROM structures")) == 2


def test_a_unit_option_may_not_contradict_the_header(workspace):
    with pytest.raises(PolyseekError, match="gives Tg in °C, but `units=` says K"):
        ingest_text(workspace, TABS, "Tg", units={"Tg": "K"})


def test_limits_refuse_before_the_work(workspace, tmp_path, monkeypatch):
    assert ingest_text(workspace, f"psmiles,x\n*{'C' * 1001}*,1\n*{'C' * 1000}*,1\n").rejected[0].cause == "too large"
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(text_limits.MAX_FILE_BYTES + 1)
    with pytest.raises(PolyseekError, match="the limit is 500 MB"):
        workspace.ingest(tmp_path / "huge.csv", "x")
    monkeypatch.setattr(text_limits, "MAX_UNPACKED_BYTES", 2_000_000)
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 3_000_000)
    with pytest.raises(PolyseekError, match="unpacks to 3 MB"):
        workspace.ingest(tmp_path / "bomb.xlsx", "x")


@pytest.mark.parametrize("ending", [".csv", ".tsv", ".parquet", ".sdf"])
def test_an_export_reads_back_and_formulas_stay_text(workspace, cli, tmp_path, ending):
    ingest_text(workspace, 'name,psmiles,x\n"=HYPERLINK(""a"")",*CC(*)c1ccccc1,-1.5\n$$$$,*CC(*)[N+](=O)[O-],2\n')
    out = tmp_path / f"out{ending}"
    assert cli("sql", "SELECT name, psmiles, value AS y FROM observations", "--out", out)[0] == 0
    workspace.ingest(out, "y")
    twice = workspace.sql("SELECT count(*) FROM observations GROUP BY polymer_id, name, value")
    assert twice.to_series().to_list() == [2, 2]
    if ending == ".csv":
        assert ['\'=HYPERLINK("a")', "*CC(*)C1=CC=CC=C1", "-1.5"] in list(
            csv.reader(out.read_text("utf-8").splitlines())
        )


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("Density (g/cm3) at 25 °C", "g/cm3"),
        ("Density at 25 °C (g/cm3)", "g/cm3"),
        ("Density (g/cm3, at 25 °C)", "g/cm3"),
        ("Permittivity at 1 kHz", None),
        ("eps_1_kHz", None),
        ("E (MPa, x1000)", "MPa, x1000"),
    ],
)
def test_a_setting_or_a_multiplier_in_a_header_is_not_taken_for_its_unit(header, unit):
    assert read_header(header).unit == unit


def test_a_second_table_in_the_file_is_refused(workspace):
    with pytest.raises(PolyseekError, match="row 3: a second table starts here"):
        ingest_text(workspace, "smiles,x (K)\n*CC*,195\nsmiles,x (°C)\n*CO*,-70\n")


def test_only_a_real_percent_format_scales_a_cell(workspace, tmp_path):
    book = openpyxl.Workbook()
    for row in (["psmiles", "x (%)"], ["*CC*", 0.05], ["*CO*", 5]):
        book.active.append(row)
    book.active["B2"].number_format, book.active["B3"].number_format = "0.0%", '0.0"%"'
    book.save(tmp_path / "book.xlsx")
    workspace.ingest(tmp_path / "book.xlsx", "x")
    assert stored(workspace) == [(None, 5), (None, 5)]
