"""Which way round a ChemDraw label such as HNCO is joined.

ChemDraw saves the label's atoms as a fragment, with an attachment point for each bond. The label's `BondOrdering`
and the fragment's `ConnectionOrder` pair the bonds with the points. A bond's `BeginAttach` or `EndAttach` is not the
number of a point: it is the place in the label's text that the bond touches.
"""

import re
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element

from polyseek.chem.errors import RowError, quote


def text_of(node: Element) -> str:
    """A node's label, as it was typed."""
    return "".join(piece.text or "" for piece in node.findall("t/s")).strip()


def points_of_bonds(label: Element, bonds: Sequence[Element], elements: Mapping[str, str], chain: Element) -> list[str]:
    """The id of the attachment point that each bond takes. `elements` has the symbol of the atom behind each point.

    `chain` is the fragment that holds the label. What ChemDraw recorded must be what the page shows.
    """
    recorded = _as_recorded(label, bonds, list(elements))
    touched = shown = None
    if len(bonds) == 2 and (written := _in_order_of_text(text_of(label), elements)):
        touched = _paired(written, [_place_touched(label, bond) for bond in bonds])
        shown = touched or _paired(written, _places_on_page(label, bonds, chain))
    if recorded and shown and recorded != shown:
        raise _unjoined(label, "ChemDraw has joined it the other way round than it reads")
    if not (points := recorded or touched):
        raise _unjoined(label, "the file does not say which way round it is joined")
    return points


def _unjoined(label: Element, cause: str) -> RowError:
    detail = f"the label {quote(text_of(label))} has several bonds, and {cause}. Draw its atoms out."
    return RowError("a label that may be joined either way", detail)


def _as_recorded(label: Element, bonds: Sequence[Element], points: Sequence[str]) -> list[str] | None:
    bond_order = label.get("BondOrdering", "").split()
    point_order = label.findall("fragment")[0].get("ConnectionOrder", "").split()
    names = [bond.get("id", "") for bond in bonds]
    if sorted(bond_order) != sorted(names) or sorted(point_order) != sorted(points):
        return None
    return [point_order[bond_order.index(name)] for name in names]


def _in_order_of_text(text: str, elements: Mapping[str, str]) -> list[str] | None:
    """The two points as their atoms are written. None if their elements do not tell, as in OCO."""
    symbols = re.findall("[A-Z][a-z]?", text)
    places = {point: [n for n, symbol in enumerate(symbols) if symbol == wanted] for point, wanted in elements.items()}
    first, second = sorted(places, key=places.__getitem__)
    if not places[first] or places[first][0] == places[second][0] or places[first][-1] > places[second][-1]:
        return None
    return [first, second]


def _paired(written: list[str], places: Sequence[float]) -> list[str] | None:
    """The points of two bonds, given how far along the label's text each lies."""
    if places[0] == places[1]:
        return None
    return written if places[0] < places[1] else written[::-1]


def _place_touched(label: Element, bond: Element) -> int:
    return int(bond.get("BeginAttach" if bond.get("B") == label.get("id") else "EndAttach", "0"))


def _places_on_page(label: Element, bonds: Sequence[Element], chain: Element) -> list[float]:
    """How far along the text's direction the two bonds lead. Both are 0 unless one leaves to each side."""
    text = label.findall("t")[0]
    ends = [bond.get("E") if bond.get("B") == label.get("id") else bond.get("B") for bond in bonds]
    across = {node.get("id"): float(node.attrib["p"].split()[0]) for node in chain.findall("n") if "p" in node.attrib}
    if text.get("LabelAlignment") in ("Above", "Below") or not across.keys() >= {label.get("id"), *ends}:
        return [0, 0]
    forwards = -1 if text.get("LabelJustification") == "Right" else 1  # ChemDraw shows such a label turned round.
    first, second = (forwards * (across[end] - across[label.get("id")]) for end in ends)
    return [first, second] if first * second < 0 else [0, 0]
