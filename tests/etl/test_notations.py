"""Whatever in a drawing or text changes the polymer is read or refused."""

import pytest
from rdkit import Chem

from polyseek import PolyseekError
from polyseek.chem.errors import RowError
from polyseek.chem.smiles import parse_polymer
from polyseek.etl.files.molfile import read_block
from tests.helpers import one

EVA = "*CC*.*CC(*)OC(C)=O"
BRACKETED = [
    ("*OCC(*)=O |Sg:n:2:3:ht|", "*OCCCC(*)=O"),
    ("*OCC(*)=O |Sg:gen:2:3:,Sg:n:1,2,3,5:n:ht|", "*OCCCC(*)=O"),
    ("*CC(*)C(=O)OCCOC |Sg:n:7,8,9:2:ht|", "*CC(*)C(=O)OCCOCCOC"),
    ("*CC(*)(F)F |Sg:n:1,2,4,5:500:ht|", "*CC(*)(F)F"),
    ("*CC(*)F |Sg:n:1,2,4:n:hh|", "*CC(F)C(F)C*"),
    ("CCCOCCO |Sg:n:1:11:ht,Sg:n:3,4,5:n:ht|", "*CCO*"),
    ("*CCCC(*)F |Sg:n:1,2:0.7:ht,Sg:n:3,4,6:0.3:ht|", "*CC*.*CC(*)F|0.7|0.3"),
    ("*CCCC(*)F |Sg:n:1,2:150:ht,Sg:n:3,4,6:50:ht|", "*CC*.*CC(*)F|0.75|0.25|block"),
    ("*CCCC(*)F |Sg:n:1,2:70:ht,Sg:n:3,4,6:30:ht,Sg:blk:1,2,3,4,6::|", "*CC*.*CC(*)F|0.7|0.3|block"),
    ("*CCCC(*)F |Sg:alt:1,2,3,4,6::ht|", "*CCCC(*)F"),
    ("*CCCC(*)F |Sg:n:1,2:x:ht,Sg:n:3,4,6:y:ht|", "several units"),
    ("*CCCC(*)F |Sg:ran:1,2,3,4,6::ht|", "several units"),
    ("*CC(*)C(=O)OCCOC |Sg:n:7,8,9:m:ht|", "a bracket of unspecified length"),
    ("*OCC(*)=O |Sg:n:2:x:ht|", "a bracket of unspecified length"),
    ("*CC(*)F |Sg:grf:1,2,4::|", "brackets of a graft"),
    ("*CC(*)F |Sg:xl:1,2,4::|", "brackets of a cross-linked"),
    ("*CC*.*CO* |Sg:mix:0,1,2,3,4,5,6,7::|", "a blend"),
]
TEXTS = [
    ("*OCC(*)=O |LN:2:4.4|", "*OCCCCC(*)=O"),
    ("*OCC(*)=O |LN:2:1.4|", "a bracket of unspecified length"),
    ("*CC(*)* |$;;;;OAc_p$|", "*CC(*)OC(C)=O"),
    ("*CC(*)* |$;;;;Mes_p$|", "unknown element"),
    ("[R]CO[R]", "*CO*"),
    ("*CC(*)[Ts]", "unspecified R group"),
    ("{[][>]OCCO[>],[<]C(=O)CCC(=O)[<][]}", "*OCCOC(=O)CCC(*)=O"),
    ("{[][<]CC(C)S[>],[<]C(C)CS[>][]}", "*CC(C)S*"),
    ("CO{[>][<]CCO[>][<]}C", "*CCO*"),
    ("{[][$|0.8|]CC[$],[$|0.2|]CC(OC(C)=O)[$][]}", f"{EVA}|0.8|0.2"),
    ("{[][$]CC[$][$]}{[$][$]CC(OC(C)=O)[$][]}|0.8|0.2", f"{EVA}|0.8|0.2|block"),
    ("{[][>]OCCO[>][]}", "bond descriptors"),
    ("{[][<1]CCO[>2][]}", "bond descriptors"),
    ("{[][>]OCCO[>],[>]OCCCO[>],[<]C(=O)CCC(=O)[<][]}", "several units"),
    ("{[][$]CC[$][]}.{[][<]CO[>][]}", "a blend"),
    ("*CC(*)O{[>][<]CCO[>][<]}C", "a bracket of unspecified length"),
    ("*CC(*)S(=O)(=O)[O-].[K+]", "*CC(*)S(=O)(=O)O[K]"),
    ("*CC(*)C(=O)[O-][Na+]", "*CC(*)C(=O)O.[Na]"),
    ("Br.*CC(*)c1ccncc1", "*CC(*)c1cc[nH+]cc1.[Br-]"),
    ("*CC(C[NH3+])CC(*)C[NH3+].[Cl-].[Cl-]", "*CC(*)CN.Cl"),
    ("*CC(*)OC(C)=O.*C*|20|80", "*CC*.*CC(*)OC(C)=O|0.666666667|0.333333333"),
    (f"{EVA}|0.8", f"{EVA}|80%|20%|random"),
    (f"{EVA}|1|0", "*CC*"),
    (f"{EVA}|0.5|0.5|alternating", "*CCCC(*)OC(C)=O"),
    ("*CC*.*CCCC*|0.5|0.5", "*CC*"),
    ("[*:1]CC[*:2].[*:3]CO[*:4]|0.5|0.5|<1-3:0.5:0.5<1-4:0.5:0.5<2-3:0.5:0.5<2-4:0.5:0.5", "*CCCO*"),
    ("[*:1]CC[*:2].[*:3]CO[*:4]|0.2|0.8|<1-2:0.375:0.375<3-4:0.375:0.375<1-3:0.125:0.125", "*CC*.*CO*|.2|.8|block"),
    ("[*:1]CC[*:2].[*:3]CO[*:4]|0.2|0.8|<1-2:0.25:0.25<3-4:0.25:0.25<1-3:0.25:0.25~100", "*CC*.*CO*|.2|.8"),
    ("[*:1]CC[*:2].[*:3]CO[*:4]|0.2|0.8|<1-2:1:1<3-4:1:1", "a blend"),
    (f"{EVA}|0.8|0.2|blend", "a blend"),
    (f"{EVA}|0.8|0.3", "fractions that do not add up"),
    (f"{EVA}|1.2|-0.2", "fractions that do not add up"),
    (f"{EVA}|0.8|0.2|alternating", "an alternating"),
    (f"{EVA}|0.8|0.2|graft", "an unknown sequence"),
    (EVA, "several units"),
    (".".join(f"*C{'C' * n}O*" for n in range(101)) + "|1" * 101, "too many units"),
]


