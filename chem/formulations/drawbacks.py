"""Why a formulator would rather make another mixture, and what to do about it. Model-compiled, and not complete."""

from collections.abc import Iterator

from polyseek.chem.formulations import schemes
from polyseek.chem.formulations.contents import (
    ALKYL_AMINE,
    ANHYDRIDE,
    ARYL_AMINE,
    SULFONE,
    family_of,
    has,
    holds,
    with_group,
    with_use,
)
from polyseek.chem.formulations.ingredients import Use
from polyseek.chem.networks.monomers import Monomer
from polyseek.chem.networks.network import Network, network_of
from polyseek.chem.recipes.groups import structure

_LATEST_GEL_POINT = 0.85
_DIOL_LOSS = 0.05
# In mol/kg. Above these, a mixture of 100 g overheats.
_MOST_EPOXIDES, _MOST_ISOCYANATES, _MOST_DOUBLE_BONDS = 6.5, 3.5, 7.0
# In g/mol. A straight polyol crystallises above the first, but PTMEG only above the second.
_LONG_CHAIN, _LONG_PTMEG = 1500, 2500
# Of the weight, for hard segments that pack well and for those that do not.
_LEAST_HARD, _LEAST_IRREGULAR_HARD = 0.2, 0.35
_MOST = 0.7  # of a side or of the weight. With more, one monomer sets the character of the mixture.
_VOLATILE = 9  # heavy atoms, as in butyl acrylate

_NEOPENTYL_GLYCOL = "[OH][CH2]C([CH3])([CH3])[CH2][OH]"
_TEREPHTHALIC = "O=C([OH,$(O[CH3])])c1[cH][cH]c([cH][cH]1)C=O"
_SECONDARY_ALCOHOL = "[OH][CH]"
_BRANCH, _BRANCH_OR_ETHER = "[CH3,$([CX4;D3,D4])]", "[CH3,$([CX4;D3,D4]),$(O(C)C)]"


def drawbacks_of(network: Network) -> list[str]:
    """Return a caution for each. A design without any is offered first."""
    of_family = {
        schemes.EPOXY: _of_epoxy,
        schemes.POLYURETHANE_NETWORK: _of_polyurethane,
        schemes.SEGMENTED_POLYURETHANE: _of_polyurethane,
        schemes.ACRYLATE_NETWORK: _of_acrylate,
        schemes.POLYESTER_RESIN: _of_polyester,
    }.get(family_of(network))
    found = list(of_family(network)) if of_family else []
    if of_family is not _of_polyester and (network.gel_point or 0) > _LATEST_GEL_POINT:
        found.append("It barely gels: a little water, or an error in weighing, leaves it tacky and partly soluble.")
    return found


def _of_epoxy(network: Network) -> Iterator[str]:
    groups = network.group_names(1)
    if has(network, ANHYDRIDE, 2):
        yield "A dianhydride melts very high and gels the resin as it dissolves: grind it, or use a solvent."
    elif has(network, "O=[#6]1~[#8]~[#6](=O)~[$(c1ccccc1),$([CH]=[CH]),$([CH2][CH2])]~[#6]~1"):
        yield (
            "This anhydride is a solid that sublimes: dissolve it in the resin at 130 °C in a closed vessel, "
            "add the catalyst last, and cast at once without degassing."
        )
    if "phenol" in groups:
        yield "A phenol may melt only above 150 °C, where the mixture soon gels: add the catalyst last, and cast."
    if "acid" in groups and has(network, "[OH]C(=O)[c,$(C=C)]", 2):
        yield "This acid melts very high and hardly dissolves in the resin: grind it, or use a solvent."
    elif "acid" in groups:
        yield "A solid acid reacts as it dissolves in the hot resin: grind it, and cast as soon as the melt is clear."
    if has(network, ALKYL_AMINE) and _molality(network) > _MOST_EPOXIDES:
        yield "So many epoxides with so fast an amine can boil and char: mix at most 10 g at a time, and cool it."
    if not with_use(network, Use.EPOXY_RESIN) and len(with_use(network, Use.FLEXIBLE_EPOXY, Use.MONOEPOXIDE)) > 1:
        yield "The resin is as thin as a diluent, so a second one gains little."
    if has(network, ARYL_AMINE) and with_use(network, Use.MONOEPOXIDE):
        yield "The diluent evaporates at the heat that an aromatic amine needs: add it last, and close the mould."


