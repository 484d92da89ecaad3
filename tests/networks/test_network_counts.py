"""Expected counts and gel points, against networks that are built here by joining groups at random."""

import random
from collections import Counter
from functools import cached_property
from itertools import pairwise

import pytest
from rdkit import Chem

from polyseek.chem.descriptors.counting import DescriptorSet, count_descriptors, descriptor_values
from polyseek.chem.descriptors.features import count_features
from polyseek.chem.descriptors.keys import Kind
from polyseek.chem.descriptors.physics import physical_sums
from polyseek.chem.errors import RowError
from polyseek.chem.graph import topology
from polyseek.chem.graph.unit import Atom, Bond, RepeatUnit
from polyseek.chem.networks.network import network_of
from polyseek.chem.smiles import parse_polymer, write_psmiles

DGEBA, DDM = "CC(C)(c1ccc(OCC2CO2)cc1)c1ccc(OCC2CO2)cc1", "Nc1ccc(Cc2ccc(N)cc2)cc1"
TPA, ADIPIC, TMA = "OC(=O)c1ccc(cc1)C(=O)O", "OC(=O)CCCCC(=O)O", "OC(=O)c1ccc2C(=O)OC(=O)c2c1"
BDO, HDO, TMP, PENTA = "OCCCCO", "OCCCCCCO", "CCC(CO)(CO)CO", "OCC(CO)(CO)CO"
HDI, HHPA = "O=C=NCCCCCCN=C=O", "O=C1OC(=O)C2CCCCC12"
BA, MMA, HDDA = "C=CC(=O)OCCCC", "C=C(C)C(=O)OC", "C=CC(=O)OCCCCCCOC(=O)C=C"

# A group as it is after reaction, with [1*] to be joined to [2*], and as it is if left over.
EPOXIDE, NH, NCO = ("CC(O)C[1*]", "CC1CO1"), ("[2*]", "[H]"), ("NC(=O)[1*]", "N=C=O")
COOH, ACRYLATE, ENE = ("C(=O)[1*]", "C(=O)O"), ("OC(=O)C([2*])C[1*]", ""), ("CCC[1*]", "CC=C")
DIESTER, ANHYDRIDE = ("CC(O[1*])CO[1*]", "CC1CO1"), ("C9(C(=O)[2*])CCCCC9C(=O)[2*]", "C89CCCCC8C(=O)OC9=O")
BISPHENOL = "CC(C)(c7ccc(O{})cc7)c7ccc(O{})cc7"
MIXTURES = {
    "an epoxy with too much amine": [
        (DGEBA, BISPHENOL, [EPOXIDE] * 2, 3),
        (DDM, "N({})({})c7ccc(Cc8ccc(N({}){})cc8)cc7", [NH] * 4, 1),
        ("NCCNCCN", "N({})({})CCN({})CCN({}){}", [NH] * 5, 1),
    ],
    "an epoxy with too little acid": [
        (DGEBA, BISPHENOL, [EPOXIDE] * 2, 4),
        (ADIPIC, "O({})C(=O)CCCCC(=O)O{}", [NH] * 2, 3),
    ],
    "an epoxy with an anhydride": [(DGEBA, BISPHENOL, [DIESTER] * 2, 3), (HHPA, "{}", [ANHYDRIDE], 5)],
    "a polyester with too much glycol": [
        (TMA, "c7c({})c({})ccc7{}", [COOH] * 3, 1),
        (ADIPIC, "C({})CCC{}", [COOH] * 2, 3),
        (HDO, "O({})CCCCCCO{}", [NH] * 2, 4),
        (TMP, "CCC(CO{})(CO{})CO{}", [NH] * 3, 1),
    ],
    "a polyurethane with too much isocyanate": [
        (HDI, "C({})CCCCC{}", [NCO] * 2, 4),
        (TMP, "CCC(CO{})(CO{})CO{}", [NH] * 3, 1),
        ("NCCCCCCN", "N({})CCCCCCN{}", [NH] * 2, 2),
    ],
    "acrylates": [(BA, "CCCC{}", [ACRYLATE], 3), (HDDA, "C({})CCCCC{}", [ACRYLATE] * 2, 1)],
    "a thiol-ene": [
        ("C=CCOc1nc(OCC=C)nc(OCC=C)n1", "c7(O{})nc(O{})nc(O{})n7", [ENE] * 3, 2),
        ("SCCOCCOCCS", "S({})CCOCCOCCS{}", [NH] * 2, 3),
    ],
}


class Built(RepeatUnit):
    """A whole network as one graph. Its backbone is each molecule's paths between its joints, and the joints."""

    @cached_property
    def _acyclic_bonds(self):
        return self.links, self.sides


