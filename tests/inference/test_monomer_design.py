import csv
import shutil
from itertools import combinations, pairwise

import numpy as np
import pytest
from rdkit import Chem

from polyseek import PolyseekError, Workspace
from polyseek.chem.descriptors.counting import DescriptorSet, count_descriptors, descriptor_values
from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.linear import LinearModel
from polyseek.chem.patterns import find_groups
from polyseek.chem.reactions.backwards import routes_of
from polyseek.chem.reactions.families import REACTIONS
from polyseek.chem.reactions.forwards import polymerise
from polyseek.chem.smiles import parse_psmiles, write_psmiles
from polyseek.inference.plan.chemistry import blocks_of
from polyseek.inference.spaces.monomers.numbering import Numbering
from polyseek.inference.spaces.monomers.pairings import Way, building_blocks
from polyseek.inference.spaces.monomers.pairs import Tallies
from polyseek.inference.spaces.monomers.space import MonomerSpace
from tests.chem.test_reactions import TEXTBOOK
from tests.helpers import POLYCARBONATE, SPEC

SHELF = """
OCCO OCCCO OCC(C)(C)CO Oc1cccc(O)c1 Oc1ccc(O)cc1 OCC(O)CO OC(=O)c1ccc(o1)C(=O)O ClC(=O)CCCC(Cl)=O NCCCCN Nc1cccc(N)c1
Nc1ccc(N)cc1 C1CNCCN1 O=C=NCCCCCCN=C=O O=C1OC(=O)c2cc3C(=O)OC(=O)c3cc12 COC(=O)OC C=CC(=O)OCCC(C)C C=Cc1ccc(F)cc1
CCC1CO1
"""
FDCA = Chem.CanonSmiles("OC(=O)c1ccc(o1)C(=O)O")


@pytest.fixture(scope="module")
def shelved(trained_template, tmp_path_factory):
    folder = tmp_path_factory.mktemp("shelved")
    workspace = Workspace(shutil.copytree(trained_template.path, folder / "workspace"))
    (folder / "shelf.smi").write_text("\n".join(SHELF.split()), "utf-8")
    workspace.add_monomers(folder / "shelf.smi")
    return workspace


@pytest.fixture(scope="module")
def every_tg(shelved):
    """The predicted Tg of each new polymer of one or two monomers from the shelf, by building them all."""
    monomers = list(map(Chem.CanonSmiles, SHELF.split()))
    made = filter(None, map(polymerise, [*([m] for m in monomers), *combinations(monomers, 2)]))
    known = set(shelved.sql("SELECT polymer_id FROM polymers")["polymer_id"])
    found = shelved.predict([write_psmiles(polymer.unit) for polymer in made], models="Tg")
    return {p.id: p.predictions["Tg"].value for p in found if p.id not in known}


def first_routes(result):
    return [polymer.routes[0] for polymer in result.polymers]


