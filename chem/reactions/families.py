"""The table of polymerisations. Model-compiled.

The order matters twice. Monomers that could react in several ways take the first that fits. A polymer with several
routes prefers the first, other things being equal, so linkages that are usually formed last come first.
"""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass

from polyseek.chem.reactions import monomers as kinds
from polyseek.chem.reactions.roles import Role


@dataclass(frozen=True, eq=False)
class Reaction:
    """One polymerisation, of one monomer or of two that alternate.

    Where one group gives both open ends, `links` has the possible numbers of link-edges in the unit, and `cut` the
    bond that is formed.
    """

    family: str
    method: str
    roles: tuple[Role, ...]
    links: Collection[int] = ()
    cut: str = ""


def _steps(family: str, method: str, *roles: Role) -> Reaction:
    return Reaction(family, method, roles)


def _chain(family: str, method: str, role: Role, cut: str, *links: int) -> Reaction:
    return Reaction(family, method, (role,), links, cut)


_ADDITION, _OPENING, _CONDENSATION = "chain addition", "ring opening", "polycondensation"
_SUBSTITUTION, _CYCLISATION = "nucleophilic substitution", "condensation with ring closure"

REACTIONS = [
    _chain("acrylate", _ADDITION, kinds.ACRYLATE, "C-C", 2),
    _chain("methacrylate", _ADDITION, kinds.METHACRYLATE, "C-C", 2),
    _chain("acrylamide", _ADDITION, kinds.ACRYLAMIDE, "C-C", 2),
    _chain("diene", "1,4-addition", kinds.DIENE, "C-C", 4),
    _chain("styrenic", _ADDITION, kinds.STYRENE, "C-C", 2),
    _chain("polyether", _OPENING, kinds.EPOXIDE, "C-O", 3),
    _chain("polysiloxane", "hydrolysis and condensation, or ring opening", kinds.SILANE, "O-Si", 2),
    _chain("vinyl", _ADDITION, kinds.VINYL, "C-C", 2),
    _chain("vinyl", _ADDITION, kinds.FLUOROALKENE, "C-C", 2),
    _chain("vinyl", _ADDITION, kinds.CYCLIC_ALKENE, "C-C", 1, 2),
    _chain("vinyl", _ADDITION, kinds.FUMARATE, "C-C", 2),
    _chain("polyalkenamer", "ring-opening metathesis", kinds.CYCLOALKENE, "C=C", 3, 5, 7, 8),
    _chain("polyester", _OPENING, kinds.LACTIDE, "C-O", 6),
    _chain("polyester", _OPENING, kinds.LACTONE, "C-O", 4, 6, 7, 16),
    _chain("polyamide", _OPENING, kinds.LACTAM, "C-N", 4, 5, 7, 8, 9, 13),
    _chain("polycarbonate", _OPENING, kinds.CYCLIC_CARBONATE, "C-O", 6, 7),
    _chain("polyether", _OPENING, kinds.CYCLIC_ETHER, "C-O", 4, 5, 7),
    _chain("polyether", _OPENING, kinds.CYCLIC_ACETAL, "C-O", 5, 7, 8),
    _chain("polyether", _ADDITION, kinds.ALDEHYDE, "C-O", 2),
    _chain("polyether", "oxidative coupling", kinds.PHENOL, "C-O", 2),
    _chain("polysulfide", _OPENING, kinds.EPISULFIDE, "C-S", 3),
    _chain("polyoxazoline", _OPENING, kinds.OXAZOLINE, "C-N", 3),
    _chain("conjugated", "alkyne polymerisation", kinds.ALKYNE, "C-C", 2),
    _chain("conjugated", "Gilch polymerisation", kinds.XYLYLENE_DICHLORIDE, "C-C", 3),
    _steps("polyimide", _CYCLISATION, kinds.DIANHYDRIDE, kinds.PRIMARY_DIAMINE),
    _steps("polycarbonate", _CONDENSATION, kinds.DIOL, kinds.PHOSGENE),
    _steps("polyurethane", "polyaddition", kinds.DIISOCYANATE, kinds.DIOL),
    _steps("polyurea", "polyaddition", kinds.DIISOCYANATE, kinds.DIAMINE),
    _steps("polyamide", _CONDENSATION, kinds.DIACID, kinds.DIAMINE),
    _steps("polyamide", _CONDENSATION, kinds.DIACID_CHLORIDE, kinds.PHENOLIC_DIAMINE),
    _steps("polyhydrazide", _CONDENSATION, kinds.DIACID_CHLORIDE, kinds.DIHYDRAZIDE),
    _steps("polyester", _CONDENSATION, kinds.DIACID, kinds.DIOL),
    _steps("polyamide", _CONDENSATION, kinds.AMINO_ACID),
    _steps("polyester", _CONDENSATION, kinds.HYDROXY_ACID),
    _steps("polyimide", _CYCLISATION, kinds.AMINO_ANHYDRIDE),
    _steps("polyazole", _CYCLISATION, kinds.BISAMINOPHENOL, kinds.RING_CLOSING_DIACID),
    _steps("polyazole", _CYCLISATION, kinds.BISAMINOTHIOPHENOL, kinds.RING_CLOSING_DIACID),
    _steps("polyazole", _CYCLISATION, kinds.TETRAAMINE, kinds.RING_CLOSING_DIACID),
    _steps("polyquinoxaline", _CYCLISATION, kinds.QUINOXALINE_TETRAAMINE, kinds.BISBENZIL),
    _steps("polyazomethine", _CONDENSATION, kinds.DIALDEHYDE, kinds.PRIMARY_DIAMINE),
    _steps("polyether", _SUBSTITUTION, kinds.ARYL_DIHALIDE, kinds.BISPHENOL),
    _steps("polyether", _SUBSTITUTION, kinds.DECAFLUOROBIPHENYL, kinds.BISPHENOL),
    _steps("polyether", _SUBSTITUTION, kinds.HALOPHENOL),
    _steps("polyether", "epoxy addition", kinds.DIEPOXIDE, kinds.BISPHENOL),
    _steps("polyazole", _CYCLISATION, kinds.OXADIAZOLE_DIHYDRAZIDE, kinds.RING_CLOSING_DIACID),
    _steps("polyazole", "azide-alkyne addition", kinds.DIYNE, kinds.DIAZIDE),
    _steps("polythioester", _CONDENSATION, kinds.DIACID, kinds.DITHIOL),
    _steps("polythioester", _CONDENSATION, kinds.DIOL, kinds.THIOPHOSGENE),
    _steps("polyurethane", "polyaddition", kinds.DIISOCYANATE, kinds.DITHIOL),
    _steps("polysulfonate", _CONDENSATION, kinds.DISULFONYL_CHLORIDE, kinds.BISPHENOL),
    _steps("polyphosphonate", _CONDENSATION, kinds.PHOSPHONIC_DICHLORIDE, kinds.DIOL),
    _steps("polysulfide", _SUBSTITUTION, kinds.CHLOROARENE, kinds.SODIUM_SULFIDE),
    _steps("polysulfide", _SUBSTITUTION, kinds.ARYL_DIHALIDE, kinds.DITHIOL),
    _steps("polysulfide", _SUBSTITUTION, kinds.ALKYL_DIHALIDE, kinds.DITHIOL),
    _steps("polyether", _SUBSTITUTION, kinds.ALKYL_DIHALIDE, kinds.BISPHENOL),
    _chain("polysiloxane", _CONDENSATION, kinds.BISSILANOL, "O-Si", *range(3, 13)),
    _steps("polysiloxane", _CONDENSATION, kinds.DISILANOL, kinds.DICHLOROSILANE),
    _steps("conjugated", "Yamamoto or Kumada coupling", kinds.DIBROMOARENE),
    _steps("conjugated", "Sonogashira coupling", kinds.DIBROMOARENE, kinds.TERMINAL_DIYNE),
    _steps("conjugated", "Heck coupling", kinds.DIBROMOARENE, kinds.DIVINYLARENE),
    _steps("conjugated", "Suzuki coupling", kinds.DIBROMOARENE, kinds.DIBORONIC_ACID),
]

# A formal cut can give these, but nobody can bottle them.
NO_MONOMER = (
    "[$([CX4]([OH,NH2,SH])[O,N,S,F,Cl,Br]),$([C;!a]([OH,NH2,SH])=[C;!R]),$(C(=O)([OH])[N,O]),$([OH]C#C),$([OX2][OX2]),"
    "$([Si]([OH])O[#6])]"
)
ROLES = {role.name: role for reaction in REACTIONS for role in reaction.roles}
FAMILIES = sorted({reaction.family for reaction in REACTIONS})
# What is stored under another hash is worked out again. Raise the revision when code changes a route or a residue.
_REVISION = 2
RULES = hashlib.sha256(repr([REACTIONS, NO_MONOMER, _REVISION]).encode()).hexdigest()[:12]
_MEMBERS = {"vinyl": {"acrylate", "methacrylate", "acrylamide", "styrenic"}}


def with_members(families: Collection[str]) -> frozenset[str]:
    """The families, and those that are kinds of them."""
    return frozenset(families).union(*(_MEMBERS.get(family, ()) for family in families))
