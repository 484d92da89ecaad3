"""Choose among the rules for a homopolymer that the table does not list."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

from polyseek.chem.errors import RowError
from polyseek.chem.reactions.ladders import make_ladder
from polyseek.chem.reactions.reading.polymers import polymers_of_pair
from polyseek.chem.smiles import parse_polymer, write_aromatic
from polyseek.etl.monomers.names import DisputedName, refuse_if_disputed
from polyseek.etl.names.results import AmbiguousName, NameKind, NameReading
from polyseek.etl.names.rules import sources
from polyseek.etl.names.rules.condensates import read_anhydride, read_condensate
from polyseek.etl.names.rules.spelling import STEMS
from polyseek.etl.names.rules.subunits import read_structure_based
from polyseek.etl.names.text import after_poly, unwrapped

# One group that ends as an olefin's name does.
_MAY_BE_AN_OLEFIN = re.compile(r"(?!oxy|thio|imino)(?:(?!ylene).)*(?<!phen)(?<!meth)ylene", re.IGNORECASE)
_POLYIMIDE_LABEL = re.compile(r"^(?:PI|polyimide) ?(?=\()|^polyimide | (?:PI|polyimide)$", re.IGNORECASE)
_LONGEST_PAIR = 40


def read_homopolymer(name: str, stock_names: Mapping[str, str]) -> NameReading | None:
    """The polymer of a tidy name, or None if no rule reads it."""
    body = after_poly(name)
    if not body:
        return _prefixed_monomer(name, stock_names)
    if known := sources.known_monomer(body, stock_names):
        return sources.polymer_of(known, body)
    refuse_if_disputed(body)
    # Before the monomers, because OPSIN reads 'ethylene maleate' as a ring.
    if condensate := read_condensate(body, stock_names):
        return condensate
    if structure := read_structure_based(body):
        return _unless_an_olefin_differs(name, body, structure, stock_names)
    try:
        source = sources.read_source_based(body, stock_names)
    except DisputedName:
        raise
    except RowError:
        if anhydride := read_anhydride(body):
            return anhydride
        raise
    return source or read_anhydride(body) or sources.read_catalogued(body)


def read_monomer_pair(name: str, stock_names: Mapping[str, str]) -> NameReading | None:
    """Polyimides go by their monomers' abbreviations, as in 6FDA-DAM."""
    if len(name) > _LONGEST_PAIR or not re.search(r"[A-Z]{2}.*[-/]", name):
        return None
    pair = unwrapped(_POLYIMIDE_LABEL.sub("", name))
    for gap in re.finditer("[-/]", pair):
        names = [pair[: gap.start()], pair[gap.end() :]]
        if reading := polymer_of_pair(names, [sources.known_monomer(part, stock_names) for part in names]):
            return reading
    return None


def polymer_of_pair(names: Sequence[str], monomers: Sequence[str | None]) -> NameReading | None:
    """The polymer of two monomers that can only take turns, if both were found. Several such polymers are refused."""
    found = tuple(monomer for monomer in monomers if monomer)
    if len(found) != 2:
        return None
    listed = " and ".join(names)
    if step := make_ladder(found):
        return NameReading(write_aromatic(step.ladder), f"ladder of {listed}", NameKind.MONOMERS)
    polymers = polymers_of_pair(*found)
    if not any(made.strict_pair for made in polymers):
        return None
    if len(polymers) > 1:
        readings = [NameReading(made.psmiles, f"the polymer by {made.method}", NameKind.MONOMERS) for made in polymers]
        raise AmbiguousName(listed, readings)
    (made,) = polymers
    reading = NameReading(made.psmiles, f"{made.family} of {listed}, by {made.method}", NameKind.MONOMERS)
    return reading.noting("the real chain mixes this unit with its isomers") if made.has_isomers else reading


def identity_of(psmiles: str) -> str:
    """Text that is equal for two readings that give one polymer."""
    return parse_polymer(psmiles).id


def _unless_an_olefin_differs(
    name: str, body: str, structure: NameReading, stock_names: Mapping[str, str]
) -> NameReading:
    """An olefin and a group with two ends may share a name, as hexylene does."""
    source = None
    if _MAY_BE_AN_OLEFIN.fullmatch(body):
        olefin = re.sub(rf"^({'|'.join(STEMS[3:])})ylene$", r"\1-1-ene", body.lower())
        with suppress(RowError):
            source = sources.read_source_based(olefin, stock_names)
    if source and identity_of(source.psmiles) != identity_of(structure.psmiles):
        raise AmbiguousName(name, [source, structure])
    return structure


def _prefixed_monomer(name: str, stock_names: Mapping[str, str]) -> NameReading | None:
    """P before a monomer's abbreviation, as in PECH. Two letters would match by chance."""
    short = name[1:].removeprefix("-")
    if name[0] not in "Pp" or len(short) < 3 or short.islower():
        return None
    if monomer := sources.known_monomer(short, stock_names):
        with suppress(RowError):
            return sources.polymer_of(monomer, short)
    return None
