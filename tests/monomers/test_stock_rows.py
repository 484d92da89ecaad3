"""Stock lists as suppliers and labs write them."""

import pytest

from benchmarks.reference import DATA
from polyseek import PolyseekError
from polyseek.etl.files.readers import File
from polyseek.etl.monomers import names
from polyseek.etl.monomers.names import find_monomer, meanings_of_abbreviation
from polyseek.etl.monomers.stock_files import read_stock
from polyseek.schema.requests import FileRequest
from tests.helpers import needs, one

STYRENE, MMA, GLYCOL, ADIPIC_ACID = "C=Cc1ccccc1", "C=C(C)C(=O)OC", "OCCO", "O=C(O)CCCCC(=O)O"
FAULTS = DATA / "faults" / "sheets"


def stock_of(text):
    return read_stock(File("s.csv", text.encode()), FileRequest(), {})


def compounds(text):
    return [row["smiles"] for row in stock_of(text).rows]


@pytest.mark.parametrize(
    "name",
    [
        "Methyl methacrylate, 99%",
        "Methyl methacrylate 99+%",
        "Methyl methacrylate (stabilized with MEHQ)",
        "Methyl methacrylate, contains ≤30 ppm MEHQ as inhibitor, ≥98.5%",
        "Methyl methacrylate for synthesis",
        "Methyl methacrylate (MMA), anhydrous",
    ],
)
def test_a_grade_is_dropped(name):
    (row,) = stock_of(f'Product name,Pack\n"{name}",1 L\n').rows
    assert (row["smiles"], row["as_written"], row["name"].removesuffix(" (MMA)")) == (MMA, name, "Methyl methacrylate")


@pytest.mark.parametrize(
    ("mixture", "monomer"),
    [
        ("C[C@H]1CO1.C[C@@H]1CO1", "CC1CO1"),
        ("OC(=O)C(=O)O.O.O", "O=C(O)C(=O)O"),
        (f"{MMA}.COc1ccc(O)cc1", MMA),
        (f"{STYRENE}.Oc1ccc(O)cc1", STYRENE),
        ("Oc1ccc(O)cc1.O", "Oc1ccc(O)cc1"),
        ("[Na+].[Na+].[S-2].O.O", "[Na+].[Na+].[S-2]"),
    ],
)
def test_a_racemate_a_hydrate_or_an_inhibited_monomer_is_the_monomer(mixture, monomer):
    stock = stock_of(f"smiles\n{mixture}\n")
    assert ([row["smiles"] for row in stock.rows], stock.mixtures) == ([monomer], [2])


@pytest.mark.parametrize(
    "text",
    [
        f"pair,smiles_1,smiles_2\nA,{ADIPIC_ACID},{GLYCOL}\n",
        f"Name 1,SMILES 1,Name 2,SMILES 2\nadipic acid,{ADIPIC_ACID},glycol,{GLYCOL}\n",
        "Diacid,Diol\nAA,EG\n",
        "name,amount\n,g\nadipic acid,50\nglycol,20\nTotal,70\n",
        "Monomer 1;Monomer 2\nadipic acid;ethylene glycol\n",
        f"Canonical SMILES,Isomeric SMILES\n{ADIPIC_ACID},OC(=O)CCCCC(O)=O\n{GLYCOL},C(O)CO\n",
        f"monomer_smiles,polymer_smiles\n{ADIPIC_ACID},*CC*\n{GLYCOL},*CCO*\n",
    ],
)
def test_each_different_monomer_of_a_row_is_stocked(text):
    stock = stock_of(text)
    assert ([row["smiles"] for row in stock.rows], stock.rejected, stock.mismatched) == ([ADIPIC_ACID, GLYCOL], [], [])


def test_a_name_column_holds_names_and_says_how_each_abbreviation_was_read():
    stock = stock_of("name,kind\nMMA,\nOCCO,\nPS,\nCO,\nPDO,\nPDO,diol\n")
    assert [row["smiles"] for row in stock.rows] == [MMA, GLYCOL, "OCCCO"]
    assert [(reading.text, reading.how) for reading in stock.readings] == [
        ("MMA", "methyl methacrylate"),
        ("PDO", "1,3-propanediol"),
    ]
    assert [rejection.cause for rejection in stock.rejected] == ["an unknown monomer"] * 2 + [
        "an ambiguous abbreviation"
    ]
    assert "1,3-propanediol or p-dioxanone" in stock.rejected[-1].reason


def test_the_further_abbreviations_are_those_of_the_monomers_that_they_name():
    meanings = {meaning for found in names._meanings().values() for meaning in found}
    known = {name: (smiles, names._in_tables(names.name_key(name))) for name, smiles in meanings}
    assert sum(theirs is not None for _, theirs in known.values()) > 100
    assert {name: pair for name, pair in known.items() if pair[1] not in (None, pair[0])} == {}


def test_an_abbreviation_of_the_last_release_keeps_its_meaning_on_the_command_line():
    assert len(meanings_of_abbreviation("AA")) == 2
    assert find_monomer("AA") == "C=CC(=O)O"


