"""The brackets of a molfile or CXSMILES: multipliers, the repeat unit, and the units of a copolymer."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from rdkit import Chem

from polyseek.chem.copolymers.composition import ChainSequence, Component, compose, normalised
from polyseek.chem.errors import RowError
from polyseek.chem.graph.forms import join
from polyseek.chem.graph.unit import MAX_ATOMS, Architecture
from polyseek.chem.notation.aliases import ALIAS, expand_aliases, has_r_group
from polyseek.chem.notation.molecule import Reading, a_blend, no_composition, read_molecule

_UNMODELLED = {
    "CRO": "a cross-linked polymer",
    "GRA": "a graft polymer",
    "MOD": "a modified polymer",
    "ANY": "a polymer of any kind",
    "MON": "a monomer",
}
_MIXTURES = ("MIX", "COM", "FOR")
_REPEATING = ("SRU", "GEN", "MER", "COP")
_NUMBER = re.compile(r"(?:[a-z] ?= ?)?(\d{0,9}\.?\d{1,9}) ?(mol|wt)? ?(%)?", re.IGNORECASE)
# Whole numbers up to the first are multipliers within one unit. From the second on, a lone bracket is a polymer.
_LARGEST_MULTIPLIER, _SHORTEST_CHAIN = 20, 10


@dataclass(eq=False)
class _Bracket:
    kind: str
    atoms: set[int]
    label: str = ""
    subtype: str = ""
    head_to_head: bool = False

    @property
    def amount(self) -> float | None:
        return float(found[1]) if (found := _NUMBER.fullmatch(self.label)) else None

    @property
    def times(self) -> int | None:
        """The number of a plain bracket such as (CH2)5."""
        is_whole = self.kind in ("SRU", "GEN") and re.fullmatch(r"([a-z] ?= ?)?\d{1,9}", self.label)
        return int(self.amount or 0) if is_whole else None


def read_drawing(drawn: Chem.Mol, label: str) -> Reading:
    """Read an unsanitised molecule with all that RDKit has attached to it."""
    reading = _read_drawn(drawn, label)
    if reading.polymer.architecture is Architecture.LADDER and has_r_group(drawn):
        detail = f"{label} has an unspecified R group; draw the group out, and mark a ladder's ends with *."
        raise RowError("unspecified R group", detail)
    return reading


def _read_drawn(drawn: Chem.Mol, label: str) -> Reading:
    mol = Chem.RWMol(drawn)
    brackets = _take_brackets(mol, label)
    size = mol.GetNumAtoms()
    expand_aliases(mol)
    _check_nothing_varies(mol, label)
    ends = {atom.GetIdx() for atom in mol.GetAtoms() if not atom.GetAtomicNum()}
    for bracket in brackets:
        bracket.atoms -= ends
        for atom in range(size, mol.GetNumAtoms()):  # A label's new atoms lie in the label's brackets.
            if any(other.GetIdx() in bracket.atoms for other in mol.GetAtomWithIdx(atom).GetNeighbors()):
                bracket.atoms.add(atom)
    brackets = sorted((bracket for bracket in brackets if bracket.atoms), key=lambda bracket: len(bracket.atoms))
    parents = [b for b in brackets if b.kind == "COP" and any(_is_share(o) and o.atoms < b.atoms for o in brackets)]
    brackets = [bracket for bracket in brackets if bracket not in parents]
    units = _units_among(mol, brackets, ends, is_copolymer=bool(parents))
    for bracket in brackets:
        if bracket not in units:
            _multiply(mol, bracket, brackets, label)
    if not units:
        return read_molecule(mol, label, metal_ends=not ends)
    if not _reach_the_ends(mol, units, ends):
        detail = f"{label} has a bracket of unspecified length, in a side chain or within the unit. Give its number."
        raise RowError("a bracket of unspecified length", detail)
    return _read_units(mol, units, parents, label)


def _take_brackets(mol: Chem.RWMol, label: str) -> list[_Bracket]:
    brackets = []
    for group in Chem.GetMolSubstanceGroups(mol):
        kind, text, subtype, connect = (
            group.GetProp(name).strip() if group.HasProp(name) else ""
            for name in ("TYPE", "LABEL", "SUBTYPE", "CONNECT")
        )
        atoms = set(group.GetAtoms())
        if kind in _MIXTURES:
            raise a_blend(label)
        if kind in _UNMODELLED:
            detail = f"{label} has brackets that mark {_UNMODELLED[kind]}; polyseek reads linear repeat units."
            raise RowError(f"brackets of {_UNMODELLED[kind]}", detail)
        if kind in _REPEATING:
            brackets.append(_Bracket(kind, atoms, text, subtype, connect.upper().startswith("HH")))
        elif kind == "SUP" and len(atoms) == 1 and text:  # An abbreviation whose atoms were not saved.
            mol.GetAtomWithIdx(min(atoms)).SetProp(ALIAS, text)
    Chem.ClearMolSubstanceGroups(mol)
    for node in mol.GetProp("_molLinkNodes").split("|") if mol.HasProp("_molLinkNodes") else ():
        fewest, most, _, *pairs = map(int, node.split())
        if fewest != most or len(set(pairs[::2])) != 1:
            detail = f"{label} has a link node that repeats {fewest} to {most} times. Draw the one that was measured."
            raise RowError("a bracket of unspecified length", detail)
        brackets.append(_Bracket("GEN", _link_node(mol, pairs[0] - 1, {atom - 1 for atom in pairs[1::2]}), str(most)))
    return brackets


def _link_node(mol: Chem.Mol, centre: int, outside: set[int]) -> set[int]:
    """An atom with its substituents."""
    atoms, waiting = {centre}, [centre]
    while waiting:
        around = {atom.GetIdx() for atom in mol.GetAtomWithIdx(waiting.pop()).GetNeighbors()} - atoms - outside
        atoms |= around
        waiting += around
    return atoms


def _check_nothing_varies(mol: Chem.Mol, label: str) -> None:
    is_generic = any(
        atom.HasQuery() and (atom.GetAtomicNum() or "AtomOr" in atom.DescribeQuery()) for atom in mol.GetAtoms()
    )
    if is_generic or any(bond.HasQuery() or bond.HasProp("_MolFileBondEndPts") for bond in mol.GetBonds()):
        detail = f"{label} leaves an atom, a bond or the place of a group open. Draw the one that was measured."
        raise RowError("a generic structure", detail)


def _is_share(bracket: _Bracket) -> bool:
    """Whether a bracket within a copolymer's is one of its units, and not a multiplier such as (CH2)5."""
    return bracket.times is None or len(bracket.atoms) > 1