@pytest.mark.parametrize("descriptors", list(DescriptorSet))
def test_linear_predictions_add_over_the_monomers_in_every_family(descriptors):
    more = "Brc1ccc(Br)cc1 OB(O)c1ccc(cc1)B(O)O C#Cc1cccc(C#C)c1 SCCS BrCCCBr C1CNCCN1 [N-]=[N+]=NCCN=[N+]=[N-]"
    more += " OCCc1ccc(O)cc1 OC(=O)Cc1ccc(cc1)C(=O)O CNCCN Nc1ccc(cc1N)Oc1ccc(N)c(N)c1"  # These join in two ways.
    monomers = sorted({Chem.CanonSmiles(text) for row in [*TEXTBOOK, [more]] for text in row[-1].split()})
    blocks = blocks_of(monomers)
    roles = {smiles: {block.role for block in blocks if block.smiles == smiles} for smiles in monomers}
    space = MonomerSpace(building_blocks(blocks), REACTIONS, roles, appeal=[])
    residues = [each.block.residue for each in space.blocks]
    numbering = Numbering(space.pairings)
    pairs = [numbering.pairs_at(np.arange(start, end)) for start, end in pairwise(numbering.starts)]
    units = [[space.offer(*pair) for pair in zip(*some, strict=True)] for some in pairs]
    counts = [[unit and count_descriptors(unit) for unit in some] for some in units]
    keys = sorted(
        {key for some in counts for own in some if own for key in descriptor_values(own, descriptors)}, key=str
    )
    model = LinearModel(descriptors, dict(zip(keys, np.random.default_rng(0).normal(size=len(keys)), strict=True)), 3.0)
    tallies, families = Tallies(residues, space.pairings, {"y": model}), set()
    for some, own_counts in zip(pairs, counts, strict=True):
        for added, own in zip(tallies.predictions(some, "y"), own_counts, strict=True):
            if own:
                assert added == pytest.approx(model.predict(own, {}))
                families.add(space.pairings[some.pairing[0]].reaction.family)
    assert {pairing.way for pairing in space.pairings} == set(Way)
    assert families == {reaction.family for reaction in REACTIONS}


def test_a_window_holds_just_the_pairs_that_are_predicted_in_it(shelved, every_tg):
    result = shelved.design({"Tg": (300, 400)}, stock="shelf", count=200, time_limit=120)
    ruled_out = [entry for entry in result.set_aside if not entry.known]
    assert {entry.reason for entry in ruled_out} == {"It would close a small ring instead of a chain."}
    inside = {identity for identity, tg in every_tg.items() if 300 <= tg <= 400}
    assert {p.id for p in result.polymers} == inside - {entry.id for entry in ruled_out}
    assert len(result.polymers) > 10
    assert "the space holds no more" in " ".join(result.notes)
    for polymer, route in zip(result.polymers, first_routes(result), strict=True):
        assert all(monomer.known for monomer in route.monomers)
        assert polymer_id(polymerise(route.smiles).unit) == polymer.id


@pytest.mark.parametrize(("option", "extreme"), [("maximize", max), ("minimize", min)])
def test_the_best_pair_is_proved(shelved, every_tg, option, extreme):
    result = shelved.design(**{option: "Tg"}, stock="shelf", time_limit=120)
    assert (result.polymers[0].id, result.optimal) == (extreme(every_tg, key=every_tg.get), True)


def test_a_gap_between_the_pairs_is_proved_empty(shelved, every_tg):
    below, above = sorted(every_tg.values())[20:22]
    result = shelved.design({"Tg": (below + (above - below) / 3, above - (above - below) / 3)}, stock="shelf")
    assert result.status == "infeasible"
    assert result.closest[0].routes


def test_two_monomers_that_react_are_both_kept(shelved):
    result = shelved.design(monomers=["FDCA", "Nc1ccc(N)cc1"], stock="shelf", count=5)
    assert [(route.family, FDCA in route.smiles) for route in first_routes(result)] == [("polyamide", True)]


def test_the_isomers_of_a_pair_are_the_pairs_with_its_descriptors(shelved):
    (polymer,) = shelved.design(monomers="FDCA", require="Nc1ccc(N)cc1", stock="shelf").polymers
    meta = shelved.predict(monomers="FDCA + Nc1cccc(N)c1")[0]
    assert (polymer.isomer_count, polymer.isomer_count_exact) == (2, True)
    assert polymer.isomer_predictions[1].predictions == meta.predictions


