"""The stereochemistry that names and drawings give. Expected values are those of textbooks and catalogues."""

import pytest
from rdkit import Chem
from rdkit.Chem import rdDepictor

from polyseek.chem.smiles import parse_polymer
from polyseek.etl.polymers import psmiles_of_drawing, read_each
from polyseek.etl.stereo import implied_conditions

ISOTACTIC, SYNDIOTACTIC, ATACTIC, HETEROTACTIC = (
    {"tacticity": f"{kind}tactic"} for kind in ("iso", "syndio", "a", "hetero")
)
CIS, TRANS = {"cis content": 100}, {"cis content": 0}
PLA, PP, PS, PMMA = "*OC(C)C(*)=O", "*CC(*)C", "*CC(*)c1ccccc1", "*CC(*)(C)C(=O)OC"
PHB, PBD, PIP = "*OC(C)CC(*)=O", "*CC=CC*", "*CC=C(C)C*"
ISOSORBIDE_CARBONATE, PCT = "*OC1COC2C1OCC2OC(*)=O", "*OCC1CCC(COC(=O)c2ccc(C(*)=O)cc2)CC1"
L_UNIT, D_UNIT = "O[C@@H](C)C(=O)", "O[C@H](C)C(=O)"


def isomer(name):
    return {"stereoisomer": name}


NAMES = [
    *((name, PLA, ISOTACTIC) for name in ("PLLA", "PDLA", "plla", "poly(L-lactide)", "Poly(D-lactic acid)", "scPLA")),
    *((name, PLA, ISOTACTIC) for name in ("poly-L-lactide", "poly((S)-lactide)", "L-PLA", "poly(L-(-)-lactide)")),
    *((name, PLA, ATACTIC) for name in ("PDLLA", "poly(D,L-lactide)", "poly(DL-lactic acid)", "poly(rac-lactide)")),
    *((name, PLA, ATACTIC) for name in ("poly(meso-lactide)", "poly(ᴅ,ʟ-lactide)", "rac-PLA", "poly(D, L-lactide)")),
    ("heterotactic poly(rac-lactide)", PLA, HETEROTACTIC),
    ("syndiotactic poly(meso-lactide)", PLA, SYNDIOTACTIC),
    ("PLA", PLA, {}),
    ("polylactide", PLA, {}),
    *((name, PP, ISOTACTIC) for name in ("iPP", "i-PP", "it-PP", "isotactic polypropylene", "PP (isotactic)")),
    ("PP", PP, {}),
    ("sPS", PS, SYNDIOTACTIC),
    ("aPS", PS, ATACTIC),
    ("Polystyrene, atactic", PS, ATACTIC),
    ("it-PMMA", PMMA, ISOTACTIC),
    ("st-PMMA", PMMA, SYNDIOTACTIC),
    ("at-PMMA", PMMA, ATACTIC),
    *((name, PHB, ISOTACTIC) for name in ("PHB", "poly[(R)-3-hydroxybutyrate]", "poly((R)-3-hydroxybutyric acid)")),
    *((name, PHB, ATACTIC) for name in ("a-PHB", "atactic PHB", "poly[(R,S)-3-hydroxybutyrate]")),
    ("poly(rac-β-butyrolactone)", PHB, ATACTIC),
    *((name, PBD, CIS) for name in ("cis-1,4-polybutadiene", "1,4-cis-polybutadiene", "poly(cis-1,4-butadiene)")),
    ("trans-1,4-polybutadiene", PBD, TRANS),
    ("high-cis polybutadiene", PBD, {"cis content": 97}),
    ("polybutadiene (36% cis)", PBD, {"cis content": 36}),
    ("polybutadiene (36% cis, 55% trans)", PBD, {"cis content": 36}),
    ("polybutadiene", PBD, {}),
    *((name, PIP, CIS) for name in ("natural rubber", "NR", "cis-polyisoprene")),
    *((name, PIP, TRANS) for name in ("gutta-percha", "trans-1,4-polyisoprene")),
    ("poly(ethylene maleate)", "*OCCOC(=O)C=CC(*)=O", CIS),
    ("poly(ethylene fumarate)", "*OCCOC(=O)C=CC(*)=O", TRANS),
    ("fumaric acid + ethylene glycol", "*OCCOC(=O)C=CC(*)=O", TRANS),
    ("poly(isosorbide carbonate)", ISOSORBIDE_CARBONATE, isomer("isosorbide")),
    ("poly(isomannide carbonate)", ISOSORBIDE_CARBONATE, isomer("isomannide")),
    ("poly(isoidide carbonate)", ISOSORBIDE_CARBONATE, isomer("isoidide")),
    ("isomannide + succinic acid", "*OC1COC2C1OCC2OC(=O)CCC(*)=O", isomer("isomannide")),
    ("poly(trans-1,4-cyclohexylenedimethylene terephthalate)", PCT, isomer("trans")),
    ("cis-CHDM + terephthalic acid", PCT, isomer("cis")),
    ("trans-1,4-cyclohexanedimethanol + terephthalic acid", PCT, isomer("trans")),
]