def _units_among(mol: Chem.Mol, brackets: Sequence[_Bracket], ends: set[int], is_copolymer: bool) -> list[_Bracket]:
    """The brackets that stand for units, and are not multipliers. `brackets` go from small to large."""
    outermost = [b for place, b in enumerate(brackets) if not any(b.atoms <= o.atoms for o in brackets[place + 1 :])]
    counts = [bracket.times for bracket in outermost if bracket.times is not None]
    if is_copolymer or len(counts) < len(outermost):
        return [bracket for bracket in outermost if _is_share(bracket) or (bracket.times or 0) > _LARGEST_MULTIPLIER]
    if not ends:
        return outermost if max(counts, default=0) >= _SHORTEST_CHAIN else []
    is_a_length = len(counts) == 1 or max(counts, default=0) > _LARGEST_MULTIPLIER
    return outermost if is_a_length and _reach_the_ends(mol, outermost, ends) else []


def _reach_the_ends(mol: Chem.Mol, units: Sequence[_Bracket], ends: set[int]) -> bool:
    """Whether nothing lies between the brackets and the open ends. What lies beyond a bracket is then an end group."""
    inside = set[int]().union(*(unit.atoms for unit in units))
    outside = {other for _, other, _ in _crossing(mol, inside)}
    return ends <= outside and (len(ends) < 2 or outside <= ends)


def _crossing(mol: Chem.Mol, atoms: set[int]) -> list[tuple[int, int, Chem.BondType]]:
    """The bonds that leave a set of atoms: the atom inside, the one outside, and the order."""
    return [
        (atom, bond.GetOtherAtomIdx(atom), bond.GetBondType())
        for atom in sorted(atoms)
        for bond in mol.GetAtomWithIdx(atom).GetBonds()
        if bond.GetOtherAtomIdx(atom) not in atoms
    ]


