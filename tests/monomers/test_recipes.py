import pytest
from rdkit import Chem

from polyseek.chem.smiles import parse_polymer
from polyseek.etl.monomers.library import Library, load_library
from polyseek.etl.recipes.given import routes_of_given
from polyseek.etl.recipes.namings import common_namings, naming_of
from polyseek.etl.recipes.titles import polymer_name
from polyseek.schema.store import Store
from tests.helpers import one, write_table

PET = "*OCCOC(=O)c1ccc(C(*)=O)cc1"
KEVLAR = "*Nc1ccc(NC(=O)c2ccc(C(*)=O)cc2)cc1"


def found(psmiles):
    return routes_of_given(Library(), parse_polymer(psmiles), psmiles)


def first_monomer(psmiles):
    return found(psmiles).routes[0].monomers[0]


@pytest.mark.parametrize(
    ("psmiles", "name"),
    [
        (KEVLAR, "terephthaloyl chloride"),
        ("*Oc1ccc(C(C)(C)c2ccc(OC(=O)c3cccc(C(*)=O)c3)cc2)cc1", "isophthaloyl chloride"),
        (PET, "terephthalic acid"),
        ("*NCCCCCCNC(=O)CCCCC(*)=O", "adipic acid"),
    ],
)
def test_a_diacid_is_shown_in_the_form_that_its_partner_needs(psmiles, name):
    assert first_monomer(psmiles).name == name


@pytest.mark.parametrize(
    ("psmiles", "cas"),
    [
        ("*OCCOC(=O)C1CCC(C(*)=O)CC1", "1076-97-7"),
        ("*Oc1cccc(OC(=O)C=CC(*)=O)c1", None),
        ("*OCCOC(=O)/C=C/C(*)=O", "110-17-8"),
        ("*OCCOC(=O)/C=C\\C(*)=O", "110-16-7"),
        ("*CCOC(=O)/C=C/C(=O)O*", "110-17-8"),
        ("*OCCOC(=O)C=CC(*)=O", None),
        ("*O[C@@H](C)C(*)=O", "4511-42-6"),
        ("*O[C@H](C)C(*)=O", "13076-17-0"),
        ("*OC(C)C(*)=O", "95-96-5"),
    ],
)
def test_a_cas_number_is_that_of_the_isomer_drawn_or_absent(psmiles, cas):
    assert first_monomer(psmiles).cas == cas


def test_a_catalogue_code_or_one_isomers_name_does_not_name_a_structure():
    assert naming_of("CC(C)(CO)CCO") == ("2,2-dimethylbutane-1,4-diol", "32812-23-0")
    assert naming_of("OCC=CCO") == ("but-2-ene-1,4-diol", None)  # The package gives its number to the cis isomer too.


def test_a_name_is_not_that_of_a_class_and_has_no_locant_for_a_nitrogen_that_is_not_there():
    assert "phenoxy" in naming_of("Nc1ccc(Oc2ccc(S(=O)(=O)c3ccc(Oc4ccc(N)cc4)cc3)cc2)cc1").name
    assert naming_of("C=CC(=O)OCCC").name == "n-propyl acrylate"


def test_the_cas_numbers_of_our_table_have_the_right_check_digit():
    numbers = [naming.cas.replace("-", "") for naming in common_namings().values() if naming.cas]
    sums = {text: sum(place * int(digit) for place, digit in enumerate(text[-2::-1], 1)) for text in numbers}
    assert len(sums) > 30
    assert [text for text, total in sums.items() if total % 10 != int(text[-1])] == []


def test_a_polymer_without_a_route_says_what_rules_it_out():
    polymer = found("*CCCCCCNC(=O)C=CC(=O)N*")
    assert (polymer.routes, "crosslinks" in polymer.warnings[0]) == ([], True)
    random, block = (found(f"*CC(*)C#N.*CC(*)(C)CCC|0.5|0.5|{sequence}") for sequence in ("random", "block"))
    assert (random.routes, "share no mechanism" in random.warnings[0]) == ([], True)
    assert "in stages" in block.routes[0].cautions[0]


