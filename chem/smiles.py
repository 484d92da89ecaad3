"""PSMILES and RDKit molecules to repeat units, and back."""

import re

from rdkit import Chem, rdBase

from polyseek.chem.errors import RowError
from polyseek.chem.unit import Atom, Bond, RepeatUnit

MAX_ATOMS = 1000
BOND_TYPES = {1: Chem.BondType.SINGLE, 2: Chem.BondType.DOUBLE, 3: Chem.BondType.TRIPLE}

_MAX_TEXT = 20 * MAX_ATOMS
_ORDERS = {kind: order for order, kind in BOND_TYPES.items()}
_STAR = Chem.MolFromSmarts("[#0]")
_SPLIT_OXIDE = Chem.MolFromSmarts("[#15,#16,#34;+,+2]-[#8-;D1]")
_BIGSMILES_END = re.compile(r"\[[$<>]\d*\]|[$<>]")
_R_GROUP = re.compile(r"\[(?:R\d*'*|X|Ar\d+)\]|R(?![a-z])")
_LADDER_ENDS = re.compile(r"\[[detg]\]")
_NAME = re.compile(r"[adeghj-mqrt-z]", re.IGNORECASE)


def parse_psmiles(text: str) -> RepeatUnit:
    """Read a repeat unit written as PSMILES or homopolymer BigSMILES.

    >>> parse_psmiles("[Ce]CC([Th])c1ccccc1").formula
    'C8H8'
    """
    return unit_from_mol(mol_from_text(text))


def write_psmiles(unit: RepeatUnit) -> str:
    """Write Kekulé PSMILES with two `*`, keeping the unit's bond orders and its cut."""
    return str(Chem.MolToSmiles(open_mol(unit)))


def write_aromatic(unit: RepeatUnit) -> str:
    """Write PSMILES as people read it, with aromatic rings in lower case."""
    return str(Chem.MolToSmiles(to_mol(unit)))


def to_mol(unit: RepeatUnit) -> Chem.Mol:
    """Build the open unit with aromaticity perceived. Atom and bond indices carry over; two `*` follow."""
    mol = open_mol(unit)
    Chem.SanitizeMol(mol, Chem.SANITIZE_ALL ^ Chem.SANITIZE_CLEANUP_ORGANOMETALLICS ^ Chem.SANITIZE_CLEANUP)
    return mol


def mol_from_text(text: str) -> Chem.Mol:
    """Parse one of the accepted notations into a Kekulé molecule with two `*`."""
    if len(text) > _MAX_TEXT:
        raise RowError("too large", f"the structure has {len(text):,} characters; the limit is {_MAX_TEXT:,}.")
    label = quote(text.strip())
    smiles = _plain_smiles(text.strip(), label)
    options = Chem.SmilesParserParams()
    options.sanitize = options.removeHs = options.parseName = options.allowCXSMILES = False
    with rdBase.BlockLogs():
        mol = Chem.MolFromSmiles(smiles, options) if re.fullmatch(r"[!-~]+", smiles) else None
    if mol is None:
        raise _syntax_error(smiles, label)
    return checked_mol(mol, label, metal_ends="*" not in smiles)


def checked_mol(mol: Chem.Mol, label: str, metal_ends: bool = False) -> Chem.Mol:
    """Turn an unsanitised molecule into a Kekulé one, or say why it is not a linear repeat unit.

    Bonds keep their drawn orders and aromatic rings get RDKit's canonical Kekulé form. Stereochemistry,
    isotopes and neutral molecules beside the chain (a solvent, a guest) are dropped.
    """
    ends, has_hydrogens = _strip_labels(mol, metal_ends)
    mol = _chain_only(mol, ends, label)
    with rdBase.BlockLogs():
        try:
            _join_charges(mol)
            Chem.SanitizeMol(mol, Chem.SANITIZE_CLEANUP | Chem.SANITIZE_PROPERTIES)
            if has_hydrogens:
                mol = Chem.RemoveAllHs(mol, sanitize=False)
                mol.UpdatePropertyCache()
            if mol.GetNumAtoms() - 2 > MAX_ATOMS:
                size = mol.GetNumAtoms() - 2
                raise RowError("too large", f"{label} has {size:,} heavy atoms; the limit is {MAX_ATOMS:,}.")
            Chem.Kekulize(mol, clearAromaticFlags=True)
            Chem.SanitizeMol(mol, Chem.SANITIZE_PROPERTIES | Chem.SANITIZE_FINDRADICALS | Chem.SANITIZE_ADJUSTHS)
        except Chem.KekulizeException:
            detail = f"{label} has an aromatic ring with no Kekulé form; write a pyrrole-type nitrogen as [nH]."
            raise RowError("invalid aromatic ring", detail) from None
        except (ValueError, RuntimeError) as error:
            reason = str(error).strip().splitlines()[0]
            raise RowError("impossible valence", f"{label} is not a valid structure: {reason}.") from None
    _check_ends(mol, label)
    return mol


