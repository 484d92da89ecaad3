"""Names that the catalogue and OPSIN read as different compounds, on each way in, and names against structures."""

import pickle

import pytest
from rdkit import Chem

from polyseek.chem.errors import RowError
from polyseek.etl.files.readers import File
from polyseek.etl.monomers.labels import without_grade
from polyseek.etl.monomers.names import DisputedName, find_monomer
from polyseek.etl.monomers.stock_files import read_stock
from polyseek.etl.polymers import try_each
from polyseek.schema.requests import FileRequest
from tests.app.client import Client, served, words

NAME = "2,4'-sulfonyldiphenol"
ORTHO_PARA = Chem.CanonSmiles("Oc1ccccc1S(=O)(=O)c1ccc(O)cc1")
PARA_PARA = Chem.CanonSmiles("Oc1ccc(cc1)S(=O)(=O)c1ccc(O)cc1")
TEREPHTHALIC_ACID = Chem.CanonSmiles("OC(=O)c1ccc(cc1)C(=O)O")


def stock_of(name, smiles):
    return read_stock(File("s.csv", f'name,SMILES\n"{name}",{smiles}\n'.encode()), FileRequest(), {})


def test_a_stock_list_stores_no_other_isomer_and_reports_a_wrong_name(workspace, cli, tmp_path):
    rows = ["compound;structure", "styrene;", f"{NAME};", "3,4'-biphenyldiol;", f"isophthalic acid;{TEREPHTHALIC_ACID}"]
    (tmp_path / "shelf.csv").write_text("\n".join(rows), "utf-8")
    for _ in range(2):
        code, result, _ = cli("monomers", "add", tmp_path / "shelf.csv", "--json")
        assert (code, [(row["row"], row["cause"]) for row in result["rejected"]]) == (
            0,
            [(3, "a name whose readings differ"), (4, "a name whose readings differ")],
        )
        assert ORTHO_PARA in result["rejected"][0]["reason"] and PARA_PARA in result["rejected"][0]["reason"]
        assert [(found["row"], found["name"]) for found in result["mismatched"]] == [(5, "isophthalic acid")]
        assert sorted(monomer.name for monomer in workspace.monomers()) == ["styrene", "terephthalic acid"]


@pytest.mark.parametrize(
    "name",
    [
        NAME,
        "2,4′-Sulfonyldiphenol",
        "1,4-butynediol",  # Here it is OPSIN that is wrong.
        "valerolactone",
        "tetrahydrophthalic anhydride",
    ],
)
def test_a_name_with_two_readings_is_refused_with_both(name):
    with pytest.raises(DisputedName, match=r"differ.*Give the SMILES") as refusal:
        find_monomer(name)
    assert len({reading.smiles for reading in refusal.value.readings}) == 2
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)


@pytest.mark.parametrize("name", ["divinylbenzene", "chlorostyrene", "vinylnaphthalene"])
def test_the_catalogue_does_not_pick_an_isomer_for_a_name_without_locants(name):
    with pytest.raises(RowError, match="does not say where"):
        find_monomer(name)


@pytest.mark.parametrize(
    ("name", "smiles"),
    [
        ("4,4'-sulfonyldiphenol", PARA_PARA),
        ("2-butyne-1,4-diol", "OCC#CCO"),
        ("(S)-2-amino-3-phenylpropionamide", "NC(=O)C(N)Cc1ccccc1"),  # The catalogue draws the imidic acid.
        ("ethylhexyl acrylate", "C=CC(=O)OCC(CC)CCCC"),
        ("trimethylolpropane triacrylate", "CCC(COC(=O)C=C)(COC(=O)C=C)COC(=O)C=C"),
        ("diaminodiphenylmethane", "Nc1ccc(Cc2ccc(N)cc2)cc1"),
        ("vinylcarbazole", "C=Cn1c2ccccc2c2ccccc21"),
    ],
)
def test_a_name_that_is_agreed_or_settled_gives_its_compound(name, smiles):
    assert find_monomer(name) == Chem.CanonSmiles(smiles)


@pytest.mark.parametrize(
    "text",
    [
        f"{NAME} + phosgene",
        f"poly({NAME})",
        f"poly({NAME} carbonate)",
        f"poly({NAME}-co-terephthalic acid)",
        f"poly(styrene-co-{NAME}) 90:10",
    ],
)
def test_a_polymer_is_not_made_from_one_of_the_readings(text):
    (outcome,) = try_each([text], {})
    assert isinstance(outcome, RowError) and ORTHO_PARA in str(outcome) and PARA_PARA in str(outcome)


