"""The properties that need crystals, and the samples that cannot have any."""

from polyseek.chem.polymer import Polymer
from polyseek.chem.samples.conditions import Conditions
from polyseek.chem.samples.regularity import is_too_irregular_to_crystallise, meso_fraction
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.vocabulary import common_property
from polyseek.schema.library import PREFIX

TOO_IRREGULAR = "its chain is too irregular to crystallise"


def needs_crystals(name: str, unit: str | None) -> bool:
    """Whether only a polymer that crystallises has this property."""
    common = common_property(read_header(name.removeprefix(PREFIX)), unit)
    return bool(common and common.name in ("Tm", "Tc"))


def is_irregular(polymer: Polymer, conditions: Conditions) -> bool:
    """Whether the conditions state a tacticity at which the polymer cannot crystallise."""
    pm = meso_fraction(conditions)
    return pm is not None and is_too_irregular_to_crystallise(polymer, pm)
