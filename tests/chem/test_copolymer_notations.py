"""BigSMILES, chemprop's notation and metal end marks are read as their authors mean them, or refused."""

import pytest
from rdkit import Chem

from polyseek.chem.errors import RowError
from polyseek.chem.smiles import parse_polymer
from polyseek.etl.files.molfile import read_block

SUCCINYL, ADIPOYL = "[>]C(=O)CCC(=O)[>]", "[>]C(=O)CCCCC(=O)[>]"
ETHANEDIOL, BUTANEDIOL, LACTYL = "[<]OCCO[<]", "[<]OCCCCO[<]", "[<]OC(C)C(=O)[>]"
PES, PBS, PLA = "*OCCOC(=O)CCC(*)=O", "*OCCCCOC(=O)CCC(*)=O", "*OC(C)C(*)=O"
POLYETHERS, VINYLS = "*CCO*.*CC(C)O*", "*CC(*)Cl.*CC(*)C#N"
NUMBERED_VINYLS = "[*:1]CC([*:2])Cl.[*:3]CC([*:4])C#N"
LOPSIDED_PAIR = "[*:1]OCC(C)O[*:2].[*:3]C(=O)CC(F)C([*:4])=O|0.5|0.5"


def braces(*fragments, left="", right=""):
    return f"{{[{left}]{','.join(fragments)}[{right}]}}"


def vinyls(*weights):
    """Vinyl chloride and acrylonitrile in BigSMILES, with a weight or None for each of their four ends."""
    ends = ["[$]" if weight is None else f"[$|{weight}|]" for weight in weights]
    return braces(f"{ends[0]}CC(Cl){ends[1]}", f"{ends[2]}CC(C#N){ends[3]}")


def bonds(weights):
    """chemprop's list, from the weight of each group of bonds. A pair is the weights forwards and backwards."""
    pairs = {names: weight if isinstance(weight, tuple) else (weight, weight) for names, weight in weights.items()}
    return "|" + "".join(f"<{name}:{a}:{b}" for names, (a, b) in pairs.items() for name in names.split())


