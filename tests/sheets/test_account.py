"""Every column is used, is harmless, refuses its rows, or is asked about once."""

import pytest

from benchmarks.reference import DATA
from polyseek import PolyseekError
from polyseek.chem.smiles import parse_polymer
from polyseek.etl.columns.headers import MAX_COLUMNS
from polyseek.etl.inbox import ingest_waiting
from polyseek.registry.opening import open_store
from tests.helpers import words_of
from tests.sheets.judge import READ, judge_sheet
from tests.sheets.writing import write_sheet

PS, PMMA, PVC, PP = "*CC(*)c1ccccc1", "*CC(*)(C)C(=O)OC", "*CC(*)Cl", "*CC(*)C"
PAN, PVAC, PBA, PTFE = "*CC(*)C#N", "*CC(*)OC(C)=O", "*CC(*)C(=O)OCCCC", "*C(F)(F)C(*)(F)F"
PET, PBT = "*OCCOC(=O)c1ccc(cc1)C(*)=O", "*OCCCCOC(=O)c1ccc(cc1)C(*)=O"
PEI, PBI = "*OCCOC(=O)c1cccc(c1)C(*)=O", "*OCCCCOC(=O)c1cccc(c1)C(*)=O"
PNT, PNI = "*OCC(C)(C)COC(=O)c1ccc(cc1)C(*)=O", "*OCC(C)(C)COC(=O)c1cccc(c1)C(*)=O"
PLA, PGA, NYLON, ADIPATE = "*OC(C)C(*)=O", "*OCC(*)=O", "*NCCCCCC(*)=O", "*OCCCCOC(=O)CCCCC(*)=O"
BLEND, MODIFIED, FILLED, AMBIGUOUS = "a blend", "a modified polymer", "a filled polymer", "an ambiguous name"
NO_UNIT = "a fraction without its unit"
UNKNOWN = "Polymer,XK-7 (wt%),Tg (°C)\nPS,0,100\nPS,5,90\n"


