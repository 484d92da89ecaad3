"""The column that says how a polymer's units are arranged."""

import re
from collections.abc import Collection, Sequence

from polyseek.chem.errors import RowError, quote
from polyseek.etl.columns.subjects import Subject, subject_of
from polyseek.etl.files.numbers import Cell, tidy
from polyseek.etl.layouts.marks import Rows, is_blank, sample_of, words

_HEADER = re.compile(r"sequence|architecture|arrangement|topology|(co)?(polymer)? ?type|random.*block|block.*random")
# The first that fits counts, so a "crosslinked random copolymer" is a network.
_WORDS = {
    "blend": r"blends?|mixture|alloy|ipn",
    "network": r"(?<!non )(?<!not )cross ?linked|network|vulcani[sz]ed",
    "branched": r"comb|graft(ed)?|star|(bottle ?)?brush|(hyper)?branched",
    "gradient": r"gradient|tapered",
    "block": r"(di|tri|multi)?block|segmented",
    "alternating": r"alt|alternating",
    "random": r"ran|rand|random|stat|statistical|homo|homopolymer|linear|(un|non |not )cross ?linked",
}
_LETTERS = {"r": "random", "s": "random", "co": "random", "copolymer": "random", "b": "block", "a": "alternating"}
_MOST_WORDS = 4  # A longer cell is a remark.
_MODELLED = ("random", "block", "alternating")


def find_sequence_column(headers: Sequence[str], rows: Rows, taken: Collection[int]) -> int | None:
    """A column is one of sequences if half its cells are. Under a fitting header one is enough, or a letter."""
    by_cells = None
    for column, header in enumerate(headers):
        if column in taken:
            continue
        if _HEADER.fullmatch(words(header)):
            if any(_kind(cell) or words(cell) in _LETTERS for cell in set(sample_of(rows, column))):
                return column
        elif by_cells is None and subject_of(header) is not Subject.RECORD and (sample := sample_of(rows[:50], column)):
            is_short = [len(cell.split()) <= _MOST_WORDS and not re.search("^[0-9]|[0-9]{4}", cell) for cell in sample]
            fitting = sum(bool(short and _kind(cell)) for cell, short in zip(sample, is_short, strict=True))
            by_cells = column if 2 * fitting > len(sample) else None
    return by_cells


def sequence_in(cell: Cell, is_copolymer: bool) -> str | None:
    """`random`, `block` or `alternating`, or None if the cell is empty. What polyseek does not model is refused.

    A homopolymer may be called a comb for its side chains, or branched, as LDPE is.
    """
    if is_blank(cell):
        return None
    text = tidy(cell)
    kind = _kind(text) or _LETTERS.get(words(text))
    if kind == "blend":
        raise RowError("a blend", f"{quote(text)} marks a blend; polyseek models homopolymers and copolymers.")
    if kind == "network":
        raise RowError("a network", f"{quote(text)} marks a network. Give its monomers and their amounts.")
    if kind in _MODELLED or not is_copolymer:
        return kind if is_copolymer else None
    if kind == "branched":
        raise RowError(
            "a branched copolymer", f"{quote(text)} marks a branched copolymer; polyseek models linear ones."
        )
    raise RowError("an unknown sequence", f"the sequence {quote(text)} is not random, block or alternating.")


def with_sequence(structure: str, cell: Cell) -> str:
    """One line of text with the sequence that a cell gives, unless the text has its own."""
    if "|network" in structure and _kind(tidy(cell)) != "blend":
        return structure
    is_copolymer = bool(re.search(r"\| *\.?[0-9]", structure))
    sequence = sequence_in(cell, is_copolymer)
    if sequence in (None, "random") or re.search(r"\|\s*(block|alternating|[<~])", structure):
        return structure
    return f"{structure.replace('|random', '')}|{sequence}"


def is_a_sequence(text: str) -> bool:
    """Whether a cell says no more than `random`, `block` or `linear`."""
    return len(text.split()) <= 2 and (_kind(text) in _MODELLED or words(text) in _LETTERS)


def _kind(text: str) -> str | None:
    plain = words(text)
    return next((kind for kind, spelled in _WORDS.items() if re.search(rf"\b({spelled})\b", plain)), None)