def test_the_default_gives_known_monomers_first_and_then_a_new_one(trained, cli, tmp_path):
    code, result, _ = cli("design", "--target", "Tg=380:420", "--count", 6, "--json", "--out", tmp_path / "d.csv")
    routes = [polymer["routes"][0] for polymer in result["polymers"]]
    known = [sum(monomer["known"] for monomer in route["monomers"]) / len(route["monomers"]) for route in routes]
    assert (code, known[:3]) == (0, [1, 1, 1])
    assert min(known[3:]) < 1
    with (tmp_path / "d.csv").open(encoding="utf-8") as file:
        assert [row["monomer 1 smiles"] for row in csv.DictReader(file)] == [r["monomers"][0]["smiles"] for r in routes]
    stored = trained.sql(
        "SELECT DISTINCT rank, family FROM designed_routes JOIN designs USING (polymer_id) WHERE number = 1 ORDER BY 1"
    )
    assert stored["family"].to_list() == [route["family"] for route in routes]


@pytest.mark.parametrize("space", ["monomers", "atoms"])
def test_a_kept_monomer_is_in_every_design_even_if_no_training_polymer_has_it(trained, space):
    diacid = Chem.CanonSmiles("OC(=O)c1ccc(s1)C(=O)O")
    result = trained.design({"Tg": (300, 450)}, families="polyester", monomers=diacid, space=space, count=3, isomers=0)
    assert [(route.family, diacid in route.smiles) for route in first_routes(result)] == [("polyester", True)] * 3


@pytest.mark.parametrize(
    ("like", "family", "group"),
    [(POLYCARBONATE, "polycarbonate", "OC(=O)O"), ("*CC(*)C(=O)OC", "acrylate", "[CH2][CH]C(=O)O")],
)
def test_like_stays_in_its_family(trained, like, family, group):
    result = trained.design({"Tg": (200, 500)}, like=like, count=4, isomers=0)
    assert [route.family for route in first_routes(result)] == [family] * 4
    assert all(find_groups(parse_psmiles(polymer.psmiles), [group]) for polymer in result.polymers)


def test_family_any_lifts_that(trained):
    result = trained.design(like=POLYCARBONATE, maximize="Tg", families="any", space="atoms", linear=True)
    assert not find_groups(parse_psmiles(result.polymers[0].psmiles), ["OC(=O)O"])


def test_a_family_screens_a_specification_and_a_design_without_a_route_says_so(trained, tmp_path):
    result = trained.design({"Tg": (300, 500)}, spec=SPEC, families="polyester", count=2, isomers=0, time_limit=120)
    assert all("polyester" in [r.reaction.family for r in routes_of(parse_psmiles(p.psmiles))] for p in result.polymers)
    assert len(result.polymers) == 2
    (tmp_path / "s.toml").write_text('fringe_trees = ["*C(*)C"]\nedges = [{ between = ["a b", "b a"], link = true }]')
    (polymer,) = trained.design(spec=tmp_path / "s.toml").polymers
    assert (polymer.routes, any("No route is known" in warning for warning in polymer.warnings)) == ([], True)


def test_the_measured_polymers_are_of_the_family_too(trained):
    result = trained.design({"Tg": (300, 380)}, families="polyamide", space="monomers")
    assert result.measured
    assert {routes_of(parse_psmiles(known.psmiles))[0].reaction.family for known in result.measured} == {"polyamide"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"families": "polyestre"}, "not a polymer family. Did you mean polyester"),
        ({"monomers": "sorbitol"}, "does not fit any polymer family"),
        ({"monomers": "MMA", "families": "polyimide"}, "does not fit the family asked for. It can make: methacrylate"),
        ({"monomers": "unobtainium"}, "`monomers=`: 'unobtainium' is not valid SMILES or a name"),
        ({"stock": "cellar"}, "There is no stock 'cellar'. The stocks are: shelf"),
        ({"stock": "shelf", "families": "polysiloxane"}, "No monomers of the stock shelf make a polymer"),
        ({"spec": SPEC, "space": "monomers"}, "a specification is a space of atoms"),
    ],
)
def test_a_request_that_no_monomers_can_meet_says_why(shelved, options, message):
    with pytest.raises(PolyseekError, match=message):
        shelved.design({"Tg": (300, 400)}, **options)
