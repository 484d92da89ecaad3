"""Ladders by name and from monomers, and their monomers again."""

import pytest

from polyseek.chem.errors import RowError
from polyseek.chem.reactions.ladders import LadderRole, ladder_role, steps_to
from polyseek.chem.smiles import parse_polymer
from polyseek.etl.monomers.ladder_monomers import well_known_monomers
from polyseek.etl.monomers.names import find_monomer
from polyseek.etl.polymers import read_each
from tests.ladders.test_structures import BARE, BBL, TROEGER


@pytest.mark.parametrize(
    ("name", "monomers", "formula"),
    [
        ("PIM-1", "TFTPN + TTSBI", "C29H20N2O4"),
        ("PIM-SBF", "THSBF + TFTPN", "C33H12N2O4"),
        ("PIM-EA-TB", "DAEA + dimethoxymethane", "C21H20N2"),
        ("PIM-SBI-TB", "DASBI + methylal", "C24H26N2"),
        ("PIM-Trip-TB", "2,6-DAT + methylal", "C23H16N2"),
    ],
)
def test_a_name_its_monomers_and_its_route_agree(name, monomers, formula):
    named, made = read_each([name, monomers], {})
    assert (named.polymer.id, named.polymer.formula) == (made.polymer.id, formula)
    assert set(made.monomers) in [set(step.monomers) for step in steps_to(named.polymer)]


def test_names_mean_the_structures_that_papers_draw():
    given = read_each(["PIM-1", "PIM-EA-TB"], {})
    assert [each.polymer.id for each in given] == [parse_polymer(text).id for text in (BARE, TROEGER)]


@pytest.mark.parametrize(
    "smiles",
    [
        "Fc1cc(F)c(F)cc1F",  # Nothing activates it.
        "N#Cc1c(F)c(F)c(F)c(C#N)c1F",  # Its fluorines do not come in pairs.
        "Oc1ccc(cc1O)-c1cc(O)c(O)c(O)c1",
        "Nc1ccc(cc1)S(=O)(=O)c1ccc(N)cc1",
        "Cc1cc(Cc2cc(C)c(N)c(C)c2)cc(C)c1N",
        "Nc1ccc(cc1O)-c1ccc(N)c(O)c1",
    ],
)
def test_what_would_not_make_a_ladder_has_no_role(smiles):
    assert ladder_role(find_monomer(smiles)) is None


def test_every_well_known_monomer_has_a_role():
    assert set(map(ladder_role, well_known_monomers())) == set(LadderRole)


def test_two_of_one_kind_make_nothing():
    with pytest.raises(RowError, match="the activated tetrahaloarene is missing"):
        read_each(["TTSBI + THSBF"], {})


def test_routes_in_the_terminal(cli):
    code, out, _ = cli("routes", "PIM-1", BBL)
    assert code == 0
    for words in ("dibenzodioxin", "77-08-7", "tetrafluoroterephthalonitrile", "K2CO3", "neither makes this one"):
        assert words in out
