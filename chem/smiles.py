"""Text to polymers and back. The notations themselves are in `notation`."""

from collections.abc import Callable

from rdkit import Chem

from polyseek.chem.copolymers.composition import Component, Polymer, is_copolymer
from polyseek.chem.errors import RowError, quote
from polyseek.chem.graph.mols import open_mol, to_mol
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.notation.one_line import read_text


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
    """Refuse a copolymer or a salt, for work that needs one connected unit."""
    if isinstance(polymer, RepeatUnit):
        return polymer
    kind = "a copolymer" if is_copolymer(polymer) else "a salt"
    raise RowError(kind, f"{label} is {kind}, and here one connected repeat unit is needed.")


def is_one_unit(stored: str) -> bool:
    """Whether text from `write_psmiles` is a plain repeat unit."""
    return "." not in stored


def has_fractions(stored: str) -> bool:
    """Whether text from `write_psmiles` is a copolymer."""
    return "|" in stored


def write_psmiles(polymer: Polymer) -> str:
    """Write Kekulé PSMILES with two `*` to a unit, keeping its bond orders and its cut."""
    return _write(polymer, open_mol)


def write_aromatic(polymer: Polymer) -> str:
    """Write PSMILES as people read it, with aromatic rings in lower case."""
    return _write(polymer, to_mol)


def _write(polymer: Polymer, build: Callable[[RepeatUnit], Chem.Mol]) -> str:
    def written(component: Component) -> str:
        return ".".join([Chem.MolToSmiles(build(component.unit)), *component.ions])

    if isinstance(polymer, RepeatUnit):
        return written(Component(polymer))
    units = ".".join(map(written, polymer.components))
    fractions = [f"{fraction:.12g}" for fraction in polymer.fractions]
    return "|".join([units, *fractions, polymer.sequence]) if is_copolymer(polymer) else units
