"""From an RDKit molecule to one repeat unit with its counter-ions, or to the reason why it is none."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from rdkit import Chem, rdBase

from polyseek.chem.copolymers.composition import Component, as_composition
from polyseek.chem.errors import RowError
from polyseek.chem.graph.mols import BOND_TYPES
from polyseek.chem.graph.unit import MAX_ATOMS, Atom, Bond, RepeatUnit, shared_atom, shared_bond
from polyseek.chem.ladders.ends import End, OpenUnit, close_ladder
from polyseek.chem.notation import metals
from polyseek.chem.notation.salts import with_counter_ions
from polyseek.chem.polymer import Polymer

_ORDERS = {kind: order for order, kind in BOND_TYPES.items()}
_STAR = Chem.MolFromSmarts("[#0]")
_SPLIT_OXIDE = Chem.MolFromSmarts("[#15,#16,#34;+,+2]-[#8-;D1]")
_BONDED_IONS = Chem.MolFromSmarts("[#3,#11,#19,#37,#55;+;D1]-[#7,#8,#16;-]")
# Argon, actinium, tennessine and the like, bonded where an abbreviation would be.
_ABBREVIATION = Chem.MolFromSmarts("[#18&!D0,#59&D1,#89&D1,#102&D1,#112&D1,#117&D1]")
_LABELLED = re.compile(r"\[\d|:\d|\[H(?![a-z])|\[#")  # Isotopes, atom maps, and hydrogens as atoms
_R_GROUP = re.compile(r"\[(?:R\d*'*|X|Ar\d+)\]|R(?![a-z])")
_LADDER_ENDS = re.compile(r"\[([detg])\]")
_NAME = re.compile(r"[adeghj-mqrt-z]", re.IGNORECASE)


class Reading(NamedTuple):
    """`mol` is the Kekulé molecule of a polymer that is one plain unit. A guest is a neutral molecule beside it."""

    polymer: Polymer
    mol: Chem.Mol | None = None
    has_guest: bool = False

    @property
    def component(self) -> Component:
        """The one unit of a homopolymer."""
        (component,) = as_composition(self.polymer).components
        return component


def read_smiles(smiles: str, label: str) -> Reading:
    """`label` names the text in messages. `[e]` and `[d]` mark one side of a ladder, `[t]` and `[g]` the other."""
    if letters := _LADDER_ENDS.findall(smiles):
        if sorted(letters) != list("degt") or "*" in smiles:
            detail = f"{label} needs each of a ladder's ends once, and no others: [e], [d], [t] and [g]."
            raise RowError("a ladder without its four ends", detail)
        smiles = _LADDER_ENDS.sub("[*]", smiles)
    mol, sides = parse_smiles(smiles, label), [letter in "ed" for letter in letters]
    return read_molecule(mol, label, "*" not in smiles, bool(_LABELLED.search(smiles)), sides)


def parse_smiles(smiles: str, label: str, extension: str = "") -> Chem.Mol:
    """The molecule as written, unsanitised, with the fields of a CXSMILES `extension`."""
    options = Chem.SmilesParserParams()
    options.sanitize = options.removeHs = options.parseName = False
    options.allowCXSMILES = bool(extension)
    with rdBase.BlockLogs():
        mol = Chem.MolFromSmiles(f"{smiles} {extension}".strip(), options) if re.fullmatch(r"[!-~]+", smiles) else None
    if mol is None and extension:
        parse_smiles(smiles, label)
        raise RowError("invalid SMILES", f"the CXSMILES fields of {label} cannot be read.")
    if mol is None:
        raise _syntax_error(smiles, label)
    return mol


def read_molecule(
    mol: Chem.Mol, label: str, metal_ends: bool = False, may_have_labels: bool = True, sides: Sequence[bool] = ()
) -> Reading:
    """Read an unsanitised molecule with two `*`, or a ladder with four, whose `sides` may be known.

    Bonds keep their drawn orders and aromatic rings get RDKit's canonical Kekulé form. Stereochemistry,
    isotopes and neutral molecules beside the chain (a solvent, a guest) are dropped.
    """
    ends, has_hydrogens = _strip_labels(mol, metal_ends, may_have_labels)
    chain, others = _split_off_chain(mol, ends, label)
    ions, has_guest = tuple[str, ...](), False
    with rdBase.BlockLogs():
        try:
            chain = _sanitised(chain, has_hydrogens, label)
            if others:
                others = [_sanitised(other, other.GetNumAtoms() > 1, label) for other in others]
                chain, ions, has_guest = with_counter_ions(chain, [other for other in others if other.GetNumAtoms()])
        except Chem.KekulizeException:
            detail = f"{label} has an aromatic ring with no Kekulé form; write a pyrrole-type nitrogen as [nH]."
            raise RowError("invalid aromatic ring", detail) from None
        except (ValueError, RuntimeError) as error:
            reason = str(error).strip().splitlines()[0]
            raise RowError("impossible valence", f"{label} is not a valid structure: {reason}.") from None
    _check_ends(chain, label)
    unit = _opened(chain)
    if len(unit.ends) == 4:
        if ions:
            raise RowError("a ladder with counter-ions", f"{label} has 4 open ends and counter-ions. Draw it neutral.")
        return Reading(close_ladder(unit, label, sides), has_guest=has_guest)
    (head, order), (tail, other_order) = unit.ends
    if order != other_order:
        detail = f"the two end bonds of {label} differ in order, so its units cannot join."
        raise RowError("end bonds differ in order", detail)
    closed = RepeatUnit(unit.atoms, (*unit.bonds, Bond(head, tail, order)))
    return Reading(Component(closed, ions).homopolymer, None if ions else chain, has_guest)


def no_composition(label: str) -> RowError:
    detail = (
        f"{label} holds several units (a copolymer or blend) but no composition. "
        "Give a copolymer's mole fractions, as in *CC*.*CC(*)Cl|0.8|0.2."
    )
    return RowError("several units: a copolymer or blend", detail)


def a_blend(label: str) -> RowError:
    return RowError("a blend", f"{label} is a blend of separate chains; polyseek models homopolymers and copolymers.")


def _sanitised(mol: Chem.Mol, has_hydrogens: bool, label: str) -> Chem.Mol:
    if match := mol.GetSubstructMatch(_ABBREVIATION):
        symbol = mol.GetAtomWithIdx(match[0]).GetSymbol()
        raise RowError("unspecified R group", f"{label} has [{symbol}], which stands for a group; write the group out.")
    _join_charges(mol)
    Chem.SanitizeMol(mol, Chem.SANITIZE_CLEANUP | Chem.SANITIZE_PROPERTIES)
    if has_hydrogens:
        mol = Chem.RemoveAllHs(mol, sanitize=False)
        mol.UpdatePropertyCache()
    if (size := mol.GetNumAtoms() - 2) > MAX_ATOMS:
        raise RowError("too large", f"{label} has {size:,} heavy atoms; the limit is {MAX_ATOMS:,}.")
    Chem.Kekulize(mol, clearAromaticFlags=True)
    Chem.SanitizeMol(mol, Chem.SANITIZE_PROPERTIES | Chem.SANITIZE_FINDRADICALS | Chem.SANITIZE_ADJUSTHS)
    return mol


def _opened(mol: Chem.Mol) -> OpenUnit:
    """The graph of a sanitised molecule. A ladder's ends are in the order of its `*`."""
    atoms: list[Atom] = []
    place: dict[int, int] = {}
    for index in range(mol.GetNumAtoms()):
        atom = mol.GetAtomWithIdx(index)
        if (symbol := atom.GetSymbol()) != "*":
            place[index] = len(atoms)
            atoms.append(shared_atom(symbol, atom.GetTotalNumHs(), atom.GetFormalCharge()))
    bonds, ends = [], []
    for index in range(mol.GetNumBonds()):
        bond = mol.GetBondWithIdx(index)
        a, b, order = bond.GetBeginAtomIdx(), bond.GetEndAtomIdx(), _ORDERS.get(bond.GetBondType())
        if order is None:
            kind = str(bond.GetBondType()).lower()
            raise RowError("unsupported bond", f"a bond is of type '{kind}'; draw it single, double or triple.")
        if a in place and b in place:
            bonds.append(shared_bond(place[a], place[b], order))
        else:
            ends.append((b, End(place[a], order)) if a in place else (a, End(place[b], order)))
    return OpenUnit(tuple(atoms), tuple(bonds), [end for _, end in (sorted(ends) if len(ends) == 4 else ends)])


