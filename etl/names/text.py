"""A name as text: its signs, its brackets, and the limits on its size."""

import re
import unicodedata
from collections.abc import Iterator

from polyseek.chem.errors import RowError, quote
from polyseek.etl.names.opsin import MAX_LENGTH

MAX_DEPTH = 20  # The generated name of a long monomer nests brackets about a dozen deep.

_GREEK = {"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ε": "epsilon", "ϵ": "epsilon", "ω": "omega"}
_SIGNS = str.maketrans(
    _GREEK
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2015\u2212", "-")
    | dict.fromkeys("’‘′`´ʹ", "'")
    | dict.fromkeys('″”“"', "''")
    | dict.fromkeys("®™©\u00ad\u200b\u200c\u200d\u2060\ufeff", "")
    | dict.fromkeys("[{", "(")
    | dict.fromkeys("]}", ")")
    | {"_": " ", "ᴅ": "D", "ʟ": "L"}
)
# Italics and subscripts, as they are pasted from a journal's page or a reference manager.
_MARKUP = re.compile(r"</?(?:i|em|sub|sup)>", re.IGNORECASE)
_LOOSE_SPACE = re.compile(r" (?=[-,)])|(?<=[-(]) |(?<=[\d'],) (?=\d'*[-, ])")
_POLY = re.compile(r"poly[- ]?(.+)|P(\(.+\))", re.IGNORECASE)


def tidy(text: str) -> str:
    """The name with plain signs, round brackets and no stray spaces. An over-long or over-nested one is refused.

    >>> tidy("Poly [oxy- 1 ,4–phenylene] ")
    'Poly (oxy-1,4-phenylene)'
    """
    _check_length(text)
    name = unicodedata.normalize("NFKC", _MARKUP.sub("", text).translate(_SIGNS)).translate(_SIGNS)
    name = _LOOSE_SPACE.sub("", " ".join(name.split())).strip(" ,;")
    _check_length(name)
    if max(_depths(name), default=0) > MAX_DEPTH:
        detail = f"{quote(text)} nests brackets more than {MAX_DEPTH} deep. Give its structure."
        raise RowError("a name that is nested too deeply", detail)
    return name


def is_balanced(name: str) -> bool:
    """Whether every bracket that opens closes, and none closes unopened."""
    return name.count("(") == name.count(")") and min(_depths(name), default=0) >= 0


def closing(name: str, start: int = 0) -> int:
    """The place of the bracket that closes the one at `start`, or -1 if there is none."""
    if name[start : start + 1] != "(":
        return -1
    return next((place for place, depth in enumerate(_depths(name[start:]), start) if not depth), -1)


def unwrapped(name: str) -> str:
    """The name without any brackets that enclose all of it."""
    name = name.strip()
    while name.endswith(")") and closing(name) == len(name) - 1:
        name = name[1:-1].strip()
    return name


def outside_brackets(pattern: re.Pattern[str], name: str) -> Iterator[re.Match[str]]:
    """The matches that end outside all brackets."""
    for found in pattern.finditer(name):
        if name.count("(", 0, found.end()) == name.count(")", 0, found.end()):
            yield found


def after_poly(name: str) -> str | None:
    """What a name says is repeated, or None if it does not begin with 'poly'.

    >>> [after_poly(name) for name in ("Poly(vinyl acetate)", "polyvinyl acetate", "poly(vinyl) acetate", "nylon")]
    ['vinyl acetate', 'vinyl acetate', 'vinyl acetate', None]
    """
    if not (found := _POLY.fullmatch(name)):
        return None
    body = unwrapped(found[1] or found[2])
    if misplaced := re.fullmatch(r"\(([^()]+yl(?:ene|idene)?)\)( [A-Za-z]+)", body):
        return misplaced[1] + misplaced[2]
    return body or None


def _check_length(text: str) -> None:
    if len(text) > MAX_LENGTH:
        detail = f"{quote(text)} has {len(text):,} characters; a name may have {MAX_LENGTH}. Give its structure."
        raise RowError("a name that is too long", detail)


def _depths(name: str) -> Iterator[int]:
    """How many brackets are open after each character."""
    depth = 0
    for sign in name:
        depth += (sign == "(") - (sign == ")")
        yield depth
