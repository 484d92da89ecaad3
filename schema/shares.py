"""Read the bounds on a monomer's share, such as `:30%`, `0.1:0.3` or `20:40wt%`."""

import re
from typing import NamedTuple

_END = re.compile(
    r"(?P<amount>(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?)\s*(?P<unit>%|(mole?|wt|weight|mass)[-. ]*%|%\s*(mole?|wt|w/w))?",
    re.IGNORECASE,
)
_FORMS = "such as :30% for at most, 50%: for at least, or 10:30wt% by weight"

StoredEnd = float | str | None


class ShareRange(NamedTuple):
    """Ends between 0 and 1. One that was left out is 0 or 1."""

    low: float
    high: float
    by_weight: bool

    @property
    def stored(self) -> tuple[StoredEnd, StoredEnd]:
        """The ends as a request keeps them, which `share_range` reads back."""
        low, high = (f"{100 * end:.10g}wt%" if self.by_weight else end for end in (self.low, self.high))
        return low if self.low > 0 else None, high if self.high < 1 or self.low == 0 else None

    @property
    def in_words(self) -> str:
        """Such as "at most 30 mol%"."""
        low, high, unit = f"{100 * self.low:g}", f"{100 * self.high:g}", "wt%" if self.by_weight else "mol%"
        if self.low == self.high:
            return f"{low} {unit}"
        if self.low == 0:
            return f"at most {high} {unit}"
        return f"at least {low} {unit}" if self.high == 1 else f"{low} to {high} {unit}"


class _End(NamedTuple):
    amount: float
    unit: str


def share_range(given: object) -> ShareRange:
    """Read a pair of ends, the text `LOW:HIGH`, or one share that is to be met exactly.

    A unit at one end holds for both. Bare numbers are fractions, unless one is above 1: then they are percentages.
    """
    low, high = (_end(end) for end in _two_ends(given))
    ends = [end for end in (low, high) if end]
    if not ends:
        raise ValueError(f"give at least one end, {_FORMS}")
    by_weight = any(re.search("w|mass", end.unit) for end in ends)
    if by_weight and any("mol" in end.unit for end in ends):
        raise ValueError("one end is by mole and the other by weight")
    whole = 100 if any(end.unit or end.amount > 1 for end in ends) else 1
    for amount, unit in ends:
        if whole == 100 and not unit and 0 < amount < 1:
            raise ValueError(f"{amount:g} may be a fraction or a percentage; write % after both ends")
        if amount > whole:
            raise ValueError(f"{amount:g}% is more than all")
    least = round(low.amount / whole, 12) if low else 0.0
    most = round(high.amount / whole, 12) if high else 1.0
    if least > most:
        raise ValueError(f"the lower end {100 * least:g}% is above the upper end {100 * most:g}%")
    return ShareRange(least, most, by_weight)


def _two_ends(given: object) -> list[object]:
    if isinstance(given, str):
        given = given.split(":")
    ends = list(given) if isinstance(given, list | tuple) else [given]
    if len(ends) not in (1, 2):
        raise ValueError(f"give a lower and an upper end, {_FORMS}")
    return [ends[0], ends[-1]]


def _end(given: object) -> _End | None:
    if not (text := "" if given is None else str(given).strip()):
        return None
    if not (found := _END.fullmatch(text)):
        raise ValueError(f"'{text}' is not a share; give LOW:HIGH, {_FORMS}")
    return _End(float(found["amount"].replace(",", ".")), (found["unit"] or "").lower())
