"""Each kind of fault has the example that showed it, and another member of the kind."""

import pytest
from rdkit import Chem

from polyseek.chem.reactions.backwards import formal_routes_of, routes_of
from polyseek.chem.reactions.families import ALL_REACTIONS
from polyseek.chem.reactions.forwards import polymerise
from polyseek.chem.recipes import groups
from polyseek.chem.recipes.alkenes import ALKENE_CLASSES, alkene_class, reactivity_ratio
from polyseek.chem.recipes.cautions import CAUTIONS
from polyseek.chem.recipes.hazards import HAZARDS
from polyseek.chem.recipes.obstacles import IMPOSSIBLE_MONOMERS, Failure, obstacle_to
from polyseek.chem.recipes.procedures import procedures_for
from polyseek.chem.recipes.recipe import recipe_of
from polyseek.chem.smiles import parse_psmiles

PHOSGENE, SULFONE = "ClC(Cl)=O", "O=S(=O)(c1ccc(Cl)cc1)c1ccc(Cl)cc1"
HEXANEDIAMINE, OXYDIANILINE = "NCCCCCCN", "Nc1ccc(Oc2ccc(N)cc2)cc1"
TEREPHTHALIC, BISPHENOL_A = "OC(=O)c1ccc(cc1)C(=O)O", "CC(C)(c1ccc(O)cc1)c1ccc(O)cc1"
STYRENE, MMA, VINYL_ACETATE = "C=Cc1ccccc1", "C=C(C)C(=O)OC", "C=COC(C)=O"


def units_of(text):
    """Monomers are separated by spaces, and the units of a copolymer by semicolons."""
    return tuple(tuple(map(Chem.CanonSmiles, unit.split())) for unit in text.split(";"))


def recipe(text, *fractions):
    return recipe_of(units_of(text), fractions)


@pytest.mark.parametrize(
    ("monomers", "failure"),
    [
        (f"O=C1OC(=O)C(=O)O1 {OXYDIANILINE}", Failure.NO_MONOMER),
        (f"O=C1OC(=O)N(c2ccc(N3C(=O)OC(=O)C3=O)cc2)C1=O {HEXANEDIAMINE}", Failure.NO_MONOMER),
        (f"OCCO {PHOSGENE}", Failure.RING),
        (f"OCC(C)(C)CO {PHOSGENE}", Failure.RING),
        (f"Oc1ccccc1O {PHOSGENE}", Failure.RING),
        ("Oc1cccc2cccc(O)c12 ClCCl", Failure.RING),
        ("O=C=NCCN=C=O NCCN", Failure.RING),
        (f"OC(=O)CCC(=O)O {HEXANEDIAMINE}", Failure.RING),
        (f"O=C1OC(=O)c2ccccc12 {OXYDIANILINE}", Failure.RING),
        (f"{TEREPHTHALIC} Nc1ccccc1N", Failure.RING),
        (f"{TEREPHTHALIC} Nc1ccc(cc1)C(=O)Nc1ccccc1N", Failure.RING),
        ("OCCCC(=O)O", Failure.RING),
        ("NC(CC(C)C)C(=O)O", Failure.RING),
        (f"OC(=O)C=CC(=O)O {HEXANEDIAMINE}", Failure.CROSSLINK),
        ("OC(=O)CC(=C)C(=O)O NCCCCN", Failure.CROSSLINK),
        ("OC(=O)C=CC(=O)O SCCCCCCS", Failure.CROSSLINK),
        ("C[Si](Cl)(Cl)CC[Si](OC)(OC)OC O[Si](C)(C)c1ccc(cc1)[Si](C)(C)O", Failure.CROSSLINK),
        ("C=C(C)C(=O)OCC1CO1; C=CC(=O)O", Failure.CROSSLINK),
        (f"{SULFONE} Oc1ccc(OC(=O)c2ccc(O)cc2)cc1", Failure.GROUP),
        (f"{SULFONE} Oc1ccc(NC(=O)OCc2ccc(O)cc2)cc1", Failure.GROUP),
        ("C=COCCN(C)C", Failure.GROUP),
        ("C=CC#N; C=C(C)CCC", Failure.NO_SHARED_MECHANISM),
        (f"{MMA}; C=CCCCC", Failure.NO_SHARED_MECHANISM),
        (f"{VINYL_ACETATE}; C=C(C)C", Failure.NO_SHARED_MECHANISM),
        ("FC(F)=C(F)C(F)(F)F", Failure.INERT),
    ],
)
def test_a_route_that_cannot_work_is_ruled_out_though_its_monomers_still_denote_the_polymer(monomers, failure):
    assert recipe(monomers).obstacle.failure is failure
    assert all(map(polymerise, units_of(monomers)))


