"""The composition that stands beside a copolymer's name: '70:30 mol%', '(75/25 w/w)' or '28 wt% vinyl acetate'."""

import math
import re
from typing import NamedTuple

from polyseek.chem.copolymers.composition import SUM_TOLERANCE
from polyseek.etl.names.text import is_balanced

_NUMBER = r"\d{1,3}(?:\.\d{1,6})?"
_WEIGHT = r"(?:by )?(?:wt\.?/wt\.?|w/w|w:w|weight|mass|wt\.?)"
_MOLE = r"(?:by )?(?:mol/mol|molar|moles?|mol\.?)"
_BASIS = rf"(?:%? ?(?:(?P<weight>{_WEIGHT})|(?P<mole>{_MOLE}))[- ]?(?:%|ratio|fraction)?|%)"
_RATIO = rf"(?P<ratio>{_NUMBER}(?: ?%? ?[:/] ?{_NUMBER}){{1,5}})"
# Catalogues say in which order the figures come: 'lactide:glycolide 75:25'.
_ORDER = r"(?P<order>[A-Za-z][\w ,-]*(?:[:/][A-Za-z][\w ,-]*?)+)[ =]+\(?"
_UNIT = r"(?P<unit>(?!content)[\w,' -]*?[A-Za-z]+)"
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"(?:{_ORDER})?{_RATIO}\)?,? ?\(?{_BASIS}?\)?",
        rf"(?:with |containing )?(?P<share>{_NUMBER}) ?{_BASIS} (?:of )?{_UNIT}(?: content)?",
        rf"{_UNIT}(?: content)?[ =:]+(?P<share>{_NUMBER}) ?{_BASIS}",
    )
]
_LEADING = re.compile(rf"\(?{_RATIO} ?{_BASIS}?\)?[- ](?P<name>[A-Za-z].+)", re.IGNORECASE)
_BREAK = re.compile(r"[,;]? \(?|\(|(?<=\))-?(?=\d)|(?<=[A-Z])-?(?=\d)")
_LONGEST = 70  # No composition is longer, and the forms are tried at every break.


class Amounts(NamedTuple):
    """Figures for a copolymer's units: one for each in the name's order, or else one for each of `units`.

    `by_weight` is None if the text gives no basis.
    """

    figures: list[float]
    units: list[str]
    by_weight: bool | None


def split_composition(name: str) -> list[tuple[str, Amounts]]:
    """The ways to take a text as a name and a composition, the shortest name first.

    >>> split_composition("PLGA (75:25 w/w)")
    [('PLGA', Amounts(figures=[75.0, 25.0], units=[], by_weight=True))]
    """
    if not re.search(r"\d ?[:/%]|\d ?(?:wt|mol)", name):
        return []
    ways = [(found["name"], _amounts(found))] if (found := _LEADING.fullmatch(name)) else []
    for gap in _BREAK.finditer(name, max(1, len(name) - _LONGEST)):
        head, tail = name[: gap.start()], name[gap.end() :]
        tail = tail.removesuffix(")") if gap[0].endswith("(") and not is_balanced(tail) else tail
        if is_balanced(head):
            ways += [(head, _amounts(found)) for form in _FORMS if (found := form.fullmatch(tail))]
    return ways


def _amounts(found: re.Match[str]) -> Amounts:
    parts = found.groupdict()
    by_weight = True if parts["weight"] else False if parts["mole"] else None
    if parts.get("share"):
        return Amounts([float(parts["share"])], [parts["unit"]], by_weight)
    figures = [float(figure) for figure in re.findall(_NUMBER, parts["ratio"])]
    order = [unit.strip() for unit in re.split("[:/]", parts["order"])] if parts.get("order") else []
    total = math.fsum(figures)
    # 3:1 is a ratio. 70:20 is more likely a slip, and is left to be refused.
    is_a_ratio = max(figures) <= 20 and "%" not in found[0] and all(figure.is_integer() for figure in figures)
    if is_a_ratio and total and abs(total - 100) > 100 * SUM_TOLERANCE:
        figures = [100 * figure / total for figure in figures]
    return Amounts(figures, order, by_weight)
