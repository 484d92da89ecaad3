"""What is made of each column, and what is said about it."""

import csv
import io
import itertools
import zipfile
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from polyseek import PolyseekError, Workspace
from polyseek.cli import run
from polyseek.etl import inbox
from polyseek.etl.columns.headers import read_header
from polyseek.schema import shell
from polyseek.schema.store import Store
from tests.helpers import ROOT, WINDOWS, one, words_of


@pytest.fixture
def table(tmp_path):
    numbers = itertools.count()

    def write(*lines):
        (file := tmp_path / f"table {next(numbers)}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return file

    return write


def values(workspace):
    return workspace.sql('SELECT property, round(value, 6), unit FROM observations ORDER BY file, "row", 1').rows()


def commands_in(text):
    return [words_of(line)[1:] for line in text.splitlines() if line.startswith("    polyseek ")]


def ranges(result):
    return {column.name: (column.low, column.high, column.stored_unit) for column in result.columns if column.name}


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("Tm (°C) measured", "Tm measured", "°C"),
        ("Tm_K_lit", "Tm_lit", "K"),
        ("Tm (calc)", "Tm (calc)", None),
        ("viscosity (60 °C)", "viscosity", None),
        ("Ea_kcal/mol", "Ea", "kcal/mol"),
        ("Random/Block", "Random/Block", None),
        ("n_C", "n_C", None),
        ("wt% (F)", "wt% (F)", None),
        ("cloud point_C", "cloud point", "C"),
        ("rho at 25 °C error (g/cc)", "rho error", "g/cc"),
        ("E x1000 (psi)", "E x1000", "psi, x1000"),
        ("alpha (1/K)", "alpha", "1/K"),
        ("ln(E / GPa)", "E", "GPa"),
        ("E (log10 Pa)", "E", "Pa"),
        ("logP", "logP", None),
    ],
)
def test_a_header_gives_its_unit_and_nothing_else_as_one(header, name, unit):
    assert read_header(header)[:2] == (name, unit)


def test_each_column_gets_a_role_and_errors_are_no_properties(workspace, table):
    header = "name,smiles,Tm (°C),Tm sd (°C),Tm max (°C),melting range (°C),RH (%),method,wt_C"
    result = workspace.ingest(table(header, "PP,*CC(*)C,165,2,168,12,50,DSC,85.6", "PEO,*CCO*,66,1,67,9,50,DSC,54.5"))
    roles = ["name", "structure", "property", "uncertainty", "uncertainty", "property", "unread", "category", "unread"]
    assert [column.role for column in result.columns] == roles
    assert ranges(result) == {"Tm": (339.15, 438.15, "K"), "melting range": (9, 12, "K")}
    notes = "\n".join(result.notes)
    assert "'wt_C'" in notes
    assert f"--condition {shell.quoted('humidity=RH (%)')}" in notes


def test_a_dry_run_shows_the_same_and_stores_nothing(workspace, cli, table):
    file = table("psmiles,Glass transition [°F]", "*CC(*)Cl,176")
    code, out, _ = cli("ingest", file, "--dry-run")
    assert (code, "353.1 to 353.1 K" in out, workspace.path.exists()) == (0, True, False)
    dry = workspace.ingest(file, dry_run=True)
    assert dry.model_copy(update={"dry_run": False, "change": 1}) == workspace.ingest(file)


@pytest.mark.parametrize(
    ("lines", "readings"),
    [
        (["smiles,Tm", "*CCO*,339"], [339, 612.15]),
        (["smiles,Tm (DSC) [K],Tm (DMA) [K]", "*CCO*,339,341"], [339, 341]),
        (["smiles,rho at 25 °C (g/cc),rho at 90 °C (g/cc)", "*CCO*,1.2,1.1"], [1.2, 1.1]),
        (["donor,acceptor,Tm (K)", "*CCO*,*CCS*,339"], [339, 339]),
    ],
)
def test_two_readings_are_refused_with_a_command_for_each(workspace, table, lines, readings):
    with pytest.raises(PolyseekError) as refusal:
        workspace.ingest(table(*lines))
    stored = []
    for command in commands_in(str(refusal.value)):
        assert run(command) == 0
        stored.append(one(workspace, "SELECT value FROM observations"))
    assert stored == readings


