"""Source-based names, which give the monomer: poly(butyl acrylate). The project's reactions run it forwards."""

import re
from collections.abc import Mapping
from contextlib import suppress

from rdkit import Chem

from polyseek.chem.errors import RowError, quote
from polyseek.chem.reactions.forwards import polymerise
from polyseek.chem.smiles import parse_polymer, write_aromatic
from polyseek.etl.monomers.names import (
    DisputedName,
    a_polymer,
    check_against_catalogue,
    common_monomer,
    find_monomer,
    is_catalogued,
    name_key,
    settled_monomer,
)
from polyseek.etl.monomers.oligomers import oligomer_called
from polyseek.etl.names.opsin import answer_for, structure_of
from polyseek.etl.names.results import AMBIGUOUS, AmbiguousName, NameKind, NameReading
from polyseek.etl.names.rules.spelling import modernised
from polyseek.etl.names.rules.subunits import has_lost_a_ring, joined, parsed, subunits_of

# The locants that are tried, to show what a name without any can mean.
_LOCANTS = ("1", "2", "3", "4", "alpha", "N")
# In 'poly(2-ethyl-1,4-butadiene)' and 'poly(3,4-isoprene)' the numbers say how the diene adds.
_DIENE_ADDITION = re.compile(r"(?P<before>.*?)(?P<way>1,4|1,2|3,4)-(?P<diene>butadiene|isoprene|chloroprene)")
# Rings that are always coupled at the same places.
_COUPLED_AT = {
    r"(?:3|4|1|N)[-,].*(?:thiophene|selenophene|pyrrole|furan)|furan|selenophene": "2,5",
    r"9,9-.*fluorene": "2,7",
}
# The name of a dibromide or a dichloride seldom means that its polymer has lost them.
_COUPLINGS = ("Yamamoto or Kumada coupling", "Gilch polymerisation")
_END_GROUP = re.compile(r"^[a-z]+ glycol .", re.IGNORECASE)  # 'polyethylene glycol methacrylate' is no methacrylate.
_SHORTEST_NAME = 5  # Shorter text is a code, and may be SMILES by accident.

_ALKENE = Chem.MolFromSmarts("C=C")
_DIENE = Chem.MolFromSmarts("[C;!R]=[C;!R]-[C;!R]=[C;!R]")
_ACRYLIC = Chem.MolFromSmarts("[CH2]=[C;$(CC(=O)[O,N]),$(Cc)]")
# Ketene acetals, pinenes and vinylcyclopropanes open a ring as they add, and large rings open by metathesis.
# 'Polybenzoxazine' and the like name a class, and not the addition polymer of that ring.
_REARRANGES = Chem.MolFromSmarts("[$(C=C(O)O),$(C=C[r3,r4]),$([C;R;!r5;!r6]=@C),$(C(=@C)-@[!#6])]")
_CYCLIC_ACYL = Chem.MolFromSmarts("[C;$(C=O)]-@[O,N]")


def read_source_based(body: str, stock_names: Mapping[str, str]) -> NameReading | None:
    """The polymer of the monomer that `body` names, if the user's stock, the common monomers or OPSIN know it."""
    if known := known_monomer(body, stock_names):
        return polymer_of(known, body)
    name = modernised(body)
    if _END_GROUP.search(name):
        return None
    if found := _DIENE_ADDITION.fullmatch(name):
        return _diene_added(found)
    if reading := _coupled(name):
        return reading
    if " " not in name and "hydroxy" in name:  # poly(3-hydroxyheptanoate) is the polyester of the acid.
        name = re.sub("ate$", "ic acid", name)
    if monomer := common_monomer(name) or _undisputed(body, name):
        return polymer_of(monomer, name)
    if answer_for(name).smiles:
        raise _without_locants(name)
    return None