def unit_from_mol(mol: Chem.Mol) -> RepeatUnit:
    """Join the two `*` of a molecule from `checked_mol`."""
    atoms: list[Atom] = []
    place: dict[int, int] = {}
    for index in range(mol.GetNumAtoms()):
        atom = mol.GetAtomWithIdx(index)
        if (symbol := atom.GetSymbol()) != "*":
            place[index] = len(atoms)
            atoms.append(Atom(symbol, atom.GetTotalNumHs(), atom.GetFormalCharge()))
    bonds, ends = [], []
    for index in range(mol.GetNumBonds()):
        bond = mol.GetBondWithIdx(index)
        a, b, order = bond.GetBeginAtomIdx(), bond.GetEndAtomIdx(), _ORDERS.get(bond.GetBondType())
        if order is None:
            kind = str(bond.GetBondType()).lower()
            raise RowError("unsupported bond", f"a bond is of type '{kind}'; draw it single, double or triple.")
        if a in place and b in place:
            bonds.append(Bond(place[a], place[b], order))
        else:
            ends.append((place[a if a in place else b], order))
    (head, order), (tail, _) = ends
    return RepeatUnit(tuple(atoms), (*bonds, Bond(head, tail, order)))


def quote(text: str) -> str:
    """Quote a user's text for a message, shortened if it is long."""
    return f"'{text}'" if len(text) <= 80 else f"'{text[:77]}...'"


def open_mol(unit: RepeatUnit) -> Chem.Mol:
    """The open unit as drawn, with nothing perceived."""
    mol = Chem.RWMol()
    for symbol, hydrogens, charge in unit.atoms:
        atom = Chem.Atom(symbol)
        atom.SetNumExplicitHs(hydrogens)
        atom.SetFormalCharge(charge)
        atom.SetNoImplicit(True)
        mol.AddAtom(atom)
    for first, second, order in unit.bonds[:-1]:
        mol.AddBond(first, second, BOND_TYPES[order])
    head, tail, order = unit.connecting_bond
    for end in (head, tail):
        mol.AddBond(end, mol.AddAtom(Chem.Atom(0)), BOND_TYPES[order])
    mol.UpdatePropertyCache(strict=False)
    return mol


def _plain_smiles(text: str, label: str) -> str:
    text = re.sub(r"\s+\|.*\|$", "", text)  # CXSMILES annotations
    if "{" not in text:
        return text
    if text.count("{") > 1:
        raise _several_units(label)
    found = re.search(r"\{(.*)\}", text)
    if not found:
        raise RowError("invalid SMILES", f"{label} has an unclosed BigSMILES brace.")
    body = found[1].strip()
    inner = re.fullmatch(r"\[[$<>]?\d*\](.*)\[[$<>]?\d*\]", body)
    if inner and len(_BIGSMILES_END.findall(inner[1])) >= 2:
        body = inner[1]  # without the terminal descriptors, which the older notation lacks
    body = body.split(";")[0].strip()  # end groups follow a semicolon
    if "," in body:
        raise _several_units(label)
    return _BIGSMILES_END.sub("*", body)


def _several_units(label: str) -> RowError:
    detail = f"{label} holds several units (a copolymer or blend); polyseek models one repeat unit."
    return RowError("several units: a copolymer or blend", detail)


