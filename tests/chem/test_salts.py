"""Rules and filters see a salt as its ions, however it is spelt."""

import pytest

from polyseek.chem.patterns import find_groups
from polyseek.chem.recipes import groups
from polyseek.chem.recipes.hazards import hazard_of
from polyseek.chem.recipes.recipe import recipe_of
from polyseek.chem.salts import with_bound_metal
from polyseek.chem.smiles import parse_psmiles

SULFONATE = "C=Cc1ccc(S(=O)(=O)[O][Na])cc1"


@pytest.mark.parametrize(
    "salt",
    [
        SULFONATE,
        "C=C(C)C(=O)O[Na]",
        "C=CS(=O)(=O)[O-].[Na+]",
        "[Na]Oc1ccc(O[Na])cc1",
        "[K+].[N-]=C=O",
        "[Na+].[N-]=[N+]=[N-]",
        "C=CC(=O)OCC[N+](C)(C)C.[Cl-]",
        "ClCC[N+](C)(C)C.[Cl-]",
        "[O+]#[C-][Cr]",
    ],
)
def test_a_salt_or_a_bound_atom_lacks_the_hazard_of_the_free_reagent(salt):
    assert hazard_of(salt) is None


@pytest.mark.parametrize(
    ("reagent", "hazard"),
    [
        ("[Na]", "sodium catches fire"),
        ("[Na+].[Na+].[S-2]", "sodium sulfide"),
        ("[Na]S[Na]", "sodium sulfide"),
        ("[C-]#[O+]", "carbon monoxide"),
        ("O=C=Nc1ccccc1", "an isocyanate"),
        ("ClCC[NH2+]CCCl.[Cl-]", "a mustard"),
        ("[NH3+]c1ccc(cc1)-c1ccc([NH3+])cc1.[Cl-].[Cl-]", "benzidine"),
    ],
)
def test_a_dangerous_reagent_keeps_its_hazard_and_so_does_its_salt(reagent, hazard):
    assert hazard_of(reagent).startswith(hazard)


def test_an_ion_is_not_the_neutral_group():
    assert groups.IONIC.is_in(SULFONATE)
    assert not groups.ACID.is_in(SULFONATE)
    assert groups.ALKYL_HALIDE.is_in("CCOS(=O)(=O)C")
    assert groups.ALKYL_HALIDE.is_in("CCOS(=O)(=O)OC")
    assert not groups.ALKYL_HALIDE.is_in("CCOS(=O)(=O)O[Na]")
    for cation in ("CC(N)=[NH2+]", "CC=[NH+]C", "CC[NH3+]"):
        assert not groups.AMINE.is_in(cation)
        assert not groups.BASE.is_in(cation)


def test_a_carboxylate_beside_the_chain_is_not_one_of_its_ends():
    def cautions(acid):
        return " ".join(recipe_of(((acid,),)).cautions)

    assert "α-hydroxy acid" in cautions("CC(O)C(=O)O")
    assert "α-hydroxy acid" not in cautions("[Na]OC(=O)C(O)CCCCCCC(=O)O")


@pytest.mark.parametrize("smarts", ["[Na]", "[Na+]", "O[Na]", "S(=O)(=O)[O-]"])
def test_a_pattern_finds_a_salt_in_either_spelling(smarts):
    assert find_groups(parse_psmiles("*CC(*)c1ccc(S(=O)(=O)O[Na])cc1"), [smarts])
    assert not find_groups(parse_psmiles("*CC(*)c1ccc(S(=O)(=O)O)cc1"), [smarts])


def test_a_monomer_is_spelt_as_in_routes():
    assert with_bound_metal("C=Cc1ccc(S(=O)(=O)[O-])cc1.[Na+]") == SULFONATE
    for other in ("[Na+].[Na+].[S-2]", "C=Cc1cc[n+](C)cc1.[I-]", "C=CC(=O)O", "[Na]"):
        assert with_bound_metal(other) == other
