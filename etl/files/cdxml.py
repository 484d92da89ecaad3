"""Read a polymer that was drawn in ChemDraw and saved as CDXML.

RDKit's reader drops the brackets, makes a carbon of a `*` or an attachment point, and ignores the order of a label's
attachment points. So the atoms are read here, and then take the way of a molfile's.
"""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree
from rdkit import Chem

from polyseek.chem.errors import RowError, counted, quote
from polyseek.chem.graph.unit import MAX_ATOMS
from polyseek.chem.notation.aliases import ALIAS
from polyseek.chem.notation.brackets import read_drawing
from polyseek.chem.notation.molecule import Reading
from polyseek.etl.files.cdxml_labels import points_of_bonds, text_of

# RDKit reads the binary format, but would lose its brackets without a word.
BINARY_MARK, IS_BINARY = b"VjCD0100", "is in ChemDraw's binary format. Save the drawing as CDXML."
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
_WEDGES = {
    "WedgeBegin": Chem.BondDir.BEGINWEDGE,
    "WedgeEnd": Chem.BondDir.BEGINWEDGE,
    "WedgedHashBegin": Chem.BondDir.BEGINDASH,
    "WedgedHashEnd": Chem.BondDir.BEGINDASH,
    "Wavy": Chem.BondDir.UNKNOWN,
}
_POINT = re.compile(r"(-?\d+\.?\d*) (-?\d+\.?\d*)")
_OUTWARDS = "ExternalConnectionPoint"
_LABELS = ("Unspecified", "Nickname", "Fragment", "GenericNickname")
_RADICALS = {"Doublet": 1, "Singlet": 2, "Triplet": 2}
_HEAVIEST_ELEMENT = 118


def is_cdxml(text: str) -> bool:
    """Whether text is a ChemDraw document, and not a table with one in a cell."""
    return bool(re.match(r"\s*<", text) and re.search(r"<CDXML[\s>]", text))


def read_cdxml(text: str) -> Reading:
    """Read a page with one polymer on it."""
    return read_drawing(_page(text).mol, "the drawing")


def drawn_page(text: str) -> Chem.Mol:
    """The unsanitised molecule of a page, with its brackets and its stereochemistry."""
    drawing = _page(text)
    mol, positions = drawing.mol, Chem.Conformer(drawing.mol.GetNumAtoms())
    for atom, point in drawing.points.items():
        positions.SetAtomPosition(atom, point)
    positions.Set3D(False)
    mol.AddConformer(positions)
    for bond in mol.GetBonds():
        bond.SetBondDir(drawing.wedges.get(bond.GetIdx(), Chem.BondDir.NONE))
    mol.UpdatePropertyCache(strict=False)
    if len(drawing.points) == mol.GetNumAtoms():
        Chem.AssignChiralTypesFromBondDirs(mol)
        Chem.SetDoubleBondNeighborDirections(mol, mol.GetConformer())
    return mol


def _page(text: str) -> "_Drawing":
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
    brackets = sum(graphic.get("GraphicType") == "Bracket" for graphic in root.iter("graphic"))
    if brackets > 2 * len(root.findall(".//bracketedgroup")):
        raise _unreadable("a bracket is only a picture, and holds no atoms. Draw brackets as a pair across the bonds")
    return drawing


def _unreadable(cause: str) -> RowError:
    return RowError("invalid CDXML", f"the ChemDraw drawing cannot be read: {cause}.")


def _outer_fragments(element: Element) -> Iterator[Element]:
    for child in element:
        yield from [child] if child.tag == "fragment" else _outer_fragments(child)


class _Drawing:
    """A molecule, and the atoms that each of ChemDraw's objects stands for."""

    def __init__(self) -> None:
        self.mol = Chem.RWMol()
        # Where each atom is drawn, and which bonds are wedges that start at their first atom.
        self.points: dict[int, tuple[float, float, float]] = {}
        self.wedges: dict[int, Chem.BondDir] = {}
        self._atoms_of: dict[str, list[int]] = {}
        # The atom that a bond reaches within a label whose atoms are drawn out, by the label's id and the bond.
        self._reached: dict[tuple[str, Element], int] = {}

    def add_fragment(self, fragment: Element, is_a_label: bool = False) -> dict[str, int]:
        """Return the atom behind each of a label's attachment points, by id. Elsewhere such a point is an open end."""
        first_atom, nodes = self.mol.GetNumAtoms(), fragment.findall("n")
        points = {node.attrib["id"] for node in nodes if is_a_label and node.get("NodeType") == _OUTWARDS}
        for node in nodes:
            if node.attrib["id"] not in points:
                self._add_node(node, fragment)
        behind = {}
        for bond in fragment.findall("b"):
            begin, end = bond.attrib["B"], bond.attrib["E"]
            if begin in points:
                behind[begin] = self._atom_at(end, bond)
            elif end in points:
                behind[end] = self._atom_at(begin, bond)
            else:
                self._add_bond(bond)
        self._atoms_of[fragment.get("id", "")] = list(range(first_atom, self.mol.GetNumAtoms()))
        return behind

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
            self._join_label(node, self.add_fragment(drawn_out, is_a_label=True), fragment)
        else:
            self.mol.AddAtom(_atom(node))
        self._atoms_of[name] = list(range(first_atom, self.mol.GetNumAtoms()))
        if point := _POINT.fullmatch(node.get("p", "")):  # The page's y runs downwards.
            self.points |= dict.fromkeys(self._atoms_of[name], (float(point[1]), -float(point[2]), 0))

    def _join_label(self, label: Element, behind: dict[str, int], chain: Element) -> None:
        name = label.attrib["id"]
        bonds = [bond for bond in chain.findall("b") if name in (bond.get("B"), bond.get("E"))]
        if not bonds:
            return
        if len(bonds) != len(behind):
            cause = f"the label {quote(text_of(label))} has {counted(len(bonds), 'bond')}, but takes {len(behind)}"
            raise _unreadable(f"{cause}. Draw its atoms out")
        points = list(behind)
        if len(set(behind.values())) > 1:
            elements = {point: self.mol.GetAtomWithIdx(atom).GetSymbol() for point, atom in behind.items()}
            points = points_of_bonds(label, bonds, elements, chain)
        self._reached |= {(name, bond): behind[point] for bond, point in zip(bonds, points, strict=True)}

    def _add_bond(self, bond: Element) -> None:
        if not (order := _ORDERS.get(bond.get("Order", "1"))):
            raise _unreadable(f"a bond has the order '{bond.get('Order')}'. Draw single, double or triple bonds")
        begin, end = self._atom_at(bond.attrib["B"], bond), self._atom_at(bond.attrib["E"], bond)
        if begin == end or self.mol.GetBondBetweenAtoms(begin, end):
            raise _unreadable("a bond is drawn twice")
        if (display := bond.get("Display", "")) in _WEDGES:
            self.wedges[self.mol.GetNumBonds()] = _WEDGES[display]
            if display.endswith("End"):
                begin, end = end, begin
        self.mol.AddBond(begin, end, order)

    def _atom_at(self, name: str, bond: Element) -> int:
        return self._reached.get((name, bond), self._atoms_of[name][0])


def _atom(node: Element) -> Chem.Atom:
    kind = node.get("NodeType", "Element")
    if kind in (_OUTWARDS, *_LABELS) or node.get("Element") == "0":  # RDKit writes a * as element 0.
        atom = Chem.Atom(0)
        atom.SetProp(ALIAS, "*" if kind == _OUTWARDS else text_of(node) or node.get("GenericNickname", "*"))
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
