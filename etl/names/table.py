"""The table of abbreviations, trivial names and trade names, `polymers.csv`."""

import csv
import re
from collections import defaultdict
from difflib import get_close_matches
from functools import cache
from importlib import resources
from typing import NamedTuple

from polyseek.chem.errors import RowError, quote
from polyseek.etl.names.results import AmbiguousName, NameKind, NameReading

COPOLYMER = "copolymer"
CLASH_MARK = "?"
# The cause and the explanation for each word that stands in place of a unit.
_NO_UNIT = {
    "class": ("a class of polymers", "a class of polymers. Name the member, or give its monomers or structure"),
    "blend": ("a blend", "a blend or a graft; polyseek models linear homopolymers and copolymers"),
    "network": ("a network", "a network, which has no linear repeat unit"),
    "modified": (
        "a modified polymer",
        "whose units depend on how far it was modified. Give them as a copolymer, with their fractions",
    ),
}
_CLOSE_ENOUGH = 0.88  # About two wrong letters in a name of twenty.


class Entry(NamedTuple):
    """A row of the table. Its abbreviations and other names keep their `CLASH_MARK`."""

    name: str
    abbreviations: list[str]
    other_names: list[str]
    unit: str


class Listed(NamedTuple):
    """The rows that a text names. There are several if it is ambiguous."""

    entries: list[Entry]
    kind: NameKind


def listed(name: str) -> Listed | None:
    """The rows with this abbreviation or name."""
    if found := _by_abbreviation().get(name) or _by_folded_abbreviation().get(name.upper()):
        return Listed(found, NameKind.ABBREVIATION)
    if found := _by_name().get(key_of(name)):
        return Listed(found, NameKind.TRIVIAL)
    return None


def is_abbreviation(text: str) -> bool:
    """Whether the table has this abbreviation, in just these letters."""
    return text in _by_abbreviation()


def reading_of(name: str, found: Listed) -> NameReading:
    """The one polymer of those rows. An ambiguous name, a class, a blend and the like are refused."""
    entries, kind = found
    if len(entries) > 1:
        readings = [NameReading(entry.unit, entry.name, kind) for entry in entries if "*" in entry.unit]
        raise AmbiguousName(name, readings, [entry.name for entry in entries if "*" not in entry.unit])
    (entry,) = entries
    if entry.unit in _NO_UNIT:
        cause, explanation = _NO_UNIT[entry.unit]
        raise RowError(cause, f"{quote(name)} stands for {entry.name}, {explanation}.")
    if kind is NameKind.ABBREVIATION:
        return NameReading(entry.unit, f"abbreviation of {entry.name}", kind)
    return NameReading(entry.unit, f"known name of {entry.name}", kind)


def nearest_name(name: str) -> str | None:
    """The listed name of which this may be a misspelling. It is only ever offered, never read."""
    key = key_of(name)
    if found := _by_name().get(f"poly{key}"):  # The monomer was named in place of its polymer.
        return found[0].name
    candidates = _by_initials().get(key[:5], []) if len(key) < 40 else []
    close = get_close_matches(key, candidates, n=1, cutoff=_CLOSE_ENOUGH)
    return _by_name()[close[0]][0].name if close else None


def key_of(name: str) -> str:
    """What is left of a name without case, spaces, hyphens and brackets. Numbers stay apart."""
    name = re.sub(r"(?<=\d)[-\s]+(?=\d)", ",", name.lower().replace("sulph", "sulf"))
    return re.sub(r"[-\s()]", "", name)


@cache
def entries() -> list[Entry]:
    """Every row of the table."""
    text = (resources.files("polyseek.etl.names") / "polymers.csv").read_text("utf-8")
    lines = [line for line in text.splitlines() if line and not line.startswith("#")]
    rows = csv.reader(lines[1:], delimiter=";")
    return [Entry(name, _split(short), _split(others), unit) for name, short, others, unit in rows]


def _split(cell: str) -> list[str]:
    return cell.split("|") if cell else []


@cache
def _by_abbreviation() -> dict[str, list[Entry]]:
    index = defaultdict(list)
    for entry in entries():
        for short in entry.abbreviations:
            index[short.removeprefix(CLASH_MARK)].append(entry)
    return dict(index)


@cache
def _by_folded_abbreviation() -> dict[str, list[Entry]]:
    """For 'pmma' and 'Pvac'. Case tells PESU from PESu, so 'pesu' is ambiguous; two letters may be any word."""
    index: dict[str, list[Entry]] = defaultdict(list)
    for short, found in _by_abbreviation().items():
        if len(short) > 2 or short.startswith("P"):
            index[short.upper()] += [entry for entry in found if entry not in index[short.upper()]]
    return dict(index)


@cache
def _by_name() -> dict[str, list[Entry]]:
    index = defaultdict(list)
    for entry in entries():
        for key in {key_of(name.removeprefix(CLASH_MARK)) for name in (entry.name, *entry.other_names)}:
            index[key].append(entry)
    return dict(index)


@cache
def _by_initials() -> dict[str, list[str]]:
    index = defaultdict(list)
    for key in _by_name():
        index[key[:5]].append(key)
    return dict(index)
