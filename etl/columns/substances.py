"""Which polymers, monomers and additives a text names. Only the small tables are opened, so any text can be tried."""

import re
from functools import lru_cache

from polyseek.chem.errors import RowError
from polyseek.chem.smiles import parse_polymer
from polyseek.etl import compound_table
from polyseek.etl.files.grids import holds_a_unit
from polyseek.etl.monomers.names import common_monomer, meanings_of_abbreviation
from polyseek.etl.names import table
from polyseek.etl.names.reading import AmbiguousName, NameReading, NoComposition, read_names

_SPELT_OUT = re.compile(
    r"poly ?[(\[]|poly(?!mer|disp|cond|addi|cryst|morph)[a-z]{4}|(nylon|PA)[- ]?[0-9]", re.IGNORECASE
)
_WORD = re.compile(
    r"poly ?\((?:[^()]|\([^()]*\))*\)|poly\w+ \w+(?:ate|ide|ol)\b|(?:nylon|polyamide|PA)[- ]?[0-9][0-9,]*|[^\W_]+",
    re.IGNORECASE,
)
_OF_A_DOSE = re.compile(r"(?:^|[ _])(?:loading|dosage|level|conc\w*\.?)\b|\W*\bppm\b\W*", re.IGNORECASE)
_A_TRADE_NAME = re.compile(r"([A-Z][a-z]{3,})[®™]? [A-Z]{0,4}[- ]?[0-9]{2,4}[A-Z]{0,2}")
_WORDS_IN_A_NAME = 3
_MOST_WORDS = 60
# For a polymer whose units its name leaves open, such as ABS.
UNKNOWN_UNITS = "?"


@lru_cache(maxsize=1 << 12)
def polymer_ids(text: str) -> frozenset[str]:
    """Return the ids of the polymers that a text can stand for. A class, such as `polyester`, stands for none."""
    if holds_a_unit(text):
        return _ids_of([text])
    is_miscased = len(text) < 4 and not table.is_abbreviation(text)
    if not (_SPELT_OUT.match(text) or (table.listed(text) and not is_miscased)):
        return frozenset()
    reading = read_names([text])[text]
    if isinstance(reading, NameReading):
        return _ids_of([reading.psmiles])
    if isinstance(reading, AmbiguousName):
        return _ids_of([each.psmiles for each in reading.readings])
    is_a_polymer = isinstance(reading, NoComposition) or reading.cause in ("a blend", "a modified polymer")
    return frozenset([UNKNOWN_UNITS] * is_a_polymer)


def polymers_in(text: str) -> dict[str, frozenset[str]]:
    """Return the ids for each part of a text that names a polymer."""
    listed = [phrase for phrase in _phrases(text) if " " in phrase and table.listed(phrase)]
    words = _WORD.findall(text.replace(listed[0], " ") if listed else text)[:_MOST_WORDS]
    return {word: ids for word in (*listed[:1], *words) if (ids := polymer_ids(word))}


def substance_in(header: str) -> str:
    """Return what a header gives the amount of.

    >>> substance_in("Cloisite 30B loading (wt%)"), substance_in("% talc"), substance_in("Content (phr)")
    ('Cloisite 30B', 'talc', '')
    """
    from polyseek.etl.layouts.monomers.amounts import split_amount_header

    return split_amount_header(_OF_A_DOSE.sub("", header)).subject


def additive_in(text: str) -> str | None:
    """Return the words of a text that name a usual filler, plasticiser or salt.

    >>> additive_in("with 30% short glass fibre"), additive_in("ready to go")
    ('glass fibre', None)
    """
    return next((phrase for phrase in _phrases(text) if is_an_additive(phrase)), None)


def is_an_additive(name: str) -> bool:
    """Whether a name is that of a usual filler, plasticiser or salt. An abbreviation must have its capitals."""
    spelling, _ = compound_table.by_key().get(compound_table.key_of(name), ("", ""))
    is_miscased = len(name) < 5 and name != spelling and not spelling.islower()
    return bool(spelling and spelling != "air" and not is_miscased and compound_table.added_as(name))


def brand_of(name: str) -> str | None:
    """Return the brand of what looks like a trade name with its grade.

    >>> brand_of("Irganox 1010"), brand_of("Cloisite 30B"), brand_of("Component 2")
    ('Irganox', 'Cloisite', None)
    """
    return found[1] if (found := _A_TRADE_NAME.fullmatch(name)) else None


def monomer_in(text: str) -> str | None:
    """Return the words of a text that name a common monomer."""
    return next((phrase for phrase in _phrases(text) if is_a_monomer(phrase)), None)


def is_a_monomer(name: str) -> bool:
    """Whether a name is that of a common monomer. An abbreviation must have a capital."""
    is_a_word = len(name) < 5 and name.islower()
    return len(name) > 1 and not is_a_word and bool(common_monomer(name) or meanings_of_abbreviation(name))


def is_a_liquid(name: str) -> bool:
    """Whether a name is that of a usual solvent, such as water or glycerol, which has no double bond to react with."""
    return len(name) > 2 and "C=C" not in (smiles := compound_table.setting_called(name) or "") and bool(smiles)


def is_a_compound(name: str) -> bool:
    """Whether a name is that of a common monomer, solvent or additive."""
    return is_a_monomer(name) or (len(name) > 2 and compound_table.key_of(name) in compound_table.by_key())


@lru_cache(maxsize=1 << 12)
def id_of(structure: str) -> str | None:
    """Return the id of a row's polymer, if its text is one."""
    try:
        return parse_polymer(structure).id
    except RowError:
        return None


def _ids_of(structures: list[str]) -> frozenset[str]:
    return frozenset(filter(None, map(id_of, structures)))


def _phrases(text: str) -> list[str]:
    """The runs of a few words, the longest first."""
    words = re.findall(r"[^\s_,;:/+()\[\]%]+", text)[:_MOST_WORDS]
    sizes = range(_WORDS_IN_A_NAME, 0, -1)
    return [" ".join(words[start : start + size]) for size in sizes for start in range(len(words) - size + 1)]
