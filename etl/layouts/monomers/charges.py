"""A row's monomers as they are written."""

from typing import NamedTuple

# The role of a monomer whose column of amounts stands beside those that name monomers. They may name it too.
NAMED_BY_HEADER = "header"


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
    """A row's monomers. `ratio` does not say which it is of. `unread` columns have an amount of an unknown monomer."""

    portions: tuple[Portion, ...]
    by_weight: bool = False
    ratio: tuple[float, ...] = ()
    unread: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        """The monomers as the row has them."""
        return " + ".join(portion.text for portion in self.portions)
