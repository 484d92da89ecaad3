"""What the names, numbers and drawings of a stock list are taken to mean."""

import pytest
from rdkit import Chem

from polyseek.chem.errors import RowError
from polyseek.etl.monomers.names import find_monomer
from polyseek.etl.monomers.stock_names import stock_names
from polyseek.schema.store import Store
from tests.helpers import write_table

MALEIC_ACID, CATECHOL, STYRENE = "O=C(O)C=CC(=O)O", "Oc1ccccc1O", "C=Cc1ccccc1"


def add(workspace, path, rows, header=("name", "smiles")):
    return workspace.add_monomers(write_table(path, rows, header))


def stocked(workspace):
    return workspace.sql('SELECT smiles FROM stock_rows ORDER BY stock, "row"')["smiles"].to_list()


def test_the_users_names_outrank_abbreviations_and_accidental_smiles(workspace, tmp_path):
    add(workspace, tmp_path / "a.csv", [("MA", MALEIC_ACID), ("PC", CATECHOL), ("c1ccccc1O", CATECHOL)])
    names = stock_names(Store(workspace.path))
    assert [find_monomer(text, names) for text in ("MA", "PC", "St")] == [MALEIC_ACID, CATECHOL, STYRENE]
    assert find_monomer("C1CCCCC1O", names) == "OC1CCCCC1"
    add(workspace, tmp_path / "b.csv", [("MA",)], ["name"])
    assert stocked(workspace)[-1] == MALEIC_ACID


def test_one_name_for_two_monomers_is_reported_when_added_and_refused_when_used(workspace, tmp_path):
    add(workspace, tmp_path / "a.csv", [("M1", MALEIC_ACID), ("M2", STYRENE)])
    result = add(workspace, tmp_path / "b.csv", [("m1", CATECHOL), ("M2", STYRENE)])
    (note,) = [note for note in result.notes if "different monomers" in note]
    assert f"{MALEIC_ACID} (stock a, row 2) and {CATECHOL} (stock b, row 2)" in note
    names = stock_names(Store(workspace.path))
    assert find_monomer("M2", names) == STYRENE
    with pytest.raises(RowError, match=r"stock a, row 2.*stock b, row 2"):
        find_monomer("M1", names)


@pytest.mark.parametrize(
    "text",
    ["Polyethylene", "poly(acrylic acid)", "styrene polymer", "nylon 6", "styropor", "9002-88-4", "25038-60-2"],
)
def test_a_polymers_name_or_number_is_no_monomer(text):
    with pytest.raises(RowError) as refusal:
        find_monomer(text)
    assert refusal.value.cause == "a polymer, not a monomer"


@pytest.mark.parametrize("text", ["vinylbenzene", "phenylethene", "styrene monomer", "100-42-5"])
def test_a_monomer_keeps_its_own_synonyms(text):
    assert find_monomer(text) == STYRENE


def test_a_polymer_is_refused_beside_its_monomers_smiles_but_an_oligomer_is_kept(workspace, tmp_path):
    oligomer = "OCCOCCOCCOCCO"
    rows = [
        ("Polystyrene", "", STYRENE),
        ("beads", "9003-53-6", STYRENE),
        ("Poly(lauryl acrylate)", "", "C=CC(=O)OCCCCCCCCCCCC"),
        ("Poly(ethylene glycol) 200", "25322-68-3", oligomer),
    ]
    result = add(workspace, tmp_path / "a.csv", rows, ("name", "CAS", "smiles"))
    assert [rejection.cause for rejection in result.rejected] == ["a polymer, not a monomer"] * 3
    assert stocked(workspace) == [oligomer]


def test_abbreviations_in_a_drawing_are_drawn_out_or_refused(workspace, tmp_path):
    block = Chem.MolToMolBlock(Chem.MolFromSmiles("C=CI"))
    as_carbon = block.replace(" I  ", " C  ")
    superatom = "M  STY  1   1 SUP\nM  SAL   1  1   3\nM  SMT   1 CN\nM  END"
    records = [
        as_carbon.replace("M  END", "A    3\nOAc\nM  END"),
        block.replace(" I  ", " Ph "),
        as_carbon.replace("M  END", superatom),
        as_carbon.replace("M  END", "A    3\nOXyz\nM  END"),
        as_carbon.replace("M  END", superatom.replace("SUP", "SRU")),
    ]
    (tmp_path / "a.sdf").write_text("".join(f"{record}$$$$\n" for record in records), "utf-8")
    result = workspace.add_monomers(tmp_path / "a.sdf")
    assert stocked(workspace) == ["C=COC(C)=O", STYRENE, "C=CC#N"]
    assert [rejection.cause for rejection in result.rejected] == ["unknown element", "a polymer, not a monomer"]