@pytest.mark.parametrize(("name", "psmiles", "conditions"), NAMES)
def test_a_name_gives_its_polymer_and_its_stereochemistry(name, psmiles, conditions):
    (given,) = read_each([name], {})
    assert given.polymer.id == parse_polymer(psmiles).id
    assert given.conditions == conditions
    assert implied_conditions(name, None) == conditions


@pytest.mark.parametrize(
    ("label", "psmiles"),
    [
        *((label, PS) for label in ("iso-3", "at-12", "L-5", "transfer 2", "APS-treated", "Francis 1", "batch A-P2")),
        ("a-PET", "*OCCOC(=O)c1ccc(C(*)=O)cc1"),
        ("isotactic", "*CC*"),
        ("poly(diethyl fumarate)", "*C(*)C(=O)OCC"),
        ("cis/trans-polybutadiene", PBD),
        ("isotactic and atactic PP", PP),
        ("poly(L-lactide-co-D,L-lactide)", PLA),
        ("poly(L-lactide-co-D-lactide)", PLA),
        ("poly((S)-2-methylbutyl acrylate)", "*CC(*)C(=O)OCC(C)CC"),
        ("x" * 5000 + " isotactic", PP),
    ],
)
def test_a_label_that_is_unclear_or_does_not_fit_the_structure_says_nothing(label, psmiles):
    assert implied_conditions(label, psmiles) == {}


# The dianhydrohexitols are drawn from PubChem's SMILES, and the other centres follow from their CIP labels.
DRAWINGS = [
    (f"*{L_UNIT}*", ISOTACTIC),
    ("*C(=O)O[C@H](*)C", ISOTACTIC),
    (f"*{L_UNIT * 2}*", ISOTACTIC),
    (f"*{L_UNIT}{D_UNIT}*", SYNDIOTACTIC),
    (f"*{L_UNIT * 2}{D_UNIT * 2}*", HETEROTACTIC),
    (f"*{L_UNIT * 2}{D_UNIT}*", {"Pm": 0.333333}),
    (f"*{L_UNIT}OCC(=O)*", ISOTACTIC),
    ("*C[C@H](C)*", ISOTACTIC),
    ("*C[C@H](C)C[C@H](C)*", ISOTACTIC),
    ("*C[C@H](C)C[C@@H](C)*", SYNDIOTACTIC),
    ("*C[C@](C)(C(=O)OC)C[C@@](C)(C(=O)OC)*", SYNDIOTACTIC),
    ("*CC(*)C(=O)OC[C@@H](C)CC", {}),
    ("*C/C=C\\C*", CIS),
    ("*/C=C\\CC*", CIS),
    ("*C/C=C/C*", TRANS),
    ("*C/C=C/CC/C=C\\C*", {"cis content": 50}),
    ("*C/C=C(C)\\C*", CIS),
    ("*C/C=C(Cl)/C*", TRANS),
    ("*/C=C/*", TRANS),
    ("*c1ccc(/N=N/c2ccc(*)cc2)cc1", {}),
    ("*OCCOC(=O)/C=C/C(*)=O", TRANS),
    ("*CC(*)COC(=O)/C=C/c1ccccc1", isomer("E side chain")),
    ("*OC[C@H]1CC[C@H](COC(*)=O)CC1", isomer("trans")),
    ("*OC[C@H]1CC[C@@H](COC(*)=O)CC1", isomer("cis")),
    ("*C[C@H]1CC[C@H](*)CC1", isomer("trans")),
    ("*O[C@@H]1CCCC[C@H]1OC(*)=O", isomer("trans")),
    ("C1[C@H]([C@@H]2[C@H](O1)[C@H](CO2)OC(*)=O)O*", isomer("isosorbide")),
    ("C1[C@H]([C@@H]2[C@H](O1)[C@@H](CO2)OC(*)=O)O*", isomer("isomannide")),
    ("C1[C@@H]([C@@H]2[C@H](O1)[C@H](CO2)OC(*)=O)O*", isomer("isoidide")),
    ("*O[C@H](C)[C@@H](C)OC(*)=O", isomer("rel-(R,R)")),
    ("*O[C@H](C)[C@H](C)OC(*)=O", isomer("rel-(R,S)")),
    ("*C(=O)O[C@H](C)[C@H](C)OC(=O)O[C@H](C)[C@H](C)O*", isomer("rel-(R,S)")),
]


