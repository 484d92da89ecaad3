"""Read molfiles and SDF, V2000 and V3000, in each of the ways that they mark a repeat unit.

RDKit's reader refuses mol-infer's files: their symbols sit a column off, `e*` is no element, and the
connecting bond may repeat another.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from rdkit import Chem, rdBase

from polyseek.chem import topology
from polyseek.chem.errors import RowError
from polyseek.chem.keys import SYMBOLS
from polyseek.chem.smiles import BOND_TYPES, MAX_ATOMS, checked_mol

_END = re.compile(r"\*|e\*|R#?\d*|A|Zz")
_AROMATIC = 4
_COUNTS = re.compile(r"[ \d]{6}.*V[23]000", re.IGNORECASE)
_LABEL = "the drawing"


@dataclass
class _Drawing:
    symbols: list[str] = field(default_factory=list)
    bonds: list[tuple[int, int, int]] = field(default_factory=list)
    charges: dict[int, int] = field(default_factory=dict)
    radicals: set[int] = field(default_factory=set)
    brackets: dict[int, set[int]] = field(default_factory=dict)


def is_molfile(text: str) -> bool:
    return bool(re.search(r"^M  END", text, re.MULTILINE)) or any(map(_COUNTS.match, text.split("\n", 5)[:5]))


def split_records(text: str) -> Iterator[tuple[str, str, dict[str, str]]]:
    """Yield each record's title, connection table and data fields."""
    for record in re.split(r"^\$\$\$\$.*\n?", text, flags=re.MULTILINE):
        if record.strip():
            table, end, data = record.partition("M  END")
            fields = re.findall(r"^>.*?<(.*)>.*\n((?:(?!>.*<).*\S.*\n?)*)", data, re.MULTILINE)
            lines = table.split("\n")
            title = lines[max(_counts_line(lines) - 3, 0)].strip()
            yield title, table + end, {name.strip(): value.strip() for name, value in fields}


def mol_from_block(block: str, monomer_form: bool = False) -> Chem.Mol:
    """Like `mol_from_text`, for a connection table.

    A drawing with no marked ends is taken as monomer form only if `monomer_form` says so, its last bond is
    doubled, or all its hydrogens are drawn. Otherwise any ring compound would pass for a polymer.
    """
    lines = block.split("\n")
    start = _counts_line(lines)
    try:
        if "M  END" not in block:
            raise ValueError("it has no 'M  END' line, so the file may be cut short")
        drawing = _read_v3000(lines) if "V3000" in lines[start].upper() else _read_v2000(lines[start:])
        if not all(0 <= atom < len(drawing.symbols) for bond in drawing.bonds for atom in bond[:2]):
            raise ValueError("a bond names an atom that is not there")
        if any(abs(charge) > 15 for charge in drawing.charges.values()):
            raise ValueError("a charge is out of range")
    except (ValueError, IndexError, KeyError) as error:
        cause = "it has too few lines or fields" if isinstance(error, LookupError) else str(error)
        raise RowError("invalid molfile", f"the connection table cannot be read: {cause}.") from None
    if len(drawing.symbols) > 4 * MAX_ATOMS:
        raise RowError(
            "too large",
            f"the drawing has {len(drawing.symbols):,} atoms; the limit is {MAX_ATOMS:,} heavy ones.",
        )
    complete = _all_hydrogens_drawn(drawing)
    _mark_ends(drawing, monomer_form or complete)
    with rdBase.BlockLogs():
        return checked_mol(_build(drawing, complete), _LABEL, metal_ends=not any(map(_END.fullmatch, drawing.symbols)))


def _counts_line(lines: list[str]) -> int:
    return next((number for number, line in enumerate(lines[:8]) if _COUNTS.match(line)), min(3, len(lines) - 1))


def _read_v2000(lines: list[str]) -> _Drawing:
    drawing = _Drawing()
    atoms, bonds = int(lines[0][:3]), int(lines[0][3:6])
    for index in range(atoms):
        symbol, *rest = lines[1 + index][30:].split()
        drawing.symbols.append(symbol)
        code = int(rest[1]) if len(rest) > 1 else 0
        drawing.charges[index] = 4 - code if code else 0
    for index in range(bonds):
        line = lines[1 + atoms + index]
        drawing.bonds.append((int(line[:3]) - 1, int(line[3:6]) - 1, int(line[6:9])))
    for line, label in pairwise(lines[1 + atoms + bonds :]):
        if re.fullmatch(r"A  +\d+ *", line):  # An alias is drawn in place of the atom's own symbol.
            drawing.symbols[int(line[1:]) - 1] = label.strip() or "?"
    properties = [(line[3:6], line[6:].split()) for line in lines[1 + atoms + bonds :] if line.startswith("M  ")]
    if any(tag == "CHG" for tag, _ in properties):
        drawing.charges.clear()
    for tag, words in properties:
        pairs = list(zip(words[1::2], words[2::2], strict=False))
        if tag == "CHG":
            drawing.charges |= {int(atom) - 1: int(charge) for atom, charge in pairs}
        elif tag == "RAD":
            drawing.radicals |= {int(atom) - 1 for atom, kind in pairs if int(kind)}
        elif tag == "STY":
            drawing.brackets |= {int(group): set() for group, kind in pairs if kind == "SRU"}
        elif tag == "SAL" and int(words[0]) in drawing.brackets:
            drawing.brackets[int(words[0])] |= {int(atom) - 1 for atom in words[2:]}
    return drawing


