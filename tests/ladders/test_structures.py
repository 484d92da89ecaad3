"""Ladders are read in every notation, keep one id and one set of counts, and are told from junctions."""

import pickle
from itertools import combinations

import pytest
from rdkit import Chem

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import DescriptorSet, descriptor_values
from polyseek.chem.drawing import draw
from polyseek.chem.errors import RowError
from polyseek.chem.graph.unit import Architecture
from polyseek.chem.profiles import profile_of
from polyseek.chem.smiles import is_one_unit, parse_polymer, write_aromatic, write_psmiles
from polyseek.etl.structures import read_structure

PIM_1 = "{}Oc1cc2c(cc1O{})C1(CC2(C)C)CC(C)(C)c2cc3Oc4c(C#N)c({})c({})c(C#N)c4Oc3cc21"
BARE = PIM_1.format(*"****")
TROEGER = "*CN1CN(*)Cc2cc3c(cc21)C1(C)CCC3(C)c2cc(*)c(*)cc21"
PARTIAL = "*CN1CN(*)Cc2cc(cc(C)c21)-c1cc(C)c(*)c(*)c1"
BBL = "*C(=O)n1c(*)nc2cc3nc4n(c3cc21)C(=O)c1ccc(*)c2c(*)ccc4c12"
SILSESQUIOXANE = "*O[Si](*)(C)O[Si](*)(C)O*"
LADDERS = [BARE, TROEGER, PARTIAL, BBL, SILSESQUIOXANE]


def assert_same(text, other):
    first, second = parse_polymer(text), parse_polymer(other)
    assert first.id == second.id, other
    mine, theirs = (profile_of(ladder, 2, with_physics=True) for ladder in (first, second))
    assert (mine.keys.tolist(), mine.amounts.tolist()) == (theirs.keys.tolist(), theirs.amounts.tolist()), other
    assert mine.physics == pytest.approx(theirs.physics)


def other_cuts(text):
    """Every unit that lies between two like cuts of a long chain, found by trying all pairs of bonds."""
    ladder = parse_polymer(text)
    size, chain = ladder.heavy_atoms, ladder.repeated(4).pieces()[0]
    Chem.Kekulize(chain, clearAromaticFlags=True)
    ends = [(bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()) for bond in chain.GetBonds() if bond.IsInRing()]
    for pair in combinations([bond for bond in ends if min(bond) // size == 1], 2):
        bonds = [chain.GetBondBetweenAtoms(a + shift, b + shift) for shift in (0, size) for a, b in pair]
        if [bond.GetBondType() for bond in bonds[:2]] == [bond.GetBondType() for bond in bonds[2:]]:
            cut = Chem.FragmentOnBonds(chain, [bond.GetIdx() for bond in bonds], dummyLabels=[(0, 0)] * 4)
            parts = Chem.GetMolFrags(cut, asMols=True, sanitizeFrags=False)
            if len(parts) == 3 and all(Chem.MolToSmiles(part).count("*") == 4 for part in parts):
                yield Chem.MolToSmiles(next(part for part in parts if part.GetNumAtoms() == size + 4))


@pytest.mark.parametrize(
    "ends",
    [
        ("[e]", "[d]", "[t]", "[g]"),
        ("[g]", "[t]", "[e]", "[d]"),
        ("[*:1]", "[*:2]", "[*:2]", "[*:1]"),
        ("[1*]", "[2*]", "[3*]", "[4*]"),
    ],
)
def test_every_notation_gives_one_polymer(ends):
    assert_same(BARE, PIM_1.format(*ends))


@pytest.mark.parametrize("text", LADDERS)
def test_spelling_doubling_and_joining_change_nothing(text):
    ladder = parse_polymer(text)
    assert ladder.architecture is Architecture.LADDER
    assert not is_one_unit(write_psmiles(ladder))
    assert pickle.loads(pickle.dumps(ladder)) == ladder
    spellings = [write_psmiles(ladder), write_aromatic(ladder)]
    spellings += Chem.MolToRandomSmilesVect(Chem.MolFromSmiles(text), 4, randomSeed=1)
    spellings += [
        write_psmiles(way.repeated(times)) for way in ladder.joinings() for times in (2, 3) if way.id == ladder.id
    ]
    for spelling in spellings:
        assert_same(text, spelling)


@pytest.mark.parametrize("text", [BARE, TROEGER, PARTIAL])
def test_every_cut_gives_one_polymer(text):
    cuts = set(other_cuts(text))
    assert len(cuts) >= 5
    for cut in cuts:
        assert_same(text, cut)


def test_isomers_differ():
    angular = BARE.replace("c4c(C#N)c(*)c(*)c(C#N)c4", "c4c(*)c(*)c(C#N)c(C#N)c4")
    assert len({parse_polymer(text).id for text in [*LADDERS, angular]}) == len(LADDERS) + 1


def test_counts_of_pim_1():
    ladder = parse_polymer(BARE)
    counts = descriptor_values(ladder.descriptors(2), DescriptorSet.PER_UNIT)
    assert (ladder.formula, counts[keys.HEAVY_ATOMS], counts[keys.RINGS]) == ("C29H20N2O4", 35, 7)
    assert keys.LINK_EDGES not in counts
    assert "turning backbone bonds" not in ladder.physical_sums()
    assert parse_polymer(PARTIAL).descriptors(2)[keys.LINK_EDGES] == 1


def test_stated_sides_hold_in_a_unit_without_a_ring():
    ladder = parse_polymer("[e]CC([t])C([d])O[g]")
    assert parse_polymer(write_psmiles(ladder)).id == ladder.id


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("*CC(*)c1ccc(C(*)C*)cc1", "no ring that is fused"),
        ("*c1cc(*)c(*)cc1*", "one ring with 4 branches"),
        ("*c1ccc2c(*)c(*)ccc2c1* |$;;;;;;_R1;;_R2$|", "R group"),
        ("*OCC(CO*)(CO*)CO*", "a ring of 10 atoms"),
        ("*Oc1cc(O*)c(O*)cc1O*", "oxygen to oxygen"),
        ("*Oc1cc(*)ccc1O*", "3 open ends"),
        ("[e]Oc1cc([t])c([t])cc1O[d]", "each of a ladder's ends once"),
        ("*Oc1cc(*)c(*)cc1O*C", "exactly one heavy atom"),
        ("*=C1CC2CC(*)C(*)CC2CC1=*", "differ in order"),
        (f"{BARE}.*CC*|0.5|0.5", "a linear polymer is needed"),
    ],
)
def test_a_faulty_one_is_refused_for_its_own_fault(text, fault):
    with pytest.raises(RowError, match=fault):
        parse_polymer(text)


