import json
import random

import openpyxl
import pytest
from rdkit import Chem

from polyseek import PolyseekError
from polyseek.etl.monomers import names
from polyseek.etl.recipes.namings import naming_of
from tests.helpers import POLYCARBONATE, one, write_table

PET = "*OCCOC(=O)c1ccc(C(*)=O)cc1"
GLYCOL, BUTANEDIOL, ACID, ESTER = "OCCO", "OCCCCO", "O=C(O)c1ccc(C(=O)O)cc1", "COC(=O)c1ccc(C(=O)OC)cc1"


def stocked(workspace):
    return workspace.sql('SELECT smiles FROM stock_rows ORDER BY "row"')["smiles"].to_list()


@pytest.mark.parametrize(
    "text", ["MMA", "mma", "80-62-6", "Methyl Methacrylate", "methyl 2-methylprop-2-enoate", " COC(=O)C(=C)C "]
)
def test_a_monomer_is_found_by_abbreviation_cas_number_name_or_smiles(text):
    assert names.find_monomer(text) == "C=C(C)C(=O)OC"


def test_names_and_cas_numbers_are_those_that_the_chemicals_package_gives():
    from chemicals.identifiers import search_chemical

    for cas in random.Random(0).sample(["100-21-0", "107-21-1", "124-04-9", "80-05-7", "584-84-9", "96-33-3"], 4):
        smiles = Chem.CanonSmiles(search_chemical(cas).smiles)
        assert (names.find_monomer(cas), naming_of(smiles).cas) == (smiles, cas)


def test_the_common_monomers_agree_with_the_package_wherever_it_knows_their_name():
    known = {row["name"]: (row["smiles"], names._in_tables(names.name_key(row["name"]))) for row in names._common()}
    assert sum(theirs is not None for _, theirs in known.values()) > 80
    assert {name: pair for name, pair in known.items() if pair[1] not in (None, pair[0])} == {}


def test_ingest_stores_each_polymers_monomers_and_removal_forgets_them(workspace, tmp_path):
    rows = [("PET", PET, 350), ("PBT", "*OCCCCOC(=O)c1ccc(C(*)=O)cc1", 320), ("no route", "*C(C)C(*)C", 358)]
    workspace.ingest(write_table(tmp_path / "a.csv", rows), "Tg")
    assert workspace.sql("SELECT name, cas, polymers FROM monomers ORDER BY polymers DESC, name").rows() == [
        ("terephthalic acid", "100-21-0", 2),
        ("1,4-butanediol", "110-63-4", 1),
        ("ethylene glycol", "107-21-1", 1),
    ]
    assert workspace.sql("SELECT DISTINCT polymer, family FROM routes ORDER BY 1").rows() == [
        ("PBT", "polyester"),
        ("PET", "polyester"),
    ]
    workspace.remove_source("a.csv")
    assert workspace.monomers() == []


