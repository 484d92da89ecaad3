"""Drawings in ChemDraw's CDXML, written here after its published format."""

import pytest
from rdkit import Chem

from polyseek.chem.copolymers.composition import id_of
from polyseek.chem.errors import RowError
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
    assert id_of(parse_polymer(psmiles_of_drawing(text))) == id_of(parse_polymer(psmiles))


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (drawing(end="/"), "open ends"),
        (drawing()[:-30], "cut short"),
        (drawing(order="dative"), "dative"),
        (drawing('NodeType="ElementList"/'), "leaves an atom open"),
        (drawing(end="/", beside='<graphic GraphicType="Bracket"/>'), "only a picture"),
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
def test_what_another_program_writes_is_read(psmiles):
    written = Chem.MolToCDXMLBlock(Chem.MolFromSmiles(psmiles))
    assert id_of(parse_polymer(psmiles_of_drawing(written))) == id_of(parse_polymer(psmiles))