def test_other_spellings_add_to_the_same_property(workspace, table):
    workspace.ingest(table("smiles,T_g/K,Dichte", "*CC*,195,855"))
    result = workspace.ingest(table("smiles,Glass transition temperature (°C),Melting point (K)", "*CCO*,-67,339"))
    assert values(workspace) == [("Tg", 195, "K"), ("density", 0.855, "g/cm³"), ("Tg", 206.15, "K"), ("Tm", 339, "K")]
    assert "Tm is a new property in this workspace." in result.notes


@pytest.mark.parametrize(
    ("header", "name", "expected"),
    [
        ("ln E (GPa)", "stiffness", ("stiffness", 7389.056099, "MPa")),
        ("log10(sigma)", "sigma", ("sigma", 100, None)),
        ("log10(sigma)", "y", ("y", 2, None)),
        ("log E (Pa)", "log E", ("log E", 2, "log10 Pa")),
    ],
)
def test_a_logarithm_is_undone_before_its_unit_is_converted(workspace, table, header, name, expected):
    workspace.ingest(table(f"smiles,{header}", "*CC*,2"), {name: header})
    assert values(workspace) == [expected]
    assert one(workspace, "SELECT log_scale FROM properties") == (expected[1] != 2)


def test_a_long_table_is_never_pooled(workspace, table):
    file = table("smiles,quantity,result,unit", "*CC*,Tg,-78,°C", "*CC*,rho,855,kg/m3", "*CO*,glass transition,200,K")
    for properties in ((), "result"):
        workspace.ingest(file, properties)
        assert values(workspace) == [("Tg", 195.15, "K"), ("density", 0.855, "g/cm³"), ("Tg", 200, "K")]
    with pytest.raises(PolyseekError, match="several properties") as refusal:
        workspace.ingest(file, {"y": "result"})
    assert run(commands_in(str(refusal.value))[1]) == 0
    assert [row for row in values(workspace) if row[0] == "y"] == [("y", 0.855, "g/cm³")]


def test_repeats_that_differ_in_an_unread_column_can_be_kept_apart(workspace, table):
    file = table("smiles,gas,doi,S", "*CC*,CO2,a,0.5", "*CC*,N2,b,0.03", "*CO*,N2,c,0.04", "*CO*,N2,d,0.041")
    result = workspace.ingest(file, "S")
    assert result.disagreements == ["rows 2, 3: S from 0.03 to 0.5; they differ in 'gas'"]
    assert run(commands_in("\n".join(result.notes))[0]) == 0
    assert values(workspace) == [("S", 0.5, None)]
    with pytest.raises(PolyseekError, match=r"no row has 'He' in 'gas'\. It has 'CO2', 'N2'"):
        workspace.ingest(file, "S", where={"gas": "He"})


def test_stereoisomers_are_no_repeats(workspace, table):
    result = workspace.ingest(table("name,smiles,Tm (K)", r"rubber,*C/C=C(C)\C*,308", "gutta,*C/C=C(C)/C*,330"))
    assert result.disagreements == []
    assert [each.conditions["cis content"] for each in workspace.results()] == [100, 0]


@pytest.mark.parametrize(
    ("header", "value", "doubt"),
    [
        ("Tm (K)", 165, "about 273 lower"),
        ("Tm (°C)", 440, "about 273 higher"),
        ("E (MPa)", 1.4, "about 1,000 times lower"),
        ("density (g/cm3)", 905, "implausible in row 2"),
        ("Tm (K)", 430, None),
    ],
)
def test_a_likely_wrong_unit_is_named_and_held_back_from_the_inbox(workspace, table, header, value, doubt):
    workspace.ingest(table("smiles,Tm (K),E (MPa)", "*CC(*)C,438,1500"))
    file = table(f"smiles,{header}", f"*CC(*)C,{value}")
    (held,) = inbox.ingest_waiting(Store(workspace.path), file.parent, [file])
    assert (len(values(workspace)), bool(held.errors)) == ((2, True) if doubt else (3, False))
    assert [doubt in text for text in workspace.ingest(file).doubts] == [True] * bool(doubt)