def build(mixture, copies, seed=0):
    rng = random.Random(seed)
    molecules = [(frame, groups) for _, frame, groups, moles in mixture for _ in range(moles * copies)]
    sites = [(m, g) for m, (_, groups) in enumerate(molecules) for g in range(len(groups))]
    sides = [[(m, g) for m, g in sites if star in molecules[m][1][g][0]] for star in ("[1*]", "[2*]")]
    reacted = {site for side in sides for site in rng.sample(side, min(map(len, sides)))}
    atoms, bonds, ends, links, side_bonds, read = [], [], {1: [], 2: []}, [], set(), {}
    for m, (frame, groups) in enumerate(molecules):
        smiles = frame.format(*(group[(m, g) not in reacted] for g, group in enumerate(groups)))
        own_atoms, own_bonds, own_ends = read.get(smiles) or read.setdefault(smiles, residue(smiles))
        shift = len(atoms)
        atoms += own_atoms
        for first, second, order, place in own_bonds:
            if place == "link":
                links.append(len(bonds))
            elif place == "side":
                side_bonds.add(len(bonds))
            bonds.append(Bond(first + shift, second + shift, order))
        for kind, atom in own_ends:
            ends[kind].append(atom + shift)
    rng.shuffle(ends[2])
    for pair in zip(ends[1], ends[2], strict=True):
        links.append(len(bonds))
        bonds.append(Bond(*pair))
    built = Built(tuple(atoms), tuple(bonds))
    vars(built).update(links=links, sides=side_bonds)
    return built


def residue(smiles):
    mol = Chem.MolFromSmiles(smiles)
    Chem.Kekulize(mol, clearAromaticFlags=True)
    stars = [atom for atom in mol.GetAtoms() if not atom.GetAtomicNum()]
    index = {atom.GetIdx(): n for n, atom in enumerate(atom for atom in mol.GetAtoms() if atom.GetAtomicNum())}
    paths = [Chem.GetShortestPath(mol, stars[0].GetIdx(), star.GetIdx()) for star in stars[1:]]
    on_paths = {frozenset(pair) for path in paths for pair in pairwise(path)}
    bonds = []
    for bond in mol.GetBonds():
        pair = bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()
        if all(atom in index for atom in pair):
            place = "ring" if bond.IsInRing() else "link" if frozenset(pair) in on_paths else "side"
            bonds.append((index[pair[0]], index[pair[1]], int(bond.GetBondTypeAsDouble()), place))
    atoms = [Atom(atom.GetSymbol(), atom.GetTotalNumHs()) for atom in mol.GetAtoms() if atom.GetAtomicNum()]
    return atoms, bonds, [(star.GetIsotope(), index[star.GetNeighbors()[0].GetIdx()]) for star in stars]


def per_atom(counts, atoms, without=lambda key: False):
    return Counter({str(key): count / atoms for key, count in counts.items() if not without(key)})


def assert_close(found, expected, tolerance):
    assert {
        key: (found[key], expected[key]) for key in {*found, *expected} if abs(found[key] - expected[key]) > tolerance
    } == {}


@pytest.mark.parametrize("name", MIXTURES)
def test_expected_counts_are_those_of_a_network_joined_at_random(name):
    network = network_of((smiles, moles) for smiles, _, _, moles in MIXTURES[name])
    built = build(MIXTURES[name], copies=250)
    size, atoms = len(built.atoms), network.heavy_atoms

    def is_of_the_whole(key):
        return key.kind in (Kind.RANK, Kind.CONNECTING)

    pairs = [
        (
            per_atom(count_descriptors.__wrapped__(built), size, is_of_the_whole),
            per_atom(network.descriptors(2), atoms, is_of_the_whole),
        ),
        (per_atom(count_features(built), size), per_atom(network.features(), atoms, "junctions".__eq__)),
        (per_atom(physical_sums(built), 1, "rings".__eq__), per_atom(network.physical_sums(), atoms, "rings".__eq__)),
    ]
    for found, expected in pairs:
        assert {key for key, amount in expected.items() if amount > 1e-3} <= set(found) <= set(expected)
        assert_close(found, expected, 0.004)


