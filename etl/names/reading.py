"""Read polymers by name. Importing this is cheap: the rules, RDKit and OPSIN are loaded when a name needs them."""

import re
from collections.abc import Mapping, Sequence

from polyseek.chem.errors import RowError, quote
from polyseek.etl.names import table
from polyseek.etl.names.results import UNKNOWN, AmbiguousName, NameKind, NameReading, NoComposition
from polyseek.etl.names.text import is_balanced, tidy

__all__ = [
    "UNKNOWN",
    "AmbiguousName",
    "NameKind",
    "NameReading",
    "NoComposition",
    "has_a_tight_plus",
    "looks_like_name",
    "read_names",
]

# Open ends in any notation, the bars of a composition or of CXSMILES, and the last line of a molfile.
_STRUCTURE_SIGN = re.compile(r"[*|]|\[(?:Ce|Th|R\d?|[detg])\]|\{\[[<>$\]]|\{[<>$]|M  END")
# An atom in brackets, a halogen, or an R group, as a faulty SMILES may have.
_ATOM = re.compile(r"\[\d*[A-Za-z][a-z]?[@H\d:+-]*\]|Cl|Br|R(?![A-Za-z]{2})")
_POLYMER_OF = re.compile(r"poly ?[(\[](.+)[)\]]", re.IGNORECASE)
_TIGHT_PLUS = re.compile(r"[\w)\]] ?\+ ?[\w(\[](?![^\[\]]*\])")
_NO_SMILES_LETTER = re.compile(r"[^\W\dBCNOPSFIHXbcnops_]")


def looks_like_name(text: str) -> bool:
    """Whether text is meant as a name rather than as a structure. It need not be a name that can be read.

    >>> [looks_like_name(text) for text in ("PS", "nylon 6", "*CC*", "C=Cc1ccccc1")]
    [True, True, False, False]
    """
    text = text.strip()
    if _STRUCTURE_SIGN.search(text):
        return False
    if table.is_abbreviation(text) or re.match(r"[Pp][A-Za-z]{1,7}(?:$|[- /]|\d\d)|P\([\w-]+-", text):
        return True
    return bool(_NO_SMILES_LETTER.search(_ATOM.sub("", text)) or table.is_abbreviation(text.partition(" ")[0]))


def has_a_tight_plus(text: str) -> bool:
    """Whether text may list monomers without spaces. It may as well be a name, such as that of a blend.

    >>> [has_a_tight_plus(text) for text in ("TPA+EG", "C[N+](C)(C)C", "(+)-limonene", "PS 99+%")]
    [True, False, False, False]
    """
    return bool(_TIGHT_PLUS.search(text)) and not _STRUCTURE_SIGN.search(text)


def read_names(texts: Sequence[str], stock_names: Mapping[str, str] | None = None) -> dict[str, NameReading | RowError]:
    """The reading of each name, or the reason why it has none.

    `stock_names` has the SMILES of the monomers in the user's stock lists, which outrank the built-in names. Among the
    reasons, `AmbiguousName` carries its readings, and `NoComposition` the units of a copolymer.

    >>> read_names(["nylon 6"])["nylon 6"].psmiles
    '*NCCCCCC(*)=O'
    """
    readings: dict[str, NameReading | RowError] = {}
    for text in dict.fromkeys(texts):
        try:
            readings[text] = _read_name(text, stock_names or {})
        except NoComposition as error:
            readings[text] = NoComposition(text.strip(), error.units, error.sequence)
        except RowError as error:
            readings[text] = error.with_traceback(None)
    return readings


def _read_name(text: str, stock_names: Mapping[str, str]) -> NameReading:
    name = tidy(text)

    from polyseek.chem.smiles import parse_polymer
    from polyseek.etl.monomers.names import name_key, refuse_if_disputed
    from polyseek.etl.names.reader import NameReader

    if not (reading := NameReader(stock_names).read(name)):
        raise _unknown(text.strip(), name)
    # The rules saw the monomer's name only once it was tidied, and the catalogue may have it as it was written.
    written = _POLYMER_OF.fullmatch(text.strip())
    if written and not table.listed(name) and name_key(written[1]) not in stock_names:
        refuse_if_disputed(written[1])
    try:
        parse_polymer(reading.psmiles)
    except RowError as error:
        raise RowError(error.cause, f"{quote(text.strip())} was read as {reading.psmiles}, but {error}") from None
    return reading


def _unknown(text: str, name: str) -> RowError:
    if not is_balanced(name):
        advice = "Its brackets do not pair up."
    elif nearest := table.nearest_name(name):
        advice = f"If you mean {nearest}, write that. Otherwise give its structure."
    else:
        advice = "Give its structure, its monomers as 'A + B', or a name such as 'poly(butyl acrylate)'."
    return RowError(UNKNOWN, f"{quote(text)} is not a name that polyseek can read. {advice}")
