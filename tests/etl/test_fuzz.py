"""Damaged input must end in a result or in one of our own errors."""

import os
import random
from contextlib import suppress

import pytest
from rdkit import Chem

from polyseek import PolyseekError
from polyseek.chem.smiles import parse_polymer, write_psmiles
from polyseek.etl.columns.commands import Commands
from polyseek.etl.columns.roles import Known, assign_roles
from polyseek.etl.columns.row_conditions import RowConditions
from polyseek.etl.files.readers import File, read_table
from polyseek.etl.ingestion.rows import judge
from polyseek.etl.layouts.resolving import resolve
from polyseek.etl.monomers.stock_files import read_stock
from polyseek.etl.structures import describe_all
from polyseek.inference.jobs.spec_files import parse_spec
from polyseek.schema.requests import FileRequest, IngestRequest, SpecText
from tests.helpers import ROOT, SPEC

ROUNDS = int(os.environ.get("POLYSEEK_FUZZ_ROUNDS", 1500))
SLOW_ROUNDS = ROUNDS // 20  # For readers that look up names and run reactions
PIECES = [
    *"*()[]{}$<>=#.,;:\"'\n\t -+/\\0123456789CcNOH%@|",
    "\x00",
    "é",
    "²",
    "[Ce]",
    "e*",
    "999",
    "-1",
    "M  END",
    "$$$$\n",
    "1e999",
    "true",
]
MOL = Chem.MolFromSmiles("CC(c1ccc([N+](=O)[O-])cc1)CO |Sg:n:1,2,3,4,5,6,7,8,9,10,11::ht|")
TABLES = [
    'Title;;\nname;psmiles;Tg (°C)\n"a;b";*CC(*)c1ccccc1;1.100,5\nc;{[][$]CC[$][]};-67 ± 2\nd;[Ce]CO[Th];n/a\n',
    "smiles1,smiles2,wt% 1,type,Tg (K)\n*CC*,*CC(*)Cl,20,block,300\n*CC*,~,100,,200\n",
    f"{Chem.MolToMolBlock(MOL)}> <Tg>\n400\n\n$$$$\n",
    f"{Chem.MolToV3KMolBlock(MOL)}> <Tg>\n400\n\n$$$$\n",
]


def damaged(text, chance):
    for _ in range(chance.randint(1, 4)):
        place, lines = chance.randrange(len(text) + 1), text.split("\n")
        if chance.random() < 0.15:
            lines.insert(chance.randrange(len(lines)), lines.pop(chance.randrange(len(lines))) * chance.randint(0, 1))
            text = "\n".join(lines)
        else:
            text = (
                text[:place]
                + chance.choice(PIECES) * chance.randint(0, 1)
                + text[place + chance.choice([0, 1, 1, 5]) :]
            )
    return text


def survivors(sample, read, rounds=ROUNDS):
    chance, count = random.Random(sample), 0
    for _ in range(rounds):
        with suppress(PolyseekError):
            read(damaged(sample, chance))
            count += 1
    return count


@pytest.mark.parametrize(
    "sample",
    [
        "*CC(*)c1ccc([N+](=O)[O-])cc1",
        "{[>][<]C[C@H](C)O[>][<]}",
        "[Ce]C1CC1[Si]([H])(Cl)[Th]",
        "*CC*.*CC(*)C(=O)[O-].[NH4+]|0.8|0.2|block",
        "*NCC(*)=O.Cl |$;;;;;;Cl$,Sg:n:2:5:ht,Sg:n:1,2,3,5:n:hh|",
        "{[][<]C(=O)CC(=O)[<],[>]NCCN[>][]}",
        "[*:1]CC([*:2])F.[*:3]CO[*:4]|0.5|0.5|<1-3:0.5:0.5<2-4:0.5:0.5",
    ],
)
def test_structures(sample):
    assert 0 < survivors(sample, lambda text: parse_polymer(write_psmiles(parse_polymer(text)))) < ROUNDS


@pytest.mark.parametrize("sample", TABLES, ids=["csv", "copolymers", "V2000", "V3000"])
@pytest.mark.slow
def test_tables(sample):
    request = IngestRequest(file="f", properties={"Tg": "Tg"})

    def read(text):
        table = read_table(File("f", text.encode()), request, ["Tg"])
        columns = assign_roles(table, request.properties, Known(), Commands(ROOT, request))
        conditions = RowConditions(columns.conditions, {})
        result = judge(table, describe_all([r.structure for r in table.records]), columns.properties, conditions).result
        assert result.accepted + result.refused + result.empty == result.rows

    assert 0 < survivors(sample, read) < ROUNDS


SHEETS = [
    "Sample,Diacid,Diol 1,Diol 2,Diol 2 (mol%),Tg (K)\na,TPA/IPA (60:40),EG,BDO,30,340\nb,AA,OCCO.O,,0,220\n",
    "Run;%TPA;%IPA;EG (mol%);%CL;Tg (K)\n1;100;;100;;350\n2;40,5;39,5;80;20;320\n",
    'Monomers,Molar ratio,Type,Tg (K)\nSt + MMA,"[3, 1]",block,380\nMMA (60 wt%) + BA (40 wt%),,random,310\n',
    "Polymer,AN (wt%),Tg (K)\nSAN,24,380\nPS,0,373\nTPA + EG,,350\n",
]


@pytest.mark.parametrize("sample", SHEETS, ids=["roles", "amounts", "cells", "names"])
def test_sheets(sample):
    def read(text):
        table = resolve(read_table(File("f", text.encode()), IngestRequest(file="f")), {})
        for record in table.records:
            if record.derivation:
                parse_polymer(record.structure)

    assert survivors(sample, read, SLOW_ROUNDS) > 0


def test_stock_lists():
    sample = 'name,CAS,smiles_1,smiles_2\n"styrene, 99%",100-42-5,C=Cc1ccccc1.O,\nMMA,,,OCCO\n'
    assert survivors(sample, lambda text: read_stock(File("f", text.encode()), FileRequest(), {}), SLOW_ROUNDS) > 0


def test_specifications():
    instance, fringe = ((ROOT / "tests/fixtures" / name).read_text("utf-8") for name in ("instance.txt", "fringe.txt"))
    readers = [
        (SPEC.read_text("utf-8"), lambda text: parse_spec(SpecText(name="s", text=text))),
        (instance, lambda text: parse_spec(SpecText(name="s", text=text, fringe_text=fringe))),
        (fringe, lambda text: parse_spec(SpecText(name="s", text=instance, fringe_text=text))),
    ]
    assert all(0 < survivors(*reader) < ROUNDS for reader in readers)