def _syntax_error(smiles: str, label: str) -> RowError:
    bare = re.sub(r"\[[^]]*\]|Cl|Br", "", smiles)
    if not smiles:
        return RowError("no structure", "the structure is empty.")
    if _LADDER_ENDS.search(smiles):
        return RowError("ladder polymer", f"{label} is a ladder polymer; a linear repeat unit has 2 open ends.")
    if "*" not in smiles and "[" not in smiles and _NAME.search(bare):
        return RowError(
            "a name, not a structure", f"{label} is a name, not a structure; write PSMILES such as *CC(*)C."
        )
    if re.search(r"\*.*[,;].*\*", smiles):
        return _several_units(label)
    if _R_GROUP.search(smiles):
        return RowError("unspecified R group", f"{label} has an unspecified R group; write the group out.")
    closures = re.findall(r"%\d\d|\d", bare)
    if odd := sorted({mark for mark in closures if closures.count(mark) % 2}):
        return RowError("unclosed ring", f"{label} has an unclosed ring (number {odd[0]}).")
    if smiles.count("(") != smiles.count(")"):
        return RowError("invalid SMILES", f"{label} has unbalanced parentheses.")
    if stray := re.search(r"[^!-~]", smiles):
        return RowError("invalid SMILES", f"{label} has the character {stray.group()!r}, which SMILES does not allow.")
    return RowError("invalid SMILES", f"{label} is not valid SMILES.")


def _strip_labels(mol: Chem.Mol, metal_ends: bool) -> tuple[list[int], bool]:
    """Clear what descriptors ignore. Return the open ends and whether hydrogens are drawn as atoms."""
    Chem.RemoveStereochemistry(mol)
    ends, has_hydrogens = [], False
    for index in range(mol.GetNumAtoms()):
        atom = mol.GetAtomWithIdx(index)
        number = atom.GetAtomicNum()
        has_hydrogens |= number == 1
        if number == 0 or (metal_ends and number in (58, 90) and atom.GetDegree() == 1):
            ends.append(index)
        atom.SetIsotope(0)
        atom.SetAtomMapNum(0)
    for index in ends:
        end = mol.GetAtomWithIdx(index)
        end.SetAtomicNum(0)
        end.SetFormalCharge(0)
        end.SetNumExplicitHs(0)
        end.SetNoImplicit(False)
    return ends, has_hydrogens


def _join_charges(mol: Chem.Mol) -> None:
    """Write `[S+][O-]` as `S=O`, and the like for P and Se, so that both spellings are one polymer."""
    while match := mol.GetSubstructMatch(_SPLIT_OXIDE):
        mol.GetBondBetweenAtoms(*match).SetBondType(Chem.BondType.DOUBLE)
        for atom, change in zip(map(mol.GetAtomWithIdx, match), (-1, 1), strict=True):
            atom.SetFormalCharge(atom.GetFormalCharge() + change)


def _chain_only(mol: Chem.Mol, ends: list[int], label: str) -> Chem.Mol:
    pieces = Chem.GetMolFrags(mol)
    chains = [piece for piece in pieces if not set(piece).isdisjoint(ends)]
    if len(chains) > 1 and len(ends) > 2:
        raise _several_units(label)
    if not ends:
        detail = f"{label} has no open ends: it is a monomer, not a repeat unit. Mark the 2 ends with *."
        raise RowError("no open ends: a monomer", detail)
    if len(ends) == 1:
        raise RowError("one open end", f"{label} has one open end; a linear repeat unit has 2.")
    if len(ends) > 2:
        detail = f"{label} has {len(ends)} open ends (a network or ladder); a linear repeat unit has 2."
        raise RowError("more than two open ends: a network", detail)
    if len(pieces) == 1:
        return mol
    charged = any(sum(mol.GetAtomWithIdx(index).GetFormalCharge() for index in piece) for piece in pieces)
    if charged or len(chains) > 1:
        kind = "a salt" if charged else "its ends are not joined"
        raise RowError(f"disconnected: {kind}", f"{label} is disconnected ({kind}); a repeat unit is one piece.")
    return Chem.GetMolFrags(mol, asMols=True, sanitizeFrags=False)[pieces.index(chains[0])]


def _check_ends(mol: Chem.Mol, label: str) -> None:
    stars = [mol.GetAtomWithIdx(index) for (index,) in mol.GetSubstructMatches(_STAR)]
    if mol.GetNumAtoms() == 2 or any(star.GetDegree() != 1 for star in stars):
        raise RowError("misplaced open end", f"in {label} each * must be bonded to exactly one heavy atom.")
    first, second = (star.GetBonds()[0].GetBondType() for star in stars)
    if first != second:
        detail = f"the two end bonds of {label} differ in order, so its units cannot join."
        raise RowError("end bonds differ in order", detail)