@pytest.mark.parametrize(
    "text",
    [
        'Name,SMILES,Shelf\nglycol,OCCO,A\n"1,4-butanediol",OCCCCO,B\n',
        "Lab 3 inventory\n\nName;CAS No.;Shelf\nglycol;107-21-1;A\n1,4-butanediol;110-63-4;B\n",
        "Monomer\tShelf\nEG\tA\n1,4-butanediol\tB\n",
        "name\nethylene glycol\n1,4-butanediol\n",
        "ethylene glycol\n1,4-butanediol\n",
        "OCCO glycol\nOCCCCO 1,4-butanediol\n",
        "# on the shelf\n107-21-1\n110-63-4\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_stock_list_is_read_however_it_was_written(workspace, tmp_path, text, encoding):
    (tmp_path / "shelf.txt").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    result = workspace.add_monomers(tmp_path / "shelf.txt")
    assert (result.accepted, result.refused, stocked(workspace)) == (2, 0, [GLYCOL, BUTANEDIOL])


def test_workbooks_and_sdf_files_keep_their_other_columns(workspace, tmp_path):
    book = openpyxl.Workbook()
    for row in (["Shelf", "SMILES", "Name"], ["A 3", GLYCOL, "=my glycol"]):
        book.active.append(row)
    book.active["C2"].data_type = "s"
    book.save(tmp_path / "a.xlsx")
    (tmp_path / "b.sdf").write_text(f"{Chem.MolToMolBlock(Chem.MolFromSmiles(ACID))}> <Shelf>\nB 1\n\n$$$$\n", "utf-8")
    for name in ("a.xlsx", "b.sdf"):
        workspace.add_monomers(tmp_path / name)
    assert workspace.sql("SELECT stock, smiles, extra ->> 'Shelf' FROM stock_rows ORDER BY 1").rows() == [
        ("a", GLYCOL, "A 3"),
        ("b", ACID, "B 1"),
    ]
    assert [monomer.name for monomer in workspace.monomers("A")] == ["=my glycol"]


def test_bad_rows_are_named_and_a_list_without_a_good_row_replaces_nothing(workspace, cli, tmp_path):
    (tmp_path / "s.csv").write_text("name,smiles\nglycol,OCCO\nbroken,C(C\nPE,*CC*\nunobtainium diol,\n")
    code, result, _ = cli("monomers", "add", tmp_path / "s.csv", "--stock", "lab", "--json")
    assert (code, [(r["row"], r["cause"]) for r in result["rejected"]]) == (
        0,
        [(3, "invalid SMILES"), (4, "a repeat unit, not a monomer"), (5, "an unknown monomer")],
    )
    (tmp_path / "s.csv").write_text("name,smiles\nbroken,C(C\n")
    assert cli("monomers", "add", tmp_path / "s.csv", "--stock", "lab")[0] == 1
    assert stocked(workspace) == [GLYCOL]
    assert "There is no stock 'labs'. The stocks are: lab." in cli("monomers", "remove", "labs")[2]
    assert cli("monomers", "remove", "LAB")[0] == 0
    assert one(workspace, "SELECT count(*) FROM monomers") == 0


def test_a_route_uses_the_form_of_a_monomer_that_is_in_stock(workspace, cli, tmp_path):
    def monomers():
        (polymer,) = cli("routes", PET, "--json")[1]
        return [(m["smiles"], m["name"], m["known"]) for m in polymer["routes"][0]["monomers"]]

    assert monomers() == [(ACID, "terephthalic acid", False), (GLYCOL, "ethylene glycol", False)]
    assert not workspace.path.exists()
    (tmp_path / "s.csv").write_text(f"smiles,name\n{ESTER},drum 7\n", "utf-8")
    workspace.add_monomers(tmp_path / "s.csv")
    assert monomers() == [(ESTER, "drum 7", True), (GLYCOL, "ethylene glycol", False)]


def test_of_several_routes_the_one_with_known_monomers_comes_first(workspace, tmp_path):
    lactone, acid = "O=C1CCCCCO1", "O=C(O)CCCCCO"
    assert [route.smiles for route in workspace.routes("*OCCCCCC(*)=O")[0].routes] == [[lactone], [acid]]
    (tmp_path / "s.smi").write_text(acid, "utf-8")
    workspace.add_monomers(tmp_path / "s.smi")
    assert [route.smiles for route in workspace.routes("*OCCCCCC(*)=O")[0].routes] == [[acid], [lactone]]


def test_predict_takes_monomers_in_place_of_their_polymer(trained_template):
    given = ["bisphenol A + DPC", "100-21-0+OCCO", "St", "Clc1ccc(Cl)cc1 + [Na+].[Na+].[S-2]"]
    made = trained_template.predict(monomers=given)
    written = trained_template.predict([POLYCARBONATE, PET, "*CC(*)c1ccccc1", "*Sc1ccc(*)cc1"])
    assert [(p.id, p.predictions) for p in made] == [(p.id, p.predictions) for p in written]
    assert json.loads(made[0].model_dump_json())["routes"][0]["family"] == "polycarbonate"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("glycerol + styrene", "makes no linear polymer.*'glycerol' can make 3 bonds.*'styrene' adds across"),
        ("adipic acid + unobtainium", "'unobtainium' is not valid SMILES or a name"),
        ("1-11-1 + 11-11-1", "is not valid SMILES or a name"),
        ("*CC*", "has open ends"),
    ],
)
def test_monomers_that_make_no_polymer_say_why(trained_template, text, message):
    with pytest.raises(PolyseekError, match=message):
        trained_template.predict(monomers=text)
