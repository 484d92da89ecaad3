"""Read a polymer as a user gives it. Every command that takes one comes through `read_polymer`."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from polyseek.chem.copolymers.composition import Polymer
from polyseek.chem.errors import RowError, quote
from polyseek.chem.smiles import parse_polymer, write_aromatic

# A plus between two monomers, and not one inside the brackets of a charge or of a name.
_PLUS = re.compile(r"\s\+\s|\+(?![^\[\]]*\]|[^()]*\))")


class GivenPolymer(NamedTuple):
    """`text` is what the user wrote, and `psmiles` the same if that was a structure.

    `monomers` are the SMILES of those that it was given by, if it was.
    """

    text: str
    psmiles: str
    polymer: Polymer
    monomers: tuple[str, ...] = ()


def read_polymer(text: str, stock_names: Mapping[str, str]) -> GivenPolymer:
    """Read a structure in any notation, or two monomers as `A + B`.

    `stock_names` has the SMILES for each name and CAS number in the user's stock lists.
    """
    text = text.strip()
    if "*" not in text and " + " in text:
        return polymer_of_monomers(text, stock_names)
    return GivenPolymer(text, text, parse_polymer(text))


def polymer_of_monomers(text: str, stock_names: Mapping[str, str]) -> GivenPolymer:
    """The polymer of `A` or `A + B`, each by SMILES, name, abbreviation or CAS number."""
    # Most commands get a structure, and need not wait for the table of reactions.
    from polyseek.chem.reactions.blocks import residues_by_role
    from polyseek.chem.reactions.forwards import polymerise
    from polyseek.etl.monomers.names import find_monomer

    monomers = tuple(dict.fromkeys(find_monomer(part, stock_names) for part in _PLUS.split(text)))
    if made := polymerise(monomers):
        return GivenPolymer(text, write_aromatic(made.unit), made.unit, monomers)
    roles = [f"{smiles} can act as: {', '.join(residues_by_role(smiles)) or 'nothing'}." for smiles in monomers]
    raise RowError(
        "monomers that make no polymer",
        f"{quote(text)}: no family makes a linear polymer of just that. {' '.join(roles)} "
        "A monomer with a further reacting group is left out, because it would branch the chain.",
    )