def _syntax_error(smiles: str, label: str) -> RowError:
    bare = re.sub(r"\[[^]]*\]|Cl|Br", "", smiles)
    if not smiles:
        return RowError("no structure", "the structure is empty.")
    if "*" not in smiles and "[" not in smiles and _NAME.search(bare):
        return RowError(
            "a name, not a structure", f"{label} is a name, not a structure; write PSMILES such as *CC(*)C."
        )
    if re.search(r"\*.*[,;].*\*", smiles):
        return no_composition(label)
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


def _strip_labels(mol: Chem.Mol, metal_ends: bool, may_have_labels: bool) -> tuple[list[int], bool]:
    """Clear what descriptors ignore. Return the open ends and whether hydrogens are drawn as atoms."""
    Chem.RemoveStereochemistry(mol)
    has_hydrogens = False
    ends = sorted(index for (index,) in mol.GetSubstructMatches(_STAR))
    if metal_ends:
        ends += metals.metal_ends(mol)
    for index in range(mol.GetNumAtoms()) if metal_ends or may_have_labels else ends:
        atom = mol.GetAtomWithIdx(index)
        has_hydrogens |= atom.GetAtomicNum() == 1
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
    """Write `[S+][O-]` as `S=O`, and the like for P and Se, and `[O-][Na+]` as `O[Na]`."""
    for pair in mol.GetSubstructMatches(_BONDED_IONS):
        for index in pair:
            mol.GetAtomWithIdx(index).SetFormalCharge(0)
    while match := mol.GetSubstructMatch(_SPLIT_OXIDE):
        mol.GetBondBetweenAtoms(*match).SetBondType(Chem.BondType.DOUBLE)
        for atom, change in zip(map(mol.GetAtomWithIdx, match), (-1, 1), strict=True):
            atom.SetFormalCharge(atom.GetFormalCharge() + change)


