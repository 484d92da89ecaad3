"""The properties and conditions that a workspace has, which settle how further results are read."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from polyseek.chem.samples.conditions import ConditionKind
from polyseek.etl.columns.lookup import by_spelling, names_of_header


class Declared(NamedTuple):
    """A property or condition as the workspace has it. `written` is the unit that its values were given in.

    A property has its `classes` from the lowest to the highest, and a condition those that it has had so far.
    """

    name: str
    unit: str | None
    written: str | None = None
    log_scale: bool = False
    classes: tuple[str, ...] | None = None
    kind: ConditionKind = ConditionKind.NUMBER


@dataclass(frozen=True)
class Known:
    """Each is listed by its name. `stock_names` has the SMILES for each name in the user's stock lists.

    `measured_under` has each property with each condition that one of its results has. `conditions_by_header` has
    the condition that each header was read as.
    """

    properties: Mapping[str, Declared] = field(default_factory=dict)
    conditions: Mapping[str, Declared] = field(default_factory=dict)
    stock_names: Mapping[str, str] = field(default_factory=dict)
    measured_under: Collection[tuple[str, str]] = ()
    conditions_by_header: Mapping[str, str] = field(default_factory=dict)

    def properties_called(self, header: str) -> list[str]:
        """The properties that a header names, in any letter case and with or without a unit."""
        return names_of_header(header, self._spellings)

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        return by_spelling(self.properties)
