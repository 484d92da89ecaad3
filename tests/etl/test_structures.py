import pytest
from rdkit import Chem

from polyseek.chem.errors import RowError
from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.smiles import parse_psmiles
from polyseek.etl.files.molfile import read_block

NITROSTYRENE = "*CC(*)c1ccc([N+](=O)[O-])cc1"


def v2000(symbols, bonds, *properties):
    lines = ["title", "", "", f"{len(symbols):3}{len(bonds):3}  0  0  0  0  0  0  0  0999 V2000"]
    lines += [f"{0:10.4f}{0:10.4f}{0:10.4f} {symbol:<3} 0  0  0  0" for symbol in symbols]
    return "\n".join([*lines, *(f"{a:3}{b:3}{order:3}  0" for a, b, order in bonds), *properties, "M  END", ""])


def bracketed(writer):
    return writer(Chem.MolFromSmiles("CC(c1ccc([N+](=O)[O-])cc1)CO |Sg:n:1,2,3,4,5,6,7,8,9,10,11::ht|"))


def block_id(block, **options):
    return polymer_id(read_block(block, **options).polymer)


@pytest.mark.parametrize(
    "text",
    [
        "[*:1]CC(C)O[*:2]",
        "[1*]OC(C)C[2*]",
        "[Ce]C(C)CO[Th]",
        "{[>][<]CC(C)O[>][<]}",
        "{<CC(C)O>}",
        "*C[C@H](C)O*",
        "*C([2H])C(C)O*",
    ],
)
def test_every_notation_gives_the_same_polymer(text):
    assert polymer_id(parse_psmiles(text)) == polymer_id(parse_psmiles("*CC(C)O*"))


def test_cerium_between_two_stars_is_a_metal():
    assert parse_psmiles("*O[Ce](*)Cl").formula == "CeClO"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("CCO", "no open ends"),
        ("*C(*)*", "more than two"),
        ("*C.C*", "disconnected"),
        ("**", "misplaced"),
        ("*CC*C", "misplaced"),
        ("*C(C)(C)(C)*", "impossible valence"),
        ("*c1ccc(*)n1", "invalid aromatic ring"),
        ("*CC(*", "invalid SMILES"),
        ("*CC* polyethylene", "invalid SMILES"),
        ("nylon 6", "a name"),
    ],
)
def test_what_is_not_one_repeat_unit_is_refused_for_its_cause(text, cause):
    with pytest.raises(RowError) as refusal:
        parse_psmiles(text)
    assert refusal.value.cause.startswith(cause)


@pytest.mark.parametrize(
    "block",
    [
        Chem.MolToMolBlock(Chem.MolFromSmiles(NITROSTYRENE)),
        Chem.MolToMolBlock(Chem.MolFromSmiles(NITROSTYRENE), kekulize=False),
        Chem.MolToV3KMolBlock(Chem.AddHs(Chem.MolFromSmiles(NITROSTYRENE))),
        bracketed(Chem.MolToMolBlock),
        bracketed(Chem.MolToV3KMolBlock),
    ],
    ids=["stars", "aromatic bonds", "V3000", "brackets", "V3000 brackets"],
)
def test_molfiles_written_by_rdkit_are_read(block):
    assert block_id(block) == polymer_id(parse_psmiles(NITROSTYRENE))


@pytest.mark.parametrize(
    "block",
    [
        v2000(["C", "C", "Cl", "e*", "e*"], [(1, 2, 1), (2, 3, 1), (4, 1, 1), (2, 5, 1)]),
        v2000(["C", "C", "Cl", "e*"], [(1, 2, 1), (2, 3, 1), (4, 1, 1), (2, 4, 1)]),
        v2000(["C", "C", "Cl"], [(1, 2, 1), (2, 3, 1), (1, 2, 1)]),
    ],
    ids=["two e*", "one e*", "monomer form"],
)
def test_molinfer_drawings_are_read(block):
    assert block_id(block) == polymer_id(parse_psmiles("*CC(*)Cl"))


def test_a_ring_compound_is_not_taken_for_a_polymer_unless_it_comes_with_values():
    oxirane = v2000(["C", "C", "O"], [(1, 2, 1), (2, 3, 1), (3, 1, 1)])
    with pytest.raises(RowError, match="no open ends"):
        block_id(oxirane)
    assert block_id(oxirane, monomer_form=True) == polymer_id(parse_psmiles("*CCO*"))


def test_an_sdf_gives_its_data_fields_and_survives_a_broken_record(workspace, tmp_path):
    good = Chem.MolToMolBlock(Chem.MolFromSmiles(NITROSTYRENE))
    records = [f"{good}> <Tg (K)>\n400\n\n", f"{good[:200]}\n", f"{good}> <other>\nx\n\n"]
    (tmp_path / "set.sdf").write_text("$$$$\n".join(records), "utf-8")
    result = workspace.ingest(tmp_path / "set.sdf", "Tg")
    assert (result.accepted, result.empty, [(r.row, r.cause) for r in result.rejected]) == (
        1,
        1,
        [(2, "invalid molfile")],
    )


def test_a_folder_joins_molfiles_to_values_and_reports_an_unreadable_file(workspace, tmp_path):
    (folder := tmp_path / "set").mkdir()
    for name, text in (("PE", "*CC*"), ("PEO", "*CCO*")):
        (folder / f"{name}.mol").write_text(Chem.MolToMolBlock(Chem.MolFromSmiles(text)), "utf-8")
    (folder / "values.csv").write_text("name,Tg (K)\nPEO,210\npe,195\n")
    (folder / "broken.xlsx").write_bytes(b"PK\x03\x04")
    result = workspace.ingest(folder, "Tg", values=folder / "values.csv")
    assert workspace.sql("SELECT psmiles, value FROM observations ORDER BY 2").rows() == [("*CC*", 195), ("*CCO*", 210)]
    assert [error.split()[0] for error in result.errors] == ["broken.xlsx"]


def test_an_abbreviation_in_a_drawing_is_not_read_as_the_atom_beneath_it():
    block = v2000(["C", "C", "C", "*", "*"], [(1, 2, 1), (2, 3, 1), (4, 1, 1), (2, 5, 1)], "A    3", "COOMe")
    assert block_id(block) == polymer_id(parse_psmiles("*CC(*)C(=O)OC"))
    with pytest.raises(RowError, match="draw the group out"):
        block_id(block.replace("COOMe", "COOR"))


def test_a_sulfone_is_one_polymer_in_either_spelling():
    assert polymer_id(parse_psmiles("*CC[S+2]([O-])([O-])*")) == polymer_id(parse_psmiles("*CCS(=O)(=O)*"))
