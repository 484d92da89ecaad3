"""Resins and networks by their names and amounts, in text and in sheets."""

import pytest

from polyseek.chem.errors import RowError
from polyseek.chem.networks.monomers import molar_mass
from polyseek.chem.smiles import parse_polymer
from polyseek.etl.compounds import read_compound
from polyseek.etl.files.readers import File, read_table
from polyseek.etl.layouts.resolving import resolve
from polyseek.etl.monomers.names import find_monomer
from polyseek.etl.polymers import read_each
from polyseek.schema.requests import IngestRequest

# Amine hydrogens for each epoxide, with 26 g of DDM to 100 g of DGEBA
AT_26_PHR = (26 / 198.27 * 4) / (100 / 340.42 * 2)


def read(text):
    return read_each([text], {})[0].polymer


def rows_of(text):
    table = resolve(read_table(File("t.csv", text.encode()), IngestRequest(file="t.csv"), stock_names={}), {})
    return [record.fault.cause if record.fault else parse_polymer(record.structure) for record in table.records]


@pytest.mark.parametrize(
    ("text", "family", "stoichiometry"),
    [
        ("DGEBA + DDM", "epoxy", 1),
        ("DGEBA + DDM (1:1)", "epoxy", 2),
        ("DGEBA + DDM (26 phr)", "epoxy", AT_26_PHR),
        ("DGEBA + DDM (100:26 w/w)", "epoxy", AT_26_PHR),
        ("DGEBA (10 g) + DDM (2.6 g)", "epoxy", AT_26_PHR),
        ("DGEBA + MHHPA (1:0.85 eq)", "epoxy", 0.85),
        ("DGEBA + DDM + DDS (70:30)", "epoxy", 1),
        ("DGEBA + OC(=O)c1cc(O)c(C(=O)O)cc1O", "epoxy", 1),
        ("PPG triol 3000 + TDI, index 105", "polyurethane", 1 / 1.05),
        ("PTMEG 1000 + MDI + TMP (1000:875.9:178.9 w/w)", "polyurethane", 6 / 7),
        ("Jeffamine T-403 + IPDI", "polyurea", 1),
        ("PETMP + TAIC", "thiol-ene", 1),
        ("IBOA + PEGDA 575 (70:30)", "acrylate", 1),
        ("OC(=O)/C=C/C(=O)O + glycerol", "polyester", 1),
        ("glycerol + phthalic anhydride (1:1)", "polyester", 1.5),
    ],
)
def test_monomers_and_amounts_give_their_network(text, family, stoichiometry):
    network = read(text)
    assert (network.family, network.stoichiometry) == (family, pytest.approx(stoichiometry, rel=1e-3))


def test_monomers_with_two_groups_give_a_linear_copolymer():
    (soft, share), (hard, _) = read("PTMEG 1000 + MDI + BDO (1:2:1)").mixed_units
    assert (share, soft.molar_mass - 250, hard.molar_mass - 250) == pytest.approx((0.5, 1000, 90), rel=0.04)


@pytest.mark.parametrize(
    ("name", "mass"), [("PTMEG-2000", 2000), ("PCL diol 530", 530), ("PEG (Mn 4k)", 4000), ("D230", 230)]
)
def test_an_oligomer_has_the_length_of_its_molar_mass(name, mass):
    assert molar_mass(find_monomer(name)) == pytest.approx(mass, abs=58)


