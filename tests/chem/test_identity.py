import doctest
import random
from importlib import import_module
from itertools import islice, permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rdkit import Chem

from polyseek.chem.descriptors.counting import DescriptorSet, count_descriptors, descriptor_values
from polyseek.chem.graph.canonical import graph_code
from polyseek.chem.graph.forms import kekule_forms, shortest_repeat
from polyseek.chem.graph.identity import identify, polymer_id
from polyseek.chem.smiles import parse_psmiles, write_psmiles
from tests.helpers import ROOT, example_rows

AWKWARD = [
    "*C*",
    "*C1(*)CCCC1",
    "*Oc1ccccc1*",
    "*C=C(C)*",
    "*=C1C=CC(=*)S1",
    "*c1ccc2c(c1)C1(c3ccccc3-c3ccccc31)c1cc(*)ccc12",
    "*CC(*)[N+](=O)[O-]",
]
POLYMERS = [text for _, text, _ in example_rows()] + AWKWARD


@st.composite
def respelled(draw, multiples):
    """A polymer, and the same one in another Kekulé form, cut, multiple, direction and atom order."""
    text = draw(st.sampled_from(POLYMERS))
    unit = draw(st.sampled_from(list(islice(kekule_forms(parse_psmiles(text)), 32)))).repeated(draw(multiples))
    mol = Chem.MolFromSmiles(write_psmiles(unit.cut_at(draw(st.sampled_from(unit.link_edges)))), sanitize=False)
    if draw(st.booleans()):
        Chem.SanitizeMol(mol)
    shuffled = Chem.RenumberAtoms(mol, draw(st.permutations(range(mol.GetNumAtoms()))))
    return text, Chem.MolToSmiles(shuffled, canonical=False)


@settings(max_examples=300, deadline=None, derandomize=True)
@given(respelled(st.just(1)))
def test_id_and_per_unit_descriptors_ignore_the_spelling(pair):
    first, second = map(parse_psmiles, pair)
    assert polymer_id(first) == polymer_id(second)
    values = [descriptor_values(count_descriptors(unit), DescriptorSet.PER_UNIT) for unit in (first, second)]
    assert values[0] == values[1]


@settings(max_examples=120, deadline=None, derandomize=True)
@given(pair=respelled(st.integers(1, 3)))
def test_refined_predictions_and_intervals_also_ignore_multiples(trained_template, pair):
    first, second = trained_template.predict(pair)
    assert {(model.descriptors, model.learner) for model in trained_template.models()} == {("per-atom", "refined")}
    assert first.id == second.id
    assert first.predictions == second.predictions


def test_different_polymers_have_different_ids():
    twins = [
        "*CC(C)CC(*)C",
        "*CC(C)C(C)C*",
        "*OCC(=O)NC(C)C(*)=O",
        "*OC(C)C(=O)NCC(*)=O",
        "*Oc1cccc(*)c1",
        "*Oc1ccc(*)cc1",
    ]
    texts = set(POLYMERS + twins) - {"*C*", "*CC(C)CC(*)C"}
    assert len({polymer_id(parse_psmiles(text)) for text in texts}) == len(texts)


def test_ids_never_change_because_workspaces_store_them():
    assert polymer_id(parse_psmiles("*CC(*)c1ccccc1")) == "f9a4292ecee348cc"


def test_the_shortest_repeat_is_found_whatever_the_cut():
    unit = parse_psmiles("*C(C)OCC(C)OCC(C)OC*")
    assert identify(unit)[1] == 3
    assert shortest_repeat(unit).formula == "C3H6O"
    assert polymer_id(shortest_repeat(unit)) == polymer_id(unit)


def test_graph_codes_are_equal_exactly_for_isomorphic_graphs():
    chance, pairs = random.Random(0), [(a, b) for a in range(6) for b in range(a)]
    graphs = [tuple(chance.sample(pairs, 6)) for _ in range(150)]
    graphs += [((0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3)), ((0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 0))]
    least = [min(sorted(sorted((p[a], p[b])) for a, b in edges) for p in permutations(range(6))) for edges in graphs]
    codes = [graph_code(("C",) * 6, edges) for edges in graphs]
    assert len(set(codes)) == len(set(map(str, least))) == len(set(zip(codes, map(str, least), strict=True)))


def with_examples(folder):
    """The modules whose docstrings show a call."""
    for path in (ROOT / folder).rglob("*.py"):
        if ">>> " in path.read_text("utf-8"):
            yield ".".join(path.relative_to(ROOT).with_suffix("").parts)


@pytest.mark.parametrize(
    "name", sorted(path for folder in ("chem", "etl", "registry", "inference") for path in with_examples(folder))
)
def test_docstring_examples_run(name):
    result = doctest.testmod(import_module(f"polyseek.{name}"))
    assert result.attempted
    assert not result.failed
