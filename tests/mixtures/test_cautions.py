"""The cure of a mixture, and the drawbacks for which another is offered first."""

import pytest

from polyseek.chem.formulations.curing import cure_of
from polyseek.chem.formulations.drawbacks import drawbacks_of
from polyseek.chem.formulations.segmented import as_mixture
from polyseek.etl.polymers import read_each


def mixture(text):
    return as_mixture(read_each([text], {})[0].polymer)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("DGEBA + phthalic anhydride", "sublimes"),
        ("DGEBA + PMDA", "dianhydride"),
        ("DGEBA (95 wt%) + BDDGE (5 wt%) + succinic anhydride", "sublimes"),
        ("HDDGE (90 wt%) + BDDGE (10 wt%) + IPDA", "gains little"),
        ("TGDDM + bisphenol A", "add the catalyst last"),
        ("TGAP + adipic acid", "reacts as it dissolves"),
        ("TGAP + DETA", "boil and char"),
        ("DGEBA (90 wt%) + BGE (10 wt%) + DDS", "evaporates"),
        ("O=C=Nc1ccc(C(c2ccc(N=C=O)cc2)c2ccc(N=C=O)cc2)cc1 + PTMEG 1000", "use it as a solution"),
        ("PTMEG 650 + IPDI + NPG (1:2:1)", "Neopentyl glycol"),
        ("PCL diol 2000 + HDI trimer", "crystallises"),
        ("PPG 2000 + HDI + diethylene glycol (1:2:1)", "tacky gum"),
        ("PTMEG 2000 + IPDI + BDO (1:2:1)", "tacky gum"),
        ("PCL triol 900 + CHDM + IPDI (2:9:12)", "barely gels"),
        ("PPG triol 700 + BDO + MDI (2:3:6)", "uneven"),
        ("PTMEG 650 + MDI + BDO (1:4:3)", "runs hot"),
        ("TMPTA (60 wt%) + 2-ethylhexyl acrylate", "may crack"),
        ("PEGDA 575 (50 wt%) + isodecyl acrylate", "may separate"),
        ("Bis-GMA (80 wt%) + TEGDMA", "hardly flows"),
        ("HHPA + CHDM + glycerol (100:100:11)", "gel in the flask"),
        ("terephthalic acid + CHDM + TMP (100:110:5)", "freeze in the flask"),
        ("sebacic acid + HDO + TMP (100:110:5)", "wax"),
    ],
)
def test_a_drawback_is_named(text, says):
    assert says in " ".join(drawbacks_of(mixture(text)))


@pytest.mark.parametrize(
    "text",
    [
        *("DGEBA + DDM", "DGEBA + DETA", "DGEBA + MHHPA", "TGDDM + DDS", "TAIC + PETMP"),
        *("PTMEG 2000 + MDI + BDO (1:2:1)", "PTMEG 2000 + HDI trimer", "PPG 2000 + TMP + TDI (3:2:6)"),
        *("Bis-GMA (60 wt%) + TEGDMA", "IBOA (70 wt%) + HDDA", "HEMA (50 wt%) + UDMA"),
        *("isophthalic acid + NPG + TMP (100:110:7)", "adipic acid + diethylene glycol + TMP (100:110:7)"),
        *("HHPA + HDO + TMP (100:110:7)", "glycerol + sebacic acid"),
    ],
)
def test_a_textbook_mixture_has_no_drawback(text):
    assert drawbacks_of(mixture(text)) == []


@pytest.mark.parametrize(
    ("text", "method"),
    [
        ("styrene (90 wt%) + C=Cc1ccc(C=C)cc1", "thermal polymerisation"),
        ("O=C1C=CC(=O)N1CCCCCCN1C(=O)C=CC1=O + PETMP", "thiol-ene addition"),
        ("ClC(=O)CCCCC(=O)Cl + glycerol", "solution polycondensation"),
        ("caprolactone + TMP (20:1)", "ring opening"),
        ("glycerol + HDI", "one-shot casting"),
        ("PTMEG 1000 + MDI + BDO (1:2:1)", "the prepolymer method"),
    ],
)
def test_the_cure_is_that_of_the_groups_that_react(text, method):
    assert cure_of(mixture(text)).method == method