@pytest.fixture
def sheet(tmp_path):
    def write(text, name="sheet.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return write


def assert_outcomes(workspace, file, expected, **options):
    """Each row is stored as a structure, or refused for a cause."""
    result = workspace.ingest(file, **options)
    found = {each.row: parse_polymer(each.psmiles).id for each in workspace.results()}
    found |= {rejection.row: rejection.cause for rejection in result.rejected}
    assert [found[row] for row in sorted(found)] == [parse_polymer(row).id if "*" in row else row for row in expected]
    return result


def conditions_of(workspace):
    return [each.conditions for each in workspace.results()]


def question_about(workspace, file, **options):
    with pytest.raises(PolyseekError) as raised:
        workspace.ingest(file, **options)
    return raised.value


SHARED = {
    "two_polymer_columns": [BLEND] * 3,
    "share_beside_name": [f"{PS}.{PAN}|75|25", f"{PVC}.{PVAC}|85|15", f"{PBT}.{ADIPATE}|70|30"],
    "comonomer_share": [f"{PMMA}.{PBA}|70|30", f"{PS}.{PAN}|75|25", f"{PVC}.{PVAC}|85|15"],
    "filler_column": [NYLON, NYLON, PP],
    "modified_column": [MODIFIED] * 3 + [PMMA],
    "tg_infinity": [PS, PMMA, PVC],
    "abbreviation_clash": [AMBIGUOUS, PBT, PET, AMBIGUOUS],
    "acid_number": [f"{PNT}.{PET}.{PNI}.{PEI}|56|24|14|6", f"{PNT}.{PNI}|50|50", f"{PNT}.{PET}|50|50"],
    "ratio_header_missed": [PLA, f"{PLA}.{PGA}|75|25", f"{PLA}.{PGA}|50|50"],
    "name_then_synonym": [NYLON, PMMA, PTFE],
    "polymers_as_columns": [PS, PMMA, PET],
    "unit_spelling": [PS, PMMA],
}


@pytest.mark.parametrize("name", SHARED)
def test_the_reference_sheets_are_read_rightly(reference, workspace, name):
    result = assert_outcomes(workspace, DATA / "faults" / "sheets" / f"{name}.csv", SHARED[name])
    stored = {(each.property, each.unit) for each in workspace.results()}
    if name == "filler_column":
        assert conditions_of(workspace)[2] == {"filler": "talc", "filler loading": 40}
        assert list(result.values) == ["Density"]
    assert name != "tg_infinity" or stored == {("Tg∞", "K"), ("K", "K g/mol")}
    assert name != "unit_spelling" or stored == {("thermal_conductivity", "W/(m K)")}


def test_the_reference_list_of_monomers_is_refused(reference, workspace):
    assert "stock list" in str(question_about(workspace, DATA / "faults" / "sheets" / "monomer_properties.csv"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Polymer A,Polymer B,A (wt%),Tg (K)\nPS,PMMA,40,375\nPVC,,100,354", [BLEND, PVC]),
        (f"SMILES,PVC content (%),Tg (K)\n{PMMA},0,378\n{PMMA},30,370", [PMMA, BLEND]),
        (f"SMILES,Name,Tg (K)\n{PP},PP-GF30,263\n{PP},PP/PS 80/20,265\n{PS},PS,373", [FILLED, BLEND, PS]),
        (
            "Polymer,Notes,Tg (K)\nPS,not sulfonated,373\nPS,brominated,390\nPP,with 20% talc,263",
            [PS, MODIFIED, FILLED],
        ),
        (
            "Polymer,Notes,Tg (K)\nPVC,chlorinated,390\nPVC,dehydrochlorinated,360\nPTFE,fluorinated,390",
            [MODIFIED, MODIFIED, PTFE],
        ),
        ("Polymer,Degree of acetylation (%),Tg (K)\nPS,0,373\nPS,12,380", [PS, MODIFIED]),
        ("Polymer,Crosslinked?,Tg (K)\nPS,no,373\nPS,yes,390", [PS, "a network"]),
        ("Polymer,Class,Tg (K)\nPTFE,fluorinated,390\nPVC,chlorinated,354", [PTFE, PVC]),
        ("Polymer,Treatment,Tg (K)\nPVC,chlorinated,380\nPVC,annealed,356", [MODIFIED, PVC]),
        (f"SMILES,Comonomer,mol%,Tg (K)\n{PET},IPA,20,345\n{PET},,,348", [f"{PET}.{PEI}|80|20", PET]),
        ("Polymer,Comonomer,Tg (K)\nPS,acrylonitrile,380", ["several monomers without a composition"]),
        ("Polymer,GA/LA,Tg (K)\nPLGA,25/75,324\nPLA,25/75,324", [f"{PLA}.{PGA}|75|25", NO_UNIT]),
        ("Polymer,SiO2 content (%),Tg (K)\nPLGA,5,324", ["a copolymer's name without a composition"]),
        ("Polymer,Type,Tg (K)\nPS,crosslinked,380\nPS,maleated,380\nPS,linear,373", ["a network", MODIFIED, PS]),
        ("Polymer,MAH (wt%),Tg (K)\nPP,1,263\nPP,0,263", [NO_UNIT, PP]),
        ("Polymer,MMA:BA,Tg (K)\nPLGA,25:75,324", [NO_UNIT]),
        ("TPA,EG,NPG,AN,Tg (K)\n100,40,60,5.2,338", [f"{PET}.{PNT}|40|60"]),
        ("Polymer,Tg (K)\npolystyrene - PS,373\nPS / polypropylene,373\nSPS,458", [PS, BLEND, AMBIGUOUS]),
        (f"Sample,Unit,A1,A2\nSMILES,,{PS},{PP}\nTg,°C,100,-10", [PS, PP]),
        ("All with 30 wt% glass fibre\n\nPolymer,Density (g/cm3)\nPBT,1.53", [FILLED]),
        ("PP composites\n\nSample,Polymer,Talc (wt%),Tg (K)\nPP,PP,0,263\nPP/talc 20%,PP,20,265", [PP, PP]),
        ("Polymer,Tg (K)\nPS,373\nAfter sulfonation (20%):,\nPS,400", [PS, "an unknown name", MODIFIED]),
        (
            "Sample,Polymer,Property,Value,Unit\nA,PP,Talc content,20,wt%\n"
            "A,PP,Density,1.04,g/mL\nB,PP,Density,0.9,g/mL",
            ["another material", "another material", PP],
        ),
        ("Polymer,Tg (°C)\nPS,100\nPEEK,-45\nPP,-10", [PS, "a value far from that of the named polymer", PP]),
    ],
)
def test_a_row_is_stored_as_what_it_is_or_refused(workspace, sheet, text, expected):
    assert_outcomes(workspace, sheet(text), expected)


def test_the_tg_of_an_endless_chain_is_not_tg(workspace, sheet):
    assert (
        workspace.ingest(sheet("Polymer,Tg (∞) [K],Tm° (K)\nPP,266,460"), dry_run=True)
        .values.keys()
        .isdisjoint(["Tg", "Tm"])
    )


@pytest.mark.parametrize(
    ("columns", "cells", "expected"),
    [
        ("Nucleant,Nucleant (wt%)", "Millad 3988,0.2", {"additive": "millad 3988", "additive loading": 0.2}),
        ("Irganox 1010 (phr)", "0.5", {"additive": "irganox 1010", "additive loading": 0.5}),
        ("% talc", "20", {"filler": "talc", "filler loading": 20}),
        ("Glycerol (wt%)", "20", {"additive": "OCC(O)CO", "additive loading": 20}),
        ("API,Drug load (% w/w)", "ibuprofen,30", {"additive": "CC(C)Cc1ccc(C(C)C(=O)O)cc1", "additive loading": 30}),
        ("Dose (kGy)", "25", {"Dose": 25}),
        ("History", "quenched", {"History": "quenched"}),
    ],
)
def test_what_plainly_sets_a_sample_apart_is_a_condition(workspace, sheet, columns, cells, expected):
    result = workspace.ingest(sheet(f"Polymer,Tg (K),{columns}\nPP,263,{cells}\nPS,373"))
    assert (result.values, conditions_of(workspace)) == ({"Tg": 2}, [expected, {}])
    assert [column.header for column in result.columns[2:]] == columns.split(",")


def test_harmless_columns_say_why(workspace, sheet):
    text = "Polymer,Who,When,Catalyst (mol%),Tg (K),Notes\nPS,PC,2021-03-04,1,373,hazy\nPP,PE,2021-03-05,2,263,"
    columns = workspace.ingest(sheet(text), "Tg", dry_run=True).columns
    assert [column.harmless for column in columns] == [None, "a record", "a record", "a procedure", None, "a remark"]


def test_each_offered_answer_works_in_the_terminal(cli, workspace, sheet):
    code, _, err = cli("ingest", sheet(UNKNOWN), "--dry-run")
    commands = [words_of(line)[3:] for line in err.splitlines() if line.startswith("    polyseek")]
    results = [cli(*command, "--dry-run", "--json")[1] for command in commands]
    assert (code, "'XK-7 (wt%)' holds amounts (5)" in err) == (1, True)
    assert [(each["columns"][1]["role"], each["accepted"]) for each in results] == [
        ("additive", 2),
        ("condition", 2),
        ("property", 2),
        ("refuse", 1),
        ("unread", 2),
    ]


@pytest.mark.parametrize(("choice", "expected"), [(0, {"additive": "xk-7", "additive loading": 8}), (-1, {})])
def test_an_answer_holds_for_later_files_and_the_inbox_until_it_is_undone(workspace, sheet, choice, expected):
    question = question_about(workspace, file := sheet(UNKNOWN))
    assert (question.option, question.item, workspace.results()) == ("roles", "XK-7 (wt%)", [])
    workspace.ingest(file, **question.choices[choice].options)
    assert workspace.ingest(file).unchanged
    later = sheet("Polymer,xk-7 (wt%),Tg (°C)\nPMMA,8,95\n", "later.csv")
    (result,) = ingest_waiting(open_store(workspace.path), later.parent, [later])
    assert (result.errors, result.values, conditions_of(workspace)[-1]) == ([], {"Tg": 1}, expected)
    workspace.undo()
    workspace.remove_source(file.name)
    assert question_about(workspace, later).option == "roles"


def test_a_treatment_that_does_not_matter_still_refuses_a_changed_polymer(workspace, sheet):
    file = sheet("Polymer,Treatment,Tg (K)\nPS,route B,373\nPS,sulfonated,405")
    assert question_about(workspace, file).item == "Treatment"
    assert_outcomes(workspace, file, [PS, MODIFIED], ignore="Treatment")


def test_a_note_that_was_misunderstood_can_be_ignored(workspace, sheet):
    assert_outcomes(workspace, sheet("Polymer,Notes,Tg (K)\nPS,oxidised in the TGA,373"), [PS], ignore="Notes")


def test_naming_the_properties_turns_a_question_into_a_note_but_a_new_column_is_asked_about(workspace, sheet):
    result = workspace.ingest(sheet(UNKNOWN), "Tg")
    assert (result.accepted, sum("'XK-7 (wt%)' holds amounts" in note for note in result.notes)) == (2, 1)
    assert workspace.ingest(sheet(UNKNOWN + "PP,0,-10\n")).changes.added == 1
    more = "Polymer,XK-7 (wt%),Tg (°C),ZZ-9 (wt%)\nPS,0,100,0\nPS,5,90,3\n"
    assert question_about(workspace, sheet(more)).item == "ZZ-9 (wt%)"


def test_a_question_about_a_column_comes_before_one_about_a_unit(workspace, sheet):
    assert question_about(workspace, sheet(UNKNOWN.replace(" (°C)", ""))).option == "roles"


def test_a_column_that_explains_why_repeats_disagree_is_asked_about(workspace, sheet):
    assert workspace.ingest(sheet("Polymer,Kiln,Tg (K)\nPS,east,373\nPS,west,375"), dry_run=True).accepted == 2
    assert question_about(workspace, sheet("Polymer,Kiln,Tg (K)\nPS,east,373\nPS,west,320")).item == "Kiln"


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Moisture (wt%)", "PA6,0,328\nPA6,3,283"),
        ("IEC (meq/g)", "PEEK,1.4,470"),
        ("EO:Li", "PEO,20:1,230"),
        ("erucamide (wt%)", "PP,0.3,263"),
        ("ZZ (mol%)", "PS,12,380"),
        ("S (wt%)", "PS,8.2,410"),
        ("Suntest (h)", "PS,500,365"),
        ("Flux (J/cm2)", "PS,0,373\nPP,50,263"),
        ("Cl content (wt%)", "PVC,66,390"),
    ],
)
def test_a_number_that_may_be_in_the_sample_is_asked_about(workspace, sheet, header, rows):
    assert question_about(workspace, sheet(f"Polymer,{header},Tg (K)\n{rows}")).item == header


