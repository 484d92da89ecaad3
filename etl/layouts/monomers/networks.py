"""The resin or network of a row's monomers, whose amounts may be in moles, weight, phr, equivalents or an index."""

import math
from collections.abc import Mapping, Sequence

from polyseek.chem.errors import RowError
from polyseek.chem.networks.chemistries import ACID_HYDROGEN, POLYESTER
from polyseek.chem.networks.monomers import Monomer, chemistry_of, monomer_in, monomers_of
from polyseek.chem.networks.network import network_of
from polyseek.chem.recipes.groups import FunctionalGroup
from polyseek.chem.smiles import write_aromatic
from polyseek.etl.layouts.monomers.charges import EQUIVALENTS, PHR, Charge
from polyseek.etl.layouts.monomers.reading import MadePolymer, ReadMonomer, is_whole, no_composition, wrong_sum

_RESIN = 100
# A resin weighs no less for each epoxide than its pure monomer, but for rounding.
_LEAST_EQUIVALENT = 0.95
# By itself, another diene may close rings along a soluble chain, or keep one of its double bonds.
_CROSS_LINKER = FunctionalGroup(
    "two acrylic, styrenic, maleimide, vinyl ether or allyl ester groups",
    "[$([CH2]=C[$(C(=O)[NH,$(O[CX4,c])]),c]),$(N1C(=O)C=CC1=O),$([CH2]=[CH]O[CH2][CX4]),"
    "$([CH2]=[CH][CH2][$(OC=O),$(Oc(n)n),$(nc=O)])]",
    times=2,
)

Amounts = dict[int, float]


def branches(compounds: Sequence[str]) -> bool:
    """Whether the compounds react with one another, and one of them makes more than two bonds."""
    if len(compounds) == 1 and not _CROSS_LINKER.is_in(compounds[0]):
        return False
    return any(sum(monomer.ends_by_side) > 2 for monomer in _reacting(compounds))


def grows_in_steps(compounds: Sequence[str]) -> bool:
    return len(compounds) > 1 and any(not monomer.chemistry.chain_growth for monomer in _reacting(compounds))


def has_acid_and_epoxide(compounds: Sequence[str]) -> bool:
    """These react first, though a phenol beside the acid would give a linear polymer on paper."""
    return any(site.group == ACID_HYDROGEN for monomer in _reacting(compounds) for site in monomer.sites)


def _reacting(compounds: Sequence[str]) -> list[Monomer]:
    chemistry = None if any("." in smiles for smiles in compounds) else chemistry_of(compounds)
    return [monomer for smiles in compounds if chemistry and (monomer := monomer_in(smiles, chemistry))]


def network_from(given: Sequence[ReadMonomer], charge: Charge) -> MadePolymer:
    """A lone monomer without an amount is the rest of the whole, the 100 parts of resin, or else in balance."""
    names = [monomer.name for monomer in given]
    monomers = monomers_of([monomer.smiles for monomer in given], names)
    sides = [[p for p, m in enumerate(monomers) if m.sites_by_side[s] and not m.sites_by_side[1 - s]] for s in (0, 1)]
    amounts, is_balanced = _stated(given, monomers, sides, charge)
    moles, remark = _in_moles(amounts, given, monomers, charge)
    missing = [place for place in range(len(given)) if place not in moles]
    if any([place] not in sides for place in missing):
        raise no_composition(given, "a resin or network")
    moles |= dict.fromkeys(missing, 1.0)
    if (missing or is_balanced or charge.nco_index) and all(sides):
        moles = _balanced(moles, monomers, sides, charge.nco_index or 1)
    elif charge.nco_index:
        raise RowError(
            "fractions that do not add up", "an index needs two kinds of monomer that react with each other."
        )
    network = network_of([(monomer.smiles, moles[place]) for place, monomer in enumerate(given)], names)
    total = math.fsum(moles.values())
    listed = " + ".join(f"{name} ({100 * moles[place] / total:.3g} mol%)" for place, name in enumerate(names))
    assumed = ", in balance" if len(given) > 1 and (missing or is_balanced) and not charge.nco_index else ""
    how = f"{network.family} {'network' if network.gels else 'resin'} of {listed}{assumed}{remark}"
    return MadePolymer(write_aromatic(network), how)


