"""What the account can find of a column."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from polyseek.chem.errors import RowError
from polyseek.etl.columns.subjects import Subject
from polyseek.schema.options import GivenRole


class Question(NamedTuple):
    """A column that `holds` something which may change the material. The likeliest of its `answers` comes first.

    If it `is_plain`, that answer is taken without asking.
    """

    holds: str
    answers: Sequence[GivenRole]
    is_plain: bool = False

    @property
    def plainly(self) -> "Question":
        return self._replace(is_plain=True)


class Entry(NamedTuple):
    """Why a column is `harmless`, or else the rows that it has `refused`, and its `question` about the others."""

    harmless: str | None = None
    refused: Mapping[int, RowError] = {}
    question: Question | None = None

    @property
    def may_be_a_result(self) -> bool:
        """Whether the column says nothing about the material, so that it may be a property."""
        return not (self.refused or self.question) and self.harmless in (None, *Subject)


AMOUNTS = Question("amounts", ("additive", "condition", "property", "refuse"))
COMPOSITION = Question("a composition", ("condition", "fraction", "refuse"))
COMPOUNDS = Question("compounds", ("additive", "condition", "refuse"))
IN_THE_SAMPLE = Question("amounts of something in the samples", ("condition", "property", "refuse"))
UNITS = Question("molar shares of something that is no known monomer", ("refuse", "condition", "additive"))
MONOMERS = Question("monomers", ("comonomer", "additive", "refuse"))
POLYMERS = Question("other polymers", ("refuse", "additive"))
REACTION = Question("the conditions of a chemical change", ("refuse", "condition", "property"))
SERIES = Question("something that sets samples apart", ("condition", "additive", "refuse"))
WEIGHTS = Question("amounts of a monomer or of an additive", ("additive", "fraction", "refuse"))
TREATMENT = Question("a treatment", ("condition", "refuse"))
