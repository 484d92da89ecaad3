"""The conditions that a polymer's name and drawing imply: its tacticity, its cis content and its stereoisomer."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache

from rdkit import Chem, rdBase

from polyseek.chem.errors import RowError
from polyseek.chem.notation.drawn_stereo import units_with_stereo
from polyseek.chem.notation.metals import METAL_ATOM
from polyseek.chem.notation.molecule import parse_smiles
from polyseek.chem.samples.conditions import CIS_CONTENT, PM, STEREOISOMER, TACTICITY, Setting
from polyseek.chem.samples.regularity import has_cis_and_trans, has_tacticity
from polyseek.chem.samples.stereo import Stereo, conditions_of, stereo_of
from polyseek.etl.files.cdxml import drawn_page, is_cdxml
from polyseek.etl.files.molfile import drawn_molecule
from polyseek.etl.names.stereo_words import MAY_HAVE_STEREO, customary_conditions, stated_conditions
from polyseek.etl.names.text import tidy
from polyseek.etl.structures import is_drawing, read_structure

_STEREO_MARK = re.compile(r"[@/\\]")
_MAX_LENGTH = 20_000
# The ends of a unit in BigSMILES, and R groups that stand for them.
_END = re.compile(r"\[[<>$]\d*\]|\[(?:R\d?|Ce|Th)\]|\[\d*\*(?::\d+)?\]")
_BETWEEN_UNITS = re.compile(r"\{(?:\[[<>$]?\d*\])?|(?:\[[<>$]?\d*\])?\}|[.,;]|\s.*")
_SHARE = re.compile(r"\| *(\d*\.?\d+(?:e-?\d+)?) *%? *(?=\||$)", re.IGNORECASE)
_BETWEEN_MONOMERS = re.compile(r"\s\+\s|[\s;,.'\"]+")


def implied_conditions(name: str | None, as_written: str | None) -> dict[str, Setting]:
    """Return the stereochemistry of a polymer as conditions. A name outranks a drawing.

    `name` may also be the polymer's monomers, by name or SMILES. `as_written` is its structure in any notation, or
    a molfile. What that structure cannot have is left out, such as a cis content of poly(diethyl fumarate).

    >>> implied_conditions("PLLA", "*OC(C)C(*)=O"), implied_conditions(None, "*C/C=C/C*")
    ({'tacticity': 'isotactic'}, {'cis content': 0.0})
    """
    name, as_written = name or "", as_written or ""
    if not (_STEREO_MARK.search(name) or MAY_HAVE_STEREO.search(name)):
        name = ""
    if not (name or _STEREO_MARK.search(as_written) or is_drawing(as_written)):
        return {}
    return dict(_implied(name, as_written))


@lru_cache(maxsize=1 << 12)
def _implied(name: str, as_written: str) -> dict[str, Setting]:
    try:
        words = tidy(name)
    except RowError:
        words = ""
    stated = _possible(_of_monomers(name) | stated_conditions(words), as_written)
    conditions = _drawn(as_written)
    if TACTICITY in stated:
        conditions.pop(PM, None)
    elif PM not in conditions:
        conditions = _possible(customary_conditions(words), as_written) | conditions
    if STEREOISOMER in stated and STEREOISOMER in conditions:  # The drawing has all its groups, and a name only some.
        del stated[STEREOISOMER]
    return conditions | stated


def _possible(conditions: dict[str, Setting], as_written: str) -> dict[str, Setting]:
    if as_written and conditions.keys() & {TACTICITY, CIS_CONTENT}:
        with suppress(RowError):
            polymer = read_structure(as_written).polymer
            holds = {TACTICITY: has_tacticity, CIS_CONTENT: has_cis_and_trans}
            return {name: value for name, value in conditions.items() if name not in holds or holds[name](polymer)}
    return conditions


def stereo_units(text: str) -> list[str]:
    """Return the units of a structure as SMILES with their stereo marks. There are none if it has no such mark."""
    try:
        if is_drawing(text):
            units = units_with_stereo(drawn_page(text) if is_cdxml(text) else drawn_molecule(text))
        elif "Sg:" in text:
            smiles, _, extension = text.strip().partition("|")
            units = units_with_stereo(parse_smiles(smiles.strip(), "", f"|{extension}"))
        else:
            line = text.strip().partition("|")[0][:_MAX_LENGTH]
            pieces = [_END.sub("*", piece) for piece in _BETWEEN_UNITS.split(line)]
            pieces = [piece if "*" in piece else METAL_ATOM.sub("*", piece) for piece in pieces]
            units = [piece for piece in pieces if piece.count("*") == 2]
    except RowError:
        return []
    return units if any(map(_STEREO_MARK.search, units)) else []


def _drawn(text: str) -> dict[str, Setting]:
    units = stereo_units(text)
    shares = [] if is_drawing(text) else [float(share) for share in _SHARE.findall(text)]
    if len(shares) == len(units) - 1:  # The last one is implied.
        shares.append((1 if sum(shares) <= 1 and "%" not in text else 100) - sum(shares))
    if len(shares) != len(units):
        return _whatever_the_shares(list(filter(None, map(stereo_of, units))))
    parts = [(stereo, share) for unit, share in zip(units, shares, strict=True) if (stereo := stereo_of(unit))]
    return conditions_of([(stereo, share) for stereo, share in parts if share > 0], "block" in text.lower())


def _whatever_the_shares(units: Sequence[Stereo]) -> dict[str, Setting]:
    """Return the conditions that do not depend on how much there is of each unit."""
    even = conditions_of([(unit, 1) for unit in units])
    uneven = conditions_of([(unit, share) for share, unit in enumerate(units, 1)])
    return {name: setting for name, setting in even.items() if uneven.get(name) == setting}


def _of_monomers(text: str) -> dict[str, Setting]:
    """A monomer of one hand gives an isotactic chain. Any other gives an atactic one, with the usual catalysts."""
    residues = list(_residues(text)) if _STEREO_MARK.search(text) else []
    conditions = _whatever_the_shares(residues)
    if any(residue.dyads for residue in residues) and conditions.get(TACTICITY) != "isotactic":
        conditions.pop(PM, None)
        conditions[TACTICITY] = "atactic"
    return conditions


def _residues(text: str) -> Iterator[Stereo]:
    """Yield what each monomer with a stereo mark leaves in the chain."""
    for smiles in filter(_STEREO_MARK.search, _BETWEEN_MONOMERS.split(text[:_MAX_LENGTH])):
        with rdBase.BlockLogs():
            mol = Chem.MolFromSmiles(smiles) if smiles.isascii() and "*" not in smiles else None
        if mol:
            from polyseek.chem.reactions.blocks import residues_by_role  # It loads the reactions.

            residue = next(iter(residues_by_role(Chem.MolToSmiles(mol)).values()), None)
            if residue and (stereo := stereo_of(residue.psmiles)):
                yield stereo
