"""Numbers as people write them. What could mean two things is refused, not guessed."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

from polyseek.chem.errors import RowError

Cell = str | float

_BLANKS = {"", "-", "--", "---", "?", ".", "/", "\\n", "null", "none", "nil", "nan"}
_NOT_AVAILABLE = {"na", "n/a", "n.a.", "n.a", "#n/a", "<na>", "not available", "missing", "unknown"}
_NOT_MEASURED = {"nd", "n.d.", "n.d", "n/d", "not measured", "not determined"}
MISSING = _BLANKS | _NOT_AVAILABLE | _NOT_MEASURED

_NUMBER = re.compile(r"([-+]?) ?([0-9.,' ]*[0-9][.,]?)(?: ?(?:e|[x×*·] ?10\^?) ?([-+]?[0-9]{1,3}))?", re.IGNORECASE)
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_UNCERTAINTY = re.compile(r" ?(?:±|\+/-|\+-) ?[0-9][0-9.,]*+(?! ?([eE][-+]?[0-9]|[x×*·]))")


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
    digits = [found[2] for cell in cells if isinstance(cell, str) and (found := _NUMBER.match(tidy(cell)))]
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


def parse_number(cell: Cell, mark: str | None) -> tuple[float, str]:
    """Return a cell's value and whatever follows it, which may be a unit. An uncertainty (± 2) is dropped."""
    text = _UNCERTAINTY.sub("", tidy(cell))
    found = _NUMBER.match(text)
    if isinstance(cell, float):
        value, rest = cell, ""
    elif not found:
        if text.startswith("="):
            detail = f"the formula '{text[:40]}' was never calculated; recalculate the workbook and save it"
            raise RowError("not a number", detail)
        if re.match(r"[<>≤≥~≈]|ca\.? ?[0-9]", text):
            raise RowError("a bound or an estimate, not a value", f"'{text}' is a bound or an estimate, not one value")
        raise RowError("not a number", f"'{text}' is not a number")
    else:
        rest = text[found.end() :].strip()
        if re.match(r"[0-9]+-[0-9]+-[0-9]", text):
            raise RowError("a date, not a value", f"'{text}' is a date; a spreadsheet may have converted the number")
        if re.match(r"(-|to|\.\.|…|~|/) ?-?[0-9]", rest):
            raise RowError("a range, not a value", f"'{text}' is a range, not one value")
        value = float(f"{found[1]}{_plain_digits(found[2], mark, text)}e{found[3] or 0}")
    if not math.isfinite(value) or abs(value) > 1e100:
        raise RowError("not a number", f"'{text}' is not a finite number")
    return value, rest


def spans_decades(values: Sequence[float], decades: int) -> bool:
    """Whether positive values differ by this many powers of ten. Exactly that many counts, however the unit rounds."""
    return min(values) > 0 and max(values) / min(values) >= 10.0**decades * (1 - 1e-9)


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