def _stated(
    given: Sequence[ReadMonomer], monomers: Sequence[Monomer], sides: Sequence[list[int]], charge: Charge
) -> tuple[Amounts, bool]:
    """The amounts in the row's own terms, and whether they hold only within each side."""
    amounts = {place: monomer.amount for place, monomer in enumerate(given) if monomer.amount is not None}
    missing = [place for place in range(len(given)) if place not in amounts]
    if charge.ratio and not amounts:
        fitting = [places for places in (missing, *sides) if len(places) == len(charge.ratio)]
        if not fitting:
            ratio = ":".join(f"{part:g}" for part in charge.ratio)
            raise RowError("fractions that do not add up", f"the ratio {ratio} is not one of {len(given)} monomers.")
        return dict(zip(fitting[0], charge.ratio, strict=True)), False
    if charge.unit == PHR and missing and amounts:
        return amounts | {min(missing, key=lambda place: place not in sides[0]): _RESIN}, False
    if len({given[place].is_share for place in amounts}) > 1:
        raise no_composition(given, "a resin or network")
    if any(given[place].is_share for place in amounts):
        # A polyester's acids and its glycols are each given as 100 mol%, and that is its composition.
        is_as_analysed = monomers[0].chemistry == POLYESTER and not charge.by_weight
        return _completed(amounts, given, sides, charge, is_as_analysed)
    return amounts, False


def _completed(
    shares: Amounts, given: Sequence[ReadMonomer], sides: Sequence[list[int]], charge: Charge, is_as_analysed: bool
) -> tuple[Amounts, bool]:
    """Shares are of the whole mixture with its additives, or each side has its own 100%."""
    missing = [place for place in range(len(given)) if place not in shares]
    total = math.fsum(shares.values())
    wholes = (total, total + charge.added)
    if not missing and any(map(is_whole, wholes)) and not (charge.unread and is_as_analysed):
        return shares, False
    sums = [math.fsum(shares.get(place, 0) for place in side) for side in sides]
    gaps = [[place for place in side if place in missing] for side in sides]
    is_by_side = all(sides) and (len(missing) > 1 or any(map(is_whole, sums)))
    if not is_by_side and len(missing) == 1 and wholes[1] < 1:
        return shares | {missing[0]: 1 - wholes[1]}, False
    if len(missing) > sum(map(bool, gaps)):
        raise no_composition(given, "a resin or network")
    if not is_by_side:
        raise wrong_sum(given, total, charge)
    for side, gap, so_far in zip(sides, gaps, sums, strict=True):
        is_excess = is_as_analysed and so_far > 1 and not gap
        if not (is_whole(so_far) or is_excess or (gap and so_far < 1)):
            raise wrong_sum([given[place] for place in side], so_far, charge)
        shares = shares | dict.fromkeys(gap, max(1 - so_far, 0))
    return shares, not is_as_analysed


def _in_moles(
    amounts: Amounts, given: Sequence[ReadMonomer], monomers: Sequence[Monomer], charge: Charge
) -> tuple[Amounts, str]:
    """Also a remark on how they were worked out."""
    if charge.unit == EQUIVALENTS:
        moles = {place: amount / monomers[place].functionality for place, amount in amounts.items()}
        return moles, "; equivalents were taken as those of the reacting groups"
    if not charge.by_weight:
        return amounts, ""
    masses, remark = [monomer.molar_mass for monomer in given], ""
    resin = next((place for place, monomer in enumerate(monomers) if "epoxide" in monomer.groups), None)
    if charge.epoxy_equivalent and resin is not None:
        mass = charge.epoxy_equivalent * monomers[resin].functionality
        if mass >= _LEAST_EQUIVALENT * masses[resin]:
            masses[resin], remark = mass, f"; by an EEW of {charge.epoxy_equivalent:g}"
        else:
            remark = f"; its EEW of {charge.epoxy_equivalent:g} is impossibly low and was not used"
    return {place: amount / masses[place] for place, amount in amounts.items()}, remark


def _balanced(
    moles: Mapping[int, float], monomers: Sequence[Monomer], sides: Sequence[list[int]], index: float
) -> Amounts:
    """Scale the first side, so that it has `index` groups for each of the second's."""
    first, second = (math.fsum(moles[p] * monomers[p].ends_by_side[side] for p in sides[side]) for side in (0, 1))
    if not first or not second:
        raise RowError("fractions that do not add up", "the amounts of the monomers of one side add up to 0.")
    return {place: amount * (index * second / first if place in sides[0] else 1) for place, amount in moles.items()}
