"""What a header says about a column's part in giving the polymer."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from polyseek.etl.files.numbers import Cell, is_missing, tidy

Rows = Sequence[Sequence[Cell]]

STRUCTURE_HEADER = re.compile(r"smiles|structure|repeat.?unit", re.IGNORECASE)
_POLYMER_NAME = re.compile(
    r"((base|matrix|host|parent|main|neat) (?=polymer|resin))?"
    r"((homo|co)?polymers?|polymere|materials?|resins?|plastics?|kunststoff|werkstoff)( (full |iupac |common )?names?)?"
    r"|((full|iupac|common|chemical|trade|trivial|systematic|product|compound|sample) )?names?( of( the)? polymer)?"
    r"|polymername|bezeichnung|nom|nombre|pol[iy]m[eè]r[eo]"
)
_ABBREVIATION = re.compile(r"(polymer )?(abbr\w*|acronym|short name|symbol|k[uü]rzel|abk\w*)")
_SAMPLE = re.compile(r"sample|specimen|probe|label|compound")
_FEED = re.compile(r"\b(feed|fed|charged?|initial|theor\w*|nominal|target)\b")
_BASES = {
    "weight": re.compile(r"\b(wt|w|weight|mass|g|mg|kg|phr|gew)\b"),
    "mole": re.compile(r"\b(mol|mole|moles|molar|mmol|x|eq|equiv|equivalents)\b"),
    "volume": re.compile(r"\b(vol|volume|phi|ml)\b"),
}

# The words for each role.
_ROLES = {
    "diacid": "diacid|di acid|acid|dicarboxylic acid|diester|diacid chloride|acid chloride|dicarbons[aä]ure|s[aä]ure",
    "diol": "diol|glycol|glykol|alcohol|bisphenol|diphenol|polyol",
    "diamine": "diamine|diamin|amine",
    "dianhydride": "dianhydride|anhydride",
    "diisocyanate": "diisocyanate|isocyanate",
    "carbonate": "carbonate|carbonyl source",
    "dihalide": "dihalide|dichloride|difluoride",
    "dithiol": "dithiol",
    "dialdehyde": "dialdehyde",
    "epoxide": "diepoxide|epoxide",
    "lactone": "lactone|lactide|hydroxy acid|hydroxyacid",
    "lactam": "lactam|amino acid",
    "extender": "chain extender|extender",
    "brancher": "cross ?linker|triol|triacid|triamine|polyacid|polythiol|branching agent",
    "resin": "resin|epoxy|epoxy resin|ep|harz",
    "hardener": "hardener|curing agent|curing|curative|h[aä]rter",
    "diluent": "reactive diluent",
    "comonomer": "co monomer",
    "monomer": "monomer|monomere|mono|mon|m|building block|reactant",
}
_ROLE = re.compile("|".join(rf"(?P<{role}>(?:{spellings})s?)" for role, spellings in _ROLES.items()))
_NOTATION = re.compile(r"\b(smiles|structure|cas( (no|nr|number|rn))?|name|abbr\w*|component|type|used)\b")
_OF_A_RATIO = re.compile(
    r"(?<![^\W_])(mol[:/]mol|w[:/]w|wt[:/]wt|ratio|molar|mole?|wt|weight|mass|by|in|of|(co)?polymer|feed|composition|nmr)"
    r"(?![^\W_])\.?|%",
    re.IGNORECASE,
)
_ORDINALS = {"first": "1", "second": "2", "third": "3"}
_SAMPLED_CELLS = 200


class Slot(NamedTuple):
    """One monomer of a row, such as its second diol. Its name, CAS number and amount may each have a column."""

    role: str
    mark: str


def words(header: str) -> str:
    """A header in lower case, with a space between its words, numbers and marks."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-F]\b)", " ", tidy(header))
    apart = re.sub(r"\bco(?=monomer|diol|diacid|diamine)", "co ", spaced.lower().replace("_", " "))
    return " ".join(re.findall(r"[^\W\d]+|\d+|%", apart))


def mark_of(header: str) -> str:
    """The mark that tells the units' columns apart, as in smiles1, fraction_B or comonomer."""
    marks = re.findall(r"\b([0-6]|co|(?<=\w )[a-f]|[ab](?= \w))\b", words(header))
    return marks[-1] if marks else ""


def stem_of(header: str) -> str:
    """A header's words without its mark."""
    mark = mark_of(header)
    return " ".join(word for word in words(header).split() if word != mark)


def basis_of(header: str) -> str | None:
    """Whether a header gives amounts by weight, mole or volume."""
    return next((basis for basis, spelled in _BASES.items() if spelled.search(words(header))), None)


def is_feed(header: str) -> bool:
    """Whether amounts are those that went into the flask, which need not be those of the chain."""
    return bool(_FEED.search(words(header)))


def slot_of(header: str) -> Slot | None:
    """The monomer that a column names.

    >>> slot_of("Diol 2 (SMILES)"), slot_of("Acid value")
    (Slot(role='diol', mark='2'), None)
    """
    plain = " ".join(_ORDINALS.get(word, word) for word in _NOTATION.sub("", words(header)).split() if word != "s")
    plain = re.sub(r"\b(co ?(unit|repeat unit)|(added|modifying) monomer|termonomer)", "co monomer", plain)
    stem = re.sub(r"(?<=\w\w\w) monomer$", "", stem_of(plain))
    if not (found := _ROLE.fullmatch(stem)) or (stem == "m" and not mark_of(plain)):
        return None
    return Slot(str(found.lastgroup), mark_of(plain))


def ratio_parts(header: str) -> list[str]:
    """What a header names as the parts of a ratio.

    >>> ratio_parts("[LA]:[GA] (mol/mol)"), ratio_parts("Molar ratio St/MMA"), ratio_parts("Ratio (w/w)")
    (['LA', 'GA'], ['St', 'MMA'], [])
    """
    bare = re.sub(r"[\[\]()]", " ", _OF_A_RATIO.sub(" ", tidy(header)))
    parts = [part.strip(" ,_") for part in re.split("[:/]", bare)]
    return parts if len(parts) > 1 and all(parts) else []


def name_rank(header: str) -> int | None:
    """0 for a header that promises polymers' names, 1 for abbreviations, 2 for samples, and None for any other."""
    plain = words(header)
    return next(
        (rank for rank, kind in enumerate((_POLYMER_NAME, _ABBREVIATION, _SAMPLE)) if kind.fullmatch(plain)), None
    )


def identifies_polymers(header: str) -> bool:
    """Whether a cell reads like the header of polymers' names or monomers. `M1` and `Sample 1` are more likely data."""
    if len(header) > 40:
        return False
    return name_rank(header) is not None or (len(header) > 3 and slot_of(header) is not None)


def is_blank(cell: Cell) -> bool:
    """Whether a cell of a composition is empty."""
    return is_missing(cell) or tidy(cell) == "~"


def sample_of(rows: Rows, column: int) -> list[str]:
    """The first cells of a column that are not empty."""
    cells = (row[column] for row in rows if row[column] != "")
    return list(islice((tidy(cell) for cell in cells if not is_blank(cell)), _SAMPLED_CELLS))


def holds_text(rows: Rows, column: int) -> bool:
    """Whether most cells of a column have a letter, and are no number with a unit."""
    sample = sample_of(rows, column)
    texts = [text for text in sample if re.search(r"[^\W\d]", text) and not re.fullmatch(r"[-+0-9.,eE ]+( \S+)?", text)]
    return 2 * len(texts) > len(sample)
