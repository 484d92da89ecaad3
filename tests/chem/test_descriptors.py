import csv
import subprocess
import sys

import pytest

from benchmarks.reference import PAPER, PROPERTIES
from polyseek.chem.descriptors.counting import DescriptorSet, count_descriptors, descriptor_values
from polyseek.chem.descriptors.keys import parse_descriptor
from polyseek.chem.descriptors.listing import descriptor_from_column
from polyseek.chem.likeness import accessibility, fingerprint, similarity
from polyseek.chem.patterns import find_groups, unstable_groups
from polyseek.chem.smiles import parse_psmiles
from polyseek.etl.files.molfile import read_block, split_records
from tests.helpers import example_rows


def named_counts(text, rho=2):
    return {str(key): count for key, count in count_descriptors(parse_psmiles(text), rho).items()}


@pytest.mark.parametrize("name", PROPERTIES)
def test_paper_descriptors_equal_every_published_cell(reference, name):
    blocks = {title: block for title, block, _ in split_records((PAPER / name / f"{name}.sdf").read_text("utf-8"))}
    with (PAPER / name / f"{name}_desc.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) >= 55
    for row in rows:
        unit = read_block(blocks[row.pop("CID")]).polymer
        expected = {
            descriptor_from_column(column): float(cell) for column, cell in row.items() if column != "V" and float(cell)
        }
        assert descriptor_values(count_descriptors(unit), DescriptorSet.PAPER) == pytest.approx(expected, rel=1e-5)


def test_methyl_acrylate_by_hand():
    counts = named_counts("*CC(*)C(=O)OC")
    assert {name: n for name, n in counts.items() if name.startswith(("fringe", "link", "leaf"))} == {
        "fringe:*C*": 1,
        "fringe:*C(*)*": 1,
        "fringe:*C(=O)OC": 1,
        "link_edges": 2,
        "link_edge:C4/2-C4/3": 2,
        "leaf:O2=C4": 1,
        "leaf:C4-O2": 1,
    }
    assert (counts["heavy_atoms"], counts["hydrogens"], counts["mass"]) == (6, 6, 4 * 120 + 2 * 160 + 60)


@pytest.mark.parametrize(("rho", "interior"), [(1, 5), (2, 4), (3, 3), (4, 2), (9, 2)])
def test_the_branch_parameter_sets_how_much_of_a_side_chain_is_fringe(rho, interior):
    assert named_counts("*CC(*)CCCC", rho)["interior_atoms"] == interior


def test_a_loop_adds_two_to_the_degree():
    assert named_counts("*C*")["link_edge:C4/2-C4/2"] == 1


def test_descriptor_names_read_back():
    texts = [text for _, text, _ in example_rows()] + ["*CC(*)[N+](=O)[O-]", "*O[Sn](*)(C)C", "*C[SH2]*", "*CC(*)[O]"]
    descriptors = {key for text in texts for key in count_descriptors(parse_psmiles(text))}
    assert {parse_descriptor(str(key)) for key in descriptors} == descriptors


def test_a_group_is_found_across_the_cut():
    assert find_groups(parse_psmiles("*OCCCCCC(*)=O"), ["C(=O)O", "OCO"]).keys() == {"C(=O)O"}
    assert find_groups(parse_psmiles("*C*"), ["CCCCCCCC"])
    assert find_groups(parse_psmiles("*CC(*)c1ccccc1"), ["CC1=CC=CC=C1", "C=C"]).keys() == {"CC1=CC=CC=C1"}
    assert unstable_groups(parse_psmiles("*OCCO*")) == ["a peroxide"]


def test_no_well_known_polymer_counts_as_unstable():
    assert [name for name, text, _ in example_rows() if unstable_groups(parse_psmiles(text))] == []


def test_similarity_ignores_the_cut():
    first, second = (
        fingerprint(parse_psmiles(t)) for t in ("*OCCOC(=O)c1ccc(C(*)=O)cc1", "*c1ccc(C(=O)OCCOC(*)=O)cc1")
    )
    assert similarity(first, second) == 1
    assert similarity(first, fingerprint(parse_psmiles("*CC(*)Cl"))) < 0.2


def test_accessibility_is_rdkits_own_score():
    script = "from rdkit import Chem; from rdkit.Contrib.SA_Score import sascorer; import sys; "
    script += "print(*(sascorer.calculateScore(Chem.MolFromSmiles(text)) for text in sys.argv[1:]))"
    texts = ["*CC(*)Cl", "*OC(=O)Oc1ccc(cc1)C(C)(C)c1ccc(*)cc1", "*[Ge](F)([SeH])C1(*)CC12CC2"]
    scores = subprocess.run([sys.executable, "-c", script, *texts], capture_output=True, check=True).stdout.split()
    assert [accessibility(parse_psmiles(text)) for text in texts] == pytest.approx(list(map(float, scores)))
