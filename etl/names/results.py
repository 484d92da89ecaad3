"""What reading a name gives: a polymer, or one of the refusals that carry more than a message."""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

from polyseek.chem.errors import RowError, quote

AMBIGUOUS, UNKNOWN = "an ambiguous name", "an unknown name"


class NameKind(StrEnum):
    """The ways in which a name is read, for grouping in a summary."""

    ABBREVIATION = "abbreviation"
    TRIVIAL = "trivial or trade name"
    NYLON = "nylon number"
    SOURCE = "source-based name"
    STRUCTURE = "structure-based name"
    COPOLYMER = "copolymer name"
    MONOMERS = "pair of monomers"


class NameReading(NamedTuple):
    """`psmiles` is text that `read_text` reads, and `how` a short phrase that tells the user how it came about."""

    psmiles: str
    how: str
    kind: NameKind

    def noting(self, remark: str) -> "NameReading":
        """The same reading, with a remark after its `how`."""
        return self._replace(how=f"{self.how}; {remark}")


class AmbiguousName(RowError):
    """A name with several `readings`. The `how` of each is a name that has only that reading, where there is one.

    `classes` are further meanings that have no one repeat unit, as 'polyimide' is of 'PI'.
    """

    def __init__(self, text: str, readings: Sequence[NameReading], classes: Sequence[str] = ()) -> None:
        meanings = [f"{reading.how} ({reading.psmiles})" for reading in readings]
        meanings += [f"any {name}" for name in classes]
        detail = (
            f"{quote(text)} can mean {' or '.join(meanings)}. "
            "Write the full name or the structure of the one that you mean."
        )
        super().__init__(AMBIGUOUS, detail)
        self.text = text
        self.readings = tuple(readings)
        self.classes = tuple(classes)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.text, self.readings, self.classes)


class NoComposition(RowError):
    """A copolymer's name that gives its `units`, as PSMILES in the name's order, but not how much there is of each.

    `sequence` is `random` or `block`. `with_amounts` completes it, as from a column of compositions.
    """

    def __init__(self, text: str, units: Sequence[str], sequence: str) -> None:
        example = ":".join([str(110 - 10 * len(units)), *["10"] * (len(units) - 1)])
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
