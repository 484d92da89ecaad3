"""Polymers that somebody made, by their monomers, whether or not a design would propose them. Model-compiled."""

import pytest

from benchmarks.reference import DATA
from polyseek.chem.errors import PolyseekWarning, RowError
from polyseek.chem.reactions.forwards import polymerise
from polyseek.chem.smiles import parse_polymer
from polyseek.etl.monomers.names import find_monomer
from polyseek.etl.polymers import try_each
from tests.helpers import needs, write_table

PET, PPV = "*OCCOC(=O)c1ccc(C(*)=O)cc1", "*C=Cc1ccc(*)cc1"
PEEK, KEVLAR = "*Oc1ccc(Oc2ccc(C(=O)c3ccc(*)cc3)cc2)cc1", "*Nc1ccc(NC(=O)c2ccc(C(*)=O)cc2)cc1"
ARYLATE, PHENYLENE_THIOPHENE = "*Oc1ccc(OC(=O)c2ccc(C(*)=O)cc2)cc1", "*c1ccc(-c2ccc(*)s2)cc1"
SMA = "*CC(*)c1ccccc1.*C1C(*)C(=O)OC1=O"

# Two monomers, and their polymer as the literature draws it.
PAIRS = [
    ("hydroquinone diacetate", "terephthalic acid", ARYLATE),
    ("hydroquinone", "diphenyl terephthalate", ARYLATE),
    ("2,5-dimethylhydroquinone diacetate", "adipic acid", "*Oc1cc(C)c(OC(=O)CCCCC(*)=O)cc1C"),
    ("bisphenol A", "epichlorohydrin", "*OCC(O)COc1ccc(C(C)(C)c2ccc(*)cc2)cc1"),
    ("4-aminophenol", "terephthaloyl chloride", "*Oc1ccc(NC(=O)c2ccc(C(*)=O)cc2)cc1"),
    ("N,N'-bis(trimethylsilyl)-p-phenylenediamine", "terephthaloyl chloride", KEVLAR),
    ("1,4-phenylene diisocyanate", "terephthalic acid", KEVLAR),
    ("1,4-bis(trimethylsilyloxy)benzene", "4,4'-difluorobenzophenone", PEEK),
    ("hydroquinone", "4,4'-dinitrobenzophenone", PEEK),
    ("hydroquinone disodium salt", "4,4'-difluorobenzophenone", PEEK),
    ("1,4-butanediol bis(chloroformate)", "piperazine", "*OCCCCOC(=O)N1CCN(C(*)=O)CC1"),
    ("pyromellitic acid", "p-phenylenediamine", "*c1ccc(-n2c(=O)c3cc4c(=O)n(*)c(=O)c4cc3c2=O)cc1"),
    ("4,6-diaminoresorcinol dihydrochloride", "terephthalic acid", "*c1ccc(-c2nc3cc4nc(*)oc4cc3o2)cc1"),
    ("3,3'-diaminobenzidine", "diphenyl isophthalate", "*c1cccc(-c2nc3ccc(-c4ccc5nc(*)[nH]c5c4)cc3[nH]2)c1"),
    ("1,4-dibromobenzene", "thiophene-2,5-diboronic acid bis(1,3-propanediol) ester", PHENYLENE_THIOPHENE),
    ("1,4-dibromobenzene", "2,5-bis(trimethylstannyl)thiophene", PHENYLENE_THIOPHENE),
    ("1,4-diiodobenzene", "acetylene", "*C#Cc1ccc(*)cc1"),
    ("1,4-dibromobenzene", "ethylene", PPV),
    ("terephthalaldehyde", "p-xylylenebis(triphenylphosphonium bromide)", PPV),
    ("terephthalaldehyde", "hydrazine", "*C=NN=Cc1ccc(*)cc1"),
    ("1,5-hexadiene", "1,1,3,3-tetramethyldisiloxane", "*CCCCCC[Si](C)(C)O[Si](*)(C)C"),
    ("diallyl ether", "1,2-ethanedithiol", "*CCCOCCCSCCS*"),
    ("propylene oxide", "maleic anhydride", "*OCC(C)OC(=O)C=CC(*)=O"),
    ("biphenyl", "isatin", "*c1ccc(-c2ccc(C3(*)C(=O)Nc4ccccc43)cc2)cc1"),
    ("N,N,N',N'-tetramethylethylenediamine", "1,3-dibromopropane", "*CCC[N+](C)(C)CC[N+](*)(C)C.[Br-].[Br-]"),
    ("PEG 200", "oxalyl chloride", "*OCCOCCOCCOCCOC(=O)C(*)=O"),
]
POLYMERS = {
    "TPA+EG": PET,
    "OCCO+OC(=O)c1ccc(C(=O)O)cc1": PET,
    "poly(bis(2-hydroxyethyl) terephthalate)": PET,
    "poly(α,α'-dichloro-p-xylene)": PPV,
    "poly(1,4-bis(bromomethyl)benzene)": PPV,
    "poly(4-acetoxybenzoic acid)": "*Oc1ccc(C(*)=O)cc1",
    "poly(4-bromophenylboronic acid)": "*c1ccc(*)cc1",
    "poly(1-butene-alt-sulfur dioxide)": "*CC(CC)S(*)(=O)=O",
    "styrene + maleic anhydride (9:1)": f"{SMA}|0.9|0.1",
    "styrene + butyl acrylate (1:1)": "*CC(*)c1ccccc1.*CC(*)C(=O)OCCCC|0.5|0.5",
    "styrene + allyl alcohol (3:1)": "*CC(*)c1ccccc1.*CC(*)CO|0.75|0.25",
    "ethylene + norbornene (3:1)": "*CC*.*C1C(*)C2CCC1C2|0.75|0.25",
    "poly(ethylene-co-norbornene) 75:25": "*CC*.*C1C(*)C2CCC1C2|0.75|0.25",
    "ethylene + carbon monoxide (9:1)": "*CC*.*C(*)=O|0.9|0.1",
    "propylene oxide + carbon dioxide (4:1)": "*OCC(C)OC(*)=O.*OCC(*)C|0.25|0.75",
    "allyl glycidyl ether + carbon dioxide (2:1)": "*OCC(COCC=C)OC(*)=O.*OCC(*)COCC=C|0.5|0.5",
    "poly(propylene glycol-co-maleic anhydride)": "*OCC(C)OC(=O)C=CC(*)=O",
    "poly(γ-valerolactone)": "*OC(C)CCC(*)=O",
    "γ-butyrolactone + ε-caprolactone (1:3)": "*OCCCC(*)=O.*OCCCCCC(*)=O|0.25|0.75",
    "poly[(TPA-alt-EG)-co-(adipic acid-alt-EG)] 75:25": f"{PET}.*OCCOC(=O)CCCCC(*)=O|0.75|0.25",
}
# What the refusal must say, and the monomer that it must not blame.
REFUSALS = [
    ("styrene + butyl acrylate", "Add their ratio, as in 'styrene + butyl acrylate (1:1)'", None),
    ("PTMEG 1000 + MDI + BDO", "(1:2:1)", None),
    ("TPA + EG + toluene", "would be read without 'toluene'", "'ethylene glycol'"),
    ("stilbene + ε-caprolactone (1:1)", "only with other alkenes", None),
    ("poly(terephthalic acid-alt-unobtainiol)", "'unobtainiol' is not a monomer", "'terephthalic acid'"),
    ("poly(terephthalic acid-alt-diaminotoluene)", "'diaminotoluene' does not say where", "'terephthalic acid'"),
    ("poly(terephthalic acid-alt-ethanol)", "'ethanol' has only one group", None),
    ("poly(hydroquinone-alt-bisphenol A)", "Each of 'hydroquinone' and 'bisphenol A'", None),
    ("poly(DGEBA-co-DDM)", "For the network, write 'DGEBA + DDM'", None),
    ("poly(TPA-co-IPA-co-EG)", "'TPA + IPA + EG (a:b:c)'", None),
    ("poly(PEG-alt-sebacic acid)", "'PEG' needs a modest molar mass", None),
    ("poly(adipic acid-co-ethylene glycol) 70:30", "take turns", None),
    ("poly(2,5-dibromoaniline)", "keeps the halogens", None),
    ("monobutyl fumarate + crotonic acid (1:1)", "such as styrene", None),
    ("triphenylethylene + stilbene (1:1)", "adds across a double bond", None),
    ("C=CCOCC1CCCSC1=O + O=C1CCCCS1 (1:1)", "may open its ring or its double bond", None),
    ("PS+PMMA", "does not model blends", None),
]
TWO_READINGS = [
    ("terephthalic acid + hydrazine", "*NNC(=O)c1ccc(C(*)=O)cc1", "*c1ccc(-c2nnc(*)o2)cc1"),
    ("poly(glycidyl methacrylate-alt-maleic anhydride)", "ring opening", "across their double bonds"),
    ("poly(N,N'-bis(2-aminophenyl)-1,4-phenylenediamine-alt-TPA)", "by polycondensation", "by azole ring closure"),
    ("poly(TDI-alt-1,2-propanediol)", "*OC(C)COC(=O)N", "*OCC(C)OC(=O)N"),
]


