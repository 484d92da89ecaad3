"""Read molfiles and SDF, in each of the ways that they mark a repeat unit.

RDKit parses them, once mol-infer's quirks are repaired: its symbols sit a column off, `e*` is no element, and the
connecting bond may repeat another.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from rdkit import Chem, rdBase

from polyseek.chem.errors import RowError
from polyseek.chem.graph.mols import BOND_TYPES
from polyseek.chem.graph.unit import MAX_ATOMS
from polyseek.chem.notation.aliases import ALIAS, END_LABEL, expand_aliases, is_label
from polyseek.chem.notation.brackets import read_drawing
from polyseek.chem.notation.metals import metal_ends
from polyseek.chem.notation.molecule import Reading

_COUNTS = re.compile(r"[ \d]{6}.*V[23]000", re.IGNORECASE)
_V3000_ATOM = re.compile(r"(M  V30 +\d+ +)([^\s\[]+)( +[-\d].*)")
# RDKit saves the star of a CXSMILES as the list "anything but hydrogen".
_ANY_ATOM_V2000, _ANY_ATOM_V3000 = re.compile(r"M  ALS +\d+ +1 +T H *\n"), re.compile(r'"?NOT ?\[H\]"?')
_POLYMER_BRACKETS = ("SRU", "COP", "MER", "CRO", "GRA", "MOD", "ANY")
_ISOTOPES = ("D", "T")
_CARBON_WITH_HYDROGEN = Chem.MolFromSmarts("[#6]~[#1]")


@dataclass
class _Repaired:
    """`labels` stood in place of these atoms' symbols. `doubled` is a last bond that RDKit could not have held."""

    lines: list[str]
    labels: dict[int, str] = field(default_factory=dict)
    doubled: tuple[int, int, int] | None = None

    def symbol_for(self, atom: int, written: str) -> str:
        if written in _ISOTOPES or written == "L":
            return written
        if is_label(written):
            self.labels[atom] = written
            return "R"
        return written.capitalize()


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


def read_block(block: str, monomer_form: bool = False) -> Reading:
    """Read one connection table.

    A drawing with no marked ends is taken as monomer form only if `monomer_form` says so, its last bond is
    doubled, or all its hydrogens are drawn. Otherwise any ring compound would pass for a polymer.
    """
    repaired = _repair(block)
    mol = _parse(repaired)
    size = mol.GetNumAtoms()
    atoms = list(mol.GetAtoms())
    ends = [atom.GetIdx() for atom in atoms if atom.HasProp(ALIAS) and END_LABEL.fullmatch(atom.GetProp(ALIAS).strip())]
    if len(ends) > 2 and sum(repaired.labels.get(end, "").endswith("*") for end in ends) == 2:
        raise RowError("unspecified R group", "the drawing has an unspecified R group; draw the group out.")
    if repaired.doubled:
        _open_ends(mol, [atom for atom in repaired.doubled[:2] if atom not in ends], BOND_TYPES[repaired.doubled[2]])
    if complete := _all_hydrogens_drawn(mol):
        for index in range(size):
            mol.GetAtomWithIdx(index).SetNoImplicit(True)
    if not repaired.doubled:
        _open_ring(mol, ends, monomer_form or complete)
    return read_drawing(mol, "the drawing")


def drawn_molecule(block: str) -> Chem.Mol:
    """The unsanitised molecule of a connection table, with its brackets and its stereochemistry."""
    return _parse(_repair(block))


def read_compound(block: str) -> Chem.Mol:
    """Read the connection table of a small molecule, with its abbreviations drawn out."""
    repaired = _repair(block)
    mol = _parse(repaired)
    if not mol.GetNumAtoms() or repaired.doubled:
        raise _unreadable("it has no atoms, or draws a bond twice")
    for group in Chem.GetMolSubstanceGroups(mol):
        kind, atoms = group.GetProp("TYPE"), list(group.GetAtoms())
        if kind in _POLYMER_BRACKETS:
            raise RowError("a polymer, not a monomer", "the drawing has a polymer's brackets. Draw the monomer.")
        if kind == "SUP" and len(atoms) == 1 and group.HasProp("LABEL"):  # Its atoms were not saved.
            mol.GetAtomWithIdx(atoms[0]).SetProp(ALIAS, group.GetProp("LABEL"))
    Chem.ClearMolSubstanceGroups(mol)
    expand_aliases(mol)
    if any(atom.HasQuery() and atom.GetAtomicNum() for atom in mol.GetAtoms()) or mol.HasProp("_molLinkNodes"):
        raise RowError("unspecified R group", "the drawing stands for several compounds; draw one of them.")
    with rdBase.BlockLogs():
        try:
            return Chem.RemoveHs(mol)
        except (ValueError, RuntimeError) as error:
            raise _unreadable(str(error).strip().splitlines()[0]) from None


