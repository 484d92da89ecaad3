"""Drawings in ChemDraw's CDXML, written here after its published format and the files that ChemDraw saves."""

import pytest
from rdkit import Chem

from polyseek.chem.errors import PolyseekError, RowError
from polyseek.chem.smiles import parse_polymer
from polyseek.etl.polymers import psmiles_of_drawing

STAR = 'NodeType="Unspecified"><t><s>*</s></t></n'
PHENYL = 'NodeType="Nickname"><t><s>Ph</s></t></n'
METHOXY = """NodeType="Fragment"><fragment id="50"><n id="51" Element="8"/><n id="52"/>
    <n id="53" NodeType="ExternalConnectionPoint"/><b B="51" E="52"/><b B="53" E="51"/></fragment>
    <t><s>OMe</s></t></n"""


def drawing(side='Element="17"/', end=STAR, beside="", order="1"):
    """A vinyl unit of atoms 2 and 3, between the ends 1 and 4, with atom 5 as its side group."""
    return f"""<?xml version="1.0" encoding="UTF-8" ?>
    <!DOCTYPE CDXML SYSTEM "cdxml.dtd" >
    <CDXML CreationProgram="ChemDraw"><page id="9"><fragment id="10">
    <n id="1" {end}><n id="2"/><n id="3"/><n id="4" {end}><n id="5" {side}>
    <b B="1" E="2"/><b B="2" E="3" Order="{order}"/><b B="3" E="4"/><b B="3" E="5"/>
    </fragment>{beside}</page></CDXML>"""


def brackets(usage):
    return f'<graphic GraphicType="Bracket"/><bracketedgroup BracketedObjectIDs="2 3 5" BracketUsage="{usage}"/>'


@pytest.mark.parametrize(
    ("text", "psmiles"),
    [
        (drawing(), "*CC(*)Cl"),
        (drawing().replace("\n", "\r\n"), "*CC(*)Cl"),
        (drawing(order="2"), "*C=C(*)Cl"),
        (drawing(end='NodeType="ExternalConnectionPoint"/'), "*CC(*)Cl"),
        (drawing(end="/", beside=brackets("SRU")), "*CC(*)Cl"),
        (drawing(beside=brackets("Unspecified")), "*CC(*)Cl"),
        (drawing(PHENYL), "*CC(*)c1ccccc1"),
        (drawing(METHOXY), "*CC(*)OC"),
    ],
)
def test_a_drawing_gives_its_polymer(text, psmiles):
    assert parse_polymer(psmiles_of_drawing(text)).id == parse_polymer(psmiles).id


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (drawing(end="/"), "open ends"),
        (drawing()[:-30], "cut short"),
        (drawing(order="dative"), "dative"),
        (drawing('NodeType="ElementList"/'), "leaves an atom open"),
        (drawing(end="/", beside='<graphic GraphicType="Bracket"/>'), "only a picture"),
        (drawing(beside=brackets("SRU") + 2 * '<graphic GraphicType="Bracket"/>'), "only a picture"),
        (drawing(METHOXY.replace('<b B="53" E="51"/>', "")), "'OMe' has 1 bond, but takes 0"),
        (drawing().replace('E="5"', 'E="6"'), "malformed"),
        (drawing(PHENYL.replace("Ph", "Xyz")), "Xyz"),
        ('<!DOCTYPE CDXML [<!ENTITY a "b">]><CDXML>&a;</CDXML>', "cannot be read"),
        ("<CDXML ></CDXML>", "no atoms"),
    ],
)
def test_a_drawing_that_is_not_one_repeat_unit_is_refused(text, says):
    with pytest.raises(RowError, match=says):
        psmiles_of_drawing(text)


@pytest.mark.parametrize(
    "psmiles", ["*OCCOC(=O)c1ccc(C(*)=O)cc1", "*CC(*)c1ccncc1", "*CC(*)C[N+](=O)[O-]", "*O[Si](*)(C)C"]
)
@pytest.mark.skipif(not hasattr(Chem, "MolToCDXMLBlock"), reason="the RDKit of Intel Macs writes no CDXML")
def test_what_another_program_writes_is_read(psmiles):
    written = Chem.MolToCDXMLBlock(Chem.MolFromSmiles(psmiles))
    assert parse_polymer(psmiles_of_drawing(written)).id == parse_polymer(psmiles).id


def is_polymer(psmiles, expected):
    return parse_polymer(psmiles).id == parse_polymer(expected).id