@pytest.mark.parametrize("cells", [["950", "1,050"], ["950", "1.050"]])
def test_a_mark_that_may_group_thousands_is_refused_beside_hundreds(workspace, table, cells):
    result = workspace.ingest(table("smiles;rho (kg/m3)", *(f"*CC*;{cell}" for cell in cells)))
    assert [rejection.cause for rejection in result.rejected] == ["ambiguous decimal mark"]


def test_columns_with_the_same_polymers_are_one_and_the_unit_beats_its_dimer(workspace, table):
    workspace.ingest(table("dimer,unit,Tm (K)", "*COCO*,*OC*,450"))
    assert one(workspace, "SELECT formula FROM polymers") == "CH2O"


def test_merged_cells_hold_for_their_rows_and_hidden_rows_are_named(workspace, tmp_path):
    book = openpyxl.Workbook()
    for row in (["smiles", "Tm", "unit"], ["*CC*", 135, "°C"], [None, 137], ["*CO*", 450, "K"]):
        book.active.append(row)
    for cells in ("A2:A3", "C2:C3"):
        book.active.merge_cells(cells)
    book.active.row_dimensions[4].hidden = True
    book.save(tmp_path / "book.xlsx")
    result = workspace.ingest(tmp_path / "book.xlsx")
    assert [value for _, value, _ in values(workspace)] == [408.15, 410.15, 450]
    assert "Hidden in the sheet, but read like the others: row 4." in result.notes


