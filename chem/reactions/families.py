"""The table of polymerisations. Model-compiled.

The order matters twice. Monomers that could react in several ways take the first that fits. A polymer with several
routes prefers the first, other things being equal, so linkages that are usually formed last come first.
"""

from collections.abc import Collection
from dataclasses import dataclass

from polyseek.chem.reactions import monomers as kinds
from polyseek.chem.reactions.roles import Role


@dataclass(frozen=True, eq=False)
class Reaction:
    """One polymerisation, of one monomer or of two that alternate.

    `links` has the possible numbers of link-edges in the unit, if they are few. Where one monomer gives the whole
    unit, `cut` is the bond that is formed.
    """

    family: str
    method: str
    roles: tuple[Role, ...]
    links: Collection[int] = ()
    cut: str = ""

    @property
    def has_agent(self) -> bool:
        """Whether the first monomer gives the whole unit, and the second says which polymer that is."""
        return bool(self.cut) and len(self.roles) == 2

    @property
    def chain_roles(self) -> tuple[Role, ...]:
        """The roles that leave a residue."""
        return self.roles[:1] if self.has_agent else self.roles


def _steps(family: str, method: str, *roles: Role) -> Reaction:
    return Reaction(family, method, roles)


def _chain(family: str, method: str, role: Role, cut: str, *links: int) -> Reaction:
    return Reaction(family, method, (role,), links, cut)


def _alternating(family: str, method: str, first: Role, second: Role, *links: int) -> Reaction:
    return Reaction(family, method, (first, second), links)


def _with_agent(family: str, method: str, role: Role, agent: Role, cut: str, *links: int) -> Reaction:
    return Reaction(family, method, (role, agent), links, cut)


_OXIDATION, _SOLVOLYSIS = "oxidative polymerisation", "chain addition, then solvolysis of that polymer"
_ADDITION, _OPENING, _CONDENSATION = "chain addition", "ring opening", "polycondensation"
_SUBSTITUTION, _CYCLISATION = "nucleophilic substitution", "condensation with ring closure"

