"""Conditions as they are stored, and what each means for a sample."""

from collections.abc import Mapping
from enum import StrEnum

# A number in the condition's stored unit, a class such as "isotactic", or a compound as its canonical SMILES.
Setting = float | str
Conditions = Mapping[str, Setting]

# The setting of a salt or an additive that a sample does not have.
NONE = "none"

# The names under which stereochemistry is stored, be it from a column, a name or a drawing.
TACTICITY = "tacticity"  # one of MESO_FRACTIONS
PM = "Pm"  # the fraction of meso dyads, from 0 to 1
L_CONTENT = "L content"  # in %
CIS_CONTENT = "cis content"  # in %, of the double bonds in the backbone
STEREOISOMER = "stereoisomer"  # tells diastereomers of a unit apart, and is equal for mirror images

# What sets apart the measurements of a ring opening. Unless it is given, the ring is that of the polymer's route.
RING, POLYMER_STATE = "opened ring", "polymer state"
# By the most atoms of each. Strain does not follow the size smoothly, so sizes are classes.
RING_SIZES = {
    4: "four-membered",
    5: "five-membered",
    6: "six-membered",
    7: "seven-membered",
    11: "medium-sized",
    1000: "macrocyclic",
}
NO_RING = "it has no route from a lactone, a lactam or a cyclic carbonate"

MESO_FRACTIONS = {"isotactic": 1.0, "atactic": 0.5, "heterotactic": 0.0, "syndiotactic": 0.0}
TERMS_FOR_TACTICITY = {TACTICITY, PM, L_CONTENT}
_SAY_THE_SAME = (TERMS_FOR_TACTICITY, {"Mn", "Mw", "Mv"})


class ConditionKind(StrEnum):
    """A `compound` condition may also hold materials without a structure, such as talc, by their names."""

    NUMBER = "number"
    CLASS = "class"
    COMPOUND = "compound"


def overruled(conditions: Conditions, others: Conditions) -> dict[str, Setting]:
    """Return both together. Where they say the same thing, be it in different terms, the `others` hold."""
    said_otherwise = {name for terms in _SAY_THE_SAME if terms & others.keys() for name in terms}
    return {name: setting for name, setting in conditions.items() if name not in said_otherwise} | dict(others)
