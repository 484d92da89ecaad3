"""Numbers as people write them. What could mean two things is refused, not guessed."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from polyseek.chem.errors import RowError
from polyseek.schema.outcomes import Qualifier

Cell = str | float

_BLANKS = {"", "-", "--", "---", "?", ".", "/", "\\n", "null", "none", "nil", "nan"}
_NOT_AVAILABLE = {"na", "n/a", "n.a.", "n.a", "#n/a", "<na>", "not available", "missing", "unknown"}
_NOT_MEASURED = {"nd", "n.d.", "n.d", "n/d", "not measured", "not determined"}
MISSING = _BLANKS | _NOT_AVAILABLE | _NOT_MEASURED

_NUMBER = re.compile(r"([-+]?) ?([0-9.,' ]*[0-9][.,]?)(?: ?(?:e|[x×*·] ?10\^?) ?([-+]?[0-9]{1,3}))?", re.IGNORECASE)
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_BEFORE_A_NUMBER = {
    Qualifier.ABOVE: r">[>=]?|=>|[≥⩾≧≳]|above|over|beyond|(?:more|greater|higher) than|at least",
    Qualifier.BELOW: r"<[<=]?|=<|[≤⩽≦≲]|below|under|(?:less|lower) than|at most|up to",
    Qualifier.ABOUT: r"[~∼≈≃≅]|(?:ca|approx)\.?|c\.|circa|about|around|approximately",
}
_PREFIXES = {
    qualifier: re.compile(rf"(?:{words}) ?(?=[-+]? ?[.,]?[0-9])", re.IGNORECASE)
    for qualifier, words in _BEFORE_A_NUMBER.items()
}
# What may follow a number. A unit before the sign has no digit, so that the -3 of `g cm-3` starts no range.
_PLUS_OR_MINUS = re.compile(r"(?P<unit>[^0-9]*?) ?(?:±|\+/-|\+-) ?(?P<rest>[.,]?[0-9].*)")
_UP_TO = re.compile(
    r"(?P<unit>|° ?[CF]?|[KC%]|[^0-9]*? )(?P<sign>-|to|…|~|∼) ?(?P<rest>[-+]? ?[.,]?[0-9].*)", re.IGNORECASE
)
_DATE = re.compile(r"[0-9]+-[0-9]+-[0-9]|0[0-9]-[0-9]|[0-9]+-0[0-9]")


class Amount(NamedTuple):
    """The numbers of a cell as they are written, and the text after them, which may be a unit.

    A range goes from `value` to `upper`. An `uncertainty` may be a percentage, which `unit` then says.
    """

    value: float
    unit: str = ""
    qualifier: Qualifier = Qualifier.EQUAL
    upper: float | None = None
    uncertainty: float | None = None


def tidy(cell: Cell) -> str:
    """A cell as plain text: one kind of space and dash, no invisible characters, no spreadsheet quoting."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if not cell.isascii():
        cell = re.sub("(?<=[0-9])(?=[⁻⁰¹²³⁴-⁹])", "^", cell)  # so that a footnote mark does not become a digit
        cell = re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", cell)).replace("’", "'")
        cell = re.sub("[\u00ad\u200b-\u200f\u2060]", "", cell)
    text = " ".join(cell.split())
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def is_missing(cell: Cell) -> bool:
    return tidy(cell).lower() in MISSING


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or bool(_NUMBER.fullmatch(tidy(cell)))


def is_decimal_comma(cell: Cell) -> bool:
    """Whether a cell is a number that can only have a decimal comma, such as `0,95`."""
    return (
        isinstance(cell, str)
        and bool(re.fullmatch(r"-?[0-9]+,[0-9]+", cell.strip()))
        and not _EITHER.fullmatch(cell.strip(" -"))
    )


def decimal_mark(cells: Iterable[Cell], usual: str | None, commas_elsewhere: bool) -> str | None:
    """The mark that reads `1,234` or `1.234` in a column, or None if the file leaves that open.

    `usual` is the mark that the file's format suggests.
    """
    digits = [found[2] for cell in cells if isinstance(cell, str) and (found := _first_number(tidy(cell)))]
    if proved := {_last_mark(text) for text in digits if "." in text and "," in text}:
        return proved.pop() if len(proved) == 1 else None
    marked = [text for text in digits if text.count(".") + text.count(",") == 1]
    used, clear = set(map(_last_mark, marked)), not all(map(_EITHER.fullmatch, marked))
    # Beside 860 and 900, 1,390 is more likely a thousand and more than one and a bit.
    if (
        marked
        and not clear
        and (usual == "," or used == {","})
        and any(re.fullmatch("[1-9][0-9]{2}", d) for d in digits)
    ):
        return None
    if used == {","}:
        return "," if clear or commas_elsewhere or usual == "," else None
    return "." if "," not in used and (clear or not commas_elsewhere) else None