@pytest.mark.parametrize(
    ("header", "rows"),
    [("wt_F", "PVF,41.3,313\nPVDF,59.3,238"), ("Cl content (wt%)", "PVC,56.5,354\nPS,0,373")],
)
def test_an_elemental_analysis_that_fits_the_formulas_is_harmless(workspace, sheet, header, rows):
    assert workspace.ingest(sheet(f"Polymer,{header},Tg (K)\n{rows}"), dry_run=True).accepted == 2


@pytest.mark.parametrize("header", ["PEG 400 content (%)", "%PEG 400"])
def test_what_comes_on_top_of_a_whole_recipe_is_asked_about(workspace, sheet, header):
    text = f"%TPA,%IPA,%EG,{header},Tg (K)\n100,0,100,5,340\n50,50,100,10,325"
    assert question_about(workspace, sheet(text)).item == header


def test_the_share_of_a_comonomer_is_not_the_loading_of_an_additive(workspace, sheet):
    text = "Excipient,Polymer,Comonomer,Content (mol%),wt%,Tg (K)\nthymol,PVC,vinyl acetate,30,7.3,330"
    workspace.ingest(sheet(text), roles={"Excipient": "additive"})
    assert conditions_of(workspace)[0]["additive loading"] == 7.3


def test_a_percent_sign_at_the_start_of_the_headers_is_no_comment(workspace, sheet):
    assert question_about(workspace, sheet("% hemp,Polymer,Tg (K)\n0,PP,263\n7.3,PS,375")).item == "% hemp"
    assert workspace.ingest(sheet("% Polymer,Tg (K)\nPP,263")).accepted == 1


