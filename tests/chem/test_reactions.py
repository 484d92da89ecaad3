import pytest
from rdkit import Chem

from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.reactions.backwards import routes_of
from polyseek.chem.reactions.families import FAMILIES
from polyseek.chem.reactions.forwards import polymerise
from polyseek.chem.smiles import parse_psmiles
from tests.helpers import ROOT, example_rows

TEXTBOOK = [line.split("; ") for line in (ROOT / "tests/fixtures/textbook.txt").read_text("utf-8").splitlines()[1:]]


def made_of(monomers):
    return polymerise([Chem.CanonSmiles(text) for text in monomers.split()])


def id_of(psmiles):
    return polymer_id(parse_psmiles(psmiles))


@pytest.mark.parametrize(("psmiles", "family", "monomers"), [row[1:] for row in TEXTBOOK], ids=[r[0] for r in TEXTBOOK])
def test_the_first_route_has_the_monomers_used_in_practice_however_the_unit_is_written(psmiles, family, monomers):
    unit = parse_psmiles(psmiles)
    for spelling in [unit.repeated(2), *(unit.cut_at(link) for link in unit.link_edges)]:
        first = routes_of(spelling)[0]
        assert (first.reaction.family, set(first.monomers)) == (family, set(map(Chem.CanonSmiles, monomers.split())))
        assert routes_of(spelling, first_only=True)[0] == first


def test_the_textbook_covers_every_family():
    assert sorted({family for _, _, family, _ in TEXTBOOK}) == FAMILIES


def test_every_route_run_forwards_gives_the_polymer_again():
    unsymmetrical = ["*OCC(C)OC(=O)CC(C)C(*)=O", "*OCC(C)OC(=O)C(C)CC(*)=O"]
    texts = [text for _, text, _ in example_rows()] + [row[1] for row in TEXTBOOK] + unsymmetrical
    routes = {text: routes_of(parse_psmiles(text)) for text in texts}
    assert [routes[text][0].irregular for text in unsymmetrical] == [True, True]
    assert sum(map(bool, routes.values())) > 0.9 * len(routes)
    for text, own in routes.items():
        assert {polymer_id(polymerise(route.monomers).unit) for route in own} <= {id_of(text)}


@pytest.mark.parametrize("acid", ["OC(=O)c1ccc(cc1)C(=O)O", "ClC(=O)c1ccc(cc1)C(Cl)=O", "COC(=O)c1ccc(cc1)C(=O)OC"])
def test_an_acid_its_chloride_and_its_ester_give_one_polymer_in_either_order(acid):
    for monomers in (f"{acid} OCCO", f"OCCO {acid}"):
        made = made_of(monomers)
        assert (polymer_id(made.unit), made.irregular) == (id_of("*OCCOC(=O)c1ccc(C(*)=O)cc1"), False)


@pytest.mark.parametrize(
    ("anhydride", "polyester"),
    [
        ("O=C1OC(=O)c2ccccc12", "*OCCOC(=O)c1ccccc1C(*)=O"),
        ("O=C1CCC(=O)O1", "*OCCOC(=O)CCC(*)=O"),
        ("O=C1CCCC(=O)O1", "*OCCOC(=O)CCCC(*)=O"),
        ("O=C1C=CC(=O)O1", "*OCCOC(=O)C=CC(*)=O"),
    ],
)
def test_a_cyclic_anhydride_is_a_form_of_its_diacid(anhydride, polyester):
    assert polymer_id(made_of(f"{anhydride} OCCO").unit) == id_of(polyester)


@pytest.mark.parametrize(
    "monomers",
    [
        "OCC(O)CO OC(=O)CCC(=O)O",
        "OCC(N)CO OC(=O)CCC(=O)O",
        "OCC(C)(CO)C(=O)O ClC(Cl)=O",
        "NCCNCCN OC(=O)CCCCC(=O)O",
        "OCCO OC(=O)c1cc(cc(c1)C(=O)O)C(=O)O",
        "OCCO O=C1OC(=O)c2cc(ccc12)C(=O)O",
        "OCCO O=C1OC(=O)c2cc3C(=O)OC(=O)c3cc12",
        "C=Cc1ccc(C=C)cc1",
        "C=C(C)C(=O)OCCOC(=O)C(C)=C",
        "C1OC1COCC1CO1",
        "C=CO",
        "C=CCO",
        "CC=CC",
        "O=C1CCCO1",
        "OCCO",
        "OCCO NCCN",
    ],
)
def test_what_would_branch_or_does_not_polymerise_gives_no_polymer(monomers):
    assert made_of(monomers) is None


@pytest.mark.parametrize("psmiles", ["*C(C)C(*)C", "*OC(=O)CCCCC(*)=O", "*OCC(O)COC(*)=O", "*CC(*)c1ccc(C=C)cc1"])
def test_a_formal_cut_that_is_no_chemistry_is_no_route(psmiles):
    assert routes_of(parse_psmiles(psmiles)) == []


def test_a_poly_ester_amide_has_a_route_in_each_family():
    routes = routes_of(parse_psmiles("*OCCOC(=O)c1ccc(cc1)C(=O)NCCCCNC(=O)c1ccc(cc1)C(*)=O"))
    assert {route.reaction.family for route in routes} == {"polyamide", "polyester"}