def spellings(psmiles):
    mirrored = psmiles.replace("@@", "!").replace("@", "@@").replace("!", "@")
    for text in (psmiles, mirrored):
        yield from Chem.MolToRandomSmilesVect(Chem.MolFromSmiles(text), 6, randomSeed=1)


@pytest.mark.parametrize(("psmiles", "conditions"), DRAWINGS)
def test_a_drawing_gives_the_same_in_any_spelling_and_in_a_mirror(psmiles, conditions):
    for text in spellings(psmiles):
        assert implied_conditions(None, text) == conditions, text


def test_a_unit_that_is_cut_between_its_stereocentres_gives_the_same():
    whole, cut = "*OC(=O)O[C@H](C)[C@H](C)*", "*[C@H](C)OC(=O)O[C@H](C)*"
    assert implied_conditions(None, cut) == implied_conditions(None, whole) == isomer("rel-(R,S)")


def test_a_centre_midway_between_the_ends_keeps_its_mark():
    assert implied_conditions(None, "*CC[C@H](Cl)CC*") == ISOTACTIC


def test_a_chain_of_very_many_rings_still_tells_its_diastereomers_apart():
    rings = "c1ccc2cc3cc(ccc3cc2c1)" * 5
    like, mirrored, unlike = (
        implied_conditions(None, f"*{rings}[C@{first}H](C)[C@{second}H](F)*")
        for first, second in (("", ""), ("@", "@"), ("", "@"))
    )
    assert like == mirrored != unlike


def molfile(smiles, bracketed=()):
    mol = Chem.RWMol(Chem.MolFromSmiles(smiles))
    rdDepictor.Compute2DCoords(mol)
    if bracketed:
        Chem.CreateMolSubstanceGroup(mol, "SRU").SetAtoms(list(bracketed))
    return Chem.MolToMolBlock(mol)


@pytest.mark.parametrize(("psmiles", "conditions"), DRAWINGS)
def test_a_molfile_gives_what_its_smiles_gives(psmiles, conditions):
    assert implied_conditions(None, molfile(psmiles)) == conditions
    assert implied_conditions(None, psmiles_of_drawing(molfile(psmiles))) == conditions


def cdxml(points, bonds):
    star = 'NodeType="ExternalConnectionPoint"'
    nodes = [f'<n id="{n}" p="{x} {y}" {star * (n in (1, 6))}/>' for n, (x, y) in enumerate(points, 1)]
    chain = [f'<b B="{n}" E="{n + 1}" {bonds.pop((n, n + 1), "")}/>' for n in range(1, 6)]
    sides = [f'<b B="{begin}" E="{end}" {more}/>' for (begin, end), more in bonds.items()]
    return f"<CDXML>\n<page><fragment>{''.join(nodes + chain + sides)}</fragment></page></CDXML>"


