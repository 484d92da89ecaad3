"""The polymer of a row's monomers: a homopolymer, a copolymer of the units that they make, or a network."""

import math
from collections.abc import Mapping, Sequence
from itertools import product

from polyseek.chem.copolymers.composition import SUM_TOLERANCE, normalised
from polyseek.chem.errors import RowError
from polyseek.chem.reactions.forwards import residues_of
from polyseek.chem.reactions.ladders import make_ladder
from polyseek.chem.reactions.monomers import EPOXIDE
from polyseek.chem.reactions.reading.faults import NO_POLYMER, several_polymers
from polyseek.chem.reactions.reading.polymers import polymers_of_pair, units_of_chain
from polyseek.chem.smiles import write_aromatic
from polyseek.etl.layouts.monomers.charges import Charge
from polyseek.etl.layouts.monomers.networks import branches, grows_in_steps, has_acid_and_epoxide, network_from
from polyseek.etl.layouts.monomers.reading import (
    MadePolymer,
    ReadMonomer,
    is_whole,
    no_composition,
    read_monomers,
    wrong_sum,
)
from polyseek.etl.layouts.monomers.sides import Sides, sides_of

_MAX_MONOMERS = 50
_CARBON_DIOXIDE = "O=C=O"

Share = tuple[str, float]  # A unit's PSMILES, and its mole fraction


def polymer_of(charge: Charge, stock_names: Mapping[str, str]) -> MadePolymer:
    """Monomers that make a ladder or a linear polymer are read as that, and any others as a resin or network."""
    if len(charge.portions) > _MAX_MONOMERS:
        raise RowError("too many units", f"the row has {len(charge.portions)} monomers; the limit is {_MAX_MONOMERS}.")
    monomers = read_monomers(charge.portions, stock_names)
    compounds = [monomer.smiles for monomer in monomers]
    if step := make_ladder(tuple(compounds)):
        return MadePolymer(write_aromatic(step.ladder), f"ladder of {' + '.join(each.name for each in monomers)}")
    if has_acid_and_epoxide(compounds):
        return network_from(monomers, charge)
    try:
        made = _linear(monomers, charge)
        return (
            made._replace(how=f"{made.how}; the index does not change a linear polymer") if charge.nco_index else made
        )
    except RowError as error:
        if not (branches(compounds) or (error.cause == NO_POLYMER and grows_in_steps(compounds))):
            raise
    return network_from(monomers, charge)


def _linear(monomers: list[ReadMonomer], charge: Charge) -> MadePolymer:
    """Units form at random, so that of a diacid and a diol has the product of their shares."""
    sides = _with_ratio(sides_of(monomers, bool(charge.ratio)), monomers, charge)
    if not any(monomer.amount is not None for side in sides for monomer in side):
        _check_needs_no_amounts(sides, monomers)
    first, second, alone = _mole_fractions(sides, charge)
    paired = 1 - sum(alone)
    pairs = product(zip(sides.first, first, strict=True), zip(sides.second, second, strict=True))
    units = [(_unit_of_pair(a, b), paired * share_of_a * share_of_b) for (a, share_of_a), (b, share_of_b) in pairs]
    units = _with_ether_units(units, sides, charge)
    units += zip(units_of_chain([monomer.smiles for monomer in sides.alone]), alone, strict=True)
    listed = [
        f"{monomer.name} ({100 * share:.3g} mol%)" if share < 1 else monomer.name
        for monomer, share in zip([*sides.first, *sides.second, *sides.alone], [*first, *second, *alone], strict=True)
    ]
    how = f"{'copolymer' if len(units) > 1 else 'polymer'} of {' + '.join(listed)}"
    if len(units) == 1:
        return MadePolymer(units[0][0], how)
    text = ".".join(unit for unit, _ in units)
    return MadePolymer("|".join([text, *(f"{share:.12g}" for _, share in units)]), how)


def _check_needs_no_amounts(sides: Sides, monomers: Sequence[ReadMonomer]) -> None:
    """The refusal shows a ratio that would be read, in which the two sides balance."""
    if max(map(len, sides)) > 1 or (sides.first and sides.alone):
        parts = {m.smiles: len(sides.second) for m in sides.first} | {m.smiles: len(sides.first) for m in sides.second}
        raise no_composition(monomers, example=[parts.get(monomer.smiles, 1) for monomer in monomers])


def _unit_of_pair(first: ReadMonomer, second: ReadMonomer) -> str:
    readings = polymers_of_pair(first.smiles, second.smiles)
    if len(readings) > 1:
        raise several_polymers(f"{first.name} + {second.name}", readings)
    return readings[0].psmiles