@pytest.mark.parametrize("in_brackets", [False, True])
def test_a_molfile_is_read(in_brackets):
    mol = Chem.RWMol(Chem.MolFromSmiles(BARE))
    if in_brackets:
        group = Chem.CreateMolSubstanceGroup(mol, "SRU")
        group.SetProp("LABEL", "n")
        group.SetAtoms([atom.GetIdx() for atom in mol.GetAtoms() if atom.GetAtomicNum()])
    assert read_structure(Chem.MolToMolBlock(mol)).polymer.id == parse_polymer(BARE).id


def cdxml_of(text, first_end):
    mol = Chem.MolFromSmiles(text)
    Chem.Kekulize(mol, clearAromaticFlags=True)
    labels = iter([first_end, *"***"])
    nodes = [
        f'<n id="{atom.GetIdx() + 1}" Element="{atom.GetAtomicNum()}"/>'
        if atom.GetAtomicNum()
        else f'<n id="{atom.GetIdx() + 1}" NodeType="Unspecified"><t><s>{next(labels)}</s></t></n>'
        for atom in mol.GetAtoms()
    ]
    bonds = [
        f'<b B="{bond.GetBeginAtomIdx() + 1}" E="{bond.GetEndAtomIdx() + 1}" Order="{int(bond.GetBondType())}"/>'
        for bond in mol.GetBonds()
    ]
    return f'<?xml version="1.0" ?>\n<CDXML><page><fragment id="99">{"".join(nodes + bonds)}</fragment></page></CDXML>'


def test_a_chemdraw_file_is_read_unless_an_end_is_an_r_group():
    assert read_structure(cdxml_of(BARE, "*")).polymer.id == parse_polymer(BARE).id
    with pytest.raises(RowError, match="R group"):
        read_structure(cdxml_of(BARE, "R1"))


def test_a_unit_of_one_ring_is_doubled():
    assert parse_polymer(SILSESQUIOXANE).formula == "C4H12O6Si4"


def test_a_drawing_has_four_brackets():
    assert draw(BARE).count("class='bracket'") == 4
