"""What a measurement gave: a number, a bound, a range or a class."""

import json
from collections.abc import Callable, Mapping
from enum import StrEnum
from typing import Any, NamedTuple

# The class of a melting or crystallisation temperature that the sample does not have.
AMORPHOUS = "amorphous"
YES_OR_NO = ("no", "yes")


class Qualifier(StrEnum):
    """What kind of result it is."""

    EQUAL = "="
    ABOUT = "~"
    ABOVE = ">"
    BELOW = "<"
    RANGE = "range"
    CLASS = "class"


class Outcome(NamedTuple):
    """A result in the stored unit. `value` is the number, the bound, the middle of a range, or the place of a class.

    Only a bound or a range has a `low` or a `high`. A sample that is amorphous has a `label` and no `value`.
    """

    value: float | None
    qualifier: str = Qualifier.EQUAL
    low: float | None = None
    high: float | None = None
    label: str | None = None

    @classmethod
    def of_row(cls, row: Mapping[str, Any]) -> "Outcome":
        """Read the columns of these names. Earlier releases left the qualifier empty."""
        return cls(row["value"], row["qualifier"] or Qualifier.EQUAL, row["low"], row["high"], row["label"])

    @property
    def number(self) -> float | None:
        """The value of a plain or approximate number; None for a bound, a range or a class."""
        return self.value if self.qualifier in (Qualifier.EQUAL, Qualifier.ABOUT) else None

    def in_words(self, write: Callable[[float], str], unit: str | None = None, uncertainty: str | None = None) -> str:
        """Return text that reads as the same result again. `write` gives a stored number as it is to be shown."""
        if self.value is None or self.label is not None:
            return self.label or ""
        if self.low is not None and self.high is not None:
            text = f"{write(self.low)} to {write(self.high)}"
        else:
            text = f"{'' if self.qualifier == Qualifier.EQUAL else self.qualifier}{write(self.value)}"
        return " ".join(filter(None, [text, uncertainty and f"± {uncertainty}", unit]))


def classes_in(stored: str | None) -> tuple[str, ...] | None:
    """Read a column `classes`."""
    return tuple(json.loads(stored)) if stored else None