def _with_ether_units(units: list[Share], sides: Sides, charge: Charge) -> list[Share]:
    """With less CO₂ than epoxide, the rest of the epoxide stands between the carbonates as a polyether."""
    gas, epoxides = sorted(
        (sides.first, sides.second), key=lambda side: _CARBON_DIOXIDE not in (m.smiles for m in side)
    )
    if [monomer.smiles for monomer in gas] != [_CARBON_DIOXIDE] or not _have_amounts([*gas, *epoxides]):
        return units
    moles = [_moles(monomer, charge.by_weight) for monomer in epoxides]
    carbonates = _moles(gas[0], charge.by_weight) / math.fsum(moles)
    if carbonates >= 1 - SUM_TOLERANCE:
        return units
    paired = [(unit, share * carbonates) for unit, share in units]
    ethers = [residues_of(monomer.smiles, EPOXIDE)[0] for monomer in epoxides]
    return paired + [(ether, share * (1 - carbonates)) for ether, (_, share) in zip(ethers, units, strict=True)]


def _with_ratio(sides: Sides, monomers: list[ReadMonomer], charge: Charge) -> Sides:
    """Share out a ratio that does not say whose it is: that of all the monomers, or of the one side with several."""
    mixed = [side for side in sides if len(side) > 1 or (side is sides.alone and side and sides.first)]
    is_of_all = len(charge.ratio) == len(monomers)
    if not charge.ratio or not (mixed or is_of_all) or any(monomer.amount is not None for monomer in monomers):
        return sides
    owners = monomers if is_of_all else mixed[0]
    if len(charge.ratio) != len(owners) or (owners is not monomers and len(mixed) > 1):
        ratio = ":".join(f"{part:g}" for part in charge.ratio)
        raise RowError("fractions that do not add up", f"the ratio {ratio} is not one of {len(monomers)} monomers.")
    parts = {monomer.smiles: part for monomer, part in zip(owners, charge.ratio, strict=True)}
    return Sides(*([m._replace(amount=parts.get(m.smiles), is_share=False) for m in side] for side in sides))


def _mole_fractions(sides: Sides, charge: Charge) -> tuple[list[float], list[float], list[float]]:
    """The share of each monomer within its side. One that is alone has its share of all the units."""
    if sides.first and sides.alone:
        _check_mixed(sides, charge)
    else:
        total = math.fsum(monomer.amount or 0 for side in sides for monomer in side)
        # Shares may also be those of all monomers together, unless a column that was not read may hold the rest.
        is_one_whole = not charge.unread and is_whole(total) and _have_amounts([*sides.first, *sides.second])
        sides = Sides(*(_completed(side, charge, is_one_whole) for side in sides))
    first, second, alone = ([_moles(monomer, charge.by_weight) for monomer in side] for side in sides)
    if not all(math.fsum(side) > 0 for side in (first, second, alone) if side):
        raise RowError("fractions that do not add up", "the amounts of the monomers add up to 0.")
    units = min(math.fsum(first), math.fsum(second)) + math.fsum(alone)
    return normalised(first), normalised(second), [moles / units for moles in alone]


def _completed(side: list[ReadMonomer], charge: Charge, is_one_whole: bool) -> list[ReadMonomer]:
    """Fill in the one share that may be implied, and check that the shares add up."""
    missing = [monomer for monomer in side if monomer.amount is None]
    given = [monomer for monomer in side if monomer.amount is not None]
    are_shares = all(monomer.is_share for monomer in given)
    total = math.fsum(monomer.amount or 0 for monomer in given)
    if len(missing) > 1 or (missing and not are_shares):
        raise no_composition(side)
    if missing and total <= 1 + SUM_TOLERANCE:
        return [monomer if monomer in given else monomer._replace(amount=max(1 - total, 0)) for monomer in side]
    is_excess = len(side) == 1 and total > 1  # More diol than diacid goes into the flask, but not into the chain.
    if side and are_shares and not (is_whole(total) or is_one_whole or is_excess):
        raise wrong_sum(side, total, charge)
    return side


def _check_mixed(sides: Sides, charge: Charge) -> None:
    """A lactone or hydroxy acid beside a diacid and a diol counts with both sides, or with one."""
    monomers = [monomer for side in sides for monomer in side]
    if not _have_amounts(monomers) or len({monomer.is_share for monomer in monomers}) > 1:
        raise no_composition(monomers)
    first, second, alone = (math.fsum(monomer.amount or 0 for monomer in side) for side in sides)
    wholes = (first + second + alone, first + alone, second + alone, min(first, second))
    if monomers[0].is_share and not any(map(is_whole, wholes)):
        raise wrong_sum(monomers, wholes[0], charge)


def _have_amounts(monomers: Sequence[ReadMonomer]) -> bool:
    return all(monomer.amount is not None for monomer in monomers)


def _moles(monomer: ReadMonomer, by_weight: bool) -> float:
    amount = monomer.amount or 0
    return amount / monomer.molar_mass if by_weight else amount