def linked(text="HNCO", bonds="21 22", points="N C", touched=("", ""), justified="Left", left=10):
    """The chain *-O-CH2-label-CH2-CH2-*, drawn from left to right. Bond 21 comes into the label, and 22 leaves it.

    The label's nitrogen has the attachment point that ChemDraw numbers 2.
    """
    order = " ".join({"N": "54", "C": "53"}[atom] for atom in points.split())
    end, begin = (
        f'{side}Attach="{place}"' * bool(place) for side, place in zip(("End", "Begin"), touched, strict=True)
    )
    return f"""<CDXML><page id="9"><fragment id="10">
    <n id="1" {STAR}><n id="2" Element="8"/><n id="3" p="{left} 5"/>
    <n id="4" p="20 0" NodeType="Fragment" BondOrdering="{bonds}"><fragment id="50" ConnectionOrder="{order}">
        <n id="51"/><n id="52" Element="7" NumHydrogens="1"/><n id="55" Element="8"/>
        <n id="53" NodeType="ExternalConnectionPoint" ExternalConnectionNum="1"/>
        <n id="54" NodeType="ExternalConnectionPoint" ExternalConnectionNum="2"/>
        <b B="51" E="52"/><b B="51" E="55" Order="2"/><b B="53" E="51"/><b B="52" E="54"/>
    </fragment><t LabelJustification="{justified}"><s>{text}</s></t></n>
    <n id="5" p="50 5"/><n id="6"/><n id="7" {STAR}>
    <b B="1" E="2"/><b B="2" E="3"/><b id="21" B="3" E="4" {end}/><b id="22" B="4" E="5" {begin}/>
    <b B="5" E="6"/><b B="6" E="7"/></fragment></page></CDXML>"""


NITROGEN_FIRST, CARBON_FIRST = "*OCNC(=O)CC*", "*OCC(=O)NCC*"


@pytest.mark.parametrize(
    ("text", "psmiles"),
    [
        (linked(touched=("1", "2")), NITROGEN_FIRST),  # These are places in the text, and not the points' numbers.
        (linked(touched=("1", "2"), bonds="", points=""), NITROGEN_FIRST),
        (linked(touched=("2", "1"), bonds="", points=""), CARBON_FIRST),
        (linked(), NITROGEN_FIRST),
        (linked(bonds="22 21", points="C N"), NITROGEN_FIRST),
        (linked("CONH", points="C N", touched=("", "2")), CARBON_FIRST),
        (linked("OCHN", points="C N", touched=("1", "3")), CARBON_FIRST),
        (linked("CONH", justified="Right"), NITROGEN_FIRST),  # ChemDraw shows it as HNOC.
        (linked("Amide", bonds="22 21"), CARBON_FIRST),
        (linked(bonds="22 21", left=30), CARBON_FIRST),  # Both bonds leave to the right, so the page says nothing.
    ],
)
def test_a_label_with_two_bonds_is_joined_the_way_round_that_it_is_drawn(text, psmiles):
    assert not is_polymer(NITROGEN_FIRST, CARBON_FIRST)
    assert is_polymer(psmiles_of_drawing(text), psmiles)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (linked(points="C N", touched=("1", "2")), "the other way round than it reads"),
        (linked(points="C N"), "the other way round than it reads"),
        (linked(bonds="", points=""), "does not say which way round"),
        (linked("Amide", bonds="", points="", touched=("1", "2")), "does not say which way round"),
    ],
)
def test_a_label_whose_direction_is_in_doubt_is_refused(text, says):
    with pytest.raises(RowError, match=f"{says}.*Draw its atoms out"):
        psmiles_of_drawing(text)


@pytest.mark.slow
@pytest.mark.parametrize("text", [linked(), " ".join(linked().split())])
def test_the_commands_read_a_drawing_as_the_app_does(trained, cli, tmp_path, text):
    path = tmp_path / "JK-12.cdxml"
    path.write_text(text, "utf-8")
    for command in ("predict", "lookup"):
        code, (found,), _ = cli(command, "--file", path, "--json")
        assert code == 0 and is_polymer(found["psmiles"], NITROGEN_FIRST)
    assert trained.ingest(path).accepted == 1
    ((stored,),) = trained.sql("SELECT psmiles FROM polymers WHERE name = 'JK-12'").rows()
    assert is_polymer(stored, NITROGEN_FIRST)


def test_a_folder_of_drawings_takes_its_values_by_their_file_names(workspace, tmp_path):
    folder = tmp_path / "drawings"
    folder.mkdir()
    for name, text in {"a": linked(), "b": linked(points="C N"), "c": drawing()}.items():
        (folder / f"{name}.cdxml").write_text(text, "utf-8")
    (folder / "c.mol").write_text(Chem.MolToMolBlock(Chem.MolFromSmiles("*CC(*)Cl")), "utf-8")
    (tmp_path / "values.csv").write_text("name,Tg (K)\na,320\nb,330\nc,354\n")
    result = workspace.ingest(folder, values=tmp_path / "values.csv")
    assert [(row.row, row.cause) for row in result.rejected] == [(2, "a label that may be joined either way")]
    assert sorted((found.name, found.value) for found in workspace.results()) == [("a", 320), ("c", 354)]


def test_a_file_that_cannot_be_read_as_a_drawing_gets_the_way_out(workspace, tmp_path):
    (tmp_path / "a.cdx").write_bytes(b"VjCD0100\x04\x03\x02\x01" + bytes(20))
    with pytest.raises(PolyseekError, match=r"a\.cdx is in .* Save the drawing as CDXML"):
        workspace.ingest(tmp_path / "a.cdx")
    (tmp_path / "a.cdxml").write_text(drawing(), "utf-8")
    with pytest.raises(PolyseekError, match="as an SDF file"):
        workspace.add_monomers(tmp_path / "a.cdxml")


def test_a_table_with_a_drawing_in_a_cell_is_still_a_table(workspace, tmp_path):
    (tmp_path / "a.csv").write_text("psmiles,Tg (K),sketch\n*CC*,200,<CDXML ></CDXML>\n")
    assert workspace.ingest(tmp_path / "a.csv").accepted == 1