def test_chemdraw_gives_its_wedges_and_its_double_bonds():
    zigzag = [(12 * n, 7 * (n % 2)) for n in range(6)]
    with_methyls, wedge = [*zigzag, (24, -14), (48, -14)], 'Display="WedgeBegin"'
    for second, conditions in [
        ({(5, 8): wedge}, ISOTACTIC),
        ({(8, 5): 'Display="WedgeEnd"'}, ISOTACTIC),
        ({(5, 8): 'Display="WedgedHashBegin"'}, SYNDIOTACTIC),
    ]:
        assert implied_conditions(None, cdxml(with_methyls, {(3, 7): wedge, **second})) == conditions
    assert implied_conditions(None, cdxml(with_methyls, {(3, 7): "", (5, 8): ""})) == {}
    assert implied_conditions(None, cdxml(zigzag, {(3, 4): 'Order="2"'})) == TRANS
    bent = [(0, 7), (14, 0), (21, 12), (35, 12), (42, 0), (56, 7)]
    assert implied_conditions(None, cdxml(bent, {(3, 4): 'Order="2"'})) == CIS


@pytest.mark.parametrize(
    ("text", "conditions"),
    [
        (molfile(f"CC(=O){L_UNIT}OC", range(3, 8)), ISOTACTIC),
        (molfile("CC/C=C\\CC", range(1, 5)), CIS),
        (molfile("*CC=CC*"), {}),
        ("CC/C=C\\CC |Sg:n:1,2,3,4:n:ht|", CIS),
        (f"{{[][<]{L_UNIT}[>][]}}", ISOTACTIC),
        ("[Cu]C/C=C/C[Au]", TRANS),
        ("*C/C=C\\C*.*C/C=C/C*|0.9|0.1", {"cis content": 90}),
        ("*C/C=C\\C*.*C/C=C/C*|90%", {"cis content": 90}),
        ("{[][$]C/C=C\\C[$],[$]C/C=C/C[$][]}", {}),
        (f"*{L_UNIT}*.*{D_UNIT}*|0.5|0.5", ATACTIC),
        (f"*{L_UNIT}*.*{D_UNIT}*|0.9|0.1", {"Pm": 0.82}),
        (f"*{L_UNIT}*.*{D_UNIT}*|0.5|0.5|block", ISOTACTIC),
        (f"*{L_UNIT}*.*OCC(*)=O|0.8|0.2", ISOTACTIC),
        ("*C[C@H(*", {}),
        ("not a\nmolfile", {}),
    ],
)
def test_brackets_and_copolymers_give_their_stereochemistry(text, conditions):
    assert implied_conditions(None, text) == conditions


@pytest.mark.parametrize(
    ("monomers", "conditions"),
    [
        ("C[C@@H]1OC(=O)[C@H](C)OC1=O", ISOTACTIC),
        ("C[C@@H]1OC(=O)[C@@H](C)OC1=O", ATACTIC),
        ("C[C@H](O)C(=O)O", ISOTACTIC),
        ("C[C@H](O)C(=O)O.C[C@@H](O)C(=O)O", ATACTIC),
        ("OC(=O)/C=C\\C(=O)O + OCCO", CIS),
        ("C1[C@H]([C@@H]2[C@H](O1)[C@H](CO2)O)O + succinic acid", isomer("isosorbide")),
        ("OC[C@H]1CC[C@H](CO)CC1 + terephthalic acid", isomer("trans")),
    ],
)
def test_monomers_give_their_stereochemistry(monomers, conditions):
    assert implied_conditions(monomers, None) == conditions


def test_a_name_outranks_a_drawing_and_a_drawing_outranks_custom():
    assert implied_conditions("PDLLA", f"*{L_UNIT}*") == ATACTIC
    assert implied_conditions("PHB", "*O[C@H](C)CC(=O)O[C@@H](C)CC(*)=O") == SYNDIOTACTIC