@pytest.mark.parametrize(
    ("monomers", "mechanism", "condition"),
    [
        (f"{TEREPHTHALIC} OCCO", "melt esterification", "vacuum"),
        ("O=C1OC(=O)c2ccccc12 CC(O)CO", "melt esterification", "vacuum"),
        (f"{TEREPHTHALIC} {BISPHENOL_A}", "acylation in solution", "carbodiimide"),
        (f"{TEREPHTHALIC} {OXYDIANILINE}", "amidation in solution", "triphenyl phosphite"),
        (f"OC(=O)CCCCC(=O)O {HEXANEDIAMINE}", "melt amidation", "melt"),
        ("OC(=O)CCC(=O)O CNCCCCCCNC", "melt amidation", "melt"),
        ("OC(=O)c1ccc(O)cc1", "melt transesterification", "acetic anhydride"),
        ("O=C=Nc1ccc(Cc2ccc(N=C=O)cc2)cc1 NCCN", "addition to an isocyanate", "dry"),
        (STYRENE, "radical", "AIBN"),
        ("C=CCCCC", "coordination", "Ziegler"),
        ("C=COCC", "cationic, by a stabilised cation", "Lewis acid"),
        (f"{STYRENE}; C=C(C)C", "cationic", "Lewis acid"),
        ("C=C; C=CC", "coordination", "Ziegler"),
        (f"C=C; {VINYL_ACETATE}", "radical", "autoclave"),
    ],
)
def test_a_route_that_works_has_the_usual_mechanism_and_conditions(monomers, mechanism, condition):
    found = recipe(monomers)
    assert (found.obstacle, found.mechanism) == (None, mechanism)
    assert condition in found.conditions


@pytest.mark.parametrize(
    ("monomers", "caution"),
    [
        ("C=Cc1ccc([N+](=O)[O-])cc1", "nitroarene, which retards"),
        ("C=C(C)C(=O)OCc1ccccc1[N+](=O)[O-]", "nitroarene, which retards"),
        (f"{TEREPHTHALIC} OCCOc1ccc(N=Nc2ccc(OCCO)cc2)cc1", "azo dye"),
        (f"O=C1OC(=O)c2c1cccc2-c1cccc2c1C(=O)OC2=O {OXYDIANILINE}", "favours small rings"),
        (f"O=C1OC(=O)c2c1cccc2Oc1cccc2c1C(=O)OC2=O {OXYDIANILINE}", "favours small rings"),
        (f"{TEREPHTHALIC} Oc1ccc(O)cc1", "precipitate early"),
        ("BrCCCBr Oc1ccc(-c2ccc(O)cc2)cc1", "precipitate early"),
        ("OC(=O)c1ccc(cc1)-c1ccc(cc1)C(=O)O Nc1ccc(N)cc1", "precipitate early"),
        ("OC(=O)CCOc1ccc(OCCC(=O)O)cc1 OCCCCO", "splits off by elimination"),
        (f"{TEREPHTHALIC} CCC(O)CCO", "loses water"),
        ("OC(=O)CCCCC(=O)O OCc1cccc(CO)c1", "forms ethers"),
        (f"ClC(=O)C(C)CC(Cl)=O {BISPHENOL_A}", "turns to tar"),
        (f"O=C(c1ccc2C(=O)OC(=O)c2c1)c1ccc2C(=O)OC(=O)c2c1 {HEXANEDIAMINE}", "a hot aliphatic amine attacks"),
        ("O[Si](O)(c1ccccc1)c1ccccc1 C[Si](C)(Cl)Cl", "cyclic siloxanes"),
        ("NCCCCOC(=O)CCCCC(=O)OCCCCN ClC(=O)CCCCC(Cl)=O", "attacks its own ester"),
        ("CC1OC1C O=C=O", "internal epoxide"),
        ("CC(O)C(=O)O", "cyclic dimer"),
        ("BrCCCCCCCCBr Oc1ccc(-c2ccc(O)cc2)cc1", "precipitate early"),
        (f"OC(=O)c1ccc(o1)C(=O)O {HEXANEDIAMINE}", "loses carbon dioxide"),
        (f"CC(C)(c1cc(Br)c(O)c(Br)c1)c1cc(Br)c(O)c(Br)c1 {PHOSGENE}", "couples slowly"),
        ("CCCCc1cc(Br)sc1Br C=Cc1ccc(C=C)cc1", "poor partner"),
        ("C=C(C)OCC", "passes on its proton"),
    ],
)
def test_what_is_difficult_stays_with_a_caution(monomers, caution):
    assert caution in " ".join(recipe(monomers).cautions)


