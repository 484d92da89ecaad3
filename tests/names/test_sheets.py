"""Tables that give their polymers by name or by monomers, and the columns that say how they are composed."""

import openpyxl
import pytest

from polyseek import PolyseekError
from polyseek.chem.errors import PolyseekWarning
from polyseek.chem.smiles import parse_polymer
from polyseek.etl import inbox
from polyseek.etl.files.lists import read_polymers
from polyseek.etl.files.readers import File, read_table
from polyseek.etl.layouts.resolving import resolve
from polyseek.schema.requests import IngestRequest, TableOptions
from polyseek.schema.store import Store
from tests.helpers import one

PS, PMMA, PAN, PVC = "*CC(*)c1ccccc1", "*CC(*)(C)C(=O)OC", "*CC(*)C#N", "*CC(*)Cl"
PET, PEI = "*OCCOC(=O)c1ccc(cc1)C(*)=O", "*OCCOC(=O)c1cccc(c1)C(*)=O"
PBT, PBI = "*OCCCCOC(=O)c1ccc(cc1)C(*)=O", "*OCCCCOC(=O)c1cccc(c1)C(*)=O"
PBA, PA66, PA6 = "*OCCCCOC(=O)CCCCC(*)=O", "*NCCCCCCNC(=O)CCCCC(*)=O", "*NCCCCCC(*)=O"


def identity(psmiles):
    return parse_polymer(psmiles).id


def assert_read_as(text, expected, stock_names=None, **options):
    """Each expected row is a structure, or else the cause of its refusal."""
    request = IngestRequest(file="t.csv", **options)
    table = resolve(read_table(File("t.csv", text.encode()), request, stock_names=stock_names), stock_names or {})
    found = [record.fault.cause if record.fault else identity(record.structure) for record in table.records]
    assert found == [identity(row) if "*" in row else row for row in expected]


@pytest.fixture
def table(tmp_path):
    def write(text, name="table.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    "text",
    [
        'Polymer,Tg (K)\nPS,373\n"Nylon 6,6",330\n',
        "DSC, second heating\n\nMaterial;Tg (°C)\npolystyrene;100,5\nNylon 6,6;57\n",
        "Sample\tGPC standard\tWhat it is\tTg (K)\nA1\tPMMA\tpolystyrene\t373\nA2\tPVC\tnylon 66\t330\n",
        "Abbr.,Full name,Tg (K)\nXY,polystyrene,373\nPA66,,330\n",
        "polymer Tg\nPS 373\nPA66 330\n",
        "PS,373\nPA66,330\n",
        "```csv\nPolymer,Tg (K)\n,-\nPS,373\nPA66,330\nMean,351.5\n```\n",
        "name\npolystyrene\nnylon 6,6\n",
        "# to try\npolystyrene, atactic\nnylon 6,6\n",
        f"name,smiles,Tg (K)\nPS,,373\nA2,{PA66},330\n",
        f"name,smiles,Tg (K)\nA1,polystyrene,373\nA2,{PA66},330\n",
    ],
)
def test_a_column_of_names_is_found_however_the_table_is_laid_out(text):
    assert_read_as(text, [PS, PA66])


@pytest.mark.parametrize("encoding", ["cp1253", "gbk", "cp932", "cp949"])
def test_a_lone_greek_letter_does_not_tell_the_code_page_so_the_error_asks_for_it(table, encoding):
    file = table("name\npoly(α-methylstyrene)\n", encoding=encoding)
    with pytest.raises(PolyseekError, match=r"is not UTF-8 and was read as .* give `encoding=`"):
        list(read_polymers(file, TableOptions()))
    (row,) = read_polymers(file, TableOptions(encoding=encoding))
    assert row.polymer.id == identity("*CC(*)(C)c1ccccc1")