@pytest.mark.parametrize(
    "sheet",
    [
        f"Diacid;Diol;Tg (K)\nTPA;EG;350\nTPA;{NAME};480\n",
        f"Monomers;Tg (K)\nTPA + EG;350\nTPA + {NAME};480\n",
        f"Polymer;Tg (K)\nPET;350\npoly({NAME} terephthalate);480\n",
        f"TPA (mol%);EG (mol%);{NAME} (mol%);Tg (K)\n100;100;0;350\n100;0;100;480\n",
    ],
)
def test_a_sheet_refuses_just_the_row_with_the_name(workspace, tmp_path, sheet):
    (tmp_path / "lab.csv").write_text(sheet, "utf-8")
    result = workspace.ingest(tmp_path / "lab.csv")
    assert (result.accepted, [(row.row, row.cause) for row in result.rejected]) == (
        1,
        [(3, "a name whose readings differ")],
    )


def test_a_monomers_name_is_checked_against_the_structure_in_the_next_column(workspace, tmp_path):
    rows = [
        "Diacid;Diacid SMILES;Diol;Diol CAS;Tg (K)",
        f"terephthalic acid;{TEREPHTHALIC_ACID};ethylene glycol;107-21-1;350",
        f"isophthalic acid;{TEREPHTHALIC_ACID};1,3-propanediol;;320",
        "adipic acid;;ethylene glycol;110-63-4;220",
    ]
    (tmp_path / "lab.csv").write_text("\n".join(rows), "utf-8")
    result = workspace.ingest(tmp_path / "lab.csv")
    name, number = (note for note in result.notes if note.startswith("Check"))
    assert result.accepted == 3
    assert "row 3" in name and "'isophthalic acid'" in name
    assert "row 4" in number and "OCCCCO" in number


@pytest.mark.slow
def test_the_app_says_that_the_readings_differ(workspace):
    with served(workspace) as address:
        client = Client(address)
        pages = [
            client.submit("/polymer/prediction", {"text": f"poly({NAME} carbonate)"}),
            client.upload("shelf.csv", f"name;amount\nstyrene;1\n{NAME};2\n".encode(), kind="stock"),
        ]
    assert all(ORTHO_PARA in words(page) and PARA_PARA in words(page) for page in pages)


def test_a_structure_in_a_stock_list_settles_the_name(workspace, tmp_path):
    (tmp_path / "shelf.csv").write_text(f"name;SMILES\n{NAME};{ORTHO_PARA}\n", "utf-8")
    result = workspace.add_monomers(tmp_path / "shelf.csv")
    assert not result.mismatched and any("row 2" in note and PARA_PARA in note for note in result.notes)
    (found,) = workspace.lookup([f"{NAME} + phosgene"])
    assert ORTHO_PARA in found.how


@pytest.mark.parametrize(
    ("name", "smiles"),
    [
        ("isophthalic acid", TEREPHTHALIC_ACID),
        ("phthalic acid", TEREPHTHALIC_ACID),
        ("resorcinol", "Oc1ccc(O)cc1"),
        ("salicylic acid", "OC(=O)c1ccc(O)cc1"),
        ("dimethyl terephthalate", "COC(=O)c1cccc(c1)C(=O)OC"),
        ("bisphenol S", ORTHO_PARA),
        ("divinylbenzene", "C=Cc1ccccc1"),
        (NAME, "Oc1cccc(c1)S(=O)(=O)c1cccc(O)c1"),
    ],
)
def test_a_name_beside_another_compound_is_a_mismatch(name, smiles):
    stock = stock_of(name, smiles)
    assert ([found.name for found in stock.mismatched], stock.rows[0]["name"]) == ([name], None)


@pytest.mark.parametrize(
    ("name", "smiles"),
    [
        ("divinylbenzene", "C=Cc1cccc(C=C)c1"),
        ("toluene diisocyanate", "Cc1c(N=C=O)cccc1N=C=O"),
        ("vinylpyridine", "C=Cc1cccnc1"),
    ],
)
def test_a_name_without_locants_fits_each_ring_isomer(name, smiles):
    stock = stock_of(name, smiles)
    assert (stock.mismatched, stock.notes, stock.rows[0]["name"]) == ([], [], name)


@pytest.mark.parametrize("monomer", ["dichloromethyl(3,3,3-trifluoropropyl)silane", "(4-nitrophenyl) maleimide"])
def test_no_other_rule_for_polymers_reads_a_disputed_name(monomer):
    (outcome,) = try_each([f"poly({monomer})"], {})
    assert isinstance(outcome, DisputedName)


def test_what_follows_the_water_of_a_hydrate_is_kept():
    (row,) = stock_of("2-hydrazinylidene-3-methyl-1,3-benzothiazole hydrate hydrochloride", "").rows
    assert row["smiles"] == Chem.CanonSmiles("Cl.Cn1c(=NN)sc2ccccc21")


def test_the_second_half_of_an_index_name_is_no_grade():
    assert without_grade("adipic acid, compd. with piperazine (1:1)") == "adipic acid, compd. with piperazine (1:1)"
    assert without_grade("butyl vinyl ether with KOH") == "butyl vinyl ether"
