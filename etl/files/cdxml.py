"""Read a polymer that was drawn in ChemDraw and saved as CDXML.

RDKit's reader drops the brackets, and makes a carbon of a label such as `*` or `Ph`. So the atoms are read here, and
then take the way of a molfile's.
"""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree
from rdkit import Chem

from polyseek.chem.errors import RowError
from polyseek.chem.graph.unit import MAX_ATOMS
from polyseek.chem.notation.aliases import ALIAS
from polyseek.chem.notation.brackets import read_drawing
from polyseek.chem.notation.molecule import Reading

_ORDERS = {
    "1": Chem.BondType.SINGLE,
    "2": Chem.BondType.DOUBLE,
    "3": Chem.BondType.TRIPLE,
    "1.5": Chem.BondType.AROMATIC,
}
# Each use of brackets, as the type and subtype of a molfile's substance group.
_BRACKETS = {
    "Unspecified": ("SRU", ""),
    "SRU": ("SRU", ""),
    "Generic": ("GEN", ""),
    "MultipleGroup": ("GEN", ""),
    "Mer": ("MER", ""),
    "Copolymer": ("COP", ""),
    "CopolymerAlternating": ("COP", "ALT"),
    "CopolymerRandom": ("COP", "RAN"),
    "CopolymerBlock": ("COP", "BLO"),
    "Crosslink": ("CRO", ""),
    "Graft": ("GRA", ""),
    "Modification": ("MOD", ""),
    "AnyPolymer": ("ANY", ""),
    "Monomer": ("MON", ""),
    "Component": ("COM", ""),
    "MixtureUnordered": ("MIX", ""),
    "MixtureOrdered": ("FOR", ""),
}
_OUTWARDS = "ExternalConnectionPoint"
_LABELS = ("Unspecified", "Nickname", "Fragment", "GenericNickname")
_RADICALS = {"Doublet": 1, "Singlet": 2, "Triplet": 2}
_HEAVIEST_ELEMENT = 118


def is_cdxml(text: str) -> bool:
    return bool(re.search(r"<CDXML[\s>]", text))


def read_cdxml(text: str) -> Reading:
    """Read a page with one polymer on it."""
    try:
        root = ElementTree.fromstring(text.strip())
        if sum(1 for _ in root.iter("n")) > 4 * MAX_ATOMS:
            raise RowError("too large", f"the drawing has more than the limit of {MAX_ATOMS:,} heavy atoms.")
        drawing = _Drawing()
        for fragment in _outer_fragments(root):
            drawing.add_fragment(fragment)
        for group in root.iter("bracketedgroup"):
            drawing.add_brackets(group)
    except (ParseError, DefusedXmlException, RecursionError):
        raise _unreadable("it is not well-formed XML, so it may be cut short") from None
    except (KeyError, ValueError, IndexError, OverflowError):
        raise _unreadable("an atom, a bond or a bracket is malformed") from None
    if not drawing.mol.GetNumAtoms():
        raise _unreadable("it has no atoms")
    has_brackets = any(graphic.get("GraphicType") == "Bracket" for graphic in root.iter("graphic"))
    if has_brackets and root.find(".//bracketedgroup") is None:
        raise _unreadable("its brackets are only a picture, and hold no atoms. Draw them as a pair across the bonds")
    return read_drawing(drawing.mol, "the drawing")


def _unreadable(cause: str) -> RowError:
    return RowError("invalid CDXML", f"the ChemDraw drawing cannot be read: {cause}.")


def _outer_fragments(element: Element) -> Iterator[Element]:
    for child in element:
        yield from [child] if child.tag == "fragment" else _outer_fragments(child)