def _of_polyurethane(network: Network) -> Iterator[str]:
    long = with_use(network, Use.LONG_DIOL, Use.LONG_POLYOL)
    if has(network, "cN=C=O", 3):
        yield "An aromatic triisocyanate is a solid that reacts as it dissolves: use it as a solution, and cast a film."
    if has(network, _NEOPENTYL_GLYCOL):
        yield "Neopentyl glycol melts near 130 °C and sublimes: dissolve it in some of the long polyol first."
    if has(network, "[CX4]([CH2][OH])([CH2][OH])([CH2][OH])[CH2][OH]"):
        yield "Pentaerythritol melts at 260 °C and hardly dissolves in the prepolymer: work in DMF or DMSO."
    if long and has(network, "[OH][CH2][CH]([OH])[CH2][OH]"):
        yield "Glycerol hardly mixes with a long polyol, and its middle hydroxyl is slow: stir until it is clear."
    if has(network, ALKYL_AMINE):
        yield "An aliphatic amine reacts with isocyanate within seconds: spray it, or work in solution."
    elif has(network, ARYL_AMINE) and has(network, SULFONE):
        yield "This amine melts high and reacts slowly: add it as a solution in DMAc, and cast a film."
    elif has(network, ARYL_AMINE):
        yield "With an amine the mixture sets in seconds to minutes: cast at once, or work in DMAc."
    if _molality(network) > _MOST_ISOCYANATES:
        yield "So much isocyanate runs hot, and may set before it has all reacted: cool it, and post-cure at 120 °C."
    if any(map(_crystallises, long)):
        yield "The long polyol crystallises: melt it first, and expect a stiff, opaque solid below about 50 °C."
    is_slow = any(holds(polyol, _SECONDARY_ALCOHOL) for polyol in long)
    is_uneven = with_use(network, Use.POLYISOCYANATE) or (is_slow and with_use(network, Use.LONG_POLYOL))
    if long and is_uneven and with_use(network, Use.DIOL, Use.SHORT_POLYOL):
        yield "The short alcohol mixes poorly or reacts first, so the gel may be uneven and cloudy: stir hard."
    if long and not network.gels and _is_gum(network, long):
        yield "Its hard segments are too few or too irregular to hold the chains: expect a weak, tacky gum."


def _crystallises(polyol: Monomer) -> bool:
    is_ptmeg = holds(polyol, "O[CH2][CH2][CH2][CH2]O") and not holds(polyol, "C=O")
    return not holds(polyol, _BRANCH) and polyol.molar_mass > (_LONG_PTMEG if is_ptmeg else _LONG_CHAIN)


def _is_gum(network: Network, long: list[Monomer]) -> bool:
    """A long PPG also holds a monol, which ends chains."""
    hard = [monomer for monomer in network.monomers if monomer not in long]
    if any(holds(polyol, _SECONDARY_ALCOHOL) and polyol.molar_mass > _LONG_CHAIN for polyol in long):
        return True
    packs = has(network, ARYL_AMINE) or not any(holds(each, _BRANCH_OR_ETHER) for each in hard)
    return _weight(network, hard) < (_LEAST_HARD if packs else _LEAST_IRREGULAR_HARD)