def _parse(repaired: _Repaired) -> Chem.RWMol:
    """The unsanitised molecule, with each label as its atom's alias."""
    with rdBase.BlockLogs():
        parsed = Chem.MolFromMolBlock("\n".join(["", "", "", *repaired.lines, ""]), sanitize=False, removeHs=False)
    if parsed is None:
        raise _unreadable("an atom, bond or property line is malformed")
    if (size := parsed.GetNumAtoms()) > 4 * MAX_ATOMS:
        raise RowError("too large", f"the drawing has {size:,} atoms; the limit is {MAX_ATOMS:,} heavy ones.")
    mol = Chem.RWMol(parsed)
    for index, label in repaired.labels.items():
        if index < size and not mol.GetAtomWithIdx(index).HasProp(ALIAS):
            mol.GetAtomWithIdx(index).SetProp(ALIAS, label)
    return mol


def _unreadable(cause: str) -> RowError:
    return RowError("invalid molfile", f"the connection table cannot be read: {cause}.")


def _counts_line(lines: list[str]) -> int:
    return next((number for number, line in enumerate(lines[:8]) if _COUNTS.match(line)), min(3, len(lines) - 1))


def _repair(block: str) -> _Repaired:
    if "M  END" not in block:
        raise _unreadable("it has no 'M  END' line, so the file may be cut short")
    text = _ANY_ATOM_V2000.sub("", block.encode("ascii", "replace").decode())
    lines = _ANY_ATOM_V3000.sub("A", text).split("\n")
    repaired = _Repaired([line.rstrip() for line in lines[_counts_line(lines) :]])
    try:
        (_repair_v3000 if "V3000" in repaired.lines[0].upper() else _repair_v2000)(repaired)
    except ValueError as error:
        raise _unreadable(str(error)) from None
    except IndexError:
        raise _unreadable("it has too few lines or fields") from None
    return repaired


def _repair_v2000(repaired: _Repaired) -> None:
    lines = repaired.lines
    atoms, bonds = int(lines[0][:3]), int(lines[0][3:6])
    for atom, line in enumerate(lines[1 : 1 + atoms]):
        symbol, *fields = line[30:].split()
        mass, charge = [*fields, "0", "0"][:2]
        lines[1 + atom] = f"{line[:30]} {repaired.symbol_for(atom, symbol):<3}{mass:>2}{charge:>3}"
    joined = [(int(line[:3]) - 1, int(line[3:6]) - 1, int(line[6:9])) for line in lines[1 + atoms : 1 + atoms + bonds]]
    if not all(0 <= atom < atoms for bond in joined for atom in bond[:2]):
        raise ValueError("a bond names an atom that is not there")
    if joined and joined[-1][2] in BOND_TYPES:
        first, second, _ = joined[-1]
        if first == second or any({a, b} == {first, second} for a, b, _ in joined[:-1]):
            repaired.doubled = joined[-1]
            del lines[atoms + bonds]
            bonds -= 1
    lines[0] = f"{atoms:3}{bonds:3}  0  0  0  0  0  0  0  0999 V2000"


def _repair_v3000(repaired: _Repaired) -> None:
    lines, atom = repaired.lines, None
    for number, line in enumerate(lines):
        if line.endswith(" ATOM"):
            atom = 0 if "BEGIN" in line else None
        elif atom is not None and not lines[number - 1].endswith("-"):
            if found := _V3000_ATOM.fullmatch(line):
                lines[number] = found[1] + repaired.symbol_for(atom, found[2].strip('"')) + found[3]
            atom += 1


def _all_hydrogens_drawn(mol: Chem.Mol) -> bool:
    """True if no carbon lacks a hydrogen and some carbon has one drawn. Other atoms then stay as they are."""
    return mol.HasSubstructMatch(_CARBON_WITH_HYDROGEN) and all(
        sum(bond.GetBondTypeAsDouble() for bond in atom.GetBonds()) + abs(atom.GetFormalCharge()) >= 4
        for atom in mol.GetAtoms()
        if atom.GetAtomicNum() == 6
    )


def _open_ring(mol: Chem.RWMol, ends: list[int], monomer_form: bool) -> None:
    """Open a unit whose ends are joined: through one `e*` atom, or by its last bond."""
    if len(ends) == 1 and mol.GetAtomWithIdx(ends[0]).GetDegree() == 2:
        bond = mol.GetAtomWithIdx(ends[0]).GetBonds()[1]
    elif monomer_form and mol.GetNumBonds() and not ends and not Chem.GetMolSubstanceGroups(mol):
        bond = mol.GetBondWithIdx(mol.GetNumBonds() - 1)
        Chem.FastFindRings(mol)
        has_metal_ends = bool(metal_ends(mol))
        if has_metal_ends or not bond.IsInRing() or bond.GetBondType() not in BOND_TYPES.values():
            return
    else:
        return
    atoms, order = (bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()), bond.GetBondType()
    mol.RemoveBond(*atoms)
    _open_ends(mol, [atom for atom in atoms if atom not in ends], order)


def _open_ends(mol: Chem.RWMol, atoms: list[int], order: Chem.BondType) -> None:
    for atom in atoms:
        mol.AddBond(atom, mol.AddAtom(Chem.Atom(0)), order)
