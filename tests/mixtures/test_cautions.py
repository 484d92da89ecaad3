"""Cautions about solids, heat and pot life in the cure of a mixture."""

import pytest

from polyseek.chem.formulations.curing import cure_of

DGEBA, HDI, GLYCEROL = "CC(C)(c1ccc(OCC2CO2)cc1)c1ccc(OCC2CO2)cc1", "O=C=NCCCCCCN=C=O", "OCC(O)CO"


@pytest.mark.parametrize(
    ("monomers", "says"),
    [
        ([DGEBA, "O=C1OC(=O)c2ccccc21"], "sublimes"),
        ([DGEBA, "CC(C)(c1ccc(O)cc1)c1ccc(O)cc1"], "add the catalyst last"),
        ([HDI, GLYCEROL], "may set within minutes"),
        (["O=C=Nc1ccc(C(c2ccc(N=C=O)cc2)c2ccc(N=C=O)cc2)cc1", "OCCCCO"], "use it as a solution"),
        ([HDI, GLYCEROL, "CC(C)(CO)CO"], "Neopentyl glycol"),
        (["C=CC(=O)OCCCCCCOC(=O)C=C"], "may crack"),
    ],
)
def test_a_difficulty_is_named_only_where_it_arises(monomers, says):
    assert says in " ".join(cure_of(monomers, True).cautions)
    assert says not in " ".join(cure_of([DGEBA, "NCCNCCN"], True).cautions)