def test_a_structure_wins_over_monomers_and_those_over_a_name():
    text = f"Polymer,SMILES,Diacid,Diol\nPS,{PVC},TPA,EG\nPS,,TPA,EG\nPS,,,\n"
    assert_read_as(text, [PVC, PET, PS])
    assert_read_as(f"label,SMILES\nPS,{PVC}\nPS,\n", [PVC, PS], names="label")


def test_the_option_chooses_among_columns_of_names():
    assert_read_as("Polymer,Coating\nPS,PMMA\n", [PMMA], names="coating")


def test_an_ambiguous_name_is_refused_unless_its_row_settles_it():
    assert_read_as("Polymer,Abbreviation\nPVA,PVAc\nPVA,\nPS,\n", ["*CC(*)OC(C)=O", "an ambiguous name", PS])


def test_a_stock_list_is_not_read_by_a_name_that_is_a_polymers_too(workspace, table):
    result = workspace.ingest(table("name,smiles\nPDO,OCCCO\nglycol,OCCO\n"), dry_run=True)
    assert (result.accepted, "monomers add" in "".join(result.notes)) == (0, True)


def test_a_polymer_that_was_not_measured_is_no_name_of_the_row():
    with pytest.raises(PolyseekError, match="`structure=`, `names=` or `monomers=`"):
        assert_read_as("Sample,Substrate,Tg (K)\nA1,PET,300\nA2,PS,310\n", [])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Polymer,Molar ratio\npoly(styrene-co-acrylonitrile),3:1\nPS,\n", [f"{PS}.{PAN}|75|25", PS]),
        ("Polymer,Molar ratio,Type\npoly(styrene-co-acrylonitrile),1/4,block\n", [f"{PS}.{PAN}|20|80|block"]),
        (
            "Polymer,acrylonitrile (wt%)\npoly(styrene-co-acrylonitrile),24\nPS,0\nPS,5\n",
            [f"{PS}.{PAN}|76|24|weight", PS, f"{PS}.{PAN}|95|5|weight"],
        ),
    ],
)
def test_a_copolymers_name_takes_its_composition_from_its_row(text, expected):
    assert_read_as(text, expected)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("C=CC#N", PAN),
        ("100-42-5", PS),
        ("MMA", PMMA),
        ("Styrene, 99%, stabilized with TBC", PS),
        ("hexadecyl 2-chloroacrylate", "*CC(*)(Cl)C(=O)OCCCCCCCCCCCCCCCC"),
        ("OCCO.OC(=O)c1ccc(cc1)C(=O)O", PET),
        ("adipic acid + HMDA", PA66),
        ("AA + 1,4-BDO", PBA),
        ("DMT-EG", PET),
        ("styrene/MMA (70:30)", f"{PS}.{PMMA}|70|30"),
        ("C=Cc1ccccc1.C=CC#N 3:1", f"{PS}.{PAN}|75|25"),
        ("styrene (20 wt%) + MMA (80 wt%)", f"{PS}.{PMMA}|20|80|weight"),
        ("TPA/IPA/EG 60/40/110", f"{PET}.{PEI}|60|40"),
        ("styrene, MMA", "several monomers without a composition"),
        ("MA + styrene 50:50", "an ambiguous abbreviation"),
        ("PC", "an unknown monomer"),
        ("methylstyrene", "an unknown monomer"),
        ("polystyrene", "a polymer, not a monomer"),
        ("styrene + glycerol", "monomers that make no polymer"),
        ("TPA + EG + styrene 1:1:1", "monomers that make no polymer"),
    ],
)
def test_a_cell_of_monomers_gives_their_polymer_or_its_refusal(cell, expected):
    assert_read_as(f'Monomers,Tg (K)\n"{cell}",300\n', [expected])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Diacid,Diol,Acid value\nTPA,EG,3\nTPA,unobtainol,3\nAA,BD,4\n", [PET, "an unknown monomer", PBA]),
        ("Diacid,Diol\nTPA,MPD\nTPA,PPD\n", ["an ambiguous abbreviation"] * 2),
        ("Diacid (CAS),Diamine SMILES\n124-04-9,NCCCCCCN\n", [PA66]),
        ("Diacid,Diol,Molar ratio\nTPA,EG,1:2.2\nTPA/IPA,EG,4:1\n", [PET, f"{PET}.{PEI}|80|20"]),
        ("Acid,Diol 1,Diol 2,Diol ratio\nTPA,EG,BDO,70:30\nTPA,EG,,100:0\n", [f"{PET}.{PBT}|70|30", PET]),
        (
            "Diacid 1,Diacid 2,Diacid 2 (mol%),Diol\nTPA,IPA,10,EG\nTPA,,0,EG\nTPA,IPA,,EG\nTPA,,20,EG\n",
            [f"{PET}.{PEI}|90|10", PET, "several monomers without a composition", "a fraction without its unit"],
        ),
        ("Diacid,Diol,IPA (mol%)\nTPA,EG,10\nTPA,EG,0\n", [f"{PET}.{PEI}|90|10", PET]),
        ("Diacid,Diol,Diol\nTPA,EG,BDO\n", ["several monomers without a composition"]),
        ("Monomer A;Monomer B;f1;F1\nstyrene;MMA;0,5;0,6\n", [f"{PS}.{PMMA}|60|40"]),
        ("Monomer,Comonomer,Comonomer wt%\nstyrene,AN,24\n", [f"{PS}.{PAN}|76|24|weight"]),
        ("Diacid,Diol,Crosslinker\nTPA,EG,\nTPA,EG,TMP\n", [PET, "several monomers without a composition"]),
        ("smiles_monomer,structure_no,Tg (K)\nC=CCl,0,354\nC=CC#N,1,370\n", [PVC, PAN]),
    ],
)
def test_a_column_for_each_role(text, expected):
    assert_read_as(text, expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "%TPA,%IPA,%EG,%BDO,Yield (%)\n100,,100,,80\n80,20,25,75,90\n80,10,100,,85\n",
            [PET, f"{PET}.{PBT}.{PEI}.{PBI}|20|60|5|15", "fractions that do not add up"],
        ),
        ("Run,DMT (mol%),IPA (mol%),EG (mol%)\n1,40,10,50\n", [f"{PET}.{PEI}|80|20"]),
        ("Run,TPA (g),IPA (g),EG (g)\n1,30,10,25\n", [f"{PET}.{PEI}|75|25"]),
        ("x_styrene,x_MMA,Tg (K)\n0.3,0.7,380\n", [f"{PS}.{PMMA}|30|70"]),
        ("St feed mol%,AN feed mol%,St mol%,AN mol%\n50,50,60,40\n", [f"{PS}.{PAN}|60|40"]),
        ("HBA mol%,TPA mol%,EG mol%\n60,40,40\n", [f"{PET}.*Oc1ccc(cc1)C(*)=O|40|60"]),
        ("%TPA,%XYZ,%EG,%QRS\n100,,100,\n50,50,50,50\n", [PET, "fractions that do not add up"]),
        ("TPA (g),XYZ (g),EG (g)\n10,,10\n10,5,10\n", [PET, "an unknown monomer"]),
    ],
)
def test_a_column_of_amounts_for_each_monomer(text, expected):
    assert_read_as(text, expected)