@pytest.mark.parametrize(
    "monomers",
    [STYRENE, MMA, f"{TEREPHTHALIC} OCCO", f"{SULFONE} {BISPHENOL_A}", f"OC(=O)CCCCC(=O)O {HEXANEDIAMINE}", "C1CCOC1"],
)
def test_a_commodity_has_no_caution(monomers):
    assert recipe(monomers)[3:5] == ((), ())


def test_hazardous_reagents_are_flagged():
    assert "fatal if inhaled" in recipe(f"{BISPHENOL_A} {PHOSGENE}").hazards[0]
    assert "asthma" in recipe("O=C=NCCCCCCN=C=O OCCCCO").hazards[0]
    assert recipe(f"{BISPHENOL_A} O=C(Oc1ccccc1)Oc1ccccc1").hazards == ()


@pytest.mark.parametrize(
    ("first", "second", "measured"),
    [
        (STYRENE, MMA, 0.52),
        (MMA, STYRENE, 0.46),
        (STYRENE, "C=CC#N", 0.4),
        (STYRENE, VINYL_ACETATE, 55),
        (MMA, "C=CCl", 9),
    ],
)
def test_reactivity_ratios_are_within_a_factor_of_three_of_the_textbook_values(first, second, measured):
    assert 1 / 3 < reactivity_ratio(first, second) / measured < 3


@pytest.mark.parametrize(
    ("monomers", "drifts"),
    [
        (f"{VINYL_ACETATE}; C=CC(C)=O", True),
        (f"C=CCl; {MMA}", True),
        ("O=C1COC(=O)CO1; O=C1CCCCCO1", True),
        (f"{STYRENE}; {MMA}", False),
        (f"{TEREPHTHALIC} OCCO; {TEREPHTHALIC} OCCCCO", False),
    ],
)
def test_comonomers_of_very_different_reactivity_drift(monomers, drifts):
    assert ("will drift" in " ".join(recipe(monomers, 0.5, 0.5).cautions)) == drifts


def test_a_monomer_that_does_not_add_to_itself_makes_up_at_most_half_of_the_chain():
    fluoroelastomer = "C=C(F)F; FC(F)=C(F)C(F)(F)F"
    assert recipe(fluoroelastomer, 0.78, 0.22).mechanism == "radical"
    assert recipe(fluoroelastomer, 0.4, 0.6).obstacle.failure is Failure.INERT


def test_a_polymer_whose_only_route_is_ruled_out_has_none():
    succinamide = parse_psmiles("*NCCCCCCNC(=O)CCC(*)=O")
    assert (routes_of(succinamide), len(formal_routes_of(succinamide))) == ([], 1)


def test_every_reaction_has_a_procedure_and_every_pattern_is_valid():
    assert all(procedures_for(reaction, [STYRENE]) for reaction in ALL_REACTIONS)
    functional = [group for group in vars(groups).values() if isinstance(group, groups.FunctionalGroup)]
    rows = [*functional, *IMPOSSIBLE_MONOMERS, *ALKENE_CLASSES, *CAUTIONS]
    patterns = [row.smarts for row in rows] + [smarts for _, smarts, _ in HAZARDS]
    assert [smarts for smarts in patterns if Chem.MolFromSmarts(smarts) is None] == []


@pytest.mark.parametrize(
    ("monomer", "kind"),
    [
        ("O=C1OC=CO1", "vinylene carbonate"),
        ("O=C1C=CC(=O)N1c1ccccc1", "maleimide"),
        ("C1=Cc2cccc3cccc1c23", "acenaphthylene"),
        ("C1=Cc2ccccc2C1", "indene"),
    ],
)
def test_a_ring_alkene_has_its_class_even_if_the_ring_counts_as_aromatic(monomer, kind):
    assert alkene_class(monomer).name == kind
    assert obstacle_to(((Chem.CanonSmiles(monomer),),)) is None