def read_catalogued(body: str) -> NameReading | None:
    """The polymer of a monomer with a trivial name, such as isobornyl acrylate, or with a CAS number or SMILES.

    This is the last resort: the catalogue takes a second to open, and has wrong synonyms.
    """
    if (body.isalnum() and len(body) < _SHORTEST_NAME) or _END_GROUP.search(body):
        return None
    if re.fullmatch(r"[A-Za-z]+ \d+[A-Z]?", body):  # 'Polyimide 7' is a paper's own label.
        return None
    for name in dict.fromkeys([body, modernised(body)]):
        try:
            monomer = _small_monomer(name)
        except DisputedName:
            raise
        except RowError:
            continue
        return polymer_of(monomer, name).noting(f"the catalogue gives the monomer as {monomer}")
    return None


def monomer_named(name: str, stock_names: Mapping[str, str]) -> str | None:
    """The canonical SMILES of a monomer, by any of its names. None if it is unknown or lacks its locants.

    Raises `DisputedName` if its readings differ.
    """
    if known := known_monomer(name, stock_names):
        return known
    if name.isupper() or len(name) < _SHORTEST_NAME:
        return None
    if answer_for(modern := modernised(name)).smiles:
        return _undisputed(name, modern)
    try:
        return _small_monomer(name)
    except DisputedName:
        raise
    except RowError:
        return None


def _small_monomer(name: str) -> str:
    """Within a polymer's name, PEG2000 is a block or the polymer itself."""
    if oligomer_called(name):
        raise a_polymer(name)
    return find_monomer(name)


def known_monomer(name: str, stock_names: Mapping[str, str]) -> str | None:
    """The monomer that has this name or abbreviation in the user's stock lists, or else among the common ones."""
    return stocked_monomer(name, stock_names) or common_monomer(name)


def stocked_monomer(name: str, stock_names: Mapping[str, str]) -> str | None:
    """The monomer that has this name in the user's stock lists."""
    return find_monomer(name, stock_names) if stock_names and name_key(name) in stock_names else None


def polymer_of(monomer: str, name: str) -> NameReading:
    """The polymer of one monomer, given as canonical SMILES. One that can react in several ways is refused."""
    made = polymerise([monomer])
    if not made or made.reaction.method in _COUPLINGS:
        return _formal_polymer(monomer, name)
    how = f"polymer of {name}, by {made.reaction.method}"
    reading = NameReading(write_aromatic(made.unit), how, NameKind.SOURCE)
    if made.reaction.family in ("diene", "polyalkenamer"):
        mol = Chem.MolFromSmiles(monomer)
        # Dienes also add by one double bond, and so do norbornenes and cyclopentenes.
        bonds = mol.GetSubstructMatches(_ALKENE)
        adding = [bond for bond in bonds if made.reaction.family == "diene" or _is_in_ring_of_five(mol, bond)]
        others = dict.fromkeys(_opened(mol, bond, Chem.BondType.SINGLE) for bond in adding)
        if others:
            how = "its polymer by addition across one double bond"
            readings = [reading, *(NameReading(unit, how, NameKind.SOURCE) for unit in others)]
            raise AmbiguousName(f"poly({name})", readings)
    return reading


def _undisputed(written: str, modern: str) -> str | None:
    """The monomer of a systematic name, unless the catalogue has another under either spelling."""
    if settled := settled_monomer(written) or settled_monomer(modern):
        return settled
    catalogued = list(filter(is_catalogued, dict.fromkeys([written, modern])))
    if monomer := _systematic(modern):
        for name in catalogued:
            check_against_catalogue(name, monomer)
    return monomer


def _systematic(name: str) -> str | None:
    """The canonical SMILES of a monomer, by OPSIN."""
    smiles = structure_of(name)
    mol = parsed(smiles) if smiles and "*" not in smiles else None
    return str(Chem.MolToSmiles(mol, isomericSmiles=False)) if mol and not has_lost_a_ring(mol, name) else None