def test_any_role_can_be_given(workspace, sheet):
    text = "Polymer,With,q,Tag,Tg,u,e\nPS,acrylonitrile,25,J1,108,°C,2"
    roles = {"With": "comonomer", "q": "fraction", "Tag": "sample", "u": "unit", "e": "uncertainty"}
    result = assert_outcomes(workspace, sheet(text), [f"{PS}.{PAN}|75|25"], roles=roles)
    assert workspace.sql("SELECT sample, value, uncertainty FROM results").rows() == [("J1", 381.15, 2)]
    assert {column.header: column.role for column in result.columns if column.header in roles} == roles


@pytest.mark.parametrize(
    ("roles", "words"),
    [
        ({"XK-7": "comonomer"}, "cannot be read as a comonomer"),
        ({"XK-7": "x"}, "'condition'"),
        ({"Y": "unit"}, "no column"),
    ],
)
def test_a_role_that_cannot_hold_is_refused(workspace, sheet, roles, words):
    assert words in str(question_about(workspace, sheet(UNKNOWN), roles=roles))


def test_the_meaning_of_a_name_is_offered_and_remembered(cli, workspace, sheet):
    _, out, _ = cli("ingest", sheet("Polymer,Tg (°C)\nPBI,25\nPBT,40"))
    (command,) = [line for line in out.splitlines() if "--meaning" in line and "isophthalate" in line]
    cli(*words_of(command)[3:])
    later = workspace.ingest(sheet("Polymer,Density (g/cm3)\nPBI,1.27", "later.csv"))
    assert parse_polymer(later.readings[0].structure).id == parse_polymer(PBI).id