ALL_REACTIONS = [
    _with_agent("vinyl", _SOLVOLYSIS, kinds.MASKED_VINYL_ALCOHOL, kinds.METHANOL, "C-C", 2),
    _with_agent("styrenic", _SOLVOLYSIS, kinds.MASKED_VINYLPHENOL, kinds.METHANOL, "C-C", 2),
    _with_agent("vinyl", _SOLVOLYSIS, kinds.MASKED_VINYLAMINE, kinds.WATER, "C-C", 2),
    _with_agent("vinyl", "acetalisation of poly(vinyl alcohol)", kinds.ACETAL_ALDEHYDE, kinds.VINYL_ACETATE, "C-C", 2),
    _with_agent("polyamine", "hydrolysis of a polyoxazoline", kinds.MASKED_ETHYLENIMINE, kinds.WATER, "C-N", 3),
    _chain("acrylate", _ADDITION, kinds.ACRYLATE, "C-C", 2),
    _chain("methacrylate", _ADDITION, kinds.METHACRYLATE, "C-C", 2),
    _chain("acrylamide", _ADDITION, kinds.ACRYLAMIDE, "C-C", 2),
    _chain("diene", "1,4-addition", kinds.DIENE, "C-C", 4),
    _chain("styrenic", _ADDITION, kinds.STYRENE, "C-C", 2),
    _chain("polyether", _OPENING, kinds.EPOXIDE, "C-O", 2, 3),
    _chain("polysiloxane", "hydrolysis and condensation, or ring opening", kinds.SILANE, "O-Si", 2),
    _chain("vinyl", _ADDITION, kinds.VINYL, "C-C", 2),
    _chain("vinyl", _ADDITION, kinds.FLUOROALKENE, "C-C", 2),
    _chain("vinyl", _ADDITION, kinds.CYCLIC_ALKENE, "C-C", 1, 2),
    _chain("vinyl", _ADDITION, kinds.FUMARATE, "C-C", 2),
    _chain("polyalkenamer", "ring-opening metathesis", kinds.CYCLOALKENE, "C=C", 3, 5, 7, 8),
    _with_agent(
        "polyalkenamer",
        "ring-opening metathesis, then hydrogenation",
        kinds.HYDROGENATED_NORBORNENE,
        kinds.DIIMIDE_SOURCE,
        "C-C",
        3,
    ),
    _with_agent("vinyl", "vinyl addition", kinds.ADDED_NORBORNENE, kinds.PALLADIUM, "C-C", 1),
    _alternating("vinyl", "alternating chain addition", kinds.DONOR_ALKENE, kinds.MALEIC_RING, 3),
    _alternating("polyketone", "alternating chain addition", kinds.OLEFIN, kinds.CARBON_MONOXIDE, 3),
    _alternating("polycarbonate", "alternating ring opening", kinds.EPOXIDE_FOR_CARBONATES, kinds.CARBON_DIOXIDE, 4, 5),
    _chain("polyamide", "ring opening with loss of CO₂", kinds.CARBOXYANHYDRIDE, "C-N", 2, 3),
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
    _chain("polyoxazoline", _OPENING, kinds.OXAZINE, "C-N", 4),
    _chain("polysilane", _OPENING, kinds.SILACYCLOBUTANE, "C-Si", 4),
    _with_agent("polysilane", "Wurtz coupling", kinds.WURTZ_SILANE, kinds.SODIUM, "Si-Si", 1),
    _with_agent(
        "polyphosphazene",
        "substitution of poly(dichlorophosphazene)",
        kinds.PHOSPHAZENE_SIDE_GROUP,
        kinds.PHOSPHAZENE_TRIMER,
        "N-P",
        2,
    ),
    _chain("parylene", "vapour deposition", kinds.PARACYCLOPHANE, "C-C", 6),
    _chain("conjugated", _OXIDATION, kinds.PYRROLE, "C-C", 1),
    _chain("conjugated", _OXIDATION, kinds.DIALKOXYTHIOPHENE, "C-C", 1),
    _chain("conjugated", _OXIDATION, kinds.ANILINE, "C-N", 2),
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
    _steps("polyimide", _CYCLISATION, kinds.ANHYDRIDE_CHLORIDE, kinds.PRIMARY_DIAMINE),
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
    _steps("polyether", "Friedel-Crafts acylation", kinds.DIACID_CHLORIDE, kinds.DIPHENOXYARENE),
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
    _steps("polyether", _SUBSTITUTION, kinds.BISPHENOL, kinds.DIHALOMETHANE),
    _with_agent("polysulfide", "oxidation to the disulfide", kinds.DITHIOL, kinds.IODINE, "S-S", *range(3, 20)),
    _chain("polysiloxane", _CONDENSATION, kinds.BISSILANOL, "O-Si", *range(3, 13)),
    _steps("polysiloxane", _CONDENSATION, kinds.DISILANOL, kinds.DICHLOROSILANE),
    _steps("polysiloxane", _CONDENSATION, kinds.BISPHENOL, kinds.DICHLOROSILANE),
    _steps("conjugated", "Yamamoto or Kumada coupling", kinds.DIBROMOARENE),
    _chain("conjugated", _OXIDATION, kinds.THIOPHENE, "C-C", 1),
    _steps("conjugated", "Sonogashira coupling", kinds.DIBROMOARENE, kinds.TERMINAL_DIYNE),
    _steps("conjugated", "Heck coupling", kinds.DIBROMOARENE, kinds.DIVINYLARENE),
    _steps("conjugated", "Suzuki coupling", kinds.DIBROMOARENE, kinds.DIBORONIC_ACID),
]
# Those whose unit is just its monomers' residues joined. Design pairs monomers by these.
REACTIONS = [reaction for reaction in ALL_REACTIONS if not reaction.has_agent]

# A formal cut can give these, but nobody can bottle them.
NO_MONOMER = (
    "[$([CX4]([OH,NH2,SH])[O,N,S,F,Cl,Br]),$([C;!a]([OH,NH2,SH])=[C;!R]),$(C(=O)([OH])[N,O]),$([OH]C#C),$([OX2][OX2]),"
    "$([Si]([OH])O[#6])]"
)
ROLES = {role.name: role for reaction in REACTIONS for role in reaction.roles}
FAMILIES = sorted({reaction.family for reaction in ALL_REACTIONS})
_MEMBERS = {"vinyl": {"acrylate", "methacrylate", "acrylamide", "styrenic"}}


def with_members(families: Collection[str]) -> frozenset[str]:
    """The families, and those that are kinds of them."""
    return frozenset(families).union(*(_MEMBERS.get(family, ()) for family in families))
