"""Solvents, salts, additives and fillers, as chemists write them."""

import pytest
from rdkit import Chem

from polyseek.chem.errors import RowError
from polyseek.chem.samples.conditions import NONE
from polyseek.chem.samples.molecules import is_compound
from polyseek.etl import compound_table, compounds
from polyseek.etl.compounds import compound_name, read_compound
from polyseek.etl.monomers.compounds import compounds_called
from polyseek.etl.monomers.sameness import are_one_compound

TFSI = "[N-](S(=O)(=O)C(F)(F)F)S(=O)(=O)C(F)(F)F"
COMMON = {
    "O1CCCC1": ["THF", "thf", "Tetrahydrofuran", "dry THF", "THF (anhydrous)", "tetrahydrofuran (THF)", "THF-d8"],
    "C(Cl)(Cl)Cl": ["chloroform", "CHCl3", "CHCl₃", " Chloroform, ", "[H]C(Cl)(Cl)Cl"],
    "O": ["water", "H2O", "DI water", "O"],
    "OC": ["methanol", "MeOH", "CO"],
    "O=CN(C)C": ["DMF", "N,N-dimethylformamide", "N,N–Dimethyl formamide"],
    "O=S(C)C": ["DMSO", "dimethyl sulphoxide"],
    "O=C1OCC(C)O1": ["PC", "propylene carbonate"],
    f"[Li+].{TFSI}": ["LiTFSI", "Li-TFSI", "LiN(SO2CF3)2", "lithium bis(trifluoromethanesulfonyl)imide", "90076-65-6"],
    "[Li+].[O-]Cl(=O)(=O)=O": ["LiClO4", "lithium perchlorate", "[Li]OCl(=O)(=O)=O"],
    "[Li+].[Cl-]": ["LiCl", "[Li]Cl"],
    "[Li+].[S-]C#N": ["LiSCN", "S=C=[N-].[Li+]"],
    f"[Mg+2].{TFSI}.{TFSI}": ["Mg(TFSI)2"],
    f"C[n+]1ccn(CC)c1.{TFSI}": ["[EMIM][TFSI]", "EMIM TFSI", f"Cn1cc[n+](CC)c1.{TFSI}"],
    "CCCCC(CC)COC(=O)c1ccccc1C(=O)OCC(CC)CCCC": ["DEHP", "DOP", "bis(2-ethylhexyl) phthalate"],
}


@pytest.mark.parametrize(("smiles", "spellings"), COMMON.items())
def test_all_spellings_of_a_common_compound_give_one_smiles_without_the_slow_readers(smiles, spellings, monkeypatch):
    monkeypatch.delattr(compounds, "find_monomer")
    (setting,) = set(map(read_compound, spellings))
    assert Chem.MolToInchi(Chem.MolFromSmiles(setting)) == Chem.MolToInchi(Chem.MolFromSmiles(smiles))
    assert read_compound(setting) == read_compound(compound_name(setting)) == setting


@pytest.mark.parametrize(
    ("text", "same"),
    [("109-99-9", "THF"), ("7791-03-9", "LiClO4"), ("77-90-7", "ATBC"), ("2-nitropropane", "CC(C)[N+]([O-])=O")],
)
def test_cas_numbers_and_systematic_names_are_read(text, same):
    assert read_compound(text) == read_compound(same)


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("talc", ["Talc", "14807-96-6"]),
        ("silica", ["SiO2", "silicon dioxide"]),
        ("carbon black", ["CB", "Carbon Black"]),
        ("carbon fibre", ["CF", "carbon fiber"]),
        ("carbon nanotubes", ["CNT"]),
        ("boron nitride", ["BN"]),
        ("montmorillonite", ["MMT"]),
        ("peg 400", ["PEG400", "PEG-400", "PEG 400"]),
        ("cloisite 30b", ["Cloisite® 30B", "cloisite30B"]),
        ("pbs", ["PBS"]),
        ("thf/water 1:1", ["THF / water 1:1"]),
    ],
)
def test_a_material_keeps_a_name_that_is_no_smiles(name, spellings):
    assert set(map(read_compound, [name, *spellings])) == {name}
    assert not is_compound(name)


@pytest.mark.parametrize("text", ["none", "None", "neat", "-", "–", "NO", "no salt"])
def test_words_for_nothing_give_none(text):
    assert read_compound(text) == NONE


def test_the_condition_settles_an_abbreviation():
    assert read_compound("CB", "Solvent") == read_compound("chlorobenzene")
    assert read_compound("CF", "solvent") == read_compound("chloroform")
    assert read_compound("CO", "gas") == "[C-]#[O+]"
    assert read_compound("CNC", is_smiles=True) == read_compound("dimethylamine") != read_compound("CNC")


def test_a_name_from_a_stock_list_is_read():
    assert read_compound("Plast-7", stock_names={"plast-7": "CCOC(=O)CCC(=O)OCC"}) == "CCOC(=O)CCC(=O)OCC"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tolune", "mean toluene"),
        ("cloroform", "mean chloroform"),
        ("LiTSFI", "mean LiTFSI"),
        ("LiCIO4", "mean LiClO4"),
        ("TFH", "mean THF"),
        ("talk", "mean talc"),
        ("montmorilonite", "mean montmorillonite"),
        ("C1CCOC", "not valid SMILES"),
        ("C4H8O", "several isomers"),
        ("1234567-89-5", "CAS number"),
        ("*CCO*", "open ends"),
        ("12", "not the name"),
        ("chlorophenol", "where each of its groups sits"),
    ],
)
def test_a_slip_is_refused_and_does_not_become_a_material(text, message):
    with pytest.raises(RowError, match=message):
        read_compound(text)


def test_the_table_agrees_with_the_catalogue():
    compared = 0
    for row in compound_table.rows():
        if not row.charge:
            assert {read_compound(name) for name in row.names} == {row.setting}
        listed = [entry.smiles for name in row.names for entry in compounds_called(name)]
        if listed and not row.charge and is_compound(row.setting):
            compared += 1
            assert any(are_one_compound(row.setting, Chem.CanonSmiles(smiles)) for smiles in listed), row.names
    assert compared > 130