def _of_acrylate(network: Network) -> Iterator[str]:
    if _molality(network) > _MOST_DOUBLE_BONDS:
        yield "With so many double bonds it runs hot, shrinks and may crack: cure 0.5 mm at a time, in dim light."
    if any(structure(m.smiles).GetNumAtoms() <= _VOLATILE and not holds(m, "[OH]") for m in network.monomers):
        yield "A small monomer evaporates and is flammable: cure it in a closed mould."
    if _weight(network, with_group(network, "cOCC([OH])COC=O", 2)) > _MOST:
        yield "An epoxy (meth)acrylate such as Bis-GMA hardly flows: warm it to 60 °C to mix and to cast."
    oily = with_group(network, "C(=O)O[CH2][C;!R][C;!R][C;!R][C;!R][C;!R;!$(CO)]")
    if oily and (has(network, "[OH]") or has(network, "OCCOCCOCCOCCOCCO")):
        yield "An oily monomer and a polar one may separate as they cure: check that the film stays clear."
    if has(network, "[CH2]=[CH]C(=O)O") and has(network, "[CH2]=C([CH3])C(=O)O"):
        yield "The methacrylate is used up before the acrylate, so expect an uneven network with a broad transition."


def _of_polyester(network: Network) -> Iterator[str]:
    if not network.gels and _gels_without_some_diol(network):
        yield f"It would gel in the flask if {_DIOL_LOSS:.0%} of the diol were lost: stop if it thickens fast."
    acid, diol = (_main_monomer(network, side) for side in (0, 1))
    if acid and diol and diol.sites_by_side == (0, 2) and not holds(diol, "[CH3,$(O(C)C)]"):
        if holds(acid, _TEREPHTHALIC):
            yield "So regular a terephthalate crystallises, and may freeze in the flask: it can need 260 to 290 °C."
        elif not holds(acid, "[CH3,a,$(C=C),$([CX4;R2])]"):
            yield "So regular a polyester crystallises: expect a wax, and not a clear resin."
    if has(network, _TEREPHTHALIC) and has(network, "[OH]C(=O)c", 2):
        yield "Terephthalic acid dissolves slowly: go on to 250 °C, until the melt is clear."
    if has(network, "C1=CC2CC1CC2"):
        yield "A nadic anhydride splits off its diene above about 180 °C: stay below that."
    if has(network, "O=CC=CC=O") or has(network, "[CH2]=CC=O"):
        yield "Its double bond can gel the melt: add 0.02 wt% of hydroquinone, and stay below 200 °C."
    if has(network, "[OH][CH2][CH2][CH2][CH2][OH]"):
        yield "Some 1,4-butanediol is lost as THF: use a titanate as the catalyst, and as little heat as will do."
    if has(network, "[OH]C(=O)c1cccc(C(=O)[OH])o1"):
        yield "The furan diacid discolours and loses carbon dioxide above 210 °C."
    if has(network, "[OH][CH;R]", 2):
        yield "A secondary diol on a ring esterifies slowly: allow hours more, and finish under vacuum."


def _gels_without_some_diol(network: Network) -> bool:
    kept = [(m.smiles, moles * (1 - _DIOL_LOSS * (m.sites_by_side == (0, 2)))) for m, moles in network.shares]
    return min(network.conversions) > _DIOL_LOSS and network_of(kept).gels


def _main_monomer(network: Network, side: int) -> Monomer | None:
    """Return the monomer that makes up most of a side, if one does."""
    moles = {monomer: amount for monomer, amount in network.shares if monomer.sites_by_side[side]}
    return next((monomer for monomer, amount in moles.items() if amount > _MOST * sum(moles.values())), None)


def _molality(network: Network) -> float:
    """Return the epoxides, isocyanates or double bonds that are weighed in, in mol/kg."""
    groups = sum(moles * monomer.sites_by_side[0] for monomer, moles in network.shares)
    return 1000 * groups / sum(moles * monomer.molar_mass for monomer, moles in network.shares)


def _weight(network: Network, monomers: list[Monomer]) -> float:
    return sum(
        share for each, share in zip(network.monomers, network.weight_fractions, strict=True) if each in monomers
    )
