"""Expected structures are written out here, independently of the table and the rules."""

import pickle
import subprocess
import sys
from collections import Counter

import pytest

from polyseek.chem.errors import RowError
from polyseek.chem.smiles import parse_polymer
from polyseek.etl.names import table
from polyseek.etl.names.reading import AmbiguousName, NameReading, NoComposition, looks_like_name, read_names
from polyseek.etl.names.rules.homopolymers import read_homopolymer

STYRENE, MMA, ACRYLONITRILE = "*CC(*)c1ccccc1", "*CC(*)(C)C(=O)OC", "*CC(*)C#N"
NYLON_66, PET = "*C(=O)CCCCC(=O)NCCCCCCN*", "*CCOC(=O)c1ccc(cc1)C(=O)O*"
BPA = "c1ccc(cc1)C(C)(C)c1ccc(cc1)"
KAPTON = "*N1C(=O)c2cc3c(cc2C1=O)C(=O)N(C3=O)c1ccc(cc1)Oc1ccc(*)cc1"

NAMES = {
    STYRENE: ["PS", "Polystyrene (PS)", "atactic polystyrene", "Polystyrene, Mw 280,000", "poly(1-phenylethylene)"],
    MMA: ["pmma", "Plexiglas®", "POLYMETHYLMETHACRYLATE", "poly(MMA)", "poly(methyl 2-methylprop-2-enoate)"],
    PET: [
        "Polyethylene terephthalate",
        "poly(oxyethyleneoxyterephthaloyl)",
        "poly(ethane-1,2-diyl benzene-1,4-dicarboxylate)",
        "poly(terephthalic acid-co-ethylene glycol)",
    ],
    NYLON_66: [
        *("Nylon 6,6", "nylon-66", "PA 6.6", "Nylon 6/6", "poly[(hexane-1,6-diamine)-alt-(adipic acid)]"),
        "poly[imino(1,6-dioxohexane-1,6-diyl)iminohexane-1,6-diyl]",
    ],
    "*NCCCCCCCCCCC(*)=O": ["PA11", "poly(undecano-11-lactam)"],
    "*NCCCCCCNC(=O)CCCCCCCCC(*)=O": ["PA610", "poly(hexamethylene sebacamide)"],
    "*NCCCCCCCCCCNC(=O)CCCCC(*)=O": ["nylon 106"],
    "*NCCCCCCCCCNC(=O)c1ccc(cc1)C(*)=O": ["PA 9T", "poly(nonamethylene terephthalamide)"],
    "*CCO*": ["PEG 4000", "PEG400", "poly(ethylene glycol) methyl ether", "Poly [oxy- ethylene]"],
    "*CC(C)O*": ["Polypropylene glycol", "poly(oxypropylene glycol)"],
    "*N=P(*)(Oc1ccccc1)Oc1ccccc1": ["poly(diphenoxyphosphazene)"],
    "*CC(*)O": ["Poly(vinyl alcohol) (PVA)"],
    "*OC(C)C(*)=O": ["PLLA", "poly(D,L-lactide)", "poly(L-lactide-co-D-lactide) 70:30"],
    "*OC(CCCC)CCCCC(*)=O": ["poly(ε-decalactone)"],
    "*OC(CCCC)CC(*)=O": ["poly[(R)-3-hydroxyheptanoate]"],
    "*CC=CC*": ["cis-1,4-polybutadiene", "poly(1,4-butadiene)"],
    "*CC(*)C=C": ["poly(1,2-butadiene)"],
    "*CC(*)C(C)=C": ["3,4-polyisoprene"],
    "*CC(CC)=CC*": ["Poly(2-ethyl- 1 ,4-butadiene)"],
    "*CC(*)CCC(C)C": ["poly(5-methylhexene-1)"],
    "*CC(*)(Cl)C(=O)OCCCCC": ["Poly(N-Pentyl a-chloroacrylate)"],
    "*CC(*)C(=O)NCCCCC": ["poly(n-pentylacrylamide)", "poly(N-n-pentyl acrylamide)"],
    "*CC(*)C(=O)OCCC(F)(F)C(F)(F)F": ["poly(1H,1H,2H,2H-perfluorobutyl acrylate)"],
    "*CC(*)(C)C(=O)OCC=C": ["poly(allyl methacrylate)"],
    "*CC(*)C(=O)O[K]": ["poly(potassium acrylate)"],
    "*OCCCCCOC(=O)c1ccc(o1)C(*)=O": ["poly(pentylene furanoate)"],
    "*OCCOCCOC(=O)CCCCC(*)=O": ["poly(diethylene glycol adipate)", "poly(oxydiethylene adipate)"],
    f"*O{BPA}OC(=O)c1cccc(c1)C(*)=O": ["poly(bisphenol A isophthalate)"],
    f"*O{BPA}OC(*)=O": [
        "PC",
        "poly[2,2-propane bis(4-phenyl)carbonate]",
        "poly(oxycarbonyloxy-1,4-phenyleneisopropylidene-1,4-phenylene)",
    ],
    "*OC(=O)CCCCCCCC(*)=O": ["poly(azelaic anhydride)"],
    "*[Si](C)(C)C*": ["poly(dimethylsilylenemethylene)"],
    "*O[Si](*)(C)c1ccc(F)cc1": ["poly[oxy(4-fluorophenyl)methylsilylene]", "poly(methyl p-fluorophenyl siloxane)"],
    "*c1ccc(nc1)OCC*": ["poly(pyridine-5,2-diyloxyethylene)"],
    "*c1ccc(cn1)OCC*": ["poly(pyridine-2,5-diyloxyethylene)"],
    "*c1sc(*)cc1CCCCC": ["poly(3-pentylthiophene)"],
    KAPTON: ["Kapton", "PMDA-ODA", "poly[N,N'-(4,4'-oxydiphenylene)pyromellitimide]"],
    "*CC(c1ccccc1)C1C(=O)OC(=O)C1*": ["poly(styrene-alt-maleic anhydride)"],
    f"{STYRENE}.{MMA}|0.75|0.25": [
        *("poly(styrene-co-methyl methacrylate) 75:25", "P(S-stat-MMA) 3:1", "P(MMA25-ran-S75)"),
        "styrene-methyl methacrylate copolymer (25 mol% MMA)",
        "poly(styrene-co-methyl methacrylate), MMA:styrene 25/75 mol%",
    ],
    f"{STYRENE}.{MMA}|0.6|0.4|block": ["PS-b-PMMA 60:40 mol%", "PS90-b-PMMA60"],
    f"{STYRENE}.{ACRYLONITRILE}|0.7|0.3|weight": ["SAN (70/30 w/w)", "SAN, acrylonitrile 30 wt. %"],
    "*OC(C)C(*)=O.*OCC(*)=O|0.85|0.15": ["85:15 PLGA", "poly(lactic-co-glycolic acid) 85/15"],
    "*OC(C)C(*)=O.*OCCCCCC(*)=O|0.666666667|0.333333333": ["poly(L-lactide-co-caprolactone) 50:50"],
    "*OCCCCOC(=O)CCC(*)=O.*OCCCCOC(=O)CCCCC(*)=O|0.8|0.2": ["poly(butylene succinate-co-adipate) 80:20"],
    f"{PET}.*OCCCCOC(=O)c1ccc(cc1)C(*)=O|0.1|0.9": ["poly(ethylene-co-butylene terephthalate) 10:90"],
    f"*NCCCCCC(*)=O.{NYLON_66}|0.8|0.2": ["PA 6/66 80:20"],
}