def _split_off_chain(mol: Chem.Mol, ends: list[int], label: str) -> tuple[Chem.Mol, list[Chem.Mol]]:
    pieces = Chem.GetMolFrags(mol)
    chains = [piece for piece in pieces if not set(piece).isdisjoint(ends)]
    if len(chains) > 1 and len(ends) > 2:
        raise no_composition(label)
    if not ends:
        detail = f"{label} has no open ends: it is a monomer, not a repeat unit. Mark the 2 ends with *."
        raise RowError("no open ends: a monomer", detail)
    if len(ends) == 1:
        raise RowError("one open end", f"{label} has one open end; a linear repeat unit has 2.")
    if len(ends) not in (2, 4):
        detail = f"{label} has {len(ends)} open ends (a network); a linear repeat unit has 2, and a ladder 4."
        raise RowError("more than two open ends: a network", detail)
    if len(pieces) == 1:
        return mol, []
    if len(chains) > 1:
        detail = f"{label} is disconnected (its ends are not joined); a repeat unit is one piece."
        raise RowError("disconnected: its ends are not joined", detail)
    molecules = list(Chem.GetMolFrags(mol, asMols=True, sanitizeFrags=False))
    return molecules.pop(pieces.index(chains[0])), molecules


def _check_ends(mol: Chem.Mol, label: str) -> None:
    stars = [mol.GetAtomWithIdx(index) for (index,) in mol.GetSubstructMatches(_STAR)]
    if mol.GetNumAtoms() == len(stars) or any(star.GetDegree() != 1 for star in stars):
        raise RowError("misplaced open end", f"in {label} each * must be bonded to exactly one heavy atom.")
