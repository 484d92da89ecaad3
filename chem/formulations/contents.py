"""What the rules of curing ask about a mixture: its family, and which of its monomers have a group or a use."""

from polyseek.chem.formulations import schemes
from polyseek.chem.formulations.ingredients import Use, use_of
from polyseek.chem.networks.monomers import Monomer
from polyseek.chem.networks.network import Network
from polyseek.chem.recipes.groups import FunctionalGroup

ALKYL_AMINE, ARYL_AMINE, SULFONE = "[NX3;!H0;!$(Nc);!$(NC=O)][CX4]", "[NH2]c", "cS(=O)(=O)c"
ANHYDRIDE = "O=[#6;R]~[#8;R]~[#6;R]=O"
_FAMILIES = {
    "epoxy": schemes.EPOXY,
    "polyester": schemes.POLYESTER_RESIN,
    "acrylate": schemes.ACRYLATE_NETWORK,
    "thiol-ene": schemes.THIOL_ENE,
}


def family_of(network: Network) -> str:
    """Return the family by which a request asks for such a mixture."""
    with_isocyanate = schemes.POLYURETHANE_NETWORK if network.gels else schemes.SEGMENTED_POLYURETHANE
    return _FAMILIES.get(network.family, with_isocyanate)


def holds(monomer: Monomer, smarts: str, times: int = 1) -> bool:
    return FunctionalGroup("", smarts, times).is_in(monomer.smiles)


def with_group(network: Network, smarts: str, times: int = 1) -> list[Monomer]:
    return [monomer for monomer in network.monomers if holds(monomer, smarts, times)]


def has(network: Network, smarts: str, times: int = 1) -> bool:
    return bool(with_group(network, smarts, times))


def with_use(network: Network, *uses: Use) -> list[Monomer]:
    return [monomer for monomer in network.monomers if use_of(monomer.smiles) in uses]