REFUSALS = {
    "an ambiguous name": [
        *("PBS", "PPS", "PEA", "PVA", "PAA", "PPO", "PEI", "PES", "PI", "nylon 6/12", "EVA 28% VA"),
        *("poly(methylstyrene)", "poly(oxyphenylene)", "poly(propylene adipate)", "poly(hexylene oxide)"),
        *("poly(2,3-dimethyl-1,3-butadiene)", "poly(5-butyl-2-norbornene)", "poly(hexylene)", "Polystyrene (PMMA)"),
        *("P(S-co-MA) 50:50", "poly(styrene-co-vinylpyridine) 50:50"),
    ],
    "a class of polymers": ["polyurethane", "nylon"],
    "a modified polymer": ["hydrogenated polybutadiene", "PVC, chlorinated", "cellulose acetate"],
    "a network": ["cross-linked polystyrene", "epoxy"],
    "a blend": ["PS/PMMA 50/50", "PC-PBT", "polystyrene blend", "HIPS"],
    "a filled polymer": ["PA66 30% glass", "PA6-GF30", "plasticised PVC"],
    "a branched polymer": ["PE-g-PS", "maleic anhydride grafted polypropylene"],
    "a copolymer's name without a composition": ["SAN", "PS-b-PMMA", "PEG2000-b-PCL5000", "PA6-b-PA12"],
    "a copolymer within a copolymer": ["PS-b-P(S-co-MMA) 50:50"],
    "fractions that do not add up": ["SAN 70:20", "SAN 50:30:20"],
    "a monomer that makes no one polymer": [
        "poly(1,4-divinylbenzene)",
        "poly(β-pinene)",
        "poly(glycerol)",
        "poly(oxyethylene adipate)",
    ],
    "an unknown name": [
        *(
            "Ultem 2300",
            "Polyetherimide 8",
            "PS-1",
            "PS 50:50",
            "styrene",
            "poly(ethylene-butylene)",
            "poly(styrene-isoprene)",
        ),
        *("poly(ethylene glycol) diacrylate", "polyethylene glycol methacrylate", "poly(methyl methacrylate"),
        "poly(p-terphenyl-4,4'-diyl)",
    ],
}


def read(name, stock_names=None):
    return read_names([name], stock_names)[name]


def identity(psmiles):
    return parse_polymer(psmiles).id