def test_columns_with_any_header_can_be_named_as_monomers():
    assert_read_as("left,right\nTPA,EG\n", [PET], monomers=["left", "right"])
    assert_read_as("TPA (g),EG (g),TBT (g)\n10,8,0.1\n", [PET], monomers=["TPA (g)", "EG (g)"])


def test_the_users_own_names_hold_in_cells_and_headers():
    names = {"k7": "OCCCCO", "aa": "O=C(O)c1ccc(C(=O)O)cc1"}
    assert_read_as("Diacid,Diol\nAA,K7\n", [PBT], names)
    assert_read_as("%AA,%K7\n100,100\n", [PBT], names)


@pytest.mark.parametrize("ratio", ["1/4", "1:4", '"[1, 4]"', "(0.2 0.8)", "20 : 80"])
def test_a_ratio_gives_the_composition_of_the_units_beside_it(ratio):
    assert_read_as(f"SMILES,Molar ratio\n{PS}.{PAN},{ratio}\n{PVC},\n", [f"{PS}.{PAN}|20|80", PVC])
    assert_read_as(f"SMILES 1,SMILES 2,Molar ratio\n{PS},{PAN},{ratio}\n", [f"{PS}.{PAN}|20|80"])


def test_a_lone_number_does_not_say_which_unit_of_a_cell_it_is_of(workspace, table):
    result = workspace.ingest(table(f"SMILES,AN content\n{PS}.{PAN},24\n"), dry_run=True)
    assert [rejection.cause for rejection in result.rejected] == ["several units: a copolymer or blend"]


