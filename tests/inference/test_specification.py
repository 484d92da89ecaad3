import pytest

from benchmarks.reference import cases, spec_files
from polyseek import PolyseekError
from polyseek.chem.smiles import parse_psmiles
from polyseek.inference.check.rules import broken_rules
from polyseek.inference.spec.toml_read import parse_toml
from tests.helpers import ROOT, SPEC

INSTANCE = {"spec": ROOT / "tests/fixtures/instance.txt", "fringe": ROOT / "tests/fixtures/fringe.txt"}
# Poly(3-butyl-4-methyl-2-pentenolide) fits this with room to spare on every bound.
POLYMER = "*OC(=O)C=C(CCCC)C(C)C*"
FREE = """
fringe_trees = ["*O*", "*C(*)=O", "*C(*)*", "*C(*)(*)*", "*C*", "*C(*)C", "*CCC"]
edges = [{{ between = "o c", link = true }}, {{ between = "c o", link = true, {path} }}]
vertices = [{{ names = "o", {vertex} }}, {{ names = "c", fringe_trees = "*C(*)=O" }}]
{more}
"""


def faults(path="length = [2, 9], side_chains = [0, 2]", vertex='elements = "O"', more=""):
    (spec,) = parse_toml(FREE.format(path=path, vertex=vertex, more=more), "test.toml")
    return broken_rules(parse_psmiles(POLYMER), spec)