def _formal_polymer(monomer: str, name: str) -> NameReading:
    """The reactions leave out what is hard to make, such as poly(allyl alcohol). A name says that it was made."""
    mol = Chem.MolFromSmiles(monomer)
    is_salt = all(map(Chem.GetFormalCharge, Chem.GetMolFrags(mol, asMols=True)))
    if "." in monomer and not is_salt:  # OPSIN reads any two names in a row as a mixture.
        detail = f"{quote(name)} names several compounds. For a copolymer, join them with -co-, -alt- or -b-."
        raise RowError("an unknown name", detail)
    alkenes = mol.GetSubstructMatches(_ALKENE)
    acrylic = mol.GetSubstructMatches(_ACRYLIC)
    adding = acrylic if len(acrylic) == 1 and not mol.HasSubstructMatch(_DIENE) else alkenes
    acyls = mol.GetSubstructMatches(_CYCLIC_ACYL)
    if len(adding) == 1 and not mol.HasSubstructMatch(_REARRANGES):
        unit = _opened(mol, adding[0], Chem.BondType.SINGLE)
        return NameReading(unit, f"polymer of {name}, by addition across its double bond", NameKind.SOURCE)
    if not alkenes and len(acyls) == 1 and name.endswith(("lactone", "lactam", "olide")):
        return NameReading(_opened(mol, acyls[0], None), f"polymer of {name}, by ring opening", NameKind.SOURCE)
    reason = "could add in several ways, or cross-link" if alkenes else "makes no linear polymer alone"
    detail = f"the monomer {quote(name)} was read as {monomer}, which {reason}. Give the polymer's structure."
    raise RowError("a monomer that makes no one polymer", detail)


def _opened(mol: Chem.Mol, atoms: tuple[int, ...], left: Chem.BondType | None) -> str:
    """The PSMILES with an open end on each of two atoms, between which a single bond is `left`, or none."""
    unit = Chem.RWMol(mol)
    unit.RemoveBond(*atoms)
    if left:
        unit.AddBond(*atoms, left)
    for atom in atoms:
        unit.AddBond(atom, unit.AddAtom(Chem.Atom(0)), Chem.BondType.SINGLE)
    Chem.SanitizeMol(unit)
    return str(Chem.MolToSmiles(unit))


def _is_in_ring_of_five(mol: Chem.Mol, atoms: tuple[int, ...]) -> bool:
    return bool(mol.GetBondBetweenAtoms(*atoms).IsInRingSize(5))


def _diene_added(found: re.Match[str]) -> NameReading | None:
    """A butadiene that adds in the way that its name says."""
    groups = {"butadiene": found["before"].rstrip("- "), "isoprene": "2-methyl", "chloroprene": "2-chloro"}
    if found["before"] and found["diene"] != "butadiene":
        return None
    side = groups[found["diene"]]
    if found["way"] == "1,4":
        subunits = subunits_of(f"{side}but-2-ene-1,4-diyl")
    else:
        first = found["way"] == "1,2"
        subunits = subunits_of(f"{side}{'but-3-ene-1,2-diyl' if first else 'but-1-ene-3,4-diyl'}")
    how = f"{found['way']}-addition of {side}buta-1,3-diene"
    return NameReading(joined(subunits), how, NameKind.SOURCE) if subunits else None


def _coupled(name: str) -> NameReading | None:
    for pattern, places in _COUPLED_AT.items():
        is_a_ring_alone = re.fullmatch(pattern, name) and not re.search("vinyl|ethenyl|acryl|ethynyl|hydro", name)
        if is_a_ring_alone and (subunits := subunits_of(f"{name}-{places}-diyl")):
            return NameReading(joined(subunits), f"{name}, coupled at {places}", NameKind.SOURCE)
    return None


def _without_locants(name: str) -> RowError:
    readings: dict[str, NameReading] = {}
    for located in (f"{locant}-{name}" for locant in _LOCANTS):
        with suppress(RowError):
            if monomer := _systematic(located):
                reading = polymer_of(monomer, located)._replace(how=f"poly({located})")
                readings.setdefault(parse_polymer(reading.psmiles).id, reading)
    if len(readings) > 1:
        return AmbiguousName(f"poly({name})", list(readings.values()))
    detail = f"{quote(name)} does not say where each of its groups sits. Add the locants, or give the structure."
    return RowError(AMBIGUOUS, detail)
