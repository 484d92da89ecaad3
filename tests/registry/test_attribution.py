"""What each atom adds to a prediction."""

import math
from collections import Counter
from dataclasses import replace

import pytest

from polyseek.chem.descriptors.counting import DescriptorSet, descriptor_values
from polyseek.chem.descriptors.placing import counts_by_atom
from polyseek.chem.errors import PolyseekError
from polyseek.chem.ladders.counts import closed_forms
from polyseek.chem.smiles import parse_polymer
from polyseek.registry.attribution import attribute
from polyseek.registry.catalogue import find_model
from polyseek.registry.models.card import ModelCard
from polyseek.schema.store import Store
from tests.helpers import example_rows

LADDERS = ["*Oc1cc(*)c(*)cc1O*", "*CN1CN(*)Cc2cc3c(cc21)C1(C)CCC3(C)c2cc(*)c(*)cc21"]
LADDERS += ["*Oc1ccc(cc1O*)Cc1ccc(*)c(*)c1", "*O[Si](O*)(c1ccccc1)O[Si](*)(*)c1ccccc1"]


@pytest.fixture(scope="module")
def model(trained_template):
    return find_model(Store(trained_template.path), "Tg")


def with_descriptors(model, descriptors):
    card = ModelCard(**(model.card.lasso_alone().model_dump() | {"descriptors": descriptors}))
    return replace(model, card=card)


@pytest.mark.parametrize("rho", [1, 2, 4])
def test_the_atoms_counts_add_up_to_the_descriptors(rho):
    units = [parse_polymer(psmiles).plain_unit for _, psmiles, _ in example_rows()]
    for ladder in map(parse_polymer, LADDERS):
        units += closed_forms(ladder.atoms, ladder.bonds, ladder.strands)
    for unit in filter(None, units):
        total = Counter()
        for counts in counts_by_atom(unit, rho):
            total.update(counts)
        expected = descriptor_values(unit.descriptors(rho), DescriptorSet.PER_UNIT)
        assert {key: amount for key, amount in total.items() if abs(amount) > 1e-12} == pytest.approx(expected)


@pytest.mark.parametrize("descriptors", [DescriptorSet.PER_ATOM, DescriptorSet.PER_UNIT])
@pytest.mark.parametrize("psmiles", ["*CC(*)(C)C(=O)OC", "*C*", *LADDERS])
def test_the_lasso_alone_leaves_nothing_unplaced(model, psmiles, descriptors):
    assert attribute(with_descriptors(model, descriptors), parse_polymer(psmiles), {}).unplaced == pytest.approx(
        0, abs=1e-8
    )


def test_what_is_unplaced_is_the_refinement(model):
    polymer = parse_polymer("*O[Si](*)(C)C")
    correction = model.predictor.correction(polymer)
    assert correction and attribute(model, polymer, {}).unplaced == pytest.approx(correction)


def test_every_spelling_gives_each_atom_the_same(model):
    def by_atom(psmiles, copies=1):
        unit = parse_polymer(psmiles)
        (amounts,) = attribute(model, unit, {}).atoms
        return sorted((atom, round(copies * amount, 7)) for atom, amount in zip(unit.atoms, amounts, strict=True))

    first = by_atom("*OCCOC(=O)c1ccc2cc(C(*)=O)ccc2c1")
    assert len({amount for _, amount in first}) > 3
    assert by_atom("*COC(=O)C1=CC2=CC=C(C=C2C=C1)C(=O)OC*") == first
    assert by_atom("C1(*)=CC=C2C(=C1)C=CC(=C2)C(=O)OCCOC(*)=O") == first
    assert by_atom("*CC(C#N)CC(*)C#N", copies=2) == sorted(2 * by_atom("*CC(*)C#N"))


def test_a_ring_raises_tg_and_an_ether_chain_lowers_it(model):
    unit = parse_polymer("*OCCOCCOCCOc1ccc2cc(*)ccc2c1")
    (amounts,) = attribute(model, unit, {}).atoms
    (ring,) = unit.ring_systems
    of_ring = math.fsum(amounts[atom] for atom in ring)
    assert of_ring > 0 > math.fsum(amounts) - of_ring


def test_a_copolymer_has_its_units_colours_by_their_share_of_the_atoms(model):
    copolymer = parse_polymer("*CC(*)c1ccccc1.*CC(*)C#N|0.5|0.5")
    found = attribute(model, copolymer, {})
    for (component, _), amounts in zip(copolymer.shares, found.atoms, strict=True):
        (alone,) = attribute(model, component.unit, {}).atoms
        assert amounts == pytest.approx([amount * len(alone) / 12 for amount in alone])


def test_the_papers_descriptors_are_refused(model):
    with pytest.raises(PolyseekError, match="where a unit is cut"):
        attribute(with_descriptors(model, DescriptorSet.PAPER), parse_polymer("*CC*"), {})