@pytest.mark.slow
def test_the_workspace_and_its_model_cast_doubt_on_an_abbreviation_but_not_on_a_full_name(trained, sheet):
    text = "Polymer,Tg (°C)\nPEKK,-20\nABPBI,-100\npoly(ether ketone ketone),-20\nPS,100\nPP,-10"
    result = trained.ingest(sheet(text), dry_run=True)
    assert [(each.row, "Check the value" in each.reason) for each in result.rejected] == [(2, True), (3, True)]


def test_values_that_a_liquid_has_too_may_be_those_of_a_stock_list(workspace, sheet):
    file = sheet("Monomer,Density (g/cm3)\nstyrene,0.909\nvinyl acetate,0.934")
    question = question_about(workspace, file)
    assert ["monomers add" in choice.command for choice in question.choices] == [True, False]
    assert_outcomes(workspace, file, [PS, PVAC], **question.choices[1].options)
    assert workspace.ingest(sheet("Monomer,Density (g/cm3)\npropylene,0.9", "more.csv")).accepted == 1


@pytest.mark.parametrize("header", ["d{}", "XK-{} (wt%)", "Tg {} (K)"])
def test_the_messages_about_a_wide_table_fit_on_a_screen(cli, sheet, header):
    text = f"Polymer,Tg (K),{','.join(map(header.format, range(300)))}\nPS,373{',5' * 300}"
    _, out, err = cli("ingest", sheet(text), "--dry-run")
    assert len((out + err).splitlines()) < 60
    assert len(out + err) < 4000


def test_too_many_columns_are_refused(workspace, sheet):
    text = f"Polymer{',x' * MAX_COLUMNS}\nPS{',5' * MAX_COLUMNS}"
    assert "has 5,001 columns; the limit is 5,000" in str(question_about(workspace, sheet(text)))


def test_generated_sheets_are_stored_rightly_and_mostly_without_a_question(tmp_path):
    """`python -m tests.sheets.judge` runs thousands."""
    verdicts = {seed: judge_sheet(write_sheet(seed), tmp_path) for seed in range(150)}
    assert {seed: verdict.wrong for seed, verdict in verdicts.items() if verdict.wrong} == {}
    assert sum(verdict.outcome == READ for verdict in verdicts.values()) >= 0.9 * len(verdicts)


def test_the_judge_notices_what_is_stored_wrongly(tmp_path):
    sheet = next(sheet for seed in range(50) if judge_sheet(sheet := write_sheet(seed), tmp_path).outcome == READ)
    for sample in sheet.samples:
        sample.foreign, sample.loading = None, 99
    assert "the loading 99" in judge_sheet(sheet, tmp_path).wrong[0]
