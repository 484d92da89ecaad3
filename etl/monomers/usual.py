"""The monomers from which resins and networks are designed when no stock is named. Model-compiled."""

from functools import cache

from rdkit import Chem

from polyseek.etl.recipes.namings import Naming, naming_of

# Monomers of linear polymers that formulators use too.
_COMMODITIES = """
    OCCO CC(O)CO OCCOCCO OCCCCO OCCCCCCO CC(C)(CO)CO OCC1CCC(CO)CC1 CCC(CO)(CO)CO
    OC(=O)c1ccc(cc1)C(=O)O OC(=O)c1cccc(c1)C(=O)O OC(=O)CCCCC(=O)O OC(=O)CCC(=O)O OC(=O)CCCCCCCCC(=O)O
    CC(C)(c1ccc(OCC2CO2)cc1)c1ccc(OCC2CO2)cc1 CC(C)(c1ccc(O)cc1)c1ccc(O)cc1
    CC1(C)CC(N)CC(C)(CN)C1 NCc1cccc(CN)c1 Nc1cccc(N)c1 Nc1ccc(Cc2ccc(N)cc2)cc1 Nc1ccc(cc1)S(=O)(=O)c1ccc(N)cc1
    O=C=Nc1ccc(Cc2ccc(N=C=O)cc2)cc1 Cc1ccc(N=C=O)cc1N=C=O O=C=NCCCCCCN=C=O CC1(C)CC(N=C=O)CC(C)(CN=C=O)C1
    O=C=NC1CCC(CC2CCC(N=C=O)CC2)CC1
    C=CC(=O)OCCCC C=CC(=O)OCC(CC)CCCC C=C(C)C(=O)OC C=C(C)C(=O)OCCO C=CC(=O)OC1CC2CCC1(C)C2(C)C
"""


@cache
def usual_namings() -> dict[str, Naming]:
    """By canonical SMILES."""
    return {smiles: naming_of(smiles) for smiles in map(Chem.CanonSmiles, _COMMODITIES.split())}