def parse_amount(cell: Cell, mark: str | None) -> Amount:
    """Read a number, an estimate, a bound or a range.

    >>> [tuple(parse_amount(text, ".")[:2]) for text in ("ca. 7", "> 300 °C", "-20 - -15", "1e-5")]
    [(7.0, ''), (300.0, '°C'), (-20.0, ''), (1e-05, '')]
    """
    text = tidy(cell)
    if isinstance(cell, float):
        return Amount(_finite(cell, text))
    qualifier, body = _without_prefix(re.sub(r"(?<=[0-9]) ?\.{2,3} ?(?=-?[0-9])", " to ", text))
    if _DATE.match(body):
        raise RowError("a date, not a value", f"'{text}' is a date; a spreadsheet may have converted the number")
    body = re.sub(r"^\(([^()]*(?:±|\+/-)[^()]*)\)", r"\1", body)
    first = _leading_number(body, mark, text)
    if first.rest == "+" and qualifier is Qualifier.EQUAL:
        return Amount(first.value, "", Qualifier.ABOVE)
    if re.match(r"/ ?-?[0-9]", first.rest):
        raise RowError("several values", f"'{text}' is more than one value; give each a row of its own")
    if not (joint := _PLUS_OR_MINUS.fullmatch(first.rest) or _UP_TO.fullmatch(first.rest)):
        return Amount(first.value, first.rest, qualifier)
    second, unit = _leading_number(joint["rest"], mark, text), joint["unit"].strip()
    if second.has_exponent and not first.has_exponent:
        raise RowError("not a number", f"'{text}' leaves open whether the power of ten is that of both numbers")
    if unit and second.rest and unit != second.rest:
        raise RowError("not a number", f"'{text}' has two units")
    if joint.re is _PLUS_OR_MINUS:
        return Amount(first.value, unit or second.rest, qualifier, uncertainty=second.value)
    if qualifier in (Qualifier.ABOVE, Qualifier.BELOW):
        raise RowError("not a number", f"'{text}' is both a bound and a range")
    # 10-5 may have been a power of ten, and 120-5 may be short for 120-125.
    if first.value > second.value >= 0 and joint["sign"] == "-":
        raise RowError("a range that runs backwards", f"'{text}' is no range: its first end is the higher")
    low, high = sorted([first.value, second.value])
    if low == high:
        return Amount(low, unit or second.rest, qualifier)
    return Amount(low, unit or second.rest, Qualifier.RANGE, upper=high)


def parse_number(cell: Cell, mark: str | None) -> tuple[float, str]:
    """Return a cell's one exact value and whatever follows it, which may be a unit. An uncertainty is dropped."""
    amount = parse_amount(cell, mark)
    if amount.qualifier is Qualifier.RANGE:
        raise RowError("a range, not a value", f"'{tidy(cell)}' is a range, not one value")
    if amount.qualifier is not Qualifier.EQUAL:
        detail = f"'{tidy(cell)}' is a bound or an estimate, not one value"
        raise RowError("a bound or an estimate, not a value", detail)
    return amount.value, amount.unit


def rough_amount(text: str) -> Amount | None:
    """Read a cell before the decimal mark of its column is known. None if it holds no amount."""
    try:
        return parse_amount(text, ".")
    except RowError:
        return None


def spans_decades(values: Sequence[float], decades: int) -> bool:
    """Whether positive values differ by this many powers of ten. Exactly that many counts, however the unit rounds."""
    return min(values) > 0 and max(values) / min(values) >= 10.0**decades * (1 - 1e-9)


class _Leading(NamedTuple):
    value: float
    has_exponent: bool
    rest: str


def _leading_number(body: str, mark: str | None, text: str) -> _Leading:
    """`body` is a part of the cell's `text`."""
    if not (found := _NUMBER.match(body)):
        if text.startswith("="):
            detail = f"the formula '{text[:40]}' was never calculated; recalculate the workbook and save it"
            raise RowError("not a number", detail)
        raise RowError("not a number", f"'{text}' is not a number")
    value = float(f"{found[1]}{_plain_digits(found[2], mark, text)}e{found[3] or 0}")
    return _Leading(_finite(value, text), bool(found[3]), body[found.end() :].lstrip())


def _finite(value: float, text: str) -> float:
    if not math.isfinite(value) or abs(value) > 1e100:
        raise RowError("not a number", f"'{text}' is not a finite number")
    return value


def _without_prefix(text: str) -> tuple[Qualifier, str]:
    for qualifier, prefix in () if text[:1].isdigit() else _PREFIXES.items():
        if found := prefix.match(text):
            return qualifier, text[found.end() :]
    return Qualifier.EQUAL, text


def _first_number(text: str) -> re.Match[str] | None:
    return _NUMBER.match(_without_prefix(text)[1])


def _last_mark(digits: str) -> str:
    return "." if digits.rfind(".") > digits.rfind(",") else ","


def _plain_digits(digits: str, mark: str | None, text: str) -> str:
    if _EITHER.fullmatch(digits):
        if mark is None:
            detail = f"'{text}' could have a decimal mark or a thousands separator; say which with `decimal=`"
            raise RowError("ambiguous decimal mark", detail)
    else:
        mark = _last_mark(digits) if digits.count(_last_mark(digits)) == 1 else "none"
    whole, _, fraction = digits.partition(mark)
    grouped = re.fullmatch(r"[0-9]*|[1-9][0-9]{0,2}([.,' ])[0-9]{3}(\1[0-9]{3})*", whole)
    if not grouped or not re.fullmatch("[0-9]*", fraction):
        raise RowError("not a number", f"'{text}' is not a number")
    return f"{re.sub('[^0-9]', '', whole)}.{fraction}"
