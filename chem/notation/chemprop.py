"""The list of bonds in chemprop's notation for polymers, which says how the numbered ends of the units are joined.

`<1-3:0.25:0.75` is a bond between the ends `[*:1]` and `[*:3]`, with its weight from 1 to 3 and from 3 to 1.
"""

import re
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from polyseek.chem.copolymers.composition import ChainSequence, Component, compose, joined
from polyseek.chem.copolymers.joints import is_one_chain
from polyseek.chem.errors import RowError
from polyseek.chem.notation.molecule import a_blend
from polyseek.chem.polymer import Polymer

_WEIGHT = r"((?:\d+\.?\d*|\.\d+)(?:e-\d{1,3})?)"
_BOND = re.compile(rf"<(\d+)-(\d+):{_WEIGHT}:{_WEIGHT}")
# Limits on `_self_joining`, which is 1 for a random chain. Two units that each join their like more than 60% of the
# time make blocks. Below 25%, the chain is nearer to an alternating one than to a random one.
_BLOCKS_ABOVE = 1.2
_RANDOM_FROM = 0.5

# The weight of the bond from each end to each other end.
_Weights = dict[tuple[str, str], float]


class NumberedUnit(NamedTuple):
    """`ends` are the numbers of its head and its tail."""

    component: Component
    ends: Sequence[str]
    amount: float


def end_numbers(smiles: str) -> list[str]:
    """The numbers of a unit's open ends, in the written order."""
    return re.findall(r"\*:(\d+)\]", smiles)


def read_bonded(
    units: Sequence[NumberedUnit], bonds: str, sequence: ChainSequence | None, by_weight: bool, label: str
) -> Polymer:
    """The polymer that the list of `bonds` makes of the units. A `sequence` that is given outranks the list's."""
    weights = _read_weights(bonds, units, label)
    units = [unit for unit in units if unit.amount]
    if not sequence:
        sequence = _sequence_of(units, weights, label)
    components, amounts = [unit.component for unit in units], [unit.amount for unit in units]
    polymer = compose(components, amounts, sequence, by_weight)
    if len(units) == 1 or (len(units) == 2 and sequence is ChainSequence.ALTERNATING):
        return _as_joined(units[0], units[-1], weights, label) or polymer
    return polymer


def _read_weights(bonds: str, units: Sequence[NumberedUnit], label: str) -> _Weights:
    listed = "".join(bonds.partition("~")[0].split())  # The degree of polymerisation follows a tilde.
    if rest := _BOND.sub("", listed):
        detail = f"{label} has '{rest}' in its list of bonds. Write each as <1-3:0.5:0.5."
        raise RowError("invalid SMILES", detail)
    known = {end for unit in units for end in unit.ends}
    weights: _Weights = {}
    for first, second, forwards, backwards in _BOND.findall(listed):
        if not known.issuperset((first, second)):
            detail = f"{label} lists a bond {first}-{second} between ends that it does not have."
            raise RowError("invalid SMILES", detail)
        if float(forwards) or float(backwards):
            weights[first, second], weights[second, first] = float(forwards), float(backwards)
    return weights


def _sequence_of(units: Sequence[NumberedUnit], weights: _Weights, label: str) -> ChainSequence:
    if len(units) == 1 or not weights:
        return ChainSequence.RANDOM
    if not is_one_chain(units, lambda first, second: _weight(first.ends, second.ends, weights) > 0):
        raise a_blend(label)
    if not any(_weight(unit.ends, unit.ends, weights) for unit in units):
        return ChainSequence.ALTERNATING
    self_joining = _self_joining(units, weights)
    if self_joining < _RANDOM_FROM:
        detail = (
            f"the bonds of {label} make a chain that mostly, but not always, alternates. "
            "Add |alternating or |random to say which it should count as."
        )
        raise RowError("an unknown sequence", detail)
    return ChainSequence.BLOCK if self_joining > _BLOCKS_ABOVE else ChainSequence.RANDOM


def _self_joining(units: Sequence[NumberedUnit], weights: _Weights) -> float:
    """The sum, over the units, of the probability that a unit joins its like where it could join another.

    In a random chain that probability is the unit's fraction, so the sum is 1 at any composition. It is also 1 if
    all bonds have the same weight, which is how the notation's authors write a random chain.
    """
    total = 0.0
    for unit in units:
        foreign_ends = [end for other in units if other is not unit for end in other.ends]
        probabilities = []
        for end in unit.ends:
            like, unlike = _weight([end], unit.ends, weights), _weight([end], foreign_ends, weights)
            if unlike:
                probabilities.append(like / (like + unlike))
        total += fmean(probabilities) if probabilities else 1.0
    return total


def _as_joined(first: NumberedUnit, second: NumberedUnit, weights: _Weights, label: str) -> Polymer | None:
    """Two units that alternate, or one with itself, the way round that the bonds favour. None if they favour none."""
    if not weights or len(first.ends) != 2 or len(second.ends) != 2:
        return None
    (head, tail), (start, end) = first.ends, second.ends
    forwards = min(_both_ways(tail, start, weights), _both_ways(end, head, weights))
    flipped = min(_both_ways(tail, end, weights), _both_ways(start, head, weights))
    if not forwards and not flipped:
        detail = f"the bonds of {label} leave an end of a unit unjoined, so they make no chain. List a bond for each."
        raise RowError("bond descriptors that do not match", detail)
    if forwards == flipped or (first is second and forwards > flipped):
        return None
    return joined(first.component, second.component, flipped > forwards).homopolymer


def _weight(sources: Sequence[str], targets: Sequence[str], weights: _Weights) -> float:
    return sum(weights.get((source, target), 0.0) for source in sources for target in targets)


def _both_ways(first: str, second: str, weights: _Weights) -> float:
    return weights.get((first, second), 0.0) + weights.get((second, first), 0.0)