def test_the_composition_in_the_polymer_is_no_sign_of_a_blend():
    assert_read_as(
        f"smiles_a,smiles_b,wt% A (feed),wt% A in the polymer\n{PS},{PAN},50,60\n", [f"{PS}.{PAN}|60|40|weight"]
    )
    with pytest.raises(PolyseekError, match="polymers of a blend"):
        assert_read_as(f"smiles_a,smiles_b,wt% polymer A\n{PS},{PAN},50\n", [])


def test_the_sequence_is_found_by_its_cells():
    kinds = ["statistical", "A-B diblock", "graft copolymer", "cross-linked", "blend"]
    rows = "".join(f"{PS},{PAN},1:1,{kind}\n" for kind in kinds)
    expected = [f"{PS}.{PAN}|50|50", f"{PS}.{PAN}|50|50|block", "a branched copolymer", "a network", "a blend"]
    assert_read_as(f"smiles1,smiles2,ratio,Chain\n{rows}", expected)
    rows = f"{PS}.{PAN}|0.5|0.5,block\n{PS},branched\n{PS},network\n"
    assert_read_as(f"smiles,Form\n{rows}", [f"{PS}.{PAN}|50|50|block", PS, "a network"])
    assert_read_as(f"smiles1,smiles2,ratio,Type\n{PS},{PAN},1:1,styrenic\n", [f"{PS}.{PAN}|50|50"])


def test_lone_metal_atoms_mark_the_ends_in_a_table():
    assert_read_as("drawn,Tg (K)\n[Zn]CC(Cl)[Ag],354\n", [PVC])


@pytest.mark.parametrize("ending", ["s.d.", "S.E.", "std. dev.", "RSD"])
def test_a_deviation_is_an_uncertainty_after_any_header(workspace, table, ending):
    header = "onset of weight loss in air"
    result = workspace.ingest(table(f"smiles,{header} (K),{header} {ending} (K)\n{PS},600,4\n"), dry_run=True)
    assert [column.role for column in result.columns] == ["structure", "property", "uncertainty"]


def test_a_repeated_structure_flag_is_refused_and_monomers_get_their_command(cli, table):
    file = table("SMILES,other,Tg (K)\nC=CCl,C=CC#N,354\n")
    code, _, err = cli("ingest", file, "--structure", "SMILES", "--structure", "other")
    assert (code, "--monomers" in err) == (2, True)
    code, out, _ = cli("ingest", file, "--dry-run")
    assert (code, "--monomers SMILES" in out, "monomers add" in out) == (1, True, True)
    assert cli("ingest", file, "--dry-run", "--monomers", "SMILES", "--json")[1]["readings"][0]["structure"] == PVC


def test_how_each_row_was_read_is_shown_stored_and_removed(workspace, cli, table):
    file = table("Polymer,Diacid,Diol,Tg (°C)\nPS,,,100\nbatch 7,DMT,EG,76\n")
    code, out, _ = cli("ingest", file)
    assert (code, "row 3: DMT + EG" in out, "dimethyl terephthalate + ethylene glycol" in out) == (0, True, True)
    stored = workspace.sql('SELECT text, kind, polymer_id FROM name_readings ORDER BY "row"').rows()
    assert stored == [("PS", "abbreviation", identity(PS)), ("DMT + EG", "monomers", identity(PET))]
    assert workspace.ingest(file).unchanged
    workspace.remove_source(file)
    assert one(workspace, "SELECT count(*) FROM row_readings") == 0