@pytest.mark.parametrize(("psmiles", "names"), NAMES.items(), ids=[names[0] for names in NAMES.values()])
def test_a_name_gives_its_polymer(psmiles, names):
    for name, reading in read_names(names).items():
        assert looks_like_name(name)
        assert isinstance(reading, NameReading), reading
        assert identity(reading.psmiles) == identity(psmiles), (name, reading)


@pytest.mark.parametrize(("cause", "names"), REFUSALS.items(), ids=REFUSALS)
def test_a_name_of_no_one_polymer_is_refused_for_its_cause(cause, names):
    outcomes = {name: getattr(outcome, "cause", outcome) for name, outcome in read_names(names).items()}
    assert outcomes == dict.fromkeys(names, cause)


@pytest.mark.parametrize("name", ["PVA", "PES", "poly(chlorostyrene)", "poly(propylene adipate)", "EVA 28% VA"])
def test_each_way_out_of_an_ambiguity_gives_its_reading(name):
    error = pickle.loads(pickle.dumps(read(name)))
    assert isinstance(error, AmbiguousName)
    assert len({identity(reading.psmiles) for reading in error.readings}) == len(error.readings) > 1
    for reading in error.readings:
        assert reading.how in str(error)
        assert identity(read(reading.how).psmiles) == identity(reading.psmiles)


def test_a_copolymer_without_a_composition_can_be_given_one():
    error = pickle.loads(pickle.dumps(read("polystyrene-block-polyacrylonitrile")))
    assert isinstance(error, NoComposition)
    polymer = parse_polymer(error.with_amounts([50, 50], by_weight=True).psmiles)
    assert polymer.sequence == "block"
    assert polymer.fractions == pytest.approx([53.06 / 157.21, 104.15 / 157.21], abs=1e-3)


def test_what_was_left_out_or_assumed_is_said():
    assert "'isotactic' does not change the unit" in read("isotactic PP").how
    assert "1,4-polybutadiene" in read("polybutadiene").how
    assert "by mole" in read("SAN 75:25").how
    assert "If you mean polystyrene" in str(read("polystryene"))


def test_the_names_of_a_stock_list_outrank_the_built_in_ones():
    stock = {"mma": "C=CC(=O)OCCCCC", "styrene": "C=Cc1ccc(F)cc1", "aa": "O=C(O)CCCCC(=O)O", "ethylene glycol": "OCCO"}
    assert identity(read("poly(MMA)", stock).psmiles) == identity("*CC(*)C(=O)OCCCCC")
    assert identity(read("polystyrene", stock).psmiles) == identity("*CC(*)c1ccc(F)cc1")
    assert identity(read("poly(AA-co-EG)", stock).psmiles) == identity("*OCCOC(=O)CCCCC(*)=O")
    assert read("poly(AA)", stock).cause == "a monomer that makes no one polymer"
    assert identity(read("poly(ethylene glycol)", stock).psmiles) == identity("*CCO*")


@pytest.mark.parametrize("text", ["*CC*", "[Ce]CC[Th]", "{[][$]CC[$][]}", "C=Cc1ccccc1", "CC(Cl)[Si]", "CC(R)C", ""])
def test_a_structure_is_not_taken_for_a_name_even_if_it_is_faulty(text):
    assert not looks_like_name(text)


def test_listed_names_need_neither_opsin_nor_the_catalogue_and_the_test_for_a_name_needs_no_rdkit():
    script = """if True:
        import sys, psutil
        from polyseek.etl.names.reading import looks_like_name, read_names
        assert looks_like_name("PC") and "rdkit" not in sys.modules
        readings = read_names(["PC", "nylon 6,6", "Poly(n-butyl acrylate)", "PLGA 50:50", "PEG 400"])
        assert all(reading.psmiles for reading in readings.values())
        from polyseek.etl.monomers import compounds
        assert not psutil.Process().children() and not compounds._index.cache_info().currsize
    """
    subprocess.run([sys.executable, "-c", script], check=True)


def test_every_entry_of_the_table_is_read_as_its_row_and_every_clash_is_marked():
    for entry in table.entries():
        for written in (entry.name, *entry.abbreviations, *entry.other_names):
            name = written.removeprefix(table.CLASH_MARK)
            outcome = read(name)
            assert looks_like_name(name), name
            assert isinstance(outcome, AmbiguousName) == (name != written), name
            if name == written and "*" in entry.unit:
                assert outcome.psmiles == entry.unit, name
            elif name == written:
                assert isinstance(outcome, NoComposition) == (entry.unit == table.COPOLYMER), name
                assert isinstance(outcome, RowError), name


def test_the_table_agrees_with_the_rules_wherever_they_read_its_main_name():
    compared = Counter()
    for entry in table.entries():
        try:
            reading = "*" in entry.unit and read_homopolymer(entry.name, {})
        except RowError:
            continue
        if reading:
            assert identity(reading.psmiles) == identity(entry.unit), entry.name
            compared[reading.kind] += 1
    assert compared.total() > 150