@pytest.mark.parametrize(
    ("mixture", "linear"),
    [
        (
            lambda trace: [(TPA, 0.7), (ADIPIC, 0.3), (BDO, 1), (TMP, trace)],
            "*OCCCCOC(=O)c1ccc(cc1)C(*)=O.*OCCCCOC(=O)CCCCC(*)=O|0.7|0.3",
        ),
        (
            lambda trace: [(HDI, 1), (BDO, 0.99), (HDO, 0.01), (PENTA, trace)],
            "*OCCCCOC(=O)NCCCCCCNC(*)=O.*OCCCCCCOC(=O)NCCCCCCNC(*)=O|0.99|0.01",
        ),
        (lambda trace: [(BA, 0.4), (MMA, 0.6), (HDDA, trace)], "*CC(*)C(=O)OCCCC.*CC(*)(C)C(=O)OC|0.4|0.6"),
    ],
)
def test_without_branching_the_counts_are_those_of_the_linear_copolymer(mixture, linear):
    network, copolymer = network_of(mixture(1e-8)), parse_polymer(linear)

    def descriptors(polymer):
        """The connecting bond is wherever a unit is cut, and only the paper's set has it."""
        return descriptor_values(polymer.descriptors(2), DescriptorSet.PER_UNIT)

    for counted in (descriptors, lambda p: p.softened().features(), lambda p: p.physical_sums()):
        assert_close(per_atom(counted(network), 1), per_atom(counted(copolymer), 1), 1e-4)


@pytest.mark.parametrize(
    ("mixture", "point"),
    [
        ([(TMP, 2), (ADIPIC, 3)], 2**-0.5),
        ([(PENTA, 1), (ADIPIC, 2)], 3**-0.5),
        ([(DDM, 1), (DGEBA, 2)], 3**-0.5),
        ([(TMP, 1), (TMA, 1)], 0.5),
        # Flory's diethylene glycol with adipic and tricarballylic acids, at r = 0.8 and ρ = 0.375
        (
            [("OCCOCCO", 0.5), (ADIPIC, 0.8 * 0.625 / 2), ("OC(=O)CC(C(=O)O)CC(=O)O", 0.8 * 0.375 / 3)],
            (0.8 * 1.375) ** -0.5,
        ),
        ([(TMP, 2), (ADIPIC, 1.4)], None),
        ([(DGEBA, 1), (ADIPIC, 1)], None),
        ([("CC(CO)(CO)C(=O)O", 1)], None),  # Flory's AB₂ branches without end, and never gels.
    ],
)
def test_gel_points_are_those_of_flory_and_stockmayer(mixture, point):
    network = network_of(mixture)
    assert network.gels == (point is not None)
    assert network.gel_point == (point and pytest.approx(point))


@pytest.mark.parametrize(("acid", "gels"), [(3, False), (5, True)])
def test_a_mixture_gels_if_one_molecule_takes_much_of_it(acid, gels):
    mixture = [(ADIPIC, "C({})CCC{}", [COOH] * 2, acid), (TMP, "CCC(CO{})(CO{})CO{}", [NH] * 3, 5)]
    built = build(mixture, copies=300)
    largest = max(len(topology.reach(built.neighbours, atom)) for atom in range(0, len(built.atoms), 2000))
    assert (largest > 0.3 * len(built.atoms)) == network_of([(ADIPIC, acid), (TMP, 5)]).gels == gels


def test_junctions_are_counted_by_their_arms():
    assert network_of([(DGEBA, 2), (DDM, 1)]).junction_density == pytest.approx(2000 / (2 * 340.42 + 198.27), rel=1e-4)
    assert network_of([(DGEBA, 1), (ADIPIC, 1)]).junction_density == 0
    assert network_of([(BA, 9), (HDDA, 1)]).features()["junctions"] == pytest.approx(0.2)


def test_the_id_ignores_order_spelling_scale_and_the_form_of_an_acid():
    network = network_of([(TPA, 3), (TMP, 2)])
    assert parse_polymer("C(O)C(CO)(CO)CC.COC(=O)C1=CC=C(C=C1)C(=O)OC|40|60|network").id == network.id
    assert parse_polymer(write_psmiles(network)).id == network.id != network_of([(TPA, 3), (TMP, 2.1)]).id
    assert parse_polymer(f"{TPA}.{TMP}|{3 * 166.132}|{2 * 134.175}|network|weight").id == network.id


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{TMP}.{DDM}|1|1|network", "no one reaction joins"),
        (f"{TMP}.{TPA}|1|network", "2 monomers but 1 amounts"),
        (f"{TMP}.{TPA}|1|-1|network", "0 or more"),
        (f"{TMP}.CC(=O)O|1|3|network", "end every chain"),
        (f"{TMP}.{TPA}|1|1000|network", "hundred times"),
        (f"{TMP}.C(|1|1|network", "not valid SMILES"),
        (f"{TMP}.*CC*|1|1|network", "not one whole molecule"),
    ],
)
def test_text_that_is_no_network_says_why(text, message):
    with pytest.raises(RowError, match=message):
        parse_polymer(text)
