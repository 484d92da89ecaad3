import pytest

from polyseek import PolyseekError
from polyseek.chem.errors import PolyseekWarning
from polyseek.chem.smiles import parse_polymer
from tests.helpers import POLYCARBONATE, SPEC


def ids(*structures):
    return [structure and parse_polymer(structure).id for structure in structures]


def test_lookup_answers_each_text_in_order_and_creates_no_workspace(cli, workspace):
    texts = ["PS", "PVA", "adipic acid + EG", "*CC*", "PS"]
    code, found, _ = cli("lookup", *texts, "--json")
    assert code == 0
    assert [entry["text"] for entry in found] == texts
    expected = ids("*CC(*)c1ccccc1", None, "*OCCOC(=O)CCCCC(*)=O", "*CC*", "*CC(*)c1ccccc1")
    assert ids(*(entry["psmiles"] for entry in found)) == expected
    assert "polystyrene" in found[0]["how"] and "poly(vinyl acetate)" in found[1]["how"]
    code, out, _ = cli("lookup", "PVA")
    assert code == 1 and "Not read" in out
    assert not workspace.path.exists()


@pytest.mark.parametrize(
    "text",
    [
        "Nylon 6,6\nunobtainium\npoly(2,6-dichlorostyrene)\n",
        'Sample,Polymer\nA,"Nylon 6,6"\nB,unobtainium\nC,"poly(2,6-dichlorostyrene)"\n',
    ],
    ids=["list", "table"],
)
def test_lookup_reads_a_file(text, workspace, tmp_path):
    (file := tmp_path / "names.txt").write_text(text, "utf-8")
    found = workspace.lookup(file=file)
    assert [entry.text for entry in found] == ["Nylon 6,6", "unobtainium", "poly(2,6-dichlorostyrene)"]
    assert ids(*(entry.psmiles for entry in found)) == ids("*NCCCCCCNC(=O)CCCCC(*)=O", None, "*CC(*)c1c(Cl)cccc1Cl")


def test_lookup_knows_the_names_of_the_stock_lists(workspace, tmp_path):
    (file := tmp_path / "shelf.csv").write_text("name,SMILES\nM7,C=CC(=O)OCCCCCCC\n")
    workspace.add_monomers(file)
    assert ids(workspace.lookup("poly(M7)")[0].psmiles) == ids("*CC(*)C(=O)OCCCCCCC")


def test_a_name_is_predicted_as_its_structure_is(trained_template):
    by_name, by_structure = trained_template.predict(["PC", POLYCARBONATE])
    assert by_name.id == by_structure.id
    assert by_name.predictions["Tg"].value == pytest.approx(by_structure.predictions["Tg"].value)
    assert (by_name.name, by_structure.how) == ("PC", None)
    assert "bisphenol A polycarbonate" in by_name.how
    with pytest.raises(PolyseekError, match="butylene succinate"):
        trained_template.predict("PBS")


def test_like_takes_a_name(trained_template):
    with pytest.warns(PolyseekWarning, match="'Lexan' was read as"):
        space = trained_template.spec_from_examples(like="Lexan", maximize="Tg")
    (entry,) = trained_template.lookup("Lexan")
    by_structure = trained_template.spec_from_examples(like=entry.psmiles, maximize="Tg")
    assert space.replace("Lexan", entry.psmiles) == by_structure


def test_routes_and_isomers_take_a_name_and_say_how_it_was_read(cli):
    _, out, _ = cli("routes", "PA 6.6")
    assert "Read as: polyamide of the C6 diamine" in out and "adipic acid" in out
    _, by_structure, _ = cli("isomers", POLYCARBONATE, "--spec", SPEC, "--json")
    code, by_name, notes = cli("isomers", "PC", "--spec", SPEC, "--json")
    assert code == 0 and by_name["count"] == by_structure["count"]
    assert "'PC' was read as" in notes