def test_difficulty_is_judged_on_the_monomers_and_a_new_one_has_a_relative():
    assert first_monomer("*CC(*)Cl").difficulty <= 3
    homologue = first_monomer("*CC(*)(C)C(=O)OCCCCCCCCCCCCCF")
    assert (homologue.availability, homologue.relative.name) == ("new", "lauryl methacrylate")
    project = found("*CC(*)C(=O)OC1CC2(C)C3CC(OC)C4(CC4)C3C1OC2C#N").routes[0]
    assert "synthesis project" in project.cautions[0]


@pytest.mark.parametrize(
    ("psmiles", "name"),
    [
        ("*CC(*)c1ccccc1", "poly(styrene)"),
        (PET, "polyester of terephthalic acid and ethylene glycol"),
        ("*CC(*)O", "hydrolysed poly(vinyl acetate)"),
        ("*OCC(F)(CCCCCF)CCOC(*)=O", "polycarbonate of the diol C9H18F2O2"),
    ],
)
def test_a_polymer_is_named_after_its_monomers(psmiles, name):
    assert polymer_name([found(psmiles).routes[0].monomers]) == name


def test_monomers_are_told_apart_by_where_they_come_from_and_stale_routes_are_redone(workspace, tmp_path):
    odd = "*OCC(F)(CCCCCF)CCOC(=O)c1ccc(C(*)=O)cc1"
    impossible = "*c1ccc(Cc2ccc(N3C(=O)C(=O)N(*)C3=O)cc2)cc1"
    rows = [("PET", PET, 350), ("odd one", odd, 300), ("poly(parabanic acid)", impossible, 560)]
    workspace.ingest(write_table(tmp_path / "a.csv", rows), "Tg")
    (tmp_path / "shelf.smi").write_text("OCCO")
    workspace.add_monomers(tmp_path / "shelf.smi")
    polymers = workspace.routes([PET, odd, "*OCC(F)(CCCCF)CCOC(=O)CCCCC(*)=O"])
    monomers = [monomer for polymer in polymers for monomer in polymer.routes[0].monomers]
    assert [(m.availability, m.known, m.precedent and m.precedent.name) for m in monomers] == [
        ("registered", True, "PET"),
        ("stock", True, "PET"),
        ("registered", True, "PET"),
        ("inferred", True, "odd one"),
        ("registered", False, None),
        ("new", False, None),
    ]
    no_reagent = Chem.CanonSmiles("O=C1OC(=O)C(=O)O1")
    with Store(workspace.path).write() as connection:
        stale = "UPDATE polymer_routes SET rules = 'earlier', family = 'polyimide', monomers = [?] WHERE family IS NULL"
        connection.execute(stale, [no_reagent])
    assert one(workspace, "SELECT count(*) FROM routes WHERE family = 'polyimide'") == 1
    assert no_reagent not in load_library(Store(workspace.path)).namings


def test_monomers_that_can_alternate_keep_the_composition_that_a_sheet_gives_them(workspace, tmp_path):
    rows = [
        ("styrene", "N-phenylmaleimide", "80:20", 410),
        ("styrene", "maleic anhydride", "80:20", 420),
        ("propylene oxide", "carbon dioxide", "", 308),
    ]
    header = ("Monomer 1", "Monomer 2", "Molar ratio", "Tg (K)")
    result = workspace.ingest(write_table(tmp_path / "a.csv", rows, header), "Tg")
    assert not result.rejected
    assert sorted(workspace.sql("SELECT fraction FROM components")["fraction"]) == pytest.approx([0.2, 0.2, 0.8, 0.8])
    assert one(workspace, "SELECT count(*) FROM routes WHERE family = 'polycarbonate'") == 2
