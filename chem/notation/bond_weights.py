"""The composition that the weights of generative BigSMILES give, as in `[$|3|]`.

A growing chain picks its next bond among the descriptors that fit its open end, in proportion to their weights. A
descriptor without a weight has 1. So a unit's share is the sum of the weights of the ends through which it is entered.
"""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from polyseek.chem.copolymers.composition import normalised
from polyseek.chem.errors import RowError


class Descriptor(NamedTuple):
    """A bond descriptor, such as `$` or `<1`. `weight` is the text between its bars, or empty."""

    symbol: str
    weight: str = ""


def has_transitions(ends: Sequence[Descriptor]) -> bool:
    """Whether a descriptor lists a weight for each of the others, and so sets the sequence too."""
    return any(" " in end.weight for end in ends)


def fractions_by_weights(units: Sequence[Sequence[Descriptor]], terminal: str, label: str) -> list[float]:
    """The mole fractions of units that have the same two descriptors. `terminal` is that at the left brace."""
    written = [[_number(end.weight, label) for end in ends if end.weight] for ends in units]
    weighted_symbols = sorted({end.symbol for ends in units for end in ends if end.weight})
    is_directed = units[0][0].symbol != units[0][1].symbol
    # A chain that starts with `>` enters every unit through `<`, and the weights of `>` have no effect.
    if is_directed and weighted_symbols == [terminal]:
        raise _unclear(label, "has weights only on the ends by which the chain leaves its units")
    if all(len(weights) == 1 for weights in written) and math.isclose(sum(map(sum, written)), 1):
        return [weight for (weight,) in written]  # These are the fractions themselves.
    first, *others = (_shares(units, symbol, label) for symbol in weighted_symbols)
    if not all(all(map(math.isclose, first, other)) for other in others):
        raise _unclear(label, "has weights that give another composition for each direction of growth")
    return first


def _shares(units: Sequence[Sequence[Descriptor]], symbol: str, label: str) -> list[float]:
    """The fractions in a chain that enters each unit through an end with this symbol."""
    sums = [sum(_number(end.weight or "1", label) for end in ends if end.symbol == symbol) for ends in units]
    if not any(sums):
        raise _unclear(label, "has weights that are all 0")
    return normalised(sums)


def _number(weight: str, label: str) -> float:
    if not re.fullmatch(r"\d{1,15}\.?\d*|\.\d+", weight):
        raise _unclear(label, f"has the weight '{weight}', which is not one number")
    return float(weight)


def _unclear(label: str, fault: str) -> RowError:
    detail = f"{label} {fault}. Give both ends of a unit the same weight, or put mole fractions after it: |0.8|0.2."
    return RowError("weights that give no composition", detail)