def check(read, expected):
    if "*" in expected:
        assert read().id == parse_polymer(expected).id
    else:
        with pytest.raises(RowError) as refusal:
            read()
        assert refusal.value.cause.startswith(expected)


@pytest.mark.parametrize(("text", "expected"), BRACKETED + TEXTS)
def test_a_text_is_read_as_what_it_is_or_refused(text, expected):
    check(lambda: parse_polymer(text), expected)


@pytest.mark.parametrize("write", [Chem.MolToMolBlock, Chem.MolToV3KMolBlock])
@pytest.mark.parametrize(("text", "expected"), BRACKETED)
def test_a_molfile_has_the_same_brackets(write, text, expected):
    check(lambda: read_block(write(Chem.MolFromSmiles(text))).polymer, expected)


@pytest.mark.parametrize(
    ("label", "group"), [("CN", "C#N"), ("NO", "N=O"), ("Ac", "C(C)=O"), ("Pr", "CCC"), ("CL", "Cl"), ("Ar", None)]
)
def test_a_label_is_a_group_and_not_the_element_that_it_spells(label, group):
    block = Chem.MolToMolBlock(Chem.MolFromSmiles("*CC(*)I"))
    as_symbol = block.replace(" I  ", f" {label:<3}")
    as_alias = block.replace("M  END", f"A    5\n{label.replace('CL', 'Cl')}\nM  END")
    for text in (as_symbol, as_alias):
        check(lambda text=text: read_block(text).polymer, f"*CC(*){group}" if group else "unknown element")


def test_different_copolymers_and_salts_have_different_ids():
    texts = [f"{EVA}|0.8|0.2", f"{EVA}|0.2|0.8", f"{EVA}|0.8|0.2|block", f"{EVA}|0.8|0.2|weight", "*CC*"]
    texts += [f"*CC(*)C[NH3+]{ion}" for ion in ("", ".[Cl-]", ".[Br-]")]
    assert len({parse_polymer(text).id for text in texts}) == len(texts)


