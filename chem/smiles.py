"""Text to polymers and back. The notations themselves are in `notation`."""

from polyseek.chem.errors import RowError, quote
from polyseek.chem.graph.unit import Architecture, RepeatUnit
from polyseek.chem.notation.one_line import read_text
from polyseek.chem.polymer import Polymer


def parse_polymer(text: str) -> Polymer:
    """Read a homopolymer, a salt or a copolymer.

    >>> parse_polymer("*CC*.*CC(*)OC(C)=O|0.8|0.2").formula
    '(C2H4)0.8(C4H6O2)0.2'
    """
    return read_text(text).polymer


def parse_psmiles(text: str) -> RepeatUnit:
    """Read a polymer that is one repeat unit.

    >>> parse_psmiles("[Ce]CC([Th])c1ccccc1").formula
    'C8H8'
    """
    return one_unit(parse_polymer(text), quote(text.strip()))


def one_unit(polymer: Polymer, label: str) -> RepeatUnit:
    """Refuse any other polymer, for work that needs one connected unit."""
    if unit := polymer.plain_unit:
        return unit
    raise RowError(polymer.kind, f"{label} is {polymer.kind}, and here one connected repeat unit is needed.")


def is_one_unit(stored: str) -> bool:
    """Whether text from `write_psmiles` is a plain repeat unit."""
    return "." not in stored and stored.count("*") == 2


def has_fractions(stored: str) -> bool:
    """Whether text from `write_psmiles` is a linear copolymer."""
    return stored.endswith(("|random", "|block"))


def is_network(stored: str) -> bool:
    """Whether text from `write_psmiles` is a resin or network."""
    return stored.endswith("|network")


def architecture_of(stored: str) -> Architecture:
    """That of text from `write_psmiles`, which seldom has to be read."""
    return Architecture.LINEAR if is_one_unit(stored) or has_fractions(stored) else parse_polymer(stored).architecture


def write_psmiles(polymer: Polymer) -> str:
    """Write Kekulé PSMILES with two `*` to a unit, keeping its bond orders and its cut."""
    return polymer.written(aromatic=False)


def write_aromatic(polymer: Polymer) -> str:
    """Write PSMILES as people read it, with aromatic rings in lower case."""
    return polymer.written(aromatic=True)
