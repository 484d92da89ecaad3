"""What reading a name gives: a polymer, or one of the refusals that carry more than a message."""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

from polyseek.chem.errors import RowError, quote


class NameKind(StrEnum):
    """The ways in which a name is read, for grouping in a summary."""

    ABBREVIATION = "abbreviation"
    TRIVIAL = "trivial or trade name"
    NYLON = "nylon number"
    SOURCE = "source-based name"
    STRUCTURE = "structure-based name"
    COPOLYMER = "copolymer name"


class NameReading(NamedTuple):
    """`psmiles` is text that `read_text` reads, and `how` a short phrase that tells the user how it came about."""

    psmiles: str
    how: str
    kind: NameKind


class AmbiguousName(RowError):
    """A name with several `readings`. The `how` of each is a name that has only that reading, where there is one."""

    def __init__(self, text: str, readings: Sequence[NameReading]) -> None:
        choices = " or ".join(f"{reading.how} ({reading.psmiles})" for reading in readings)
        detail = f"{quote(text)} can mean {choices}. Write the full name or the structure of the one that you mean."
        super().__init__("an ambiguous name", detail)
        self.text = text
        self.readings = tuple(readings)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.text, self.readings)


class NoComposition(RowError):
    """A copolymer's name that gives its `units`, as PSMILES in the name's order, but not how much there is of each.

    `sequence` is `random` or `block`. `with_amounts` completes it, as from a column of compositions.
    """

    def __init__(self, text: str, units: Sequence[str], sequence: str) -> None:
        example = ":".join(["70", "30"] if len(units) == 2 else [f"{100 / len(units):.3g}"] * len(units))
        detail = (
            f"{quote(text)} is a copolymer of {' and '.join(units)}, but has no composition. "
            f"Add one after the name, in the order of its units, as in '{example} mol%' or '{example} wt%'."
        )
        super().__init__("a copolymer's name without a composition", detail)
        self.text = text
        self.units = tuple(units)
        self.sequence = sequence

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.text, self.units, self.sequence)

    def with_amounts(self, amounts: Sequence[float], by_weight: bool = False) -> NameReading:
        """The copolymer with these fractions or percentages. `read_text` checks that they add up."""
        fields = [".".join(self.units), *(f"{amount:.12g}" for amount in amounts), self.sequence]
        how = f"{self.sequence} copolymer, {':'.join(f'{amount:.4g}' for amount in amounts)}"
        if by_weight:
            return NameReading("|".join([*fields, "weight"]), f"{how} by weight", NameKind.COPOLYMER)
        return NameReading("|".join(fields), f"{how} by mole", NameKind.COPOLYMER)