def test_a_sheet_is_read_again_once_a_stock_defines_its_names_and_so_is_the_inboxs(workspace, table, tmp_path):
    (tmp_path / "inbox").mkdir()
    file = table("Diacid,Diol,Tg (K)\nTPA,K7,315\n", "inbox/sheet.csv")
    workspace.ingest(table("Polymer,Tg (K)\nPS,373\n"))
    store = Store(workspace.path)
    assert inbox.ingest_waiting(store, file.parent, [file])[0].errors
    stamp = inbox._stamp(file, inbox._what_is_known(store))
    workspace.add_monomers(table("name,smiles\nK7,OCCCCO\n", "shelf.csv"))
    assert inbox._stamp(file, inbox._what_is_known(store)) != stamp
    assert inbox.ingest_waiting(store, file.parent, [file])[0].values == {"Tg": 1}
    assert one(workspace, "SELECT polymer_id FROM observations WHERE value = 315") == identity(PBT)


def test_the_sheet_of_names_is_found_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Measured in spring"])
    data = book.create_sheet("Data")
    for row in (["Polymer", "Tg (K)"], ["PVC", 354]):
        data.append(row)
    book.save(tmp_path / "book.xlsx")
    assert [row.polymer.id for row in read_polymers(tmp_path / "book.xlsx", TableOptions())] == [identity(PVC)]


def test_a_list_to_predict_gets_the_notes_that_ingest_gives(table):
    file = table("name,smiles\nPlättchen,*CC(*)Cl.O\nPS,\n", encoding="cp1252")
    with pytest.warns(PolyseekWarning) as notes:
        rows = list(read_polymers(file, TableOptions()))
    assert ["was read as cp1252" in str(notes[0].message), "left out in row 2" in str(notes[1].message)] == [True] * 2
    assert [(row.name, row.how) for row in rows] == [("Plättchen", None), ("PS", "abbreviation of polystyrene")]


@pytest.mark.parametrize("header", ["name,smiles", "Polymer", "Diacid;Diol;Tg (K)"])
def test_a_file_with_only_a_header_gets_that_cause(table, header):
    with pytest.raises(PolyseekError, match="has a header but no rows"):
        list(read_polymers(table(f"{header}\n"), TableOptions()))


def test_predict_reads_a_list_of_names_and_keeps_a_bad_row_in_its_place(trained_template, table):
    found = trained_template.predict(file=table("nylon 6\nunobtainium\nTPA + EG\n"))
    assert [prediction.id for prediction in found] == [identity(PA6), None, identity(PET)]
    assert "row 2: 'unobtainium' is not a name" in found[1].warnings[0]
    assert found[2].how == "polymer of terephthalic acid + ethylene glycol"


def test_a_cell_in_bold_type_is_no_structure_and_spoils_only_its_row():
    text = 'Diacid,Diol,Tg (K)\n**terephthalic acid**,EG,349\nadipic acid,"1,4-butanediol",212\nTPA,EG,349\n'
    assert_read_as(text, ["an unknown monomer", PBA, PET])


def test_a_long_table_of_names_keeps_its_header_once_its_properties_are_known(workspace, tmp_path):
    rows = ["polyethylene,Tg,-80,°C", "polystyrene,Tg,,°C", "PMMA,Tg,105,°C", "PMMA,density,1.18,g/cm3"]
    for name in ("first.csv", "second.csv"):
        (tmp_path / name).write_text(
            "\n".join(["Polymer,Property,Value,Unit", *rows, f"PET,Tg,{len(name)}0,°C"]), "utf-8"
        )
        assert workspace.ingest(tmp_path / name).values == {"Tg": 3, "density": 1}