def test_the_check_accepts_a_polymer_that_fits():
    assert faults() == []


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"more": "heavy_atoms = [3, 11]"}, "heavy_atoms"),
        ({"more": "interior_atoms = [9, 20]"}, "interior_atoms"),
        ({"more": "link_edges = [2, 5]"}, "link_edges"),
        ({"more": "rank = 2"}, "rank"),
        ({"more": 'elements = ["C"]'}, "element:O2"),
        ({"more": 'interior_elements = ["C"]'}, "interior_element:O2"),
        ({"more": 'atom_classes = ["C/2", "O/2"]'}, "atom_class:C4/3"),
        ({"more": 'bond_configs = ["C-C", "C-O"]'}, "bond:C4=C4"),
        ({"more": 'link_bond_configs = ["C-C", "C=C"]'}, "link_bond:C4-O2"),
        ({"more": 'edge_configs = ["C/2-C/2"]'}, "edge:"),
        ({"more": 'link_configs = ["C/2-C/2"]'}, "link_edge:"),
        ({"more": 'path_trees = ["*C*", "*C(*)*", "*C(*)(*)*", "*C(*)C"]'}, "path_trees: *CCC"),
        ({"more": 'environments = ["*O* -CH2/2 -CH0/3"]'}, "environments"),
        ({"more": 'limits = [{ element = "H", max = 15 }]'}, "element:H1"),
        ({"more": 'limits = [{ interior_element = "C", min = 8 }]'}, "interior_element:C4"),
        ({"more": 'limits = [{ atom_class = "C/3", max = 2 }]'}, "atom_class:C4/3"),
        ({"more": 'limits = [{ connecting = "O/2", max = 0 }]'}, "connecting:O2/2"),
        ({"more": 'limits = [{ bond = "C-O", min = 3 }]'}, "bond:C4-O2"),
        ({"more": 'limits = [{ link_bond = "C=C", max = 0 }]'}, "link_bond:C4=C4"),
        ({"more": 'limits = [{ edge = "C/2-C/2", max = 0 }]'}, "edge:C4/2-C4/2"),
        ({"more": 'limits = [{ link_edge = "C/2-C/2", min = 1 }]'}, "link_edge:C4/2-C4/2"),
        ({"more": 'limits = [{ fringe = "*C*", max = 1 }]'}, "fringe:*C*"),
        ({"more": 'limits = [{ leaf = "O=C", max = 0 }]'}, "leaf:O2=C4"),
        ({"path": "length = [2, 4], side_chains = [0, 2]"}, "edge c-o, length"),
        ({"path": "length = [2, 9]"}, "edge c-o, side_chains"),
        ({"path": "length = [2, 9], side_chains = 2"}, "edge c-o, side_chains"),
        ({"path": "length = [2, 9], side_chains = 1, side_chain_length = [0, 1]"}, "edge c-o, side_chain_length"),
        ({"path": "length = [2, 9], side_chains = 1, side_chain_length = [3, 4]"}, "edge c-o, side_chain_length"),
        ({"path": "length = [2, 9], side_chains = 1, double_bonds = 0"}, "edge c-o, double_bonds"),
        ({"path": "length = [2, 9], side_chains = 1, triple_bonds = 1"}, "edge c-o, triple_bonds"),
        ({"vertex": 'elements = "O", side_chains = 1'}, "vertex o, side_chains"),
        ({"vertex": 'fringe_trees = "*C*"'}, "vertex o, fringe_trees"),
        ({"more": 'bonds = "c-w-x-y-z-w"'}, "seed graph"),
    ],
)
def test_the_check_names_each_kind_of_broken_bound(change, rule):
    assert any(fault.startswith(rule) for fault in faults(**change))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("heavy_atoms", "heavy_atom", "heavy_atom: unknown field; did you mean heavy_atoms"),
        ("[15, 30]", "[30, 15]", "heavy_atoms: the lower bound 30 is above"),
        ("[15, 30]", "[1, 10]", "heavy_atoms: at most 10 are allowed, but the seed graph needs 14"),
        ("[15, 30]", '"big"', "heavy_atoms: expected a whole number or"),
        ("length = [1, 2]", "lenght = [1, 2]", "edges, entry 1, lenght: unknown field; did you mean length"),
        ("length = [1, 2]", "length = [0, 1]", "edge a4-b1, length: a link-edge cannot be optional"),
        ("length = [1, 2]", "length = 1, side_chains = 1", "edge a4-b1, side_chains: 1 are required"),
        ("link = true", "link = false", "edges: no edge has link = true"),
        ('"b4 a1"', '"b4 b2"', "link edges a4-b1, b4-b2: they must lie on one cycle"),
        ("a1 a4 b1 b4", "a1 a4 b1 b9", "vertices, entry 1, names: 'b9' is on no edge"),
        ('"*N*"]', '"*Nx*"]', r"fringe_trees: '\*Nx\*' is not valid SMILES"),
        ('"*N*"]', '"*NCCC"]', "fringe_trees: .* has height 3"),
        ('"C/3-N/2"', '"C/3-Q/2"', "link_configs: 'Q' is not an element"),
        ('fringe = "*C(*)=O"', 'fringe = "*S*"', r"limits, fringe:\*S\*: at least 1 are required"),
        ("name =", "format = 2\nname =", "format: this polyseek reads format 1"),
        ("edges = [", "edges = ", "is not valid TOML.*line"),
    ],
)
def test_a_faulty_specification_names_its_field(old, new, message):
    with pytest.raises(PolyseekError, match=f"^my.toml,? {message}"):
        parse_toml(SPEC.read_text("utf-8").replace(old, new), "my.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_specification_saved_on_windows_means_the_same(workspace, tmp_path, encoding):
    (tmp_path / "s.toml").write_bytes(f"# é\n{SPEC.read_text('utf-8')}".replace("\n", "\r\n").encode(encoding))
    assert workspace.convert_spec(tmp_path / "s.toml") == workspace.convert_spec(SPEC)


def test_a_broken_instance_file_names_its_line(workspace, tmp_path):
    (tmp_path / "i.txt").write_text(INSTANCE["spec"].read_text("utf-8").replace("\n1 2 4\n", "\n1 4 2\n"), "utf-8")
    with pytest.raises(PolyseekError, match=r"i.txt, line 7 \(path length\): the lower bound 4 is above"):
        workspace.check_spec(tmp_path / "i.txt", fringe=INSTANCE["fringe"])
    with pytest.raises(PolyseekError, match="`fringe=`"):
        workspace.check_spec(INSTANCE["spec"])


def test_an_instance_and_its_conversion_hold_the_same_polymers_without_unseen_elements(trained, tmp_path):
    (tmp_path / "s.toml").write_text(trained.convert_spec(**INSTANCE), "utf-8")
    results = [
        trained.design({"Tg": (0, None)}, count=50, **files) for files in (INSTANCE, {"spec": tmp_path / "s.toml"})
    ]
    by_hand = ["*CCO*", "*CCCO*", "*CC(C)CO*", "*CC(C)CCO*"]
    for result in results:
        assert {polymer.id for polymer in result.polymers} == {known.id for known in trained.predict(by_hand)}
        assert any("never seen Se" in note for note in result.notes)


def test_instance_b_takes_about_forty_lines(reference, workspace):
    assert len(workspace.convert_spec(**spec_files(cases()[1])).splitlines()) <= 40


def test_an_empty_specification_names_the_bounds_that_conflict(cli, tmp_path):
    text = SPEC.read_text("utf-8").replace(
        "limits = [", 'limits = [\n  { element = "O", max = 0 },\n  { element = "N", max = 3 },'
    )
    (tmp_path / "s.toml").write_text(text, "utf-8")
    code, out, _ = cli("spec", "check", tmp_path / "s.toml")
    assert code == 3
    assert "cannot hold together: element:O2 (exactly 0); fringe:*C(*)=O (1 to 2)." in out
