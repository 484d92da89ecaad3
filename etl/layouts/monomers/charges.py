"""A row's monomers as they are written."""

import re
from typing import NamedTuple

# The role of a monomer whose column of amounts stands beside those that name monomers. They may name it too.
NAMED_BY_HEADER = "header"
# Amounts that mean more in a network: parts per hundred of resin, and equivalents of reacting groups.
PHR, EQUIVALENTS = "phr", "eq"


class Portion(NamedTuple):
    """One monomer as written, with the role of its column.

    If `is_share`, the amount is a fraction of 1. Otherwise it is on any scale, as grams and the parts of a ratio are.
    """

    text: str
    role: str = "monomer"
    amount: float | None = None
    is_share: bool = False
    is_smiles: bool = False


class Charge(NamedTuple):
    """A row's monomers. `ratio` does not say which it is of. `unread` columns have an amount of an unknown monomer.

    The rest is for networks. `nco_index` is the ratio of isocyanates to their partners, and `added` the additives'
    share of the whole weight.
    """

    portions: tuple[Portion, ...]
    by_weight: bool = False
    ratio: tuple[float, ...] = ()
    unread: tuple[str, ...] = ()
    unit: str | None = None
    nco_index: float | None = None
    added: float = 0
    epoxy_equivalent: float | None = None

    @property
    def text(self) -> str:
        """The monomers as the row has them."""
        return " + ".join(portion.text for portion in self.portions)


def unit_in(text: str) -> str | None:
    """`PHR` or `EQUIVALENTS`, if a header or a cell's basis says so."""
    found = re.search(r"(?<![a-z])(?:(phr)|eq|equiv|equivalents?)(?![a-z])", text.lower())
    return None if not found else PHR if found[1] else EQUIVALENTS


def as_index(number: float) -> float:
    """An index is written as 1.05 or as 105."""
    return number / 100 if number > 10 else number