def check(text, expected):
    """`expected` is the polymer in plain notation, or how the cause of the refusal begins."""
    if "*" in expected:
        assert parse_polymer(text).id == parse_polymer(expected).id
    else:
        with pytest.raises(RowError) as refusal:
            parse_polymer(text)
        assert refusal.value.cause.startswith(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (braces("[<]OC(=O)CCC(=O)O[<]", "[>]CC[>]", "[>]CCCC[>]"), "several units"),
        (braces("[<]OC(=O)CCC(=O)O[<]", "[>]CC[>]", "[>]CCCC[>]") + "|0.9|0.1", f"{PES}.{PBS}|0.9|0.1"),
        (braces(SUCCINYL, ETHANEDIOL, "[<]OCCOOCCO[<]"), "several units"),
        (braces("[<]NC(=O)CC(=O)N[<]", "[>]CCOCC[>]", "[>]COCCC[>]"), "several units"),
        (braces(SUCCINYL, "[<]OCC(C)O[<]", "[<]OC(C)CO[<]"), "*OCC(C)OC(=O)CCC(*)=O"),
        (braces("[<]CCO[>]", "[<]COC[>]"), "several units"),
        (braces("[<]CCO[>]", "[<]CCOCCO[>]"), "*CCO*"),
        (braces("[$]C/C=C/C[$]", "[$]C/C=C\\C[$]"), "*CC=CC*"),
        (braces(SUCCINYL, ADIPOYL, ETHANEDIOL, BUTANEDIOL) + "|.25|.25|.25|.25", "several units"),
        (braces("[<1]CCO[>1]", "[<2]CC(C)O[>2]") + "|0.5|0.5", "a blend"),
        (f"{{{SUCCINYL},{ETHANEDIOL}}}", PES),
    ],
)
def test_no_fragment_of_bigsmiles_is_dropped_for_resembling_another(text, expected):
    check(text, expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (braces(ETHANEDIOL, SUCCINYL, LACTYL) + "|0.9|0.1", f"{PES}.{PLA}|0.9|0.1"),
        (braces(LACTYL, ETHANEDIOL, SUCCINYL) + "|0.9|0.1", f"{PLA}.{PES}|0.9|0.1"),
        (braces(ETHANEDIOL, LACTYL, SUCCINYL) + "|0.9|0.1", f"{PES}.{PLA}|0.9|0.1"),
        (braces(BUTANEDIOL, SUCCINYL, ETHANEDIOL, LACTYL) + "|60|30|10", f"{PBS}.{PES}.{PLA}|60|30|10"),
        (braces(ETHANEDIOL, SUCCINYL) + braces(LACTYL) + "|0.9|0.1", f"{PES}.{PLA}|0.9|0.1|block"),
        (braces(ETHANEDIOL, SUCCINYL, LACTYL) + "|0.4|0.4|0.2", "fractions that do not add up"),
        (braces(ETHANEDIOL, BUTANEDIOL, SUCCINYL) + braces(LACTYL) + "|60|30|10", "an unknown sequence"),
    ],
)
def test_fractions_after_bigsmiles_follow_the_written_order(text, expected):
    check(text, expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (vinyls(5, 1, 2, 2), f"{VINYLS}|60|40"),
        (vinyls(7, None, None, None), f"{VINYLS}|80|20"),
        (vinyls(0.7, None, 0.3, None), f"{VINYLS}|70|30"),
        (vinyls(None, None, None, None), "several units"),
        (vinyls(0, 0, 0, 0), "weights that give no composition"),
        (vinyls("1.2.3", 1, 1, 1), "weights that give no composition"),
        (vinyls("0 0 1 1", "0 0 1 1", "1 1 0 0", "1 1 0 0") + "|0.5|0.5", "an unknown sequence"),
        (vinyls("9 9 1 1", "9 9 1 1", "1 1 9 9", "1 1 9 9") + "|0.5|0.5|block", f"{VINYLS}|50|50|block"),
        (braces("[<|9|]CCO[>|9|]", "[<]CC(C)O[>]"), f"{POLYETHERS}|90|10"),
        (braces("[<|3|]CCO[>]", "[<|2|]CC(C)O[>]", left=">", right="<"), f"{POLYETHERS}|60|40"),
        (braces("[<]CCO[>|3|]", "[<]CC(C)O[>|2|]", left=">", right="<"), "weights that give no composition"),
        (braces("[<|3|]CCO[>|1|]", "[<|1|]CC(C)O[>|3|]"), "weights that give no composition"),
        (braces(SUCCINYL, "[<|3|]OCCO[<|3|]", BUTANEDIOL), f"{PES}.{PBS}|75|25"),
        (braces(SUCCINYL, "[<|3|]OCCO[<|3|]", "[<|2|]OC(C)C(=O)[>|2|]"), "several units"),
    ],
)
def test_a_unit_weighs_as_much_as_the_ends_that_a_chain_may_enter(text, expected):
    check(text, expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (braces("[<]OCCCOC(=O)[>]", left=">", right="<"), "*OCCCOC(*)=O"),
        (braces("[<]OCCCOC(=O)[>]", left=">|2|", right="<|2|"), "*OCCCOC(*)=O"),
        (braces("[>][<]OCCCOC(=O)[>][<]"), "a misplaced bond descriptor"),
        ("{[>][<]OCCCO[>][<],[>][<]C(=O)[>][<]}", "a misplaced bond descriptor"),
        (braces("[$]CC([$])C[$]"), "more than two open ends"),
        ("{[#PP]|20}.{#PP=[>]CC(C)[<]}", "CGsmiles"),
        ("{[#A][#B]}.{#A=[$]CC[$],#B=[$]CO[$]}|0.5|0.5", "CGsmiles"),
        ("{[][$][#6][#8][$][]}", "*[#6][#8]*"),
    ],
)
def test_a_text_in_braces_is_refused_only_for_its_true_cause(text, expected):
    check(text, expected)