class _Drawing:
    """A molecule, and the atoms that each of ChemDraw's objects stands for."""

    def __init__(self) -> None:
        self.mol = Chem.RWMol()
        self._atoms_of: dict[str, list[int]] = {}
        # For a label with its atoms drawn out: the atom behind each of its attachment points, by number.
        self._attachments: dict[str, dict[str, int]] = {}

    def add_fragment(self, fragment: Element, is_a_label: bool = False) -> dict[str, int]:
        """Return a label's attachment points. Elsewhere such a point is an open end."""
        first_atom, nodes = self.mol.GetNumAtoms(), fragment.findall("n")
        points = [node for node in nodes if is_a_label and node.get("NodeType") == _OUTWARDS]
        numbers = {node.attrib["id"]: node.get("ExternalConnectionNum", str(n)) for n, node in enumerate(points, 1)}
        for node in nodes:
            if node not in points:
                self._add_node(node, fragment)
        attachments = {}
        for bond in fragment.findall("b"):
            begin, end = bond.attrib["B"], bond.attrib["E"]
            if begin in numbers or end in numbers:
                attachments[numbers.get(begin) or numbers[end]] = self._atom_at(bond, "E" if begin in numbers else "B")
            else:
                self._add_bond(bond)
        self._atoms_of[fragment.get("id", "")] = list(range(first_atom, self.mol.GetNumAtoms()))
        return attachments

    def add_brackets(self, brackets: Element) -> None:
        usage = brackets.get("BracketUsage", "Unspecified")
        kind, subtype = _BRACKETS[usage]
        group = Chem.CreateMolSubstanceGroup(self.mol, kind)
        count = f"{float(brackets.attrib['RepeatCount']):g}" if usage == "MultipleGroup" else None
        group.SetProp("LABEL", count or brackets.get("SRULabel", ""))
        group.SetProp("SUBTYPE", subtype)
        group.SetProp("CONNECT", "HH" if brackets.get("PolymerRepeatPattern") == "HeadToHead" else "HT")
        inside = brackets.attrib["BracketedObjectIDs"].split()  # Bonds and captions may be among them.
        group.SetAtoms(sorted({atom for name in inside for atom in self._atoms_of.get(name, ())}))

    def _add_node(self, node: Element, fragment: Element) -> None:
        name, first_atom = node.attrib["id"], self.mol.GetNumAtoms()
        if (drawn_out := node.find("fragment")) is not None:
            attachments = self._attachments[name] = self.add_fragment(drawn_out, is_a_label=True)
            bonds = [bond for bond in fragment.findall("b") if name in (bond.get("B"), bond.get("E"))]
            are_numbered = all(("BeginAttach" if b.get("B") == name else "EndAttach") in b.attrib for b in bonds)
            if len(set(attachments.values())) > 1 and not are_numbered:
                raise _unreadable(f"it does not say which way round '{_label(node)}' is joined. Expand that label")
        else:
            self.mol.AddAtom(_atom(node))
        self._atoms_of[name] = list(range(first_atom, self.mol.GetNumAtoms()))

    def _add_bond(self, bond: Element) -> None:
        if not (order := _ORDERS.get(bond.get("Order", "1"))):
            raise _unreadable(f"a bond has the order '{bond.get('Order')}'. Draw single, double or triple bonds")
        begin, end = self._atom_at(bond, "B"), self._atom_at(bond, "E")
        if begin == end or self.mol.GetBondBetweenAtoms(begin, end):
            raise _unreadable("a bond is drawn twice")
        self.mol.AddBond(begin, end, order)

    def _atom_at(self, bond: Element, side: str) -> int:
        name = bond.attrib[side]
        if not (attachments := self._attachments.get(name)):
            return self._atoms_of[name][0]
        atoms = list(set(attachments.values()))
        return atoms[0] if len(atoms) == 1 else attachments[bond.attrib["BeginAttach" if side == "B" else "EndAttach"]]


def _atom(node: Element) -> Chem.Atom:
    kind = node.get("NodeType", "Element")
    if kind in (_OUTWARDS, *_LABELS) or node.get("Element") == "0":  # RDKit writes a * as element 0.
        atom = Chem.Atom(0)
        atom.SetProp(ALIAS, "*" if kind == _OUTWARDS else _label(node) or node.get("GenericNickname", "*"))
        return atom
    if kind != "Element" or not 0 < (number := int(node.get("Element", "6"))) <= _HEAVIEST_ELEMENT:
        raise RowError("a generic structure", "the drawing leaves an atom open. Draw the one that is meant.")
    atom = Chem.Atom(number)
    atom.SetFormalCharge(int(node.get("Charge", "0")))
    atom.SetIsotope(int(node.get("Isotope", "0")))
    atom.SetNumRadicalElectrons(_RADICALS.get(node.get("Radical", ""), 0))
    if number != 6 and "NumHydrogens" in node.attrib:
        atom.SetNumExplicitHs(int(node.attrib["NumHydrogens"]))
    return atom


def _label(node: Element) -> str:
    return "".join(piece.text or "" for piece in node.findall("t/s")).strip()