def test_an_oligomer_that_is_added_stays_a_material():
    assert read_compound("PEGDA 700") == "pegda 700"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("DGEBA + DDM + DDS", "no composition"),
        ("DGEBA + DDM (1:2:3)", "not one of 2 monomers"),
        ("DGEBA (1 mol) + DDM (26 g)", "different terms"),
        ("DGEBA (70 wt%) + DDM (20 wt%)", "90%"),
        ("TMP + MDI, index 0", "above 0"),
        ("PTMEG 90000 + MDI", "too long"),
    ],
)
def test_amounts_that_say_too_little_are_refused(text, message):
    with pytest.raises(RowError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("sheet", "stoichiometry"),
    [
        ("Resin,Hardener,Tg (K)\nDGEBA,DDM,440", 1),
        ("Resin,Hardener,Hardener (phr),Tg (K)\nDGEBA,DDM,26,440", AT_26_PHR),
        ("Resin,EEW,Curing agent,Curing agent (phr),Tg (K)\nDGEBA,188,DDM,26,440", AT_26_PHR * 188 / 170.21),
        ("Epoxy,Hardener,Hardener (wt%),Filler,Filler (wt%),Tg (K)\nDGEBA,DDM,13,talc,37,440", AT_26_PHR),
        ("Resin,Hardener,Architecture,Tg (K)\nDGEBA,DDM,crosslinked,440", 1),
        ("Resin,Hardener,Cure schedule,Tg (K)\nDGEBA,DDM,2h 80C + 2h 150C,440", 1),
        ("DGEBA (g),DDM (g),Tg (K)\n50,13,440", AT_26_PHR),
        ("DGEBA (eq),DDM (eq),Tg (K)\n1,0.8,440", 0.8),
        ("Polyol,Isocyanate,NCO index,Tg (K)\nPPG triol 3000,MDI,110,220", 1 / 1.1),
        ("Polymer,Tg (K)\nDGEBA + DDM (26 phr),440", AT_26_PHR),
        ("Polymer,Tg (K)\nPTMEG 1000 + MDI + TMP (3:6:2),240", 1),
        ("psmiles,Tg (K)\nOCC(O)CO.OC(=O)CCC(=O)O|1|1|network,300", 1.5),
        ("TPA (mol%),TMA (mol%),NPG (mol%),TMP (mol%),Tg (K)\n90,10,80,20,330", 220 / 210),
    ],
)
def test_a_sheet_gives_a_network(sheet, stoichiometry):
    (network,) = rows_of(sheet)
    assert network.stoichiometry == pytest.approx(stoichiometry, rel=1e-3)


def test_a_sheet_may_have_more_than_six_units_and_its_sums_are_checked():
    header = ",".join(f"{name} (mol%)" for name in ("TPA", "IPA", "adipic acid", "EG", "NPG", "BDO", "TMP"))
    linear, short = rows_of(f"{header},Tg (K)\n50,30,20,50,30,20,0,330\n50,30,20,50,20,0,10,330")
    assert (len(linear.mixed_units), short) == (9, "fractions that do not add up")


def test_an_index_leaves_a_linear_polymer_its_id():
    (polymer,) = rows_of("Diisocyanate,Diol,NCO index,Tg (K)\nMDI,BDO,105,380")
    assert polymer.id == read("MDI + BDO").id
    segmented = rows_of(
        "Polyol,Isocyanate,Chain extender,Molar ratio,NCO index,Tg (K)\n"
        "PTMEG 1000,MDI,BDO,1:2:1,105,230\nPTMEG 1000,MDI,BDO,1:2.1:1,,230"
    )
    texts = ("PTMEG 1000 + MDI + BDO (1:2:1)", "PTMEG 1000 + MDI + BDO (1:2:1), index 105")
    assert len({polymer.id for polymer in [*segmented, *map(read, texts)]}) == 1


@pytest.mark.parametrize("monomer", ["HDDA", "Bis-GMA", "TAIC", "TEGDVE", "C=Cc1ccc(C=C)cc1", "diallyl phthalate"])
def test_a_cross_linker_by_itself_is_a_network(monomer):
    (network,) = rows_of(f"Monomer,Tg (K)\n{monomer},400")
    assert network.gels


@pytest.mark.parametrize("monomer", ["C=COCOC=C", "C=CC[Si](C)(C)CC=C", "C=CCN(C(=O)C=C)C(C)(C)C"])
def test_another_lone_monomer_is_not_taken_for_a_network(monomer):
    assert rows_of(f"Monomer,Tg (K)\n{monomer},400") == ["monomers that make no polymer"]


def test_pyromellitic_dianhydride_reacts_as_any_anhydride():
    assert read("DGEBA + PMDA").fractions == pytest.approx((0.5, 0.5))
    acid = "OC(=O)c1cc(C(=O)O)c(C(=O)O)cc1C(=O)O"
    assert len({read(f"adipic acid + NPG + {each} (95:110:2)").id for each in ("PMDA", acid)}) == 1


def test_a_cure_schedule_is_no_name():
    text = b"Resin,Hardener,Cure schedule,Tg (K)\nDGEBA,DDM,2h 80C + 2h 150C,440\nDGEBA,IPDA,1h 80C + 1h 150C,420"
    assert read_table(File("t.csv", text), IngestRequest(file="t.csv"), stock_names={}).layout.names == []
