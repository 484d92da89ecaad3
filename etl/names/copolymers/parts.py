"""Cut a copolymer's name at its connectives, and complete the parts that custom shortens."""

import re
from typing import NamedTuple

from polyseek.chem.copolymers.composition import MAX_READ_UNITS, ChainSequence
from polyseek.chem.errors import RowError, quote
from polyseek.etl.names.rules.condensates import halves_of
from polyseek.etl.names.text import after_poly, outside_brackets, unwrapped

_SEQUENCES = {
    **dict.fromkeys(("co", "stat", "ran", "r", "random", "statistical"), ChainSequence.RANDOM),
    **dict.fromkeys(("b", "block", "diblock", "triblock"), ChainSequence.BLOCK),
    **dict.fromkeys(("alt", "alternating"), ChainSequence.ALTERNATING),
}
# Not the R of 'poly(methyl-R-lactate)'. A space may stand for the hyphens of the longer ones.
_CONNECTIVE = re.compile(r"-((?i:co|stat|ran|block|alt)|b|r)[- ]| ((?i:co|stat|ran|alt))[- ]")
_IN_WORDS = re.compile(
    r"(?P<parts>.+?) (?:(?P<sequence>random|statistical|(?:di|tri)?block|alternating) )?(?:co|ter)polymer",
    re.IGNORECASE,
)
# In 'styrene-methyl methacrylate copolymer', a hyphen after the ending of a monomer's name parts the two.
_BETWEEN_MONOMERS = re.compile(r" ?/ ?|(?:(?<=ene|ate|ide|ile|one|hol|her)|(?<=acid)|(?<=\)))-", re.IGNORECASE)
# Not the number of a nylon, nor a round one of 200 or more, which is a molar mass.
_SUBSCRIPT = re.compile(r"(?!PA\d|(?i:nylon))(?P<part>.*[A-Za-z)])(?P<amount>1?\d\d?|[2-9]\d[1-9]|0\.\d{1,4})")


class Parts(NamedTuple):
    """The parts of a copolymer's name. They are `monomers` in poly(A-co-B), and polymers in PS-b-PMMA.

    `amounts` are its subscripts, if each part has one and they add up.
    """

    names: list[str]
    sequence: ChainSequence
    monomers: bool
    amounts: list[float]


def parts_of(name: str) -> Parts | None:
    """None if the name is not a copolymer's.

    >>> parts_of("poly(lactic-co-glycolic acid)").names
    ['lactic acid', 'glycolic acid']
    """
    if found := _IN_WORDS.fullmatch(name):
        stated = _SEQUENCES[(found["sequence"] or "co").lower()]
        inner = found["parts"]
        if parts := parts_of(inner):
            return parts._replace(sequence=stated) if found["sequence"] else parts
        is_wrapped = re.fullmatch(r"poly ?\(.*\)", inner, re.IGNORECASE)
        names = _split((is_wrapped and after_poly(inner)) or inner, _BETWEEN_MONOMERS)
        return _checked(name, names, {stated}, monomers=True) if len(names) > 1 else None
    for text, monomers in ((name, False), (after_poly(name) or "", True)):
        if connectives := list(outside_brackets(_CONNECTIVE, text)):
            sequences = {_SEQUENCES[(found[1] or found[2]).lower()] for found in connectives}
            return _checked(name, _split(text, _CONNECTIVE), sequences, monomers)
    return None


def _split(text: str, pattern: re.Pattern[str]) -> list[str]:
    cuts = [0, *(place for found in outside_brackets(pattern, text) for place in found.span()), len(text)]
    return [unwrapped(text[start:end]) for start, end in zip(cuts[::2], cuts[1::2], strict=True)]


def _checked(name: str, names: list[str], sequences: set[ChainSequence], monomers: bool) -> Parts:
    # An alternating part is one unit, as in poly[(A-alt-B)-co-(A-alt-C)].
    inner = (found[1] or found[2] for part in names for found in _CONNECTIVE.finditer(part))
    if len(sequences) > 1 or any(connective.lower() != "alt" for connective in inner):
        raise nested(name)
    if len(names) > MAX_READ_UNITS:
        raise RowError("too many units", f"{quote(name)} has {len(names)} units; the limit is {MAX_READ_UNITS}.")
    (sequence,) = sequences
    amounts: list[float] = []
    subscripts = [found for part in names if (found := _SUBSCRIPT.fullmatch(part))]
    if len(subscripts) == len(names):
        figures = [float(found["amount"]) for found in subscripts]
        # Those of blocks are degrees of polymerisation, and so mole ratios too.
        if round(sum(figures), 3) in (1, 100) or (sequence is ChainSequence.BLOCK and min(figures) >= 1):
            names = [unwrapped(found["part"]) for found in subscripts]
            amounts = [100 * figure / sum(figures) for figure in figures]
    is_shortened = sequence is ChainSequence.RANDOM
    return Parts(_completed(names) if is_shortened else names, sequence, monomers, amounts)


def nested(name: str) -> RowError:
    """The refusal of a copolymer with a copolymer as one of its parts."""
    detail = (
        f"{quote(name)} has a copolymer within a copolymer, and polyseek gives a chain one sequence. "
        "List all its units with one connective, such as -co- or -b-."
    )
    return RowError("a copolymer within a copolymer", detail)


def _completed(names: list[str]) -> list[str]:
    """Parts borrow from their neighbours: 'butylene adipate-co-terephthalate', 'methyl-co-butyl acrylate'."""
    names = list(names)
    for place in range(len(names) - 2, -1, -1):
        part, following = names[place], names[place + 1]
        if re.search(r"(?:ic|yl)$", part) and " " in following:
            names[place] = f"{part} {following.rpartition(' ')[2]}"
        elif re.search(r"(?:ylene|glycol|diol|sorbide)$", part) and (halves := halves_of(following)):
            is_complete = part.endswith("glycol") and halves[1] in ("glycol", "oxide")
            names[place] = part if is_complete else f"{part} {halves[1]}"
    for place in range(1, len(names)):
        is_an_acid_alone = re.fullmatch(r"\S+(?:ate|amide)", names[place]) and not halves_of(names[place])
        if is_an_acid_alone and (halves := halves_of(names[place - 1])):
            completed = f"{halves[0]} {names[place]}"
            names[place] = completed if halves_of(completed) else names[place]
    return names