def ingest(workspace, *lines, **options):
    (file := workspace.path.with_name("table.csv")).write_text("\n".join(lines), "utf-8")
    return workspace.ingest(file, **options)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("smiles1,smiles2,f1,f2", "0.8,0.2"),
        ("SMILES_A,SMILES_B,mol% A", "80"),
        ("unit 1,unit 2,fraction 2", "0.2"),
        ("smiles1,smiles2,ratio", "4:1"),
        ("monomer smiles,comonomer smiles,comonomer content (mol%)", "20"),
        ("smiles1,smiles2,wt% 1,wt% 2", "56.586,43.414"),
        ("smiles1,smiles2,feed ratio,x1", "0.5,0.8"),
    ],
)
def test_columns_of_units_and_fractions_give_a_copolymer(workspace, header, cells):
    result = ingest(workspace, f"{header},Tg (K)", f"*CC*,*CC(*)OC(C)=O,{cells},240")
    assert workspace.sql(
        "SELECT round(fraction, 4), round(weight_fraction, 3) FROM components ORDER BY number"
    ).rows() == [
        (0.8, 0.566),
        (0.2, 0.434),
    ]
    assert ("assumed" in result.notes[0]) == ("f1" in header or "fraction" in header or header.endswith("ratio"))


def test_each_row_of_a_copolymer_table_is_read_or_refused_for_its_cause(workspace):
    rows = ["*CC*,~,,100,,", "*CC*,C,,,,", "*CC*,*CO*,,0,100,", "*CC*,*CO*,*CS*,50,30,B", "*CC*,*CO*,,50,50,alt"]
    rows += ["*CC*,*CO*,,,,", "*CC*,*CO*,,60,60,", "*CC*,,,60,40,", "*CC*,*CO*,,60,40,blend", "*CC*,C=C,,60,40,"]
    result = ingest(workspace, "s1,s2,s3,c1,c2,type,x", *(f"{row},1" for row in rows), properties="x", structure="s1")
    assert workspace.sql('SELECT psmiles FROM observations ORDER BY "row"')["psmiles"].to_list() == [
        *("*CC*", "*CC*", "*CO*", "*CC*.*CO*.*CS*|0.5|0.3|0.2|block", "*CCOC*")
    ]
    assert [rejection.cause for rejection in result.rejected] == [
        "several units: a copolymer or blend",
        "fractions that do not add up",
        "a fraction without its unit",
        "a blend",
        "not a repeat unit",
    ]


def test_the_basis_can_be_given_but_not_against_the_header(workspace):
    ingest(workspace, "s1,s2,c1", "*CC*,*CC(*)OC(C)=O,0.566", fractions="weight")
    assert one(workspace, "SELECT round(fraction, 2) FROM components WHERE number = 1") == 0.8
    with pytest.raises(PolyseekError, match="gives fractions by mole"):
        ingest(workspace, "s1,s2,mol% 1", "*CC*,*CO*,50", fractions="weight")
    with pytest.raises(PolyseekError, match="may be the polymers of a blend"):
        ingest(workspace, "polymer1,polymer2,w1", "*CC*,*CO*,0.5")


def test_a_charge_a_radical_and_a_guest_are_noted(workspace):
    notes = ingest(workspace, "smiles", "*CC(*)C[NH3+]", "*CC(*)[CH2]", *(f"*C{'C' * n}O*.O" for n in range(11))).notes
    for words in ("net charge in row 2", "radical in row 3", "left out in 11 rows"):
        assert words in " ".join(notes)


@pytest.mark.parametrize("ending", [".csv", ".sdf"])
def test_copolymers_and_salts_are_exported_and_read_back(workspace, cli, tmp_path, ending):
    ingest(workspace, "smiles", f"{EVA}|0.8|0.2", "*CO*.*CC(*)C[NH3+].[Cl-].*CS*|0.5|0.3|0.2|block", "*CC(*)CN.Br")
    assert cli("sql", "SELECT psmiles FROM polymers", "--out", tmp_path / f"out{ending}")[0] == 0
    assert workspace.ingest(tmp_path / f"out{ending}").accepted == 3
    assert one(workspace, "SELECT count(*) FROM polymers") == 3