def _multiply(mol: Chem.RWMol, bracket: _Bracket, brackets: Sequence[_Bracket], label: str) -> None:
    """Draw a numbered bracket out, head to tail."""
    crossing, atoms, times = _crossing(mol, bracket.atoms), sorted(bracket.atoms), bracket.times
    if not times:
        detail = f"{label} has a bracket of unspecified length within its unit. Give it a number, or draw it out."
        raise RowError("a bracket of unspecified length", detail)
    if len(crossing) not in (0, 2) or len({order for *_, order in crossing}) > 1 or bracket.head_to_head:
        raise RowError(
            "a bracket that is not a chain", f"{label} has a numbered bracket that does not repeat end to end."
        )
    if times * len(atoms) > 4 * MAX_ATOMS:
        raise RowError("too large", f"{label} has more than the limit of {MAX_ATOMS:,} heavy atoms.")
    inner = [(b.GetBeginAtomIdx(), b.GetEndAtomIdx(), b.GetBondType()) for b in mol.GetBonds()]
    inner = [bond for bond in inner if bracket.atoms.issuperset(bond[:2])]
    around = [other for other in brackets if other is not bracket and bracket.atoms <= other.atoms]
    last = dict(zip(atoms, atoms, strict=True))
    for _ in range(times - 1):
        copy = {atom: mol.AddAtom(Chem.Atom(mol.GetAtomWithIdx(atom))) for atom in atoms}
        for first, second, order in inner:
            mol.AddBond(copy[first], copy[second], order)
        if crossing:
            (head, _, order), (tail, beyond, _) = crossing
            mol.RemoveBond(last[tail], beyond)
            mol.AddBond(last[tail], copy[head], order)
            mol.AddBond(copy[tail], beyond, order)
        for other in around:
            other.atoms.update(copy.values())
        last = copy


def _read_units(mol: Chem.Mol, units: Sequence[_Bracket], parents: Sequence[_Bracket], label: str) -> Reading:
    subtypes = {bracket.subtype for bracket in [*units, *parents]} - {""}
    if subtypes == {"ALT"}:
        units = [_Bracket("SRU", set[int]().union(*(unit.atoms for unit in units)))]
    readings = [_read_unit(mol, unit, label, alone=len(units) == 1) for unit in units]
    if len(units) == 1 and units[0].kind != "COP" and (not parents or subtypes == {"ALT"}):
        return readings[0]
    amounts = [unit.amount for unit in units if unit.amount is not None]
    if len(units) == 1 or len(amounts) < len(units):
        raise no_composition(label)
    are_lengths = all(amount.is_integer() for amount in amounts) and "%" not in units[0].label and sum(amounts) > 1
    is_block = subtypes == {"BLO"} or (not subtypes and are_lengths and sum(amounts) != 100)
    polymer = compose(
        [reading.component for reading in readings],
        normalised(amounts) if are_lengths else amounts,
        ChainSequence.BLOCK if is_block else ChainSequence.RANDOM,
        by_weight="wt" in units[0].label.lower(),
    )
    return Reading(polymer, has_guest=any(reading.has_guest for reading in readings))


def _read_unit(mol: Chem.Mol, bracket: _Bracket, label: str, alone: bool) -> Reading:
    """Cut a bracket out. Loose molecules come with it, unless it is a neutral unit among others."""
    is_charged = any(mol.GetAtomWithIdx(atom).GetFormalCharge() for atom in bracket.atoms)
    loose = {atom for piece in Chem.GetMolFrags(mol) if bracket.atoms.isdisjoint(piece) for atom in piece}
    part = Chem.RWMol(mol)
    for atom, _, order in _crossing(mol, bracket.atoms):
        part.AddBond(atom, part.AddAtom(Chem.Atom(0)), order)
    for atom in sorted(set(range(mol.GetNumAtoms())) - bracket.atoms - (loose if alone or is_charged else set()))[::-1]:
        part.RemoveAtom(atom)
    reading = read_molecule(part, label)
    if not bracket.head_to_head:
        return reading
    unit, ions = reading.component
    doubled = Component(join(unit, unit, flipped=True), tuple(sorted(ions * 2)))
    return Reading(doubled.homopolymer, has_guest=reading.has_guest)
