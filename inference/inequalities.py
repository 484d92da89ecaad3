"""Solve a few linear inequalities exactly, in fractions, by Fourier-Motzkin elimination.

An LP solver's tolerances are absolute, so its verdicts would depend on the units of the data.
"""

from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple


class AtLeast(NamedTuple):
    """The sum of each unknown times its factor is at least `level`."""

    factors: Mapping[Hashable, Fraction]
    level: Fraction


def solve(
    system: Sequence[AtLeast], unknowns: Sequence[Hashable], maximize_first: bool = False
) -> dict[Hashable, Fraction] | None:
    """A solution, or None if there is none. Each unknown in turn takes the middle of the range left to it.

    Every unknown must be bounded on both sides, but for a first one that is maximised.
    """
    if not unknowns:
        return {} if all(level <= 0 for _, level in system) else None
    *others, last = unknowns
    floors = [_scaled(row, last) for row in system if row.factors.get(last, 0) > 0]
    caps = [_scaled(row, last) for row in system if row.factors.get(last, 0) < 0]
    without_last = [row for row in system if not row.factors.get(last)]
    without_last += [_added(floor, cap) for floor in floors for cap in caps]
    values = solve(_strongest(without_last), others, maximize_first)
    if values is None:
        return None
    highest = min(-_shortfall(cap, values) for cap in caps)
    if maximize_first and not others:
        return {last: highest}
    lowest = max(_shortfall(floor, values) for floor in floors)
    return {**values, last: (lowest + highest) / 2}


def _scaled(row: AtLeast, unknown: Hashable) -> AtLeast:
    """The same inequality with the factor 1 or -1 on `unknown`."""
    size = abs(row.factors[unknown])
    return AtLeast({name: factor / size for name, factor in row.factors.items()}, row.level / size)


def _added(first: AtLeast, second: AtLeast) -> AtLeast:
    factors = dict(first.factors)
    for name, factor in second.factors.items():
        factors[name] = factors.get(name, 0) + factor
    return AtLeast({name: factor for name, factor in factors.items() if factor}, first.level + second.level)


def _strongest(system: Sequence[AtLeast]) -> list[AtLeast]:
    """Of inequalities with the same factors, only that with the highest level matters."""
    by_level = sorted(system, key=lambda row: row.level)
    return list({frozenset(row.factors.items()): row for row in by_level}.values())


def _shortfall(row: AtLeast, values: Mapping[Hashable, Fraction]) -> Fraction:
    """What the one unknown without a value must still supply."""
    return row.level - sum(row.factors.get(name, 0) * value for name, value in values.items())