def _read_v3000(lines: list[str]) -> _Drawing:
    drawing, section = _Drawing(), ""
    places: dict[str, int] = {}
    joined = "\n".join(line[7:].rstrip() for line in lines if line.startswith("M  V30")).replace("-\n", "")
    for line in joined.split("\n"):
        words = line.split()
        if words[0] in ("BEGIN", "END"):
            section = words[1] if words[0] == "BEGIN" else ""
        elif section == "ATOM":
            place = places[words[0]] = len(drawing.symbols)
            drawing.symbols.append(words[1].strip('"') or "?")
            options = {key: value for key, _, value in (word.partition("=") for word in words[6:])}
            drawing.charges[place] = int(options.get("CHG", 0))
            drawing.radicals |= {place} if int(options.get("RAD", 0)) else set()
        elif section == "BOND":
            drawing.bonds.append((places[words[2]], places[words[3]], int(words[1])))
        elif section == "SGROUP" and words[1] == "SRU" and (found := re.search(r"ATOMS=\(\d+ ([^)]*)\)", line)):
            drawing.brackets[len(drawing.brackets)] = {places[atom] for atom in found[1].split()}
    return drawing


def _all_hydrogens_drawn(drawing: _Drawing) -> bool:
    """True if no carbon lacks a hydrogen and some carbon has one drawn. Other atoms then stay as they are."""
    valences = {atom: 0.0 for atom, symbol in enumerate(drawing.symbols) if symbol == "C"}
    drawn = False
    for first, second, order in drawing.bonds:
        drawn |= {drawing.symbols[first], drawing.symbols[second]} == {"C", "H"}
        for atom in (first, second):
            if atom in valences:
                valences[atom] += 1.5 if order == _AROMATIC else order
    return drawn and all(valence + abs(drawing.charges.get(atom, 0)) >= 4 for atom, valence in valences.items())


def _mark_ends(drawing: _Drawing, monomer_form: bool) -> None:
    """Rewrite the drawing so that its open ends are two separate `*` atoms."""

    def open_end(atom: int, order: int) -> tuple[int, int, int]:
        drawing.symbols.append("*")
        return atom, len(drawing.symbols) - 1, order

    bonds = drawing.bonds
    ends = [atom for atom, symbol in enumerate(drawing.symbols) if _END.fullmatch(symbol)]
    if len(drawing.brackets) > 1:
        raise RowError(
            "several units: a copolymer or blend",
            "the drawing has several bracketed units (a copolymer or blend).",
        )
    inside = next(iter(drawing.brackets.values()), set()) - set(ends)
    if inside or (len(ends) == 1 and sum(ends[0] in bond[:2] for bond in bonds) == 2):
        inside = inside or set(range(len(drawing.symbols))) - set(ends)
        if any(
            drawing.charges.get(atom) for atom in set(range(len(drawing.symbols))) - {a for b in bonds for a in b[:2]}
        ):
            raise RowError("disconnected: a salt", "the drawing is disconnected (a salt); a repeat unit is one piece.")
        crossing = [(a if a in inside else b, order) for a, b, order in bonds if (a in inside) != (b in inside)]
        drawing.symbols[:] = [symbol if atom in inside else "" for atom, symbol in enumerate(drawing.symbols)]
        bonds[:] = [bond for bond in bonds if inside.issuperset(bond[:2])] + [open_end(*end) for end in crossing]
    elif bonds and not ends and not {"Ce", "Th"} & set(drawing.symbols):
        first, second, order = bonds[-1]
        doubled = first == second or any({a, b} == {first, second} for a, b, _ in bonds[:-1])
        if (doubled or monomer_form) and order != _AROMATIC and _still_joined(bonds[:-1], first, second):
            bonds[-1:] = [open_end(first, order), open_end(second, order)]
    elif len(ends) > 2 and sum(drawing.symbols[end].endswith("*") for end in ends) == 2:
        raise RowError("unspecified R group", "the drawing has an unspecified R group; draw the group out.")


def _still_joined(bonds: list[tuple[int, int, int]], first: int, second: int) -> bool:
    size = max([first, second, *(atom for bond in bonds for atom in bond[:2])]) + 1
    return second in topology.reach(topology.adjacency(size, [bond[:2] for bond in bonds]), first)


def _build(drawing: _Drawing, complete: bool) -> Chem.Mol:
    mol, places = Chem.RWMol(), {}
    for index, symbol in enumerate(drawing.symbols):
        if not symbol:
            continue
        symbol = "*" if _END.fullmatch(symbol) else {"D": "H", "T": "H"}.get(symbol, symbol.capitalize())
        if symbol != "*" and symbol not in SYMBOLS:
            raise RowError(
                "unknown element", f"atom {index + 1} is '{symbol}', which is not an element; draw the group out."
            )
        atom = Chem.Atom(symbol)
        atom.SetFormalCharge(drawing.charges.get(index, 0))
        atom.SetNumRadicalElectrons(int(index in drawing.radicals))
        atom.SetNoImplicit(complete)
        places[index] = mol.AddAtom(atom)
    for first, second, order in drawing.bonds:
        a, b = places[first], places[second]
        if a == b or mol.GetBondBetweenAtoms(a, b) or order not in (*BOND_TYPES, _AROMATIC):
            raise RowError("invalid molfile", f"the bond {first + 1}-{second + 1} is repeated or of an unknown type.")
        mol.AddBond(a, b, BOND_TYPES.get(order, Chem.BondType.AROMATIC))
    return mol
