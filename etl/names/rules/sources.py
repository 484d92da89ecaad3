"""Source-based names, which give the monomer: poly(butyl acrylate). The project's reactions run it forwards."""

import re
from collections.abc import Mapping
from contextlib import suppress

from rdkit import Chem

from polyseek.chem.errors import RowError, quote
from polyseek.chem.reactions.reading.faults import need_of
from polyseek.chem.reactions.reading.opening import is_a_mixture, opened
from polyseek.chem.reactions.reading.polymers import homopolymer_of
from polyseek.chem.smiles import parse_polymer
from polyseek.etl.monomers.names import (
    DisputedName,
    a_polymer,
    check_against_catalogue,
    common_monomer,
    find_monomer,
    is_catalogued,
    meanings_of_abbreviation,
    name_key,
    settled_monomer,
)
from polyseek.etl.monomers.oligomers import oligomer_called
from polyseek.etl.names.opsin import answer_for, structure_of
from polyseek.etl.names.results import AMBIGUOUS, UNKNOWN, AmbiguousName, NameKind, NameReading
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
_END_GROUP = re.compile(r"^[a-z]+ glycol .", re.IGNORECASE)  # 'polyethylene glycol methacrylate' is no methacrylate.
_SHORTEST_NAME = 5  # Shorter text is a code, and may be SMILES by accident.

_ALKENE = Chem.MolFromSmarts("C=C")
_KEEPS_ITS_HALOGEN = Chem.MolFromSmarts("[$([OH,NH2]c),$([cH][s,o,nX3]),$(C=C)]")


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


def monomer_named(name: str, stock_names: Mapping[str, str]) -> str:
    """The canonical SMILES of a monomer, by any of its names. An unknown or ambiguous name is refused."""
    if known := known_monomer(name, stock_names):
        return known
    if oligomer := oligomer_called(name):
        return oligomer.smiles
    if len(name) < _SHORTEST_NAME and not meanings_of_abbreviation(name):
        raise RowError("an unknown monomer", f"{quote(name)} is not an abbreviation that polyseek knows.")
    *spellings, last = dict.fromkeys([name, modernised(name)])
    for spelling in spellings:
        try:
            return _small_monomer(spelling)
        except RowError as error:
            if error.cause != "an unknown monomer":
                raise
    return _small_monomer(last)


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
    if not (made := homopolymer_of(monomer)):
        raise _no_one_polymer(monomer, name)
    reading = NameReading(made.psmiles, f"polymer of {name}, by {made.method}", NameKind.SOURCE)
    mol = Chem.MolFromSmiles(monomer)
    if made.method.startswith("Yamamoto") and mol.HasSubstructMatch(_KEEPS_ITS_HALOGEN):
        raise AmbiguousName(f"poly({name})", [reading], ["polymer of it that keeps the halogens"])
    if made.family in ("diene", "polyalkenamer"):
        # Dienes also add by one double bond, and so do norbornenes and cyclopentenes.
        bonds = mol.GetSubstructMatches(_ALKENE)
        adding = [bond for bond in bonds if made.family == "diene" or _is_in_ring_of_five(mol, bond)]
        others = dict.fromkeys(opened(mol, bond, Chem.BondType.SINGLE) for bond in adding)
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


def _no_one_polymer(monomer: str, name: str) -> RowError:
    if is_a_mixture(Chem.MolFromSmiles(monomer)):  # OPSIN reads any two names in a row as a mixture.
        detail = f"{quote(name)} names several compounds. For a copolymer, join them with -co-, -alt- or -b-."
        return RowError(UNKNOWN, detail)
    detail = f"the monomer {quote(name)} was read as {monomer}, which makes no linear polymer alone."
    advice = f"It {need_of(monomer)}. Give the polymer's structure."
    return RowError("a monomer that makes no one polymer", f"{detail} {advice}")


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