@pytest.mark.parametrize(
    ("fractions", "weights", "expected"),
    [
        ("50|50", {"1-2 3-4": 0.5, "1-3 1-4 2-3 2-4": 0.25}, "random"),
        ("50|50", {"1-2 3-4 2-3 1-4": 0.5}, "random"),
        ("90|10", {"1-2": 0.9, "3-4": 0.1, "1-3 1-4 2-3 2-4": (0.05, 0.45)}, "random"),
        ("90|10", {"1-2": 0.9, "3-4": 0.1, "1-3 1-4 2-3 2-4": (0.45, 0.05)}, "random"),
        ("25|75", {"1-1 1-2 2-2 3-3 3-4 4-4 1-3 1-4 2-3 2-4": 0.25}, "random"),
        ("25|75", {"1-1 1-2 2-2 3-3 3-4 4-4": 0.375, "1-3 1-4 2-3 2-4": 0.125}, "block"),
        ("50|50", {"1-2 3-4": 0.99, "2-3": "1e-2"}, "block"),
    ],
)
def test_chemprops_sequence_follows_from_how_often_a_unit_joins_its_like(fractions, weights, expected):
    check(f"{NUMBERED_VINYLS}|{fractions}{bonds(weights)}", f"{VINYLS}|{fractions}|{expected}")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (LOPSIDED_PAIR + bonds({"2-3 1-4": 1}), "*OCC(C)OC(=O)CC(F)C(*)=O"),
        (LOPSIDED_PAIR + bonds({"2-4 1-3": 1}), "*OCC(C)OC(=O)C(F)CC(*)=O"),
        (LOPSIDED_PAIR + bonds({"2-4 1-3": 0.9, "2-3 1-4": 0.1}), "*OCC(C)OC(=O)C(F)CC(*)=O"),
        ("C([*:2])(Cl)C[*:1].[*:3]CC([*:4])C#N|.5|.5" + bonds({"2-4 1-3": 1}), "*CC(Cl)C(C#N)C*"),
        ("[*:1]CC([*:2])Cl.[*:3]CC([*:4])Cl|.5|.5" + bonds({"2-4 1-3": 1}), "*CC(Cl)C(Cl)C*"),
        ("[*:1]CC([*:2])Cl|1" + bonds({"1-1 2-2": 1}), "*CC(Cl)C(Cl)C*"),
        ("[*:1]CC([*:2])Cl|1" + bonds({"1-2": 1}) + "~200", "*CC(*)Cl"),
        (braces("[<1]OCC(C)O[<2]", "[>1]C(=O)CC(F)C(=O)[>2]"), "*OCC(C)OC(=O)C(F)CC(*)=O"),
        (LOPSIDED_PAIR + bonds({"1-3 1-4": 0.5}), "bond descriptors that do not match"),
        (LOPSIDED_PAIR + "|<1-3:1<2-4:1", "invalid SMILES"),
        (f"{NUMBERED_VINYLS}|.5|.5" + bonds({"1-2 3-4": 0.1, "2-3 1-4": 0.9}), "an unknown sequence"),
        (f"{NUMBERED_VINYLS}.[*:5]CO[*:6]|.4|.4|.2" + bonds({"1-2 3-4 2-3 1-4": 0.5, "5-6": 1}), "a blend"),
    ],
)
def test_numbered_ends_are_joined_as_their_bonds_say(text, expected):
    check(text, expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[Cu]CC(Cl)[Au]", "*CC(*)Cl"),
        ("[Mg]OC(C)C(=O)[Mg]", PLA),
        ("[Li]CC(Cl)[Li]", "*CC(*)Cl"),
        ("[Au]=CC=[Cu]", "*=CC=*"),
        ("[Cu]CC([Au])C(=O)O[Na]", "*CC(*)C(=O)O[Na]"),
        ("[Cu]CC([Au])C(=O)[O-].[K+]", "*CC(*)C(=O)O[K]"),
        ("[Ce]CC([Th])S[Au]", "*CC(*)S[Au]"),
        ("[Cu]O[Sn](C)(C)[Au]", "*O[Sn](*)(C)C"),
        ("[Cu]CCO[Au].[Cu]CC(C)O[Au]|0.3|0.7", f"{POLYETHERS}|30|70"),
        ("[Na]OC(=O)CCC(=O)O[Na]", "no open ends"),
        ("[Ac]OCCO[Ac]", "no open ends"),
        ("[SnH3]CC[SnH3]", "no open ends"),
        ("C=CC[Cu]", "no open ends"),
        ("[Cu]CC([Au])C[Au]", "more than two open ends"),
    ],
)
def test_a_pair_of_lone_metal_atoms_are_the_ends(text, expected):
    check(text, expected)


def test_lone_metal_atoms_are_real_beside_stars_and_ends_in_a_drawing():
    assert parse_polymer("*C(S[Au])C(*)S[Cu]").formula == "C2H2AuCuS2"
    drawing = Chem.MolToMolBlock(Chem.MolFromSmiles("[Cu]CC(Cl)[Au]"))
    assert read_block(drawing).polymer.formula == "C2H3Cl"


def test_a_column_of_units_with_metal_ends_is_found_under_any_header(workspace, tmp_path):
    (file := tmp_path / "table.csv").write_text("sample,drawn as,Tg (K)\na,[Mg]CC(Cl)[Mg],354\nb,[Cu]CO[Au],200\n")
    assert workspace.ingest(file, dry_run=True).accepted == 2


def test_a_ring_between_metal_ends_is_not_opened_as_monomer_form():
    drawing = Chem.MolToMolBlock(Chem.MolFromSmiles("[Cu]CC([Au])C1CCCC1"))
    assert read_block(drawing, monomer_form=True).polymer.id == parse_polymer("*CC(*)C1CCCC1").id