def test_the_zero_of_a_formula_that_was_never_calculated_is_refused(workspace, tmp_path):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (["smiles", "Tm (°C)"], ["*CC*", "=130+5"], ["*CO*", 0]):
        book.active.append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(tmp_path / "book.xlsx", "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"<v />", b"<v>0</v>").replace(b"<v></v>", b"<v>0</v>"))
    assert openpyxl.load_workbook(tmp_path / "book.xlsx", data_only=True).active["B2"].value == 0
    result = workspace.ingest(tmp_path / "book.xlsx")
    assert (values(workspace), "never calculated" in result.rejected[0].reason) == ([("Tm", 273.15, "K")], True)


def test_an_export_never_overwrites_an_input(workspace, cli, table, tmp_path):
    file, other = table("smiles,Tm (K)", "*CC*,408"), table("smiles", "*CO*")
    workspace.ingest(file)
    link = tmp_path / "link.csv"
    (link.hardlink_to if WINDOWS else link.symlink_to)(file)  # Windows lets few users make symbolic links.
    before = file.read_bytes(), other.read_bytes()
    for command in (["sql", "SELECT 1", "--out", link], ["routes", "--file", other, "--out", other]):
        code, _, err = cli(*command)
        assert (code, "would be overwritten" in err) == (1, True)
    assert (file.read_bytes(), other.read_bytes()) == before
    assert cli("sql", "SELECT 1", "--out", other)[0] == 0


@pytest.mark.parametrize(
    "command",
    ["sql 'SELECT 1'", "models list", "sources list", "monomers list", "requests list", "report", "predict *CC*"],
)
def test_a_command_that_only_reads_creates_no_workspace(workspace, cli, command):
    code, _, err = cli(*words_of(command))
    assert (code, "There is no workspace at" in err, workspace.path.exists()) == (1, True, False)


def test_the_code_page_of_a_specification_is_named_when_it_is_guessed(cli, tmp_path):
    text = (ROOT / "examples" / "aromatic_backbone.toml").read_text("utf-8") + "# für 20 °C\n"
    (tmp_path / "spec.toml").write_bytes(text.encode("cp1252"))
    code, _, err = cli("spec", "convert", tmp_path / "spec.toml")
    assert (code, "spec.toml is not UTF-8 and was read as cp1252" in err) == (0, True)


POLYMERS = [("*CC(*)C", 263.15, 0.855), ("*CC(*)Cl", 354.15, 1.385), ("*CC(*)c1ccccc1", 373.15, 1.05)]
WORDINGS = [
    ["Tg", "T_g", "tg", "Glass transition", "glass_transition_temperature", "Exp. Tg", "Tg (DSC)"],
    ["density", "Density", "rho", "Mass density", "density at 25 °C", "Density (25 °C)"],
]
UNITS = [
    {"K": lambda value: value, "°C": lambda value: value - 273.15, "degF": lambda value: value * 1.8 - 459.67},
    {"g/cm3": lambda value: value, "g cm-3": lambda value: value, "kg/m³": lambda value: value * 1000},
]
PLACES = ["{} ({})", "{} [{}]", "{}_{}", "{} / {}", "{} in {}", "{} ({}) exp", "cell", "column", "nowhere"]
NEIGHBOURS = ["{} error ({})", "{} std. dev. [{}]", "± {} ({})", "{}_max ({})", "test temperature (K)", "RH (%)", "Mw"]


@st.composite
def tables(draw):
    """The same six values, written another way each time."""
    names = [draw(st.sampled_from(own)) for own in WORDINGS]
    units = [draw(st.sampled_from(sorted(own))) for own in UNITS]
    separator, is_long, place = draw(st.sampled_from(",;\t")), draw(st.booleans()), draw(st.sampled_from(PLACES))
    mark = draw(st.sampled_from(".,")) if separator == ";" else "."
    columns = {"smiles": [polymer[0] for polymer in POLYMERS]}
    long_rows = []
    for which, (name, unit) in enumerate(zip(names, units, strict=True)):
        cells = [f"{UNITS[which][unit](polymer[1 + which]):.6g}".replace(".", mark) for polymer in POLYMERS]
        cells = [f"{cell} {unit}" for cell in cells] if place == "cell" else cells
        header = place.format(name, unit) if "{}" in place else name
        columns[header] = cells
        columns |= {f"{name} unit": [unit] * 3} if place == "column" else {}
        columns |= {own.format(name, unit): ["3"] * 3 for own in draw(st.sets(st.sampled_from(NEIGHBOURS), max_size=2))}
        in_column = unit if place == "column" else ""
        long_rows += [[polymer[0], header, cell, in_column] for polymer, cell in zip(POLYMERS, cells, strict=True)]
    order = draw(st.permutations(list(columns)))
    wide_rows = [order, *zip(*(columns[header] for header in order), strict=True)]
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(
        [["smiles", "property", "value", "unit"], *long_rows] if is_long else wide_rows
    )
    return text.getvalue(), place != "nowhere"


@settings(max_examples=250, deadline=None, derandomize=True)
@given(tables())
def test_a_table_written_in_many_ways_gives_its_values_or_a_refusal(tmp_path_factory, case):
    (text, states_units), folder = case, Path(tmp_path_factory.getbasetemp())
    (folder / "ways.csv").write_text(text, encoding="utf-8")
    try:
        result = Workspace(folder / "none").ingest(folder / "ways.csv", dry_run=True)
    except PolyseekError:
        assert not states_units
        return
    read = {name.lower(): own for name, own in ranges(result).items() if own[2] or states_units}
    right = {"tg": (263.15, 373.15, "K"), "density": (0.855, 1.385, "g/cm³")}
    assert read.keys() == right.keys() if states_units else read.keys() <= right.keys()
    for name, (low, high, unit) in read.items():
        assert (pytest.approx(low), pytest.approx(high), unit) == right[name]
    assert (result.rejected, set(result.values.values()) - {len(POLYMERS)}) == ([], set())