def read(text):
    (outcome,) = try_each([text], {})
    return outcome


def identity(text):
    outcome = read(text)
    assert not isinstance(outcome, RowError), outcome
    return outcome.polymer.id


@pytest.mark.parametrize(("first", "second", "psmiles"), PAIRS)
def test_two_monomers_give_their_polymer_as_a_name_and_as_a_list(first, second, psmiles):
    assert identity(f"poly({first}-alt-{second})") == identity(f"{second} + {first}") == parse_polymer(psmiles).id


@pytest.mark.parametrize(("text", "psmiles"), POLYMERS.items())
def test_monomers_that_no_design_would_use_give_their_polymer(text, psmiles):
    assert identity(text) == parse_polymer(psmiles).id


@pytest.mark.parametrize(("text", "cause", "innocent"), REFUSALS)
def test_a_refusal_gives_the_true_cause(text, cause, innocent):
    error = read(text)
    assert isinstance(error, RowError)
    assert cause in str(error)
    assert not innocent or innocent not in str(error)


@pytest.mark.parametrize(("text", "one", "other"), TWO_READINGS)
def test_two_readings_are_both_named_and_neither_is_taken(text, one, other):
    error = read(text)
    assert isinstance(error, RowError)
    assert one in str(error)
    assert other in str(error)


