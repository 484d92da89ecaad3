"""Results that are classes: yes or no, and the ordered scales that chemists use. Model-compiled."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from polyseek.chem.errors import PolyseekError
from polyseek.etl.columns.headers import read_header
from polyseek.etl.files.numbers import Cell, is_missing, tidy
from polyseek.schema.outcomes import YES_OR_NO

Classes = tuple[str, ...]

_LEAST_SHARE_THAT_FITS = 2 / 3
_MOST_CLASSES = 30
_YES = "yes|y|true|ja|pass|passed|positive|+|++|✓|✔|soluble|sol|dissolves|dissolved|miscible"
_NO = "no|n|false|nein|fail|failed|negative|-|--|✗|✘|insoluble|insol|not soluble|immiscible"
_PARTLY = "partly|partial|partially|±|+-|+/-"
_SWELLS = "swells|swell|swelling|swollen|sw|ps|" + "|".join(
    f"{word} soluble" for word in ("partly", "partially", "slightly", "sparingly", "poorly")
)
_SPELLINGS = {
    "yes": f"{_YES}|1|s",
    "no": f"{_NO}|0|i",
    "partly": _PARTLY,
    "soluble": f"{_YES}|s",
    "insoluble": f"{_NO}|i",
    "partly soluble": f"{_PARTLY}|{_SWELLS}",
    "no rating": "nr|n.r.|nc|not rated|unrated|not classified|fail|fails|failed",
    "medium": "moderate|mid|med|intermediate",
    "fair": "moderate|average|medium",
    "translucent": "hazy|cloudy|turbid",
    "transparent": "clear",
    "semicrystalline": "crystalline",
}
# A column of these alone may be anything.
_TOO_SHORT_TO_TELL = {"0", "1", "s", "i", "n", "ps", "-", "--", "fail", "failed", "true", "false"}


class _Scale(NamedTuple):
    """`subject` matches the headers that are surely about it. Without such a header, one of its `signs` must occur."""

    classes: Classes
    subject: str = ""
    signs: str = "."


_SOLUBILITY, _FLAME = r"solub|dissol|swell|miscib", r"\bul ?94\b|\bul\b|flam|burn"
_UL_94 = ("HB", "V-2", "V-1", "V-0")
_PENCILS = (*(f"{n}B" for n in range(9, 1, -1)), "B", "HB", "F", "H", *(f"{n}H" for n in range(2, 10)))
_SOLUBILITIES = ("insoluble", "partly soluble", "soluble")
# Of those that fit equally many cells, the first is taken.
_SCALES = [
    _Scale(YES_OR_NO, f"{_SOLUBILITY}|degrad|compost"),
    _Scale(_SOLUBILITIES, _SOLUBILITY, "sol|^sw"),
    _Scale(("no", "partly", "yes")),
    _Scale(_UL_94, _FLAME, "^v"),
    _Scale(("no rating", *_UL_94), _FLAME, "^v"),
    _Scale(("no rating", *_UL_94, "5VB", "5VA"), _FLAME, "^5?v"),
    _Scale(_PENCILS, "pencil|hardness", "(?!)"),
    _Scale(("low", "medium", "high")),
    _Scale(("very low", "low", "medium", "high", "very high")),
    _Scale(("poor", "fair", "good", "excellent")),
    _Scale(("very poor", "poor", "fair", "good", "very good", "excellent")),
    _Scale(("opaque", "translucent", "transparent"), "transparen|clarity"),
    _Scale(("amorphous", "semicrystalline"), "morpholog|crystallin"),
]
# Yes, no, low and high also keep a lab's books, and say how a sample was treated.
_NO_RESULT = re.compile(
    r"\b(done|ok|check|verif|valid|confirm|approv|review|order|stock|avail|commercial|bought|purchas|publish|includ|"
    r"exclud|use|keep|select|train|test(ed)?$|outlier|flag|status|priorit|reliab|confiden|quality|risk|cost|price|note|"
    r"comment|remark|repeat|duplicate|known|novel|new|made|synthesi|measured$|sent|anneal|dried|dry|quench|purif|cured|"
    r"cross ?link|aged|treat|filled|copolymer|meets|target|in domain|in interval|is latest|corrected|champion|"
    r"registered|mw|mn|molecular|molar|grade|level|type|class$|group|series|sign\d*\b|charge|rotation)"
)


def _squeezed(text: str) -> str:
    """`V-0`, `v0` and `UL94 V 0` are one class."""
    plain = re.sub(r"^ul[- ]?94[- ]?(?=.)", "", text.casefold()).removesuffix(".")
    return re.sub(r"(?<=\w)[- _](?=\w)", "", plain)


def spellings_of(classes: Classes) -> dict[str, str]:
    """Return the class for each way to write one. Look a cell up with `class_of`."""
    spellings = {_squeezed(text): label for label in classes for text in _SPELLINGS.get(label, label).split("|")}
    return spellings | {_squeezed(label): label for label in classes}


def class_of(cell: Cell, spellings: Mapping[str, str]) -> str | None:
    return spellings.get(_squeezed(tidy(cell)))


def scale_of(
    header: str, cells: Iterable[Cell], known: Classes | None = None, is_a_property: bool = False
) -> Classes | None:
    """Return the scale that most of a column's cells are on. It has all the classes that are `known` already.

    Under a header that says nothing, `true` and `false` are classes only if it surely `is_a_property`.
    """
    texts = [_squeezed(tidy(cell)) for cell in cells if not is_missing(cell)]
    words, best, most = read_header(header).words, known, _fitting(texts, known) if known else 0
    vague = _TOO_SHORT_TO_TELL - {"true", "false", "fail", "failed"} if is_a_property else _TOO_SHORT_TO_TELL
    for scale in _SCALES:
        if (fitting := _fitting(texts, scale.classes)) <= most or (known and not is_within(known, scale.classes)):
            continue
        spellings = spellings_of(scale.classes)
        is_its_subject = scale.subject and re.search(scale.subject, words) and not all(map(str.isdigit, texts))
        telling = (text for text in texts if text in spellings and text not in vague)
        is_wider = known and scale.classes != _SOLUBILITIES
        if is_its_subject or is_wider or any(re.search(scale.signs, text) for text in telling):
            best, most = scale.classes, fitting
    return best if known or most >= _LEAST_SHARE_THAT_FITS * len(texts) else None


def _fitting(texts: Sequence[str], classes: Classes) -> int:
    spellings = spellings_of(classes)
    return sum(text in spellings for text in texts)


def is_within(narrow: Classes, wide: Classes) -> bool:
    """Whether results on one scale keep their meaning on another."""
    if narrow == YES_OR_NO and wide == _SOLUBILITIES:
        return True
    return narrow == tuple(label for label in wide if label in narrow)


def is_a_common_subject(header: str) -> bool:
    """Whether a header names a property that is usually given as a class."""
    words = read_header(header).words
    return any(scale.subject and re.search(scale.subject, words) for scale in _SCALES)


def may_be_a_result(header: str) -> bool:
    """Whether a column of classes can be taken for a property although nobody has named it."""
    words = read_header(header).words
    return is_a_common_subject(header) or bool(words and not _NO_RESULT.search(words))


def given_scale(name: str, labels: Sequence[str]) -> Classes:
    """Return the classes that a user has listed, from the lowest to the highest."""
    classes = tuple(filter(None, map(tidy, labels)))
    if not 2 <= len(set(map(_squeezed, classes))) == len(classes) <= _MOST_CLASSES:
        raise PolyseekError(
            f"`classes=` needs 2 to {_MOST_CLASSES} different classes for {name}, from the lowest to the highest, "
            "such as brittle,tough,rubbery.",
            option="classes",
            item=name,
        )
    return classes