@pytest.mark.parametrize(
    ("row", "wrong"),
    [
        (f"styrene,100-42-5,{STYRENE}", []),
        (f"drum 7,,{STYRENE}", []),
        (f"MA,,{STYRENE}", []),
        ("divinylbenzene,,C=Cc1ccc(C=C)cc1", []),
        ("L-lactic acid,79-33-4,CC(O)C(=O)O", []),
        (f"ethyl acrylate,80-62-6,{MMA}", ["ethyl acrylate"]),
        (f"styrene,80-62-6,{STYRENE}", ["80-62-6"]),
        (f"styrene,100-24-5,{STYRENE}", ["100-24-5"]),
        ("4-vinylpyridine,,C=Cc1ccccn1", ["4-vinylpyridine"]),
        ("glutaric acid,124-04-9,", ["glutaric acid"]),
    ],
)
def test_name_cas_number_and_smiles_are_checked_against_each_other(row, wrong):
    stock = stock_of(f"name,CAS,SMILES\n{row}\n")
    assert (len(stock.rows), [found.name for found in stock.mismatched]) == (1, wrong)


def test_a_wrong_name_labels_nothing_and_rows_without_a_family_are_named(workspace, cli, tmp_path):
    (tmp_path / "s.csv").write_text("name,CAS\nglutaric acid,124-04-9\ntoluene,108-88-3\n")
    code, out, _ = cli("monomers", "add", tmp_path / "s.csv")
    assert (code, "row 2: 'glutaric acid'" in out, "use them: row 3 (toluene)." in out) == (0, True, True)
    assert [monomer.name for monomer in workspace.monomers()] == ["adipic acid", "toluene"]
    assert workspace.sql("SELECT stock, name FROM name_mismatches").rows() == [("s", "glutaric acid")]
    workspace.remove_stock("s")
    assert one(workspace, "SELECT count(*) FROM stock_mismatches") == 0


def test_a_stock_list_with_only_a_header_gets_that_cause():
    with pytest.raises(PolyseekError, match="has a header but no rows"):
        compounds("name,CAS\n")


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize(
    "header",
    [
        ["Abbreviation,Quantity,Location"],
        ["Kürzel,Menge,Ort"],
        ["Shelf 3", "Acronym,Amount,Where"],
        ["Was,Menge,Ort"],
        [],
    ],
)
def test_a_category_in_a_row_is_not_taken_for_the_header(header, separator):
    rows = ["MMA,500 g,fridge", "St,1 L,monomer", "EG,1 L,diols", "TEA,1 L,amines"]
    stock = stock_of("\n".join(header + rows).replace(",", separator))
    assert [row["smiles"] for row in stock.rows] == [MMA, STYRENE, GLYCOL]
    assert stock.rejected[-1].cause == "an ambiguous abbreviation"
    assert len(stock.rejected) == 1 + (header == ["Was,Menge,Ort"])


def test_the_commas_of_a_bare_list_of_names_are_no_separators():
    assert compounds("styrene, 99%\nacrylic acid, methyl ester\n") == [STYRENE, "C=CC(=O)OC"]


@pytest.mark.parametrize(
    ("row", "metal"),
    [
        ("Titanium(IV) butoxide,5593-70-4,", "Ti"),
        (",5593-70-4,", "Ti"),
        ("tetrabutyl titanate,,", "Ti"),
        ("aluminium isopropoxide,,", "Al"),
        ("sodium fumarate,,", "Na"),
        ("nickel(2+) propionate,,", "Ni"),
        ("zinc acetate dihydrate,5970-45-6,", "Zn"),
        ("dibutyltin dilaurate,77-58-7,CCCCCCCCCCCC(=O)O[Sn](CCCC)(CCCC)OC(=O)CCCCCCCCCCC", "Sn"),
    ],
)
def test_a_metal_compound_keeps_its_metal(row, metal):
    stock = stock_of(f"Name,CAS,SMILES\n{row}")
    assert f"[{metal}" in stock.rows[0]["smiles"]
    assert not stock.mismatched


def test_the_ligands_of_a_metal_are_no_racemate():
    assert compounds("SMILES\nCCCCO.CCCCO.CCCCO.CCCCO.[Ti]") == ["CCCCO.CCCCO.CCCCO.CCCCO.[Ti]"]


def test_a_number_that_may_be_a_salt_s_does_not_give_its_alcohol():
    assert [row.cause for row in stock_of("CAS\n21388-65-8").rejected] == ["an unknown monomer"]


def test_each_row_of_the_reference_list_with_an_unusual_header_is_read_or_refused_as_ambiguous():
    needs(FAULTS.exists(), "the reference data are absent")
    stock = read_stock(File.at(FAULTS / "stock_header_missed.csv"), FileRequest(), {})
    assert [(row["row"], row["smiles"]) for row in stock.rows] == [(4, "OCCOCCO")]
    assert {row.row: row.cause for row in stock.rejected} == dict.fromkeys([2, 3, 5, 6], "an ambiguous abbreviation")