def test_the_ratio_that_a_refusal_shows_is_read():
    example = str(read("PTMEG 1000 + MDI + BDO")).partition("as in '")[2].partition("', or")[0]
    assert identity(example) == identity("PTMEG 1000 + MDI + BDO (1:2:1)")
    assert read(example).psmiles.endswith("|0.5|0.5")


def test_a_network_and_a_ladder_are_read_as_such():
    assert read("DGEBA + DDM").psmiles.endswith("|network")
    assert read("allyl methacrylate + MMA (1:9)").psmiles.endswith("|network")
    assert read("MDI + diethylenetriamine").psmiles.endswith("|network")
    assert read("PIM-1").psmiles.count("*") == 4
    assert identity("PIM-1") == identity("poly(TTSBI-alt-TFTPN)") == identity("TTSBI + TFTPN")


def test_a_polybenzimidazole_is_one_polymer_in_either_order_of_its_monomers():
    for pair in "isophthalic acid-alt-3,3'-diaminobenzidine", "3,3'-diaminobenzidine-alt-isophthalic acid":
        assert identity(f"poly({pair})") == identity("Celazole")
    assert identity("poly(3,4-diaminobenzoic acid)") == identity("ABPBI")


def test_the_families_that_design_uses_stay_strict():
    for pair in ("bisphenol A", "epichlorohydrin"), ("hydroquinone diacetate", "terephthalic acid"):
        assert polymerise(list(map(find_monomer, pair))) is None


def test_monomer_columns_are_read_as_freely_as_names(workspace, tmp_path):
    rows = [("hydroquinone diacetate", "TPA", 400), ("1,4-dibromobenzene", "ethylene", 450)]
    workspace.ingest(write_table(tmp_path / "a.csv", rows, ("Monomer 1", "Monomer 2", "Tg (K)")), "Tg")
    stored = workspace.sql("SELECT psmiles FROM polymers")["psmiles"]
    assert {parse_polymer(psmiles).id for psmiles in stored} == {identity(ARYLATE), identity(PPV)}


def test_the_reference_sheet_of_alternating_pairs_gives_the_copolymers_that_their_names_do(workspace):
    needs(DATA.exists(), "the reference data are absent")
    with pytest.warns(PolyseekWarning, match="read by mole"):
        found = workspace.lookup(file=DATA / "faults" / "sheets" / "sma_ratio.csv")
    names = ["maleic anhydride) 75:25", "maleic anhydride) 90:10", "N-phenylmaleimide) 80:20"]
    assert [identity(row.psmiles) for row in found] == [identity(f"poly(styrene-co-{name}") for name in names]
